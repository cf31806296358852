"""All that `optimise` says of a shop: the plan, and how far it holds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import gt
from typing import TYPE_CHECKING

from fleetplan.model.crews import ShopInput
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan import optimiser
from fleetplan.plan.case import Case, expectation_of
from fleetplan.plan.options import CLOSE, PRECISE
from fleetplan.plan.prices import DOWNTIME
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Improvement, Plan
from fleetplan.plan.search import MAIN
from fleetplan.plan.sensitivity import Replan, downtime_factors, sensitivity
from fleetplan.plan.space import Point

if TYPE_CHECKING:
    from fleetplan.estimate.expected import Expectation
    from fleetplan.machine.source import Source

_ALONE = MAIN._replace(race=1_500_000, level=CLOSE)  # for a figure that decides nothing


def _improvements(problem: Problem, point: Point, source: Source) -> tuple[Improvement, ...]:
    """Each failure mode halved, beside one more post, all starting from `point`."""
    before = problem.options.score(point, PRECISE)
    axes = len(problem.space.shares)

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
    shop = problem.space.given
    apart = 0.0
    for index in range(len(shop.fleets)):
        alone = Problem.of(shop.alone(index))
        if (point := alone.best_near(alone.space.guess(alone.space.base), budget=_ALONE)) is None:
            return None
        apart += alone.cost(point, PRECISE)
    return (apart - problem.cost(best, PRECISE)) * HOURS_A_YEAR


def _with_ranges(
    problem: Problem,
    best: Point,
    plans: list[Plan],
    factors: Callable[[], tuple[float, float | None]],
    replan: Replan | None = None,
) -> list[Plan]:
    """With the sensitivity, and the downtime costs for which the plan holds."""
    prices = problem.prices
    tables = sensitivity(problem, best, replan)
    plans = [replace(plan, sensitivity=table) for plan, table in zip(plans, tables, strict=True)]
    if not prices.of(DOWNTIME).any():
        return plans
    low, high = factors()
    for index, fleet in enumerate(problem.space.base.fleets):
        cost = prices.of(DOWNTIME)[prices.fleet == index].sum() / fleet.machines / fleet.open_share
        span = float(low * cost), None if high is None else float(high * cost)
        plans[index] = replace(plans[index], downtime_cost_range=span if cost else None)
    return plans


def _from_rates(cases: Sequence[Case], problem: Problem, *, thorough: bool) -> list[Plan]:
    pairs = zip(optimiser.optimise(problem), cases, strict=True)
    plans = [replace(plan, fit=case.fit) for plan, case in pairs]
    if thorough and (best := plans[0].recommended):
        return _with_ranges(
            problem, best.point, plans, partial(downtime_factors, problem, best.point)
        )
    return plans


def _from_logs(
    cases: Sequence[Case], problem: Problem, expectation: Expectation, *, thorough: bool
) -> list[Plan]:
    # They need SciPy, as a log's fit does.
    from fleetplan.plan.actions import best_actions
    from fleetplan.plan.decision.compare import Comparison
    from fleetplan.plan.decision.deciding import decide
    from fleetplan.review.results import ActionKind

    decision = decide(cases, problem, expectation)
    plans = decision.plans()
    best = plans[0].recommended
    today = plans[0].today
    if not thorough:
        return plans
    if not (best and today and any(map(gt, best.point, today.point))):  # Posts are no answer.
        actions = best_actions(cases, Comparison(cases))
        if decision.unexplained:  # It is then not known what a stop is made of.
            of_the_split = ActionKind.OTHER_TIME, ActionKind.REPAIR_TIME
            actions = tuple(action for action in actions if action.kind not in of_the_split)
        plans = [replace(plan, best_action=actions[0] if actions else None) for plan in plans]
    if best and not decision.unexplained:
        factors = decision.downtime_factors
        return _with_ranges(decision.problem, best.point, plans, factors, decision.replan)
    return plans


def advise(cases: Sequence[Case], thorough: bool) -> list[Plan]:
    """A plan for each of one shop's fleets. A `thorough` one also says how far it holds."""
    problem = Problem.of(ShopInput.of(cases))
    if expectation := expectation_of(cases):
        plans = _from_logs(cases, problem, expectation, thorough=thorough)
    else:
        plans = _from_rates(cases, problem, thorough=thorough)
    best = plans[0].recommended
    if best and len(cases) > 1 and problem.prices.any:
        saving = _saving_from_sharing(problem, best.point)
        plans = [replace(plan, saving_from_sharing_per_year=saving) for plan in plans]
    if (source := cases[0].source) and len(cases) == 1 and (start := plans[0].today or best):
        plans = [replace(plans[0], improvements=_improvements(problem, start.point, source))]
    return plans
