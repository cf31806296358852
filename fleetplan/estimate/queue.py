"""What first come, first served says of logged stops: when each had a post, if it could."""

from __future__ import annotations

from bisect import insort
from typing import NamedTuple

import numpy as np

from fleetplan.engine.calendar import hours_so_far
from fleetplan.engine.system import Staff
from fleetplan.model.results import Array

SLACK = 0.03  # hours: logs round their times
_TELLING = 4  # misfits that would be expected with no queue, for their absence to count
_PLAIN = 8.0  # as many make it plain enough to overrule the posts that were given


class Spans(NamedTuple):
    """Stops that need a post from `down` to `up`, but for no more than `longest`."""

    down: Array
    up: Array
    longest: Array


def _free_at(spans: Spans, levels: list[int]) -> Array:
    """For each number of posts, the most first, and each stop: when one of so many is free."""
    order, found = np.lexsort((spans.up, spans.down)), []
    ends = [-np.inf] * min(levels[0], len(order) + 1)
    places = [-min(level, len(ends)) for level in levels]
    for start, end, longest in zip(*(each[order].tolist() for each in spans), strict=True):
        found.append([ends[place] for place in places])
        insort(ends, min(end, max(start, ends[0]) + longest))
        del ends[0]
    free = np.empty((len(order), len(levels)))
    free[order] = np.reshape(found, free.shape)
    return free.T


def on_duty(staff: Staff, level: int, start: Array, end: Array) -> Array:
    """Hours between moments, counted from a Monday 00:00, with at least `level` posts."""
    week = tuple((minutes, int(posts >= level)) for minutes, posts in staff.week)
    return hours_so_far(week, np.maximum(start, end)) - hours_so_far(week, start)


def first_come(spans: Spans, staff: Staff) -> tuple[Array, Array, Array]:
    """Each stop's hours at a post, when it let the post go, and whether it cannot have had one."""
    levels = sorted({posts for _, posts in staff.week} - {0}, reverse=True) or [staff.posts]
    free = _free_at(spans, levels)
    release = np.minimum(spans.up, np.clip(free[0], spans.down, spans.up) + spans.longest)
    edges = [*np.clip(free, spans.down, release), release]
    held = sum(on_duty(staff, *each) for each in zip(levels, edges, edges[1:], strict=False))
    served = np.zeros(len(release), dtype=bool)
    for level, since in zip(levels, free, strict=True):
        staffed = on_duty(staff, level, spans.up - SLACK, spans.up + SLACK) > 0
        served |= staffed & (since <= spans.up + SLACK)
    return np.asarray(held), release, ~served & (release == spans.up)


class Overtaking(NamedTuple):
    """Stops that ended before a post could be free: as logged, and if lengths were unrelated."""

    seen: int
    by_chance: float

    @classmethod
    def of(cls, spans: Spans, staff: Staff) -> Overtaking:
        spans = Spans(*(each[np.argsort(spans.down)[-20_000:]] for each in spans))
        rng, counts = np.random.default_rng(0), []
        for _ in range(int(np.clip(3000 // max(1, len(spans.down)), 1, 8))):
            order = rng.permutation(len(spans.down))
            mixed = Spans(
                spans.down, spans.down + (spans.up - spans.down)[order], spans.longest[order]
            )
            counts.append(first_come(mixed, staff)[2].sum())
        return cls(int(first_come(spans, staff)[2].sum()), float(np.mean(counts)))

    @property
    def fits(self) -> bool:
        return self.seen <= 0.04 * self.by_chance

    @property
    def shows_a_queue(self) -> bool:
        return self.fits and self.by_chance >= _TELLING


def fewest_posts(spans: Spans) -> tuple[int, Overtaking]:
    """The fewest with which every stop can have held a post whenever one was free."""
    low, high = 0, 1
    while not (found := Overtaking.of(spans, Staff(high))).fits:
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        if (test := Overtaking.of(spans, Staff(middle))).fits:
            high, found = middle, test
        else:
            low = middle
    return high, found


def other_posts(spans: Spans, today: int, today_fits: bool) -> tuple[int, Overtaking] | None:
    """The posts that the stops plainly queued for, if they are not `today`'s.

    Overtaking ends abruptly at a queue's true number of posts. After a delay it only fades.
    """
    posts, found = fewest_posts(spans)
    near = not today_fits and posts <= today + 2
    if posts == today or not found.shows_a_queue or not (near or found.by_chance >= _PLAIN):
        return None
    fewer = Overtaking.of(spans, Staff(posts - 1)) if posts > 1 else Overtaking(0, 0)
    return (posts, found) if fewer.seen >= 0.85 / posts**0.5 * fewer.by_chance else None
