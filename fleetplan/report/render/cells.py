"""Cells, tables and page set-up in the look that all of fleetplan's workbooks share."""

from __future__ import annotations

import io
import math
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.packaging.custom import StringProperty
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.page import PageMargins

from fleetplan.model.schema import FORMAT_PROPERTY, FORMAT_VERSION, RESULTS_PROPERTY
from fleetplan.report.formats import excel_format, shown, visible
from fleetplan.report.model import Figure, Table

Sheet = Any  # openpyxl's write-only worksheet
INK = "1F3A5F"
_SHEET_ROWS = 1_048_575
_SHARED_WIDTH = 34  # letters, for a column that several tables share
_PADDING = 1
_LEAST_WIDTH = 9  # letters, as are the next three
_MOST_WIDTH = 90
_PORTRAIT_WIDTH = 90
_HEADER_WIDTH = 14.4  # a longer header is wrapped
_SAMPLED_ROWS = 300  # for a column's width
LINE_POINTS = 15
_A4 = 9  # Excel's number for that paper


def _font(size: int = 11, **look: Any) -> Font:
    return Font(name="Calibri", size=size, **look)


LOOKS: dict[str, dict[str, Any]] = {
    "title": {
        "font": _font(15, bold=True, color=INK),
        "alignment": Alignment(wrap_text=True, vertical="center"),
    },
    "label": {"font": _font(bold=True, color=INK), "alignment": Alignment(vertical="top")},
    "warning": {
        "alignment": Alignment(wrap_text=True, vertical="center"),
        "fill": PatternFill("solid", fgColor="FFF7E6"),
    },
    "heading": {"font": _font(12, bold=True, color=INK)},
    "answer": {
        "font": _font(13, bold=True),
        "alignment": Alignment(wrap_text=True, vertical="center"),
        "fill": PatternFill("solid", fgColor="E2F0D9"),
    },
    "alert": {
        "font": _font(13, bold=True),
        "alignment": Alignment(wrap_text=True, vertical="center"),
        "fill": PatternFill("solid", fgColor="FFF0D0"),
    },
    "prose": {"alignment": Alignment(wrap_text=True, vertical="top")},
    "aside": {
        "font": _font(10, color="595959"),
        "alignment": Alignment(wrap_text=True, vertical="top"),
    },
    "note": {"font": _font(10, color="595959")},
    "header": {
        "font": _font(bold=True, color="FFFFFF"),
        "fill": PatternFill("solid", fgColor=INK),
        "alignment": Alignment(wrap_text=True, vertical="center", indent=1, horizontal="left"),
    },
    "marked": {"font": _font(bold=True), "fill": PatternFill("solid", fgColor="E2F0D9")},
    "input": {"font": _font(color="0000FF"), "fill": PatternFill("solid", fgColor="FFF9DB")},
    "right": {"alignment": Alignment(horizontal="right", wrap_text=True, vertical="center")},
    "left": {
        "alignment": Alignment(horizontal="left", indent=1, wrap_text=True, vertical="center")
    },
}


def cell(sheet: Sheet, value: Any, style: str = "text", *looks: str) -> Any:
    """Text is always text here, whatever it starts with."""
    if isinstance(value, Figure):
        value, style = value
    if isinstance(value, float) and not math.isfinite(value):
        value = None
    made = WriteOnlyCell(sheet)
    if isinstance(value, str):
        made.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", visible(value)) or None
        made.data_type = "s"
        if value.startswith(("=", "+", "-", "@")):
            made.quotePrefix = True  # it stays text when someone edits it
    elif value is not None:
        made.value = value
        if (number_format := excel_format(value, style)) != "General":
            made.number_format = number_format
    for look in looks:
        for name, setting in LOOKS[look].items():
            setattr(made, name, setting)
    return made


def header_cell(sheet: Sheet, text: str, *, left: bool) -> Any:
    """A column's header, aligned as its cells are."""
    return cell(sheet, text, "text", *(["header"] if left else ["header", "right"]))


def table_rows(sheet: Sheet, table: Table) -> Iterator[list[Any]]:
    """The cells of the header, and then those of each row."""
    yield [header_cell(sheet, each.header, left=each.style == "text") for each in table.columns]
    for number, row in enumerate(table.rows):
        made = []
        for value, column in zip(row, table.columns, strict=True):
            looks = ["marked"] if number in table.marked else []
            if isinstance(value.value if isinstance(value, Figure) else value, str):
                looks.append("left" if column.style == "text" else "right")
            made.append(cell(sheet, value, column.style, *looks))
        yield made


