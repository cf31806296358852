"""Finds the log among a file's sheets, and lays out its columns."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

from fleetplan.model.errors import Checks, InputError, quoted, refuse
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.builders import build
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.headers import squeezed
from fleetplan.sheets.log import clocks, roles
from fleetplan.sheets.log.moments import Calendar, decided
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.tables import Findings, Row
from fleetplan.sheets.workbook import sheet_called


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What the user said about how to read a log."""

    sheet: str | None = None
    column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    start: Any = None
    end: Any = None
    day_first: bool = False
    month_first: bool = False
    duration_unit: str | None = None
    blank_ends: str | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        checks = Checks()
        if self.day_first and self.month_first:
            checks.add("Day first and Month first contradict each other. Keep one.", "month_first")
        if self.duration_unit and self.duration_unit.casefold() not in TIME_UNITS:
            checks.add(
                f"'{self.duration_unit}' is no unit of time. Use s, min, h or d.", "duration_unit"
            )
        if self.blank_ends not in (None, "down", "unknown"):
            checks.add(
                f"Blank ends is '{self.blank_ends}', but must be down or unknown.", "blank_ends"
            )
        for name in ("where", "exclude"):
            for flag in getattr(self, name):
                if "=" not in flag:
                    checks.add(f"'{flag}' must be HEADER=GLOB, such as Crane=STS*.", name)
        checks.finish()


def reading_of(row: Row, found: Findings) -> Reading | None:
    return build(Reading, row, found, start=row.values.get("from"), end=row.values.get("to"))


class Layout(NamedTuple):
    table: LogTable
    roles: roles.Roles
    calendar: Calendar
    warnings: tuple[str, ...] = ()

    @property
    def mapping(self) -> dict[str, str]:
        order = (*roles.ROLES, "status", "unit")
        return {role: roles.joined(self.roles[role]) for role in order if role in self.roles}


class _NoLog(InputError):
    """The sheet lacks what every log has."""


def _no_log(place: str, found: str, history: bool) -> _NoLog:
    subject = "a state" if history else "a machine"
    fault = refuse(
        f"No log was found. Looked for a row of headers over columns for {subject} and: a down "
        f"and an up time; or a start and a duration; or a date and hours down. {found} Name the "
        "columns with --column ROLE=HEADER, such as --column down=Date+Start --column up=End.",
        place=place,
    )
    return _NoLog(*fault.faults)


def _lay_out(table: LogTable, reading: Reading, history: bool) -> Layout:
    label = table.grid.label
    if not table.lines:
        raise _no_log(label, "It has no rows under a header.", history)
    given = roles.chosen(table, reading.column, history)
    order = reading.day_first or (False if reading.month_first else None)
    calendar = Calendar(order, None, table.grid.epoch_1904)
    stated = {
        m[0][0] == "d" for title in table.titles if (m := re.search("dd/mm|mm/dd", title.lower()))
    }
    if order is None and len(stated) == 1:
        calendar = calendar._replace(day_first=stated.pop())
    dated = [column for column in table.columns if column.kind in ("date", "moment")]
    open_question = None
    try:
        calendar = decided(calendar, chain.from_iterable(c.cells for c in dated), label)
    except InputError as error:
        open_question = error
    clocks.add_times(table, given, calendar)
    starts = [*given.get("date", ()), *given.get("down", ())]
    if not starts or not (given.get("up") or given.get("duration")):
        raise _no_log(label, f"The headers are {quoted(table.titles, 12)}.", history)
    if all(column.kind == "clock" for column in starts):
        raise _no_log(
            label, f"'{starts[0].title}' has times of day, but no column has dates.", history
        )
    (roles.add_stay_labels if history else roles.add_stop_labels)(table, given)
    if history and not given["state"]:
        raise _no_log(label, "No column names the state.", history)
    if open_question:  # it matters only in the columns that are used
        used = [
            column for role in ("date", "down", "began", "up") for column in given.get(role, ())
        ]
        calendar = decided(calendar, chain.from_iterable(c.cells for c in used), label)
    return Layout(table, {role: columns for role, columns in given.items() if columns}, calendar)


def find_log(book: Book, reading: Reading, history: bool, preferred: str | None = None) -> Layout:
    """The sheet that was asked for; else the one that holds a log."""
    flags = (flag.partition("=")[2] for flag in reading.column)
    named = {squeezed(title) for titles in flags for title in titles.split("+")}
    names = [sheet_called(book, reading.sheet)] if reading.sheet else book.names
    names = [preferred] if preferred and not reading.sheet else names
    found: dict[str, Layout | InputError] = {}
    sizes, misses = {}, []
    for name in names:
        table = LogTable(book.sheet(name), named)
        sizes[name] = len(table.lines)
        try:
            found[name] = _lay_out(table, reading, history)
        except InputError as error:
            if isinstance(error, _NoLog) or error.faults[0].field:
                misses.append((sizes[name], error))
            else:
                found[name] = error
    if not found:
        raise (
            max(misses, key=lambda miss: miss[0])[1] if misses else _no_log(book.file, "", history)
        )

    def merit(name: str) -> tuple[bool, bool]:
        layout = found[name]
        has = layout.roles if isinstance(layout, Layout) else ("machine", "down")
        return "machine" in has, "down" in has

    best = [name for name in found if merit(name) == max(map(merit, found))]
    best = [name for name in best if 10 * sizes[name] > max(sizes[each] for each in best)]
    if len(best) > 1:
        raise refuse(
            f'The sheets {quoted(best)} could each be the log. Choose with --sheet "{best[0]}".',
            place=book.file,
        )
    layout = found.pop(best[0])
    if isinstance(layout, InputError):
        raise layout
    others = (
        f"{book.file}: the log is sheet '{best[0]}'. These look like logs too, but were not read: "
    )
    return layout._replace(warnings=(f"{others}{quoted(found)} (--sheet).",) if found else ())
