"""The report of `optimise`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from fleetplan.model.errors import label
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.case import Case
from fleetplan.plan.results import Option, Plan, Variation
from fleetplan.report import inputs, performance
from fleetplan.report.formats import counted, money, percent
from fleetplan.report.model import PLAN, Chart, Column, Report, Section, Table
from fleetplan.report.performance import in_currency
from fleetplan.report.plan_findings import findings, recommendation, shop_recommendation
from fleetplan.report.shop import staffing
from fleetplan.report.tables import table_from

Columns = Iterator[tuple[Column, Callable[[Any], Any]]]


def _yearly(option: Option | None) -> float | None:
    return None if option is None or option.cost_per_h is None else option.cost_per_h * HOURS_A_YEAR


def _posts(option: Option | Variation | None) -> int | str | None:
    if option is None:
        return None
    counts = option.posts_by_shift or option.posts_by_crew or {}
    text = " / ".join(map(str, counts.values())) if len(counts) > 1 else option.posts
    return f"{text} + call-outs" if option.call_out else text


def _split(option: Option) -> Mapping[str, float]:
    """What the plan was chosen by: the whole shop's cost."""
    return option.shop_cost_split_per_h or option.cost_split_per_h or {}


def _parts(plan: Plan) -> list[str]:
    splits = [_split(option) for option in plan.options]
    return [part for part in splits[0] if any(split[part] for split in splits)]


def _worth_showing(plan: Plan) -> list[Option]:
    """Of the options that more posts no longer improve, only the first two."""

    def improves(other: Option, option: Option) -> bool:
        def gains(key: str) -> bool:
            noise = max(5e-5, *((each.margin or {}).get(key, 0) for each in (other, option)))
            return bool((getattr(other, key) or 0) > (getattr(option, key) or 0) + noise)

        return other.spares == option.spares and (gains("kpm") or gains("p_required"))

    named, kept, flat = (plan.recommended, plan.today, plan.best_reachable), [], Counter[int]()
    for option in plan.options:
        improved = bool(plan.shop) or any(improves(other, option) for other in plan.options)
        flat[option.spares] += not improved
        if improved or flat[option.spares] <= 2 or any(option is each for each in named):
            kept.append(option)
    return kept


def _option_columns(case: Case, plan: Plan) -> Columns:
    def role(option: Option) -> str:
        roles = ("recommended", plan.recommended), ("today", plan.today)
        return ", ".join(
            name for name, own in (*roles, ("best reachable", plan.best_reachable)) if own is option
        )

    def entry(field: str, key: str, option: Option) -> Any:
        return (getattr(option, field) or {}).get(key)

    def on_shift(crew: str, shift: str, option: Option) -> int:
        return (option.crews[crew].posts_by_shift or option.posts_by_crew)[shift]

    crews = plan.options[0].crews
    for name, crew in crews.items():
        for shift in crew.posts_by_shift or [name]:
            header = name if len(crews) > 1 else "Posts"
            header += f": {shift}" if crew.posts_by_shift else ""
            yield Column(header, "count"), partial(on_shift, name, shift)
    if any(option.call_out for option in plan.options):
        yield Column("Call-outs"), lambda o: "yes" if o.call_out else "no"
    if any(option.spares for option in plan.options):
        yield Column("Spares", "count"), lambda o: o.spares
    yield Column("Kpm", "percent"), lambda o: o.kpm
    yield Column("± Kpm", "percent", 2), partial(entry, "margin", "kpm")
    yield Column("Kpm, replayed", "percent", 1), lambda o: o.replayed_kpm
    yield Column("P(enough)", "percent", 1), lambda o: o.p_required
    yield Column("Mean wait (h)", "hours", 6), lambda o: o.mean_wait_h
    yield Column("Post utilisation", "percent", 7), lambda o: o.post_utilisation
    for part in _parts(plan):
        yield (
            Column(f"{label(part).rstrip('s')} cost", "money", 3),
            partial(entry, "cost_split_per_h", part),
        )
    yield Column("Cost an hour", "money"), lambda o: o.cost_per_h
    yield Column("Cost a year", "money", 5), _yearly
    if plan.shop:
        yield Column("Shop cost an hour", "money"), lambda o: sum(_split(o).values()) or None
    if case.search.has_targets:
        yield Column("Meets targets"), lambda o: "yes" if o.meets_targets else "no"
    if (chances := plan.confidence) and len({o.posts for o in plan.options}) == len(plan.options):
        yield Column("Chance of being best", "percent", 4), lambda o: chances.get(o.posts, 0.0)
    if any(option.margin for option in plan.options):
        yield Column("Method", spare=5), lambda o: o.method
    yield Column("Option"), role


