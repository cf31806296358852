"""The live What if sheet: the birth-death model in formulas that Excel 2016 and LibreOffice share.

Weights are kept as logarithms and scaled by the largest, so that 200 machines do not overflow.
"""

from __future__ import annotations

from typing import Any

from openpyxl import Workbook
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from fleetplan.model.errors import label
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.report.model import Chart, WhatIf
from fleetplan.report.render import cells
from fleetplan.report.render.excel_charts import native_chart

_PERCENT = "0.00%"
_MONEY = "#,##0.00"
_OPTION_COLUMNS = (
    ("Posts", "0"), ("Availability", _PERCENT), ("Enough machines", _PERCENT),
    ("Posts and spares", _MONEY),
    ("Downtime", _MONEY), ("Shortage and repairs", _MONEY), ("Cost an hour", _MONEY),
    ("Rank by", _MONEY), ("Largest log weight", "0.000"), ("Sum of weights", "0.000"),
)  # fmt: skip
_STATE_COLUMNS = ("Down", "In service", "Can fail", "Log of failure rates", "Log of k!", "Enough")
_STATES_AT = 12
_WINDOW_AT = 19
_WINDOW = 13
_FIRST_INPUT = 12
_CHARTS_AT = 4
_TABLE_AT = 39
_UNITS = {
    "mtbf": "h",
    "mttr": "h",
    "repair_cost": "per repair",
    "target_kpm": "0 for none",
    "target_probability": "0 for none",
    "posts": "today",
}
_RANGES = {
    "kg": (1e-9, 1 - 1e-12),
    "target_kpm": (0, 1),
    "target_probability": (0, 1),
    "mtbf": (1e-9, 1e15),
    "mttr": (1e-9, 1e15),
    "posts": (1, 1e9),
}


class _Layout:
    """Cells by row and column, until the sheet is written from the top down."""

    def __init__(self, book: Workbook, model: WhatIf) -> None:
        self.sheet = cells.new_sheet(
            book, "What if", [30, *[14] * 9, 3, *[12] * 6, 3, 10, 14, 10, 12]
        )
        self.sheet.sheet_view.showGridLines = False
        self.model = model
        self.cells = dict[tuple[int, int], Any]()
        self.at = dict[str, str]()
        self.total = int(model.fixed["machines"] + model.fixed["spares"])
        self.first = _TABLE_AT + 1
        self.last = _TABLE_AT + len(model.posts)

    def put(self, row: int, column: int, value: Any, *looks: str) -> None:
        self.cells[row, column] = cells.cell(self.sheet, value, "given", *looks)

    def formula(
        self, row: int, column: int, text: str, number_format: str = "General", *looks: str
    ) -> None:
        made = self.cells[row, column] = cells.cell(self.sheet, None, "given", *looks)
        made.value = f"={text}"
        made.number_format = number_format

    def states(self, offset: int) -> str:
        letter = get_column_letter(_STATES_AT + offset)
        return f"${letter}${self.first}:${letter}${self.first + self.total}"

    def options(self, letter: str) -> str:
        return f"${letter}${self.first}:${letter}${self.last}"

    def headers(self, row: int, column: int, titles: Any) -> None:
        for offset, title in enumerate(titles):
            self.put(row, column + offset, title, "header", "right")


def _inputs(layout: _Layout) -> None:
    model = layout.model
    row = _FIRST_INPUT
    layout.put(row - 1, 1, "Inputs: change the yellow cells", "heading")
    for key, value in model.inputs.items():
        unit = _UNITS.get(key, "per hour" if key.endswith("cost") else "")
        layout.put(row, 1, label(key))
        layout.put(row, 2, value, "input")
        layout.put(
            row, 3, f"{model.currency} {unit}".strip() if key.endswith("cost") else unit, "left"
        )
        low, high = _RANGES.get(key, (0, layout.total if key == "required" else 1e15))
        rule = DataValidation(
            "whole" if key in ("required", "posts") else "decimal",
            low,
            high,
            allow_blank=key == "posts",
            showErrorMessage=True,
            sqref=f"B{row}",
        )
        rule.error = f"{label(key)} must lie between {low:g} and {high:g}."
        layout.sheet.data_validations.append(rule)
        layout.at[key] = f"$B${row}"
        row = row + 1
    layout.put(row + 1, 1, "Fixed here: run fleetplan again to change", "heading")
    row += 2
    for key, value in model.fixed.items():
        layout.at[key] = f"$B${row}" if value else "0"
        if value:
            layout.put(row, 1, f"{label(key)}, per hour" if key.endswith("capital") else label(key))
            layout.put(row, 2, value)
            row += 1


