"""A log's rows as each fleet's stoppages."""

from __future__ import annotations

import numpy as np

from fleetplan.model.errors import quoted, refuse
from fleetplan.model.fleet import DEFAULT_NAME
from fleetplan.model.record import DAY, HOUR, Stoppages, moment_text
from fleetplan.model.results import Array
from fleetplan.sheets.log import failures, totals, words
from fleetplan.sheets.log.rows import Ledger, grouped
from fleetplan.sheets.log.slips import set_slips_aside
from fleetplan.sheets.log.spans import Spans

_SHOW_THE_LOG_WAS_KEPT = (
    "filtered out",
    "no downtime",
    "running periods",
    "stopped nothing",
    "no fault of the machine",
)


def _settle_blank_ends(ledger: Ledger, spans: Spans) -> None:
    """A blank end is an outage that goes on if it is the machine's last, recent, and not closed."""
    column, status, said = spans.end_column, ledger.layout.one("status"), ledger.reading.blank_ends
    far = np.isinf(spans.up) & (not spans.changes)
    blank = np.isnan(spans.up) | far
    closed, is_open = (
        status.rows_where(test) if status else np.zeros(len(blank), dtype=bool)
        for test in (words.IS_CLOSED, words.IS_OPEN)
    )
    latest = np.full(len(ledger.machines) + 1, -np.inf)
    np.fmax.at(latest, ledger.machine, spans.down)
    longest = np.max(spans.up - spans.down, where=np.isfinite(spans.up - spans.down), initial=0)
    recent = latest.max() - spans.down <= max(30 * DAY, 3 * longest)
    last = spans.down >= latest[ledger.machine]
    # Where many a blank end has later stops after it, blanks are orders that nobody closed.
    forgotten = np.sum(blank & ledger.live & ~last) >= max(3, 0.25 * np.sum(blank & ledger.live))
    goes_on = last & (far | (~closed & (is_open | (recent & ~forgotten))))
    goes_on = blank & ((said == "down") if said else goes_on & ("up" in spans.roles))
    what = "the stop has no end yet, so the machine counts as still down (--blank-ends)."
    ledger.tell(goes_on, column, what)
    spans.up = np.where(goes_on, np.inf, np.where(blank, np.nan, spans.up))
    unended = np.isnan(spans.up) & is_open
    ledger.tell(unended, column, "the order is still open, and counts as no stop (--blank-ends).")
    ledger.leave_out(unended, "open requests")
    reason = "gives no end for the stop. Add it, or give --blank-ends down."
    ledger.set_aside(np.isnan(spans.up), column, reason)


def _settle_timed(ledger: Ledger, spans: Spans) -> None:
    what = "the stop has no length, so it counts as no failure."
    ledger.tell(spans.up == spans.down, spans.end_column, what)
    ledger.leave_out(spans.up == spans.down, "no downtime")
    _settle_blank_ends(ledger, spans)
    up = np.where(spans.end_dates, spans.bounds[1], spans.up)
    for role, earliest in (("began", spans.down), ("ended", np.fmax(spans.down, spans.began))):
        moments = getattr(spans, role)
        if column := ledger.layout.one(role):
            outside = (moments < earliest) | (moments > up)
            ledger.tell(
                outside, column, "the time is out of order with the stop's, and was not used."
            )
            setattr(spans, role, np.where(outside, np.nan, np.minimum(moments, spans.up)))
    if (rows := spans.end_dates & ledger.live).any():
        low, high = (np.sum((bound - spans.down)[rows]) / HOUR for bound in spans.bounds)
        ledger.warnings.append(
            f"'{spans.end_column.title}' has no time of day, so {rows.sum():,} stops were taken "
            f"to end halfway between the earliest and the latest time possible. Their rows add up "
            f"to between {low:,.0f} and {high:,.0f} h."
        )


