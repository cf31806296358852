"""A file that is read once and asked about many times."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from fleetplan.model import schema
from fleetplan.model.errors import InputError
from fleetplan.model.given import Lists, Values
from fleetplan.model.inspection import ColumnReading, Inspection
from fleetplan.model.numerals import number_text
from fleetplan.report.input_sheets import as_cell
from fleetplan.review.overview import Overview, overview_of
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import is_blank
from fleetplan.sheets.flags import Request, typed_row
from fleetplan.sheets.fleet_rows import FleetRows, chosen_rows
from fleetplan.sheets.log.read import unread_columns
from fleetplan.sheets.rows import Findings, Row
from fleetplan.sheets.workbook import InputBook
from fleetplan.study import commands
from fleetplan.study.answer import Answer, renderer

_ANSWERS_KEPT = 16


class FleetValues(NamedTuple):
    """What a workbook gives for one fleet, as flags would give it."""

    name: str
    values: Values


def _shift_text(shift: Values) -> str:
    """A row of the Shifts sheet as a value of --shift."""
    text = f"{shift.get('days', '')} {shift['from']}-{shift['to']}".lstrip()
    for key, form in (("shift", "{1}: {0}"), ("posts", "{0}={1}"), ("post_cost", "{0}@{1}")):
        if key in shift:
            value = shift[key]
            text = form.format(text, number_text(value) if type(value) is float else as_cell(value))
    return text


def _values_of(row: Row) -> dict[str, Any]:
    """With the currency that stood beside a sum."""
    sign = next(iter(row.currencies.values()), None)
    return ({"currency": sign} if sign else {}) | row.values


def _fleet_values(rows: FleetRows) -> FleetValues:
    values = _values_of(rows.row)
    shifts = [row.values for row in rows.children.get(schema.SHIFTS, ())]
    if shifts and not any("crew" in shift for shift in shifts):
        values["shift"] = (*map(_shift_text, shifts), *values.get("shift", ()))
    return FleetValues(rows.name, values)


class Opened:
    """A file that is `stored` under another name than `path` can name no other file."""

    def __init__(self, path: Path, stored: Path | None) -> None:
        self.path = path
        self.stored = stored
        self._book = cache(lambda encoding: Book(path, encoding, stored=stored))
        self._answers = lru_cache(_ANSWERS_KEPT)(self._answer)

    def _is_named_by_flag(self, command: str) -> bool:
        return command not in schema.LOG_COMMANDS and self.is_log

    def _answer(self, command: str, items: frozenset[tuple[str, Any]]) -> Answer[Any]:
        flags = dict(items)
        opened = {self.path: self._book(flags.get("encoding"))}
        file: Path | None = self.path
        if self._is_named_by_flag(command):
            file = None
            flags["log"] = str(self.path)
        return commands.run(command, Request(file, flags, opened, sealed=self.stored is not None))

    def run(self, command: str, flags: Values) -> Answer[Any]:
        """A command's answer for this file. The last few are kept."""
        return self._answers(command, frozenset(flags.items()))

    def words(self, command: str) -> list[str]:
        """How that command names this file."""
        return ["--log", str(self.path)] if self._is_named_by_flag(command) else [str(self.path)]

    def inspect(self, flags: Values) -> Answer[Inspection]:
        """How the log is read with these flags."""
        return self.run("inspect", flags)

    def overviews(self, flags: Values) -> list[Overview]:
        """The totals and the timeline of each fleet of the log."""
        return [overview_of(log) for log in self.inspect(flags)[0].logs]

    def columns(self, flags: Values) -> tuple[ColumnReading, ...]:
        """With no roles, for a file whose log was not found. Empty if it cannot be opened."""
        try:
            return unread_columns(self._book(flags.get("encoding")), flags.get("sheet"))
        except InputError:
            return ()

    def reading_bytes(self, flags: Values) -> bytes:
        """A saved reading with these flags, as `inspect --save` writes one."""
        findings = Findings()
        row = typed_row(flags, findings)
        findings.finish()
        return bytes(renderer("template").reading_bytes(_values_of(row)))

    @cached_property
    def is_log(self) -> bool:
        """Any file is, unless it has a Fleets sheet, or looks like fleets and holds no log."""
        inputs = None
        try:
            inputs = InputBook(self._book(None), Findings())
            if schema.FLEETS in inputs.named:
                return False
            return not inputs.looks_like_fleets or any(
                log.has_downtime for log in self.inspect({})[0].logs
            )
        except InputError:
            return not (inputs and inputs.looks_like_fleets)

    @cached_property
    def _contents(self) -> tuple[InputBook, list[FleetRows]]:
        findings = Findings()
        inputs = InputBook(self._book(None), findings)
        inputs.find_fleets(None)
        fleets = chosen_rows(inputs, Row(""), findings)
        findings.finish()
        return inputs, fleets

    @cached_property
    def fleets(self) -> Sequence[FleetValues]:
        """The fleets of a workbook. Its faults are raised."""
        return [_fleet_values(rows) for rows in self._contents[1]]

    def sheets(self) -> Lists:
        """The rows of a workbook's sheets that describe its fleets."""
        inputs = self._contents[0]
        sheets = (sheet for sheet in (schema.FLEETS, *schema.CHILDREN) if inputs.rows(sheet))
        return {sheet: [row.values for row in inputs.rows(sheet)] for sheet in sheets}

    def crews(self) -> dict[str, list[str]]:
        """The shifts of each crew that the workbook's Crews and Shifts sheets name."""
        sheets = self.sheets()
        shifts = defaultdict(list)
        for shift in sheets.get(schema.SHIFTS, ()):
            if "crew" in shift:
                shifts[shift["crew"]].append(_shift_text(shift))
        for crew in sheets.get(schema.CREWS, ()):
            if crew["crew"] not in shifts:
                shifts[crew["crew"]] = [_shift_text({"from": "00:00", "to": "24:00", **crew})]
        return shifts

    def gives(self, key: str) -> bool:
        """Whether it is a workbook that has this value for some fleet."""
        return not self.is_log and any(key in fleet.values for fleet in self.fleets)

    @cached_property
    def has_log(self) -> bool:
        """Whether it is a log, or a workbook with rows in its Log sheet."""
        if self.is_log:
            return True
        name = InputBook(self._book(None), Findings()).named.get(schema.LOG)
        rows = self._book(None).sheet(name).rows if name else []
        return any(not all(map(is_blank, row)) for row in rows[1:])

    @property
    def is_reading(self) -> bool:
        """Whether it is a single row of flags, which needs a log to give it rates."""
        inputs, fleets = self._contents
        only_flags = inputs.named.keys() <= {schema.FLEETS, schema.LOG} and len(fleets) == 1
        sources = {*schema.RATE_KEYS, "log"}
        return only_flags and not self.has_log and not sources & fleets[0].row.values.keys()
