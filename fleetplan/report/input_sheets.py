"""Inputs written out as input sheets again, so that a result workbook is a valid input."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetplan.model import schema
from fleetplan.model.given import Lists, StatedInput, Values
from fleetplan.model.machines import Demand
from fleetplan.model.numerals import number_text
from fleetplan.model.pasting import spelt_out
from fleetplan.model.pay import Salary
from fleetplan.model.record import HOUR, StateLog, Stoppages, moment_text
from fleetplan.model.results import Array
from fleetplan.model.schema import RENAMED
from fleetplan.report.model import Column, Table

if TYPE_CHECKING:
    from fleetplan.model.fault_tree import FaultTree
    from fleetplan.model.state_model import StateModel

_READING = {*schema.keys_of("Logs"), "encoding"} - {"delay_after", "closed"}
"""The flags that a clean log no longer needs."""
_LOG_HEADERS = {
    "fleet": "Fleet",
    "machine": "Machine",
    "date": "Date",
    "duration": "Downtime (hours)",
    "down": "Down",
    "began": "Repair began",
    "ended": "Repair end",
    "up": "Up",
    "calls": "Calls",
    "worked": "Hours worked",
    "meter": "Hour meter",
    "people": "People",
    "labour": "Labour (hours)",
    "cost": "Cost",
    "hold": "Hold (hours)",
    "person": "Persons",
    "joined": "Joined",
    "retired": "Retired",
    "type": "Type",
    "crew": "Crew",
    "cause": "Cause",
}
LogColumns = dict[str, list[Any]]
"""The cells of a log's columns, by role."""


