"""What every solver returns: the long run of one system."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine.system import System
from fleetplan.model.results import Array


class Queue(NamedTuple):
    """The long run at the posts."""

    waiting: float
    p_wait: float
    p_all_busy: float
    wait_p90: Callable[[], float] | None = None


class Lanes(NamedTuple):
    """A simulation's independent runs: one row each, centred on the estimate.

    The spread of the rows gives the margin of any figure that is linear in them.
    """

    down: Array
    kind_down: Array
    figures: dict[str, Array]
    failures: int
    capped: bool
    wait_p90_margin: Callable[[], float]


@dataclass(frozen=True, slots=True)
class Steady:
    """`down[i]` is the chance of `first` + i machines down; other states are negligible.

    What only a report needs is put off behind a call, since a search visits many systems.
    """

    system: System
    why: str
    first: int
    down: Array
    queue: Callable[[], Queue]
    kind_down: Array | None = None  # share of time out of service, for a machine of each kind
    repairs: float | None = None  # where it does not follow from the machines running
    by_hour: Callable[[], Array] | None = None
    lanes: Lanes | None = None

    def counts(self) -> Array:
        return np.arange(self.first, self.first + len(self.down), dtype=float)

    def lost(self) -> float:
        """Mean places in service that stand empty: n (1 - Kpm), without the subtraction."""
        skip = max(0, self.system.spares - self.first)
        return float(self.down[skip:] @ (self.counts()[skip:] - self.system.spares))

    def kpm(self) -> float:
        system = self.system
        serving = np.minimum(system.total - self.counts(), system.machines)
        return min(1.0, float(self.down @ serving) / system.machines)

    def _cuts(self) -> list[tuple[float, int]]:
        last = self.system.total - self.first
        return [(share, max(0, last - required + 1)) for share, required in self.system.demand]

    def p_required(self) -> float:
        return min(1.0, float(sum(share * self.down[:cut].sum() for share, cut in self._cuts())))

    def p_shortage(self) -> float:
        return min(1.0, float(sum(share * self.down[cut:].sum() for share, cut in self._cuts())))

    def repair_flow(self) -> tuple[float, float]:
        """Repairs per unit of time, and the mean posts at work on them."""
        system = self.system
        if self.kind_down is not None and system.mixed:
            rates = system.column("number") * (1 - self.kind_down) / system.column("mtbf")
            total = float(rates.sum()) if self.repairs is None else self.repairs
            return total, float(rates @ system.column("mttr"))
        rate = self.repairs
        if rate is None:
            rate = float(self.down @ system.exposed(self.counts())) / system.kinds[0].mtbf
        return rate, rate * system.kinds[0].mttr


def half_width(lanes: Array) -> Any:
    """The 95% margin of a mean over independent runs, which are the rows."""
    count = len(lanes)
    student = 1.96 + 2.4 / (count - 1) + 3 / (count - 1) ** 2
    return student * lanes.std(axis=0, ddof=1) / np.sqrt(count)


def met_by_down(system: System) -> Array:
    """The share of demand that is met, for each number of machines down."""
    up = np.arange(system.total, -1, -1)
    return sum((share * (up >= m) for share, m in system.demand), np.zeros(len(up)))


def kpm_by_down(system: System) -> Array:
    """The share of places in service that are filled, for each number of machines down."""
    return np.minimum(np.arange(system.total, -1, -1) / system.machines, 1.0)
