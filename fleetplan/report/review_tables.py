"""The tables and charts of a review."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fleetplan.report.formats import about, clipped
from fleetplan.report.model import Chart, Column, Figure, Table
from fleetplan.report.review_findings import capitalised
from fleetplan.report.tables import table_from
from fleetplan.review.periods import MONTH
from fleetplan.review.results import Action, Contributor, Period, Review, WorkShare

_CHARTED_PERIODS = 36
_FEWEST_CHARTED = 3
_BARS = 8
_LABEL_LETTERS = 45
_NAME_LETTERS = 16  # under a bar

Columns = list[tuple[Column, Any]]


def _about(value: float | None) -> float | None:
    return None if value is None else about(value) + 0.0


def _rough(value: float | None) -> Figure | None:
    """To two digits, with no zeros after the point."""
    rounded = _about(value)
    return None if rounded is None else Figure(rounded, "given" if rounded % 1 else "count")


def actions_table(review: Review) -> Table:
    """In order of their worth, with the best to do marked. A range follows what it is of."""
    timed = any(action.hours_per_year is not None for action in review.actions)
    priced = any(action.saving_per_year is not None for action in review.actions)
    figures: dict[str, Callable[[Action], float | None]] = {
        "Hours a year": lambda action: action.hours_per_year,
        "Failures a year": lambda action: None if timed else action.failures_per_year,
        "Saving a year": lambda action: action.saving_per_year,
    }
    ranged = "Hours a year" if timed else "Saving a year" if priced else "Failures a year"

    def column(header: str, read: Callable[[Action], float | None], spare: int = 0) -> Columns:
        return [(Column(header, "number", spare), lambda action: _rough(read(action)))]

    columns: Columns = [(Column("Action"), lambda action: action.text)]
    for header, read in figures.items():
        columns += column(header, read)
        if header == ranged:
            columns += column("Low", lambda action: action.range[0], spare=1)
            columns += column("High", lambda action: action.range[1], spare=1)
    if timed:
        columns += column("Logged costs saved", lambda action: action.spend_per_year, spare=2)
    columns += column("Its cost a year", lambda action: action.price_per_year, spare=2)
    note = (
        f"Low and high hold the {ranged.lower()} 9 times in 10. Each figure is the most that is "
        "worth paying, and no promise. Actions overlap, so they do not add up."
    )
    marked = [row for row, action in enumerate(review.actions) if action is review.best_action]
    return table_from("Actions", review.actions, columns, marked, note)


def _label(period: Period) -> str:
    name = capitalised(period.name.removeprefix("the "))
    return f"{name} ({period.days:.0f} d of it)" if period.partial else name


def periods_table(review: Review) -> Table:
    """The last period first."""
    periods = review.periods[::-1]
    planned = any(period.planned_share for period in periods)
    target = {True: "met", False: "missed", None: None}
    columns: Columns = [
        (Column(review.period.capitalize()), _label),
        (Column("Availability", "percent"), lambda period: period.kpm),
        (Column("Target", spare=1), lambda period: target[period.meets_target]),
        (Column("Failures", "count"), lambda period: period.failures),
        (Column("Downtime (h)", "hours"), lambda period: period.downtime_h),
        (Column("MTBF (h)", "hours", 2), lambda period: period.mtbf_h),
        (Column("MTTR (h)", "hours", 2), lambda period: period.mttr_h),
        (Column("Planned (h)", "hours", 4), lambda period: period.planned_h if planned else None),
        (Column("Planned share", "percent", 3), lambda p: p.planned_share if planned else None),
        (Column("Cost", "money", 1), lambda period: period.cost),
        (Column("Unusual"), lambda period: ", ".join(period.oddities) or None),
    ]
    return table_from(f"By {review.period}", periods, columns)


def _why(contributor: Contributor) -> str | None:
    reasons = {"often": contributor.often, "long": contributor.long}
    return ", ".join(reason for reason, holds in reasons.items() if holds) or None


def _contributors_table(noun: str, contributors: Sequence[Contributor]) -> Table:
    columns: Columns = [
        (Column(noun.capitalize()), lambda each: each.name),
        (Column("Failures", "count"), lambda each: each.failures),
        (Column("Downtime (h)", "hours"), lambda each: each.downtime_h),
        (Column("Hours a stop", "hours", 2), lambda each: each.mean_downtime_h),
        (Column("Cost", "money", 1), lambda each: each.cost),
        (Column("Share", "percent"), lambda each: each.share),
        (Column("Share ahead", "percent"), lambda each: each.share_ahead),
        (Column("Beyond chance"), _why),
    ]
    note = "Share ahead is what to expect in the next months, once chance is taken out."
    return table_from(f"Worst {noun}s", contributors, columns, note=note)


def _longest_table(review: Review) -> Table:
    columns: Columns = [
        (Column("Machine"), lambda stop: stop.machine),
        (Column("Down"), lambda stop: stop.down + (", still down" if stop.still_down else "")),
        (Column("Hours", "hours"), lambda stop: stop.hours),
        (Column("Share", "percent", 1), lambda stop: stop.share),
        (Column("Cause", spare=2), lambda stop: stop.cause),
        (Column("Cell"), lambda stop: stop.cell or None),
    ]
    return table_from("Longest stops", review.longest_stops, columns)


def _work_table(noun: str, shares: Sequence[WorkShare]) -> Table:
    columns: Columns = [
        (Column(noun.capitalize()), lambda each: each.name),
        (Column("Jobs", "count"), lambda each: each.jobs),
        (Column("Labour (h)", "hours"), lambda each: each.labour_h),
        (Column("Downtime (h)", "hours"), lambda each: each.downtime_h),
        (Column("Cost", "money"), lambda each: each.cost),
    ]
    return table_from(f"Work by {noun}", shares, columns)


def review_tables(review: Review) -> list[Table]:
    """Those that have any rows."""
    tables = [
        actions_table(review),
        periods_table(review),
        _contributors_table("machine", review.worst_machines),
        _contributors_table("cause", review.worst_causes),
        _longest_table(review),
        _work_table("crew", review.workload.by_crew),
        _work_table("person", review.workload.by_person or ()),
    ]
    return [table for table in tables if table.rows]


def periods_chart(review: Review) -> Iterator[Chart]:
    """Availability as logged, against any target; or for a list of orders, the failures."""
    periods = list(review.periods)
    while periods and not (periods[-1].mostly_logged or periods[-1].failures):
        periods.pop()  # it only waits for the last stops to end
    periods = periods[-_CHARTED_PERIODS:]
    if len(periods) < _FEWEST_CHARTED:
        return
    starts = [dt.date.fromisoformat(period.start) for period in periods]
    places = [f"{day:%b %Y}" if review.period == MONTH else f"{day.day} {day:%b}" for day in starts]
    marks = {at: "part" for at, period in enumerate(periods) if period.partial}
    marks |= {at: "unusual" for at, period in enumerate(periods) if period.unusual}
    x_label = review.period.capitalize()
    if review.kpm is None:
        counts = [period.failures for period in periods]
        text = f"From {min(counts):,.0f} to {max(counts):,.0f} failures a {review.period}."
        title = f"Failures by {review.period}"
        yield Chart(
            title, "bar", x_label, "Failures", places, {"Logged": counts}, "count", text, marks
        )
        return
    series = {"Logged": [period.kpm for period in periods]}
    if review.target_kpm:
        series["Target"] = [review.target_kpm] * len(periods)
    logged = [period.kpm for period in periods if period.kpm is not None]
    text = f"As logged, it ran from {min(logged):.2%} to {max(logged):.2%}."
    title = f"Availability by {review.period}"
    yield Chart(title, "line", x_label, "Availability (%)", places, series, "percent", text, marks)


def actions_chart(review: Review) -> Iterator[Chart]:
    """What each action would save, against today."""
    if len(actions := review.advised[:_BARS]) < 2:
        return
    labels = [clipped(action.text, _LABEL_LETTERS) for action in actions]
    if actions[0].hours_per_year is None:
        unit = "Failures"
        values = [_about(action.failures_per_year) for action in actions]
    else:
        unit = "Hours down"
        values = [_about(action.hours_per_year) for action in actions]
    text = "Against today, in the order to take them."
    y_label = f"{unit} saved a year"
    yield Chart("What is worth doing", "rank", "", y_label, labels, {unit: values}, "given", text)


def contributors_chart(noun: str, contributors: Sequence[Contributor]) -> Iterator[Chart]:
    """What the worst did, beside what to expect of them."""
    if len(worst := contributors[:_BARS]) < 2:
        return
    labels = [clipped(each.name, _NAME_LETTERS) for each in worst]
    series = {
        "In the log": [each.share for each in worst],
        "Expected ahead": [each.share_ahead for each in worst],
    }
    text = f"The share of each of the worst {noun}s, as logged and with chance taken out."
    title = f"Worst {noun}s"
    yield Chart(title, "bar", noun.capitalize(), "Share (%)", labels, series, "percent", text)
