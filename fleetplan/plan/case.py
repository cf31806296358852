"""One fleet with its rates found, and how its shop performs today."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fleetplan.engine import choose
from fleetplan.engine.measures import Performance
from fleetplan.engine.performance import ShopFigures
from fleetplan.engine.resolve import shop_today, unstaffed
from fleetplan.engine.steady import LongRun, half_width
from fleetplan.model.crews import ShopInput
from fleetplan.model.given import FleetInput, StatedInput
from fleetplan.plan.prices import Score, prices_of
from fleetplan.plan.space import Space

if TYPE_CHECKING:
    from fleetplan.estimate.expected import Expectation, FromLog
    from fleetplan.estimate.results import Fit
    from fleetplan.machine.source import Source


@dataclass(frozen=True, kw_only=True)
class Case(FleetInput):
    """`fit` or `source` is set where the fleet has a log or a machine's model.

    `from_log` is set where both of its rates come from the log, so that the record is its today.
    """

    fit: Fit | None = None
    from_log: FromLog | None = None
    source: Source | None = None

    @classmethod
    def of(cls, stated: StatedInput, **changes: Any) -> Case:
        """The input with what was found for it."""
        return cls(**vars(stated) | changes)

    @property
    def rates_fitted(self) -> bool:
        """Whether both rates come from the log."""
        return self.from_log is not None


def check(cases: Sequence[Case]) -> None:
    """Raise what `evaluate` would."""
    given = ShopInput.of(cases)
    shop_today(given)
    prices_of(Space(given))


def expectation_of(cases: Sequence[Case]) -> Expectation | None:
    """What the logs of one shop's fleets lead one to expect; None if none gives its rates."""
    if not any(case.from_log for case in cases):
        return None
    from fleetplan.estimate.expected import expectation  # it needs SciPy, as a log's fit does

    given = ShopInput.of(cases)
    staffed = all(crew.today is not None for crew in given.crews)
    return expectation(
        shop_today(given) if staffed else unstaffed(given),
        tuple(case.from_log for case in cases),
        frozenset(place for place, crew in enumerate(given.crews) if crew.other_work is None),
        given.sampling,
        staffed=staffed,
    )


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
    """How one shop's fleets perform today. For a fleet with a log, that is the record."""
    given = ShopInput.of(cases)
    shop = shop_today(given)
    if expected := expectation_of(cases):
        result = expected.long_run(shop)
    elif simulate:
        result = choose.simulated(shop, given.sampling, "a simulation was asked for")
    else:
        result = choose.steady(shop, given.sampling)
    return performances(given, result)
