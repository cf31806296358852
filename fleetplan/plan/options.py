"""The options of one shop, each solved when first asked for, and only as closely as asked."""

from __future__ import annotations

from fleetplan.engine import choose
from fleetplan.engine.steady import Effort, LongRun
from fleetplan.engine.system import Shop
from fleetplan.model.progress import progress
from fleetplan.plan.prices import Score
from fleetplan.plan.space import Point, Space

# Level n simulates 4**n times as long as level 0.
CLOSE = 2  # the level at which a simulated figure is good enough for a table
PRECISE = 9  # stands for the precision that was asked for
_QUICK_STATES = 1500  # in a search, a larger chain is slower than a short simulation
_KEPT_STATES = 3_000_000


class Options:
    """`work` counts what has been done, in simulated failures. An exact score serves all levels."""

    def __init__(self, space: Space, base: Shop) -> None:
        self.space, self.base, self.work, self.simulated = space, base, 0, False
        self.textbook = space.is_textbook(base, space.high[-1])
        self.levels: dict[Point, int] = {}  # the highest at which each has been looked at
        self._scores: dict[tuple[Point, int], Score] = {}
        self._results: dict[tuple[Point, int], LongRun] = {}
        self._efforts: dict[int, Effort] = {}
        self._exact, self._kept, self._chains_refused = set[Point](), 0, 0

    def solve(self, point: Point, level: int) -> LongRun:
        """The point's long run: exact where that is quick, else simulated at that level."""
        shop, sampling = self.space.shop(self.base, point), self.space.given.sampling
        if level == PRECISE:
            result = choose.steady(shop, sampling, self._efforts.get(level))
            if spread := result.fleets[0].spread:
                self._efforts.setdefault(level, spread.effort)
            return result
        if point not in self.levels or point in self._exact:
            if found := choose.exact(shop, _QUICK_STATES if self._chains_refused < 2 else 0):
                return found
            self._chains_refused += 1
        simulator = choose.simulator(shop)
        if level not in self._efforts:  # one for all options, so that they share random numbers
            typical = self.space.shop(self.base, self.space.guess(self.base))
            self._efforts[level] = simulator.screening(typical, level)
        looked: LongRun = simulator.look(
            shop, sampling.seed, self._efforts[level], choose.why_simulated(shop)
        )
        return looked

    def _key(self, point: Point, level: int) -> tuple[Point, int]:
        return point, 0 if point in self._exact else level

    def result(self, point: Point, level: int = 0) -> LongRun:
        if found := self._results.get(self._key(point, level)):
            return found
        progress(f"Comparing options: {len(self.levels)} so far")
        result = self.solve(point, level)
        self.work, self.simulated = self.work + result.work, self.simulated or result.simulated
        if not result.simulated:
            self._exact.add(point)
        key = self._key(point, level)
        self._scores[key], self.levels[point] = (
            Score.of(result),
            max(level, self.levels.get(point, 0)),
        )
        self._kept += sum(len(steady.down) for steady in result.fleets)
        if level or self._kept < _KEPT_STATES:
            self._results[key] = result
        return result

    def score(self, point: Point, level: int = 0) -> Score:
        if self._key(point, level) not in self._scores:
            self.result(point, level)
        self.levels[point] = max(level, self.levels[point])
        return self._scores[self._key(point, level)]

    def closest(self, point: Point) -> Score:
        """The best that is known of it."""
        return self.score(point, self.levels.get(point, 0))

    def common_level(self, one: Point, other: Point) -> int:
        """The closest look that both have had; 0 if there is none."""
        highest = min(self.levels[one], self.levels[other])
        for level in range(highest, 0, -1):
            keys = self._key(one, level), self._key(other, level)
            if all(key in self._scores for key in keys):
                return level
        return 0
