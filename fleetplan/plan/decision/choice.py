"""The one action: the least expected cost, if that is likely to pay; else today's plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import LongRun
from fleetplan.estimate.expected import Expectation
from fleetplan.model.results import Array
from fleetplan.plan.judge import Judge, size
from fleetplan.plan.moves import joint_moves, moved, shifted, single_moves
from fleetplan.plan.options import Options
from fleetplan.plan.prices import Score
from fleetplan.plan.problem import Problem
from fleetplan.plan.space import Point, Space

LIKELY = 0.7  # the least chance that a change pays, for today's plan to be left
_HARM = 0.05  # of today's cost: a change that is dearer by more does harm
_RISK_OF_HARM = 0.07  # the most that a change may carry: two scenarios
_WORTH_ASKING = 0.15  # the chance that the crew has no other work
_MOST_OPTIONS = 48  # tried on the way to the least expected cost
_MOST_RIVALS = 6  # tried beyond those, since they may be best under some explanation
_RIVAL_STRIDE = 0.12  # of the posts: between those rivals, in a large crew
_LONGEST_STRIDE = 1 / 3  # of the posts and spares
_MISS = 1e12  # what missing a target by all of it counts as, against money per hour


class ExpectedOptions(Options):
    """Options whose figures are the record plus the difference expected over its explanations."""

    def __init__(self, space: Space, base: Shop, expectation: Expectation) -> None:
        super().__init__(space, base)
        self.expectation = expectation
        self.textbook = False

    def solve(self, point: Point, level: int) -> LongRun:
        """The same at every level, since the log's doubt is far more than the simulation's."""
        return self.expectation.long_run(self.space.shop(self.base, point))


class ShiftedOptions(ExpectedOptions):
    """Options by a few scenarios, moved by as much as those miss all scenarios at one option."""

    def __init__(self, space: Space, base: Shop, few: Expectation, at: tuple[Score, Score]) -> None:
        super().__init__(space, base, few)
        self._by_all, self._by_few = at

    def score(self, point: Point, level: int = 0) -> Score:
        """The moved figures."""
        score = super().score(point, level)
        kpm = np.add(score.kpm, self._by_all.kpm) - self._by_few.kpm
        losses = score.losses + self._by_all.losses - self._by_few.losses
        return score._replace(kpm=np.minimum(kpm, 1).tolist(), losses=np.maximum(losses, 0))


def expecting(problem: Problem, expectation: Expectation) -> Problem:
    """The same problem, with its options as `expectation` has them."""
    options = ExpectedOptions(problem.space, problem.options.base, expectation)
    return replace(problem, options=options)


class Verdict(NamedTuple):
    """`best` is None if nothing meets the targets. `cheapest` has the least expected cost."""

    best: Point | None
    cheapest: Point


@dataclass(frozen=True)
class Chooser:
    """Chooses among the options that have been tried, by one judge."""

    judge: Judge
    expectation: Expectation

    @property
    def _space(self) -> Space:
        return self.judge.options.space

    @property
    def tried(self) -> list[Point]:
        """The options so far that the planner's limits allow."""
        return sorted(filter(self._space.holds, self.judge.options.levels), key=size)

    def costs(self, point: Point) -> Array:
        """Money per hour in each scenario."""
        score = self.judge.options.score(point)
        runs = self.judge.prices.runs(score)
        assert runs is not None
        return np.asarray(self.judge.prices.total(point, score) + runs - runs.mean())

    def levels(self, point: Point) -> Array:
        """By scenario, Kpm and the chance of enough machines for each fleet, as simulated."""
        shop = self._space.shop(self.judge.options.base, point)
        runs = Score.of(self.expectation.uncorrected(shop)).target_runs
        assert runs is not None
        return runs

    def standings(self, point: Point) -> Array:
        """In each scenario, the cost; and far more where a target is missed. Lower is better."""
        score = self.judge.options.score(point)
        targets = self.judge.targets
        misses = targets.backlog(score)
        if any(targets.kpm) or any(targets.probability):
            assert score.target_runs is not None
            drawn = self.levels(point)
            levels = score.target_runs.mean(axis=0) + drawn - drawn.mean(axis=0)
            short = np.array([targets.kpm, targets.probability]) - levels
            misses += np.maximum(short, 0).sum(axis=(1, 2))
        return np.asarray(self.costs(point) + _MISS * misses)

    def chance_to_pay(self, point: Point) -> float | None:
        """That the option does better than today's plan; None where there is none."""
        today = self._space.today
        return float(np.mean(self.standings(point) < self.standings(today))) if today else None

    def is_worth_trying(self, point: Point) -> bool:
        """Whether the change is likely to pay, and unlikely to do harm."""
        assert self._space.today is not None
        today = self.standings(self._space.today)
        changed = self.standings(point)
        harms = changed > (1 + _HARM) * today
        return bool(np.mean(changed < today) >= LIKELY and np.mean(harms) <= _RISK_OF_HARM)

    def winners(self) -> list[Point]:
        """The best option in each scenario."""
        points = self.tried
        return [points[row] for row in np.argmin([self.standings(p) for p in points], axis=0)]

    def best_without_other_work(self) -> Point | None:
        """By the scenarios that have none, if some have and enough have not."""
        alone = ~self.expectation.has_other_work
        if alone.all() or alone.mean() < _WORTH_ASKING:
            return None
        return min(self.tried, key=lambda point: self.standings(point)[alone].mean())

    def choice(self) -> Verdict:
        """Today's plan needs no chance of paying, and none is asked where it is no option."""
        ranked = sorted(self.tried, key=self.judge.rank)
        cheapest = ranked[0]
        today = self._space.today
        if self.judge.rank(cheapest).shortfall:
            return Verdict(None, cheapest)
        if today not in ranked or today is None or self.judge.rank(today).shortfall:
            return Verdict(cheapest, cheapest)
        ahead = ranked[: ranked.index(today)]
        return Verdict(next(filter(self.is_worth_trying, ahead), today), cheapest)

    def _steps(self, point: Point) -> Iterator[Point]:
        space = self._space
        for move in (*single_moves(space, space.free_axes), *joint_moves(space, space.free_axes)):
            yield from filter(space.holds, (shifted(point, move, by) for by in (-1, 1)))

    def try_out(self, points: Iterable[Point]) -> None:
        """Simulate the options."""
        for point in points:
            self.judge.options.score(point)

    def descend(self, most: int = _MOST_OPTIONS) -> None:
        """Walk from the best option so far, in growing steps, until none beside it is better."""
        levels = self.judge.options.levels
        limit = len(levels) + most
        while len(levels) < limit:
            leader = min(self.tried, key=self.judge.rank)
            step = next((point for point in self._steps(leader) if point not in levels), None)
            if step is None:
                return
            while self.judge.rank(step) < self.judge.rank(leader) and len(levels) < limit:
                stride = 2 * np.subtract(step, leader)
                further = self._space.clipped((step + stride).tolist())
                too_far = np.abs(stride).sum() > _LONGEST_STRIDE * sum(step)
                if too_far or not self._space.holds(further):
                    break
                leader = step
                step = further

    def settle(self) -> None:
        """Try the options beside the plan, which caution may keep far from the cheapest."""
        for _ in range(_MOST_RIVALS):
            best, cheapest = self.choice()
            if best is None or best in (cheapest, self._space.today):
                return
            tried = self.judge.options.levels
            if not (beside := [point for point in self._steps(best) if point not in tried]):
                return
            self.try_out(beside[:_MOST_RIVALS])

    def try_rivals(self) -> None:
        """With one number to choose, go on wherever some scenario's best is at an end."""
        space = self._space
        if len(space.free_axes) != 1:
            return
        (axis,) = space.free_axes
        for _ in range(_MOST_RIVALS):
            winners = set(self.winners())
            beyond = [
                space.clipped(moved(end, axis, way * max(1, round(_RIVAL_STRIDE * end[axis]))))
                for end, way in ((self.tried[0], -1), (self.tried[-1], 1))
                if end in winners
            ]
            beyond = [point for point in beyond if space.holds(point) and point not in self.tried]
            if not beyond:
                return
            self.try_out(beyond)