def _charts(plan: Plan, main: Option) -> Iterator[Chart]:
    """Against posts, at the plan's spares. With shifts, the options nearest to the plan."""
    options = [option for option in _worth_showing(plan) if option.spares == main.spares]
    options.sort(key=lambda o: sum(abs(a - b) for a, b in zip(o.point, main.point, strict=True)))
    names = main.posts_by_shift or (main.posts_by_crew if len(main.crews) > 1 else {})
    options = list({_posts(option): option for option in reversed(options)}.values())[::-1]
    if names or any(option.call_out for option in options):
        options = sorted(options[:9], key=lambda option: option.kpm)
    else:
        options = sorted(options[:12], key=lambda option: option.posts)
    x, marked = [str(_posts(option)) for option in options], options.index(main)
    axis = f"Posts ({' / '.join(names)})" if names else "Posts (number)"
    axis += f", with {counted(main.spares, 'spare')}" if main.spares else ""
    chosen = {marked: PLAN} if plan.recommended else None
    if main.cost_per_h is not None:
        costs = {label(p): [_split(o)[p] for o in options] for p in _parts(plan)}
        text = (
            f"With {staffing(main)} the {'shop' if plan.shop else 'fleet'} costs "
            f"{money(sum(_split(main).values()), plan.currency)} an hour."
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
    sides = {
        "Today": None if plan.contradicted else plan.today,
        "Recommended" if plan.recommended else "Best reachable": main,
    }
    options = _worth_showing(plan)
    marked = [index for index, option in enumerate(options) if option is plan.recommended]
    note = "" if len(options) == len(plan.options) else "More posts than these change nothing. "
    if main.p_required is not None:
        note += "P(enough) is the share of time with the machines required. "
    if main.cost_per_h is not None:
        note += f"Costs are {f'{plan.currency} per hour'.strip()} unless stated."
    simulated = any(option.margin for option in plan.options)
    proof = (
        "The optimum is proven within the range searched: bounds rule out the options not shown."
    )
    if not plan.proven:
        how = "compared on common random numbers" if simulated else "too many to rule out"
        proof = f"The plan is the best found, but not proven to be the optimum: options were {how}."
    section = Section(
        plan.name,
        [*findings(case, plan), *inputs.origin(case)],
        performance.key_figures(sides, plan.currency),
        list(_charts(plan, main)),
        tables=[
            table_from(
                "Options", options, _option_columns(case, plan), marked, note.strip()
            )._replace(most=64)
        ],
        inputs=inputs.understood(case, simulated),
        method=[performance.method_of(main), proof, *inputs.assumptions(case)],
    )
    section.alert = bool(plan.contradicted or plan.doubt or not plan.recommended)
    performance.add_details(main, section, detail=True)
    section.tables += [_sensitivity(plan)] if plan.sensitivity else []
    section.tables += [_improvements(plan)] if plan.improvements else []
    if plan.shop and plan.name != plan.shop.fleets[0]:  # the first fleet's has shown them
        section.tables = [
            table._replace(detail=table.title != "By job") for table in section.tables
        ]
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
        shops = {plan.shop.fleets: plan for plan in plans[::-1] if plan.shop and plan.recommended}
        together = [line for plan in shops.values() for line in shop_recommendation(plan, plans)]
        alone = [p for p in plans if not p.shop]
        section.findings += [
            f"{p.name}: {recommendation(p, p.recommended)}" for p in alone if p.recommended
        ]
        section.findings[:0] = together
    return section
