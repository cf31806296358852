"""Which column has which role, from the headers and from what the columns hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from fleetplan.model.errors import InputError, quoted, refuse, suggestion
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import words
from fleetplan.sheets.log.lengths import same_lengths, split_lengths
from fleetplan.sheets.log.table import Column, LogTable

ROLES = ("machine", "fleet", "date", "down", "began", "up", "duration", "cause", "calls", "state")
Roles = dict[str, tuple[Column, ...]]
"""Besides ROLES, it may hold a work order's `status` and the `unit` of its duration."""


def joined(columns: Sequence[Column]) -> str:
    return "+".join(column.title for column in columns)


def undecided(table: LogTable, role: str, readings: Sequence[Sequence[Column]]) -> InputError:
    flags = " or ".join(f'--column "{role}={joined(each)}"' for each in readings[:6])
    return refuse(
        f"More than one column could be '{role}'. Choose with {flags}.", place=table.grid.label
    )


def chosen(table: LogTable, flags: Sequence[str], history: bool) -> Roles:
    """The roles that `--column` gives. `ROLE=` with no header leaves the role empty."""
    roles: Roles = {}
    others = ("fleet", "began", "cause", "calls") if history else ("state",)
    known = [role for role in ROLES if role not in others]
    for flag in flags:
        role, equals, titles = flag.partition("=")
        role = role.strip().casefold()
        if not equals or role not in known:
            hint = suggestion(role, known)
            raise refuse(f"'{flag}' must be ROLE=HEADER, with a role of this log. {hint}", "column")
        if role in roles:
            raise refuse(f"The role '{role}' is given twice. Join two columns as A+B.", "column")
        parts = (
            [titles]
            if "+" in titles
            and any("+" in c.title and c is table.named(titles) for c in table.columns)
            else titles.split("+")
        )
        roles[role] = tuple(table.column(part, "column") for part in parts if part.strip())
        if len(roles[role]) > {"date": 1, "calls": 1, "down": 2, "began": 2, "up": 2}.get(role, 9):
            raise refuse(f"'{flag}' joins more columns than the role '{role}' can take.", "column")
    return roles


def free(table: LogTable, roles: Roles) -> list[Column]:
    taken = [column for columns in roles.values() for column in columns]
    return [column for column in table.columns if column not in taken]


def _best(columns: Sequence[Column], rank: Callable[[Column], int]) -> list[Column]:
    top = max(map(rank, columns), default=0)
    return [column for column in columns if top and rank(column) == top]


def determines(one: Column, other: Column) -> bool:
    """Whether each value of `one` goes with a single value of `other`."""
    a, b = one.labels[0], other.labels[0]
    both = (a >= 0) & (b >= 0)
    return len(np.unique(a[both])) == len(np.unique(a[both] * (b.max() + 1) + b[both]))


def _machine_rank(column: Column) -> int:
    title = column.words
    counts = words.AMOUNT.search(title) or words.DOWNTIME.search(title) or "cost" in title
    if column.kind not in ("text", "number", "duration") or (counts and column.kind != "text"):
        return 0
    if words.ABOUT.search(title):
        return 0
    if words.MACHINE.search(title):
        return 3 if words.NAME.search(title) else 4
    unique = len(column.labels[1]) == len(column.cells) > 3
    if words.PLACE.search(title) and not words.TICKET.search(title) and not unique:
        return 2
    names = column.labels[1]
    coded = sum(bool(re.fullmatch(r"\D{0,12}\d+\w{0,3}", name)) for name in names) >= 0.8 * len(
        names
    )
    known = words.is_known(title) or words.TICKET.search(title)
    return int(column.kind == "text" and coded and not unique and not known)


def _machine(table: LogTable, columns: Sequence[Column]) -> tuple[Column, ...]:
    found = sorted(_best(columns, _machine_rank), key=lambda c: int((c.labels[0] < 0).sum()))
    if all(determines(a, b) and determines(b, a) for a, b in combinations(found, 2)):
        return tuple(found[:1])
    raise undecided(table, "machine", [*([column] for column in found[:5]), found[:2]])


