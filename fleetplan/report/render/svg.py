"""Charts and diagrams as inline SVG. Text stays text, so the browser's fonts show any script."""

from __future__ import annotations

import io
import re
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fleetplan.report.formats import COLOURS, shown, visible
from fleetplan.report.model import Chart, Graph
from fleetplan.report.tables import outline

MOST_STATES = 14
_INKS = [f"#{colour}" for colour in COLOURS]
_WIDTH, _MOST_POINTS = 4.8, 400
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none", "text.parse_math": False, "text.usetex": False, "font.size": 10,
    "axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": "#8a929c",
    "axes.axisbelow": True, "grid.color": "#e3e6ea", "legend.frameon": False, "legend.fontsize": 9.5,
}  # fmt: skip


def _clipped(text: Any, most: int) -> str:
    text = " ".join(visible(str(text)).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _tick(value: float, style: str) -> str:
    if style == "percent":
        return f"{100 * value:.10g}%"
    for size, suffix in ((1e9, "bn"), (1e6, "M")):
        if size <= abs(value) < 1e12:
            return f"{value / size:.6g}{suffix}"
    return f"{value:,.8g}"


def _ranking(axes: Axes, chart: Chart) -> None:
    """Each name stands above its bar, where it has the whole width."""
    values = np.nan_to_num(np.array(next(iter(chart.series.values())), float))
    axes.barh(range(len(values)), values, height=0.36, color=_INKS[0])
    for row, (name, value) in enumerate(zip(chart.x, values.tolist(), strict=True)):
        where: dict[str, Any] = {
            "transform": axes.get_yaxis_transform(),
            "fontsize": 9.5,
            "in_layout": False,
        }
        axes.text(0.01, row - 0.27, _clipped(name, 44), **where)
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
    base, count = np.zeros(len(x)), len(chart.series)
    for index, values in enumerate(chart.series.values()):
        y, ink = np.array(values, float), _INKS[index % len(_INKS)]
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


def _plot(axes: Axes, chart: Chart) -> None:
    named = isinstance(chart.x[0], str)
    x = np.arange(len(chart.x)) if named else np.array(chart.x)
    handles, labels = (
        list(_series(axes, chart, x, named)),
        [_clipped(name, 40) for name in chart.series],
    )
    if chart.marked is not None:
        handles.append(
            axes.axvspan(chart.marked - 0.5, chart.marked + 0.5, color="#dff0d8", zorder=0)
        )
        labels.append("Recommended")
    if named:
        axes.set_xticks(
            x, list(chart.x), rotation=45 * (sum(len(name) + 1 for name in chart.x) > 44)
        )
        axes.set_xlim(-0.6, len(x) - 0.4)
    elif chart.ticks:
        axes.set_xticks(list(chart.ticks), list(chart.ticks.values()))
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(5 if x[-1] >= 1000 else 8, integer=x.dtype.kind == "i", steps=[1, 2, 5, 10])
        )
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, "number")))
    axes.set(
        xlabel=textwrap.fill(_clipped(chart.x_label, 110), 52, break_long_words=False),
        ylabel=_clipped(chart.y_label, 40),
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


def _tree(axes: Axes, rows: list[Any]) -> None:
    parents: dict[int, int] = {}
    for row, (path, node) in enumerate(rows):
        depth = len(path)
        parents[depth] = row
        if depth:
            axes.plot(
                [depth - 0.6, depth - 0.6, depth],
                [parents[depth - 1], row, row],
                color="#8a929c",
                linewidth=1,
            )
        frame = {
            "boxstyle": "round,pad=0.25",
            "facecolor": "#fdf0e3" if node.alert else "#e4eefa",
            "edgecolor": _INKS[node.alert],
            "linewidth": 0.8,
        }
        axes.text(
            depth,
            row,
            f"{_clipped(node.name, 42 - 2 * depth)}  ({node.caption})",
            va="center",
            bbox=frame,
            fontsize=9,
            in_layout=False,
        )
    axes.set(xlim=(-0.2, 18), ylim=(len(rows) - 0.4, -0.6))


def _states(axes: Axes, graph: Graph) -> None:
    """On a ring; a state that touches nearly all the others goes in the middle."""
    captions: dict[tuple[int, int], list[str]] = defaultdict(list)
    for origin, target, caption in graph.edges:
        captions[origin, target].append(caption)
    size = len(graph.nodes)
    reach = [len({frozenset(pair) for pair in captions if index in pair}) for index in range(size)]
    hub = int(np.argmax(reach)) if size > 4 and max(reach) >= size - 1 else None
    ring = [index for index in range(size) if index != hub]
    spots = np.zeros(size, complex)
    spots[ring] = 1j * np.exp(-2j * np.pi * np.arange(len(ring)) / len(ring))
    boxes = []
    for node, spot in zip(graph.nodes, spots, strict=True):
        frame = {
            "boxstyle": "round,pad=0.3",
            "facecolor": "#fbe4e4" if node.alert else "#e4eefa",
            "edgecolor": "#b03a3a" if node.alert else _INKS[0],
        }
        name = textwrap.fill(_clipped(node.name, 48), 14, break_long_words=False)
        boxes.append(
            axes.text(
                spot.real,
                spot.imag,
                f"{name}\n{node.caption}",
                ha="center",
                va="center",
                bbox=frame,
                fontsize=8,
                in_layout=False,
            )
        )
    for (origin, target), texts in captions.items():
        a, b = spots[origin], spots[target]
        middle = a + 0.27j if origin == target else (a + b) / 2 - 0.11j * (b - a)
        if origin != target:
            arrow = {
                "arrowstyle": "-|>",
                "color": "#69727d",
                "connectionstyle": "arc3,rad=0.16",
                "patchA": boxes[origin].get_bbox_patch(),
                "patchB": boxes[target].get_bbox_patch(),
            }
            axes.annotate(
                "", (b.real, b.imag), (a.real, a.imag), arrowprops=arrow, zorder=4, in_layout=False
            )
        if len(captions) <= 20:
            along = (np.degrees(np.angle(b - a)) + 90) % 180 - 90
            caption = "↻ " * (origin == target) + "; ".join(texts[:2])
            axes.text(
                middle.real,
                middle.imag,
                caption,
                ha="center",
                va="center",
                fontsize=6.5,
                color="#444",
                rotation=along,
                zorder=5,
                in_layout=False,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.3, "alpha": 0.85},
            )
    axes.set(xlim=(-1.33, 1.33), ylim=(spots.imag.min() - 0.28, 1.36), aspect="equal")


