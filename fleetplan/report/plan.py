"""The report of `optimise`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.plan.results import Option, Plan, Variation
from fleetplan.report import inputs, performance
from fleetplan.report.formats import counted, money, percent
from fleetplan.report.model import Chart, Column, Report, Section, Table
from fleetplan.report.performance import in_currency, staffing
from fleetplan.report.plan_findings import findings, recommendation
from fleetplan.report.tables import table_from

Columns = Iterator[tuple[Column, Callable[[Any], Any]]]


def _yearly(option: Option | None) -> float | None:
    return None if option is None or option.cost_per_h is None else option.cost_per_h * HOURS_A_YEAR


def _posts(option: Option | Variation | None) -> int | str | None:
    if option and option.posts_by_shift:
        return " / ".join(map(str, option.posts_by_shift.values()))
    return option.posts if option else None


def _parts(plan: Plan) -> list[str]:
    splits = [option.cost_split_per_h for option in plan.options if option.cost_split_per_h]
    return [part for part in (splits[0] if splits else ()) if any(split[part] for split in splits)]


def _option_columns(case: Case, plan: Plan) -> Columns:
    def role(option: Option) -> str:
        roles = ("recommended", plan.recommended), ("today", plan.today)
        return ", ".join(
            name for name, own in (*roles, ("best reachable", plan.best_reachable)) if own is option
        )

    def entry(field: str, key: str, option: Option) -> Any:
        return (getattr(option, field) or {}).get(key)

    for shift in case.fleet.shifts:
        yield Column(f"Posts: {shift.name}", "count"), partial(entry, "posts_by_shift", shift.name)
    if not case.fleet.shifts:
        yield Column("Posts", "count"), lambda o: o.posts
    if any(option.spares for option in plan.options):
        yield Column("Spares", "count"), lambda o: o.spares
    yield Column("Kpm", "percent"), lambda o: o.kpm
    yield Column("± Kpm", "percent", 2), partial(entry, "margin", "kpm")
    yield Column("P(enough)", "percent", 1), lambda o: o.p_required
    yield Column("Mean wait (h)", "number", 6), lambda o: o.mean_wait_h
    yield Column("Post utilisation", "percent", 7), lambda o: o.post_utilisation
    for part in _parts(plan):
        yield (
            Column(f"{part.capitalize().rstrip('s')} cost", "money", 3),
            partial(entry, "cost_split_per_h", part),
        )
    yield Column("Cost an hour", "money"), lambda o: o.cost_per_h
    yield Column("Cost a year", "money", 5), _yearly
    if case.search.has_targets:
        yield Column("Meets targets"), lambda o: "yes" if o.meets_targets else "no"
    if (chances := plan.confidence) and len({o.posts for o in plan.options}) == len(plan.options):
        yield Column("Chance of being best", "percent", 4), lambda o: chances.get(o.posts, 0.0)
    if any(option.margin for option in plan.options):
        yield Column("Method", spare=5), lambda o: o.method
    yield Column("Option"), role


def _charts(plan: Plan, main: Option) -> Iterator[Chart]:
    """Against posts, at the plan's spares. With shifts, the options nearest to the plan."""
    options = [option for option in plan.options if option.spares == main.spares]
    options.sort(key=lambda o: sum(abs(a - b) for a, b in zip(o.point, main.point, strict=True)))
    if main.posts_by_shift:
        options = sorted(options[:9], key=lambda option: option.kpm)
    else:
        options = sorted(options[:12], key=lambda option: option.posts)
    x, marked = [str(_posts(option)) for option in options], options.index(main)
    axis = f"Posts ({' / '.join(main.posts_by_shift)})" if main.posts_by_shift else "Posts (number)"
    axis += f", with {counted(main.spares, 'spare')}" if main.spares else ""
    chosen = marked if plan.recommended else None
    if main.cost_per_h is not None:
        costs = {
            p.capitalize(): [(o.cost_split_per_h or {})[p] for o in options] for p in _parts(plan)
        }
        text = (
            f"With {staffing(main)} the fleet costs {money(main.cost_per_h, plan.currency)} an "
            "hour."
        )
        y_label = in_currency("Cost an hour", plan.currency)
        yield Chart("Cost against posts", "stack", axis, y_label, x, costs, "money", text, chosen)
    shares: dict[str, list[float | None]] = {"Kpm": [option.kpm for option in options]}
    shares |= (
        {} if main.p_required is None else {"Enough machines": [o.p_required for o in options]}
    )
    text = (
        f"Kpm runs from {percent(options[0].kpm)} to {percent(options[-1].kpm)}; "
        f"{staffing(main)}: {percent(main.kpm)}."
    )
    yield Chart(
        "Kpm against posts", "line", axis, "Availability (%)", x, shares, "percent", text, chosen
    )


