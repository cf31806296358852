"""What a log lets us claim, in a planner's words, and to no more digits than it supports."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.report.formats import about, counted, listed, money, percent, period, share
from fleetplan.report.shop import staffing

if TYPE_CHECKING:
    from fleetplan.estimate.results import Explained, Fit
    from fleetplan.plan.results import Doubt, Option, Plan

_SUREST = 0.95  # no chance is given more closely, since no explanation is the whole truth
_WORTH_A_MENTION = 0.1  # a weight or a chance
_CLEARLY_LEADS = 0.8
_SLIGHT = 0.005  # of the cost
_TOO_LONG_H = 10 * HOURS_A_YEAR
_TO_SETTLE = {
    "the reading": "Answering the open question would settle it.",
    "repair times": "Logging when repairs begin would settle it.",
    "other work": "Giving --other-work would help to settle it.",
    "drift": "The failure rate drifts, so plan again each quarter.",
}


def _chance(chance: float) -> str:
    return f"over {_SUREST:.0%}" if chance > _SUREST else f"{5 * round(20 * chance)}%"


def _posts(low: int, high: int) -> str:
    return f"{low:,} {'or' if high == low + 1 else 'to'} {counted(high, 'post')}"


def _waiting(option: Option) -> str:
    split = option.mean_down_split
    return share(max(split["waiting"] / (sum(split.values()) or 1), 1e-9))


def _post_hours(option: Option) -> float:
    """Enough to tell a cut from an addition: the posts, added up over the shifts."""
    return sum((option.posts_by_shift or option.posts_by_crew).values())


def disagreement(fit: Fit) -> str | None:
    """That nothing explains the record, and what to do about it."""
    if not fit.agreement or fit.agreement.agrees:
        return None
    return f"The log shows {percent(fit.agreement.logged_kpm)}, but {fit.agreement.reason}."


def _why_keep(plan: Plan, today: Option) -> str:
    waiting = f"{_waiting(today)} of downtime is waiting for a post"
    if plan.kept_because == "unsure" and plan.chance_to_pay is not None:
        return (
            f"A change might cost less, but the chance of that is only "
            f"{_chance(plan.chance_to_pay)}: {waiting}."
        )
    if plan.objective == "cost":
        return f"More posts would cost more than they save: {waiting}."
    return f"More posts are not needed: {waiting}."


def why(plan: Plan) -> str | None:
    """The reason for the plan. That of a cut ends with its condition."""
    best = plan.recommended
    today = plan.today
    if plan.fit and plan.kept_because == "unexplained":
        reasons = (condition.text for condition in plan.conditions)
        return disagreement(plan.fit) or next(reasons, None)
    if not best:
        return None
    if not today:
        return f"With that, {_waiting(best)} of downtime is waiting for a post."
    if plan.kept_because:
        return _why_keep(plan, today)
    if cut := next((each for each in plan.conditions if each.flags == ("--other-work",)), None):
        return f"The posts are often idle, by this log. {cut.text}"
    if not today.meets_targets:
        return (
            f"Today's plan misses the target; {_waiting(today)} of downtime is waiting for a post."
        )
    if _post_hours(best) < _post_hours(today):
        return f"The posts are busy only {share(today.post_utilisation)} of the time today."
    return f"Today {_waiting(today)} of downtime is waiting for a post."


def _to_settle(doubt: Doubt) -> str:
    if doubt.limited_by in _TO_SETTLE:
        return _TO_SETTLE[doubt.limited_by]
    if doubt.more_log_h > _TOO_LONG_H:
        return "It is so near a tie that more log would not settle it."
    return f"About {period(doubt.more_log_h)} more of log would settle it."


def how_sure(plan: Plan) -> str | None:
    """The chance that the plan is the best, and what would raise it."""
    best = plan.recommended
    if plan.kept_because == "unexplained":
        return "No change is advised, and no saving claimed, until the log is explained."
    if not best or plan.confidence is None:
        return None
    posts = (
        plan.doubt.safest_posts
        if plan.doubt
        else max(plan.confidence, key=plan.confidence.__getitem__)
    )
    chance = _chance(plan.confidence.get(posts or 0, 0))
    text = f"The chance that {counted(posts or 0, 'post')} is best is {chance}"
    if not plan.doubt:
        return f"{text}."
    if not plan.kept_because and plan.chance_to_pay is not None:
        text += f", and that the change pays {_chance(plan.chance_to_pay)}"
    return f"{text}. {_to_settle(plan.doubt)}"


def check_first(fit: Fit, *, with_disagreement: bool = True) -> list[str]:
    """What in the log to look at before trusting a figure from it."""
    lines = [disagreement(fit) if with_disagreement else None]
    lines.append(fit.decided_by and f"{fit.decided_by} Check the end times.")
    return [line for line in lines if line]


def _named(explained: Explained) -> str:
    if explained.other_work and "other work" in explained.name:
        return f"{explained.name} (about {5 * round(20 * explained.other_work)}% of post-hours)"
    return explained.name


def explained_by(fit: Fit) -> str | None:
    """The explanations that the log leaves likely."""
    drawing = fit.evidence.drawing
    if not (drawing and drawing.account.was_rerun) or disagreement(fit):
        return None
    first = fit.explanations[0]
    if first.weight >= _CLEARLY_LEADS:
        return f"The log is best explained by {_named(first)}."
    likely = [each.name for each in fit.explanations if each.weight >= _WORTH_A_MENTION]
    return f"The log fits more than one explanation: {'; '.join(likely)}."


def rests_on(plan: Plan) -> list[str]:
    """The plan's conditions that its first lines have not given, and its explanation."""
    said = why(plan) or ""
    unexplained = (
        plan.fit.agreement.reason if plan.contradicted and plan.fit and plan.fit.agreement else None
    )
    asked = {question.choices[0].flags for question in plan.fit.questions} if plan.fit else set()
    lines = [
        condition.text
        for condition in plan.conditions
        if condition.text not in said
        and condition.flags not in asked
        and not (unexplained and unexplained in said and unexplained in condition.text)
    ]
    return [*lines, *filter(None, [plan.fit and explained_by(plan.fit)])]


