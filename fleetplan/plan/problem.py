"""A shop with its goals, as a search that can be run again with other inputs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from fleetplan.engine.system import Shop, check_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import refuse
from fleetplan.plan.options import Options
from fleetplan.plan.prices import Prices, prices_of
from fleetplan.plan.search import AGAIN, Budget, Hunt, Targets
from fleetplan.plan.space import Point, Space

LITTLE = 0.001  # of Kpm: what all further posts together may add and still count as little


@dataclass(frozen=True)
class Problem:
    options: Options
    prices: Prices

    @classmethod
    def of(cls, given: ShopInput) -> Problem:
        space = Space(given).bound()
        for fleet, system in zip(given.fleets, space.base.fleets, strict=True):
            if fleet.search.target_probability and not system.demand:
                raise refuse(
                    "A target probability needs the number of machines required. "
                    "Give Required (-m).",
                    "target_probability",
                    fleet.place_of("target_probability"),
                )
        if today := space.today:
            check_today(given, space.shop(space.base, today))
        return cls(Options(space, space.base), prices_of(space))

    @property
    def space(self) -> Space:
        return self.options.space

    @property
    def has_targets(self) -> bool:
        return any(fleet.search.has_targets for fleet in self.space.given.fleets)

    @property
    def objective(self) -> str:
        if self.prices.any:
            return "cost"
        return "targets" if self.has_targets else "diminishing returns"

    @property
    def targets(self) -> Targets:
        searches = [fleet.search for fleet in self.space.given.fleets]
        # No fleet always has the machines that it needs, however near rounding may bring it.
        needy = [any(m for _, m in system.demand) for system in self.space.base.fleets]
        chances = [search.target_probability or 0.0 for search in searches]
        chances = [
            p + 1e-12 if p == 1 and own else p for p, own in zip(chances, needy, strict=True)
        ]
        return Targets([search.target_kpm or 0.0 for search in searches], chances)

    def with_shop(self, base: Shop) -> Problem:
        return replace(self, options=Options(self.space, base))

    def near_ceiling(self) -> Hunt:
        """The search for the fewest posts past which more add little."""
        ceiling = self.options.score(self.space.high).kpm
        return self._fewest(Targets([kpm - LITTLE for kpm in ceiling], [0.0] * len(ceiling)))

    def _fewest(self, targets: Targets) -> Hunt:
        shares, prices = self.space.shares, self.prices
        each = (*shares, *[1e-3] * (len(prices.each) - len(shares)))
        free = prices._replace(
            each=each, peak=(0.0,) * len(prices.peak), losses=np.zeros_like(prices.losses)
        )
        return Hunt(self.options, free, targets)

    def hunt(self) -> Hunt:
        if self.prices.any:
            return Hunt(self.options, self.prices, self.targets)
        return self._fewest(self.targets) if self.has_targets else self.near_ceiling()

    def best_near(
        self, start: Point, origin: Problem | None = None, budget: Budget = AGAIN
    ) -> Point | None:
        """The optimum, from a `start` that was best for `origin` and moves with the load."""
        if origin and origin.options is not self.options:
            guesses = (self.space.guess(each.options.base) for each in (self, origin))
            moved = self.space.clipped(
                [x + new - old for x, new, old in zip(start, *guesses, strict=True)]
            )
            start = moved if self.space.holds(moved) else start
        return self.hunt().search(start, budget)

    def cost(self, point: Point, level: int | None = None) -> float:
        options = self.options
        return self.prices.total(
            point, options.closest(point) if level is None else options.score(point, level)
        )
