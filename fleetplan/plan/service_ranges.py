"""How far a service's interval may stray from the plan's before it costs 1% more."""

from __future__ import annotations

import math
from bisect import bisect_left

from fleetplan.model.outline import OWN_JOB
from fleetplan.model.schema import UP_KEYS
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.intervals import Ladder
from fleetplan.plan.judge import Judge
from fleetplan.plan.options import CLOSE
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import ServiceRange
from fleetplan.plan.space import Point, Space, placed

NEAR_ENOUGH = 0.01  # of the plan's cost
_HALVINGS = 12  # of the gap between two rungs, which leaves under 0.01% of the interval


def mtbf_from_log(space: Space, ladder: Ladder) -> bool:
    """Whether the service renews a failure whose MTBF is that of a log's serviced machines."""
    stated = space.given.fleets[ladder.fleet]
    return bool(stated.log) and OWN_JOB in ladder.renews and not UP_KEYS & stated.given.keys()


def _range(problem: Problem, judge: Judge, best: Point, number: int) -> ServiceRange:
    """For the interval at that position among the ladders, with all else as planned."""
    space = judge.options.space
    ladder = space.ladders[number]
    axes = space.rung_axes[number], space.trim_axes[number]
    planned = ladder.hours(*(best[axis] for axis in axes))
    standing = judge.rank(best, CLOSE)

    def too_dear(hours: float) -> bool:
        position = ladder.position(hours) if math.isfinite(hours) else (0, 0)
        point = placed(best, dict(zip(axes, position, strict=True)))
        if judge.excess(best, point, NEAR_ENOUGH).gap > 0:
            return True
        return judge.rank(point, judge.options.levels[point]).shortfall > standing.shortfall

    def end(outwards: list[float]) -> float:
        """The last interval that is near enough: a rung, or if cost is exact, the very point."""
        count = bisect_left(outwards, 1, key=too_dear)
        inside = [planned, *outwards][count]
        if count == len(outwards) or not judge.options.is_exact(best):
            return inside
        outside = outwards[count]
        for _ in range(_HALVINGS if math.isfinite(planned + inside + outside) else 0):
            middle = (inside + outside) / 2
            if too_dear(middle):
                outside = middle
            else:
                inside = middle
        return ladder.hours(*ladder.position(inside)) if math.isfinite(inside) else inside

    def finite(hours: float) -> float | None:
        return hours if math.isfinite(hours) else None

    gain = judge.lead(best, placed(best, dict.fromkeys(axes, 0)), CLOSE)
    saves = problem.prices.any and gain.gap > gain.margin
    return ServiceRange(
        shortest_h=finite(end([hours for hours in ladder.rungs if hours < planned])),
        longest_h=finite(end([hours for hours in reversed(ladder.rungs) if hours > planned])),
        at_most_h=finite(ladder.rungs[0]),
        by_date=ladder.by_date,
        saving_per_year=gain.gap * HOURS_A_YEAR if saves else None,
        mtbf_from_log=mtbf_from_log(space, ladder),
    )


def service_ranges(problem: Problem, best: Point) -> list[dict[str, ServiceRange]]:
    """For each fleet, by the name of each service whose interval the plan chose."""
    space = problem.space
    judge = problem.judge()
    ranges: list[dict[str, ServiceRange]] = [{} for _ in space.base.fleets]
    for number, ladder in enumerate(space.ladders):
        ranges[ladder.fleet][ladder.job] = _range(problem, judge, best, number)
    return ranges
