"""`inspect`: how a log is read. It fits nothing."""

from __future__ import annotations

from fleetplan.model import schema
from fleetplan.model.errors import refuse
from fleetplan.model.inspection import Inspection
from fleetplan.report.inspection import inspection_section
from fleetplan.report.model import Report
from fleetplan.sheets.flags import Request, typed_row, warn_unused
from fleetplan.sheets.log.read import inspect_log
from fleetplan.sheets.log.reading import reading_of
from fleetplan.sheets.tables import Findings
from fleetplan.sheets.workbook import InputBook, Shelf
from fleetplan.study.answer import Answer


def inspect(request: Request) -> Answer[Inspection]:
    if request.file is None:
        raise refuse("`inspect` needs a log.")
    found = Findings()
    flags = typed_row(request.flags, found)
    warn_unused([flags], "inspect", found)
    reading = reading_of(flags, found)
    found.finish()
    assert reading is not None
    inputs = InputBook(Shelf(request, found).open(request.file), found)
    with found.at(inputs.book.file, flags.places):
        seen = inspect_log(inputs.book, reading, inputs.named.get(schema.LOG))
    found.finish()
    warnings = [*found.warnings, *dict.fromkeys(w for log in seen.logs for w in log.warnings)]
    return Answer(
        names=[seen.place],
        results=[seen],
        warnings=warnings,
        to_dict=seen.to_dict,
        rows=seen.rows,
        make_report=lambda _: Report(
            "How the log is read", [inspection_section(seen)], None, warnings
        ),
        inputs=[request.file],
    )
