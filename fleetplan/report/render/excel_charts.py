"""Native Excel charts."""

from __future__ import annotations

import math
from typing import Any

from openpyxl.chart import BarChart, LineChart, Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties

from fleetplan.report.formats import COLOURS, PERCENTAGES, visible
from fleetplan.report.model import Chart

_WIDTH_CM = 10.3
_HEIGHT_CM = 8.2
HEIGHT_ROWS = 17


def _title(owner: Any, text: str, size: int, bold: bool = False) -> None:
    owner.title = visible(text)
    owner.title.overlay = False
    for paragraph in owner.title.tx.rich.p:
        for run in paragraph.r:
            run.rPr = CharacterProperties(sz=100 * size, b=bold)


def _frame(chart: Chart, scatter: bool) -> Any:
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


def _axes(native: Any, chart: Chart, scatter: bool) -> None:
    values = [value for series in chart.series.values() for value in series if value is not None]
    small = ParagraphProperties(defRPr=CharacterProperties(sz=900))
    for axis, text in ((native.x_axis, chart.x_label), (native.y_axis, chart.y_label)):
        axis.delete = False  # openpyxl hides axes unless told
        axis.txPr = RichText(p=[Paragraph(pPr=small, endParaRPr=CharacterProperties(sz=900))])
        if text:
            _title(axis, text, 9)
    native.x_axis.majorGridlines = None
    native.x_axis.axPos, native.y_axis.axPos = ("l", "b") if chart.kind == "rank" else ("b", "l")
    native.y_axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="E3E3E3"))
    span = max(values, default=1) - min(values, default=0) * (chart.kind == "line")
    places = "" if span > 0.08 else ".0" if span > 0.008 else ".000"
    native.y_axis.number_format = (
        f"0{places}%" if chart.style in PERCENTAGES else "#,##0" if span > 20 else "General"
    )
    if chart.style in PERCENTAGES and max(values, default=0) > 0.97:
        native.y_axis.scaling.max = 1
    if chart.kind == "line" and values and span > 0:
        step = 10 ** math.floor(math.log10(span))
        native.y_axis.scaling.min = max(0, math.floor(min(values) / step - 0.2) * step)
    if scatter:
        native.x_axis.scaling.min = chart.x[0]
        native.x_axis.scaling.max = chart.x[-1]
        native.x_axis.majorUnit = 24 if chart.ticks else None
        native.x_axis.number_format = "General"


def native_chart(chart: Chart, sheet: Any, top: int, columns: list[int]) -> Any:
    """`columns` hold x and then each series, under headers in row `top`."""
    scatter = chart.kind == "line" and not isinstance(chart.x[0], str) and len(chart.x) > 1
    native = _frame(chart, scatter)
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
            series.graphicalProperties.line = LineProperties(solidFill=colour, w=22_000)
            series.marker.graphicalProperties = GraphicalProperties(
                solidFill=colour, ln=LineProperties(solidFill=colour)
            )
        else:
            series.graphicalProperties.solidFill = colour
        native.series.append(series)
    if not scatter:
        native.set_categories(x)
    _title(native, chart.title, 11, bold=True)
    _axes(native, chart, scatter)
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
