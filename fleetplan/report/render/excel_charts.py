"""Native Excel charts."""

from __future__ import annotations

import math
from typing import Any

from openpyxl.chart import BarChart, LineChart, Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties

from fleetplan.model.units import HOURS_A_DAY
from fleetplan.report.formats import COLOURS, PERCENTAGES, visible
from fleetplan.report.model import Chart

_WIDTH_CM = 10.3
_HEIGHT_CM = 8.2
HEIGHT_ROWS = 17
_NEARLY_ALL = 0.97  # above this share, Excel would let the axis run past 100%
_LINE_EMU = 22_000  # 1.7 points


def _title(owner: Any, text: str, size: int, *, bold: bool = False) -> None:
    owner.title = visible(text)
    owner.title.overlay = False
    for paragraph in owner.title.tx.rich.p:
        for run in paragraph.r:
            run.rPr = CharacterProperties(sz=100 * size, b=bold)


def _frame(chart: Chart, *, scatter: bool) -> Any:
    if chart.kind == "line":
        return ScatterChart(scatterStyle="lineMarker") if scatter else LineChart()
    bars = BarChart(barDir="bar" if chart.kind == "rank" else "col", gapWidth=50)
    if chart.kind == "stack":
        bars.grouping = "stacked"
        bars.overlap = 100
    if chart.kind == "rank":
        bars.x_axis.scaling.orientation = "maxMin"
        bars.y_axis.crosses = "max"
    bars.y_axis.scaling.min = 0
    return bars


def _label_axes(native: Any, chart: Chart) -> None:
    small = ParagraphProperties(defRPr=CharacterProperties(sz=900))
    for axis, text in ((native.x_axis, chart.x_label), (native.y_axis, chart.y_label)):
        axis.delete = False  # openpyxl hides axes unless told
        axis.txPr = RichText(p=[Paragraph(pPr=small, endParaRPr=CharacterProperties(sz=900))])
        if text:
            _title(axis, text, 9)
    is_sideways = chart.kind == "rank"
    native.x_axis.axPos = "l" if is_sideways else "b"
    native.y_axis.axPos = "b" if is_sideways else "l"
    native.x_axis.majorGridlines = None
    native.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E3E3E3"))


def _number_format(style: str, span: float) -> str:
    """Enough decimals to tell the ticks apart, for an axis that covers `span`."""
    if style not in PERCENTAGES:
        return "#,##0" if span > 20 else "General"
    if span > 0.08:
        return "0%"
    return "0.0%" if span > 0.008 else "0.000%"


def _scale_values(axis: Any, chart: Chart) -> None:
    """Bars start at 0, and lines at a round number a little below their lowest."""
    values = [value for series in chart.series.values() for value in series if value is not None]
    lowest = min(values, default=0) if chart.kind == "line" else 0
    span = max(values, default=1) - lowest
    axis.number_format = _number_format(chart.style, span)
    if chart.style in PERCENTAGES and max(values, default=0) > _NEARLY_ALL:
        axis.scaling.max = 1
    if chart.kind == "line" and values and span > 0:
        step = 10 ** math.floor(math.log10(span))
        axis.scaling.min = max(0, math.floor(lowest / step - 0.2) * step)


def _scale_times(axis: Any, chart: Chart) -> None:
    """A chart with ticks of its own is of the hours of a week."""
    axis.scaling.min = chart.x[0]
    axis.scaling.max = chart.x[-1]
    axis.majorUnit = HOURS_A_DAY if chart.ticks else None
    axis.number_format = "General"


def native_chart(chart: Chart, sheet: Any, top: int, columns: list[int]) -> Any:
    """A chart of cells: `columns` hold x and then each series, under headers in row `top`."""
    scatter = chart.kind == "line" and not isinstance(chart.x[0], str) and len(chart.x) > 1
    native = _frame(chart, scatter=scatter)
    last = top + len(chart.x)
    x = Reference(sheet, columns[0], top + 1, columns[0], last)
    for column, colour in zip(columns[1:], COLOURS, strict=False):
        series = Series(
            Reference(sheet, column, top, column, last),
            x if scatter else None,
            title_from_data=True,
        )
        if chart.kind == "line":
            series.smooth = False
            series.marker.symbol = "none" if scatter else "circle"
            series.graphicalProperties.line = LineProperties(solidFill=colour, w=_LINE_EMU)
            series.marker.graphicalProperties = GraphicalProperties(
                solidFill=colour, ln=LineProperties(solidFill=colour)
            )
        else:
            series.graphicalProperties.solidFill = colour
        native.series.append(series)
    if not scatter:
        native.set_categories(x)
    _title(native, chart.title, 11, bold=True)
    _label_axes(native, chart)
    _scale_values(native.y_axis, chart)
    if scatter:
        _scale_times(native.x_axis, chart)
    native.width = _WIDTH_CM
    native.height = _HEIGHT_CM
    native.roundedCorners = False
    native.varyColors = False
    if len(chart.series) > 1:
        native.legend.position = "b"
        native.legend.overlay = False
    else:
        native.legend = None
    return native
