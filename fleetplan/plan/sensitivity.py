"""How far the recommendation holds when an input is off."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.shop import Shop
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import label
from fleetplan.model.laws import Law
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.judge import MATTERS
from fleetplan.plan.options import CLOSE
from fleetplan.plan.prices import CALL_OUTS, DOWNTIME, REPAIRS, SHORTAGE, prices_of
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Sensitivity, Variation
from fleetplan.plan.space import Point, Space

STEP = 0.2
_SHAPED = ("gamma", "lognormal", "weibull")
_HIGHEST_DISCOUNT_RATE = 0.999
_ROUNDING = 1e-12
# How often the search is run again at a crossing, to see whether another option crosses sooner.
_TEXTBOOK_ROUNDS = 1000
_ROUNDS = 4

Replan = Callable[[Problem], tuple[Problem, Point | None]]
"""Plans a changed problem: gives the problem to read the figures from, and its best point."""


class Crossing(NamedTuple):
    """The factor on the downtime cost at which `rival` overtakes the best option."""

    factor: float
    rival: Point


def _priced(problem: Problem, chosen: Array, factor: float) -> Problem:
    return replace(problem, prices=problem.prices.scaled(chosen, factor))


def _deciding_axes(problem: Problem, best: Point) -> list[int]:
    """Those on which a change makes another plan.

    An interval has a range of its own, and a simulation cannot rank one cheap part more or less.
    """
    space = problem.space
    least = MATTERS * problem.cost(best) if problem.options.simulated else 0.0
    cheap = [axis for axis in space.stock_axes if problem.prices.each[axis] < least]
    return [axis for axis in space.free_axes if axis not in cheap + space.rung_axes]


def _crossing(problem: Problem, best: Point, *, upwards: bool) -> Crossing | None:
    """The nearest among the options seen. A simulated one must gain enough to matter."""
    options = problem.options
    downtime = problem.prices.of(DOWNTIME)
    targets = problem.targets
    axes = _deciding_axes(problem, best)
    slack = MATTERS * problem.cost(best) if options.simulated else 0.0
    crossings = []
    for point in list(options.levels):
        if all(point[axis] == best[axis] for axis in axes):
            continue
        level = options.common_level(best, point) if options.simulated else 0
        planned = options.score(best, level)
        other = options.score(point, level)
        gain = downtime @ (planned.losses - other.losses)
        allowed = problem.space.holds(point) and not targets.shortfall(other)
        if allowed and (gain if upwards else -gain) > _ROUNDING * (downtime @ planned.losses):
            dearer = max(0.0, problem.cost(point, level) - problem.cost(best, level)) + slack
            crossings.append(Crossing(float(1 + dearer / gain), point))
    return (min if upwards else max)(crossings, default=None)


def _end_of_range(problem: Problem, best: Point, *, upwards: bool) -> float | None:
    options = problem.options
    for _ in range(_TEXTBOOK_ROUNDS if options.textbook else _ROUNDS):
        crossing = _crossing(problem, best, upwards=upwards)
        if upwards and not crossing:
            return None
        work = options.work
        factor = max(0.0, crossing.factor) if crossing else 0.0
        if crossing and options.simulated:
            options.score(best, CLOSE)
            options.score(crossing.rival, CLOSE)
        if options.work == work:
            _priced(problem, problem.prices.kind == DOWNTIME, factor).best_near(best)
        if options.work == work:
            break
    return factor


def downtime_factors(problem: Problem, best: Point) -> tuple[float, float | None]:
    """The factors on the downtime cost between which `best` stays the best.

    Each option's cost is a line in the downtime cost. At the nearest known crossing the search is
    run again; if it finds nothing cheaper there, no unvisited option crosses sooner.
    """
    lowest = _end_of_range(problem, best, upwards=False)
    return lowest or 0.0, _end_of_range(problem, best, upwards=True)


def _spread(law: Law, factor: float) -> Law:
    return law._replace(cv=law.cv * factor) if law.name in _SHAPED else law


def _repair_spread(fleet: ShopFleet, factor: float) -> ShopFleet:
    return fleet._replace(repair=_spread(fleet.repair, factor))


def _uptime_spread(fleet: ShopFleet, factor: float) -> ShopFleet:
    jobs = tuple(job._replace(uptime=_spread(job.uptime, factor)) for job in fleet.other_jobs)
    return fleet._replace(uptime=_spread(fleet.uptime, factor), other_jobs=jobs)


def _standby(fleet: ShopFleet, factor: float) -> ShopFleet:
    return fleet._replace(standby=min(1.0, fleet.standby * factor))


def _shop_changes(base: Shop) -> Iterator[tuple[str, Callable[[float], Shop]]]:
    """Each input of the fleets and parts, with the shop that results from multiplying it."""

    def in_each_fleet(change: Callable[[ShopFleet, float], ShopFleet], factor: float) -> Shop:
        return base._replace(fleets=tuple(change(fleet, factor) for fleet in base.fleets))

    def lead_times(factor: float) -> Shop:
        shelves = (shelf._replace(lead_time=shelf.lead_time * factor) for shelf in base.parts)
        return base._replace(parts=tuple(shelves))

    timed = base.fleets[0].timed
    failures = [job for _, job in base.jobs() if not job.planned]
    if timed:
        yield "MTBF", lambda factor: base.scaled(mtbf=factor)
    if any(job.mttr for job in failures):
        yield "MTTR" if timed else "MTTR / MTBF", lambda factor: base.scaled(mttr=factor)
    if any(job.delay for job in failures):
        yield "Delay", lambda factor: base.scaled(delay=factor)
    if base.parts:
        yield "Lead time", lead_times
    if any(fleet.standby for fleet in base.fleets):
        yield "Standby factor", partial(in_each_fleet, _standby)
    if any(fleet.repair.name in _SHAPED for fleet in base.fleets):
        yield label("repair_cv"), partial(in_each_fleet, _repair_spread)
    if any(job.uptime.name in _SHAPED for job in failures):
        yield label("uptime_cv"), partial(in_each_fleet, _uptime_spread)


def _with_cost(problem: Problem, name: str, factor: float) -> Problem:
    """The problem with one field of every fleet's `Costs` multiplied."""
    fleets = []
    for fleet in problem.space.given.fleets:
        value = getattr(fleet.costs, name) and getattr(fleet.costs, name) * factor
        if name == "discount_rate":
            value = min(value, _HIGHEST_DISCOUNT_RATE)
        changed: dict[str, Any] = {name: value}
        fleets.append(replace(fleet, costs=replace(fleet.costs, **changed)))
    return replace(problem, prices=prices_of(Space(ShopInput.of(fleets))))


