"""The stock and intervals to go with given posts and spares: the cheapest that meet the targets.

A target acts as a premium on the price of a machine's hour. The least premium that meets it gives
the stock with the most availability for its money.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fleetplan.engine.steady import half_width
from fleetplan.plan.extracts import Tuner, bundles
from fleetplan.plan.judge import Judge
from fleetplan.plan.space import Point
from fleetplan.plan.walk import Budget

# Premiums are multiples of the shop's cost for each machine.
_FIRST_PREMIUM = 1.0
_GROWTH = 4
_MOST_PREMIUM = 1024
_HALVINGS = 5  # of the last step, which leaves the premium within 3% of it


class Tuning(NamedTuple):
    """`stakes` has the money per hour that hangs on one step of each stock and interval.

    `premiums` are by fleet, for an hour of a machine.
    """

    point: Point
    stakes: Mapping[int, float]
    premiums: Sequence[float]

    def axes_above(self, judge: Judge, least: float) -> list[int]:
        """The free axes, but for the stock and intervals on which less than `least` hangs."""
        free = judge.options.space.free_axes
        return [axis for axis in free if self.stakes.get(axis, math.inf) >= least]

    def visible_axes(self, judge: Judge) -> list[int]:
        """Those on which one step is worth more than the margin of a first look."""
        margin = judge.margin(self.point)
        runs = judge.options.score(self.point).target_runs
        if runs is not None:
            kpm_margins = half_width(runs)[0]
            fleets = zip(judge.options.base.fleets, kpm_margins, self.premiums, strict=True)
            margin += sum(fleet.machines * kpm * premium for fleet, kpm, premium in fleets)
        return self.axes_above(judge, margin)


def tuned(
    judge: Judge, point: Point, budget: Budget, held: Sequence[int] = (), level: int = 0
) -> Tuning:
    """The cheapest that meets the targets at that level, or else the nearest. `held` axes stay."""
    fleets = judge.options.base.fleets
    if not bundles(judge.options.space):
        return Tuning(point, {}, [0.0] * len(fleets))
    unit = judge.rank(point).cost / sum(fleet.machines for fleet in fleets)

    def tuning(premiums: Sequence[float]) -> Tuning:
        return Tuning(*Tuner(judge, point, premiums).tune(budget, held), premiums)

    def missing(tuning: Tuning) -> list[bool]:
        return judge.targets.missed_by_fleet(judge.options.score(tuning.point, level))

    best = tuning([0.0] * len(fleets))
    short = [False] * len(fleets)
    too_low = enough = 0.0
    while any(missed := missing(best)) and enough < _MOST_PREMIUM:
        short = [before or now for before, now in zip(short, missed, strict=True)]
        too_low = enough
        enough = _GROWTH * enough or _FIRST_PREMIUM
        best = tuning([enough * unit * is_short for is_short in short])
    for _ in range(_HALVINGS if enough and not any(missed) else 0):
        middle = (too_low + enough) / 2
        leaner = tuning([middle * unit * is_short for is_short in short])
        if any(missing(leaner)):
            too_low = middle
        else:
            enough = middle
            best = leaner
    if best.point == point or not judge.rank(best.point, level).shortfall:
        return best
    return best._replace(point=min(best.point, point, key=lambda each: judge.rank(each, level)))
