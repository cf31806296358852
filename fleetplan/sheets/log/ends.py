"""What a blank end means, and which of a stop's other moments can be used."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log.columns import MOST
from fleetplan.sheets.log.layout import Alternative, LogShape, Matter
from fleetplan.sheets.log.roster import NO_DOWNTIME
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.words import Word

_RECENT = 30 * DAY  # before the log's last stop
_RECENT_LENGTHS = 3  # or so many times its longest stop
_LEAST_FORGOTTEN = 3
_LAST = Alternative("Yes", ("--blank-ends", "last"))
_UNKNOWN = Alternative("No: their ends were not entered", ("--blank-ends", "unknown"))


def _still_down(ledger: Ledger, spans: RowSpans, blank: Array, is_open: Array) -> Array:
    """The blank ends that are a machine's last stop, not closed, and recent or plainly open."""
    status = ledger.layout.one("status")
    is_closed = status.rows_saying(Word.FINISHED, Word.RESTORED) if status else ledger.no_rows()
    latest = np.full(len(ledger.machines) + 1, -np.inf)
    np.fmax.at(latest, ledger.machine, spans.down)
    lengths = spans.up - spans.down
    longest = np.max(lengths, where=np.isfinite(lengths), initial=0)
    recent = latest.max() - spans.down <= max(_RECENT, _RECENT_LENGTHS * longest)
    last = blank & (spans.down >= latest[ledger.machine])
    marked = last & (np.isinf(spans.up) | (is_open & ~is_closed))
    likely = marked | (last & recent & ~is_closed)
    # Where many a blank end has later stops after it, blanks are orders that nobody closed.
    followed = np.sum(blank & ~last)
    forgotten = followed >= max(_LEAST_FORGOTTEN, (1 - MOST) * blank.sum())
    rows = marked if forgotten and marked.any() else likely
    if ledger.reading.blank_ends or not rows.any():
        return np.asarray(rows)
    guess_unknown = forgotten and not marked.any()
    if not (guess_unknown and 2 * followed > blank.sum()):
        alternatives = (_UNKNOWN, _LAST) if guess_unknown else (_LAST, _UNKNOWN)
        text = "Some machines' last stops have no end. Are those machines still down?"
        ledger.doubt(Matter.BLANK_ENDS, text, *alternatives)
    return ledger.no_rows() if guess_unknown else np.asarray(rows)


def _settle_blank_ends(ledger: Ledger, spans: RowSpans) -> None:
    """A row with no end is an outage that goes on, an open request, or of no use."""
    column = spans.end_column
    status = ledger.layout.one("status")
    has_ends = spans.shape is LogShape.MOMENTS
    blank = ledger.live & (np.isnan(spans.up) | (np.isinf(spans.up) & has_ends))
    open_words = (Word.UNENDED, Word.AT_WORK, Word.WAIT, Word.HOLD, Word.REOPENED)
    is_open = status.rows_saying(*open_words) if status else ledger.no_rows()
    said = ledger.reading.blank_ends
    goes_on = blank & (said == "down")
    if has_ends and said in (None, "last"):
        goes_on = _still_down(ledger, spans, blank, is_open)
    what = "the stop has no end, and counts as still down. If it is not, add --blank-ends unknown."
    ledger.tell(goes_on, column, what)
    spans.up = np.where(goes_on, np.inf, np.where(blank, np.nan, spans.up))
    unended = np.isnan(spans.up) & is_open
    what = "the order is open, and counts as no stop. If it is one, add --blank-ends down."
    ledger.tell(unended, column, what)
    ledger.leave_out(unended, "open requests")
    reason = "gives no end for the stop. Add it, or give --blank-ends down."
    ledger.set_aside(np.isnan(spans.up), column, reason)


def _settle_repair_times(ledger: Ledger, spans: RowSpans) -> None:
    """The repair's start and end must lie within the stop, and in that order."""
    up = np.where(spans.end_dates, spans.bounds[1], spans.up)
    what = "the time is out of order with the stop's, and was not used."
    for role, earliest in (("began", spans.down), ("ended", np.fmax(spans.down, spans.began))):
        if column := ledger.layout.one(role):
            moments = getattr(spans, role)
            outside = (moments < earliest) | (moments > up)
            ledger.tell(outside, column, what)
            setattr(spans, role, np.where(outside, np.nan, np.minimum(moments, spans.up)))


def settle_ends(ledger: Ledger, spans: RowSpans) -> None:
    """Give every live row of a timed log an end after its start."""
    what = "the stop has no length, so it counts as no failure."
    if spans.shape is not LogShape.STATUSES:
        ledger.tell(spans.up == spans.down, spans.end_column, what)
    ledger.leave_out(spans.up == spans.down, NO_DOWNTIME)
    _settle_blank_ends(ledger, spans)
    _settle_repair_times(ledger, spans)
    if (rows := spans.end_dates & ledger.live).any():
        low, high = (np.sum((bound - spans.down)[rows]) / HOUR for bound in spans.bounds)
        ledger.warnings.append(
            f"'{spans.end_column.title}' has no time of day, so {rows.sum():,} stops were taken "
            f"to end halfway between the earliest and the latest time possible. Their rows add up "
            f"to between {low:,.0f} and {high:,.0f} h."
        )