def _cause_rank(column: Column) -> int:
    if column.kind != "text" and not (column.kind == "number" and words.CAUSE.search(column.words)):
        return 0
    few = len(column.labels[1]) <= max(20, len(column.cells) / 3)
    kind = words.KIND.search(column.words) and few and not words.MACHINE.search(column.words)
    rank = (
        3
        if words.CAUSE.search(column.words)
        else 2
        if words.SYMPTOM.search(column.words)
        else int(bool(kind))
    )
    return rank + 3 * (few and rank > 1)


def duration_rank(column: Column) -> int:
    title = column.words
    if column.kind not in ("number", "clock", "duration"):
        return 0
    if words.NOT_DOWNTIME.search(title) or words.FORESEEN.search(title.replace("unplan", "")):
        return 0
    edge = words.BEGIN.search(title) or words.END.search(title.replace("time to", ""))
    if column.kind != "duration" and edge:
        return 0
    if words.DOWNTIME.search(title) and not (
        words.CALLS.search(title) and not words.AMOUNT.search(title)
    ):
        return 4
    lasting = words.DURATION.search(title) or words.unit_in(column.title)
    if lasting or (column.kind != "clock" and words.AMOUNT.search(title)):
        return 2 if words.WORK.search(title) else 3
    return int(
        column.kind == "duration" or bool(words.WORK.search(title) and words.AMOUNT.search(title))
    )


def duration_of(table: LogTable, columns: Sequence[Column], needed: bool) -> tuple[Column, ...]:
    found = _best(columns, duration_rank)
    if len(found) == 2 and split_lengths(*found):
        return tuple(found)
    if all(same_lengths(found[0], other) for other in found[1:]):
        return tuple(found[:1])
    if needed:
        raise undecided(table, "duration", [*([column] for column in found), found])
    return ()


def _is_unit(column: Column) -> bool:
    sizes = (TIME_UNITS.get(text_of(cell).casefold(), 99) for cell in column.sample)
    return bool(words.UNIT.search(column.words)) and max(sizes, default=99) <= 24


def _is_calls(column: Column) -> bool:
    other = re.search(r"\b(id|code|cost|rate)\b", column.words)
    return column.kind == "number" and bool(words.CALLS.search(column.words)) and not other


def _is_state(column: Column) -> bool:
    return column.kind in ("text", "number") and bool(words.STATE.search(column.words))


def _give(table: LogTable, roles: Roles, role: str, rank: Callable[[Column], int]) -> None:
    if role not in roles:
        roles[role] = tuple(_best(free(table, roles), rank)[:1])


def _texts(table: LogTable, roles: Roles) -> list[Column]:
    return [column for column in free(table, roles) if column.kind == "text"]


def add_stop_labels(table: LogTable, roles: Roles) -> None:
    """Give a stoppage log's roles that are no times to the columns that are still free."""
    _give(table, roles, "unit", lambda c: bool(roles.get("duration")) and _is_unit(c))
    _give(table, roles, "fleet", lambda c: bool(c.kind and words.FLEET.search(c.words)))
    _give(table, roles, "status", _is_state)
    _give(table, roles, "calls", _is_calls)
    open_choice = "machine" not in roles
    if open_choice:
        roles["machine"] = _machine(table, free(table, roles))
    _give(table, roles, "cause", _cause_rank)
    if open_choice and not roles["machine"] and (texts := _texts(table, roles)):
        raise refuse(
            "No column was found that names the machine. If one of"
            f" {quoted(c.title for c in texts)} "
            f'does, add --column "machine={texts[0].title}". If none does, add --column machine=',
            place=table.grid.label,
        )


def add_stay_labels(table: LogTable, roles: Roles) -> None:
    """The same for a log of states."""
    _give(table, roles, "unit", lambda c: bool(roles.get("duration")) and _is_unit(c))
    _give(table, roles, "state", _is_state)
    if "machine" not in roles:
        roles["machine"] = _machine(table, [c for c in free(table, roles) if _machine_rank(c) > 2])
    if not roles["state"]:
        if len(texts := _texts(table, roles)) > 1:
            raise undecided(table, "state", [[column] for column in texts])
        roles["state"] = tuple(texts)
