"""Where a log's table lies in a sheet."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np

from fleetplan.model.errors import refuse, suggestion
from fleetplan.model.numerals import parse_number
from fleetplan.sheets.files.grid import Cell, Grid, address, is_blank, text_of
from fleetplan.sheets.headers import squeezed
from fleetplan.sheets.log.columns import DATED, MOST, Content, LogColumn, content_of, joined
from fleetplan.sheets.log.moments import calendar_day, month_named
from fleetplan.sheets.log.shorthand import lift_headings, split_spans, with_noughts, without_dittos
from fleetplan.sheets.log.words import Word, meanings_of, unit_in

WHOLE_DAY = "24h"  # in place of a header: every row is a day out of service

_TITLES = "titles"  # a key among a grid's tables
_ROWS_SEARCHED = 200  # for the header
_CELLS_SEARCHED = 300  # of each of those rows
_LONGEST_HEADER = 60  # letters
_NAMED_MERIT = 3  # a header that the user names counts as so many known ones
_DATE_PARTS = {Word.YEAR: range(1970, 2600), Word.MONTH: range(1, 13), Word.DAY: range(1, 32)}
_OF_A_LOG = {Word.FAULT, Word.STOPPAGE, Word.BEGIN, Word.END, Word.RESTORED, Word.DATE, Word.TIME}
_OF_A_LOG |= {Word.EITHER, Word.DURATION, Word.CALLS, Word.MACHINE, Word.CAUSE, Word.STATUS}


def _is_known(title: str) -> bool:
    """Whether a text could be one of a log's headers."""
    if len(title) > _LONGEST_HEADER:
        return False
    return bool(meanings_of(title) & _OF_A_LOG or unit_in(title))


def _is_moment(cell: Cell) -> bool:
    return isinstance(cell, dt.date | dt.time) or content_of(cell) is Content.MOMENT


def _titles(row: Sequence[Cell], below: Sequence[Cell] = ()) -> list[str]:
    """The row's texts if it could be a header: no dates, and hardly a number.

    A date may stand beside it, such as a report's, if more of its texts have moments `below` them.
    """
    filled = [cell for cell in row[:_CELLS_SEARCHED] if not is_blank(cell)]
    if sum(isinstance(cell, str) for cell in filled) <= MOST * len(filled):
        return []
    if moments := sum(map(_is_moment, filled)):
        above_moments = (cell for cell, under in zip(row, below, strict=False) if _is_moment(under))
        if sum(content_of(cell) is Content.TEXT for cell in above_moments) <= moments:
            return []
    texts = [text_of(c) for c in filled if content_of(c) in (Content.TEXT, Content.NOTHING)]
    return texts if len(texts) > MOST * len(filled) else []


def _are_one_header(upper: Sequence[Cell], lower: Sequence[Cell], *, best_is_upper: bool) -> bool:
    """Whether the lower row gives units, or the two rows fill each other's gaps."""
    above = _titles(upper)
    below = _titles(lower)
    if below and all(unit_in(f"({title.strip('()[]')})") for title in below):
        return True
    best, other = (upper, lower) if best_is_upper else (lower, upper)
    titles = above if best_is_upper else below
    gaps = any(is_blank(a) and not is_blank(b) for a, b in zip(best, other, strict=True))
    both_known = any(map(_is_known, above)) and any(map(_is_known, below))
    return (gaps or len(set(titles)) < len(titles)) and len(set(above)) > 1 and both_known


def _possible_headers(grid: Grid) -> dict[int, set[str]]:
    """The titles of each of the sheet's first filled rows. They are found once."""
    if _TITLES not in grid.tables:
        rows = grid.rows
        filled = (index for index, row in enumerate(rows) if any(cell != "" for cell in row))
        first = list(islice(filled, _ROWS_SEARCHED))
        below = [rows[index] for index in first[1:]]
        grid.tables[_TITLES] = {
            index: set(_titles(rows[index], under))
            for index, under in zip(first, [*below, ()], strict=False)
        }
    titles: dict[int, set[str]] = grid.tables[_TITLES]
    return titles


