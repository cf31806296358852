"""Where a fleet's rates come from when it gives none: a log, a state model or a fault tree."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from fleetplan.model.errors import refuse, suggestion
from fleetplan.sheets import schema
from fleetplan.sheets.builders import build
from fleetplan.sheets.entries import Entry, name_key
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import is_blank
from fleetplan.sheets.inputs import Inputs
from fleetplan.sheets.tables import Findings, Row

if TYPE_CHECKING:
    from fleetplan.logs.stoppages import Stoppages
    from fleetplan.machine.source import Source
    from fleetplan.sheets.log.layout import Reading


def reading_of(row: Row, found: Findings) -> Reading | None:
    from fleetplan.sheets.log.layout import Reading

    return build(Reading, row, found, start=row.values.get("from"), end=row.values.get("to"))


class Sources:
    """Each log is read once for each way of reading it. `books` are all the files opened."""

    def __init__(self, inputs: Inputs | None, encoding: str | None, found: Findings) -> None:
        self.inputs, self.encoding, self.found = inputs, encoding, found
        self.books = {inputs.book.path: inputs.book} if inputs else {}
        self._logs: dict[tuple[Path, Reading], list[Stoppages] | None] = {}

    @cached_property
    def has_log_sheet(self) -> bool:
        if not self.inputs or schema.LOG not in self.inputs.named:
            return False
        rows = self.inputs.book.sheet(self.inputs.named[schema.LOG]).rows
        filled = (row for row in rows if not all(map(is_blank, row)))
        return next(filled, None) is not None and next(filled, None) is not None

    def logs(self, row: Row, path: Path) -> list[Stoppages] | None:
        """None once the faults are recorded."""
        from fleetplan.sheets.log.layout import find_log
        from fleetplan.sheets.log.stoppage_log import read_stoppages

        if (reading := reading_of(row, self.found)) is None:
            return None
        if (path, reading) not in self._logs:
            self._logs[path, reading] = None
            with self.found.at(row.place, row.places):
                if path not in self.books:
                    self.books[path] = Book(path, self.encoding)
                    self.found.warnings += self.books[path].notes
                book = self.books[path]
                own = self.inputs and book is self.inputs.book and self.inputs.named.get(schema.LOG)
                layout = find_log(book, reading, history=False, preferred=own or None)
                self._logs[path, reading] = read_stoppages(layout, reading)
        return self._logs[path, reading]

    @cached_property
    def model_sheets(self) -> tuple[schema.Sheet, ...]:
        """The sheets of the workbook's machine model; of two models, the state model's."""
        pairs = (schema.STATES, schema.TRANSITIONS), (schema.GATES, schema.EVENTS)
        filled = [pair for pair in pairs if self.inputs and any(map(self.inputs.rows, pair))]
        if len(filled) > 1:
            self.found.warnings.append(
                "The workbook has a state model and a fault tree; the tree is not used."
            )
        return filled[0] if filled else ()

    @cached_property
    def machine(self) -> Source | None:
        from fleetplan.machine.source import from_states, from_tree
        from fleetplan.model.fault_tree import FaultTree
        from fleetplan.model.state_model import StateModel
        from fleetplan.sheets.models import read_model

        assert self.inputs is not None
        if schema.STATES in self.model_sheets:
            model, places = read_model(self.inputs, StateModel)
            with self.found.at(self.inputs.book.file, places):
                return from_states(model) if model else None
        else:
            tree, places = read_model(self.inputs, FaultTree)
            with self.found.at(self.inputs.book.file, places):
                return from_tree(tree) if tree else None
        return None


def split_by_log(entry: Entry, logs: list[Stoppages]) -> list[Entry]:
    """A fleet with no name stands for each fleet that the log names."""
    if "fleet" not in logs[0].columns:
        return [replace(entry, log=logs[0])]
    if own := [log for log in logs if name_key(log.name) == name_key(entry.name)]:
        return [replace(entry, log=own[0])]
    if "fleet" not in entry.row.values:
        return [replace(entry, name=log.name, log=log) for log in logs]
    hint = suggestion(entry.name, (log.name for log in logs))
    raise refuse(
        f"The log has no fleet '{entry.name}'. {hint} Or pass over its fleets with --column fleet=",
        "fleet",
    )
