"""All that `optimise` says of a case: the plan, and how far it holds."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fleetplan.logs.results import Fit
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan import optimiser
from fleetplan.plan.case import Case
from fleetplan.plan.prices import Point
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Improvement, Plan
from fleetplan.plan.sensitivity import downtime_cost_range, sensitivity

if TYPE_CHECKING:
    from fleetplan.machine.source import Source


def _improvements(problem: Problem, point: Point, source: Source) -> tuple[Improvement, ...]:
    """Each failure mode halved, beside one more post, all starting from `point`."""
    before = problem.landscape.score(point)

    def gain(change: str, after: Problem, at: Point) -> Improvement:
        saving = (problem.cost(point) - after.cost(at)) * HOURS_A_YEAR
        return Improvement(
            change=change,
            kpm_gain=after.landscape.score(at).kpm - before.kpm,
            saving_per_year=saving if problem.prices.any else None,
        )

    rows = [gain("One more post", problem, (*(posts + 1 for posts in point[:-1]), point[-1]))]
    for name, times in source.halved():
        if times:
            system = problem.landscape.system.scaled(times[0] / source.mtbf, times[1] / source.mttr)
            rows.append(gain(f"Halve: {name}", problem.with_system(system).refined(), point))
    return tuple(sorted(rows, key=lambda row: (-(row.saving_per_year or 0), -row.kpm_gain)))


def _from_log(problem: Problem, plan: Plan, fit: Fit) -> dict[str, Any]:
    from fleetplan.plan import confidence

    best = plan.recommended.point if plan.recommended else None
    start = best or problem.landscape.guess()
    extras: dict[str, Any] = {
        "confidence": confidence.confidence(problem, start, fit.weights),
    }
    if best:
        factor = (fit.mttr_h or 0) / problem.landscape.system.kinds[0].mttr
        extras["intervals"] = confidence.intervals(problem, best, fit.weights)
        extras["if_exponential"] = confidence.if_exponential(problem, best, factor)
    return extras


def advise(case: Case, thorough: bool) -> Plan:
    """The plan. A `thorough` one also says how far the recommendation holds."""
    plan, problem = optimiser.optimise(
        Problem.of(case.fleet, case.costs, case.search, case.sampling)
    )
    extras = _from_log(problem, plan, case.fit) if case.fit and case.rates_fitted else {}
    if plan.recommended and thorough:
        extras["downtime_cost_range"] = downtime_cost_range(problem, plan.recommended.point)
        extras["sensitivity"] = sensitivity(problem, plan.recommended.point)
    if case.source and (start := plan.today or plan.recommended):
        extras["improvements"] = _improvements(problem, start.point, case.source)
    return replace(plan, fit=case.fit, **extras)
