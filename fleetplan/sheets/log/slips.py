"""Slips of the hand: a mistyped year or month, which one row is enough to ruin a log with."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import TOLERANCE, Spans

_MANY_INSIDE = 5


def _bulk(moments: Array) -> tuple[float, float]:
    """From when to when the log runs, without a few moments that lie far from all others."""
    moments = np.sort(moments)
    few, gaps = max(1, len(moments) // 50), np.diff(moments)
    inner = gaps[few:-few]
    if len(inner) < 3:
        return -np.inf, np.inf
    far = gaps > max(60 * DAY, 3 * inner.max(), 15 * inner.mean())
    early, late = np.flatnonzero(far[:few]), np.flatnonzero(far[-few:]) + len(gaps) - few
    reach = max(60 * DAY, 3 * inner.max())
    return (
        moments[early[-1] + 1] - reach if len(early) else -np.inf,
        moments[late[0]] + reach if len(late) else np.inf,
    )


def _confirmed(spans: Spans, live: Array) -> Array:
    """By a duration that was typed. One that a spreadsheet worked out carries its rounding."""
    agrees = np.abs(spans.down + spans.hours * HOUR - spans.up) <= HOUR + TOLERANCE
    seconds = spans.hours[live & agrees] * 3600
    noise = np.abs(seconds - np.round(seconds))
    computed = len(noise) > 0 and np.mean((noise > 1e-8) & (noise < 1e-3)) > 0.3
    return np.asarray(agrees & ("up" not in spans.roles or not computed))


def _inside(ledger: Ledger, spans: Spans, rows: Array) -> Array:
    """For each of `rows`, how many later stops of its machine begin within it."""
    counts = np.zeros(len(rows), dtype=int)
    for row in np.flatnonzero(rows).tolist():
        own = spans.down[ledger.live & (ledger.machine == ledger.machine[row])]
        counts[row] = len(np.unique(own[(own > spans.down[row]) & (own < spans.up[row])]))
    return counts


def set_slips_aside(ledger: Ledger, spans: Spans, start: float | None, end: float | None) -> None:
    """A stop far from all others stays if the window that was given holds it."""
    known = ledger.in_roster & ~np.isnan(spans.down)
    first, last = _bulk(spans.down[known])
    far = ((spans.down < first) & (start is None)) | ((spans.down > last) & (end is None))
    reason = "lies far from all other stops. Correct its date, or take it in with --from or --to."
    ledger.set_aside(far, spans.start_column, reason)
    lengths = np.where(ledger.live & np.isfinite(spans.up), spans.up - spans.down, np.nan)
    if spans.daily or spans.changes or not (lengths > 0).any():
        return
    long = lengths > max(7 * DAY, 10 * np.median(lengths[lengths > 0]))
    long &= ~_confirmed(spans, ledger.live)
    if ledger.layout.one("machine"):
        swallows = _inside(ledger, spans, long) >= _MANY_INSIDE
        reason = "makes a stop with many of the machine's own stops inside it. Correct the date."
        ledger.set_aside(swallows, spans.end_column, reason)
    latest = np.nanmax(spans.down[ledger.live], initial=-np.inf)
    usual = np.nanmax(np.where(spans.up <= latest, lengths, 0), initial=0)
    beyond = long & (spans.up > latest + max(180 * DAY, 2 * usual)) & (ledger.live.sum() > 3)
    reason = "lies far beyond all other stops. Correct it, or add a duration that confirms it."
    ledger.set_aside(beyond, spans.end_column, reason)
    earliest = np.nanmin(spans.down[ledger.live & ~long], initial=np.inf)
    before = long & (spans.down < earliest - max(180 * DAY, 2 * usual))
    ledger.set_aside(before, spans.start_column, reason.replace("beyond", "before"))
    what = "the stop lasts over a month, and weighs heavily. Check its end."
    ledger.tell(long & (lengths > 30 * DAY), spans.end_column, what)
