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

_WIDTH = 4.8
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


def svg_of(drawing: Chart | Graph, number: int) -> str:
    """`number` keeps the ids of a page's drawings apart."""
    text = io.StringIO()
    if isinstance(drawing, Chart):
        rank = drawing.kind == "rank"
        extra = 0.17 * len(drawing.series) if len(drawing.series) > 4 else 0
        with _drawing(0.8 + 0.4 * len(drawing.x) if rank else 3.2 + extra, number, text) as axes:
            (draw_ranking if rank else draw_plot)(axes, drawing)
    else:
        rows = list(outline(drawing)) if drawing.tree else []
        with _drawing(0.2 + 0.3 * len(rows) if rows else _WIDTH, number, text) as axes:
            axes.set_axis_off()
            if rows:
                draw_tree(axes, rows)
            else:
                draw_states(axes, drawing)
    svg = text.getvalue()
    head, _, body = svg[svg.index("<svg") :].partition(">")
    view = re.search(r'viewBox="[^"]*"', head)
    body = re.sub(
        r"<style.*?</style>", "", re.sub(r'<g id="[^"]*"', "<g", body), count=1, flags=re.S
    )
    return f'<svg {view[0] if view else ""} aria-hidden="true">{body}'
