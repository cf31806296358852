"""The report of `solve` and `simulate`, and the parts of it that `optimise` shares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fleetplan.engine.performance import Measures, Performance
from fleetplan.model.shifts import DAYS, hour_of_week
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.report import inputs
from fleetplan.report.formats import counted, percent, shown
from fleetplan.report.log_findings import disagreement
from fleetplan.report.model import Chart, Column, Section, Table
from fleetplan.report.shop import add_shop, shop_findings, staffing
from fleetplan.report.tables import figures, table_from

MEASURES = (
    ("posts", "Posts", "count"),
    ("spares", "Spares", "count"),
    ("headcount", "People", "count"),
    ("kpm", "Fleet availability (Kpm)", "percent"),
    ("p_required", "Time with enough machines", "percent"),
    ("operating_h_per_year", "Operating hours a year", "number"),
    ("mean_down", "Machines down, mean", "number"),
    ("mean_queue", "Machines waiting, mean", "number"),
    ("p_wait", "Failures that find no free post", "percent"),
    ("mean_wait_h", "Wait for a post, mean (h)", "number"),
    ("wait_p90_h", "Wait, 90th percentile (h)", "number"),
    ("p_all_busy", "Time with all posts busy", "percent"),
    ("post_utilisation", "Post utilisation", "percent"),
    ("repairs_per_h", "Repairs an hour", "number"),
    ("cost_per_h", "Cost an hour", "money"),
)
_ALL_STATES = 2000  # beyond this, numbers down that never occur get no row


def in_currency(header: str, currency: str) -> str:
    return f"{header} ({currency})" if currency else header


def key_figures(results: Mapping[str, Measures | None], currency: str) -> Table:
    headers, sides = list[str](), list[Mapping[str, Any]]()
    for header, result in results.items():
        margin = "± 95%" if len(results) == 1 else f"± {header.lower()}"
        headers += [header, margin]
        sides += [vars(result), result.margin or {}] if result else [{}, {}]
    rows = [
        (
            in_currency(name, currency) if style == "money" else name,
            style,
            [side.get(key) for side in sides],
        )
        for key, name, style in MEASURES
        if key != "spares" or any(side.get(key) for side in sides)
    ]
    yearly = [None if cost is None else cost * HOURS_A_YEAR for cost in rows[-1][2]]
    return figures(headers, [*rows, (in_currency("Cost a year", currency), "money", yearly)])


def enough(result: Measures) -> str:
    if result.required is None:
        return "The demand of the moment is met"
    return (
        f"At least {counted(result.required, 'machine')} "
        f"{'is' if result.required == 1 else 'are'} operational"
    )


def method_of(result: Measures) -> str:
    if result.method == "exact":
        return f"The result is exact: {result.method_reason}."
    margin = shown((result.margin or {})["kpm"])
    capped = (
        ""
        if result.precision_reached
        else " The run reached its cap before the precision asked for."
    )
    return (
        f"The result is simulated, since {result.method_reason}. {result.failures_simulated:,} "
        f"failures give Kpm within ±{margin} (95%).{capped}"
    )


def shortcuts(result: Measures, whose: str) -> Iterator[str]:
    """How far the usual shortcuts are off."""
    gap = 100 * (result.kg - result.kpm)
    if abs(gap) < 0.005:
        yield f"Kg alone ({percent(result.kg)}) gives {whose} availability to within 0.01 points."
    else:
        way = "overstate" if gap > 0 else "understate"
        yield (
            f"Kg alone ({percent(result.kg)}) would {way} {whose} availability by {abs(gap):.2f} "
            "points."
        )
    if (plain := result.kpm_from_mean_kg) is not None:
        yield (
            f"Identical machines with the mean Kg would give {shown(plain, 'percent')}, an error "
            f"of {100 * (plain - result.kpm):+.2f} points."
        )
    if week := result.kpm_by_hour:
        low, high = int(np.argmin(week)), int(np.argmax(week))
        yield (
            f"Over the week, availability runs from {percent(week[low])} ({hour_of_week(low)}) to "
            f"{percent(week[high])} ({hour_of_week(high)})."
        )


def _states(result: Measures, section: Section, detail: bool) -> None:
    steady, total = result.steady, result.machines + result.spares
    first, chances = steady.first, steady.down
    if total <= _ALL_STATES:
        first, chances = 0, np.pad(chances, (first, total + 1 - first - len(chances)))
    at_least, down = np.minimum(np.cumsum(chances), 1), np.arange(first, first + len(chances))
    margin = (result.margin or {}).get("state_probabilities")
    columns = [
        Column("Down", "count"),
        Column("Operational", "count"),
        Column("Probability", "probability"),
    ]
    columns.append(Column("P(at least so many operational)", "probability"))
    if margin:
        columns.append(Column("± probability", "probability"))
    values = [down, total - down, chances, at_least, *([np.array(margin)[down]] if margin else [])]
    rows = list(zip(*(column.tolist() for column in values), strict=True))
    marked = np.flatnonzero(total - down == result.required).tolist()
    note = f"Fewer than {result.required} operational is a shortage." if marked else ""
    if len(rows) <= total:
        note += " Numbers down that are left out have a negligible chance."
    table = Table("State probabilities", columns, rows, marked, note.strip(), detail, evenly=True)
    likely = np.flatnonzero(chances >= 1e-4 * chances.max())
    bulk = (
        slice(0, None) if total <= 12 else slice(likely[0], likely[-1] + 1, 1 + len(likely) // 200)
    )
    section.tables.append(table._replace(focus=range(len(rows))[bulk] if total > 50 else None))
    text = f"With {staffing(result)}, {shown(result.mean_down)} machines are down on average."
    shares = {"Share of time": chances[bulk].tolist()}
    kind = "bar" if len(down[bulk]) <= 40 else "line"
    section.charts.append(
        Chart(
            "Machines down",
            kind,
            "Machines down (number)",
            "Share of time (%)",
            down[bulk].tolist(),
            shares,
            "percent",
            text,
        )
    )


def add_details(result: Measures, section: Section, detail: bool) -> None:
    """Machines down, the week, and each machine. `detail` keeps the first off the terminal."""
    _states(result, section, detail)
    add_shop(result, section)
    if week := result.kpm_by_hour:
        text = f"Availability runs from {percent(min(week))} to {percent(max(week))} over the week."
        ticks = {24.0 * i: day for i, day in enumerate(DAYS)}
        section.charts.append(
            Chart(
                "The week by hour",
                "line",
                "Hour of the week (from Monday 00:00)",
                "Kpm (%)",
                range(len(week)),
                {"Kpm": week},
                "percent",
                text,
                terminal=True,
                ticks=ticks,
            )
        )
        rows = [(hour_of_week(hour), kpm) for hour, kpm in enumerate(week)]
        section.tables.append(
            Table("Week by hour", [Column("Hour"), Column("Kpm", "percent")], rows, detail=True)
        )
    if own := result.availability:
        margins = (result.margin or {}).get("availability", {})
        columns: list[tuple[Column, Any]] = [
            (Column("Machine"), str),
            (Column("Availability", "percent"), own.get),
            (Column("± 95%", "percent"), margins.get),
        ]
        section.tables.append(table_from("Availability by machine", list(own), columns))


def performance_section(case: Case, result: Performance) -> Section:
    answer = f"With {staffing(result)}, fleet availability (Kpm) is {percent(result.kpm)}."
    if result.p_required is not None:
        answer += f" {enough(result)} {percent(result.p_required)} of the time."
    section = Section(
        result.name,
        [
            *disagreement(case.fit),
            answer,
            *shop_findings(result),
            *shortcuts(result, "the fleet's"),
            *inputs.origin(case),
        ],
        key_figures({"Value": result}, case.costs.currency),
        inputs=inputs.understood(case, result.method != "exact"),
        method=[method_of(result), *inputs.assumptions(case)],
    )
    add_details(result, section, detail=False)
    return section


def comparison(table: Table, finding: str, name: str, chart: str, style: str) -> Section:
    """Several fleets side by side, with a chart of the column headed `name`."""
    section, headers = (
        Section("Comparison", [finding], tables=[table._replace(most=1000)]),
        [c.header for c in table.columns],
    )
    if name in headers and len(table.rows) <= 25:
        names, values = ([row[i] for row in table.rows] for i in (0, headers.index(name)))
        text = f"{chart} for each of the {len(names)} fleets."
        section.charts.append(
            Chart(f"{name} by fleet", "rank", "Fleet", chart, names, {name: values}, style, text)
        )
    return section


def performance_overview(results: Sequence[Performance]) -> Section:
    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda r: r.name),
        (Column("Machines", "count"), lambda r: r.machines),
        (Column("Posts", "count"), lambda r: r.posts),
        (Column("Spares", "count", 1), lambda r: r.spares or None),
        (Column("Kg", "percent", 2), lambda r: r.kg),
        (Column("Kpm", "percent"), lambda r: r.kpm),
        (Column("± Kpm", "percent", 3), lambda r: (r.margin or {}).get("kpm")),
        (Column("P(enough)", "percent"), lambda r: r.p_required),
        (Column("Mean wait (h)", "number", 4), lambda r: r.mean_wait_h),
        (Column("Cost an hour", "money", 1), lambda r: r.cost_per_h),
        (Column("Method"), lambda r: r.method),
    ]
    low, high = (pick(results, key=lambda result: result.kpm) for pick in (min, max))
    finding = (
        f"Across {len(results):,} fleets, availability runs from {percent(low.kpm)} ({low.name}) "
        f"to {percent(high.kpm)} ({high.name})."
    )
    return comparison(
        table_from("Comparison", results, columns),
        finding,
        "Kpm",
        "Fleet availability (%)",
        "percent",
    )
