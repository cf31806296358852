"""The configurations that a shop could have.

Each is a point with these axes, in order: posts by crew and shift, call-outs, spares by fleet,
stock by part, and for each interval that the plan chooses a rung of its ladder and a trim.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from copy import copy
from itertools import count, islice
from typing import Any

from fleetplan.engine import choose, wear
from fleetplan.engine.resolve import unstaffed
from fleetplan.engine.shop import Shop, ShopCrew, posts_needed
from fleetplan.model import limits
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import refuse
from fleetplan.plan.intervals import MOST_TRIM, TRIM_STRIDES, Ladder

Point = tuple[int, ...]

# Without Max spares: at least so many, and so many for each machine.
_EXACT_SPARES = (200, 10)
_DETAILED_SPARES = (20, 1)
# In standard deviations above the mean, of a load or of the parts on order.
_FIRST_POSTS = 0.5
_FIRST_STOCK = 2
_AMPLE_STOCK = 8
_FASTER_SERVICE = 4  # how many times as often as at first a plan might use a service's part


def placed(point: Point, values: dict[int, int]) -> Point:
    """The point with other values on some axes."""
    return tuple(values.get(axis, value) for axis, value in enumerate(point))


def _ladders(given: ShopInput, base: Shop) -> list[Ladder]:
    ladders = []
    for index, (stated, fleet) in enumerate(zip(given.fleets, base.fleets, strict=True)):
        names = [job.name for job in stated.fleet.all_jobs if job.best_interval]
        ladders += [Ladder.of(index, fleet, job) for job in fleet.jobs() if job.name in names]
    return ladders


def _on_order(shop: Shop) -> list[float]:
    """For each part, the mean number on order if machines never stopped."""
    means = [0.0] * len(shop.parts)
    for fleet, job in shop.jobs():
        if job.part is not None:
            rate = 1 / job.gap if job.planned else wear.failure_rate(fleet.jobs(), job)
            machines = fleet.total if job.by_date else fleet.machines * fleet.open_share
            means[job.part] += machines * rate * shop.parts[job.part].lead_time
    return means


def _above(mean: float, deviations: float) -> int:
    """So many standard deviations above the mean of a Poisson count."""
    return math.ceil(mean + deviations * math.sqrt(mean))


class Space:
    """The axes of a shop's points. `shares` has the part of the week for each axis of posts.

    After `bound`, the box from `low` to `high` is searched along its `free_axes`. `top` has the
    most of everything, with the usual intervals, and `ample` the posts with which nothing waits.
    """

    def __init__(self, given: ShopInput) -> None:
        self.given = given
        self.base = unstaffed(given)
        self.ladders = _ladders(given, self.base)
        shares = [[shift.share for shift in crew.shifts] or [1.0] for crew in given.crews]
        self.shares = tuple(share for crew in shares for share in crew)
        axes = count()

        def take(number: int) -> list[int]:
            return list(islice(axes, number))

        self.crew_axes = [take(len(crew)) for crew in shares]
        calling = [at for at, crew in enumerate(given.crews) if crew.call_out_cost is not None]
        self.call_axes = dict(zip(calling, take(len(calling)), strict=True))
        self.spare_axes = take(len(given.fleets))
        self.stock_axes = take(len(self.base.parts))
        self.rung_axes = take(len(self.ladders))
        self.trim_axes = take(len(self.ladders))
        self.first_spares = self.spare_axes[0]
        self.low: Point = ()
        self.high: Point = ()
        self.top: Point = ()
        self.free_axes: list[int] = []
        self.ample: dict[int, int] = {}
        self.extracts: dict[Hashable, Any] = {}  # solved once, for searches with any inputs
        self._staff: dict[tuple[int, Point, bool], ShopCrew] = {}
        self._needs = [
            {
                call_out: posts_needed(self.base, crew, call_out=call_out)
                for call_out in (False, True)
            }
            for crew in range(len(given.crews))
        ]
        self._teams = {
            axis: sorted({1, *(job.posts for _, job in self.base.jobs() if job.crew == crew)})
            for crew, crew_axes in enumerate(self.crew_axes)
            for axis in crew_axes
        }

    def bound(self) -> Space:
        """Set the corners of the box to search."""
        spares = [self._spares_range(index) for index in range(len(self.given.fleets))]
        ample = unstaffed(self.given, [most for _, most in spares]).crews
        posts = []
        for crew, axes in enumerate(self.crew_axes):
            self.ample |= dict.fromkeys(axes, ample[crew].posts)
            posts += [self._posts_range(crew, ample[crew].posts)] * len(axes)
        ranges = [
            *posts,
            *[(0, 1)] * len(self.call_axes),
            *spares,
            *self._stock_ranges(),
            *((0, len(ladder.rungs) - 1) for ladder in self.ladders),
            *[(-MOST_TRIM, MOST_TRIM)] * len(self.ladders),
        ]
        self.low = tuple(low for low, _ in ranges)
        self.high = tuple(high for _, high in ranges)
        self.top = (*self.high[: len(ranges) - 2 * len(self.ladders)], *self._usual_intervals())
        self.free_axes = [
            axis
            for axis, (low, high) in enumerate(ranges)
            if low < high and axis not in self.trim_axes
        ]
        if self.shop(self.base, self.top).overloaded():
            problem = "Other work alone fills all the posts that Max posts allows. Raise it."
            raise refuse(problem, "max_posts")
        if not self.works(self.top):
            problem = "A job needs more posts at once than Max posts allows. Raise it."
            raise refuse(problem, "max_posts")
        return self

    def _spares_range(self, index: int) -> tuple[int, int]:
        stated = self.given.fleets[index]
        fleet = self.base.fleets[index]
        if not (stated.costs.spare or stated.costs.spare_capital):
            return fleet.spares, fleet.spares
        if fleet.mixed:
            raise refuse(
                "Spares cannot be planned for a mixed fleet, since nothing says which kind of "
                "machine a spare is. Leave out the cost of spares.",
                "spare_cost",
                stated.place_of("spare_cost"),
            )
        if stated.search.max_spares is not None:
            return 0, stated.search.max_spares
        if self.is_textbook(self.base, spares=1):
            least, each = _EXACT_SPARES
            room = limits.IDENTICAL_MACHINES
        else:
            least, each = _DETAILED_SPARES
            machines = sum(other.machines for other in self.base.fleets)
            room = (limits.DETAILED_MACHINES - machines) // len(self.base.fleets)
        return 0, max(fleet.spares, 1, min(max(least, each * fleet.machines), room))

    def _posts_range(self, crew: int, ample: int) -> tuple[int, int]:
        goals = [
            stated.search
            for stated, fleet in zip(self.given.fleets, self.base.fleets, strict=True)
            if any(job.crew == crew for job in fleet.jobs())
        ]
        may_lack = len(self.crew_axes[crew]) > 1 or crew in self.call_axes
        needed = 0 if may_lack else self._needs[crew][False]
        low = max(goal.min_posts or needed for goal in goals)
        most = max([ample, *(self.given.crews[crew].today or ())])
        high = min((goal.max_posts for goal in goals if goal.max_posts), default=most)
        return low, max(low, high)

    def _stock_ranges(self) -> list[tuple[int, int]]:
        """A part with no cost keeps its stock."""
        usual = {(each.fleet, each.job): each.rungs[each.usual] for each in self.ladders}
        frequent = self.base.serviced(
            {key: hours / _FASTER_SERVICE for key, hours in usual.items()}
        )
        means = map(max, _on_order(self.base), _on_order(frequent))
        return [
            (0, max(shelf.stock, _above(mean + 1, _AMPLE_STOCK)))
            if part.cost
            else (shelf.stock, shelf.stock)
            for part, shelf, mean in zip(
                self.given.parts.values(), self.base.parts, means, strict=True
            )
        ]

    def serviced_as(self, point: Point) -> Space:
        """The same space, in which the point's intervals are the usual ones."""
        space = copy(self)
        rungs = zip(self.ladders, self.rung_axes, strict=True)
        space.ladders = [ladder._replace(usual=point[axis]) for ladder, axis in rungs]
        space.top = placed(self.top, {axis: point[axis] for axis in self.rung_axes})
        return space

    def _usual_intervals(self) -> Point:
        return (*(ladder.usual for ladder in self.ladders), *[0] * len(self.ladders))

    @property
    def monotone(self) -> bool:
        """Whether more along any axis never raises downtime.

        A post can keep a job from a contractor and then pause it at its shift's end. It can let a
        large job block others, and one fleet's spares or parts can hold up another's repairs.
        """
        single = all(job.posts == 1 for _, job in self.base.jobs())
        simple = not (self.call_axes or self.stock_axes or self.ladders)
        return len(self.base.fleets) == 1 and single and simple

    @property
    def top_is_best(self) -> bool:
        """Whether no point has less downtime than `top`."""
        unlimited = all(self.high[axis] >= posts for axis, posts in self.ample.items())
        return self.monotone or (unlimited and not (self.call_axes or self.ladders))

    @property
    def one_more(self) -> dict[int, int]:
        """The move that adds one of everything but services."""
        return {axis: 1 for axis in self.free_axes if axis not in self.rung_axes}

    def strides(self, axis: int) -> list[int]:
        """The steps worth taking along an axis: one, and the posts that each job takes."""
        return TRIM_STRIDES if axis in self.trim_axes else self._teams.get(axis, [1])

    def is_textbook(self, base: Shop, spares: int) -> bool:
        """Whether every point with up to so many spares is a birth-death chain."""
        plain = len(self.shares) == 1 and not (self.call_axes or self.given.crews[0].shifts)
        if not plain or len(base.fleets) > 1:
            return False
        return choose.is_textbook(base.staffed(base.crews, [spares]))

    def posts(self, point: Point) -> list[Point]:
        """For each crew, its posts by shift."""
        return [point[axes[0] : axes[-1] + 1] for axes in self.crew_axes]

    def spares(self, point: Point) -> Point:
        """For each fleet."""
        return tuple(point[axis] for axis in self.spare_axes)

    def chosen_stock(self, point: Point) -> dict[str, int]:
        """By name, for the parts whose stock the plan chooses."""
        shelves = zip(self.base.parts, self.stock_axes, strict=True)
        return {shelf.name: point[axis] for shelf, axis in shelves if axis in self.free_axes}

    def intervals(self, point: Point) -> dict[tuple[int, str], float]:
        """Those that the plan chooses, by the fleet's position and the job's name."""
        return {
            (ladder.fleet, ladder.job): ladder.hours(point[rung], point[trim])
            for ladder, rung, trim in zip(self.ladders, self.rung_axes, self.trim_axes, strict=True)
        }

    def staff(self, point: Point) -> list[ShopCrew]:
        """For each crew, its calendar of posts and its contractor."""
        staff = []
        for index, posts in enumerate(self.posts(point)):
            crew = self.given.crews[index]
            calls_out = index in self.call_axes and bool(point[self.call_axes[index]])
            key = index, posts, calls_out
            if key not in self._staff:
                call_out = crew.call_out_time if calls_out else None
                self._staff[key] = ShopCrew.of(posts, crew.shifts, call_out)
            staff.append(self._staff[key])
        return staff

    def shop(self, base: Shop, point: Point) -> Shop:
        """`base` as the point staffs, stocks and services it."""
        shop = base.staffed(self.staff(point), self.spares(point))
        if self.stock_axes:
            shop = shop.stocked([point[axis] for axis in self.stock_axes])
        return shop.serviced(self.intervals(point)) if self.ladders else shop

    def works(self, point: Point) -> bool:
        """Whether every job can at some time get its posts, or a contractor."""
        if self.base.other_work and self.shop(self.base, point).overloaded():
            return False
        pairs = zip(self.staff(point), self._needs, strict=True)
        return all(staff.posts >= needs[staff.call_out is not None] for staff, needs in pairs)

    def holds(self, point: Point) -> bool:
        """Whether the point is one that a plan may choose."""
        return self.clipped(point) == point and self.works(point)

    def clipped(self, point: Sequence[int]) -> Point:
        """The nearest point in the box."""
        return tuple(map(min, map(max, point, self.low), self.high))

    def rounded(self, point: Point) -> Point:
        """The point with its intervals on their rungs."""
        return placed(point, dict.fromkeys(self.trim_axes, 0))

    @property
    def today(self) -> Point | None:
        """None unless all posts are known. Intervals that the plan chooses are the usual ones."""
        posts = [crew.today for crew in self.given.crews]
        if None in posts:
            return None
        return (
            *(number for crew in posts for number in crew or ()),
            *[1] * len(self.call_axes),
            *(fleet.spares for fleet in self.base.fleets),
            *(shelf.stock for shelf in self.base.parts),
            *self._usual_intervals(),
        )

    def today_beside(self, plan: Point) -> Point | None:
        """Today with a plan's intervals, since `best` does not say what they are now."""
        today = self.today
        return today and placed(
            today, {axis: plan[axis] for axis in self.rung_axes + self.trim_axes}
        )

    def guess(self, base: Shop) -> Point:
        """Posts for the mean load and a little more, no call-out, and spares for the rest."""
        shop = base.serviced(self.intervals(self.top))
        posts = []
        for load, axes, needs in zip(shop.loads(), self.crew_axes, self._needs, strict=True):
            covered = sum(self.shares[axis] for axis in axes)
            enough = math.ceil((load + _FIRST_POSTS * math.sqrt(load)) / covered)
            posts += [max(needs[False], enough)] * len(axes)
        spares = []
        for fleet in shop.fleets:
            stops = [job for job in fleet.jobs() if job.stops]
            down = sum((job.mttr + job.delay) / (job.gap + job.mttr) for job in stops)
            spares.append(round(fleet.machines * down))
        stock = [_above(mean, _FIRST_STOCK) for mean in _on_order(shop)]
        calls = [0] * len(self.call_axes)
        point = self.clipped((*posts, *calls, *spares, *stock, *self._usual_intervals()))
        return point if self.works(point) else self.top
