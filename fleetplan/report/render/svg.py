"""Charts and diagrams as inline SVG. Text stays text, so the browser's fonts show any script."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from fleetplan.report.model import Chart, Graph
from fleetplan.report.render.svg_charts import draw_plot, draw_ranking
from fleetplan.report.render.svg_diagrams import draw_states, draw_tree
from fleetplan.report.tables import outline

# In inches:
_WIDTH = 4.8
_PLOT_HEIGHT = 3.2
_LEGEND_ROW = 0.17
_RANKING_AXIS = 0.8
_RANKING_ROW = 0.4
_TREE_MARGIN = 0.2
_TREE_ROW = 0.3

_SHORT_LEGEND = 4  # series
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none", "text.parse_math": False, "text.usetex": False, "font.size": 10,
    "axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": "#8a929c",
    "axes.axisbelow": True, "grid.color": "#e3e6ea", "legend.frameon": False,
    "legend.fontsize": 9.5,
}  # fmt: skip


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


def _draw_chart(chart: Chart, number: int, text: io.StringIO) -> None:
    if chart.kind == "rank":
        with _drawing(_RANKING_AXIS + _RANKING_ROW * len(chart.x), number, text) as axes:
            draw_ranking(axes, chart)
        return
    legend = _LEGEND_ROW * len(chart.series) if len(chart.series) > _SHORT_LEGEND else 0
    with _drawing(_PLOT_HEIGHT + legend, number, text) as axes:
        draw_plot(axes, chart)


def _draw_graph(graph: Graph, number: int, text: io.StringIO) -> None:
    rows = list(outline(graph)) if graph.tree else []
    with _drawing(_TREE_MARGIN + _TREE_ROW * len(rows) if rows else _WIDTH, number, text) as axes:
        axes.set_axis_off()
        if rows:
            draw_tree(axes, rows)
        else:
            draw_states(axes, graph)


def _inline(svg: str) -> str:
    """Without the file's fixed size, and the styles and ids that would leak into a page."""
    head, _, body = svg[svg.index("<svg") :].partition(">")
    view = re.search(r'viewBox="[^"]*"', head)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r"<style.*?</style>", "", body, count=1, flags=re.DOTALL)
    return f'<svg {view[0] if view else ""} aria-hidden="true">{body}'


def svg_of(drawing: Chart | Graph, number: int) -> str:
    """The drawing, to stand in a page. `number` keeps the ids of its drawings apart."""
    text = io.StringIO()
    if isinstance(drawing, Chart):
        _draw_chart(drawing, number, text)
    else:
        _draw_graph(drawing, number, text)
    return _inline(text.getvalue())
