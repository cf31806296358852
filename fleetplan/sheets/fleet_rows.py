"""Each fleet's rows, gathered from the sheets and the flags."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fleetplan.model import limits
from fleetplan.model.errors import InputError, quoted, refuse, suggestion
from fleetplan.model.fleet import DEFAULT_NAME
from fleetplan.model.given import MachineInput
from fleetplan.model.numerals import name_key
from fleetplan.model.schema import (
    CHILDREN,
    CREWS,
    DEMAND,
    DOWN_KEYS,
    FLEETS,
    JOBS,
    MACHINES,
    PARTS,
    SHIFTS,
    UP_KEYS,
    Sheet,
    keys_of,
)
from fleetplan.sheets.flags import overridden, shift_row
from fleetplan.sheets.rows import Findings, Row

if TYPE_CHECKING:
    from fleetplan.model.record import Stoppages
    from fleetplan.sheets.workbook import InputBook

_CREW_FLAGS = {column.key: column.key for column in CREWS.fields[1:]}
_PART_FLAGS = {f"part_{key}": key for key in ("lead_time", "stock", "cost")}

_OWN_FLAGS = {
    *keys_of("Fleet", "Rates", "Laws", "Services"),
    *("downtime_cost", "shortage_cost", "spare_cost", "repair_cost", "spare_capital"),
    *("target_kpm", "target_probability", "max_spares", "operating", "down_now", "part"),
} - {"posts"}
"""The flags that describe one fleet, and not the shop that it shares."""


@dataclass(eq=False)
class FleetRows:
    """`row` has the flags in force. `log` or `machine` gives the rates that it lacks."""

    name: str
    row: Row
    children: dict[Sheet, list[Row]] = field(default_factory=dict)
    log: Stoppages | None = None
    machine: MachineInput | None = None

    @property
    def has_rates(self) -> bool:
        """Whether the fleet's own rates are enough, so that no log or model is needed."""

        def enough(*rows: Row) -> bool:
            keys = {key for row in rows for key in (*row.values, *row.faulty)}
            return "kg" in keys or bool(keys & UP_KEYS and keys & DOWN_KEYS)

        if (
            any("mtbf" in job.values for job in self.children.get(JOBS, ()))
            and "log" not in self.row.values
        ):
            return True
        machines = self.children.get(MACHINES) or [self.row]
        return all(enough(self.row, machine) for machine in machines)


def _main_rows(inputs: InputBook | None, findings: Findings) -> list[Row]:
    """Without a Fleets sheet, the fleets are those that the other sheets name."""
    if inputs is None:
        return [Row("")]
    rows = inputs.rows(FLEETS)
    if len(rows) > limits.FLEETS:
        limit = f"the limit of {limits.FLEETS:,}. Split it"
        raise refuse(f"It has {len(rows):,} fleets, above {limit}.", place=inputs.book.file)
    if FLEETS in inputs.named and not rows:
        findings.finish()
        if not any(inputs.rows(sheet) for sheet in CHILDREN):
            raise refuse("There is no fleet under the headers. Add a row.", place=inputs.book.file)
    names = (row.values.get("fleet") for sheet in CHILDREN for row in inputs.rows(sheet))
    named = {name_key(name): Row(inputs.book.file, {"fleet": name}) for name in names if name}
    return rows or [*named.values()] or [Row(inputs.book.file)]


def _named(rows: list[Row], findings: Findings) -> dict[str, FleetRows]:
    fleets: dict[str, FleetRows] = {}
    for number, row in enumerate(rows, 1):
        name = row.values.get("fleet") or (f"Fleet {number}" if len(rows) > 1 else DEFAULT_NAME)
        key = name_key(name)
        if key in fleets:
            twice = f"The name '{name}' is used twice. Give each fleet its own."
            findings.add(twice, place=row.places.get("fleet", row.place))
            key += f"\n{number}"
        fleets[key] = FleetRows(name, row)
    return fleets


def _adopt(fleets: dict[str, FleetRows], inputs: InputBook, findings: Findings) -> None:
    """A row with no fleet belongs to all of them."""
    for sheet in CHILDREN:
        owned = defaultdict(list)
        for row in inputs.rows(sheet):
            name = row.values.get("fleet", "")
            if name and name_key(name) not in fleets:
                hint = findings.hint(name, (fleet.name for fleet in fleets.values()))
                findings.add(
                    f"'{name}' is no fleet of the Fleets sheet. {hint}", place=row.places["fleet"]
                )
            for key in [name_key(name)] if name else fleets:
                owned[key].append(row)
        for key, fleet in fleets.items():
            fleet.children[sheet] = owned[key]


def _shared_names(fleet: FleetRows) -> set[tuple[str, str]]:
    """The crews and parts that the fleet and its jobs name."""
    rows = [fleet.row, *fleet.children.get(JOBS, ())]
    return {
        (key, name_key(row.values[key]))
        for row in rows
        for key in ("crew", "part")
        if key in row.values
    }