def wrapped_rows(
    sheet: Sheet, table: Table, widths: Sequence[float]
) -> Iterator[tuple[list[Any], int]]:
    """Each row of the table, with the lines that it takes in columns of those widths."""
    for row in table_rows(sheet, table):
        texts = (made.value if isinstance(made.value, str) else "" for made in row)
        lines = (
            len(textwrap.wrap(text, int(width) - _PADDING))
            for text, width in zip(texts, widths, strict=False)
        )
        yield row, max(1, *lines)


def new_sheet(
    book: Workbook, title: str, widths: Iterable[float], *, landscape: bool = True
) -> Sheet:
    """A sheet that prints one page wide. `widths` are in letters."""
    sheet = book.create_sheet(title)
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_setup.paperSize = _A4
    sheet.page_margins = PageMargins(left=0.5, right=0.5, top=0.7, bottom=0.5, header=0.3)
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    return sheet


def _width(table: Table, index: int) -> float:
    column = table.columns[index]
    sample = table.rows[:: 1 + len(table.rows) // _SAMPLED_ROWS]
    texts = [*column.header.split(), *(shown(row[index], column.style) for row in sample)]
    header = min(0.6 * len(column.header), _HEADER_WIDTH)  # on two lines
    letters = max(_LEAST_WIDTH, header, *map(len, texts))
    return min(_MOST_WIDTH, 1.1 * letters + 3)  # room for bold type and the indent


def table_sheet(book: Workbook, table: Table) -> None:
    """Headers are in row 1 and stay in view. A table too long for a sheet goes on in the next."""
    widths = [_width(table, index) for index in range(len(table.columns))]
    for part, first in enumerate(range(0, max(1, len(table.rows)), _SHEET_ROWS), 1):
        title = f"{table.title} ({part})" if part > 1 else table.title
        sheet = new_sheet(book, title, widths, landscape=sum(widths) > _PORTRAIT_WIDTH)
        sheet.freeze_panes = "A2"
        sheet.print_title_rows = "1:1"
        sheet.oddHeader.left.text = "&A"  # the sheet's name
        lines = max(
            math.ceil(len(column.header) * 1.15 / (width - 2))  # bold, and indented
            for column, width in zip(table.columns, widths, strict=True)
        )
        sheet.row_dimensions[1].height = 6 + LINE_POINTS * lines
        for row in table_rows(sheet, table._replace(rows=table.rows[first : first + _SHEET_ROWS])):
            sheet.append(row)


def tables_sheet(book: Workbook, title: str, tables: Sequence[Table]) -> None:
    """Several tables on one sheet, each under its title."""
    each = ([_width(table, index) for index in range(len(table.columns))] for table in tables)
    widths = [min(_SHARED_WIDTH, max(column)) for column in zip_longest(*each, fillvalue=0)]
    sheet = new_sheet(book, title, widths)
    sheet.sheet_view.showGridLines = False
    rows: list[tuple[list[Any], int]] = []
    for table in tables:
        rows.append(([cell(sheet, table.title, "text", "heading")], 1))
        rows += [([cell(sheet, table.note, "text", "note")], 1)] if table.note else []
        rows += [*wrapped_rows(sheet, table, widths), ([], 1)]
    for number, (row, lines) in enumerate(rows, 1):
        sheet.row_dimensions[number].height = 2 + LINE_POINTS * lines
        sheet.append(row)


def saved(book: Workbook, result_sheets: Sequence[str] = ()) -> bytes:
    """The file, marked with its format and with the sheets that hold no input."""
    book.properties.creator = "fleetplan"
    book.custom_doc_props.append(StringProperty(FORMAT_PROPERTY, str(FORMAT_VERSION)))
    if result_sheets:
        book.custom_doc_props.append(StringProperty(RESULTS_PROPERTY, "/".join(result_sheets)))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def plain_workbook(tables: Iterable[Table]) -> bytes:
    """A file with a sheet for each table."""
    book = Workbook(write_only=True)
    for table in tables:
        table_sheet(book, table)
    return saved(book)
