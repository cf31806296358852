"""How far the recommendation holds when an input is off."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from fleetplan.engine.performance import by_shift
from fleetplan.engine.system import System
from fleetplan.model.errors import label
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.prices import Point, prices_of
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Sensitivity, Variation

STEP = 0.2


def _downtime_times(problem: Problem, factor: float) -> Problem:
    return replace(problem, prices=problem.prices.downtime_times(factor))


def _crossing(problem: Problem, best: Point, upwards: bool) -> float | None:
    """The nearest factor on the downtime cost at which a known option overtakes `best`."""
    landscape, prices, factors = problem.landscape, problem.prices, []
    own_loss, own_cost = prices.lost(landscape.score(best)), problem.cost(best)
    for point, score in landscape.scores.items():
        gain = own_loss - prices.lost(score)
        allowed = landscape.holds(point) and not problem.targets.shortfall(score)
        if allowed and (gain if upwards else -gain) > 1e-12 * own_loss:
            factors.append(1 + (prices.total(point, score) - own_cost) / gain)
    return (min if upwards else max)(factors, default=None)


def downtime_cost_range(problem: Problem, best: Point) -> tuple[float, float | None] | None:
    """The downtime costs, per machine and hour, between which `best` stays the best.

    Each option's cost is a line in the downtime cost. At the nearest known crossing the search is
    run again; if it finds nothing cheaper there, no unvisited option crosses sooner.
    """
    if not any(problem.prices.downtime):
        return None
    ends = []
    for upwards in (False, True):
        while True:
            crossing = _crossing(problem, best, upwards)
            factor = crossing if upwards else max(0.0, crossing or 0.0)
            known = len(problem.landscape.scores)
            if factor is not None and not problem.landscape.simulated:
                _downtime_times(problem, factor).best_near(best)
            if len(problem.landscape.scores) == known:
                break
        ends.append(factor)
    cost = sum(problem.prices.downtime) / problem.landscape.system.machines
    return (ends[0] or 0.0) * cost, None if ends[1] is None else ends[1] * cost


def _system_changes(system: System) -> Iterator[tuple[str, Callable[[float], System]]]:
    if system.timed:
        yield "MTBF", lambda f: system.scaled(mtbf=f)
    yield "MTTR" if system.timed else "MTTR / MTBF", lambda f: system.scaled(mttr=f)
    if system.delay:
        yield "Delay", lambda f: system._replace(delay=system.delay * f)
    if system.standby:
        yield "Standby factor", lambda f: system._replace(standby=min(1.0, system.standby * f))
    repair, uptime = system.repair, system.uptime
    if repair.name in ("gamma", "lognormal", "weibull"):
        yield "Repair CV", lambda f: system._replace(repair=repair._replace(cv=repair.cv * f))
    if uptime.name in ("gamma", "lognormal", "weibull"):
        yield "Uptime CV", lambda f: system._replace(uptime=uptime._replace(cv=uptime.cv * f))


def _changes(problem: Problem) -> Iterator[tuple[str, Callable[[float], Problem]]]:
    """Each input, with the problem that results from multiplying it."""
    fleet, system, costs = problem.fleet, problem.landscape.system, problem.costs

    def with_system(change: Callable[[float], System], factor: float) -> Problem:
        return problem.with_system(change(factor))

    def with_cost(name: str, factor: float) -> Problem:
        value = getattr(costs, name) * factor
        changed = replace(costs, **{name: min(value, 0.999) if name == "discount_rate" else value})
        return replace(problem, prices=prices_of(fleet, system, changed))

    for name, change in _system_changes(system):
        yield name, partial(with_system, change)
    if costs.post or any(shift.post_cost for shift in fleet.shifts):
        yield "Post cost", lambda f: replace(problem, prices=prices_of(fleet, system, costs, f))
    if any(problem.prices.downtime):
        yield "Downtime cost", partial(_downtime_times, problem)
    for name in ("spare", "shortage", "repair"):
        if getattr(costs, name):
            yield label(f"{name}_cost"), partial(with_cost, name)
    for name in ("post_capital", "spare_capital", "life", "discount_rate"):
        if getattr(costs, name) and (costs.post_capital or costs.spare_capital):
            yield label(name), partial(with_cost, name)


def best_variation(problem: Problem, origin: Problem, start: Point) -> Variation:
    """The best plan of a changed problem, where `start` is best for `origin`."""
    best = problem.best_near(problem.carried_over(start, origin))
    if best is None:
        return Variation()
    if problem.landscape.quick and best in problem.landscape.simulated:
        problem = problem.refined()
    score = problem.landscape.score(best)
    return Variation(
        posts=score.peak_posts,
        spares=best[-1],
        posts_by_shift=by_shift(problem.fleet, best),
        kpm=score.kpm,
        cost_per_year=problem.cost(best) * HOURS_A_YEAR if problem.prices.any else None,
    )


def _effect(row: Sensitivity) -> tuple[float, ...]:
    if (row.lower.posts is None) != (row.higher.posts is None):
        return (math.inf,)
    keys = ("cost_per_year", "posts", "kpm")
    return tuple(abs((getattr(row.higher, k) or 0) - (getattr(row.lower, k) or 0)) for k in keys)


def sensitivity(problem: Problem, best: Point) -> tuple[Sensitivity, ...]:
    """Each input 20% lower and higher, the largest effect first."""
    rows = [
        Sensitivity(
            input=name,
            lower=best_variation(change(1 - STEP), problem, best),
            higher=best_variation(change(1 + STEP), problem, best),
        )
        for name, change in _changes(problem)
    ]
    return tuple(sorted(rows, key=_effect, reverse=True))
