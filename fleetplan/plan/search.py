"""The cheapest configuration that meets the targets, within a budget of work.

It walks downhill from a start and from today's plan, and jumps the ridges that steps cannot cross.
Exact options are then proven by branch and bound while that is cheap, and simulated ones race.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from fleetplan.plan.bounds import prove
from fleetplan.plan.judge import MATTERS, Judge
from fleetplan.plan.moves import joint_moves, jumps, shifted, single_moves
from fleetplan.plan.options import CLOSE
from fleetplan.plan.race import race
from fleetplan.plan.space import Point
from fleetplan.plan.tuning import tuned
from fleetplan.plan.walk import Budget, Walk

_USUAL_LOOK = 60_000  # the work of a first look, past which a shop's budget grows in proportion

MAIN = Budget(
    walk=25_000_000, jumps=32_000_000, extract=2_000_000, proof=6_000_000, race=7_000_000, level=3
)
# For a changed input, from near its optimum. Its slack lets it use the options already seen.
AGAIN = Budget(
    walk=1_500_000, jumps=0, extract=300_000, proof=400_000, race=500_000, level=1, slack=MATTERS
)


class Outcome(NamedTuple):
    """`nearest` is `best`; or if nothing meets the targets, what comes nearest to them.

    `axes` are those along which one step matters to the cost of the whole shop.
    """

    best: Point | None
    nearest: Point
    proven: bool
    axes: Sequence[int]


def search(judge: Judge, start: Point, budget: Budget) -> Outcome:
    """The best configuration that the budget finds. Today's is always among those compared."""
    options = judge.options
    space = options.space
    before = options.work
    start = space.rounded(start)
    options.score(start)
    scale = max(1.0, (options.work - before) / _USUAL_LOOK)

    def limit(work: int) -> float:
        return math.inf if options.textbook else options.work + scale * work

    tuning = tuned(judge, start, budget)
    plain_axes = tuning.visible_axes(judge)
    walk = Walk(judge, tuning.point, limit(budget.walk), plain_axes)
    walk.climb()
    if walk.best is None and space.top_is_best:
        if judge.rank(space.top, budget.level).shortfall:
            return Outcome(None, space.top, not options.simulated, plain_axes)
        walk.offer(space.top)
    walk.descend()
    today = space.today_beside(walk.leader)
    if today and space.holds(today) and walk.offer(today):
        walk.descend()
    if budget.jumps:
        walk.limit = limit(budget.jumps)
        _jump(walk)
    if budget.jumps and any(tuning.premiums):
        walk.limit = limit(budget.jumps)
        _trade(walk, budget)
        walk.descend()
    if not options.simulated:
        walk.limit = limit(budget.proof)
        proven = not space.ladders and prove(walk)
        leader = _trimmed(judge, walk.leader)
        return Outcome(leader if walk.best else None, leader, proven, plain_axes)
    leader = walk.leader
    if plain_axes != space.free_axes:
        level = min(CLOSE, budget.level) if any(tuning.premiums) else 0
        leader = tuned(judge, leader, budget, plain_axes, level).point
    axes = tuning.axes_above(judge, MATTERS * walk.cost)
    leader = race(Walk(judge, leader, limit(budget.race), axes), budget.level)
    leader = _trimmed(judge, leader)
    met = walk.best or not judge.rank(leader, budget.level).shortfall
    return Outcome(leader if met else None, leader, False, axes)


def _trade(walk: Walk, budget: Budget) -> None:
    """Let stock stand in for a post or a spare, or the reverse, as long as that gains."""
    space = walk.space
    staffing = [axis for axis in walk.axes if axis not in space.stock_axes + space.rung_axes]
    moves = [{}, *single_moves(space, staffing), *joint_moves(space, staffing)]
    while True:
        before = walk.leader
        for move, times in product(moves, (-1, 1)):
            point = shifted(walk.leader, move, times)
            if space.holds(point) and not walk.spent:
                walk.offer(tuned(walk.judge, point, budget).point)
        if walk.leader == before:
            return


def _trimmed(judge: Judge, point: Point) -> Point:
    """Where cost is exact, the best intervals between the rungs."""
    space = judge.options.space
    intervals = zip(space.trim_axes, space.intervals(point).values(), strict=True)
    axes = [axis for axis, hours in intervals if math.isfinite(hours)]
    if not (axes and judge.options.is_exact(point)):
        return point
    walk = Walk(judge, point, math.inf, axes)
    walk.descend(swapping=False)
    return walk.leader


def _jump(walk: Walk) -> None:
    """Walk down from each start beyond a ridge, and begin again whenever one leads lower."""
    while not walk.spent:
        before = walk.leader
        for jump in jumps(walk.space, before, walk.axes):
            if walk.can_see(jump.point):
                axes = [axis for axis in walk.axes if axis not in jump.held]
                scout = Walk(walk.judge, jump.point, walk.limit, axes)
                scout.climb()
                if scout.best:
                    scout.descend(swapping=False)
                if walk.offer(scout.leader):
                    walk.descend()
        if walk.leader == before:
            return
