"""An idea against today: the hours and the money that it saves, and how sure those are."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.fleet import OtherLoad
from fleetplan.engine.measures import Performance
from fleetplan.engine.resolve import shop_today
from fleetplan.engine.steady import Effort, LongRun, kpm_by_down
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import refuse
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case, expectation_of, performances
from fleetplan.plan.prices import Score, prices_of
from fleetplan.plan.space import Space

_RANGE = (0.05, 0.95)
_DRAWS = 200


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
        system = steady.fleet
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
        self._expectation = expectation_of(cases)
        self._effort: Effort | None = None
        given = _staffed(cases, self._sizes)
        self._post_hours = [staff.mean_posts for staff in shop_today(given).crews]
        self._today = self._outcome(given)
        if spread := self._today.result.fleets[0].spread:
            self._effort = spread.effort

    @property
    def today(self) -> list[Performance]:
        """Each fleet's figures today."""
        return self._today.performances

    def of(self, changed: Sequence[Case]) -> list[Difference]:
        """For each fleet, what the `changed` cases save against today's."""
        idea = self._outcome(_staffed(changed, self._sizes))
        return [self._difference(idea, index) for index in range(len(changed))]

    def _outcome(self, given: ShopInput) -> _Outcome:
        """Other work is a share of today's post-hours, whatever posts the idea has."""
        alone = tuple(replace(crew, other_work=None) for crew in given.crews)
        loads = [
            OtherLoad(place, crew.other_work * post_hours)
            for place, (crew, post_hours) in enumerate(
                zip(given.crews, self._post_hours, strict=False)
            )
            if crew.other_work
        ]
        shop = shop_today(given._replace(crews=alone)).with_other_work(loads)
        if shop.overloaded():
            raise refuse("Other work alone would fill all the posts. Give more posts.", "posts")
        if self._expectation:
            return _outcome(given, self._expectation.long_run(shop))
        return _outcome(given, choose.steady(shop, given.sampling, self._effort))

    def _gains(self, before: Array, after: Array) -> Array:
        """Equally likely values of the gain: one for each scenario, or from the runs' margin."""
        if self._expectation:
            return np.asarray(before - after)
        sides = [before - after] if len(before) == len(after) else [before, after]
        error = np.sqrt(sum(side.var(ddof=1) / len(side) for side in sides if len(side) > 1))
        scores = [NormalDist().inv_cdf(share) for share in (np.arange(_DRAWS) + 0.5) / _DRAWS]
        return np.asarray(before.mean() - after.mean() + error * np.array(scores))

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
