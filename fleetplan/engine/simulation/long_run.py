"""The long run by simulation: independent runs, until the margin is small enough."""

from __future__ import annotations

import math
from functools import cache, partial

import numpy as np

from fleetplan.engine.calendar import calendar_of
from fleetplan.engine.simulation import kernel, world
from fleetplan.engine.simulation.warm_up import warm_up
from fleetplan.engine.steady import Effort, Flow, LongRun, Spread, Steady, half_width, kpm_by_down
from fleetplan.engine.system import Shop
from fleetplan.model import limits
from fleetplan.model.goals import Sampling
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_RUNS, _FIRST_JOBS, _MOST_WARM_UP = 32, 100_000, 1_500_000  # the last in jobs, for each run
_SCREENING_RUNS, _SCREENING_JOBS = 8, 20_000


def _effort(shop: Shop, runs: int, warm: float, hours: float) -> Effort:
    """A long run can afford a longer warm-up, which slow transients need."""
    warm = max(warm, hours / 40)
    if shop.weekly:
        warm, hours = (math.ceil(each / HOURS_A_WEEK) * HOURS_A_WEEK for each in (warm, hours))
    return Effort(runs, warm, hours)


def screening(shop: Shop, level: int) -> Effort:
    """A short look at one of many options. Each level is four times as long as the last."""
    warm, rate = warm_up(shop)
    warm = min(warm / 2, _MOST_WARM_UP / 16 / rate)
    hours = max(warm, _SCREENING_JOBS / _SCREENING_RUNS / rate) * 4**level
    return _effort(shop, _SCREENING_RUNS, warm, hours)


def _flows(tally: Array, hours: float, open_hours: float) -> Array:
    """From tallies by run and job, in the order of `Flow`."""
    spent, while_open = tally[..., : world.STATES], tally[..., world.STATES : 2 * world.STATES]

    def total(of: Array, *states: int) -> Array:
        return np.asarray(of[..., list(states)].sum(axis=-1))

    waiting = world.QUEUED, world.PAUSED, world.CALLING
    by_calendar = [
        *(tally[..., count] for count in (world.ARRIVED, world.FOUND_NO_POST, world.CALLED_OUT)),
        total(spent, *waiting),
        total(spent, world.AT_WORK),
        total(spent, world.CALLING, world.CALLED),
    ]
    by_operating = [
        total(while_open, world.QUEUED),
        total(while_open, world.PAUSED, world.CALLING),
        total(while_open, world.AT_WORK, world.CALLED),
        total(while_open, world.DELAYED),
    ]
    scales = [hours] * len(by_calendar) + [open_hours] * len(by_operating)
    return np.asarray(np.stack([*by_calendar, *by_operating], axis=-1) / scales)


def _wait_p90(counts: Array, jobs: Array, unit: float) -> tuple[float, float]:
    """From each run's waits by size; the margin is from eight groups of runs."""

    def percentile(own: Array, total: float) -> float:
        longer = np.append(0, np.cumsum(own[::-1]))
        if longer[-1] <= 0.1 * total:
            return 0.0
        place = world.WAIT_BINS - np.interp(0.1 * total, longer, np.arange(len(longer)))
        return unit * math.exp((place - world.WAIT_BINS / 2) / world.BINS_AN_E_FOLD)

    groups = [percentile(counts[g::8].sum(axis=0), jobs[g::8].sum()) for g in range(8)]
    value = percentile(counts.sum(axis=0), jobs.sum())
    return value, float(half_width(np.array(groups))) + value / world.BINS_AN_E_FOLD / 2


def _week(shop: Shop, seed: int, effort: Effort) -> list[Array]:
    """Kpm in each hour of the week, from a look in the middle of every hour of some more runs."""
    weeks = int(np.clip(effort.hours / HOURS_A_WEEK / 4, 1, 200))
    script = kernel.Script(seed, effort.warm + 0.5 + np.arange(168.0 * weeks))
    runs = kernel.run(
        world.world_of(shop), script, range(_RUNS), "Simulating the week", None, False
    )
    down = runs.seen[..., kernel.DOWN_NOW].astype(int)
    period = 24 if calendar_of(shop).daily else 168
    return [
        np.resize(kpm_by_down(fleet)[down[..., index]].reshape(-1, period).mean(axis=0), 168)
        for index, fleet in enumerate(shop.fleets)
    ]


