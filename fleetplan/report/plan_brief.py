"""The brief of `optimise`: one plan for a fleet, or for all the fleets of a shop."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.plan.decision.terms import KeptBecause
from fleetplan.plan.results import Option, Plan, Variation
from fleetplan.report import log_findings, plan_words
from fleetplan.report.formats import about, counted, listed, money, percent
from fleetplan.report.inputs import prices
from fleetplan.report.model import Brief, Chart, Topic
from fleetplan.report.performance import enough, rests_on
from fleetplan.report.plan_words import (
    amount,
    chosen,
    cost_an_hour,
    rival_in_words,
    rosters,
    stock_plan,
    todays,
)
from fleetplan.report.services import service_reasons, services_rest_on
from fleetplan.report.shop import behind_schedule, contractor, downtime_goes
from fleetplan.report.staffing_grid import grid, people


def _beside_today(plan: Plan, say: Callable[[Option], str]) -> str:
    """What `say` makes of the plan, and of today where that differs."""
    planned = say(chosen(plan))
    today = say(plan.today) if plan.today else planned
    return planned if today == planned else f"{planned} (today {today})"


def _by_fleet(plans: Sequence[Plan]) -> Iterator[str]:
    levels = [f"{plan.name} {_beside_today(plan, lambda o: percent(o.kpm))}" for plan in plans]
    yield f"Availability (Kpm): {listed(levels)}."


def _spares(plans: Sequence[Plan]) -> Iterator[str]:
    """For plans whose headline does not name them."""
    spares = [
        _beside_today(plan, lambda option: counted(option.spares, "spare"))
        + (f" for {plan.name}" if len(plans) > 1 else "")
        for plan in plans
        if chosen(plan).spares or (plan.today and plan.today.spares)
    ]
    if spares:
        yield f"Hold {listed(spares)}."


def _enough(plan: Plan) -> Iterator[str]:
    best = plan.recommended
    if best and best.p_required is not None:
        level = percent(best.p_required)
        today = percent(plan.today.p_required or 0) if plan.today else level
        now = "" if today == level else f" (today {today})"
        yield f"{enough(best)} {level} of the time{now}."


def _stock_and_services(plans: Sequence[Plan]) -> Iterator[str]:
    if plans[0].recommended:
        stock = stock_plan(plans)
        yield from stock.changes()
        yield from service_reasons(plans, partial(amount, plans[0]))
        yield from stock.effect()


def _lines(plans: Sequence[Plan], case: Case | None) -> Iterator[str]:
    first = plans[0]
    best = chosen(first)
    planned, today = rosters(plans)
    if not first.recommended:
        yield f"What limits it is {first.limited_by}."
    elif from_log(first):
        yield from filter(None, [log_findings.why(first)])
    else:
        yield from plan_words.why(plans, case.search if case else None)
    yield from plan_words.trade(first)
    yield from _by_fleet(plans) if len(plans) > 1 else _enough(first)
    if len(plans) > 1 or not planned.is_one_number:
        yield from _spares(plans)
    elif heads := people(planned, today):
        yield f"That takes {heads}."
    yield from contractor(best)
    yield from _stock_and_services(plans)


def from_log(plan: Plan) -> bool:
    """Whether the decision was made under the doubt of a log."""
    return bool(plan.fit and (plan.intervals or plan.conditions or plan.kept_because))


def _other_plan(variation: Variation, plan: Plan) -> bool:
    """Whether it has other posts, spares or stock, or an interval outside the plan's range."""
    stock = variation.stock or {}
    for job, hours in (variation.service_every_h or {}).items():
        near = (plan.service_ranges or {})[job]
        if not (near.shortest_h or math.inf) <= (hours or math.inf) <= (near.longest_h or math.inf):
            return True
    best = chosen(plan)
    if any(stock[name] != part.stock for name, part in best.parts.items() if name in stock):
        return True
    keys = ("posts", "spares", "posts_by_shift")
    return any(getattr(variation, key) != getattr(best, key) for key in keys)


def _range_of_cost(plan: Plan) -> Iterator[str]:
    if not plan.downtime_cost_range:
        return
    low, high = plan.downtime_cost_range
    if high is None:
        span = f"of {money(about(low), plan.currency)} or more" if low else "of any size"
    elif low:
        span = f"from {money(about(low), '')} to {money(about(high), plan.currency)}"
    else:
        span = f"up to {money(about(high), plan.currency)}"
    per = " per machine and hour" if low or high else ""
    whose = f" ({plan.name})" if plan.shop else ""
    yield f"The plan holds for a downtime cost {span}{per}{whose}."


