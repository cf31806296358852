"""Where a log's table lies in a sheet, and what kind of cell each column holds."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from fleetplan.model.errors import refuse, suggestion
from fleetplan.model.numerals import NUMBER, Separators, tidy
from fleetplan.model.results import Array
from fleetplan.model.units import parse_duration
from fleetplan.sheets.files.grid import Cell, Grid, address, is_blank, text_of
from fleetplan.sheets.headers import squeezed
from fleetplan.sheets.log import words
from fleetplan.sheets.log.moments import BLANK, Calendar

_LOOK, _SAMPLE = 200, 400


def kind_of(cell: Cell) -> str:
    """`moment`, `date`, `clock`, `number`, `duration`, `text`, or nothing for a blank."""
    if isinstance(cell, int | float) or (
        isinstance(cell, str) and re.fullmatch(NUMBER, tidy(cell)) and cell.count(".") < 2
    ):
        return "number"
    day, clock, _, bad = parts = Calendar().parts(cell)
    if parts is BLANK:
        return ""
    if not bad:
        return "clock" if np.isnan(day) else "moment" if clock > 0 else "date"
    try:
        parse_duration(text_of(cell), Separators(True, True))
    except ValueError:
        return "text"
    return "duration"


class Column:
    def __init__(self, index: int, title: str, cells: Sequence[Cell]) -> None:
        self.index, self.title, self.cells = index, title, cells
        self.words = words.normal(title)

    @cached_property
    def sample(self) -> list[Cell]:
        filled = [cell for cell in self.cells if cell != ""]
        return filled[:: max(1, len(filled) // _SAMPLE)]

    @cached_property
    def kind(self) -> str:
        """Bare numbers are dates or clock times only under a header that says so."""
        kinds = Counter(filter(None, map(kind_of, self.sample)))
        if kinds["number"] and (
            words.sense_of(self.words)[0]
            or words.DATE.search(self.words)
            or words.TIME.search(self.words)
        ):
            parts = np.array([Calendar().parts(c) for c in self.sample if kind_of(c) == "number"])
            dated, lasting = (
                parts[:, 0] > 0,
                words.unit_in(self.title) or words.DURATION.search(self.words),
            )
            if dated.mean() > 0.8 and not lasting and not re.search("auzt|uhrzeit", self.words):
                kinds["moment" if (parts[:, 1] > 0).any() else "date"] += kinds.pop("number")
        total = kinds.total()
        if kinds["moment"] + kinds["date"] >= max(1, 0.3 * total):
            return "moment" if kinds["moment"] else "date"
        if total and kinds["text"] <= 0.5 * total:
            return max(("duration", "clock", "number"), key=kinds.__getitem__)
        return "text" if total else ""

    @cached_property
    def labels(self) -> tuple[Array, list[str]]:
        return labels_of([self])


def labels_of(columns: Sequence[Column]) -> tuple[Array, list[str]]:
    """A code for each row, and the names; a blank is -1. Case and spacing tell no names apart."""
    cells = (
        columns[0].cells
        if len(columns) == 1
        else list(zip(*(c.cells for c in columns), strict=True))
    )
    codes, names, code_of = dict[Cell, int](), list[str](), {"": -1}
    for cell in dict.fromkeys(cells):
        parts = cell if isinstance(cell, tuple) else (cell,)
        name = " ".join(text_of(part) for part in parts if not is_blank(part))
        codes[cell] = code_of.setdefault(tidy(name).casefold(), len(names))
        names += [name] if codes[cell] == len(names) else []
    return np.array([codes[cell] for cell in cells], dtype=int), names


def _titles(row: Sequence[Cell]) -> list[str]:
    """The row's texts if it could be a header: no dates, and hardly a number."""
    filled = [cell for cell in row[:300] if not is_blank(cell)]
    texts = [
        text_of(cell) for cell in filled if isinstance(cell, str) and kind_of(cell) in ("text", "")
    ]
    dated = any(isinstance(cell, dt.date | dt.time) for cell in filled)
    return texts if len(texts) > 0.8 * len(filled) and not dated else []


