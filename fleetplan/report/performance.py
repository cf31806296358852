"""The report of `solve` and `simulate`, and the parts of it that `optimise` shares."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fleetplan.engine.measures import Measures, Performance
from fleetplan.model.days_and_times import DAYS, hour_of_week
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.report import inputs
from fleetplan.report.comparison import comparison
from fleetplan.report.formats import about, counted, money, percent, share, shown
from fleetplan.report.log_findings import check_first
from fleetplan.report.model import Brief, Chart, Column, Section, Table, Topic
from fleetplan.report.parts import on_the_shelf, part_table
from fleetplan.report.shop import (
    bottleneck,
    contractor,
    crew_table,
    downtime_chart,
    downtime_goes,
    job_table,
    planned_work,
    staffing,
)
from fleetplan.report.staffing_grid import Roster, grid, people
from fleetplan.report.tables import figures, table_from

MEASURES = (
    ("posts", "Posts", "count"),
    ("spares", "Spares", "count"),
    ("headcount", "People", "count"),
    ("kpm", "Availability", "percent"),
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
_NEGLIGIBLE = 1e-4  # against the likeliest number down
_ROUNDING = 1e-9
_RARE = 0.005
_SMALL_FLEET = 12
_ROWS_IN_FULL = 50
_MOST_BARS = 40
_MOST_POINTS = 200
_ALL_STATES = 2000  # beyond this, numbers down that never occur get no row


def in_currency(header: str, currency: str) -> str:
    """The header, with the currency in brackets if there is one."""
    return f"{header} ({currency})" if currency else header


def _margins(result: Measures) -> dict[str, float]:
    """A figure that is a log's own has a margin of rounding errors, which is left out."""
    margins = result.simulated_margin
    return {key: margins[key] for key, _, _ in MEASURES if (margins.get(key) or 0) > _ROUNDING}


def key_figures(results: Mapping[str, Measures | None], currency: str) -> Table:
    """The main figures, with a column for each result and one for its margins."""
    headers = list[str]()
    sides = list[Mapping[str, Any]]()
    for header, result in results.items():
        margin = "± 95%" if len(results) == 1 else f"± {header.lower()}"
        headers += [header, margin]
        sides += [vars(result), _margins(result)] if result else [{}, {}]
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
    """How a sentence about having enough machines begins."""
    if result.required is None:
        return "The demand of the moment is met"
    return (
        f"At least {counted(result.required, 'machine')} "
        f"{'is' if result.required == 1 else 'are'} operational"
    )


def method_of(result: Measures) -> str:
    """Whether the result is exact or simulated, and why."""
    if result.method == "exact":
        return f"The result is exact: {result.method_reason}."
    text = f"The result is simulated, since {result.method_reason}."
    if margin := _margins(result).get("kpm"):
        text += (
            f" {result.failures_simulated:,} failures give availability within ±{shown(margin)} "
            "(95%)."
        )
    if not result.precision_reached:
        text += " The run reached its cap before the precision asked for."
    return text


def shortcuts(result: Measures, whose: str) -> Iterator[str]:
    """How far the usual shortcuts are off."""
    gap = 100 * (result.kg - result.kpm)
    if abs(gap) >= 0.05:  # what shows at one decimal
        way = "overstate" if gap > 0 else "understate"
        yield (
            f"Kg alone ({percent(result.kg)}) would {way} {whose} availability by {abs(gap):.1f} "
            "points."
        )
    if (plain := result.kpm_from_mean_kg) is not None:
        yield (
            f"Identical machines with the mean Kg would give {shown(plain, 'percent')}, an error "
            f"of {100 * (plain - result.kpm):+.2f} points."
        )
    if week := result.kpm_by_hour:
        low = int(np.argmin(week))
        high = int(np.argmax(week))
        yield (
            f"Over the week, availability runs from {percent(week[low])} ({hour_of_week(low)}) to "
            f"{percent(week[high])} ({hour_of_week(high)})."
        )


