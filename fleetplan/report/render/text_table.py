"""A table as lines of text that fit a terminal."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from fleetplan.report.formats import counted, shown
from fleetplan.report.model import Table

_WIDEST_CELL = 40  # letters; a longer text is wrapped
_GAP = 2


def _widths(table: Table, cells: Sequence[Sequence[str]], room: int) -> dict[int, int]:
    """The least width of each column that fits, by its index. Spare columns go first."""
    widths = {}
    for index, column in enumerate(table.columns):
        words = map(cell_len, column.header.split())
        texts = (min(cell_len(row[index]), _WIDEST_CELL) for row in cells)
        widths[index] = max([0, *words, *texts])
    while sum(widths.values()) + _GAP * len(widths) > room:
        spare = max(table.columns[index].spare for index in widths)
        if not spare:
            break
        widths = {i: width for i, width in widths.items() if table.columns[i].spare < spare}
    return widths


def table_lines(
    table: Table, spelt: Callable[[str], str], room: int, *, ruled: bool, styled: bool
) -> tuple[list[str], str]:
    """The lines, and a remark if columns were left out. `spelt` makes a text safe to print."""
    cells = [
        [
            spelt(shown(value, column.style))
            for value, column in zip(row, table.columns, strict=True)
        ]
        for row in table.rows
    ]
    widths = _widths(table, cells, room)
    unwrapped = (max(w, cell_len(table.columns[i].header)) + _GAP for i, w in widths.items())
    roomy = sum(unwrapped) <= room
    grid = Grid(
        box=box.SIMPLE_HEAD if ruled else None,
        show_edge=False,
        pad_edge=False,
        collapse_padding=ruled,
    )
    for index, width in widths.items():
        header, style, _ = table.columns[index]
        grid.add_column(
            Text(spelt(header)),
            justify="left" if style == "text" else "right",
            overflow="fold",
            width=None if roomy or style == "text" else width,
        )
    for number, row in enumerate(cells):
        look = "bold green" if number in table.marked else ""
        grid.add_row(*(Text(row[index]) for index in widths), style=look)
    text = io.StringIO()
    Console(
        file=text, width=room, color_system="standard" if styled else None, legacy_windows=False
    ).print(grid)
    hidden = len(table.columns) - len(widths)
    remark = f"A wider window, or -o FILE.xlsx, shows {counted(hidden, 'more column')}."
    return [line.rstrip() for line in text.getvalue().splitlines()], remark if hidden else ""