def _window(
    ledger: Ledger, spans: Spans, period: Array, start: float | None, end: float | None
) -> tuple[float, float]:
    """By default all that the log covers, with the rows that only show that it was being kept."""
    others = np.any(
        [rows for why, rows in ledger.left_out.items() if why in _SHOW_THE_LOG_WAS_KEPT], axis=0
    )
    covered = ledger.live | (others & (spans.up >= spans.down))
    downs, place = np.sort(spans.down[covered]), ledger.table.grid.label
    if start is None or end is None:
        if not len(downs):
            remedy = "To bound MTBF all the same, give --from and --to."
            raise refuse(f"The log has no stoppage. {remedy}", place=place)
        ups = spans.down + period if spans.daily else spans.up
        # A row that was left out may have a mistyped end, so only its start counts.
        trusted = ledger.live | ledger.left_out.get("running periods", False) | spans.daily
        latest = np.append(ups[covered & trusted & np.isfinite(ups)], downs).max()
        start, end = (
            float(downs[0] if start is None else start),
            float(latest if end is None else end),
        )
        if start >= end:
            covers = f"the log covers {moment_text(downs[0])} to {moment_text(latest)}"
            raise refuse(f"The window is empty: {covers}. Check --from and --to.", place=place)
        ledger.notes.append(
            "Where --from or --to is not given, the window is as far as the log reaches."
        )
    inside = np.concatenate([[start], downs[(downs > start) & (downs < end)], [end]])
    if len(downs) > 30 and np.diff(inside).max() > max(0.4 * (end - start), period.max()):
        gap = " to ".join(map(moment_text, inside[np.diff(inside).argmax() :][:2]))
        ledger.warnings.append(
            f"No stop began from {gap}, which counts as running time. If a date is mistyped or the "
            "log was not kept then, correct it or set --from and --to."
        )
    return start, end


def _note_columns(ledger: Ledger, daily: bool) -> None:
    layout = ledger.layout
    if not layout.one("machine"):
        ledger.warnings.append(
            "No column names the machine, so the stops are one machine's unless --machines says "
            "more."
        )
    for role in ("calls", "worked") if not daily else ():
        if layout.roles.pop(role, None):
            ledger.warnings.append(
                f"With clock times each row is one stop, so '{role}' is not used."
            )
    if unused := layout.free():
        ledger.notes.append(f"Columns with no role: {quoted((c.title for c in unused), 12)}.")
    for column in unused:
        if column.is_yes_no and len(column.values) > 1 and not column.words.isascii():
            ledger.warnings.append(
                f"'{column.title}' holds yes or no, and was not used. If it says whether the "
                f'machine stopped, add --column "stopped={column.title}".'
            )
    hidden = np.isin(ledger.table.lines, list(ledger.table.grid.hidden_rows))
    what = "the row is hidden or filtered out in the sheet, but was used. --where leaves rows out."
    ledger.tell(hidden, ledger.table.columns[0], what)
    ledger.warnings += ledger.table.grid.warnings


def _renumbered(
    codes: Array, among: Array, names: list[str], blank: str
) -> tuple[Array, tuple[str, ...]]:
    """Codes for the names found `among` the rows, sorted so that the rows' order cannot matter."""
    names, new = [*names, blank], np.zeros(len(names) + 1, dtype=int)
    present = sorted(np.unique(codes[among]).tolist(), key=names.__getitem__)
    new[present] = range(len(present))
    return new[codes], tuple(names[code] for code in present)


def _service_dates(ledger: Ledger, role: str, machine: Array, named: Array) -> Array | None:
    """When each machine joined or retired; NaN where the log does not say."""
    if not (column := ledger.layout.one(role)):
        return None
    part, dates = column.all_moments(ledger.layout.calendar), np.full(machine.max() + 1, np.nan)
    moments = np.where(np.isfinite(part.day), part.day + np.nan_to_num(part.clock), np.nan)
    (np.fmin if role == "joined" else np.fmax).at(dates, machine[named], moments[named])
    return dates


