"""The live What if sheet: the birth-death model in formulas that Excel 2016 and LibreOffice share.

Weights are kept as logarithms and scaled by the largest, so that 200 machines do not overflow.
"""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import Any

from openpyxl import Workbook
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import PatternFill
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from fleetplan.model.errors import label
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.report.model import Chart, WhatIf
from fleetplan.report.render import cells
from fleetplan.report.render.excel_charts import native_chart

_PERCENT = "0.00%"
_MONEY = "#,##0.00"
_OPTION_COLUMNS = {
    "A": ("Posts", "0"),
    "B": ("Availability", _PERCENT),
    "C": ("Enough machines", _PERCENT),
    "D": ("Posts and spares", _MONEY),
    "E": ("Downtime", _MONEY),
    "F": ("Shortage and repairs", _MONEY),
    "G": ("Cost an hour", _MONEY),
    "H": ("Rank by", _MONEY),
    "I": ("Largest log weight", "0.000"),
    "J": ("Sum of weights", "0.000"),
}
"""The header and number format of each column of the table of options."""
_OPTION_HEADERS = [header for header, _ in _OPTION_COLUMNS.values()]
_RESULTS = {
    "Best number of posts": "A",
    "Availability": "B",
    "Enough machines": "C",
    "Cost an hour": "G",
}
_CHARTED = "GBC"  # the columns of options that the charts show
_STATE_HEADERS = ("Down", "In service", "Can fail", "Log of failure rates", "Log of k!", "Enough")
_CHARTED_COLUMN = 19
_CHARTED_OPTIONS = 13
_WIDTHS = (30, *[14] * 9, 3, *[12] * 6, 3, 10, 14, 10, 12)  # letters
# The rows in which the sheet's parts begin:
_COST_CHART_ROW = 3
_RESULT_ROW = 4
_INPUT_ROW = 12
_KPM_CHART_ROW = 18
_TODAY_ROW = 36
_TABLE_ROW = 39
_BEST_POSTS = f"$B${_RESULT_ROW + 1}"


class _State(IntEnum):
    """The columns of the workings, which have a row for each number of machines down."""

    DOWN = 12
    IN_SERVICE = 13
    CAN_FAIL = 14
    LOG_RATES = 15
    LOG_FACTORIAL = 16
    ENOUGH = 17

    def cell(self, row: int) -> str:
        return f"{get_column_letter(self)}{row}"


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


class _Cells:
    """Cells by row and column, until the sheet is written from the top down.

    `inputs` holds each input's address. The options stand in the rows `first` to `last`.
    """

    def __init__(self, book: Workbook, model: WhatIf) -> None:
        self.sheet = cells.new_sheet(book, "What if", _WIDTHS)
        self.sheet.sheet_view.showGridLines = False
        self.model = model
        self.cells: dict[tuple[int, int], Any] = {}
        self.inputs: dict[str, str] = {}
        self.machines = int(model.fixed["machines"] + model.fixed["spares"])
        self.first = _TABLE_ROW + 1
        self.last = _TABLE_ROW + len(model.posts)

    def put(self, row: int, column: int, value: Any, *looks: str) -> None:
        self.cells[row, column] = cells.cell(self.sheet, value, "given", *looks)

    def formula(
        self, row: int, column: int, text: str, number_format: str = "General", *looks: str
    ) -> None:
        self.put(row, column, None, *looks)
        self.cells[row, column].value = f"={text}"
        self.cells[row, column].number_format = number_format

    def headers(self, row: int, column: int, titles: Iterable[str]) -> None:
        for offset, title in enumerate(titles):
            self.put(row, column + offset, title, "header", "right")

    def states(self, column: _State) -> str:
        """The range of a column of the workings."""
        letter = get_column_letter(column)
        return f"${letter}${self.first}:${letter}${self.first + self.machines}"

    def options(self, letter: str) -> str:
        """The range of a column of the options."""
        return f"${letter}${self.first}:${letter}${self.last}"


def _rule(key: str, row: int, machines: int) -> DataValidation:
    """What may be typed for an input."""
    low, high = _RANGES.get(key, (0, machines if key == "required" else 1e15))
    return DataValidation(
        "whole" if key in ("required", "posts") else "decimal",
        low,
        high,
        allow_blank=key == "posts",
        showErrorMessage=True,
        sqref=f"B{row}",
        error=f"{label(key)} must lie between {low:g} and {high:g}.",
    )


