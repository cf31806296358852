"""A plan in a planner's words."""

from __future__ import annotations

from collections.abc import Iterator

from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.plan.results import Option, Plan
from fleetplan.report.formats import counted, money, percent, shown
from fleetplan.report.performance import enough, shortcuts, staffing


def _moves(what: str, before: float, after: float) -> str:
    old, new = percent(before), percent(after)
    old, new = (shown(before, "percent"), shown(after, "percent")) if old == new else (old, new)
    way = "rises" if after > before else "falls"
    return f"{what} stays at {new}" if old == new else f"{what} {way} from {old} to {new}"


def recommendation(plan: Plan, best: Option) -> str:
    today, spares = plan.today, len({option.spares for option in plan.options}) > 1
    if today is None or today is best:
        cost = best.cost_per_h
        yearly = "" if cost is None else f", at {money(cost * HOURS_A_YEAR, plan.currency)} a year"
        verb = "Keep today's" if today else "Use"
        return (
            f"{verb} {staffing(best, spares)}. Fleet availability is {percent(best.kpm)}{yearly}."
        )
    now = " / ".join(f"{n:,}" for n in (today.posts_by_shift or {"": today.posts}).values())
    now = staffing(today, spares) if spares or today.spares else now
    text = (
        f"Use {staffing(best, spares)} (today {now}). "
        f"{_moves('Fleet availability', today.kpm, best.kpm)}"
    )
    if (saving := plan.saving_per_year) is None:
        return f"{text}."
    return (
        f"{text}, and yearly cost {'falls' if saving >= 0 else 'rises'} by "
        f"{money(abs(saving), plan.currency)}."
    )


def _targets(case: Case) -> str:
    kpm, chance = case.search.target_kpm, case.search.target_probability
    parts = [
        f"Kpm {percent(kpm)}" if kpm else "",
        f"enough machines {percent(chance)} of the time" if chance else "",
    ]
    return " and ".join(filter(None, parts))


def _why(case: Case, plan: Plan, best: Option) -> Iterator[str]:
    today = plan.today
    if best.p_required is not None:
        now = (
            f" (today {percent(today.p_required)})"
            if today and today is not best and today.p_required is not None
            else ""
        )
        yield f"{enough(best)} {percent(best.p_required)} of the time{now}."
    if case.search.has_targets:
        missed = " Today's posts do not." if today and not today.meets_targets else ""
        which = (
            "cheapest option that meets" if plan.objective == "cost" else "fewest posts that meet"
        )
        yield f"That is the {which} the target of {_targets(case)}.{missed}"
    elif plan.objective != "cost":
        yield (
            "With no costs or targets, that is the point past which posts add little: all further "
            "ones together would add under 0.1 points."
        )
    if rival := plan.too_close_to:
        yield (
            f"The simulation cannot tell it apart from {staffing(rival)}. A smaller --precision "
            "may."
        )
    if plan.downtime_cost_range:
        low, high = plan.downtime_cost_range
        since = money(low, plan.currency if high is None else "") if low else "0"
        span = (
            f"from {since} upwards"
            if high is None
            else f"from {since} to {money(high, plan.currency)}"
        )
        yield f"The recommendation holds for a downtime cost {span} per machine and hour."


def _certainty(plan: Plan, best: Option) -> Iterator[str]:
    if plan.confidence:
        ranked = sorted(plan.confidence.items(), key=lambda item: -item[1])[:4]
        chances = ", ".join(
            f"{counted(posts, 'post')} {min(chance, 0.99):.0%}{' or more' if chance > 0.99 else ''}"
            for posts, chance in ranked
            if chance >= 0.005
        )
        yield f"Given how much the log holds, the chance of being the best: {chances}."
    if spans := plan.intervals:
        text = "With 95% confidence, availability lies between {} and {}".format(
            *map(percent, spans["kpm"])
        )
        if (saving := spans.get("saving_per_year")) and plan.today is not best:
            text += (
                f", and the yearly saving between {money(saving[0], '')} and "
                f"{money(saving[1], plan.currency)}"
            )
        yield f"{text}."
    if plain := plan.if_exponential:
        choice = (
            "find no option"
            if plain["posts"] is None
            else f"pick {counted(plain['posts'], 'post')}"
        )
        yield (
            f"The plan uses the log's own spread of times. An exponential model would {choice}, "
            f"and give this plan {percent(plain['kpm_of_recommended'])}."
        )
    if plan.improvements:
        top = plan.improvements[0]
        gain = (
            f"{100 * top.kpm_gain:.3g} points of availability"
            if top.saving_per_year is None
            else f"{money(top.saving_per_year, plan.currency)} a year"
        )
        yield f"The improvement that gains most is '{top.change}': {gain}."


def findings(case: Case, plan: Plan) -> Iterator[str]:
    if best := plan.recommended:
        yield recommendation(plan, best)
        yield from _why(case, plan, best)
        yield from _certainty(plan, best)
    elif top := plan.best_reachable:
        met = (
            ""
            if top.p_required is None
            else f", with enough machines {percent(top.p_required)} of the time"
        )
        yield (
            f"No option meets the target of {_targets(case)}. The best that can be reached is Kpm "
            f"{percent(top.kpm)}{met}."
        )
        yield f"What limits it is {plan.limited_by}."
    if plan.today:
        yield next(shortcuts(plan.today, "today's"))
    if main := best or plan.best_reachable:
        yield from list(shortcuts(main, "the plan's"))[bool(plan.today) :]
