"""Several sheets of one layout as one log, such as a sheet for each month or machine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from fleetplan.sheets.files.grid import Cell, Grid
from fleetplan.sheets.log.table import LogTable

ALL_SHEETS = "*"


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


def _rows(table: LogTable) -> list[list[Cell]]:
    return [table.grid.rows[line] for line in table.lines]


def copy_each_other(tables: Sequence[LogTable]) -> bool:
    """Whether many rows stand on more than one sheet, as where one is an extract of another."""
    own = [{tuple(cell for cell in row if cell != "") for row in _rows(each)} for each in tables]
    return sum(map(len, own)) - len(set().union(*own)) > 0.5 * min(map(len, own))


def stacked(tables: Sequence[LogTable]) -> LogTable:
    """Their headers are the same. A further column has each row's sheet."""
    first, width = tables[0].grid, max(len(table.grid.rows[0]) for table in tables)
    stack = _Stack(first.file, ALL_SHEETS, [], first.separators, epoch_1904=first.epoch_1904)

    def add(cells: Sequence[Cell], last: str, grid: Grid, line: int) -> None:
        stack.rows.append([*cells, *[""] * (width - len(cells)), last])
        stack.origins.append((grid, line))

    add(tables[0].header, "Sheet", first, 0)
    for table in tables:
        stack.warnings += table.grid.warnings
        for line, row in zip(table.lines, _rows(table), strict=True):
            if line in table.grid.hidden_rows:
                stack.hidden_rows.add(len(stack.rows))
            add(row, table.grid.name, table.grid, line)
    return LogTable(stack, [0])
