"""Each stop as waiting for a post, repair, and other time. Only the first shrinks with posts."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetplan.engine.calendar import levels_at
from fleetplan.engine.system import Staff
from fleetplan.estimate import queue
from fleetplan.estimate.stoppages import Stops
from fleetplan.estimate.timeline import Timeline, step_path
from fleetplan.model.results import Array
from fleetplan.model.shifts import MINUTES_A_WEEK

_FEW_STOPS = 30
_A_SHIFT = 8.0  # hours: the most that a repair is sure to have held its post
_SLOPPY = 0.04  # of logged repair time may be beyond the posts, by rounding


@dataclass(frozen=True, kw_only=True)
class Split:
    """Hours for each stop. What the three arrays leave of its length is waiting.

    `factors` are 100 equally likely factors on the mean repair, for what the log cannot tell.
    """

    repair: Array
    before: Array  # other time, until the stop needs a post
    after: Array
    basis: str
    timed: Array  # whether each repair time is the stop's own
    factors: Array = field(default_factory=lambda: np.ones(100))
    posts_shown: int | None = None  # where the stops plainly had other posts than today's
    outages: int = 0


def _outages(lengths: Array) -> Array:
    """The few stops that are far too long to be of a piece with the rest."""
    if len(lengths) < _FEW_STOPS:
        return np.zeros(len(lengths), dtype=bool)
    usual = lengths[lengths <= np.quantile(lengths, 0.97)]
    return np.asarray(lengths > max(72.0, 20 * usual.mean()))


def _unsure(repair: Array, calls: Array, least: float = 1.0) -> Array:
    """Both readings: all of it held a post, or long stops let theirs go."""
    short = np.minimum(repair, _A_SHIFT * np.maximum(calls, 1)).sum() / (repair.sum() or 1)
    return np.append(np.linspace(min(short, least), short, 40), np.ones(60))


def _posts_at_work(began: Array, ended: Array, staff: Staff | None) -> tuple[int, bool]:
    """The most repairs at once but for slips, and whether `staff` could do them."""
    edges, count = step_path(began, ended, float(ended.max()))
    hours, total = np.diff(edges), float(np.sum(ended - began))
    most = next(
        n for n in range(1, len(began) + 2) if hours @ np.maximum(count - n, 0) <= _SLOPPY * total
    )
    return most, staff is None or most <= staff.posts


def _no_post_free(began: Array, ended: Array, down: Array, staff: Staff) -> Array:
    """For each stop, how long it was since a post last stood free, when its repair began."""
    last = float(ended.max())
    changes = np.cumsum([minutes for minutes, _ in staff.week]) / 60
    turns = np.add.outer(168.0 * np.arange(last // 168 + 1), changes).ravel()
    edges = np.unique(np.concatenate([[0.0], began, ended, turns]))
    middle = (edges[:-1] + edges[1:]) / 2
    busy = np.searchsorted(np.sort(began), middle) - np.searchsorted(np.sort(ended), middle)
    free = (busy < levels_at(staff.week, middle * 60 % MINUTES_A_WEEK, staff.posts)) & (
        np.diff(edges) > 0.1
    )
    last_free = np.maximum.accumulate(np.append(0, np.where(free, edges[1:], 0)))
    return np.asarray(began - np.maximum(last_free[np.searchsorted(edges, began)], down))


def _waits(before: Array, blocked: Array) -> Array:
    """The part of `blocked` after the stop was ready: a delay may run on while posts are busy.

    Delays are taken as exponential, and their mean is found by expectation and maximisation.
    """
    mean, waits = float(np.mean(before - blocked)), blocked
    for _ in range(50 if mean > 0 else 0):
        ratio = np.clip(blocked / mean, 1e-9, 50)
        waits = blocked - np.minimum(blocked, mean * (1 - ratio / np.expm1(ratio)))
        mean = float(np.mean(before - waits))
    return np.asarray(waits)


def _by_repair_start(stops: Stops, zero: float, staff: Staff | None, longest: Array) -> Split:
    logged, length = ~np.isnan(stops.began), stops.up - stops.down
    down, began = zero + stops.down[logged], zero + stops.began[logged]
    ended = np.clip(zero + np.fmin(stops.ended, stops.up)[logged], began, began + longest[logged])
    most, possible = _posts_at_work(began, ended, staff)
    staff = staff if staff and possible else Staff(most)
    held = queue.on_duty(staff, 1, began, ended)
    repair, before, after = np.minimum(length, held.mean()), 0 * length, 0 * length
    before[~logged], repair[logged] = (length - repair)[~logged], held
    before[logged] = began - down - _waits(began - down, _no_post_free(began, ended, down, staff))
    after[logged] = zero + stops.up[logged] - ended
    return Split(
        repair=repair,
        before=before,
        after=after,
        basis="repair start",
        timed=logged,
        posts_shown=None if possible else most,
    )


def _by_statistics(line: Timeline, stops: Stops, spans: queue.Spans, staff: Staff) -> Split:
    from fleetplan.estimate.delays import divide  # it simulates

    length, usual = (
        spans.up - spans.down,
        np.isinf(spans.longest) | (spans.longest >= spans.up - spans.down),
    )
    own = usual & (stops.down >= 0)
    running = float(np.sum(line.likely.last - line.likely.first) - stops.inside.sum())
    ends = stops.down + length
    found = divide(stops.machine[own], stops.down[own], ends[own], running, staff, line.week_hour)
    mean = float(length[own].mean())
    shape = np.minimum(length, 3 * mean)
    repair = np.minimum(length, found.repair * shape / shape.mean())
    repair *= found.repair / repair.mean()
    waiting = max(0.0, mean - found.repair - found.delay) * shape / shape.mean()
    return Split(
        repair=repair,
        before=np.maximum(length - repair - waiting, 0),
        after=stops.up - ends,
        basis="queue statistics",
        timed=np.zeros(len(length), dtype=bool),
        factors=found.repairs / found.repair,
    )


def _by_posts(line: Timeline, stops: Stops, zero: float, staff: Staff, longest: Array) -> Split:
    spans = queue.Spans(zero + stops.down, zero + np.fmin(stops.ended, stops.up), longest)
    length = spans.up - spans.down
    outages, test = _outages(length), queue.Overtaking.of(spans, staff)
    if outages.any():
        usual = float(np.median(length))
        without = spans._replace(up=np.where(outages, spans.down + 1e-6, spans.up))
        if queue.Overtaking.of(without, staff).seen < test.seen:
            spans = spans._replace(longest=np.where(outages, np.minimum(usual, longest), longest))
            test = queue.Overtaking.of(queue.Spans(*(each[~outages] for each in spans)), staff)
        else:
            outages[:] = False
    rest, shown = queue.Spans(*(each[~outages] for each in spans)), None
    if not staff.week and (other := queue.other_posts(rest, staff.posts, test.fits)):
        shown, test = other
        staff = Staff(shown)
    if not test.fits and np.sum(stops.down >= 0) - outages.sum() >= _FEW_STOPS:
        return replace(_by_statistics(line, stops, spans, staff), outages=int(outages.sum()))
    repair, release, _ = queue.first_come(rest, staff)
    held, let_go = np.full(len(length), repair.mean() if len(repair) else 0.0), spans.down.copy()
    held[~outages], let_go[~outages] = repair, release
    let_go[outages] += held[outages]
    return Split(
        repair=held,
        before=0 * length,
        after=zero + stops.up - let_go,
        basis="posts",
        timed=~outages,
        factors=np.ones(100) if test.shows_a_queue else _unsure(held, stops.failures, 0.25),
        posts_shown=shown if test.fits else queue.fewest_posts(rest)[0],
        outages=int(outages.sum()),
    )


def _whole(
    line: Timeline, stops: Stops, staff: Staff | None, delay: float, longest: Array
) -> Split:
    """Downtime less any delay. It still holds the queue, which only the model can take out."""
    length, calls = stops.up - stops.down, np.maximum(stops.failures, 0 if line.log.daily else 1)
    other = min(delay * calls.sum() / (length.sum() or 1), 0.99) * length
    repair = np.minimum(
        np.fmin(stops.ended - stops.down, length - other), longest * np.maximum(calls, 1)
    )
    factors = _unsure(repair, calls, 1.0 if line.log.daily else 0.25)
    if delay and len(length) > 1:  # what is left of a mean is no surer than that mean
        from scipy import special

        error = length.std() / np.sqrt(len(length)) / repair.mean()
        factors = np.maximum(1 + error * special.ndtri((np.arange(100) + 0.5) / 100), 0.01)
    return Split(
        repair=repair,
        before=other,
        after=length - other - repair,
        basis="availability" if staff else "downtime",
        timed=np.full(len(length), not delay),
        factors=np.ones(100) if np.isfinite(longest).any() and not delay else factors,
    )


def split_of(
    line: Timeline, stops: Stops, staff: Staff | None, delay: float, longest: float
) -> Split:
    """For the stops of one crew. `longest` is the most that a repair holds a post."""
    most = np.full(len(stops.down), longest)
    # From a Monday 00:00 before the first stop, as the calendar counts.
    zero = line.week_hour + 168 * (1 - stops.down.min(initial=0) // 168)
    if len(most) and np.mean(~np.isnan(stops.began)) >= 0.3:
        return _by_repair_start(stops, zero, staff, most)
    if staff and len(most) and not (line.log.daily or line.log.rough_ends or delay):
        return _by_posts(line, stops, zero, staff, most)
    return _whole(line, stops, staff, delay, most)


def joined(splits: list[Split], masks: list[Array]) -> Split:
    """The splits of several crews as one."""
    if len(splits) == 1:
        return splits[0]
    back = np.argsort(np.concatenate([np.flatnonzero(mask) for mask in masks]))
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in splits])[back]
        for name in ("repair", "before", "after", "timed")
    }
    work = [each.repair.sum() for each in splits]
    return replace(
        splits[int(np.argmax(work))],
        **arrays,
        factors=np.average([each.factors for each in splits], axis=0, weights=work),
        posts_shown=next((each.posts_shown for each in splits if each.posts_shown), None),
    )


def shown_split(line: Timeline, setting: Any, delay_after: float | None) -> Split:
    """The split of `line.jobs` that the log shows with no posts known, and no simulation."""
    return split_of(line, line.jobs, None, setting.delay, delay_after or np.inf)
