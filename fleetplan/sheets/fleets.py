"""A file and flags, to the input for each fleet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fleetplan.model import schema
from fleetplan.model.errors import label
from fleetplan.model.fleet import Demand, Fleet, Machine
from fleetplan.model.given import FleetFile, FleetInput
from fleetplan.model.goals import Costs, Sampling, Search, Window
from fleetplan.model.schema import DEMAND, DOWN_KEYS, MACHINES, RATE_KEYS, SHIFTS, UP_KEYS
from fleetplan.model.shifts import Shift
from fleetplan.model.shop import Crew, Job, Part
from fleetplan.sheets.builders import build, build_all, currency_of, places_of
from fleetplan.sheets.flags import Request, typed_row, warn_unused
from fleetplan.sheets.fleet_rows import FleetRows, fleet_rows
from fleetplan.sheets.tables import Findings, Row

_LOG_KEYS = schema.keys_of("Logs")
_OWN_JOB_KEYS = ("delay", *schema.keys_of("Laws"))
_LISTS: dict[str, tuple[Any, Any]] = {
    "groups": (MACHINES, Machine),
    "shifts": (SHIFTS, Shift),
    "demand": (DEMAND, Demand),
    "jobs": (schema.JOBS, Job),
    "crews": (schema.CREWS, Crew),
    "parts": (schema.PARTS, Part),
}


def _lists(rows: FleetRows, found: Findings) -> tuple[Row, dict[str, Any]]:
    """The fleet's row with the places of its lists, and the lists that could be built."""
    row = replace(rows.row, places=dict(rows.row.places), faulty=set(rows.row.faulty))
    lists = {}
    for name, (sheet, model) in _LISTS.items():
        own = rows.children.get(sheet, [])
        if sheet in (MACHINES, schema.JOBS):
            key = model.__name__
            own = [
                replace(r, values={key.lower(): f"{key} {i}"} | r.values)
                for i, r in enumerate(own, 1)
            ]
        items = build_all(model, own, found)
        row.places |= places_of(name, own, model)
        if items is None:
            row.faulty |= {name, "machines"} if sheet is MACHINES else {name}
        lists[name] = items or []
    seen: set[tuple[str, str | None]] = set()
    for index, shift in enumerate(lists["shifts"]):
        if (shift.name, shift.crew) in seen and "shift" not in rows.children[SHIFTS][index].values:
            lists["shifts"][index] = replace(shift, name=f"{shift.name} ({index + 1})")
        seen.add((shift.name, shift.crew))
    return row, lists


def _input_of(rows: FleetRows, only_fit: bool, found: Findings) -> FleetInput | None:
    """None once the faults are recorded."""
    row, extra = _lists(rows, found)
    if rows.log and not only_fit and replace(rows, children={}).has_rates:
        found.add(
            "The rates are given twice, by flags and by the log. Leave out Kg, MTBF or MTTR.",
            place=row.places.get("log", row.place),
        )
        return None
    if rows.log and only_fit:
        extra |= dict.fromkeys(RATE_KEYS) | {"mtbf": 1.0, "mttr": 1.0}
    elif rows.log or rows.machine:
        times = ("mtbf", UP_KEYS), ("mttr", DOWN_KEYS)
        extra |= {name: 1.0 for name, keys in times if not keys & row.values.keys()}
    if rows.log and "machines" not in row.values and not extra["groups"]:
        extra["machines"] = len(rows.log.machine_names)
    priced = [row, *(each for own in rows.children.values() for each in own)]
    currency = currency_of(priced, row.values.get("currency", ""), found)
    fleet = build(Fleet, row, found, name=rows.name, **extra)
    costs = build(Costs, row, found, currency=currency)
    search, sampling = build(Search, row, found), build(Sampling, row, found)
    window = build(Window, row, found)
    if not (fleet and costs and search and sampling and window) or row.faulty:
        return None
    return FleetInput(
        fleet=fleet,
        costs=costs,
        search=search,
        sampling=sampling,
        window=window,
        log=rows.log,
        machine=rows.machine,
        given=row.values,
        lists={sheet: [each.values for each in own] for sheet, own in rows.children.items()},
        place=row.place,
        places=row.places,
    )


def _without_effect(case: FleetInput, command: str) -> Iterator[str]:
    given, fleet = case.given, case.fleet
    if case.log is None and (idle := [label(key) for key in given if key in _LOG_KEYS]):
        yield f"Not used, since no log is read: {', '.join(idle)}."
    for index, shift in enumerate(fleet.shifts):
        if shift.runs_from_morning_past_midnight:
            yield (
                f"{case.place_of(f'shifts.{index}.end')}: the shift lasts {shift.hours:g} hours. "
                "If it ends in the afternoon, write that like 16:00."
            )
    if fleet.people_per_post and not fleet.hours_per_person:
        yield "People per post has no effect without Hours per person."
    if not fleet.own_job and (idle := [label(key) for key in given if key in _OWN_JOB_KEYS]):
        yield f"Not used, since the fleet has no MTBF of its own: {', '.join(idle)}."
    if fleet.standby_factor and not (fleet.spares or case.costs.spare or case.costs.spare_capital):
        yield "Standby factor has no effect without spares."
    if (
        command == "forecast"
        and "start" in given
        and not (fleet.shifts or fleet.operating or fleet.crew or case.log)
    ):
        yield "Start has no effect without shifts or operating hours."
    if (
        fleet.groups
        and "kg" in given
        and all(group.kg or (group.mtbf and group.mttr) for group in fleet.groups)
    ):
        yield "The fleet's Kg is not used, since every machine has its own rates."
    elif (
        given.keys() & {"mtbf", "mttr"}
        and fleet.groups
        and all(g.mtbf and g.mttr for g in fleet.groups)
    ):
        yield "The fleet's MTBF and MTTR are not used, since every machine has its own."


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


def _read_once(request: Request, command: str, found: Findings) -> FleetFile:
    flags = typed_row(request.flags, found)
    fitting = command in schema.LOG_COMMANDS
    sources = None
    if request.file or "log" in flags.values:
        from fleetplan.sheets.rate_sources import RateSources  # flags alone need no file reader

        sources = RateSources(request, flags, fitting, found)
    listed = fleet_rows(sources.inputs if sources else None, flags, found)
    warn_unused((rows.row for rows in listed), command, found)
    fleets = []
    for whole in listed:
        with found.at(whole.row.place, whole.row.places):
            for rows in sources.with_rates(whole) if sources else [whole]:
                if fleet := _input_of(rows, fitting, found):
                    fleet.check_intervals(command)
                    fleets.append(fleet)
                    found.warnings += _without_effect(fleet, command)
    if sources is None:
        return FleetFile(fleets)
    modelled = any(fleet.machine for fleet in fleets)
    return FleetFile(fleets, sources.model_rows() if modelled else None, list(sources.shelf.books))
