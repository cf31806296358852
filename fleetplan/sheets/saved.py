"""A saved reading: a small Fleets workbook that says how to read the log named by --log."""

from __future__ import annotations

from pathlib import Path

from fleetplan.model.errors import refuse
from fleetplan.sheets.flags import Request, overridden, typed_row
from fleetplan.sheets.fleet_rows import chosen_rows
from fleetplan.sheets.tables import Findings, Row
from fleetplan.sheets.workbook import InputBook, Shelf


def log_and_flags(request: Request, findings: Findings) -> tuple[Path, Row]:
    """The log to read, and the flags in force: those typed, over those of a saved reading."""
    flags = typed_row(request.flags, findings)
    log = flags.values.pop("log", None)
    if request.file is None and log is None:
        raise refuse("A log is needed. Give its file.")
    if request.file is None or log is None:
        return request.file or Path(log), flags
    saved = InputBook(Shelf(request, findings).open(request.file), findings)
    saved.check_is_reading()
    row = overridden(chosen_rows(saved, flags, findings)[0].row, flags)[0]
    row.values.pop("log", None)
    return Path(log), row