def next_best(plan: Plan) -> str | None:
    """Where posts are not the answer, what is."""
    if not (action := plan.best_action):
        return None
    from fleetplan.report.review_findings import worth  # only a plan from a log needs it

    return f"{action.text}: {worth(action, plan.currency)}."


def _chances(plan: Plan) -> Iterator[str]:
    if plan.doubt and plan.doubt.posts[0] < plan.doubt.posts[1]:
        yield f"The best number may be {_posts(*plan.doubt.posts)}."
    risk = plan.doubt.risk_of_today_per_year if plan.doubt else None
    if risk is not None and plan.today and plan.today.cost_per_h:
        part = risk / (plan.today.cost_per_h * HOURS_A_YEAR)
        if part >= _SLIGHT:
            yield (
                f"Against knowing the best plan, keeping today's loses about "
                f"{money(about(risk), plan.currency)} a year on average, or {share(part)} of the "
                "cost."
            )


def _intervals(plan: Plan) -> Iterator[str]:
    if not (spans := plan.intervals):
        return
    low, high = map(percent, spans["kpm"])
    yield f"With 95% confidence, the plan's availability lies between {low} and {high}."
    if (saving := spans.get("saving_per_year")) and not plan.kept_because:
        low, high = (money(about(each), plan.currency) for each in saving)
        if low == high:
            yield f"Its yearly saving is about {low}."
        else:
            yield f"Its yearly saving lies between {low} and {high}."


def _replay(plan: Plan) -> Iterator[str]:
    fewer = plan.replay.fewer_hours_down if plan.replay else None
    if fewer and plan.fit and plan.recommended:
        yield (
            f"Replayed on the failures of the log's own {period(plan.fit.window_h)}, "
            f"{staffing(plan.recommended)} would have had {about(abs(fewer)):,.0f} "
            f"{'fewer' if fewer > 0 else 'more'} hours down."
        )


def plan_findings(plan: Plan) -> list[str]:
    """What the details add to the brief of a plan from a log."""
    return [*_chances(plan), *_intervals(plan), *_replay(plan)]


def where_downtime_goes(fit: Fit) -> str | None:
    """What a stop is made of, where the log tells its parts apart."""
    hours = fit.downtime_split_h
    if not fit.mean_downtime_h or (fit.mttr_basis == "downtime" and not hours["other"]):
        return None
    names = {"repair": "repair", "waiting": "waiting for a post", "other": "other time"}
    parts = [
        f"{name} {share(hours[key] / fit.downtime_h)}"
        for key, name in names.items()
        if hours[key] > 1e-6
    ]
    length = about(fit.mean_downtime_h)
    return f"A stop lasts {length:,g} h on average: {listed(parts or ['no time'])}."
