"""Each fleet's rows, gathered from the sheets and the flags."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fleetplan.model import limits
from fleetplan.model.errors import quoted, refuse, suggestion
from fleetplan.model.fleet import DEFAULT_NAME
from fleetplan.model.given import MachineInput
from fleetplan.model.numerals import name_key
from fleetplan.model.record import Stoppages
from fleetplan.model.schema import (
    CHILDREN,
    CREWS,
    DEMAND,
    DOWN_KEYS,
    FLEETS,
    JOBS,
    MACHINES,
    SHIFTS,
    UP_KEYS,
    Sheet,
)
from fleetplan.sheets.flags import overridden, shift_row
from fleetplan.sheets.tables import Findings, Row

if TYPE_CHECKING:
    from fleetplan.sheets.workbook import InputBook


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


def _main_rows(inputs: InputBook | None, found: Findings) -> list[Row]:
    """Without a Fleets sheet, the fleets are those that the other sheets name."""
    if inputs is None:
        return [Row("")]
    rows = inputs.rows(FLEETS)
    if len(rows) > limits.FLEETS:
        limit = f"the limit of {limits.FLEETS:,}. Split it"
        raise refuse(f"It has {len(rows):,} fleets, above {limit}.", place=inputs.book.file)
    if FLEETS in inputs.named and not rows:
        found.finish()
        if not any(inputs.rows(sheet) for sheet in CHILDREN):
            raise refuse("There is no fleet under the headers. Add a row.", place=inputs.book.file)
    names = (row.values.get("fleet") for sheet in CHILDREN for row in inputs.rows(sheet))
    named = {name_key(name): Row(inputs.book.file, {"fleet": name}) for name in names if name}
    return rows or [*named.values()] or [Row(inputs.book.file)]


def _named(rows: list[Row], found: Findings) -> dict[str, FleetRows]:
    fleets: dict[str, FleetRows] = {}
    for number, row in enumerate(rows, 1):
        name = row.values.get("fleet") or (f"Fleet {number}" if len(rows) > 1 else DEFAULT_NAME)
        key = name_key(name)
        if key in fleets:
            twice = f"The name '{name}' is used twice. Give each fleet its own."
            found.add(twice, place=row.places.get("fleet", row.place))
            key += f"\n{number}"
        fleets[key] = FleetRows(name, row)
    return fleets


def _adopt(fleets: dict[str, FleetRows], inputs: InputBook, found: Findings) -> None:
    """A row with no fleet belongs to all of them."""
    for sheet in CHILDREN:
        owned = defaultdict(list)
        for row in inputs.rows(sheet):
            name = row.values.get("fleet", "")
            if name and name_key(name) not in fleets:
                hint = found.hint(name, (fleet.name for fleet in fleets.values()))
                found.add(
                    f"'{name}' is no fleet of the Fleets sheet. {hint}", place=row.places["fleet"]
                )
            for key in [name_key(name)] if name else fleets:
                owned[key].append(row)
        for key, fleet in fleets.items():
            fleet.children[sheet] = owned[key]


def _crews_named(fleet: FleetRows) -> set[str]:
    rows = fleet.row, *fleet.children.get(JOBS, ())
    return {name_key(row.values["crew"]) for row in rows if "crew" in row.values}


def _picked(fleets: dict[str, FleetRows], name: str, found: Findings) -> list[FleetRows]:
    """--fleet picks one of several fleets, or names the only one."""
    if len(fleets) > 1 and name_key(name) not in fleets:
        hint = suggestion(name, (fleet.name for fleet in fleets.values()))
        raise refuse(f"There is no fleet '{name}'. {hint}", place="--fleet")
    fleet = fleets.get(name_key(name)) or next(iter(fleets.values()))
    fleet.name = fleet.name if name_key(name) in fleets else name
    shop = [fleet]
    for member in shop:
        crews = _crews_named(member)
        shop += [f for f in fleets.values() if f not in shop and crews & _crews_named(f)]
    if others := [each.name for each in shop[1:]]:
        found.warnings.append(f"'{fleet.name}' shares its crews, so {quoted(others)} came with it.")
    return shop


def _apply(fleet: FleetRows, flags: Row, found: Findings) -> None:
    fleet.row, notes = overridden(fleet.row, flags)
    row, children = fleet.row, fleet.children
    found.warnings += notes
    for key, sheet in (("shift", SHIFTS), ("required", DEMAND)):
        if key in flags.values and children.get(sheet):
            found.warnings.append(f"{flags.places[key]} takes the place of the {sheet.name} sheet.")
            children[sheet] = []
    terms = {field.key for field in CREWS.fields[1:]} & flags.values.keys()
    if terms and children.get(CREWS):
        names = ", ".join(sorted(flags.places[key] for key in terms))
        found.warnings.append(f"{names}: this holds for every crew of the Crews sheet.")
        own = Row("", {k: flags.values[k] for k in terms}, {k: flags.places[k] for k in terms})
        children[CREWS] = [overridden(crew, own)[0] for crew in children[CREWS]]
    shifts = children[SHIFTS] = list(children.get(SHIFTS, []))
    for text in row.values.pop("shift", ()):
        with found.at(row.places["shift"]):
            row.faulty.add("shifts")
            shifts.append(shift_row(text, row.places["shift"], found))
            row.faulty.remove("shifts")
    if "required" in row.values and children.get(DEMAND):
        found.warnings.append(
            f"{row.places['required']}: Required is not used, since the Demand sheet says what is "
            "needed."
        )
    if "posts" in row.values and shifts and all("posts" in shift.values for shift in shifts):
        found.warnings.append(
            f"{row.places['posts']}: Posts is not used, since every shift has its own."
        )


def chosen_rows(inputs: InputBook | None, flags: Row, found: Findings) -> list[FleetRows]:
    """The rows of each fleet that --fleet leaves, as the file has them."""
    fleets = _named(_main_rows(inputs, found), found)
    if inputs:
        _adopt(fleets, inputs, found)
    if "fleet" in flags.values:
        return _picked(fleets, flags.values["fleet"], found)
    return list(fleets.values())


def fleet_rows(inputs: InputBook | None, flags: Row, found: Findings) -> list[FleetRows]:
    """The rows of each fleet, with the flags in force."""
    chosen = chosen_rows(inputs, flags, found)
    for fleet in chosen:
        _apply(fleet, flags, found)
    return chosen
