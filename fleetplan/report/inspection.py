"""The report of `inspect`."""

from __future__ import annotations

from fleetplan.model.inspection import Inspection
from fleetplan.model.record import moment_text
from fleetplan.report.formats import clipped, counted
from fleetplan.report.model import Column, Section, Table


def inspection_section(seen: Inspection) -> Section:
    findings = ["The log can be read with no question."]
    if seen.questions:
        findings = [
            f"The log leaves {counted(len(seen.questions), 'question')} open.",
            "\n".join(seen.asking()),
        ]
    for log in seen.logs[:5]:
        name = f"{log.name}: " if len(seen.logs) > 1 else ""
        findings.append(
            f"{name}{counted(len(log.down), 'row')} of {counted(len(log.machine_names), 'machine')}"
            f" can be used, from {moment_text(log.start)} to {moment_text(log.end)}."
        )
    headers = [Column("Header"), Column("Holds"), Column("Role"), Column("Why", spare=2)]
    headers += [Column(f"Row {number}", spare=2 * number - 2) for number in (1, 2, 3)]
    rows = [
        (
            clipped(c.header, 32),
            c.holds,
            c.role,
            c.why,
            *(clipped(x, 19) for x in (*c.cells, "", "")[:3]),
        )
        for c in seen.columns
    ]
    tables = [Table("Columns", headers, rows, most=200)]
    if seen.suspects:
        cells = [(suspect.cell, suspect.why) for suspect in seen.suspects]
        tables.append(Table("Suspect cells", [Column("Cell"), Column("Why")], cells))
    notes = dict.fromkeys(note for log in seen.logs for note in log.notes)
    return Section(seen.place, findings, tables=tables, method=list(notes))
