"""One stop on several rows: cut at midnight or overnight, paused, or an order's statuses."""

from __future__ import annotations

import numpy as np

from fleetplan.model.record import DAY, FIRST_MONDAY, HOUR, MINUTE
from fleetplan.model.results import Array
from fleetplan.sheets.log.clocks import after_working_hours, working_week
from fleetplan.sheets.log.columns import FEW
from fleetplan.sheets.log.details import LONGEST_PAUSE
from fleetplan.sheets.log.hints import Sense, sense_of
from fleetplan.sheets.log.layout import Alternative, LogShape, Matter, column_flags
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.words import Word

FURTHER_ROWS = "further rows of an order"

_CUT_AT = (59 * MINUTE, HOUR - 1000, HOUR - 1, 0)  # past the hour, as in 23:59 and 23:59:59
_SHORTEST_WORKING_DAY = 6 * HOUR
_WORKING_DAYS = 5  # from Monday on; a weekend's day is worked only if a stop began on one
_LEAST_NIGHTS = 3  # with the same two clock times, to show a habit


def settle_statuses(ledger: Ledger, spans: RowSpans) -> None:
    """An order ends at a status that closes it, or else at its last, unless that is open."""
    status = ledger.layout.roles["status"][0]
    order = ledger.labels("order", "")[0]
    on_hold = status.rows_saying(Word.HOLD, Word.WAIT)
    at_work = status.rows_saying(Word.AT_WORK)
    unended = on_hold | at_work | status.rows_saying(Word.UNENDED, Word.REQUEST, Word.REOPENED)
    closes = status.rows_saying(Word.FINISHED, Word.RESTORED) | (np.isinf(spans.up) & ~unended)
    void = np.isin(order, order[status.rows_saying(Word.VOID) & (order >= 0)])
    ledger.leave_out(void, "cancelled or rejected")
    ledger.leave_out(closes, FURTHER_ROWS)
    lasted = np.isfinite(spans.up)
    spans.hold = np.where(on_hold & lasted, (spans.up - spans.down) / HOUR, np.nan)
    spans.began = np.where(at_work, spans.down, np.nan)
    spans.ended = np.where(at_work & lasted, spans.up, np.nan)


