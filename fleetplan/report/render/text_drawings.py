"""Curves and trees, drawn with letters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fleetplan.report.model import Chart, Graph
from fleetplan.report.tables import outline

_HEIGHT = 9
_WIDEST = 60
_LABELS = 10  # letters to the left of the axis
_LABEL_EVERY = 4  # rows
_TICKS = 5


def curve(chart: Chart, screen_width: int) -> Iterator[str]:
    """The lines of a plot of the chart's first two series, which are shares."""
    width = min(_WIDEST, screen_width - _LABELS - 4)
    first = chart.x[0]
    last = chart.x[-1]
    places = np.linspace(first, last, width)
    marks = dict(zip(chart.series, "•o", strict=False))
    lines = {
        mark: np.interp(places, chart.x, np.array(chart.series[name], float))
        for name, mark in marks.items()
    }
    low = min(line.min() for line in lines.values())
    high = max(line.max() for line in lines.values())
    canvas = np.full((_HEIGHT, width), " ")
    for mark, line in reversed(lines.items()):
        rows = np.round((high - line) / ((high - low) or 1) * (_HEIGHT - 1)).astype(int)
        canvas[rows, np.arange(width)] = mark
    decimals = 1 if high - low > 0.01 else 4
    for row, level in enumerate(np.linspace(high, low, _HEIGHT)):
        label = "" if row % _LABEL_EVERY else f"{level:.{decimals}%}"
        yield f"{label:>{_LABELS}} {'┤' if label else '│'}{''.join(canvas[row])}".rstrip()
    margin = " " * (_LABELS + 1)
    yield f"{margin}└{'─' * width}"
    ticks = chart.ticks or {x: f"{x:,.6g}" for x in np.linspace(first, last, _TICKS)}
    axis = ""
    for x, name in ticks.items():
        column = len(margin) + 1 + round((x - first) / (last - first) * (width - 1))
        axis = f"{axis} ".ljust(column) + name
    yield axis
    legend = "   ".join(f"{mark} {name}" for name, mark in marks.items())
    yield f"{margin} {chart.x_label}   {legend}"


def tree(graph: Graph) -> Iterator[str]:
    """The lines of a hierarchy, with a branch to each node."""
    for path, node in outline(graph):
        stem = "".join("    " if last else "│   " for last in path[:-1])
        fork = ("└── " if path[-1] else "├── ") if path else ""
        yield f"{stem}{fork}{node.name} ({node.caption})"
