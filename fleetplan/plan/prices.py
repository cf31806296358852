"""What a configuration costs."""

from __future__ import annotations

from operator import mul
from typing import NamedTuple

import numpy as np

from fleetplan.engine.steady import Steady, met_by_down
from fleetplan.engine.system import System
from fleetplan.model.errors import Checks
from fleetplan.model.fleet import NEEDS_TIME_SCALE, Fleet
from fleetplan.model.goals import Costs
from fleetplan.model.results import Array

Point = tuple[int, ...]
"""The posts (one number, or one for each shift), then the spares."""


class Score(NamedTuple):
    """What the search needs to know of one configuration."""

    kpm: float
    p_required: float
    out: tuple[float, ...]  # share of time out of service, by kind of machine
    shortage: float
    repairs: float
    peak_posts: int

    @classmethod
    def of(cls, steady: Steady) -> Score:
        system, by_kind = steady.system, steady.kind_down
        out = (steady.lost() / system.machines,) if by_kind is None else tuple(by_kind.tolist())
        met, short = (steady.p_required(), steady.p_shortage()) if system.demand else (1.0, 0.0)
        return cls(steady.kpm(), met, out, short, steady.repair_flow()[0], system.posts)


class Prices(NamedTuple):
    """Money per hour."""

    each: tuple[float, ...]  # for one more along each axis of a point
    peak_post: float  # with shifts, capital buys the most posts on duty at once
    downtime: tuple[float, ...]  # with every machine of a kind out of service
    shortage: float
    repair: float

    @property
    def any(self) -> bool:
        return any((*self.each, self.peak_post, *self.downtime, self.shortage, self.repair))

    def fixed(self, point: Point) -> float:
        """Posts and spares, less the capital of posts on shifts."""
        return float(sum(map(mul, self.each, point)))

    def lost(self, score: Score) -> float:
        return float(sum(map(mul, self.downtime, score.out)))

    def split(self, point: Point, score: Score) -> dict[str, float]:
        return {
            "posts": self.fixed(point[:-1]) + self.peak_post * score.peak_posts,
            "spares": self.each[-1] * point[-1],
            "downtime": self.lost(score),
            "shortage": self.shortage * score.shortage,
            "repairs": self.repair * score.repairs,
        }

    def total(self, point: Point, score: Score) -> float:
        running = self.shortage * score.shortage + self.repair * score.repairs
        return self.fixed(point) + self.peak_post * score.peak_posts + self.lost(score) + running

    def by_lane(self, steady: Steady) -> Array | None:
        """The part of the cost that a simulation estimates, in each of its lanes."""
        if not (lanes := steady.lanes):
            return None
        cost: Array = lanes.kind_down @ self.downtime + self.repair * lanes.figures["repairs_per_h"]
        return np.asarray(cost + self.shortage * (1 - lanes.down @ met_by_down(steady.system)))

    def downtime_times(self, factor: float) -> Prices:
        return self._replace(downtime=tuple(factor * price for price in self.downtime))


def prices_of(fleet: Fleet, system: System, costs: Costs, post_factor: float = 1.0) -> Prices:
    """`post_factor` scales the running cost of posts, on every shift."""
    checks = Checks()
    if costs.shortage and not system.demand:
        need = "Give Required (-m), or leave the cost out."
        checks.add(
            f"A shortage cost needs the number of machines required. {need}", "shortage_cost"
        )
    if costs.repair and not system.timed:
        checks.add(f"A cost per repair {NEEDS_TIME_SCALE}", "repair_cost")
    checks.finish()
    downtime = [0.0 if fleet.groups else costs.downtime * system.machines] * len(system.kinds)
    for group, kind in zip(fleet.groups, system.kind_of, strict=True):
        own = costs.downtime if group.downtime_cost is None else group.downtime_cost
        downtime[kind] += group.count * own
    capital = costs.annuity(costs.post_capital)
    posts = [
        post_factor * shift.share * (costs.post if shift.post_cost is None else shift.post_cost)
        for shift in fleet.shifts
    ] or [post_factor * costs.post + capital]
    return Prices(
        each=(*posts, costs.spare + costs.annuity(costs.spare_capital)),
        peak_post=capital if fleet.shifts else 0.0,
        downtime=tuple(downtime),
        shortage=costs.shortage,
        repair=costs.repair,
    )
