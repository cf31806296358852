"""The way into the log reader: a file to its record, or to every question at once."""

from __future__ import annotations

from fleetplan.model.errors import Fault, InputError, refuse, typed
from fleetplan.model.inspection import ColumnReading, Inspection
from fleetplan.model.record import StateLog, Stoppages
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log.columns import Column
from fleetplan.sheets.log.layout import find_log
from fleetplan.sheets.log.reading import Reading
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.state_log import read_stays
from fleetplan.sheets.log.stoppage_log import read_stoppages
from fleetplan.sheets.log.table import LogTable

FIRST_ROWS = 8
_HOLDS = {"machine": "id", "order": "id", "meter": "rising meter", "duration": "length"}


def _column(column: Column, role: str | None = None, why: str = "") -> ColumnReading:
    few = column.kind == "text" and column.values
    return ColumnReading(
        header=column.title,
        holds=_HOLDS.get(role or "", column.holds),
        role=role,
        why=why,
        cells=tuple(" ".join(text_of(c).split()) for c in column.cells[:FIRST_ROWS]),
        values=tuple(sorted(column.labels[1])) if few else (),
    )


def unread_columns(book: Book, sheet: str | None) -> tuple[ColumnReading, ...]:
    """Of a file in which no log was found: those of `sheet`, or else of the longest."""
    names = [sheet] if sheet in book.names else book.names
    tables = (LogTable.of(book.sheet(name or ""), ()) for name in names)
    return tuple(map(_column, max(tables, key=lambda table: len(table.lines)).columns))


def _inspection(ledger: Ledger, logs: list[Stoppages]) -> Inspection:
    layout = ledger.layout
    roles = {
        column: (role, layout.why[role]) for role, own in layout.roles.items() for column in own
    }
    columns = [_column(column, *roles.get(column, ())) for column in layout.table.columns]
    return Inspection(
        sheet=layout.table.grid.name or None,
        columns=tuple(columns),
        questions=tuple(layout.questions),
        suspects=ledger.suspects(),
        flags=tuple(flag for question in layout.questions for flag in question.choices[0].flags),
        place=layout.table.grid.label,
        logs=tuple(logs),
    )


def _check_decided(seen: Inspection) -> None:
    if seen.questions:
        count = len(seen.questions)
        lines = [
            f"The log leaves {count} {'question' if count == 1 else 'questions'} open. So far it "
            "reads:",
            *seen.reading(),
            *seen.asking(),
            f"For the best guess, add: {typed(seen.flags)}",
        ]
        raise InputError(Fault("\n".join(lines), place=seen.place, flags=seen.flags))


def inspect_log(book: Book, reading: Reading, preferred: str | None) -> Inspection:
    ledger = Ledger(find_log(book, reading, False, preferred))
    try:
        return _inspection(ledger, read_stoppages(ledger))
    except InputError:
        if not ledger.layout.questions:  # else the guess may be what went wrong
            raise
        return _inspection(ledger, [])


def stoppages_in(book: Book, reading: Reading, preferred: str | None) -> list[Stoppages]:
    seen = inspect_log(book, reading, preferred)
    _check_decided(seen)
    if not seen.logs:
        cells = "; ".join(f"{each.cell}: {each.why}" for each in seen.suspects[:3])
        raise refuse(
            f"No row can be used. Correct them, or check the columns. {cells}", place=seen.place
        )
    return list(seen.logs)


def stays_in(book: Book, reading: Reading, preferred: str | None) -> StateLog:
    ledger = Ledger(find_log(book, reading, True, preferred))
    log = read_stays(ledger)
    _check_decided(_inspection(ledger, []))
    if not log.stays:
        problem = "No row lies in the window. Check --from and --to."
        raise refuse(" ".join([problem, *log.warnings]), place=ledger.table.grid.label)
    return log
