"""The report of `optimise`. A shop's plan is said once, and each fleet adds its own figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from fleetplan.plan.case import Case
from fleetplan.plan.results import Plan
from fleetplan.report import inputs, log_findings, performance
from fleetplan.report.comparison import comparison
from fleetplan.report.formats import about, counted, listed
from fleetplan.report.model import Column, Report, Section, Table
from fleetplan.report.plan_brief import from_log, further_findings, plan_brief
from fleetplan.report.plan_charts import plan_charts
from fleetplan.report.plan_tables import intervals_text, plan_tables, posts_text, yearly_cost
from fleetplan.report.plan_words import chosen, headline, is_rough
from fleetplan.report.settings import setting_charts
from fleetplan.report.shop import bottleneck, job_table, planned_work
from fleetplan.report.tables import table_from

_FLEETS_SAID = 3  # up to so many plans get a sentence each, beside the table


def _proof(plan: Plan) -> str:
    if plan.proven:
        return "The optimum is proven within the range searched: bounds rule out the other options."
    simulated = any(option.simulated_margin for option in plan.options)
    how = "compared on common random numbers" if simulated else "not all ruled out"
    return f"The plan is the best found, but not proven to be the optimum: options were {how}."


def _shortcuts(plan: Plan) -> Iterator[str]:
    """Kg is no shortcut that the owner of a log, or of a whole shop, was about to take."""
    if not (plan.fit or plan.shop):
        whose = "today's" if plan.today else "the plan's"
        yield from performance.shortcuts(plan.today or chosen(plan), whose)


def plan_section(case: Case, plan: Plan) -> Section:
    """One fleet's part of the report. Alone in its shop, it has the brief too."""
    best = chosen(plan)
    sides = {"Today": plan.today, "Plan" if plan.recommended else "Best reachable": best}
    if plan.recommended and plan.today is best:
        sides = {"Today and plan": best}
    section = Section(
        plan.name,
        [*planned_work(best), *_shortcuts(plan), *inputs.origin(case)],
        performance.key_figures(sides, plan.currency),
        inputs=inputs.understood(case, any(option.simulated_margin for option in plan.options)),
        method=[performance.method_of(best), *inputs.assumptions(case)],
    )
    if not plan.shop:
        section.charts = [*setting_charts(plan), *plan_charts([plan])]
        section.brief = plan_brief([plan], section.charts[:], case)
        section.findings[:0] = [*further_findings(plan), *bottleneck([best])]
        section.findings[:0] = log_findings.plan_findings(plan) if from_log(plan) else []
        section.tables = plan_tables([plan])
        section.method.insert(1, _proof(plan))
    section.tables += job_table(best)
    performance.add_details(best, section, "with the plan", charts=not plan.shop, detail=True)
    return section


def _stock(plan: Plan) -> int | None:
    """Where the plan chose it."""
    parts = chosen(plan).parts
    return sum(part.stock for part in parts.values()) if plan.stock_chosen and parts else None


def _money(plan: Plan, value: float | None) -> float | None:
    return about(value) if value and is_rough(plan) else value


def _comparison(plans: Sequence[Plan]) -> Table:
    alone = not all(plan.shop for plan in plans)
    columns: list[tuple[Column, Any]] = [
        (Column("Fleet"), lambda p: p.name),
        (Column("Machines", "count", 3), lambda p: chosen(p).machines),
        (Column("Posts today", "count"), lambda p: posts_text(p.today) if alone else None),
        (
            Column("Posts", "count"),
            lambda p: (posts_text(p.recommended) or "none") if alone else None,
        ),
        (Column("Spares", "count"), lambda p: chosen(p).spares or None),
        (Column("Parts in stock", "count"), _stock),
        (
            Column("Service every (h)", "count"),
            lambda p: intervals_text(chosen(p)) if p.service_ranges else None,
        ),
        (Column("Availability today", "percent", 2), lambda p: p.today and p.today.kpm),
        (Column("Availability", "percent"), lambda p: chosen(p).kpm),
        (Column("Enough machines", "percent", 4), lambda p: chosen(p).p_required),
        (Column("Cost a year", "money", 3), lambda p: _money(p, yearly_cost(p.recommended))),
        (Column("Saving a year", "money"), lambda p: _money(p, p.saving_per_year or None)),
        (Column("Currency", spare=1), lambda p: p.currency or None),
        (Column("Method", spare=1), lambda p: chosen(p).method),
    ]
    return table_from("Comparison", plans, columns)


def _shop_tables(shops: Sequence[Sequence[Plan]]) -> Iterator[Table]:
    for number, plans in enumerate(shops, 1):
        for table in plan_tables(plans):
            yield table._replace(title=f"{table.title}, shop {number}") if len(shops) > 1 else table


def _shop_overview(plans: Sequence[Plan]) -> Section:
    first = plans[0]
    charts = plan_charts(plans)
    findings = [*further_findings(first), *bottleneck(list(map(chosen, plans)))]
    return Section(
        "The shop",
        [*(log_findings.plan_findings(first) if from_log(first) else ()), *findings],
        charts=charts,
        tables=[*_shop_tables([plans]), _comparison(plans)],
        method=[_proof(first)],
        brief=plan_brief(plans, charts),
    )


def _tally(plans: Sequence[Plan]) -> str:
    text = f"{counted(len(plans), 'fleet')} were planned."
    if any(plan.today for plan in plans):
        changes = sum(
            bool(p.recommended and p.today and p.today is not p.recommended) for p in plans
        )
        text += f" For {changes or 'none'}, the best plan differs from today's."
    if unmet := sum(plan.recommended is None for plan in plans):
        text += f" For {unmet:,}, no option meets the targets, and the best reachable is shown."
    if unpriced := sum(bool(plan.missing_cost) for plan in plans):
        text += f" For {unpriced:,}, the post cost or the downtime cost is missing."
    return text


def plan_overview(plans: Sequence[Plan]) -> Section:
    """The plan of a shop, or several plans side by side."""
    groups: dict[object, list[Plan]] = {}
    for plan in plans:
        groups.setdefault(plan.shop.fleets if plan.shop else plan.name, []).append(plan)
    if len(groups) == 1:
        return _shop_overview(plans)
    table = _comparison(plans)
    section = comparison(
        table, _tally(plans), "Availability", "Availability with the plan (%)", "percent"
    )
    if len(plans) <= Report.SHOWN:
        said = [
            f"{listed([plan.name for plan in group])}: {headline(group, with_grid=False)}"
            for group in groups.values()
            if group[0].recommended and not group[0].missing_cost
        ]
        section.findings += said
        section.tables += _shop_tables([group for group in groups.values() if group[0].shop])
        if len(groups) <= _FLEETS_SAID:
            section.brief = section.brief and replace(section.brief, lines=said)
    return section
