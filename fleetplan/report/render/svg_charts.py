"""Charts, drawn on matplotlib axes."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fleetplan.report.formats import INKS, PERCENTAGES, clipped, shown
from fleetplan.report.model import PLAN, Chart

_MOST_POINTS = 400
_SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
_MOST_NAMES = 12
_LETTERS_ACROSS = 44  # of names, under the axis or above a bar
_LEGEND_LETTERS = 52  # across the figure, of which each entry's line takes five
_LEGEND_COLUMNS = 4
_DASHES = ("-", "--", "-.", ":")
_GROUP_WIDTH = 0.8  # of the bars at one place


def _tick(value: float, style: str) -> str:
    if style in PERCENTAGES:
        return f"{100 * value:.10g}%"
    for size, suffix in ((1e9, "bn"), (1e6, "M")):
        if size <= abs(value) < 1e12:
            return f"{value / size:.6g}{suffix}"
    return f"{value:,.8g}"


def draw_ranking(axes: Axes, chart: Chart) -> None:
    """Each name stands above its bar, where it has the whole width."""
    values = np.nan_to_num(np.array(next(iter(chart.series.values())), float))
    axes.barh(range(len(values)), values, height=0.36, color=INKS[0])
    for row, (name, value) in enumerate(zip(chart.x, values.tolist(), strict=True)):
        where: dict[str, Any] = {
            "transform": axes.get_yaxis_transform(),
            "fontsize": 9.5,
            "in_layout": False,
        }
        axes.text(0.01, row - 0.27, clipped(name, _LETTERS_ACROSS), **where)
        axes.text(1, row - 0.27, shown(value, chart.style), ha="right", color="#555", **where)
    axes.set(
        yticks=[],
        ylim=(len(values) - 0.55, -0.85),
        xlabel=chart.y_label,
        ylabel=chart.x_label,
        xlim=(0, None),
    )
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, chart.style)))


def _series(axes: Axes, chart: Chart, x: Any, *, named: bool) -> Iterator[Any]:
    """Draw each series, and give its handle for the legend."""
    base = np.zeros(len(x))
    count = len(chart.series)
    for index, values in enumerate(chart.series.values()):
        y = np.array(values, float)
        ink = INKS[index % len(INKS)]
        if chart.kind == "line":
            kept = np.unique(np.linspace(0, len(x) - 1, _MOST_POINTS).round().astype(int))
            yield axes.plot(
                x[kept],
                y[kept],
                color=ink,
                marker="o" if named else "",
                markersize=4.5,
                linestyle=_DASHES[index % len(_DASHES)],
            )[0]
        elif chart.kind == "stack":
            yield axes.bar(x, y, width=0.68, bottom=base, color=ink)
            base = base + y
        else:
            width = _GROUP_WIDTH / count
            yield axes.bar(x + (index - (count - 1) / 2) * width, y, width, color=ink)


def _name_places(axes: Axes, chart: Chart) -> None:
    """Names under the axis, thinned from the last one backwards, and slanted if crowded."""
    places = np.arange(len(chart.x))
    kept = slice(None, None, -math.ceil(len(places) / _MOST_NAMES))
    if sum(len(name) + 1 for name in chart.x[kept]) > _LETTERS_ACROSS:
        names = [clipped(name, 24) for name in chart.marked_x()[kept]]
        axes.set_xticks(places[kept], names, **_SLANTED)
    else:
        axes.set_xticks(places[kept], chart.marked_x("{}\n{}")[kept])
    axes.set_xlim(-0.6, len(places) - 0.4)


def _number_places(axes: Axes, x: Any) -> None:
    most_ticks = 5 if x[-1] >= 1000 else 8
    is_whole = x.dtype.kind == "i"
    axes.xaxis.set_major_locator(MaxNLocator(most_ticks, integer=is_whole, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, "number")))


def _legend(axes: Axes, handles: list[Any], labels: list[str]) -> None:
    fitting = _LEGEND_LETTERS // (max(map(len, labels)) + 5)
    legend = axes.figure.legend(
        handles,
        ["x"] * len(labels),
        loc="outside upper center",
        ncols=max(1, min(_LEGEND_COLUMNS, fitting)),
        columnspacing=1,
        handlelength=1.5,
    )
    for text, name in zip(legend.get_texts(), labels, strict=True):
        text.set_text(name)  # a label that starts with "_" would be left out


def draw_plot(axes: Axes, chart: Chart) -> None:
    """Lines, bars or stacked bars, with marked places shaded."""
    named = isinstance(chart.x[0], str)
    x = np.arange(len(chart.x)) if named else np.array(chart.x)
    handles = list(_series(axes, chart, x, named=named))
    for place, mark in (chart.marks or {}).items():
        shade = "#dff0d8" if PLAN in mark else "#eceff2"
        axes.axvspan(place - 0.5, place + 0.5, color=shade, linewidth=0, zorder=0)
    if named:
        _name_places(axes, chart)
    elif chart.ticks:
        axes.set_xticks(list(chart.ticks), list(chart.ticks.values()))
    else:
        _number_places(axes, x)
    axes.set(
        xlabel=textwrap.fill(clipped(chart.x_label, 110), _LEGEND_LETTERS, break_long_words=False),
        ylabel=clipped(chart.y_label, 40),
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, chart.style)))
    axes.grid(axis="y")
    if len(handles) > 1:
        _legend(axes, handles, [clipped(name, 40) for name in chart.series])