def _summary(
    shop: Shop, laid: world.World, tally: Array, seed: int, effort: Effort, why: str
) -> LongRun:
    rows = tally[:, : len(laid.jobs) * world.JOB_TALLY].reshape(len(tally), -1, world.JOB_TALLY)
    all_busy = tally[:, laid.crews["tally"]] / effort.hours
    jobs_done = int(rows[..., world.ARRIVED].sum())
    failures = int(
        rows[
            :, (laid.jobs["planned"] == 0) & (laid.jobs["fleet"] < len(shop.fleets)), world.ARRIVED
        ].sum()
    )
    week, fleets = cache(partial(_week, shop, seed, effort)), []
    for index, (system, own) in enumerate(zip(shop.fleets, laid.fleets, strict=False)):
        jobs, open_hours = system.jobs(), effort.hours * system.open_share
        by_kind = rows[:, laid.jobs["fleet"] == index].reshape(
            len(tally), -1, len(jobs), world.JOB_TALLY
        )
        queued = by_kind[..., world.QUEUED]
        by_kind = _flows(by_kind, effort.hours, open_hours)
        for number, job in enumerate(jobs):
            if job.planned:  # Its wait ends when it begins, whatever pauses follow.
                by_kind[:, :, number, Flow.WAITING] = queued[:, :, number] / effort.hours
            # Planned work stops a machine only once it has begun.
            if job.planned or not job.stops:
                by_kind[:, :, number, [Flow.QUEUED, Flow.DELAYED]] = 0
            if not job.stops:
                by_kind[:, :, number, [Flow.HELD_UP, Flow.IN_HAND]] = 0
        down = tally[:, own["tally"] : own["waits"]] / open_hours
        kind_down = 1 - down @ kpm_by_down(system)[:, None]
        if system.mixed:
            kind_down = by_kind[..., Flow.QUEUED :].sum(axis=(2, 3)) / system.column("number")
        flows = by_kind.sum(axis=1)
        repairs = flows[:, [not job.planned for job in jobs], Flow.PER_H].sum(axis=1) * effort.hours
        waits = tally[:, own["waits"] : own["waits"] + world.WAIT_BINS].copy()
        p90 = cache(partial(_wait_p90, waits, repairs, float(own["wait_unit"])))
        fleets.append(
            Steady(
                system,
                why,
                0,
                down.mean(axis=0),
                kind_down=np.clip(kind_down.mean(axis=0), 0, 1),
                by_hour=partial(lambda i: week()[i], index) if shop.weekly else None,
                flows=flows.mean(axis=0),
                all_busy=all_busy.mean(axis=0),
                spread=Spread(down, kind_down, flows, all_busy, p90, failures, effort),
            )
        )
    work = jobs_done * (1 + effort.warm / effort.hours) + 10_000
    if shop.weekly:
        work += (effort.warm + effort.hours) / HOURS_A_WEEK * len(laid.posts) * len(tally) / 3
    return LongRun(shop, tuple(fleets), int(work))


def _tallies(laid: world.World, seed: int, effort: Effort, first: int, saying: str) -> Array:
    times = np.array([effort.warm, effort.warm + effort.hours])
    script = kernel.Script(seed, times, count_waits=True)
    return kernel.run(laid, script, range(first, effort.runs), saying).tally


def look(shop: Shop, seed: int, effort: Effort, why: str) -> LongRun:
    """One round of runs. With the same seed and effort, options share their random numbers."""
    laid = world.world_of(shop)
    tally = _tallies(laid, seed, effort, 0, "Comparing options")
    return _summary(shop, laid, tally, seed, effort, why)


def kpm_margin(result: LongRun) -> float:
    spreads = ((steady.spread, steady.system) for steady in result.fleets)
    return max(float(half_width(own.down @ kpm_by_down(fleet))) for own, fleet in spreads if own)


def run(shop: Shop, sampling: Sampling, why: str, start: Effort | None = None) -> LongRun:
    """A first round shows how much more is needed: a few more runs, or longer ones."""
    laid, (needed, rate) = world.world_of(shop), warm_up(shop)
    warm = min(needed, _MOST_WARM_UP / rate)
    effort = _effort(shop, _RUNS, warm, max(2 * warm, _FIRST_JOBS / _RUNS / rate))
    effort = start if start and start.warm >= warm / 2 else effort
    most, tally = max(limits.SIMULATED_FAILURES, sampling.failures), np.zeros((0, len(laid.tally)))
    while True:
        saying = f"Simulating about {effort.runs * effort.hours * rate:,.0f} failures"
        tally = np.vstack([tally, _tallies(laid, sampling.seed, effort, len(tally), saying)])
        result = _summary(shop, laid, tally, sampling.seed, effort, why)
        seen = max(1, result.fleets[0].spread.failures if result.fleets[0].spread else 0)
        rough = (kpm_margin(result) / sampling.precision) ** 2
        if (rough <= 1 and seen >= sampling.failures) or max(seen, result.work / 3) >= most:
            return result._replace(precise=rough <= 1 and warm == needed)
        more = min(max(1.15 * rough, 1.002 * sampling.failures / seen), 1.05 * most / seen)
        if effort.runs * more <= 4 * _RUNS:
            effort = effort._replace(runs=4 * math.ceil(effort.runs * more / 4 + 1e-9))
        else:
            effort, tally = (
                _effort(shop, _RUNS, warm, effort.hours * effort.runs * more / _RUNS),
                tally[:0],
            )