def read_stoppages(ledger: Ledger) -> list[Stoppages]:
    """One entry for each fleet that the log names, or one for the whole log."""
    layout, spans = ledger.layout, Spans(ledger)
    given = spans.window()
    ledger.apply_filters()
    failures.leave_out_others(ledger, spans)
    spans.set_faults_aside(*given)
    fleet, fleets = ledger.labels("fleet", DEFAULT_NAME)
    ledger.set_unnamed_aside("machine", ledger.machine)
    ledger.set_placeholders_aside()
    ledger.set_unnamed_aside("fleet", fleet)
    period, calls = np.full(len(fleet), DAY), None
    if spans.daily:
        period = totals.periods(ledger, spans)
        calls = totals.settle_totals(ledger, spans, period)
    else:
        _settle_timed(ledger, spans)
    outside = (spans.up < (given[0] or -np.inf)) | (spans.down >= (given[1] or np.inf))
    ledger.ask_if_too_many(int(np.sum(ledger.live & (spans.up > spans.down) & ~outside)))
    set_slips_aside(ledger, spans, *given)
    failures.join_orders(ledger, spans)
    planned = failures.planned_rows(ledger)
    failures.warn_of_doubtful_failures(ledger, planned)
    _note_columns(ledger, spans.daily)
    if ledger.unusable and not ledger.live.any():
        return []
    start, end = _window(ledger, spans, period, *given)
    numbers = {
        role: spans.numbers(column).hours(words.unit_in(column.title) or 1.0)
        for role in ("worked", "meter", "people")
        if (column := layout.one(role))
    }
    ledger.in_roster[list(ledger.unusable)] = False  # such a row shows no running time
    present, logs = np.unique(fleet[ledger.in_roster & (fleet >= 0)]).tolist(), []
    for code in present:
        first = code == present[0]  # rows of no fleet are counted with the first
        own = (fleet == code) | (first & ~np.isin(fleet, present))
        rows, named = own & ledger.live, (fleet == code) & ledger.in_roster & (ledger.machine >= 0)
        machine, machines = _renumbered(ledger.machine, named, ledger.machines, "")
        cause, causes = _renumbered(*_among(ledger, "cause", rows), "(no cause given)")
        crew, crews = _renumbered(*_among(ledger, "crew", rows), "(no crew given)")
        counts = {heading: int(np.sum(mask & own)) for heading, mask in ledger.left_out.items()}
        counts["repeated headers"] = layout.table.repeated_headers if first else 0
        aside, taken = ledger.aside(own), {role: each[rows] for role, each in numbers.items()}
        logs.append(
            Stoppages(
                name=fleets[code],
                machine_names=machines,
                cause_names=causes,
                crew_names=crews,
                machine=machine[rows],
                cause=cause[rows],
                crew=crew[rows],
                down=spans.down[rows],
                began=spans.began[rows],
                ended=spans.ended[rows],
                up=spans.up[rows],
                planned=planned[rows],
                calls=None if calls is None else calls[rows],
                worked=taken.get("worked"),
                meter=taken.get("meter"),
                people=taken.get("people"),
                joined=_service_dates(ledger, "joined", machine, named),
                retired=_service_dates(ledger, "retired", machine, named),
                period=float(period.max()) if spans.daily else 0.0,
                rough_ends=bool((spans.end_dates & rows).any()),
                start=start,
                end=end,
                columns=layout.mapping,
                left_out=counts,
                set_aside=aside,
                notes=(f"Read from {layout.table.grid.label}.", *ledger.notes),
                warnings=(*ledger.warnings, *grouped(aside)),
            )
        )
    if not logs:
        raise refuse("The log has no stoppage.", place=layout.table.grid.label)
    return logs


def _among(ledger: Ledger, role: str, rows: Array) -> tuple[Array, Array, list[str]]:
    codes, names = ledger.labels(role, "")
    return codes, rows, names
