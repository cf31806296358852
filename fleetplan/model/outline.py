"""What a planner says of a fleet, whether or not its rates are known yet."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real

from fleetplan.model import limits
from fleetplan.model.errors import SUM_TOLERANCE, Checks, label, refuse
from fleetplan.model.laws import Law, law_of, recorded_law, uptime_law_of
from fleetplan.model.machines import Demand, Machine
from fleetplan.model.numerals import name_key
from fleetplan.model.rates import check_rates
from fleetplan.model.services import ALL_FAILURES, check_renewal, renewed_failures
from fleetplan.model.shifts import Shift, Week, operating_week
from fleetplan.model.shop import Bursts, Crew, Interval, Job, Part, check_interval

DEFAULT_NAME = "Fleet"
OWN_JOB = "Repair"
SERVICE = "Service"
OWN_PART = "Part"
_HOURS_OF_THE_WEEK = 168
_LISTS: dict[str, type] = {
    "repair_times": Real,
    "operating": str,
    "shifts": Shift,
    "groups": Machine,
    "demand": Demand,
    "jobs": Job,
    "crews": Crew,
    "parts": Part,
}


@dataclass(frozen=True, kw_only=True)
class FleetOutline:
    """A fleet whose rates are still to come from a log or a machine's model. See `Fleet`."""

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
    uptime_shape: float | None = None
    repair_times: Sequence[float] = field(default=(), repr=False)
    shifts: Sequence[Shift] = ()
    groups: Sequence[Machine] = ()
    demand: Sequence[Demand] = ()
    operating: Sequence[str] = ()
    service_every: Interval | None = None
    service_time: float | None = None
    service_cost: float | None = None
    service_renews: bool = False
    service_at_most: float | None = None
    service_by_date: bool = False
    part: str | None = None
    part_lead_time: float | None = None
    part_stock: int | None = None
    part_cost: float | None = None
    parts: Sequence[Part] = ()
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
        self._freeze_lists()
        checks = Checks()
        self._check_counts(checks)
        earlier_faults = len(checks.faults)
        self._check_shop(checks)
        self._check_service(checks)
        self._check_part(checks)
        check_rates(checks, self, may_be_instant=True)
        checks.number("delay", self.delay)
        if len(checks.faults) == earlier_faults:
            self._check_renewals(checks)
            self._check_instant_jobs(checks)
            with checks.at():
                self._check_times()
        with checks.at():
            self.repair_law()
        with checks.at():
            self.uptime_law()
        self._check_lists(checks)
        checks.finish()

    def _freeze_lists(self) -> None:
        """Make each list a tuple. One item stands for a list of one."""
        for name, kind in _LISTS.items():
            given = getattr(self, name)
            is_list = isinstance(given, Iterable) and not isinstance(given, str)
            items = tuple(given) if is_list else (given,)
            for found in set(map(type, items)):
                if not issubclass(found, kind):
                    problem = f"{name} takes a list of {kind.__name__}, not of {found.__name__}."
                    raise refuse(problem, name)
            object.__setattr__(self, name, items)

    @property
    def size(self) -> int:
        """Machines in service when all is well."""
        return self.machines or sum(group.count for group in self.groups)

    @property
    def own_job(self) -> bool:
        """Whether the fleet has a repair of its own beside `jobs`. Rates to come are for one."""
        return True

    @property
    def all_jobs(self) -> tuple[Job, ...]:
        """The jobs beside the fleet's own repair: `jobs`, and the service."""
        if self.service_every is None or self.service_time is None:
            return tuple(self.jobs)
        service = Job(
            name=SERVICE,
            every=self.service_every,
            mttr=self.service_time,
            cost=self.service_cost,
            renews=(ALL_FAILURES,) if self.service_renews else (),
            at_most=self.service_at_most,
            by_date=self.service_by_date,
        )
        return (*self.jobs, service)

    @property
    def own_part(self) -> Part | None:
        """The part that the fleet's own fields describe."""
        if self.part_lead_time is None:
            return None
        return Part(
            name=self.part or OWN_PART,
            lead_time=self.part_lead_time,
            stock=self.part_stock,
            cost=self.part_cost,
        )

    @property
    def wear_is_stated(self) -> bool:
        """Whether the uptimes of the fleet's own repair have a stated law."""
        stated = (self.uptime_shape, self.uptime_cv, self.uptime_distribution)
        return any(value is not None for value in stated)

    def failures(self) -> dict[str, bool]:
        """Each failure's name, and whether the planner has stated how it wears."""
        failures = {OWN_JOB: self.wear_is_stated} if self.own_job else {}
        return failures | {job.name: job.shape is not None for job in self.jobs if not job.planned}

    def renewed_by(self, job: Job) -> tuple[str, ...]:
        """The names of the failures whose wear `job` sets to new."""
        return renewed_failures(job, self.failures())

    def job_field(self, job: Job, name: str) -> str:
        """How a fault names a field of one of `all_jobs`."""
        if job in self.jobs:
            return f"jobs.{self.jobs.index(job)}.{name}"
        return "service_time" if name == "mttr" else f"service_{name}"

    def posts_on(self, shift: Shift) -> int | None:
        """Today's posts on a shift; one that gives none has the fleet's."""
        return self.posts if shift.posts is None else shift.posts

    def operating_week(self) -> Week:
        """The hours in which machines work; empty for round the clock."""
        return operating_week(tuple(self.operating)) if self.operating else ()

    def repair_law(self) -> Law:
        """The law of the times of the fleet's own repair."""
        if not self.repair_times:
            return law_of(self.repair_distribution, self.repair_cv, "repair_")
        if self.repair_distribution or self.repair_cv is not None:
            raise refuse("Give either recorded repair times or a repair law.", "repair_times")
        if not (min(self.repair_times) >= 0 and 0 < sum(self.repair_times) < float("inf")):
            raise refuse("Repair times must be finite, 0 or more, and not all 0.", "repair_times")
        return recorded_law(tuple(self.repair_times))

    def uptime_law(self) -> Law:
        """The law of the running time to the fleet's own next failure."""
        return uptime_law_of(self.uptime_distribution, self.uptime_cv, self.uptime_shape)

    @property
    def _may_call_out(self) -> bool:
        """A crew that is shared may have its contractor from another row."""
        return self.call_out_cost is not None or bool(self.crew or self.crews)

    def _check_times(self) -> None:
        """An outline's rates may be incomplete."""

    def _check_renewals(self, checks: Checks) -> None:
        failures = self.failures()
        for job in self.all_jobs:
            for fault in check_renewal(job, failures):
                checks.add(fault.message, self.job_field(job, fault.field))

    def _check_instant_jobs(self, checks: Checks) -> None:
        """A time of 0 is a blank in disguise, unless parts or wear are what is asked about."""
        jobs = self.all_jobs
        has_parts = self.part or self.own_part or any(job.part for job in jobs)
        has_wear = self.uptime_shape or any(job.shape or job.renews for job in jobs)
        if has_parts or has_wear:
            return
        instant = {self.job_field(job, "mttr") for job in jobs if job.mttr == 0 and not job.cost}
        for name in sorted(instant | ({"mttr"} if self.mttr == 0 else set())):
            checks.add(
                f"{label(name.rpartition('.')[2])} is 0, but must be more than 0 unless the fleet "
                "has a part, a shape or a service that renews.",
                name,
                lacks=("part_lead_time", "uptime_shape", "service_renews", "jobs"),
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
        for name in ("people_per_post", "hours_per_person"):
            checks.number(name, getattr(self, name), positive=True)
        checks.number("call_out_cost", self.call_out_cost)
        checks.number("call_out_time", self.call_out_time)
        checks.share("other_work", self.other_work, one=False)
        checks.limit("The fleet", len(self.jobs), "jobs", limits.JOBS, "Join some.")
        if len(self.failures_by_hour) not in (0, _HOURS_OF_THE_WEEK):
            checks.add("Failures by hour must have 168 figures.", "failures_by_hour")
        with checks.at():
            self.operating_week()

    def _check_service(self, checks: Checks) -> None:
        check_interval(checks, self.service_every, self.service_at_most, "service_")
        checks.number("service_time", self.service_time)
        checks.number("service_cost", self.service_cost)
        checks.yes_no("service_renews", self.service_renews)
        checks.yes_no("service_by_date", self.service_by_date)
        terms = ("every", "time", "cost", "renews", "at_most", "by_date")
        values = {f"service_{term}": getattr(self, f"service_{term}") for term in terms}
        stated = [name for name, value in values.items() if not (value is None or value is False)]
        if stated and None in (self.service_every, self.service_time):
            checks.add(
                "A service needs both Service every and Service time.",
                stated[0],
                lacks=("service_every", "service_time"),
            )
        if self.service_every and any(job.name == SERVICE for job in self.jobs):
            checks.add(f"There is a job '{SERVICE}' already. Keep one of the two.", "service_every")

    def _check_part(self, checks: Checks) -> None:
        checks.number("part_lead_time", self.part_lead_time, positive=True)
        checks.count(self, "part_stock", 0, limits.STOCK)
        checks.number("part_cost", self.part_cost)
        checks.name("part", self.part)
        terms = ("part_lead_time", "part_stock", "part_cost")
        stated = [name for name in terms if getattr(self, name) is not None]
        listed = {name_key(part.name) for part in self.parts}
        if stated and self.part and name_key(str(self.part)) in listed:
            checks.add(
                f"The part '{self.part}' is in the Parts sheet. Give its figures there alone.",
                stated[0],
            )
        elif stated and self.part_lead_time is None:
            checks.add(
                "A part needs a lead time. Give Part lead time (--part-lead-time).",
                stated[0],
                lacks=("part_lead_time",),
            )

    def _check_lists(self, checks: Checks) -> None:
        total = sum(level.share for level in self.demand)
        if self.demand and abs(total - 1) > SUM_TOLERANCE:
            checks.add(
                f"The shares of demand add up to {total:.7g}, but must add up to 1 (100%).",
                "demand.0.share",
            )
        if self.shifts and all(s.posts == 0 for s in self.shifts) and not self._may_call_out:
            checks.add("No shift has a post on duty. Give one at least 1.", "shifts.0.posts")
        checks.unique("jobs", [job.name for job in self.jobs], {OWN_JOB} if self.own_job else set())
        checks.unique("crews", [crew.name for crew in self.crews], set())
        checks.unique("parts", [name_key(part.name) for part in self.parts], set())
        checks.unique("groups", [group.name for group in self.groups], set())
