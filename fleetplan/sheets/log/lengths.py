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
    bad = (bad > 0) | (np.abs(value) > 1e9)
    return Lengths(np.where(bad, np.nan, value), bare > 0, bad)


def dotted_hours(lengths: Lengths) -> Array:
    """1.30 as an hour and a half."""
    whole = np.floor(lengths.value + 1e-9)
    return np.where(lengths.bare, whole + (lengths.value - whole) * 100 / 60, lengths.value)


def _agree(hours: Array, others: Array, slack: float | Array) -> float:
    both = (hours > 0) & (others > 0)
    return float(np.mean((np.abs(hours - others) <= slack)[both])) if both.any() else 0.0


def fitting_unit(lengths: Lengths, hours: Array) -> str | None:
    """The unit in which the lengths are mostly `hours`, if there is one."""
    fits = {}
    for name, size in UNITS.items():
        slack = np.minimum(max(0.06, size / 150), np.abs(hours) / 4)
        fits[name] = _agree(lengths.hours(size), hours, slack)
    fits["h.mm"] = _agree(dotted_hours(lengths), hours, 0.02) - 0.01
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] >= 0.7 else None


def same_lengths(one: Lengths, other: Lengths) -> bool:
    """Whether two columns give the same durations, each in its own unit."""
    return any(
        _agree(a.hours(1.0), b.hours(size), 0.051) > 0.95
        and np.mean((a.value > 0) == (b.value > 0)) > 0.95
        for a, b in ((one, other), (other, one))
        for size in UNITS.values()
    )


def split_lengths(hours: Lengths, minutes: Lengths) -> bool:
    """Whether one column holds whole hours and the other the minutes left over."""
    whole = np.nan_to_num(hours.value)
    rest = np.nan_to_num(minutes.value)
    return bool((whole % 1 == 0).all() and np.mean(rest < 60) > 0.95 and (rest != 60 * whole).any())
