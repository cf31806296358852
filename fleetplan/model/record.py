"""The clean record: a log's usable rows, as stoppages or as stays in states."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fleetplan.model.questions import Question, Suspect
from fleetplan.model.results import Array

HOUR = 3_600_000.0
"""Moments are whole milliseconds since 1970, held in floats, so that touching stops touch."""
DAY = 24 * HOUR
MINUTE = HOUR / 60
FIRST_MONDAY = 4 * DAY
NO_CAUSE = "(no cause given)"


_BY_ROW = (
    "machine",
    "cause",
    "crew",
    "down",
    "began",
    "ended",
    "up",
    "planned",
    "calls",
    "worked",
    "meter",
    "people",
    "labour",
    "cost",
    "hold",
    "team",
    "line",
    "sheet",
)


def moment_text(moment: float) -> str:
    """`2025-01-31 06:00`, with seconds only where there are some."""
    text = str(np.datetime64(int(moment), "ms")).replace("T", " ")
    return (
        text.removesuffix(".000").removesuffix(":00")
        if moment % 60_000 == 0
        else text.removesuffix(".000")
    )


@dataclass(frozen=True, kw_only=True)
class SetAside:
    """A row that could not be used."""

    place: str
    machine: str
    value: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class LogOrigin:
    """Where a record came from. `filters` are as typed, such as `--where Crane=STS*`."""

    file: str = ""
    sheets: tuple[str, ...] = ("",)  # a CSV's one sheet has no name
    column: str = "A"  # the letter of the column that ends a stop, or gives its length
    filters: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Stoppages:
    """The usable rows of a log. `up` is infinite for a machine still down, `began` NaN if unknown.

    A log of totals has no clock times: `down` opens a row's `period`, and `up` is that plus its
    hours. `joined` and `retired` are by machine; the other arrays are by row. `labour`, `cost`
    and `hold` are None without their column, and NaN where a cell is blank.

    A list of orders with no downtime has `has_downtime` False, and `up` equal to `down`.
    """

    name: str
    machine_names: tuple[str, ...]
    cause_names: tuple[str, ...]
    machine: Array
    cause: Array
    crew_names: tuple[str, ...]
    crew: Array
    down: Array
    began: Array
    ended: Array
    up: Array
    planned: Array
    calls: Array | None = None
    worked: Array | None = None
    meter: Array | None = None
    people: Array | None = None
    labour: Array | None = None  # hours of people's work
    cost: Array | None = None
    hold: Array | None = None  # hours within the stop in which nobody worked on it
    team: Array | None = None  # who did the job, as an index into `teams`
    teams: tuple[tuple[int, ...], ...] = ()  # indices into `person_names`; empty for a blank cell
    person_names: tuple[str, ...] = ()
    line: Array | None = None  # the row's number in its sheet
    sheet: Array | None = None  # an index into `origin.sheets`
    joined: Array | None = None
    retired: Array | None = None
    period: float = 0.0
    rough_ends: bool = False  # ends are only dates
    has_downtime: bool = True
    keeps_long_stops: bool = False  # also those that look mistyped, as the user said
    start: float
    end: float
    closed: tuple[tuple[float, float], ...] = ()  # when the fleet did not work: sorted and apart
    other_jobs: Stoppages | None = None  # jobs that stopped nothing, but took people or money
    origin: LogOrigin = LogOrigin()
    questions: tuple[Question, ...] = ()  # still open: the record is their best guess
    suspects: tuple[Suspect, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows, by what became of them
    set_aside: tuple[SetAside, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def daily(self) -> bool:
        """Whether it holds totals, for a day or a longer period."""
        return self.period > 0

    @property
    def clocked(self) -> bool:
        """Whether stops begin at a time of day, and not just on a date."""
        return not self.daily and bool((self.down % DAY).any())

    def only(self, rows: Array) -> Stoppages:
        """The same log with fewer rows."""
        arrays = ((name, getattr(self, name)) for name in _BY_ROW)
        return replace(self, **{name: own[rows] for name, own in arrays if own is not None})

    def in_window(self) -> Stoppages:
        """Without the rows that lie wholly outside the window."""
        reaches = (self.up > self.start) & (not self.daily)
        return self.only((self.down < self.end) & (reaches | (self.down >= self.start)))

    @property
    def anonymous(self) -> bool:
        """Whether the rows were given to machines by guess, which says nothing of any one."""
        return "machine" not in self.columns and len(self.machine_names) > 1

    @property
    def hours(self) -> float:
        """The window's length, with its closed days."""
        return (self.end - self.start) / HOUR

    def closed_hours(self, start: Array | float, end: Array | float) -> Array:
        """The hours between each start and end on which the fleet was closed."""
        if not self.closed:
            return np.zeros(np.broadcast(start, end).shape)
        edges = np.ravel(self.closed)
        so_far = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
        return np.asarray(np.interp(end, edges, so_far) - np.interp(start, edges, so_far)) / HOUR

    def cell(self, row: int) -> str:
        """The cell that ends a row's stop, as `FRACAS!U7`, or `U7` in a CSV; blank if unknown."""
        if self.line is None:
            return ""
        sheet = self.origin.sheets[0 if self.sheet is None else self.sheet[row]]
        address = f"{self.origin.column}{self.line[row]}"
        return f"{sheet}!{address}" if sheet else address

    def jobs_in_window(self) -> list[Stoppages]:
        """The stops, and then any other jobs, that began in the window."""
        parts = [self] if self.other_jobs is None else [self, self.other_jobs]
        return [part.only((part.down >= self.start) & (part.down < self.end)) for part in parts]

    @property
    def total_labour_h(self) -> float | None:
        """The hours booked on all jobs that began in the window."""
        return _total([part.labour for part in self.jobs_in_window()])

    @property
    def total_cost(self) -> float | None:
        """The money spent on all jobs that began in the window."""
        return _total([part.cost for part in self.jobs_in_window()])

    @property
    def person_count(self) -> int | None:
        """How many people are named on the jobs that began in the window."""
        teams = [part.team for part in self.jobs_in_window() if part.team is not None]
        if not teams:
            return None
        at_work = np.unique(np.concatenate(teams)).tolist()
        return len({person for team in at_work for person in self.teams[team]})


def _total(columns: list[Array | None]) -> float | None:
    sums = [float(np.nansum(column)) for column in columns if column is not None]
    return sum(sums) if sums else None


class Stay(NamedTuple):
    """One row of a history, in hours from the window's start. Each machine is one realisation."""

    machine: str
    start: float
    end: float
    state: str
    place: str = ""


class StateLog(NamedTuple):
    """Stays and `span` are in hours from the moment `origin`."""

    stays: list[Stay]
    span: tuple[float | None, float | None]
    origin: float
    columns: dict[str, str]
    row_counts: dict[str, int]
    warnings: list[str]
