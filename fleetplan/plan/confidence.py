"""Carries a log's uncertainty into the decision.

The plan hangs on MTTR / MTBF, whose uncertainty is an F distribution. The search is run along its
quantiles, so the result needs no random draws of its own.
"""

from __future__ import annotations

from collections import Counter
from functools import cache
from typing import Any

from scipy import special

from fleetplan.model.laws import EXPONENTIAL
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.prices import Point
from fleetplan.plan.problem import Problem

Weights = tuple[float, float]


def _at(problem: Problem, weights: Weights, quantile: float) -> Problem:
    """MTBF and MTTR share the change in their ratio as they share its variance."""
    failures, repairs = weights
    ratio = float(special.fdtri(2 * failures, 2 * repairs, quantile))
    ratio = min(max(ratio, 1e-9), 1e9)
    share = repairs / (failures + repairs)
    return problem.with_system(problem.landscape.system.scaled(ratio**-share, ratio ** (1 - share)))


def confidence(problem: Problem, start: Point, weights: Weights) -> dict[int, float]:
    """For each number of posts, the chance that it is the best. The rest is that none will do."""
    cells = 1000 if problem.landscape.textbook else 50

    @cache
    def best(cell: int) -> int | None:
        changed = _at(problem, weights, (cell + 0.5) / cells)
        point = changed.best_near(changed.carried_over(start, problem))
        return None if point is None else changed.landscape.score(point).peak_posts

    chances: Counter[int | None] = Counter({best(cells - 1): 1})
    spans = [(0, cells // 2), (cells // 2, cells - 1)]
    while spans:
        low, high = spans.pop()
        if high - low == 1 or best(low) == best(high):
            chances[best(low)] += high - low
        else:
            spans += [(low, (low + high) // 2), ((low + high) // 2, high)]
    return dict(sorted((posts, n / cells) for posts, n in chances.items() if posts is not None))


def intervals(problem: Problem, best: Point, weights: Weights) -> dict[str, tuple[float, float]]:
    """95% intervals on what the recommended plan gives and saves."""
    quantiles = (0.025, 0.16, 0.84, 0.975) if problem.landscape.textbook else (0.025, 0.975)
    cases = [problem, *(_at(problem, weights, quantile).refined() for quantile in quantiles)]
    figures = {"kpm": [case.landscape.score(best).kpm for case in cases]}
    if problem.landscape.system.demand:
        figures["p_required"] = [case.landscape.score(best).p_required for case in cases]
    if problem.prices.any and (today := problem.today):
        figures["saving_per_year"] = [(c.cost(today) - c.cost(best)) * HOURS_A_YEAR for c in cases]
    return {key: (min(values), max(values)) for key, values in figures.items()}


def if_exponential(problem: Problem, best: Point, mttr_factor: float) -> dict[str, Any] | None:
    """What the textbook model would have said: its plan, and its Kpm for the recommended one."""
    system = problem.landscape.system
    if system.memoryless:
        return None
    plain = system._replace(repair=EXPONENTIAL, uptime=EXPONENTIAL).scaled(mttr=mttr_factor)
    textbook = problem.with_system(plain)
    point = textbook.best_near(best)
    return {
        "posts": None if point is None else textbook.landscape.score(point).peak_posts,
        "kpm_of_recommended": textbook.landscape.score(best).kpm,
    }
