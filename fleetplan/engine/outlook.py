"""A fleet over a window of time: the curves and means, exactly or from simulated runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from fleetplan.engine.chain import BirthDeath, Chain, Leg, legs_of
from fleetplan.engine.runs import WindowRuns
from fleetplan.engine.state_space import chain_of
from fleetplan.engine.steady import half_width, kpm_by_down, met_by_down
from fleetplan.engine.system import Shop, System
from fleetplan.markov import birth_death, chains
from fleetplan.markov.periodic import Cycle
from fleetplan.markov.transient import DENSE_STATES, Evolution, Pair
from fleetplan.model.results import Array

SETTLED = 0.001  # how near their long-run values Kpm and P(required) must stay
_TOO_FAR = 1e280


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
        self,
        window: ExactWindow,
        rates: Mapping[Leg, chains.Matrix],
        rewards: Array,
        sink: bool,
    ) -> None:
        simple = isinstance(window.chain, BirthDeath)
        flows = {key: Evolution(each, rewards, sink, settles=simple) for key, each in rates.items()}
        legs = [(flows[leg], hours) for leg, hours in window.legs]
        self.flow = legs[0][0]
        self.start = window.start
        self.cycle = Cycle(legs) if len(legs) > 1 else None

    def path(self, p: Array, times: Array) -> Pair:
        return self.cycle.path(p, times, self.start) if self.cycle else self.flow.path(p, times)


class ExactWindow:
    """A fleet with exponential times, from a known state at hour `start` of the week."""

    def __init__(
        self, system: System, chain: Chain, legs: list[tuple[Leg, float]], start: float
    ) -> None:
        self.system = system
        self.chain = chain
        self.legs = legs
        self.start = start
        self.rates = {leg: chain.rates(leg) for leg in dict(legs)}
        up = system.total - chain.down()
        short = sum((share * (up < m) for share, m in system.demand), np.zeros(len(up)))
        self.values = np.column_stack(
            [kpm_by_down(system)[chain.down()], met_by_down(system)[chain.down()], short]
        )
        self.table = _Timetable(self, self.rates, self.values, sink=False)
        self.initial = np.eye(1, len(up), chain.start)[0]

    @classmethod
    def of(cls, shop: Shop, down_now: Sequence[int], start: float) -> ExactWindow | None:
        """None but for a plain fleet with a small enough chain."""
        if not shop._replace(parts=()).plain:
            return None
        legs = legs_of(shop)
        chain = chain_of(shop, [leg for leg, _ in legs], DENSE_STATES, down_now)
        window = None if chain is None else cls(shop.fleets[0], chain, legs, start)
        cycle = window.table.cycle if window else None
        return None if cycle and not cycle.dense and cycle.tick_seconds > 0.5 else window

    def outlook(self, times: Array) -> Outlook:
        laws, gained = self.table.path(self.initial, times)
        horizon = float(times[-1])
        result = Outlook(np.clip(laws @ self.values[:, :2], 0, 1), min(1.0, gained[0] / horizon))
        if self.system.demand:
            shares, levels = zip(*self.system.demand, strict=True)
            chances, means = zip(*(self._passage(m, horizon) for m in levels), strict=True)
            mean = sum(share * each for share, each in zip(shares, means, strict=True) if share)
            result.shortage_h = float(gained[2])
            result.p_no_shortage = min(1.0, float(np.dot(shares, chances)))
            result.time_to_shortage_h = mean if mean < _TOO_FAR else None
        return result

    def _passage(self, required: int, horizon: float) -> tuple[float, float]:
        """The chance of no shortage within `horizon`, and the mean time to the first."""
        system = self.system
        chain = self.chain
        fine = system.total - chain.down() >= required
        if not fine[chain.start] or fine.all():
            return (1.0, math.inf) if fine.all() else (0.0, 0.0)
        # All states in shortage become one, the last, which is never left.
        size = int(fine.sum()) + 1
        start = int(fine[: chain.start].sum())
        lumped = np.where(fine, np.cumsum(fine) - 1, size - 1)
        lump = sparse.csr_array((np.ones(len(fine)), (np.arange(len(fine)), lumped)))
        keep = sparse.csr_array(lump.multiply(fine[:, None]).T)
        rates = {posts: sparse.csr_array(keep @ each @ lump) for posts, each in self.rates.items()}
        alive = np.arange(size) < size - 1
        initial = np.eye(1, size, start)[0]
        table = _Timetable(self, rates, 1.0 * alive[:, None], sink=True)
        chance = float(table.path(initial, np.array([0, horizon]))[0][-1, :-1].sum())
        if table.cycle:
            return chance, float(table.cycle.until_absorbed(initial, self.start)[0])
        leg = self.legs[0][0]
        if not isinstance(chain, BirthDeath):
            return chance, float(chains.until_absorbed(rates[leg], start, ~alive)[:-1].sum())
        births, deaths = chain.steps(leg)
        return chance, birth_death.passage_time(births, deaths, start, size - 1)

    def settling_time(self, times: Array, curves: Array, long_run: Array) -> float | None:
        """When the curves come within `SETTLED` of the long run for good, to about 2%."""
        cycle = self.table.cycle
        reference = None
        if cycle:
            reference = cycle.advance(
                cycle.stationary(self.initial), 0, self.start or cycle.period
            )[0]
        for _ in range(40):
            if reference is not None:
                long_run = self.table.path(reference, times)[0] @ self.values[:, :2]
            apart = np.flatnonzero(np.abs(curves - long_run).max(axis=1) > SETTLED)
            if not len(apart):
                return 0.0
            if len(times) // 3 <= apart[-1] < len(times) - 1:
                return float(times[apart[-1] + 1])
            reach = 2.5 * times[-1] if apart[-1] == len(times) - 1 else 1.5 * times[apart[-1] + 1]
            times = np.linspace(0, reach, 101)
            curves = self.table.path(self.initial, times)[0] @ self.values[:, :2]
        return None


def simulated_outlook(system: System, runs: WindowRuns, hours: float) -> Outlook:
    """`hours` are the window's operating hours."""
    count = len(runs.required)
    span = runs.span
    means = runs.curves[:2] / count
    margins = 1.96 * np.sqrt(np.maximum(runs.curves[2:] / count - means**2, 2 / count) / count)
    lost, short = (np.array([1, span.repeats]) @ each for each in (runs.lost, runs.short))
    result = Outlook(np.clip(means.T, 0, 1), max(0.0, 1 - float(lost.mean()) / hours))
    result.margin = {
        "kpm": tuple(margins[0].tolist()),
        "mean_kpm": float(half_width(lost)) / hours,
        "machine_hours": float(half_width(lost)) * system.machines,
    }
    if not system.demand:
        return result
    result.shortage_h = float(short.mean())
    result.margin |= {
        "p_required": tuple(margins[1].tolist()),
        "shortage_h": {"mean": float(half_width(short))},
    }
    result.p_no_shortage, result.margin["p_no_shortage"] = runs.p_no_shortage()
    if runs.required.all() and (first := runs.time_to_shortage()):
        result.time_to_shortage_h, result.margin["mean_time_to_shortage_h"] = first
    return result
