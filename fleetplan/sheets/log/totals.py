"""Logs with no clock times: hours for each machine and shift, day, week or month."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import Spans


def periods(ledger: Ledger, spans: Spans) -> Array:
    """The length of each row's period. A month that is dated by its last day moves to its first."""
    days = np.unique(spans.down[ledger.live])
    lengths = np.full(len(spans.down), DAY)
    if len(days) < (1 if "available" in spans.roles else 3):
        return lengths
    months = np.nan_to_num(spans.down).astype("datetime64[ms]").astype("datetime64[M]")
    first, after = ((months + ahead).astype("datetime64[ms]").astype(float) for ahead in (0, 1))
    if any((spans.down == edge)[ledger.live].all() for edge in (first, after - DAY)):
        spans.up, spans.down = (
            spans.up - spans.down + first,
            np.where(ledger.live, first, spans.down),
        )
        ledger.notes.append("Each row holds the totals of a month.")
        return np.asarray(after - first)
    if len(days) > 3 and not (np.diff(days) % (7 * DAY)).any() and ledger.live.sum() > len(days):
        ledger.notes.append("Each row holds the totals of a week.")
        return np.asarray(7 * lengths)
    return lengths


def _from_available(ledger: Ledger, spans: Spans, period: Array) -> None:
    """Hours down are the period's hours less those available, which may be given as a share."""
    column = spans.roles["available"][0]
    whole, available = period / HOUR, spans.numbers(column).hours(1.0)
    if total := ledger.layout.one("period"):
        whole = spans.numbers(total).hours(1.0)
    most = np.nanmax(available[ledger.live], initial=0)
    if most <= 1 or (most <= 100 and ("%" in column.title or np.nanmin(whole) > 168)):
        available = available * whole / (1 if most <= 1 else 100)
    elif not total and most < 0.8 * np.max(whole[ledger.live], initial=0):
        ledger.warnings.append(
            f"'{column.title}' never comes near the hours of a whole period, and all the rest "
            "counts as downtime. If machines are not needed round the clock, add a column Total "
            "hours."
        )
    ledger.set_aside(available > whole + 1, column, "is more than the hours in its period.")
    spans.hours = np.maximum(whole - available, 0)
    spans.up = spans.down + np.round(spans.hours * HOUR)


def settle_totals(ledger: Ledger, spans: Spans, period: Array) -> Array | None:
    """The calls of each row, if the log counts them."""
    if "duration" not in spans.roles and "available" in spans.roles:
        _from_available(ledger, spans, period)
    elif period.max() > DAY:
        too_long = spans.hours * HOUR > period + HOUR
        ledger.set_aside(too_long, spans.end_column, "is more than the hours in its period.")
    calls = None
    if column := ledger.layout.one("calls"):
        value, bare, bad = spans.numbers(column)
        odd = bad | (value < 0) | (value > 1e4) | (~bare & ~np.isnan(value))
        ledger.set_aside(odd, column, "is no number of calls.")
        what = "hours with a blank for calls count as no new failure."
        ledger.tell(np.isnan(value) & (spans.hours > 0), column, what)
        what = "calls with no hours down count as no failure."
        ledger.tell((value > 0) & (spans.hours == 0), column, what, warn=False)
        calls = np.nan_to_num(value)
        spans.up = np.where(np.isnan(spans.up) & (calls == 0), spans.down, spans.up)
    ledger.set_aside(
        np.isnan(spans.up), spans.end_column, "is blank, but must give the hours down."
    )
    return calls
