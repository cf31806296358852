"""The report of `inspect`."""

from __future__ import annotations

from fleetplan.model.inspection import Inspection
from fleetplan.model.questions import question_lines
from fleetplan.model.record import Stoppages, moment_text
from fleetplan.report.formats import clipped, counted
from fleetplan.report.model import Brief, Column, Section, Table

_FLEETS_NAMED = 5
_HEADER_LETTERS = 32
_CELL_LETTERS = 19  # a date with its time
_FIRST_CELLS = 3
_COLUMNS_IN_BRIEF = 30
_COLUMNS_IN_ALL = 200


def _extent(log: Stoppages, *, named: bool) -> str:
    name = f"{log.name}: " if named else ""
    return (
        f"{name}{counted(len(log.down), 'row')} of {counted(len(log.machine_names), 'machine')} "
        f"can be used, from {moment_text(log.start)} to {moment_text(log.end)}."
    )


def _columns_table(seen: Inspection, most: int) -> Table:
    """Those with a role first."""
    headers = [Column("Header"), Column("Holds"), Column("Role"), Column("Why", spare=2)]
    headers += [Column(f"Row {row + 1}", spare=2 * row) for row in range(_FIRST_CELLS)]
    rows = []
    for column in sorted(seen.columns, key=lambda each: each.role is None):
        cells = (*column.cells, *[""] * _FIRST_CELLS)[:_FIRST_CELLS]
        header = clipped(column.header, _HEADER_LETTERS)
        first = (clipped(cell, _CELL_LETTERS) for cell in cells)
        rows.append((header, column.holds, column.role, column.why, *first))
    return Table("Columns", headers, rows, most=most)


def inspection_section(seen: Inspection) -> Section:
    """The open questions, what can be used, each column's role, and the suspect cells."""
    answer = "The log can be read with no question."
    lines = [_extent(log, named=len(seen.logs) > 1) for log in seen.logs[:_FLEETS_NAMED]]
    if seen.questions:
        answer = f"The log leaves {counted(len(seen.questions), 'question')} open."
        lines.insert(0, "\n".join(question_lines(seen.questions)))
    columns = _columns_table(seen, _COLUMNS_IN_BRIEF)
    fits = len(seen.columns) <= _COLUMNS_IN_BRIEF
    tables = [columns if fits else _columns_table(seen, _COLUMNS_IN_ALL)]
    if seen.suspects:
        cells = [(suspect.cell, suspect.why) for suspect in seen.suspects]
        tables.append(Table("Suspect cells", [Column("Cell"), Column("Why")], cells))
    notes = dict.fromkeys(note for log in seen.logs for note in log.notes)
    brief = Brief(answer=answer, lines=lines, table=columns)
    return Section(seen.place, [answer, *lines], tables=tables, method=list(notes), brief=brief)
