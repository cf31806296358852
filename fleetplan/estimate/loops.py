"""The two compiled loops behind a rerun: serve a list of jobs, and watch who was ahead of each.

A log is rerun thousands of times with other unknowns, which is why this is not the shop's own
simulator: laying out a shop takes that longer than a whole rerun takes here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fleetplan.engine.simulation.compiling import entry_point, inlined
from fleetplan.model.results import Array

OUTSIDE = -1  # the machine of a job that is not the fleet's
_LONGEST_QUEUE = 400  # work from outside is turned away beyond it, so that an overload ends


class JobList(NamedTuple):
    """An entry for each job. Moments count from a Monday 00:00; a lower `rank` is served first."""

    down: Array
    ready: Array
    work: Array
    machine: Array
    crew: Array
    needs: Array  # posts at once
    rank: Array


class WeekOfPosts(NamedTuple):
    """The posts of each crew (columns) in each leg of the week (rows), and when each leg ends."""

    ends: Array
    posts: Array


class Served(NamedTuple):
    """For each job. Both are NaN for a failure that found its machine down, and so never came."""

    began: Array
    ended: Array


class _Floor(NamedTuple):
    left: Array  # by job: its hours of work to come
    is_down: Array  # by machine
    lines: Array  # by crew: its waiting jobs, from `head` up to `tail`
    head: Array
    tail: Array
    busy: Array  # by crew
    in_hand: Array  # the jobs at the posts, the earliest begun first


@inlined
def _join(floor: _Floor, jobs: JobList, job: int) -> None:
    crew = jobs.crew[job]
    place = floor.tail[crew]
    if jobs.machine[job] == OUTSIDE and place - floor.head[crew] > _LONGEST_QUEUE:
        return
    while place > floor.head[crew] and jobs.rank[floor.lines[crew, place - 1]] > jobs.rank[job]:
        floor.lines[crew, place] = floor.lines[crew, place - 1]
        place -= 1
    floor.lines[crew, place] = job
    floor.tail[crew] += 1


@inlined
def _release(floor: _Floor, jobs: JobList, place: int, count: int) -> int:
    job = floor.in_hand[place]
    floor.busy[jobs.crew[job]] -= jobs.needs[job]
    for later in range(place + 1, count):
        floor.in_hand[later - 1] = floor.in_hand[later]
    return count - 1


def _serve(
    jobs: JobList, by_down: Array, by_ready: Array, roster: WeekOfPosts, floor: _Floor, out: Served
) -> None:
    failed = 0
    readied = 0
    count = 0
    leg = 0
    week_h = roster.ends[-1]
    monday = jobs.down[by_down[0]] // week_h * week_h
    open_jobs = 0
    while readied < len(by_ready) or open_jobs:
        first = 0
        end = math.inf
        for place in range(count):
            if out.ended[floor.in_hand[place]] < end:
                first = place
                end = out.ended[floor.in_hand[place]]
        failure = jobs.down[by_down[failed]] if failed < len(by_down) else math.inf
        ready = jobs.ready[by_ready[readied]] if readied < len(by_ready) else math.inf
        turn = monday + roster.ends[leg] if len(roster.ends) > 1 else math.inf
        now = min(end, failure, ready, turn)
        if now == end:
            machine = jobs.machine[floor.in_hand[first]]
            count = _release(floor, jobs, first, count)
            if machine != OUTSIDE:
                floor.is_down[machine] = False
                open_jobs -= 1
        elif now == failure:
            job = by_down[failed]
            failed += 1
            if floor.is_down[jobs.machine[job]]:
                floor.left[job] = math.nan
            else:
                floor.is_down[jobs.machine[job]] = True
                open_jobs += 1
            continue
        elif now == ready:
            if not math.isnan(floor.left[by_ready[readied]]):
                _join(floor, jobs, by_ready[readied])
            readied += 1
        else:
            leg = (leg + 1) % len(roster.ends)
            monday += week_h * (leg == 0)
            for place in range(count - 1, -1, -1):  # Posts that go off duty pause the last begun.
                job = floor.in_hand[place]
                crew = jobs.crew[job]
                if floor.busy[crew] > roster.posts[leg, crew]:
                    floor.left[job] = out.ended[job] - now
                    floor.head[crew] -= 1
                    floor.lines[crew, floor.head[crew]] = job
                    count = _release(floor, jobs, place, count)
        for crew in range(len(floor.busy)):
            while floor.head[crew] < floor.tail[crew]:
                job = floor.lines[crew, floor.head[crew]]
                if floor.busy[crew] + jobs.needs[job] > roster.posts[leg, crew]:
                    break
                floor.head[crew] += 1
                floor.busy[crew] += jobs.needs[job]
                floor.in_hand[count] = job
                count += 1
                out.ended[job] = now + floor.left[job]
                if math.isnan(out.began[job]):
                    out.began[job] = now


class Ahead(NamedTuple):
    """For each stop, of those that began before it and were still down."""

    crowd: Array  # how many
    passed: Array  # how many reached their mark after it did
    clear_h: Array  # by level: the hours until fewer than so many of them were left


def _watch(
    down: Array, mark: Array, end: Array, levels: Array, slack: float, still: Array, out: Ahead
) -> None:
    count = 0  # `still` holds the stops that have not ended, the last to end first
    known = 0
    for stop in range(len(down)):
        while down[known] < down[stop]:
            place = count
            while place and end[still[place - 1]] < end[known]:
                still[place] = still[place - 1]
                place -= 1
            still[place] = known
            count += 1
            known += 1
        while count and end[still[count - 1]] <= down[stop]:
            count -= 1
        out.crowd[stop] = count
        for place in range(count):
            out.passed[stop] += mark[still[place]] > mark[stop] + slack
        for row in range(len(levels)):
            if levels[row] <= count:
                out.clear_h[row, stop] = end[still[levels[row] - 1]] - down[stop]


@cache
def _compiled() -> tuple[Callable[..., None], Callable[..., None]]:
    hours = np.zeros(1)
    counts = np.zeros(1, dtype=np.int64)
    jobs = JobList(hours, hours, hours, counts, counts, counts, counts)
    roster = WeekOfPosts(hours, counts[None])
    floor = _Floor(hours, counts > 0, counts[None], counts, counts, counts, counts)
    ahead = Ahead(counts, counts, hours[None])
    return (
        entry_point(_serve, (jobs, counts, counts, roster, floor, Served(hours, hours))),
        entry_point(_watch, (hours, hours, hours, counts, 0.0, counts, ahead)),
    )


def compile_ahead() -> None:
    """Compile or load the loops, so that the first log need not wait for it."""
    _compiled()


def serve(jobs: JobList, roster: WeekOfPosts, machines: int) -> Served:
    """Run the jobs in turn. The fleet's own come first in `jobs`, in the order of `down`.

    Each must be able to get its posts in some leg of the week.
    """
    size = len(jobs.down)
    crews = roster.posts.shape[1]
    floor = _Floor(
        left=jobs.work.copy(),
        is_down=np.zeros(machines, dtype=bool),
        lines=np.empty((crews, size), dtype=np.int64),
        head=np.zeros(crews, dtype=np.int64),
        tail=np.zeros(crews, dtype=np.int64),
        busy=np.zeros(crews, dtype=np.int64),
        in_hand=np.empty(size, dtype=np.int64),
    )
    served = Served(np.full(size, np.nan), np.full(size, np.nan))
    by_down = np.arange(np.count_nonzero(jobs.machine != OUTSIDE), dtype=np.int64)
    by_ready = np.argsort(jobs.ready, kind="stable").astype(np.int64, copy=False)
    _compiled()[0](jobs, by_down, by_ready, roster, floor, served)
    return served


def watch(down: Array, mark: Array, end: Array, levels: Array, slack: float) -> Ahead:
    """What each stop had ahead of it. `down` is in order, and `mark` is a repair's start or end."""
    size = len(down)
    crowd, passed, still = np.zeros((3, size), dtype=np.int64)
    ahead = Ahead(crowd, passed, np.zeros((len(levels), size)))
    _compiled()[1](down, mark, end, levels.astype(np.int64), float(slack), still, ahead)
    return ahead
