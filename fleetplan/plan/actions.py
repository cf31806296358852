"""A review's actions with the queue counted: each is a changed shop, set beside today's."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fleetplan.model.errors import InputError
from fleetplan.model.goals import Costs
from fleetplan.model.progress import progress
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan import what_if, what_if_staff
from fleetplan.plan.case import Case
from fleetplan.plan.decision.compare import Comparison
from fleetplan.plan.what_if import Baseline
from fleetplan.review.failures import LoggedFailures
from fleetplan.review.levers import (
    LEAST_WORTH,
    Lever,
    doubt_of,
    range_of,
    ranked,
    spend_saved,
)
from fleetplan.review.results import Action, ActionKind, Range, Review
from fleetplan.review.reviewing import levers_in
from fleetplan.review.timeline import Timeline

_MOST_REMOVED = 0.99  # of anything, so that a changed fleet still has times
_BEFORE_ITS_COST = " The saving is before its own cost."


class _Gain(NamedTuple):
    """What all the shop's fleets gain a year. `price` is that of added posts and spares."""

    hours: float
    hours_range: Range
    saving: float
    saving_range: Range
    price: float
    method: str


def failures_of(case: Case) -> LoggedFailures:
    """The failures of a fitted log, divided as the fit has them."""
    assert case.fit is not None
    fitted = case.fit.evidence.line
    line = Timeline(fitted.log, fitted.size, fitted.operating)
    split = case.fit.evidence.split
    return LoggedFailures.of(line, split.repair, split.before + split.after, divided=True)


def _total(ranges: Iterable[Range | None]) -> Range:
    lows, highs = zip(*(each or (0.0, 0.0) for each in ranges), strict=True)
    return sum(lows), sum(highs)


def _gain(baseline: Baseline, changed: Sequence[Case]) -> _Gain:
    differences = baseline.of(changed)
    price = sum(
        after[part] - before[part]
        for today, difference in zip(baseline.today, differences, strict=True)
        if (before := today.cost_split_per_h) and (after := difference.performance.cost_split_per_h)
        for part in ("posts", "spares")
    )
    hours = sum(each.hours_per_year for each in differences)
    low, high = _total(each.hours_range for each in differences)
    return _Gain(
        hours=hours,
        hours_range=(min(low, hours), max(high, hours)),
        saving=sum(each.saving_per_year or 0.0 for each in differences),
        saving_range=_total(each.saving_range for each in differences),
        price=price * HOURS_A_YEAR,
        method=differences[0].performance.method,
    )


def _widened(value: float, known: Range, factors: Range) -> Range:
    """A range with a second doubt added to it, which is independent of the first."""
    below = math.hypot(value - known[0], value * (1 - factors[0]))
    above = math.hypot(known[1] - value, value * (factors[1] - 1))
    return max(value - below, min(0.0, known[0])), value + above


def _prices_downtime(costs: Costs) -> bool:
    return bool(costs.downtime or costs.shortage)


def _with_queue(
    cases: Sequence[Case], index: int, baseline: Baseline, record: LoggedFailures, lever: Lever
) -> Action:
    case = cases[index]
    failures, repair, other = (
        1 - min(share, _MOST_REMOVED) for share in (lever.failures, lever.repair, lever.other)
    )
    fleet = what_if.scaled(case.fleet, 1 / failures, repair / failures, other / failures)
    gain = _gain(baseline, what_if.with_fleet(cases, index, fleet))
    # The baseline has the doubt about the whole fleet, but not that about this lever's share.
    of_whole = lever.kind in (ActionKind.OTHER_TIME, ActionKind.REPAIR_TIME)
    factors = (1.0, 1.0) if of_whole else range_of(lever.doubt / doubt_of(record, record.weights))
    priced = _prices_downtime(case.costs) or bool(case.costs.repair)
    return Action(
        kind=lever.kind,
        subject=lever.subject,
        text=lever.text,
        assumes=lever.assumes,
        hours_per_year=gain.hours,
        range=_widened(gain.hours, gain.hours_range, factors),
        failures_per_year=lever.failures * record.count * record.line.to_a_year,
        spend_per_year=spend_saved(record, lever),
        saving_per_year=gain.saving if priced else None,
        saving_range=_widened(gain.saving, gain.saving_range, factors) if priced else None,
        method=gain.method,
    )


