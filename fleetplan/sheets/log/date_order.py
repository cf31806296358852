"""Whether a file's dates have the day, the month or the year first."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.sheets.files.grid import Cell
from fleetplan.sheets.log.moments import FIRST_YEAR, NOT_YET_YEAR, NUMERIC_DATE, numeric_day

_MONTHS = 12
_LONGEST_DATE = 22  # letters, with a weekday before it
_TIMES_FEWEST_LOST = 10  # an order is out if it makes so many more dates impossible than the best
_TIMES_SHORTER = 4  # the span of the dates with the year first, for that order to be proven
_CLEARLY_SHORTER = 0.7  # the span of the dates once swapped back
_FAR_FUTURE = 2e12  # ms since 1970: the year 2033


class _Numbers(NamedTuple):
    """A date as it is written, with the mark between its numbers."""

    first: int
    second: int
    third: int
    mark: str


class DateOrders(NamedTuple):
    """`possible` has the likeliest first. `swapped`: stored dates have day and month mixed up."""

    possible: tuple[str, ...] = ("dmy",)
    example: str = ""
    swapped: bool = False

    @property
    def best(self) -> str:
        return self.possible[0]


class WrittenDates(NamedTuple):
    """The dates of a column that leave their order open, and those stored as dates."""

    texts: dict[str, _Numbers]
    stored: set[dt.date]


def written_dates(cells: Sequence[Cell]) -> WrittenDates:
    """A text that begins with its year, or has that of a time with no date, says nothing."""
    distinct = set(cells)
    texts = {
        cell[:_LONGEST_DATE] for cell in distinct if isinstance(cell, str) and cell[4:5] != "-"
    }
    matches = filter(None, map(NUMERIC_DATE.search, texts))
    numbers = {
        match[0]: _Numbers(int(match[1]), int(match[3]), int(match[4]), match[2])
        for match in matches
        if len(match[1]) <= 2 and match[4] not in ("1899", "1900")
    }
    days = {dt.date(c.year, c.month, c.day) for c in distinct if isinstance(c, dt.date)}
    return WrittenDates(numbers, {day for day in days if FIRST_YEAR <= day.year < NOT_YET_YEAR})


def _days(dates: Iterable[_Numbers], order: str) -> list[float]:
    days = []
    for date in dates:
        try:
            days.append(numeric_day(date.first, date.second, date.third, order))
        except ValueError:
            continue
    return [day for day in days if np.isfinite(day)]


def _span(days: Sequence[float]) -> float:
    """Without the few that may be slips."""
    return float(np.ptp(np.quantile(days, [0.05, 0.95]))) if days else np.inf


def _possible_orders(dates: Sequence[_Numbers], days: Mapping[str, list[float]]) -> list[str]:
    """An order is out if it makes dates impossible, or spreads the same rows over many years."""
    lost = {order: len(dates) - len(valid) for order, valid in days.items()}
    orders = [order for order in days if lost[order] <= _TIMES_FEWEST_LOST * min(lost.values())]
    orders.sort(key=lambda order: _span(days[order]))
    if "ymd" in orders and len(orders) > 1:
        span = _span(days["ymd"])
        other = min(_span(days[order]) for order in orders if order != "ymd")
        if _TIMES_SHORTER * span < other:
            orders = ["ymd"]
        elif span > other or max(days["ymd"], default=0) > _FAR_FUTURE:
            orders.remove("ymd")
    dotted = all(date.mark == "." for date in dates)
    if {"dmy", "mdy"} <= set(orders) and (dotted or days["dmy"] == days["mdy"]):
        orders.remove("mdy")
    return orders


def _were_swapped(dates: Sequence[_Numbers], stored: Collection[dt.date], order: str) -> bool:
    """A spreadsheet that expects the other order stores only the days up to the 12th."""
    late = all(max(date.first, date.second) > _MONTHS for date in dates)
    varied = len({(day.month, day.day) for day in stored}) > 2
    if not (late and varied and all(day.day <= _MONTHS for day in stored)):
        return False
    as_stored, turned = (
        _days(dates, order) + [numeric_day(day.day, day.month, day.year, each) for day in stored]
        for each in ("dmy", "mdy")
    )
    # Over a whole year both spans are alike; then the stored dates' months give it away.
    months = {date.second if order == "dmy" else date.first for date in dates}
    return _span(turned) < _CLEARLY_SHORTER * _span(as_stored) or len(months) == _MONTHS


def date_orders(columns: Sequence[WrittenDates], said: str | None) -> DateOrders:
    """The orders that these columns' dates allow. `said` is the one that a flag or header gives."""
    texts = {text: date for column in columns for text, date in column.texts.items()}
    if not texts:
        return DateOrders((said or "dmy",))
    dates = list(texts.values())
    short_years = all(date.third < 100 for date in dates)
    tried = [said] if said else ["dmy", "mdy", "ymd"] if short_years else ["dmy", "mdy"]
    orders = _possible_orders(dates, {order: _days(dates, order) for order in tried})
    example = min(texts, key=lambda text: (texts[text].first == texts[text].second, text))
    stored = {day for column in columns for day in column.stored}
    return DateOrders(tuple(orders), example, _were_swapped(dates, stored, orders[0]))