@contextmanager
def _drawing(height: float, number: int, text: io.StringIO) -> Iterator[Axes]:
    with (
        matplotlib.rc_context(_STYLE | {"svg.hashsalt": f"chart{number}"}),
        warnings.catch_warnings(action="ignore"),
    ):
        figure = Figure((_WIDTH, height), layout="constrained")
        FigureCanvasSVG(figure)
        yield figure.add_subplot()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )


def svg_of(drawing: Chart | Graph, number: int) -> str:
    """`number` keeps the ids of a page's drawings apart."""
    text = io.StringIO()
    if isinstance(drawing, Chart):
        rank = drawing.kind == "rank"
        extra = 0.17 * len(drawing.series) if len(drawing.series) > 4 else 0
        with _drawing(0.8 + 0.4 * len(drawing.x) if rank else 3.2 + extra, number, text) as axes:
            (_ranking if rank else _plot)(axes, drawing)
    else:
        rows = list(outline(drawing, 60)) if drawing.tree else []
        with _drawing(0.2 + 0.3 * len(rows) if rows else _WIDTH, number, text) as axes:
            axes.set_axis_off()
            _tree(axes, rows) if rows else _states(axes, drawing)
    svg = text.getvalue()
    head, _, body = svg[svg.index("<svg") :].partition(">")
    view = re.search(r'viewBox="[^"]*"', head)
    body = re.sub(
        r"<style.*?</style>", "", re.sub(r'<g id="[^"]*"', "<g", body), count=1, flags=re.S
    )
    return f'<svg {view[0] if view else ""} aria-hidden="true">{body}'
