"""The figures that `solve` and `simulate` report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.steady import Lanes, Steady, half_width, kpm_by_down, met_by_down
from fleetplan.engine.system import Kind, System, system_of
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Sampling
from fleetplan.model.results import Array, Result, internal, optional
from fleetplan.model.units import HOURS_A_YEAR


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
    posts_by_shift: Mapping[str, int] | None = optional()
    availability: Mapping[str, float] | None = optional()
    kpm_from_mean_kg: float | None = optional()
    kpm_by_hour: tuple[float, ...] | None = optional()
    margin: Mapping[str, Any] | None = optional()
    failures_simulated: int | None = optional()
    precision_reached: bool | None = optional()
    steady: Steady = internal()


@dataclass(frozen=True, kw_only=True)
class Performance(Measures):
    """`Measures`, with the chance of each number down and of at least m operational."""

    state_probabilities: tuple[float, ...] = field(repr=False)
    p_at_least: tuple[float, ...] = field(repr=False)
    cost_per_h: float | None = optional()
    cost_split_per_h: Mapping[str, float] | None = optional()

    def rows(self) -> list[dict[str, Any]]:
        last = len(self.p_at_least) - 1
        return [
            {"down": k, "operational": last - k, "probability": p, "p_at_least": at_least}
            for k, (p, at_least) in enumerate(
                zip(self.state_probabilities, reversed(self.p_at_least), strict=True)
            )
        ]


def _by_group(fleet: Fleet, system: System, by_kind: Array) -> dict[str, float]:
    return {g.name: float(by_kind[k]) for g, k in zip(fleet.groups, system.kind_of, strict=True)}


def _margins(fleet: Fleet, steady: Steady, lanes: Lanes) -> dict[str, Any]:
    system = steady.system
    # What was never seen may still happen about three times in so many failures.
    unseen = 3 / lanes.failures
    margin: dict[str, Any] = {key: float(half_width(rows)) for key, rows in lanes.figures.items()}
    margin["kpm"] = float(half_width(lanes.down @ kpm_by_down(system)))
    if system.demand:
        margin["p_required"] = float(half_width(lanes.down @ met_by_down(system)))
    for key in {"kpm", "p_required", "p_wait", "p_all_busy"} & set(margin):
        margin[key] = margin[key] or unseen
    margin["mean_down"] = float(half_width(lanes.down @ steady.counts()))
    margin["operating_h_per_year"] = margin["kpm"] * system.machines * HOURS_A_YEAR
    margin["wait_p90_h"] = lanes.wait_p90_margin()
    if fleet.groups:
        margin["availability"] = _by_group(fleet, system, half_width(lanes.kind_down))
    return {key: value for key, value in margin.items() if system.timed or key[-2:] != "_h"}


def _kpm_from_mean_kg(system: System, sampling: Sampling) -> float:
    """Kpm of identical machines with the mixed fleet's mean Kg: the core paper's shortcut."""
    mttr = system.mean_kind.mttr
    kind = Kind(system.machines, mttr * system.kg / (1 - system.kg), mttr)
    return choose.steady(system._replace(kinds=(kind,)), sampling).kpm()


def measures(fleet: Fleet, steady: Steady, detail: Sampling | None = None) -> dict[str, Any]:
    """The fields of `Measures`. With `detail`, also those that take more solving."""
    system, queue, lanes = steady.system, steady.queue(), steady.lanes
    kpm, (repairs, working) = steady.kpm(), steady.repair_flow()
    wait_p90 = 0.0 if queue.p_wait <= 0.1 and not system.week else None
    if queue.wait_p90 and wait_p90 is None and system.timed:
        wait_p90 = queue.wait_p90()
    fields: dict[str, Any] = {
        "name": fleet.name,
        "machines": system.machines,
        "posts": system.posts,
        "spares": system.spares,
        "required": None if fleet.demand else fleet.required,
        "method": "simulation" if lanes else "exact",
        "method_reason": steady.why,
        "kg": system.kg,
        "kpm": kpm,
        "p_required": steady.p_required() if system.demand else None,
        "mean_down": float(steady.down @ steady.counts()),
        "mean_queue": queue.waiting,
        "mean_wait_h": (queue.waiting / repairs if repairs else 0.0) if system.timed else None,
        "wait_p90_h": wait_p90 if system.timed else None,
        "p_wait": queue.p_wait,
        "p_all_busy": queue.p_all_busy,
        "post_utilisation": min(1.0, working / system.mean_posts),
        "repairs_per_h": repairs if system.timed else None,
        "operating_h_per_year": kpm * system.machines * HOURS_A_YEAR,
        "steady": steady,
    }
    if fleet.groups:
        up = np.array([kpm]) if steady.kind_down is None else 1 - steady.kind_down
        fields["availability"] = _by_group(fleet, system, up)
    if lanes:
        fields["margin"] = _margins(fleet, steady, lanes)
        fields["failures_simulated"] = lanes.failures
        fields["precision_reached"] = not lanes.capped
    if detail and system.mixed:
        fields["kpm_from_mean_kg"] = _kpm_from_mean_kg(system, detail)
    if detail and steady.by_hour:
        fields["kpm_by_hour"] = tuple(steady.by_hour().tolist())
    return fields


def by_shift(fleet: Fleet, posts: tuple[int, ...] | None) -> dict[str, int] | None:
    return {s.name: n for s, n in zip(fleet.shifts, posts or (), strict=False)} or None


def performance(fleet: Fleet, sampling: Sampling, simulate: bool = False) -> Performance:
    system = system_of(fleet)
    if simulate:
        steady = choose.simulated(system, sampling, "a simulation was asked for")
    else:
        steady = choose.steady(system, sampling)
    fields = measures(fleet, steady, sampling)
    if steady.lanes:
        down, unseen = steady.lanes.down, 3 / steady.lanes.failures
        for key, rows in ("state_probabilities", down), ("p_at_least", down.cumsum(1)[:, ::-1]):
            fields["margin"][key] = tuple(np.maximum(half_width(rows), unseen).tolist())
    before, after = steady.first, system.total + 1 - steady.first - len(steady.down)
    at_most_down = np.minimum(np.cumsum(steady.down), 1.0)
    at_most_down[-1] = 1.0
    return Performance(
        **fields,
        posts_by_shift=by_shift(fleet, fleet.shift_posts),
        state_probabilities=(0.0,) * before + tuple(steady.down.tolist()) + (0.0,) * after,
        p_at_least=(1.0,) * after + tuple(at_most_down[::-1].tolist()) + (0.0,) * before,
    )