def _states(layout: _Layout) -> None:
    at = layout.at
    (down, serving, exposed, rates, factorial) = map(
        get_column_letter, range(_STATES_AT, _STATES_AT + 5)
    )
    load = f"(1-{at['kg']})/{at['kg']}" if "kg" in at else f"{at['mttr']}/{at['mtbf']}"
    layout.headers(_TABLE_AT, _STATES_AT, _STATE_COLUMNS)
    for k in range(layout.total + 1):
        row = layout.first + k
        layout.put(row, _STATES_AT, k)
        up = f"{at['machines']}+{at['spares']}-{down}{row}"
        formulas = (
            f"MIN({at['machines']},{up})",
            f"{serving}{row}+{at['standby_factor']}*MAX({at['spares']}-{down}{row},0)",
            f"{rates}{row - 1}+LN({exposed}{row - 1}*{load})" if k else "0",
            f"{factorial}{row - 1}+LN({down}{row})" if k else "0",
            f"IF({up}>={at['required']},1,0)",
        )
        for offset, text in enumerate(formulas, 1):
            layout.formula(row, _STATES_AT + offset, text)


def _option(layout: _Layout, row: int) -> None:
    """The figures for the number of posts in column A."""
    at = layout.at
    (k, serving, _, rates, factorial, enough) = map(layout.states, range(6))
    posts = f"MIN($A{row},{layout.total})"
    queueing = f"INDEX({factorial},{posts}+1)+({k}-{posts})*LN({posts})"
    logs = f"{rates}-({k}<={posts})*{factorial}-({k}>{posts})*({queueing})"

    def mean(of: str) -> str:
        return f"SUMPRODUCT(EXP({logs}-$I{row})*{of})/$J{row}"

    repairs = (
        f"+{at['repair_cost']}*{mean(layout.states(2))}/{at['mtbf']}" if "repair_cost" in at else ""
    )
    spares = (
        f"+{at['spares']}*({at['spare_cost']}+{at['spare_capital']})" if "spare_cost" in at else ""
    )
    priced = "+".join(cell for key, cell in at.items() if key.endswith(("cost", "capital")))
    kpm = at["target_kpm"]
    chance = at["target_probability"]
    enough_posts = f"OR({kpm}+{chance}>0,B{row}>=MAX({layout.options('B')})-0.001)"
    formulas = (
        f"{mean(serving)}/{at['machines']}",
        mean(enough),
        f"A{row}*({at['post_cost']}+{at['post_capital']}){spares}",
        f"{at['downtime_cost']}*{mean('(' + at['machines'] + '-' + serving + ')')}",
        f"{at['shortage_cost']}*{mean(f'(1-{enough})')}{repairs}",
        f"D{row}+E{row}+F{row}",
        f'IF(AND(B{row}>={kpm}-1E-12,C{row}>={chance}-1E-12),IF({priced}>0,G{row},IF({enough_posts},A{row},"")),"")',
        f"SUMPRODUCT(MAX({logs}))",
        f"SUMPRODUCT(EXP({logs}-$I{row}))",
    )
    for column, (text, (_, number_format)) in enumerate(
        zip(formulas, _OPTION_COLUMNS[1:], strict=True), 2
    ):
        layout.formula(row, column, text, number_format)


