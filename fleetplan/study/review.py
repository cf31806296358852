"""The command `review`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fleetplan.estimate.split import Basis, shown_split
from fleetplan.model.crews import crews_of
from fleetplan.model.errors import refuse
from fleetplan.model.given import StatedInput
from fleetplan.plan.actions import ShopActions, failures_of, unexplained
from fleetplan.plan.case import Case
from fleetplan.report.log_findings import disagreement
from fleetplan.report.review import review_overview, review_section
from fleetplan.review.failures import FEWEST_FAILURES, LoggedFailures
from fleetplan.review.results import Review
from fleetplan.review.reviewing import TodaysQueue, review_of
from fleetplan.review.timeline import timeline_of
from fleetplan.study.fleets import FleetCommand, with_rates
from fleetplan.study.rates import machines_in


def _as_logged(stated: StatedInput) -> LoggedFailures:
    """The log's failures, divided only as far as its own columns and --delay allow."""
    if stated.log is None:
        raise refuse("A review needs a log. Give it as the file, or with --log.", "log")
    fleet = stated.fleet
    log = replace(stated.log, name=fleet.name)
    line = timeline_of(log, machines_in(stated, log), fleet.operating_week())
    if not (log.has_downtime and len(line.jobs.down)):
        nothing = np.zeros(len(line.jobs.down))
        return LoggedFailures.of(line, nothing, nothing, divided=False)
    split = shown_split(line, fleet, stated.given.get("delay_after"))
    other = split.before + split.after
    divided = bool(split.basis is not Basis.DOWNTIME or other.any())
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


def _why_no_queue(cases: Sequence[Case]) -> str | None:
    """None where today's queue can be counted."""
    if not all(case.log and case.log.has_downtime for case in cases):
        return "The log has no downtime, so posts, shifts and spares cannot be valued."
    if not all(map(_has_posts, cases)) and not any(case.fit for case in cases):
        return "Give today's repair posts to count the queue, and to value a post or a spare."
    if not all(case.fit for case in cases):
        return "The queue cannot be counted, since a fleet at these posts has too few repairs."
    if not all(crew.today for crew in crews_of(cases)):
        return "Give today's posts for every crew and shift, to count the queue."
    fit = unexplained(cases)
    return disagreement(fit) if fit else None


def _reviews(cases: Sequence[Case], thorough: bool) -> list[Review]:
    shop = _why_no_queue(cases) or ShopActions(cases)
    reviews = []
    for index, case in enumerate(cases):
        record = failures_of(case) if case.fit else _as_logged(case)
        queue = (
            shop
            if isinstance(shop, str)
            else TodaysQueue(shop.posts(index), partial(shop.of, index, record))
        )
        review = review_of(
            record,
            case.costs,
            queue,
            target_kpm=case.search.target_kpm,
            has_spares=bool(case.fleet.spares),
            by_person=case.given.get("by_person", False),
        )
        reviews.append(review)
    return reviews


review = FleetCommand[Review](
    name="review",
    title="Review",
    prepare=_prepared,
    work=_reviews,
    section=review_section,
    overview=review_overview,
)
