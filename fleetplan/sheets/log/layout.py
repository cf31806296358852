"""One whole reading of a table: the role of each column, and the doubts that it leaves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from fleetplan.model.errors import refuse, suggestion
from fleetplan.model.questions import KindColumn
from fleetplan.model.schema import LOG_ROLES
from fleetplan.sheets.log.columns import LogColumn, joined
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.reading import FILTERS, Reading
from fleetplan.sheets.log.table import LogTable

Roles = Mapping[str, tuple[LogColumn, ...]]
"""By the schema's roles, a history's `state`, and two that only the reader gives: the `unit` of a
duration, and the `period` that hours available are out of. An empty tuple leaves a role empty."""

_HISTORY_ROLES = ("machine", "date", "down", "up", "duration", "state")
_MOST_JOINED = {"date": 1, "calls": 1, "down": 2, "began": 2, "ended": 2, "up": 2}


class LogShape(Enum):
    """How a log says how long a stop lasted."""

    MOMENTS = auto()  # a start and an end
    LENGTHS = auto()  # a start or a date, and a duration
    AVAILABLE = auto()  # a period, and the hours of it that were not down
    STATES = auto()  # a row for each change of a machine's state
    STATUSES = auto()  # a row for each change of an order's status
    ORDERS = auto()  # it does not say


class Reason(StrEnum):
    """Why a column has its role."""

    TYPED = "as you said"
    BEST_GUESS = "the best guess"
    HEADER = "its header says so"
    VALUES = "its values say so"
    IN_ORDER = "the moments come in this order"
    CONFIRMED = "end minus start equals the duration"
    APART = "its values repeat, and their stops rarely overlap"
    NO_RIVAL = "no other reading is plausible"


class Matter(Enum):
    """What a doubt is about, in the order in which the questions are put."""

    SHEET = auto()
    DATE_ORDER = auto()
    TIMING = auto()
    MACHINE = auto()
    STATE = auto()
    KINDS = auto()
    JOINING = auto()
    BLANK_ENDS = auto()
    LONG_STOPS = auto()
    CLOSURE = auto()
    BAD_ROWS = auto()


class Alternative(NamedTuple):
    """One way to settle a doubt. One that is not `plausible` is offered, but raises no question."""

    text: str
    flags: tuple[str, ...]
    plausible: bool = True


class LogDoubt(NamedTuple):
    """What the file leaves open. The first alternative is the best guess.

    As a rule the rows were read by it. If not, it `needs_flags`: the log is read again with them.
    """

    subject: Matter
    text: str
    alternatives: tuple[Alternative, ...]
    kinds: KindColumn | None = None
    needs_flags: bool = False


def flag_name(column: LogColumn) -> str:
    """What a flag calls a column: its title, or its letter where the title would be misread."""
    return column.letter if "=" in column.title else column.title


def column_flags(roles: Roles) -> tuple[str, ...]:
    """The `--column` flags that give these roles."""
    flags: list[str] = []
    for role, columns in roles.items():
        names = [c.letter if len(columns) > 1 and "+" in c.title else c.title for c in columns]
        flags += ["--column", f"{role}={'+'.join(names)}"]
    return tuple(flags)


def typed_roles(table: LogTable, reading: Reading, *, history: bool) -> Roles:
    """The roles that `--column` gives. `ROLE=` with no header leaves the role empty."""
    known = _HISTORY_ROLES if history else LOG_ROLES
    roles: dict[str, tuple[LogColumn, ...]] = {}
    for flag in reading.column:
        role, equals, titles = flag.partition("=")
        role = role.strip().casefold()
        if not equals or role not in known:
            problem = f"'{flag}' must be ROLE=HEADER, with a role of this log."
            raise refuse(f"{problem} {suggestion(role, known)}", "column")
        whole = any(column.title == titles.strip() for column in table.columns)
        parts = [titles] if whole else filter(str.strip, titles.split("+"))
        columns = tuple(table.column(part, "column") for part in parts)
        if roles.setdefault(role, columns) != columns:
            raise refuse(f"The role '{role}' is given twice. Join columns as A+B.", "column")
        if len(columns) > _MOST_JOINED.get(role, len(columns)):
            raise refuse(f"'{flag}' joins more columns than '{role}' can take.", "column")
    return roles


def unused(table: LogTable, roles: Roles) -> list[LogColumn]:
    """The table's columns that have none of these roles."""
    taken = {column for columns in roles.values() for column in columns}
    return [column for column in table.columns if column not in taken]


def filtered(
    table: LogTable, reading: Reading, fields: tuple[str, ...] = FILTERS
) -> set[LogColumn]:
    """The columns that flags such as `--where` and `--planned` name."""
    flags = (flag for field in fields for flag in getattr(reading, field))
    return {column for flag in flags if (column := table.named(flag.partition("=")[0]))}


@dataclass(frozen=True, kw_only=True)
class LogLayout:
    """The best guess at a table. `unit` is that of bare durations, where the header has none."""

    table: LogTable
    reading: Reading
    calendar: Calendar
    dates_are_ordered: bool  # by a flag, or by what the file shows
    shape: LogShape
    unit: str
    roles: Roles
    reasons: Mapping[str, Reason]
    score: float
    doubts: tuple[LogDoubt, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def one(self, role: str) -> LogColumn | None:
        """The first column of a role."""
        return next(iter(self.roles.get(role, ())), None)

    def is_typed(self, role: str) -> bool:
        """Whether the user gave the role, or left it empty."""
        return self.reasons.get(role) is Reason.TYPED

    @property
    def mapping(self) -> dict[str, str]:
        """The title of each role that has columns."""
        order = (*LOG_ROLES, "state", "unit", "period")
        return {role: joined(self.roles[role]) for role in order if self.roles.get(role)}
