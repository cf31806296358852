"""The intervals that a plan may give a service: a ladder of round numbers, and trims between."""

from __future__ import annotations

import math
from typing import NamedTuple

from fleetplan.engine.fleet import ShopFleet, ShopJob
from fleetplan.model.units import HOURS_A_WEEK

TRIM = 1e-5  # one step of trim, as a share of the interval
MOST_TRIM = 30_000  # more than the widest gap between two rungs
TRIM_STRIDES = [1000, 100, 10, 2]  # a single step may be lost in rounding

# Steps of 7% to 17%. Half of one moves the cost near an optimum by well under 1%.
_ROUND = (10, 11, 12, 14, 16, 18, 20, 22, 25, 28, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_LONGEST = 4  # in MTBFs: hardly a machine runs so long without failing, so longer is never
_SHORTEST = 0.01  # in MTBFs
_USUAL = 0.5  # in MTBFs: where a search begins
_DIGITS = 5
_HOURS_A_DAY = 24


def round_intervals(shortest: float, longest: float, *, by_date: bool) -> list[float]:
    """Round numbers of hours, the longest first. By date, they are whole weeks or days."""
    powers = range(math.floor(math.log10(shortest)) - 4, math.ceil(math.log10(longest)))
    numbers = [float(f"{digits}e{power}") for power in powers for digits in _ROUND]
    if by_date:
        whole = [number for number in numbers if number.is_integer()]
        numbers = [
            *(hours for hours in numbers if hours < _HOURS_A_DAY),
            *(days * _HOURS_A_DAY for days in whole if days * _HOURS_A_DAY < 4 * HOURS_A_WEEK),
            *(weeks * HOURS_A_WEEK for weeks in whole if weeks >= 4),
        ]
    return sorted((hours for hours in numbers if shortest <= hours <= longest), reverse=True)


class Ladder(NamedTuple):
    """The intervals for one fleet's service. Rung 0 is its At most, or infinite for never."""

    fleet: int
    job: str
    rungs: tuple[float, ...]
    usual: int
    by_date: bool
    renews: tuple[str, ...]

    @classmethod
    def of(cls, index: int, fleet: ShopFleet, service: ShopJob) -> Ladder:
        """For a service whose `gap` is the most that its interval may be."""
        clock = fleet.open_share if service.by_date else 1.0
        lives = [job.gap / clock for job in fleet.jobs() if job.name in service.renews]
        shortest = _SHORTEST * min(*lives, service.gap)
        below = round_intervals(shortest, _LONGEST * max(lives), by_date=service.by_date)
        rungs = (service.gap, *(hours for hours in below if hours < service.gap))
        ladder = cls(index, service.name, rungs, 0, service.by_date, service.renews)
        return ladder._replace(usual=ladder.position(min(_USUAL * min(lives), service.gap))[0])

    def hours(self, rung: int, trim: int) -> float:
        """The interval at a rung, shortened by `trim` steps."""
        if not trim:
            return self.rungs[rung]
        trimmed = float(f"{self.rungs[rung] * (1 - trim * TRIM):.{_DIGITS}g}")
        return min(trimmed, self.rungs[0])

    def position(self, hours: float) -> tuple[int, int]:
        """The nearest rung, and the trim that gives a finite interval from there."""
        rung = min(range(len(self.rungs)), key=lambda at: abs(math.log(self.rungs[at] / hours)))
        return rung, round((1 - hours / self.rungs[rung]) / TRIM)
