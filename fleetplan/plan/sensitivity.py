"""How far the recommendation holds when an input is off."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from fleetplan.engine.system import Shop, System
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import label
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.options import CLOSE
from fleetplan.plan.prices import CALL_OUTS, DOWNTIME, REPAIRS, SHORTAGE, prices_of
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Sensitivity, Variation
from fleetplan.plan.space import Point, Space

STEP = 0.2
_SHAPED = ("gamma", "lognormal", "weibull")

Replan = Callable[[Problem], tuple[Problem, Point | None]]
"""Plans a changed problem: gives the problem to read the figures from, and its best point."""


def _priced(problem: Problem, part: int, factor: float) -> Problem:
    return replace(problem, prices=problem.prices.times(part, factor))


def _crossing(problem: Problem, best: Point, upwards: bool) -> tuple[float, Point] | None:
    """The nearest factor on the downtime cost at which a known option overtakes `best`."""
    options, downtime, targets, found = (
        problem.options,
        problem.prices.of(DOWNTIME),
        problem.targets,
        [],
    )
    for point in list(options.levels):
        level = options.common_level(best, point) if options.simulated else 0
        own, other = options.score(best, level), options.score(point, level)
        gain = downtime @ (own.losses - other.losses)
        allowed = problem.space.holds(point) and not targets.shortfall(other)
        if allowed and (gain if upwards else -gain) > 1e-12 * (downtime @ own.losses):
            dearer = max(0.0, problem.cost(point, level) - problem.cost(best, level))
            found.append((float(1 + dearer / gain), point))
    return (min if upwards else max)(found, default=None)


def downtime_factors(problem: Problem, best: Point) -> tuple[float, float | None]:
    """The factors on the downtime cost between which `best` stays the best.

    Each option's cost is a line in the downtime cost. At the nearest known crossing the search is
    run again; if it finds nothing cheaper there, no unvisited option crosses sooner.
    """
    options, ends = problem.options, []
    for upwards in (False, True):
        for _ in range(1000 if options.textbook else 4):
            crossing, work = _crossing(problem, best, upwards), options.work
            factor = max(0.0, crossing[0]) if crossing else None if upwards else 0.0
            if crossing and options.simulated:
                options.score(best, 2), options.score(crossing[1], 2)
            if factor is not None and options.work == work:
                _priced(problem, DOWNTIME, factor).best_near(best)
            if options.work == work:
                break
        ends.append(factor)
    return ends[0] or 0.0, ends[1]


def _shop_changes(base: Shop) -> Iterator[tuple[str, Callable[[float], Shop]]]:
    def each(change: Callable[[System, float], System]) -> Callable[[float], Shop]:
        return lambda f: Shop(tuple(change(fleet, f) for fleet in base.fleets), base.crews)

    def spread(law: str, fleet: System, factor: float) -> System:
        own = getattr(fleet, law)
        changed: Any = {law: own._replace(cv=own.cv * factor)} if own.name in _SHAPED else {}
        return fleet._replace(**changed)

    timed = base.fleets[0].timed
    if timed:
        yield "MTBF", lambda f: base.scaled(mtbf=f)
    yield "MTTR" if timed else "MTTR / MTBF", lambda f: base.scaled(mttr=f)
    if any(job.delay and not job.planned for _, job in base.jobs()):
        yield "Delay", lambda f: base.scaled(delay=f)
    if any(fleet.standby for fleet in base.fleets):
        yield "Standby factor", each(lambda own, f: own._replace(standby=min(1.0, own.standby * f)))
    for law in ("repair", "uptime"):
        if any(getattr(fleet, law).name in _SHAPED for fleet in base.fleets):
            yield label(f"{law}_cv"), each(partial(spread, law))


def _changes(problem: Problem) -> Iterator[tuple[str, Callable[[float], Problem]]]:
    """Each input, with the problem that results from multiplying it."""
    given, prices = problem.space.given, problem.prices

    def with_shop(change: Callable[[float], Shop], factor: float) -> Problem:
        return problem.with_shop(change(factor))

    def with_cost(name: str, factor: float) -> Problem:
        fleets = []
        for fleet in given.fleets:
            value = getattr(fleet.costs, name) and getattr(fleet.costs, name) * factor
            changed = {name: min(value, 0.999) if name == "discount_rate" else value}
            fleets.append(replace(fleet, costs=replace(fleet.costs, **changed)))
        return replace(problem, prices=prices_of(Space(ShopInput.of(fleets))))

    def stated(name: str) -> bool:
        return any(getattr(fleet.costs, name) for fleet in given.fleets)

    for name, change in _shop_changes(problem.options.base):
        yield name, partial(with_shop, change)
    if any(crew.post_cost or any(s.post_cost for s in crew.shifts) for crew in given.crews):
        yield "Post cost", lambda f: replace(problem, prices=prices_of(problem.space, f))
    if stated("spare"):
        yield "Spare cost", partial(with_cost, "spare")
    parts = {DOWNTIME: "Downtime", SHORTAGE: "Shortage", REPAIRS: "Repair", CALL_OUTS: "Call-out"}
    for part, name in parts.items():
        if prices.of(part).any():
            yield f"{name} cost", partial(_priced, problem, part)
    for name in ("post_capital", "spare_capital", "life", "discount_rate"):
        if stated(name) and (stated("post_capital") or stated("spare_capital")):
            yield label(name), partial(with_cost, name)


def _variations(problem: Problem, best: Point | None) -> list[Variation]:
    """A changed problem's best plan, by the closest look that it has had, for each fleet."""
    space = problem.space
    if best is None:
        return [Variation()] * len(space.given.fleets)
    level = problem.options.levels.get(best, 0)
    score, crews = problem.options.score(best, level), range(len(space.crew_axes))
    names = [crew.name for crew in space.given.crews]
    return [
        Variation(
            posts=sum(score.peaks),
            spares=spares,
            posts_by_shift=space.given.by_shift(space.posts(best), crews),
            posts_by_crew=dict(zip(names, score.peaks, strict=True)) if len(names) > 1 else None,
            call_out=any(best[axis] for axis in space.call_axes.values())
            if space.call_axes
            else None,
            kpm=kpm,
            cost_per_year=problem.cost(best, level) * HOURS_A_YEAR if problem.prices.any else None,
        )
        for spares, kpm in zip(space.spares(best), score.kpm, strict=True)
    ]


def _effect(row: Sensitivity) -> tuple[float, ...]:
    if (row.lower.posts is None) != (row.higher.posts is None):
        return (math.inf,)
    keys = ("cost_per_year", "posts", "kpm")
    return tuple(abs((getattr(row.higher, k) or 0) - (getattr(row.lower, k) or 0)) for k in keys)


def sensitivity(
    problem: Problem, best: Point, replan: Replan | None = None
) -> list[tuple[Sensitivity, ...]]:
    """For each fleet: each input 20% lower and higher, the largest effect first."""

    def search_again(changed: Problem) -> tuple[Problem, Point | None]:
        point = changed.best_near(best, problem)
        if point and changed.options.levels[point] < CLOSE:
            changed.options.score(point, CLOSE)
        return changed, point

    replan = replan or search_again
    tables: list[list[Sensitivity]] = [[] for _ in problem.space.given.fleets]
    for name, change in _changes(problem):
        sides = (_variations(*replan(change(1 + way * STEP))) for way in (-1, 1))
        for table, lower, higher in zip(tables, *sides, strict=True):
            table.append(Sensitivity(input=name, lower=lower, higher=higher))
    return [tuple(sorted(table, key=_effect, reverse=True)) for table in tables]
