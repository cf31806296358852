"""A fleet over a window of time: the curves and means, exactly or from simulated runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from fleetplan.engine.chain import BirthDeath, Chain, Leg, legs_of
from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.runs import WindowRuns
from fleetplan.engine.shop import Shop
from fleetplan.engine.state_space import chain_of
from fleetplan.engine.steady import Z_95, half_width, kpm_by_down, met_by_down
from fleetplan.markov import birth_death, chains
from fleetplan.markov.periodic import Cycle
from fleetplan.markov.transient import DENSE_STATES, Evolution, Pair
from fleetplan.model.results import Array

SETTLED = 0.001  # how near their long-run values Kpm and P(required) must stay
_TOO_FAR = 1e280  # hours, past which a mean time is no figure
_SECONDS_A_WEEK = 0.5  # estimated work past which simulating a calendar is the quicker way
_KPM, _MET, _SHORT = range(3)  # the columns of `ExactWindow.values`

# The search for the settling time lengthens its grid, or closes in.
_MOST_GRIDS = 40
_GRID_POINTS = 101
_LONGER = 2.5
_BEYOND_THE_LAST_GAP = 1.5


@dataclass
class Outlook:
    """`curves` has Kpm and P(required) as columns. Figures about shortage need a demand."""

    curves: Array
    mean_kpm: float
    shortage_h: float | None = None
    p_no_shortage: float | None = None
    time_to_shortage_h: float | None = None
    margin: dict[str, Any] = field(default_factory=dict)


class _Timetable:
    """A chain's rates in each leg, carried through time with or without a calendar."""

    def __init__(
        self, window: ExactWindow, rates: Mapping[Leg, chains.Matrix], rewards: Array, *, sink: bool
    ) -> None:
        settles = isinstance(window.chain, BirthDeath)
        evolutions = {
            leg: Evolution(matrix, rewards, sink=sink, settles=settles)
            for leg, matrix in rates.items()
        }
        legs = [(evolutions[leg], hours) for leg, hours in window.legs]
        self.first, _ = legs[0]
        self.start = window.start
        self.cycle = Cycle(legs) if len(legs) > 1 else None

    def path(self, law: Array, times: Array) -> Pair:
        if self.cycle:
            return self.cycle.path(law, times, self.start)
        return self.first.path(law, times)


