"""A log's stops on one clock, with the machines that were there to have them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetplan.engine.fleet import weekly_mean
from fleetplan.model.errors import refuse
from fleetplan.model.record import HOUR, Stoppages
from fleetplan.model.results import Array
from fleetplan.model.shifts import Week, hours_so_far
from fleetplan.model.stops import Stops, spread_over, stops_of
from fleetplan.model.units import HOURS_A_WEEK, HOURS_A_YEAR
from fleetplan.review.presence import Presence, likely_presence, presence_of

_FIRST_MONDAY = 96.0  # hours after the start of 1970


def step_path(starts: Array, ends: Array, hours: float) -> tuple[Array, Array]:
    """Moments from 0 to `hours`, and how many spans are open between each and the next."""
    moments = np.clip(np.concatenate([[0.0], starts, ends, [hours]]), 0, hours)
    steps = np.repeat([0, 1, -1, 0], [1, len(starts), len(ends), 1])
    order = np.argsort(moments, kind="stable")
    return moments[order], np.maximum(np.cumsum(steps[order])[:-1], 0)


@dataclass
class Timeline:
    """Times are hours from the window's start. Only `operating` hours count, and no closed day."""

    log: Stoppages
    size: int
    operating: Week

    @cached_property
    def every(self) -> Stops:
        """Failures and planned work, merged where they overlap."""
        return stops_of(self.log)

    @cached_property
    def failures(self) -> Stops:
        """The stops that were not planned."""
        return stops_of(self.log, ~self.log.planned) if self.log.planned.any() else self.every

    @cached_property
    def jobs(self) -> Stops:
        """All that took a post: the failures, and then the planned stops."""
        if not self.log.planned.any():
            return self.every
        return self.failures.followed_by(stops_of(self.log, self.log.planned))

    @cached_property
    def is_failure(self) -> Array:
        """For each of `jobs`."""
        return np.arange(len(self.jobs.down)) < len(self.failures.down)

    @cached_property
    def known(self) -> Presence:
        """When each machine was in the fleet, by what the log states."""
        return presence_of(self.log, self.every, self.size)

    @cached_property
    def likely(self) -> Presence:
        """When each machine was in the fleet, by its silences too."""
        return likely_presence(self.log, self.every, self.size)

    @property
    def week_hour(self) -> float:
        """The hour at which the window opens, from Monday 00:00."""
        return (self.log.start / HOUR - _FIRST_MONDAY) % HOURS_A_WEEK

    def clock(self, moments: Array) -> Array:
        """A clock that runs only in the window's operating hours. Only its differences count."""
        hours = hours_so_far(self.operating, np.clip(moments, 0, self.log.hours) + self.week_hour)
        if not self.log.closed:
            return hours
        edges = np.ravel(self.log.closed) - self.log.start
        edges = hours_so_far(self.operating, edges.clip(0) / HOUR + self.week_hour)
        is_closed = np.arange(len(edges)) % 2
        closed_so_far = np.cumsum(np.diff(edges, prepend=edges[0]) * is_closed)
        return np.asarray(hours - np.interp(hours, edges, closed_so_far))

    def open_hours(self, start: Array, end: Array) -> Array:
        """Operating hours between moments, as far as they lie in the window."""
        return np.asarray(self.clock(end) - self.clock(start))

    def lost(self, stops: Stops) -> Array:
        """Operating hours down, for each stop. Totals are taken to be of operating hours."""
        if self.log.daily or not self.operating:
            return stops.inside
        return self.open_hours(stops.down, stops.up)

    def running(self, presence: Presence) -> Array:
        """Operating hours at work, for each machine."""
        lost = np.bincount(self.every.machine, self.lost(self.every), self.size)
        return self.open_hours(*presence) - lost

    def kpm(self, presence: Presence) -> float:
        """The fleet's availability over the window."""
        return float(self.running(presence).sum() / self.open_hours(*presence).sum())

    @property
    def machines_now(self) -> int:
        """Those in the fleet at the window's end."""
        return max(1, int(np.sum(self.likely.last >= self.log.hours)))

    @property
    def open_share(self) -> float:
        """The share of the week in which the fleet operates."""
        return weekly_mean(self.operating) if self.operating else 1.0

    @property
    def to_a_year(self) -> float:
        """The factor from a total over the log to a year of the fleet as it now is."""
        machine_hours = self.machines_now * self.open_share * HOURS_A_YEAR
        return machine_hours / float(self.open_hours(*self.likely).sum())

    def so_far(self, starts: Array, ends: Array, moments: Array) -> Array:
        """The operating hours within some spans, added up until each of `moments`."""
        edges, count = step_path(starts, ends, self.log.hours)
        totals = np.append(0, np.cumsum(count * self.open_hours(edges[:-1], edges[1:])))
        at = np.clip(np.searchsorted(edges, moments, side="right") - 1, 0, len(count) - 1)
        return np.asarray(totals[at] + count[at] * self.open_hours(edges[at], moments))

    def dates(self, stops: Stops) -> Array:
        """The moment that each stop is counted at. A row of totals has the middle of its period."""
        if not self.log.daily:
            return stops.down
        return np.minimum(stops.down + self.log.period / HOUR / 2, np.nextafter(self.log.hours, 0))

    def lost_between(self, stops: Stops, edges: Array) -> Array:
        """The operating hours that `stops` lost between each of `edges` and the next."""
        if not self.log.daily:
            return np.diff(self.so_far(stops.down, stops.up, edges))
        log = self.log
        day = (log.down[stops.rows] - log.start) / HOUR
        logged = (log.up - log.down)[stops.rows] / HOUR
        # An outage of several days goes to each of them, by that row's share of its hours.
        share = logged / np.bincount(stops.stop_of_row, logged)[stops.stop_of_row]
        dates = self.dates(stops._replace(down=day))
        return np.histogram(dates, edges, weights=share * stops.inside[stops.stop_of_row])[0]

    def down_and_present(self, edges: Array) -> tuple[Array, Array]:
        """Machine-hours of each kind between each of `edges` and the next."""
        return self.lost_between(self.every, edges), np.diff(self.so_far(*self.likely, edges))


def timeline_of(log: Stoppages, machines: int, operating: Week) -> Timeline:
    """The timeline of a fleet of so many `machines`, which the log need not name."""
    if "machine" not in log.columns and machines > 1:
        log = spread_over(log, machines)
    line = Timeline(log, machines, operating)
    if line.running(line.known).sum() <= 0:
        raise refuse("By this log the machines never ran. Check the window and --duration-unit.")
    return line
