"""From a problem to its plans: the optimum, the options around it, and what to be wary of."""

from __future__ import annotations

from fleetplan.engine.performance import ShopFigures
from fleetplan.engine.steady import half_width
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.cautions import limit_of, warnings_of
from fleetplan.plan.options import CLOSE
from fleetplan.plan.prices import Score
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Option, Plan, Sharing
from fleetplan.plan.service_ranges import service_ranges
from fleetplan.plan.shortlist import shortlist
from fleetplan.plan.space import Point, placed


def options_at(problem: Problem, point: Point, level: int, *, detail: bool = False) -> list[Option]:
    """One configuration, as each of the shop's fleets sees it."""
    space = problem.space
    prices = problem.prices
    result = problem.options.result(point, level)
    score = problem.options.score(point, level)
    figures = ShopFigures(space.given, space.posts(point), result)
    splits = prices.splits(space, point, result, score)
    whole = {item: sum(split[item] for split in splits) for item in splits[0]}
    options = []
    for index, split in enumerate(splits):
        fields = figures.measures(index, detail=detail)
        if prices.any and (runs := prices.runs(score, index)) is not None:
            fields["margin"]["cost_per_h"] = float(half_width(runs))
        options.append(
            Option(
                **fields,
                cost_per_h=sum(split.values()) if prices.any else None,
                cost_split_per_h=split if prices.any else None,
                shop_cost_split_per_h=whole if prices.any and len(splits) > 1 else None,
                meets_targets=not problem.targets.shortfall(score),
                point=point,
            )
        )
    return options


def _saving(today: Option | None, best: Option | None) -> float | None:
    if today is None or best is None or today.cost_per_h is None or best.cost_per_h is None:
        return None
    return (today.cost_per_h - best.cost_per_h) * HOURS_A_YEAR


def _sharing(problem: Problem, best: Point | None, today: Point | None) -> Sharing | None:
    names = tuple(each.fleet.name for each in problem.space.given.fleets)
    if len(names) == 1:
        return None
    cost = problem.cost(best) if best and problem.prices.any else None
    saving = (problem.cost(today) - cost) * HOURS_A_YEAR if today and cost is not None else None
    return Sharing(fleets=names, cost_per_h=cost, saving_per_year=saving)


def _gains_from_ample_posts(problem: Problem, best: Point) -> list[float]:
    """By fleet: the Kpm that a post for every job, on every shift, would add."""
    options = problem.options
    level = min(CLOSE, options.levels[best])
    ample = Score.of(options.solve(placed(best, problem.space.ample), level))
    planned = options.score(best, level)
    return [max(0.0, more - kpm) for more, kpm in zip(ample.kpm, planned.kpm, strict=True)]


def _cheaper_but_behind(problem: Problem, best: Point, shown: list[Point]) -> Point | None:
    """The option that would have won, if a plan did not have to keep up with planned work."""
    judge = problem.judge()
    if not judge.targets.on_schedule:
        return None
    lenient = judge._replace(targets=judge.targets._replace(on_schedule=()))
    levels = problem.options.levels
    allowed = filter(problem.space.holds, shown)
    winner = min(allowed, key=lambda point: lenient.rank(point, levels[point]), default=best)
    return winner if judge.targets.backlog(problem.options.closest(winner)) else None


def plans_for(
    problem: Problem,
    best: Point | None,
    levels: dict[Point, int],
    *,
    rival: Point | None = None,
    proven: bool = False,
    nearest: Point | None = None,
) -> list[Plan]:
    """A plan for each of the shop's fleets, which share the options in `levels`.

    With no `best`, the `nearest` to the targets is reported, or else the largest configuration.
    """
    space = problem.space
    nearest = None if best else nearest or space.top
    chosen = best or nearest or space.top
    today = space.today_beside(chosen)
    if today:
        levels = {today: levels[chosen]} | levels
    options = {
        point: options_at(problem, point, levels[point], detail=point in (best, today))
        for point in sorted(levels)
    }
    behind = best and _cheaper_but_behind(problem, best, list(options))
    ranges = service_ranges(problem, best) if best and space.ladders else None
    gains = _gains_from_ample_posts(problem, best) if best else None

    def option(point: Point | None, index: int) -> Option | None:
        return options[point][index] if point in options else None

    plans = []
    for index, fleet in enumerate(space.given.fleets):
        recommended = option(best, index)
        reachable = option(nearest, index)
        plans.append(
            Plan(
                name=fleet.fleet.name,
                objective=problem.objective,
                currency=fleet.costs.currency,
                recommended=recommended,
                today=option(today, index),
                options=tuple(by_fleet[index] for by_fleet in options.values()),
                saving_per_year=_saving(option(today, index), recommended),
                proven=proven,
                missing_cost=problem.missing_cost,
                kpm_gain_from_ample_posts=gains[index] if gains else None,
                cheaper_but_behind=option(behind, index),
                service_ranges=(ranges[index] or None) if ranges else None,
                stock_chosen=tuple(space.chosen_stock(chosen)),
                shop=_sharing(problem, best, today),
                best_reachable=reachable,
                limited_by=limit_of(problem, reachable) if reachable else None,
                too_close_to=option(rival, index),
                warnings=tuple(warnings_of(problem, index, recommended)),
            )
        )
    return plans


def optimise(problem: Problem) -> list[Plan]:
    """Search, and give a plan for each of the shop's fleets."""
    best, nearest, levels, rival, proven = shortlist(problem)
    return plans_for(problem, best, levels, rival=rival, proven=proven, nearest=nearest)
