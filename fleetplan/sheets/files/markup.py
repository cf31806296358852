"""Exports that are called .xls, but are a web page, a web archive or Excel 2003 XML."""

from __future__ import annotations

import datetime as dt
import email
import email.policy
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

from fleetplan.model.errors import refuse
from fleetplan.model.numerals import TYPED
from fleetplan.sheets.files.grid import Cell, Grid, Span, Unreadable, check_extent, shown_as

_OFFICE = "{urn:schemas-microsoft-com:office:spreadsheet}"
Cells = dict[tuple[int, int], Cell]


def _grid(file: str, name: str, cells: Cells, merged: list[Span]) -> Grid:
    lowest = max(cells, default=(0, 0))
    widest = max(cells, key=lambda at: at[1], default=(0, 0))
    check_extent(file, lowest, widest, len(cells))
    rows = [[cells.get((r, c), "") for c in range(widest[1] + 1)] for r in range(lowest[0] + 1)]
    return Grid(file, name, rows, TYPED, merged)


class _Table:
    def __init__(self) -> None:
        self.cells: Cells = {}
        self.merged: list[Span] = []
        self.row = -1
        self.column = 0
        self.open: tuple[int, int] | None = None


class _Tables(HTMLParser):
    """Every table of a page. Pages nest tables for their layout."""

    def __init__(self) -> None:
        super().__init__()
        self.tables = list[_Table]()
        self.nested = list[_Table]()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Table())
            self.nested.append(self.tables[-1])
        if not self.nested:
            return
        table = self.nested[-1]
        if tag == "tr":
            table.row += 1
            table.column = 0
            table.open = None
        elif tag in ("td", "th"):
            while (max(table.row, 0), table.column) in table.cells:
                table.column += 1
            top = max(table.row, 0)
            left = table.column
            table.open = top, left
            spans = (dict(attrs).get(name) or "" for name in ("rowspan", "colspan"))
            down, across = (min(int(n), 500) or 1 if n.isdecimal() else 1 for n in spans)
            table.cells |= {(top + r, left + c): "" for r in range(down) for c in range(across)}
            if down * across > 1:
                table.merged.append(((top, left), (top + down - 1, left + across - 1)))
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if self.nested and tag in ("td", "th"):
            self.nested[-1].open = None
        elif self.nested and tag == "table":
            self.nested.pop()

    def handle_data(self, data: str) -> None:
        if self.nested and (table := self.nested[-1]).open:
            table.cells[table.open] += re.sub(r"\s+", " ", data)


def _page(text: str, file: str) -> list[Grid]:
    parser = _Tables()
    parser.feed(text)
    tables = [table for table in parser.tables if table.row > 0]
    names = [""] if len(tables) == 1 else [f"Table {i + 1}" for i in range(len(tables))]
    return [_grid(file, n, t.cells, t.merged) for n, t in zip(names, tables, strict=True)]


def _typed(data: ElementTree.Element, number_format: str) -> Cell:
    text = "".join(data.itertext())
    kind = data.get(f"{_OFFICE}Type")
    if kind == "Number":
        return shown_as(float(text), number_format.replace("Percent", "0%"))
    if kind == "DateTime":
        moment = dt.datetime.fromisoformat(text)
        return moment.time() if moment.year < 1900 else moment
    return Unreadable(text) if kind == "Error" else text


def _xml(text: str, file: str) -> list[Grid]:
    if "<!ENTITY" in text:
        raise ValueError
    book = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
    grids = []
    formats = {
        style.get(f"{_OFFICE}ID"): own.get(f"{_OFFICE}Format", "")
        for style in book.iter(f"{_OFFICE}Style")
        for own in style.iter(f"{_OFFICE}NumberFormat")
    }
    for sheet in book.iter(f"{_OFFICE}Worksheet"):
        cells = Cells()
        merged = list[Span]()
        hidden = set[int]()
        row = -1
        for line in sheet.iter(f"{_OFFICE}Row"):
            row = int(line.get(f"{_OFFICE}Index", row + 2)) - 1
            column = -1
            if line.get(f"{_OFFICE}Hidden") == "1":
                hidden.add(row)
            for cell in line.iter(f"{_OFFICE}Cell"):
                column = int(cell.get(f"{_OFFICE}Index", column + 2)) - 1
                if (data := cell.find(f"{_OFFICE}Data")) is not None:
                    style = cell.get(f"{_OFFICE}StyleID")
                    cells[row, column] = _typed(data, formats.get(style, ""))
                down, across = (int(cell.get(f"{_OFFICE}Merge{x}", 0)) for x in ("Down", "Across"))
                if down or across:
                    merged.append(((row, column), (row + down, column + across)))
                column += across
        grids.append(_grid(file, sheet.get(f"{_OFFICE}Name", ""), cells, merged))
        grids[-1].hidden_rows = hidden
    return grids


def is_markup(text: str) -> bool:
    """Whether a text begins like HTML, XML or a web archive."""
    return bool(re.match(r"\s*(<[?!a-zA-Z]|MIME-Version:)", text, re.IGNORECASE))


def read_markup(text: str, data: bytes, file: str) -> list[Grid]:
    """A grid for each table or worksheet. `text` is `data`, decoded."""
    try:
        if text.lstrip()[:4].upper() == "MIME":
            parts = email.message_from_bytes(
                data.lstrip(b"\xef\xbb\xbf \r\n"), policy=email.policy.default
            ).walk()
            pages = (part.get_content() for part in parts if part.get_content_type() == "text/html")
            grids = _page("".join(pages), file)
        elif re.search(r"<(\w+:)?Workbook\b", text[:4096]):
            grids = _xml(text, file)
        else:
            grids = _page(text, file)
    except (ValueError, LookupError, ElementTree.ParseError):
        grids = []
    if not grids:
        raise refuse("It is neither a workbook nor a CSV. Save it as .xlsx or CSV.", place=file)
    return grids
