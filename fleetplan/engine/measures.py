"""The figures that `solve` and `simulate` report. Their fields are their JSON keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fleetplan.engine.steady import Steady
from fleetplan.model.results import Result, internal, optional


@dataclass(frozen=True, kw_only=True)
class CrewFigures:
    """Of the whole crew, whichever fleets it serves."""

    utilisation: float
    mean_wait_h: float | None
    posts_by_shift: Mapping[str, int] | None
    headcount: int | None
    call_out: bool
    machines_waiting: float
    other_work: float | None = optional()  # its share of the post-hours


@dataclass(frozen=True, kw_only=True)
class JobFigures:
    """Planned work waits only until it begins, and is `on_schedule` while it is not overdue."""

    per_h: float | None
    mean_wait_h: float | None
    mean_down: float
    on_schedule: float | None = optional()
    mean_wait_for_part_h: float | None = optional()  # It is no part of `mean_wait_h`.


@dataclass(frozen=True, kw_only=True)
class PartFigures:
    """Of the whole shelf, whichever fleets it serves. `mean_waiting` counts jobs."""

    stock: int
    fill_rate: float
    mean_waiting: float
    used_per_h: float


@dataclass(frozen=True, kw_only=True)
class Measures(Result):
    """How one configuration performs in the long run. What needs a time scale may be None."""

    BRIEF = ("name", "posts", "spares", "kpm", "method")

    name: str
    machines: int
    posts: int
    spares: int
    required: int | None
    method: str
    method_reason: str
    kg: float
    kpm: float
    p_required: float | None
    mean_down: float
    mean_queue: float
    mean_wait_h: float | None
    wait_p90_h: float | None
    p_wait: float
    p_all_busy: float
    post_utilisation: float
    repairs_per_h: float | None
    operating_h_per_year: float
    posts_by_crew: Mapping[str, int]
    crews: Mapping[str, CrewFigures]
    jobs: Mapping[str, JobFigures]
    call_out: bool
    call_out_share: float
    headcount: int | None
    mean_down_split: Mapping[str, float]
    parts: Mapping[str, PartFigures] = field(default_factory=dict)
    service_every_h: Mapping[str, float | None] = field(default_factory=dict)
    posts_by_shift: Mapping[str, int] | None = optional()
    availability: Mapping[str, float] | None = optional()
    kpm_from_mean_kg: float | None = optional()
    kpm_by_hour: tuple[float, ...] | None = optional()
    margin: Mapping[str, Any] | None = optional()
    failures_simulated: int | None = optional()
    precision_reached: bool | None = optional()
    steady: Steady = internal()

    @property
    def simulated_margin(self) -> Mapping[str, Any]:
        """The margins of a simulation. It is empty for an exact result, even one with `margin`."""
        return self.margin if self.margin and self.method != "exact" else {}


@dataclass(frozen=True, kw_only=True)
class Performance(Measures):
    """`Measures`, with the chance of each number down and of at least m operational."""

    state_probabilities: tuple[float, ...] = field(repr=False)
    p_at_least: tuple[float, ...] = field(repr=False)
    cost_per_h: float | None = optional()
    cost_split_per_h: Mapping[str, float] | None = optional()

    def rows(self) -> list[dict[str, Any]]:
        """A row for each number of machines down."""
        last = len(self.p_at_least) - 1
        return [
            {"down": k, "operational": last - k, "probability": p, "p_at_least": at_least}
            for k, (p, at_least) in enumerate(
                zip(self.state_probabilities, reversed(self.p_at_least), strict=True)
            )
        ]
