"""All that `optimise` says of a shop: the plan, and how far it holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fleetplan.model.crews import ShopInput
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan import optimiser
from fleetplan.plan.case import Case
from fleetplan.plan.options import PRECISE
from fleetplan.plan.prices import DOWNTIME
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Improvement, Plan
from fleetplan.plan.search import MAIN
from fleetplan.plan.sensitivity import downtime_factors, sensitivity
from fleetplan.plan.space import Point

if TYPE_CHECKING:
    from fleetplan.machine.source import Source


def _improvements(problem: Problem, point: Point, source: Source) -> tuple[Improvement, ...]:
    """Each failure mode halved, beside one more post, all starting from `point`."""
    before, axes = problem.options.score(point, PRECISE), len(problem.space.shares)

    def gain(change: str, after: Problem, at: Point) -> Improvement:
        saving = (problem.cost(point, PRECISE) - after.cost(at, PRECISE)) * HOURS_A_YEAR
        return Improvement(
            change=change,
            kpm_gain=after.options.score(at, PRECISE).kpm[0] - before.kpm[0],
            saving_per_year=saving if problem.prices.any else None,
        )

    rows = [gain("One more post", problem, (*(n + 1 for n in point[:axes]), *point[axes:]))]
    for name, times in source.halved():
        if times:
            shop = problem.options.base.scaled(times[0] / source.mtbf, times[1] / source.mttr)
            rows.append(gain(f"Halve: {name}", problem.with_shop(shop), point))
    return tuple(sorted(rows, key=lambda row: (-(row.saving_per_year or 0), -row.kpm_gain)))


def _saving_from_sharing(problem: Problem, best: Point) -> float | None:
    """Against the best plan for each fleet with crews of its own, on the same terms."""
    given, apart = problem.space.given, 0.0
    for index in range(len(given.fleets)):
        alone = Problem.of(given.alone(index))
        start = alone.space.guess(alone.space.base)
        if (point := alone.best_near(start, budget=MAIN._replace(race=1_500_000, level=2))) is None:
            return None
        apart += alone.cost(point, PRECISE)
    return (apart - problem.cost(best, PRECISE)) * HOURS_A_YEAR


def _with_ranges(problem: Problem, best: Point, plans: list[Plan]) -> list[Plan]:
    prices, tables = problem.prices, sensitivity(problem, best)
    plans = [replace(plan, sensitivity=table) for plan, table in zip(plans, tables, strict=True)]
    if not prices.of(DOWNTIME).any():
        return plans
    low, high = downtime_factors(problem, best)
    for index, fleet in enumerate(problem.space.base.fleets):
        cost = prices.of(DOWNTIME)[prices.fleet == index].sum() / fleet.machines / fleet.open_share
        span = float(low * cost), None if high is None else float(high * cost)
        plans[index] = replace(plans[index], downtime_cost_range=span if cost else None)
    return plans


def advise(cases: Sequence[Case], thorough: bool) -> list[Plan]:
    """A `thorough` plan also says how far the recommendation holds."""
    problem = Problem.of(ShopInput.of(cases))
    plans = optimiser.optimise(problem)
    plans = [replace(plan, fit=case.fit) for plan, case in zip(plans, cases, strict=True)]
    if any(case.fit and case.rates_fitted for case in cases):
        from fleetplan.plan.from_log import with_evidence  # it needs SciPy, as a log's fit does

        plans = with_evidence(problem, cases, plans)
    best, today = plans[0].recommended, plans[0].today
    if best and thorough:
        plans = _with_ranges(problem, best.point, plans)
    if best and len(cases) > 1 and problem.prices.any:
        saving = _saving_from_sharing(problem, best.point)
        plans = [replace(plan, saving_from_sharing_per_year=saving) for plan in plans]
    if (source := cases[0].source) and len(cases) == 1 and (start := today or best):
        plans = [replace(plans[0], improvements=_improvements(problem, start.point, source))]
    return plans
