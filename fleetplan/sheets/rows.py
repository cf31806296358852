"""A row of values with their places, and how cells and flags fill it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

from fleetplan.model.errors import Checks, InputError
from fleetplan.model.schema import Field
from fleetplan.model.units import Unit
from fleetplan.sheets.files.grid import Cell
from fleetplan.sheets.marks import Marks, proofs_in, without_doubt
from fleetplan.sheets.values import read_value


@dataclass
class Row:
    """`faulty` names the fields whose cells could not be read."""

    place: str
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    faulty: set[str] = field(default_factory=set)

    def without(self, keys: Collection[str]) -> Row:
        """A copy that has nothing of those fields."""
        return Row(
            self.place,
            {key: value for key, value in self.values.items() if key not in keys},
            {key: place for key, place in self.places.items() if key not in keys},
            {key: sign for key, sign in self.currencies.items() if key not in keys},
            self.faulty - set(keys),
        )


class Findings(Checks):
    """Faults, and the things that were passed over but must not go unsaid."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.marks = Marks()


class ValueReader:
    """Reads the values of one table, or the flags, with the decimal mark that they show."""

    def __init__(
        self, cells: Iterable[tuple[Field, Cell]], findings: Findings, *, point_is_usual: bool
    ) -> None:
        self.findings = findings
        self.point_is_usual = point_is_usual
        self._has_explained = False  # once is enough for a table
        self.proofs = proofs_in(cells)
        findings.marks.proofs |= self.proofs

    def fill(self, row: Row, field: Field, cell: Cell, unit: Unit, place: str) -> None:
        """Put the cell's value in the row, or record its fault."""
        row.places[field.key] = place
        style, reason = self.findings.marks.settle(
            field, cell, self.proofs, point_is_usual=self.point_is_usual
        )
        try:
            row.values[field.key], currency = read_value(field, cell, unit, style)
        except InputError as error:
            self.findings.faults += [fault._replace(place=place) for fault in error.faults]
            row.faulty.add(field.key)
            return
        if currency:
            row.currencies[field.key] = currency
        if reason and not self._has_explained:
            self._has_explained = True
            self.findings.warnings.append(
                f"{place}: '{cell}' was read as {without_doubt(cell, style)}, {reason}."
            )
