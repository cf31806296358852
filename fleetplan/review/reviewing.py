"""All that a record shows by itself, as one review."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model.errors import quoted
from fleetplan.model.goals import Costs
from fleetplan.model.record import DAY, HOUR, Stoppages, moment_text
from fleetplan.review.contributors import worst_causes, worst_machines
from fleetplan.review.failures import FEWEST_FAILURES, LoggedFailures
from fleetplan.review.levers import FEWEST_OF_A_CAUSE, Lever, by_the_record, levers_of, named_causes
from fleetplan.review.periods import FEWEST_PERIODS, logged_span, period_edges, periods_of, trend_of
from fleetplan.review.ranking import advised, ranked
from fleetplan.review.repeats import FEWEST_FOR_REPEATS, repeats_of
from fleetplan.review.results import (
    Action,
    Contributor,
    LongestTenth,
    LongStop,
    Period,
    Review,
    ReviewPart,
)
from fleetplan.review.timeline import Timeline
from fleetplan.review.workload import workload_of

_LONGEST_STOPS = 10


class TodaysQueue(NamedTuple):
    """Today's `posts`, and what gives the actions for some levers with the queue counted."""

    posts: int | None
    actions: Callable[[Sequence[Lever]], Sequence[Action]]


def _longest_stops(record: LoggedFailures) -> Iterator[LongStop]:
    log = record.line.log
    stops = record.stops
    for stop in np.argsort(-record.hours, kind="stable")[:_LONGEST_STOPS]:
        if not record.hours[stop]:
            return
        rows = stops.rows[stops.stop_of_row == stop]
        longest_row = rows[np.argmax((log.up - log.down)[rows])]
        yield LongStop(
            machine=log.machine_names[stops.machine[stop]] if "machine" in log.columns else None,
            down=moment_text(log.start + round(stops.down[stop] * HOUR)),
            hours=float(record.hours[stop]),
            share=float(record.hours[stop] / record.hours.sum()),
            cause=log.cause_names[stops.cause[stop]] if "cause" in log.columns else None,
            cell=log.cell(longest_row),
            still_down=bool(np.isinf(log.up[rows]).any()),
        )


def _longest_tenth(record: LoggedFailures) -> LongestTenth | None:
    """A total for more than a day is no stop, so it has no length."""
    tenth = len(record.hours) // 10
    if tenth < 2 or not record.hours.any() or record.line.log.period > DAY:
        return None
    longest = np.sort(record.hours)[-tenth:]
    return LongestTenth(from_h=float(longest[0]), share=float(longest.sum() / record.hours.sum()))


def _early_end(record: LoggedFailures) -> Iterator[str]:
    log = record.line.log
    if (last := logged_span(record)[1]) < log.hours:
        day = moment_text(log.start + last * HOUR).split()[0]
        next_day = moment_text(log.start + last * HOUR + DAY).split()[0]
        yield (
            f"No stop begins after {day}, so the days after it flatter the fleet. If the log ends "
            f"there, add --to {next_day}."
        )


def _nobody_named(log: Stoppages, *, by_person: bool) -> Iterator[str]:
    if by_person and log.team is None:
        yield "--by-person needs a column of who did the work. Add --column person=HEADER."


def _no_finding(
    record: LoggedFailures, periods: Sequence[Period], causes: Sequence[Contributor]
) -> dict[ReviewPart, str]:
    """Why the log says nothing of some subjects, and what would let it."""
    log = record.line.log
    if record.count < FEWEST_FAILURES:
        reason = (
            f"The log has too few failures for a finding: {record.count:g}, where it takes "
            f"{FEWEST_FAILURES}."
        )
        return dict.fromkeys(ReviewPart, reason)
    reasons = {}
    if not any(period.judged for period in periods):
        unit = period_edges(record.line).unit
        reasons[ReviewPart.PERIODS] = (
            f"The log is too short to tell an unusual {unit}: that takes {FEWEST_PERIODS} of them."
        )
    if "machine" not in log.columns:
        reasons[ReviewPart.MACHINES] = "The log names no machines, so none can be compared."
    elif record.line.size < 2:
        reasons[ReviewPart.MACHINES] = "The log has only one machine, so there is none to compare."
    if "cause" not in log.columns:
        reasons[ReviewPart.CAUSES] = (
            "No column was read as the cause. If the log has one, add --column cause=HEADER."
        )
    elif len(named_causes(causes)) < 2:
        reasons[ReviewPart.CAUSES] = "The log does not tell causes apart, so none can be ranked."
    elif all(cause.failures < FEWEST_OF_A_CAUSE for cause in named_causes(causes)):
        reasons[ReviewPart.CAUSES] = (
            f"No cause is given {FEWEST_OF_A_CAUSE} times or more, so none can be ranked."
        )
    if log.daily:
        reasons[ReviewPart.REPEATS] = (
            "The log holds only totals, which do not show repeat failures."
        )
    elif log.anonymous:
        reasons[ReviewPart.REPEATS] = "Repeat failures show only where the log names its machines."
    elif record.count < FEWEST_FOR_REPEATS:
        reasons[ReviewPart.REPEATS] = (
            f"The log has too few failures to judge repeats: that takes {FEWEST_FOR_REPEATS}."
        )
    return reasons


