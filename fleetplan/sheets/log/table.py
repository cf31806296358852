"""Where a log's table lies in a sheet."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

from fleetplan.model.errors import refuse, suggestion
from fleetplan.model.numerals import parse_number
from fleetplan.sheets.files.grid import Cell, Grid, address, is_blank, text_of
from fleetplan.sheets.headers import squeezed
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column, joined, kind_of
from fleetplan.sheets.log.moments import calendar_day, month_named
from fleetplan.sheets.log.shorthand import lift_headings, split_spans, without_dittos

_LOOK = 200
_YEAR = words.Stems("^(year|yr|jahr|ano|anio|annee|anno|год|рік|yil|rok|tahun|년|연도|年)")
_MONTH = words.Stems("^(month|mon|monat|mes|mois|mese|месяц|місяць|ay|miesiac|bulan|월|月)")
_DAY = words.Stems("^(day|tag|dia|jour|giorno|день|число|gun|dzien|hari|tanggal|일|日)")


def _titles(row: Sequence[Cell]) -> list[str]:
    """The row's texts if it could be a header: no dates, and hardly a number."""
    filled = [cell for cell in row[:300] if not is_blank(cell)]
    if sum(isinstance(cell, str) for cell in filled) <= 0.8 * len(filled):
        return []
    texts = []
    for cell in filled:
        kind = kind_of(cell)
        if kind == "moment" or isinstance(cell, dt.date | dt.time):
            return []
        if kind in ("text", ""):
            texts.append(text_of(cell))
    return texts if len(texts) > 0.8 * len(filled) else []


def _header_rows(rows: Sequence[Sequence[Cell]], named: Collection[str]) -> list[int]:
    """The row whose texts read most like a log's headers, with its second row if it has one."""

    def merit(index: int) -> tuple[int, int]:
        titles = set(_titles(rows[index]))
        known = sum(words.is_known(t) + 3 * (squeezed(t) in named) for t in titles)
        return (known + len(titles) // 2, len(titles)) if len(titles) > 1 else (0, 0)

    filled = islice((i for i, row in enumerate(rows) if any(cell != "" for cell in row)), _LOOK)
    best = max(filled, key=merit, default=0)
    if not rows or not merit(best)[1]:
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
            both_known = any(map(words.is_known, above)) and any(map(words.is_known, below))
            if units or (gaps and len(set(above)) > 1 and both_known):
                return [upper, upper + 1]
    return [best]


def _joined_titles(rows: Sequence[Sequence[Cell]]) -> list[str]:
    """A title in the upper row reaches right, over the lower titles that have none."""
    titles, group = [], ""
    for cells in zip(*rows, strict=True):
        upper, lower = (" ".join(text_of(cell).split()) for cell in (cells[0], cells[-1]))
        group = (upper or group) if lower and lower != upper else ""
        titles.append(f"{group} {lower}".strip() or upper)
    return titles


def _whole(cell: Cell) -> int:
    """A year, month or day as a number; 0 if it is none."""
    text = text_of(cell)
    try:
        return int(parse_number(text))
    except (ValueError, OverflowError):
        return month_named(text)


def _holds(column: Column, low: int, high: int) -> bool:
    numbers = [_whole(cell) for cell in column.sample]
    return sum(low <= number <= high for number in numbers) > 0.7 * len(numbers)


class LogTable:
    """`lines` are the sheet's rows under the header, without blank ones and repeated headers."""

    @classmethod
    def of(cls, grid: Grid, named: Collection[str]) -> LogTable:
        """What its columns hold is found once, however often the sheet is read."""
        grid.fill_merged()
        heads = tuple(_header_rows(grid.rows, named))
        if heads not in grid.tables:
            grid.tables[heads] = cls(grid, heads)
        table: LogTable = grid.tables[heads]
        return table

    def __init__(self, grid: Grid, heads: Sequence[int]) -> None:
        self.grid, self.warnings = grid, list[str]()
        rows, repeats = grid.rows, [grid.rows[index] for index in heads]
        body = range(heads[-1] + 1 if heads else 0, len(rows))
        filled = [i for i in body if any(c != "" and not is_blank(c) for c in rows[i])]
        own = {"", *(cell for row in repeats for cell in row)}
        self.lines = [index for index in filled if not own.issuperset(rows[index])]
        self.repeated_headers = len(filled) - len(self.lines)
        titles = _joined_titles(repeats) or [""] * len(rows[0] if rows else ())
        self.titles = [title for title in titles if title]
        self.header = titles[: max((i + 1 for i, title in enumerate(titles) if title), default=0)]
        counts, self.columns = Counter(titles), list[Column]()
        own_rows = [rows[line] for line in self.lines]
        title_row = rows[heads[0] - 1] if heads and heads[0] and self.repeated_headers else ()
        lifted, headings = lift_headings(own_rows, title_row)
        for row in lifted:
            own_rows[row] = [""] * len(own_rows[row])
        for index, cells in enumerate(map(without_dittos, zip(*own_rows, strict=True))):
            title, letter = titles[index], address(0, index)[:-1]
            if title or any(cell != "" for cell in cells):
                unique = title if title and counts[title] == 1 else f"{title} [{letter}]".strip()
                self.columns += split_spans(Column(index, unique, cells, title, grid.separators))
        if lifted:
            self.columns.append(Column(0, "Heading", headings, "heading", grid.separators))
        if not self._dated():
            self._join_date_parts()
        if not self._dated():
            for column in self.columns:
                if column.kind == "number" and column.serial_kind(hinted_only=False):
                    column.kind = column.serial_kind(hinted_only=False)

    def _dated(self) -> list[Column]:
        return [column for column in self.columns if column.kind in ("date", "moment")]

    @property
    def dated_rows(self) -> int:
        """A template's rows are filled with formulas, but have no dates."""
        dated = (len(c.cells) - c.cells.count("") for c in self._dated())
        return max(dated, default=0)

    def _join_date_parts(self) -> None:
        """Year, month and day in columns of their own become one column of dates."""

        def part(hint: words.Stems, low: int, high: int, beside: Column | None) -> Column | None:
            fits = [c for c in self.columns if c.sample and c not in parts and _holds(c, low, high)]
            near = [c for c in fits if beside and abs(c.index - beside.index) == 1]
            plain = [c for c in fits if low > 12 or month_named(text_of(c.sample[0]))]
            nameless = [c for c in near if not words.is_known(c.title)]
            return next(iter([c for c in fits if hint(c.words)] or plain or nameless), None)

        parts: list[Column | None] = []
        for hint, low, high in ((_YEAR, 1970, 2600), (_MONTH, 1, 12), (_DAY, 1, 31)):
            parts.append(part(hint, low, high, parts[-1] if parts else None))
        year, month, day = parts
        if month is None:
            return
        size, stated = len(self.lines), re.findall(r"20\d\d", f"{self.grid.name} {self.grid.file}")
        years = year.cells if year else [stated[0] if stated else "2001"] * size
        if not year:
            self.warnings.append(f"The months have no year, and were taken to be in {years[0]}.")
        dates = [
            calendar_day(*map(_whole, row)) or " ".join(map(text_of, row[1:2]))
            for row in zip(years, month.cells, day.cells if day else ["1"] * size, strict=True)
        ]
        used = [column for column in parts if column]
        self.columns = [column for column in self.columns if column not in used]
        self.columns.insert(0, Column(month.index, joined(used), dates, "date", month.separators))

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