def _lever_actions(
    cases: Sequence[Case],
    index: int,
    baseline: Baseline,
    record: LoggedFailures,
    levers: Sequence[Lever],
) -> Iterator[Action]:
    for lever in levers:
        if lever.downtime >= LEAST_WORTH:
            progress(f"Valuing: {lever.text}")
            yield _with_queue(cases, index, baseline, record, lever)


def _bought(
    kind: ActionKind, subject: str, text: str, assumes: str, gain: _Gain, costs: Costs
) -> Action:
    """A post, a shift or a spare."""
    priced = _prices_downtime(costs)
    return Action(
        kind=kind,
        subject=subject,
        text=text,
        assumes=assumes + (_BEFORE_ITS_COST if priced and not gain.price else ""),
        hours_per_year=gain.hours,
        range=gain.hours_range,
        saving_per_year=gain.saving if priced else None,
        saving_range=gain.saving_range if priced else None,
        price_per_year=gain.price or None,
        method=gain.method,
    )


def _staffing_actions(cases: Sequence[Case], baseline: Baseline) -> Iterator[Action]:
    """The best post to add, and the best shift."""
    costs = cases[0].costs
    posts = [
        _bought(
            ActionKind.POSTS,
            subject or "one more post",
            f"Add a repair post ({subject})" if subject else "Add a repair post",
            "It works as today's posts do, and shortens only the wait for one.",
            _gain(baseline, changed),
            costs,
        )
        for subject, changed in what_if_staff.one_more_post(cases)
    ]
    shifts = [
        _bought(
            ActionKind.SHIFT,
            subject,
            f"Add a shift of one post ({subject})",
            "It takes over the repairs that are open, and works as today's posts do.",
            _gain(baseline, changed),
            costs,
        )
        for subject, changed in what_if_staff.one_more_shift(cases)
    ]
    yield from ranked(posts, costs)[:1]
    yield from ranked(shifts, costs)[:1]


def _spare(cases: Sequence[Case], index: int, baseline: Baseline) -> Iterator[Action]:
    fleet = cases[index].fleet
    try:
        spared = replace(what_if.alike(fleet), spares=fleet.spares + 1)
        gain = _gain(baseline, what_if.with_fleet(cases, index, spared))
    except InputError:  # one more machine is beyond what can be simulated
        return
    yield _bought(
        ActionKind.SPARES,
        "one more spare machine",
        "Add a spare machine",
        "It can take the place of any machine at once.",
        gain,
        cases[index].costs,
    )


def with_the_queue(cases: Sequence[Case], reviews: Sequence[Review]) -> list[Review]:
    """The reviews of one shop's fleets, with their actions valued at today's posts."""
    baseline = Baseline(cases)
    staffing = list(_staffing_actions(cases, baseline))
    valued = []
    for index, (case, review) in enumerate(zip(cases, reviews, strict=True)):
        actions = [
            *_lever_actions(cases, index, baseline, review.record, review.levers),
            *staffing,
            *_spare(cases, index, baseline),
        ]
        posts = baseline.today[index].posts
        valued.append(
            replace(review, actions=ranked(actions, case.costs), posts=posts, queue_counted=True)
        )
    return valued


def best_actions(
    cases: Sequence[Case], comparison: Comparison, most: int = 2
) -> tuple[Action, ...]:
    """The best of a shop's actions that need no more posts, shifts or spares."""
    candidates = []
    for index, case in enumerate(cases):
        if case.fit and case.rates_fitted:
            record = failures_of(case)
            candidates += [(index, record, lever) for lever in levers_in(record)]

    def hours_by_the_record(candidate: tuple[int, LoggedFailures, Lever]) -> float:
        _, record, lever = candidate
        return lever.downtime * float(record.hours.sum()) * record.line.to_a_year

    # The queue seldom moves an action by more than one place, so the others are not simulated.
    candidates.sort(key=hours_by_the_record, reverse=True)
    baseline = Baseline(cases, comparison)
    actions = [
        action
        for index, record, lever in candidates[: most + 1]
        for action in _lever_actions(cases, index, baseline, record, [lever])
    ]
    return ranked(actions, cases[0].costs)[:most]
