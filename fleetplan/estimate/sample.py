"""The recent stops of a log, laid out to be run again under an explanation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetplan.engine.calendar import levels_at
from fleetplan.engine.shop import ShopCrew
from fleetplan.estimate import queue
from fleetplan.estimate.hours import FEWEST_EVENTS
from fleetplan.estimate.setting import Setting, has_clock_times, monday_before
from fleetplan.estimate.split import Basis, Split, hold_of
from fleetplan.model.days_and_times import MINUTES_A_WEEK
from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.model.shifts import hours_so_far
from fleetplan.review.timeline import Timeline

_MOST_STOPS = 2000  # more would cost time, and tell less than real logs stray from any model
_QUANTILES = (np.arange(200) + 0.5) / 200
_EXPONENTIAL = -np.log1p(-_QUANTILES)
_STARTS_LOGGED = 0.8  # of the stops, for the order in which repairs began to tell anything
_TRIES = 8  # at a time of day within operating hours
_LEAST_H = 1e-6
_LEAST_REPAIR = 0.1  # of a stop: where the search starts when a given delay leaves no more


class TimeLaw(NamedTuple):
    """A law of times: its mean, and equally likely values over that mean."""

    mean_h: float
    shape: Array

    @classmethod
    def of(cls, hours: Array) -> TimeLaw:
        """The law of the logged `hours`."""
        if not hours.any():
            return cls(0.0, np.ones(len(_QUANTILES)))
        # The means of equal slices keep the weight of a long tail, which quantiles would not.
        so_far = np.append(0, np.cumsum(np.sort(hours)))
        edges = np.linspace(0, len(hours), len(_QUANTILES) + 1)
        slices = np.maximum(np.diff(np.interp(edges, np.arange(len(so_far)), so_far)), 0)
        return cls(float(hours.mean()), slices / slices.mean())

    @classmethod
    def exponential(cls, mean_h: float) -> TimeLaw:
        """The exponential law of that mean."""
        return cls(mean_h, _EXPONENTIAL / _EXPONENTIAL.mean())

    def spread(self, power: float) -> Array:
        """The shape raised to `power`, which widens or narrows it, and of mean 1 again."""
        raised = self.shape**power
        return np.asarray(raised / raised.mean())


class Trace(NamedTuple):
    """Stops in the order of `down`, logged or rerun. Moments count from a Monday 00:00."""

    down: Array
    began: Array
    ended: Array
    is_failure: Array


class Arrivals(NamedTuple):
    """The stops that a rerun may have, in the order of `down`."""

    down: Array
    machine: Array
    crew: Array
    planned_h: Array  # the hours of planned work; NaN for a failure
    relative: Array  # the usual repair of the stop's crew, against that of all crews


@dataclass(frozen=True)
class Sample:
    """What the log shows of its recent stops, and the laws that an explanation starts from."""

    line: Timeline
    setting: Setting
    split: Split

    @cached_property
    def _stops(self) -> Array:
        """Places among the timeline's jobs. A row of totals is there once for each call."""
        jobs = self.line.jobs
        wanted = ~self.split.outage & (jobs.down >= self.setting.since)
        stops = np.repeat(np.arange(len(wanted)), np.round(jobs.failures * wanted).astype(int))
        return stops[np.argsort(jobs.down[stops], kind="stable")][-_MOST_STOPS:]

    @property
    def failures(self) -> int:
        """How many of the stops are failures."""
        return int(self.line.is_failure[self._stops].sum())

    @cached_property
    def clocked(self) -> bool:
        """Whether the order in which stops began and ended is known."""
        return has_clock_times(self.line)

    @cached_property
    def has_starts(self) -> bool:
        """Whether it is known when repairs began."""
        logged = self.split.basis is Basis.REPAIR_START and self.clocked and self.failures > 0
        return logged and bool(self.split.timed[self._stops].mean() >= _STARTS_LOGGED)

    @property
    def has_holds(self) -> bool:
        """Whether the log has the hours in which nobody worked on a stop."""
        return bool(hold_of(self.line, self.line.jobs).any())

    @property
    def repair_is_known(self) -> bool:
        """Whether the log's own repair times can be taken as they are."""
        if self.split.basis is Basis.REPAIR_START:
            return not self.setting.ends_are_late
        return self.split.basis is Basis.LABOUR

    @property
    def staff(self) -> list[ShopCrew]:
        """By crew, with a post for each machine where today's are not known."""
        return [each or ShopCrew(self.line.size) for each in self.setting.staff]

    def _each(self, by_job: Array) -> Array:
        calls = np.maximum(np.round(self.line.jobs.failures), 1)
        return np.asarray((by_job / calls)[self._stops])

    def _is_open(self, moments: Array) -> Array:
        return levels_at(self.line.operating, moments * 60 % MINUTES_A_WEEK, 1) > 0

    @cached_property
    def _operating_clock(self) -> tuple[Array, Array]:
        moments = np.arange(self._down.min(), self._down.max() + 1)
        return hours_so_far(self.line.operating, moments), moments

    def in_operating_hours(self, shares: Array) -> Array:
        """The moments by which such `shares` of the sample's operating hours have passed."""
        if not self.line.operating:
            return np.asarray(self._down.min() + shares * np.ptp(self._down))
        passed, moments = self._operating_clock
        return np.asarray(np.interp(passed[0] + shares * np.ptp(passed), passed, moments))

    @cached_property
    def _down(self) -> Array:
        """A stop that has only its date gets a time at random."""
        down = monday_before(self.line) + self.line.jobs.down[self._stops]
        if self.line.log.clocked:
            return np.asarray(down)
        period = (self.line.log.period or DAY) / HOUR
        tries = down + period * np.random.default_rng(0).random((_TRIES, len(down)))
        return np.asarray(tries[np.argmax(self._is_open(tries), axis=0), np.arange(len(down))])

    @cached_property
    def _to_end(self) -> Array:
        """The hours from each stop's start until it let go of its post, at the latest."""
        jobs = self.line.jobs
        return np.maximum(self._each(jobs.up - jobs.down - self.split.after), 0)

    @cached_property
    def _to_start(self) -> Array:
        jobs = self.line.jobs
        logged = (jobs.began - jobs.down)[self._stops]
        guessed = self._to_end - self._each(self.split.repair)
        return np.clip(np.where(np.isnan(logged), guessed, logged), 0, self._to_end)

    @cached_property
    def logged(self) -> Trace:
        """The stops as the log has them."""
        order = np.argsort(self._down, kind="stable")
        moments = self._down, self._down + self._to_start, self._down + self._to_end
        return Trace(*(each[order] for each in (*moments, self.line.is_failure[self._stops])))

    @cached_property
    def mean_stop_h(self) -> float:
        """The mean length of the failures in `logged`."""
        return max(float(self._to_end[self.line.is_failure[self._stops]].mean()), _LEAST_H)

    def length(self, trace: Trace) -> Array:
        """Of each stop, as the log counts it: totals are of operating hours."""
        week = self.line.operating if self.line.log.daily and trace is not self.logged else ()
        return hours_so_far(week, trace.ended) - hours_so_far(week, trace.down)

    @cached_property
    def _unhindered(self) -> Array:
        """The failures that found a post free of logged work; all, if those are few or unknown."""
        failure = self.line.is_failure[self._stops]
        crowd = queue.open_at(self._down, self._down + self._to_end, self._down)
        crowd += np.searchsorted(self._down, self._down, "right") - 1
        crowd -= np.searchsorted(self._down, self._down)  # Those that began with it count too.
        free = failure & (crowd < sum(staff.posts for staff in self.staff))
        return free if self.clocked and free.sum() >= FEWEST_EVENTS else failure

    def _on_duty(self, hours: Array) -> Array:
        """Of so many hours from each stop's start, those in which its crew had a post on duty."""
        if self.line.log.daily:
            return hours
        by_crew = [queue.on_duty(each, 1, self._down, self._down + hours) for each in self.staff]
        return np.asarray(np.array(by_crew)[self.setting.crew[self._stops], np.arange(len(hours))])

    @cached_property
    def most_at_the_posts(self) -> float:
        """The largest share of the stops' hours that today's posts can have worked."""
        post_hours = sum(staff.mean_posts for staff in self.staff) * np.ptp(self._down)
        return float(min(1.0, post_hours / (self.repair.mean_h * len(self._down)))) or 1.0

    @cached_property
    def given_delay(self) -> TimeLaw:
        """The delay that the planner gave, which logged repair times leave no room for."""
        return TimeLaw.exponential(
            0.0 if self.split.repair_is_logged else self.setting.outline.delay
        )

    @cached_property
    def repair(self) -> TimeLaw:
        """The logged repairs; without them, the stops that had no logged reason to wait."""
        timed = (self.line.is_failure & self.split.timed)[self._stops]
        if self.split.repair_is_logged and timed.any():
            stops = TimeLaw.of(self._each(self.split.repair)[timed])
        else:
            stops = TimeLaw.of(self._on_duty(self._to_end)[self._unhindered])
        closing = self.setting.closing
        batched = closing and closing.step_h is None and self.split.basis is not Basis.LABOUR
        if self.given_delay.mean_h or batched:
            rest = max(stops.mean_h - self.given_delay.mean_h, _LEAST_REPAIR * stops.mean_h)
            return TimeLaw.exponential(rest)
        return stops

    @cached_property
    def delay(self) -> TimeLaw:
        """The hours that a delay would have to explain."""
        if not self.split.repair_is_logged:
            return self.repair
        return TimeLaw.of(self._to_start[self._unhindered])

    @cached_property
    def _planned_h(self) -> Array:
        """All that each stop may have held a post for, if it is planned work."""
        if self.split.repair_is_logged:
            return self._each(self.split.repair)
        return self._on_duty(self._to_end)

    def arrivals(self, rng: np.random.Generator) -> Arrivals:
        """The logged stops, and failures within them, which a machine that is back sooner has."""
        line = self.line
        failure = line.is_failure[self._stops]
        machine = line.jobs.machine[self._stops]
        crew = self.setting.crew[self._stops]
        running = np.maximum(line.running(line.likely), 0)
        counts = np.bincount(line.failures.machine, line.failures.failures, line.size)
        rate = (counts + 1) / (running + running.sum() / counts.sum())
        hours = self._each(line.jobs.up - line.jobs.down - hold_of(line, line.jobs))
        within = np.repeat(np.arange(len(hours)), rng.poisson(rate[machine] * hours))
        within = rng.permutation(within)[:_MOST_STOPS]
        moments = self._down[within] + hours[within] * rng.random(len(within))
        is_open = self._is_open(moments)
        down = np.append(self._down, moments[is_open])
        order = np.argsort(down, kind="stable")
        crews = np.append(crew, rng.choice(crew[failure], is_open.sum()))
        repair = self._each(self.split.repair)[failure] + _LEAST_H
        size = len(self.staff)
        usual = np.bincount(crew[failure], repair, size) / np.maximum(
            np.bincount(crew[failure], minlength=size), 1
        )
        planned_h = np.where(failure, np.nan, self._planned_h)
        return Arrivals(
            down=down[order],
            machine=np.append(machine, machine[within[is_open]])[order].astype(np.int64),
            crew=crews[order].astype(np.int64),
            planned_h=np.append(planned_h, np.full(is_open.sum(), np.nan))[order],
            relative=(usual / repair.mean())[crews[order]],
        )
