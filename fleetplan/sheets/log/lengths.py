"""A log's durations and counts, in hours whatever the cell type."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model.numerals import Separators, parse_number, separators_in, tidy
from fleetplan.model.results import Array
from fleetplan.model.units import parse_duration
from fleetplan.sheets.files.grid import Cell, elapsed_hours
from fleetplan.sheets.log import words
from fleetplan.sheets.log.table import Column


class Lengths(NamedTuple):
    """A blank is NaN. A `bare` value has no unit of its own; the others are in hours."""

    value: Array
    bare: Array
    bad: Array

    def hours(self, unit: float | Array) -> Array:
        return np.where(self.bare, self.value * unit, self.value)


def _length(cell: Cell, style: Separators) -> tuple[float, bool, bool]:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell, True, not math.isfinite(cell)
    if (hours := elapsed_hours(cell)) is not None:
        return hours, False, False
    if isinstance(cell, str):
        if tidy(cell) in ("", "-"):
            return math.nan, False, False
        for read in (parse_number, parse_duration):
            try:
                return read(tidy(cell), style), read is parse_number, False
            except ValueError:
                continue
    return math.nan, False, True


def lengths_of(cells: Sequence[Cell], default: Separators) -> Lengths:
    distinct = set(cells)
    style = separators_in((cell for cell in distinct if isinstance(cell, str)), default)
    known = {cell: _length(cell, style) for cell in distinct}
    value, bare, bad = np.array([known[cell] for cell in cells], float).reshape(-1, 3).T
    bad = (bad > 0) | (np.abs(value) > 1e9)
    return Lengths(np.where(bad, np.nan, value), bare > 0, bad)


def _hours(column: Column) -> Array:
    return lengths_of(column.cells[:2000], Separators()).hours(words.unit_in(column.title) or 1.0)


def same_lengths(one: Column, other: Column) -> bool:
    """Whether two columns give the same durations, each in its own unit."""
    return bool(np.mean(np.abs(_hours(one) - _hours(other)) > 0.051) < 0.05)


def split_lengths(one: Column, other: Column) -> bool:
    """Whether one column holds whole hours and the other the minutes left over."""
    if (words.unit_in(one.title), words.unit_in(other.title)) != (1.0, 1 / 60):
        return False
    hours, rest = np.nan_to_num(_hours(one)), np.nan_to_num(_hours(other))
    return bool((hours % 1 == 0).all() and np.mean(rest < 1) > 0.95) and not same_lengths(
        one, other
    )
