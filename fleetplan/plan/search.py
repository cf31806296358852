"""The cheapest configuration that meets the targets, within a budget of work.

It walks downhill from a start and from today's plan, and jumps the ridges that steps cannot cross.
Exact options are then proven by branch and bound while that is cheap; simulated ones race, so that
the simulation goes to the close rivals.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from fleetplan.plan.bounds import prove
from fleetplan.plan.judge import Judge
from fleetplan.plan.moves import jumps, moved
from fleetplan.plan.space import Point
from fleetplan.plan.walk import Walk

__all__ = ["AGAIN", "MAIN", "Budget", "Outcome", "moved", "search"]

_USUAL_LOOK = 60_000  # the work of a first look, past which a shop's budget grows in proportion
_AT_ONCE = 4  # rivals that get a closer look before the leader's neighbours are seen to again


class Budget(NamedTuple):
    """Work for each stage, in simulated failures and not in time, so that runs repeat."""

    walk: int
    jumps: int
    proof: int
    race: int
    level: int  # the closest look that the race may take


MAIN = Budget(walk=25_000_000, jumps=8_000_000, proof=6_000_000, race=7_000_000, level=3)
# For a changed input, from near its optimum.
AGAIN = Budget(walk=1_500_000, jumps=0, proof=400_000, race=500_000, level=1)


class Outcome(NamedTuple):
    """`nearest` is `best`; or if nothing meets the targets, what comes nearest to them."""

    best: Point | None
    nearest: Point
    proven: bool


def search(judge: Judge, start: Point, budget: Budget) -> Outcome:
    """The best configuration that the budget finds. Today's is always among those compared."""
    options = judge.options
    space = options.space
    before = options.work
    options.score(start)
    scale = max(1.0, (options.work - before) / _USUAL_LOOK)

    def limit(work: int) -> float:
        return math.inf if options.textbook else options.work + scale * work

    walk = Walk(judge, start, limit(budget.walk))
    walk.climb()
    if walk.best is None and space.top_is_best and judge.rank(space.top, budget.level).shortfall:
        return Outcome(None, space.top, proven=not options.simulated)
    walk.descend()
    today = space.today
    if today and space.holds(today) and walk.offer(today):
        walk.descend()
    if budget.jumps:
        walk.limit = limit(budget.jumps)
        _jump(walk)
    if not options.simulated:
        walk.limit = limit(budget.proof)
        proven = prove(walk)
        return Outcome(walk.best, walk.leader, proven)
    walk.limit = limit(budget.race)
    leader = _race(walk, budget.level)
    met = walk.best or not judge.rank(leader, budget.level).shortfall
    return Outcome(leader if met else None, leader, proven=False)


def _jump(walk: Walk) -> None:
    """Walk down from each start beyond a ridge, and begin again whenever one leads lower."""
    while not walk.spent:
        before = walk.leader
        for jump in jumps(walk.space, before):
            if walk.can_see(jump.point):
                scout = Walk(walk.judge, jump.point, walk.limit, jump.held)
                scout.climb()
                if scout.best:
                    scout.descend(swapping=False)
                if walk.offer(scout.leader):
                    walk.descend()
        if walk.leader == before:
            return


def _race(walk: Walk, top_level: int) -> Point:
    """Look ever more closely at the leader's rivals, until none is left or the budget ends."""
    judge = walk.judge
    options = walk.options
    leader = walk.leader
    while not walk.spent:
        for point in walk.neighbours(leader):
            if walk.can_see(point):
                options.score(point)
        looks = [(options.common_level(leader, rival), rival) for rival in judge.rivals(leader)]
        looks = [(level + 1, rival) for level, rival in looks if level < top_level]
        if not looks:
            break
        for level, rival in looks[:_AT_ONCE]:
            ahead = judge.rank(rival, level) < judge.rank(leader, level)
            if ahead and level >= min(top_level, options.levels[leader]):
                leader = rival
    return leader
