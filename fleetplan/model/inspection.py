"""How a log was read, and what the reader could not decide."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fleetplan.model.questions import Choice, KindColumn, Question, Suspect
from fleetplan.model.record import Stoppages
from fleetplan.model.results import Result, flat, internal

__all__ = ["Choice", "ColumnReading", "Inspection", "Question"]


@dataclass(frozen=True, kw_only=True)
class ColumnReading:
    """One column: what it holds, its role, and why."""

    header: str
    holds: str
    role: str | None
    why: str
    cells: tuple[str, ...] = internal()  # of the first rows
    values: tuple[str, ...] = internal()  # all that it takes, if they are few
    kinds: KindColumn | None = internal()  # what each value counts as, in a column of kinds


@dataclass(frozen=True, kw_only=True)
class Inspection(Result):
    """`flags` are the further arguments with which `fit` runs on the best guess."""

    BRIEF = ("sheet", "flags")

    sheet: str | None
    columns: tuple[ColumnReading, ...]
    questions: tuple[Question, ...]
    suspects: tuple[Suspect, ...]
    flags: tuple[str, ...]
    place: str = internal()
    logs: tuple[Stoppages, ...] = internal()  # on the best guess; none if no row can be used
    settled: tuple[str, ...] = internal()  # flags that hold what this file proved, for the next
    needs_answers: bool = internal()  # before any other command reads the log

    def rows(self) -> list[dict[str, Any]]:
        """A row for each column."""
        return [flat(column) for column in self.columns]

    def reading(self) -> Iterator[str]:
        """The columns that have a role, beside their first cells."""
        used = [column for column in self.columns if column.role]
        width = max((len(column.header[:32]) for column in used), default=0)
        for column in used:
            cells = " | ".join(cell[:19] for cell in column.cells[:3])
            yield f"  {column.role:<9} {column.header[:32]:<{width}}  {cells}"
