"""What `fit` reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from fleetplan.markov.shapes import FittedLaws
from fleetplan.model.questions import Question
from fleetplan.model.record import SetAside
from fleetplan.model.results import Result, flat, internal

if TYPE_CHECKING:
    from fleetplan.estimate.expected import FromLog
    from fleetplan.estimate.scenarios import Drawing
    from fleetplan.estimate.split import Split
    from fleetplan.review.timeline import Timeline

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
class Explained:
    """A shop that could have made the record. `other_work` is a share of today's post-hours."""

    name: str
    weight: float
    mttr_h: float
    delay_h: float
    other_work: float
    is_plain: bool = internal()  # stops wait only for a post, and end when the log says


class Objection(NamedTuple):
    """Why a log is not explained, and the flags that would settle it."""

    text: str
    flags: tuple[str, ...]
    disputes_today: bool = True  # the crew or the fleet is not as the planner gave it


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """Whether the fleet that is planned accounts for the log; if not, the likeliest `reason`."""

    agrees: bool
    logged_kpm: float
    model_kpm: float
    reason: str | None
    flags: tuple[str, ...] = internal()
    disputes_today: bool = internal()


@dataclass(frozen=True, kw_only=True)
class Trial:
    """One stretch of the log, with the range that the log before it gave."""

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


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    """What a plan or a forecast needs of the log, beyond its fleet."""

    line: Timeline
    split: Split  # by the main explanation
    drawing: Drawing | None = None  # both None where the log gives no rates to plan with
    from_log: FromLog | None = None  # with the main explanation alone


@dataclass(frozen=True, kw_only=True)
class Fit(Rates, Result):
    """What a log says about one fleet."""

    BRIEF = ("name", "machines", "failures", "mtbf_h", "mttr_h")

    machines: int
    posts: int | None
    observed_kpm: float | None  # None for a list of orders with no downtime
    planned_h: float
    mtbf_worked_h: float | None
    utilisation: float | None
    mean_downtime_h: float | None
    downtime_split_h: Mapping[str, float]
    repair_cv: float | None
    delay_h: float
    mttr_basis: str
    calls: float | None
    labour_h: float | None
    people: int | None
    cost: float | None
    window_from: str
    window_to: str
    window_h: float
    columns: Mapping[str, str]
    row_counts: Mapping[str, int]
    set_aside: tuple[SetAside, ...]
    questions: tuple[Question, ...]
    by_machine: tuple[Rates, ...]
    by_cause: tuple[Rates, ...]
    failures_by_hour: tuple[int, ...] | None
    kpm_by_month: Mapping[str, float]
    repair_shape: FittedLaws | None
    uptime_shape: FittedLaws | None
    trend: Trend | None
    p_machines_alike: float | None
    explanations: tuple[Explained, ...] = ()
    record_check: RecordCheck | None = None
    agreement: Agreement | None = None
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
