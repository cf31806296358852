"""The report of `forecast`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from fleetplan.engine.forecast import Forecast, Headline
from fleetplan.plan.case import Case
from fleetplan.report import inputs
from fleetplan.report.formats import counted, hours, percent, shown
from fleetplan.report.log import months_chart
from fleetplan.report.log_findings import disagreement
from fleetplan.report.model import Chart, Column, Section, Table
from fleetplan.report.performance import comparison
from fleetplan.report.tables import figures, table_from

_FIGURES = (
    ("posts", "Posts", "count"),
    ("p_no_shortage", "Chance of no shortage", "percent"),
    ("mean_time_to_shortage_h", "Time to first shortage, mean (h)", "number"),
    ("mean", "Hours short, mean", "number"),
    ("p50", "Hours short, median", "number"),
    ("p90", "Hours short, 90th percentile", "number"),
    ("p99", "Hours short, 99th percentile", "number"),
    ("mean_kpm", "Kpm over the window", "percent"),
    ("p_target_kpm", "Chance of the target Kpm", "percent"),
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


def _findings(result: Forecast) -> Iterator[str]:
    start = f" from {result.start}" if result.start else ""
    opening = (
        f"Over {shown(result.horizon_h, 'given')} h{start}, with "
        f"{counted(result.down_now, 'machine')} down at the start"
    )
    work = f"{shown(result.machine_hours)} machine-hours (Kpm {percent(result.mean_kpm)})"
    low, high = (percent(result.kpm_range[key]) for key in ("p5", "p95"))
    spread = f"9 times in 10, Kpm over the window lies between {low} and {high}."
    every = " on every shift" if result.posts_by_shift else ""
    if result.p_no_shortage is None:
        yield (
            f"{opening}, the fleet is expected to give {work}. Give Required (-m) to see shortages."
        )
        yield spread
    else:
        yield f"{opening}, the chance of no shortage is {percent(result.p_no_shortage)}."
        short = (result.shortage_h or {}).get("mean") or 0.0
        yield f"Expect {work}, and {hours(short)} in shortage."
        yield spread
        for word, side in (("more", result.one_post_more), ("fewer", result.one_post_fewer)):
            if side and side.shortage_h and side.p_no_shortage is not None:
                chance, short = percent(side.p_no_shortage), side.shortage_h["mean"] or 0.0
                yield (
                    f"With one post {word}{every}: {chance} for no shortage, and {hours(short)} "
                    "short."
                )
    if result.p_target_kpm is not None and result.target_kpm:
        yield (
            f"The chance that Kpm over the window reaches {percent(result.target_kpm)} is "
            f"{percent(result.p_target_kpm)} (simulated)."
        )
    level = (
        f"its {'weekly cycle, with a mean' if result.start else 'long-run value'} of "
        f"{percent(result.long_run_kpm)}"
    )
    if result.settles_h is None:
        yield f"Kpm tends to {level}; when it settles cannot be told from this window."
    else:
        yield f"Kpm settles to {level} after about {hours(result.settles_h)}."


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
    curves = {"Kpm": result.kpm} | (
        {"Enough machines": result.p_required} if result.p_required else {}
    )
    text = (
        f"Kpm goes from {percent(result.kpm[0])} to {percent(result.kpm[-1])} in "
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
        terminal=True,
    )
    series = {
        "Kpm": result.kpm,
        "± Kpm": result.margin.get("kpm"),
        "P(enough)": result.p_required,
        "± P(enough)": result.margin.get("p_required"),
    }
    known = {name: values for name, values in series.items() if values}
    columns = [Column("Time (h)", "number"), *(Column(name, "percent") for name in known)]
    rows = list(zip(result.times_h, *known.values(), strict=True))
    return Section(
        result.name,
        [*disagreement(case.fit), *_findings(result), *inputs.origin(case)],
        _figures(result),
        [*(months_chart(case.fit, result.kpm_range, result.horizon_h) if case.fit else ()), chart],
        tables=[Table("Forecast", columns, rows, detail=True, evenly=True)],
        inputs=inputs.understood(case, simulated=True),
        method=list(_method(case, result)),
    )


def forecast_overview(results: Sequence[Forecast]) -> Section:
    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda r: r.name),
        (Column("Posts", "count"), lambda r: r.posts),
        (Column("Down now", "count", 2), lambda r: r.down_now),
        (Column("Horizon (h)", "given", 1), lambda r: r.horizon_h),
        (Column("No shortage", "percent"), lambda r: r.p_no_shortage),
        (Column("Hours short", "number"), lambda r: (r.shortage_h or {}).get("mean")),
        (Column("Kpm", "percent"), lambda r: r.mean_kpm),
        (Column("Machine-hours", "number", 3), lambda r: r.machine_hours),
        (Column("Method"), lambda r: r.method),
    ]
    table, finding = (
        table_from("Comparison", results, columns),
        f"{len(results):,} fleets were forecast.",
    )
    return comparison(table, finding, "No shortage", "Chance of no shortage (%)", "percent")
