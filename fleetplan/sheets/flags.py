"""Flags as a row of values, and how they override a file's row."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from fleetplan.model.days_and_times import days_in, split_hours
from fleetplan.model.errors import label, refuse
from fleetplan.model.schema import FLEETS, LOG_COMMANDS, SHIFTS, USES, Sheet
from fleetplan.model.units import NO_UNIT
from fleetplan.sheets.rows import Findings, Row, ValueReader

if TYPE_CHECKING:
    from fleetplan.sheets.files.book import Book

_SHIFT = re.compile(
    r"(?:(?P<shift>.+): +)?(?P<hours>[^=@]+)(?:= *(?P<posts>[^@]+?))?(?: *@ *(?P<post_cost>.+))?"
)
_TWINS = {"mtbf": "failure_rate", "mttr": "repair_rate"}
_TWINS |= {twin: key for key, twin in _TWINS.items()}
_DATE_ORDERS = {"day_first", "month_first", "year_first"}


class Request(NamedTuple):
    """What a door was given. `flags` are by the schema's keys.

    `opened` stands in for files of those names. If `sealed`, no other file may be read.
    """

    file: Path | None
    flags: Mapping[str, Any]
    opened: Mapping[Path, Book] = MappingProxyType({})
    sealed: bool = False


def _is_set(cell: Any) -> bool:
    return not (cell is None or cell is False or (isinstance(cell, tuple) and not cell))


def typed_row(
    flags: Mapping[str, Any], findings: Findings, sheet: Sheet = FLEETS, place: str = ""
) -> Row:
    """Values typed on the command line, or passed from Python. Each flag is its own place."""
    cells = [(field, flags[field.key]) for field in sheet.fields if _is_set(flags.get(field.key))]
    reader = ValueReader(cells, findings, point_is_usual=True)
    row = Row(place)
    for field, cell in cells:
        reader.fill(row, field, cell, NO_UNIT, place or field.flag)
    return row


def shift_row(text: str, place: str, findings: Findings) -> Row:
    """`Mon-Fri 08:00-16:00=2` as a row of the Shifts sheet."""
    match = _SHIFT.fullmatch(text.strip())
    if not (match and (hours := split_hours(match["hours"]))):
        raise refuse(f"The shift '{text}' cannot be read. Write it like \"Mon-Fri 08:00-16:00=2\".")
    given = match.groupdict() | {"days": hours.days or None, "from": hours.start, "to": hours.end}
    if match["shift"] and not hours.days and days_in(match["shift"]):
        given["days"] = match["shift"]  # as in "Mon-Fri: 08:00-16:00"
    return typed_row(given, findings, SHIFTS, f"{place} '{text}'")


def overridden(row: Row, flags: Row) -> tuple[Row, list[str]]:
    """The file's row with the flags in force, and notes on what else had to give way."""
    given = flags.values.keys() | flags.faulty
    dropped = {_TWINS[key] for key in given if key in _TWINS} - given
    if given & _DATE_ORDERS:
        dropped |= _DATE_ORDERS - given
    for law in ("repair", "uptime"):
        if str(flags.values.get(f"{law}_distribution")).casefold() in ("exponential", "constant"):
            dropped |= {f"{law}_cv", f"{law}_shape"} - given
    if "uptime_shape" in given:
        dropped |= {"uptime_cv", "uptime_distribution"} - given
    elif "uptime_cv" in given:
        dropped.add("uptime_shape")
    # Any two of Kg, MTBF and MTTR fix the third, so one of the file's must give way.
    trio = [{"kg"}, {"mtbf", "failure_rate"}, {"mttr", "repair_rate"}]
    present = (row.values.keys() - dropped) | given
    if all(keys & present for keys in trio) and any(keys & given for keys in trio):
        dropped |= next((keys for keys in trio if not keys & given), set())
    notes = [
        f"{row.places[key]}: {label(key)} gives way to the flags."
        for key in sorted(dropped & row.values.keys())
    ]
    gone = dropped | given
    merged = Row(
        row.place,
        {key: value for key, value in row.values.items() if key not in gone} | flags.values,
        row.places | flags.places,
        {key: sign for key, sign in row.currencies.items() if key not in gone} | flags.currencies,
        row.faulty | flags.faulty,
    )
    return merged, notes


def warn_unused(rows: Iterable[Row], command: str, findings: Findings) -> None:
    """Warn of the values that the command does not read."""
    given = {key: None for row in rows for key in row.values}
    if unused := [label(key) for key in given if key not in USES[command]]:
        findings.warnings.append(f"Not used by `{command}`: {', '.join(unused)}.")
    if "start" in given and command in LOG_COMMANDS:
        findings.warnings.append("The window of a log starts at --from, and not at --start.")
