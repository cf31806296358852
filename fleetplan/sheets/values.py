"""One cell or flag, to the value of its field."""

from __future__ import annotations

import datetime as dt
import math
import re
from typing import Any

from fleetplan.model import limits
from fleetplan.model.closed import closed_spans
from fleetplan.model.errors import InputError, refuse
from fleetplan.model.numerals import Separators, name_key, tidy
from fleetplan.model.pasting import restored
from fleetplan.model.pay import Salary
from fleetplan.model.schema import NUMERIC, UNIT_IN_HEADER, Field
from fleetplan.model.shop import BEST
from fleetplan.model.units import HOURS_A_YEAR, NO_UNIT, Unit, parse_amount, parse_duration
from fleetplan.sheets.files.grid import Cell, Shown, Unreadable, elapsed_hours, text_of

_YES = {"yes", "y", "true", "1", "x", "up", "так", "да", "ja", "si", "sí", "sim"}
_NO = {"no", "n", "false", "0", "-", "down", "ні", "нет", "nein", "não"}


def check_unit(kind: str, unit: Unit) -> None:
    """Raise a ValueError if a value of this kind cannot have the unit."""
    kind = "duration" if kind == "interval" else kind
    timed = kind in UNIT_IN_HEADER or (kind == "share" and unit.hours == HOURS_A_YEAR)
    if (
        (unit.hours and not timed)
        or (unit.per and kind in ("duration", "years"))
        or (unit.per and not unit.hours and kind == "rate")
        or (unit.percent and kind not in ("share", "number"))
        or (unit.currency and not kind.startswith("money"))
    ):
        wanted = {
            "duration": "a length of time", "years": "a length of time", "rate": "a rate per time",
            "money rate": "money per time", "money": "a sum of money", "share": "a share",
        }.get(kind, "a plain number")  # fmt: skip
        raise ValueError(f"its unit does not fit: it must be {wanted}")


def _clock(cell: Cell) -> str:
    hours = elapsed_hours(cell)
    if hours is None and isinstance(cell, float) and 0 < cell < 1:
        hours = cell * 24
    if hours is None:
        return text_of(cell)
    return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))


def _quantity(field: Field, cell: Cell, unit: Unit, style: Separators) -> tuple[float, str]:
    kind, own = field.kind, NO_UNIT
    if isinstance(cell, Shown):
        cell, style = str(cell), Separators(point=True, comma=False)
    if kind in ("duration", "years"):
        per_value = HOURS_A_YEAR if kind == "years" else 1.0
        bare = unit.hours or per_value
        if isinstance(cell, str):
            return parse_duration(cell, style, bare) / per_value, ""
        if (hours := elapsed_hours(cell)) is not None:
            return hours / per_value, ""
    if isinstance(cell, dt.date | dt.time | dt.timedelta):
        raise ValueError("must be a number, not a date or time. Format the cell as a number")
    if isinstance(cell, bool):
        raise ValueError("must be a number")
    if kind in ("duration", "years"):
        return cell * (bare / per_value), ""
    value = cell
    if isinstance(cell, str):
        value, own = parse_amount(cell, style, field.header)
        check_unit(kind, own)
    if own.currency and unit.currency and not same_currency(own.currency, unit.currency):
        raise ValueError(f"its column is in {unit.currency}. Use one currency")
    if unit.percent and not own.percent and 0 < value < 1:
        raise ValueError(
            f"under a % header that is ambiguous. Write {value:g}% or {value * 100:g}%"
        )
    if own.percent or unit.percent:
        value = float(f"{value / 100:.15g}")  # so that 86% is the very float that 0.86 is
    if field.key == "post_cost":
        return Salary.of(
            float(value), own.hours or unit.hours or 1.0
        ), own.currency or unit.currency
    if kind in ("rate", "money rate"):
        value /= own.hours or unit.hours or 1.0
    return float(value), own.currency or unit.currency


def same_currency(one: str, other: str) -> bool:
    """A bare sign may be any of the currencies that use it."""
    dollars = {"$", "USD", "CAD", "AUD", "SGD", "MXN", "BRL"}
    return one == other or any(
        sign in (one, other) and {one, other} <= family
        for sign, family in (("$", dollars), ("¥", {"¥", "JPY", "CNY"}))
    )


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


def _value(field: Field, cell: Cell, unit: Unit, style: Separators) -> tuple[Any, str]:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.remedy)
    if field.kind == "interval":
        if isinstance(cell, str) and name_key(cell) == BEST:
            return BEST, ""
        field = field._replace(kind="duration")
    if field.kind in NUMERIC:
        value, currency = _quantity(field, cell, unit, style)
        if not math.isfinite(value):
            raise ValueError("must be a finite number")
        return int(value) if field.kind == "count" and value.is_integer() else value, currency
    text = text_of(cell)
    if field.kind == "yes/no":
        if (word := tidy(text).casefold()) not in _YES | _NO:
            raise ValueError("must be yes or no")
        return word in _YES, ""
    if field.kind == "list":
        return _entries(field, cell), ""
    if field.kind == "clock":
        return _clock(cell), ""
    if field.key in ("sheet", "fleet", "idle"):
        return restored(text), ""
    return cell if field.kind == "moment" else text, ""


def read_value(field: Field, cell: Cell, unit: Unit, style: Separators) -> tuple[Any, str]:
    """The value in hours or per hour, and the currency that it was written in."""
    try:
        return _value(field, cell, unit, style)
    except InputError:
        raise
    except ValueError as error:
        raise refuse(f"{field.header} is '{text_of(cell)}', but {error}.", field.key) from None
