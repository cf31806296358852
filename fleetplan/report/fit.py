"""The report of `fit`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

from fleetplan.estimate.results import Fit
from fleetplan.plan.case import Case
from fleetplan.report.formats import about, counted, hours, percent, period, within
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.log import add_log, bound, months_chart
from fleetplan.report.log_findings import as_the_log_shows, disagreement
from fleetplan.report.model import Column, Section
from fleetplan.report.performance import comparison
from fleetplan.report.tables import figures, table_from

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
)


def _estimate(fit: Fit, key: str) -> str:
    value, (low, high) = getattr(fit, key), fit.intervals[key]
    if not (low and high) or high > 50 * low:
        return f"about {about(value):,g} h (too few stops decide it for an interval)"
    middle, low_end, high_end = (within(each, low, high) for each in (value, low, high))
    return f"{middle} h (95%: {low_end} to {high_end})"


def _findings(fit: Fit) -> Iterator[str]:
    yield from disagreement(fit)
    if fit.mtbf_h is None:
        yield (
            "The log shows no failure, so with 95% confidence MTBF is at least "
            f"{hours(fit.intervals['mtbf_h'][0] or 0)}."
        )
    else:
        repair = "" if fit.mttr_h is None else f" and MTTR {_estimate(fit, 'mttr_h')}"
        yield f"MTBF is {_estimate(fit, 'mtbf_h')}{repair}."
    yield (
        f"{counted(fit.machines, 'machine')} had {counted(fit.failures, 'failure')} and "
        f"{hours(fit.downtime_h)} of downtime from {fit.window_from} to {fit.window_to}: an "
        f"availability of {percent(fit.observed_kpm)}."
    )
    yield from as_the_log_shows(fit)
    if test := fit.backtest:
        yield (
            f"Tried on the log's own last part, the 90% range for the next "
            f"{period(test.horizon_h)} held in {test.held} of {counted(len(test.trials), 'trial')}."
        )
    if len(fit.by_cause) > 1 and fit.downtime_h:
        top = fit.by_cause[0]
        yield (
            f"The cause with the most downtime is '{top.name}' "
            f"({top.downtime_h / fit.downtime_h:.0%})."
        )
    if fit.repair_shape and not fit.rejected:
        yield "The data reject none of the model's assumptions."


def fit_section(case: Case, fit: Fit) -> Section:
    rows = [
        (name, style, [getattr(fit, key), bound(key, 0, fit), bound(key, 1, fit)])
        for key, name, style in _FIGURES
        if key != "planned_h" or fit.planned_h
    ]
    lines: list[Line] = [
        ("Machines", fit.machines, ""),
        ("Posts", fit.posts, ""),
        ("Delay", case.fleet.delay or None, "h"),
        ("Operating hours", "; ".join(case.fleet.operating) or None, ""),
    ]
    lines += [
        (f"Shift: {shift.name}", case.fleet.posts_on(shift), "posts") for shift in case.fleet.shifts
    ]
    method = (
        "The figures are estimates from the log. A machine's overlapping rows are one stop; MTBF "
        "is running hours over the stops that begin in the window."
    )
    section = Section(
        fit.name,
        list(_findings(fit)),
        figures(["Value", "95% low", "95% high"], rows),
        inputs=inputs_table(lines),
        method=[method],
    )
    section.alert = bool(fit.agreement and not fit.agreement.agrees)
    add_log(fit, section, detail=False)
    section.charts[:0] = months_chart(fit)
    return section


def fit_overview(fits: Sequence[Fit]) -> Section:
    columns: list[tuple[Column, Any]] = [(Column("Fleet"), lambda fit: fit.name)]
    columns += [
        (Column(name, style, i), attrgetter(key))
        for i, (key, name, style) in enumerate(_FIGURES)
        if key not in ("calls", "mean_downtime_h", "planned_h")
    ]
    table, finding = table_from("Comparison", fits, columns), f"The log holds {len(fits):,} fleets."
    return comparison(
        table, finding, "Observed availability", "Observed availability (%)", "percent"
    )
