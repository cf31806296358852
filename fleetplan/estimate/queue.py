"""What first come, first served says of logged stops: when each had a post, if it could."""

from __future__ import annotations

from bisect import insort
from typing import NamedTuple

import numpy as np

from fleetplan.engine.shop import ShopCrew
from fleetplan.estimate.hours import FEWEST_EVENTS
from fleetplan.model.results import Array
from fleetplan.model.shifts import hours_so_far
from fleetplan.review.timeline import step_path

SLACK_H = 0.03  # logs round their times to the minute
SLIPS = 0.04  # of logged repair time may be beyond the posts, by rounding and mistyping
_USUAL_STOPS = 0.97  # the shortest so many give the usual length
_OUTAGE_LENGTHS = 20  # an outage lasts so many usual stops
_SHORTEST_OUTAGE_H = 72.0


class Claims(NamedTuple):
    """Stops that need a post from `down` to `up`, but for no more than `longest`."""

    down: Array
    up: Array
    longest: Array


class Turns(NamedTuple):
    """For each stop: its hours at a post, when it let that go, and if it ended with none free."""

    held: Array
    release: Array
    overtook: Array


def _free_at(claims: Claims, levels: list[int]) -> Array:
    """For each number of posts, the most first, and each stop: when one of so many is free."""
    order = np.lexsort((claims.up, claims.down))
    ends = [-np.inf] * min(levels[0], len(order) + 1)
    places = [-min(level, len(ends)) for level in levels]
    rows = []
    for start, end, longest in zip(*(each[order].tolist() for each in claims), strict=True):
        rows.append([ends[place] for place in places])
        insort(ends, min(end, max(start, ends[0]) + longest))
        del ends[0]
    free = np.empty((len(order), len(levels)))
    free[order] = np.reshape(rows, free.shape)
    return free.T


def on_duty(staff: ShopCrew, level: int, start: Array, end: Array) -> Array:
    """Hours between moments, counted from a Monday 00:00, with at least `level` posts."""
    week = tuple((minutes, int(posts >= level)) for minutes, posts in staff.week)
    return hours_so_far(week, np.maximum(start, end)) - hours_so_far(week, start)


def first_come(claims: Claims, staff: ShopCrew) -> Turns:
    """How `staff` would have served the stops in turn."""
    levels = sorted({posts for _, posts in staff.week} - {0}, reverse=True) or [staff.posts]
    free = _free_at(claims, levels)
    release = np.minimum(claims.up, np.clip(free[0], claims.down, claims.up) + claims.longest)
    edges = [*np.clip(free, claims.down, release), release]
    held = sum(on_duty(staff, *each) for each in zip(levels, edges, edges[1:], strict=False))
    served = np.zeros(len(release), dtype=bool)
    for level, since in zip(levels, free, strict=True):
        staffed = on_duty(staff, level, claims.up - SLACK_H, claims.up + SLACK_H) > 0
        served |= staffed & (since <= claims.up + SLACK_H)
    return Turns(np.asarray(held), release, ~served & (release == claims.up))


def open_at(starts: Array, ends: Array, moments: Array) -> Array:
    """How many of the spans began before each moment, and go on well after it."""
    lasting = ends - SLACK_H > starts
    begun = np.searchsorted(np.sort(starts[lasting]), moments)
    return np.asarray(begun - np.searchsorted(np.sort(ends[lasting] - SLACK_H), moments, "right"))


def overtaken(down: Array, up: Array, most: int) -> Array:
    """For each stop, how many began before it and ended after it, up to `most`."""
    free = _free_at(Claims(down, up, np.full(len(down), np.inf)), list(range(most, 0, -1)))
    return np.asarray(np.sum(free > up + SLACK_H, axis=0))


def outages(lengths: Array) -> Array:
    """The few stops that are far too long to be of a piece with the rest."""
    if len(lengths) < FEWEST_EVENTS:
        return np.zeros(len(lengths), dtype=bool)
    usual = lengths[lengths <= np.quantile(lengths, _USUAL_STOPS)]
    return np.asarray(lengths > max(_SHORTEST_OUTAGE_H, _OUTAGE_LENGTHS * usual.mean()))


def most_at_once(starts: Array, ends: Array) -> int:
    """The most spans that were open at once, but for slips."""
    edges, count = step_path(starts, ends, float(ends.max()))
    hours_with = np.bincount(count, np.diff(edges))
    hours_with_more = np.cumsum(hours_with[::-1])[::-1][1:]
    beyond = np.cumsum(hours_with_more[::-1])[::-1]  # span-hours beyond 0, 1, 2, ... at once
    return max(1, int(np.sum(beyond > SLIPS * np.sum(ends - starts))))
