"""The clean record: a log's usable rows, as stoppages or as stays in states."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fleetplan.model.results import Array

HOUR = 3_600_000.0
"""Moments are whole milliseconds since 1970, held in floats, so that touching stops touch."""
DAY = 24 * HOUR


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

    In a `daily` log there are no clock times: `down` is the day, and `up` is that plus the hours.
    """

    name: str
    machine_names: tuple[str, ...]
    cause_names: tuple[str, ...]
    machine: Array
    cause: Array
    down: Array
    began: Array
    up: Array
    calls: Array | None = None
    daily: bool = False
    start: float
    end: float
    columns: Mapping[str, str] = field(default_factory=dict)
    left_out: Mapping[str, int] = field(default_factory=dict)  # rows, by what became of them
    set_aside: tuple[SetAside, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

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
