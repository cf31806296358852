"""Whether a file's dates have the day, the month or the year first."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from fleetplan.sheets.files.grid import Cell
from fleetplan.sheets.log.moments import NUMERIC_DATE, numeric_day


class DateOrders(NamedTuple):
    """`possible` has the likeliest first. `swapped`: stored dates have day and month mixed up."""

    possible: tuple[str, ...] = ("dmy",)
    example: str = ""
    swapped: bool = False

    @property
    def best(self) -> str:
        return self.possible[0]


def _days(dates: Sequence[tuple[str, ...]], order: str) -> list[float]:
    days = []
    for first, _, second, third in dates:
        try:
            days.append(numeric_day(int(first), int(second), int(third), order))
        except ValueError:
            continue
    return [day for day in days if np.isfinite(day)]


def _span(days: Sequence[float]) -> float:
    return float(np.ptp(np.quantile(days, [0.05, 0.95]))) if days else np.inf


def date_orders(columns: Sequence[Sequence[Cell]], said: str | None) -> DateOrders:
    """An order is out if it makes dates impossible, or spreads the same rows over many years."""
    cells = set(chain.from_iterable(columns))
    texts = {cell[:22] for cell in cells if isinstance(cell, str) and cell[4:5] != "-"}
    found = {m[0]: m.groups() for text in texts if (m := NUMERIC_DATE.search(text))}
    found = {k: v for k, v in found.items() if len(v[0]) <= 2 and v[3] not in ("1899", "1900")}
    if not found:
        return DateOrders((said or "dmy",))
    dates = list(found.values())
    example = min(found, key=lambda k: (k[:2] == k[3:5], k))
    short = all(len(date[3]) <= 2 for date in dates)
    days = {o: _days(dates, o) for o in ([said] if said else ["dmy", "mdy", "ymd"][: 2 + short])}
    lost = {order: len(dates) - len(own) for order, own in days.items()}
    fewest = min(lost.values())
    orders = sorted((o for o in days if lost[o] <= 10 * fewest), key=lambda o: _span(days[o]))
    if "ymd" in orders and len(orders) > 1:
        span = _span(days["ymd"])
        other = min(_span(days[o]) for o in orders if o != "ymd")
        if 4 * span < other:
            orders = ["ymd"]
        elif span > other or max(days["ymd"], default=0) > 2e12:
            orders.remove("ymd")
    dotted = all(date[1] == "." for date in dates)
    if {"dmy", "mdy"} <= set(orders) and (dotted or days["dmy"] == days["mdy"]):
        orders.remove("mdy")
    stored = [cell for cell in cells if isinstance(cell, dt.date) and 1904 < cell.year < 2090]
    late = all(max(int(date[0]), int(date[2])) > 12 for date in dates)
    early = len({(cell.month, cell.day) for cell in stored}) > 2 and all(
        c.day <= 12 for c in stored
    )
    swapped = False
    if late and early:
        as_is, turned = (
            days[orders[0]] + [numeric_day(c.day, c.month, c.year, order) for c in stored]
            for order in ("dmy", "mdy")
        )
        # Over a whole year both spans are alike; then the stored dates' months give it away.
        months = {int(date[2 if orders[0] == "dmy" else 0]) for date in dates}
        swapped = _span(turned) < 0.7 * _span(as_is) or len(months) == 12
    return DateOrders(tuple(orders), example, swapped)
