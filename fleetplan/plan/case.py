"""One fleet with its rates found, and how it performs today."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fleetplan.engine.performance import Performance, performance
from fleetplan.engine.steady import half_width
from fleetplan.engine.system import posts_today, system_of
from fleetplan.model.given import FleetInput
from fleetplan.plan.prices import Prices, Score, prices_of

if TYPE_CHECKING:
    from fleetplan.logs.results import Fit
    from fleetplan.machine.source import Source


@dataclass(frozen=True, kw_only=True)
class Case(FleetInput):
    """`fit` or `source` is set where the fleet's rates came from a log or a machine's model."""

    fit: Fit | None = None
    rates_fitted: bool = False  # both come from `fit`, so its uncertainty is theirs
    source: Source | None = None

    @classmethod
    def of(cls, given: FleetInput, **found: Any) -> Case:
        return cls(**vars(given) | found)


def todays_prices(case: Case) -> Prices:
    return prices_of(case.fleet, system_of(case.fleet), case.costs)


def evaluate(case: Case, simulate: bool = False) -> Performance:
    """Today's configuration, with its cost if anything has a price."""
    fleet, prices = case.fleet, todays_prices(case)
    result = performance(fleet, case.sampling, simulate)
    if not prices.any:
        return result
    point, score = (*(posts_today(fleet) or ()), fleet.spares), Score.of(result.steady)
    margin = result.margin
    if margin and (lanes := prices.by_lane(result.steady)) is not None:
        margin = {**margin, "cost_per_h": float(half_width(lanes))}
    split = prices.split(point, score)
    return replace(
        result, cost_per_h=prices.total(point, score), cost_split_per_h=split, margin=margin
    )
