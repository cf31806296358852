"""A saved reading: a small Fleets workbook that says how to read the log named by --log."""

from __future__ import annotations

from pathlib import Path

from fleetplan.model.errors import refuse
from fleetplan.sheets.flags import Request, overridden, typed_row
from fleetplan.sheets.fleet_rows import chosen_rows
from fleetplan.sheets.rows import Findings, Row
from fleetplan.sheets.workbook import InputBook, OpenFiles

NO_LOG = (
    "The workbook holds no rows of a log. Name the log with --log, or paste it into a Log sheet."
)


def log_and_flags(request: Request, findings: Findings) -> tuple[Path, Row]:
    """The log to read, and the flags in force: those typed, over those of a saved reading."""
    flags = typed_row(request.flags, findings)
    log = flags.values.pop("log", None)
    if request.file is None:
        if log is None:
            raise refuse("A log is needed. Give its file.")
        return Path(log), flags
    if log is None:
        return request.file, flags
    saved = InputBook(OpenFiles(request, findings).open(request.file), findings)
    saved.check_is_reading()
    row, _ = overridden(chosen_rows(saved, flags, findings)[0].row, flags)
    row.values.pop("log", None)
    return Path(log), row
