"""The fleet that a log shows: its jobs, crews, machines and habits."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.steady import Steady
from fleetplan.engine.system import Shop, Staff, shop_today, unstaffed
from fleetplan.estimate import patterns, queue
from fleetplan.estimate.split import Split, joined, split_of
from fleetplan.estimate.stoppages import Stops
from fleetplan.estimate.timeline import Timeline
from fleetplan.markov.shapes import Shape, shape_of
from fleetplan.model import limits
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import quoted, refuse
from fleetplan.model.fleet import OWN_JOB, Fleet, Machine
from fleetplan.model.given import FleetInput
from fleetplan.model.goals import Sampling
from fleetplan.model.numerals import name_key
from fleetplan.model.results import Array
from fleetplan.model.shop import Bursts, Crew, Job

PLANNED = "Planned work"
_MOST_UPTIME_CV = 5.0  # a fitted tail beyond this reaches far past any log's window


def shop_of(fleet: Fleet) -> tuple[Shop, bool]:
    """With today's posts if they are known, which the flag says; else with one for every job."""
    given = ShopInput.of([FleetInput(fleet=fleet)])
    known = all(crew.today for crew in given.crews)
    return shop_today(given) if known else unstaffed(given), known


def per_call(stops: Stops, hours: Array, daily: bool) -> tuple[Array, Array]:
    """One of `hours` for each failure, and its stop. A row of totals shares its hours out."""
    calls = np.maximum(np.round(stops.failures), 1 if daily else 0).astype(int)
    stop = np.repeat(np.arange(len(calls)), calls * ~np.isnan(hours))
    return hours[stop] / calls[stop], stop


