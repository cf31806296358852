"""Fleets and crews with their inputs resolved: what the solvers and the search pass around."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model import limits
from fleetplan.model.crews import CrewKey, ShopInput, crew_key
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.fleet import OWN_JOB, Fleet
from fleetplan.model.laws import EXPONENTIAL, Law
from fleetplan.model.parts import PartKey, part_key
from fleetplan.model.results import Array
from fleetplan.model.shifts import MINUTES_A_WEEK, Shift, Week, week_of
from fleetplan.model.shop import Bursts

LAST = 2**31  # the priority of what gives none
_FULL = 1 - 1e-9  # a share of the posts that is all of them, but for rounding


class Kind(NamedTuple):
    """Machines that the model cannot tell apart."""

    number: int
    mtbf: float
    mttr: float
    priority: int = LAST


class Work(NamedTuple):
    """A job. `gap` is its MTBF or its Every, and `crew` a position among the shop's crews."""

    name: str
    gap: float
    mttr: float
    law: Law
    delay: float
    crew: int
    posts: int = 1
    planned: bool = False
    stops: bool = True
    priority: int = LAST  # planned work that gives none comes after even that
    uptime: Law = EXPONENTIAL  # of a failure
    part: int | None = None  # a position among the shop's parts
    renews: tuple[str, ...] = ()  # the names of failures
    by_date: bool = False

    @property
    def never(self) -> bool:
        """Whether it is a service that is never due."""
        return self.gap == math.inf


class Shelf(NamedTuple):
    """The stock of one part. Each that is taken comes again after the lead time."""

    name: str
    stock: int
    lead_time: float
    law: Law = EXPONENTIAL


class Staff(NamedTuple):
    """A crew's posts. With a `week`, `posts` is the most on duty at once."""

    posts: int
    week: Week = ()
    call_out: float | None = None  # a contractor's mean time to arrive

    @classmethod
    def of(cls, posts: Sequence[int], shifts: Sequence[Shift], call_out: float | None) -> Staff:
        """From one number of posts, or one for each of `shifts`."""
        if not shifts:
            return cls(posts[0], (), call_out)
        week = week_of(shifts, posts)
        return cls(max(on for _, on in week), week if len(week) > 1 else (), call_out)

    @property
    def mean_posts(self) -> float:
        return mean_of(self.week) if self.week else self.posts


class OtherLoad(NamedTuple):
    """Work from outside the shop that keeps `load` of a crew's posts busy, whatever the plan.

    Its jobs take `hours` on average. None, there and for `law`, means as the crew's repairs do.
    """

    crew: int
    load: float
    hours: float | None = None
    law: Law | None = None


def mean_of(week: Week) -> float:
    return sum(minutes * level for minutes, level in week) / MINUTES_A_WEEK


