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


def chosen(table: LogTable, flags: Sequence[str]) -> Roles:
    """The roles that `--column` gives. `ROLE=` with no header leaves the role empty."""
    roles: Roles = {}
    for flag in flags:
        role, equals, titles = flag.partition("=")
        role = role.strip().casefold()
        if not equals or role not in ROLES:
            hint = suggestion(role, ROLES)
            raise refuse(f"'{flag}' must be ROLE=HEADER, with a known role. {hint}", "column")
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


def add_labels(table: LogTable, roles: Roles, history: bool) -> None:
    """Give the roles that are no times to the columns that are still free."""

    def give(role: str, rank: Callable[[Column], object]) -> None:
        if role not in roles:
            roles[role] = tuple(_best(free(table, roles), lambda c: int(rank(c) or 0))[:1])  # type: ignore[call-overload]

    def is_unit(column: Column) -> bool:
        sizes = (TIME_UNITS.get(text_of(cell).casefold(), 99) for cell in column.sample)
        return bool(words.UNIT.search(column.words)) and max(sizes, default=99) <= 24

    give("unit", lambda c: bool(roles.get("duration")) and is_unit(c))
    give("fleet", lambda c: bool(c.kind and words.FLEET.search(c.words)))
    give(
        "state" if history else "status",
        lambda c: bool(c.kind in ("text", "number") and words.STATE.search(c.words)),
    )
    if not history:
        give(
            "calls",
            lambda c: (
                c.kind == "number"
                and bool(words.CALLS.search(c.words))
                and not re.search(r"\b(id|code|cost|rate)\b", c.words)
            ),
        )
    elif not roles["state"]:
        texts = [
            column
            for column in free(table, roles)
            if column.kind == "text" and _machine_rank(column) < 3
        ]
        if len(texts) > 1:
            raise undecided(table, "state", [[column] for column in texts])
        roles["state"] = tuple(texts)
    if "machine" not in roles:
        candidates = [c for c in free(table, roles) if not history or _machine_rank(c) > 2]
        roles["machine"] = _machine(table, candidates)
        give("cause", lambda c: not history and _cause_rank(c))
        texts = [column for column in free(table, roles) if column.kind == "text"]
        if not roles["machine"] and texts and not history:
            raise refuse(
                f"No column was found that names the machine. If one of {quoted(c.title for c in texts)} "
                f'does, add --column "machine={texts[0].title}". For a log of one machine, add --column machine=',
                place=table.grid.label,
            )
    give("cause", lambda c: not history and _cause_rank(c))
