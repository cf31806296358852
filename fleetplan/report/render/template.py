"""An input workbook that explains itself."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from fleetplan.model import schema
from fleetplan.model.errors import refuse
from fleetplan.model.given import Values
from fleetplan.report.input_sheets import as_cell
from fleetplan.report.model import Column, Table
from fleetplan.report.render import cells, files

EXAMPLE = {
    "fleet": "Gantry cranes", "machines": 5, "posts": 1, "required": 4, "mtbf": 86, "mttr": 14,
    "post_cost": 40, "downtime_cost": 500, "shortage_cost": 1000,
}  # fmt: skip
_SHEETS = (
    schema.FLEETS,
    schema.MACHINES,
    schema.SHIFTS,
    schema.DEMAND,
    schema.JOBS,
    schema.CREWS,
    schema.PARTS,
    schema.LOG,
)
_LEFT_OUT = (*schema.keys_of("Shifts", "Simulation", "Ideas", "Review", "Logs"), "encoding")
_WORTH_SAVING = ("posts", "post_cost", "downtime_cost")
_ROWS = 1000  # those whose cells are checked as they are typed
_GUIDE_LETTERS = 140  # on a line across the guide's three columns
_PADDING = 3
_WORDS = ("text", "list", "moment")
_WORDS_WIDTH = 22  # letters
_NUMBER_WIDTH = 15
_GUIDE = (
    (
        "1. On the Fleets sheet, replace the example with your own fleet. Each further row is "
        "another fleet or scenario."
    ),
    (
        "2. Machines, MTBF and MTTR (or Kg alone) are needed. Leave blank what you do not know. "
        "A header's note says what it means."
    ),
    "3. Run: fleetplan optimise FILE.xlsx -o plan.xlsx -o plan.html",
    (
        "A bare number is in the header's unit. You may type another: 90min, 3d, 1h 30m, 86%, "
        "350000/year."
    ),
    (
        "The other sheets may stay empty. Machines is for unlike machines, Shifts for crews that "
        "are not always on duty, and Demand for a need that varies. To take the rates from your "
        "records, paste them into Log and clear MTBF and MTTR."
    ),
    (
        "Jobs is for several kinds of failure and for planned work, and Crews for separate trades. "
        "Fleets that name the same Crew share it, and are planned together."
    ),
    (
        "Parts is for spare parts: name one under Part in Jobs, and give it a Cost to have its "
        "stock planned. To have a service's interval chosen, give a failure a Shape, name it "
        "under the service's Renews, and write best under Every."
    ),
)


def _rule(field: schema.Field) -> DataValidation | None:
    """Only a warning where a unit may be typed, since that makes the cell text."""
    if field.choices:
        return DataValidation(
            "list", f'"{",".join(field.choices)}"', error="Pick one from the list."
        )
    if field.kind == "yes/no":
        return DataValidation("list", '"yes,no"', error="Pick yes or no.")
    if field.kind == "count":
        least = 1 if field.key in ("machines", "count", "priority", "min_posts", "max_posts") else 0
        return DataValidation(
            "whole",
            least,
            operator="greaterThanOrEqual",
            error=f"Give a whole number, {least} or more.",
        )
    if field.kind == "share":
        return DataValidation("decimal", 0, 1, error="Give a share from 0 to 1, such as 86%.")
    if field.kind in schema.NUMERIC:
        error = "This is no plain number of 0 or more. Keep it if it has a unit, such as 3d."
        if field.kind == "interval":
            error = "This is no plain number of hours. Keep it if it is best, or has a unit."
        return DataValidation(
            "decimal", 0, operator="greaterThanOrEqual", errorStyle="warning", error=error
        )
    return None


def _fields(sheet: schema.Sheet) -> list[schema.Field]:
    """The example's columns come first."""
    if sheet is not schema.FLEETS:
        return list(sheet.fields)
    return sorted(
        (f for f in sheet.fields if f.key not in _LEFT_OUT), key=lambda f: f.key not in EXAMPLE
    )


def _width(field: schema.Field, values: Sequence[object]) -> int:
    longest = max((len(line) for value in values for line in str(value).splitlines()), default=0)
    return max(_WORDS_WIDTH if field.kind in _WORDS else _NUMBER_WIDTH, longest + _PADDING)


def _add_sheet(
    book: Workbook, sheet: schema.Sheet, fields: Sequence[schema.Field], rows: Sequence[Values]
) -> None:
    table = [[as_cell(row.get(field.key)) for field in fields] for row in rows]
    widths = [_width(field, [row[at] for row in table]) for at, field in enumerate(fields)]
    page = cells.new_sheet(book, sheet.name, widths)
    page.freeze_panes = "B2"
    page.row_dimensions[1].height = 36
    headers = []
    for index, field in enumerate(fields, 1):
        headers.append(cells.header_cell(page, field.header_with_unit, left=field.kind in _WORDS))
        headers[-1].comment = Comment(field.help, "fleetplan", height=90, width=260)
        if rule := _rule(field):
            letter = get_column_letter(index)
            rule.allow_blank = rule.showErrorMessage = True
            rule.add(f"{letter}2:{letter}{_ROWS}")
            page.data_validations.append(rule)
    page.append(headers)
    for number, row in enumerate(table, 2):
        lines = max(str(value).count("\n") + 1 for value in row)
        page.row_dimensions[number].height = cells.LINE_POINTS * lines + _PADDING
        looks = ("left" if field.kind in _WORDS else "right" for field in fields)
        page.append([cells.cell(page, value, "given", next(looks)) for value in row])


def _add_guide(book: Workbook) -> None:
    page = cells.new_sheet(book, "Read me", [14, 30, 95])
    page.sheet_view.showGridLines = False
    page.merged_cells.add("A1:C1")
    page.append([cells.cell(page, "How to fill in this workbook", "text", "title")])
    for row, line in enumerate(_GUIDE, 2):
        page.merged_cells.add(f"A{row}:C{row}")
        page.row_dimensions[row].height = _PADDING + cells.LINE_POINTS * (
            1 + len(line) // _GUIDE_LETTERS
        )
        page.append([cells.cell(page, line, "text", "prose")])
    page.append([])
    rows = [(sheet.name, f.header_with_unit, f.help) for sheet in _SHEETS for f in _fields(sheet)]
    for line_cells in cells.table_rows(
        page, Table("", [Column("Sheet"), Column("Column"), Column("Meaning")], rows)
    ):
        page.append(line_cells)


def template_bytes() -> bytes:
    """The template, with its example and a guide."""
    book = Workbook(write_only=True)
    for sheet in _SHEETS:
        _add_sheet(book, sheet, _fields(sheet), [EXAMPLE] if sheet is schema.FLEETS else [])
    _add_guide(book)
    return cells.saved(book)


def reading_bytes(values: Values) -> bytes:
    """A workbook whose only fleet has these values, with room for the usual costs."""
    shown = {*values, *_WORTH_SAVING} - {"log"}
    book = Workbook(write_only=True)
    fields = [field for field in schema.FLEETS.fields if field.key in shown]
    _add_sheet(book, schema.FLEETS, fields, [values])
    return cells.saved(book)


def write_template(path: Path, force: bool) -> None:
    """Write the template. Only `force` replaces a file."""
    files.check_targets([path], [], (".xlsx",))
    if path.exists() and not force:
        raise refuse(
            "It exists already. Choose another name, or add --force to replace it.", place=str(path)
        )
    files.write_whole({path: template_bytes()})
