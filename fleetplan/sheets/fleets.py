"""A file and flags, to the input for each fleet."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain
from typing import Any

from fleetplan.model import schema
from fleetplan.model.fleet import Demand, Fleet, Machine
from fleetplan.model.given import FleetFile, FleetInput, StatedInput
from fleetplan.model.goals import Costs, Sampling, Search, Window
from fleetplan.model.outline import FleetOutline
from fleetplan.model.schema import DEMAND, MACHINES, RATE_KEYS, SHIFTS
from fleetplan.model.shifts import Shift
from fleetplan.model.shop import Crew, Job, Part
from fleetplan.sheets.builders import build, build_all, currency_of, places_of
from fleetplan.sheets.flags import Request, typed_row, warn_unused
from fleetplan.sheets.fleet_rows import FleetRows, fleet_rows
from fleetplan.sheets.input_warnings import input_warnings, said_once
from fleetplan.sheets.rows import Findings, Row

_LISTS: dict[str, tuple[Any, Any]] = {
    "groups": (MACHINES, Machine),
    "shifts": (SHIFTS, Shift),
    "demand": (DEMAND, Demand),
    "jobs": (schema.JOBS, Job),
    "crews": (schema.CREWS, Crew),
    "parts": (schema.PARTS, Part),
}


def _numbered(rows: list[Row], name: str) -> list[Row]:
    """Rows that give no name are called `Job 1`, `Job 2` and so on."""
    return [
        replace(row, values={name.lower(): f"{name} {number}"} | row.values)
        for number, row in enumerate(rows, 1)
    ]


def _told_apart(shifts: list[Shift], rows: list[Row]) -> list[Shift]:
    """Shifts that have no name but the same hours get their row's number."""
    seen: set[tuple[str, str | None]] = set()
    distinct = []
    for number, (shift, row) in enumerate(zip(shifts, rows, strict=False), 1):
        is_repeat = (shift.name, shift.crew) in seen and "shift" not in row.values
        distinct.append(replace(shift, name=f"{shift.name} ({number})") if is_repeat else shift)
        seen.add((shift.name, shift.crew))
    return distinct


def _lists(rows: FleetRows, findings: Findings) -> tuple[Row, dict[str, Any]]:
    """The fleet's row with the places of its lists, and the lists that could be built."""
    row = replace(rows.row, places=dict(rows.row.places), faulty=set(rows.row.faulty))
    lists = {}
    for name, (sheet, model) in _LISTS.items():
        sheet_rows = rows.children.get(sheet, [])
        if sheet in (MACHINES, schema.JOBS):
            sheet_rows = _numbered(sheet_rows, model.__name__)
        items = build_all(model, sheet_rows, findings)
        row.places |= places_of(name, sheet_rows, model)
        if items is None:
            row.faulty |= {name, "machines"} if sheet is MACHINES else {name}
        lists[name] = items or []
    lists["shifts"] = _told_apart(lists["shifts"], rows.children.get(SHIFTS, []))
    return row, lists


def _input_of(rows: FleetRows, findings: Findings, *, only_fit: bool) -> StatedInput | None:
    """A FleetInput if the fleet has all its rates. None once the faults are recorded."""
    row, extra = _lists(rows, findings)
    if only_fit:
        row = row.without(RATE_KEYS)
    elif rows.log and replace(rows, children={}).has_rates:
        findings.add(
            "The rates are given twice, by flags and by the log. Leave out Kg, MTBF or MTTR.",
            place=row.places.get("log", row.place),
        )
        return None
    if rows.log and "machines" not in row.values and not extra["groups"]:
        extra["machines"] = len(rows.log.machine_names)
    priced = [row, *chain.from_iterable(rows.children.values())]
    currency = currency_of(priced, row.values.get("currency", ""), findings)
    awaits_rates = rows.log or rows.machine
    fleet = build(FleetOutline if awaits_rates else Fleet, row, findings, name=rows.name, **extra)
    costs = build(Costs, row, findings, currency=currency)
    search = build(Search, row, findings)
    sampling = build(Sampling, row, findings)
    window = build(Window, row, findings)
    if not (fleet and costs and search and sampling and window) or row.faulty:
        return None
    kind: type[StatedInput] = StatedInput if awaits_rates else FleetInput
    return kind(
        fleet=fleet,
        costs=costs,
        search=search,
        sampling=sampling,
        window=window,
        log=rows.log,
        machine=rows.machine,
        given=row.values,
        lists={sheet: [each.values for each in rows.children[sheet]] for sheet in rows.children},
        place=row.place,
        places=row.places,
    )


def read_fleets(request: Request, command: str, findings: Findings) -> FleetFile:
    """The fleets that could be read. Faults and warnings go to `findings`.

    If a later sheet shows the decimal mark that an earlier value lacked, all is read once more.
    """
    fleet_file = _read_once(request, command, findings)
    if findings.marks.was_undecided and len(findings.marks.proofs) == 1:
        findings.faults.clear()
        findings.warnings.clear()
        return _read_once(request, command, findings)
    return fleet_file


def _read_once(request: Request, command: str, findings: Findings) -> FleetFile:
    flags = typed_row(request.flags, findings)
    fitting = command in schema.LOG_COMMANDS
    sources = None
    if request.file or "log" in flags.values:
        from fleetplan.sheets.rate_sources import RateSources  # flags alone need no file reader

        sources = RateSources(request, flags, findings, fitting=fitting)
    listed = fleet_rows(sources.inputs if sources else None, flags, findings)
    if sources and fitting:
        listed = sources.logged(listed)
    warn_unused((rows.row for rows in listed), command, findings)
    fleets = []
    for whole in listed:
        if "by_person" not in schema.USES[command]:  # or its workbook would carry the names
            whole.row = whole.row.without({"by_person"})
        with findings.at(whole.row.place, whole.row.places):
            for rows in sources.with_rates(whole) if sources else [whole]:
                if stated := _input_of(rows, findings, only_fit=fitting):
                    stated.check_intervals(command)
                    fleets.append(stated)
                    findings.warnings += input_warnings(stated, command)
    places = {place for stated in fleets for place in stated.places.values()}
    findings.warnings[:] = said_once(findings.warnings, places)
    if sources is None:
        return FleetFile(fleets)
    modelled = any(fleet.machine for fleet in fleets)
    return FleetFile(fleets, sources.model_rows() if modelled else None, list(sources.files.books))
