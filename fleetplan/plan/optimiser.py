"""From a problem to its plan: the optimum, the options around it, and what to be wary of."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations, product

from fleetplan.engine.performance import by_shift, measures
from fleetplan.engine.steady import half_width
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.prices import Point
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Option, Plan
from fleetplan.plan.search import Hunt

_ALL_EXACT, _ALL_SIMULATED = 64, 16  # up to so many options, every one is shown
_FINALISTS = 3


def _shown(problem: Problem, centre: Point, simulated: bool) -> list[Point]:
    """Every option of a small fleet; those around `centre` for a large one."""
    landscape = problem.landscape
    spares = min(landscape.high[-1], centre[-1] + 2)
    posts = problem.search.max_posts or max(centre[0], landscape.system.machines + spares)
    tops = (*(min(high, max(posts, *centre[:-1])) for high in landscape.high[:-1]), spares)
    ranges = [range(low, top + 1) for low, top in zip(landscape.low, tops, strict=True)]
    varied = [axis for axis, span in enumerate(ranges) if len(span) > 1]
    if math.prod(map(len, ranges)) <= (_ALL_SIMULATED if simulated else _ALL_EXACT):
        points = set(product(*ranges))
    elif len(varied) == 1 or (len(centre) == 2 and not simulated):
        reach = 5 if len(varied) == 1 and not simulated else 2
        near = [
            range(x - reach, x + reach + 1) if i in varied else [x] for i, x in enumerate(centre)
        ]
        points = set(product(*near))
    else:
        steps = [{axis: by} for axis in varied for by in (-1, 1)]
        steps += [{a: 1, b: -1} for a, b in permutations(varied, 2) if not simulated]
        points = {tuple(x + step.get(i, 0) for i, x in enumerate(centre)) for step in steps}
    return sorted(filter(landscape.holds, points | {centre}))


def option_at(problem: Problem, point: Point, detail: bool = False) -> Option:
    landscape, prices = problem.landscape, problem.prices
    steady, score = landscape.steady(point), landscape.score(point)
    fields = measures(problem.fleet, steady, landscape.sampling if detail else None)
    if prices.any and (lanes := prices.by_lane(steady)) is not None:
        fields["margin"]["cost_per_h"] = float(half_width(lanes))
    return Option(
        **fields,
        posts_by_shift=by_shift(problem.fleet, point),
        cost_per_h=prices.total(point, score) if prices.any else None,
        cost_split_per_h=prices.split(point, score) if prices.any else None,
        meets_targets=not problem.targets.shortfall(score),
        point=point,
    )


def _optimum(problem: Problem) -> tuple[Problem, Hunt]:
    """Screen the whole box; where that took simulations, settle the finalists at full precision."""
    hunt = problem.hunt()
    best = hunt.prove(problem.landscape.guess())
    fine = problem.refined()
    if not problem.landscape.simulated:
        fine.landscape.screen = None
        hunt.landscape = fine.landscape
        return fine, hunt
    scores = problem.landscape.scores
    ranked = sorted(
        scores, key=lambda p: (hunt.targets.shortfall(scores[p]), hunt.prices.total(p, scores[p]))
    )
    fine.landscape.score(best or ranked[0])
    final = fine.hunt()
    for point in ranked[:_FINALISTS]:
        final.offer(point)
    if final.best is None:
        final.descend(best or fine.landscape.high)
    return fine, final


def _limit(problem: Problem, top: Option) -> str:
    """What keeps even the largest configuration from the targets."""
    landscape, total = problem.landscape, top.machines + top.spares
    if top.posts < total and top.mean_queue > 1e-9:
        return f"the limit of {landscape.high[0]:,} on posts; raise Max posts (--max-posts)"
    if landscape.low[-1] < landscape.high[-1]:
        return f"the limit of {top.spares:,} on spares; raise Max spares (--max-spares)"
    if top.steady.system.week:
        return "the hours that no shift covers, and the machines' own reliability"
    return (
        "the machines' own reliability, which no number of posts improves; lower the target, "
        "shorten repairs, or allow spares (--spare-cost)"
    )


def _too_close(problem: Problem, best: Option, options: list[Option]) -> Option | None:
    """The runner-up, if the simulation cannot tell it from the best."""
    if not best.margin and not any(option.margin for option in options):
        return None
    hunt, own = problem.hunt(), problem.prices.by_lane(best.steady)

    def cost(option: Option) -> float:
        return hunt.prices.total(option.point, problem.landscape.score(option.point))

    for rival in sorted((o for o in options if o is not best), key=cost):
        score, margin = problem.landscape.score(rival.point), rival.margin or {}
        if hunt.targets.shortfall(score):
            hopeful = score._replace(
                kpm=score.kpm + margin.get("kpm", 0),
                p_required=score.p_required + margin.get("p_required", 0),
            )
            if cost(rival) < cost(best) and not hunt.targets.shortfall(hopeful):
                return rival
            continue
        lanes = [x for x in (own, problem.prices.by_lane(rival.steady)) if x is not None]
        if not lanes:
            return None
        noise = half_width(lanes[0] - lanes[1] if len(lanes) == 2 else lanes[0])
        return rival if cost(rival) - cost(best) < noise else None
    return None


def _warnings(problem: Problem, best: Option | None) -> Iterator[str]:
    prices, search, costs = problem.prices, problem.search, problem.costs
    losses = any(prices.downtime) or prices.shortage
    if losses and not prices.peak_post and not all(prices.each[:-1]):
        yield "Posts have no cost, so more of them always look better. Give Post cost."
    if prices.any and not losses and not search.has_targets:
        yield "Downtime has no cost, so the fewest posts look best. Give Downtime cost or a target."
    if search.max_spares is not None and not prices.each[-1]:
        yield "Max spares has no effect: spares are planned only once they have a cost."
    if (costs.life or costs.discount_rate) and not (costs.post_capital or costs.spare_capital):
        yield "Life and Discount rate have no effect without Post capital or Spare capital."
    shifts = problem.fleet.shifts
    if costs.post and shifts and all(shift.post_cost is not None for shift in shifts):
        yield "The fleet's Post cost has no effect: every shift has its own."
    if best is None:
        return
    if prices.each[-1] and best.spares == problem.landscape.high[-1] and not search.max_spares:
        yield f"The search stopped at {best.spares:,} spares. Raise Max spares to look further."
    for key, target in (("kpm", search.target_kpm), ("p_required", search.target_probability)):
        if target and best.margin and getattr(best, key) - best.margin[key] < target:
            yield "A target is met by less than the simulation's margin. Try a smaller --precision."


def optimise(problem: Problem) -> tuple[Plan, Problem]:
    """The plan, and the problem at full precision with all that has been solved of it."""
    simulated = problem.landscape.simulated
    problem, hunt = _optimum(problem)
    landscape, today, points = problem.landscape, problem.today, set[Point]()
    centre = hunt.best or problem.near_ceiling().descend(landscape.guess()) or landscape.high
    while True:
        points.update(_shown(problem, centre, bool(simulated)))
        for point in sorted(points):
            hunt.offer(point)
        if hunt.best in (None, centre):
            break
        centre = hunt.best or centre
    points.update(filter(None, (today, None if hunt.best else landscape.high)))
    options = {p: option_at(problem, p, p in (hunt.best, today)) for p in sorted(points)}
    best, now = options.get(hunt.best or ()), options.get(today or ())
    saving = None
    if best and now and best.cost_per_h is not None and now.cost_per_h is not None:
        saving = (now.cost_per_h - best.cost_per_h) * HOURS_A_YEAR
    top = None if best else options[landscape.high]
    rivals = [option for point, option in options.items() if landscape.holds(point)]
    plan = Plan(
        name=problem.fleet.name,
        objective=problem.objective,
        currency=problem.costs.currency,
        recommended=best,
        today=now,
        options=tuple(options.values()),
        saving_per_year=saving,
        best_reachable=top,
        limited_by=_limit(problem, top) if top else None,
        too_close_to=_too_close(problem, best, rivals) if best else None,
        warnings=tuple(dict.fromkeys(_warnings(problem, best))),
    )
    return plan, problem