def _with_axis_prices(problem: Problem, axes: Sequence[int], factor: float) -> Problem:
    prices = problem.prices
    each = (price * factor if axis in axes else price for axis, price in enumerate(prices.each))
    return replace(problem, prices=prices._replace(each=tuple(each)))


def _price_changes(problem: Problem) -> Iterator[tuple[str, Callable[[float], Problem]]]:
    """Each price, with the problem that results from multiplying it."""
    space = problem.space
    prices = problem.prices

    def stated(name: str) -> bool:
        return any(getattr(fleet.costs, name) for fleet in space.given.fleets)

    crews = space.given.crews
    if any(crew.post_cost or any(shift.post_cost for shift in crew.shifts) for crew in crews):
        yield "Post cost", lambda factor: replace(problem, prices=prices_of(space, factor))
    if stated("spare"):
        yield "Spare cost", partial(_with_cost, problem, "spare")
    if any(prices.each[axis] for axis in space.stock_axes):
        yield "Part cost", partial(_with_axis_prices, problem, space.stock_axes)
    services = np.zeros(len(prices.losses), dtype=bool)
    services[prices.kind == REPAIRS] = [job.planned for _, job in space.base.jobs()]
    losses = {
        "Downtime cost": prices.kind == DOWNTIME,
        "Shortage cost": prices.kind == SHORTAGE,
        "Repair cost": (prices.kind == REPAIRS) & ~services,
        "Service cost": services,
        "Call-out cost": prices.kind == CALL_OUTS,
    }
    for name, chosen in losses.items():
        if prices.losses[chosen].any():
            yield name, partial(_priced, problem, chosen)
    for name in ("post_capital", "spare_capital", "life", "discount_rate"):
        if stated(name) and (stated("post_capital") or stated("spare_capital")):
            yield label(name), partial(_with_cost, problem, name)


def _changes(problem: Problem) -> Iterator[tuple[str, Callable[[float], Problem]]]:
    def with_shop(change: Callable[[float], Shop], factor: float) -> Problem:
        return problem.with_shop(change(factor))

    for name, change in _shop_changes(problem.options.base):
        yield name, partial(with_shop, change)
    yield from _price_changes(problem)


def _does_as_well(problem: Problem, plan: Point, found: Point) -> bool:
    """Whether what a simulated search `found` gains too little on the `plan` to matter."""
    if plan == found or not problem.space.works(plan):
        return plan == found
    judge = problem.judge()
    gain, margin = judge.excess(found, plan, MATTERS)
    return gain < margin and not judge.rank(plan, CLOSE).shortfall


def _variations(problem: Problem, best: Point | None) -> list[Variation]:
    """A changed problem's best plan, by the closest look that it has had, for each fleet."""
    space = problem.space
    if best is None:
        return [Variation()] * len(space.given.fleets)
    score = problem.options.closest(best)
    crews = [crew.name for crew in space.given.crews]
    calls_out = [bool(best[axis]) for axis in space.call_axes.values()]
    intervals: list[dict[str, float | None]] = [{} for _ in space.base.fleets]
    for (index, job), hours in space.intervals(best).items():
        intervals[index][job] = hours if math.isfinite(hours) else None
    return [
        Variation(
            posts=sum(score.peaks),
            spares=spares,
            posts_by_shift=space.given.by_shift(space.posts(best), range(len(crews))),
            posts_by_crew=dict(zip(crews, score.peaks, strict=True)) if len(crews) > 1 else None,
            call_out=any(calls_out) if calls_out else None,
            stock=space.chosen_stock(best) or None,
            service_every_h=services or None,
            kpm=kpm,
            cost_per_year=problem.cost(best) * HOURS_A_YEAR if problem.prices.any else None,
        )
        for spares, kpm, services in zip(space.spares(best), score.kpm, intervals, strict=True)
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
        if point and changed.options.simulated and _does_as_well(changed, best, point):
            point = best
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