class LoggedFleet:
    """`setting` gives the posts, shifts, operating hours and delay while the log was kept."""

    def __init__(
        self, line: Timeline, setting: Fleet, delay_after: float | None, sampling: Sampling
    ) -> None:
        self.line, self.setting, self.sampling, self.notes = line, setting, sampling, list[str]()
        self.detailed = line.size <= limits.DETAILED_MACHINES and line.log.clocked
        self.trades = self._trades()
        stops, longest = line.jobs, delay_after or math.inf
        self.crew = stops.crew if self.trades else np.zeros(len(stops.down), dtype=int)
        masks = [self.crew == code for code in self.trades or [0]]
        splits = [
            split_of(
                line,
                Stops(*(each[mask] if len(each) == len(mask) else each for each in stops)),
                staff,
                setting.delay,
                longest,
            )
            for mask, staff in zip(masks, self._staff(), strict=True)
        ]
        self.split: Split = joined(splits, masks)
        if self.split.basis == "availability" and self.usable:
            self._take_out_the_queue()

    @property
    def usable(self) -> bool:
        line = self.line
        return bool(
            line.failures.failures.sum() and self.inside(self.split.repair)[line.is_failure].any()
        )

    def inside(self, hours: Array) -> Array:
        """The share of each stop's `hours` that lies in the window."""
        stops = self.line.jobs
        return np.asarray(hours * stops.inside / np.maximum(stops.up - stops.down, 1e-300))

    def _trades(self) -> dict[int, Crew]:
        """The log's crews by code, with the posts of the Crews sheet or those that it shows."""
        line, setting, log = self.line, self.setting, self.line.log
        codes = np.unique(line.jobs.crew).tolist()
        if not 1 < len(codes) <= 8 or log.daily:
            return {}
        listed = {name_key(crew.name): crew for crew in setting.crews}
        if all(name_key(log.crew_names[code]) in listed for code in codes):
            return {code: listed[name_key(log.crew_names[code])] for code in codes}
        crews, stops = {}, line.jobs
        for code in codes:
            own = stops.crew == code
            start = np.where(np.isnan(stops.began), stops.down, stops.began)[own]
            spans = queue.Spans(
                start, np.fmin(stops.ended, stops.up)[own], np.full(len(start), np.inf)
            )
            crews[code] = Crew(name=log.crew_names[code], posts=queue.fewest_posts(spans)[0])
        enough = np.bincount(stops.crew)[codes].min() >= 20 and not (
            setting.shifts or setting.crews
        )
        if enough and setting.posts in (None, sum(crew.posts or 0 for crew in crews.values())):
            posts = ", ".join(f"{crew.name} {crew.posts}" for crew in crews.values())
            self.notes.append(
                f"The log's crews are planned apart, with the posts that it shows: {posts}."
            )
            return crews
        self.notes.append(
            f"The log's crews, {quoted(crew.name for crew in crews.values())}, are taken as one "
            "pool. To plan them apart, give their posts in a Crews sheet."
        )
        return {}

    def _staff(self) -> list[Staff | None]:
        jobs = [Job(name=c.name, mtbf=1, mttr=1, crew=c.name) for c in self.trades.values()]
        fleet = self._with_trades(jobs) if jobs else self.setting
        shop, known = shop_of(fleet)
        return [crew if known else None for crew in shop.crews]

    def _with_trades(self, jobs: list[Job]) -> Fleet:
        none: dict[str, Any] = dict.fromkeys(("mtbf", "mttr", "posts"))
        return replace(self.setting, **none, delay=0, jobs=jobs, crews=tuple(self.trades.values()))

    def repair_times(self, rows: Array) -> tuple[Array, Array]:
        """Of the stops among `rows` that have their own: those that ended, and those cut short."""
        line, split = self.line, self.split
        hours = np.where(rows & split.timed, self.inside(split.repair), np.nan)
        times, stop = per_call(line.jobs, hours, line.log.daily)
        cut = (line.jobs.up[stop] > line.log.hours) & (not line.log.daily)
        return times[~cut], times[cut]

    @cached_property
    def repair_shape(self) -> Shape | None:
        return shape_of(*self.repair_times(self.line.is_failure))

    @cached_property
    def uptimes(self) -> tuple[Array, Array]:
        """Between a machine's stops, and after its last. The first, of unknown age, is left out."""
        line, stops = self.line, self.line.failures
        same = np.diff(stops.machine, append=-1) == 0
        hours = line.open_hours(
            stops.up, np.where(same, np.roll(stops.down, -1), line.likely.last[stops.machine])
        )
        return hours[same], hours[~same]

    @cached_property
    def uptime_shape(self) -> Shape | None:
        return None if self.line.log.daily or self.line.log.anonymous else shape_of(*self.uptimes)

    def _job(self, name: str, rows: Array, planned: bool, crew: str | None) -> Job:
        line, split, count = self.line, self.split, float(self.line.jobs.failures[rows].sum())
        gap = float(line.running(line.likely).sum()) / count
        times, shape = np.concatenate(self.repair_times(rows)), self.repair_shape
        recorded = bool(planned or (shape and shape.exponential_rejected))
        # Totals smooth their calls, so that only a long tail is theirs to show.
        recorded &= bool(times.any() and (not line.log.daily or times.std() > times.mean()))
        other = float(self.inside(split.before + split.after)[rows].sum()) / count
        return Job(
            name=name,
            mtbf=None if planned else gap,
            every=gap if planned else None,
            mttr=max(float(self.inside(split.repair)[rows].sum()) / count, 1e-6),
            delay=max(other, 0.0),
            crew=crew,
            times=np.sort(times).tolist()
            if recorded and line.size <= limits.DETAILED_MACHINES
            else (),
            distribution="exponential" if planned else None,
        )

    def jobs(self) -> tuple[list[Job], Array]:
        """Failures and planned work, for each crew; and each stop's job."""
        line, jobs, job_of = self.line, list[Job](), np.zeros(len(self.crew), dtype=int)
        for planned, code in ((p, c) for p in (False, True) for c in self.trades or [0]):
            rows, crew = (line.is_failure != planned) & (self.crew == code), self.trades.get(code)
            if line.jobs.failures[rows].sum() > 0:
                name = (PLANNED if planned else OWN_JOB) + (f": {crew.name}" if crew else "")
                job_of[rows] = len(jobs)
                jobs.append(self._job(name, rows, planned, crew.name if crew else None))
        return jobs, job_of

    @cached_property
    def bursts(self) -> Bursts | None:
        if not (self.detailed and self.usable):
            return None
        return patterns.bursts_of(self.line, self.jobs()[0][0].mttr)

    @cached_property
    def _habits(self) -> dict[str, Any]:
        line, habits = self.line, dict[str, Any]()
        if self.detailed:
            habits["failures_by_hour"] = patterns.pace_of(line)
            habits["bursts"] = None if self.trades else self.bursts
        if line.log.people is not None and (line.log.people > 0).any():
            habits["people_per_post"] = float(np.mean(line.log.people[line.log.people > 0]))
        return habits

    @cached_property
    def _classes(self) -> list[tuple[Array, float]]:
        return (
            patterns.rate_classes(self.line) if self.line.size <= limits.DETAILED_MACHINES else []
        )

    def _groups(self, mtbf: float) -> list[Machine]:
        names, groups = self.line.log.machine_names, []
        for machines, rate in self._classes if len(self._classes) > 1 else ():
            first = names[machines[0]] if machines[0] < len(names) else "Never failed"
            name = f"{first} and {len(machines) - 1:,} more" if len(machines) > 1 else first
            groups.append(Machine(name=name, count=len(machines), mtbf=mtbf / rate))
        return groups

    def fleet(self, size: int | None = None, alike: bool = False) -> Fleet:
        """As it is at the log's end, or with `size` machines that are `alike`."""
        line, (own, *others) = self.line, self.jobs()[0]
        at_end = max(1, int(np.sum(line.likely.last >= line.log.hours)))
        if self.trades:
            return replace(
                self._with_trades([own, *others]), machines=size or at_end, **self._habits
            )
        groups = [] if alike or size not in (None, at_end) else self._groups(own.mtbf or 1)
        laws: dict[str, Any] = {}
        shape, explained = self.uptime_shape, self._classes or any(self._habits.values())
        if self.detailed and shape and shape.exponential_rejected and not explained:
            laws = {
                "uptime_distribution": shape.fits[0].law,
                "uptime_cv": min(shape.fits[0].cv, _MOST_UPTIME_CV),
            }
        return replace(
            self.setting,
            machines=size or at_end,
            mtbf=own.mtbf,
            mttr=own.mttr,
            delay=own.delay,
            repair_times=own.times,
            jobs=others,
            groups=groups,
            **laws,
            **self._habits,
        )

    def as_it_was(self) -> Shop:
        """With the mean number of machines that the log had."""
        line = self.line
        return shop_of(
            self.fleet(max(1, round(np.sum(line.likely.last - line.likely.first) / line.log.hours)))
        )[0]

    def model(self) -> Steady:
        return choose.steady(self.as_it_was(), self.sampling).fleets[0]

    def _take_out_the_queue(self) -> None:
        """Shorten repairs until the model, with its waiting, has the logged availability."""
        from scipy.optimize import brentq

        shop, kpm = self.as_it_was(), self.line.kpm(self.line.likely)
        effort = None if choose.exact(shop) else choose.simulator(shop).screening(shop, 2)

        def gap(factor: float) -> float:
            scaled = shop.scaled(mttr=factor)
            found = (
                choose.simulator(shop).look(scaled, self.sampling.seed, effort, "")
                if effort
                else choose.steady(scaled, self.sampling)
            )
            return float(found.fleets[0].kpm() - kpm)

        low = 0.5
        if gap(1.0) >= -1e-13:
            return
        while gap(low) < 0:
            low /= 4
            if low < 1e-4:
                raise refuse(
                    f"No repair time gives the logged availability of {kpm:.1%}: the delay, or "
                    "waiting for a shift, would alone take more. Check them.",
                    "shifts" if self.setting.shifts else "delay",
                )
        factor = float(brentq(gap, low, 1.0, xtol=2e-3 * low if effort else 1e-13))
        self.split = replace(
            self.split, repair=self.split.repair * np.where(self.line.is_failure, factor, 1)
        )