def _header_rows(rows: Sequence[Sequence[Cell]], named: Collection[str]) -> list[int]:
    """The row whose texts read most like a log's headers, with its second row if it has one."""

    def merit(index: int) -> tuple[int, int]:
        titles = set(_titles(rows[index])) if 0 <= index < len(rows) else set()
        known = sum(words.is_known(t) + 3 * (squeezed(t) in named) for t in titles)
        return (known, len(titles)) if len(titles) > 1 else (0, 0)

    filled = islice((i for i, row in enumerate(rows) if any(cell != "" for cell in row)), _LOOK)
    best = max(filled, key=merit, default=0)
    if not merit(best)[1]:
        return []
    for upper in (best, best - 1):
        if upper >= 0 and upper + 1 < len(rows) and rows[upper] != rows[upper + 1]:
            above, below = _titles(rows[upper]), _titles(rows[upper + 1])
            own = _titles(rows[best])
            gaps = len(set(own)) < len(own) or any(
                is_blank(a) and not is_blank(b)
                for a, b in zip(rows[best], rows[2 * upper + 1 - best], strict=True)
            )
            units = below and all(words.unit_in(f"({t.strip('()[]')})") for t in below)
            if units or (
                gaps
                and len(set(above)) > 1
                and any(map(words.is_known, above))
                and any(map(words.is_known, below))
            ):
                return [upper, upper + 1]
    return [best]


def _joined(rows: Sequence[Sequence[Cell]]) -> list[str]:
    """A title in the upper row reaches right, over the lower titles that have none."""
    titles, group = [], ""
    for cells in zip(*rows, strict=True):
        upper, lower = (" ".join(text_of(cell).split()) for cell in (cells[0], cells[-1]))
        group = (upper or group) if lower and lower != upper else ""
        titles.append(f"{group} {lower}".strip() or upper)
    return titles


class LogTable:
    """`lines` are the sheet's rows under the header, without blank ones and repeated headers."""

    def __init__(self, grid: Grid, named: Collection[str]) -> None:
        grid.fill_merged()
        self.grid, heads = grid, _header_rows(grid.rows, named)
        rows, repeats = grid.rows, [grid.rows[index] for index in heads]
        body = range(heads[-1] + 1, len(rows)) if heads else range(0)
        filled = [i for i in body if any(c != "" and not is_blank(c) for c in rows[i])]
        own = {"", *(cell for row in repeats for cell in row)}
        self.lines = [index for index in filled if not own.issuperset(rows[index])]
        self.repeated_headers = len(filled) - len(self.lines)
        titles = _joined(repeats)
        self.titles = [title for title in titles if title]
        counts, self.columns = Counter(titles), list[Column]()
        for index, cells in enumerate(zip(*(rows[line] for line in self.lines), strict=True)):
            title, letter = titles[index], address(0, index)[:-1]
            if title or any(cell != "" for cell in cells):
                unique = title if title and counts[title] == 1 else f"{title} [{letter}]".strip()
                self.columns.append(Column(index, unique, cells))
                self.columns[-1].words = words.normal(title)

    def place(self, row: int, column: Column) -> str:
        return self.grid.place(self.lines[row], column.index)

    def named(self, title: str) -> Column | None:
        """The column with this header, or else with this letter."""
        for matches in (
            lambda column: column.title == title.strip(),
            lambda column: squeezed(column.title) == squeezed(title),
            lambda column: address(0, column.index)[:-1] == title.strip(),
        ):
            if found := next(filter(matches, self.columns), None):
                return found
        return None

    def column(self, title: str, field: str) -> Column:
        if found := self.named(title):
            return found
        hint = suggestion(title, (column.title for column in self.columns))
        raise refuse(f"{self.grid.label} has no column '{title}'. {hint}", field)
