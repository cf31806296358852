"""Solves a state model: its long run, and its curves over time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetplan.machine import curves
from fleetplan.machine.curves import ModeCurves, Regression
from fleetplan.machine.process import Process, StateShares, long_run
from fleetplan.model import limits
from fleetplan.model.errors import quoted, refuse
from fleetplan.model.results import Result, internal, optional
from fleetplan.model.state_model import StateModel


@dataclass(frozen=True, kw_only=True)
class StatesResult(Result):
    """The long run from the start state. What the model does not define is None."""

    BRIEF = ("availability", "mtbf_h", "mean_downtime_h")

    method: str
    probabilities: Mapping[str, float]
    visits_per_h: Mapping[str, float]
    availability: float
    mttf_h: float | None
    mtbf_h: float | None
    mean_downtime_h: float | None
    failures_per_h: float
    busy: float
    cost_per_h: float
    warnings: tuple[str, ...]
    times_h: tuple[float, ...] | None = optional()
    curves: Mapping[str, tuple[float, ...]] | None = optional()
    availability_curve: tuple[float, ...] | None = optional()
    reliability_curve: tuple[float, ...] | None = optional()
    curve_error: float | None = optional()
    failure_modes: tuple[ModeCurves, ...] | None = optional()
    regressions: tuple[Regression, ...] | None = optional()
    model: StateModel = internal()

    def rows(self) -> list[dict[str, Any]]:
        """A row for each state."""
        return [
            {"state": name, "probability": share, "visits_per_h": self.visits_per_h[name]}
            for name, share in self.probabilities.items()
        ]


def _warnings(
    process: Process, run: StateShares, mttf: float | None, failures: float
) -> Iterator[str]:
    names = np.array(process.names, dtype=object)
    if len(run.reached) < len(names):
        never = quoted(np.delete(names, run.reached))
        yield f"Unreachable from the start state, so with probability 0: {never}."
    if traps := [names[group[0]] for group in run.classes if not process.exits[group[0]]]:
        yield f"Absorbing, so never left once entered: {quoted(traps)}."
    if len(run.classes) > 1:
        yield "The long run depends on where the machine ends up; the figures are means over that."
    if not failures or len(run.classes) > 1:
        yield (
            "MTBF and mean downtime are not defined: there is no one lasting cycle of failure "
            "and repair."
        )
    if mttf is None:
        yield "The mean time to failure is not defined: the machine may never fail."
    for move, count in Counter(map(str, process.edges)).items():
        if count > 1:
            yield f"{count} rows lead {move}; all of them count."


def _over_time(process: Process, horizon: float, step: float | None) -> dict[str, Any]:
    times = curves.times_up_to(horizon, step)
    if len(times) * len(process.names) > limits.CURVE_CELLS:
        raise refuse(
            f"{len(times):,} points x {len(process.names):,} states is above the limit of "
            f"{limits.CURVE_CELLS:,} for a model's curves. Take a longer --step.",
            "step",
        )
    shares, error = curves.state_curves(process, times, until_failure=False)
    surviving, other_error = curves.state_curves(process, times, until_failure=True)
    available = tuple(np.minimum(shares @ process.up, 1).tolist())
    reliable = tuple(np.minimum(surviving @ process.up, 1).tolist())
    modes = tuple(curves.mode_curves(process, times))
    fitted: dict[str, tuple[float | None, ...]] = {
        "Availability": available,
        "Reliability": reliable,
    }
    for mode in modes:
        fitted[f"Reliability: {mode.name}"] = mode.reliability
        fitted[f"Unreliability: {mode.name}"] = mode.unreliability
        fitted[f"Hazard: {mode.name}"] = mode.hazard_per_h
    return {
        "times_h": tuple(times.tolist()),
        "curves": dict(zip(process.names, map(tuple, shares.T.tolist()), strict=True)),
        "availability_curve": available,
        "reliability_curve": reliable,
        "curve_error": None if error is None else max(error, other_error or 0),
        "failure_modes": modes,
        "regressions": tuple(
            each
            for name, curve in fitted.items()
            for each in curves.regressions(name, times, curve)
        ),
    }


def solve_states(
    model: StateModel, horizon: float | None = None, step: float | None = None
) -> StatesResult:
    """A state model's long run, and with a horizon its curves."""
    if step is not None and horizon is None:
        raise refuse("A step needs a horizon. Give --horizon too.", "step")
    process = Process(model)
    run = long_run(process.jumps(), process.stays, process.names)
    failures = float((run.visits[process.origins] * process.chances)[process.failing].sum())
    up = float(run.shares[process.up].sum())
    down = float(run.shares[~process.up].sum())
    cyclic = failures > 0 and len(run.classes) == 1
    mttf = process.time_to_failure()
    return StatesResult(
        method="exact",
        probabilities=dict(zip(process.names, run.shares.tolist(), strict=True)),
        visits_per_h=dict(zip(process.names, run.visits.tolist(), strict=True)),
        availability=min(1.0, up),
        mttf_h=mttf,
        mtbf_h=up / failures if cyclic else None,
        mean_downtime_h=down / failures if cyclic else None,
        failures_per_h=failures,
        busy=min(1.0, float(run.shares @ [state.busy for state in model.states])),
        cost_per_h=float(run.shares @ [state.cost for state in model.states]),
        warnings=tuple(_warnings(process, run, mttf, failures)),
        model=model,
        **({} if horizon is None else _over_time(process, horizon, step)),
    )
