"""The configurations that a shop could have. Each is a point: posts, call-outs, then spares."""

from __future__ import annotations

import math
from collections.abc import Sequence

from fleetplan.engine import choose
from fleetplan.engine.system import Shop, Staff, posts_needed, unstaffed
from fleetplan.model import limits
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import refuse

Point = tuple[int, ...]


class Space:
    """`crew_axes` are each crew's places in a point; `shares` the part of the week of each."""

    def __init__(self, given: ShopInput) -> None:
        self.given, self.base = given, unstaffed(given)
        self.shares = tuple(x for c in given.crews for x in [s.share for s in c.shifts] or [1.0])
        self.crew_axes: list[range] = []
        for crew in given.crews:
            first = self.crew_axes[-1].stop if self.crew_axes else 0
            self.crew_axes.append(range(first, first + (len(crew.shifts) or 1)))
        calling = [i for i, crew in enumerate(given.crews) if crew.call_out_cost is not None]
        self.call_axes = {crew: axis for axis, crew in enumerate(calling, len(self.shares))}
        self.first_spares = len(self.shares) + len(calling)
        self.low: Point = ()
        self.high: Point = ()
        self.strides: list[tuple[int, ...]] = []
        self._staff: dict[tuple[int, Point, bool], Staff] = {}
        self._needs = [
            [posts_needed(self.base, c, call) for call in (False, True)]
            for c in range(len(given.crews))
        ]

    def bound(self) -> Space:
        """Set the corners of the box to search."""
        spares = [self._spares(index) for index in range(len(self.given.fleets))]
        ample = unstaffed(self.given, [most for _, most in spares]).crews
        posts = [
            self._posts(crew, ample[crew].posts)
            for crew, own in enumerate(self.crew_axes)
            for _ in own
        ]
        self.low, self.high = zip(*posts, *[(0, 1)] * len(self.call_axes), *spares, strict=True)
        if not self.holds(self.high):
            problem = "A job needs more posts at once than Max posts allows. Raise it."
            if self.shop(self.base, self.high).overloaded():
                problem = "Other work alone fills all the posts that Max posts allows. Raise it."
            raise refuse(problem, "max_posts")
        self.top = self.high
        self.free_axes = [axis for axis, low in enumerate(self.low) if low < self.high[axis]]
        self.strides = [(1,)] * len(self.low)
        for crew, axes in enumerate(self.crew_axes):
            teams = {job.posts for _, job in self.base.jobs() if job.crew == crew}
            for axis in axes:
                self.strides[axis] = tuple(sorted({1, *teams}))
        self.ample = {
            axis: ample[crew].posts for crew, axes in enumerate(self.crew_axes) for axis in axes
        }
        single = all(job.posts == 1 for _, job in self.base.jobs())
        self.monotone = len(self.base.fleets) == 1 and single and not self.call_axes
        unlimited = all(self.high[axis] >= posts for axis, posts in self.ample.items())
        self.top_is_best = self.monotone or (unlimited and not self.call_axes)
        return self

    def _spares(self, index: int) -> tuple[int, int]:
        given, system = self.given.fleets[index], self.base.fleets[index]
        now, size = system.spares, system.machines
        if not (given.costs.spare or given.costs.spare_capital):
            return now, now
        if system.mixed:
            raise refuse(
                "Spares cannot be planned for a mixed fleet, since nothing says which kind of "
                "machine a spare is. Leave out the cost of spares.",
                "spare_cost",
                given.place_of("spare_cost"),
            )
        if given.search.max_spares is not None:
            return 0, given.search.max_spares
        if self.is_textbook(self.base, spares=1):
            return 0, max(now, min(max(200, 10 * size), limits.IDENTICAL_MACHINES))
        room = limits.DETAILED_MACHINES - sum(fleet.machines for fleet in self.base.fleets)
        return 0, max(now, 1, min(max(20, size), room // len(self.base.fleets)))

    def _posts(self, crew: int, ample: int) -> tuple[int, int]:
        served = zip(self.given.fleets, self.base.fleets, strict=True)
        searches = [g.search for g, f in served if any(job.crew == crew for job in f.jobs())]
        may_lack = len(self.crew_axes[crew]) > 1 or crew in self.call_axes
        low = max(
            search.min_posts or (0 if may_lack else self._needs[crew][0]) for search in searches
        )
        return low, max(low, min(filter(None, (s.max_posts for s in searches)), default=ample))

    def is_textbook(self, base: Shop, spares: int) -> bool:
        plain = len(self.shares) == 1 and not (self.call_axes or self.given.crews[0].shifts)
        return (
            plain
            and len(base.fleets) == 1
            and choose.is_textbook(base.staffed(base.crews, [spares]))
        )

    def posts(self, point: Point) -> list[Point]:
        return [point[axes.start : axes.stop] for axes in self.crew_axes]

    def spares(self, point: Point) -> Point:
        return point[self.first_spares :]

    def staff(self, point: Point) -> list[Staff]:
        found = []
        for index, (crew, posts) in enumerate(
            zip(self.given.crews, self.posts(point), strict=True)
        ):
            key = index, posts, index in self.call_axes and bool(point[self.call_axes[index]])
            if key not in self._staff:
                self._staff[key] = Staff.of(
                    posts, crew.shifts, crew.call_out_time if key[2] else None
                )
            found.append(self._staff[key])
        return found

    def shop(self, base: Shop, point: Point) -> Shop:
        return base.staffed(self.staff(point), self.spares(point))

    def works(self, point: Point) -> bool:
        """Whether every job can at some time get its posts, or a contractor."""
        if self.base.other_work and self.shop(self.base, point).overloaded():
            return False
        pairs = zip(self.staff(point), self._needs, strict=True)
        return all(staff.posts >= needs[staff.call_out is not None] for staff, needs in pairs)

    def holds(self, point: Point) -> bool:
        inside = all(a <= x <= b for a, x, b in zip(self.low, point, self.high, strict=True))
        return inside and self.works(point)

    def clipped(self, point: Sequence[int]) -> Point:
        return tuple(map(min, map(max, point, self.low), self.high))

    @property
    def today(self) -> Point | None:
        posts = [crew.today for crew in self.given.crews]
        if None in posts:
            return None
        spares = (fleet.spares for fleet in self.base.fleets)
        return (*(n for own in posts for n in own or ()), *[1] * len(self.call_axes), *spares)

    def guess(self, base: Shop) -> Point:
        """Posts for the mean load and a little more, no call-out, and spares for the rest."""
        posts, loads = [], base.loads()
        for load, axes, needs in zip(loads, self.crew_axes, self._needs, strict=True):
            covered = sum(self.shares[axis] for axis in axes)
            posts += [max(needs[0], math.ceil((load + 0.5 * math.sqrt(load)) / covered))] * len(
                axes
            )
        down = [
            round(
                f.machines * sum((j.mttr + j.delay) / (j.gap + j.mttr) for j in f.jobs() if j.stops)
            )
            for f in base.fleets
        ]
        point = self.clipped((*posts, *[0] * len(self.call_axes), *down))
        return point if self.works(point) else self.high