def _sensitivity(plan: Plan) -> Table:
    spares = len({option.spares for option in plan.options}) > 1

    def columns() -> Columns:
        yield Column("Input"), lambda row: row.input
        for header, style, read in (
            ("Posts", "count", lambda v: "none" if v.posts is None else _posts(v)),
            ("Spares", "count", lambda v: v.spares if spares else None),
            ("Cost a year", "money", lambda v: v.cost_per_year),
            ("Kpm", "percent", lambda v: None if plan.objective == "cost" else v.kpm),
        ):
            for side, sign in (("lower", "20% lower"), ("higher", "20% higher")):
                yield (
                    Column(f"{header}, {sign}", style),
                    partial(lambda f, s, row: f(getattr(row, s)), read, side),
                )

    note = "The best plan with each input 20% lower or higher, the largest effect first."
    return table_from("What matters most", plan.sensitivity or (), columns(), note=note)


def _improvements(plan: Plan) -> Table:
    columns: list[tuple[Column, Any]] = [
        (Column("Change"), lambda row: row.change),
        (Column("Kpm gained", "percent"), lambda row: row.kpm_gain),
        (Column("Saving a year", "money"), lambda row: row.saving_per_year),
    ]
    start = "today's posts" if plan.today else "the recommended posts"
    note = f"Each failure mode at half its rate, and one more post net of its cost, from {start}."
    return table_from("What to improve", plan.improvements or (), columns, note=note)


def plan_section(case: Case, plan: Plan) -> Section:
    main = plan.recommended or plan.best_reachable
    assert main is not None
    sides = {"Today": plan.today, "Recommended" if plan.recommended else "Best reachable": main}
    marked = [index for index, option in enumerate(plan.options) if option is plan.recommended]
    note = ""
    if main.p_required is not None:
        note = "P(enough) is the share of time with the machines required. "
    if main.cost_per_h is not None:
        note += f"Costs are {f'{plan.currency} per hour'.strip()} unless stated."
    simulated = any(option.margin for option in plan.options)
    proof = (
        "Options were compared on common random numbers."
        if simulated
        else (
            "The optimum is proven within the range searched: downtime and shortage never rise "
            "with more posts or spares, which bounds the options not shown."
        )
    )
    section = Section(
        plan.name,
        [*findings(case, plan), *inputs.origin(case)],
        performance.key_figures(sides, plan.currency),
        list(_charts(plan, main)),
        tables=[
            table_from(
                "Options", plan.options, _option_columns(case, plan), marked, note.strip()
            )._replace(most=64)
        ],
        inputs=inputs.understood(case, simulated),
        method=[performance.method_of(main), proof, *inputs.assumptions(case)],
    )
    performance.add_details(main, section, detail=True)
    section.tables += [_sensitivity(plan)] if plan.sensitivity else []
    section.tables += [_improvements(plan)] if plan.improvements else []
    return section


def plan_overview(plans: Sequence[Plan]) -> Section:
    def main(plan: Plan) -> Any:
        return plan.recommended or plan.best_reachable

    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda p: p.name),
        (Column("Machines", "count", 3), lambda p: main(p).machines),
        (Column("Posts today", "count"), lambda p: _posts(p.today)),
        (Column("Posts", "count"), lambda p: _posts(p.recommended) or "none"),
        (Column("Spares", "count"), lambda p: main(p).spares or None),
        (Column("Kpm today", "percent", 2), lambda p: p.today.kpm if p.today else None),
        (Column("Kpm", "percent"), lambda p: main(p).kpm),
        (Column("P(enough)", "percent", 4), lambda p: main(p).p_required),
        (Column("Cost a year", "money", 1), lambda p: _yearly(p.recommended)),
        (Column("Saving a year", "money"), lambda p: p.saving_per_year),
        (Column("Currency"), lambda p: p.currency or None),
        (Column("Method"), lambda p: main(p).method),
    ]
    changes = sum(bool(p.recommended and p.today and p.today is not p.recommended) for p in plans)
    finding = f"{len(plans):,} fleets were planned."
    if any(plan.today for plan in plans):
        finding += f" For {changes:,}, the best plan differs from today's."
    if unmet := sum(plan.recommended is None for plan in plans):
        finding += (
            f" For {unmet:,}, no option meets the targets; Kpm is then the best that can be "
            "reached."
        )
    table = table_from("Comparison", plans, columns)
    section = performance.comparison(
        table, finding, "Kpm", "Availability with the plan (%)", "percent"
    )
    if len(plans) <= Report.SHOWN:
        section.findings += [
            f"{p.name}: {recommendation(p, p.recommended)}" for p in plans if p.recommended
        ]
    return section
