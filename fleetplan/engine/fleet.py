"""A fleet and its jobs with every input resolved, as the solvers take them. Times are in hours."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fleetplan.model.days_and_times import MINUTES_A_WEEK
from fleetplan.model.fleet import OWN_JOB
from fleetplan.model.laws import EXPONENTIAL, Law
from fleetplan.model.results import Array
from fleetplan.model.shifts import Week
from fleetplan.model.shop import Bursts

NO_PRIORITY = 2**31  # It comes after every priority that a planner can give.


def weekly_mean(week: Week) -> float:
    """The mean level over a week."""
    return sum(minutes * level for minutes, level in week) / MINUTES_A_WEEK


class Kind(NamedTuple):
    """Machines that the model cannot tell apart."""

    number: int
    mtbf: float
    mttr: float
    priority: int = NO_PRIORITY


class ShopJob(NamedTuple):
    """A job as it stands in a shop."""

    name: str
    gap: float  # the MTBF of a failure, or the interval of a service
    mttr: float
    law: Law
    delay: float
    crew: int  # a position among the shop's crews
    posts: int = 1
    planned: bool = False
    stops: bool = True
    priority: int = NO_PRIORITY  # Planned work that gives none comes after even that.
    uptime: Law = EXPONENTIAL  # of a failure
    part: int | None = None  # a position among the shop's parts
    renews: tuple[str, ...] = ()  # the names of failures
    by_date: bool = False

    @property
    def never(self) -> bool:
        """Whether it is a service that is never due."""
        return self.gap == math.inf

    @property
    def breakdown(self) -> bool:
        """Whether it is a failure that stops its machine."""
        return self.stops and not self.planned


class OtherLoad(NamedTuple):
    """Work from outside the shop that keeps `load` of a crew's posts busy, whatever the plan.

    Its jobs take `hours` on average. None, there and for `law`, means as the crew's repairs do.
    """

    crew: int
    load: float
    hours: float | None = None
    law: Law | None = None


class ShopFleet(NamedTuple):
    """A fleet as it stands in a shop.

    Its *own job* is the repair that its MTBF and MTTR describe, and `posts` and `week` are those
    of that job's crew. The `kinds` have that job's times; without one, those of all its failures.
    """

    machines: int
    spares: int
    posts: int
    week: Week
    kinds: tuple[Kind, ...]
    kind_of: tuple[int, ...]  # for each of the fleet's groups
    standby: float  # how fast a waiting spare wears, against a machine in service
    delay: float
    repair: Law
    uptime: Law
    demand: tuple[tuple[float, int], ...]  # (share of time, required)
    timed: bool  # If not, only Kg was given, and one MTTR is the unit of time.
    own_job: bool = True
    crew: int = 0
    other_jobs: tuple[ShopJob, ...] = ()
    operating: Week = ()  # 1 while machines work; empty for round the clock
    pace: tuple[float, ...] = ()  # of failures in each hour of the week, against their mean
    bursts: Bursts | None = None
    part: int | None = None  # that of its own job
    other_work: tuple[OtherLoad, ...] = ()  # It comes in this fleet's operating hours.

    @property
    def total(self) -> int:
        """Its machines and spares."""
        return self.machines + self.spares

    @property
    def mixed(self) -> bool:
        """Whether its machines are of several kinds."""
        return len(self.kinds) > 1

    @property
    def prioritised(self) -> bool:
        """Whether some of its machines go before others."""
        return self.kinds[0].priority != self.kinds[-1].priority

    @property
    def exponential_repairs(self) -> bool:
        """Whether its jobs are all breakdowns that come singly, and take an exponential time."""
        repairs = all(job.law.memoryless and job.breakdown for job in self.jobs())
        return repairs and not (self.pace or self.bursts)

    @property
    def memoryless(self) -> bool:
        """Whether its uptimes are exponential as well as its repairs."""
        return self.exponential_repairs and all(job.uptime.memoryless for job in self.jobs())

    @property
    def open_share(self) -> float:
        """The share of the week in which it operates."""
        return weekly_mean(self.operating) if self.operating else 1.0

    @property
    def kg(self) -> float:
        """The mean availability of its machines, with no wait or delay and no planned work."""
        others = [job for job in self.other_jobs if self.own_job and job.breakdown]
        load = sum(job.mttr / job.gap for job in others)
        each = (k.number * (k.mtbf / (k.mtbf + k.mttr + k.mtbf * load)) for k in self.kinds)
        return sum(each) / self.machines

    @property
    def mean_kind(self) -> Kind:
        """One kind with the fleet's failure rate and repair work."""
        if not self.mixed:
            return self.kinds[0]
        rate = sum(kind.number / kind.mtbf for kind in self.kinds)
        work = sum(kind.number * kind.mttr / kind.mtbf for kind in self.kinds)
        return Kind(self.machines, self.machines / rate, work / rate)

    @property
    def crews(self) -> list[int]:
        """The positions of the crews that its jobs need."""
        return sorted({job.crew for job in self.jobs()})

    @property
    def shelves(self) -> list[int]:
        """The positions of the parts that its jobs use."""
        return sorted({job.part for job in self.jobs() if job.part is not None})

    def jobs(self, kind: Kind | None = None) -> tuple[ShopJob, ...]:
        """All jobs, the fleet's own first, for one kind of machine or for the mean one."""
        if not self.own_job:
            return self.other_jobs
        kind = kind or self.mean_kind
        repair = ShopJob(
            name=OWN_JOB,
            gap=kind.mtbf,
            mttr=kind.mttr,
            law=self.repair,
            delay=self.delay,
            crew=self.crew,
            uptime=self.uptime,
            part=self.part,
        )
        return (repair, *self.other_jobs)

    def column(self, field: str) -> Array:
        """One field of every kind."""
        return np.array([getattr(kind, field) for kind in self.kinds])

    def exposed(self, down: Array) -> Array:
        """Machines that can fail with `down` down; a waiting spare counts as its factor."""
        working = np.minimum(self.total - down, self.machines)
        if self.standby and self.spares:
            return np.asarray(working + self.standby * np.maximum(self.spares - down, 0))
        return np.asarray(working)

    def scaled(self, mtbf: float = 1.0, mttr: float = 1.0, delay: float = 1.0) -> ShopFleet:
        """The same fleet with the MTBF, MTTR and delay of every failure multiplied."""

        def scaled_job(job: ShopJob) -> ShopJob:
            if job.planned:
                return job
            return job._replace(gap=job.gap * mtbf, mttr=job.mttr * mttr, delay=job.delay * delay)

        kinds = (k._replace(mtbf=k.mtbf * mtbf, mttr=k.mttr * mttr) for k in self.kinds)
        jobs = map(scaled_job, self.other_jobs)
        return self._replace(kinds=tuple(kinds), other_jobs=tuple(jobs), delay=self.delay * delay)