def _downtime_split(record: LoggedFailures) -> dict[str, float] | None:
    if not (record.divided and (total := float(record.stops.inside.sum()))):
        return None
    repair = float(record.repair.sum())
    other = float(record.other.sum())
    parts = {"waiting": max(0.0, total - repair - other), "repair": repair, "other": other}
    return {
        name: round(hours * float(record.hours.sum()) / total, 6) for name, hours in parts.items()
    }


def _comings_and_goings(line: Timeline) -> Iterator[str]:
    guessed = np.flatnonzero(np.any(np.not_equal(line.known, line.likely), axis=0))
    if len(guessed):
        names = quoted(line.log.machine_names[machine] for machine in guessed)
        yield (
            f"These machines seem to join late or leave early, and count only while they were "
            f"there: {names}. Columns Joined and Retired would settle it."
        )


def levers_in(record: LoggedFailures) -> list[Lever]:
    """What could be done, for a plan that needs no more of the review."""
    return levers_of(record, worst_machines(record), worst_causes(record), repeats_of(record))


def review_of(
    record: LoggedFailures,
    costs: Costs,
    queue: TodaysQueue | str,
    *,
    target_kpm: float | None,
    has_spares: bool,
    by_person: bool,
) -> Review:
    """`queue` is today's, or the reason why actions are valued by the record alone."""
    line = record.line
    log = line.log
    periods = periods_of(record, target_kpm)
    machines = worst_machines(record)
    causes = worst_causes(record)
    repeats = repeats_of(record)
    levers = levers_of(record, machines, causes, repeats)
    no_finding = _no_finding(record, periods, causes)
    if isinstance(queue, str):
        actions = ranked((by_the_record(record, lever, costs) for lever in levers), costs)
        no_finding.setdefault(ReviewPart.QUEUE, queue)
    else:
        actions = ranked(queue.actions(levers), costs)
    to_take = advised(actions, costs, has_spares=has_spares)
    if not actions:
        reason = "No machine, cause or run of repeats stands out from chance to act on."
        no_finding.setdefault(ReviewPart.ACTIONS, reason)
    timed = record.has_downtime
    downtime = float(record.hours.sum())
    return Review(
        name=log.name,
        machines=line.size,
        posts=None if isinstance(queue, str) else queue.posts,
        window_from=moment_text(log.start),
        window_to=moment_text(log.end),
        failures=record.count,
        downtime_h=downtime if timed else None,
        planned_h=max(0.0, float(line.lost(line.every).sum()) - downtime) if timed else None,
        downtime_split_h=_downtime_split(record),
        downtime_h_per_year=record.hours_a_year if timed else None,
        kpm=line.kpm(line.likely) if timed else None,
        target_kpm=target_kpm,
        cost=log.total_cost,
        currency=costs.currency,
        period=period_edges(line).unit,
        periods=periods,
        trend=trend_of(periods),
        worst_machines=machines,
        worst_causes=causes,
        repeats=repeats.summary if repeats else None,
        longest_stops=tuple(_longest_stops(record)),
        longest_tenth=_longest_tenth(record),
        workload=workload_of(line, by_person=by_person),
        actions=actions,
        best_action=to_take[0] if to_take else None,
        queue_counted=not isinstance(queue, str),
        no_finding=no_finding,
        questions=log.questions,
        notes=(*log.notes, *_comings_and_goings(line)),
        warnings=(*_early_end(record), *_nobody_named(log, by_person=by_person), *log.warnings),
        advised=to_take,
    )
