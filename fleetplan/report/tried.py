"""The planner's own ideas, set beside today in the report of `solve`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from fleetplan.engine.measures import Performance
from fleetplan.model import limits
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.what_if_results import Tried, WithIdeas
from fleetplan.report.formats import about, clipped, money, percent
from fleetplan.report.model import Chart, Column, Section, Table, Topic
from fleetplan.report.performance import in_currency
from fleetplan.report.tables import table_from

_TITLE = "Ideas tried"
_NAME_LETTERS = 60
_DIGITS_IN_DOUBT = 3


def _in_doubt(today: WithIdeas) -> bool:
    """Whether any figure comes from a simulation or a log, and so is not exact."""
    return any(round(idea.range[0]) < round(idea.range[1]) for idea in today.tried)


def _amount(value: float, today: WithIdeas) -> int:
    return round(about(value, _DIGITS_IN_DOUBT) if _in_doubt(today) else value)


def _name(row: Performance) -> str:
    return clipped(row.name, _NAME_LETTERS) if isinstance(row, Tried) else "Today"


def _worth(idea: Tried) -> float:
    return idea.hours_per_year if idea.saving_per_year is None else idea.saving_per_year


def _best(today: WithIdeas) -> Tried | None:
    """None where no idea is better than today."""
    best = max((idea for idea in today.tried if not idea.works_less), key=_worth, default=None)
    return best if best and round(_worth(best)) > 0 else None


def _table(today: WithIdeas, currency: str) -> Table:
    def of_ideas(read: Callable[[Tried], float | None]) -> Callable[[Performance], int | None]:
        def cell(row: Performance) -> int | None:
            value = read(row) if isinstance(row, Tried) else None
            return None if value is None else _amount(value, today)

        return cell

    def yearly_cost(row: Performance) -> int | None:
        return None if row.cost_per_h is None else _amount(row.cost_per_h * HOURS_A_YEAR, today)

    doubt = _in_doubt(today)
    saving = in_currency("Saving a year", currency)
    columns: list[tuple[Column, Any]] = [
        (Column("Idea"), _name),
        (Column("Availability", "percent"), lambda row: row.kpm),
        (Column("Enough machines", "percent", 1), lambda row: row.p_required),
        (Column("Hours saved a year", "count"), of_ideas(lambda idea: idea.hours_per_year)),
        (Column("Low", "count", 2), of_ideas(lambda idea: idea.range[0] if doubt else None)),
        (Column("High", "count", 2), of_ideas(lambda idea: idea.range[1] if doubt else None)),
        (Column(in_currency("Cost a year", currency), "count", 3), yearly_cost),
        (Column(saving, "count"), of_ideas(lambda idea: idea.saving_per_year)),
    ]
    marked = [row for row, idea in enumerate(today.tried, 1) if idea is _best(today)]
    table = table_from(_TITLE, [today, *today.tried], columns, marked)
    return table._replace(most=limits.TRIES + 1)


def _verdict(today: WithIdeas, currency: str) -> str:
    if (best := _best(today)) is None:
        priced = any(idea.saving_per_year is not None for idea in today.tried)
        unless = ", unless by working less" if any(idea.works_less for idea in today.tried) else ""
        return f"No idea that was tried saves {'money' if priced else 'downtime'}{unless}."
    subject = "The best idea, '{}'," if len(today.tried) > 1 else "The idea '{}'"
    hours = _amount(best.hours_per_year, today)
    roughly = "about " if _in_doubt(today) else ""
    change = f"{roughly}{abs(hours):,} {'fewer' if hours >= 0 else 'more'} hours down a year"
    text = f"{subject.format(_name(best))} gives {percent(best.kpm)}: {change}."
    if best.saving_per_year is not None:
        text += (
            f" It saves {roughly}{money(_amount(best.saving_per_year, today), currency)} a year."
        )
    return text


def add_ideas(section: Section, today: Performance, currency: str) -> None:
    """Put the ideas in the section's brief, in place of today's lesser figures."""
    assert section.brief is not None and isinstance(today, WithIdeas)
    brief = section.brief
    table = _table(today, currency)
    section.findings[:0] = brief.lines
    section.tables[:0] = [table, *([brief.table] if brief.table else [])]
    rows = [today, *today.tried]
    names = [_name(row) for row in rows]
    series = {"Out of service": [1 - row.kpm for row in rows]}
    text = "The share of the fleet that is out of service, on average."
    chart = Chart(
        "Today and each idea", "rank", "", "Out of service (%)", names, series, "percent", text
    )
    brief.lines = [_verdict(today, currency)]
    brief.table = table
    brief.charts = [chart, *brief.charts]
    if _in_doubt(today):
        sure = "The ideas are estimates. Low and high hold the hours saved 9 times in 10."
        brief.notes = {**brief.notes, Topic.SURE: [sure]}


def add_ideas_of_fleets(overview: Section, results: Sequence[Performance]) -> None:
    """Each idea's total over the fleets, in the brief of their comparison."""
    assert overview.brief is not None
    fleets = [result for result in results if isinstance(result, WithIdeas)]
    by_name: dict[str, list[Tried]] = {}
    for idea in (idea for fleet in fleets for idea in fleet.tried):
        by_name.setdefault(idea.name, []).append(idea)
    currency, *other_currencies = {idea.currency for fleet in fleets for idea in fleet.tried}
    roughest = max(fleets, key=_in_doubt)

    def hours(ideas: Sequence[Tried]) -> int:
        return _amount(sum(idea.hours_per_year for idea in ideas), roughest)

    def saving(ideas: Sequence[Tried]) -> int | None:
        savings = [idea.saving_per_year for idea in ideas if idea.saving_per_year is not None]
        return _amount(sum(savings), roughest) if savings and not other_currencies else None

    columns: list[tuple[Column, Any]] = [
        (Column("Idea"), lambda ideas: _name(ideas[0])),
        (Column("Lowest availability", "percent"), lambda ideas: min(each.kpm for each in ideas)),
        (Column("Hours saved a year", "count"), hours),
        (Column(in_currency("Saving a year", currency), "count"), saving),
    ]
    table = table_from(f"{_TITLE}, all fleets", list(by_name.values()), columns)
    overview.brief.lines = [*overview.brief.lines, "Against today, over all the fleets:"]
    overview.brief.table = table._replace(most=limits.TRIES)
