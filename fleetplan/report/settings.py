"""What a plan's options differ in beside their posts: stock, intervals and a shop's spares."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from fleetplan.model.outline import OWN_PART, SERVICE
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.plan.results import Option, Plan
from fleetplan.plan.space import Point
from fleetplan.report.formats import shown
from fleetplan.report.model import PLAN, TODAY, Chart, Column
from fleetplan.report.performance import in_currency
from fleetplan.report.plan_words import amount, chosen
from fleetplan.report.services import NEVER
from fleetplan.report.staffing_grid import Roster

_MOST_SETTINGS = 3  # with more that vary, they share one column
_FEWEST_IN_A_CURVE = 3


class Quantity(NamedTuple):
    """A column's header, and the shorter name that stands before a value in a cell."""

    header: str
    name: str


def _settings(plans: Sequence[Plan]) -> dict[Quantity, dict[Point, float | str]]:
    """By option: the stock and intervals, and a shop's spares, where options differ."""
    settings: dict[Quantity, dict[Point, float | str]] = defaultdict(dict)
    for plan in plans:
        whose = f"{plan.name}: " if plan.shop else ""
        for option in plan.options:
            if plan.shop:
                settings[Quantity(f"{whose}spares", f"{whose}spares")][option.point] = option.spares
            for name, part in option.parts.items():
                header = "Stock" if name == OWN_PART else f"Stock: {name}"
                settings[Quantity(header, name)][option.point] = part.stock
            for job, hours in option.service_every_h.items():
                name = f"{whose}{job}" if job == SERVICE else job
                settings[Quantity(f"{whose}{job} every (h)", name)][option.point] = hours or NEVER
    return {key: cells for key, cells in settings.items() if len({*cells.values()}) > 1}


def setting_columns(plans: Sequence[Plan]) -> Iterator[tuple[Column, Callable[[Option], object]]]:
    """For the table of one shop's options."""
    settings = _settings(plans)
    planned = chosen(plans[0]).point

    def cell(key: Quantity, option: Option) -> float | str:
        return settings[key][option.point]

    def differences(option: Option) -> str:
        others = [key for key, cells in settings.items() if cells[option.point] != cells[planned]]
        if len(others) > _MOST_SETTINGS:
            return f"{len(others):,} differ"
        return "; ".join(f"{key.name}: {shown(cell(key, option), 'count')}" for key in others)

    if len(settings) > _MOST_SETTINGS:
        yield Column("Differences"), differences
    else:
        yield from ((Column(key.header, "count"), partial(cell, key)) for key in settings)


def setting_charts(plan: Plan) -> Iterator[Chart]:
    """For a fleet alone: its cost against the one stock or interval that the plan chose."""
    settings = _settings([plan])
    best = plan.recommended
    if len(settings) != 1 or not (best and best.cost_per_h):
        return
    ((key, cells),) = settings.items()

    def place(option: Option) -> float:
        value = cells[option.point]
        return math.inf if isinstance(value, str) else value

    staffing = Roster.of([best]), best.spares
    options = sorted((o for o in plan.options if (Roster.of([o]), o.spares) == staffing), key=place)
    if len(options) < _FEWEST_IN_A_CURVE:
        return
    marks = {index: TODAY for index, option in enumerate(options) if option is plan.today}
    marks |= {index: PLAN for index, option in enumerate(options) if option is best}
    yield Chart(
        f"Cost against {'stock' if plan.stock_chosen else 'the interval'}",
        "line",
        key.header,
        in_currency("Cost a year", plan.currency),
        [shown(cells[option.point], "count") for option in options],
        {"Cost": [(option.cost_per_h or 0) * HOURS_A_YEAR for option in options]},
        "money",
        f"The plan costs {amount(plan, best.cost_per_h * HOURS_A_YEAR)} a year.",
        marks,
    )
