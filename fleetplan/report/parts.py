"""What parts add to a report: the stock to hold, and how often a job finds its part."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from fleetplan.engine.measures import Measures, PartFigures
from fleetplan.model.outline import OWN_PART
from fleetplan.model.units import HOURS_A_YEAR
from fleetplan.report.formats import counted, listed, share
from fleetplan.report.model import Column, Table
from fleetplan.report.tables import table_from

Shelves = Mapping[str, PartFigures]
_NEARLY_ALL = 0.999  # a simulation that met no empty shelf does not show that there is none

_IN_A_HEADLINE = 2
_IN_A_LINE = 5


def shelves(fleets: Sequence[Measures]) -> Shelves:
    """The parts of a whole shop, from one result for each of its fleets."""
    return {name: part for fleet in fleets for name, part in fleet.parts.items()}


def stock_of(name: str, stock: int) -> str:
    """`8 parts`, or `5 of 'Hoist rope'`"""
    return counted(stock, "part") if name == OWN_PART else f"{stock:,} of '{name}'"


class StockPlan:
    """The stock of the parts that a plan `chose`, beside today's if that is known."""

    def __init__(self, planned: Shelves, today: Shelves, chose: Collection[str]) -> None:
        self.planned = planned
        self.today = today
        self.chosen = [name for name in planned if name in chose]
        changed = [name for name in self.chosen if self._change(name) or not today]
        self.changed = sorted(changed, key=self._change, reverse=True)

    def _change(self, name: str) -> int:
        return abs(self.planned[name].stock - (self.today[name].stock if self.today else 0))

    def _listed(self, names: Sequence[str]) -> list[str]:
        return [
            stock_of(name, self.planned[name].stock)
            + (f" (today {self.today[name].stock:,})" if self.today else "")
            for name in names
        ]

    def action(self) -> Iterator[str]:
        """For the headline. Of many parts it gives only the number."""
        if len(self.changed) > _IN_A_HEADLINE:
            yield f"{'Change' if self.today else 'Set'} the stock of {len(self.changed):,} parts."
        elif self.changed:
            yield f"Stock {listed(self._listed(self.changed))}."
        elif len(self.chosen) == 1:
            (name,) = self.chosen
            yield f"Keep {stock_of(name, self.planned[name].stock)} in stock."
        elif self.chosen:
            yield "Keep today's stock."

    def changes(self) -> Iterator[str]:
        """The largest changes, where the headline has only their number."""
        if len(self.changed) > _IN_A_HEADLINE:
            named = self._listed(self.changed[:_IN_A_LINE])
            if rest := len(self.changed) - len(named):
                named.append(f"{rest:,} more as in the table 'By part'")
            yield f"Stock {listed(named)}."

    def effect(self) -> Iterator[str]:
        """What the stock does for the jobs that need a part."""
        if self.chosen:
            level = share(min(_fill_rate(self.planned), _NEARLY_ALL))
            before = share(_fill_rate(self.today)) if self.today else level
            now = "" if before == level else f" (today {before})"
            yield f"Of the jobs that need a part, {level} find it on the shelf{now}."


def _fill_rate(parts: Shelves) -> float:
    used = sum(part.used_per_h for part in parts.values())
    return sum(part.fill_rate * part.used_per_h for part in parts.values()) / used if used else 1.0


def on_the_shelf(result: Measures) -> Iterator[str]:
    """How well the stock serves; of several parts, that which most jobs wait for."""
    if not result.parts:
        return
    name, part = max(result.parts.items(), key=lambda each: each[1].mean_waiting)
    if len(result.parts) > 1 and part.mean_waiting:
        yield f"The part most waited for is '{name}'."
    yield (
        f"With {stock_of(name, part.stock)} in stock, {share(part.fill_rate)} of the jobs that "
        "need one find it on the shelf."
    )


def part_table(fleets: Sequence[Measures], today: Sequence[Measures] = ()) -> list[Table]:
    """One table for the parts of these fleets, if they use any."""
    parts = shelves(fleets)
    before = shelves(today)
    margins = {
        name: margin["fill_rate"]
        for fleet in fleets
        for name, margin in fleet.simulated_margin.get("parts", {}).items()
    }
    columns: list[tuple[Column, Any]] = [
        (Column("Part"), str),
        (Column("Stock today", "count"), lambda name: before[name].stock if before else None),
        (Column("Stock", "count"), lambda name: parts[name].stock),
        (
            Column("Fill rate today", "percent", 2),
            lambda name: before[name].fill_rate if before else None,
        ),
        (Column("Fill rate", "percent"), lambda name: parts[name].fill_rate),
        (Column("± 95%", "percent", 3), margins.get),
        (Column("Jobs waiting, mean", "number", 1), lambda name: parts[name].mean_waiting),
        (Column("Used a year", "number", 1), lambda name: parts[name].used_per_h * HOURS_A_YEAR),
    ]
    note = "The fill rate is the share of jobs that find their part on the shelf."
    table = table_from("By part", list(parts), columns, note=note)
    return [table._replace(most=len(parts))] if parts else []
