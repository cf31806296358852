"""What people leave out of a sheet or squeeze into a cell, written out as plain columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import accumulate

from fleetplan.model.numerals import tidy
from fleetplan.sheets.files.grid import Cell, text_of
from fleetplan.sheets.log.columns import DATED, Content, LogColumn, content_of
from fleetplan.sheets.log.hints import names_a_length
from fleetplan.sheets.log.moments import month_named
from fleetplan.sheets.log.words import says_none

_DITTO = frozenset(
    ['"', "''", "〃", "-//-", '-"-', "-do-", "-DO-", "ditto", "Ditto", "idem", "同上"]
)
_SPAN = re.compile(
    r"(?P<start>\d\d?[:.h]\d\d(?: ?[ap]m)?) ?(?:[-~/]|[^\W\d]{1,5} ) ?"
    r"(?P<end>\d\d?[:.h]\d\d(?: ?[ap]m)?)",
    re.IGNORECASE,
)


def without_dittos(cells: Sequence[Cell]) -> Sequence[Cell]:
    """With the cell above in place of each ditto mark."""
    if _DITTO.isdisjoint(cells):
        return cells
    return list(accumulate(cells, lambda above, cell: above if cell in _DITTO else cell))


def with_noughts(column: LogColumn) -> LogColumn:
    """Among lengths, a word such as `OK` or `nil` stands for no time at all."""
    if not names_a_length(column):
        return column
    texts = {cell for cell in column.sample if content_of(cell) is Content.TEXT}
    words = {cell for cell in texts if says_none(text_of(cell))}
    of_moments = any(content_of(cell) in DATED for cell in column.sample)
    if not words or words != texts or of_moments or column.is_yes_no:
        return column
    cells = [0 if cell in words else cell for cell in column.cells]
    return LogColumn(column.index, column.title, cells, column.header, column.separators)


def split_spans(column: LogColumn) -> list[LogColumn]:
    """Cells such as `08:00 - 09:30` make two columns, of starts and of ends."""
    spans = [isinstance(cell, str) and bool(_SPAN.fullmatch(tidy(cell))) for cell in column.sample]
    # One end for all is an offset from UTC.
    if 2 * sum(spans) <= len(spans) or len({text_of(cell)[-5:] for cell in column.sample}) < 3:
        return [column]
    found = [_SPAN.fullmatch(tidy(text_of(cell))) for cell in column.cells]
    return [
        LogColumn(
            column.index,
            f"{column.title} [{side}]",
            [span[side] if span else cell for span, cell in zip(found, column.cells, strict=True)],
            f"{side} time",
            column.separators,
        )
        for side in ("start", "end")
    ]


def lift_headings(
    rows: Sequence[Sequence[Cell]], above: Sequence[Cell]
) -> tuple[list[int], list[Cell]]:
    """Rows of one cell that head a block: a name over moments, or a date over anything else.

    It gives those rows, and every row's heading. The row `above` may head the first block.
    """

    def alone(row: Sequence[Cell]) -> Cell:
        filled = set(row) - {""}
        return filled.pop() if len(filled) == 1 else ""

    if not rows or (first := alone(rows[0]) or alone(above)) == "":
        return [], []
    cells = [alone(row) for row in rows]
    kind = content_of(first)
    heads = [index for index, cell in enumerate(cells) if cell != "" and content_of(cell) == kind]
    body = next((row for row, cell in zip(rows, cells, strict=True) if cell == ""), None)
    if kind not in (Content.TEXT, Content.DATE) or body is None or not any(heads):
        return [], []
    under = content_of(next(b for a, b in zip(rows[heads[0]], body, strict=True) if a != ""))
    dated = any(content_of(cell) in DATED for cell in body)
    names_machines = under in DATED and not month_named(text_of(first))
    if not (names_machines if kind is Content.TEXT else not dated):
        return [], []
    headings: list[Cell] = [""] * len(rows)
    for index in heads:
        headings[index] = cells[index]
    return heads, list(accumulate(headings, lambda last, own: own or last, initial=first))[1:]