def _add_inputs(page: _Cells) -> None:
    model = page.model
    page.put(_INPUT_ROW - 1, 1, "Inputs: change the yellow cells", "heading")
    for row, (key, value) in enumerate(model.inputs.items(), _INPUT_ROW):
        unit = _UNITS.get(key, "")
        if key.endswith("cost"):
            unit = f"{model.currency} {unit or 'per hour'}".strip()
        page.put(row, 1, label(key))
        page.put(row, 2, value, "input")
        page.put(row, 3, unit, "left")
        page.sheet.data_validations.append(_rule(key, row, page.machines))
        page.inputs[key] = f"$B${row}"
    heading_row = _INPUT_ROW + len(model.inputs) + 1
    page.put(heading_row, 1, "Fixed here: run fleetplan again to change", "heading")
    page.inputs |= dict.fromkeys(model.fixed, "0")
    fixed = {key: value for key, value in model.fixed.items() if value}
    for row, (key, value) in enumerate(fixed.items(), heading_row + 1):
        page.put(row, 1, f"{label(key)}, per hour" if key.endswith("capital") else label(key))
        page.put(row, 2, value)
        page.inputs[key] = f"$B${row}"


def _add_states(page: _Cells) -> None:
    at = page.inputs
    load = f"(1-{at['kg']})/{at['kg']}" if "kg" in at else f"{at['mttr']}/{at['mtbf']}"
    page.put(_TABLE_ROW - 1, _State.DOWN, "Workings", "heading")
    page.headers(_TABLE_ROW, _State.DOWN, _STATE_HEADERS)
    for count in range(page.machines + 1):
        row = page.first + count
        down = _State.DOWN.cell(row)
        up = f"{at['machines']}+{at['spares']}-{down}"
        standing_by = f"{at['standby_factor']}*MAX({at['spares']}-{down},0)"
        log_rate = f"LN({_State.CAN_FAIL.cell(row - 1)}*{load})"
        formulas = {
            _State.IN_SERVICE: f"MIN({at['machines']},{up})",
            _State.CAN_FAIL: f"{_State.IN_SERVICE.cell(row)}+{standing_by}",
            _State.LOG_RATES: f"{_State.LOG_RATES.cell(row - 1)}+{log_rate}",
            _State.LOG_FACTORIAL: f"{_State.LOG_FACTORIAL.cell(row - 1)}+LN({down})",
            _State.ENOUGH: f"IF({up}>={at['required']},1,0)",
        }
        if count == 0:
            formulas |= {_State.LOG_RATES: "0", _State.LOG_FACTORIAL: "0"}
        page.put(row, _State.DOWN, count)
        for column, text in formulas.items():
            page.formula(row, column, text)


def _log_weights(page: _Cells, row: int) -> str:
    """For k machines down and r posts: the log of the rates' product over k!, or r! r^(k - r)."""
    down = page.states(_State.DOWN)
    factorials = page.states(_State.LOG_FACTORIAL)
    posts = f"MIN($A{row},{page.machines})"
    queueing = f"INDEX({factorials},{posts}+1)+({down}-{posts})*LN({posts})"
    rates = page.states(_State.LOG_RATES)
    return f"{rates}-({down}<={posts})*{factorials}-({down}>{posts})*({queueing})"


def _rank(page: _Cells, row: int) -> str:
    """Blank if a target is missed. Else the cost; or with no prices, the posts if they will do."""
    at = page.inputs
    kpm = at["target_kpm"]
    chance = at["target_probability"]
    prices = "+".join(cell for key, cell in at.items() if key.endswith(("cost", "capital")))
    meets_targets = f"AND(B{row}>={kpm}-1E-12,C{row}>={chance}-1E-12)"
    will_do = f"OR({kpm}+{chance}>0,B{row}>=MAX({page.options('B')})-0.001)"
    return f'IF({meets_targets},IF({prices}>0,G{row},IF({will_do},A{row},"")),"")'


def _add_option(page: _Cells, row: int) -> None:
    """The figures for the number of posts in column A."""
    at = page.inputs
    logs = _log_weights(page, row)

    def mean(of: str) -> str:
        return f"SUMPRODUCT(EXP({logs}-$I{row})*{of})/$J{row}"

    in_service = page.states(_State.IN_SERVICE)
    missing = f"({at['machines']}-{in_service})"
    enough = page.states(_State.ENOUGH)
    formulas = {
        "B": f"{mean(in_service)}/{at['machines']}",
        "C": mean(enough),
        "D": f"A{row}*({at['post_cost']}+{at['post_capital']})",
        "E": f"{at['downtime_cost']}*{mean(missing)}",
        "F": f"{at['shortage_cost']}*{mean(f'(1-{enough})')}",
        "G": f"D{row}+E{row}+F{row}",
        "H": _rank(page, row),
        "I": f"SUMPRODUCT(MAX({logs}))",
        "J": f"SUMPRODUCT(EXP({logs}-$I{row}))",
    }
    if "spare_cost" in at:
        formulas["D"] += f"+{at['spares']}*({at['spare_cost']}+{at['spare_capital']})"
    if "repair_cost" in at:
        formulas["F"] += f"+{at['repair_cost']}*{mean(page.states(_State.CAN_FAIL))}/{at['mtbf']}"
    for letter, text in formulas.items():
        _, number_format = _OPTION_COLUMNS[letter]
        page.formula(row, column_index_from_string(letter), text, number_format)


