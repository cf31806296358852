"""An idea against today: the hours and the money that it saves, and how sure those are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.performance import Performance
from fleetplan.engine.steady import LongRun, kpm_by_down
from fleetplan.engine.system import shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case, performances
from fleetplan.plan.prices import Score, prices_of
from fleetplan.plan.space import Space

_RANGE = (0.05, 0.95)


@dataclass(frozen=True, kw_only=True)
class Difference:
    """One fleet under an idea. The hours are those that it is out of service less, a year.

    Ranges hold the truth 9 times in 10. `chance` is that the idea saves money, or hours where
    nothing has a price.
    """

    performance: Performance
    hours_per_year: float
    hours_range: tuple[float, float]
    saving_per_year: float | None
    saving_range: tuple[float, float] | None
    chance: float


@dataclass(frozen=True)
class _Outcome:
    """By fleet: its figures, and its yearly hours and cost in each run or scenario."""

    result: LongRun
    performances: list[Performance]
    hours: list[Array]
    costs: list[Array]


def _outcome(given: ShopInput, result: LongRun) -> _Outcome:
    fleets = performances(given, result)
    prices = prices_of(Space(given))
    score = Score.of(result)
    hours = []
    costs = []
    for index, (steady, figures) in enumerate(zip(result.fleets, fleets, strict=True)):
        system = steady.system
        kpm = steady.spread.down @ kpm_by_down(system) if steady.spread else np.array([figures.kpm])
        hours.append((1 - kpm) * system.machines * system.open_share * HOURS_A_YEAR)
        runs = prices.runs(score, index)
        scatter = np.zeros(1) if runs is None else runs - runs.mean()
        costs.append(((figures.cost_per_h or 0.0) + scatter) * HOURS_A_YEAR)
    return _Outcome(result, fleets, hours, costs)


def _staffed(cases: Sequence[Case], sizes: Sequence[int]) -> ShopInput:
    """The shop, with a post for each machine if today's posts are not known."""
    given = ShopInput.of(cases)
    crews = (
        crew if crew.today is not None else replace(crew, posts=sum(sizes)) for crew in given.crews
    )
    return given._replace(crews=tuple(crews))


def _span(values: Array) -> tuple[float, float]:
    low, high = np.quantile(values, _RANGE).tolist()
    return low, high


class Comparison:
    """Sets ideas beside one shop as it is today, on common random numbers."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self._sizes = [case.fleet.size + case.fleet.spares for case in cases]
        given = _staffed(cases, self._sizes)
        self._today = _outcome(given, choose.steady(shop_today(given), given.sampling))

    @property
    def today(self) -> list[Performance]:
        """Each fleet's figures today."""
        return self._today.performances

    def of(self, changed: Sequence[Case]) -> list[Difference]:
        """For each fleet, what the `changed` cases save against today's."""
        given = _staffed(changed, self._sizes)
        spread = self._today.result.fleets[0].spread
        result = choose.steady(shop_today(given), given.sampling, spread and spread.effort)
        idea = _outcome(given, result)
        return [self._difference(idea, index) for index in range(len(changed))]

    def _gains(self, before: Array, after: Array) -> Array:
        """Equally likely values of the mean gain, from independent runs."""
        paired = len(before) == len(after)
        gain = before.mean() - after.mean()
        sides = [before - after] if paired else [before, after]
        error = np.sqrt(sum(side.var(ddof=1) / len(side) for side in sides if len(side) > 1))
        normal = np.random.default_rng(0).standard_normal(1000)
        return np.asarray(gain + error * np.append(normal, -normal))

    def _difference(self, idea: _Outcome, index: int) -> Difference:
        hours = self._gains(self._today.hours[index], idea.hours[index])
        money = self._gains(self._today.costs[index], idea.costs[index])
        priced = idea.performances[index].cost_per_h is not None
        return Difference(
            performance=idea.performances[index],
            hours_per_year=float(hours.mean()),
            hours_range=_span(hours),
            saving_per_year=float(money.mean()) if priced else None,
            saving_range=_span(money) if priced else None,
            chance=float(np.mean((money if priced else hours) > 0)),
        )
