"""A sheet's cells, and their addresses for messages."""

from __future__ import annotations

import datetime as dt
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from fleetplan.model import limits
from fleetplan.model.errors import refuse
from fleetplan.model.numerals import Separators, tidy
from fleetplan.model.units import Unit, parse_unit

Cell = Any  # text, a number, a truth value, a date, a time, a duration or Unreadable
Span = tuple[tuple[int, int], tuple[int, int]]


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds an error, or a formula that was never calculated."""

    text: str

    @property
    def remedy(self) -> str:
        if self.text.startswith("="):
            return "the formula has no stored value. Open the file in Excel and save it again"
        return "that is an error value. Correct the formula, or type the value"


class Shown(float):
    """A number whose format shows a unit. As text it is what the sheet shows: `150%`, `90 min`."""

    unit: Unit
    text: str

    def __str__(self) -> str:
        return self.text

    def __hash__(self) -> int:
        return hash(self.text)  # so that 90 min is not taken for a bare 90


@lru_cache(maxsize=1024)
def unit_shown(number_format: str) -> tuple[str, bool]:
    """The unit in a number format, if any, and whether the format shows 100 times the value."""
    first = re.sub(r"\[[^]]*]|[_*].", "", number_format.split(";")[0])
    literal = "".join(a or b for a, b in re.findall(r'"([^"]*)"|\\(.)', first)).strip()
    rest = re.sub(r'"[^"]*"|\\.', "", first)
    if "%" in rest:
        return "%", True
    try:
        unit = parse_unit(literal)
    except ValueError:
        return "", False
    # `m` may be metres or millions, and a date's format has letters of its own.
    clear = len(literal) > 1 or literal in ("h", "d", "%")
    numeric = not re.search("[dmyhs]", rest.casefold().replace("general", ""))
    return (literal if clear and numeric and (unit.hours or unit.percent) else ""), False


def shown_as(value: float, number_format: str) -> float:
    """The number with the unit that its format shows, if it shows one."""
    unit, scaled = unit_shown(number_format)
    if not unit:
        return value
    cell = Shown(value / 100 if unit == "%" and not scaled else value)
    cell.unit = parse_unit(unit)
    cell.text = f"{value * 100 if scaled else value:.15g} {unit}"
    return cell


def address(row: int, column: int) -> str:
    """`D4` for row 3 and column 3, counted from 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters = chr(65 + letter) + letters
        column -= 1
    return f"{letters}{row + 1}"


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds only spaces."""
    return cell == "" or (isinstance(cell, str) and not tidy(cell))


def text_of(cell: Cell) -> str:
    """A cell as its writer would read it out."""
    if isinstance(cell, str):
        return cell.replace("\xa0", " ").strip(" \t\r\n\u200b\ufeff")
    if isinstance(cell, Unreadable):
        return cell.text
    if isinstance(cell, float) and not isinstance(cell, Shown):
        return f"{cell:.15g}"
    return str(cell)


def elapsed_hours(cell: Cell) -> float | None:
    """Hours in a cell formatted as a time. From 24:00 on, these arrive as dates near the epoch."""
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, dt.time):
        return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600
    if isinstance(cell, dt.date) and cell.year <= 1904:
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        epoch = dt.datetime(1904, 1, 1) if cell.year == 1904 else dt.datetime(1899, 12, 31)
        # Excel counts a 29 February 1900.
        leap_day = cell.year < 1904 and moment >= dt.datetime(1900, 3, 1)
        return (moment - epoch).total_seconds() / 3600 + 24 * leap_day
    return None


@dataclass
class Grid:
    """Rows of equal length, from A1. A CSV has no sheet name."""

    file: str
    name: str
    rows: list[list[Cell]]
    separators: Separators = field(default_factory=Separators)
    merged: list[Span] = field(default_factory=list)
    epoch_1904: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)  # to be said if the sheet is used
    tables: dict[Any, Any] = field(default_factory=dict)  # the log reader's, by header rows
    labels: tuple[list[Any], list[Any]] | None = None  # of a DataFrame's rows and columns

    @property
    def label(self) -> str:
        return f"{self.file}, sheet {self.name}" if self.name else self.file

    def place(self, row: int, column: int) -> str:
        if self.labels:
            rows, columns = self.labels
            at = f", row {rows[row - 1]!r}" if row else ""
            return f"{self.file}, column {columns[column]!r}{at}"
        sheet = f"{self.name}!" if self.name else ""
        return f"{self.file}, {sheet}{address(row, column)}"

    def fill_merged(self) -> None:
        """Give every cell of a merged range its value, which the file keeps in the first alone."""
        for (top, left), (bottom, right) in self.merged:
            if top < len(self.rows) and left < len(self.rows[top]):
                value = self.rows[top][left]
                for row in self.rows[top : bottom + 1]:
                    row[left : right + 1] = [value] * len(row[left : right + 1])


def check_extent(
    label: str, last_row: tuple[int, int], last_column: tuple[int, int], cells: int
) -> None:
    """Refuse a sheet whose rectangle would not fit in memory, given its two outermost cells."""
    rows = last_row[0] + 1
    area = (last_row[0] + 1) * (last_column[1] + 1)
    if rows > limits.ROWS:
        raise refuse(f"It has more than the limit of {limits.ROWS:,} rows. Split it.", place=label)
    if area > 3_000_000 and area > 50 * cells:
        stray = last_row if rows > 64 * last_column[1] else last_column
        raise refuse(
            f"Cell {address(*stray)} lies far outside the table, and makes the sheet "
            f"{area:,} cells large. Delete that cell and save the file again.",
            place=label,
        )
    if area > limits.CELLS:
        raise refuse(f"It spans more than the limit of {limits.CELLS:,} cells.", place=label)
