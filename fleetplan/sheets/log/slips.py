"""Slips of the hand: a mistyped year or month, which one row is enough to ruin a log with."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log.layout import Alternative, LogShape, Matter
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import TOLERANCE, RowSpans, TypedWindow

_STRAY_SHARE = 0.02  # of the rows, at each end of the log
_STRAY_GAP = 60 * DAY  # the least that parts a stray row from the others
_TIMES_WIDEST_GAP = 3  # and so many times the widest gap between the others,
_TIMES_MEAN_GAP = 15  # and their mean gap
_LONG = 7 * DAY  # the least for a stop to be looked into,
_TIMES_MEDIAN = 10  # and so many times the median stop
_MANY_INSIDE = 5  # stops of its own machine within a long one
_FEW_SLIPS = 5  # such stops in a log, which need no question
_FAR_BEYOND = 180 * DAY
_WORTH_A_WARNING = 30 * DAY
_FLOAT_NOISE_S = 1e-8, 1e-3  # what a spreadsheet's subtraction of two moments leaves
_NOISY_SHARE = 0.3  # of the rows, in a column that a formula fills


def _bulk(moments: Array) -> tuple[float, float]:
    """From when to when the log runs, without a few moments that lie far from all others."""
    moments = np.sort(moments)
    few = max(1, int(_STRAY_SHARE * len(moments)))
    gaps = np.diff(moments)
    inner = gaps[few:-few]
    if len(inner) < _TIMES_WIDEST_GAP:
        return -np.inf, np.inf
    reach = max(_STRAY_GAP, _TIMES_WIDEST_GAP * inner.max())
    far = gaps > max(reach, _TIMES_MEAN_GAP * inner.mean())
    early = np.flatnonzero(far[:few])
    late = np.flatnonzero(far[-few:]) + len(gaps) - few
    return (
        moments[early[-1] + 1] - reach if len(early) else -np.inf,
        moments[late[0]] + reach if len(late) else np.inf,
    )


def _confirmed(spans: RowSpans, live: Array) -> Array:
    """By a duration that was typed. One that a spreadsheet worked out carries its rounding."""
    agrees = np.abs(spans.down + spans.hours * HOUR - spans.up) <= HOUR + TOLERANCE
    seconds = spans.hours[live & agrees] * 3600
    noise = np.abs(seconds - np.round(seconds))
    least, most = _FLOAT_NOISE_S
    computed = len(noise) > 0 and np.mean((noise > least) & (noise < most)) > _NOISY_SHARE
    return np.asarray(agrees & (spans.shape is not LogShape.MOMENTS or not computed))


def _inside(ledger: Ledger, spans: RowSpans, rows: Array) -> Array:
    """For each of `rows`, how many later stops of its machine begin within it."""
    counts = np.zeros(len(rows), dtype=int)
    for machine in np.unique(ledger.machine[rows]).tolist():
        of_machine = ledger.live & (ledger.machine == machine)
        starts = np.unique(spans.down[of_machine])
        long = rows & of_machine
        before_end = np.searchsorted(starts, spans.up[long])
        counts[long] = before_end - np.searchsorted(starts, spans.down[long], side="right")
    return counts


def _set_swallowers_aside(ledger: Ledger, spans: RowSpans, long: Array) -> None:
    """A machine that was down cannot stop again and again. Many such stops may yet be a habit."""
    swallows = _inside(ledger, spans, long) >= _MANY_INSIDE
    reason = (
        "makes a stop with many of the machine's own stops inside it. Correct the date, or add "
        "--long-stops keep."
    )
    ledger.set_aside(swallows, spans.end_column, reason)
    if swallows.sum() > _FEW_SLIPS and not ledger.reading.long_stops:
        ledger.doubt(
            Matter.LONG_STOPS,
            f"{swallows.sum():,} long stops have many others of their machine inside them. Are "
            "their ends mistyped?",
            Alternative("Yes", ("--long-stops", "aside")),
            Alternative("No: it was down throughout", ("--long-stops", "keep")),
        )


def set_slips_aside(ledger: Ledger, spans: RowSpans, window: TypedWindow) -> None:
    """A stop far from all others stays if the window that was given holds it."""
    first, last = _bulk(spans.down[ledger.in_roster & ~np.isnan(spans.down)])
    far = (spans.down < first) & np.isinf(window.start)
    # A start and a length that reach the other stops are no slip, though a start and an end may be.
    far &= ~(spans.up >= first) | (spans.shape is not LogShape.LENGTHS)
    far |= (spans.down > last) & np.isinf(window.end)
    reason = "lies far from all other stops. Correct its date, or take it in with --from or --to."
    ledger.set_aside(far, spans.start_column, reason)
    lengths = np.where(ledger.live & np.isfinite(spans.up), spans.up - spans.down, np.nan)
    if (
        spans.daily
        or spans.shape not in (LogShape.MOMENTS, LogShape.LENGTHS)
        or not (lengths > 0).any()
    ):
        return
    long = lengths > max(_LONG, _TIMES_MEDIAN * np.median(lengths[lengths > 0]))
    long &= ~_confirmed(spans, ledger.live)
    if ledger.layout.one("machine") and ledger.reading.long_stops != "keep":
        _set_swallowers_aside(ledger, spans, long)
    latest = np.nanmax(spans.down[ledger.live], initial=-np.inf)
    earliest = np.nanmin(spans.down[ledger.live & ~long], initial=np.inf)
    longest_within = np.nanmax(np.where(spans.up <= latest, lengths, 0), initial=0)
    reach = max(_FAR_BEYOND, 2 * longest_within)
    remedy = "Correct it, or add a duration that confirms it."
    beyond = long & (spans.up > latest + reach)
    ledger.set_aside(beyond, spans.end_column, f"lies far beyond all other stops. {remedy}")
    before = long & (spans.down < earliest - reach)
    ledger.set_aside(before, spans.start_column, f"lies far before all other stops. {remedy}")
    what = "the stop lasts over a month, and weighs heavily. Check its end."
    ledger.tell(long & (lengths > _WORTH_A_WARNING), spans.end_column, what)
