"""A post's price per day, week, month or year pays for the hours in which it is staffed."""

from __future__ import annotations

from collections.abc import Sequence

from fleetplan.model.days_and_times import MINUTES_A_DAY
from fleetplan.model.shifts import Shift, week_of
from fleetplan.model.units import HOURS_A_DAY, HOURS_A_WEEK, HOURS_A_YEAR

_PERIODS = {
    HOURS_A_DAY: "day",
    HOURS_A_WEEK: "week",
    HOURS_A_YEAR / 12: "month",
    HOURS_A_YEAR: "year",
}


class PeriodPrice(float):
    """A price for a day or longer. As a number it is the price per hour, round the clock."""

    amount: float
    period: str

    @classmethod
    def of(cls, amount: float, period_h: float) -> float:
        """The price per hour of `amount` for each `period_h` hours; a plain one under a day."""
        if period_h not in _PERIODS:
            return amount / period_h
        price = cls(amount / period_h)
        price.amount = amount
        price.period = _PERIODS[period_h]
        return price


class Salary(PeriodPrice):
    """A post's price for a period."""


def paid_shifts(shifts: Sequence[Shift]) -> list[Shift]:
    """The shifts that a crew's own post cost is spread over: those that it pays for today."""
    unpriced = [shift for shift in shifts if shift.post_cost is None]
    return [shift for shift in unpriced if shift.posts != 0] or unpriced


def staffed_hours(shifts: Sequence[Shift]) -> float:
    """Hours of the week that any of the shifts covers."""
    week = week_of(shifts, [1] * len(shifts), most=1)
    return sum(minutes for minutes, on_duty in week if on_duty) / 60


def hourly(cost: float, shifts: Sequence[Shift]) -> float:
    """A post cost per hour on duty, for a post that is staffed on `shifts`."""
    if not (isinstance(cost, Salary) and shifts):
        return float(cost)
    paid_h = HOURS_A_WEEK
    if cost.period == "day":
        days = {start // MINUTES_A_DAY for shift in shifts for start, _ in shift.spans}
        paid_h = HOURS_A_DAY * len(days)
    return cost * (paid_h / staffed_hours(shifts))


def pay_notes(cost: float | None, shifts: Sequence[Shift]) -> list[str]:
    """A sentence that gives the hourly figure, where shifts make a salary dearer by the hour."""
    if not (isinstance(cost, Salary) and shifts) or hourly(cost, shifts) == cost:
        return []
    return [
        f"A post at {cost.amount:,.10g} a {cost.period} is staffed {staffed_hours(shifts):g} hours "
        f"a week, so it costs {hourly(cost, shifts):,.2f} an hour on duty."
    ]
