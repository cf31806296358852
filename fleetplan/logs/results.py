"""What `fit` reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fleetplan.markov.shapes import Shape
from fleetplan.model.record import SetAside
from fleetplan.model.results import Result, flat, internal

Interval = tuple[float | None, float | None]
"""95%. An end that the data cannot bound is None."""


@dataclass(frozen=True, kw_only=True)
class Rates:
    """Estimates for a fleet, a machine or a cause. With no failure, only `intervals` says much."""

    name: str
    failures: float
    downtime_h: float
    mtbf_h: float | None
    mttr_h: float | None
    kg: float | None
    intervals: Mapping[str, Interval]


@dataclass(frozen=True, kw_only=True)
class Trend:
    """Laplace's test and the power law (Crow-AMSAA), on the fleet's running hours."""

    laplace_u: float
    p_value: float
    beta: float
    scale: float
    mtbf_now_h: float


@dataclass(frozen=True, kw_only=True)
class RecordCheck:
    """The share of time with k machines down, from 0: as logged, and as modelled."""

    logged: tuple[float, ...]
    model: tuple[float, ...]
    model_kpm: float
    method: str


@dataclass(frozen=True, kw_only=True)
class Fit(Rates, Result):
    """What a log says about one fleet."""

    BRIEF = ("name", "machines", "failures", "mtbf_h", "mttr_h")

    machines: int
    posts: int | None
    observed_kpm: float
    planned_h: float
    mtbf_worked_h: float | None
    utilisation: float | None
    mean_downtime_h: float | None
    repair_cv: float | None
    delay_h: float
    mttr_basis: str
    calls: float | None
    window_from: str
    window_to: str
    window_h: float
    columns: Mapping[str, str]
    row_counts: Mapping[str, int]
    set_aside: tuple[SetAside, ...]
    by_machine: tuple[Rates, ...]
    by_cause: tuple[Rates, ...]
    repair_shape: Shape | None
    uptime_shape: Shape | None
    trend: Trend | None
    p_machines_alike: float | None
    record_check: RecordCheck | None
    rejected: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    repair_times: tuple[float, ...] = internal()
    weights: tuple[float, float] = internal()  # gamma shapes behind the MTBF and MTTR intervals

    def rows(self) -> list[dict[str, Any]]:
        """The fleet, then each machine and each cause."""
        rows = []
        for level, items in (
            ("fleet", [self]),
            ("machine", self.by_machine),
            ("cause", self.by_cause),
        ):
            for item in items:
                row = {"fleet": self.name, "level": level} | flat(item)
                for key, (low, high) in item.intervals.items():
                    row |= {f"{key}_low": low, f"{key}_high": high}
                rows.append(row)
        return rows
