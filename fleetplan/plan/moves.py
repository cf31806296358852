"""The ways in which a search may change a configuration.

One more post gains nothing where a job takes two, and a post on one shift little if the job cannot
go on in the next. So moves step by what jobs need, and also on several shifts or crews at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from fleetplan.plan.space import Point, Space, placed

Move = Mapping[int, int]
"""What to add along each of some axes."""


class Jump(NamedTuple):
    """A start on the far side of a ridge. The `held` axes stay put while the others adjust."""

    point: Point
    held: frozenset[int]


def moved(point: Point, axis: int, by: int) -> Point:
    """The point with `by` added along one axis."""
    return (*point[:axis], point[axis] + by, *point[axis + 1 :])


def shifted(point: Point, move: Move, times: int = 1) -> Point:
    """The point after making a move so many times; backwards if that is negative."""
    return tuple(value + times * move.get(axis, 0) for axis, value in enumerate(point))


def single_moves(space: Space, axes: list[int]) -> list[Move]:
    """Along one axis: by one, and by the posts of each job."""
    return [{axis: stride} for axis in axes for stride in space.strides(axis)]


def joint_moves(space: Space, axes: list[int]) -> list[Move]:
    """On all of a crew's shifts at once, and on all crews by their largest jobs."""
    crews = [free for crew in space.crew_axes if (free := [a for a in crew if a in axes])]
    moves: list[Move] = [
        dict.fromkeys(crew, stride)
        for crew in crews
        if len(crew) > 1
        for stride in space.strides(crew[0])
    ]
    if len(crews) > 1:
        moves.append({axis: max(space.strides(axis)) for crew in crews for axis in crew})
    return moves


def jumps(space: Space, point: Point, axes: list[int]) -> Iterator[Jump]:
    """Starts that steps seldom reach from `point`.

    They are with or without a service, a contractor, a shift or a team. Where every job takes one
    post and there is no contractor, the cost of posts has no such ridges.
    """
    for axis in sorted(set(space.rung_axes) & set(axes)):
        rung = 0 if point[axis] else space.top[axis]
        yield Jump(placed(point, {axis: rung}), frozenset([axis]))
    yield from _staffing_jumps(space, point)


def _staffing_jumps(space: Space, point: Point) -> Iterator[Jump]:
    for crew, axes in enumerate(space.crew_axes):
        team = max(space.strides(axes[0]))
        if (call := space.call_axes.get(crew)) is not None:
            staffed = {axis: max(point[axis], team) for axis in axes}
            unstaffed = {axis: space.low[axis] for axis in axes}
            yield Jump(placed(point, {**staffed, call: 1 - point[call]}), frozenset([call]))
            yield Jump(placed(point, {**unstaffed, call: 1}), frozenset([call, *axes]))
            yield Jump(placed(point, {**staffed, call: 1}), frozenset([call]))
        elif team == 1:
            continue
        for axis in axes:
            others = {other: max(point[other], team) for other in axes if other != axis}
            for posts in dict.fromkeys((space.low[axis], point[axis] - team, point[axis] + team)):
                if posts != point[axis]:
                    jumped = placed(point, {axis: posts})
                    jumped = jumped if space.works(jumped) else placed(jumped, others)
                    yield Jump(jumped, frozenset([axis]))
