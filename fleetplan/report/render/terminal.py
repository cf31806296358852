"""The report on a terminal, or as plain text in a pipe."""

from __future__ import annotations

import errno
from collections.abc import Iterator

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from fleetplan.report.formats import counted, shown, visible
from fleetplan.report.model import Chart, Graph, Report, Section, Table
from fleetplan.report.tables import outline, shortened

_ROWS, _ALL_STATES, _MOST_ROWS = 20, 51, 200
_PIPE_WIDTH, _HEIGHT = 120, 9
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

    def table(self, table: Table, most: int = _ROWS) -> None:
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
                        *(min(cell_len(row[index]), 40) for row in cells),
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
        self.say(table.title, "bold")
        self.console.print(grid)
        if hidden := len(table.columns) - len(widths):
            self.say(
                f"A wider window, or -o FILE.xlsx, shows {counted(hidden, 'more column')}.", "dim"
            )
        if table.note:
            self.say(table.note, "dim")

    def curve(self, chart: Chart) -> Iterator[str]:
        width = min(60, self.console.width - 14)
        at = np.linspace(chart.x[0], chart.x[-1], width)
        lines = [
            np.interp(at, chart.x, np.array(values, float)) for values in chart.series.values()
        ]
        low, high = np.min(lines), np.max(lines)
        canvas = np.full((_HEIGHT, width), " ")
        marks = dict(zip(chart.series, "•o", strict=False))
        for line, mark in reversed(list(zip(lines, marks.values(), strict=False))):
            rows = np.round((high - line) / ((high - low) or 1) * (_HEIGHT - 1)).astype(int)
            canvas[rows, np.arange(width)] = mark
        for row, level in enumerate(np.linspace(high, low, _HEIGHT)):
            label = f"{level:.{1 if high - low > 0.01 else 4}%}" if row % 4 == 0 else ""
            yield f"{label:>10} {'┤' if label else '│'}{''.join(canvas[row])}".rstrip()
        yield f"{'':>10} └{'─' * width}"
        ticks = chart.ticks or {x: f"{x:,.6g}" for x in np.linspace(chart.x[0], chart.x[-1], 5)}
        axis = ""
        for x, name in ticks.items():
            axis = (
                f"{axis} ".ljust(
                    12 + round((x - chart.x[0]) / (chart.x[-1] - chart.x[0]) * (width - 1))
                )
                + name
            )
        yield axis
        yield f"{'':>12}{chart.x_label}   " + "   ".join(
            f"{mark} {name}" for name, mark in marks.items()
        )

    def tree(self, graph: Graph) -> Iterator[str]:
        for path, node in outline(graph):
            stem = "".join("    " if last else "│   " for last in path[:-1])
            fork = ("└── " if path[-1] else "├── ") if path else ""
            yield f"{stem}{fork}{node.name} ({node.caption})"

    def section(self, section: Section, titled: bool) -> None:
        if titled:
            self.say(section.title, "bold underline")
        for number, finding in enumerate(section.leading):
            self.say(finding, "" if number else "bold")
        if section.figures:
            self.table(section.figures)
        drawings = [(chart.title, self.curve(chart)) for chart in section.charts if chart.terminal]
        for title, lines in drawings + [(g.title, self.tree(g)) for g in section.graphs if g.tree]:
            self.say()
            self.say(title, "bold")
            self.say("\n".join(lines))
        if section.further:
            self.say()
            self.say("More findings", "bold")
            self.say("\n".join(section.further))
        for table in section.tables:
            if not table.detail:
                most = min(table.most, _MOST_ROWS) or _ROWS
                self.table(table, _ALL_STATES if table.evenly and not table.focus else most)
        if section.inputs:
            self.table(section.inputs, 40)
        if section.method:
            self.say()
            self.say("Method and assumptions", "bold")
            self.say("\n".join(section.method), "dim")


def show(report: Report) -> None:
    console = _Console(highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, _PIPE_WIDTH)
    screen = _Screen(console)
    with console:
        for number, section in enumerate(report.shown):
            if number:
                screen.say("\n")
            screen.section(section, titled=section.title != "Fleet" or bool(report.overview))
