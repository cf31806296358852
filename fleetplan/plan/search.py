"""The cheapest configuration that meets the targets, within a budget of work.

It walks downhill from a start. Exact options are then proven by branch and bound while that is
cheap; simulated ones race, so that the simulation goes to the close rivals.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fleetplan.engine.steady import half_width
from fleetplan.plan.bounds import Bounds
from fleetplan.plan.options import Options
from fleetplan.plan.prices import Prices, Score
from fleetplan.plan.space import Point

TIE = 1e-11  # costs this close, in relative terms, are equal: the fewer posts win
_ROUNDING = 1e-14
_MATTERS = 0.002  # of the cost: a rival that can gain less is not worth a closer look


class Budget(NamedTuple):
    """In simulated failures, not in time, so that runs repeat."""

    walk: int
    proof: int
    race: int
    level: int  # the closest look that the race may take


MAIN = Budget(25_000_000, 6_000_000, 7_000_000, 3)
AGAIN = Budget(1_500_000, 400_000, 500_000, 1)  # for a changed input, from near its optimum


class Targets(NamedTuple):
    """By fleet."""

    kpm: Sequence[float]
    probability: Sequence[float]

    def shortfall(self, score: Score, margins: float = 0.0) -> float:
        """0 when they are met, with so many `margins` added. Rounding cannot make Kpm 100%."""
        values = [*score.kpm, *score.met]
        if margins and score.target_runs is not None:
            values = (values + margins * half_width(score.target_runs).ravel()).tolist()
        gaps = (
            goal - value for goal, value in zip((*self.kpm, *self.probability), values, strict=True)
        )
        return sum(gap for gap in gaps if gap > _ROUNDING) + (1 in self.kpm) * _ROUNDING


def _size(point: Point) -> tuple[int, Point]:
    return sum(point), point


def moved(point: Point, axis: int, by: int) -> Point:
    return (*point[:axis], point[axis] + by, *point[axis + 1 :])


class Hunt:
    """One search. `best` is None until a configuration meets the targets."""

    def __init__(self, options: Options, prices: Prices, targets: Targets) -> None:
        self.options, self.space, self.prices, self.targets = (
            options,
            options.space,
            prices,
            targets,
        )
        self.best: Point | None = None
        self.proven, self._limit = False, math.inf
        self.cost = math.inf  # the lowest seen; ties are judged against it, so they cannot drift
        self._own_cost = math.inf
        self.axes = [i for i, low in enumerate(self.space.low) if low < self.space.high[i]]

    def search(self, start: Point, budget: Budget) -> Point | None:
        """A large shop's budget grows with the work of its first option."""
        options, before = self.options, self.options.work
        options.score(start)
        scale = math.inf if options.textbook else max(1.0, (options.work - before) / 60_000)
        self._limit = before + scale * budget.walk
        self._descend(start)
        for axis in self.space.call_axes.values():  # with and without may be far apart
            if self.best and self.space.holds(
                other := moved(self.best, axis, 1 - 2 * self.best[axis])
            ):
                rival = Hunt(options, self.prices, self.targets)
                rival.axes, rival._limit = [each for each in self.axes if each != axis], self._limit
                self._descend(rival._descend(other) or self.best)
        if options.simulated:
            self._limit = options.work + scale * budget.race
            self._race(budget.level)
        else:
            self._limit = options.work + scale * budget.proof
            self.proven = self.best is None or self._prove()
        return self.best

    @property
    def _spent(self) -> bool:
        return self.options.work > self._limit

    def offer(self, point: Point) -> bool:
        """Look at `point`; true if it is the best so far."""
        score = self.options.score(point)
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

    def _can_see(self, point: Point) -> bool:
        return self.space.holds(point) and (point in self.options.levels or not self._spent)

    def _descend(self, start: Point) -> Point | None:
        """A local optimum near `start`: growing steps along each axis, then swaps between axes."""
        space, step = self.space, 1
        self.offer(start)
        while self.best is None:
            above = space.clipped([x + step * (axis in self.axes) for axis, x in enumerate(start)])
            if above == start:
                return None
            start, step = above, 2 * step
            self.offer(start)
        while True:
            before = self.best
            for axis in self.axes:
                for step in (-1, 1):
                    while self._can_see(
                        p := space.clipped(moved(self.best, axis, step))
                    ) and self.offer(p):
                        step *= 2
            if self.best == before and not any(self._swap(*each) for each in self._swaps(before)):
                return self.best

    def _swaps(self, point: Point) -> list[tuple[Point, int, int]]:
        """One step on an axis, to be made up for on another; the likeliest to gain first."""
        steps = {(axis, by): moved(point, axis, by) for axis in self.axes for by in (-1, 1)}
        known = {
            key: self.prices.total(each, self.options.score(each))
            for key, each in steps.items()
            if each in self.options.levels
        }
        pairs = sorted(
            permutations(self.axes, 2),
            key=lambda pair: (
                known.get((pair[0], -1), self.cost) + known.get((pair[1], 1), self.cost)
            ),
        )
        pairs = [
            (a, b)
            for a, b in pairs
            if point[a] > self.space.low[a] and point[b] < self.space.high[b]
        ]
        swaps = [(steps[fewer, -1], more, 1) for fewer, more in pairs[: 2 * len(self.axes)]]
        return swaps + [(steps[more, 1], fewer, -1) for fewer, more in pairs[: len(self.axes)]]

    def _swap(self, point: Point, axis: int, by: int) -> bool:
        """Go on along `axis` while that comes nearer to the targets, or lowers the cost."""
        last, found = (math.inf, math.inf), False
        for _ in range(8):
            point = moved(point, axis, by)
            if not self._can_see(point):
                break
            found |= self.offer(point)
            now = self._rank(point, 0)
            hopeless = now[0] and (by < 0 or now[1] > self.cost)
            if now >= last or hopeless or (now[1] > 1.15 * self.cost):
                break
            last = now
        return found

    def _prove(self) -> bool:
        """Branch and bound. False if the budget ends first."""
        space, bounds = self.space, Bounds(self.options, self.prices)
        boxes = [(0.0, 0, space.low, space.high, bounds.ceiling)]
        for count in range(1, 10**9):
            if (
                not boxes
                or self._spent
                or self.options.simulated
                or (count > 20_000 and not self.options.textbook)
            ):
                break
            _, _, low, high, ceiling = heapq.heappop(boxes)
            if self._beaten(bounds.least(low, ceiling), low):
                continue
            high = bounds.affordable(low, high, ceiling, self.cost * (1 + TIE))
            if not space.works(high):
                continue
            if bounds.monotone or low == high:
                self.offer(high)
                if low == high or self.targets.shortfall(self.options.score(high)):
                    continue
                ceiling = self.options.score(high).losses
            axis = max(self.axes, key=lambda i: (high[i] - low[i]) * (self.prices.each[i] + TIE))
            half = (high[axis] - low[axis]) // 2
            lower = (low, moved(high, axis, low[axis] + half - high[axis]))
            for side, (near, far) in enumerate((lower, (moved(low, axis, half + 1), high))):
                heapq.heappush(
                    boxes, (bounds.least(near, ceiling), 2 * count + side, near, far, ceiling)
                )
        return not boxes and not self.options.simulated

    def _rank(self, point: Point, level: int) -> tuple[float, float]:
        score = self.options.score(point, level)
        return self.targets.shortfall(score), self.prices.total(point, score)

    def lead(self, best: Point, rival: Point, level: int) -> tuple[float, float]:
        """How much more the rival costs, and the 95% margin of that."""
        own, other = (self.options.score(point, level) for point in (best, rival))
        gap = self.prices.total(rival, other) - self.prices.total(best, own)
        runs = [each for each in map(self.prices.runs, (own, other)) if each is not None]
        if len(runs) == 2 and own.effort == other.effort:
            return gap, float(half_width(runs[0] - runs[1]))
        return gap, float(np.sqrt(sum(half_width(each) ** 2 for each in runs)))

    def rivals(self, best: Point, by: float = _MATTERS) -> list[Point]:
        """The options that may yet beat `best` `by` a share of its cost, the likeliest first."""
        options, found = self.options, []
        missing, cost = self._rank(best, options.levels[best])
        for point in list(options.levels):
            if point == best or not self.space.holds(point):
                continue
            if self.targets.shortfall(options.closest(point), margins=1.2):
                continue
            gap, margin = self.lead(best, point, options.common_level(best, point))
            if missing or gap < 0 or gap - 1.2 * margin < -by * cost:
                found.append((gap, _size(point)))
        return [point for _, (_, point) in sorted(found)]

    def _neighbours(self, point: Point) -> Iterator[Point]:
        """Single steps first, since they show which swaps are worth a look."""
        yield from (moved(point, axis, by) for axis in self.axes for by in (-1, 1))
        yield from (moved(*swap) for swap in self._swaps(point))

    def _race(self, top: int) -> None:
        options = self.options
        if self.best is None and not self._rank(self.space.high, top)[0]:
            self.best = self.space.high
        while self.best and not self._spent:
            best = self.best
            for point in self._neighbours(best):
                if self._can_see(point):
                    options.score(point)
            looks = [(options.common_level(best, point), point) for point in self.rivals(best)]
            looks = [(level + 1, point) for level, point in looks if level < top][:4]
            for level, point in looks:
                ahead = self._rank(point, level) < self._rank(self.best, level)
                if ahead and level >= min(top, options.levels[self.best]):
                    self.best = point
            if not looks:
                return
