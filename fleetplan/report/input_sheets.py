"""Inputs written out as input sheets again, so that a result workbook is a valid input."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetplan.model import schema
from fleetplan.model.fleet import Demand
from fleetplan.model.given import Lists, StatedInput, Values
from fleetplan.model.numerals import number_text
from fleetplan.model.pasting import spelt_out
from fleetplan.model.pay import Salary
from fleetplan.model.record import HOUR, StateLog, Stoppages, moment_text
from fleetplan.model.schema import RENAMED
from fleetplan.report.model import Column, Table

if TYPE_CHECKING:
    from fleetplan.model.fault_tree import FaultTree
    from fleetplan.model.state_model import StateModel

_READING = set(schema.keys_of("Logs")) - {"delay_after", "closed"}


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
    used = [f for f in sheet.fields if any(row.get(f.key) is not None for row in rows)]
    columns = [
        Column(each.header_with_unit, "text" if each.kind in ("text", "list") else "given")
        for each in used
    ]
    return Table(
        sheet.name, columns, [[as_cell(row.get(each.key)) for each in used] for row in rows]
    )


def model_table(sheet: schema.Sheet, items: Iterable[Any]) -> Table:
    """A list of states, transitions, gates, events or levels of demand, as its sheet."""
    rows = []
    for item in items:
        columns = {name: key for key, name in RENAMED.get(type(item).__name__, {}).items()}
        rows.append({columns.get(f.name, f.name): getattr(item, f.name) for f in fields(item)})
    return table_of(sheet, rows)


def _moments(values: Any) -> list[dt.datetime | None]:
    known = np.isfinite(values)
    times = np.where(known, values, 0).round().astype("datetime64[ms]").tolist()
    return [time if has else None for time, has in zip(times, known.tolist(), strict=True)]


def _log_columns(log: Stoppages) -> dict[str, Sequence[Any]]:
    """Under headers that read back as the same roles."""
    columns: dict[str, Sequence[Any]] = {}
    if "machine" in log.columns:
        columns["Machine"] = [log.machine_names[i] for i in log.machine]
    if log.daily:
        hours = ((log.up - log.down) / HOUR).tolist()
        columns |= {"Date": _moments(log.down), "Downtime (hours)": hours}
    else:
        moments = {"Down": log.down, "Repair began": log.began, "Repair end": log.ended}
        columns |= {name: _moments(own) for name, own in moments.items() if np.isfinite(own).any()}
        columns["Up"] = _moments(log.up)
    numbers = ("Calls", log.calls), ("Hours worked", log.worked), ("Hour meter", log.meter)
    for header, values in (*numbers, ("People", log.people)):
        if values is not None:
            columns[header] = values.tolist()
    for header, dates in (("Joined", log.joined), ("Retired", log.retired)):
        if dates is not None:
            columns[header] = _moments(dates[log.machine])
    if log.planned.any():
        columns["Type"] = ["Planned" if planned else "Failure" for planned in log.planned]
    if "crew" in log.columns:
        columns["Crew"] = [log.crew_names[i] for i in log.crew]
    if "cause" in log.columns:
        columns["Cause"] = [log.cause_names[i] for i in log.cause]
    return columns


def _log_sheets(cases: Sequence[StatedInput]) -> tuple[list[Table], dict[str, Values]]:
    """The logs as understood, a sheet for each set of columns, and how each fleet reads them."""
    shared = len({id(case.log) for case in cases if case.log}) == 1
    tables: dict[tuple[str, ...], tuple[str, list[Any]]] = {}
    readings: dict[str, Values] = {}
    for case in cases:
        if case.log:
            log = case.log.in_window()
            own = _log_columns(log)
            columns = own if shared else {"Fleet": [case.fleet.name] * len(log.down)} | own
            title = f"Log {len(tables) + 1}" if tables else "Log"
            title, rows = tables.setdefault(tuple(columns), (title, []))
            rows += [] if shared and rows else zip(*columns.values(), strict=True)
            readings[case.fleet.name] = {
                "sheet": None if title == "Log" else title,
                "from": moment_text(log.start),
                "to": moment_text(log.end),
                "blank_ends": "down" if np.isinf(log.up).any() else None,
            }
    sheets = [
        Table(t, [Column(h, "given") for h in heads], rows) for heads, (t, rows) in tables.items()
    ]
    return sheets, readings


def fleet_sheets(cases: Sequence[StatedInput], model: Lists) -> list[Table]:
    logs, readings = _log_sheets(cases)
    rows = []
    for case in cases:
        values = {key: value for key, value in case.given.items() if key not in _READING}
        values |= {"fleet": case.fleet.name, "currency": case.costs.currency or None}
        if case.log:
            values |= {"machines": case.fleet.size, **readings[case.fleet.name]}
        rows.append(values)
    tables = [table_of(schema.FLEETS, rows)]
    for sheet in schema.CHILDREN:
        own = [{**row, "fleet": c.fleet.name} for c in cases for row in c.lists.get(sheet, ())]
        if sheet in schema.SHARED:
            own = [dict(row) for row in cases[0].lists.get(sheet, ())]
        if own:
            tables.append(table_of(sheet, own))
    return [*tables, *(table_of(sheet, own) for sheet, own in model.items()), *logs]


def settings_sheet(values: Values) -> list[Table]:
    return [table_of(schema.SETTINGS, [values])] if values else []


def model_sheets(model: StateModel | FaultTree, values: Values) -> list[Table]:
    parts = schema.MODEL_PARTS[type(model).__name__]
    tables = [model_table(sheet, getattr(model, name)) for name, sheet in parts.items()]
    return tables + settings_sheet(values)


def history_sheets(log: StateLog, values: Values, demand: Sequence[Demand] | None) -> list[Table]:
    starts, ends = (
        _moments(log.origin + HOUR * np.array([stay[i] for stay in log.stays])) for i in (1, 2)
    )
    rows = [
        (s.machine, s.state, start, end)
        for s, start, end in zip(log.stays, starts, ends, strict=True)
    ]
    columns = [Column("Machine"), Column("State"), Column("Start", "given"), Column("End", "given")]
    window = zip(("from", "to"), log.span, strict=True)
    kept = {key: value for key, value in values.items() if key not in _READING}
    kept |= {key: moment_text(log.origin + HOUR * edge) for key, edge in window if edge is not None}
    needed = [model_table(schema.DEMAND, demand)] if demand else []
    return [*needed, Table("Log", columns, rows), *settings_sheet(kept)]