def _header_rows(grid: Grid, named: Collection[str]) -> tuple[int, ...]:
    """The row whose texts read most like a log's headers, with its second row if it has one."""
    rows = grid.rows
    possible = _possible_headers(grid)

    def merit(index: int) -> tuple[int, int]:
        titles = possible[index]
        known = sum(
            _is_known(title) + _NAMED_MERIT * (squeezed(title) in named) for title in titles
        )
        return (known + len(titles) // 2, len(titles)) if len(titles) > 1 else (0, 0)

    best = max(possible, key=merit, default=0)
    if not possible or not merit(best)[1]:
        return ()
    for upper in (best, best - 1):
        differ = 0 <= upper < len(rows) - 1 and rows[upper] != rows[upper + 1]
        if differ and _are_one_header(rows[upper], rows[upper + 1], best_is_upper=upper == best):
            return upper, upper + 1
    return (best,)


def _joined_titles(rows: Sequence[Sequence[Cell]]) -> list[str]:
    """A title in the upper row reaches right, over the lower titles that have none."""
    titles = []
    group = ""
    for cells in zip(*rows, strict=True):
        upper = " ".join(text_of(cells[0]).split())
        lower = " ".join(text_of(cells[-1]).split())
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


def _date_part(
    columns: Sequence[LogColumn], part: Word, beside: LogColumn | None
) -> LogColumn | None:
    """The column of years, months or days: by its header, its cells, or its place."""
    fits = [
        column
        for column in columns
        if sum(_whole(cell) in _DATE_PARTS[part] for cell in column.sample)
        > MOST * len(column.sample)
    ]
    named = [column for column in fits if column.says(part) and not column.says(Word.CALLS)]
    plain = [c for c in fits if part is Word.YEAR or month_named(text_of(c.sample[0]))]
    near = [c for c in fits if beside and abs(c.index - beside.index) == 1 and not c.meanings]
    return next(iter(named or plain or [c for c in near if not c.unit]), None)


class LogTable:
    """`lines` are the sheet's rows under the header, without blank ones and repeated headers."""

    @classmethod
    def of(cls, grid: Grid, named: Collection[str]) -> LogTable:
        """What its columns hold is found once, however often the sheet is read."""
        key = frozenset(named)
        if key not in grid.tables:
            grid.fill_merged()
            heads = _header_rows(grid, named)
            if heads not in grid.tables:
                grid.tables[heads] = cls(grid, heads)
            grid.tables[key] = grid.tables[heads]
        table: LogTable = grid.tables[key]
        return table

    def __init__(self, grid: Grid, heads: Sequence[int]) -> None:
        self.grid = grid
        self.warnings: list[str] = []
        self._derived: dict[str, LogColumn] = {}
        rows = grid.rows
        body = range(heads[-1] + 1 if heads else 0, len(rows))
        filled = [i for i in body if any(cell != "" and not is_blank(cell) for cell in rows[i])]
        header_cells = {"", *(cell for index in heads for cell in rows[index])}
        self.lines = [index for index in filled if not header_cells.issuperset(rows[index])]
        self.repeated_headers = len(filled) - len(self.lines)
        titles = _joined_titles([rows[i] for i in heads]) or [""] * len(rows[0] if rows else ())
        self.titles = [title for title in titles if title]
        self.header = titles[: max((i + 1 for i, title in enumerate(titles) if title), default=0)]
        above = rows[heads[0] - 1] if heads and heads[0] and self.repeated_headers else ()
        self.columns = self._columns(titles, above)
        if not self.dated_rows:
            self._join_date_parts()
        if not self.dated_rows:
            for column in self.columns:
                if column.content is Content.NUMBER:
                    column.content = column.as_serials() or Content.NUMBER

    def _columns(self, titles: Sequence[str], above_header: Sequence[Cell]) -> list[LogColumn]:
        separators = self.grid.separators
        rows = [self.grid.rows[line] for line in self.lines]
        lifted, headings = lift_headings(rows, above_header)
        for row in lifted:
            rows[row] = [""] * len(rows[row])
        counts = Counter(titles)
        columns = []
        for index, cells in enumerate(map(without_dittos, zip(*rows, strict=True))):
            title = titles[index]
            if title or any(cell != "" for cell in cells):
                lettered = f"{title} [{address(0, index)[:-1]}]".strip()
                unique = title if title and counts[title] == 1 else lettered
                columns += split_spans(
                    with_noughts(LogColumn(index, unique, cells, title, separators))
                )
        if lifted:
            columns.append(LogColumn(0, "Heading", headings, "unit", separators))
        return columns

    @property
    def dated_rows(self) -> int:
        """A template's rows are filled with formulas, but have no dates."""
        return max((column.filled for column in self.columns if column.content in DATED), default=0)

    def _join_date_parts(self) -> None:
        """Year, month and day in columns of their own become one column of dates."""
        parts: list[LogColumn | None] = []
        for part in _DATE_PARTS:
            others = [column for column in self.columns if column not in parts]
            parts.append(_date_part(others, part, parts[-1] if parts else None))
        year, month, day = parts
        if month is None:
            return
        stated = re.findall(r"20\d\d", f"{self.grid.name} {self.grid.file}")
        years = year.cells if year else [stated[0] if stated else "2001"] * len(self.lines)
        if not year:
            self.warnings.append(f"The months have no year, and were taken to be in {years[0]}.")
        days = day.cells if day else ["1"] * len(self.lines)
        dates = [
            calendar_day(*map(_whole, row)) or text_of(row[1])
            for row in zip(years, month.cells, days, strict=True)
        ]
        used = [column for column in parts if column]
        self.columns = [column for column in self.columns if column not in used]
        self.columns.insert(
            0, LogColumn(month.index, joined(used), dates, "date", month.separators)
        )

    def place(self, row: int, column: LogColumn) -> str:
        """A cell's file and address, for a message."""
        return self.grid.place(self.lines[row], column.index)

    def named(self, title: str) -> LogColumn | None:
        """The column with this header, or else with this letter."""
        by_title = (column for column in self.columns if column.title == title.strip())
        loosely = (column for column in self.columns if squeezed(column.title) == squeezed(title))
        by_letter = (column for column in self.columns if column.letter == title.strip())
        return next(by_title, None) or next(loosely, None) or next(by_letter, None)

    def derived(self, title: str) -> LogColumn | None:
        """`A/B` is one column divided by another, and `24h` a whole day in every row."""
        if title not in self._derived:
            dividend, _, divisor = map(self.named, title.rpartition("/"))
            if title == WHOLE_DAY:
                cells: list[Cell] = [dt.timedelta(days=1)] * len(self.lines)
                self._derived[title] = LogColumn(0, title, cells, "", self.grid.separators)
            elif "/" in title and dividend and divisor:
                hours = dividend.all_lengths.hours(dividend.unit or 1.0)
                hours = hours / np.where(
                    divisor.all_lengths.value > 0, divisor.all_lengths.value, 1
                )
                cells = ["" if np.isnan(each) else dt.timedelta(hours=each) for each in hours]
                self._derived[title] = LogColumn(
                    dividend.index, title, cells, "", dividend.separators
                )
        return self._derived.get(title)

    def column(self, title: str, field: str) -> LogColumn:
        """The column that a flag names. `field` is that flag, for the error."""
        if column := self.named(title) or self.derived(title.strip()):
            return column
        hint = suggestion(title, (column.title for column in self.columns))
        raise refuse(f"{self.grid.label} has no column '{title}'. {hint}", field)
