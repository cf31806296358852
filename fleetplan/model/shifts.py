"""Shifts, and the weekly calendar of posts that they add up to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from fleetplan.model.days_and_times import (
    MINUTES_A_DAY,
    MINUTES_A_WEEK,
    NOON,
    WeeklyHours,
    check_halves,
    days_in,
    minutes_between,
    parse_days,
    parse_time,
    split_hours,
)
from fleetplan.model.errors import Checks, InputError, refuse
from fleetplan.model.results import Array

Week = tuple[tuple[int, int], ...]
"""Runs of (minutes, posts on duty), from Monday 00:00."""


@dataclass(frozen=True, kw_only=True)
class Shift:
    """Posts on duty from `start` to `end` on each of `days`.

    A shift that ends at or before its start runs into the next day. `post_cost` is per hour on
    duty; without it, the fleet's post cost applies.
    """

    days: str = "daily"
    start: str
    end: str
    posts: int | None = None
    post_cost: float | None = None
    name: str = ""
    crew: str | None = None
    spans: tuple[tuple[int, int], ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks = Checks()
        checks.count(self, "posts", 0)
        checks.number("post_cost", self.post_cost)
        with checks.at():
            days = parse_days(self.days)
        with checks.at():
            start = parse_time(self.start, "start").minutes
        with checks.at():
            end = parse_time(self.end, "end").minutes
        checks.finish()
        check_halves(str(self.start), str(self.end), "end")
        length = minutes_between(start, end)
        object.__setattr__(self, "spans", tuple((d * MINUTES_A_DAY + start, length) for d in days))
        object.__setattr__(self, "name", self.name or f"{self.days} {self.start}-{self.end}")

    @property
    def hours(self) -> float:
        """Its length on each of its days."""
        return self.spans[0][1] / 60

    @property
    def runs_from_morning_past_midnight(self) -> bool:
        """Whether it looks like 8:00 to 4:00 in a sheet, whose cells show no am or pm."""
        start = parse_time(self.start, "start").minutes
        return 0 < parse_time(self.end, "end").minutes < start <= NOON

    @property
    def share(self) -> float:
        """The share of the week that the shift covers."""
        return sum(length for _, length in self.spans) / MINUTES_A_WEEK


def _operating_hours(text: str) -> Shift:
    """Days alone are whole days."""
    whole_days = WeeklyHours(text, "00:00", "24:00") if days_in(text) else None
    if not (hours := split_hours(text) or whole_days):
        raise refuse('Write them like "Mon-Fri 06:00-22:00".')
    span = Shift(days=hours.days or "daily", start=hours.start, end=hours.end)
    if parse_time(hours.start, "start").minutes == parse_time(hours.end, "end").minutes:
        raise refuse("For a whole day, write 00:00-24:00.")
    return span


@lru_cache(maxsize=256)
def operating_week(texts: tuple[str, ...]) -> Week:
    """1 in the hours that texts such as `Mon-Fri 06:00-22:00` cover; nothing if that is always."""
    spans = []
    for text in texts:
        try:
            spans.append(_operating_hours(text))
        except InputError as error:
            raise refuse(f"'{text}' gives no operating hours. {error}", "operating") from None
    week = week_of(spans, [1] * len(spans), most=1)
    return week if len(week) > 1 else ()


def week_of(shifts: Sequence[Shift], posts: Sequence[int], most: int | None = None) -> Week:
    """The calendar with `posts` on each shift. Overlapping shifts add up."""
    on_duty = np.zeros(2 * MINUTES_A_WEEK, dtype=np.int64)
    for shift, count in zip(shifts, posts, strict=True):
        for start, length in shift.spans:
            on_duty[start : start + length] += count
    on_duty = np.clip(on_duty[:MINUTES_A_WEEK] + on_duty[MINUTES_A_WEEK:], 0, most)
    starts = np.flatnonzero(np.diff(on_duty, prepend=-1))
    lengths = np.diff(starts, append=MINUTES_A_WEEK)
    return tuple(zip(lengths.tolist(), on_duty[starts].tolist(), strict=True))


def hours_so_far(week: Week, hours: Array) -> Array:
    """The hours of `week` whose level is not 0, from a Monday 00:00 until `hours` later."""
    if not week:
        return hours
    lengths, levels = np.array(week).T
    edges = np.append(0, np.cumsum(lengths)) / 60
    sums = np.append(0, np.cumsum(lengths * (levels > 0))) / 60
    weeks, rest = np.divmod(hours, edges[-1])
    return np.asarray(weeks * sums[-1] + np.interp(rest, edges, sums))
