"""The report as a workbook: the brief, the details, the tables, and the inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from openpyxl import Workbook

from fleetplan.report.layout import Layout, laid_out
from fleetplan.report.model import Report, Section, Table, WhatIf
from fleetplan.report.render import cells
from fleetplan.report.render.prose_sheet import WIDTHS, ProseSheet, draw_charts
from fleetplan.report.render.what_if_sheet import add_what_if
from fleetplan.report.tables import narrowed, stacked

_CHART_DATA = "Chart data"
_MAIN_TABLES = 2  # so many have a sheet each, as has any that is too long to share one
_MOST_SHARED_ROWS = 200


def _summary(book: Workbook, report: Report, layout: Layout) -> ProseSheet:
    sheet = ProseSheet(book, "Summary")
    sheet.sheet.page_setup.fitToHeight = 1
    brief = layout.brief
    sheet.say(report.title, "aside")
    sheet.say(layout.heading, "title")
    for question in layout.questions:
        sheet.say(question, "warning")
    sheet.say(brief.answer, "alert" if brief.alert else "answer")
    for line in brief.lines:
        sheet.say(line)
    if brief.table:
        sheet.append()
        sheet.table(narrowed(brief.table, len(WIDTHS)))
    sheet.append()
    for topic, texts in brief.rows():
        for number, text in enumerate(texts):
            sheet.say(text, label="" if number else topic)
    sheet.pictures(brief.charts)
    sheet.append()
    for warning in layout.warnings:
        sheet.say(warning, "warning")
    return sheet


def _guide(report: Report, tables: Sequence[Table], inputs: Sequence[Table]) -> Iterator[str]:
    yield from (f"{table.title}: {table.note}" for table in tables if table.note)
    if isinstance(report.what_if, WhatIf):
        yield f"What if: change an input of '{report.what_if.name}', and the results follow."
    elif report.what_if:
        yield report.what_if
    if inputs:
        names = ", ".join(table.title for table in inputs)
        yield f"To run again with changes, edit {names} and give this workbook to fleetplan."


def _details(book: Workbook, layout: Layout) -> ProseSheet:
    sheet = ProseSheet(book, "Details")
    for number, section in enumerate(layout.rest):
        if number:
            sheet.append()
        sheet.say(section.title if number else "Details", "title")
        for finding in section.findings:
            sheet.say(finding)
        if section.figures:
            sheet.heading(section.figures.title)
            sheet.table(section.figures)
        sheet.pictures(section.charts)
        for graph in section.graphs:
            if graph.tree:
                sheet.tree(graph)
        sheet.list("Method and assumptions", section.method, "aside")
    sheet.list("All warnings", layout.all_warnings, "aside")
    return sheet


def _tables(report: Report) -> list[Table]:
    """One table for each title, the main ones first and the inputs last."""
    parts: dict[str, list[tuple[Section, Table]]] = {}
    tables = [(section, table) for section in report.sections for table in section.tables]
    tables.sort(key=lambda each: each[1].detail)
    for section, table in tables + [(s, s.inputs) for s in report.sections if s.inputs]:
        parts.setdefault(table.title, []).append((section, table))
    if report.overview:
        return [*report.overview.tables, *map(stacked, parts.values())]
    return [same[0][1] for same in parts.values() if same[0][1].columns]


def workbook_bytes(report: Report) -> bytes:
    """The whole report, with the sheets that make it a valid input."""
    book = Workbook(write_only=True)
    layout = laid_out(report)
    inputs = report.input_sheets()
    apart: list[Table] = []
    together: list[Table] = []
    for number, table in enumerate(_tables(report)):
        has_sheet = number < _MAIN_TABLES or len(table.rows) > _MOST_SHARED_ROWS
        (apart if has_sheet else together).append(table)
    summary = _summary(book, report, layout)
    details = _details(book, layout)
    details.list("The other sheets", list(_guide(report, apart, inputs)), "aside")
    for table in apart:
        cells.table_sheet(book, table)
    if together:
        cells.tables_sheet(book, "More tables", together)
    if isinstance(report.what_if, WhatIf):
        add_what_if(book, report.what_if)
    results = [*book.sheetnames, _CHART_DATA]
    for table in inputs:
        cells.table_sheet(book, table)
    if summary.charts or details.charts:
        data = cells.new_sheet(book, _CHART_DATA, [32, *[18] * 8], landscape=False)
        data.sheet_state = "hidden"
        draw_charts([summary, details], data)
    return cells.saved(book, results)
