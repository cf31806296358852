"""A workbook's state model or fault tree, and the settings of a run on one machine."""

from __future__ import annotations

from typing import Any

from fleetplan.model import schema
from fleetplan.model.fault_tree import Event, FaultTree, Gate
from fleetplan.model.given import MachineInput
from fleetplan.model.state_model import State, StateModel, Transition
from fleetplan.sheets.builders import build_all, places_of
from fleetplan.sheets.flags import Request, overridden, typed_row, warn_unused
from fleetplan.sheets.tables import Findings, Row
from fleetplan.sheets.workbook import InputBook, Shelf

_PARTS: dict[str, Any] = {
    "states": State,
    "transitions": Transition,
    "gates": Gate,
    "events": Event,
}


def read_model(inputs: InputBook, kind: type[StateModel | FaultTree]) -> MachineInput | None:
    """None once its faults are recorded."""
    parts, places, found = dict[str, Any](), dict[str, str](), inputs.found
    for name, sheet in schema.MODEL_PARTS[kind.__name__].items():
        rows = inputs.required_rows(sheet)
        parts[name] = build_all(_PARTS[name], rows, found) if rows else None
        places |= places_of(name, rows, _PARTS[name])
    if None not in parts.values():
        with found.at(inputs.book.file, places):
            return MachineInput(kind(**parts), inputs.book.file, places)
    return None


def read_settings(request: Request, command: str, found: Findings) -> tuple[InputBook, Row]:
    """The file, and its Run settings with the flags in force."""
    assert request.file is not None
    flags = typed_row(request.flags, found, schema.SETTINGS)
    inputs = InputBook(Shelf(request, found).open(request.file), found)
    rows = inputs.rows(schema.SETTINGS)
    if len(rows) > 1:
        found.add("The settings take one row. Delete the others.", place=rows[1].place)
    settings, notes = overridden(rows[0] if rows else Row(""), flags)
    found.warnings += notes
    warn_unused([settings], command, found)
    return inputs, settings
