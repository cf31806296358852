"""A fleet with its goals, as a search that can be run again with other inputs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fleetplan.engine.system import System, posts_today, unstaffed
from fleetplan.model.errors import refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Costs, Sampling, Search
from fleetplan.plan.landscape import Landscape, bounds
from fleetplan.plan.prices import Point, Prices, prices_of
from fleetplan.plan.search import Hunt, Targets

LITTLE = 0.001  # of Kpm: what all further posts together may add and still count as little


@dataclass(frozen=True)
class Problem:
    landscape: Landscape
    prices: Prices
    costs: Costs
    search: Search

    @classmethod
    def of(cls, fleet: Fleet, costs: Costs, search: Search, sampling: Sampling) -> Problem:
        system = unstaffed(fleet)
        if search.target_probability and not system.demand:
            raise refuse(
                "A target probability needs the number of machines required. Give Required (-m).",
                "target_probability",
            )
        prices = prices_of(fleet, system, costs)
        box = bounds(fleet, system, search, vary_spares=prices.each[-1] > 0)
        return cls(Landscape(fleet, system, box, sampling, quick=True), prices, costs, search)

    @property
    def fleet(self) -> Fleet:
        return self.landscape.fleet

    @property
    def objective(self) -> str:
        if self.prices.any:
            return "cost"
        return "targets" if self.search.has_targets else "diminishing returns"

    @property
    def today(self) -> Point | None:
        posts = posts_today(self.fleet)
        return None if posts is None else (*posts, self.fleet.spares)

    @property
    def targets(self) -> Targets:
        return Targets(self.search.target_kpm or 0.0, self.search.target_probability or 0.0)

    def with_system(self, system: System) -> Problem:
        return replace(self, landscape=self.landscape.of(system))

    def refined(self) -> Problem:
        return replace(self, landscape=self.landscape.refined())

    def near_ceiling(self) -> Hunt:
        """The search for the fewest posts past which more add little."""
        ceiling = self.landscape.score(self.landscape.high).kpm
        return self._fewest(Targets(kpm=ceiling - LITTLE))

    def _fewest(self, targets: Targets) -> Hunt:
        each = (*self.landscape.shares, 1e-3)
        counted = Prices(each, 0.0, (0.0,) * len(self.prices.downtime), 0.0, 0.0)
        return Hunt(self.landscape, counted, targets)

    def hunt(self) -> Hunt:
        if self.prices.any:
            return Hunt(self.landscape, self.prices, self.targets)
        return self._fewest(self.targets) if self.search.has_targets else self.near_ceiling()

    def best_near(self, start: Point) -> Point | None:
        """The optimum: proven for the textbook model, and for slower ones a local one."""
        landscape, hunt = self.landscape, self.hunt()
        if landscape.textbook:
            return hunt.prove(start)
        if landscape.screen and landscape.simulated:
            hunt.offer(start)
            hunt.offer(replace(self, landscape=landscape.screen).best_near(start) or start)
            return hunt.best
        return hunt.descend(start)

    def carried_over(self, point: Point, origin: Problem) -> Point:
        """Where to start looking, if `point` is best for `origin`: moved as the load has moved."""
        moves = zip(point, self.landscape.guess(), origin.landscape.guess(), strict=True)
        moved = self.landscape.clipped(tuple(x + new - old for x, new, old in moves))
        return moved if self.landscape.holds(moved) else point

    def cost(self, point: Point) -> float:
        return self.prices.total(point, self.landscape.score(point))
