"""A plan's options on the log's own failures: a second opinion that keeps their real timing."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from fleetplan.engine.shop import ShopCrew
from fleetplan.estimate.account import FEWEST_FAILURES
from fleetplan.model import limits
from fleetplan.model.numerals import name_key
from fleetplan.model.results import Array
from fleetplan.plan.case import Case
from fleetplan.plan.prices import DOWNTIME
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Option, Plan, Replay

_PLAINLY_CHEAPER = 0.98  # of the plan's cost: one pass through a log tells no less apart
_EVERY = 2  # one scenario in so many is replayed
_NAMED = ("recommended", "today", "best_reachable", "too_close_to", "cheaper_but_behind")


def can_be_replayed(problem: Problem, case: Case) -> bool:
    """Only what the log itself holds can be: no typed jobs, parts or contractors."""
    drawing = case.fit.evidence.drawing if case.fit else None
    if not (drawing and case.from_log) or case.from_log.part.typed_jobs:
        return False
    sample = drawing.account.sample
    enough = sample.clocked and sample.failures >= FEWEST_FAILURES
    plain = not (problem.space.call_axes or problem.space.base.parts)
    return enough and plain and sample.line.size <= limits.DETAILED_MACHINES


def _replayed_kpm(problem: Problem, case: Case, plan: Plan) -> list[float]:
    """For each option: the record, plus what it changes in the reruns."""
    from fleetplan.estimate.replay import hours_with_each_down  # it needs numba

    assert case.fit and case.fit.evidence.drawing and case.from_log
    account = case.fit.evidence.drawing.account
    scenarios = case.from_log.scenarios[::_EVERY]
    sample = account.sample
    names = [name_key(crew.name) for crew in problem.space.given.crews]
    order = [names.index(name_key(crew.name)) for crew in sample.setting.trades] or [0]

    @cache
    def hours(staff: tuple[ShopCrew, ...]) -> Array:
        return hours_with_each_down(account, scenarios, staff)

    def lost(staff: tuple[ShopCrew, ...], spares: int) -> float:
        beyond_spares = np.maximum(np.arange(sample.line.size + 1) - spares, 0)
        return float(hours(staff) @ beyond_spares / hours(staff).sum()) / sample.line.size

    logged = lost(tuple(sample.staff), 0)
    record = 1 - case.from_log.today.kpm
    kpm = []
    for option in plan.options:
        staff = problem.space.staff(option.point)
        share = lost(tuple(staff[crew] for crew in order), option.spares)
        gain = (logged - share) * (min(1, record / logged) if share < logged else 1)
        kpm.append(float(np.clip(1 - record + gain, 0, 1)))
    return kpm


def replayed(problem: Problem, case: Case, plan: Plan) -> Plan:
    """The plan with each option's `replayed_kpm`, and with its `replay`."""
    assert case.fit is not None
    kpm = _replayed_kpm(problem, case, plan)
    options = {o.point: replace(o, replayed_kpm=k) for o, k in zip(plan.options, kpm, strict=True)}
    named = {name: options[option.point] for name in _NAMED if (option := getattr(plan, name))}
    plan = replace(plan, options=tuple(options.values()), **named)  # type: ignore[arg-type]
    if not (best := plan.recommended):
        return plan

    def cost(option: Option) -> float:
        missed = option.kpm - (option.replayed_kpm or 0)
        return (option.cost_per_h or 0) + float(problem.prices.of(DOWNTIME).sum()) * missed

    allowed = (o for o in plan.options if o.meets_targets and problem.space.holds(o.point))
    cheapest = min(allowed, key=cost, default=best)
    line = case.fit.evidence.line
    fewer = None
    if plan.today:
        gain = (best.replayed_kpm or 0) - (plan.today.replayed_kpm or 0)
        fewer = gain * float(line.open_hours(*line.likely).sum())
    picks = cheapest if cost(cheapest) < _PLAINLY_CHEAPER * cost(best) else None
    return replace(plan, replay=Replay(fewer_hours_down=fewer, picks=picks))
