"""The report of `fit`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from fleetplan.model.given import StatedInput
from fleetplan.report.comparison import comparison
from fleetplan.report.formats import about, counted, hours, percent, period, share, within
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.log import add_log, bound, months_chart
from fleetplan.report.log_findings import (
    check_first,
    disagreement,
    explained_by,
    where_downtime_goes,
)
from fleetplan.report.model import Brief, Column, Section, Topic
from fleetplan.report.tables import figures, table_from

if TYPE_CHECKING:
    from fleetplan.estimate.results import Fit

_FIGURES = (
    ("machines", "Machines", "count"),
    ("failures", "Failures", "count"),
    ("calls", "Calls logged", "count"),
    ("downtime_h", "Downtime (h)", "number"),
    ("planned_h", "Planned work (h)", "number"),
    ("observed_kpm", "Observed availability", "percent"),
    ("mtbf_h", "MTBF (h)", "number"),
    ("mtbf_worked_h", "MTBF in hours worked (h)", "number"),
    ("utilisation", "Share of the time worked", "percent"),
    ("mean_downtime_h", "Downtime per failure (h)", "number"),
    ("mttr_h", "MTTR (h)", "number"),
    ("repair_cv", "Repair CV", "number"),
    ("kg", "Kg", "percent"),
    ("labour_h", "Labour (h)", "number"),
    ("people", "People named", "count"),
    ("cost", "Cost logged", "money"),
)
_NOT_COMPARED = ("calls", "mean_downtime_h", "planned_h")
_NO_SPREAD = 1.001  # between the ends of an interval, where all times are the same
_METHOD = (
    "The figures are estimates from the log. A machine's overlapping rows are one stop; MTBF is "
    "running hours over the stops that begin in the window."
)


def _estimate(fit: Fit, key: str) -> str:
    value = getattr(fit, key)
    low = bound(key, 0, fit)
    high = bound(key, 1, fit)
    if not (low and high):
        return f"about {about(value):,g} h (too few stops decide it for an interval)"
    if high < _NO_SPREAD * low:
        return f"{about(value, 3):,g} h"
    middle, low_end, high_end = (within(each, low, high) for each in (value, low, high))
    return f"{middle} h (95%: {low_end} to {high_end})"


def _answer(fit: Fit) -> str:
    if fit.mtbf_h is None:
        least = hours(fit.intervals["mtbf_h"][0] or 0)
        return f"The log shows no failure, so with 95% confidence MTBF is at least {least}."
    repair = "" if fit.mttr_h is None else f" and MTTR {_estimate(fit, 'mttr_h')}"
    return f"MTBF is {_estimate(fit, 'mtbf_h')}{repair}."


def _totals(fit: Fit) -> Iterator[str]:
    had = f"{counted(fit.machines, 'machine')} had {counted(fit.failures, 'failure')}"
    if fit.observed_kpm is None:
        yield f"{had}. The log does not say how long they were down."
        return
    downtime = hours(fit.downtime_h)
    yield f"{had} and {downtime} of downtime: an availability of {percent(fit.observed_kpm)}."
    if fit.agreement and percent(fit.agreement.logged_kpm) != percent(fit.observed_kpm):
        yield f"For the fleet as it now is, a plan starts from {percent(fit.agreement.logged_kpm)}."


def _backtest(fit: Fit) -> Iterator[str]:
    if test := fit.backtest:
        yield (
            f"Tried on the log's own last part, the 90% range for the next "
            f"{period(test.horizon_h)} held in {test.held} of {counted(len(test.trials), 'trial')}."
        )


def _top_cause(fit: Fit) -> Iterator[str]:
    if len(fit.by_cause) > 1 and fit.downtime_h:
        top = fit.by_cause[0]
        part = share(top.downtime_h / fit.downtime_h)
        yield f"The cause with the most downtime is '{top.name}' ({part})."


def _inputs(stated: StatedInput, fit: Fit) -> Iterator[Line]:
    fleet = stated.fleet
    yield "Machines", fit.machines, ""
    yield "Posts", fit.posts, ""
    yield "Delay", fleet.delay or None, "h"
    yield "Other work", None if fleet.other_work is None else percent(fleet.other_work), ""
    yield "Operating hours", "; ".join(fleet.operating) or None, ""
    yield from ((f"Shift: {shift.name}", fleet.posts_on(shift), "posts") for shift in fleet.shifts)


def fit_section(stated: StatedInput, fit: Fit) -> Section:
    """What one fleet's log shows."""
    lacks = {"planned_h"} if not fit.planned_h else set()
    lacks |= {"downtime_h"} if fit.observed_kpm is None else set()
    rows = [
        (name, style, [getattr(fit, key), bound(key, 0, fit), bound(key, 1, fit)])
        for key, name, style in _FIGURES
        if key not in lacks
    ]
    section = Section(
        fit.name,
        [],
        figures(["Value", "95% low", "95% high"], rows),
        inputs=inputs_table(_inputs(stated, fit)),
        method=[_METHOD],
    )
    add_log(fit, section, detail=False)
    section.charts[:0] = months_chart(fit)
    section.brief = Brief(
        answer=_answer(fit),
        lines=list(_totals(fit)),
        notes={
            Topic.SURE: list(_backtest(fit)),
            Topic.DOWNTIME: [*filter(None, [where_downtime_goes(fit)]), *_top_cause(fit)],
            Topic.STANDS_OUT: fit.rejected,
            Topic.CHECK: check_first(fit),
            Topic.RESTS_ON: [*filter(None, [explained_by(fit)])],
        },
        charts=section.charts[:],
        alert=disagreement(fit) is not None,
    )
    return section


def fit_overview(fits: Sequence[Fit]) -> Section:
    """The fleets of one log, side by side."""
    columns: list[tuple[Column, Any]] = [(Column("Fleet"), attrgetter("name"))]
    columns += [
        (Column(name, style, spare), attrgetter(key))
        for spare, (key, name, style) in enumerate(_FIGURES)
        if key not in _NOT_COMPARED
    ]
    table = table_from("Comparison", fits, columns)
    finding = f"The log holds {len(fits):,} fleets."
    if any(fit.observed_kpm is None for fit in fits):
        return comparison(table, finding, "Failures", "Failures (number)", "count")
    return comparison(
        table, finding, "Observed availability", "Observed availability (%)", "percent"
    )
