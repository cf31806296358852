"""Each stop as waiting for a post, repair and other time, as far as the log itself shows it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

import numpy as np

from fleetplan.engine.calendar import levels_at
from fleetplan.engine.shop import ShopCrew
from fleetplan.estimate import queue
from fleetplan.estimate.setting import Setting, has_clock_times, monday_before, setting_of
from fleetplan.model.days_and_times import MINUTES_A_WEEK
from fleetplan.model.outline import FleetOutline
from fleetplan.model.results import Array
from fleetplan.model.stops import Stops
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review.timeline import Timeline

_FILLED_IN = 0.3  # of the stops must have a column's value, for it to stand for the rest
_HANDOVER_H = 0.1  # a post that is free for less is only going from one job to the next
_FEWEST_BEYOND = 3  # repairs that begin with no post free: fewer may be slips
_MOST_DELAY = 0.99  # of all downtime: a delay that was given leaves some repair


class Basis(StrEnum):
    """What MTTR rests on."""

    REPAIR_START = "repair start"
    LABOUR = "labour"
    POSTS = "posts"
    STATISTICS = "queue statistics"
    AVAILABILITY = "availability"
    DOWNTIME = "downtime"


@dataclass(frozen=True, kw_only=True)
class Split:
    """Hours for each stop. What the three arrays leave of its length is waiting for a post."""

    repair: Array
    before: Array  # other time, until the stop needs a post
    after: Array
    basis: Basis
    timed: Array  # whether each repair time is the stop's own
    outage: Array  # whether it is one of a few very long stops that held no post
    posts_shown: int | None = None  # the repairs at once, where those are more than today's posts

    @property
    def repair_is_logged(self) -> bool:
        """Whether a column gives the repair times, so that no explanation need find them."""
        return self.basis in (Basis.REPAIR_START, Basis.LABOUR)


def people_on(line: Timeline, stops: Stops) -> Array | None:
    """How many worked on each stop, by a count or by their names; NaN where neither is logged."""
    log = line.log
    people = np.full(len(log.down), np.nan)
    if log.team is not None:
        people = np.array([len(team) or np.nan for team in log.teams])[log.team]
    if log.people is not None:
        people = np.where(log.people > 0, log.people, people)
    most = np.full(len(stops.down), np.nan)
    np.fmax.at(most, stops.stop_of_row, people[stops.rows])
    return None if np.isnan(most).all() else most


def hold_of(line: Timeline, stops: Stops) -> Array:
    """The hours of each stop in which nobody worked on it."""
    if line.log.hold is None:
        return np.zeros(len(stops.down))
    return np.asarray(np.minimum(stops.total(line.log.hold), stops.up - stops.down))


def _no_post_free(began: Array, ended: Array, down: Array, staff: ShopCrew) -> Array:
    """For each stop, how long it was since a post last stood free, when its repair began."""
    weeks = HOURS_A_WEEK * np.arange(ended.max() // HOURS_A_WEEK + 1)
    turns = np.add.outer(weeks, np.cumsum([minutes for minutes, _ in staff.week]) / 60).ravel()
    edges = np.unique(np.concatenate([[0.0], began, ended, turns]))
    middle = (edges[:-1] + edges[1:]) / 2
    busy = np.searchsorted(np.sort(began), middle) - np.searchsorted(np.sort(ended), middle)
    posts = levels_at(staff.week, middle * 60 % MINUTES_A_WEEK, staff.posts)
    free = (busy < posts) & (np.diff(edges) > _HANDOVER_H)
    last_free = np.maximum.accumulate(np.append(0, np.where(free, edges[1:], 0)))
    return np.asarray(began - np.maximum(last_free[np.searchsorted(edges, began)], down))


def _held_no_post(began: Array, ended: Array, staff: ShopCrew | None) -> Array:
    """The few very long repairs, if others began while those would have filled the posts."""
    long = queue.outages(ended - began)
    if staff is None or not long.any():
        return np.zeros(len(long), dtype=bool)
    beyond = queue.open_at(began, ended, began) >= staff.posts
    without = queue.open_at(began[~long], ended[~long], began) >= staff.posts
    return np.asarray(long & (np.sum(beyond & ~without) >= _FEWEST_BEYOND))


@dataclass(frozen=True)
class _CrewStops:
    """The stops of one crew. Moments count from a Monday 00:00."""

    line: Timeline
    setting: Setting
    stops: Stops
    staff: ShopCrew | None

    def __call__(self) -> Split:
        stops = self.stops
        if not len(stops.down):
            return self._whole()
        if np.mean(~np.isnan(stops.began)) >= _FILLED_IN:
            return self._by_repair_start()
        labour = self.line.log.labour
        if labour is not None and np.mean(stops.total(labour) > 0) >= _FILLED_IN:
            return self._by_labour(stops.total(labour))
        if self.staff and has_clock_times(self.line) and not self.setting.outline.delay:
            return self._by_posts(self.staff)
        return self._whole()

    @property
    def _length(self) -> Array:
        return np.asarray(self.stops.up - self.stops.down)

    @property
    def _workable(self) -> Array:
        return np.asarray(self._length - hold_of(self.line, self.stops))

    def _by_repair_start(self) -> Split:
        stops = self.stops
        zero = monday_before(self.line)
        logged = ~np.isnan(stops.began)
        down = zero + stops.down[logged]
        began = zero + stops.began[logged]
        ended = zero + np.fmin(stops.ended, stops.up)[logged]
        longest = np.minimum(self.setting.delay_after, self._workable[logged])
        ended = np.clip(ended, began, began + longest)
        outage = np.zeros(len(logged), dtype=bool)
        outage[logged] = _held_no_post(began, ended, self.staff)
        if outage.any():
            usual = (ended - began)[~outage[logged]].mean()
            ended = np.where(outage[logged], began + usual, ended)
        recent = down >= zero + self.setting.since
        most = queue.most_at_once(began[recent], ended[recent]) if recent.any() else 1
        possible = self.staff is None or most <= self.staff.posts or self.setting.ends_are_late
        staff = self.staff if self.staff and possible else ShopCrew(most)
        held = queue.on_duty(staff, 1, began, ended)
        repair = np.minimum(self._workable, held.mean())
        before = self._length - repair
        after = np.zeros(len(logged))
        repair[logged] = held
        idle = began - down - _no_post_free(began, ended, down, staff)
        if recent.any():  # Before the crew changed, a post that seems free may not have been there.
            idle = np.where(recent, idle, np.minimum(idle, idle[recent].mean()))
        before[logged] = idle
        after[logged] = zero + stops.up[logged] - ended
        return Split(
            repair=repair,
            before=before,
            after=after,
            basis=Basis.REPAIR_START,
            timed=logged & ~outage,
            outage=outage | (queue.outages(self._length) & (before > repair)),
            posts_shown=None if possible else most,
        )

    def _by_labour(self, labour: Array) -> Split:
        people = people_on(self.line, self.stops)
        usual = self.setting.outline.people_per_post or 1.0
        if people is not None:
            labour = labour / np.where(np.isnan(people), np.nanmean(people), people)
        else:
            labour = labour / usual
        booked = labour > 0
        repair = np.minimum(labour, self._workable)
        repair = np.where(booked, repair, np.minimum(repair[booked].mean(), self._workable))
        return Split(
            repair=repair,
            before=self._length - repair,
            after=np.zeros(len(repair)),
            basis=Basis.LABOUR,
            timed=booked,
            outage=queue.outages(self._length - repair),
        )

    def _by_posts(self, staff: ShopCrew) -> Split:
        stops = self.stops
        zero = monday_before(self.line)
        down = zero + stops.down
        ends = np.minimum(zero + np.fmin(stops.ended, stops.up), down + self._workable)
        claims = queue.Claims(down, ends, np.full(len(down), self.setting.delay_after))
        service = queue.first_come(claims, staff)
        outage = queue.outages(ends - down)
        if outage.any():
            without = queue.first_come(claims._replace(up=np.where(outage, down, ends)), staff)
            if without.overtook[~outage].sum() < service.overtook.sum():
                service = without
            else:
                outage[:] = False
        timed = ~outage & (stops.down >= self.setting.since)
        usual = service.held[timed].mean() if timed.any() else 0.0
        held = np.where(timed, service.held, usual)
        release = np.where(outage, down + usual, service.release)
        return Split(
            repair=held,
            before=np.zeros(len(held)),
            after=zero + stops.up - release,
            basis=Basis.POSTS,
            timed=timed,
            outage=outage,
        )

    def _whole(self) -> Split:
        """Downtime less any delay. It still holds the queue, which only a model can take out."""
        stops = self.stops
        delay = self.setting.outline.delay
        calls = np.maximum(stops.failures, 0 if self.line.log.daily else 1)
        before = (
            min(delay * calls.sum() / (self._workable.sum() or 1), _MOST_DELAY) * self._workable
        )
        repair = np.fmin(stops.ended - stops.down, self._workable - before)
        repair = np.minimum(repair, self.setting.delay_after * np.maximum(calls, 1))
        return Split(
            repair=repair,
            before=before,
            after=self._length - before - repair,
            basis=Basis.AVAILABILITY if self.staff else Basis.DOWNTIME,
            timed=np.full(len(repair), not delay),
            outage=np.zeros(len(repair), dtype=bool),
        )


def split_of(line: Timeline, setting: Setting) -> Split:
    """The split of each of the timeline's jobs. The busiest crew's gives the basis."""
    masks = [setting.crew == crew for crew in range(len(setting.staff))]
    splits = [
        _CrewStops(line, setting, line.jobs.only(mask), staff)()
        for mask, staff in zip(masks, setting.staff, strict=True)
    ]
    back = np.argsort(np.concatenate([np.flatnonzero(mask) for mask in masks]))
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(split, name) for split in splits])[back]
        for name in ("repair", "before", "after", "timed", "outage")
    }
    shown = next((split.posts_shown for split in splits if split.posts_shown), None)
    return replace(max(splits, key=lambda split: split.repair.sum()), **arrays, posts_shown=shown)


def shown_split(line: Timeline, outline: FleetOutline, delay_after: float | None) -> Split:
    """The split of `line.jobs` that the log shows by itself, with no simulation."""
    return split_of(line, setting_of(line, outline, delay_after))
