"""A shop with every input resolved: what the solvers and the search pass around."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from fleetplan.engine.fleet import OtherLoad, ShopFleet, ShopJob, weekly_mean
from fleetplan.model import limits
from fleetplan.model.errors import refuse
from fleetplan.model.laws import EXPONENTIAL, Law
from fleetplan.model.shifts import Shift, Week, week_of

_FULL = 1 - 1e-9  # a share of the posts that is all of them, but for rounding


class ShopCrew(NamedTuple):
    """A crew's posts. With a `week`, `posts` is the most on duty at once."""

    posts: int
    week: Week = ()
    call_out: float | None = None  # a contractor's mean time to arrive

    @classmethod
    def of(cls, posts: Sequence[int], shifts: Sequence[Shift], call_out: float | None) -> ShopCrew:
        """From one number of posts, or one for each of `shifts`."""
        if not shifts:
            return cls(posts[0], (), call_out)
        week = week_of(shifts, posts)
        return cls(max(on for _, on in week), week if len(week) > 1 else (), call_out)

    @property
    def mean_posts(self) -> float:
        """The mean number of posts on duty over the week."""
        return weekly_mean(self.week) if self.week else self.posts


class Shelf(NamedTuple):
    """The stock of one part. Each that is taken comes again after the lead time."""

    name: str
    stock: int
    lead_time: float
    law: Law = EXPONENTIAL


class Shop(NamedTuple):
    """Fleets, and the crews and parts that join them. Most shops are one fleet with one crew."""

    fleets: tuple[ShopFleet, ...]
    crews: tuple[ShopCrew, ...]
    parts: tuple[Shelf, ...] = ()

    @property
    def plain(self) -> ShopFleet | None:
        """The only fleet, if it never rests, and has one job that needs nothing but a post."""
        fleet = self.fleets[0]
        if self.parts or len(self.fleets) > 1 or self.crews[0].call_out is not None:
            return None
        if fleet.other_jobs or fleet.operating or fleet.pace or fleet.bursts or fleet.other_work:
            return None
        return fleet if all(kind.mttr for kind in fleet.kinds) else None

    @property
    def memoryless(self) -> bool:
        """Whether all its times are exponential, and all its jobs breakdowns."""
        fleets = all(fleet.memoryless for fleet in self.fleets)
        return fleets and all(shelf.law.memoryless for shelf in self.parts)

    @property
    def has_chain(self) -> bool:
        """Whether it is a Markov chain whose states are the lines of jobs, however many."""
        crews = range(len(self.crews))
        return self.memoryless and not self.other_work and all(map(self._line_tells_all, crews))

    def _line_tells_all(self, crew: int) -> bool:
        """Whether the order of a crew's line tells which jobs are at work, and which are done."""
        week = self.crews[crew].week
        jobs = [
            (job, kind)
            for fleet in self.fleets
            for kind in fleet.kinds
            for job in fleet.jobs(kind)
            if job.crew == crew
        ]
        if not all(job.mttr for job, _ in jobs):
            return not week and self.crews[crew].call_out is None
        return (
            not week or len({(job.priority, kind.priority, job.posts) for job, kind in jobs}) == 1
        )

    @property
    def weekly(self) -> bool:
        """Whether anything changes in the course of a week."""
        shifts = any(crew.week for crew in self.crews)
        return shifts or any(fleet.operating or fleet.pace for fleet in self.fleets)

    @property
    def other_work(self) -> tuple[OtherLoad, ...]:
        """All the work that comes from outside the shop."""
        return tuple(other for fleet in self.fleets for other in fleet.other_work)

    def jobs(self) -> Iterator[tuple[ShopFleet, ShopJob]]:
        """Every job, with its fleet."""
        return ((fleet, job) for fleet in self.fleets for job in fleet.jobs())

    def other_load(self, crew: int) -> float:
        """The mean number of a crew's posts that other work keeps busy."""
        return sum(other.load for other in self.other_work if other.crew == crew)

    def is_filled(self, crew: int) -> bool:
        """Whether other work alone fills a crew's posts."""
        load = self.other_load(crew)
        return load > 0 and load >= self.crews[crew].mean_posts * _FULL

    def overloaded(self) -> bool:
        """Whether other work alone fills the posts of some crew."""
        return any(self.is_filled(other.crew) for other in self.other_work)

    def loads(self) -> list[float]:
        """For each crew, about how many posts would be at work if nothing ever waited."""
        loads = [self.other_load(crew) for crew in range(len(self.crews))]
        for fleet in self.fleets:
            jobs = fleet.jobs()
            lost = sum((j.mttr + j.delay) / j.gap for j in jobs if j.stops) * fleet.open_share
            running = min(fleet.machines, fleet.total / (1 + lost)) * fleet.open_share
            for job in jobs:
                clocks = fleet.total if job.by_date else running
                loads[job.crew] += clocks * job.posts * job.mttr / job.gap
        return loads

    def staffed(self, crews: Sequence[ShopCrew], spares: Sequence[int] = ()) -> Shop:
        """The shop with other crews, and with other spares for each fleet if they are given."""
        spares = spares or [fleet.spares for fleet in self.fleets]
        fleets = (
            fleet._replace(posts=crews[fleet.crew].posts, week=crews[fleet.crew].week, spares=count)
            for fleet, count in zip(self.fleets, spares, strict=True)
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
            jobs = fleets[index].other_jobs
            jobs = tuple(job._replace(gap=hours) if job.name == name else job for job in jobs)
            fleets[index] = fleets[index]._replace(other_jobs=jobs)
        return self._replace(fleets=tuple(fleets))

    def with_other_work(self, loads: Sequence[OtherLoad]) -> Shop:
        """The shop with this other work alone. Each load goes with the first fleet of its crew."""
        left = [other for other in loads if other.load]
        fleets = []
        for fleet in self.fleets:
            crews = fleet.crews
            fleets.append(fleet._replace(other_work=tuple(o for o in left if o.crew in crews)))
            left = [other for other in left if other.crew not in crews]
        return self._replace(fleets=tuple(fleets))

    def scaled(self, mtbf: float = 1.0, mttr: float = 1.0, delay: float = 1.0) -> Shop:
        """The shop with the MTBF, MTTR and delay of every failure multiplied."""
        return self._replace(fleets=tuple(fleet.scaled(mtbf, mttr, delay) for fleet in self.fleets))

    def check_detailed(self, work: str) -> None:
        """Refuse a shop too large for `work`, which follows every machine."""
        if (total := sum(fleet.total for fleet in self.fleets)) > limits.DETAILED_MACHINES:
            raise refuse(
                f"The fleet has {total:,} machines, above the limit of "
                f"{limits.DETAILED_MACHINES:,} for {work}. Split it into smaller fleets.",
                "machines",
            )


def posts_for_all(shop: Shop, crew: int) -> int:
    """The most posts that the shop's own jobs could ever need of a crew at once."""
    posts = 0
    for fleet in shop.fleets:
        jobs = [job for job in fleet.jobs() if job.crew == crew]
        stopping = max((job.posts for job in jobs if job.stops), default=0)
        posts += fleet.total * (stopping + sum(job.posts for job in jobs if not job.stops))
    return posts


def posts_needed(shop: Shop, crew: int, *, call_out: bool) -> int:
    """The most posts that one job takes at once. A contractor can take any failure."""
    jobs = (job for _, job in shop.jobs() if job.crew == crew and (job.planned or not call_out))
    return max((job.posts for job in jobs), default=0)
