"""From a problem to its plans: the optimum, the options around it, and what to be wary of."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import permutations, product

from fleetplan.engine.performance import ShopFigures
from fleetplan.engine.steady import half_width
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.options import PRECISE
from fleetplan.plan.prices import DOWNTIME, SHORTAGE
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Option, Plan, Sharing
from fleetplan.plan.search import AGAIN, MAIN, Hunt, moved
from fleetplan.plan.space import Point

_ALL_EXACT, _ALL_SIMULATED = 64, 16  # up to so many options, every one is shown
_MOST_NEIGHBOURS, _FINALISTS = 14, 3


def _shown(problem: Problem, hunt: Hunt, centre: Point) -> set[Point]:
    """Every option of a small fleet; those around `centre` for a large one."""
    space, simulated = problem.space, problem.options.simulated
    spares = [
        min(high, now + 2)
        for high, now in zip(*map(space.spares, (space.high, centre)), strict=True)
    ]
    most = max(
        *centre[: space.first_spares], sum(f.machines for f in space.base.fleets) + sum(spares)
    )
    most = max(fleet.search.max_posts or most for fleet in space.given.fleets)
    tops = (*(min(high, most) for high in space.high[: space.first_spares]), *spares)
    ranges = [range(low, top + 1) for low, top in zip(space.low, tops, strict=True)]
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
        steps = [moved(centre, axis, by) for axis in varied for by in (-1, 1)]
        swaps = [moved(moved(centre, a, 1), b, -1) for a, b in permutations(varied, 2)]
        steps += [
            p for p in swaps if not simulated and (len(varied) < 5 or p in problem.options.levels)
        ]
        steps = list(filter(space.holds, steps))
        steps.sort(key=lambda p: hunt.prices.total(p, problem.options.score(p)))
        points = set(steps[:_MOST_NEIGHBOURS])
    return set(filter(space.holds, points | {centre}))


def options_at(problem: Problem, point: Point, level: int, detail: bool = False) -> list[Option]:
    """One configuration, as each of the shop's fleets sees it."""
    space, prices = problem.space, problem.prices
    result, score = problem.options.result(point, level), problem.options.score(point, level)
    figures, priced = ShopFigures(space.given, space.posts(point), result), prices.any
    splits, options = prices.splits(space, point, result, score), []
    whole = {part: sum(split[part] for split in splits) for part in splits[0]}
    for index, split in enumerate(splits):
        fields = figures.measures(index, detail)
        if priced and (runs := prices.runs(score, index)) is not None:
            fields["margin"]["cost_per_h"] = float(half_width(runs))
        options.append(
            Option(
                **fields,
                cost_per_h=sum(split.values()) if priced else None,
                cost_split_per_h=split if priced else None,
                shop_cost_split_per_h=whole if priced and len(splits) > 1 else None,
                meets_targets=not problem.targets.shortfall(score),
                point=point,
            )
        )
    return options


def _settled(problem: Problem, hunt: Hunt, best: Point) -> tuple[Point | None, list[Point]]:
    """The best of the finalists at full precision, and all of them."""
    options, space = problem.options, problem.space

    def rank(point: Point) -> tuple[float, float, int]:
        score = options.score(point, PRECISE)
        return hunt.targets.shortfall(score), hunt.prices.total(point, score), sum(point)

    # A near tie gains little, but the report must be able to say that it is one.
    finalists = [best, *(hunt.rivals(best)[: _FINALISTS - 1] or hunt.rivals(best, by=0)[:1])]
    while rank(winner := min(finalists, key=rank))[0]:
        others = [point for point in hunt.rivals(winner) if point not in finalists]
        above = space.clipped([x + 1 for x in winner])
        if len(finalists) > 4 * _FINALISTS or not (others or above not in finalists):
            return (None if rank(space.high)[0] else space.high), finalists
        finalists.append(others[0] if others else above)
    return winner, finalists


def _limit(problem: Problem, top: Option) -> str:
    """What keeps even the largest configuration from the targets."""
    space = problem.space
    if any(fleet.search.max_posts for fleet in space.given.fleets) and top.mean_queue > 1e-9:
        return f"the limit of {space.high[0]:,} on posts; raise Max posts (--max-posts)"
    if space.spares(space.low) != space.spares(space.high):
        return f"the limit of {top.spares:,} on spares; raise Max spares (--max-spares)"
    if any(staff.week for staff in space.staff(space.high)):
        return "the hours that no shift covers, and the machines' own reliability"
    if top.mean_down_split["delay"] > top.mean_down_split["repair"]:
        return "the delay, which holds no post; shorten it, or allow spares (--spare-cost)"
    return (
        "the machines' own reliability, which no number of posts improves; lower the target, "
        "shorten repairs, or allow spares (--spare-cost)"
    )


