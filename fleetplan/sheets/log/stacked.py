"""Several sheets of one layout as one log, such as a sheet for each month or machine."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import Cell, Grid
from fleetplan.sheets.log.columns import DATED
from fleetplan.sheets.log.table import LogTable

ALL_SHEETS = "*"
SHEET_COLUMN = "Sheet"


@dataclass
class _Stack(Grid):
    """`origins` has each row's own sheet and row there."""

    origins: list[tuple[Grid, int]] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"{self.file}, sheets {self.origins[0][0].name} to {self.origins[-1][0].name}"

    def place(self, row: int, column: int) -> str:
        grid, line = self.origins[row]
        return grid.place(line, column)


class RowOrigins(NamedTuple):
    """Where a table's rows stand: the sheets' names, and each row's sheet and number there."""

    sheets: tuple[str, ...]
    sheet: Array | None
    line: Array


def origins_of(table: LogTable) -> RowOrigins:
    """For a table of one sheet, or of several."""
    if not isinstance(table.grid, _Stack):
        return RowOrigins((table.grid.name,), None, np.array(table.lines) + 1)
    origins = [table.grid.origins[line] for line in table.lines]
    sheets, sheet = np.unique([grid.name for grid, _ in origins], return_inverse=True)
    return RowOrigins(tuple(sheets.tolist()), sheet, np.array([line + 1 for _, line in origins]))


def _rows(table: LogTable) -> list[list[Cell]]:
    return [table.grid.rows[line] for line in table.lines]


def _own_rows(table: LogTable) -> set[tuple[Cell, ...]]:
    """Without those that only say, day after day, that nothing happened."""
    rows = [tuple(cell for cell in row if cell != "") for row in _rows(table)]
    undated = [column.cells for column in table.columns if column.content not in DATED]
    if len(undated) < 2:
        return set(rows)
    contents = list(zip(*undated, strict=True))
    ((usual, count),) = Counter(contents).most_common(1)
    is_filler = 2 * count > len(rows)
    return {row for row, each in zip(rows, contents, strict=True) if not is_filler or each != usual}


def copy_each_other(tables: Sequence[LogTable]) -> bool:
    """Whether many rows stand on more than one sheet, as where one is an extract of another."""
    rows = [_own_rows(table) for table in tables]
    repeated = sum(map(len, rows)) - len(set().union(*rows))
    return 2 * repeated > min(map(len, rows))


def stacked(tables: Sequence[LogTable]) -> LogTable:
    """Their headers are the same. A further column has each row's sheet."""
    first = tables[0].grid
    key = ALL_SHEETS, *tables
    if key not in first.tables:
        width = max(len(table.grid.rows[0]) for table in tables)
        stack = _Stack(first.file, ALL_SHEETS, [], first.separators, epoch_1904=first.epoch_1904)

        def add(cells: Sequence[Cell], last: str, grid: Grid, line: int) -> None:
            stack.rows.append([*cells, *[""] * (width - len(cells)), last])
            stack.origins.append((grid, line))

        add(tables[0].header, SHEET_COLUMN, first, 0)
        for table in tables:
            stack.warnings += table.grid.warnings
            for line, row in zip(table.lines, _rows(table), strict=True):
                if line in table.grid.hidden_rows:
                    stack.hidden_rows.add(len(stack.rows))
                add(row, table.grid.name, table.grid, line)
        first.tables[key] = LogTable(stack, [0])
    together: LogTable = first.tables[key]
    return together
