"""A log's durations and counts, in hours whatever the cell type."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model.numerals import Separators, parse_number, separators_in, tidy
from fleetplan.model.results import Array
from fleetplan.model.units import parse_duration
from fleetplan.sheets.files.grid import Cell, Shown, elapsed_hours

UNITS = {"h": 1.0, "min": 1 / 60, "s": 1 / 3600, "d": 24.0, "ms": 1 / 3_600_000}

ROUNDING_H = 0.06  # a length that was rounded to a tenth of an hour is off by less

_LARGEST = 1e9  # no length or amount is larger
_FLOAT_NOISE = 1e-9
_UNIT_ROUNDING = 1 / 150  # of a large unit, as in days that were rounded to two decimals
_MOST_ROUNDING = 1 / 4  # of the length itself, so that not all short ones agree
_DOTTED_ROUNDING_H = 0.02  # a little over a minute
_LEAST_AGREEING = 0.7  # of the rows, for a duration to confirm a start and an end
_NEARLY_ALL = 0.95  # of the rows


class Lengths(NamedTuple):
    """A blank is NaN. A `bare` value has no unit of its own; the others are in hours."""

    value: Array
    bare: Array
    bad: Array

    def hours(self, unit: float | Array) -> Array:
        """With `unit` as the hours in one bare number."""
        return np.where(self.bare, self.value * unit, self.value)


def _length(cell: Cell, style: Separators) -> tuple[float, bool, bool]:
    if isinstance(cell, Shown) and cell.unit.hours:
        return cell * cell.unit.hours, False, False
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell, True, not math.isfinite(cell)
    if (hours := elapsed_hours(cell)) is not None:
        return hours, False, False
    if isinstance(cell, str):
        if re.fullmatch(r"[\d.,]+ ?%", tidy(cell)):
            value, bare, bad = _length(tidy(cell).rstrip(" %"), style)
            return value / 100, bare, bad
        if tidy(cell).casefold() in ("", "-", "null", "n/a"):
            return math.nan, False, False
        for read in (parse_number, parse_duration):
            try:
                return read(tidy(cell), style), read is parse_number, False
            except ValueError:
                continue
    return math.nan, False, True


def lengths_of(cells: Sequence[Cell], default: Separators) -> Lengths:
    """`default` holds where the cells do not show their own decimal mark."""
    distinct = set(cells)
    style = separators_in((cell for cell in distinct if isinstance(cell, str)), default)
    known = {cell: _length(cell, style) for cell in distinct}
    value, bare, bad = np.array([known[cell] for cell in cells], float).reshape(-1, 3).T
    bad = (bad > 0) | (np.abs(value) > _LARGEST)
    return Lengths(np.where(bad, np.nan, value), bare > 0, bad)


def dotted_hours(lengths: Lengths) -> Array:
    """1.30 as an hour and a half."""
    whole = np.floor(lengths.value + _FLOAT_NOISE)
    return np.where(lengths.bare, whole + (lengths.value - whole) * 100 / 60, lengths.value)


def _agree(hours: Array, others: Array, slack: float | Array) -> float:
    both = (hours > 0) & (others > 0)
    return float(np.mean((np.abs(hours - others) <= slack)[both])) if both.any() else 0.0


def fitting_unit(lengths: Lengths, hours: Array) -> str | None:
    """The unit in which the lengths are mostly `hours`, if there is one."""
    fits = {}
    for name, size in UNITS.items():
        slack = np.minimum(max(ROUNDING_H, size * _UNIT_ROUNDING), np.abs(hours) * _MOST_ROUNDING)
        fits[name] = _agree(lengths.hours(size), hours, slack)
    dotted = _agree(dotted_hours(lengths), hours, _DOTTED_ROUNDING_H)
    fits["h.mm"] = dotted  # the last, so that plain hours win where both fit as well
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] >= _LEAST_AGREEING else None


def same_lengths(one: Lengths, other: Lengths) -> bool:
    """Whether two columns give the same durations, each in its own unit."""
    return any(
        _agree(a.hours(1.0), b.hours(size), ROUNDING_H) > _NEARLY_ALL
        and np.mean((a.value > 0) == (b.value > 0)) > _NEARLY_ALL
        for a, b in ((one, other), (other, one))
        for size in UNITS.values()
    )


def split_lengths(hours: Lengths, minutes: Lengths) -> bool:
    """Whether one column holds whole hours and the other the minutes left over."""
    whole = np.nan_to_num(hours.value)
    rest = np.nan_to_num(minutes.value)
    left_over = np.mean(rest < 60) > _NEARLY_ALL and (rest != 60 * whole).any()
    return bool((whole % 1 == 0).all() and left_over)
