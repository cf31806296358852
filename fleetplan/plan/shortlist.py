"""From a search to the options that a report shows, with the finalists at full precision."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from fleetplan.plan.judge import Judge
from fleetplan.plan.moves import moved, shifted, single_moves
from fleetplan.plan.options import PRECISE
from fleetplan.plan.problem import Problem
from fleetplan.plan.search import AGAIN, MAIN, search
from fleetplan.plan.space import Point, Space, placed
from fleetplan.plan.walk import Walk

_ALL_EXACT = 64  # up to so many options, every one is shown
_ALL_SIMULATED = 16
_MOST_NEIGHBOURS = 14
_NEAR = 2  # steps to each side of the best that are shown
_FAR = 5  # the same, where there is one axis and options are exact
_FINALISTS = 3
# While each in turn misses a target at full precision: options seen, then ever more of everything.
_MOST_DOUBTFUL = 8
_MOST_FINALISTS = 12


class Shortlist(NamedTuple):
    """`levels` has the options to show, each with how closely to look at it.

    `nearest` is `best`, or what comes nearest to targets that nothing meets. `rival` is an option
    that the simulation cannot tell from the best.
    """

    best: Point | None
    nearest: Point
    levels: dict[Point, int]
    rival: Point | None
    proven: bool


def _ranges(space: Space, centre: Point, axes: Sequence[int]) -> list[range]:
    """Along each of `axes`, the values that a planner may wonder about; elsewhere the centre's."""
    tops = list(space.high)
    for axis in range(space.first_spares, len(tops)):
        tops[axis] = min(tops[axis], centre[axis] + _NEAR)
    machines = sum(fleet.machines for fleet in space.base.fleets) + sum(space.spares(tuple(tops)))
    usual = max(*centre[: space.first_spares], machines)
    most_posts = max(fleet.search.max_posts or usual for fleet in space.given.fleets)
    for axis in range(space.first_spares):
        tops[axis] = min(tops[axis], most_posts)
    return [
        range(space.low[axis], tops[axis] + 1) if axis in axes else range(value, value + 1)
        for axis, value in enumerate(centre)
    ]


def _around(judge: Judge, best: Point, axes: Sequence[int]) -> set[Point]:
    """Every option of a small fleet; those around `best` for a large one."""
    options = judge.options
    space = options.space
    exact = not options.simulated
    centre = space.rounded(best)
    ranges = _ranges(space, centre, axes)
    varied = [axis for axis, values in enumerate(ranges) if len(values) > 1]
    most = _ALL_EXACT if exact else _ALL_SIMULATED
    if not space.ladders and math.prod(map(len, ranges)) <= most:
        points = list(product(*ranges))
    elif len(varied) == 1 or (exact and len(varied) == 2 and len(space.shares) == 1):
        reach = _FAR if exact and len(varied) == 1 else _NEAR
        near = [
            range(value - reach, value + reach + 1) if axis in varied else [value]
            for axis, value in enumerate(centre)
        ]
        points = list(product(*near))
    else:
        points = [
            shifted(centre, move, by) for move in single_moves(space, varied) for by in (-1, 1)
        ]
        if exact:
            swaps = [moved(moved(centre, a, 1), b, -1) for a, b in permutations(varied, 2)]
            points += [
                swap for swap in swaps if len(swaps) <= _MOST_NEIGHBOURS or swap in options.levels
            ]
        points = sorted(filter(space.holds, points), key=lambda point: judge.rank(point).cost)
        points = points[:_MOST_NEIGHBOURS]
    points += [placed(centre, {axis: 0}) for axis in space.rung_axes]
    return set(filter(space.holds, [*points, best]))


def _likely_to_meet(judge: Judge, failed: Point) -> list[Point]:
    """The options seen that would meet the targets which `failed` misses, the cheapest first.

    On common random numbers their looks share its error, which is now known.
    """
    options = judge.options
    precise = options.score(failed, PRECISE)
    likely = []
    for point in list(options.levels):
        level = options.common_level(failed, point)
        look = options.score(point, level)
        same_look = options.score(failed, level)
        if look.effort:
            look = look._replace(
                kpm=list(np.add(look.kpm, precise.kpm) - same_look.kpm),
                met=list(np.add(look.met, precise.met) - same_look.met),
            )
        if not judge.targets.shortfall(look):
            likely.append((judge.lead(failed, point, level).gap, point))
    return [point for _, point in sorted(likely)]


def _settle(judge: Judge, leader: Point) -> tuple[Point | None, list[Point]]:
    """The best of the finalists at full precision, and all of them. Today's plan is always one."""
    space = judge.options.space

    def standing(point: Point) -> tuple[float, ...]:
        return *judge.rank(point, PRECISE), sum(point)

    # A near tie gains little, but the report must be able to say that it is one.
    rivals = judge.rivals(leader)[: _FINALISTS - 1] or judge.rivals(leader, by=0)[:1]
    finalists = [leader, *rivals]
    while True:
        winner = min(finalists, key=standing)
        others = list(filter(None, [space.today_beside(winner)]))
        missed = judge.rank(winner, PRECISE).shortfall
        if missed and len(finalists) < _MOST_DOUBTFUL:
            others += _likely_to_meet(judge, winner)
        if missed and len(finalists) < _MOST_FINALISTS:
            others.append(space.clipped(shifted(winner, space.one_more)))
        others = [point for point in others if space.holds(point) and point not in finalists]
        if others:
            finalists.append(others[0])
        elif missed:
            return (None if judge.rank(space.top, PRECISE).shortfall else space.top), finalists
        else:
            return winner, finalists


def _too_close(judge: Judge, best: Point, finalists: list[Point]) -> Point | None:
    """The runner-up, if the simulation cannot tell it from the best."""
    others = [(judge.lead(best, point, PRECISE), point) for point in finalists if point != best]
    for (gap, margin), point in sorted(others):
        score = judge.options.score(point, PRECISE)
        if not judge.targets.shortfall(score):
            return point if gap < margin else None
        if gap < 0 and not judge.targets.shortfall(score, margins=1):
            return point
    return None


def shortlist(problem: Problem) -> Shortlist:
    """Search, and pick what to show. No option that is shown beats the best."""
    space = problem.space
    options = problem.options
    judge = problem.judge()
    start = space.guess(options.base)
    best, nearest, proven, axes = search(judge, start, MAIN)
    centre = best or search(problem.near_ceiling(), start, AGAIN).best or nearest
    points = _around(judge, centre, axes)
    walk = Walk(judge, best or nearest, math.inf, [])
    while not options.simulated and [p for p in sorted(points) if walk.offer(p)] and walk.best:
        best = walk.best
        points = _around(judge, best, axes)
    for point in points:
        options.score(point, 1)
    finalists: list[Point] = []
    rival = None
    if best and options.simulated:
        best, finalists = _settle(judge, best)
        rival = _too_close(judge, best, finalists) if best else None
    nearest = best or nearest
    levels = {point: options.levels[point] for point in points}
    levels |= dict.fromkeys(
        filter(None, (*finalists, nearest, space.today_beside(nearest))), PRECISE
    )
    return Shortlist(best, nearest, levels, rival, proven and not options.simulated)
