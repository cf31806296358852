"""A log's rows as each fleet's stoppages."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fleetplan.model.errors import quoted, refuse
from fleetplan.model.fleet import DEFAULT_NAME
from fleetplan.model.record import DAY, Stoppages, moment_text
from fleetplan.model.results import Array
from fleetplan.sheets.log import roles, words
from fleetplan.sheets.log.layout import Layout, Reading
from fleetplan.sheets.log.lengths import lengths_of
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import Spans


def _still_down(ledger: Ledger, spans: Spans) -> Array:
    """A blank end is an outage that goes on if it is the machine's last, recent, and not closed."""
    if ledger.reading.blank_ends:
        return np.full(len(spans.down), ledger.reading.blank_ends == "down")
    codes, names = ledger.labels("status", "")
    closed, is_open = (
        np.array([bool(pattern.search(words.normal(name))) for name in (*names, "")])[codes]
        for pattern in (words.IS_CLOSED, words.IS_OPEN)
    )
    latest = np.full(len(ledger.machines) + 1, -np.inf)
    np.fmax.at(latest, ledger.machine, spans.down)
    longest = np.nanmax(spans.up - spans.down, initial=0)
    recent = latest.max() - spans.down <= max(30 * DAY, 3 * longest)
    return np.asarray((spans.down >= latest[ledger.machine]) & ~closed & (recent | is_open))


def _settle_timed(ledger: Ledger, spans: Spans) -> None:
    column, has = spans.end_column, ledger.layout.roles
    unknown = np.isnan(spans.up) & (
        _still_down(ledger, spans) if "up" in has or ledger.reading.blank_ends else False
    )
    ledger.tell(
        unknown, column, "the end is blank, so the machine counts as still down (--blank-ends)."
    )
    spans.up = np.where(unknown, np.inf, spans.up)
    if "duration" in has:
        reason = "is no length of time, so the stop's length was not recorded. Add it."
        ledger.set_aside((spans.hours == 0) & ~(spans.up > spans.down), has["duration"][0], reason)
    reason = "is blank, so the stop's end is unknown. Add it, or give --blank-ends down."
    ledger.set_aside(np.isnan(spans.up), column, reason)
    if "began" in has:
        outside = (spans.began < spans.down) | (spans.began > spans.up)
        ledger.set_aside(
            outside, has["began"][-1], "is not between the stop's start and its end. Correct it."
        )
    ledger.tell(
        spans.up == spans.down,
        column,
        "the stop ends as it starts, and counts as a failure with no downtime.",
    )


def _settle_daily(ledger: Ledger, spans: Spans) -> Array | None:
    """The calls of each row, if the log counts them."""
    calls = None
    if columns := ledger.layout.roles.get("calls"):
        value, bare, bad = lengths_of(columns[0].cells, ledger.table.grid.separators)
        ledger.set_aside(
            bad | (value < 0) | (value > 1e4) | (~bare & (value == value)),
            columns[0],
            "is no number of calls.",
        )
        ledger.tell(
            np.isnan(value) & (spans.hours > 0),
            columns[0],
            "hours with a blank for calls count as no new failure.",
        )
        ledger.tell(
            (value > 0) & (spans.hours == 0),
            columns[0],
            "calls with no hours down count as no failure.",
            warn=False,
        )
        calls = np.nan_to_num(value)
        spans.up = np.where(np.isnan(spans.up) & (calls == 0), spans.down, spans.up)
    ledger.set_aside(
        np.isnan(spans.up), spans.end_column, "is blank, but must give the hours down."
    )
    return calls


def _window(
    ledger: Ledger, spans: Spans, start: float | None, end: float | None
) -> tuple[float, float]:
    """By default all that the log covers, filtered rows too: they show that it was being kept."""
    covered = ledger.live | (ledger.left_out.get("filtered out", False) & (spans.up >= spans.down))
    downs = np.sort(spans.down[covered])
    if not len(downs) and (start is None or end is None):
        raise refuse(
            "The log has no stoppage. To bound MTBF all the same, give --from and --to.",
            place=ledger.table.grid.label,
        )
    if start is None or end is None:
        ends = (
            downs + DAY
            if spans.daily
            else np.append(spans.up[covered & np.isfinite(spans.up)], downs)
        )
        first, last = downs[0] if start is None else start, ends.max() if end is None else end
        if first >= last:
            covers = f"{moment_text(downs[0])} to {moment_text(ends.max())}"
            raise refuse(
                f"The window is empty: the log covers {covers}. Check --from and --to.",
                place=ledger.table.grid.label,
            )
        ledger.notes.append(
            "Where --from or --to is not given, the window is as far as the log reaches."
        )
        start, end = float(first), float(last)
    inside = np.concatenate([[start], downs[(downs > start) & (downs < end)], [end]])
    if len(downs) > 30 and np.diff(inside).max() > 0.4 * (end - start):
        gap = " to ".join(map(moment_text, inside[np.diff(inside).argmax() :][:2]))
        ledger.warnings.append(
            f"No stop began from {gap}, which counts as running time. If a date is mistyped or the "
            "log was not kept then, correct it or set --from and --to."
        )
    return start, end