def _picked(fleets: dict[str, FleetRows], name: str, findings: Findings) -> list[FleetRows]:
    """--fleet picks one of several fleets, or names the only one."""
    if len(fleets) > 1 and name_key(name) not in fleets:
        hint = suggestion(name, (fleet.name for fleet in fleets.values()))
        raise refuse(f"There is no fleet '{name}'. {hint}", place="--fleet")
    fleet = fleets.get(name_key(name)) or next(iter(fleets.values()))
    fleet.name = fleet.name if name_key(name) in fleets else name
    shop = [fleet]
    for member in shop:
        names = _shared_names(member)
        shop += [f for f in fleets.values() if f not in shop and names & _shared_names(f)]
    if others := [each.name for each in shop[1:]]:
        findings.warnings.append(
            f"'{fleet.name}' shares its crews or parts, so {quoted(others)} came with it. "
            "Flags for a fleet's own machines, rates, costs and targets leave those as they are."
        )
    return shop


def _apply_to_sheet(
    fleet: FleetRows, sheet: Sheet, flags: Row, columns: Mapping[str, str], findings: Findings
) -> None:
    """Let flags hold for every row of a sheet. `columns` gives the column that each one sets."""
    keys = [key for key in columns if key in flags.values]
    if not (keys and fleet.children.get(sheet)):
        return
    typed_flags = ", ".join(sorted(flags.places[key] for key in keys))
    findings.warnings.append(
        f"{typed_flags}: this holds for every {sheet.fields[0].key} of the {sheet.name} sheet."
    )
    changes = Row(
        "",
        {columns[key]: flags.values[key] for key in keys},
        {columns[key]: flags.places[key] for key in keys},
        {columns[key]: flags.currencies[key] for key in keys if key in flags.currencies},
    )
    fleet.children[sheet] = [overridden(row, changes)[0] for row in fleet.children[sheet]]


def _part_flags_are_for_the_sheet(fleet: FleetRows, flags: Row) -> bool:
    """They are, unless the fleet describes a part of its own, or --part names a new one."""
    listed = {name_key(row.values.get("part", "")) for row in fleet.children.get(PARTS, ())}
    names_new_part = "part" in flags.values and name_key(flags.values["part"]) not in listed
    return bool(listed) and not names_new_part and "part_lead_time" not in fleet.row.values


def _apply(fleet: FleetRows, flags: Row, findings: Findings) -> None:
    """Put the flags in force, in the fleet's row and in its other sheets."""
    _apply_to_sheet(fleet, CREWS, flags, _CREW_FLAGS, findings)
    if _part_flags_are_for_the_sheet(fleet, flags):
        _apply_to_sheet(fleet, PARTS, flags, _PART_FLAGS, findings)
        flags = flags.without(_PART_FLAGS)
    fleet.row, notes = overridden(fleet.row, flags)
    findings.warnings += notes
    for key, sheet in (("shift", SHIFTS), ("required", DEMAND)):
        if key in flags.values and fleet.children.get(sheet):
            findings.warnings.append(
                f"{flags.places[key]} takes the place of the {sheet.name} sheet."
            )
            fleet.children[sheet] = []
    _add_shifts(fleet, findings)
    if "required" in fleet.row.values and fleet.children.get(DEMAND):
        findings.warnings.append(
            f"{fleet.row.places['required']}: Required is not used, since the Demand sheet says "
            "what is needed."
        )


def _add_shifts(fleet: FleetRows, findings: Findings) -> None:
    """Turn the texts of --shift, or of a Shift cell, into rows of the Shifts sheet."""
    row = fleet.row
    shifts = fleet.children[SHIFTS] = list(fleet.children.get(SHIFTS, []))
    for text in row.values.pop("shift", ()):
        try:
            shifts.append(shift_row(text, row.places["shift"], findings))
        except InputError as error:
            findings.add(str(error), place=row.places["shift"])
            row.faulty.add("shifts")
    if "posts" in row.values and shifts and all("posts" in shift.values for shift in shifts):
        findings.warnings.append(
            f"{row.places['posts']}: Posts is not used, since every shift has its own."
        )


def chosen_rows(inputs: InputBook | None, flags: Row, findings: Findings) -> list[FleetRows]:
    """The rows of each fleet that --fleet leaves, as the file has them."""
    fleets = _named(_main_rows(inputs, findings), findings)
    if inputs:
        _adopt(fleets, inputs, findings)
    if "fleet" in flags.values:
        return _picked(fleets, flags.values["fleet"], findings)
    return list(fleets.values())


def _of_the_shop(flags: Row, fleet: FleetRows) -> Row:
    """The flags that hold for a fleet that only shares crews or parts with the one picked."""
    is_for_sheet = _part_flags_are_for_the_sheet(fleet, flags)
    return flags.without({"fleet", *_OWN_FLAGS, *(() if is_for_sheet else _PART_FLAGS)})


def fleet_rows(inputs: InputBook | None, flags: Row, findings: Findings) -> list[FleetRows]:
    """The rows of each fleet, with the flags in force."""
    chosen = chosen_rows(inputs, flags, findings)
    for fleet in chosen:
        came_along = "fleet" in flags.values and fleet is not chosen[0]
        _apply(fleet, _of_the_shop(flags, fleet) if came_along else flags, findings)
    return chosen
