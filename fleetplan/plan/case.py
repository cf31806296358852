"""One fleet with its rates found, and how its shop performs today."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fleetplan.engine import choose
from fleetplan.engine.performance import Performance, ShopFigures
from fleetplan.engine.steady import LongRun, half_width
from fleetplan.engine.system import shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.given import FleetInput
from fleetplan.plan.prices import Score, prices_of
from fleetplan.plan.space import Space

if TYPE_CHECKING:
    from fleetplan.estimate.results import Fit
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


def check(cases: Sequence[Case]) -> None:
    given = ShopInput.of(cases)
    shop_today(given)
    prices_of(Space(given))


def performances(given: ShopInput, result: LongRun) -> list[Performance]:
    """Today's configuration as `result` has it, with its cost if anything has a price."""
    space = Space(given)
    point = space.today or ()
    prices = prices_of(space)
    figures = ShopFigures(given, space.posts(point), result)
    fleets = [figures.performance(index) for index in range(len(given.fleets))]
    if not prices.any:
        return fleets
    score = Score.of(result)
    for index, split in enumerate(prices.splits(space, point, result, score)):
        margin = fleets[index].margin
        if margin and (runs := prices.runs(score, index)) is not None:
            margin = {**margin, "cost_per_h": float(half_width(runs))}
        cost = sum(split.values())
        fleets[index] = replace(
            fleets[index], cost_per_h=cost, cost_split_per_h=split, margin=margin
        )
    return fleets


def evaluate(cases: Sequence[Case], simulate: bool = False) -> list[Performance]:
    """How one shop's fleets perform today."""
    given = ShopInput.of(cases)
    shop = shop_today(given)
    if simulate:
        result = choose.simulated(shop, given.sampling, "a simulation was asked for")
    else:
        result = choose.steady(shop, given.sampling)
    return performances(given, result)
