"""The report of `review`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from fleetplan.plan.case import Case
from fleetplan.report import review_findings as findings
from fleetplan.report.formats import clipped, counted
from fleetplan.report.model import Brief, Column, Section, Topic
from fleetplan.report.performance import comparison
from fleetplan.report.review_tables import (
    actions_chart,
    contributors_chart,
    periods_chart,
    review_tables,
)
from fleetplan.report.tables import table_from
from fleetplan.review.results import Action, ActionKind, Review, Subject

_WORTH_MOST = 3
_ACTION_LETTERS = 110
_METHOD = (
    "A machine's overlapping rows are one stop. Availability counts planned work as downtime, and "
    "each machine while it was in the fleet.",
    "A period is unusual only beyond the scatter of the fleet's other periods. A machine or cause "
    "stands out only beyond chance, and its share ahead is shrunk by how much chance explains.",
)


def _advised(case: Case, review: Review) -> list[Action]:
    spares = case.fleet.spares or case.costs.spare or case.costs.spare_capital
    return findings.advised(review, spares_possible=bool(spares))


def _valued(action: Action, review: Review) -> str:
    return f"{clipped(action.text, _ACTION_LETTERS)}: {findings.worth(action, review.currency)}."


def _what_to_do(review: Review, advised: Sequence[Action]) -> str:
    if not advised:
        return review.no_finding.get(Subject.ACTIONS, "No action would pay for itself.")
    text = clipped(advised[0].text, _ACTION_LETTERS)
    worth = findings.worth(advised[0], review.currency)
    return f"Best to do: {text[0].lower()}{text[1:]}, which would save {worth}."


def _how_sure(review: Review, advised: Sequence[Action]) -> Iterator[str]:
    if advised:
        span = findings.action_range(advised[0], review.currency)
        yield (
            f"9 times in 10, {span} a year, if the fleet goes on as logged. That is the most "
            "worth paying, and no promise."
        )
        yield from filter(None, [review.no_finding.get(Subject.PERIODS)])


def _spare(review: Review, advised: Sequence[Action]) -> Iterator[str]:
    for action in review.actions:
        if action.kind == ActionKind.SPARES and action not in advised:
            worth = findings.worth(action, review.currency)
            yield f"A spare, if it can stand in for any machine, would save {worth}."


def _rests_on(review: Review, advised: Sequence[Action]) -> Iterator[str]:
    if advised:
        yield advised[0].assumes
    if review.queue_counted:
        text = f"The queue is counted, at today's {counted(review.posts or 0, 'post')}."
        for action in review.actions:
            if action.kind == ActionKind.POSTS and action not in advised[:_WORTH_MOST]:
                text += f" One more would save {findings.worth(action, review.currency)}."
        yield text
    elif advised and review.downtime_h:
        yield "Give today's repair posts to count it."


def _brief(case: Case, review: Review, advised: Sequence[Action]) -> Brief:
    last, *begun = findings.last_periods(review)
    leading = list(findings.causes(review))[:1]
    repeats = list(findings.repeats(review)) if review.repeats and review.repeats.stands_out else []
    lacking = [review.no_finding.get(subject) for subject in (Subject.CAUSES, Subject.MACHINES)]
    return Brief(
        answer=f"{last} {_what_to_do(review, advised)}",
        lines=[*findings.target(review), *begun, findings.whole_log(review, case.costs)],
        notes={
            Topic.SURE: list(_how_sure(review, advised)),
            Topic.DOWNTIME: [*findings.split(review), *leading],
            Topic.STANDS_OUT: [*findings.machines(review), *repeats, *findings.course(review)],
            Topic.WORTH: [_valued(action, review) for action in advised[:_WORTH_MOST]]
            * (len(advised) > 1),
            Topic.CHECK: [*findings.to_check(review), *filter(None, lacking if advised else ())],
            Topic.RESTS_ON: list(_rests_on(review, advised)),
        },
        charts=[*periods_chart(review), *actions_chart(review, advised)],
    )


def review_section(case: Case, review: Review) -> Section:
    """One fleet's review, with its brief."""
    advised = _advised(case, review)
    assumptions = [f"{action.text}: {action.assumes}" for action in review.actions]
    return Section(
        review.name,
        [
            *findings.causes(review),
            *findings.repeats(review),
            *findings.workload(review),
            *_spare(review, advised),
            *review.no_finding.values(),
        ],
        charts=[
            *contributors_chart("machine", review.worst_machines),
            *contributors_chart("cause", review.worst_causes),
        ],
        tables=review_tables(review, advised[0] if advised else None),
        method=[*assumptions, *_METHOD, *review.notes],
        brief=_brief(case, review, advised),
    )


def review_overview(reviews: Sequence[Review]) -> Section:
    """Several fleets side by side."""
    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda review: review.name),
        (Column("Machines", "count", 2), lambda review: review.machines),
        (Column("Failures", "count", 1), lambda review: review.failures),
        (Column("Downtime (h)", "hours"), lambda review: review.downtime_h),
        (Column("Availability", "percent"), lambda review: review.kpm),
    ]
    table = table_from("Comparison", reviews, columns)
    finding = f"The log holds {len(reviews):,} fleets."
    return comparison(table, finding, "Availability", "Availability (%)", "percent")