def _how_sure(plan: Plan) -> Iterator[str]:
    if plan.missing_cost:
        return
    if from_log(plan):
        yield from filter(None, [log_findings.how_sure(plan)])
    elif any(option.simulated_margin for option in plan.options):
        rival = plan.too_close_to
        text = f"Simulated. It is the {'best' if plan.recommended else 'nearest'} plan found"
        if rival and not plan.shop and not rival.posts_by_shift:
            yield f"{text}, but {rival_in_words(plan, rival)} does about as well."
        else:
            yield f"{text}, and another does about as well." if rival else f"{text}, not proven."
    elif not plan.recommended:
        yield "Exact for these inputs."
    elif plan.proven:
        yield "Exact for these inputs, and proven the best plan."
    else:
        yield "Exact for these inputs. It is the best plan found, not proven."
    if plan.recommended:
        yield from _range_of_cost(plan)


def _check_first(plans: Sequence[Plan]) -> Iterator[str]:
    first = plans[0]
    for plan in plans:
        yield from behind_schedule(chosen(plan))
    if first.fit:
        yield from log_findings.long_stops(first.fit)
    elif first.recommended and not first.missing_cost:
        deciding = dict.fromkeys(
            row.input
            for plan in plans
            for row in plan.sensitivity or ()
            if _other_plan(row.lower, plan) or _other_plan(row.higher, plan)
        )
        if deciding:
            yield f"The plan changes if one of these is 20% off: {', '.join(deciding)}."


def _worth_most(plan: Plan) -> Iterator[str]:
    yield from filter(None, [log_findings.next_best(plan)] if from_log(plan) else [])
    for each in (plan.improvements or ())[:2]:
        if each.saving_per_year is None:
            yield f"{each.change}: {100 * each.kpm_gain:.2g} points of availability."
        elif each.saving_per_year > 0:
            yield f"{each.change}: {amount(plan, each.saving_per_year)} a year."


def _downtime(plans: Sequence[Plan]) -> Iterator[str]:
    today = todays(plans)
    text = downtime_goes(today or list(map(chosen, plans)), from_log=bool(plans[0].fit))
    if not (text and plan_words.split_is_known(plans)):
        return
    when = "Today" if today else "With the plan"
    if any(log_findings.split_is_a_guess(plan.fit) for plan in plans if plan.fit):
        when += ", at a guess"
    yield f"{when}: {text}."


def plan_brief(plans: Sequence[Plan], charts: Sequence[Chart], case: Case | None = None) -> Brief:
    """`plans` are those of one shop. `case` is given where it has one fleet."""
    first = plans[0]
    lines = list(_lines(plans, case))
    if not first.recommended:
        answer = plan_words.unmet(first, case.search if case else None)
    elif missing := plan_words.missing_cost(first):
        answer = missing
        lines.insert(0, f"As it stands: {plan_words.headline(plans)}")
    else:
        answer = plan_words.headline(plans)
    planned, today = rosters(plans)
    conditions = log_findings.rests_on(first) if from_log(first) else rests_on(case)
    is_unexplained = first.kept_because == KeptBecause.UNEXPLAINED
    return Brief(
        answer=answer,
        lines=lines,
        table=None if planned.is_one_number else grid(planned, today),
        notes={
            Topic.SURE: list(_how_sure(first)),
            Topic.DOWNTIME: list(_downtime(plans)),
            Topic.WORTH: list(_worth_most(first)),
            Topic.CHECK: list(dict.fromkeys(_check_first(plans))),
            Topic.RESTS_ON: [
                *services_rest_on(plans),
                *conditions,
                *(prices(case) if case else ()),
            ],
        },
        charts=charts,
        alert=bool(first.missing_cost or not first.recommended or is_unexplained),
    )


def further_findings(plan: Plan) -> Iterator[str]:
    """What the details add of the choice between the options."""
    best = plan.recommended
    cost = best and cost_an_hour(best)
    rivals = [o for o in plan.options if o is not best and o.meets_targets and cost_an_hour(o)]
    if cost and rivals and not from_log(plan):
        dearer = min(cost_an_hour(option) or 0 for option in rivals) - cost
        if dearer > 0:
            more = amount(plan, dearer * HOURS_A_YEAR)
            yield f"The next best option would cost {more} a year more."
    if plan.too_close_to:
        rival = "the next best" if plan.shop else rival_in_words(plan, plan.too_close_to)
        yield f"The simulation cannot tell the plan apart from {rival}."
    if (saving := plan.saving_from_sharing_per_year) is not None:
        way = "saves" if saving >= 0 else "loses"
        yield f"Sharing {way} {amount(plan, abs(saving))} a year, against each fleet on its own."
