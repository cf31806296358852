"""Simulated options race, so that the simulation goes to the close rivals."""

from __future__ import annotations

from fleetplan.plan.space import Point
from fleetplan.plan.walk import Walk

_AT_ONCE = 4  # rivals that get a closer look before the leader's neighbours are seen to again


def race(walk: Walk, top_level: int) -> Point:
    """The leader after ever closer looks at its rivals, until none is left or the budget ends."""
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
