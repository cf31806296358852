"""A grid to rows of values, as a sheet of the schema describes them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from fleetplan.model.errors import quoted
from fleetplan.model.schema import CHILDREN, FLEETS, NUMERIC, Sheet
from fleetplan.sheets.files.grid import Cell, Grid, Unreadable, is_blank, text_of
from fleetplan.sheets.headers import (
    REMARK_NAMES,
    TOTAL_WORDS,
    Header,
    misspelling_of,
    names_in,
    recognise,
    squeezed,
)
from fleetplan.sheets.rows import Findings, Row, ValueReader

_UNIT_WORDS = names_in("unit, units, unit of measure, uom, од, одиниці, ед, ед изм, единицы")
_VALUE_WORDS = names_in("value, values, значення, значение")
_LABEL_WORDS = names_in("parameter, input, item, field, параметр, показник, показатель")
_TOP_ROWS = 60  # the filled rows among which headers are looked for
_SIDE_COLUMNS = 4  # the same for headers down the side
_WIDEST = 300  # cells of a line that may be headers


class HeaderLine(NamedTuple):
    """The row, or if `sideways` the column, in which most headers are known."""

    known: int
    position: int
    sideways: bool = False


def _known(sheet: Sheet, cells: Sequence[Cell]) -> int:
    headers = (recognise(sheet, cell) for cell in cells[:_WIDEST] if isinstance(cell, str) and cell)
    return len({header.field.key for header in headers if header})


def locate(grid: Grid, sheet: Sheet) -> HeaderLine:
    """Where a sheet's headers are. Of equally good lines the first counts, and rows go first."""
    filled = (i for i, row in enumerate(grid.rows) if any(cell != "" for cell in row))
    top = list(islice(filled, _TOP_ROWS))
    lines = [HeaderLine(_known(sheet, grid.rows[index]), index) for index in top]
    if sheet is FLEETS:
        columns = enumerate(zip(*(grid.rows[index] for index in top), strict=True))
        side = [(index, cells) for index, cells in columns if any(cell != "" for cell in cells)]
        for index, cells in side[:_SIDE_COLUMNS]:
            lines.append(HeaderLine(_known(sheet, cells), index, sideways=True))
    return max(lines, key=lambda line: line.known, default=HeaderLine(0, 0))


def is_mostly_known(grid: Grid, sheet: Sheet) -> bool:
    """Whether the grid has the columns that the sheet needs, and over half of its are known."""
    line = locate(grid, sheet)
    if not line.known:
        return False
    cells = [row[line.position] for row in grid.rows] if line.sideways else grid.rows[line.position]
    titles = [text_of(cell) for cell in cells if not is_blank(cell)]
    keys = {header.field.key for title in titles if (header := recognise(sheet, title))}
    return keys >= set(sheet.needs) and 2 * len(keys) > len(titles)


def _fill_merged(grid: Grid, line: HeaderLine) -> None:
    """A merged cell holds for each of its records, but never spreads to other fields."""
    if line.sideways:
        spans = [(first, (first[0], last[1])) for first, last in grid.merged]
        grid.merged = [(first, last) for first, last in spans if first[1] > line.position]
    else:
        grid.merged = [(first, (last[0], first[1])) for first, last in grid.merged]
    grid.fill_merged()


def _may_be_a_unit(cell: Cell) -> bool:
    """Text with no number in it, but for the 1 of `1/h`."""
    return isinstance(cell, str) and not any(map(str.isdigit, cell.replace("1/", "")))


