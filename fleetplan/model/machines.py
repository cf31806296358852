"""A fleet's unlike machines, and how many of its machines are needed."""

from __future__ import annotations

from dataclasses import dataclass

from fleetplan.model import limits
from fleetplan.model.errors import Checks
from fleetplan.model.rates import check_rates, times_of


@dataclass(frozen=True, kw_only=True)
class Machine:
    """One machine of a mixed fleet, or `count` like ones. Priority 1 is repaired first."""

    name: str
    count: int = 1
    kg: float | None = None
    mtbf: float | None = None
    mttr: float | None = None
    priority: int | None = None
    downtime_cost: float | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        checks.count(self, "count", 1, limits.DETAILED_MACHINES)
        checks.count(self, "priority", 1)
        checks.number("downtime_cost", self.downtime_cost)
        check_rates(checks, self)
        checks.finish()
        times_of(self.kg, self.mtbf, self.mttr)


@dataclass(frozen=True, kw_only=True)
class Demand:
    """`required` machines are needed for a `share` of the time."""

    share: float
    required: int

    def __post_init__(self) -> None:
        checks = Checks()
        checks.share("share", self.share)
        checks.count(self, "required", 0)
        checks.finish()
