"""The hours that a log keeps: when machines fail, when repairs end, and when orders are closed."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from fleetplan.model.days_and_times import DAYS
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review.timeline import Timeline

FEWEST_EVENTS = 30  # fewer show no pattern

_HOURS_A_DAY = 24
_WEEK = int(HOURS_A_WEEK)
_SHORTEST_SHIFT_H = 4
_NEARLY_ALL = 0.98
_QUIET_DAY = 0.15  # of the busiest day's events: a day with fewer is a day off
_PART_OF_THE_WEEK = 0.75  # hours that cover more of it are as good as round the clock
_BY_CHANCE = 1e-8  # for one set of hours. Some 60,000 are tried.
_ENDS_MOVED = 0.15  # of all ends, which a crew's hours must have moved for them to count
_A_MOMENT_H = 0.005  # a repair that ends on the hour belongs to the hour before
_MOST_BATCHES = 4  # a day
_BATCH_H = 0.5  # the orders of one batch are closed within so long
_BATCH_STANDS_OUT = 3  # times as many ends as chance would put there
_BATCHED_SHARE = 0.3  # of all ends, beyond chance, for batches to count
_GO_ON = 0.05  # of all ends: with so many in the hours after a pile of them, work goes on
_ROUNDINGS_H = (6, 4, 3, 2, 1, 0.5, 0.25, 1 / 6, 1 / 12)
_ROUNDED_SHARE = 0.9
_ROUNDING_MATTERS = 0.008  # of the mean stop: a finer step is within the slack of the signs


class KeptHours(NamedTuple):
    """Hours of the week, as `--shift` and `--operating` take them."""

    text: str
    inside: Array  # for each hour of the week, from Monday 00:00


class Closing(NamedTuple):
    """A `share` of the stops are logged as ending at one of `moments`, in hours of the week."""

    moments: Array
    share: float
    step_h: float | None  # where ends are rounded; None for batches
    starts_too: bool = False  # all times are rounded alike, so that lengths are right on average

    @property
    def times_of_day(self) -> list[str]:
        """The moments as clock times, such as `06:00`."""
        minutes = np.unique(np.round(self.moments % _HOURS_A_DAY * 60).astype(int))
        return [f"{minute // 60:02}:{minute % 60:02}" for minute in minutes.tolist()]

    def logged(self, times: Array) -> Array:
        """The first of the moments at or after each time, which counts from a Monday 00:00."""
        weeks, hours = np.divmod(times, HOURS_A_WEEK)
        moments = np.append(self.moments, self.moments[0] + HOURS_A_WEEK)
        return np.asarray(weeks * HOURS_A_WEEK + moments[np.searchsorted(moments, hours)])


def hours_of_the_week(line: Timeline, times: Array) -> Array:
    """For each moment of the log, its whole hours from Monday 00:00."""
    return np.asarray((times + line.week_hour).astype(int) % _WEEK)


def failure_starts(line: Timeline) -> Array:
    """When the window's failures began, in order."""
    return np.sort(line.failures.down[line.failures.failures > 0])


def failures_by_hour(line: Timeline) -> Array:
    """How many failures began in each hour of the week, from Monday 00:00."""
    return np.bincount(hours_of_the_week(line, failure_starts(line)), minlength=_WEEK)


def _days_text(days: Array) -> str:
    numbers = np.flatnonzero(days)
    if days.all():
        return ""
    if len(numbers) > 2 and np.ptp(numbers) == len(numbers) - 1:
        return f"{DAYS[numbers[0]]}-{DAYS[numbers[-1]]} "
    return ",".join(DAYS[number] for number in numbers) + " "


def _hours_kept(counts: Array) -> KeptHours | None:
    """The fewest days and hours of the day that hold nearly all of `counts`, if that is few."""
    if counts.sum() < FEWEST_EVENTS:
        return None
    spans = [*product(range(_HOURS_A_DAY), range(_SHORTEST_SHIFT_H, _HOURS_A_DAY))]
    candidates = []
    for first, length in [*spans, (0, _HOURS_A_DAY)]:
        by_day = np.roll(counts, -first).reshape(-1, _HOURS_A_DAY)[:, :length].sum(axis=1)
        days = by_day > _QUIET_DAY * by_day.max()
        if by_day[days].sum() >= _NEARLY_ALL * counts.sum():
            last = (first + length - 1) % _HOURS_A_DAY + 1
            inside = np.roll(np.outer(days, np.arange(_HOURS_A_DAY) < length).ravel(), first)
            candidates.append(KeptHours(f"{_days_text(days)}{first:02}:00-{last:02}:00", inside))
    fewest = min(candidates, key=lambda hours: hours.inside.sum(), default=None)
    if fewest is None or fewest.inside.mean() > _PART_OF_THE_WEEK:
        return None
    return fewest if fewest.inside.mean() ** counts.sum() < _BY_CHANCE else None


