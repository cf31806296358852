"""The clean record: a log's usable rows, as stoppages or as stays in states."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fleetplan.model.results import Array

HOUR = 3_600_000.0
"""Moments are whole milliseconds since 1970, held in floats, so that touching stops touch."""
DAY = 24 * HOUR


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
class Stoppages:
    """The usable rows of a log. `up` is infinite for a machine still down, `began` NaN if unknown.

    A log of totals has no clock times: `down` opens a row's `period`, and `up` is that plus its
    hours. `joined` and `retired` are by machine; the other arrays are by row.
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
    joined: Array | None = None
    retired: Array | None = None
    period: float = 0.0
    rough_ends: bool = False  # ends are only dates
    start: float
    end: float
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
        return (self.end - self.start) / HOUR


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
