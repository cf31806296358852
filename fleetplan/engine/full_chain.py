"""The long run from a shop's whole Markov chain, constant or on a weekly calendar."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from fleetplan.engine.calendar import calendar_of
from fleetplan.engine.state_space import Chain, Setting, chain_of
from fleetplan.engine.steady import Flow, LongRun, Steady, kpm_by_down
from fleetplan.engine.system import Shop
from fleetplan.markov import chains
from fleetplan.markov.periodic import Cycle
from fleetplan.markov.transient import DENSE_STATES
from fleetplan.model.results import Array

_ELIMINATE_UP_TO = 700
_SECONDS_A_WEEK = 2.0  # estimated work past which simulating a calendar is the quicker way


def legs_of(shop: Shop, hourly: bool = False) -> list[tuple[Setting, float]]:
    """The week's settings in order, each with its length in hours."""
    edges, posts, is_open, _ = calendar_of(shop, hourly)
    settings = map(Setting, map(tuple, posts.tolist()), map(tuple, is_open.tolist()))
    return list(zip(settings, np.diff(edges).round(10).tolist(), strict=True))


def _long_run(
    shop: Shop,
    chain: Chain,
    why: str,
    spent: dict[Setting, Array],
    week: Callable[[], Array] | None = None,
) -> tuple[Steady, ...]:
    """`spent` is the share of time in each state, for each setting."""
    figures = []
    for setting, p in spent.items():
        flows, full = chain.figures(setting)
        figures.append(((p @ flows.reshape(len(p), -1)).reshape(flows.shape[1:]), p @ full))
    by_setting, all_busy = np.array([each[0] for each in figures]), sum(each[1] for each in figures)
    fleets, first = [], 0
    for index, system in enumerate(shop.fleets):
        counts = np.array([setting.open[index] for setting in spent]) / system.open_share
        p, own = (
            counts @ np.array(list(spent.values())),
            by_setting[:, first : first + len(system.jobs())],
        )
        flows = own.sum(axis=0)
        flows[:, Flow.QUEUED :] = np.einsum("s,sjf->jf", counts, own[..., Flow.QUEUED :])
        first += len(system.jobs())
        fleets.append(
            Steady(
                system,
                why,
                0,
                np.bincount(chain.down(index), p, system.total + 1),
                kind_down=p @ chain.kind_down[index] / system.column("number")
                if system.mixed
                else None,
                by_hour=partial(lambda i: week()[i], index) if week else None,
                flows=flows,
                all_busy=np.minimum(all_busy, 1),
            )
        )
    return tuple(fleets)


def _constant(shop: Shop, chain: Chain, setting: Setting) -> LongRun | None:
    rates, size = chain.rates(setting), len(chain.down())
    p = None if size <= _ELIMINATE_UP_TO else chains.iterate_stationary(rates)
    if p is None:
        if size > DENSE_STATES:
            return None
        p = chains.stationary(rates)
    why = f"the fleet is small enough for its full Markov chain of {size:,} states"
    return LongRun(shop, _long_run(shop, chain, why, {setting: p}), chain.work + 400 * size)


def _periodic(shop: Shop, chain: Chain, legs: list[tuple[Setting, float]]) -> LongRun | None:
    cycle = Cycle([(chain.flow(setting), hours) for setting, hours in legs])
    if not cycle.dense and cycle.tick_seconds > _SECONDS_A_WEEK:
        return None
    start = cycle.stationary(np.eye(1, cycle.size)[0])
    p, spent = start, {setting: np.zeros(cycle.size) for setting, _ in legs}
    for setting, length in legs:
        p, hours = chain.flow(setting).advance(p, length)
        spent[setting] += hours / cycle.period

    @cache
    def week() -> Array:
        serving = [kpm_by_down(f)[chain.down(index)] for index, f in enumerate(shop.fleets)]
        p, kpm, now = start, np.zeros((len(serving), 168)), 0.0
        for setting, length in legs_of(shop, hourly=True):
            p, hours = chain.flow(setting).advance(p, length, uses=50)
            kpm[:, int(now + length / 2)] += serving @ hours
            now += length
        return kpm

    why = "with exponential times, the calendar makes a Markov chain that repeats every week"
    work = chain.work + 5000 + 250 * cycle.size + len(legs) * (250 + cycle.size**3 // 1000)
    return LongRun(shop, _long_run(shop, chain, why, spent, week), work)


def solve(shop: Shop, most_states: int) -> LongRun | None:
    """None if the shop has no chain, or too large a one. A calendar allows a tenth the size."""
    legs = legs_of(shop)
    most = most_states if len(legs) == 1 else max(most_states // 10, min(most_states, 300))
    chain = chain_of(shop, [setting for setting, _ in legs], most)
    if chain is None or (len(legs) > 1 and len(chain.down()) > max(300, most_states)):
        return None
    return _constant(shop, chain, legs[0][0]) if len(legs) == 1 else _periodic(shop, chain, legs)
