"""The report on a terminal, or as plain text in a pipe, where no sentence is wrapped."""

from __future__ import annotations

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import click

from fleetplan.report.formats import visible
from fleetplan.report.layout import Layout, laid_out, lines_of
from fleetplan.report.model import Brief, Chart, Report, Section, Table
from fleetplan.report.render.text_drawings import curve, tree
from fleetplan.report.tables import shortened

_ROWS = 20
_INPUT_ROWS = 40
_ALL_STATES = 51
_MOST_ROWS = 200
_ALWAYS_FITS = 40  # lines of a brief, for which warnings give way
_PIPE_WIDTH = 120
_WIDEST_PROSE = 100
_LABEL_GAP = 3
_MORE = "--full shows the details, and -o report.html or -o report.xlsx saves it all."
_PLAIN = str.maketrans(
    {"±": "+/-", "²": "^2", "├": "|", "└": "`", "│": "|", "─": "-", "┤": "|", "•": "*", "·": "."}
)


class _Screen:
    """Each method gives lines that are ready to print."""

    def __init__(self) -> None:
        self.is_terminal = sys.stdout.isatty()
        self.encoding = (sys.stdout.encoding or "utf-8").lower()
        self.styled = self.is_terminal and not os.environ.get("NO_COLOR")
        self.width = shutil.get_terminal_size().columns if self.is_terminal else _PIPE_WIDTH

    def spelt(self, text: str) -> str:
        """What the encoding lacks is spelt out now, so that columns still line up."""
        text = visible(text)
        if self.encoding.startswith("utf"):
            return text
        plain = text.translate(_PLAIN)
        return plain.encode(self.encoding, "backslashreplace").decode(self.encoding)

    def style(self, text: str, **look: Any) -> str:
        return click.style(text, **look) if self.styled and look else text

    def say(self, text: str, indent: int = 0, **look: Any) -> Iterator[str]:
        """Prose, wrapped so that it can stand `indent` letters from the left."""
        width = max(min(self.width, _WIDEST_PROSE) - indent, indent, 1)
        for line in self.spelt(text).split("\n"):
            parts = textwrap.wrap(line, width, break_on_hyphens=False) if self.is_terminal else []
            yield from (self.style(part, **look) for part in parts or [line])

    def title(self, text: str) -> Iterator[str]:
        yield ""
        yield from self.say(text, bold=True)

    def table(self, table: Table, most: int = _ROWS) -> Iterator[str]:
        from fleetplan.report.render.text_table import table_lines  # rich is slow to import

        table = shortened(table, most)
        lines, remark = table_lines(
            table, self.spelt, self.width, ruled=self.spelt("─") == "─", styled=self.styled
        )
        yield from lines
        for note in filter(None, (remark, table.note)):
            yield from self.say(note, dim=True)

    def notes(self, brief: Brief) -> Iterator[str]:
        """Each label once, with its sentences in a column beside it."""
        rows = brief.rows()
        indent = max(len(topic) for topic, _ in rows) + _LABEL_GAP
        for topic, texts in rows:
            lines = [line for text in texts for line in self.say(text, indent)]
            for label, line in zip_longest([topic], lines, fillvalue=""):
                yield self.style(label.ljust(indent), bold=True) + line

    def brief(self, layout: Layout) -> Iterator[str]:
        brief = layout.brief
        yield from self.say(layout.heading, bold=True, underline=True)
        yield ""
        for question in layout.questions:
            yield from self.say(question, fg="yellow")
        yield from self.say(brief.answer, bold=True)
        for line in brief.lines:
            yield from self.say(line)
        if brief.table:
            yield ""
            yield from self.table(brief.table, len(brief.table.rows))
        if brief.rows():
            yield ""
            yield from self.notes(brief)

    def curves(self, charts: Iterable[Chart]) -> Iterator[str]:
        for chart in charts:
            if chart.terminal:
                yield from self.title(chart.title)
                yield from map(self.spelt, curve(chart, self.width))

    def details(self, section: Section) -> Iterator[str]:
        if section.findings:
            yield from self.title("More findings")
            yield from self.say("\n".join(section.findings))
        yield from self.curves(section.charts)
        for graph in section.graphs:
            if graph.tree:
                yield from self.title(graph.title)
                yield from map(self.spelt, tree(graph))
        for table in (section.figures, *section.tables, section.inputs):
            if table and not table.detail:
                yield from self.title(table.title)
                yield from self.table(table, _rows_shown(table, section))
        if section.method:
            yield from self.title("Method and assumptions")
            yield from self.say("\n".join(section.method), dim=True)


def _rows_shown(table: Table, section: Section) -> int:
    if table is section.inputs:
        return _INPUT_ROWS
    if table.evenly and not table.focus:
        return _ALL_STATES
    return min(table.most, _MOST_ROWS) or _ROWS


def _height(lines: Iterable[str], screen: _Screen) -> int:
    """What goes to a pipe is counted as a narrow terminal would wrap it."""
    return len(list(lines)) if screen.is_terminal else lines_of(lines)


def _brief_lines(report: Report, layout: Layout, screen: _Screen, room: int) -> list[str]:
    """A row with a long name wraps in a narrow terminal, so that fewer rows may fit."""
    lines = list(screen.brief(layout))
    if not (screen.is_terminal and (table := layout.brief.table)):
        return lines
    unshortened = report.shown[0].brief
    whole = (unshortened and unshortened.table) or table
    for rows in range(len(table.rows) - 1, 1, -1):
        if len(lines) <= room:
            break
        brief = replace(layout.brief, table=shortened(whole, rows))
        lines = list(screen.brief(layout._replace(brief=brief)))
    return lines


def show_brief(report: Report, room: int) -> int:
    """Print the brief, with its curves if all fits in `room` lines. Returns the lines taken."""
    screen = _Screen()
    layout = laid_out(report)
    brief = _brief_lines(report, layout, screen, max(room - 1, _ALWAYS_FITS))
    ending = ["", *screen.say(_MORE, dim=True)]
    versions = [*brief, *screen.curves(layout.brief.charts), *ending], [*brief, *ending]
    lines = next((each for each in versions if _height(each, screen) <= room), [*brief, ""])
    click.echo("\n".join(lines))
    return _height(lines, screen)


def show_all(report: Report) -> None:
    """Print the brief, and then all the rest."""
    screen = _Screen()
    layout = laid_out(report)
    lines = [*screen.brief(layout), *screen.curves(layout.brief.charts)]
    for number, section in enumerate(layout.rest):
        if number:
            lines += ["", "", *screen.say(section.title, bold=True, underline=True)]
        lines += screen.details(section)
    click.echo("\n".join(lines))
