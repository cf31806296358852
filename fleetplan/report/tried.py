"""The planner's own ideas, set beside today in the report of `solve`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fleetplan.engine.performance import Performance
from fleetplan.model import limits
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.what_if_results import Tried, WithIdeas
from fleetplan.report.formats import about, clipped, money, percent
from fleetplan.report.model import Chart, Column, Section, Table, Topic
from fleetplan.report.performance import in_currency
from fleetplan.report.tables import stacked, table_from

_TITLE = "Ideas tried"
_NAME_LETTERS = 60
_DIGITS_IN_DOUBT = 3


def _in_doubt(idea: Tried) -> bool:
    return idea.range[0] < idea.range[1]


def _amount(value: float | None, idea: Tried) -> float | None:
    """Whole; and where it is not exact, to the digits that mean something."""
    if value is None:
        return None
    return round(about(value, _DIGITS_IN_DOUBT) if _in_doubt(idea) else value)


def _table(today: WithIdeas, currency: str) -> Table:
    def of_idea(read: Any) -> Any:
        return lambda row: _amount(read(row), row) if isinstance(row, Tried) else None

    def yearly_cost(row: Performance) -> float | None:
        if row.cost_per_h is None:
            return None
        return _amount(
            row.cost_per_h * HOURS_A_YEAR, row if isinstance(row, Tried) else today.tried[0]
        )

    doubt = any(map(_in_doubt, today.tried))
    columns: list[tuple[Column, Any]] = [
        (
            Column("Idea"),
            lambda row: clipped(row.name, _NAME_LETTERS) if row is not today else "Today",
        ),
        (Column("Availability", "percent"), lambda row: row.kpm),
        (Column("Enough machines", "percent", 1), lambda row: row.p_required),
        (Column("Hours saved a year", "count"), of_idea(lambda idea: idea.hours_per_year)),
        (Column("Low", "count", 2), of_idea(lambda idea: idea.range[0] if doubt else None)),
        (Column("High", "count", 2), of_idea(lambda idea: idea.range[1] if doubt else None)),
        (Column(in_currency("Cost a year", currency), "count", 3), yearly_cost),
        (
            Column(in_currency("Saving a year", currency), "count"),
            of_idea(lambda idea: idea.saving_per_year),
        ),
    ]
    note = "Low and high hold the hours saved 9 times in 10." if doubt else ""
    best = _best(today)
    marked = [row for row, idea in enumerate(today.tried, 1) if idea is best]
    table = table_from(_TITLE, [today, *today.tried], columns, marked, note)
    return table._replace(most=limits.TRIES + 1)


def _worth(idea: Tried) -> float:
    return idea.hours_per_year if idea.saving_per_year is None else idea.saving_per_year


def _best(today: WithIdeas) -> Tried | None:
    """None where no idea is better than today."""
    best = max(today.tried, key=_worth)
    return best if round(_worth(best)) > 0 else None


def _verdict(today: WithIdeas, currency: str) -> str:
    if (best := _best(today)) is None:
        priced = any(idea.saving_per_year is not None for idea in today.tried)
        return f"No idea that was tried saves {'money' if priced else 'downtime'}."
    hours = _amount(best.hours_per_year, best) or 0
    roughly = "about " if _in_doubt(best) else ""
    text = (
        f"{'The best idea, ' if len(today.tried) > 1 else 'The idea '}"
        f"'{clipped(best.name, _NAME_LETTERS)}'{',' if len(today.tried) > 1 else ''} gives "
        f"{percent(best.kpm)}: {roughly}{abs(hours):,} {'fewer' if hours >= 0 else 'more'} hours "
        "down a year."
    )
    if (saving := _amount(best.saving_per_year, best)) is not None:
        text += f" It saves {roughly}{money(saving, currency)} a year."
    return text


def add_ideas(section: Section, today: WithIdeas, currency: str) -> None:
    """Put the ideas in the section's brief, in place of today's lesser figures."""
    assert section.brief is not None
    brief = section.brief
    table = _table(today, currency)
    section.findings[:0] = brief.lines
    section.tables[:0] = [table, *([brief.table] if brief.table else [])]
    names = ["Today", *(clipped(idea.name, _NAME_LETTERS) for idea in today.tried)]
    series = {"Availability": [row.kpm for row in (today, *today.tried)]}
    verdict = _verdict(today, currency)
    chart = Chart(
        "Today and each idea", "rank", "Idea", "Availability (%)", names, series, "percent", verdict
    )
    brief.lines = [verdict]
    brief.table = table
    brief.charts = [chart, *brief.charts]
    if any(idea.method != "exact" for idea in today.tried) and today.method == "exact":
        brief.notes = {**brief.notes, Topic.SURE: ["Today is exact; some ideas are simulated."]}


def add_ideas_of_fleets(overview: Section, fleets: Sequence[WithIdeas]) -> None:
    """One table of every fleet's ideas, in the brief of their comparison."""
    assert overview.brief is not None
    table = stacked([(Section(today.name), _table(today, "")) for today in fleets])
    overview.brief.table = table._replace(title=f"{_TITLE}, by fleet", most=0, marked=())
