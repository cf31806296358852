"""The way into the log reader: a file to its record, and to the questions that it leaves open.

cells -> `columns` (profiles) -> `timings`, `sequences` and `machines` (whole readings) -> `checks`
-> `choosing` and `rivals` (a layout, with doubts) -> `stoppage_log` (a record) -> `consequence`
(questions)
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from fleetplan.model.errors import Fault, InputError, refuse
from fleetplan.model.inspection import ColumnReading, Inspection
from fleetplan.model.pasting import typed
from fleetplan.model.questions import Choice, Question, best_guess_flags, question_lines
from fleetplan.model.record import StateLog, Stoppages
from fleetplan.model.shifts import operating_week
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log.columns import Content, LogColumn
from fleetplan.sheets.log.consequence import Attempt, Weighing
from fleetplan.sheets.log.details import names_people
from fleetplan.sheets.log.finding import find_log, order_flag
from fleetplan.sheets.log.layout import LogDoubt, Matter, Reason, filtered
from fleetplan.sheets.log.reading import Reading
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.state_log import read_stays
from fleetplan.sheets.log.stoppage_log import read_stoppages
from fleetplan.sheets.log.table import LogTable

FIRST_ROWS = 8

_READINGS_KEPT = 8
_NO_RECORD = Attempt([], needs_skipping=False)
_HOLDS = {"machine": "id", "order": "id", "meter": "rising meter", "duration": "length"}
_ROLES_ASKED = {
    Matter.TIMING: ("date", "down", "began", "ended", "up", "duration", "available"),
    Matter.MACHINE: ("machine",),
    Matter.STATE: ("state",),
}
_NO_GUESSING = (Matter.DATE_ORDER, Matter.STATE, Matter.BAD_ROWS)
"""Where a wrong guess would leave nothing of worth, the user must answer first."""

Asked = Sequence[tuple[Matter, Question]]


def _column(column: LogColumn, role: str | None = None, why: str = "") -> ColumnReading:
    cells = tuple(" ".join(text_of(cell).split()) for cell in column.cells[:FIRST_ROWS])
    names = role == "person" or (role is None and names_people(column))
    few = column.content is Content.TEXT and column.values and not names
    return ColumnReading(
        header=column.title,
        holds="names" if names else _HOLDS.get(role or "", column.holds),
        role=role,
        why=why,
        cells=tuple(cell and "(a name)" for cell in cells) if names else cells,
        values=tuple(sorted(column.labels[1])) if few else (),
    )


def unread_columns(book: Book, sheet: str | None) -> tuple[ColumnReading, ...]:
    """Of a file in which no log was found: those of `sheet`, or else of the longest."""
    names = [sheet] if sheet in book.names else book.names
    tables = (LogTable.of(book.sheet(name or ""), ()) for name in names)
    return tuple(map(_column, max(tables, key=lambda table: len(table.lines)).columns))


def _settled(ledger: Ledger, asked: Asked) -> tuple[str, ...]:
    """The flags of what is no question in this file, but might be one in a shorter export."""
    open_subjects = {subject for subject, _ in asked}
    if Matter.SHEET in open_subjects:
        return ()
    settled = set(_ROLES_ASKED) - open_subjects
    doubts = (doubt for doubt in ledger.doubts if doubt.subject in settled)
    flags = [flag for doubt in doubts for flag in doubt.alternatives[0].flags]
    if ledger.layout.dates_are_ordered:
        flags.append(order_flag(ledger.layout.calendar.order))
    return tuple(flags)


def _inspection(ledger: Ledger, logs: Sequence[Stoppages], asked: Asked) -> Inspection:
    layout = ledger.layout
    guessed = {role for subject, _ in asked for role in _ROLES_ASKED.get(subject, ())}
    roles: dict[LogColumn, tuple[str, str]] = {}
    for role, columns in layout.roles.items():
        unsure = role in guessed and not layout.is_typed(role)
        reason = Reason.BEST_GUESS if unsure else layout.reasons[role]
        roles |= dict.fromkeys(columns, (role, reason.value))
    questions = tuple(question for _, question in asked)
    suspects = ledger.suspects()
    return Inspection(
        sheet=layout.table.grid.name or None,
        columns=tuple(
            replace(_column(column, *roles.get(column, ())), kinds=ledger.kinds.get(column))
            for column in layout.table.columns
        ),
        questions=questions,
        suspects=suspects,
        flags=best_guess_flags(questions),
        place=layout.table.grid.label,
        logs=tuple(replace(log, questions=questions, suspects=suspects) for log in logs),
        settled=_settled(ledger, asked),
        needs_answers=any(subject in _NO_GUESSING for subject, _ in asked)
        or bool(asked and not logs),
    )


def _check_answered(seen: Inspection) -> None:
    if seen.needs_answers:
        count = len(seen.questions)
        lines = [
            f"The log leaves {count} {'question' if count == 1 else 'questions'} open. So far it "
            "reads:",
            *seen.reading(),
            *question_lines(seen.questions),
            f"For the best guess, add: {typed(seen.flags)}",
        ]
        raise InputError(Fault("\n".join(lines), place=seen.place, flags=seen.flags))


def _attempt(ledger: Ledger, *, doubting: bool = True) -> Attempt:
    logs = read_stoppages(ledger, doubting=doubting)
    return Attempt(logs, any(doubt.subject is Matter.BAD_ROWS for doubt in ledger.doubts))


def inspect_log(book: Book, reading: Reading, preferred: str | None) -> Inspection:
    """How a log of stoppages is read. `preferred` is the sheet to take unless a flag names one.

    The same flags on the same open book give the very same records.
    """
    key = reading, preferred
    seen = book.readings.pop(key, None) or _inspect(book, reading, preferred)
    book.readings[key] = seen
    if len(book.readings) > _READINGS_KEPT:
        del book.readings[next(iter(book.readings))]
    return seen


def _inspect(book: Book, reading: Reading, preferred: str | None) -> Inspection:
    ledger = Ledger(find_log(book, reading, preferred, history=False))
    on_its_sheet = replace(reading, sheet=ledger.table.grid.name or None)

    def ledger_with(flags: Sequence[str]) -> Ledger:
        return Ledger(find_log(book, on_its_sheet.with_flags(flags), preferred, history=False))

    def read_with(flags: Sequence[str]) -> Attempt:
        try:
            return _attempt(ledger_with(flags), doubting=False)
        except InputError:
            return _NO_RECORD

    def questions(doubts: Sequence[LogDoubt], best: Attempt) -> Asked:
        answered = filtered(ledger.table, reading, ("breakdown",))
        answered -= {ledger.table.named(doubt.kinds.header) for doubt in doubts if doubt.kinds}
        weighing = Weighing(doubts, best, read_with, operating_week(reading.operating))
        return weighing.questions(len(answered))

    try:
        best = _attempt(ledger)
    except InputError:  # the guess may be what went wrong
        if asked := questions(ledger.doubts, _NO_RECORD):
            return _inspection(ledger, [], asked)
        raise
    if bold := next((doubt for doubt in ledger.doubts if doubt.needs_flags), None):
        again = ledger_with(bold.alternatives[0].flags)
        attempt = _attempt(again)
        kept = (Matter.SHEET, Matter.KINDS)
        doubts = [doubt for doubt in ledger.doubts if doubt.subject in kept]
        doubts += [doubt for doubt in again.doubts if doubt.subject not in kept]
        asked = questions(doubts, attempt)
        if any(question.kinds is bold.kinds for _, question in asked):
            return _inspection(again, attempt.logs, asked)
        ledger.doubts.remove(bold)
    return _inspection(ledger, best.logs, questions(ledger.doubts, best))


def stoppages_in(book: Book, reading: Reading, preferred: str | None) -> list[Stoppages]:
    """Each fleet's record on the best guess, with the questions that are still open."""
    seen = inspect_log(book, reading, preferred)
    _check_answered(seen)
    if not seen.logs:
        cells = "; ".join(f"{each.cell}: {each.why}" for each in seen.suspects[:3])
        problem = f"No row can be used. Correct them, or check the columns. {cells}"
        raise refuse(problem, place=seen.place)
    return list(seen.logs)


def stays_in(book: Book, reading: Reading, preferred: str | None) -> StateLog:
    """A history of states on the best guess. Open questions come first among its warnings."""
    ledger = Ledger(find_log(book, reading, preferred, history=True))
    log = read_stays(ledger)
    asked = []
    for doubt in ledger.doubts:
        choices = [Choice(text=a.text, flags=a.flags) for a in doubt.alternatives if a.plausible]
        if choices[1:]:
            asked.append((doubt.subject, Question(text=doubt.text, choices=tuple(choices))))
    if any(subject in (*_NO_GUESSING, Matter.SHEET) for subject, _ in asked):
        _check_answered(_inspection(ledger, [], asked))
    if not log.stays:
        problem = "No row lies in the window. Check --from and --to."
        raise refuse(" ".join([problem, *log.warnings]), place=ledger.table.grid.label)
    open_questions = ["\n".join([question.text, *question.lines()]) for _, question in asked]
    return log._replace(warnings=[*open_questions, *log.warnings])
