"""The report of `fit`, and what a log adds to the report of a plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

from fleetplan.logs.results import Fit, Rates
from fleetplan.plan.case import Case
from fleetplan.report.formats import counted, hours, percent, shown
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.model import Chart, Column, Section, Table
from fleetplan.report.performance import comparison
from fleetplan.report.tables import figures, table_from

_FIGURES = (
    ("machines", "Machines", "count"),
    ("failures", "Failures", "count"),
    ("calls", "Calls logged", "count"),
    ("downtime_h", "Downtime (h)", "number"),
    ("observed_kpm", "Observed availability", "percent"),
    ("mtbf_h", "MTBF (h)", "number"),
    ("mean_downtime_h", "Downtime per failure (h)", "number"),
    ("mttr_h", "MTTR (h)", "number"),
    ("repair_cv", "Repair CV", "number"),
    ("kg", "Kg", "percent"),
)


def _end(key: str, side: int, rates: Rates) -> float | None:
    return rates.intervals.get(key, (None, None))[side]


def _estimate(fit: Fit, key: str) -> str:
    low, high = fit.intervals[key]
    span = f"{shown(low)} to {shown(high)}" if high else f"at least {shown(low)}"
    return hours(getattr(fit, key)) + (f" (95%: {span})" if low else "")


def _findings(fit: Fit) -> Iterator[str]:
    if fit.mtbf_h is None:
        yield f"The log shows no failure, so with 95% confidence MTBF is at least {hours(fit.intervals['mtbf_h'][0] or 0)}."
    else:
        repair = "" if fit.mttr_h is None else f" and MTTR {_estimate(fit, 'mttr_h')}"
        yield f"MTBF is {_estimate(fit, 'mtbf_h')}{repair}."
    yield (
        f"{counted(fit.machines, 'machine')} had {counted(fit.failures, 'failure')} and {hours(fit.downtime_h)} "
        f"of downtime from {fit.window_from} to {fit.window_to}: an availability of {percent(fit.observed_kpm)}."
    )
    if fit.mttr_h and fit.mean_downtime_h and fit.mean_downtime_h > 1.02 * fit.mttr_h:
        yield f"A stop lasts {hours(fit.mean_downtime_h)} on average; {1 - fit.mttr_h / fit.mean_downtime_h:.0%} of that holds no post."
    if len(fit.by_cause) > 1 and fit.downtime_h:
        top = fit.by_cause[0]
        yield f"The cause with the most downtime is '{top.name}' ({top.downtime_h / fit.downtime_h:.0%})."
    if fit.repair_shape and not fit.rejected:
        yield "The data reject none of the model's assumptions."


def _rates_table(title: str, subject: str, rates: Sequence[Rates], total: float) -> Table:
    shares = {id(each): each.downtime_h / total if total else None for each in rates}
    running = dict(zip(shares, accumulate(share or 0 for share in shares.values()), strict=True))
    columns: list[tuple[Column, Any]] = [
        (Column(subject), lambda r: r.name),
        (Column("Failures", "count"), lambda r: r.failures),
        (Column("Downtime (h)", "number"), lambda r: r.downtime_h),
        (Column("Share", "percent", 1), lambda r: shares[id(r)]),
        (
            Column("Cumulative", "percent", 2),
            lambda r: min(1.0, running[id(r)]) if subject == "Cause" else None,
        ),
    ]
    for spare, (key, name, style) in enumerate(
        (("mtbf_h", "MTBF", "number"), ("mttr_h", "MTTR", "number"), ("kg", "Kg", "percent")), 3
    ):
        columns.append(
            (
                Column(name if key == "kg" else f"{name} (h)", style, 4 * (key == "kg")),
                partial(lambda k, r: getattr(r, k), key),
            )
        )
        columns += [
            (Column(f"{name} {side}", style, 2 + spare), partial(_end, key, i))
            for i, side in enumerate(("low", "high"))
        ]
    return table_from(
        title, rates, columns, note="The most downtime first. Low and high are 95% bounds."
    )


def _tests(fit: Fit) -> Iterator[Table]:
    shapes = {"Repair times": fit.repair_shape, "Uptimes": fit.uptime_shape}
    laws = [
        (
            name,
            law.law,
            law.mean_h,
            law.cv,
            law.aic - shape.fits[0].aic if shape.fits[0].cv else None,
        )
        for name, shape in shapes.items()
        if shape
        for law in shape.fits
    ]
    columns = [
        Column("Times"),
        Column("Law"),
        Column("Mean (h)", "number"),
        Column("CV", "number"),
        Column("AIC above best", "number"),
    ]
    if laws:
        yield Table(
            "Laws fitted",
            columns,
            laws,
            note="By maximum likelihood, with times that the window cut short.",
        )
    tests = [
        (f"{name} are exponential", "likelihood ratio", shape.p_exponential)
        for name, shape in shapes.items()
        if shape
    ]
    if trend := fit.trend:
        tests.append(
            (
                "The failure rate is steady",
                f"Laplace U {trend.laplace_u:.2f}; power law beta {trend.beta:.3f}",
                trend.p_value,
            )
        )
    if fit.p_machines_alike is not None:
        tests.append(("Machines fail alike", "chi-squared", fit.p_machines_alike))
    if tests:
        rows = [(*test, "rejected" if test[2] < 0.05 else "not rejected") for test in tests]
        yield Table(
            "Assumptions tested",
            [
                Column("Assumption"),
                Column("Test", spare=1),
                Column("p", "probability"),
                Column("Verdict"),
            ],
            rows,
        )


def _record(fit: Fit, section: Section) -> None:
    if check := fit.record_check:
        posts = f"today's {counted(fit.posts, 'post')}" if fit.posts else "a post always free"
        text = f"The model with {posts} gives Kpm {percent(check.model_kpm)} ({check.method}); the log shows {percent(fit.observed_kpm)}."
        down, series = range(len(check.logged)), {"Logged": check.logged, "Model": check.model}
        kind = "bar" if len(down) <= 25 else "line"
        section.charts.append(
            Chart(
                "The record against the model",
                kind,
                "Machines down (number)",
                "Share of time (%)",
                down,
                series,
                "percent",
                text,
            )
        )
        columns = [Column("Down", "count"), Column("Logged", "percent"), Column("Model", "percent")]
        section.tables.append(
            Table(
                "Record and model",
                columns,
                list(zip(down, *series.values(), strict=True)),
                note=text,
                evenly=True,
            )
        )


def log_lines(fit: Fit) -> Iterator[Line]:
    yield from ((f"Column for {role}", title, "") for role, title in fit.columns.items())
    yield "From", fit.window_from, ""
    yield "To", fit.window_to, "excluded"


def rows_table(counts: Any) -> Table:
    rows = [
        (name.capitalize(), count)
        for name, count in counts.items()
        if count or name in ("used", "set aside")
    ]
    return Table(
        "Rows of the log",
        [Column("Rows"), Column("Count", "count")],
        rows,
        marked=[0],
        note="The other counts add up to the rows read.",
    )


def add_log(fit: Fit, section: Section, detail: bool) -> None:
    """What the log shows. `detail` keeps the longer tables off the terminal."""
    before = len(section.tables)
    section.findings += fit.rejected
    section.method += fit.notes
    _record(fit, section)
    if causes := fit.by_cause:
        text = f"'{causes[0].name}' leads, with {hours(causes[0].downtime_h)} of {hours(fit.downtime_h)}."
        series = {"Downtime": [cause.downtime_h for cause in causes[:10]]}
        section.charts.append(
            Chart(
                "Downtime by cause",
                "rank",
                "Cause",
                "Downtime (h)",
                [c.name for c in causes[:10]],
                series,
                "number",
                text,
            )
        )
        section.tables.append(_rates_table("By cause", "Cause", causes, fit.downtime_h))
    if fit.by_machine:
        section.tables.append(_rates_table("By machine", "Machine", fit.by_machine, fit.downtime_h))
    section.tables += _tests(fit)
    section.tables[before:] = [table._replace(detail=detail) for table in section.tables[before:]]
    section.tables.append(rows_table(fit.row_counts))
    if fit.set_aside:
        rows = [(row.place, row.machine, row.value, f"It {row.reason}") for row in fit.set_aside]
        section.tables.append(
            Table(
                "Set aside",
                [Column(name) for name in ("Cell", "Machine", "Value", "Reason")],
                rows,
                detail=True,
            )
        )
    if section.inputs:
        section.inputs = section.inputs._replace(
            rows=[*section.inputs.rows, *inputs_table(log_lines(fit)).rows]
        )


def fit_section(case: Case, fit: Fit) -> Section:
    rows = [
        (name, style, [getattr(fit, key), _end(key, 0, fit), _end(key, 1, fit)])
        for key, name, style in _FIGURES
    ]
    lines: list[Line] = [
        ("Machines", fit.machines, ""),
        ("Posts", fit.posts, ""),
        ("Delay", fit.delay_h or None, "h"),
    ]
    lines += [
        (f"Shift: {shift.name}", shift.posts or fit.posts, "posts") for shift in case.fleet.shifts
    ]
    method = "The figures are estimates from the log. A machine's overlapping rows are one stop; MTBF is running hours over the stops that begin in the window."
    section = Section(
        fit.name,
        list(_findings(fit)),
        figures(["Value", "95% low", "95% high"], rows),
        inputs=inputs_table(lines),
        method=[method],
    )
    add_log(fit, section, detail=False)
    return section


def fit_overview(fits: Sequence[Fit]) -> Section:
    columns: list[tuple[Column, Any]] = [(Column("Fleet"), lambda fit: fit.name)]
    columns += [
        (Column(name, style, i), partial(lambda k, fit: getattr(fit, k), key))
        for i, (key, name, style) in enumerate(_FIGURES)
        if key not in ("calls", "mean_downtime_h")
    ]
    table, finding = table_from("Comparison", fits, columns), f"The log holds {len(fits):,} fleets."
    return comparison(
        table, finding, "Observed availability", "Observed availability (%)", "percent"
    )
