"""How two configurations compare, exactly or within a simulation's margin."""

from __future__ import annotations

import math
from typing import NamedTuple

from fleetplan.engine.steady import half_width
from fleetplan.plan.options import CLOSE, Options
from fleetplan.plan.prices import Prices
from fleetplan.plan.space import Point
from fleetplan.plan.targets import Targets

MATTERS = 0.002  # of the cost: a rival that can gain less is not worth a closer look
_DOUBT = 1.2  # in 95% margins: how far behind a rival must be to drop out
_CLEAR = 1.5  # in 95% margins: a difference that needs no closer look


class Rank(NamedTuple):
    """Lower is better: first the miss of the targets, then the cost per hour."""

    shortfall: float
    cost: float


class Lead(NamedTuple):
    """How much more a rival costs per hour, and the 95% margin of that."""

    gap: float
    margin: float


def size(point: Point) -> tuple[int, Point]:
    """What decides between equal costs: the fewer posts, spares, parts and trims win."""
    return sum(map(abs, point)), point


class Judge(NamedTuple):
    """A shop's options, with the prices and targets by which they are compared."""

    options: Options
    prices: Prices
    targets: Targets

    def rank(self, point: Point, level: int = 0) -> Rank:
        """The point's standing after a look at that level."""
        score = self.options.score(point, level)
        return Rank(self.targets.shortfall(score), self.prices.total(point, score))

    def margin(self, point: Point) -> float:
        """The 95% margin of the point's cost after a first look; 0 if it is exact."""
        runs = self.prices.runs(self.options.score(point))
        return 0.0 if runs is None else float(half_width(runs))

    def lead(self, best: Point, rival: Point, level: int) -> Lead:
        """Paired run by run where both had the same random numbers."""
        ahead = self.options.score(best, level)
        behind = self.options.score(rival, level)
        gap = self.prices.total(rival, behind) - self.prices.total(best, ahead)
        runs = [each for each in map(self.prices.runs, (ahead, behind)) if each is not None]
        if len(runs) == 2 and ahead.effort == behind.effort:
            return Lead(gap, float(half_width(runs[0] - runs[1])))
        return Lead(gap, math.hypot(*map(half_width, runs)))

    def excess(self, best: Point, rival: Point, share: float) -> Lead:
        """What a rival costs beyond `best` and that share more, by the first look that can tell."""
        for level in range(CLOSE + 1):
            gap, margin = self.lead(best, rival, level)
            gap -= share * self.rank(best, level).cost
            if abs(gap) > _CLEAR * margin:
                break
        return Lead(gap, margin)

    def rivals(self, best: Point, by: float = MATTERS) -> list[Point]:
        """The options that may yet beat `best` `by` a share of its cost, the likeliest first."""
        options = self.options
        standing = self.rank(best, options.levels[best])
        rivals = []
        for point in list(options.levels):
            if point == best or not options.space.holds(point):
                continue
            if self.targets.shortfall(options.closest(point), margins=_DOUBT):
                continue
            gap, margin = self.lead(best, point, options.common_level(best, point))
            if standing.shortfall or gap < 0 or gap - _DOUBT * margin < -by * standing.cost:
                rivals.append((gap, size(point)))
        return [point for _, (_, point) in sorted(rivals)]
