"""The report of `forecast`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from fleetplan.engine.forecast import Forecast, Headline
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.plan.case import Case
from fleetplan.report import inputs
from fleetplan.report.comparison import comparison
from fleetplan.report.formats import about, counted, hours, percent, share, shown
from fleetplan.report.log import months_chart
from fleetplan.report.log_findings import check_first
from fleetplan.report.model import Brief, Chart, Column, Section, Table, Topic
from fleetplan.report.performance import rests_on
from fleetplan.report.tables import figures, table_from

_WEEKS_FROM = 2
_FIGURES = (
    ("posts", "Posts", "count"),
    ("p_no_shortage", "Chance of no shortage", "percent"),
    ("mean_time_to_shortage_h", "Time to first shortage, mean (h)", "number"),
    ("mean", "Hours short, mean", "number"),
    ("p50", "Hours short, median", "number"),
    ("p90", "Hours short, 90th percentile", "number"),
    ("p99", "Hours short, 99th percentile", "number"),
    ("mean_kpm", "Availability over the window", "percent"),
    ("p_target_kpm", "Chance of the target", "percent"),
    ("machine_hours", "Machine-hours", "number"),
)


def _figures(result: Forecast) -> Table:
    def values(side: Headline | None) -> dict[str, Any]:
        return {**vars(side), **(side.shortage_h or {})} if side else {}

    margins = {**result.margin, **result.margin.get("shortage_h", {})}
    sides = [values(result.one_post_fewer), values(result), margins, values(result.one_post_more)]
    rows = [(name, style, [side.get(key) for side in sides]) for key, name, style in _FIGURES]
    table = figures(["One post fewer", "As given", "± 95%", "One post more"], rows)
    if all(margins.get(key) is None for key, _, _ in _FIGURES):
        return table
    return table._replace(note="A figure with a margin is simulated; the others are exact.")


def _answer(result: Forecast) -> str:
    start = f" from {result.start}" if result.start else ""
    down = f", with {counted(result.down_now, 'machine')} down now" if result.down_now else ""
    opening = f"Over the next {_span(result)}{start}{down}"
    if result.p_no_shortage is None:
        return f"{opening}, expect an availability (Kpm) of {percent(result.mean_kpm)}."
    return f"{opening}, the chance of no shortage is {percent(result.p_no_shortage)}."


def _span(result: Forecast) -> str:
    weeks = result.horizon_h / HOURS_A_WEEK
    if weeks >= _WEEKS_FROM and weeks == int(weeks):
        return counted(weeks, "week")
    if result.horizon_h >= HOURS_A_WEEK and not result.horizon_h % 24:
        return counted(result.horizon_h // 24, "day")
    return f"{shown(result.horizon_h, 'given')} h"


def _hours_short(side: Headline) -> str:
    return f"{about((side.shortage_h or {}).get('mean') or 0.0):,g} h"


def _lines(result: Forecast) -> Iterator[str]:
    work = f"{about(result.machine_hours, 3):,.0f} machine-hours"
    if result.p_no_shortage is None:
        yield f"That is {work}. Give the machines required to see shortages."
    else:
        yield (
            f"Expect an availability (Kpm) of {percent(result.mean_kpm)}: {work}, and "
            f"{_hours_short(result)} in shortage."
        )
    if result.p_target_kpm is not None and result.target_kpm:
        yield (
            f"The chance that availability reaches {percent(result.target_kpm)} is "
            f"{share(result.p_target_kpm)}."
        )
    every = " on every shift" if result.posts_by_shift else ""
    for word, side in (("more", result.one_post_more), ("fewer", result.one_post_fewer)):
        if side and side.shortage_h and side.p_no_shortage is not None:
            yield (
                f"With one post {word}{every}: {percent(side.p_no_shortage)} for no shortage, and "
                f"{_hours_short(side)} short."
            )


def _how_sure(result: Forecast) -> Iterator[str]:
    low = percent(result.kpm_range["p5"])
    high = percent(result.kpm_range["p95"])
    yield f"9 times in 10, availability over that time lies between {low} and {high}."
    if result.method == "exact":
        yield "The means are exact for these inputs, and the range is simulated."
    else:
        yield "The forecast is simulated."


def _shelves(case: Case) -> Iterator[str]:
    fleet = case.fleet
    if fleet.part or fleet.own_part or any(job.part for job in fleet.all_jobs):
        yield "Every shelf is full at the start."


def _settling(result: Forecast) -> str:
    level = "weekly cycle, with a mean" if result.start else "long-run value"
    level = f"its {level} of {percent(result.long_run_kpm)}"
    if result.settles_h is None:
        return f"Availability tends to {level}; when it settles cannot be told from this window."
    return f"Availability settles to {level} after about {about(result.settles_h):,g} h."


def _method(case: Case, result: Forecast) -> Iterator[str]:
    if result.method == "exact":
        yield (
            f"Curves, means and first passage are exact: {result.method_reason}. Percentiles and "
            "the chance of the target are simulated."
        )
    else:
        yield f"The forecast is simulated, since {result.method_reason}."
    yield f"The range allows for {result.range_basis}."
    if reason := result.no_time_to_shortage_reason:
        yield f"The mean time to the first shortage is not given: {reason}."
    if result.down_now:
        which = " They are taken to be the least available ones." if case.fleet.groups else ""
        yield f"The machines down now are taken to have just failed.{which}"
    if case.fleet.demand:
        yield "One level of demand, drawn by its share, holds for the whole window."
    if result.start and not case.window.start:
        yield "The window opens on Monday at 00:00; --start sets another time."
    yield from inputs.assumptions(case)


def forecast_section(case: Case, result: Forecast) -> Section:
    """One fleet's part of the report, with its brief."""
    curves = {"Availability": result.kpm} | (
        {"Enough machines": result.p_required} if result.p_required else {}
    )
    text = (
        f"Availability goes from {percent(result.kpm[0])} to {percent(result.kpm[-1])} in "
        f"{hours(result.horizon_h)}."
    )
    chart = Chart(
        "The forecast",
        "line",
        "Time from now (h)",
        "Availability (%)",
        result.times_h,
        curves,
        "percent",
        text,
        terminal=not case.fit,
    )
    series = {
        "Availability": result.kpm,
        "± availability": result.margin.get("kpm"),
        "Enough machines": result.p_required,
        "± enough machines": result.margin.get("p_required"),
    }
    known = {name: values for name, values in series.items() if values}
    columns = [Column("Time (h)", "number"), *(Column(name, "percent") for name in known)]
    rows = list(zip(result.times_h, *known.values(), strict=True))
    months = months_chart(case.fit, result.kpm_range, result.horizon_h) if case.fit else []
    charts = [*months, chart]
    brief = Brief(
        answer=_answer(result),
        lines=list(_lines(result)),
        notes={
            Topic.SURE: list(_how_sure(result)),
            Topic.CHECK: check_first(case.fit) if case.fit else [],
            Topic.RESTS_ON: [*rests_on(case), *_shelves(case)],
        },
        charts=charts[:],
    )
    return Section(
        result.name,
        [_settling(result), *inputs.origin(case)],
        _figures(result),
        charts,
        brief=brief,
        tables=[Table("Forecast", columns, rows, detail=True, evenly=True)],
        inputs=inputs.understood(case, simulated=True),
        method=list(_method(case, result)),
    )


def forecast_overview(results: Sequence[Forecast]) -> Section:
    """Several forecasts side by side."""
    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda r: r.name),
        (Column("Posts", "count"), lambda r: r.posts),
        (Column("Down now", "count", 2), lambda r: r.down_now),
        (Column("Horizon (h)", "given", 1), lambda r: r.horizon_h),
        (Column("No shortage", "percent"), lambda r: r.p_no_shortage),
        (Column("Hours short", "number"), lambda r: (r.shortage_h or {}).get("mean")),
        (Column("Availability", "percent"), lambda r: r.mean_kpm),
        (Column("Machine-hours", "number", 3), lambda r: r.machine_hours),
        (Column("Method"), lambda r: r.method),
    ]
    table = table_from("Comparison", results, columns)
    finding = f"{len(results):,} fleets were forecast."
    return comparison(table, finding, "No shortage", "Chance of no shortage (%)", "percent")
