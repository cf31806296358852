"""The options of one shop, each solved when first asked for, and only as closely as asked."""

from __future__ import annotations

from dataclasses import replace

from fleetplan.engine import choose
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Effort, LongRun
from fleetplan.model.progress import progress
from fleetplan.plan.prices import Score
from fleetplan.plan.space import Point, Space

# Level n simulates 4**n times as long as level 0.
CLOSE = 2  # the level at which a simulated figure is good enough for a table
PRECISE = 9  # stands for the precision that was asked for

_QUICK_STATES = 1500  # in a search, a larger chain is slower than a short simulation
_CHAIN_TRIES = 2  # after so many chains that were too large, none is built
_KEPT_STATES = 3_000_000  # past so many in memory, only the score of a first look is kept


class Options:
    """`work` counts what has been done, in simulated failures. An exact score serves all levels.

    `levels` has the highest at which each point has been looked at.
    """

    def __init__(self, space: Space, base: Shop) -> None:
        self.space = space
        self.base = base
        self.work = 0
        self.simulated = False
        self.textbook = space.is_textbook(base, max(space.spares(space.high)))
        self.levels: dict[Point, int] = {}
        self._scores: dict[tuple[Point, int], Score] = {}
        self._results: dict[tuple[Point, int], LongRun] = {}
        self._efforts: dict[int, Effort] = {}
        self._exact: set[Point] = set()
        self._kept_states = 0
        self._chains_refused = 0
        self._longest_look = 0  # in failures

    def shop_at(self, point: Point) -> Shop:
        """The shop that is solved for a point."""
        return self.space.shop(self.base, point)

    def solve(self, point: Point, level: int) -> LongRun:
        """The point's long run: exact where that is quick, else simulated at that level."""
        shop = self.shop_at(point)
        sampling = self.space.given.sampling
        if level == PRECISE:
            if level not in self._efforts:  # else a noisier look would overrule the race
                sampling = replace(sampling, failures=max(sampling.failures, self._longest_look))
            result = choose.steady(shop, sampling, self._efforts.get(level))
            if spread := result.fleets[0].spread:
                self._efforts.setdefault(level, spread.effort)
            return result
        if point not in self.levels or point in self._exact:
            tries_chain = self._chains_refused < _CHAIN_TRIES or point in self._exact
            if exact := choose.exact(shop, _QUICK_STATES if tries_chain else 0):
                return exact
            self._chains_refused += 1
        simulator = choose.simulator(shop)
        if level not in self._efforts:  # one for all options, so that they share random numbers
            typical = self.shop_at(self.space.guess(self.base))
            self._efforts[level] = simulator.screening(typical, level)
        simulated: LongRun = simulator.look(
            shop, sampling.seed, self._efforts[level], choose.why_simulated(shop)
        )
        return simulated

    def is_exact(self, point: Point) -> bool:
        """Whether the point has been solved exactly."""
        return point in self._exact

    def _key(self, point: Point, level: int) -> tuple[Point, int]:
        return point, 0 if point in self._exact else level

    def result(self, point: Point, level: int = 0) -> LongRun:
        """All that is known of the point after a look at that level."""
        if known := self._results.get(self._key(point, level)):
            return known
        progress(f"Comparing options: {len(self.levels)} so far")
        result = self.solve(point, level)
        self.work += result.work
        if spread := result.fleets[0].spread:
            self.simulated = True
            self._longest_look = max(self._longest_look, spread.failures)
        else:
            self._exact.add(point)
        key = self._key(point, level)
        self._scores[key] = Score.of(result)
        self.levels[point] = max(level, self.levels.get(point, 0))
        self._kept_states += sum(len(steady.down) for steady in result.fleets)
        if level or self._kept_states < _KEPT_STATES:
            self._results[key] = result
        return result

    def score(self, point: Point, level: int = 0) -> Score:
        """What the search needs of the point after a look at that level."""
        if self._key(point, level) not in self._scores:
            self.result(point, level)
        self.levels[point] = max(level, self.levels[point])
        return self._scores[self._key(point, level)]

    def closest(self, point: Point) -> Score:
        """The best that is known of the point."""
        return self.score(point, self.levels.get(point, 0))

    def common_level(self, one: Point, other: Point) -> int:
        """The closest look that both have had; 0 if there is none."""
        for level in range(min(self.levels[one], self.levels[other]), 0, -1):
            if all(self._key(point, level) in self._scores for point in (one, other)):
                return level
        return 0
