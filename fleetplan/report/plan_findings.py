"""A plan in a planner's words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.plan.results import Option, Plan
from fleetplan.report import log_findings
from fleetplan.report.formats import about, counted, listed, money, percent, shown
from fleetplan.report.performance import enough, shortcuts
from fleetplan.report.shop import shop_findings, staffing


def _moves(what: str, before: float, after: float) -> str:
    old, new = percent(before), percent(after)
    old, new = (shown(before, "percent"), shown(after, "percent")) if old == new else (old, new)
    way = "rises" if after > before else "falls"
    return f"{what} stays at {new}" if old == new else f"{what} {way} from {old} to {new}"


def _sum(plan: Plan, amount: float) -> str:
    """An estimate or a simulation supports two digits."""
    rough = plan.fit or any(each and each.margin for each in (plan.today, plan.recommended))
    return f"about {money(about(amount), plan.currency)}" if rough else money(amount, plan.currency)


def _numbers(option: Option) -> str:
    """`2 / 1; 1`: crew by crew, and shift by shift."""
    crews = (c.posts_by_shift or {"": option.posts_by_crew[n]} for n, c in option.crews.items())
    return "; ".join(" / ".join(f"{posts:,}" for posts in own.values()) for own in crews)


def _sharing(plan: Plan) -> Iterator[str]:
    if (saving := plan.saving_from_sharing_per_year) is not None:
        way = "saves" if saving >= 0 else "loses"
        yield f"Sharing {way} {_sum(plan, abs(saving))} a year, against crews for each fleet."


def shop_recommendation(first: Plan, plans: Sequence[Plan]) -> Iterator[str]:
    """For all the fleets that were planned with `first`."""
    assert first.shop and first.recommended
    own = [p.recommended for p in plans if p.name in first.shop.fleets and p.recommended]
    crews = {name: crew for option in own for name, crew in option.crews.items()}
    posts = {name: count for option in own for name, count in option.posts_by_crew.items()}
    heads = (
        None
        if first.recommended.headcount is None
        else sum(c.headcount or 0 for c in crews.values())
    )
    whole = replace(
        first.recommended,
        crews=crews,
        posts_by_crew=posts,
        spares=0,
        jobs={},
        headcount=heads,
        call_out=False,
    )
    saving, cost = first.shop.saving_per_year, first.shop.cost_per_h
    text = f"For {listed(first.shop.fleets)} together, use {staffing(whole)}."
    if saving:
        text += f" Yearly cost {'falls' if saving > 0 else 'rises'} by {_sum(first, abs(saving))}."
    elif cost is not None:
        text += f" That costs {_sum(first, cost * HOURS_A_YEAR)} a year."
    yield text
    if spares := [f"{counted(o.spares, 'spare')} for {o.name}" for o in own if o.spares]:
        yield f"Keep {listed(spares)}."
    yield from shop_findings(whole)
    yield from _sharing(first)


def recommendation(plan: Plan, best: Option) -> str:
    today, spares = plan.today, len({option.spares for option in plan.options}) > 1
    if plan.contradicted:
        return f"By the model, {staffing(best, spares)} would do best. No saving is claimed."
    if today is None or today is best:
        cost = best.cost_per_h
        yearly = "" if cost is None else f", at {_sum(plan, cost * HOURS_A_YEAR)} a year"
        verb = "Keep today's" if today else "Use"
        return (
            f"{verb} {staffing(best, spares)}. Fleet availability is {percent(best.kpm)}{yearly}."
        )
    now = _numbers(today)
    if len(today.crews) == 1 and (spares or today.spares or today.call_out):
        now = staffing(today, spares)
    text = (
        f"Use {staffing(best, spares)} (today {now}). "
        f"{_moves('Fleet availability', today.kpm, best.kpm)}"
    )
    if (saving := (plan.shop or plan).saving_per_year) is None:
        return f"{text}."
    whose = "the shop's " if plan.shop else ""
    return (
        f"{text}, and {whose}yearly cost {'falls' if saving >= 0 else 'rises'} by "
        f"{_sum(plan, abs(saving))}."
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
    if not plan.proven and not any(option.margin for option in plan.options):
        yield "It is the best plan found; there are too many options to prove that none is better."
    if rival := plan.too_close_to:
        yield (
            f"The simulation cannot tell it apart from {staffing(rival)}. A smaller --precision "
            "may."
        )
    if plan.downtime_cost_range:
        low, high = plan.downtime_cost_range
        if plan.fit or best.margin:
            low, high = about(low), high and about(high)
        since = money(low, plan.currency if high is None else "") if low else "0"
        span = (
            f"from {since} upwards"
            if high is None
            else f"from {since} to {money(high, plan.currency)}"
        )
        yield f"The recommendation holds for a downtime cost {span} per machine and hour."


def _alternatives(plan: Plan) -> Iterator[str]:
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
    yield from log_findings.disagreement(plan.fit)
    if best := plan.recommended:
        headline = recommendation(plan, best)
        if plan.doubt:
            yield from log_findings.undecided(plan, plan.doubt)
            headline = f"On the best estimate: {headline}"
        yield headline
        yield from log_findings.certainty(plan, best)
        yield from log_findings.replay(plan, best)
        yield from log_findings.as_the_log_shows(plan.fit) if plan.fit else ()
        yield from shop_findings(best)
        yield from _sharing(plan)
        yield from _why(case, plan, best)
        yield from _alternatives(plan)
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
        yield from log_findings.as_the_log_shows(plan.fit) if plan.fit else ()
    if plan.fit:  # Kg is no shortcut that the owner of a log was about to take
        return
    if plan.today:
        yield next(shortcuts(plan.today, "today's"))
    if main := best or plan.best_reachable:
        yield from list(shortcuts(main, "the plan's"))[bool(plan.today) :]
