"""What a plan must reach, whatever it costs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from fleetplan.engine.steady import half_width
from fleetplan.plan.prices import Score

KEEPS_UP = 0.9  # the share of planned work that a plan must get done
_NEAR_THE_MOST = 0.95  # of what any posts get done, where KEEPS_UP is out of reach
_ROUNDING = 1e-14


class Targets(NamedTuple):
    """`kpm` and `probability` are by fleet. `on_schedule` is by job, or empty."""

    kpm: Sequence[float]
    probability: Sequence[float]
    on_schedule: Sequence[float] = ()

    def shortfall(self, score: Score, margins: float = 0.0) -> float:
        """The sum of all misses, after adding so many of a simulation's `margins`."""
        values = [*score.kpm, *score.met]
        if margins and score.target_runs is not None:
            values = (values + margins * half_width(score.target_runs).ravel()).tolist()
        goals = (*self.kpm, *self.probability)
        gaps = [goal - value for goal, value in zip(goals, values, strict=True)]
        missed = sum(gap for gap in gaps if gap > _ROUNDING) + self.backlog(score)
        if 1 in self.kpm:  # only rounding can make Kpm 100%
            missed += _ROUNDING
        return missed

    def missed_by_fleet(self, score: Score) -> list[bool]:
        """Whether each fleet lacks the availability or the machines that it needs."""
        fleets = zip(self.kpm, score.kpm, self.probability, score.met, strict=True)
        return [max(goal - kpm, chance - met) > _ROUNDING for goal, kpm, chance, met in fleets]

    def backlog(self, score: Score) -> float:
        """How far planned work falls behind; 0 if it keeps up."""
        pairs = zip(self.on_schedule, score.on_schedule, strict=False)
        return sum(max(0.0, goal - done) for goal, done in pairs)


def schedule_goals(largest: Score) -> list[float]:
    """The share of each job to get done, given the score of the largest configuration."""
    return [min(KEEPS_UP, _NEAR_THE_MOST * done) for done in largest.on_schedule]
