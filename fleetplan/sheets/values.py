"""One cell or flag, to the value of its field."""

from __future__ import annotations

import datetime as dt
import math
import re
from typing import Any, NamedTuple, SupportsFloat

from fleetplan.model import limits
from fleetplan.model.closed import closed_spans
from fleetplan.model.currencies import same_currency
from fleetplan.model.errors import InputError, refuse
from fleetplan.model.numerals import NUMBER, Separators, name_key
from fleetplan.model.pasting import restored
from fleetplan.model.pay import PeriodPrice, Salary
from fleetplan.model.schema import NUMERIC, UNIT_IN_HEADER, Field
from fleetplan.model.shop import BEST
from fleetplan.model.units import (
    HOURS_A_YEAR,
    NO_UNIT,
    CalendarHours,
    Unit,
    longest_unit,
    parse_amount,
    parse_duration,
)
from fleetplan.sheets.files.grid import Cell, Shown, Unreadable, elapsed_hours, text_of

_YES = {"yes", "y", "true", "1", "x", "up", "так", "да", "ja", "si", "sí", "sim"}
_NO = {"no", "n", "false", "0", "-", "down", "ні", "нет", "nein", "não"}
_WANTED = {
    "duration": "a length of time",
    "interval": "a length of time",
    "years": "a length of time",
    "rate": "a rate per time",
    "money rate": "money per time",
    "money": "a sum of money",
    "share": "a share",
}
_LENGTHS = ("duration", "interval", "years")
_MAY_BE_MONTHS = ("every", "at_most", "lead_time", "life")  # the ends of such fields' keys
_FREQUENCIES = {
    "daily": "1 day",
    "weekly": "1 week",
    "monthly": "1 month",
    "quarterly": "3 months",
    **dict.fromkeys(("yearly", "annual", "annually"), "1 year"),
}
_NAMES = ("sheet", "fleet", "idle")  # fields that name something in a file


class CellValue(NamedTuple):
    """A value in hours or per hour, and the currency that it was written in."""

    value: Any
    currency: str = ""


def check_unit(kind: str, unit: Unit) -> None:
    """Raise a ValueError if a value of this kind cannot have the unit."""
    timed = kind in UNIT_IN_HEADER or (kind == "share" and unit.hours == HOURS_A_YEAR)
    if (
        (unit.hours and not timed)
        or (unit.per and kind in _LENGTHS)
        or (unit.per and not unit.hours and kind == "rate")
        or (unit.percent and kind not in ("share", "number"))
        or (unit.currency and not kind.startswith("money"))
    ):
        raise ValueError(f"its unit does not fit: it must be {_WANTED.get(kind, 'a plain number')}")


def _clock(cell: Cell) -> str:
    hours = elapsed_hours(cell)
    if hours is None and isinstance(cell, float) and 0 < cell < 1:
        hours = cell * 24
    if hours is None:
        return text_of(cell)
    return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))


def _number_in(cell: Cell) -> float:
    """The number in a cell that is no text."""
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise ValueError("must be a number, not a date or time. Format the cell as a number")
    if isinstance(cell, bool) or not isinstance(cell, SupportsFloat):
        raise ValueError("must be a number")
    return float(cell)


def _length(field: Field, cell: Cell, unit: Unit, style: Separators) -> float:
    """In hours, or in years for a field of that kind."""
    result_h = HOURS_A_YEAR if field.kind == "years" else 1.0
    unit_h = unit.hours or result_h
    is_interval = field.key.endswith(("every", "at_most"))
    if isinstance(cell, str):
        cell = _FREQUENCIES.get(name_key(cell), cell) if is_interval else cell
        if field.key.endswith(_MAY_BE_MONTHS) and re.fullmatch(rf"{NUMBER} ?m", name_key(cell)):
            raise ValueError("'m' may mean minutes or months. Write min or months")
        length = parse_duration(cell, style, unit_h) / result_h
        unit_h = longest_unit(cell) or unit_h
    elif (hours := elapsed_hours(cell)) is not None:
        return hours / result_h
    else:
        length = _number_in(cell) * (unit_h / result_h)
    return CalendarHours.of(length, unit_h) if is_interval else length


def _amount(field: Field, cell: Cell, unit: Unit, style: Separators) -> CellValue:
    """A count, a share, a rate or money. The cell's own unit goes before its column's."""
    if isinstance(cell, str):
        value, written = parse_amount(cell, style, field.header, is_money=field.is_money)
        check_unit(field.kind, written)
    else:
        value = _number_in(cell)
        written = NO_UNIT
    if written.currency and unit.currency and not same_currency(written.currency, unit.currency):
        raise ValueError(f"its column is in {unit.currency}. Use one currency")
    if unit.percent and not written.percent and 0 < value < 1:
        raise ValueError(
            f"under a % header that is ambiguous. Write {value:g}% or {value * 100:g}%"
        )
    if written.percent or unit.percent:
        value = float(f"{value / 100:.15g}")  # so that 86% is the very float that 0.86 is
    period_h = written.hours or unit.hours or 1.0
    if field.key == "post_cost":
        value = Salary.of(value, period_h)
    elif field.kind == "money rate":
        value = PeriodPrice.of(value, period_h)
    elif field.kind == "rate":
        value /= period_h
    elif field.kind == "count" and value.is_integer():
        value = int(value)
    return CellValue(value, written.currency or unit.currency)


def _quantity(field: Field, cell: Cell, unit: Unit, style: Separators) -> CellValue:
    if isinstance(cell, Shown):
        cell = str(cell)
        style = Separators(point=True, comma=False)
    if field.kind == "interval" and isinstance(cell, str) and name_key(cell) == BEST:
        return CellValue(BEST)
    if field.kind in _LENGTHS:
        quantity = CellValue(_length(field, cell, unit, style))
    else:
        quantity = _amount(field, cell, unit, style)
    if not math.isfinite(quantity.value):
        raise ValueError("must be a finite number")
    return quantity


def _entries(field: Field, cell: Cell) -> tuple[str, ...]:
    """A repeated flag's values. A cell parts them by lines or, but for ideas, by semicolons."""
    separators = "\n" if field.key == "try" else "[\n;]"
    parts = cell if isinstance(cell, tuple) else re.split(separators, text_of(cell))
    entries = tuple(restored(part.strip()) for part in parts if part.strip())
    if field.key == "closed":
        closed_spans(entries)
    if field.key == "try" and len(entries) > limits.TRIES:
        raise refuse(
            f"There are {len(entries):,} ideas to try, above the limit of {limits.TRIES}. "
            "Try them in several runs.",
            "try",
        )
    return entries


def _words(field: Field, cell: Cell) -> Any:
    text = text_of(cell)
    if field.kind == "yes/no":
        if name_key(text) not in _YES | _NO:
            raise ValueError("must be yes or no")
        return name_key(text) in _YES
    if field.kind == "list":
        return _entries(field, cell)
    if field.kind == "clock":
        return _clock(cell)
    if field.kind == "moment":
        return cell
    return restored(text) if field.key in _NAMES else text


def read_value(field: Field, cell: Cell, unit: Unit, style: Separators) -> CellValue:
    """The value of a cell whose column has `unit`. A fault names the field."""
    try:
        if isinstance(cell, Unreadable):
            raise ValueError(cell.remedy)
        if field.kind in NUMERIC:
            return _quantity(field, cell, unit, style)
        return CellValue(_words(field, cell))
    except InputError:
        raise
    except ValueError as error:
        raise refuse(f"{field.header} is '{text_of(cell)}', but {error}.", field.key) from None
