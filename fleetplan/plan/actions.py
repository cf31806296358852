"""A review's actions with the queue counted: each is a changed shop, set beside today's."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fleetplan.estimate.results import Fit
from fleetplan.model.errors import InputError
from fleetplan.model.goals import Costs
from fleetplan.model.progress import progress
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan import what_if, what_if_staff
from fleetplan.plan.case import Case
from fleetplan.plan.decision.compare import Comparison
from fleetplan.plan.what_if import Baseline
from fleetplan.review.failures import LoggedFailures
from fleetplan.review.levers import Lever, Removed, by_the_record, range_of
from fleetplan.review.ranking import advised, ranked
from fleetplan.review.results import Action, ActionKind, Range
from fleetplan.review.reviewing import levers_in

_MOST_REMOVED = 0.99  # of anything, so that a changed fleet still has times
_CONTENDERS = 3  # for the best action: the queue seldom moves one by more than two places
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
    line = case.fit.evidence.line
    split = case.fit.evidence.split
    return LoggedFailures.of(line, split.repair, split.before + split.after, divided=True)


def unexplained(cases: Sequence[Case]) -> Fit | None:
    """The fit of a log that no explanation accounts for, so that its queue cannot be counted."""
    fits = (case.fit for case in cases if case.fit and case.from_log)
    return next((fit for fit in fits if fit.agreement and not fit.agreement.agrees), None)


def _around(value: float, ranges: Iterable[Range | None], least: float) -> Range:
    """The sum of the fleets' ranges, so that it holds `value` and nothing under `least`."""
    lows, highs = zip(*(each or (0.0, 0.0) for each in ranges), strict=True)
    return max(least, min(value, sum(lows))), max(value, sum(highs))


def _gain(baseline: Baseline, changed: Sequence[Case]) -> _Gain:
    differences = baseline.of(changed)
    price = HOURS_A_YEAR * sum(
        after[part] - before[part]
        for today, difference in zip(baseline.today, differences, strict=True)
        if (before := today.cost_split_per_h) and (after := difference.performance.cost_split_per_h)
        for part in ("posts", "spares")
    )
    # No action can add downtime, so a loss is only the noise of the simulation.
    hours = max(0.0, sum(each.hours_per_year for each in differences))
    saving = max(-price, sum(each.saving_per_year or 0.0 for each in differences))
    return _Gain(
        hours=hours,
        hours_range=_around(hours, (each.hours_range for each in differences), least=0.0),
        saving=saving,
        saving_range=_around(saving, (each.saving_range for each in differences), least=-price),
        price=price,
        method=differences[0].performance.method,
    )


def _widened(value: float, known: Range, factors: Range) -> Range:
    """A range with a second doubt added to it, which is independent of the first."""
    below = math.hypot(value - known[0], value * (1 - factors[0]))
    above = math.hypot(known[1] - value, value * (factors[1] - 1))
    return max(value - below, 0.0), value + above


def _prices_downtime(costs: Costs) -> bool:
    return bool(costs.downtime or costs.shortage)


def _with_queue(
    cases: Sequence[Case], index: int, baseline: Baseline, record: LoggedFailures, lever: Lever
) -> Action:
    progress(f"Valuing: {lever.text}")
    case = cases[index]
    left = Removed(*(1 - min(share, _MOST_REMOVED) for share in lever.removes))
    fleet = what_if.scaled(
        case.fleet,
        mtbf=1 / left.failures,
        mttr=left.repair / left.failures,
        delay=left.other / left.failures,
    )
    gain = _gain(baseline, what_if.with_fleet(cases, index, fleet))
    # The baseline has the doubt about the whole fleet, but not that about this lever's share.
    of_whole = lever.kind in (ActionKind.OTHER_TIME, ActionKind.REPAIR_TIME)
    factors = (1.0, 1.0) if of_whole else range_of(lever.doubt / record.doubt(record.stakes))
    priced = _prices_downtime(case.costs) or bool(case.costs.repair)
    return replace(
        by_the_record(record, lever, case.costs),
        assumes=lever.assumes,
        hours_per_year=gain.hours,
        range=_widened(gain.hours, gain.hours_range, factors),
        saving_per_year=gain.saving if priced else None,
        saving_range=_widened(gain.saving, gain.saving_range, factors) if priced else None,
        method=gain.method,
    )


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
            "The new post works as today's posts do, and shortens only the wait for one.",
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
            "The new shift takes over the repairs that are open, and works as today's posts do.",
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
        "The spare can take the place of any machine at once.",
        gain,
        cases[index].costs,
    )


class ShopActions:
    """Values the actions of one shop's fleets at today's posts."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self._cases = cases
        self._baseline = Baseline(cases)
        self._staffing = list(_staffing_actions(cases, self._baseline))

    def posts(self, index: int) -> int | None:
        """Those that one fleet has today."""
        return self._baseline.today[index].posts

    def of(self, index: int, record: LoggedFailures, levers: Sequence[Lever]) -> list[Action]:
        """One fleet's levers, and then the shop's best post and shift, and a spare."""
        return [
            *(_with_queue(self._cases, index, self._baseline, record, lever) for lever in levers),
            *self._staffing,
            *_spare(self._cases, index, self._baseline),
        ]


def best_actions(cases: Sequence[Case], comparison: Comparison) -> tuple[Action, ...]:
    """A shop's best actions that need no more posts, shifts or spares, as `review` has them."""
    levers = {}
    for index, case in enumerate(cases):
        if case.from_log:
            record = failures_of(case)
            for lever in levers_in(record):
                levers[by_the_record(record, lever, case.costs)] = index, record, lever
    costs = cases[0].costs
    actions = advised(levers, costs, has_spares=False)[:_CONTENDERS]
    if unexplained(cases):
        return actions
    baseline = Baseline(cases, comparison)
    contenders = (levers[action] for action in actions)
    queued = (
        _with_queue(cases, index, baseline, record, lever) for index, record, lever in contenders
    )
    return advised(queued, costs, has_spares=False)
