"""The fleet that a log shows under its main explanation: its jobs, crews, machines and habits."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.resolve import shop_today, unstaffed
from fleetplan.engine.shop import Shop
from fleetplan.estimate import patterns
from fleetplan.estimate.account import Account, inside
from fleetplan.estimate.split import Basis, people_on
from fleetplan.markov.shapes import FittedLaws, shape_of
from fleetplan.model import limits
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput
from fleetplan.model.goals import Sampling
from fleetplan.model.machines import Machine
from fleetplan.model.outline import OWN_JOB
from fleetplan.model.results import Array
from fleetplan.model.shop import Bursts, Job
from fleetplan.model.stops import Stops

PLANNED = "Planned work"
_MOST_UPTIME_CV = 5.0  # a fitted tail beyond this reaches far past any log's window
_LIKE_EXPONENTIAL = 0.15  # an inferred CV so near 1 cannot be told from it
NO_TIME_H = 1e-6  # less is only the rounding of sums
_LEAST_REPAIR_SHARE = 1e-4
_LEAST_SIMULATED_SHARE = 5e-3
_CLOSE_LOOK = 2  # the level of a simulation that finds MTTR to a few parts in a thousand
_SIMULATED_TOLERANCE = 2e-3
_EXACT_TOLERANCE = 1e-13


def shop_of(fleet: Fleet) -> Shop:
    """With today's posts if they are known; else with one for every job."""
    given = ShopInput.of([FleetInput(fleet=fleet)])
    return shop_today(given) if all(crew.today for crew in given.crews) else unstaffed(given)


def per_call(stops: Stops, hours: Array, *, daily: bool) -> tuple[Array, Array]:
    """One of `hours` for each failure, and its stop. A row of totals shares its hours out."""
    calls = np.maximum(np.round(stops.failures), 1 if daily else 0).astype(int)
    stop = np.repeat(np.arange(len(calls)), calls * ~np.isnan(hours))
    return hours[stop] / calls[stop], stop


