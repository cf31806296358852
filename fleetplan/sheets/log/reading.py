"""What the user said about how to read a log, and what was found or is still to be asked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fleetplan.model.errors import Checks, refuse, suggestion
from fleetplan.model.inspection import Choice, Question
from fleetplan.model.schema import LOG_ROLES
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.builders import build
from fleetplan.sheets.log.columns import Column, joined
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.tables import Findings, Row

HOURS_DOT_MINUTES = "h.mm"
_HISTORY_ROLES = ("machine", "date", "down", "up", "duration", "state")
_JOINS = {"date": 1, "calls": 1, "down": 2, "began": 2, "ended": 2, "up": 2}
Roles = dict[str, tuple[Column, ...]]


@dataclass(frozen=True, kw_only=True)
class Reading:
    sheet: str | None = None
    column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    planned: tuple[str, ...] = ()
    start: Any = None
    end: Any = None
    day_first: bool = False
    month_first: bool = False
    year_first: bool = False
    time_zone: str | None = None
    duration_unit: str | None = None
    blank_ends: str | None = None
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        checks = Checks()
        if self.day_first + self.month_first + self.year_first > 1:
            place = "month_first" if self.month_first else "year_first"
            checks.add("Day first, Month first and Year first contradict each other.", place)
        unit = (self.duration_unit or "h").casefold()
        if unit not in TIME_UNITS and unit != HOURS_DOT_MINUTES:
            checks.add(f"'{unit}' is no unit of time. Use s, min, h, h.mm or d.", "duration_unit")
        if self.blank_ends not in (None, "down", "unknown"):
            checks.add(
                f"Blank ends is '{self.blank_ends}', but must be down or unknown.", "blank_ends"
            )
        for name in ("where", "exclude", "planned"):
            for flag in getattr(self, name):
                if "=" not in flag:
                    checks.add(f"'{flag}' must be HEADER=GLOB, such as Crane=STS*.", name)
        try:
            ZoneInfo(self.time_zone) if self.time_zone else None
        except (ZoneInfoNotFoundError, ValueError, OSError):
            checks.add(
                f"'{self.time_zone}' is no time zone. Write it like Europe/Berlin.", "time_zone"
            )
        checks.finish()


def reading_of(row: Row, found: Findings) -> Reading | None:
    return build(Reading, row, found, start=row.values.get("from"), end=row.values.get("to"))


def column_flags(roles: Roles) -> tuple[str, ...]:
    return tuple(w for role, own in roles.items() for w in ("--column", f"{role}={joined(own)}"))


@dataclass
class Layout:
    """The best guess at a table. Each open question's first choice is what was guessed.

    Besides the user's roles there are two of our own: the `unit` of a duration, and the `period`
    that hours available are out of.
    """

    table: LogTable
    reading: Reading
    history: bool
    calendar: Calendar = field(default_factory=Calendar)
    roles: Roles = field(default_factory=dict)
    why: dict[str, str] = field(default_factory=dict)
    questions: list[Question] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Take the roles that `--column` gives. `ROLE=` with no header leaves the role empty."""
        known = _HISTORY_ROLES if self.history else LOG_ROLES
        for flag in self.reading.column:
            role, equals, titles = flag.partition("=")
            role = role.strip().casefold()
            if not equals or role not in known:
                hint = suggestion(role, known)
                problem = f"'{flag}' must be ROLE=HEADER, with a role of this log. {hint}"
                raise refuse(problem, "column")
            if role in self.roles:
                raise refuse(f"The role '{role}' is given twice. Join columns as A+B.", "column")
            whole = any(column.title == titles.strip() for column in self.table.columns)
            parts = [titles] if whole else filter(str.strip, titles.split("+"))
            self.give(role, [self.table.column(part, "column") for part in parts], "as you said")
            if len(self.roles[role]) > _JOINS.get(role, 9):
                raise refuse(f"'{flag}' joins more columns than '{role}' can take.", "column")
        self.given = set(self.roles)

    def give(self, role: str, columns: Sequence[Column], why: str) -> None:
        if role not in self.roles:
            self.roles[role], self.why[role] = tuple(columns), why

    def one(self, role: str) -> Column | None:
        return next(iter(self.roles.get(role, ())), None)

    def free(self) -> list[Column]:
        taken = {column for columns in self.roles.values() for column in columns}
        return [column for column in self.table.columns if column not in taken]

    def ask(self, text: str, choices: Sequence[tuple[str, Sequence[str]]]) -> None:
        options = tuple(Choice(text=name, flags=tuple(flags)) for name, flags in choices)
        self.questions.append(Question(text=text, choices=options))

    def ask_role(self, role: str, text: str, readings: Sequence[Sequence[Column]]) -> None:
        """Give the role to the first of `readings`, until the user says."""
        self.give(role, readings[0], "the best guess")
        names = [joined(own) or "None" for own in readings]
        flags = [column_flags({role: tuple(own)}) for own in readings]
        self.ask(text, list(zip(names, flags, strict=True)))

    def filters_on(self, column: Column) -> bool:
        flags = (*self.reading.where, *self.reading.exclude)
        return any(self.table.named(flag.partition("=")[0]) is column for flag in flags)

    @property
    def mapping(self) -> dict[str, str]:
        order = (*LOG_ROLES, "state", "unit", "period")
        return {role: joined(self.roles[role]) for role in order if self.roles.get(role)}
