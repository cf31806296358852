"""A log's duration in hours, with the unit that its cells, its header or the clock times show."""

from __future__ import annotations

import re

import numpy as np

from fleetplan.model.record import HOUR
from fleetplan.model.results import Array
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column
from fleetplan.sheets.log.lengths import UNITS, Lengths, dotted_hours, fitting_unit
from fleetplan.sheets.log.reading import HOURS_DOT_MINUTES
from fleetplan.sheets.log.rows import Ledger


def _looks_like_minutes(ledger: Ledger, values: Array, down: Array, daily: bool) -> bool:
    """As hours, the stops would run into each other; or they are all like 15, 30 and 45."""
    rows = np.flatnonzero(ledger.live & (values > 0) & ~np.isnan(down))
    rows = rows[np.lexsort((down[rows], ledger.machine[rows]))]
    gaps, own = np.diff(down[rows]) / HOUR, values[rows]
    pairs = (np.diff(ledger.machine[rows]) == 0) & (gaps > 0)
    room = np.maximum(gaps[pairs], 24 if daily else 0)
    as_hours, as_minutes = (np.sum(own[:-1][pairs] * unit > room + 0.1) for unit in (1, 1 / 60))
    crowded = as_hours >= max(3, 0.15 * pairs.sum(), 3 * as_minutes)
    return bool(crowded or (len(own) >= 5 and np.mean(own % 1 == 0) > 0.9 and np.median(own) >= 15))


def _looks_dotted(values: Array) -> bool:
    """1.15, 0.45 and 2.30, but never 1.75: the decimals are minutes."""
    cents = np.round(values[values % 1 > 0] % 1 * 100, 6)
    if len(cents) < 8 or (cents >= 60).any() or (cents % 1).any():
        return False
    return bool(np.isin(cents, (15, 45)).any() and np.mean(np.isin(cents, (25, 50))) < 0.3)


def _looks_like_days(values: Array) -> bool:
    """0.03125 and 0.5625: a time that lost its format is a fraction of a day, in whole minutes."""
    values = np.unique(values[values > 0])
    if len(values) < 8:
        return False
    days, hours = (np.mean(np.abs(values * k - np.round(values * k)) < 0.01) for k in (1440, 60))
    return bool(days > 0.95 and hours < 0.5 and np.median(values) < 1)


def _unit(ledger: Ledger, column: Column, own: Lengths, down: Array, up: Array, daily: bool) -> str:
    layout, bare = ledger.layout, np.where(own.bare & ledger.live, own.value, np.nan)
    if re.search(r"\bh+[.,]mm\b", column.title.casefold()):
        return HOURS_DOT_MINUTES
    named = next((name for name, size in UNITS.items() if size == words.unit_in(column.title)), "")
    clocked = fitting_unit(own, (up - down) / HOUR)
    if clocked and clocked != named:
        ledger.notes.append(f"'{column.title}' is in {clocked}, to judge by the clock times.")
    if clocked or named not in ("", "h") or np.isnan(bare).all():
        return clocked or named or "h"
    ratios = (up - down) / HOUR / np.where(bare > 0, bare, np.nan)
    if not named and (ratios > 0).any():
        ratio = np.median(ratios[ratios > 0])
        return min(UNITS, key=lambda each: abs(np.log(ratio / UNITS[each])))
    guesses = ["h"]
    if _looks_dotted(bare[~np.isnan(bare)]):
        guesses = [HOURS_DOT_MINUTES, "h"]
    elif not named and _looks_like_days(bare):
        guesses = ["d", "h"]
    elif not named and _looks_like_minutes(ledger, bare, down, daily):
        guesses = ["s", "min"] if np.nanmedian(bare) > 1000 else ["min", "h"]
    elif not named and layout.why["duration"] == "the best guess":
        guesses = ["h", "min", "d"]
    if len(guesses) > 1:
        names = {"h": "Hours", "min": "Minutes", "s": "Seconds", "d": "Days"}
        choices = [(names.get(g, "Hours.minutes"), ["--duration-unit", g]) for g in guesses]
        layout.ask(f"In which unit is '{column.title}'?", choices)
    elif not named:
        ledger.warnings.append(
            f"'{column.title}' names no unit, so it was read as hours (--duration-unit)."
        )
    return guesses[0]


def hours_of(
    ledger: Ledger, column: Column, own: Lengths, down: Array, up: Array, daily: bool
) -> Array:
    said = ledger.reading.duration_unit
    if re.search(r"(?<!:)\bm+(in)?:s+(ec)?\b", column.title.casefold()):  # 12:30 is no hours
        pairs = [isinstance(cell, str) and cell.count(":") == 1 for cell in column.cells]
        own = own._replace(value=np.where(pairs, own.value / 60, own.value))
    if not said and (units := ledger.layout.one("unit")) and not words.unit_in(column.title):
        sizes = [TIME_UNITS.get(text_of(cell).casefold(), 1.0) for cell in units.cells]
        return own.hours(np.array(sizes))
    unit = said.casefold() if said else _unit(ledger, column, own, down, up, daily)
    return dotted_hours(own) if unit == HOURS_DOT_MINUTES else own.hours(TIME_UNITS[unit])
