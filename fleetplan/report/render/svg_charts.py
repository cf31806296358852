"""Charts, drawn on matplotlib axes."""

from __future__ import annotations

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
_LETTERS_ACROSS = 44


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
        axes.text(0.01, row - 0.27, clipped(name, 44), **where)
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


def _series(axes: Axes, chart: Chart, x: Any, named: bool) -> Iterator[Any]:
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
                linestyle=("-", "--", "-.", ":")[index % 4],
            )[0]
        elif chart.kind == "stack":
            yield axes.bar(x, y, 0.68, bottom=base, color=ink)
            base = base + y
        else:
            yield axes.bar(x + (index - (count - 1) / 2) * 0.8 / count, y, 0.8 / count, color=ink)


def draw_plot(axes: Axes, chart: Chart) -> None:
    """Lines, bars or stacked bars, with marked places shaded."""
    named = isinstance(chart.x[0], str)
    x = np.arange(len(chart.x)) if named else np.array(chart.x)
    handles = list(_series(axes, chart, x, named))
    labels = [clipped(name, 40) for name in chart.series]
    for place, mark in (chart.marks or {}).items():
        shade = "#dff0d8" if PLAN in mark else "#eceff2"
        axes.axvspan(place - 0.5, place + 0.5, color=shade, linewidth=0, zorder=0)
    if named:
        kept = slice(None, None, -1 - (len(x) - 1) // _MOST_NAMES)
        crowded = sum(len(name) + 1 for name in chart.x[kept]) > _LETTERS_ACROSS
        names = chart.marked_x("{} ({})" if crowded else "{}\n{}")
        slant = _SLANTED if crowded else {}
        axes.set_xticks(x[kept], [clipped(n, 24) if crowded else n for n in names[kept]], **slant)
        axes.set_xlim(-0.6, len(x) - 0.4)
    elif chart.ticks:
        axes.set_xticks(list(chart.ticks), list(chart.ticks.values()))
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(5 if x[-1] >= 1000 else 8, integer=x.dtype.kind == "i", steps=[1, 2, 5, 10])
        )
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, "number")))
    axes.set(
        xlabel=textwrap.fill(clipped(chart.x_label, 110), 52, break_long_words=False),
        ylabel=clipped(chart.y_label, 40),
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, chart.style)))
    axes.grid(axis="y")
    if len(labels) > 1:
        across = max(1, min(4, 52 // (max(map(len, labels)) + 5)))
        legend = axes.figure.legend(
            handles,
            ["x"] * len(labels),
            loc="outside upper center",
            ncols=across,
            columnspacing=1,
            handlelength=1.5,
        )
        for text, name in zip(legend.get_texts(), labels, strict=True):
            text.set_text(name)  # a label that starts with "_" would be left out
