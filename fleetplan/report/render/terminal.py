"""The report on a terminal, or as plain text in a pipe."""

from __future__ import annotations

import errno
from collections.abc import Callable, Iterable
from itertools import zip_longest

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from fleetplan.report.formats import counted, shown, visible
from fleetplan.report.layout import Layout, laid_out, lines_of
from fleetplan.report.model import Brief, Chart, Report, Section, Table
from fleetplan.report.render.text_drawings import curve, tree
from fleetplan.report.tables import shortened

_ROWS = 20
_INPUT_ROWS = 40
_ALL_STATES = 51
_MOST_ROWS = 200
_WIDEST_CELL = 40
_PIPE_WIDTH = 120
_PLAIN = str.maketrans(
    {"±": "+/-", "²": "^2", "├": "|", "└": "`", "│": "|", "─": "-", "┤": "|", "•": "*", "·": "."}
)


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """rich would end the program without a word."""
        raise BrokenPipeError(errno.EPIPE, "it is closed")


class _Screen:
    def __init__(self, console: Console) -> None:
        self.console = console
        self.unicode = console.encoding.startswith("utf")

    def text(self, text: str, style: str = "") -> Text:
        """Never markup. What the encoding lacks is spelt out now, so that columns still line up."""
        text = visible(text)
        if not self.unicode:
            encoding = self.console.encoding
            text = text.translate(_PLAIN).encode(encoding, "backslashreplace").decode(encoding)
        return Text(text, style)

    def say(self, text: str = "", style: str = "") -> None:
        self.console.print(self.text(text, style), soft_wrap=not self.console.is_terminal)

    def table(self, table: Table, most: int = _ROWS, *, titled: bool = True) -> None:
        table = shortened(table, most)
        cells = [
            [shown(v, c.style) for v, c in zip(row, table.columns, strict=True)]
            for row in table.rows
        ]
        widths = {
            index: (
                max(
                    [
                        *map(cell_len, column.header.split()),
                        *(min(cell_len(row[index]), _WIDEST_CELL) for row in cells),
                    ]
                )
                + 2
            )
            for index, column in enumerate(table.columns)
        }
        while sum(widths.values()) > self.console.width and (
            spare := max(table.columns[i].spare for i in widths)
        ):
            widths = {
                index: width
                for index, width in widths.items()
                if table.columns[index].spare < spare
            }
        roomy = (
            sum(max(w, cell_len(table.columns[i].header) + 2) for i, w in widths.items())
            <= self.console.width
        )
        grid = RichTable(
            box=box.SIMPLE_HEAD if self.unicode else None,
            show_edge=False,
            pad_edge=False,
            collapse_padding=self.unicode,
        )
        for index, width in widths.items():
            header, style, _ = table.columns[index]
            limit = None if roomy or style == "text" else width - 2
            grid.add_column(
                self.text(header),
                justify="left" if style == "text" else "right",
                overflow="fold",
                width=limit,
            )
        for number, row in enumerate(cells):
            grid.add_row(
                *(self.text(row[index]) for index in widths),
                style="bold green" if number in table.marked else "",
            )
        self.say()
        if titled:
            self.say(table.title, "bold")
        self.console.print(grid)
        if hidden := len(table.columns) - len(widths):
            self.say(
                f"A wider window, or -o FILE.xlsx, shows {counted(hidden, 'more column')}.", "dim"
            )
        if table.note:
            self.say(table.note, "dim")

    def drawing(self, title: str, lines: Iterable[str]) -> None:
        self.say()
        self.say(title, "bold")
        self.say("\n".join(lines))

    def notes(self, brief: Brief) -> None:
        """Each label once, with its sentences in a column beside it."""
        rows = brief.rows()
        indent = max(len(topic) for topic, _ in rows) + 3
        self.say()
        for topic, texts in rows:
            lines = [self.text(text) for text in texts]
            if self.console.is_terminal:
                width = max(self.console.width - indent, indent)
                lines = [part for line in lines for part in line.wrap(self.console, width)]
            for label, line in zip_longest([topic], lines, fillvalue=""):
                row = Text.assemble((label.ljust(indent), "bold"), line)
                row.rstrip()
                self.console.print(row, soft_wrap=True)

    def brief(self, layout: Layout) -> None:
        brief = layout.brief
        self.say(layout.heading, "bold underline")
        self.say()
        for question in layout.questions:
            self.say(question, "yellow")
        self.say(brief.answer, "bold")
        for line in brief.lines:
            self.say(line)
        if brief.table:
            self.table(brief.table, len(brief.table.rows), titled=False)
        if brief.rows():
            self.notes(brief)

    def curves(self, charts: Iterable[Chart]) -> None:
        for chart in charts:
            if chart.terminal:
                self.drawing(chart.title, curve(chart, self.console.width))

    def section(self, section: Section) -> None:
        if section.findings:
            self.drawing("More findings", section.findings)
        if section.figures:
            self.table(section.figures)
        self.curves(section.charts)
        for graph in section.graphs:
            if graph.tree:
                self.drawing(graph.title, tree(graph))
        for table in section.tables:
            if not table.detail:
                most = min(table.most, _MOST_ROWS) or _ROWS
                self.table(table, _ALL_STATES if table.evenly and not table.focus else most)
        if section.inputs:
            self.table(section.inputs, _INPUT_ROWS)
        if section.method:
            self.say()
            self.say("Method and assumptions", "bold")
            self.say("\n".join(section.method), "dim")


def _console() -> Console:
    console = _Console(highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, _PIPE_WIDTH)
    return console


def show_brief(report: Report, room: int) -> int:
    """Print the brief, with its curves if all fits in `room` lines. Returns the lines taken."""
    screen = _Screen(_console())
    layout = laid_out(report)

    def captured(draw: Callable[[], None]) -> tuple[str, int]:
        with screen.console.capture() as capture:
            draw()
        text = capture.get()
        return text, text.count("\n") if screen.console.is_terminal else lines_of([text]) - 1

    text, height = captured(lambda: screen.brief(layout))
    curves, curves_height = captured(lambda: screen.curves(layout.brief.charts))
    if height + curves_height <= room:
        text += curves
        height += curves_height
    screen.console.file.write(text)
    return height


def show_all(report: Report) -> None:
    """Print the brief, and then all the rest."""
    screen = _Screen(_console())
    layout = laid_out(report)
    with screen.console:
        screen.brief(layout)
        screen.curves(layout.brief.charts)
        for number, section in enumerate(layout.rest):
            if number:
                screen.say("\n")
                screen.say(section.title, "bold underline")
            screen.section(section)
