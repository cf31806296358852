"""The configurations that a fleet could have, solved when first asked for."""

from __future__ import annotations

import math
from dataclasses import replace

from fleetplan.engine import choose
from fleetplan.engine.steady import Steady
from fleetplan.engine.system import System
from fleetplan.model import limits
from fleetplan.model.errors import refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Sampling, Search
from fleetplan.model.progress import progress
from fleetplan.plan.prices import Point, Score

_KEPT_STATES = 3_000_000


def bounds(fleet: Fleet, system: System, search: Search, vary_spares: bool) -> tuple[Point, Point]:
    """The corners of the box to search."""
    fewest = most = fleet.spares
    if vary_spares:
        if system.mixed:
            raise refuse(
                "Spares cannot be planned for a mixed fleet, since nothing says which kind of "
                "machine a spare is. Leave out the cost of spares.",
                "spare_cost",
            )
        fewest, size = 0, system.machines
        if search.max_spares is not None:
            most = search.max_spares
        elif not fleet.shifts and choose.is_birth_death(system._replace(spares=1)):
            most = max(most, min(max(200, 10 * size), limits.IDENTICAL_MACHINES))
        else:
            most = max(most, 1, min(max(20, size), limits.DETAILED_MACHINES - size))
    low = search.min_posts or (0 if len(fleet.shifts) > 1 else 1)
    high = search.max_posts or max(low, system.machines + most)
    axes = len(fleet.shifts) or 1
    return (*[low] * axes, fewest), (*[high] * axes, most)


class Landscape:
    """A `quick` one screens: where there is no exact answer, it makes one short simulation."""

    def __init__(
        self,
        fleet: Fleet,
        system: System,
        box: tuple[Point, Point],
        sampling: Sampling,
        quick: bool,
    ) -> None:
        self.fleet, self.system, self.sampling, self.quick = fleet, system, sampling, quick
        self.low, self.high = box
        self.shares = tuple(shift.share for shift in fleet.shifts) or (1.0,)
        self.scores: dict[Point, Score] = {}
        self.simulated: set[Point] = set()
        self._steady: dict[Point, Steady] = {}
        self._kept = 0
        self.screen: Landscape | None = None
        self.textbook = not fleet.shifts and choose.is_birth_death(
            system._replace(spares=self.high[-1])
        )

    def of(self, system: System) -> Landscape:
        """The same configurations, to screen for a fleet with other rates."""
        rough = replace(self.sampling, failures=0, precision=min(1, 2 * self.sampling.precision))
        return Landscape(self.fleet, system, (self.low, self.high), rough, True)

    def refined(self) -> Landscape:
        """At full precision. What is known exactly carries over."""
        fine = Landscape(self.fleet, self.system, (self.low, self.high), self.sampling, False)
        fine.screen = self
        fine.scores = {p: s for p, s in self.scores.items() if p not in self.simulated}
        fine._steady = {p: s for p, s in self._steady.items() if p not in self.simulated}
        return fine

    def holds(self, point: Point) -> bool:
        inside = all(a <= x <= b for a, x, b in zip(self.low, point, self.high, strict=True))
        return inside and any(point[:-1])

    def guess(self) -> Point:
        """Enough posts for the mean load, and a little more."""
        kind = self.system.mean_kind
        load = self.system.machines * kind.mttr / (kind.mtbf + kind.mttr + self.system.delay)
        posts = math.ceil((load + 0.5 * math.sqrt(load)) / sum(self.shares))
        return self.clipped((*[posts] * len(self.shares), round(load)))

    def clipped(self, point: Point) -> Point:
        return tuple(map(min, map(max, point, self.low), self.high))

    def steady(self, point: Point) -> Steady:
        if found := self._steady.get(point):
            return found
        progress(f"Comparing options: {len(self.scores)} so far")
        system = self.system._replace(spares=point[-1]).staffed(point[:-1], self.fleet.shifts)
        steady = choose.steady(system, self.sampling, self.quick)
        if steady.lanes:
            if not self.quick and not self.simulated:
                # Later options run at least as long, and so on the same random numbers.
                self.sampling = replace(self.sampling, failures=steady.lanes.failures)
            self.simulated.add(point)
        self._kept += len(steady.down)
        if (steady.lanes and not self.quick) or (not steady.lanes and self._kept < _KEPT_STATES):
            self._steady[point] = steady
        return steady

    def score(self, point: Point) -> Score:
        if point not in self.scores:
            self.scores[point] = Score.of(self.steady(point))
        return self.scores[point]