def operating_hours_shown(line: Timeline) -> KeptHours | None:
    """The hours outside which no machine fails."""
    return _hours_kept(failures_by_hour(line))


def _repair_ends(line: Timeline) -> tuple[Array, Array]:
    """When repairs ended; and when they would have, had each stop the length of another."""
    stops = line.failures
    ends = np.fmin(stops.ended, stops.up)
    over = ends < line.log.hours
    lengths = np.random.default_rng(0).permutation((ends - stops.down)[over])
    return ends[over], stops.down[over] + lengths


def crew_hours_shown(line: Timeline) -> KeptHours | None:
    """When repairs end, if far fewer end at other times than the stops' lengths would have it."""
    ends, by_chance = _repair_ends(line)
    counts = np.bincount(hours_of_the_week(line, ends - _A_MOMENT_H), minlength=_WEEK)
    hours = _hours_kept(counts)
    if hours and np.mean(~hours.inside[hours_of_the_week(line, by_chance)]) > _ENDS_MOVED:
        return hours
    return None


def _opens_the_day(seen: Array, batches: Array) -> bool:
    """Whether the ends pile up only after a quiet night, and go on: a crew clears its backlog."""
    span = round(_SHORTEST_SHIFT_H / _BATCH_H)
    others = np.where(np.isin(np.arange(len(seen)), batches), 0, seen)
    for batch in batches.tolist():
        from_here = np.roll(others, -batch)
        night = from_here[-2 * span : -span // 2].sum()
        if from_here[:span].sum() < max(_BATCH_STANDS_OUT**2 * night, _GO_ON * seen.sum()):
            return False
    return True


def _batches(ends: Array, by_chance: Array) -> Closing | None:
    """A few times of day at which far more stops end than their lengths would have it."""
    slots_a_day = round(_HOURS_A_DAY / _BATCH_H)
    slot = np.round(ends / _BATCH_H).astype(int)
    seen = np.bincount(slot % slots_a_day, minlength=slots_a_day)
    chance_slot = np.round(by_chance / _BATCH_H).astype(int) % slots_a_day
    expected = np.maximum(np.bincount(chance_slot, minlength=slots_a_day), seen.mean())
    batches = np.flatnonzero(seen > _BATCH_STANDS_OUT * expected)
    excess = (seen - expected)[batches].sum() / (len(ends) - expected[batches].sum())
    if len(batches) > _MOST_BATCHES or excess < _BATCHED_SHARE or _opens_the_day(seen, batches):
        return None
    moments = []
    for batch in batches.tolist():
        closed = slot[slot % slots_a_day == batch]
        by_day = np.bincount(closed // slots_a_day % len(DAYS), minlength=len(DAYS))
        days = np.flatnonzero(by_day > _QUIET_DAY * by_day.max())
        moments.append(days * _HOURS_A_DAY + batch * _BATCH_H)
    return Closing(np.sort(np.concatenate(moments)), float(excess), None)


def _are_rounded(times: Array, step: float) -> bool:
    off_by = np.abs(times - np.round(times / step) * step)
    return bool(np.mean(off_by < _A_MOMENT_H) >= _ROUNDED_SHARE)


def closing_shown(line: Timeline) -> Closing | None:
    """How the logged ends differ from the true ones, if they are batched or coarsely rounded."""
    ends, by_chance = (times + line.week_hour for times in _repair_ends(line))
    if len(ends) < FEWEST_EVENTS:
        return None
    if batches := _batches(ends, by_chance):
        return batches
    for step in _ROUNDINGS_H:
        if step > _ROUNDING_MATTERS * line.failures.inside.mean() and _are_rounded(ends, step):
            starts_too = _are_rounded(line.failures.down + line.week_hour, step)
            return Closing(np.arange(0, HOURS_A_WEEK, step), 1.0, step, starts_too)
    return None
