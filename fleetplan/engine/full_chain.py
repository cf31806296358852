"""The long run from a shop's whole Markov chain, constant or on a weekly calendar."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from fleetplan.engine.chain import Chain, Leg, legs_of
from fleetplan.engine.shop import Shop
from fleetplan.engine.state_space import chain_of
from fleetplan.engine.steady import MACHINES_DOWN, Flow, LongRun, PartFlow, Steady, kpm_by_down
from fleetplan.markov import chains
from fleetplan.markov.periodic import Cycle
from fleetplan.markov.transient import DENSE_STATES
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_ELIMINATE_UP_TO = 700  # states; iterating is quicker above
_ALWAYS_WEEKLY = 300  # states that a chain on a calendar may have, however small the budget
_WEEKLY_SHARE = 0.1  # of the budget of states, for a chain on a calendar
_SECONDS_A_WEEK = 2.0  # estimated work past which simulating a calendar is the quicker way
_USES_OF_AN_HOUR = 50  # about how often one hour of a leg recurs in a week

# What solving takes, in simulated failures, as timed against the simulator.
_WORK_A_STATE = 400
_WORK_A_CYCLE = 5000
_WORK_A_LEG_OR_STATE = 250
_PRODUCTS_A_FAILURE = 1000


def _part_flows(shop: Shop, flows: Array) -> tuple[PartFlow, ...]:
    parts = []
    for shelf in range(len(shop.parts)):
        total = flows[[job.part == shelf for _, job in shop.jobs()]].sum(axis=0).tolist()
        fill_rate = max(0.0, 1 - total[Flow.FOUND_NO_PART] / total[Flow.PER_H])
        fill_rate = fill_rate if shop.parts[shelf].stock else 0.0
        parts.append(PartFlow(total[Flow.PER_H], fill_rate, total[Flow.WANTING]))
    return tuple(parts)


def _long_run(
    shop: Shop,
    chain: Chain,
    why: str,
    spent: dict[Leg, Array],
    work: int,
    week: Callable[[], Array] | None = None,
) -> LongRun:
    """`spent` is the share of time in each state, for each leg."""
    by_leg = []
    all_busy = np.zeros(len(shop.crews))
    for leg, chances in spent.items():
        flows, full = chain.figures(leg)
        by_leg.append(np.tensordot(chances, flows, 1))
        all_busy += chances @ full
    cuts = np.cumsum([len(fleet.jobs()) for fleet in shop.fleets])[:-1]
    by_fleet = np.split(np.array(by_leg), cuts, axis=1)
    fleets = []
    for index, (fleet, fleet_flows) in enumerate(zip(shop.fleets, by_fleet, strict=True)):
        weights = np.array([leg.open[index] for leg in spent]) / fleet.open_share
        chances = weights @ np.array(list(spent.values()))
        flows = fleet_flows.sum(axis=0)
        flows[:, MACHINES_DOWN] = np.tensordot(weights, fleet_flows[..., MACHINES_DOWN], 1)
        kind_down = chances @ chain.kind_down[index] / fleet.column("number")
        steady = Steady(
            fleet,
            why,
            0,
            np.bincount(chain.down(index), chances, fleet.total + 1),
            kind_down=kind_down if fleet.mixed else None,
            by_hour=partial(lambda i: week()[i], index) if week else None,
            flows=flows,
            all_busy=np.minimum(all_busy, 1),
        )
        fleets.append(steady)
    parts = _part_flows(shop, np.sum(by_leg, axis=0))
    return LongRun(shop, tuple(fleets), chain.work + work, parts=parts)


def _constant(shop: Shop, chain: Chain, leg: Leg) -> LongRun | None:
    rates = chain.rates(leg)
    size = len(chain.down())
    chances = None if size <= _ELIMINATE_UP_TO else chains.iterate_stationary(rates)
    if chances is None:
        if size > DENSE_STATES:
            return None
        chances = chains.stationary(rates)
    why = f"the fleet is small enough for its full Markov chain of {size:,} states"
    return _long_run(shop, chain, why, {leg: chances}, _WORK_A_STATE * size)


def _kpm_by_hour(shop: Shop, chain: Chain, chances: Array) -> Array:
    """By fleet, from the law of the states on Monday at 00:00."""
    serving = [kpm_by_down(fleet)[chain.down(index)] for index, fleet in enumerate(shop.fleets)]
    kpm = np.zeros((len(serving), int(HOURS_A_WEEK)))
    now = 0.0
    for leg, length in legs_of(shop, hourly=True):
        chances, hours = chain.evolution(leg).advance(chances, length, uses=_USES_OF_AN_HOUR)
        kpm[:, int(now + length / 2)] += serving @ hours
        now += length
    return kpm


def _periodic(shop: Shop, chain: Chain, legs: list[tuple[Leg, float]]) -> LongRun | None:
    cycle = Cycle([(chain.evolution(leg), hours) for leg, hours in legs])
    if not cycle.dense and cycle.tick_seconds > _SECONDS_A_WEEK:
        return None
    chances = start = cycle.stationary(np.eye(1, cycle.size)[0])
    spent = {leg: np.zeros(cycle.size) for leg, _ in legs}
    for leg, length in legs:
        chances, hours = chain.evolution(leg).advance(chances, length)
        spent[leg] += hours / cycle.period
    why = "with exponential times, the calendar makes a Markov chain that repeats every week"
    work = _WORK_A_CYCLE + _WORK_A_LEG_OR_STATE * (cycle.size + len(legs))
    work += len(legs) * (cycle.size**3 // _PRODUCTS_A_FAILURE)
    week = cache(partial(_kpm_by_hour, shop, chain, start))
    return _long_run(shop, chain, why, spent, work, week)


def solve(shop: Shop, most_states: int) -> LongRun | None:
    """The long run; None if the shop has no chain, or too large a one."""
    legs = legs_of(shop)
    if len(legs) == 1:
        chain = chain_of(shop, [legs[0][0]], most_states)
        return None if chain is None else _constant(shop, chain, legs[0][0])
    most = max(int(_WEEKLY_SHARE * most_states), min(most_states, _ALWAYS_WEEKLY))
    chain = chain_of(shop, [leg for leg, _ in legs], most)
    if chain is None or len(chain.down()) > max(_ALWAYS_WEEKLY, most_states):
        return None
    return _periodic(shop, chain, legs)
