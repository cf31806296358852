"""`inspect`: how a log is read. It fits nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fleetplan.model import schema
from fleetplan.model.errors import InputError
from fleetplan.model.inspection import Inspection
from fleetplan.model.questions import Question
from fleetplan.report.formats import counted
from fleetplan.report.inspection import inspection_section
from fleetplan.report.model import Report
from fleetplan.sheets.builders import currency_of
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.flags import Request, warn_unused
from fleetplan.sheets.log.read import inspect_log
from fleetplan.sheets.log.reading import reading_of, values_with
from fleetplan.sheets.rows import Findings
from fleetplan.sheets.saved import log_and_flags
from fleetplan.sheets.workbook import InputBook, OpenFiles
from fleetplan.study.answer import Answer, renderer

_WINDOW = {"from", "to"}


def _saving_warnings(seen: Inspection, values: Mapping[str, Any]) -> list[str]:
    warnings = []
    if seen.questions:
        warnings.append(
            f"The saved reading leaves {counted(len(seen.questions), 'question')} open, since a "
            "guess is no answer. Add the flags of your answers, and save it again."
        )
    if values.keys() & _WINDOW:
        warnings.append(
            "--from and --to were not saved, since the next export covers another period."
        )
    return warnings


def inspect(request: Request) -> Answer[Inspection]:
    """With the flag `save`, a workbook of the flags and the settled roles goes beside it."""
    findings = Findings()
    path, flags = log_and_flags(request, findings)
    target = request.flags.get("save")
    if not target:
        warn_unused([flags], "inspect", findings)
    currency = currency_of([flags], flags.values.get("currency", ""), findings)
    reading = reading_of(flags, findings)
    findings.finish()
    assert reading is not None
    inputs = InputBook(
        OpenFiles(request, findings).open(path, flags.values.get("encoding")), findings
    )
    with findings.at(inputs.book.file, flags.places):
        seen = inspect_log(inputs.book, reading, inputs.named.get(schema.LOG))
    findings.finish()
    warnings = [*findings.warnings, *dict.fromkeys(w for log in seen.logs for w in log.warnings)]
    beside = {}
    if target:
        values = values_with(flags.values, seen.settled) | (
            {"currency": currency} if currency else {}
        )
        lasting = {key: value for key, value in values.items() if key not in _WINDOW}
        beside[Path(target)] = renderer("template").reading_bytes(lasting)
        warnings = [*_saving_warnings(seen, values), *warnings]
    return Answer(
        names=[seen.place],
        results=[seen],
        warnings=warnings,
        to_dict=seen.to_dict,
        rows=seen.rows,
        make_report=lambda _: Report(
            "How the log is read", [inspection_section(seen)], None, warnings
        ),
        inputs=[each for each in (request.file, path) if each],
        beside=beside,
    )


def with_log_opened(command: str, request: Request) -> Request | None:
    """The request with its log opened once for all, if the flags say how that log is read."""
    log = request.flags.get("log")
    path = Path(log) if log else request.file if command in schema.LOG_COMMANDS else None
    if path is None:
        return None
    book = Book(path, request.flags.get("encoding"))
    if not log and schema.FLEETS in InputBook(book, Findings()).named:
        return None
    return request._replace(opened={path: book})


def with_answer(request: Request, flags: Sequence[str]) -> Request:
    """The request with the flags of a choice added."""
    return request._replace(flags=values_with(request.flags, flags))


def open_questions(request: Request) -> tuple[Question, ...]:
    """Those of the request's log; none if it cannot be read, which its command will report."""
    try:
        return inspect(request._replace(flags={**request.flags, "save": None}))[0].questions
    except InputError:
        return ()
