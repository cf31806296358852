"""The report of `review`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from fleetplan.plan.case import Case
from fleetplan.report import review_findings as findings
from fleetplan.report.comparison import comparison
from fleetplan.report.formats import clipped, counted
from fleetplan.report.model import Brief, Column, Section, Topic
from fleetplan.report.review_tables import (
    actions_chart,
    contributors_chart,
    periods_chart,
    review_tables,
)
from fleetplan.report.tables import table_from
from fleetplan.review.results import Action, ActionKind, Oddity, Review, ReviewPart

_WORTH_MOST = 3
_ACTION_LETTERS = 110
_CELL_LETTERS = 40
_SHORT_LOG_DAYS = 60  # under which the brief says how little a year's figure rests on
_DRIFTS = {Oddity.MORE_DOWNTIME: "rising", Oddity.LESS_DOWNTIME: "falling"}
_METHOD = (
    "A machine's overlapping rows are one stop. Availability counts planned work as downtime, and "
    "each machine while it was in the fleet.",
    "A period is unusual only beyond the scatter of the fleet's other periods. A machine or cause "
    "stands out only beyond chance, and its share ahead is shrunk by how much chance explains.",
)


def _valued(review: Review) -> Iterator[str]:
    """The first few actions to take, unless the answer has named the only one."""
    if len(review.advised) < 2:
        return
    for place, action in enumerate(review.advised[:_WORTH_MOST]):
        rank = review.actions.index(action)
        passed = any(review.actions.index(other) > rank for other in review.advised[:place])
        worth = findings.worth(action, review.currency)
        remark = ", but less specific" if passed and not action.specific else ""
        yield f"{clipped(action.text, _ACTION_LETTERS)}: {worth}{remark}."


def _saves(action: Action, currency: str) -> str:
    text = clipped(action.text, _ACTION_LETTERS)
    return f"{text[0].lower()}{text[1:]}, which would save {findings.worth(action, currency)}"


def _what_to_do(review: Review) -> str:
    if not review.best_action:
        return review.no_finding.get(ReviewPart.ACTIONS, "No action would pay for itself.")
    return f"Best to do: {_saves(review.best_action, review.currency)}."


def _premise(review: Review) -> str:
    """What it takes for a year ahead to be like the log."""
    if review.trend in _DRIFTS:
        return f"at the whole log's mean, though downtime is {_DRIFTS[review.trend]}"
    if (days := sum(period.days for period in review.periods)) < _SHORT_LOG_DAYS:
        return f"if a year is like a log of only {counted(max(1, round(days)), 'day')}"
    return "if the fleet goes on as logged"


def _how_sure(review: Review) -> Iterator[str]:
    if review.best_action:
        span = findings.action_range(review.best_action, review.currency)
        yield (
            f"9 times in 10 it saves {span} a year, {_premise(review)}. That is the most "
            "worth paying, and no promise."
        )
        yield from filter(None, [review.no_finding.get(ReviewPart.PERIODS)])


def _spare(review: Review) -> Iterator[str]:
    for action in review.actions:
        if action.kind == ActionKind.SPARES and action not in review.advised:
            worth = findings.worth(action, review.currency)
            yield f"A spare, if it can stand in for any machine, would save {worth}."


def _rests_on(case: Case, review: Review) -> Iterator[str]:
    if review.best_action:
        yield review.best_action.assumes
    if review.queue_counted:
        text = f"The queue is counted, at today's {counted(review.posts or 0, 'post')}."
        for action in review.actions:
            if action.kind == ActionKind.POSTS and action not in review.advised[:_WORTH_MOST]:
                text += f" One more would save {findings.worth(action, review.currency)}."
        yield text
    elif review.best_action and not case.fit:
        yield review.no_finding[ReviewPart.QUEUE]


def _to_check(case: Case, review: Review) -> Iterator[str]:
    """First why the posts that were given could not be used, and last what the log lacks."""
    if case.fit and not review.queue_counted:
        yield review.no_finding[ReviewPart.QUEUE]
    yield from findings.to_check(review)
    if review.best_action:
        lacking = (review.no_finding.get(part) for part in (ReviewPart.CAUSES, ReviewPart.MACHINES))
        yield from filter(None, lacking)


def _brief(case: Case, review: Review) -> Brief:
    leading = list(findings.causes(review))[:1]
    repeats = list(findings.repeats(review)) if review.repeats and review.repeats.stands_out else []
    return Brief(
        answer=f"{findings.headline(review)} {_what_to_do(review)}",
        lines=[
            findings.last_period(review),
            *findings.target(review),
            *findings.since_then(review),
            *findings.whole_log(review, case.costs),
            *findings.busiest(review),
        ],
        notes={
            Topic.SURE: list(_how_sure(review)),
            Topic.DOWNTIME: [*findings.planned(review), *findings.split(review), *leading],
            Topic.STANDS_OUT: [*findings.machines(review), *repeats, *findings.course(review)],
            Topic.WORTH: list(_valued(review)),
            Topic.CHECK: list(_to_check(case, review)),
            Topic.RESTS_ON: list(_rests_on(case, review)),
        },
        charts=[*periods_chart(review), *actions_chart(review)],
    )


def _assumptions(review: Review) -> list[str]:
    """Each one once, after the actions that make it."""
    actions_of: dict[str, list[str]] = {}
    for action in review.actions:
        actions_of.setdefault(action.assumes, []).append(action.text)
    return [f"{'; '.join(texts)}: {assumes}" for assumes, texts in actions_of.items()]


def review_section(case: Case, review: Review) -> Section:
    """One fleet's review, with its brief."""
    return Section(
        review.name,
        [
            *findings.causes(review),
            *findings.repeats(review),
            *findings.workload(review),
            *_spare(review),
            *review.no_finding.values(),
        ],
        charts=[
            *contributors_chart("machine", review.worst_machines),
            *contributors_chart("cause", review.worst_causes),
        ],
        tables=review_tables(review),
        method=[*_assumptions(review), *_METHOD, *review.notes],
        brief=_brief(case, review),
    )


def _best_to_do(review: Review) -> str | None:
    return clipped(review.best_action.text, _CELL_LETTERS) if review.best_action else None


def _first_to_act(reviews: Sequence[Review]) -> Iterator[str]:
    """The best action of the fleet where that saves most: by money, if every one is priced."""
    best = [(review, review.best_action) for review in reviews if review.best_action]
    for measure in ("saving_per_year", "hours_per_year", "failures_per_year"):
        alike = measure != "saving_per_year" or len({review.currency for review in reviews}) == 1
        if best and alike and all(getattr(action, measure) is not None for _, action in best):
            review, action = max(best, key=lambda pair: getattr(pair[1], measure))
            name = clipped(review.name, _CELL_LETTERS)
            yield f"Best to do, in {name}: {_saves(action, review.currency)}."
            return


def review_overview(reviews: Sequence[Review]) -> Section:
    """Several fleets side by side."""
    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda review: review.name),
        (Column("Machines", "count", 2), lambda review: review.machines),
        (Column("Failures", "count", 1), lambda review: review.failures),
        (Column("Downtime (h)", "hours"), lambda review: review.downtime_h),
        (Column("Availability", "percent"), lambda review: review.kpm),
        (Column("Best to do"), _best_to_do),
    ]
    table = table_from("Comparison", reviews, columns)
    finding = " ".join([f"The log holds {len(reviews):,} fleets.", *_first_to_act(reviews)])
    return comparison(table, finding, "Availability", "Availability (%)", "percent")
