"""A workbook's state model or fault tree."""

from __future__ import annotations

from typing import Any, TypeVar

from fleetplan.model.fault_tree import Event, FaultTree, Gate
from fleetplan.model.state_model import State, StateModel, Transition
from fleetplan.sheets import schema
from fleetplan.sheets.builders import build_all, places_of
from fleetplan.sheets.inputs import Inputs

Model = TypeVar("Model", StateModel, FaultTree)

PARTS: dict[Any, tuple[tuple[str, schema.Sheet, Any], ...]] = {
    StateModel: (("states", schema.STATES, State), ("transitions", schema.TRANSITIONS, Transition)),
    FaultTree: (("gates", schema.GATES, Gate), ("events", schema.EVENTS, Event)),
}


def read_model(inputs: Inputs, kind: type[Model]) -> tuple[Model | None, dict[str, str]]:
    """The model, or None once its faults are recorded; and the cell of each of its fields."""
    parts, places, found = {}, dict[str, str](), inputs.found
    for name, sheet, part in PARTS[kind]:
        rows = inputs.required_rows(sheet)
        parts[name] = build_all(part, rows, found) if rows else None
        places |= places_of(name, rows, part)
    if None not in parts.values():
        with found.at(inputs.book.file, places):
            return kind(**parts), places  # type: ignore[arg-type]
    return None, places
