"""The service intervals that a plan chose, as a planner would use them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context
from typing import Any, NamedTuple

from fleetplan.model.outline import SERVICE
from fleetplan.model.units import HOURS_A_WEEK, HOURS_A_YEAR
from fleetplan.plan.results import Plan, ServiceRange
from fleetplan.report.formats import counted
from fleetplan.report.model import Column, Table
from fleetplan.report.tables import table_from

_IN_A_HEADLINE = 2
_DIGITS = range(2, 6)  # an interval has the fewest of these that keep it within its range
_CALENDAR = (
    ("year", HOURS_A_YEAR),
    ("week", HOURS_A_WEEK),
    ("month", HOURS_A_YEAR / 12),
    ("day", 24),
)
NEVER = "never"


def _rounded(hours: float, digits: int, rounding: str = ROUND_HALF_UP) -> float:
    return float(Context(digits, rounding).create_decimal(repr(hours)))


class ChosenService(NamedTuple):
    """One service whose interval the plan chose. `name` has the fleet's too, if that is needed."""

    name: str
    every_h: float | None
    near: ServiceRange
    by_cost: bool

    @property
    def label(self) -> str:
        """How a sentence names it."""
        return "the service" if self.name == SERVICE else f"'{self.name}'"

    def _round(self) -> tuple[float | None, float | None, float | None]:
        """The shortest, the planned and the longest interval. The ends are rounded inwards."""
        exact = self.near.shortest_h, self.every_h, self.near.longest_h
        for digits in () if self.near.by_date else _DIGITS:
            shortest, every, longest = (
                hours if hours in (None, self.near.at_most_h) else _rounded(hours or 0, digits, way)
                for hours, way in zip(
                    exact, (ROUND_CEILING, ROUND_HALF_UP, ROUND_FLOOR), strict=True
                )
            )
            finite = list(filter(None, (shortest, every, longest)))
            if finite == sorted(finite):
                return shortest, every, longest
        return exact

    def length(self, hours: float | None) -> str:
        """`450 h`; by date `13 weeks`."""
        if hours is None:
            return NEVER
        for unit, size in _CALENDAR if self.near.by_date else ():
            if hours % size == 0:
                return counted(hours // size, unit)
        return f"{hours:,g} h"

    def action(self) -> str:
        """A whole sentence for the headline."""
        every = self._round()[1]
        if every is None and self.near.mtbf_from_log:
            return (
                f"No interval pays for {self.label} at the log's MTBF, which is no ground to "
                "drop it."
            )
        if every is None:
            return "Never service." if self.name == SERVICE else f"Drop {self.label}."
        verb = "Service" if self.name == SERVICE else f"Do {self.label}"
        clock = "" if self.near.by_date else " of running"
        limit = ", the longest allowed" if every == self.near.at_most_h else ""
        return f"{verb} every {self.length(every)}{clock}{limit}."

    def reasons(self, amount: Callable[[float], str]) -> Iterator[str]:
        """What the interval is worth, and how far it may stray."""
        shortest, every, longest = self._round()
        label = self.label[0].upper() + self.label[1:]
        if every is None and not self.by_cost:
            yield f"{label} adds no availability."
        elif every is None:
            yield f"{label} costs more than the failures that it prevents."
        elif saving := self.near.saving_per_year:
            most = self.near.at_most_h
            other = f"doing it every {self.length(most)}" if most else "never doing it"
            yield f"{label} saves {amount(saving)} a year against {other}."
        if shortest != longest:
            span = f"Any interval from {self.length(shortest)} to {self.length(longest)}"
            yield f"{span} costs within 1% of the plan." if self.by_cost else f"{span} will do."


def services(plans: Sequence[Plan]) -> list[ChosenService]:
    """Those of one shop's plan."""
    jobs = [job for plan in plans for job in plan.service_ranges or ()]
    return [
        ChosenService(
            f"{plan.name}: {job}"
            if len(plans) > 1 and (job == SERVICE or jobs.count(job) > 1)
            else job,
            plan.recommended.service_every_h[job],
            near,
            by_cost=plan.objective == "cost",
        )
        for plan in plans
        for job, near in (plan.service_ranges or {}).items()
        if plan.recommended
    ]


def service_actions(plans: Sequence[Plan]) -> list[str]:
    """For the headline. Of many services it gives only the number."""
    chosen = services(plans)
    if len(chosen) > _IN_A_HEADLINE:
        return [f"Use the {len(chosen):,} intervals in the table 'Service intervals'."]
    return [service.action() for service in chosen]


def service_reasons(plans: Sequence[Plan], amount: Callable[[float], str]) -> Iterator[str]:
    """A line for each service. `amount` words a sum of money."""
    chosen = [] if plans[0].missing_cost else services(plans)
    for service in chosen:
        action = [service.action()] if len(chosen) > _IN_A_HEADLINE else []
        if sentences := [*action, *service.reasons(amount)]:
            yield " ".join(sentences)


def services_rest_on(plans: Sequence[Plan]) -> Iterator[str]:
    """What chosen intervals take for granted."""
    if services(plans):
        if plans[0].today:
            yield "Today is costed at the plan's intervals, since its own were not given."
        yield "The wear that was given, and that a service undoes all of it."


def service_table(plans: Sequence[Plan]) -> list[Table]:
    """One table for the intervals of a shop's plan, if it chose any."""
    chosen = services(plans)
    columns: list[tuple[Column, Any]] = [
        (Column("Job"), lambda each: each.name),
        (Column("Every (h)", "hours"), lambda each: each.every_h or NEVER),
        (Column("Shortest (h)", "hours"), lambda each: each.near.shortest_h or NEVER),
        (Column("Longest (h)", "hours"), lambda each: each.near.longest_h or NEVER),
        (Column("At most (h)", "hours", 1), lambda each: each.near.at_most_h),
        (Column("Counts", spare=2), lambda each: "date" if each.near.by_date else "running time"),
        (Column("Saving a year", "money", 3), lambda each: each.near.saving_per_year),
    ]
    note = (
        "From the shortest to the longest, cost is within 1% of the plan. The saving is against "
        "At most, or else against never."
    )
    if not all(service.by_cost for service in chosen):
        note = "From the shortest to the longest, the plan's posts are enough."
    return [table_from("Service intervals", chosen, columns, note=note)] if chosen else []
