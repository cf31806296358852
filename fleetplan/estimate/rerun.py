"""The log's own failures, run again with the times and the posts of an explanation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.engine.calendar import levels_at
from fleetplan.engine.shop import ShopCrew
from fleetplan.estimate import loops
from fleetplan.estimate.hours import Closing
from fleetplan.estimate.sample import Arrivals, Sample, Trace
from fleetplan.estimate.workings import (
    SHORT_HANDED,
    Workings,
    other_job_h,
    other_loads,
    second_trade_posts,
    times_of,
)
from fleetplan.model.days_and_times import MINUTES_A_WEEK
from fleetplan.model.results import Array

_SPELLS = 512
_URGENT, _USUAL, _PLANNED = range(3)


class Rerun(NamedTuple):
    """The stops as a log would have them, and what that would not show."""

    trace: Trace
    waiting_h: float  # of a failure, on average


def _roster(staff: Sequence[ShopCrew]) -> loops.WeekOfPosts:
    turns = [np.cumsum([minutes for minutes, _ in each.week], dtype=int) for each in staff]
    ends = np.unique(np.concatenate([[MINUTES_A_WEEK], *turns]))
    posts = np.column_stack([levels_at(each.week, ends - 1, each.posts) for each in staff])
    return loops.WeekOfPosts(ends / 60, posts.astype(np.int64))


def _drawn(rng: np.random.Generator, shape: Array, count: int) -> Array:
    return np.asarray(shape[(rng.random(count) * len(shape)).astype(int)])


def _fleet_jobs(
    sample: Sample, arrivals: Arrivals, workings: Workings, rng: np.random.Generator
) -> loops.JobList:
    count = len(arrivals.down)
    times = times_of(sample, workings)
    planned = ~np.isnan(arrivals.planned_h)
    repair = _drawn(rng, sample.repair.spread(workings.repair_power), count)
    luck = rng.random(count) + planned
    delay = np.zeros(count)
    if times.delay_h:
        law = sample.given_delay if sample.given_delay.mean_h else sample.delay
        delay = times.delay_h * _drawn(rng, law.spread(workings.delay_power), count)
    if spread := workings.spell_spread:
        spell = (arrivals.down / (workings.spell_stops * sample.mean_stop_h)).astype(int)
        delay *= rng.lognormal(-(spread**2) / 2, spread, _SPELLS)[spell % _SPELLS]
    work = times.repair_h * arrivals.relative * repair
    if planned.any():
        work = np.where(planned, times.planned_share * arrivals.planned_h, work)
        delay = np.where(planned, arrivals.planned_h - work, delay)
    return loops.JobList(
        down=arrivals.down,
        ready=arrivals.down + delay,
        work=work,
        machine=arrivals.machine,
        crew=arrivals.crew + (luck < workings.second_trade),
        needs=1 + (luck < workings.takes_two).astype(np.int64),
        rank=np.where(planned, _PLANNED, np.where(luck < workings.urgent, _URGENT, _USUAL)),
    )


def _outside_jobs(
    sample: Sample, workings: Workings, crew: int, load: float, rng: np.random.Generator
) -> loops.JobList:
    hours = other_job_h(sample, workings)
    first, last = sample.logged.down[[0, -1]]
    gaps = rng.standard_exponential(rng.poisson(load * (last - first) / hours) + 1)
    down = sample.in_operating_hours(np.cumsum(gaps[:-1]) / gaps.sum())
    work = hours * _drawn(rng, sample.repair.spread(workings.repair_power), len(down))
    labels = (np.full(len(down), each, np.int64) for each in (loops.OUTSIDE, crew, 1, _USUAL))
    return loops.JobList(down, down, work, *labels)


def _staffed(
    jobs: loops.JobList, workings: Workings, staff: Sequence[ShopCrew]
) -> tuple[loops.JobList, Sequence[ShopCrew]]:
    """The jobs and the crews, with the posts shared between the trades."""
    posts = staff[0].posts
    if posts < 2 and (workings.second_trade or workings.takes_two):
        work = np.where((jobs.crew > 0) | (jobs.needs > 1), SHORT_HANDED, 1) * jobs.work
        return jobs._replace(work=work, crew=0 * jobs.crew, needs=np.ones_like(jobs.needs)), staff
    if workings.second_trade:
        second = second_trade_posts(posts, workings.second_trade)
        return jobs, [ShopCrew(posts - second), ShopCrew(second)]
    return jobs, staff


def _as_logged(
    trace: Trace, machine: Array, closing: Closing, workings: Workings, rng: np.random.Generator
) -> Trace:
    """With its ends moved. A machine's stops that then overlap are one, as in the record."""
    early = workings.rounded_down * (closing.step_h or 0)
    moved = rng.random(len(machine)) < closing.share
    ended = np.maximum(
        np.where(moved, closing.logged(trace.ended - early), trace.ended), trace.down
    )
    began = closing.logged(trace.began - early) if closing.starts_too else trace.began
    order = np.argsort(machine, kind="stable")
    overlaps = (np.diff(machine[order]) == 0) & (trace.down[order][1:] <= ended[order][:-1])
    firsts = np.flatnonzero(np.append(True, ~overlaps))
    ended[order[firsts]] = np.maximum.reduceat(ended[order], firsts)
    kept = np.sort(order[firsts])
    whole = trace.down, np.clip(began, trace.down, ended), ended, trace.is_failure
    return Trace(*(each[kept] for each in whole))


def rerun(
    sample: Sample,
    arrivals: Arrivals,
    workings: Workings,
    rng: np.random.Generator,
    staff: Sequence[ShopCrew] = (),
) -> Rerun:
    """One way that the log could have gone, with today's posts or with `staff`."""
    today = [ShopCrew(workings.posts)] if workings.posts else sample.staff
    fleet_jobs = _fleet_jobs(sample, arrivals, workings, rng)
    lists = [fleet_jobs]
    for crew, load in enumerate(other_loads(sample, workings)):
        if load:
            lists.append(_outside_jobs(sample, workings, crew, load, rng))
    jobs = (
        loops.JobList(*map(np.concatenate, zip(*lists, strict=True))) if lists[1:] else fleet_jobs
    )
    jobs, crews = _staffed(jobs, workings, staff or today)
    served = loops.serve(jobs, _roster(crews), sample.line.size)
    came = np.flatnonzero(~np.isnan(served.ended[: len(fleet_jobs.down)]))
    ended = served.ended[came]
    is_failure = np.isnan(arrivals.planned_h[came])
    waits = (ended - jobs.ready[came] - jobs.work[came])[is_failure]
    trace = Trace(fleet_jobs.down[came], served.began[came], ended, is_failure)
    if closing := sample.setting.closing:
        trace = _as_logged(trace, fleet_jobs.machine[came], closing, workings, rng)
    return Rerun(trace, float(waits.mean()) if len(waits) else 0.0)
