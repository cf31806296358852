"""Branch and bound: ruling out boxes of configurations by costs that nothing in them can beat.

Where the space is monotone, downtime and shortage never rise with more of anything, so a box's far
corner bounds them. Elsewhere only machines that never wait are a bound.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from fleetplan.engine.fleet import ShopFleet, ShopJob
from fleetplan.model.results import Array
from fleetplan.plan.options import Options
from fleetplan.plan.prices import DOWNTIME, REPAIRS, SHORTAGE, Prices
from fleetplan.plan.space import Point, placed
from fleetplan.plan.walk import TIE, Walk

_MOST_BOXES = 20_000  # where options are dear to solve; most boxes need none solved
_ROUNDING = 1e-9


class Box(NamedTuple):
    """The points from `low` to `high`, none of which has less than `least_losses`."""

    low: Point
    high: Point
    least_losses: Array


def _sure_load(jobs: Sequence[ShopJob]) -> float:
    """Hours down for each hour of running, from the failures that no service holds off."""
    renewed = {name for job in jobs for name in job.renews}
    sure = (job for job in jobs if job.stops and not job.planned and job.name not in renewed)
    return sum((job.mttr + job.delay) / job.gap for job in sure)


class Bounds:
    """The least that the points of a box can cost."""

    def __init__(self, options: Options, prices: Prices) -> None:
        self.options = options
        self.space = options.space
        self.prices = prices
        self.plain = options.base.plain if self.space.monotone else None
        self.falling = prices.of(DOWNTIME) + prices.of(SHORTAGE)

    def whole(self) -> Box:
        """The whole space, with the downtime of machines that never wait."""
        space = self.space
        losses = np.zeros(len(self.prices.losses))
        most_spares = space.spares(space.high)
        for index, fleet in enumerate(self.options.base.fleets):
            if most_spares[index] or fleet.operating:  # then a stop may never be missed
                continue
            loads = [_sure_load(fleet.jobs(kind)) for kind in fleet.kinds]
            downtime = (self.prices.fleet == index) & (self.prices.kind == DOWNTIME)
            losses[downtime] = [load / (1 + load) for load in loads]
        return Box(space.low, space.high, losses)

    def affordable(self, box: Box, cost: float) -> Box:
        """The box less what would come to more than `cost` even with its least losses."""
        room = max(0.0, cost - self.prices.fixed(box.low) - self.falling @ box.least_losses)
        high = tuple(
            low + int(min(high - low, room / price + _ROUNDING)) if price else high
            for low, high, price in zip(box.low, box.high, self.prices.each, strict=True)
        )
        return box._replace(high=high)

    def least(self, box: Box) -> float:
        """A cost per hour that no point of the box beats."""
        prices = self.prices
        crews = zip(prices.peak, self.space.posts(box.low), strict=True)
        fixed = prices.fixed(box.low) + sum(capital * max(posts) for capital, posts in crews)
        bound = fixed + float(self.falling @ box.least_losses)
        fleet = self.plain
        if fleet is None:
            return bound
        repairs = prices.of(REPAIRS)
        if repairs.any() and self.space.works(box.low) and (fleet.mixed or fleet.standby):
            bound += float(repairs @ self.options.score(box.low).losses)
        return bound if fleet.mixed else max(bound, fixed + self._least_running(box, fleet))

    def _least_running(self, box: Box, fleet: ShopFleet) -> float:
        """Of downtime, shortage and repairs together, for identical machines.

        Machines in service fail at a known rate, and a post mends only so many. That bounds the
        repair cost, and the downtime of a box whose posts are overloaded.
        """
        space = self.space
        prices = self.prices
        (kind,) = fleet.kinds
        repairs = prices.of(REPAIRS).sum() / kind.mtbf  # for an hour of a machine in service
        net_downtime = prices.of(DOWNTIME).sum() / fleet.machines - repairs
        cost = prices.of(SHORTAGE) @ box.least_losses + repairs * fleet.machines
        if net_downtime < 0:
            most_down = self.options.score(box.low).losses[0] if space.works(box.low) else 1
            return float(cost + net_downtime * fleet.machines * most_down)
        down = fleet.machines * box.least_losses[0]
        posts = sum(share * posts for share, posts in zip(space.shares, box.low, strict=False))
        overload = max(0.0, fleet.machines - posts * kind.mtbf / kind.mttr - down)
        post = min(price / share for price, share in zip(prices.each, space.shares, strict=False))
        cheaper_remedy = min(net_downtime, post * kind.mttr / kind.mtbf)
        return float(cost + net_downtime * down + overload * cheaper_remedy)


def _halves(box: Box, prices: Prices) -> tuple[Box, Box]:
    """Split along the axis that spans the most money."""
    spans = [high - low for low, high in zip(box.low, box.high, strict=True)]
    axis = max(range(len(spans)), key=lambda each: spans[each] * (prices.each[each] + TIE))
    middle = box.low[axis] + spans[axis] // 2
    lower = box._replace(high=placed(box.high, {axis: middle}))
    return lower, box._replace(low=placed(box.low, {axis: middle + 1}))


def prove(walk: Walk) -> bool:
    """Offer the walk every point that may beat its leader. False if the budget ends first."""
    options, prices, targets = walk.judge
    bounds = Bounds(options, prices)
    order = count()
    boxes = [(0.0, next(order), bounds.whole())]
    for opened in count():
        if not boxes or walk.spent or options.simulated:
            break
        if opened > _MOST_BOXES and not options.textbook:
            break
        *_, box = heapq.heappop(boxes)
        if walk.best and walk.beats(bounds.least(box), box.low):
            continue
        box = bounds.affordable(box, walk.cost * (1 + TIE) if walk.best else math.inf)
        if not walk.space.works(box.high):
            continue
        if walk.space.monotone or box.low == box.high:
            walk.offer(box.high)
            corner = options.score(box.high)
            if box.low == box.high or targets.shortfall(corner):
                continue
            box = box._replace(least_losses=corner.losses)
        for half in _halves(box, prices):
            heapq.heappush(boxes, (bounds.least(half), next(order), half))
    return not boxes and not options.simulated