def _too_close(hunt: Hunt, best: Point, finalists: list[Point]) -> Point | None:
    """The runner-up, if the simulation cannot tell it from the best."""
    others = [(hunt.lead(best, p, PRECISE), p) for p in finalists if p != best]
    for (gap, margin), point in sorted(others):
        score = hunt.options.score(point, PRECISE)
        if not hunt.targets.shortfall(score):
            return point if gap < margin else None
        if gap < 0 and not hunt.targets.shortfall(score, margins=1):
            return point
    return None


def _warnings(problem: Problem, index: int, best: Option | None) -> Iterator[str]:
    prices, space, given = problem.prices, problem.space, problem.space.given.fleets[index]
    search, costs, axis = given.search, given.costs, space.first_spares + index
    losses = prices.of(DOWNTIME).any() or prices.of(SHORTAGE).any()
    paid = zip(space.crew_axes, prices.peak, strict=True)
    if losses and not all(peak or all(prices.each[a] for a in axes) for axes, peak in paid):
        yield "Posts have no cost, so more of them always look better. Give Post cost."
    if prices.any and not losses and not problem.has_targets:
        yield "Downtime has no cost, so the fewest posts look best. Give Downtime cost or a target."
    if search.max_spares is not None and not prices.each[axis]:
        yield "Max spares has no effect: spares are planned only once they have a cost."
    if (costs.life or costs.discount_rate) and not (costs.post_capital or costs.spare_capital):
        yield "Life and Discount rate have no effect without Post capital or Spare capital."
    crews = space.given.crews
    if costs.post and all(c.shifts and None not in [s.post_cost for s in c.shifts] for c in crews):
        yield "The fleet's Post cost has no effect: every shift has its own."
    if best is None:
        return
    if prices.each[axis] and best.spares == space.high[axis] and not search.max_spares:
        yield f"The search stopped at {best.spares:,} spares. Raise Max spares to look further."
    for key, target in (("kpm", search.target_kpm), ("p_required", search.target_probability)):
        if target and best.margin and getattr(best, key) - best.margin[key] < target:
            yield "A target is met by less than the simulation's margin. Try a smaller --precision."


def _levels(problem: Problem, hunt: Hunt) -> tuple[Point | None, dict[Point, int], Point | None]:
    """The optimum; the options to show, each with how closely; and one too close to call."""
    space, options = problem.space, problem.options
    best = hunt.search(space.guess(space.base), MAIN)
    centre = best or problem.near_ceiling().search(space.guess(space.base), AGAIN) or space.high
    while True:
        points = _shown(problem, hunt, centre)
        if options.simulated or not [point for point in sorted(points) if hunt.offer(point)]:
            break
        centre = best = hunt.best or centre
    finalists, rival = list[Point](), None
    for point in points:
        options.score(point, 1)
    if best and options.simulated:
        best, finalists = _settled(problem, hunt, best)
        rival = best and _too_close(hunt, best, finalists)
    full = filter(None, (*finalists, best or space.high, space.today))
    levels = {point: options.levels[point] for point in points}
    return best, levels | dict.fromkeys(full, PRECISE), rival or None


def _saving(today: Option | None, best: Option | None) -> float | None:
    if today is None or best is None or today.cost_per_h is None or best.cost_per_h is None:
        return None
    return (today.cost_per_h - best.cost_per_h) * HOURS_A_YEAR


def optimise(problem: Problem) -> list[Plan]:
    """A plan for each of the shop's fleets. They share their options."""
    hunt, space, today = problem.hunt(), problem.space, problem.space.today
    best, levels, rival = _levels(problem, hunt)
    seen = {p: options_at(problem, p, levels[p], p in (best, today)) for p in sorted(levels)}
    names, sharing, plans = [each.fleet.name for each in space.given.fleets], None, []
    if len(names) > 1:
        priced = best and problem.prices.any
        sharing = Sharing(
            fleets=tuple(names),
            cost_per_h=problem.cost(best) if best and priced else None,
            saving_per_year=(problem.cost(today) - problem.cost(best)) * HOURS_A_YEAR
            if best and today and priced
            else None,
        )
    for index, given in enumerate(space.given.fleets):
        own = {point: options[index] for point, options in seen.items()}
        chosen, now, top = (
            own.get(best or ()),
            own.get(today or ()),
            None if best else own[space.high],
        )
        plans.append(
            Plan(
                name=given.fleet.name,
                objective=problem.objective,
                currency=given.costs.currency,
                recommended=chosen,
                today=now,
                options=tuple(own.values()),
                saving_per_year=_saving(now, chosen),
                proven=hunt.proven and not problem.options.simulated,
                shop=sharing,
                best_reachable=top,
                limited_by=_limit(problem, top) if top else None,
                too_close_to=own.get(rival or ()),
                warnings=tuple(dict.fromkeys(_warnings(problem, index, chosen))),
            )
        )
    return plans