class LoggedFleet:
    """Builds the fleet. `usable` is false where the log has no failure or no repair time."""

    def __init__(self, account: Account, sampling: Sampling) -> None:
        self.account = account
        self.line = line = account.sample.line
        self.setting = account.sample.setting
        self.split = account.split
        self._followed = line.size <= limits.DETAILED_MACHINES  # machine by machine
        self._detailed = self._followed and line.log.clocked
        repaired = inside(line, self.split.repair)[line.is_failure].any()
        self.usable = bool(line.failures.failures.sum() and repaired)
        if self.split.basis is Basis.AVAILABILITY and self.usable:
            self._take_out_the_queue(sampling)

    def repair_times(self, rows: Array) -> tuple[Array, Array]:
        """Of the stops among `rows` that have their own: those that ended, and those cut short."""
        line = self.line
        hours = np.where(rows & self.split.timed, inside(line, self.split.repair), np.nan)
        times, stop = per_call(line.jobs, hours, daily=line.log.daily)
        cut = (line.jobs.up[stop] > line.log.hours) & (not line.log.daily)
        return times[~cut], times[cut]

    @cached_property
    def repair_shape(self) -> FittedLaws | None:
        """The laws that fit the repair times."""
        return shape_of(*self.repair_times(self.line.is_failure))

    @cached_property
    def uptimes(self) -> tuple[Array, Array]:
        """Between a machine's stops, and after its last. The first, of unknown age, is left out."""
        stops = self.line.failures
        followed = np.diff(stops.machine, append=-1) == 0
        ends = np.where(followed, np.roll(stops.down, -1), self.line.likely.last[stops.machine])
        hours = self.line.open_hours(stops.up, ends)
        return hours[followed], hours[~followed]

    @cached_property
    def uptime_shape(self) -> FittedLaws | None:
        """The laws that fit the uptimes."""
        return None if self.line.log.daily or self.line.log.anonymous else shape_of(*self.uptimes)

    def _times(self, rows: Array, *, planned: bool) -> list[float]:
        """The lengths that a job draws from; none where the exponential law will do."""
        times = np.concatenate(self.repair_times(rows))
        if not self._followed:
            return []
        if self.split.basis is Basis.STATISTICS and not planned:
            times = self.account.sample.repair.spread(self.account.main.likeliest.repair_power)
            return times.tolist() if abs(times.std() - 1) > _LIKE_EXPONENTIAL else []
        shaped = planned or (self.repair_shape and self.repair_shape.exponential_rejected)
        # Totals smooth their calls, so that only a long tail is theirs to show.
        shown = times.any() and (not self.line.log.daily or times.std() > times.mean())
        return np.sort(times).tolist() if shaped and shown else []

    def _job(self, rows: Array, crew: str | None, *, planned: bool) -> Job:
        line = self.line
        split = self.split
        count = float(line.jobs.failures[rows].sum())
        gap = float(line.running(line.likely).sum()) / count
        delay = float(inside(line, split.before + split.after)[rows].sum()) / count
        return Job(
            name=(PLANNED if planned else OWN_JOB) + (f": {crew}" if crew else ""),
            mtbf=None if planned else gap,
            every=gap if planned else None,
            mttr=max(float(inside(line, split.repair)[rows].sum()) / count, NO_TIME_H),
            delay=delay if delay > NO_TIME_H else 0.0,
            crew=crew,
            times=self._times(rows, planned=planned),
            distribution="exponential" if planned else None,
        )

    def jobs(self) -> list[Job]:
        """The failures of each crew, and then its planned work."""
        crews: list[str | None] = [crew.name for crew in self.setting.trades]
        jobs = []
        for planned in (False, True):
            for number, crew in enumerate(crews or [None]):
                rows = (self.line.is_failure != planned) & (self.setting.crew == number)
                if self.line.jobs.failures[rows].sum() > 0:
                    jobs.append(self._job(rows, crew, planned=planned))
        return jobs

    @cached_property
    def bursts(self) -> Bursts | None:
        """The failures that come together."""
        if not (self._detailed and self.usable):
            return None
        return patterns.bursts_of(self.line, self.jobs()[0].mttr)

    @cached_property
    def _habits(self) -> dict[str, Any]:
        habits: dict[str, Any] = {}
        if self._detailed:
            habits["failures_by_hour"] = patterns.pace_of(self.line)
            habits["bursts"] = None if self.setting.trades else self.bursts
        return habits

    @cached_property
    def _classes(self) -> list[patterns.RateClass]:
        return patterns.rate_classes(self.line) if self._followed else []

    def _groups(self, mtbf: float) -> list[Machine]:
        names = self.line.log.machine_names
        groups = []
        for machines, rate in self._classes if len(self._classes) > 1 else ():
            first = names[machines[0]] if machines[0] < len(names) else "Never failed"
            name = f"{first} and {len(machines) - 1:,} more" if len(machines) > 1 else first
            groups.append(Machine(name=name, count=len(machines), mtbf=mtbf / rate))
        return groups

    def _uptime_law(self) -> dict[str, Any]:
        """The fitted law, unless unlike machines or habits already account for the spread."""
        shape = self.uptime_shape
        accounted_for = self._classes or any(self._habits.values())
        if not (self._detailed and shape and shape.exponential_rejected) or accounted_for:
            return {}
        best = shape.fits[0]
        return {"uptime_distribution": best.law, "uptime_cv": min(best.cv, _MOST_UPTIME_CV)}

    def fleet(self, size: int | None = None, *, alike: bool = False) -> Fleet:
        """As it is at the log's end, or with `size` machines that are `alike`."""
        repair, *others = self.jobs()
        now = self.line.machines_now
        people = people_on(self.line, self.line.jobs)
        shown = self._habits | {"machines": size or now}
        if people is not None and not self.setting.outline.people_per_post:
            shown["people_per_post"] = float(np.nanmean(people))
        if trades := self.setting.trades:
            jobs = [repair, *others]
            return Fleet.of(
                self.setting.outline, posts=None, delay=0, jobs=jobs, crews=trades, **shown
            )
        return Fleet.of(
            self.setting.outline,
            mtbf=repair.mtbf,
            mttr=repair.mttr,
            delay=repair.delay,
            repair_times=repair.times,
            jobs=others,
            groups=[] if alike or size not in (None, now) else self._groups(repair.mtbf or 1),
            **self._uptime_law(),
            **shown,
        )

    def _take_out_the_queue(self, sampling: Sampling) -> None:
        """Shorten repairs until the model, with its waiting, has the logged availability."""
        from scipy.optimize import brentq

        shop = shop_of(self.fleet())
        exact = choose.exact(shop) is not None
        if not (exact or self._followed):
            return
        kpm = self.line.kpm(self.line.likely)

        def surplus(factor: float, shortest: float) -> float:
            """Other work comes in jobs as short as the repairs, so those set the run's length."""
            scaled = shop.scaled(mttr=factor)
            if not exact:
                effort = choose.simulator(shop).screening(shop.scaled(mttr=shortest), _CLOSE_LOOK)
                result = choose.simulator(shop).look(scaled, sampling.seed, effort, "")
            else:
                result = choose.steady(scaled, sampling)
            return float(result.fleets[0].kpm() - kpm)

        if surplus(1.0, 1.0) >= -_EXACT_TOLERANCE:
            return
        low = 0.5
        while surplus(low, low) < 0:
            low /= 4
            if low < (_LEAST_REPAIR_SHARE if exact else _LEAST_SIMULATED_SHARE):
                raise refuse(
                    f"No repair time gives the logged availability of {kpm:.1%}: the delay, other "
                    "work or waiting for a shift would alone take more. Check them.",
                    "shifts" if self.setting.outline.shifts else "delay",
                )
        tolerance = _EXACT_TOLERANCE if exact else _SIMULATED_TOLERANCE * low
        if surplus(1.0, low) >= 0:
            return
        factor = float(brentq(surplus, low, 1.0, args=(low,), xtol=tolerance))
        repair = self.split.repair * np.where(self.line.is_failure, factor, 1)
        self.split = replace(self.split, repair=repair)
