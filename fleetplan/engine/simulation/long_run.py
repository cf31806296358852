"""The long run by simulation: independent runs, until the margin is small enough."""

from __future__ import annotations

import math
from functools import cache, partial

import numpy as np

from fleetplan.engine.calendar import calendar_of
from fleetplan.engine.shop import Shop
from fleetplan.engine.simulation import kernel
from fleetplan.engine.simulation.layout import World
from fleetplan.engine.simulation.tallies import Tallies
from fleetplan.engine.simulation.warm_up import warm_up
from fleetplan.engine.simulation.world import world_of
from fleetplan.engine.steady import Effort, LongRun, half_width, kpm_by_down
from fleetplan.model import limits
from fleetplan.model.goals import Sampling
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_RUNS = 32
_MOST_RUNS = 4 * _RUNS  # past which the runs are made longer instead
_RUNS_AT_A_TIME = 4  # so that up to four cores get as many each
_FIRST_JOBS = 100_000  # over all runs of the first round
_MOST_WARM_UP = 1_500_000  # jobs, for each run
_LEAST_WARM_UP = 1 / 40  # of a run: a long one can afford what slow transients need

_SCREENING_RUNS = 8
_SCREENING_JOBS = 20_000
_MOST_SCREENING_WARM_UP = _MOST_WARM_UP / 16

_MOST_WEEKS = 200  # for each run that looks at the hours of the week
_SPARE_EFFORT = 1.15  # so that a second round seldom falls just short of the precision
_SPARE_FAILURES = 1.002
_SPARE_AT_LIMIT = 1.05
_MOST_WORK_A_FAILURE = 3  # so that the limit also ends a run that is nearly all other events

# Work is counted in simulated failures.
_WORK_OF_SETTING_UP = 10_000
_LEGS_A_FAILURE = 3


def _effort(shop: Shop, runs: int, warm: float, hours: float) -> Effort:
    warm = max(warm, hours * _LEAST_WARM_UP)
    if shop.weekly:
        warm = math.ceil(warm / HOURS_A_WEEK) * HOURS_A_WEEK
        hours = math.ceil(hours / HOURS_A_WEEK) * HOURS_A_WEEK
    return Effort(runs, warm, hours)


def screening(shop: Shop, level: int) -> Effort:
    """A short look at one of many options. Level n simulates 4**n times as long."""
    warm, rate = warm_up(shop)
    warm = min(warm / 2, _MOST_SCREENING_WARM_UP / rate)
    hours = max(warm, _SCREENING_JOBS / _SCREENING_RUNS / rate) * 4**level
    return _effort(shop, _SCREENING_RUNS, warm, hours)


def _kpm_by_hour(shop: Shop, seed: int, effort: Effort) -> list[Array]:
    """By fleet, from a look in the middle of every hour of some shorter runs."""
    week = int(HOURS_A_WEEK)
    weeks = int(np.clip(effort.hours / week / 4, 1, _MOST_WEEKS))
    script = kernel.Script(seed, effort.warm + 0.5 + np.arange(week * weeks))
    runs = kernel.watch(world_of(shop), script, range(_RUNS), "Simulating the week")
    down = runs.seen[..., kernel.DOWN_NOW].astype(int)
    period = week // 7 if calendar_of(shop).daily else week
    return [
        np.resize(kpm_by_down(fleet)[down[..., index]].reshape(-1, period).mean(axis=0), week)
        for index, fleet in enumerate(shop.fleets)
    ]


def _summary(tallies: Tallies, seed: int, why: str) -> LongRun:
    shop = tallies.shop
    effort = tallies.effort
    week = cache(partial(_kpm_by_hour, shop, seed, effort))
    fleets = tuple(
        tallies.steady(index, why, partial(lambda i: week()[i], index) if shop.weekly else None)
        for index in range(len(shop.fleets))
    )
    work = tallies.jobs_done * (1 + effort.warm / effort.hours) + _WORK_OF_SETTING_UP
    if shop.weekly:
        weeks = effort.runs * (effort.warm + effort.hours) / HOURS_A_WEEK
        work += weeks * len(tallies.world.posts) / _LEGS_A_FAILURE
    parts = tuple(tallies.part(shelf) for shelf in range(len(shop.parts)))
    return LongRun(shop, fleets, int(work), parts=parts)


def _tally(world: World, seed: int, effort: Effort, first: int, saying: str) -> Array:
    script = kernel.Script(seed, np.array([effort.warm, effort.warm + effort.hours]))
    return kernel.tally(world, script, range(first, effort.runs), saying)


def look(shop: Shop, seed: int, effort: Effort, why: str) -> LongRun:
    """One round of runs. With the same seed and effort, options share their random numbers."""
    world = world_of(shop)
    tally = _tally(world, seed, effort, 0, "Comparing options")
    return _summary(Tallies(shop, world, tally, effort), seed, why)


def _kpm_margin(result: LongRun) -> float:
    return max(
        float(half_width(steady.spread.down @ kpm_by_down(steady.fleet)))
        for steady in result.fleets
        if steady.spread
    )


def run(shop: Shop, sampling: Sampling, why: str, start: Effort | None = None) -> LongRun:
    """A first round shows how much more is needed: a few more runs, or longer ones."""
    world = world_of(shop)
    needed, rate = warm_up(shop)
    warm = min(needed, _MOST_WARM_UP / rate)
    effort = _effort(shop, _RUNS, warm, max(2 * warm, _FIRST_JOBS / _RUNS / rate))
    if start and start.warm >= warm / 2:
        effort = start
    most = max(limits.SIMULATED_FAILURES, sampling.failures)
    tally = np.zeros((0, len(world.tally)))
    while True:
        saying = f"Simulating about {effort.runs * effort.hours * rate:,.0f} failures"
        tally = np.vstack([tally, _tally(world, sampling.seed, effort, len(tally), saying)])
        tallies = Tallies(shop, world, tally, effort)
        result = _summary(tallies, sampling.seed, why)
        failures = max(1, tallies.failures)
        spent = max(failures, result.work / _MOST_WORK_A_FAILURE)
        shortfall = (_kpm_margin(result) / sampling.precision) ** 2
        if (shortfall <= 1 and failures >= sampling.failures) or spent >= most:
            return result._replace(precise=shortfall <= 1 and warm == needed)
        more = max(_SPARE_EFFORT * shortfall, _SPARE_FAILURES * sampling.failures / failures)
        runs = effort.runs * min(more, _SPARE_AT_LIMIT * most / spent)
        if runs <= _MOST_RUNS:
            effort = effort._replace(runs=_RUNS_AT_A_TIME * (int(runs / _RUNS_AT_A_TIME) + 1))
        else:
            effort = _effort(shop, _RUNS, warm, effort.hours * runs / _RUNS)
            tally = tally[:0]
