"""Costs that nothing in a box of configurations can beat, for branch and bound.

For one fleet, downtime and shortage never rise with more posts or spares, so a box's far corner
bounds them. Elsewhere one fleet's spares can hold up another's repairs; then only machines that
never wait are a bound.
"""

from __future__ import annotations

import numpy as np

from fleetplan.model.results import Array
from fleetplan.plan.options import Options
from fleetplan.plan.prices import DOWNTIME, REPAIRS, SHORTAGE, Prices
from fleetplan.plan.space import Point


class Bounds:
    """A `ceiling` holds the least losses possible."""

    def __init__(self, options: Options, prices: Prices) -> None:
        self.options, self.space, self.prices = options, options.space, prices
        space, base = self.space, options.base
        self.monotone = len(base.fleets) == 1 and not space.call_axes
        self.plain = base.plain if self.monotone else None
        self.falling = prices.of(DOWNTIME) + prices.of(SHORTAGE)
        self.ceiling = np.zeros(len(prices.losses))
        for index, (fleet, spares) in enumerate(
            zip(base.fleets, space.spares(space.high), strict=True)
        ):
            if not (spares or fleet.operating):  # else machines may never be missed
                loads = [
                    sum((j.mttr + j.delay) / j.gap for j in fleet.jobs(k)) for k in fleet.kinds
                ]
                own = (prices.fleet == index) & (prices.part == DOWNTIME)
                self.ceiling[own] = [load / (1 + load) for load in loads]

    def affordable(self, low: Point, high: Point, ceiling: Array, cost: float) -> Point:
        """The box's far corner, less what would come to more than `cost` even at the ceiling."""
        spare = max(0.0, cost - self.prices.fixed(low) - self.falling @ ceiling)
        return tuple(
            a + int(min(b - a, spare / price + 1e-9)) if price else b
            for a, b, price in zip(low, high, self.prices.each, strict=True)
        )

    def least(self, low: Point, ceiling: Array) -> float:
        prices, space, system = self.prices, self.space, self.plain
        capital = sum(p * max(own) for p, own in zip(prices.peak, space.posts(low), strict=True))
        fixed = prices.fixed(low) + capital
        bound = fixed + float(self.falling @ ceiling)
        if system is None:
            return bound
        *downtime, shortage, repair, _ = prices.losses.tolist()
        if repair and space.works(low) and (system.mixed or system.standby):
            bound += prices.of(REPAIRS) @ self.options.score(low).losses
        if system.mixed:
            return bound
        # Machines in service fail at a known rate, and a post mends only so many: that bounds
        # the repair cost, and the downtime of a box whose posts are overloaded.
        size, kind = system.machines, system.kinds[0]
        serving_cost = repair / kind.mtbf
        net, lost = downtime[0] / size - serving_cost, size * ceiling[0]
        posts = sum(share * count for share, count in zip(space.shares, low, strict=False))
        overload = max(0.0, size - posts * kind.mtbf / kind.mttr - lost)
        if net >= 0:
            cheapest = min(p / s for p, s in zip(prices.each, space.shares, strict=False))
            extra = net * lost + overload * min(net, cheapest * kind.mttr / kind.mtbf)
        else:
            extra = net * size * (self.options.score(low).losses[0] if space.works(low) else 1)
        return float(max(bound, fixed + shortage * ceiling[1] + serving_cost * size + extra))