def _options(layout: _Layout) -> None:
    layout.put(_TABLE_AT - 5, 1, "Today's posts", "heading")
    layout.headers(_TABLE_AT - 4, 1, (title for title, _ in _OPTION_COLUMNS))
    layout.formula(_TABLE_AT - 3, 1, f"MAX(1,{layout.at['posts']})")
    _option(layout, _TABLE_AT - 3)
    layout.put(_TABLE_AT - 1, 1, "Every number of posts", "heading")
    layout.put(_TABLE_AT - 1, _STATES_AT, "Workings", "heading")
    layout.headers(_TABLE_AT, 1, (title for title, _ in _OPTION_COLUMNS))
    for row, posts in enumerate(layout.model.posts, layout.first):
        layout.put(row, 1, posts)
        _option(layout, row)
    best = FormulaRule([f"$A{layout.first}=$B$5"], fill=PatternFill("solid", bgColor="E2F0D9"))
    layout.sheet.conditional_formatting.add(f"A{layout.first}:G{layout.last}", best)
    for row in (_TABLE_AT - 4, _TABLE_AT):
        layout.sheet.row_dimensions[row].height = 32


def _results(layout: _Layout) -> None:
    rank = layout.options("H")
    today = _TABLE_AT - 3
    position = f"MATCH(MIN({rank}),{rank},0)"
    layout.put(4, 1, "Result", "header")
    layout.headers(4, 2, ("Best", "Today"))
    for row, (name, letter, number_format) in enumerate(
        (
            ("Posts", "A", "0"),
            ("Availability", "B", _PERCENT),
            ("Enough machines", "C", _PERCENT),
            ("Cost an hour", "G", _MONEY),
        ),
        5,
    ):
        layout.put(row, 1, "Best number of posts" if row == 5 else name)
        layout.formula(
            row,
            2,
            f'IF(COUNT({rank})=0,"none",INDEX({layout.options(letter)},{position}))',
            number_format,
            "marked",
            "right",
        )
        layout.formula(row, 3, f'IF({layout.at["posts"]}>0,{letter}{today},"")', number_format)
    layout.put(9, 1, "Saving a year")
    layout.formula(9, 2, f'IF(COUNT(B8:C8)=2,(C8-B8)*{HOURS_A_YEAR:g},"")', "#,##0", "marked")


def _charts(layout: _Layout) -> None:
    """They show a window of posts that follows the best."""
    posts = layout.model.posts
    size = min(_WINDOW, len(posts))
    layout.headers(
        _TABLE_AT, _WINDOW_AT, ("Charted posts", "Cost an hour", "Availability", "Enough machines")
    )
    letter = get_column_letter(_WINDOW_AT)
    centre = f"IF(ISNUMBER($B$5),$B$5,{posts[-1]})"
    start = f"MAX({posts[0]},MIN({posts[-1] - size + 1},{centre}-{size // 2}))"
    for row in range(layout.first, layout.first + size):
        layout.formula(row, _WINDOW_AT, start if row == layout.first else f"{letter}{row - 1}+1")
        for offset, source in enumerate("GBC", 1):
            layout.formula(
                row,
                _WINDOW_AT + offset,
                f"INDEX({layout.options(source)},{letter}{row}-{posts[0] - 1})",
                _MONEY if offset == 1 else _PERCENT,
            )
    x = [""] * size
    cost = Chart("Cost against posts", "bar", "Posts", "Cost an hour", x, {"Cost": []}, "money", "")
    kpm = Chart(
        "Availability against posts",
        "line",
        "Posts",
        "Availability (%)",
        x,
        {"Availability": [], "P": []},
        "percent",
        "",
    )
    for chart, columns, row in ((cost, [0, 1], _CHARTS_AT - 1), (kpm, [0, 2, 3], _CHARTS_AT + 14)):
        native = native_chart(chart, layout.sheet, _TABLE_AT, [_WINDOW_AT + c for c in columns])
        native.width = 15
        native.height = 7.6
        layout.sheet.add_chart(native, f"E{row}")


def add_what_if(book: Workbook, model: WhatIf) -> None:
    """Add the sheet, whose formulas follow its inputs."""
    layout = _Layout(book, model)
    layout.put(1, 1, f"What if: {model.name}", "heading")
    layout.put(
        2,
        1,
        "Exact, for identical machines with exponential times. If the results are blank, enable "
        "editing.",
    )
    for add in (_inputs, _states, _options, _results, _charts):
        add(layout)
    rows = max(row for row, _ in layout.cells)
    layout.sheet.print_area = f"A1:J{layout.last}"
    layout.sheet.page_setup.orientation = "portrait"
    for row in range(1, rows + 1):
        layout.sheet.append(
            [layout.cells.get((row, column)) for column in range(1, _WINDOW_AT + 4)]
        )
