"""Each fleet's rows, gathered from the sheets and the flags."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from fleetplan.model import limits
from fleetplan.model.errors import refuse, suggestion
from fleetplan.model.fleet import DEFAULT_NAME
from fleetplan.model.numerals import tidy
from fleetplan.sheets.flags import overridden, shift_row
from fleetplan.sheets.schema import DEMAND, FLEETS, MACHINES, SHIFTS, Sheet
from fleetplan.sheets.tables import Findings, Row

if TYPE_CHECKING:
    from fleetplan.logs.stoppages import Stoppages
    from fleetplan.sheets.inputs import Inputs

CHILDREN = (MACHINES, SHIFTS, DEMAND)


@dataclass
class Entry:
    """`row` has the flags in force. `log` is set once a log has given the fleet its rates."""

    name: str
    row: Row
    children: dict[Sheet, list[Row]] = field(default_factory=dict)
    log: Stoppages | None = None


def name_key(name: str) -> str:
    return tidy(name).casefold()


def _fleet_rows(inputs: Inputs | None, found: Findings) -> list[Row]:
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


def _named(rows: list[Row], found: Findings) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for number, row in enumerate(rows, 1):
        name = row.values.get("fleet") or (f"Fleet {number}" if len(rows) > 1 else DEFAULT_NAME)
        key = name_key(name)
        if key in entries:
            twice = f"The name '{name}' is used twice. Give each fleet its own."
            found.add(twice, place=row.places.get("fleet", row.place))
            key += f"\n{number}"
        entries[key] = Entry(name, row)
    return entries


def _adopt(entries: dict[str, Entry], inputs: Inputs, found: Findings) -> None:
    """A row with no fleet belongs to all of them."""
    for sheet in CHILDREN:
        owned = defaultdict(list)
        for row in inputs.rows(sheet):
            name = row.values.get("fleet", "")
            if name and name_key(name) not in entries:
                hint = found.hint(name, (entry.name for entry in entries.values()))
                found.add(
                    f"'{name}' is no fleet of the Fleets sheet. {hint}", place=row.places["fleet"]
                )
            for key in [name_key(name)] if name else entries:
                owned[key].append(row)
        for key, entry in entries.items():
            entry.children[sheet] = owned[key]


def _picked(entries: dict[str, Entry], name: str) -> list[Entry]:
    """--fleet picks one of several fleets, or names the only one."""
    if len(entries) > 1 and name_key(name) not in entries:
        hint = suggestion(name, (entry.name for entry in entries.values()))
        raise refuse(f"There is no fleet '{name}'. {hint}", place="--fleet")
    entry = entries.get(name_key(name)) or next(iter(entries.values()))
    entry.name = entry.name if name_key(name) in entries else name
    return [entry]


def _apply(entry: Entry, flags: Row, found: Findings) -> None:
    entry.row, notes = overridden(entry.row, flags)
    row, children = entry.row, entry.children
    found.warnings += notes
    for key, sheet in (("shift", SHIFTS), ("required", DEMAND)):
        if key in flags.values and children.get(sheet):
            found.warnings.append(f"{flags.places[key]} takes the place of the {sheet.name} sheet.")
            children[sheet] = []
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


def entries_of(inputs: Inputs | None, flags: Row, found: Findings) -> list[Entry]:
    entries = _named(_fleet_rows(inputs, found), found)
    if inputs:
        _adopt(entries, inputs, found)
    chosen = (
        _picked(entries, flags.values["fleet"]) if "fleet" in flags.values else [*entries.values()]
    )
    for entry in chosen:
        _apply(entry, flags, found)
    return chosen
