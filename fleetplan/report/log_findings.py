"""What a log lets us claim, in a planner's words, and to no more digits than it supports."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.decision.terms import OTHER_WORK, KeptBecause, Limit
from fleetplan.report.formats import about, counted, listed, money, percent, period, share
from fleetplan.report.shop import LITTLE_WAITING, staffing

if TYPE_CHECKING:
    from fleetplan.estimate.results import Fit
    from fleetplan.plan.results import Condition, Doubt, Option, Plan

_SUREST = 0.95  # no chance is given more closely, since no explanation is the whole truth
_AS_LIKELY_AS_NOT = 0.5
_WORTH_A_MENTION = 0.25  # a chance
_MOST_NAMED = 2  # explanations
_ROOM = 1.2  # a gain may be so many times the waiting by the noise of a simulation
_NEXT_TO_NONE = 1e-9
_CLEARLY_LEADS = 0.8
_SLIGHT = 0.005  # of the cost
_TOO_LONG_H = 10 * HOURS_A_YEAR
_TO_SETTLE: dict[str, str] = {
    Limit.READING: "Answering the open question would settle it.",
    Limit.EXPLANATION: "No explanation fits the log closely.",
    Limit.REPAIR_TIMES: "Logging when repairs begin would settle it.",
    Limit.OTHER_WORK: "Knowing the crew's other work would help to settle it (--other-work).",
    Limit.BATCHES: "Logging when each repair really ends would settle it.",
    Limit.DRIFT: "The failure rate drifts, so plan again each quarter.",
}


def _in_fives(part: float) -> str:
    return f"{5 * round(20 * part)}%"


def _chance(chance: float) -> str:
    if chance < 1 - _SUREST:
        return f"under {1 - _SUREST:.0%}"
    return f"over {_SUREST:.0%}" if chance > _SUREST else _in_fives(chance)


def _posts(low: int, high: int) -> str:
    return f"{low:,} {'or' if high == low + 1 else 'to'} {counted(high, 'post')}"


def _waiting(option: Option) -> float:
    """Its share of downtime. A simulation that met no waiting does not show that there is none."""
    split = option.mean_down_split
    return max(split["waiting"] / (sum(split.values()) or 1), _NEXT_TO_NONE)


def _waits(plan: Plan, option: Option) -> str:
    downtime = f"the downtime of {plan.name}" if plan.shop else "downtime"
    at_most = plan.fit and split_is_a_guess(plan.fit) and _waiting(option) >= LITTLE_WAITING
    text = f"{share(_waiting(option))} of {downtime} is waiting for a post"
    return f"up to {text}" if at_most else text


def _post_hours(option: Option) -> float:
    """Enough to tell a cut from an addition: the posts, added up over the shifts."""
    return sum((option.posts_by_shift or option.posts_by_crew).values())


def disagreement(fit: Fit) -> str | None:
    """That nothing explains the record, and what to do about it."""
    if not fit.agreement or fit.agreement.agrees:
        return None
    return f"The log shows {percent(fit.agreement.logged_kpm)}, but {fit.agreement.reason}."


def _cheapest(plan: Plan) -> Option:
    """The option of the least expected cost."""
    allowed = [option for option in plan.options if option.meets_targets] or plan.options

    def cost(option: Option) -> float:
        split = option.shop_cost_split_per_h or option.cost_split_per_h
        return sum(split.values()) if split else _post_hours(option)

    return min(allowed, key=cost)


def _fewer_may_be_best(plan: Plan, today: Option) -> bool:
    chances = (plan.confidence or {}).items()
    return sum(chance for posts, chance in chances if posts < today.posts) > _WORTH_A_MENTION


def _why_keep(plan: Plan, today: Option) -> str:
    waiting = _waits(plan, today)
    cheaper = _cheapest(plan) if plan.kept_because == KeptBecause.UNSURE else today
    if _post_hours(cheaper) > _post_hours(today):
        return f"More posts might pay, but that is too unsure to act on: {waiting}."
    if _waiting(today) < LITTLE_WAITING:
        reason = f"More posts would not help: {waiting}."
    elif plan.objective == "cost":
        reason = f"More posts would cost more than they save: {waiting}."
    else:
        reason = f"More posts are not needed: {waiting}."
    if _post_hours(cheaper) < _post_hours(today) or _fewer_may_be_best(plan, today):
        return f"{reason} Fewer might do, but a cut could do harm."
    if cheaper is not today:
        return f"{reason} Another plan might cost less, but that is too unsure to act on."
    return reason


def _of_the_cut(plan: Plan) -> Condition | None:
    """The condition of a plan that gives some crew fewer posts."""
    if plan.kept_because:
        return None
    return next((each for each in plan.conditions if each.flags == OTHER_WORK), None)


def why(plan: Plan) -> str | None:
    """The reason for the plan. That of a cut ends with its condition."""
    best = plan.recommended
    today = plan.today
    if plan.fit and plan.kept_because == KeptBecause.UNEXPLAINED:
        reasons = (condition.text for condition in plan.conditions)
        return disagreement(plan.fit) or next(reasons, None)
    if not best:
        return None
    if not today:
        return f"With that, {_waits(plan, best)}."
    if plan.kept_because:
        return _why_keep(plan, today)
    waiting = _waits(plan, today)
    down = 1 - today.kpm
    if not today.meets_targets:
        reason = f"Today's plan misses the target: {waiting}."
    elif _post_hours(best) < _post_hours(today):
        reason = f"Today's posts are busy {share(today.post_utilisation)} of the time."
    elif best.spares == today.spares and best.kpm - today.kpm > _ROOM * _waiting(today) * down:
        reason = f"By the likeliest explanation {waiting}; by others, more."
    else:
        reason = f"Today {waiting}."
    return f"{reason} {cut.text}" if (cut := _of_the_cut(plan)) else reason


def _to_settle(doubt: Doubt) -> str:
    if doubt.limited_by in _TO_SETTLE:
        return _TO_SETTLE[doubt.limited_by]
    if doubt.more_log_h > _TOO_LONG_H:
        return "It is so near a tie that more log would not settle it."
    return f"About {period(doubt.more_log_h)} more of log would settle it."


def how_sure(plan: Plan) -> str | None:
    """The chance that the plan is the best, and what would raise it."""
    if plan.kept_because == KeptBecause.UNEXPLAINED:
        return "No change of posts is advised until the log is explained."
    if not plan.recommended or not plan.confidence:
        return None
    doubt = plan.doubt
    if doubt is None:
        posts = max(plan.confidence, key=plan.confidence.__getitem__)
        chance = plan.confidence[posts]
        return f"The chance that {counted(posts, 'post')} is best is {_chance(chance)}."
    posts = doubt.safest_posts or 0
    chance = plan.confidence.get(posts, 0)
    pays = None if plan.kept_because else plan.chance_to_pay
    if chance < _AS_LIKELY_AS_NOT and doubt.posts[0] < doubt.posts[1]:
        text = f"The best number may be {_posts(*doubt.posts)}"
        text += "" if pays is None else f"; the chance that the change pays is {_chance(pays)}"
    else:
        text = f"The chance that {counted(posts, 'post')} is best is {_chance(chance)}"
        text += "" if pays is None else f", and that the change pays {_chance(pays)}"
    return f"{text}. {_to_settle(doubt)}"


def long_stops(fit: Fit) -> list[str]:
    """The few stops that make much of the downtime, if there are such."""
    return [fit.decided_by] if fit.decided_by else []


def check_first(fit: Fit) -> list[str]:
    """What in the log to look at before trusting a figure from it."""
    return [*filter(None, [disagreement(fit)]), *long_stops(fit)]


def split_is_known(fit: Fit) -> bool:
    """Whether the log, or an explanation that fits it, says what a stop is made of."""
    drawing = fit.evidence.drawing
    is_likely = drawing is None or drawing.account.main in drawing.account.leaders
    return (is_likely or fit.evidence.split.repair_is_logged) and disagreement(fit) is None


def split_is_a_guess(fit: Fit) -> bool:
    """Whether some of what is shown as repair and waiting may be other time."""
    return fit.evidence.drawing is not None and fit.evidence.drawing.account.delay_is_open


def explained_by(fit: Fit) -> str | None:
    """The explanations that the log leaves likely."""
    drawing = fit.evidence.drawing
    if not (drawing and drawing.account.was_rerun and drawing.account.sample.clocked):
        return None
    if disagreement(fit):
        return None
    first = fit.explanations[0]
    if first.weight >= _CLEARLY_LEADS:
        text = f"The log is best explained by {first.name}."
        if drawing.account.likely[0].explanation.has("other_work"):
            text += f" That work takes about {_in_fives(first.other_work)} of today's post-hours."
        return text
    habits = drawing.account.main.explanation.habits
    suffix = f", with {habits}" if habits else ""
    names = [each.name.removesuffix(suffix) for each in fit.explanations[:_MOST_NAMED]]
    return f"The log fits {', or '.join(names)}{suffix}."


def _hides_something(fit: Fit) -> bool:
    """Whether one explanation leads, and it is not the plain queue that any reader would assume."""
    return any(each.weight >= _CLEARLY_LEADS and not each.is_plain for each in fit.explanations)


def _course(fit: Fit) -> Iterator[str]:
    whole = fit.observed_kpm
    if whole and fit.agreement and percent(whole) != percent(fit.agreement.logged_kpm):
        yield (
            f"Today is the fleet and crew as they now are. With every machine counted for the "
            f"whole log, availability is {percent(whole)}."
        )
    seasons = fit.evidence.drawing.seasons if fit.evidence.drawing else None
    if seasons and seasons.trend > 1:
        yield "Failures are rising, so the log's mean flatters today (--from takes its last part)."
    elif seasons and seasons.swing:
        yield "The failure rate swings from season to season, and the plan is for the whole year."


def rests_on(plan: Plan) -> list[str]:
    """The plan's conditions that no other line or warning gives, and its explanation."""
    fit = plan.fit
    said = [condition.flags for condition in filter(None, [_of_the_cut(plan)])]
    if fit:
        said += [question.choices[0].flags for question in fit.questions]
        said += [fit.agreement.flags] if fit.agreement and not fit.agreement.agrees else []
    lines = [
        condition.text
        for condition in plan.conditions
        if not (condition.flags and condition.flags in said)
        and "--operating" not in condition.flags
    ]
    record = fit.agreement.logged_kpm if fit and fit.agreement else None
    if record and plan.today and percent(record) != percent(plan.today.kpm):
        lines.append(f"By itself, the log shows an availability of {percent(record)}.")
    if fit and _hides_something(fit):
        lines += filter(None, [explained_by(fit)])
    return [*lines, *_course(fit)] if fit else lines


def next_best(plan: Plan) -> str | None:
    """Where posts are not the answer, what is."""
    if not (action := plan.best_action):
        return None
    from fleetplan.report.review_findings import worth  # only a plan from a log needs it

    return f"{action.text}: {worth(action, plan.currency)}."


def _chances(plan: Plan) -> Iterator[str]:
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
    explained = None if not plan.fit or _hides_something(plan.fit) else explained_by(plan.fit)
    return [*filter(None, [explained]), *_chances(plan), *_intervals(plan), *_replay(plan)]


def where_downtime_goes(fit: Fit) -> str | None:
    """What a stop is made of, where the log tells its parts apart."""
    hours = fit.downtime_split_h
    if not fit.mean_downtime_h or (fit.mttr_basis == "downtime" and not hours["other"]):
        return None
    if not split_is_known(fit):
        return None
    names = {"repair": "repair", "waiting": "waiting for a post", "other": "other time"}
    parts = [
        f"{name} {share(hours[key] / fit.downtime_h)}"
        for key, name in names.items()
        if hours[key] > 1e-6
    ]
    length = about(fit.mean_downtime_h)
    return f"A stop lasts {length:,g} h on average: {listed(parts or ['no time'])}."
