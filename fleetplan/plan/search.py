"""The cheapest configuration that meets the targets, by branch and bound.

Downtime and shortage never rise with more posts or spares, and repairs never fall. So the far
corner of a box bounds the cost of everything inside it, and shows whether any of it meets the
targets.
"""

from __future__ import annotations

import heapq
import math
from itertools import permutations
from typing import NamedTuple

from fleetplan.plan.landscape import Landscape
from fleetplan.plan.prices import Point, Prices, Score

TIE = 1e-11  # costs this close, in relative terms, are equal: the fewer posts win
_ROUNDING = 1e-14


class Targets(NamedTuple):
    kpm: float = 0.0
    probability: float = 0.0

    def shortfall(self, score: Score) -> float:
        """0 when the targets are met. Rounding cannot make 100%, which no fleet reaches."""
        gaps = (self.kpm - score.kpm, self.probability - score.p_required)
        whole = self.kpm == 1 or (self.probability == 1 and score.shortage > 0)
        return sum(gap for gap in gaps if gap > _ROUNDING) + whole * _ROUNDING


def _size(point: Point) -> tuple[int, Point]:
    return sum(point), point


def _moved(point: Point, axis: int, by: int) -> Point:
    return (*point[:axis], point[axis] + by, *point[axis + 1 :])


class Hunt:
    """One search. `best` is None until a configuration meets the targets."""

    def __init__(self, landscape: Landscape, prices: Prices, targets: Targets) -> None:
        self.landscape, self.prices, self.targets = landscape, prices, targets
        self.best: Point | None = None
        self.cost = math.inf  # the lowest seen; ties are judged against it, so they cannot drift
        self._own_cost = math.inf
        self.axes = [i for i, low in enumerate(landscape.low) if low < landscape.high[i]]

    def offer(self, point: Point) -> bool:
        """Look at `point`; true if it is the best so far."""
        score = self.landscape.score(point)
        if self.targets.shortfall(score):
            return False
        cost = self.prices.total(point, score)
        self.cost = min(self.cost, cost)
        if self._own_cost <= self.cost * (1 + TIE) and self._beaten(cost, point):
            return False
        self.best, self._own_cost = point, cost
        return True

    def _beaten(self, cost: float, smallest: Point) -> bool:
        if self.best is None or cost < self.cost * (1 - TIE):
            return False
        return cost > self.cost * (1 + TIE) or _size(smallest) >= _size(self.best)

    def descend(self, start: Point) -> Point | None:
        """A local optimum near `start`: growing steps along each axis, and swaps between axes."""
        landscape, step = self.landscape, 1
        self.offer(start)
        while self.best is None:
            if start == landscape.high:
                return None
            start = landscape.clipped(tuple(x + step for x in start))
            self.offer(start)
            step *= 2
        while True:
            before = self.best
            for axis in self.axes:
                for step in (-1, 1):
                    while self._try(landscape.clipped(_moved(self.best, axis, step))):
                        step *= 2
            for more, fewer in permutations(self.axes, 2):
                self._try(_moved(_moved(self.best, more, 1), fewer, -1))
            if self.best == before:
                return self.best

    def _try(self, point: Point) -> bool:
        return self.landscape.holds(point) and self.offer(point)

    def prove(self, start: Point) -> Point | None:
        """The global optimum."""
        if self.descend(start) is None:
            return None
        boxes = [(0.0, self.landscape.low, self.landscape.high, self._ceiling())]
        while boxes:
            _, low, high, ceiling = heapq.heappop(boxes)
            if self._beaten(self._bound(low, ceiling), low):
                continue
            high = self._affordable(low, high, ceiling)
            if not any(high[:-1]):
                continue
            self.offer(high)
            ceiling = self.landscape.score(high)
            if low == high or self.targets.shortfall(ceiling):
                continue
            axis = max(self.axes, key=lambda i: (high[i] - low[i]) * (self.prices.each[i] + TIE))
            half = (high[axis] - low[axis]) // 2
            lower = (low, _moved(high, axis, low[axis] + half - high[axis]))
            for near, far in (lower, (_moved(low, axis, half + 1), high)):
                heapq.heappush(boxes, (self._bound(near, ceiling), near, far, ceiling))
        return self.best

    def _ceiling(self) -> Score:
        """No configuration beats machines that never wait, or with spares, never stop."""
        system = self.landscape.system
        away = [kind.mttr + system.delay for kind in system.kinds]
        out = [a / (a + kind.mtbf) for a, kind in zip(away, system.kinds, strict=True)]
        return Score(1.0, 1.0, tuple(0.0 if self.landscape.high[-1] else x for x in out), 0, 0, 0)

    def _affordable(self, low: Point, high: Point, ceiling: Score) -> Point:
        """The box's far corner, less what would cost more than the best even at the ceiling."""
        prices = self.prices
        spare = self.cost * (1 + TIE) - prices.fixed(low) - prices.lost(ceiling)
        spare = max(0.0, spare - prices.shortage * ceiling.shortage)
        return tuple(
            a + int(min(b - a, spare / price + 1e-9)) if price else b
            for a, b, price in zip(low, high, prices.each, strict=True)
        )

    def _bound(self, low: Point, ceiling: Score) -> float:
        """A cost that nothing beats from `low` up to a configuration that scores `ceiling`."""
        prices, landscape, system = self.prices, self.landscape, self.landscape.system
        base = prices.fixed(low) + prices.peak_post * max(low[:-1])
        base += prices.shortage * ceiling.shortage
        bound = base + prices.lost(ceiling)
        if prices.repair and any(low[:-1]) and (system.mixed or system.standby):
            bound += prices.repair * landscape.score(low).repairs
        if system.mixed:
            return bound
        # Machines in service fail at a known rate, and a post mends only so many: that bounds
        # the repair cost, and the downtime of a box whose posts are overloaded.
        size, kind = system.machines, system.kinds[0]
        serving_cost = prices.repair / kind.mtbf
        net = prices.downtime[0] / size - serving_cost
        posts = sum(share * count for share, count in zip(landscape.shares, low, strict=False))
        lost = size * ceiling.out[0]
        overload = max(0.0, size - posts * kind.mtbf / kind.mttr - lost)
        if net >= 0:
            cheapest = min(p / s for p, s in zip(prices.each, landscape.shares, strict=False))
            extra = net * lost + overload * min(net, cheapest * kind.mttr / kind.mtbf)
        else:
            extra = net * size * (landscape.score(low).out[0] if any(low[:-1]) else 1)
        return max(bound, base + serving_cost * size + extra)
