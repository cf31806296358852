"""Which columns, alone or added up, could be a stop's hours down, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from fleetplan.model.results import Array
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.columns import FEW, NUMERIC, LogColumn, share
from fleetplan.sheets.log.lengths import (
    ROUNDING_H,
    UNITS,
    Lengths,
    dotted_hours,
    same_lengths,
    split_lengths,
)
from fleetplan.sheets.log.reading import HOURS_DOT_MINUTES, WORKING
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.log.words import Word

_MOST_DURATIONS = 12
_MOST_PARTS = 6  # columns that are added up
_ENOUGH_VALUES = 8  # to tell a unit by the look of the numbers
_USUAL_MINUTES = 15  # whole numbers with a median above this are more often minutes than hours
_USUAL_SECONDS = 1000


@dataclass(frozen=True)
class Duration:
    """Columns whose sum may be hours down, and how much their headers say so."""

    columns: tuple[LogColumn, ...]
    hint: float


def hours_in(column: LogColumn, unit: str, *, every_row: bool = False) -> Array:
    """A column's lengths in hours. Bare numbers are in `unit`, or else in the header's."""
    lengths = column.all_lengths if every_row else column.lengths
    if re.search(r"(?<!:)\bm+(in)?:s+(ec)?\b", column.title.casefold()):  # 12:30 is no hours
        cells = column.cells if every_row else column.looked_at
        pairs = [isinstance(cell, str) and cell.count(":") == 1 for cell in cells]
        lengths = lengths._replace(value=np.where(pairs, lengths.value / 60, lengths.value))
    unit = unit.removeprefix(WORKING)
    if unit == HOURS_DOT_MINUTES:
        return dotted_hours(lengths)
    return lengths.hours(TIME_UNITS[unit] if unit else column.unit or 1.0)


def summed(parts: Sequence[Array]) -> Array:
    """The sum for each row; NaN only where every part is blank."""
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def is_unit_column(column: LogColumn) -> bool:
    """Whether every value is a unit of time, as beside SAP's durations."""
    sizes = [TIME_UNITS.get(value.casefold(), np.inf) for value in column.values]
    named = column.says(Word.THING)
    # D, M and S may as well be shifts or sizes.
    spelt = not column.meanings and all(size in (UNITS["h"], UNITS["min"]) for size in sizes)
    return max(sizes, default=np.inf) <= UNITS["d"] and (named or spelt)


def hours_by_unit_column(lengths: Lengths, units: LogColumn) -> Array:
    """Every row's length, in the unit that stands beside it."""
    sizes = [TIME_UNITS.get(text_of(cell).casefold(), 1.0) for cell in units.cells]
    return lengths.hours(np.array(sizes))


def _look_dotted(values: Array) -> bool:
    """1.15, 0.45 and 2.30, but never 1.75: the decimals are minutes."""
    cents = np.round(values[values % 1 > 0] % 1 * 100, 6)
    if len(cents) < _ENOUGH_VALUES or (cents >= 60).any() or (cents % 1).any():
        return False
    return bool(np.isin(cents, (15, 45)).sum() > np.isin(cents, (25, 50)).sum() / 2)


def _look_like_days(values: Array) -> bool:
    """0.03125 and 0.5625: a time that lost its format is a fraction of a day, in whole minutes."""
    values = np.unique(values)
    if len(values) < _ENOUGH_VALUES or np.median(values) >= 1:
        return False

    def whole(minutes: Array) -> float:
        return float(np.mean(np.abs(minutes - np.round(minutes)) < 0.01))

    return whole(values * 24 * 60) > 1 - FEW and whole(values * 60) < 0.5


def look_like_minutes(values: Array) -> bool:
    """Whether bare numbers are too large to be hours, as a rule."""
    values = values[values > 0]
    return bool(len(values) and np.median(values) >= _USUAL_MINUTES)


def possible_units(column: LogColumn, period_h: float) -> list[str]:
    """The units that its bare numbers may have, the likeliest first. "" is the header's.

    `period_h` is the length of a row's period in a log of totals, and else 0.
    """
    lengths = column.lengths
    values = lengths.value[lengths.bare & (lengths.value > 0)]
    if re.search(r"\bh+[.,]mm\b", column.title.casefold()):
        return [HOURS_DOT_MINUTES]
    if not len(values):
        return [""]
    if column.unit in (None, UNITS["h"]) and _look_dotted(values):
        return [HOURS_DOT_MINUTES, "h"]
    if column.unit:
        return [""]
    if _look_like_days(values):
        return ["d", "h"]
    if values.max() <= period_h:
        return ["h", "min", "d"]
    if np.median(values) > _USUAL_SECONDS:
        return ["s", "min", "h"]
    return ["min", "h", "s"] if look_like_minutes(values) else ["h", "min", "d"]


def _are_parts(columns: Sequence[LogColumn]) -> bool:
    """Whether none repeats another, and none is their total."""
    hours = [np.nan_to_num(hours_in(column, "")) for column in columns]
    longest = np.max(hours, axis=0)
    if any(share(each >= longest - ROUNDING_H, longest > 0) > 1 - FEW for each in hours):
        return False
    return not any(same_lengths(a.lengths, b.lengths) for a, b in permutations(columns, 2))


def _sums(numeric: Sequence[LogColumn], table: LogTable) -> Iterator[Duration]:
    """Hours by class of breakdown; the wait and then the repair; labour shared among its people."""
    lengths = [column for column in numeric if hints.names_a_length(column)]
    classes = [c for c in numeric if hints.duration_hint(c) == hints.PLAIN or c.says(Word.TRADE)]
    classes = [c for c in classes if (c.content, c.unit) == (classes[-1].content, classes[-1].unit)]
    if 1 < len(classes) <= _MOST_PARTS and _are_parts(classes):
        yield Duration(tuple(classes), max(map(hints.duration_hint, classes)))
    waits = [c for c in lengths if c.says(Word.WAIT, Word.HOLD) and not c.says(Word.MEASURE)]
    repairs = [c for c in lengths if c.says(Word.WORK) and hints.duration_hint(c) > 0]
    if waits and repairs:
        yield Duration((*waits[:_MOST_PARTS], repairs[0]), hints.LIKELY)
    labour = next((c for c in numeric if c.says(Word.LABOUR) and not c.says(Word.COST)), None)
    people = next((column for column in numeric if column.says(Word.PEOPLE)), None)
    if labour and people and (each := table.derived(f"{labour.title}/{people.title}")):
        yield Duration((each,), hints.FAINT)


def possible_durations(columns: Sequence[LogColumn], table: LogTable) -> list[Duration]:
    """The likeliest first. A sum comes before its parts."""
    numeric = [column for column in columns if column.content in NUMERIC]
    singles = {column: hints.duration_hint(column) for column in numeric}
    durations = list(_sums(numeric, table))
    for hours, minutes in permutations([c for c in numeric if c.unit][:_MOST_PARTS], 2):
        in_turn = (hours.unit, minutes.unit) == (UNITS["h"], UNITS["min"])
        alike = hours in singles and singles[hours] == singles.get(minutes)
        if in_turn and alike and split_lengths(hours.lengths, minutes.lengths):
            durations.append(Duration((hours, minutes), singles.pop(hours)))
            del singles[minutes]
    durations += [
        Duration((column,), hint)
        for column, hint in singles.items()
        if hint > 0 or (column.lengths.value > 0).any()
    ]
    return sorted(durations, key=lambda each: (-each.hint, not each.columns[0].unit))[
        :_MOST_DURATIONS
    ]