def _machines_down(result: Measures, when: str, *, detail: bool) -> tuple[Table, Chart]:
    steady = result.steady
    total = result.machines + result.spares
    first = steady.first
    chances = steady.down
    if total <= _ALL_STATES:
        chances = np.pad(chances, (first, total + 1 - first - len(chances)))
        first = 0
    down = np.arange(first, first + len(chances))
    columns = {
        Column("Down", "count"): down,
        Column("Operational", "count"): total - down,
        Column("Probability", "probability"): chances,
        Column("P(at least so many operational)", "probability"): np.minimum(np.cumsum(chances), 1),
    }
    if margin := result.simulated_margin.get("state_probabilities"):
        columns[Column("± probability", "probability")] = np.array(margin)[down]
    rows = list(zip(*(values.tolist() for values in columns.values()), strict=True))
    marked = np.flatnonzero(total - down == result.required).tolist()
    notes = [f"Fewer than {result.required} operational is a shortage."] if marked else []
    likely = np.flatnonzero(chances >= _NEGLIGIBLE * chances.max())
    bulk = slice(0, None)
    if total > _SMALL_FLEET:
        bulk = slice(likely[0], likely[-1] + 1, 1 + len(likely) // _MOST_POINTS)
    if len(rows) <= total:
        notes.append("Numbers down that are left out have a negligible chance.")
    focus = range(len(rows))[bulk] if total > _ROWS_IN_FULL else None
    table = Table(
        "State probabilities", list(columns), rows, marked, " ".join(notes), detail, True, focus
    )
    chart = Chart(
        f"Machines down {when}".strip(),
        "bar" if len(down[bulk]) <= _MOST_BARS else "line",
        "Machines down",
        "Share of time (%)",
        down[bulk].tolist(),
        {"Share of time": chances[bulk].tolist()},
        "percent",
        f"On average, {about(result.mean_down):,g} machines are down.",
    )
    return table, chart


def _week(week: Sequence[float], when: str) -> tuple[Table, Chart]:
    rows = [(hour_of_week(hour), kpm) for hour, kpm in enumerate(week)]
    chart = Chart(
        f"The week by hour {when}".strip(),
        "line",
        "Hour of the week (from Monday 00:00)",
        "Availability (%)",
        range(len(week)),
        {"Availability": week},
        "percent",
        f"Availability runs from {percent(min(week))} to {percent(max(week))} over the week.",
        terminal=True,
        ticks={24.0 * number: day for number, day in enumerate(DAYS)},
    )
    columns = [Column("Hour"), Column("Availability", "percent")]
    return Table("Week by hour", columns, rows, detail=True, evenly=True), chart


def add_details(
    result: Measures, section: Section, when: str = "", *, charts: bool = True, detail: bool = False
) -> None:
    """Machines down, the week, and each machine. `when` goes into the charts' titles."""
    pairs = [_machines_down(result, when, detail=detail)]
    if result.kpm_by_hour:
        pairs.insert(0, _week(result.kpm_by_hour, when))
    section.tables += [table for table, _ in reversed(pairs)]
    section.charts += [chart for _, chart in pairs if charts]
    if by_machine := result.availability:
        margins = result.simulated_margin.get("availability", {})
        columns: list[tuple[Column, Any]] = [
            (Column("Machine"), str),
            (Column("Availability", "percent"), by_machine.get),
            (Column("± 95%", "percent"), margins.get),
        ]
        section.tables.append(table_from("Availability by machine", list(by_machine), columns))


def rests_on(case: Case | None) -> Iterator[str]:
    """What a result from given rates takes for granted. `case` is None for a whole shop."""
    fleet = case.fleet if case else None
    if case and case.fit:
        yield "The months ahead are like those of the log."
    elif fleet and not fleet.groups and not fleet.jobs and fleet.times()[0].timed:
        times = fleet.times()[0]
        mtbf = about(times.mtbf, 3)
        yield f"A steady MTBF of {mtbf:,g} h and MTTR of {about(times.mttr, 3):,g} h."
    else:
        yield "The rates given, steady from week to week."
    if fleet and fleet.other_work:
        yield f"Other work takes {share(fleet.other_work)} of today's post-hours."
    elif not (fleet and any(crew.other_work for crew in fleet.crews)):
        yield "The posts have no other work than was given."


def _lines(case: Case, result: Performance) -> Iterator[str]:
    if result.cost_per_h is not None:
        yearly = result.cost_per_h * HOURS_A_YEAR
        if result.simulated_margin or case.fit:
            yield f"Yearly cost is about {money(about(yearly), case.costs.currency)}."
        else:
            yield f"Yearly cost is {money(yearly, case.costs.currency)}."
    busy = f"Posts are busy {share(result.post_utilisation)} of their time"
    if result.posts and result.p_wait < _RARE:
        yield f"{busy}, and a failure hardly ever waits for one."
    elif result.posts and result.mean_wait_h is not None:
        yield f"{busy}, and a failure waits {about(result.mean_wait_h):,g} h for one on average."
    elif result.posts:
        yield f"{busy}."
    if heads := people(Roster.of([result]), None):
        yield f"That takes {heads}."
    yield from contractor(result)
    yield from bottleneck([result])
    yield from on_the_shelf(result)
    yield from planned_work(result)


def performance_section(case: Case, result: Performance) -> Section:
    """One fleet's part of the report, with its brief."""
    roster = Roster.of([result])
    posts = staffing(result) if roster.is_one_number else "the posts in the grid"
    answer = f"With {posts}, fleet availability (Kpm) is {percent(result.kpm)}."
    if result.p_required is not None:
        answer += f" {enough(result)} {percent(result.p_required)} of the time."
    section = Section(
        result.name,
        [*shortcuts(result, "the fleet's"), *inputs.origin(case)],
        key_figures({"Value": result}, case.costs.currency),
        tables=[*crew_table([result]), *job_table(result), *part_table([result])],
        inputs=inputs.understood(case, result.method != "exact"),
        method=[method_of(result), *inputs.assumptions(case)],
    )
    add_details(result, section)
    section.charts[1:1] = downtime_chart([result], "")
    split = downtime_goes([result])
    section.brief = Brief(
        answer=answer,
        lines=list(_lines(case, result)),
        table=None if roster.is_one_number else grid(roster, None),
        notes={
            Topic.SURE: [
                f"{'Simulated' if result.simulated_margin else 'Exact'} for these inputs."
            ],
            Topic.DOWNTIME: [f"{split.capitalize()}."] if split else [],
            Topic.CHECK: check_first(case.fit) if case.fit else [],
            Topic.RESTS_ON: list(rests_on(case)),
        },
        charts=section.charts[:],
    )
    return section


def performance_overview(results: Sequence[Performance]) -> Section:
    """Several fleets side by side."""
    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda r: r.name),
        (Column("Machines", "count"), lambda r: r.machines),
        (Column("Posts", "count"), lambda r: r.posts),
        (Column("Spares", "count", 1), lambda r: r.spares or None),
        (Column("Kg", "percent", 2), lambda r: r.kg),
        (Column("Availability", "percent"), lambda r: r.kpm),
        (Column("± 95%", "percent", 3), lambda r: _margins(r).get("kpm")),
        (Column("Enough machines", "percent"), lambda r: r.p_required),
        (Column("Mean wait (h)", "number", 4), lambda r: r.mean_wait_h),
        (Column("Cost an hour", "money", 1), lambda r: r.cost_per_h),
        (Column("Method"), lambda r: r.method),
    ]
    low = min(results, key=lambda result: result.kpm)
    high = max(results, key=lambda result: result.kpm)
    finding = (
        f"Across {len(results):,} fleets, availability (Kpm) runs from {percent(low.kpm)} "
        f"({low.name}) to {percent(high.kpm)} ({high.name})."
    )
    if percent(low.kpm) == percent(high.kpm):
        finding = f"All {len(results):,} fleets have an availability (Kpm) of {percent(low.kpm)}."
    return comparison(
        table_from("Comparison", results, columns),
        finding,
        "Availability",
        "Availability (%)",
        "percent",
    )