def _column_notes(ledger: Ledger, daily: bool) -> Iterator[str]:
    layout = ledger.layout
    if "machine" not in layout.roles:
        ledger.warnings.append(
            "No column names the machine, so the stops are one machine's unless --machines says "
            "more."
        )
    if not daily and "calls" in layout.roles:
        del layout.roles["calls"]
        yield "With clock times each stop is one failure, so the column of calls is not needed."
    unused = roles.free(layout.table, layout.roles)
    machine = layout.roles.get("machine", ())
    for column in unused if len(machine) == 1 else ():
        place = words.PLACE.search(column.words) and not words.KIND.search(column.words)
        if (
            place
            and column.kind == "text"
            and len(column.labels[1]) < 50
            and not ledger.describes_machines(column, ledger.live)
        ):
            ledger.warnings.append(
                f"The same '{machine[0].title}' appears under more than one '{column.title}'. If"
                " those "
                f'are different machines, add --column "machine={column.title}+{machine[0].title}".'
            )
    if unused:
        yield f"Columns with no role: {quoted((column.title for column in unused), 12)}."


def _renumbered(
    codes: Array, among: Array, names: list[str], blank: str
) -> tuple[Array, tuple[str, ...]]:
    """Codes for the names found `among` the rows, sorted so that the rows' order cannot matter."""
    names, new = [*names, blank], np.zeros(len(names) + 1, dtype=int)
    present = sorted(np.unique(codes[among]).tolist(), key=names.__getitem__)
    new[present] = range(len(present))
    return new[codes], tuple(names[code] for code in present)


def read_stoppages(layout: Layout, reading: Reading) -> list[Stoppages]:
    """One entry for each fleet that the log names, or one for the whole log."""
    ledger = Ledger(layout, reading)
    spans = Spans(ledger)
    given = spans.window()
    spans.set_faults_aside(*given)
    fleet, fleets = ledger.labels("fleet", DEFAULT_NAME)
    ledger.set_unnamed_aside("machine", ledger.machine)
    ledger.set_unnamed_aside("fleet", fleet)
    calls = _settle_daily(ledger, spans) if spans.daily else None
    if not spans.daily:
        _settle_timed(ledger, spans)
    everything, stopped = (
        np.ones(len(fleet), dtype=bool),
        (spans.up > spans.down) | (not spans.daily),
    )
    selected = stopped & ~(spans.up < (given[0] or -np.inf)) & ~(spans.down >= (given[1] or np.inf))
    asides = ledger.check_usable(ledger.aside(everything), int(np.sum(ledger.live & selected)))
    start, end = _window(ledger, spans, *given)
    notes = [*_column_notes(ledger, spans.daily), *ledger.notes]
    cause, causes = ledger.labels("cause", "")
    present = np.unique(fleet[ledger.in_roster & (fleet >= 0)]).tolist()
    logs = []
    for code in present:
        first = code == present[0]  # rows of no fleet are counted with the first
        own = (fleet == code) | (first & ~np.isin(fleet, present))
        rows, named = own & ledger.live, (fleet == code) & ledger.in_roster & (ledger.machine >= 0)
        machine, machines = _renumbered(ledger.machine, named, ledger.machines, "")
        reason, reasons = _renumbered(cause, rows, causes, "(no cause given)")
        counts = {heading: int(np.sum(mask & own)) for heading, mask in ledger.left_out.items()}
        counts["repeated headers"] = layout.table.repeated_headers * first
        logs.append(
            Stoppages(
                name=fleets[code],
                machine_names=machines,
                cause_names=reasons,
                machine=machine[rows],
                cause=reason[rows],
                down=spans.down[rows],
                began=spans.began[rows],
                up=spans.up[rows],
                calls=None if calls is None else calls[rows],
                daily=spans.daily,
                start=start,
                end=end,
                columns=layout.mapping,
                left_out=counts,
                set_aside=ledger.aside(own),
                notes=(f"Read from {layout.table.grid.label}.", *notes),
                warnings=(*ledger.warnings, *asides),
            )
        )
    if not logs:
        raise refuse("The log has no stoppage.", place=layout.table.grid.label)
    return logs
