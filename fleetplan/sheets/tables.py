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

__all__ = ["Findings", "Row", "is_mostly_known", "locate", "read_table"]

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


class _Table:
    """The grid turned, if need be, so that headers lie across."""

    def __init__(self, grid: Grid, sheet: Sheet, line: HeaderLine, findings: Findings) -> None:
        _, index, sideways = line
        self.grid = grid
        self.sheet = sheet
        self.sideways = sideways
        self.findings = findings
        self.spanned = {top_left[::-1] if sideways else top_left for top_left, _ in grid.merged}
        grid.merged = [(a, (b[0], a[1])) for a, b in grid.merged if not sideways] or [
            (a, (a[0], b[1])) for a, b in grid.merged if a[1] > index
        ]
        grid.fill_merged()
        self.lines = (
            [list(line) for line in zip(*grid.rows, strict=True)] if sideways else grid.rows
        )
        self.index = index
        self.titles = [text_of(cell) for cell in self.lines[index]]
        self.body = [i for i in range(index + 1, len(self.lines)) if self.filled(i)]
        self.skipped: set[int] = set()
        self.headers: dict[int, Header] = {}
        if sideways:
            self._name_sideways()
        self._take_units()
        self._match()

    def filled(self, line: int) -> list[int]:
        return [at for at, cell in enumerate(self.lines[line]) if not is_blank(cell)]

    def place(self, line: int, at: int) -> str:
        return self.grid.place(at, line) if self.sideways else self.grid.place(line, at)

    def _name_sideways(self) -> None:
        """The last filled row above the first known name holds the names of the fleets."""
        known = {at: h for at, t in enumerate(self.titles) if (h := recognise(self.sheet, t))}
        names = next((at for at, header in known.items() if header.field.key == "fleet"), None)
        above = [at for line in self.body for at in self.filled(line) if at < min(known)]
        if names is None and above:
            title = self.titles[max(above)]
            if not misspelling_of(self.sheet, title) or squeezed(title) in _LABEL_WORDS:
                names = max(above)
                self.titles[names] = "Fleet"
        if names is None:
            return
        self.skipped = set(range(min(names, *known)))
        for line in list(self.body):
            word = squeezed(text_of(self.lines[line][names]))
            if word in _VALUE_WORDS | _UNIT_WORDS:
                self.lines[line][names] = ""
            elif word in REMARK_NAMES:
                self.body.remove(line)

    def _take_units(self) -> None:
        """A line of units, under the headers or beside the values, joins the headers."""
        for line in self.body[: None if self.sideways else 1]:
            cells = {at: self.lines[line][at] for at in self.filled(line) if at not in self.skipped}
            if not all(
                isinstance(c, str) and not any(map(str.isdigit, c.replace("1/", "")))
                for c in cells.values()
            ):
                continue
            joined = {at: f"{self.titles[at]} ({cell})" for at, cell in cells.items()}
            headers = [recognise(self.sheet, title) for title in joined.values()]
            if any(
                h and h.field.kind in NUMERIC and any(h.unit) and not h.problem for h in headers
            ):
                self.body.remove(line)
                self.titles = [
                    joined.get(at, title) if title else "" for at, title in enumerate(self.titles)
                ]
                return

    def _match(self) -> None:
        taken: dict[str, str] = {}
        for at, title in enumerate(self.titles):
            used = next((line for line in self.body if not is_blank(self.lines[line][at])), None)
            header = recognise(self.sheet, title)
            place = self.place(self.index, at)
            remark = title in ("#", "№") or squeezed(title) in REMARK_NAMES
            if at in self.skipped or (remark and not header) or (used is None and not header):
                continue
            if header is None:
                header = self._unknown(title, at, used or 0)
            elif header.problem:
                self.findings.add(f"The header is '{title}', but {header.problem}.", place=place)
            if header and used is not None and taken.setdefault(header.field.key, place) != place:
                twice = (
                    f"'{title}' gives {header.field.header} again, after {taken[header.field.key]}"
                )
                self.findings.add(f"{twice}. Keep one of the two.", place=place)
            elif header:
                self.headers[at] = header

    def _unknown(self, title: str, at: int, used: int) -> Header | None:
        cell = self.lines[used][at]
        place = self.place(self.index, at)
        if not title:
            stray = f"'{text_of(cell)}' has no header"
            if isinstance(cell, str) and not cell.strip()[:1].isdigit():
                self.findings.warnings.append(f"{self.place(used, at)}: {stray}, and was not used.")
            else:
                remedy = 'Name its column or delete it; in a CSV, quote a number like "0,86"'
                self.findings.add(f"{stray}. {remedy}.", place=self.place(used, at))
        elif isinstance(bad := self.lines[self.index][at], Unreadable):
            self.findings.add(f"The header is '{title}', but {bad.remedy}.", place=place)
        elif near := misspelling_of(self.sheet, title):
            self.findings.add(
                f"'{title}' is no known column. Did you mean '{near.header}'? "
                "A column of your own can be called Notes.",
                place=place,
            )
            return Header(near, problem="misspelt")
        else:
            self.findings.warnings.append(
                f"{place}: '{title}' is no known column, and was not used."
            )
        return None

    def is_aside(self, line: int) -> bool:
        """A repeated header, a totals row, or a remark that stands apart from the table."""
        cells = [self.lines[line][at] for at in self.filled(line) if at not in self.skipped]
        if not cells or self.lines[line] == self.lines[self.index]:
            return True
        first = self.place(line, self.filled(line)[0])
        apart = not self.filled(line - 1) or (line, self.filled(line)[0]) in self.spanned
        lone = len(cells) == 1 and isinstance(cells[0], str) and len(self.headers) > 1
        remark = lone and (apart or cells[0].lstrip()[:1] in "#*") and len(self.body) > 1
        total = self.sheet in (FLEETS, *CHILDREN)
        if remark or (total and squeezed(text_of(cells[0])) in TOTAL_WORDS):
            what = "a remark" if remark else "a total"
            self.findings.warnings.append(
                f"{first}: '{text_of(cells[0])}' was taken as {what}, and not used."
            )
            return True
        return False

    def rows(self) -> list[Row]:
        cells = (
            (header.field, self.lines[line][at])
            for line in self.body
            for at, header in self.headers.items()
        )
        reader = ValueReader(cells, self.findings, point_is_usual=bool(self.grid.separators.point))
        rows = []
        for line in self.body:
            if self.is_aside(line):
                continue
            if not self.sideways and line in self.grid.hidden_rows:
                self.findings.warnings.append(
                    f"{self.place(line, 0)}: the row is hidden, but was used."
                )
            row = Row(self.place(line, min(self.headers, default=0)))
            for at, (known, unit, problem) in self.headers.items():
                cell = self.lines[line][at]
                place = self.place(line, at)
                row.places.setdefault(known.key, place)
                if is_blank(cell):
                    continue
                reader.fill(row, known, cell, unit, place)
                if problem:
                    row.values.pop(known.key, None)
                    row.faulty.add(known.key)
            rows += [row] if row.values or row.faulty else []
        return rows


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
