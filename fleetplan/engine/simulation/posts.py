"""When a repair begins and ends, given the jobs that were begun before it."""

from __future__ import annotations

import math

import numpy as np

from fleetplan.engine.system import System
from fleetplan.model.results import Array

_SLACK = 1e-6  # of a calendar slot: work that ends with a shift does not wait for the next


class Posts:
    """Posts on duty round the clock. `ends` holds the latest ends of earlier jobs, ascending."""

    def __init__(self, posts: int, lanes: int) -> None:
        self.ends = np.zeros((posts, lanes))
        self.scratch = np.empty((posts - 1, lanes))
        self.levels = 1

    def ahead(self) -> Array:
        """For each number of posts that is ever on duty, when one of so many comes free."""
        return self.ends[:1]

    def begin(self, ready: Array, ahead: Array) -> Array:
        return np.asarray(np.maximum(ready, ahead[0]))

    def finish(self, ready: Array, ahead: Array, work: Array) -> Array:
        end: Array = np.maximum(ready, ahead[0])
        end += work
        return end

    def blocked(self, times: Array, ahead: Array) -> Array:
        """Whether no post is free at `times`; `ahead` has a leading axis of steps."""
        return np.asarray(ahead[:, 0] > times)

    def add(self, end: Array) -> None:
        """Merge a job's end into the sorted ends, and drop the earliest."""
        np.maximum(self.ends[:-1], end, out=self.scratch)
        np.minimum(self.scratch, self.ends[1:], out=self.scratch)
        np.maximum(self.ends[-1], end, out=self.ends[-1])
        self.ends[:-1] = self.scratch


class ShiftPosts(Posts):
    """Posts on a weekly calendar. Lane time 0 is `offsets` hours after Monday 00:00.

    The repairs begun last pause first, so a job runs whenever more posts are on duty than earlier
    jobs are unfinished. As those end it moves through phases; in each it runs during the shifts
    with at least some number of posts (a level).
    """

    def __init__(self, system: System, offsets: Array) -> None:
        minutes = [length for length, _ in system.week]
        slot = math.gcd(*minutes)
        posts = [min(on, system.total + 1) for _, on in system.week]
        on_duty = np.repeat(posts, np.array(minutes) // slot)
        levels = np.unique(on_duty[on_duty > 0])[::-1]
        super().__init__(int(levels[0]), len(offsets))
        self.levels, self.rows = len(levels), levels[0] - levels
        self.slots, self.per_hour, self.offsets = len(on_duty), 60 / slot, offsets
        on = on_duty >= levels[:, None]
        self.level_at = np.where(on_duty > 0, on.argmax(axis=0), -1)
        self.on, self.before = on.ravel().astype(float), (on.cumsum(axis=1) - on).ravel() + 0.0
        self.weekly = on.sum(axis=1)
        self.nth_on = np.argsort(~on, axis=1, kind="stable").ravel()
        self.each = np.arange(self.levels)[:, None]
        self.lane = np.arange(len(offsets))

    def ahead(self) -> Array:
        return np.asarray(self.ends.take(self.rows, axis=0))

    def _worked(self, times: Array, level: Array) -> Array:
        """Slots on duty at `level` from the first Monday to `times`."""
        slots = (times + self.offsets) * self.per_hour
        whole = slots.astype(np.intp)
        weeks = whole // self.slots
        cell = whole + (level - weeks) * self.slots
        part = self.on.take(cell) * (slots - whole)
        return np.asarray(weeks * self.weekly[level] + self.before.take(cell) + part)

    def _when(self, worked: Array, level: Array, slack: float) -> Array:
        """The inverse of `_worked`; the sign of `slack` picks the end of a pause or its start."""
        whole = np.maximum(worked + slack, 0).astype(np.intp)
        weekly = self.weekly[level]
        weeks = (whole / weekly).astype(np.intp)
        slot = self.nth_on.take(whole - weeks * weekly + level * self.slots)
        return np.asarray(
            (weeks * self.slots + slot + (worked - whole)) / self.per_hour - self.offsets
        )

    def hours_on_duty(self, start: Array, end: Array, ahead: Array) -> Array:
        """The work that a job gets between two moments."""
        opens = np.clip(ahead, start, end)
        closes = np.concatenate([opens[1:], end[None]])
        slots = self._worked(closes, self.each) - self._worked(opens, self.each)
        return np.asarray(slots.sum(axis=0) / self.per_hour)

    def begin(self, ready: Array, ahead: Array) -> Array:
        opens = self._worked(np.maximum(ahead, ready), self.each)
        return np.asarray(np.maximum(self._when(opens, self.each, _SLACK).min(axis=0), ready))

    def finish(self, ready: Array, ahead: Array, work: Array) -> Array:
        opens = np.maximum(ahead, ready)
        goal = self._worked(opens, self.each)
        left = work * self.per_hour
        if self.levels == 1:
            return np.asarray(np.maximum(self._when(goal[0] + left, self.each[0], -_SLACK), ready))
        gained = self._worked(opens[1:], self.each[:-1]) - goal[:-1]
        phase = np.zeros(len(ready), dtype=np.intp)
        for level in range(self.levels - 1):
            goal[level] += left
            left = left - gained[level]
            phase += left > _SLACK
        goal[-1] += left
        goal = goal.take(phase * len(ready) + self.lane)
        return np.asarray(np.maximum(self._when(goal, phase, -_SLACK), ready))

    def blocked(self, times: Array, ahead: Array) -> Array:
        slots = ((times + self.offsets) * self.per_hour + _SLACK).astype(np.intp)
        level = self.level_at.take(slots % self.slots)
        free_at = np.take_along_axis(ahead, level[:, None], axis=1)[:, 0]
        return np.asarray((level < 0) | (free_at > times))


def posts_of(system: System, offsets: Array) -> Posts:
    if system.week:
        return ShiftPosts(system, offsets)
    return Posts(min(system.posts, system.total + 1), len(offsets))
