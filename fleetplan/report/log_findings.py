"""What a log lets us claim, in a planner's words, and to no more digits than it supports."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.report.formats import about, counted, money, percent, period
from fleetplan.report.shop import staffing

if TYPE_CHECKING:
    from fleetplan.estimate.results import Fit
    from fleetplan.plan.results import Doubt, Option, Plan


def disagreement(fit: Fit | None) -> Iterator[str]:
    """The gate's lines, which go before all others."""
    if fit and (gate := fit.agreement) and not gate.agrees:
        posts = f"today's {counted(fit.posts, 'post')}" if fit.posts else "a post always free"
        yield (
            f"The model does not reproduce this log, so its advice is only a rough guide. The log "
            f"shows {percent(gate.logged_kpm)} availability; the model with {posts} gives "
            f"{percent(gate.model_kpm)}."
        )
        yield f"The likeliest cause: {gate.reason}."


def undecided(plan: Plan, doubt: Doubt) -> Iterator[str]:
    """In place of a recommendation that the log cannot back."""
    low, high = doubt.posts
    text = f"The log cannot tell {low:,} from {counted(high, 'post')}."
    if high > low + 1:
        text = f"The log cannot tell how many posts are best: anything from {low:,} to {high:,}."
    if (risk := doubt.risk_of_today_per_year) is not None and plan.today and plan.today.cost_per_h:
        share = risk / (plan.today.cost_per_h * HOURS_A_YEAR)
        size = "risks little" if share < 0.05 else "is a risk"
        cost = f"about {money(about(risk), plan.currency)} a year, or {share:.0%} of the cost"
        cost = cost if share >= 0.005 else "under 1% of the cost"
        text += f" Keeping today's {plan.today.posts:,} {size}: on average, {cost}."
    if plan.recommended and doubt.safest_posts not in (None, plan.recommended.posts):
        text += f" With the doubt counted, the least is lost with {doubt.safest_posts:,}."
    yield text
    if doubt.limited_by == "repair times":
        yield (
            "It does not show how much of a stop is repair. Logging when repairs begin and end "
            "would settle it."
        )
    elif doubt.limited_by == "drift":
        yield "The failure rate drifts too much for more log to settle it. Plan again each quarter."
    elif doubt.more_log_h > 10 * HOURS_A_YEAR:
        yield "The two are so close that over ten more years of log would be needed to settle it."
    else:
        yield f"About {period(doubt.more_log_h)} more of log would settle it, or show it a tie."


def certainty(plan: Plan, best: Option) -> Iterator[str]:
    if plan.confidence:
        ranked = sorted(plan.confidence.items(), key=lambda item: -item[1])[:4]
        chances = ", ".join(
            f"{counted(posts, 'post')} {min(chance, 0.99):.0%}{' or more' if chance > 0.99 else ''}"
            for posts, chance in ranked
            if chance > 0.01
        )
        yield f"Given how much the log holds, the chance of being the best: {chances or 'none'}."
    if spans := plan.intervals:
        text = "With 95% confidence, availability lies between {} and {}".format(
            *map(percent, spans["kpm"])
        )
        if (saving := spans.get("saving_per_year")) and plan.today is not best:
            low, high = (money(about(each), plan.currency) for each in saving)
            span = f"is about {low}" if low == high else f"between {low} and {high}"
            text += f", and the yearly saving {span}"
        yield f"{text}."


def replay(plan: Plan, best: Option) -> Iterator[str]:
    if not (plan.replay and plan.fit):
        return
    fewer, text = plan.replay.fewer_hours_down, ""
    if fewer is not None and plan.today is not best:
        text = (
            f"Replayed on the log's own {period(plan.fit.window_h)}, with {staffing(best)} "
            "you would have had "
            f"{about(abs(fewer), 3):,.0f} {'fewer' if fewer >= 0 else 'more'} hours down."
        )
    if other := plan.replay.picks:
        text += f" On the log's own failures, another plan would have cost less: {staffing(other)}."
    if text:
        yield text.strip()


def as_the_log_shows(fit: Fit) -> Iterator[str]:
    """What the downtime is made of."""
    parts, total = fit.downtime_split_h, fit.downtime_h
    if fit.mean_downtime_h and total and parts["repair"] < 0.98 * total:
        waiting, repair, other = (parts[key] / total for key in ("waiting", "repair", "other"))
        low, high = (min(1.0, repair * fit.evidence.split.factors[rank]) for rank in (2, -3))
        doubt = f"The log leaves repair open, from {low:.0%} to {high:.0%}. "
        yield (
            f"A stop lasts {about(fit.mean_downtime_h):,g} h on average: {repair:.0%} repair, "
            f"{waiting:.0%} waiting for a post, and {other:.0%} other time, such as for parts. "
            f"{doubt if high - low >= 0.1 else ''}More posts shorten only the waiting."
        )
    if fit.decided_by:
        yield fit.decided_by


def why(plan: Plan) -> str | None:
    return next(as_the_log_shows(plan.fit), None) if plan.fit else None


def how_sure(plan: Plan) -> str | None:
    if plan.doubt:
        return next(undecided(plan, plan.doubt))
    return next(certainty(plan, plan.recommended), None) if plan.recommended else None


def check_first(fit: Fit) -> list[str]:
    return list(disagreement(fit))


def rests_on(plan: Plan) -> list[str]:
    return [condition.text for condition in plan.conditions]


def next_best(plan: Plan) -> str | None:
    return next(replay(plan, plan.recommended), None) if plan.recommended else None


def plan_findings(plan: Plan) -> list[str]:
    return list(certainty(plan, plan.recommended)) if plan.recommended else []
