"""A fleet, as the planner describes it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from fleetplan.model import limits
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.laws import Law, law_of, recorded_law
from fleetplan.model.rates import RATE_FIELDS, Times, check_rates, mean_time, times_of
from fleetplan.model.shifts import Shift, Week, operating_week
from fleetplan.model.shop import Bursts, Crew, Job

DEFAULT_NAME, OWN_JOB, SERVICE = "Fleet", "Repair", "Service"
NEEDS_TIME_SCALE = "needs a time scale, which Kg alone does not give. Add MTBF or MTTR."


@dataclass(frozen=True, kw_only=True)
class Machine:
    """One machine of a mixed fleet, or `count` like ones. Priority 1 is repaired first."""

    name: str
    count: int = 1
    kg: float | None = None
    mtbf: float | None = None
    mttr: float | None = None
    priority: int | None = None
    downtime_cost: float | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        checks.count(self, "count", 1, limits.DETAILED_MACHINES)
        checks.count(self, "priority", 1)
        checks.number("downtime_cost", self.downtime_cost)
        check_rates(checks, self)
        checks.finish()
        times_of(self.kg, self.mtbf, self.mttr)


@dataclass(frozen=True, kw_only=True)
class Demand:
    """`required` machines are needed for a `share` of the time."""

    share: float
    required: int

    def __post_init__(self) -> None:
        checks = Checks()
        checks.share("share", self.share)
        checks.count(self, "required", 0)
        checks.finish()


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Machines, their repair posts and their rates. Times are in hours and rates per hour.

    Give Kg alone, or any two of Kg, MTBF (or the failure rate) and MTTR (or the repair rate).
    `groups` makes the fleet a mixed one. `repair_times` are recorded durations: their shape,
    scaled to MTTR, is the repair law. The fleet's own times are one job, and `jobs` add to it.
    """

    name: str = DEFAULT_NAME
    machines: int | None = None
    posts: int | None = None
    required: int | None = None
    spares: int = 0
    standby_factor: float = 0.0
    kg: float | None = None
    mtbf: float | None = None
    mttr: float | None = None
    failure_rate: float | None = None
    repair_rate: float | None = None
    delay: float = 0.0
    repair_distribution: str | None = None
    repair_cv: float | None = None
    uptime_distribution: str | None = None
    uptime_cv: float | None = None
    repair_times: Sequence[float] = field(default=(), repr=False)
    shifts: Sequence[Shift] = ()
    groups: Sequence[Machine] = ()
    demand: Sequence[Demand] = ()
    operating: Sequence[str] = ()
    service_every: float | None = None
    service_time: float | None = None
    jobs: Sequence[Job] = ()
    crew: str | None = None
    crews: Sequence[Crew] = ()
    call_out_cost: float | None = None
    call_out_time: float | None = None
    people_per_post: float | None = None
    hours_per_person: float | None = None
    other_work: float | None = None
    failures_by_hour: Sequence[float] = field(default=(), repr=False)  # from Monday 00:00
    bursts: Bursts | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if isinstance(self.operating, str):
            object.__setattr__(self, "operating", [self.operating])
        for name in ("repair_times", "shifts", "groups", "demand", "operating", "jobs", "crews"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        checks = Checks()
        self._check_counts(checks)
        before = len(checks.faults)
        self._check_shop(checks)
        check_rates(checks, self)
        checks.number("delay", self.delay)
        if len(checks.faults) == before:
            with checks.at():
                self._check_times()
        with checks.at():
            self.repair_law()
        with checks.at():
            self.uptime_law()
        self._check_lists(checks)
        checks.finish()

    @property
    def size(self) -> int:
        """Machines in service when all is well."""
        return self.machines or sum(group.count for group in self.groups)

    @property
    def own_job(self) -> bool:
        """False where the failures among `jobs` are all that the fleet has."""
        rated = (getattr(each, name, None) for each in (self, *self.groups) for name in RATE_FIELDS)
        return any(rated) or not any(job.mtbf and job.stops for job in self.jobs)

    @property
    def all_jobs(self) -> tuple[Job, ...]:
        """Those beside its own: `jobs`, and the service."""
        if not (self.service_every and self.service_time):
            return tuple(self.jobs)
        return (*self.jobs, Job(name=SERVICE, every=self.service_every, mttr=self.service_time))

    @property
    def _may_call_out(self) -> bool:
        """A crew that is shared may have its contractor from another row."""
        return self.call_out_cost is not None or bool(self.crew or self.crews)

    def posts_on(self, shift: Shift) -> int | None:
        """Today's posts on a shift; one that gives none has the fleet's."""
        return self.posts if shift.posts is None else shift.posts

    def operating_week(self) -> Week:
        return operating_week(tuple(self.operating)) if self.operating else ()

    def repair_law(self) -> Law:
        if not self.repair_times:
            return law_of(self.repair_distribution, self.repair_cv, "repair_")
        if self.repair_distribution or self.repair_cv is not None:
            raise refuse("Give either recorded repair times or a repair law.", "repair_times")
        if not (min(self.repair_times) >= 0 and 0 < sum(self.repair_times) < float("inf")):
            raise refuse("Repair times must be finite, 0 or more, and not all 0.", "repair_times")
        return recorded_law(tuple(self.repair_times))

    def uptime_law(self) -> Law:
        return law_of(self.uptime_distribution, self.uptime_cv, "uptime_")

    def times(self) -> tuple[Times, ...]:
        """The mean times of each group; one entry for identical machines."""
        mtbf = mean_time(self.mtbf, self.failure_rate, ("mtbf", "failure_rate"))
        mttr = mean_time(self.mttr, self.repair_rate, ("mttr", "repair_rate"))
        own = times_of(self.kg, mtbf, mttr)
        if own and own.timed:
            mtbf, mttr = own.mtbf, own.mttr
        if not self.own_job:
            failures = [job for job in self.jobs if job.mtbf and job.stops]
            rate = sum(1 / (job.mtbf or 1) for job in failures)
            load = sum(job.mttr / (job.mtbf or 1) for job in failures)
            return (Times(1 / rate, load / rate),) * max(1, len(self.groups))
        if self.groups:
            return self._group_times(mtbf, mttr)
        if own is None:
            has = "only MTBF" if mtbf else "only MTTR" if mttr else "no rates"
            raise refuse(f"The fleet has {has}. Give MTBF and MTTR (--mtbf, --mttr), or Kg (--kg).")
        return (own,)

    def _group_times(self, mtbf: float | None, mttr: float | None) -> tuple[Times, ...]:
        """What a machine leaves out comes from the fleet; Kg alone means equal repair times."""
        checks, times = Checks(), []
        known = {t.mttr for g in self.groups if (t := times_of(g.kg, g.mtbf, g.mttr)) and t.timed}
        shared = mttr or (next(iter(known)) if len(known) == 1 else None)
        for index, group in enumerate(self.groups):
            found = times_of(group.kg, group.mtbf, group.mttr)
            if found is None:
                up, down = group.mtbf or mtbf, group.mttr or mttr
                found = times_of(None if up and down else self.kg, up, down)
            elif not found.timed:
                found = times_of(group.kg, None if shared else mtbf, shared)
            if found is None or (known and not found.timed):
                checks.add(
                    f"Machine '{group.name}' has too few rates. Give two of Kg, MTBF and MTTR.",
                    f"groups.{index}.name",
                )
            else:
                times.append(found)
        checks.finish()
        if len({each.timed for each in times}) > 1:
            raise refuse("Some machines have Kg alone and others times. Give each an MTTR.")
        return tuple(times)

    def _check_times(self) -> None:
        times = self.times()
        timed = {"delay": "A delay", "shifts": "A shift", "operating": "A week of operating hours"}
        timed |= {"jobs": "A job", "service_every": "A service", "call_out_cost": "A call-out"}
        for name, what in timed.items():
            if getattr(self, name) and not times[0].timed:
                raise refuse(f"{what} {NEEDS_TIME_SCALE}", name)
        if self.spares and len({*times}) * len({g.priority for g in self.groups}) > 1:
            raise refuse(
                "Spares cannot be combined with a mixed fleet, since nothing says which kind of "
                "machine a spare is. List them as machines and set Required instead.",
                "spares",
            )

    def _check_counts(self, checks: Checks) -> None:
        counted = sum(group.count for group in self.groups)
        sized = checks.count(self, "machines", 1, limits.IDENTICAL_MACHINES)
        if self.machines is None and not counted:
            checks.add("The number of machines is missing. Give Machines (-n).", "machines")
        elif sized and counted and counted != self.machines:
            checks.add(
                f"Machines is {self.machines}, but the fleet's listed machines add up to "
                f"{counted}. Correct one, or leave Machines blank.",
                "machines",
            )
        if counted > limits.DETAILED_MACHINES:
            limit = f"the limit of {limits.DETAILED_MACHINES:,}"
            checks.add(f"The mixed fleet has {counted:,} machines, above {limit}.", "groups")
        checks.count(self, "posts", 0 if self._may_call_out else 1)
        checks.share("standby_factor", self.standby_factor)
        spared = checks.count(self, "spares", 0, limits.IDENTICAL_MACHINES)
        needs = {f"demand.{i}.required": level.required for i, level in enumerate(self.demand)}
        if checks.count(self, "required", 0):
            needs["required"] = self.required or 0
        if spared and (sized or (counted and self.machines is None)):
            total = self.size + self.spares
            for name, required in needs.items():
                if required > total:
                    exist = f"only {total:,} machines exist. Lower it, or add machines"
                    checks.add(f"Required is {required:,}, but {exist}.", name)

    def _check_shop(self, checks: Checks) -> None:
        for name in ("service_every", "service_time", "people_per_post", "hours_per_person"):
            checks.number(name, getattr(self, name), positive=True)
        checks.number("call_out_cost", self.call_out_cost)
        checks.number("call_out_time", self.call_out_time)
        checks.share("other_work", self.other_work, one=False)
        if (self.service_every is None) != (self.service_time is None):
            given = "service_time" if self.service_every is None else "service_every"
            checks.add("A service needs both Service every and Service time.", given)
        if self.service_every and any(job.name == SERVICE for job in self.jobs):
            checks.add(f"There is a job '{SERVICE}' already. Keep one of the two.", "service_every")
        if len(self.jobs) > limits.JOBS:
            limit = f"the limit of {limits.JOBS}. Join some"
            checks.add(f"The fleet has {len(self.jobs):,} jobs, above {limit}.", "jobs")
        if len(self.failures_by_hour) not in (0, 168):
            checks.add("Failures by hour must have 168 figures.", "failures_by_hour")
        with checks.at():
            self.operating_week()

    def _check_lists(self, checks: Checks) -> None:
        total = sum(level.share for level in self.demand)
        if self.demand and abs(total - 1) > 1e-6:
            checks.add(
                f"The shares of demand add up to {total:.7g}, but must add up to 1 (100%).",
                "demand.0.share",
            )
        if self.shifts and all(s.posts == 0 for s in self.shifts) and not self._may_call_out:
            checks.add("No shift has a post on duty. Give one at least 1.", "shifts.0.posts")
        checks.unique("jobs", [job.name for job in self.jobs], {OWN_JOB} if self.own_job else set())
        checks.unique("crews", [crew.name for crew in self.crews], set())
        checks.unique("groups", [group.name for group in self.groups], set())
