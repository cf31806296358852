"""The long run from a fleet's whole Markov chain, constant or on a weekly calendar."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fleetplan.engine.state_space import Chain, chain_of
from fleetplan.engine.steady import Queue, Steady, kpm_by_down
from fleetplan.engine.system import System
from fleetplan.markov import chains
from fleetplan.markov.periodic import Cycle
from fleetplan.markov.transient import DENSE_STATES, Flow
from fleetplan.model.results import Array
from fleetplan.model.shifts import MINUTES_A_WEEK

MOST_STATES = 20_000
_ELIMINATE_UP_TO = 700
_SECONDS_A_WEEK = 2.0  # estimated work past which simulating a calendar is the quicker way


def _steady(
    system: System,
    chain: Chain,
    why: str,
    spent: dict[int, Array],
    by_hour: Callable[[], Array] | None = None,
) -> Steady:
    """`spent` is the share of time in each state, for each number of posts on duty."""
    p = sum(spent.values(), np.zeros(len(chain.down)))
    full = sum((q * (chain.present >= on) for on, q in spent.items()), np.zeros(len(p)))
    queue = Queue(
        waiting=sum(float(q @ np.maximum(chain.present - on, 0)) for on, q in spent.items()),
        p_wait=min(1.0, float(full @ chain.arrivals / (p @ chain.arrivals))),
        p_all_busy=min(1.0, float(full.sum())),
    )
    kind_down = p @ chain.kind_down / system.column("number") if system.mixed else None
    down = np.bincount(chain.down, p, system.total + 1)
    return Steady(system, why, 0, down, lambda: queue, kind_down, by_hour=by_hour)


def _constant(system: System) -> Steady | None:
    chain = chain_of(system, MOST_STATES)
    if chain is None:
        return None
    rates, size = chain.rates[system.posts], len(chain.down)
    p = None if size <= _ELIMINATE_UP_TO else chains.iterate_stationary(rates)
    if p is None:
        if size > DENSE_STATES:
            return None
        p = chains.stationary(rates)
    why = f"the fleet is small enough for its full Markov chain of {size:,} states"
    return _steady(system, chain, why, {system.posts: p})


def _hourly_legs(system: System) -> list[tuple[int, int, float]]:
    """The week cut at every whole hour and change of posts: (hour, posts, length)."""
    ends = np.cumsum([minutes for minutes, _ in system.week])
    cuts = np.union1d(ends, np.arange(0, MINUTES_A_WEEK, 60))
    runs = np.searchsorted(ends, cuts[:-1], side="right").tolist()
    return [
        (start // 60, system.week[run][1], (end - start) / 60)
        for run, (start, end) in zip(runs, pairwise(cuts.tolist()), strict=True)
    ]


def _periodic(system: System) -> Steady | None:
    chain = chain_of(system, DENSE_STATES)
    if chain is None:
        return None
    flows = {posts: Flow(rates) for posts, rates in chain.rates.items()}
    cycle = Cycle([(flows[posts], minutes / 60) for minutes, posts in system.week])
    if not cycle.dense and cycle.tick_seconds > _SECONDS_A_WEEK:
        return None
    start = cycle.stationary(np.eye(1, cycle.size)[0])
    p, spent = start, {posts: np.zeros(cycle.size) for posts in flows}
    for minutes, posts in system.week:
        p, hours = flows[posts].advance(p, minutes / 60)
        spent[posts] += hours / cycle.period

    def by_hour() -> Array:
        p, kpm, serving = start, np.zeros(168), kpm_by_down(system)[chain.down]
        for hour, posts, length in _hourly_legs(system):
            p, hours = flows[posts].advance(p, length, uses=50)
            kpm[hour] += hours @ serving
        return kpm

    why = "with exponential times, the shifts make a Markov chain that repeats every week"
    return _steady(system, chain, why, spent, by_hour)


def solve(system: System) -> Steady | None:
    """None if the fleet has no chain, or too large a one."""
    return _periodic(system) if system.week else _constant(system)
