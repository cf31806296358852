"""The time that a log covers, and the days within it on which the fleet was closed."""

from __future__ import annotations

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.record import DAY, moment_text
from fleetplan.model.results import Array
from fleetplan.sheets.log.columns import MOST
from fleetplan.sheets.log.kinds import HEADINGS, RUNNING_PERIODS
from fleetplan.sheets.log.layout import Alternative, Matter
from fleetplan.sheets.log.meanings import Meaning
from fleetplan.sheets.log.roster import FILTERED_OUT, NO_DOWNTIME
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans, TypedWindow

ON_CLOSED_DAYS = "on closed days"

_SHOW_THE_LOG_WAS_KEPT = {FILTERED_OUT, NO_DOWNTIME, ON_CLOSED_DAYS, *HEADINGS.values()}
_SHOW_THE_LOG_WAS_KEPT -= {HEADINGS[Meaning.VOID]}
_ENOUGH_STOPS = 30  # for a long silence to be strange
_LONG_SILENCE = 0.4  # of the window
_LEAST_MACHINES = 3  # that stop together in a shutdown


def leave_out_closed(
    ledger: Ledger, spans: RowSpans, closed: tuple[tuple[float, float], ...], period: Array
) -> None:
    """The stops, or the periods of totals, that lie wholly within closed days."""
    if closed:
        starts, ends = np.array(closed).T
        closure = np.searchsorted(starts, spans.down, side="right") - 1
        up = spans.down + period if spans.daily else spans.up
        inside = (closure >= 0) & (spans.down < ends[closure]) & (up <= ends[closure])
        ledger.leave_out(inside, ON_CLOSED_DAYS)


def doubt_shutdowns(ledger: Ledger, spans: RowSpans, failures: Array) -> None:
    """Most machines down for the very same days are likelier a closed plant than failures."""
    rows = np.flatnonzero(failures & (spans.up - spans.down >= DAY) & np.isfinite(spans.up))
    answered = ledger.reading.closed or ledger.reading.breakdown
    if spans.daily or not spans.clocked or answered or not len(rows):
        return
    stops = np.unique(np.column_stack([spans.down, spans.up, ledger.machine])[rows], axis=0)
    times, machines = np.unique(stops[:, :2], axis=0, return_counts=True)
    fleet = len(np.unique(ledger.machine[ledger.live]))
    flags: list[str] = []
    for down, up in times[machines >= max(_LEAST_MACHINES, MOST * fleet)]:
        flags += ["--closed", f"{moment_text(down)[:10]}..{moment_text(up - 1)[:10]}"]
    if flags and not any(doubt.kinds for doubt in ledger.doubts):
        title = ledger.layout.roles["machine"][0].title
        ledger.doubt(
            Matter.CLOSURE,
            f"Nearly all machines were down together on {flags[1]}. Was the fleet closed?",
            Alternative("No: they failed", ("--breakdown", f"{title}=*")),
            Alternative("Yes", tuple(flags)),
        )


def window_of(
    ledger: Ledger, spans: RowSpans, period: Array, typed: TypedWindow
) -> tuple[float, float]:
    """By default all that the log covers, with the rows that only show that it was being kept."""
    kept = [rows for heading, rows in ledger.left_out.items() if heading in _SHOW_THE_LOG_WAS_KEPT]
    covered = ledger.live | (np.any(kept, axis=0) & (spans.up >= spans.down))
    downs = np.sort(spans.down[covered])
    place = ledger.table.grid.label
    start, end = typed
    if np.isinf(typed).any():
        if not len(downs):
            remedy = "To bound MTBF all the same, give --from and --to."
            raise refuse(f"The log has no stoppage. {remedy}", place=place)
        by_day = spans.daily or not (spans.up > spans.down).any()
        ups = spans.down // DAY * DAY + period if by_day else spans.up
        # A row that was left out may have a mistyped end, so only its start counts.
        trusted = ledger.live | ledger.left_out.get(RUNNING_PERIODS, False) | spans.daily
        latest = np.append(ups[covered & trusted & np.isfinite(ups)], downs).max()
        start = float(downs[0]) if np.isinf(start) else start
        end = float(latest) if np.isinf(end) else end
        if start >= end:
            covers = f"the log covers {moment_text(downs[0])} to {moment_text(latest)}"
            raise refuse(f"The window is empty: {covers}. Check --from and --to.", place=place)
        ledger.notes.append(
            "Where --from or --to is not given, the window is as far as the log reaches."
        )
    inside = np.concatenate([[start], downs[(downs > start) & (downs < end)], [end]])
    silences = np.diff(inside)
    strange = len(downs) > _ENOUGH_STOPS and not ledger.reading.closed
    if strange and silences.max() > max(_LONG_SILENCE * (end - start), period.max()):
        gap = " to ".join(map(moment_text, inside[silences.argmax() :][:2]))
        ledger.warnings.append(
            f"No stop began from {gap}, which counts as running time. If a date is mistyped or the "
            "log was not kept then, correct it or set --from and --to."
        )
    return start, end