class ExactWindow:
    """A fleet with exponential times, from a known state at hour `start` of the week."""

    def __init__(
        self, fleet: ShopFleet, chain: Chain, legs: list[tuple[Leg, float]], start: float
    ) -> None:
        self.fleet = fleet
        self.chain = chain
        self.legs = legs
        self.start = start
        self.rates = {leg: chain.rates(leg) for leg in dict(legs)}
        down = chain.down()
        up = fleet.total - down
        short = sum((share * (up < m) for share, m in fleet.demand), np.zeros(len(up)))
        self.values = np.column_stack([kpm_by_down(fleet)[down], met_by_down(fleet)[down], short])
        self.table = _Timetable(self, self.rates, self.values, sink=False)
        self.initial = np.eye(1, len(up), chain.start)[0]

    @classmethod
    def of(cls, shop: Shop, down_now: Sequence[int], start: float) -> ExactWindow | None:
        """The window of a fleet that is plain but for a part, if its chain is small enough."""
        if not (fleet := shop._replace(parts=()).plain):
            return None
        legs = legs_of(shop)
        chain = chain_of(shop, [leg for leg, _ in legs], DENSE_STATES, down_now)
        if chain is None:
            return None
        window = cls(fleet, chain, legs, start)
        cycle = window.table.cycle
        is_slow = cycle and not cycle.dense and cycle.tick_seconds > _SECONDS_A_WEEK
        return None if is_slow else window

    def outlook(self, times: Array) -> Outlook:
        """The curves at `times`, and the figures up to the last of them."""
        laws, gained = self.table.path(self.initial, times)
        horizon = float(times[-1])
        curves = np.clip(laws @ self.values[:, :_SHORT], 0, 1)
        result = Outlook(curves, min(1.0, gained[_KPM] / horizon))
        if self.fleet.demand:
            shares, levels = zip(*self.fleet.demand, strict=True)
            chances, means = zip(*(self._passage(m, horizon) for m in levels), strict=True)
            mean = sum(share * each for share, each in zip(shares, means, strict=True) if share)
            result.shortage_h = float(gained[_SHORT])
            result.p_no_shortage = min(1.0, float(np.dot(shares, chances)))
            result.time_to_shortage_h = mean if mean < _TOO_FAR else None
        return result

    def _passage(self, required: int, horizon: float) -> tuple[float, float]:
        """The chance of no shortage within `horizon`, and the mean time to the first."""
        chain = self.chain
        fine = self.fleet.total - chain.down() >= required
        if fine.all():
            return 1.0, math.inf
        if not fine[chain.start]:
            return 0.0, 0.0
        # All states in shortage become one, the last, which is never left.
        size = int(fine.sum()) + 1
        start = int(fine[: chain.start].sum())
        lumped = np.where(fine, np.cumsum(fine) - 1, size - 1)
        lump = sparse.csr_array((np.ones(len(fine)), (np.arange(len(fine)), lumped)))
        keep = sparse.csr_array(lump.multiply(fine[:, None]).T)
        rates = {leg: sparse.csr_array(keep @ each @ lump) for leg, each in self.rates.items()}
        alive = np.arange(size) < size - 1
        initial = np.eye(1, size, start)[0]
        table = _Timetable(self, rates, 1.0 * alive[:, None], sink=True)
        laws, _ = table.path(initial, np.array([0, horizon]))
        chance = float(laws[-1, alive].sum())
        if table.cycle:
            return chance, float(table.cycle.until_absorbed(initial, self.start)[0])
        (leg,) = rates
        if not isinstance(chain, BirthDeath):
            return chance, float(chains.until_absorbed(rates[leg], start, ~alive)[alive].sum())
        births, deaths = chain.steps(leg)
        return chance, birth_death.passage_time(births, deaths, start, size - 1)

    def _curves(self, law: Array, times: Array) -> Array:
        laws, _ = self.table.path(law, times)
        return np.asarray(laws @ self.values[:, :_SHORT])

    def settling_time(self, times: Array, curves: Array, long_run: Array) -> float | None:
        """When the curves come within `SETTLED` of the long run for good, to about 2%."""
        settled = None
        if cycle := self.table.cycle:
            settled, _ = cycle.advance(
                cycle.stationary(self.initial), 0, self.start or cycle.period
            )
        for _ in range(_MOST_GRIDS):
            if settled is not None:
                long_run = self._curves(settled, times)
            apart = np.flatnonzero(np.abs(curves - long_run).max(axis=1) > SETTLED)
            if not len(apart):
                return 0.0
            if apart[-1] == len(times) - 1:
                reach = _LONGER * times[-1]
            elif apart[-1] < len(times) // 3:
                reach = _BEYOND_THE_LAST_GAP * times[apart[-1] + 1]
            else:
                return float(times[apart[-1] + 1])
            times = np.linspace(0, reach, _GRID_POINTS)
            curves = self._curves(self.initial, times)
        return None


def simulated_outlook(fleet: ShopFleet, runs: WindowRuns, hours: float) -> Outlook:
    """The outlook that the runs show. `hours` are the window's operating hours."""
    count = len(runs.required)
    means, squares = np.split(runs.curves / count, 2)
    # Where all runs agree, the margin is as if two had not.
    margins = Z_95 * np.sqrt(np.maximum(squares - means**2, 2 / count) / count)
    stretches = np.array([1, runs.horizon.repeats])
    lost = stretches @ runs.lost
    short = stretches @ runs.short
    result = Outlook(np.clip(means.T, 0, 1), max(0.0, 1 - float(lost.mean()) / hours))
    result.margin = {
        "kpm": tuple(margins[_KPM].tolist()),
        "mean_kpm": float(half_width(lost)) / hours,
        "machine_hours": float(half_width(lost)) * fleet.machines,
    }
    if not fleet.demand:
        return result
    result.shortage_h = float(short.mean())
    result.margin["p_required"] = tuple(margins[_MET].tolist())
    result.margin["shortage_h"] = {"mean": float(half_width(short))}
    result.p_no_shortage, result.margin["p_no_shortage"] = runs.p_no_shortage()
    if runs.required.all() and (first := runs.time_to_shortage()):
        result.time_to_shortage_h, result.margin["mean_time_to_shortage_h"] = first
    return result