class _Table:
    """The grid turned, if need be, so that headers lie across.

    A `line` is then a row's index, and `at` a column's. `body` lists the filled lines under the
    headers. `skipped` columns hold a sideways table's title.
    """

    def __init__(self, grid: Grid, sheet: Sheet, line: HeaderLine, findings: Findings) -> None:
        self.grid = grid
        self.sheet = sheet
        self.findings = findings
        self.sideways = line.sideways
        self.header_line = line.position
        self.merged = {first[::-1] if self.sideways else first for first, _ in grid.merged}
        _fill_merged(grid, line)
        self.lines = grid.rows
        if self.sideways:
            self.lines = [list(column) for column in zip(*grid.rows, strict=True)]
        self.titles = [text_of(cell) for cell in self.lines[self.header_line]]
        below = range(self.header_line + 1, len(self.lines))
        self.body = [each for each in below if self._filled(each)]
        self.skipped: set[int] = set()
        self.headers: dict[int, Header] = {}
        if self.sideways:
            self._name_sideways()
        self._take_units()
        self._match_headers()

    def _filled(self, line: int) -> list[int]:
        return [at for at, cell in enumerate(self.lines[line]) if not is_blank(cell)]

    def _cells(self, line: int) -> dict[int, Cell]:
        return {at: self.lines[line][at] for at in self._filled(line) if at not in self.skipped}

    def _place(self, line: int, at: int) -> str:
        return self.grid.place(at, line) if self.sideways else self.grid.place(line, at)

    def _warn(self, place: str, text: str) -> None:
        self.findings.warnings.append(f"{place}: {text}")

    def _name_sideways(self) -> None:
        """The last filled row above the first known name holds the names of the fleets."""
        headers = enumerate(recognise(self.sheet, title) for title in self.titles)
        keys = {at: header.field.key for at, header in headers if header}
        names_at = next((at for at, key in keys.items() if key == "fleet"), None)
        above = [at for line in self.body for at in self._filled(line) if at < min(keys)]
        if names_at is None and above:
            title = self.titles[max(above)]
            if not misspelling_of(self.sheet, title) or squeezed(title) in _LABEL_WORDS:
                names_at = max(above)
                self.titles[names_at] = "Fleet"
        if names_at is None:
            return
        self.skipped = set(range(min(names_at, *keys)))
        for line in list(self.body):
            word = squeezed(text_of(self.lines[line][names_at]))
            if word in _VALUE_WORDS | _UNIT_WORDS:
                self.lines[line][names_at] = ""
            elif word in REMARK_NAMES:
                self.body.remove(line)

    def _has_unit(self, title: str) -> bool:
        header = recognise(self.sheet, title)
        if header is None or header.problem:
            return False
        return header.field.kind in NUMERIC and any(header.unit)

    def _take_units(self) -> None:
        """A line of units, under the headers or beside the values, joins the headers."""
        for line in self.body if self.sideways else self.body[:1]:
            cells = self._cells(line)
            joined = {at: f"{self.titles[at]} ({cell})" for at, cell in cells.items()}
            if all(map(_may_be_a_unit, cells.values())) and any(
                map(self._has_unit, joined.values())
            ):
                self.body.remove(line)
                for at, title in joined.items():
                    self.titles[at] = title if self.titles[at] else ""
                return

    def _match_headers(self) -> None:
        """Find each column's field. Of two filled columns for one field, the second is a fault."""
        places: dict[str, str] = {}
        for at, title in enumerate(self.titles):
            if at in self.skipped:
                continue
            filled = (line for line in self.body if not is_blank(self.lines[line][at]))
            first_filled = next(filled, None)
            place = self._place(self.header_line, at)
            header = recognise(self.sheet, title)
            is_remarks = title in ("#", "№") or squeezed(title) in REMARK_NAMES
            if header and header.problem:
                self.findings.add(f"The header is '{title}', but {header.problem}.", place=place)
            elif not header and first_filled is not None and not is_remarks:
                header = self._unknown_header(title, at, first_filled)
            if header is None:
                continue
            if first_filled is None or places.setdefault(header.field.key, place) == place:
                self.headers[at] = header
            else:
                self.findings.add(
                    f"'{title}' gives {header.field.header} again, after "
                    f"{places[header.field.key]}. Keep one of the two.",
                    place=place,
                )

    def _stray(self, line: int, at: int) -> None:
        """Words with no header are a remark. A number may be half of an unquoted `0,86`."""
        cell = self.lines[line][at]
        if isinstance(cell, str) and not cell.strip()[:1].isdigit():
            self._warn(self._place(line, at), f"'{text_of(cell)}' has no header, and was not used.")
        else:
            self.findings.add(
                f"'{text_of(cell)}' has no header. Name its column or delete it; in a CSV, quote "
                'a number like "0,86".',
                place=self._place(line, at),
            )

    def _unknown_header(self, title: str, at: int, first_filled: int) -> Header | None:
        """Report a filled column that names no field. A misspelt one stands for its field."""
        place = self._place(self.header_line, at)
        if not title:
            self._stray(first_filled, at)
        elif isinstance(cell := self.lines[self.header_line][at], Unreadable):
            self.findings.add(f"The header is '{title}', but {cell.remedy}.", place=place)
        elif near := misspelling_of(self.sheet, title):
            self.findings.add(
                f"'{title}' is no known column. Did you mean '{near.header}'? "
                "A column of your own can be called Notes.",
                place=place,
            )
            return Header(near, problem="misspelt")
        else:
            self._warn(place, f"'{title}' is no known column, and was not used.")
        return None

    def _is_remark(self, line: int, cells: dict[int, Cell]) -> bool:
        """One text by itself, after a blank line, in a merged cell, or marked with # or *."""
        if len(cells) > 1 or len(self.headers) <= 1 or len(self.body) <= 1:
            return False
        ((at, cell),) = cells.items()
        stands_apart = not self._filled(line - 1) or (line, at) in self.merged
        return isinstance(cell, str) and (stands_apart or cell.lstrip().startswith(("#", "*")))

    def _is_aside(self, line: int) -> bool:
        """Whether it is a repeated header, a remark or a total. The last two get a warning."""
        cells = self._cells(line)
        if not cells or self.lines[line] == self.lines[self.header_line]:
            return True
        text = text_of(cells[min(cells)])
        if self._is_remark(line, cells):
            kind = "a remark"
        elif self.sheet in (FLEETS, *CHILDREN) and squeezed(text) in TOTAL_WORDS:
            kind = "a total"
        else:
            return False
        self._warn(self._place(line, min(cells)), f"'{text}' was taken as {kind}, and not used.")
        return True

    def _row(self, line: int, reader: ValueReader) -> Row:
        if not self.sideways and line in self.grid.hidden_rows:
            self._warn(self._place(line, 0), "the row is hidden, but was used.")
        row = Row(self._place(line, min(self.headers, default=0)))
        for at, header in self.headers.items():
            key = header.field.key
            cell = self.lines[line][at]
            row.places.setdefault(key, self._place(line, at))
            if is_blank(cell):
                continue
            reader.fill(row, header.field, cell, header.unit, self._place(line, at))
            if header.problem:
                row.values.pop(key, None)
                row.faulty.add(key)
        return row

    def rows(self) -> list[Row]:
        """The records that hold anything."""
        cells = (
            (header.field, self.lines[line][at])
            for line in self.body
            for at, header in self.headers.items()
        )
        reader = ValueReader(cells, self.findings, point_is_usual=bool(self.grid.separators.point))
        rows = (self._row(line, reader) for line in self.body if not self._is_aside(line))
        return [row for row in rows if row.values or row.faulty]


def read_table(grid: Grid, sheet: Sheet, findings: Findings) -> list[Row]:
    """The rows of a sheet. Faults and warnings go to `findings`; an empty sheet has no rows."""
    line = locate(grid, sheet)
    if not line.known:
        if any(not is_blank(cell) for row in grid.rows for cell in row):
            headers = quoted(each.header for each in sheet.fields[:7])
            findings.add(
                f"No {sheet.name} table was found. Looked for headers such as {headers}. "
                "`fleetplan template` writes an example; a maintenance log goes in --log.",
                place=grid.label,
            )
        return []
    rows = _Table(grid, sheet, line, findings).rows()
    if rows:
        findings.warnings += grid.warnings
    for key in sheet.needs:
        header = next(each.header for each in sheet.fields if each.key == key)
        for row in rows:
            if key not in row.values and key not in row.faulty:
                row.faulty.add(key)
                if key in row.places:
                    findings.add(f"{header} is blank. Fill it in.", place=row.places[key])
                else:
                    findings.add(f"The column '{header}' is missing. Add it.", place=grid.label)
    return rows
