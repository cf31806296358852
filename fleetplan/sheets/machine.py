"""A workbook's state model or fault tree, and the settings of a run on one machine."""

from __future__ import annotations

from typing import Any

from fleetplan.model import schema
from fleetplan.model.fault_tree import Event, FaultTree, Gate
from fleetplan.model.given import MachineInput
from fleetplan.model.state_model import State, StateModel, Transition
from fleetplan.sheets.builders import build_all, places_of
from fleetplan.sheets.flags import Request, overridden, typed_row, warn_unused
from fleetplan.sheets.rows import Findings, Row
from fleetplan.sheets.workbook import InputBook, OpenFiles

_PARTS: dict[str, Any] = {
    "states": State,
    "transitions": Transition,
    "gates": Gate,
    "events": Event,
}


def read_model(inputs: InputBook, kind: type[StateModel | FaultTree]) -> MachineInput | None:
    """None once its faults are recorded."""
    parts = dict[str, Any]()
    places = dict[str, str]()
    findings = inputs.findings
    for name, sheet in schema.MODEL_PARTS[kind.__name__].items():
        rows = inputs.required_rows(sheet)
        parts[name] = build_all(_PARTS[name], rows, findings) if rows else None
        places |= places_of(name, rows, _PARTS[name])
    if None not in parts.values():
        with findings.at(inputs.book.file, places):
            return MachineInput(kind(**parts), inputs.book.file, places)
    return None


def read_settings(request: Request, command: str, findings: Findings) -> tuple[InputBook, Row]:
    """The file, and its Run settings with the flags in force."""
    assert request.file is not None
    flags = typed_row(request.flags, findings, schema.SETTINGS)
    inputs = InputBook(OpenFiles(request, findings).open(request.file), findings)
    rows = inputs.rows(schema.SETTINGS)
    if len(rows) > 1:
        findings.add("The settings take one row. Delete the others.", place=rows[1].place)
    settings, notes = overridden(rows[0] if rows else Row(""), flags)
    findings.warnings += notes
    warn_unused([settings], command, findings)
    return inputs, settings
