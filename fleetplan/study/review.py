"""The command `review`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetplan.estimate.split import shown_split
from fleetplan.model.crews import crews_of
from fleetplan.model.errors import refuse
from fleetplan.model.given import StatedInput
from fleetplan.plan.actions import failures_of, with_the_queue
from fleetplan.plan.case import Case
from fleetplan.report.review import review_overview, review_section
from fleetplan.review.failures import FEWEST_FAILURES, LoggedFailures
from fleetplan.review.results import Review
from fleetplan.review.reviewing import review_of
from fleetplan.review.timeline import timeline_of
from fleetplan.study.fleets import FleetCommand, with_rates


def _as_logged(stated: StatedInput) -> LoggedFailures:
    """The log's failures, divided only as far as its own columns and --delay allow."""
    if stated.log is None:
        raise refuse("A review needs a log. Give it as the file, or with --log.", "log")
    fleet = stated.fleet
    log = replace(stated.log, name=fleet.name)
    named = len(log.machine_names)
    if named > fleet.size + fleet.spares:
        raise refuse(
            f"Machines is {fleet.size:,}, but the log names {named:,}. Raise it, leave it out, or "
            "pick the fleet's machines with --where.",
            "machines",
        )
    line = timeline_of(log, max(named, fleet.size), fleet.operating_week())
    if not (log.has_downtime and len(line.jobs.down)):
        nothing = np.zeros(len(line.jobs.down))
        return LoggedFailures.of(line, nothing, nothing, divided=False)
    split = shown_split(line, fleet, stated.given.get("delay_after"))
    other = split.before + split.after
    divided = bool(split.basis != "downtime" or other.any())
    return LoggedFailures.of(line, split.repair, other, divided=divided)


def _has_posts(stated: StatedInput) -> bool:
    fleet = stated.fleet
    posts = [fleet.posts, *(s.posts for s in fleet.shifts), *(crew.posts for crew in fleet.crews)]
    return any(count is not None for count in posts)


def _prepared(stated: StatedInput, shared: bool) -> Case:
    """A model is fitted only where there is a queue to count, and enough log to fit it to."""
    if stated.log and _has_posts(stated):
        record = _as_logged(stated)
        if record.count >= FEWEST_FAILURES and record.repair.any():
            return with_rates(stated, shared)
    return Case.of(stated)


def _review(case: Case) -> Review:
    return review_of(
        failures_of(case) if case.fit else _as_logged(case),
        case.costs,
        case.search.target_kpm,
        by_person=case.given.get("by_person", False),
    )


def _reviews(cases: Sequence[Case], thorough: bool) -> list[Review]:
    reviews = [_review(case) for case in cases]
    if all(case.fit for case in cases) and all(crew.today for crew in crews_of(cases)):
        return with_the_queue(cases, reviews)
    return reviews


review = FleetCommand[Review](
    name="review",
    title="Review",
    prepare=_prepared,
    work=_reviews,
    section=review_section,
    overview=review_overview,
)
