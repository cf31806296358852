"""What `fit` reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fleetplan.markov.shapes import Shape
from fleetplan.model.record import SetAside
from fleetplan.model.results import Array, Result, flat, internal

if TYPE_CHECKING:
    from fleetplan.estimate.split import Split
    from fleetplan.estimate.timeline import Timeline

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
class Agreement:
    """Whether the model at today's posts reproduces the log; if not, the likeliest `reason`."""

    agrees: bool
    logged_kpm: float
    model_kpm: float
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Trial:
    start: str
    kpm_range: Mapping[str, float]
    logged_kpm: float
    held: bool


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """Each trial is a stretch of `horizon_h`, forecast from the log before it."""

    horizon_h: float
    trials: tuple[Trial, ...]
    held: int


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What a plan or a forecast needs of the log, beyond its fleet."""

    line: Timeline
    split: Split
    job_names: tuple[str, ...]
    job: Array  # for each of the line's jobs, its place among those names
    weights: tuple[float, float]  # gamma shapes behind the MTBF and MTTR intervals
    other_weight: float  # the same for the mean time that holds no post
    drift: tuple[float, float]  # as `ranges.level_ahead` gives it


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
    downtime_split_h: Mapping[str, float]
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
    failures_by_hour: tuple[int, ...] | None
    kpm_by_month: Mapping[str, float]
    repair_shape: Shape | None
    uptime_shape: Shape | None
    trend: Trend | None
    p_machines_alike: float | None
    record_check: RecordCheck | None
    agreement: Agreement | None
    backtest: Backtest | None
    decided_by: str | None  # the few stops that make much of the downtime, in words
    rejected: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    evidence: Evidence = internal()

    def rows(self) -> list[dict[str, Any]]:
        """The fleet, then each machine and each cause."""
        rows = []
        for level, items in (
            ("fleet", [self]),
            ("machine", self.by_machine),
            ("cause", self.by_cause),
        ):
            for item in items:
                figures = {k: v for k, v in flat(item).items() if not k.startswith("kpm_by_month")}
                row = {"fleet": self.name, "level": level} | figures
                for key, (low, high) in item.intervals.items():
                    row |= {f"{key}_low": low, f"{key}_high": high}
                rows.append(row)
        return rows
