"""Which rows of a log are failures, which are planned work, and which are neither."""

from __future__ import annotations

import glob

import numpy as np

from fleetplan.model.errors import quoted
from fleetplan.model.record import DAY
from fleetplan.model.results import Array
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column, determines
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import Spans


def _values(column: Column, rows: Array) -> str:
    codes, names = column.labels
    return quoted((names[code] if code >= 0 else "" for code in np.unique(codes[rows])), 4)


def _leave_out(ledger: Ledger, rows: Array, role: str, heading: str) -> None:
    column, rows = ledger.layout.roles[role][0], rows & ledger.live
    if rows.any():
        ledger.warnings.append(
            f"{rows.sum():,} rows are no failures ({heading}): '{column.title}' is "
            f"{_values(column, rows)}. To count them, add --column {role}="
        )
        ledger.leave_out(rows, heading)


def _tiled(ledger: Ledger, spans: Spans) -> bool:
    """Whether each row of a machine begins as its last ends, so that the rows cover all time."""
    rows = np.flatnonzero(ledger.in_roster & ~np.isnan(spans.down))
    rows = rows[np.lexsort((spans.down[rows], ledger.machine[rows]))]
    same = np.diff(ledger.machine[rows]) == 0
    touch = np.abs(spans.down[rows[1:]] - spans.up[rows[:-1]]) <= 61_000
    return bool(same.sum() >= 3 and touch[same].mean() >= 0.6)


def _running_periods(ledger: Ledger, spans: Spans) -> None:
    """In a log of all states, the rows in which the machine ran."""
    layout, status = ledger.layout, ledger.layout.one("status")
    tiled = spans.changes or (not spans.daily and _tiled(ledger, spans))
    running = status.rows_where(words.IS_RUNNING) if status else np.zeros(len(ledger.live), bool)
    if running.any() and (tiled or "status" in layout.given):
        _leave_out(ledger, running, "status", "running periods")
        return
    few = [c for c in (*layout.roles.get("cause", ()), *layout.free()) if 1 < len(c.values) <= 30]
    columns = [status] if status and (running.any() or spans.changes) else few
    if any(map(layout.filters_on, columns)) or ("status" in layout.given and not status):
        return
    hours = np.where(ledger.live & np.isfinite(spans.up - spans.down), spans.up - spans.down, 0)
    if not (columns and hours.any()):
        return
    if running.any():  # `Operational` may also be the machine's state after the repair
        if hours[running].sum() < 0.5 * hours.sum() or not any(
            map(words.IS_DOWN, columns[0].values)
        ):
            return
    elif not tiled:
        return
    totals = [np.bincount(column.labels[0] + 1, hours) for column in columns]
    # The state that runs takes the most time, though not the most rows.
    lifts = [
        t.max() / hours.sum() - np.mean(c.labels[0] + 1 == t.argmax())
        for c, t in zip(columns, totals, strict=True)
    ]
    column, code = columns[int(np.argmax(lifts))], int(totals[int(np.argmax(lifts))].argmax()) - 1
    name = column.labels[1][code] if code >= 0 else ""
    choices = [("Running", ["--exclude", f"{column.title}={glob.escape(name)}"])]
    if not spans.changes and "status" not in layout.given:
        choices.append(("Down: every row is a stop", ["--column", "status="]))
    layout.ask(f"Is a machine running or down while '{column.title}' is '{name}'?", choices)
    ledger.leave_out(column.labels[0] == code, "running periods")


def _names_faults(column: Column) -> bool:
    plain = (value for value in column.values if not words.LOOKS_PLANNED(value))
    return any(map(words.IS_UNPLANNED, column.values)) or any(map(words.IS_DOWN, plain))


def _no_faults(column: Column) -> Array:
    """Changeovers, bad weather and the like."""
    return column.rows_where(words.IS_NO_FAULT) & ~column.rows_where(words.IS_DOWN)


def leave_out_others(ledger: Ledger, spans: Spans) -> None:
    """Rows that are no stops: running periods, void orders, requests, jobs that stopped nothing."""
    layout = ledger.layout
    _running_periods(ledger, spans)
    if status := layout.one("status"):
        void = words.YES if status.is_yes_no and words.IS_VOID(status.words) else words.IS_VOID
        _leave_out(ledger, status.rows_where(void), "status", "cancelled or rejected")
        asked = status.rows_where(words.IS_REQUEST) | (
            status.rows_where(words.IS_OPEN) & (spans.hours == 0)
        )
        if not layout.reading.blank_ends:
            _leave_out(ledger, asked & np.isnan(spans.up), "status", "open requests")
    for role in ("status", "type"):
        if (column := layout.one(role)) and _names_faults(column):
            _leave_out(ledger, _no_faults(column), role, "no fault of the machine")
    if stopped := layout.one("stopped"):
        marked = stopped.rows_where(words.YES)
        blank = (stopped.labels[0] < 0) & (not any(map(words.NO, stopped.values)))
        if marked.any() or "stopped" in layout.given:
            _leave_out(ledger, stopped.rows_where(words.NO) | blank, "stopped", "stopped nothing")


