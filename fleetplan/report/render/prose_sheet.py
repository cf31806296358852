"""A sheet that reads like a page: sentences, small tables and charts, from the top down."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from fleetplan.report.model import Chart, Graph, Table
from fleetplan.report.render import cells
from fleetplan.report.render.cells import LINE_POINTS, Sheet, cell
from fleetplan.report.render.excel_charts import HEIGHT_ROWS, native_chart
from fleetplan.report.tables import outline

WIDTHS = (22, 11, 11, 11, 14, 14, 14, 14)  # in letters
_LAST_COLUMN = get_column_letter(len(WIDTHS))
_CHART_COLUMNS = "AE"
_LETTERS_PER_WIDTH = 1.05  # prose is narrower than the digits that widths count
_MOST_POINTS = 400  # Excel allows no higher row
_PAGE_POINTS = 840  # what A4 and Letter both hold when the sheet is scaled to their width
_SCALES = {"title": 1.5, "answer": 1.35, "alert": 1.35}


class ProseSheet:
    """The numbers of its charts go to a sheet of their own, in `draw_charts`."""

    def __init__(self, book: Workbook, title: str) -> None:
        self.sheet = cells.new_sheet(book, title, WIDTHS, landscape=False)
        self.sheet.sheet_view.showGridLines = False
        self.row = 0
        self.points_on_page = 0.0
        self.charts: list[tuple[Chart, str]] = []

    def keep_together(self, points: float) -> None:
        """Start a new page unless so much still fits on this one."""
        if self.points_on_page + points > _PAGE_POINTS and not self.sheet.page_setup.fitToHeight:
            self.sheet.row_breaks.append(Break(self.row))
            self.points_on_page = 0

    def append(self, row: Iterable[Any] = (), points: float = LINE_POINTS) -> None:
        """Add a row of that height."""
        self.keep_together(points)
        self.row += 1
        self.points_on_page += points
        self.sheet.row_dimensions[self.row].height = points
        self.sheet.append(list(row))

    def say(self, text: str, look: str = "prose", label: str | None = None) -> None:
        """Text across the sheet, or beside a `label`."""
        lead = [] if label is None else [cell(self.sheet, label, "text", "label")]
        scale = _SCALES.get(look, 1)
        across = sum(WIDTHS[len(lead) :]) * _LETTERS_PER_WIDTH / scale
        lines = sum(math.ceil(len(line) / across) or 1 for line in text.split("\n"))
        points = min(_MOST_POINTS, (LINE_POINTS * lines + 4) * scale)
        self.append([*lead, cell(self.sheet, text, "text", look)], points)
        first_column = get_column_letter(1 + len(lead))
        self.sheet.merged_cells.add(f"{first_column}{self.row}:{_LAST_COLUMN}{self.row}")

    def heading(self, text: str) -> None:
        """A heading, which never ends a page."""
        self.append()
        self.keep_together(5 * LINE_POINTS)
        self.append([cell(self.sheet, text, "text", "heading")], LINE_POINTS + 3)

    def list(self, heading: str, lines: Sequence[str], look: str = "prose") -> None:
        """Sentences under a heading; nothing if there are none."""
        if lines:
            self.heading(heading)
        for line in lines:
            self.say(line, look)

    def table(self, table: Table) -> None:
        """A table of at most as many columns as the sheet has, with its note."""
        for row, lines in cells.wrapped_rows(self.sheet, table, WIDTHS):
            self.append(row, LINE_POINTS * lines + 1)
        if table.note:
            self.say(table.note, "aside")

    def tree(self, graph: Graph) -> None:
        """A hierarchy, indented by level."""
        self.heading(graph.title)
        for path, node in outline(graph):
            self.append([cell(self.sheet, f"{'      ' * len(path)}{node.name} ({node.caption})")])

    def pictures(self, charts: Sequence[Chart]) -> None:
        """Side by side, and never across the end of a page."""
        for first in range(0, len(charts), len(_CHART_COLUMNS)):
            self.keep_together(HEIGHT_ROWS * LINE_POINTS)
            for chart, column in zip(charts[first:], _CHART_COLUMNS, strict=False):
                self.charts.append((chart, f"{column}{self.row + 2}"))
            for _ in range(HEIGHT_ROWS):
                self.append()


def draw_charts(sheets: Sequence[ProseSheet], data: Sheet) -> None:
    """Write the numbers of every chart to `data`, and put the chart on its sheet."""
    top = 1
    for prose in sheets:
        for chart, anchor in prose.charts:
            headers = (chart.x_label, *chart.series)
            data.append([cell(data, text, "text", "header", "right") for text in headers])
            for x, *values in zip(chart.marked_x(), *chart.series.values(), strict=True):
                numbers = (cell(data, value, chart.style) for value in values)
                data.append([cell(data, x, "given", "right"), *numbers])
            data.append([])
            columns = [*range(1, len(headers) + 1)]
            prose.sheet.add_chart(native_chart(chart, data, top, columns), anchor)
            top += len(chart.x) + 2