def _nights(ledger: Ledger, spans: RowSpans, rows: Array, following: Array) -> Array:
    """Whether each row ends with the working day, and its machine's next begins the next one."""
    up = spans.up[rows]
    again = spans.down[following]
    if week := working_week(ledger.reading):
        reopens = after_working_hours(week, up, np.full(len(up), MINUTE / HOUR)) - MINUTE
        return np.asarray((again > up + MINUTE) & (np.abs(reopens - again) <= MINUTE))
    last_day, next_day = ((each // DAY).astype("datetime64[D]") for each in (up, again))
    weekdays = (spans.down[ledger.live] - FIRST_MONDAY) // DAY % 7
    worked = [day < _WORKING_DAYS or day in weekdays for day in range(7)]
    overnight = (next_day > last_day) & (np.busday_count(last_day, next_day, worked) <= 1)
    overnight &= up % DAY - again % DAY >= _SHORTEST_WORKING_DAY
    # Hardly a stop begins before the working day does, or after it ends.
    earliest, latest = np.quantile(spans.down[ledger.live] % DAY, [FEW, 1 - FEW])
    overnight &= (again % DAY <= earliest) & (up % DAY >= latest)
    clock_pairs = (up % DAY) * DAY + again % DAY
    pairs, counts = np.unique(clock_pairs[overnight], return_counts=True)
    if not len(counts) or counts.max() < max(_LEAST_NIGHTS, counts.sum() / 2):
        return np.zeros(len(rows), dtype=bool)
    return np.asarray(overnight & (clock_pairs == pairs[counts.argmax()]))


def join_cut_rows(ledger: Ledger, spans: RowSpans, planned: Array) -> None:
    """Let a row that was cut at midnight, or with the working day, run on to its machine's next."""
    rows, following = ledger.in_turn(ledger.live & np.isfinite(spans.up), spans.down)
    alike = planned[rows] == planned[following]
    rows = rows[alike]
    following = following[alike]
    gaps = spans.down[following] - spans.up[rows]
    cut = np.isin(spans.up[rows] % HOUR, _CUT_AT) & np.isin(
        spans.down[following] % HOUR, (0, MINUTE)
    )
    cut &= (gaps > 0) & (gaps <= 2 * MINUTE)
    spans.up[rows[cut]] = spans.down[following[cut]]
    said = ledger.reading.overnight
    if (
        said == "apart"
        or not len(rows)
        or not (nights := _nights(ledger, spans, rows, following) & ~cut).any()
    ):
        return
    joined = ledger.no_rows()
    joined[rows[nights]] = True
    what = "the stop ends with the working day and goes on the next morning (--overnight)."
    ledger.tell(joined, spans.end_column, what, warn=False)
    if not working_week(ledger.reading):  # else the calendar has the night
        spans.hold[rows[nights]] = np.nan_to_num(spans.hold[rows[nights]]) + gaps[nights] / HOUR
    spans.up[rows[nights]] = spans.down[following[nights]]
    if not said:
        ledger.doubt(
            Matter.JOINING,
            "Some stops end with the working day, and the machine's next begins the next morning. "
            "Are those one stop?",
            Alternative("Yes: it was down overnight", ("--overnight", "join")),
            Alternative("No", ("--overnight", "apart")),
        )


def _times_the_machine(spans: RowSpans) -> bool:
    """Whether the headers say that a row runs from the machine's stop to its return."""
    stopped = sense_of(spans.start_column) is Sense.STOPPED
    return stopped and sense_of(spans.end_column) is Sense.RESTORED


def join_orders(ledger: Ledger, spans: RowSpans) -> Array:
    """An order's rows, one for each part, technician or spell of work, become its first.

    It gives, for each row, the row that now stands for it. A reopened order is a new stop.
    """
    stands_for = np.arange(len(ledger.live))
    if not (column := ledger.layout.one("order")):
        return stands_for
    codes = ledger.labels("order", "")[0]
    rows = np.flatnonzero(ledger.live & (codes >= 0) & ~np.isnan(spans.up))
    rows = rows[np.lexsort((spans.down[rows], ledger.machine[rows], codes[rows]))]
    again = np.zeros(len(rows), dtype=bool)
    again[1:] = (np.diff(codes[rows]) == 0) & (np.diff(ledger.machine[rows]) == 0)
    pauses = np.append(0, spans.down[rows[1:]] - spans.up[rows[:-1]]) if len(rows) else np.zeros(0)
    if spans.daily:
        again[1:] &= np.diff(spans.down[rows]) == 0
    ran_between = _times_the_machine(spans) and not ledger.layout.is_typed("order")
    again &= pauses <= (0 if ran_between or spans.shape is LogShape.STATUSES else LONGEST_PAUSE)
    if status := ledger.layout.one("status"):
        again &= ~(status.rows_saying(Word.REOPENED)[rows] & (pauses > 0))
    if not again.any():
        return stands_for
    if spans.shape is not LogShape.ORDERS:
        _merge(spans, rows, again)
    stands_for[rows] = rows[~again][np.cumsum(~again) - 1]
    further = stands_for != np.arange(len(codes))
    if spans.shape is not LogShape.STATUSES:
        what = "further rows of an order were joined to its first (--column order= parts them)."
        ledger.tell(further, column, what)
        repeats = (
            np.mean(spans.hours[rows[again]] == spans.hours[stands_for[rows[again]]]) > 1 - FEW
        )
        if not ledger.layout.is_typed("order") and not (spans.daily and repeats):
            ledger.doubt(
                Matter.JOINING,
                f"Are the rows with the same '{column.title}' one stop?",
                Alternative(
                    "Yes: it was down from the first to the last",
                    column_flags({"order": (column,)}),
                ),
                Alternative("No", column_flags({"order": ()})),
            )
    ledger.leave_out(further, FURTHER_ROWS)
    return stands_for


def _merge(spans: RowSpans, rows: Array, again: Array) -> None:
    """Give each order's first row the whole stop. Gaps between its rows are time on hold."""
    starts = np.flatnonzero(~again)
    firsts = rows[starts]
    down = spans.down[rows]
    up = spans.up[rows]
    reach = up.copy()  # the latest end so far within the order
    for index in np.flatnonzero(again).tolist():
        reach[index] = max(reach[index], reach[index - 1])
    pauses = np.where(again, np.maximum(down - np.roll(reach, 1), 0), 0)
    paused = np.add.reduceat(pauses, starts)
    holds = np.add.reduceat(np.nan_to_num(spans.hold[rows]), starts) + paused / HOUR
    began = np.fmin.reduceat(spans.began[rows], starts)
    ended = np.fmax.reduceat(spans.ended[rows], starts)
    spans.up[firsts] = np.maximum.reduceat(up, starts)
    spans.hold[firsts] = np.where(holds > 0, holds, spans.hold[firsts])
    if spans.shape is LogShape.STATUSES:
        ended = began + np.add.reduceat(
            np.nan_to_num(spans.ended[rows] - spans.began[rows]), starts
        )
        ended = np.where(np.isinf(spans.up[firsts]), np.nan, ended)
    spans.began[firsts] = began
    spans.ended[firsts] = ended
