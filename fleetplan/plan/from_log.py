"""Carries a log's evidence into the decision: how sure it is, and what a replay says.

The plan hangs on the load, MTTR / MTBF. That is as unsure as the log is short, as its stops are
long-tailed, as its rate drifts, and as it leaves open how much of a stop is repair. The search is
run again along the quantiles of the load.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import special

from fleetplan.engine.system import Shop
from fleetplan.estimate.results import Fit
from fleetplan.model import limits
from fleetplan.model.laws import EXPONENTIAL
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.plan.prices import DOWNTIME, SHORTAGE
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Doubt, Option, Plan, Replay
from fleetplan.plan.space import Point

SURE = 0.9
_CELLS, _DRAWS = 200, 40  # quantiles of the load, and draws behind each


def _factors(fit: Fit) -> np.ndarray:
    """Rows of factors on MTBF, on MTTR, on the repair's share and on other time.

    There is one for each quantile of the load, and then one for each quantile of the hours down.
    """
    rng, size, evidence = np.random.default_rng(0), _CELLS * _DRAWS, fit.evidence
    even = [rng.permutation((np.arange(size) + 0.5) / size) for _ in range(4)]
    # A long tail can leave a weight near 0, which would allow means beyond anything in the log.
    failures, *times = (
        max(weight, min(3.0, evidence.weights[0]))
        for weight in (*evidence.weights, evidence.other_weight)
    )
    level, spread = evidence.drift
    drift = np.exp(level / 2 + np.hypot(spread, level / 2) * special.ndtri(even[0]))
    mtbf = failures / special.gammaincinv(failures, even[1]) / drift
    # Both are often cut from the same stop's length, so they are taken to err the same way.
    mttr, other = (np.exp(np.sqrt(np.log1p(1 / each)) * special.ndtri(even[2])) for each in times)
    share = evidence.split.factors[(even[3] * 100).astype(int)]

    def quantiles(of: np.ndarray, delay: np.ndarray) -> np.ndarray:
        logs = np.log([mtbf, mttr, share, delay]).clip(-10, 10)[:, np.argsort(of / mtbf)]
        return np.asarray(np.exp(logs.reshape(4, _CELLS, _DRAWS).mean(axis=2).T))

    down = fit.downtime_split_h["repair"] * mttr + fit.downtime_split_h["other"] * other
    return np.vstack([quantiles(mttr * share, np.ones(size)), quantiles(down, other)])


class _Loads:
    """The problem at each row of `_factors`. In a shop, all fleets' loads move together."""

    def __init__(self, problem: Problem, cases: Sequence[Case], start: Point) -> None:
        self.problem, self.start = problem, start
        self.factors = [_factors(c.fit) if c.fit and c.rates_fitted else None for c in cases]
        self.at, self.best = cache(self._at), cache(self._best)

    def _at(self, cell: int) -> Problem:
        base, fleets = self.problem.options.base, []
        for fleet, own in zip(base.fleets, self.factors, strict=True):
            mtbf, mttr, share, other = [1.0] * 4 if own is None else own[cell].tolist()
            # What is not repair is delay, since the stops lasted as long as they did.
            delay = max(0.0, fleet.delay * other + (1 - share) * fleet.mean_kind.mttr)
            fleet = fleet.scaled(mtbf, mttr * share, other)
            fleets.append(fleet._replace(delay=delay) if fleet.own_job else fleet)
        return self.problem.with_shop(Shop(tuple(fleets), base.crews))

    def _best(self, cell: int) -> Point | None:
        return self.at(cell).best_near(self.start, self.problem)

    def chances(self) -> Counter[Point | None]:
        """That each option is the best. Between two quantiles with one optimum, all have it."""
        step = 1 if self.problem.options.textbook else 4
        cells = sorted({0, _CELLS - 1, *range(step // 2, _CELLS, step)})
        chances: Counter[Point | None] = Counter({self.best(cells[-1]): 1})
        spans = [(0, len(cells) // 2), (len(cells) // 2, len(cells) - 1)]
        for count, (low, high) in enumerate(spans):
            first, last = self.best(cells[low]), self.best(cells[high])
            if first == last:
                chances[first] += cells[high] - cells[low]
            elif high - low == 1 or (count > 16 and step > 1):
                chances[first] += (cells[high] - cells[low] + 1) // 2
                chances[last] += (cells[high] - cells[low]) // 2
            else:
                spans += [(low, (low + high) // 2), ((low + high) // 2, high)]
        return chances

    def posts(self, point: Point) -> int:
        return sum(staff.posts for staff in self.problem.space.staff(point))

    def saving(self, cell: int, old: Point, new: Point) -> float:
        return (self.at(cell).cost(old, 1) - self.at(cell).cost(new, 1)) * HOURS_A_YEAR

    def intervals(self, best: Point, plan: Plan, index: int) -> dict[str, tuple[float, float]]:
        """95% intervals on what the recommended plan gives and saves."""
        assert plan.recommended is not None
        cells, today = (_CELLS // 40, _CELLS - 1 - _CELLS // 40), self.problem.space.today
        # Posts save only waiting, which follows the load. Availability follows other time too.
        delayed = any(job.delay for _, job in self.problem.options.base.jobs())
        by_hours_down = [_CELLS + cell for cell in cells if delayed]
        scores = [self.at(cell).options.score(best, 1) for cell in (*cells, *by_hours_down)]
        figures = {"kpm": [plan.recommended.kpm, *(score.kpm[index] for score in scores)]}
        if plan.recommended.p_required is not None:
            figures["p_required"] = [plan.recommended.p_required, *(s.met[index] for s in scores)]
        if today and (saving := (plan.shop or plan).saving_per_year) is not None:
            figures["saving_per_year"] = [
                saving,
                *(self.saving(cell, today, best) for cell in cells),
            ]
        return {key: (min(values), max(values)) for key, values in figures.items()}

    def doubt(self, best: Point, confidence: dict[int, float], fit: Fit) -> Doubt | None:
        """What to say where no number of posts is sure enough."""
        problem, own, today = self.problem, self.posts(best), self.problem.space.today
        others = {posts: chance for posts, chance in confidence.items() if posts != own}
        if confidence.get(own, 0) >= SURE or not others:
            return None
        now = self.posts(today) if today else None
        rival = (
            now if now in others and others[now] >= 0.15 else max(others, key=others.__getitem__)
        )
        span = sorted((own, rival))
        if confidence.get(own, 0) + others[rival] < 0.7:
            weights = np.round(np.array([*confidence.values()]) * _CELLS).astype(int)
            drawn = np.repeat([*confidence], weights)
            span = np.quantile(drawn, [0.1, 0.9], method="nearest").tolist()
        cells = range(_CELLS // 10, _CELLS, _CELLS // 5)

        def regret(point: Point) -> float:
            return float(
                np.mean([max(0, self.saving(c, point, self.best(c) or point)) for c in cells])
            )

        rivals = dict.fromkeys([best, *filter(None, map(self.best, cells))])
        safest = min(rivals, key=regret) if problem.prices.any else None
        # The estimate lies so many standard errors from where the rival takes over.
        beyond = sum(p for posts, p in others.items() if (posts > own) == (rival > own))
        errors = float(-special.ndtri(min(max(beyond, 0.01), 0.49)))
        narrower = special.ndtri(0.95) / errors
        if safest:  # a near tie is settled too once the wrong choice loses under 1% of the cost
            yearly = problem.cost(best, 1) * HOURS_A_YEAR
            narrower = min(narrower, max(2, regret(safest) / (0.01 * yearly)))
        more = max(0.5, narrower**2 - 1) * fit.window_h
        factors, (_, drift) = fit.evidence.split.factors, fit.evidence.drift
        chance = np.sqrt(sum(1 / max(weight, 1) for weight in fit.evidence.weights))
        doubts = {"the log's length": chance, "repair times": np.log(factors).std(), "drift": drift}
        return Doubt(
            posts=tuple(span),
            safest_posts=self.posts(safest) if safest else None,
            risk_of_today_per_year=regret(today) if today and safest else None,
            more_log_h=float(more),
            limited_by=max(doubts, key=doubts.__getitem__),
        )


def _if_exponential(problem: Problem, best: Point) -> dict[str, Any] | None:
    """What the textbook's laws would have said: their plan, and Kpm for the recommended one."""
    base = problem.options.base
    (system, *others) = base.fleets
    if others or (system.repair.memoryless and system.uptime.memoryless):
        return None
    plain = system._replace(repair=EXPONENTIAL, uptime=EXPONENTIAL)
    textbook = problem.with_shop(Shop((plain,), base.crews))
    point = textbook.best_near(best)
    return {
        "posts": None if point is None else sum(textbook.options.score(point).peaks),
        "kpm_of_recommended": textbook.options.score(best, 2).kpm[0],
    }


def _replayed(problem: Problem, case: Case, plan: Plan) -> Plan:
    """Each option on the log's own failures. The cost of repairs is the same for all."""
    from fleetplan.estimate.replay import replayed_hours  # it simulates

    assert case.fit is not None
    evidence, prices, (fleet,) = case.fit.evidence, problem.prices, problem.options.base.fleets
    present = float(evidence.line.open_hours(*evidence.line.likely).sum())
    options, lost, costs = dict[Point, Option](), dict[Point, float](), dict[Point, float]()
    for option in plan.options:
        point = option.point
        hours = replayed_hours(evidence, problem.space.shop(problem.options.base, point))
        down = np.arange(len(hours))
        lost[point] = float(hours @ np.maximum(down - option.spares, 0))
        options[point] = replace(option, replayed_kpm=1 - lost[point] / present)
        short = sum(
            x * hours[down > fleet.machines + option.spares - m].sum() for x, m in fleet.demand
        )
        score = problem.options.closest(point)
        costs[point] = (
            prices.total(point, score) - (prices.of(DOWNTIME) + prices.of(SHORTAGE)) @ score.losses
        )
        costs[point] += (
            prices.of(DOWNTIME).sum() * lost[point] / present
            + prices.of(SHORTAGE).sum() * short / hours.sum()
        )
    named: dict[str, Any] = {
        name: option and options[option.point]
        for name in ("recommended", "today", "best_reachable", "too_close_to")
        for option in [getattr(plan, name)]
    }
    replay, best, today = None, plan.recommended, plan.today
    if best:
        kept = [o for o in options.values() if problem.space.holds(o.point)]
        target = case.search.target_kpm or 0
        kept = [o for o in kept if (o.replayed_kpm or 0) >= target and (o.meets_targets or target)]
        pick = min(kept, key=lambda o: costs[o.point], default=None) if prices.any else None
        other = pick and costs[pick.point] < 0.995 * costs[best.point]
        agrees = case.fit.agreement is None or case.fit.agreement.agrees
        replay = Replay(
            fewer_hours_down=lost[today.point] - lost[best.point] if today and agrees else None,
            picks=pick if other else None,
        )
    return replace(plan, options=tuple(options.values()), replay=replay, **named)


def with_evidence(problem: Problem, cases: Sequence[Case], plans: list[Plan]) -> list[Plan]:
    """Where the model and the record disagree, no confidence and no saving is claimed."""
    fits = [case.fit for case in cases if case.fit and case.rates_fitted]
    best, line = plans[0].recommended, fits[0].evidence.line
    if (
        len(cases) == 1
        and not (line.log.daily or line.log.rough_ends)
        and line.size <= limits.DETAILED_MACHINES
    ):
        plans = [_replayed(problem, cases[0], plans[0])]
    if any(fit.agreement and not fit.agreement.agrees for fit in fits):
        shop = plans[0].shop and replace(plans[0].shop, saving_per_year=None)
        return [replace(plan, confidence={}, saving_per_year=None, shop=shop) for plan in plans]
    loads = _Loads(
        problem, cases, best.point if best else problem.space.guess(problem.options.base)
    )
    counts: Counter[int] = Counter()
    for point, cells in loads.chances().items():
        if point is not None:  # the rest is the chance that no option will do
            counts[loads.posts(point)] += cells
    confidence = {posts: cells / _CELLS for posts, cells in sorted(counts.items()) if cells}
    if best is None:
        return [replace(plan, confidence=confidence) for plan in plans]
    doubt, plain = (
        loads.doubt(best.point, confidence, fits[0]),
        _if_exponential(problem, best.point),
    )
    return [
        replace(
            plan,
            confidence=confidence,
            doubt=doubt,
            if_exponential=plain,
            intervals=loads.intervals(best.point, plan, index),
        )
        for index, plan in enumerate(plans)
    ]