class System(NamedTuple):
    """One fleet. `posts` and `week` are its own crew's. Untimed, one MTTR is the unit of time.

    The `kinds` have the times of the fleet's own job; without one, those of all its failures.
    """

    machines: int
    spares: int
    posts: int
    week: Week
    kinds: tuple[Kind, ...]
    kind_of: tuple[int, ...]  # for each of the fleet's groups
    standby: float
    delay: float
    repair: Law
    uptime: Law
    demand: tuple[tuple[float, int], ...]  # (share of time, required)
    timed: bool
    own_job: bool = True
    crew: int = 0
    other_jobs: tuple[Work, ...] = ()
    operating: Week = ()  # 1 while machines work; empty for round the clock
    pace: tuple[float, ...] = ()  # of failures in each hour of the week, against their mean
    bursts: Bursts | None = None
    part: int | None = None  # that of its own job
    other_work: tuple[OtherLoad, ...] = ()  # it comes in this fleet's operating hours

    @property
    def total(self) -> int:
        return self.machines + self.spares

    @property
    def mixed(self) -> bool:
        return len(self.kinds) > 1

    @property
    def prioritised(self) -> bool:
        return self.kinds[0].priority != self.kinds[-1].priority

    @property
    def exponential_repairs(self) -> bool:
        """Whether all its jobs are repairs of exponential length, after one stop each."""
        repairs = all(j.law.memoryless and j.stops and not j.planned for j in self.jobs())
        return repairs and not (self.pace or self.bursts)

    @property
    def memoryless(self) -> bool:
        return self.exponential_repairs and all(job.uptime.memoryless for job in self.jobs())

    @property
    def open_share(self) -> float:
        return mean_of(self.operating) if self.operating else 1.0

    @property
    def kg(self) -> float:
        """The mean over the machines, with a post always free and no planned work."""
        others = [job for job in self.other_jobs if self.own_job and job.stops and not job.planned]
        load = sum(job.mttr / job.gap for job in others)
        each = (k.number * (k.mtbf / (k.mtbf + k.mttr + k.mtbf * load)) for k in self.kinds)
        return sum(each) / self.machines

    @property
    def mean_kind(self) -> Kind:
        """One kind with the fleet's failure rate and repair work."""
        if not self.mixed:
            return self.kinds[0]
        rate = sum(k.number / k.mtbf for k in self.kinds)
        work = sum(k.number * k.mttr / k.mtbf for k in self.kinds)
        return Kind(self.machines, self.machines / rate, work / rate)

    def jobs(self, kind: Kind | None = None) -> tuple[Work, ...]:
        """All jobs, the fleet's own first, for one kind of machine or for the mean one."""
        if not self.own_job:
            return self.other_jobs
        kind = kind or self.mean_kind
        repair = Work(
            OWN_JOB,
            kind.mtbf,
            kind.mttr,
            self.repair,
            self.delay,
            self.crew,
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

    def scaled(self, mtbf: float = 1.0, mttr: float = 1.0, delay: float = 1.0) -> System:
        """The same fleet with the MTBF, MTTR and delay of every failure multiplied."""
        kinds = (k._replace(mtbf=k.mtbf * mtbf, mttr=k.mttr * mttr) for k in self.kinds)
        jobs = (
            j
            if j.planned
            else j._replace(gap=j.gap * mtbf, mttr=j.mttr * mttr, delay=j.delay * delay)
            for j in self.other_jobs
        )
        return self._replace(kinds=tuple(kinds), other_jobs=tuple(jobs), delay=self.delay * delay)


class Shop(NamedTuple):
    """Fleets, and the crews that join them. Most shops are one fleet with one crew."""

    fleets: tuple[System, ...]
    crews: tuple[Staff, ...]
    parts: tuple[Shelf, ...] = ()

    @property
    def plain(self) -> System | None:
        """The only fleet, if it has one job and one crew, no contractor, and never rests."""
        fleet = self.fleets[0]
        more = fleet.other_jobs or fleet.operating or fleet.pace or fleet.bursts or fleet.other_work
        if more or self.parts or len(self.fleets) > 1 or self.crews[0].call_out is not None:
            return None
        return fleet if all(kind.mttr for kind in fleet.kinds) else None

    @property
    def memoryless(self) -> bool:
        """Whether all its times are exponential, and all its jobs failures that stop a machine."""
        fleets = all(fleet.memoryless for fleet in self.fleets)
        return fleets and all(shelf.law.memoryless for shelf in self.parts)

    @property
    def weekly(self) -> bool:
        return any(c.week for c in self.crews) or any(f.operating or f.pace for f in self.fleets)

    def jobs(self) -> Iterator[tuple[System, Work]]:
        return ((fleet, job) for fleet in self.fleets for job in fleet.jobs())

    @property
    def other_work(self) -> tuple[OtherLoad, ...]:
        """All the work that comes from outside the shop."""
        return tuple(other for fleet in self.fleets for other in fleet.other_work)

    def other_load(self, crew: int) -> float:
        """The mean number of a crew's posts that other work keeps busy."""
        return sum(other.load for other in self.other_work if other.crew == crew)

    def with_other_work(self, loads: Sequence[OtherLoad]) -> Shop:
        """The shop with this other work alone. Each load goes with the first fleet of its crew."""
        first = {
            job.crew: index
            for index, fleet in reversed(list(enumerate(self.fleets)))
            for job in fleet.jobs()
        }
        fleets = (
            fleet._replace(other_work=tuple(o for o in loads if o.load and first[o.crew] == index))
            for index, fleet in enumerate(self.fleets)
        )
        return self._replace(fleets=tuple(fleets))

    def is_filled(self, crew: int) -> bool:
        """Whether other work alone fills a crew's posts."""
        load = self.other_load(crew)
        return load > 0 and load >= self.crews[crew].mean_posts * _FULL

    def overloaded(self) -> bool:
        """Whether other work alone fills the posts of some crew."""
        return any(self.is_filled(other.crew) for other in self.other_work)

    def staffed(self, crews: Sequence[Staff], spares: Sequence[int] = ()) -> Shop:
        fleets = (
            f._replace(posts=crews[f.crew].posts, week=crews[f.crew].week, spares=own)
            for f, own in zip(self.fleets, spares or [f.spares for f in self.fleets], strict=True)
        )
        return Shop(tuple(fleets), tuple(crews), self.parts)

    def stocked(self, stocks: Sequence[int]) -> Shop:
        """The shop with another stock of each part."""
        pairs = zip(self.parts, stocks, strict=True)
        return self._replace(parts=tuple(shelf._replace(stock=stock) for shelf, stock in pairs))

    def serviced(self, intervals: Mapping[tuple[int, str], float]) -> Shop:
        """The shop with other intervals, by the position of the fleet and the name of the job."""
        fleets = list(self.fleets)
        for (index, name), hours in intervals.items():
            jobs = (
                j._replace(gap=hours) if j.name == name else j for j in fleets[index].other_jobs
            )
            fleets[index] = fleets[index]._replace(other_jobs=tuple(jobs))
        return self._replace(fleets=tuple(fleets))

    def scaled(self, mtbf: float = 1.0, mttr: float = 1.0, delay: float = 1.0) -> Shop:
        return self._replace(fleets=tuple(f.scaled(mtbf, mttr, delay) for f in self.fleets))

    def loads(self) -> list[float]:
        """For each crew, the posts that would be at work if nothing ever waited."""
        loads = [self.other_load(crew) for crew in range(len(self.crews))]
        for fleet in self.fleets:
            jobs = fleet.jobs()
            lost = sum((j.mttr + j.delay) / j.gap for j in jobs if j.stops) * fleet.open_share
            running = min(fleet.machines, fleet.total / (1 + lost)) * fleet.open_share
            for job in jobs:
                loads[job.crew] += running * job.posts * job.mttr / job.gap
        return loads

    def check_detailed(self, work: str) -> None:
        """Refuse a shop too large for `work`, which follows every machine."""
        if (total := sum(fleet.total for fleet in self.fleets)) > limits.DETAILED_MACHINES:
            raise refuse(
                f"The fleet has {total:,} machines, above the limit of "
                f"{limits.DETAILED_MACHINES:,} for {work}. Split it into smaller fleets.",
                "machines",
            )


def system_of(fleet: Fleet, crews: Sequence[CrewKey] = (), parts: Sequence[PartKey] = ()) -> System:
    """The fleet resolved, with a post for each machine. `crews` and `parts` are its shop's."""
    shelves: dict[PartKey | None, int] = {key: index for index, key in enumerate(parts)}
    times = fleet.times()
    position = {key: index for index, key in enumerate(crews)}
    keys = [(g.priority or LAST, t.mtbf, t.mttr) for g, t in zip(fleet.groups, times, strict=False)]
    numbers = dict.fromkeys(sorted(keys), 0) or {(LAST, times[0].mtbf, times[0].mttr): fleet.size}
    for key, group in zip(keys, fleet.groups, strict=True):
        numbers[key] += group.count
    index = {key: at for at, key in enumerate(numbers)}
    shares = sum(level.share for level in fleet.demand)
    demand = tuple((level.share / shares, level.required) for level in fleet.demand)
    jobs = (
        Work(
            name=job.name,
            gap=float(job.mtbf or job.interval or job.at_most or math.inf),
            mttr=float(job.mttr),
            law=job.law(),
            delay=float(job.delay),
            crew=position.get(crew_key(fleet, job.crew), 0),
            posts=job.posts,
            planned=job.planned,
            stops=job.stops,
            priority=job.priority or LAST + job.planned,
            uptime=job.uptime_law(),
            part=shelves.get(part_key(fleet, job)),
            renews=fleet.renewed_by(job),
            by_date=job.by_date,
        )
        for job in fleet.all_jobs
    )
    return System(
        machines=fleet.size,
        spares=fleet.spares,
        posts=fleet.size + fleet.spares,
        week=(),
        kinds=tuple(Kind(n, float(a), float(b), rank) for (rank, a, b), n in numbers.items()),
        kind_of=tuple(index[key] for key in keys),
        standby=float(fleet.standby_factor),
        delay=float(fleet.delay),
        repair=fleet.repair_law(),
        uptime=fleet.uptime_law(),
        demand=demand or (() if fleet.required is None else ((1.0, fleet.required),)),
        timed=times[0].timed,
        own_job=fleet.own_job,
        crew=position.get(crew_key(fleet), 0),
        other_jobs=tuple(jobs),
        operating=fleet.operating_week(),
        pace=tuple(fleet.failures_by_hour),
        bursts=fleet.bursts,
        part=shelves.get(part_key(fleet)),
    )


def posts_for_all(shop: Shop, crew: int) -> int:
    """The most posts that the shop's own jobs could ever need of a crew at once."""
    posts = 0
    for fleet in shop.fleets:
        jobs = [job for job in fleet.jobs() if job.crew == crew]
        stopping = max((job.posts for job in jobs if job.stops), default=0)
        posts += fleet.total * (stopping + sum(job.posts for job in jobs if not job.stops))
    return posts


def unstaffed(given: ShopInput, spares: Sequence[int] = ()) -> Shop:
    """The shop with posts for all that could ever need one, and with room for its other work."""
    crews = [crew.key for crew in given.crews]
    parts = given.parts
    fleets = tuple(system_of(stated.fleet, crews, list(parts)) for stated in given.fleets)
    if spares:
        fleets = tuple(f._replace(spares=n) for f, n in zip(fleets, spares, strict=True))
    shelves = (Shelf(p.name, p.stock or 0, float(p.lead_time), p.law()) for p in parts.values())
    shop = Shop(fleets, (), tuple(shelves))
    posts = [posts_for_all(shop, crew) for crew in range(len(crews))]
    other_work = []
    for index, crew in enumerate(given.crews):
        if crew.other_work and crew.today:
            today = Staff.of(crew.today, crew.shifts, None)
            other_work.append(OtherLoad(index, crew.other_work * today.mean_posts))
            posts[index] += 2 * today.posts
    shop = shop.staffed([Staff(count) for count in posts])
    return shop.with_other_work(other_work) if other_work else shop


def posts_needed(shop: Shop, crew: int, call_out: bool) -> int:
    """The most that one job takes at once. A contractor can take any failure."""
    own = (job for _, job in shop.jobs() if job.crew == crew and (job.planned or not call_out))
    return max((job.posts for job in own), default=0)


def check_today(given: ShopInput, shop: Shop) -> None:
    checks = Checks()
    for each, system in zip(given.fleets, shop.fleets, strict=True):
        rows = {job.name: f"jobs.{index}.posts" for index, job in enumerate(each.fleet.jobs)}
        for job in system.jobs():
            staff = shop.crews[job.crew]
            field = rows.get(job.name, "posts")
            if job.posts > staff.posts and (job.planned or staff.call_out is None):
                checks.add(
                    f"The job '{job.name}' needs {job.posts:,} of the posts at once, but its crew "
                    f"never has more than {staff.posts:,}. Lower the one, or raise the other.",
                    field,
                    each.place_of(field),
                )
    checks.finish()


def shop_today(given: ShopInput, more: int = 0) -> Shop:
    """The shop with today's posts, or with `more` on every shift of every crew."""
    crews = []
    for crew in given.crews:
        if crew.today is None:
            where = " for every shift" if crew.shifts else ""
            where += f" of '{crew.name}'" if crew.key[0] else ""
            raise refuse(
                f"The number of posts is missing. Give Posts (-r){where}, "
                "or let `optimise` find it.",
                "posts",
            )
        call_out = None if crew.call_out_cost is None else crew.call_out_time
        crews.append(Staff.of([max(0, n + more) for n in crew.today], crew.shifts, call_out))
    shop = unstaffed(given).staffed(crews)
    check_today(given, shop)
    if shop.overloaded():
        raise refuse("Other work alone would fill all the posts. Give more posts.", "other_work")
    return shop