def _add_options(page: _Cells) -> None:
    for row, heading in ((_TODAY_ROW - 1, "Today's posts"), (_TABLE_ROW, "Every number of posts")):
        page.put(row - 1, 1, heading, "heading")
        page.headers(row, 1, _OPTION_HEADERS)
        page.sheet.row_dimensions[row].height = 32
    page.formula(_TODAY_ROW, 1, f"MAX(1,{page.inputs['posts']})")
    _add_option(page, _TODAY_ROW)
    for row, posts in enumerate(page.model.posts, page.first):
        page.put(row, 1, posts)
        _add_option(page, row)
    fill = PatternFill("solid", bgColor="E2F0D9")
    is_best = FormulaRule([f"$A{page.first}={_BEST_POSTS}"], fill=fill)
    page.sheet.conditional_formatting.add(f"A{page.first}:G{page.last}", is_best)


def _add_results(page: _Cells) -> None:
    rank = page.options("H")
    position = f"MATCH(MIN({rank}),{rank},0)"
    page.put(_RESULT_ROW, 1, "Result", "header")
    page.headers(_RESULT_ROW, 2, ("Best", "Today"))
    for row, (name, letter) in enumerate(_RESULTS.items(), _RESULT_ROW + 1):
        _, number_format = _OPTION_COLUMNS[letter]
        best = f'IF(COUNT({rank})=0,"none",INDEX({page.options(letter)},{position}))'
        today = f'IF({page.inputs["posts"]}>0,{letter}{_TODAY_ROW},"")'
        page.put(row, 1, name)
        page.formula(row, 2, best, number_format, "marked", "right")
        page.formula(row, 3, today, number_format)
    costs = _RESULT_ROW + len(_RESULTS)
    saving = f'IF(COUNT(B{costs}:C{costs})=2,(C{costs}-B{costs})*{HOURS_A_YEAR:g},"")'
    page.put(costs + 1, 1, "Saving a year")
    page.formula(costs + 1, 2, saving, "#,##0", "marked")


def _add_charted_options(page: _Cells, size: int) -> None:
    """A copy of `size` options around the best one."""
    posts = page.model.posts
    headers = (_OPTION_COLUMNS[letter][0] for letter in _CHARTED)
    page.headers(_TABLE_ROW, _CHARTED_COLUMN, ("Charted posts", *headers))
    column = get_column_letter(_CHARTED_COLUMN)
    centre = f"IF(ISNUMBER({_BEST_POSTS}),{_BEST_POSTS},{posts[-1]})"
    start = f"MAX({posts[0]},MIN({posts[-1] - size + 1},{centre}-{size // 2}))"
    for row in range(page.first, page.first + size):
        page.formula(row, _CHARTED_COLUMN, start if row == page.first else f"{column}{row - 1}+1")
        for offset, letter in enumerate(_CHARTED, 1):
            _, number_format = _OPTION_COLUMNS[letter]
            copy = f"INDEX({page.options(letter)},{column}{row}-{posts[0] - 1})"
            page.formula(row, _CHARTED_COLUMN + offset, copy, number_format)


def _add_charts(page: _Cells) -> None:
    """Their numbers are the sheet's, so each Chart only gives the shape."""
    size = min(_CHARTED_OPTIONS, len(page.model.posts))
    _add_charted_options(page, size)
    x = [""] * size
    cost = Chart("Cost against posts", "bar", "Posts", "Cost an hour", x, {"Cost": []}, "money", "")
    kpm = cost._replace(
        title="Availability against posts",
        kind="line",
        y_label="Availability (%)",
        series={"Availability": [], "Enough machines": []},
        style="percent",
    )
    for chart, offsets, row in ((cost, [0, 1], _COST_CHART_ROW), (kpm, [0, 2, 3], _KPM_CHART_ROW)):
        columns = [_CHARTED_COLUMN + offset for offset in offsets]
        native = native_chart(chart, page.sheet, _TABLE_ROW, columns)
        native.width = 15  # cm
        native.height = 7.6
        page.sheet.add_chart(native, f"E{row}")


def add_what_if(book: Workbook, model: WhatIf) -> None:
    """Add the sheet, whose formulas follow its inputs."""
    page = _Cells(book, model)
    scope = "Exact, for identical machines with exponential times."
    page.put(1, 1, f"What if: {model.name}", "heading")
    page.put(2, 1, f"{scope} If the results are blank, enable editing.")
    _add_inputs(page)
    _add_states(page)
    _add_options(page)
    _add_results(page)
    _add_charts(page)
    page.sheet.print_area = f"A1:J{page.last}"
    page.sheet.page_setup.orientation = "portrait"
    for row in range(1, max(row for row, _ in page.cells) + 1):
        page.sheet.append([page.cells.get((row, column)) for column in range(1, len(_WIDTHS) + 1)])
