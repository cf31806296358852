"""The 95% margins of a fleet's simulated figures, from the spread of the independent runs."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.steady import Flow, LongRun, Spread, half_width, kpm_by_down, met_by_down
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR

_CHANCES = ("kpm", "p_required", "p_wait", "p_all_busy")
_PER_FAILURE = {
    "mean_wait_h": Flow.WAITING,
    "p_wait": Flow.FOUND_NO_POST,
    "call_out_share": Flow.CALLED_OUT,
}
_ALWAYS_GIVEN = (
    "kpm",
    "mean_down",
    "mean_queue",
    "p_all_busy",
    "post_utilisation",
    "repairs_per_h",
    "operating_h_per_year",
    "wait_p90_h",
    "cost_per_h",
)


def _utilisation(result: LongRun, crews: list[int]) -> Array:
    """By run, without the other work, whose load is known."""
    working = sum(
        steady.spread.flows[:, number, Flow.AT_WORK] * job.posts
        for steady in result.fleets
        for number, job in enumerate(steady.fleet.jobs())
        if steady.spread and job.crew in crews
    )
    return np.asarray(working / (sum(result.shop.crews[crew].mean_posts for crew in crews) or 1))


def _by_run(result: LongRun, index: int, spread: Spread) -> dict[str, Array]:
    """Each figure in each run; for a ratio, its linear part about the mean (the delta method)."""
    steady = result.fleets[index]
    fleet = steady.fleet
    crews = sorted({job.crew for job in fleet.jobs()})
    failures = spread.flows[:, [not job.planned for job in fleet.jobs()]].sum(axis=1)
    rate = failures[:, Flow.PER_H]
    mean_rate = rate.mean() or 1
    all_busy = spread.all_busy[:, crews]
    runs = {
        "mean_queue": failures[:, Flow.WAITING],
        "p_all_busy": all_busy[:, all_busy.mean(axis=0).argmax()],
        "post_utilisation": _utilisation(result, crews),
        "repairs_per_h": rate,
        "kpm": spread.down @ kpm_by_down(fleet),
        "mean_down": spread.down @ steady.counts(),
    }
    for key, flow in _PER_FAILURE.items():
        ratio = failures[:, flow].mean() / mean_rate
        runs[key] = (failures[:, flow] - ratio * rate) / mean_rate
    if fleet.demand:
        runs["p_required"] = spread.down @ met_by_down(fleet)
    return runs


def of_measures(result: LongRun, index: int, spread: Spread) -> dict[str, Any]:
    """The margins of the single figures in `Measures`, and of its parts."""
    fleet = result.shop.fleets[index]
    runs = _by_run(result, index, spread)
    margins: dict[str, Any] = {key: float(half_width(values)) for key, values in runs.items()}
    for key in margins.keys() & _CHANCES:
        margins[key] = margins[key] or spread.unseen
    hours = fleet.machines * fleet.open_share * HOURS_A_YEAR
    margins["operating_h_per_year"] = margins["kpm"] * hours
    _, margins["wait_p90_h"] = spread.wait_p90()
    if not fleet.timed:
        return {key: margin for key, margin in margins.items() if not key.endswith("_h")}
    if any(result.parts[shelf].fill_rate_margin is not None for shelf in fleet.shelves):
        margins["parts"] = {
            result.shop.parts[shelf].name: {
                "fill_rate": result.parts[shelf].fill_rate_margin,
                "mean_waiting": result.parts[shelf].waiting_margin,
            }
            for shelf in fleet.shelves
        }
    return margins


def of_an_exact_result(fleet: ShopFleet) -> dict[str, Any]:
    """A margin of 0 for each single figure that a simulation of the fleet would give one."""
    keys = [*_PER_FAILURE, *_ALWAYS_GIVEN, *(["p_required"] if fleet.demand else [])]
    return dict.fromkeys(keys, 0.0)


def of_states(spread: Spread) -> dict[str, tuple[float, ...]]:
    """The margins of the chance of each number down, and of at least m operational."""
    runs = {"state_probabilities": spread.down, "p_at_least": spread.down.cumsum(axis=1)[:, ::-1]}
    return {
        key: tuple(np.maximum(half_width(values), spread.unseen).tolist())
        for key, values in runs.items()
    }
