"""A log's stops on one clock, with the machines that were there to have them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetplan.engine.calendar import hours_so_far
from fleetplan.estimate.running import Presence, likely_presence, presence_of
from fleetplan.estimate.stoppages import Stops, stops_of
from fleetplan.model.record import HOUR, Stoppages
from fleetplan.model.results import Array
from fleetplan.model.shifts import Week
from fleetplan.model.units import HOURS_A_WEEK

_FIRST_MONDAY = 96.0  # hours after the start of 1970


def step_path(starts: Array, ends: Array, hours: float) -> tuple[Array, Array]:
    """Moments from 0 to `hours`, and how many spans are open between each and the next."""
    moments = np.clip(np.concatenate([[0.0], starts, ends, [hours]]), 0, hours)
    steps = np.repeat([0, 1, -1, 0], [1, len(starts), len(ends), 1])
    order = np.argsort(moments, kind="stable")
    return moments[order], np.maximum(np.cumsum(steps[order])[:-1], 0)


@dataclass
class Timeline:
    """Times are hours from the window's start. Downtime counts only in `operating` hours."""

    log: Stoppages
    size: int
    operating: Week

    @cached_property
    def every(self) -> Stops:
        """Failures and planned work, merged where they overlap."""
        return stops_of(self.log)

    @cached_property
    def failures(self) -> Stops:
        return stops_of(self.log.only(~self.log.planned)) if self.log.planned.any() else self.every

    @cached_property
    def jobs(self) -> Stops:
        """All that took a post: the failures, and then the planned stops."""
        if not self.log.planned.any():
            return self.every
        planned = stops_of(self.log.only(self.log.planned))
        return Stops(*map(np.concatenate, zip(self.failures, planned, strict=True)))

    @cached_property
    def is_failure(self) -> Array:
        return np.arange(len(self.jobs.down)) < len(self.failures.down)

    @cached_property
    def known(self) -> Presence:
        return presence_of(self.log, self.every, self.size)

    @cached_property
    def likely(self) -> Presence:
        return likely_presence(self.log, self.every, self.size)

    @property
    def week_hour(self) -> float:
        """At which the window opens, from Monday 00:00."""
        return (self.log.start / HOUR - _FIRST_MONDAY) % HOURS_A_WEEK

    def open_hours(self, start: Array, end: Array) -> Array:
        """Between moments, as far as they lie in the window."""
        early, late = (np.clip(each, 0, self.log.hours) + self.week_hour for each in (start, end))
        return hours_so_far(self.operating, late) - hours_so_far(self.operating, early)

    def lost(self, stops: Stops) -> Array:
        """Operating hours, for each stop. Totals are taken to be of operating hours."""
        if self.log.daily or not self.operating:
            return stops.inside
        return self.open_hours(stops.down, stops.up)

    def running(self, presence: Presence) -> Array:
        """Operating hours, for each machine."""
        lost = np.bincount(self.every.machine, self.lost(self.every), self.size)
        return self.open_hours(*presence) - lost

    def kpm(self, presence: Presence) -> float:
        return float(self.running(presence).sum() / self.open_hours(*presence).sum())

    def so_far(self, starts: Array, ends: Array, moments: Array) -> Array:
        """The operating hours within some spans, added up until each of `moments`."""
        edges, count = step_path(starts, ends, self.log.hours)
        totals = np.append(0, np.cumsum(count * self.open_hours(edges[:-1], edges[1:])))
        at = np.clip(np.searchsorted(edges, moments, side="right") - 1, 0, len(count) - 1)
        return np.asarray(totals[at] + count[at] * self.open_hours(edges[at], moments))

    def down_and_present(self, edges: Array) -> tuple[Array, Array]:
        """Machine-hours of each kind between each of `edges` and the next."""
        every, present = self.every, np.diff(self.so_far(*self.likely, edges))
        if self.log.daily:
            middle = np.minimum(every.down + self.log.period / HOUR / 2, self.log.hours - 1e-6)
            return np.histogram(middle, edges, weights=every.inside)[0], present
        return np.diff(self.so_far(every.down, every.up, edges)), present
