"""What a log knows of the crew and the money: labour, persons, cost and time on hold."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from fleetplan.model.results import Array
from fleetplan.sheets.log.columns import LogColumn, labels_of
from fleetplan.sheets.log.durations import hours_in, look_like_minutes, summed
from fleetplan.sheets.log.lengths import lengths_of
from fleetplan.sheets.log.reading import WORKING
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.words import Word, meanings_of, normal

_BETWEEN_NAMES = r"[;/&+|\n、]| (?:and|y|e|und|et|и|і) "
_ENOUGH_ORDERS = 3  # on several rows, to show that the rows repeat their order's figure


class Teams(NamedTuple):
    """Who did each row's job, as in the record."""

    team: Array
    teams: tuple[tuple[int, ...], ...]
    person_names: tuple[str, ...]


def _sound(ledger: Ledger, column: LogColumn, values: Array, unreadable: Array, what: str) -> Array:
    """Cells that cannot be used count as blank, with a warning."""
    ledger.tell(unreadable, column, f"the cell is no {what}, and counts as blank.")
    return np.where(unreadable, np.nan, values)


def booked_hours(ledger: Ledger, role: str) -> Array | None:
    """Of labour or hold. Bare numbers are in the header's unit, or else as they look."""
    parts = []
    for column in ledger.layout.roles.get(role, ()):
        lengths = column.all_lengths
        unit = ""
        if lengths.bare.any() and not column.unit:
            unit = "min" if look_like_minutes(lengths.value[lengths.bare]) else "h"
            if role == "hold":
                unit = ledger.layout.unit.removeprefix(WORKING) or unit
            if unit != "h":
                ledger.warnings.append(
                    f"'{column.title}' names no unit, and was read in {unit}. If that is wrong, "
                    "add the unit to its header."
                )
        hours = hours_in(column, unit, every_row=True)
        parts.append(_sound(ledger, column, hours, lengths.bad | (hours < 0), "number of hours"))
    return summed(parts) if parts else None


def costs(ledger: Ledger) -> Array | None:
    """The sum of the cost's columns. A currency's sign or code is passed over."""
    parts = []
    for column in ledger.layout.roles.get("cost", ()):
        bare = {
            cell: re.sub(r"^[^\d-]{1,4}(?=-?\d)|(?<=\d)\D{1,5}$", "", cell.strip())
            for cell in set(column.cells)
            if isinstance(cell, str)
        }
        amounts = lengths_of([bare.get(cell, cell) for cell in column.cells], column.separators)
        parts.append(_sound(ledger, column, amounts.value, amounts.bad, "amount of money"))
    return summed(parts) if parts else None


def by_order(values: Array, stands_for: Array) -> Array:
    """Add an order's rows up in its first, unless every order only repeats one figure."""
    further = np.flatnonzero((stands_for != np.arange(len(values))) & ~np.isnan(values))
    repeated = values[further] == values[stands_for[further]]
    if repeated.all() and len(np.unique(values[further])) >= _ENOUGH_ORDERS:
        return values
    totals = values.copy()
    totals[stands_for[further]] = np.nan_to_num(totals[stands_for[further]])
    np.add.at(totals, stands_for[further], values[further])
    return totals


def _commas_part_names(texts: list[str]) -> bool:
    """They do not in `Smith, Ann`: there every cell has one, and no part stands alone."""
    names = [name for text in texts for name in re.split(_BETWEEN_NAMES, text) if name.strip()]
    return any(name.count(",") != 1 for name in names)


def teams_of(ledger: Ledger, stands_for: Array) -> Teams | None:
    """A cell may list several people, and an order's rows may each name one."""
    columns = ledger.layout.roles.get("person", ())
    if not columns:
        return None
    code_of_name: dict[str, int] = {}
    names: list[str] = []

    def people_in(text: str, separators: str) -> frozenset[int]:
        people = set()
        for name in map(str.strip, re.split(separators, text)):
            if normal(name) and Word.NO_NAME not in meanings_of(text) | meanings_of(name):
                if normal(name) not in code_of_name:
                    code_of_name[normal(name)] = len(names)
                    names.append(name)
                people.add(code_of_name[normal(name)])
        return frozenset(people)

    by_column = []
    for column in columns:
        texts = column.labels[1]
        separators = _BETWEEN_NAMES + ("|," if _commas_part_names(texts) else "")
        by_column.append([*(people_in(text, separators) for text in texts), frozenset[int]()])
    team = columns[0].labels[0] if len(columns) == 1 else labels_of([c.cells for c in columns])[0]
    _, examples, team = np.unique(team, return_index=True, return_inverse=True)
    teams = [
        frozenset[int]().union(
            *(each[c.labels[0][row]] for each, c in zip(by_column, columns, strict=True))
        )
        for row in examples.tolist()
    ]
    code_of_team = {people: code for code, people in enumerate(teams)}
    for row in np.flatnonzero(stands_for != np.arange(len(team))).tolist():
        together = teams[team[stands_for[row]]] | teams[team[row]]
        if code_of_team.setdefault(together, len(teams)) == len(teams):
            teams.append(together)
        team[stands_for[row]] = code_of_team[together]
    return Teams(team, tuple(tuple(sorted(people)) for people in teams), tuple(names))
