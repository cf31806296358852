"""Logs with no clock times: hours for each machine and shift, day, week or month."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.sheets.log.columns import MOST
from fleetplan.sheets.log.layout import LogShape
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.words import Word

_ENOUGH_DATES = 3  # to show that each stands for a month or a week
_MOST_CALLS = 10_000  # in one row
_TOO_MANY_HOURS = "is more than the hours in its period."


def periods(ledger: Ledger, spans: RowSpans) -> Array:
    """The length of each row's period. A month that is dated by its last day moves to its first."""
    days = np.unique(spans.down[ledger.live])
    lengths = np.full(len(spans.down), DAY)
    overfull = np.any(spans.hours[ledger.live] * HOUR > DAY) and ledger.live.sum() > len(days)
    named = spans.shape is LogShape.AVAILABLE or spans.start_column.says(Word.MONTH)
    if len(days) < (1 if named else 2 if overfull else _ENOUGH_DATES):
        return lengths
    months = np.nan_to_num(spans.down).astype("datetime64[ms]").astype("datetime64[M]")
    first, after = ((months + ahead).astype("datetime64[ms]").astype(float) for ahead in (0, 1))
    if any((spans.down == edge)[ledger.live].all() for edge in (first, after - DAY)):
        spans.up = spans.up - spans.down + first
        spans.down = np.where(ledger.live, first, spans.down)
        ledger.notes.append("Each row holds the totals of a month.")
        return np.asarray(after - first)
    weekly = len(days) > _ENOUGH_DATES and not (np.diff(days) % (HOURS_A_WEEK * HOUR)).any()
    if weekly and ledger.live.sum() > len(days):
        ledger.notes.append("Each row holds the totals of a week.")
        return np.full(len(spans.down), HOURS_A_WEEK * HOUR)
    return lengths


def _from_available(ledger: Ledger, spans: RowSpans, period: Array) -> None:
    """Hours down are the period's hours less those available, which may be given as a share."""
    column = spans.roles["available"][0]
    available = column.all_lengths.hours(1.0)
    total = ledger.layout.one("period")
    whole = total.all_lengths.hours(1.0) if total else period / HOUR
    most = np.nanmax(available[ledger.live], initial=0)
    if most <= 1:
        available = available * whole
    elif most <= 100 and ("%" in column.title or np.nanmin(whole) > HOURS_A_WEEK):
        available = available * whole / 100
    elif not total and most < MOST * np.max(whole[ledger.live], initial=0):
        ledger.warnings.append(
            f"'{column.title}' never comes near the hours of a whole period, and all the rest "
            "counts as downtime. If machines are not needed round the clock, add a column Total "
            "hours."
        )
    ledger.set_aside(available > whole + 1, column, _TOO_MANY_HOURS)
    spans.hours = np.maximum(whole - available, 0)
    spans.up = spans.down + np.round(spans.hours * HOUR)


def settle_totals(ledger: Ledger, spans: RowSpans, period: Array) -> Array | None:
    """Give every live row its hours. It returns the calls of each row, if the log counts them."""
    if spans.shape is LogShape.AVAILABLE:
        _from_available(ledger, spans, period)
    elif period.max() > DAY:
        ledger.set_aside(spans.hours * HOUR > period + HOUR, spans.end_column, _TOO_MANY_HOURS)
    calls = None
    if column := ledger.layout.one("calls"):
        value, bare, bad = column.all_lengths
        odd = bad | (value < 0) | (value > _MOST_CALLS) | (~bare & ~np.isnan(value))
        ledger.set_aside(odd, column, "is no number of calls.")
        what = "hours with a blank for calls count as no new failure."
        ledger.tell(np.isnan(value) & (spans.hours > 0), column, what)
        what = "calls with no hours down count as no failure."
        ledger.tell((value > 0) & (spans.hours == 0), column, what, warn=False)
        calls = np.nan_to_num(value)
        spans.up = np.where(np.isnan(spans.up) & (calls == 0), spans.down, spans.up)
    elif 2 * np.sum(np.isnan(spans.up) & ledger.live) > ledger.live.sum():
        ledger.notes.append("Most rows leave the hours down blank, which was taken to mean none.")
        spans.up = np.where(np.isnan(spans.up), spans.down, spans.up)
    reason = "is blank, but must give the hours down."
    ledger.set_aside(np.isnan(spans.up), spans.end_column, reason)
    return calls
