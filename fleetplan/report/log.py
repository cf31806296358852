"""What a log adds to a report: its causes, machines, tests and rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from fleetplan.markov.shapes import SIGNIFICANT
from fleetplan.report.formats import counted, hours, percent, period
from fleetplan.report.inputs import Line, inputs_table
from fleetplan.report.model import Chart, Column, Section, Table
from fleetplan.report.tables import table_from

if TYPE_CHECKING:
    from fleetplan.estimate.results import Fit, Rates

_SAYS_NOTHING = 50  # an interval whose high end is so many times its low one
_MOST_BARS = 25
_MOST_CAUSES = 10
_FEWEST_MONTHS = 3
_MOST_MONTHS = 36


def bound(key: str, side: int, rates: Rates) -> float | None:
    """None where a few stops decide the figure, and its interval says nothing."""
    low, high = rates.intervals.get(key, (None, None))
    return None if low and high and high > _SAYS_NOTHING * low else (low, high)[side]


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
                attrgetter(key),
            )
        )
        columns += [
            (Column(f"{name} {side}", style, 2 + spare), partial(bound, key, i))
            for i, side in enumerate(("low", "high"))
        ]
    return table_from(
        title, rates, columns, note="The most downtime first. Low and high are 95% bounds."
    )


def _tests(fit: Fit) -> Iterator[Table]:
    shapes = {"Repair times": fit.repair_shape, "Uptimes": fit.uptime_shape}
    laws = [
        (name, law.law, law.aic - shape.fits[0].aic if shape.fits[0].cv else None)
        for name, shape in shapes.items()
        if shape
        for law in shape.fits
    ]
    if laws:
        columns = [Column("Times"), Column("Law"), Column("AIC above best", "number")]
        note = "By maximum likelihood, with times that the window cut short."
        yield Table("Laws fitted", columns, laws, note=note)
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
        rows = [(*test, "rejected" if test[2] < SIGNIFICANT else "not rejected") for test in tests]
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
        assert fit.agreement is not None
        text = (
            f"The model with {posts} gives {percent(check.model_kpm)} availability "
            f"({check.method}); the log shows {percent(fit.agreement.logged_kpm)}."
        )
        down = range(len(check.logged))
        series = {"Logged": check.logged, "Model": check.model}
        kind = "bar" if len(down) <= _MOST_BARS else "line"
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


def months_chart(
    fit: Fit, ahead: Mapping[str, float] | None = None, hours_ahead: float = 0
) -> list[Chart]:
    """Availability by month, with the range ahead if there is one."""
    months = dict(list(fit.kpm_by_month.items())[-_MOST_MONTHS:])
    if len(months) < (1 if ahead else _FEWEST_MONTHS):
        return []
    x = list(months)
    logged = list(months.values())
    series: dict[str, list[float | None]] = {"Logged": [*logged]}
    text = f"By month it ran from {percent(min(logged))} to {percent(max(logged))}."
    if ahead:
        x += ["now", f"+{period(hours_ahead)}"]
        series["Logged"] += [None, None]
        for name, key in (("Ahead, high", "p95"), ("Ahead, median", "p50"), ("Ahead, low", "p5")):
            series[name] = [*(None for _ in logged), ahead[key], ahead[key]]
        text += (
            f" 9 times in 10, the mean ahead is {percent(ahead['p5'])} to {percent(ahead['p95'])}."
        )
    return [
        Chart(
            "Availability by month", "line", "Month", "Availability (%)", x, series, "percent", text
        )
    ]


def _backtest(fit: Fit) -> Iterator[Table]:
    if test := fit.backtest:
        columns = [
            Column("From"),
            *(Column(name, "percent") for name in ("Low", "High", "Logged")),
            Column("Held"),
        ]
        rows = [
            (
                t.start,
                t.kpm_range["p5"],
                t.kpm_range["p95"],
                t.logged_kpm,
                "yes" if t.held else "no",
            )
            for t in test.trials
        ]
        note = f"The 90% range of Kpm for {period(test.horizon_h)}, from the log before it alone."
        yield Table("Backtest", columns, rows, note=note)


def _lines(fit: Fit) -> Iterator[Line]:
    yield from ((f"Column for {role}", title, "") for role, title in fit.columns.items())
    yield "From", fit.window_from, ""
    yield "To", fit.window_to, "excluded"


def rows_table(counts: Mapping[str, int]) -> Table:
    """What became of the log's rows."""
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
        text = (
            f"'{causes[0].name}' leads, with {hours(causes[0].downtime_h)} of "
            f"{hours(fit.downtime_h)}."
        )
        series = {"Downtime": [cause.downtime_h for cause in causes[:_MOST_CAUSES]]}
        section.charts.append(
            Chart(
                "Downtime by cause",
                "rank",
                "Cause",
                "Downtime (h)",
                [cause.name for cause in causes[:_MOST_CAUSES]],
                series,
                "number",
                text,
            )
        )
        section.tables.append(_rates_table("By cause", "Cause", causes, fit.downtime_h))
    if fit.by_machine:
        section.tables.append(_rates_table("By machine", "Machine", fit.by_machine, fit.downtime_h))
    section.tables += [*_backtest(fit), *_tests(fit)]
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
            rows=[*section.inputs.rows, *inputs_table(_lines(fit)).rows]
        )