def planned_rows(ledger: Ledger) -> Array:
    planned = np.any([np.zeros(len(ledger.live)), *ledger.matching("planned").values()], axis=0)
    layout, status = ledger.layout, ledger.layout.one("status")
    # Beside `Breakdown`, a status such as `Scheduled` is a kind of stop, not a stage of an order.
    kinds = status if status and "type" not in layout.roles and _names_faults(status) else None
    if column := layout.one("type") or kinds:
        if column.is_yes_no:
            rows = column.rows_where(words.NO if words.IS_UNPLANNED(column.words) else words.YES)
        else:
            rows = column.rows_where(words.IS_PLANNED)
            if len(column.values) <= 4:
                rows |= column.rows_where(words.LOOKS_PLANNED)
            rows &= ~column.rows_where(words.IS_UNPLANNED)
        if (own := rows & ledger.live).any():
            ledger.warnings.append(
                f"{own.sum():,} rows are planned work, and no failures: '{column.title}' is "
                f"{_values(column, own)}. To count them as failures, add --column type="
            )
        elif "type" in ledger.layout.given and not planned.any():
            ledger.warnings.append(
                f"No value of '{column.title}' reads as planned work. Name them with "
                f'--planned "{column.title}=VALUE".'
            )
        planned |= rows
    return np.asarray(planned)


def _commonest(column: Column, rows: Array) -> str:
    name = column.labels[1][np.bincount(column.labels[0][rows]).argmax()]
    return f'"{column.title}={glob.escape(name)}"'


def _may_sort_stops(ledger: Ledger, column: Column, rows: Array) -> bool:
    """A few words that vary within a machine, under a header that names a kind, or is unknown."""
    title, codes = column.words, column.labels[0][rows]
    if column.is_yes_no or not 1 < len(column.values) <= 12:
        return False
    if not 1 < len(set(codes) - {-1}) <= rows.sum() / 5 or determines(ledger.machine[rows], codes):
        return False
    if any(map(words.IS_CLOSED, column.values)) or words.CAUSE(title) or words.PART(title):
        return False
    if all(words.IS_UNPLANNED(value) and value.count(" ") < 2 for value in column.values):
        return False
    if words.SORT(title) or words.STATE(title):
        return not words.SYMPTOM(title) or any(map(words.IS_UNPLANNED, column.values))
    if column.kind != "text" or title in ("sheet", "heading"):
        return False
    others = (words.PERSON, words.SHIFT, words.CREW, words.PLACE, words.ABOUT, words.NOT_DOWNTIME)
    return not (words.is_known(title) or any(hint(title) for hint in (*others, words.SYMPTOM)))


def warn_of_doubtful_failures(ledger: Ledger, planned: Array) -> None:
    """Free text may only look like no failure, and a code may mean anything: the user knows."""
    layout, counted, said = ledger.layout, ledger.live & ~planned, len(ledger.warnings)
    if column := layout.one("cause"):
        rows = column.rows_where(words.IS_PLANNED) | column.rows_where(words.LOOKS_PLANNED)
        if (rows := rows & counted & ~column.rows_where(words.IS_UNPLANNED)).any():
            ledger.warnings.append(
                f"{rows.sum():,} rows look like planned work ({_values(column, rows)}), but count "
                f"as failures. To keep them apart, add --planned {_commonest(column, rows)}, once "
                "for each cause."
            )
        if (rows := _no_faults(column) & counted).any():
            ledger.warnings.append(
                f"{rows.sum():,} rows look like no fault of the machine ({_values(column, rows)}), "
                f"but count as failures. To leave them out, add --exclude "
                f"{_commonest(column, rows)}, once for each cause."
            )
    if (
        planned.any()
        or "type" in layout.roles
        or layout.one("calls")
        or len(ledger.warnings) > said
    ):
        return
    unread = [*layout.roles.get("status", ()), *layout.roles.get("cause", ()), *layout.free()]
    unread = [c for c in unread if not layout.filters_on(c) and _may_sort_stops(ledger, c, counted)]
    for column in sorted(unread, key=lambda each: not words.SORT(each.words))[:1]:
        ledger.warnings.append(
            f"Every stop counts as a failure, whatever its '{column.title}' "
            f"({_values(column, counted)}). If some are none, add --exclude or --planned "
            f'"{column.title}=VALUE" for each.'
        )


def join_orders(ledger: Ledger, spans: Spans) -> None:
    """An order's rows, one for each part or technician, are one stop."""
    if not (column := ledger.layout.one("order")):
        return
    codes = ledger.labels("order", "")[0]
    rows = np.flatnonzero(ledger.live & (codes >= 0) & ~np.isnan(spans.up))
    rows = rows[np.lexsort((spans.down[rows], ledger.machine[rows], codes[rows]))]
    again = np.zeros(len(rows), dtype=bool)
    again[1:] = (np.diff(codes[rows]) == 0) & (np.diff(ledger.machine[rows]) == 0)
    again[1:] &= np.diff(spans.down[rows]) <= (0 if spans.daily else 7 * DAY)
    if again.any():
        firsts = np.flatnonzero(~again)
        spans.up[rows[firsts]] = np.maximum.reduceat(spans.up[rows], firsts)
        spans.ended[rows[firsts]] = np.fmax.reduceat(spans.ended[rows], firsts)
        further = np.isin(np.arange(len(codes)), rows[again])
        what = "further rows of an order were joined to its first (--column order= parts them)."
        ledger.tell(further, column, what)
        ledger.leave_out(further, "further rows of an order")
