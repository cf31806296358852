"""A walk downhill through a shop's configurations, which remembers the best that it has seen."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

from fleetplan.plan.judge import Judge, Rank, size
from fleetplan.plan.moves import Move, joint_moves, moved, shifted, single_moves
from fleetplan.plan.space import Point

TIE = 1e-11  # costs this close, in relative terms, are equal
_SWAP_STEPS = 8  # the most steps on one axis that may make up for a step on another
_HOPELESS = 1.15  # a swap is given up at this multiple of the best cost
_NOTHING = Rank(math.inf, math.inf)


class Budget(NamedTuple):
    """Work for each stage, in simulated failures and not in time, so that runs repeat."""

    walk: int
    jumps: int
    extract: int  # for each
    proof: int
    race: int
    level: int  # the closest look that the race may take
    slack: float = 0.0  # of the cost: a gain for which stock and intervals are not tuned


class Swap(NamedTuple):
    """From a point that is one step off the best, go on along another axis."""

    start: Point
    move: Move


class Walk:
    """`leader` is the best point offered; while none meets the targets, the nearest to them.

    No new option is solved once the options' work passes `limit`. It moves along `axes`.
    """

    def __init__(self, judge: Judge, start: Point, limit: float, axes: list[int]) -> None:
        self.judge = judge
        self.options = judge.options
        self.space = judge.options.space
        self.limit = limit
        self.axes = axes
        self.leader = start
        self.rank = judge.rank(start)
        self.cost = self.rank.cost  # the lowest seen; ties are judged by it, so they cannot drift

    @property
    def best(self) -> Point | None:
        """The leader, if it meets the targets."""
        return None if self.rank.shortfall else self.leader

    @property
    def spent(self) -> bool:
        """Whether the budget is used up."""
        return self.options.work > self.limit

    def can_see(self, point: Point) -> bool:
        """Whether the point is allowed, and either known or within the budget."""
        return self.space.holds(point) and (point in self.options.levels or not self.spent)

    def beats(self, cost: float, smallest: Point) -> bool:
        """Whether the leader is better than anything of that cost and at least that size."""
        if cost < self.cost * (1 - TIE):
            return False
        return cost > self.cost * (1 + TIE) or size(smallest) >= size(self.leader)

    def offer(self, point: Point) -> bool:
        """Look at `point`, and say whether it takes the lead."""
        rank = self.judge.rank(point)
        if rank.shortfall > self.rank.shortfall:
            return False
        if rank.shortfall < self.rank.shortfall:
            self.cost = rank.cost
        else:
            self.cost = min(self.cost, rank.cost)
            if self.rank.cost <= self.cost * (1 + TIE) and self.beats(rank.cost, point):
                return False
        self.leader = point
        self.rank = rank
        return True

    def climb(self) -> None:
        """Add ever more of all but services, until the targets are met or the box ends."""
        point = self.leader
        move = {axis: 1 for axis in self.space.one_more if axis in self.axes}
        times = 1
        while self.rank.shortfall:
            above = self.space.clipped(shifted(point, move, times))
            if above == point:
                return
            point = above
            times *= 2
            self.offer(point)

    def descend(self, *, swapping: bool = True) -> None:
        """Go to a local optimum: by single moves, else by joint ones, else by swaps."""
        singles = single_moves(self.space, self.axes)
        joint = joint_moves(self.space, self.axes)
        while True:
            if self._follow_each(singles) or self._follow_each(joint):
                continue
            if not (swapping and any(map(self._swap, self._swaps(self.leader)))):
                return

    def neighbours(self, point: Point) -> Iterator[Point]:
        """Single moves first, since they show which swaps are worth a look."""
        for move in single_moves(self.space, self.axes):
            yield shifted(point, move, -1)
            yield shifted(point, move)
        for swap in self._swaps(point):
            yield shifted(*swap)

    def _follow_each(self, moves: list[Move]) -> bool:
        """Make each move in both directions, in steps that double while they gain."""
        before = self.leader
        for move in moves:
            for times in (-1, 1):
                while self._try(self.space.clipped(shifted(self.leader, move, times))):
                    times *= 2
        return self.leader != before

    def _try(self, point: Point) -> bool:
        return self.can_see(point) and self.offer(point)

    def _swaps(self, point: Point) -> list[Swap]:
        """One step on an axis, to be made up for on another; the likeliest to gain first."""
        space = self.space

        def cost_after(axis: int, by: int) -> float:
            step = moved(point, axis, by)
            return self.judge.rank(step).cost if step in self.options.levels else self.cost

        fewer = {axis: cost_after(axis, -1) for axis in self.axes if point[axis] > space.low[axis]}
        more = {axis: cost_after(axis, 1) for axis in self.axes if point[axis] < space.high[axis]}
        pairs = [(a, b) for a, b in permutations(self.axes, 2) if a in fewer and b in more]
        pairs.sort(key=lambda pair: fewer[pair[0]] + more[pair[1]])
        count = len(self.axes)
        cuts = [Swap(moved(point, a, -1), {b: 1}) for a, b in pairs[: 2 * count]]
        return cuts + [Swap(moved(point, b, 1), {a: -1}) for a, b in pairs[:count]]

    def _swap(self, swap: Swap) -> bool:
        """Go on while that comes nearer to the targets or lowers the cost; true if it gains."""
        before = self.leader
        adding = sum(swap.move.values()) > 0
        last = _NOTHING
        for times in range(1, _SWAP_STEPS + 1):
            point = shifted(swap.start, swap.move, times)
            if not self.can_see(point):
                break
            self.offer(point)
            rank = self.judge.rank(point)
            out_of_reach = rank.shortfall and (not adding or rank.cost > self.cost)
            if rank >= last or out_of_reach or rank.cost > _HOPELESS * self.cost:
                break
            last = rank
        return self.leader != before
