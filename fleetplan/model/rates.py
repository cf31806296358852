"""Kg, MTBF, MTTR and the two rates say overlapping things; this reconciles them."""

from __future__ import annotations

import math
from typing import NamedTuple

from fleetplan.model.errors import Checks, label, refuse

RATE_FIELDS = ("kg", "mtbf", "mttr", "failure_rate", "repair_rate")
_RATE_ROUNDING = 0.005  # a rate that is given to three digits still agrees with its time
_FLOAT_DIGITS = 17


class Times(NamedTuple):
    """Mean times in hours. From Kg alone they are in units of one MTTR, and `timed` is false."""

    mtbf: float
    mttr: float
    timed: bool = True

    @property
    def kg(self) -> float:
        """One machine's availability with a post always free."""
        return self.mtbf / (self.mtbf + self.mttr)


def mean_time(time: float | None, rate: float | None, names: tuple[str, str]) -> float | None:
    """A mean time from itself or from its rate. If both are given they must agree."""
    if time is not None and rate and not math.isclose(time * rate, 1, rel_tol=_RATE_ROUNDING):
        raise refuse(
            f"{label(names[1])} is {rate:g} an hour, which means {1 / rate:g} h, but "
            f"{label(names[0])} is {time:g} h. Keep one of the two.",
            names[1],
        )
    return 1 / rate if rate and time is None else time


def check_rates(checks: Checks, owner: object, *, may_be_instant: bool = False) -> None:
    """Check each of the rate fields that `owner` has, by itself. An instant repair has MTTR 0."""
    checks.share("kg", getattr(owner, "kg", None), zero=False, one=False)
    for field in RATE_FIELDS[1:]:
        may_be_zero = may_be_instant and field == "mttr"
        checks.number(field, getattr(owner, field, None), positive=not may_be_zero)


def times_of(kg: float | None, mtbf: float | None, mttr: float | None) -> Times | None:
    """The times that the three figures fix, or None if they are too few."""
    if mtbf and mttr is not None:
        times = Times(mtbf, mttr)
        if kg is not None:
            # A Kg that is only rounded (0.86 for 0.862) is no contradiction.
            places = next((n for n in range(2, _FLOAT_DIGITS) if round(kg, n) == kg), _FLOAT_DIGITS)
            if abs(times.kg - kg) > 0.5 * 10**-places + 1e-12:
                raise refuse(
                    f"Kg is {kg:g}, but MTBF {mtbf:g} h and MTTR {mttr:g} h give {times.kg:.6g}. "
                    "Correct one of the three, or leave Kg out.",
                    "kg",
                )
        return times
    if kg is None:
        return None
    if mttr == 0:
        raise refuse("With an MTTR of 0, Kg says nothing of the uptimes. Give MTBF.", "kg")
    odds = kg / (1 - kg)
    if mtbf:
        return Times(mtbf, mtbf / odds)
    return Times(odds * (mttr or 1), mttr or 1.0, timed=mttr is not None)