def as_cell(value: Any) -> Any:
    """A value as a cell holds it, so that it reads back the same."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Salary):
        return f"{number_text(value.amount)}/{value.period}"
    if isinstance(value, tuple):
        return "\n".join(spelt_out(entry).replace(";", r"\x3b") for entry in value)
    return value


def table_of(sheet: schema.Sheet, rows: Sequence[Values]) -> Table:
    """Rows of values as a sheet, with the columns that any of them fills."""
    used = [field for field in sheet.fields if any(row.get(field.key) is not None for row in rows)]
    columns = [
        Column(field.header_with_unit, "text" if field.kind in ("text", "list") else "given")
        for field in used
    ]
    cells = [[as_cell(row.get(field.key)) for field in used] for row in rows]
    return Table(sheet.name, columns, cells)


def model_table(sheet: schema.Sheet, items: Iterable[Any]) -> Table:
    """A list of states, transitions, gates, events or levels of demand, as its sheet."""
    rows = []
    for item in items:
        columns = {name: key for key, name in RENAMED.get(type(item).__name__, {}).items()}
        rows.append({columns.get(f.name, f.name): getattr(item, f.name) for f in fields(item)})
    return table_of(sheet, rows)


def _moments(values: Array) -> list[dt.datetime | None]:
    known = np.isfinite(values)
    times = np.where(known, values, 0).round().astype("datetime64[ms]").tolist()
    return [time if has else None for time, has in zip(times, known.tolist(), strict=True)]


def _parts_carried(log: Stoppages) -> list[Stoppages]:
    """The stops that reach into the window, and then the jobs in it that stopped nothing."""
    return [log.in_window(), *log.jobs_in_window()[1:]]


def rows_carried(log: Stoppages) -> int:
    """How many rows of the log a result workbook holds."""
    return sum(len(part.down) for part in _parts_carried(log))


def _time_columns(log: Stoppages) -> LogColumns:
    if log.daily:
        return {"date": _moments(log.down), "duration": ((log.up - log.down) / HOUR).tolist()}
    moments = {"down": log.down, "began": log.began, "ended": log.ended}
    columns = {role: _moments(cells) for role, cells in moments.items() if np.isfinite(cells).any()}
    return columns | ({"up": _moments(log.up)} if log.has_downtime else {})


def _log_columns(log: Stoppages, persons: Mapping[str, str]) -> LogColumns:
    """`persons` says how each person is named in the workbook."""
    columns = _time_columns(log)
    for role in ("calls", "worked", "meter", "people", "labour", "cost", "hold"):
        if (numbers := getattr(log, role)) is not None:
            columns[role] = [None if math.isnan(number) else number for number in numbers.tolist()]
    for role, dates in (("joined", log.joined), ("retired", log.retired)):
        if dates is not None:
            columns[role] = _moments(dates[log.machine])
    for role in ("machine", "crew", "cause"):
        if role in log.columns:
            names = getattr(log, f"{role}_names")
            columns[role] = [names[index] for index in getattr(log, role)]
    if log.team is not None:
        teams = ["; ".join(persons[log.person_names[at]] for at in team) for team in log.teams]
        columns["person"] = [teams[team] for team in log.team]
    columns["type"] = ["Planned" if planned else "Failure" for planned in log.planned]
    return columns


def _joined(parts: Sequence[LogColumns]) -> LogColumns:
    """The parts one under the other, with blanks where one lacks a column."""
    roles = [role for role in _LOG_HEADERS if any(role in part for part in parts)]
    return {
        role: [cell for part in parts for cell in part.get(role, [None] * len(part["type"]))]
        for role in roles
    }


def _person_labels(cases: Sequence[StatedInput]) -> dict[str, str]:
    """People are numbered, unless their names were asked for."""
    names = dict.fromkeys(name for case in cases if case.log for name in case.log.person_names)
    if all(case.given.get("by_person") for case in cases if case.log):
        return {name: name for name in names}
    return {name: f"Person {number}" for number, name in enumerate(names, 1)}


def _reading(log: Stoppages, columns: LogColumns, title: str) -> Values:
    """The flags that read a clean log with no guess."""
    kinds = set(columns["type"])
    return {
        "sheet": None if title == schema.LOG.name else title,
        "column": tuple(f"{role}={_LOG_HEADERS[role]}" for role in columns),
        "planned": ("Type=Planned",) if "Planned" in kinds else None,
        "breakdown": ("Type=Failure",) if "Failure" in kinds else None,
        "from": moment_text(log.start),
        "to": moment_text(log.end),
        "long_stops": "keep" if log.keeps_long_stops else None,
        "blank_ends": "down" if np.isinf(log.in_window().up).any() else None,
    }


def _log_sheets(cases: Sequence[StatedInput]) -> tuple[list[Table], dict[str, Values]]:
    """The logs as understood, a sheet for each set of columns, and how each fleet reads them."""
    is_shared = len({id(case.log) for case in cases}) == 1
    persons = _person_labels(cases)
    tables: dict[tuple[str, ...], tuple[str, list[Any]]] = {}
    readings: dict[str, Values] = {}
    for case in cases:
        if case.log is None:
            continue
        columns = _joined([_log_columns(part, persons) for part in _parts_carried(case.log)])
        if not is_shared:
            columns = {"fleet": [case.fleet.name] * len(columns["type"])} | columns
        new_title = f"{schema.LOG.name} {len(tables) + 1}" if tables else schema.LOG.name
        title, rows = tables.setdefault(tuple(columns), (new_title, []))
        if not (is_shared and rows):
            rows += zip(*columns.values(), strict=True)
        readings[case.fleet.name] = _reading(case.log, columns, title)
    sheets = [
        Table(title, [Column(_LOG_HEADERS[role], "given") for role in roles], rows)
        for roles, (title, rows) in tables.items()
    ]
    return sheets, readings


def fleet_sheets(cases: Sequence[StatedInput], model: Lists) -> list[Table]:
    """The sheets that give these fleets again. `model` has the rows of a machine's model."""
    logs, readings = _log_sheets(cases)
    fleets = []
    for case in cases:
        values = {key: value for key, value in case.given.items() if key not in _READING}
        values |= {"fleet": case.fleet.name, "currency": case.costs.currency or None}
        if case.log:
            values |= {"machines": case.fleet.size, **readings[case.fleet.name]}
        fleets.append(values)
    tables = [table_of(schema.FLEETS, fleets)]
    for sheet in schema.CHILDREN:
        owners = cases[:1] if sheet in schema.SHARED else cases
        rows = [
            {**row, "fleet": case.fleet.name}
            for case in owners
            for row in case.lists.get(sheet, ())
        ]
        if rows:
            tables.append(table_of(sheet, rows))
    return [*tables, *(table_of(sheet, rows) for sheet, rows in model.items()), *logs]


def settings_sheet(values: Values) -> list[Table]:
    """The sheet Run settings, if there are any."""
    return [table_of(schema.SETTINGS, [values])] if values else []


def model_sheets(model: StateModel | FaultTree, values: Values) -> list[Table]:
    """The sheets that give a state model or a fault tree again, with the run's settings."""
    parts = schema.MODEL_PARTS[type(model).__name__]
    tables = [model_table(sheet, getattr(model, name)) for name, sheet in parts.items()]
    return tables + settings_sheet(values)


def history_sheets(log: StateLog, values: Values, demand: Sequence[Demand] | None) -> list[Table]:
    """The sheets that give a log of states again, with the demand that it shows."""
    starts = _moments(log.origin + HOUR * np.array([stay.start for stay in log.stays]))
    ends = _moments(log.origin + HOUR * np.array([stay.end for stay in log.stays]))
    rows = [
        (stay.machine, stay.state, start, end)
        for stay, start, end in zip(log.stays, starts, ends, strict=True)
    ]
    columns = [Column("Machine"), Column("State"), Column("Start", "given"), Column("End", "given")]
    window = zip(("from", "to"), log.span, strict=True)
    kept = {key: value for key, value in values.items() if key not in _READING}
    kept |= {key: moment_text(log.origin + HOUR * edge) for key, edge in window if edge is not None}
    needed = [model_table(schema.DEMAND, demand)] if demand else []
    return [*needed, Table("Log", columns, rows), *settings_sheet(kept)]
