"""The report as a workbook: the summary, a sheet for each table, and the inputs."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from openpyxl import Workbook
from openpyxl.worksheet.pagebreak import Break

from fleetplan.report.model import Chart, Graph, Report, Section, Table, WhatIf
from fleetplan.report.render import cells
from fleetplan.report.render.cells import Sheet, cell
from fleetplan.report.render.excel_charts import HEIGHT_ROWS, native_chart
from fleetplan.report.render.what_if_sheet import add_what_if
from fleetplan.report.tables import outline, shortened, stacked

_WIDTHS = (36, *[15] * 7)
_LETTERS_A_LINE = 145
_MOST_WARNINGS = 50


class _Summary:
    """Written from the top down. Its charts' numbers go to a sheet of their own."""

    def __init__(self, book: Workbook) -> None:
        self.sheet = cells.new_sheet(book, "Summary", _WIDTHS, landscape=False)
        self.sheet.sheet_view.showGridLines = False
        self.row = 0
        self.charts: list[tuple[Chart, str]] = []

    def append(self, row: Iterable[Any] = ()) -> None:
        self.sheet.append(list(row))
        self.row += 1

    def say(self, text: str, look: str = "prose") -> None:
        if look == "heading":
            self.append()
        large = 1.35 if look in ("answer", "alert") else 1
        if look not in ("title", "heading"):
            lines = math.ceil(len(text) * large / _LETTERS_A_LINE)
            self.sheet.row_dimensions[self.row + 1].height = min(
                400, 15 * large * lines + 3 * large**4
            )
            self.sheet.merged_cells.add(f"A{self.row + 1}:H{self.row + 1}")
        self.append([cell(self.sheet, text, "text", look)])

    def table(self, table: Table) -> None:
        self.append()
        for row in cells.table_rows(self.sheet, table):
            self.append(row)
        if table.note:
            self.say(table.note, "aside")

    def tree(self, graph: Graph) -> None:
        self.say(graph.title, "heading")
        for path, node in outline(graph):
            self.append([cell(self.sheet, f"{'      ' * len(path)}{node.name} ({node.caption})")])

    def section(self, section: Section, overview: bool) -> None:
        if self.row > 1:
            self.sheet.row_breaks.append(Break(self.row))
        self.say(section.title, "heading")
        for number, finding in enumerate(section.leading):
            self.say(finding, "prose" if number else "alert" if section.alert else "answer")
        if section.figures:
            self.table(section.figures)
        if overview:
            table = shortened(section.tables[0], 25)
            kept = sorted(
                sorted(range(len(table.columns)), key=lambda i: table.columns[i].spare)[
                    : len(_WIDTHS)
                ]
            )
            self.table(
                table._replace(
                    columns=[table.columns[i] for i in kept],
                    rows=[[row[i] for i in kept] for row in table.rows],
                    note="The Comparison sheet has more.",
                )
            )
        for index, chart in enumerate(section.charts):
            self.charts.append((chart, f"{'AD'[index % 2]}{self.row + 2}"))
            if index % 2 or index == len(section.charts) - 1:
                for _ in range(HEIGHT_ROWS):
                    self.append()
        for graph in section.graphs:
            if graph.tree:
                self.tree(graph)
        self.list("More findings", section.further)
        self.list("Method and assumptions", section.method)

    def list(self, heading: str, lines: Iterable[str]) -> None:
        for number, line in enumerate(lines):
            if not number:
                self.say(heading, "heading")
            self.say(line, "aside")

    def draw(self, data: Sheet) -> None:
        top = 1
        for chart, anchor in self.charts:
            data.append(
                [
                    cell(data, text, "text", "header", "right")
                    for text in (chart.x_label, *chart.series)
                ]
            )
            for x, *values in zip(chart.x, *chart.series.values(), strict=True):
                data.append(
                    [
                        cell(data, x, "given", "right"),
                        *(cell(data, value, chart.style) for value in values),
                    ]
                )
            data.append([])
            self.sheet.add_chart(
                native_chart(chart, data, top, [*range(1, len(chart.series) + 2)]), anchor
            )
            top += len(chart.x) + 2


def _tables(report: Report) -> list[Table]:
    """One table for each title, with the inputs last."""
    parts: dict[str, list[tuple[Section, Table]]] = {}
    tables = [(section, table) for section in report.sections for table in section.tables]
    for section, table in tables + [(s, s.inputs) for s in report.sections if s.inputs]:
        parts.setdefault(table.title, []).append((section, table))
    if report.overview:
        return [*report.overview.tables, *map(stacked, parts.values())]
    return [own[0][1] for own in parts.values() if own[0][1].columns]


def workbook_bytes(report: Report) -> bytes:
    book, tables, inputs = Workbook(write_only=True), _tables(report), report.input_sheets()
    summary = _Summary(book)
    summary.say(report.title, "title")
    for section in report.shown:
        summary.section(section, section is report.overview)
    warnings = list(report.warnings[:_MOST_WARNINGS])
    if len(report.warnings) > _MOST_WARNINGS:
        warnings.append(f"... and {len(report.warnings) - _MOST_WARNINGS:,} more.")
    summary.list("Warnings", warnings)
    guide = [
        f"{table.title}: {table.note}" for table in tables if table.note and not report.overview
    ]
    if isinstance(report.what_if, WhatIf):
        guide.append(
            f"What if: change an input of '{report.what_if.name}', and the results follow."
        )
    elif report.what_if:
        guide.append(report.what_if)
    names = ", ".join(table.title for table in inputs)
    guide.append(
        f"Inputs: as they were understood. To run again with changes, edit {names} and give this "
        "workbook to fleetplan."
    )
    summary.list("The other sheets", guide)
    for table in tables:
        cells.table_sheet(book, table)
    if isinstance(report.what_if, WhatIf):
        add_what_if(book, report.what_if)
    results = [*book.sheetnames, "Chart data"]
    for table in inputs:
        cells.table_sheet(book, table)
    if summary.charts:
        summary.draw(cells.new_sheet(book, "Chart data", [32, *[18] * 8], landscape=False))
    return cells.saved(book, results)
