"""What a configuration costs."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from operator import mul
from typing import NamedTuple

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.steady import (
    Effort,
    Flow,
    LongRun,
    Spread,
    Steady,
    kpm_by_down,
    met_by_down,
    on_schedule,
)
from fleetplan.model.errors import Checks
from fleetplan.model.fleet import NEEDS_TIME_SCALE
from fleetplan.model.given import FleetInput
from fleetplan.model.results import Array
from fleetplan.plan.space import Point, Space

_TRACE = 1e-300  # of work, so that fleets share the cost of a crew or a part that nobody uses


class Loss(IntEnum):
    """What a fleet pays for beside its posts, spares and stock. The names are those of a split."""

    DOWNTIME = 0
    SHORTAGE = 1
    REPAIRS = 2
    CALL_OUTS = 3


DOWNTIME = Loss.DOWNTIME
SHORTAGE = Loss.SHORTAGE
REPAIRS = Loss.REPAIRS
CALL_OUTS = Loss.CALL_OUTS


def _losses(steady: Steady) -> list[float]:
    """Time out of service by kind; time short; then by job, its rate and the contractors on it."""
    system = steady.fleet
    by_kind = steady.kind_down
    out = [steady.lost() / system.machines] if by_kind is None else by_kind.tolist()
    short = steady.p_shortage() if system.demand else 0.0
    if steady.flows is None:
        return [*out, short, steady.repair_flow()[0], 0.0]
    return [*out, short, *steady.flows[:, Flow.PER_H], *steady.flows[:, Flow.AWAY]]


def _met_by_run(system: ShopFleet, spread: Spread) -> Array:
    return spread.down @ met_by_down(system) if system.demand else np.ones(len(spread.down))


class Score(NamedTuple):
    """What the search needs to know of one configuration. A simulation adds its runs."""

    kpm: Sequence[float]  # by fleet
    met: Sequence[float]  # by fleet: the share of time with enough machines
    losses: Array  # what prices apply to, fleet after fleet
    peaks: Sequence[int]  # by crew: the most posts on duty at once
    on_schedule: Sequence[float] = ()  # by job: the share of it that gets done; 1 for a failure
    loss_runs: Array | None = None
    target_runs: Array | None = None  # by run: Kpm and `met`, by fleet
    effort: Effort | None = None

    @classmethod
    def of(cls, result: LongRun) -> Score:
        """The figures of a long run that prices and targets apply to."""
        fleets = result.fleets
        score = cls(
            [steady.kpm() for steady in fleets],
            [steady.p_required() if steady.fleet.demand else 1.0 for steady in fleets],
            np.array([loss for steady in fleets for loss in _losses(steady)]),
            [crew.posts for crew in result.shop.crews],
            [share for steady in fleets for share in on_schedule(steady)],
        )
        losses = []
        targets = []
        for steady in fleets:
            spread = steady.spread
            if spread is None:
                return score
            met = _met_by_run(steady.fleet, spread)
            by_job = [spread.flows[..., flow] for flow in (Flow.PER_H, Flow.AWAY)]
            losses += [spread.kind_down, 1 - met, *by_job]
            targets.append([spread.down @ kpm_by_down(steady.fleet), met])
            effort = spread.effort
        return score._replace(
            loss_runs=np.column_stack(losses), target_runs=np.array(targets).T, effort=effort
        )


class Prices(NamedTuple):
    """Money per hour. `kind` and `fleet` say which `Loss` each of `losses` is, and whose."""

    each: tuple[float, ...]  # for one more along each axis of a point
    peak: tuple[float, ...]  # by crew: with shifts, capital buys the most posts on duty at once
    losses: Array
    kind: Array
    fleet: Array

    @classmethod
    def laid_out(
        cls, each: Sequence[float], peak: Sequence[float], fleets: Sequence[list[list[float]]]
    ) -> Prices:
        """`fleets` has the prices of losses by fleet, and then by `Loss`."""
        rows = [
            (float(price), kind, index)
            for index, fleet in enumerate(fleets)
            for kind, prices in enumerate(fleet)
            for price in prices
        ]
        return cls(tuple(each), tuple(peak), *map(np.array, zip(*rows, strict=True)))

    @property
    def any(self) -> bool:
        """Whether anything has a price."""
        return any(self.each) or any(self.peak) or bool(self.losses.any())

    def of(self, kind: Loss) -> Array:
        """The prices of one kind of loss, with 0 for the others."""
        return np.where(self.kind == kind, self.losses, 0)

    def for_fleet(self, index: int, kind: Loss) -> Array:
        """One fleet's prices of one kind of loss."""
        return np.asarray(self.losses[(self.fleet == index) & (self.kind == kind)])

    def fixed(self, point: Point) -> float:
        """Posts, spares and stock, less the capital of posts on shifts."""
        return float(sum(map(mul, self.each, point)))

    def total(self, point: Point, score: Score) -> float:
        """The cost per hour of a point with that score."""
        capital = sum(map(mul, self.peak, score.peaks))
        return float(self.fixed(point) + capital + self.losses @ score.losses)

    def runs(self, score: Score, fleet: int | None = None) -> Array | None:
        """The part of the cost that a simulation estimates, in each of its runs."""
        prices = self.losses if fleet is None else np.where(self.fleet == fleet, self.losses, 0)
        return None if score.loss_runs is None else np.asarray(score.loss_runs @ prices)

    def times(self, kind: Loss, factor: float) -> Prices:
        """The prices with one kind of loss multiplied."""
        return self.scaled(self.kind == kind, factor)

    def scaled(self, chosen: Array, factor: float) -> Prices:
        """The prices with the `chosen` losses multiplied."""
        return self._replace(losses=np.where(chosen, factor * self.losses, self.losses))

    def splits(
        self, space: Space, point: Point, result: LongRun, score: Score
    ) -> list[dict[str, float]]:
        """By fleet. A shared crew is paid for by the work that each brings, and a part by use."""
        work = np.zeros((len(result.fleets), len(space.crew_axes)))
        use = np.zeros((len(result.fleets), len(space.stock_axes)))
        for index, steady in enumerate(result.fleets):
            rates = score.losses[(self.fleet == index) & (self.kind == REPAIRS)].tolist()
            for job, rate in zip(steady.fleet.jobs(), rates, strict=True):
                work[index, job.crew] += rate * job.mttr * job.posts + _TRACE
                if job.part is not None:
                    use[index, job.part] += rate + _TRACE
        paid = [price * number for price, number in zip(self.each, point, strict=True)]
        crews = [
            sum(paid[axis] for axis in axes) + capital * peak
            for axes, capital, peak in zip(space.crew_axes, self.peak, score.peaks, strict=True)
        ]
        posts = work / work.sum(axis=0) @ crews
        stock = use / use.sum(axis=0) @ [paid[axis] for axis in space.stock_axes]
        losses = np.bincount(self.fleet * len(Loss) + self.kind, self.losses * score.losses)
        kinds = [kind for kind in Loss if kind != CALL_OUTS or space.call_axes]
        return [
            {
                "posts": float(posts[index]),
                "spares": paid[axis],
                **({"parts": float(stock[index])} if space.stock_axes else {}),
                **{kind.name.lower(): float(losses[index * len(Loss) + kind]) for kind in kinds},
            }
            for index, axis in enumerate(space.spare_axes)
        ]


def _check_costs(stated: FleetInput, system: ShopFleet) -> None:
    checks = Checks()
    if stated.costs.shortage and not system.demand:
        problem = "A shortage cost needs the number of machines required. Give Required (-m)."
        checks.add(problem, "shortage_cost", stated.place_of("shortage_cost"))
    if stated.costs.repair and not system.timed:
        problem = f"A cost per repair {NEEDS_TIME_SCALE}"
        checks.add(problem, "repair_cost", stated.place_of("repair_cost"))
    checks.finish()


def _fleet_prices(space: Space, stated: FleetInput, system: ShopFleet) -> list[list[float]]:
    """By `Loss`. Downtime and shortage are paid only in operating hours."""
    _check_costs(stated, system)
    fleet = stated.fleet
    costs = stated.costs
    downtime = [0.0 if fleet.groups else costs.downtime * system.machines] * len(system.kinds)
    for group, kind in zip(fleet.groups, system.kind_of, strict=True):
        price = costs.downtime if group.downtime_cost is None else group.downtime_cost
        downtime[kind] += group.count * price
    job_costs = {job.name: job.cost for job in fleet.all_jobs if job.cost is not None}
    return [
        [price * system.open_share for price in downtime],
        [costs.shortage * system.open_share],
        [job_costs.get(job.name, 0.0 if job.planned else costs.repair) for job in system.jobs()],
        [job.posts * (space.given.crews[job.crew].call_out_cost or 0.0) for job in system.jobs()],
    ]


def prices_of(space: Space, post_factor: float = 1.0) -> Prices:
    """The shop's own prices. `post_factor` scales the running cost of posts, on every shift."""
    shop = space.given
    posts = []
    for crew in shop.crews:
        for shift in crew.shifts:
            hourly = crew.post_cost if shift.post_cost is None else shift.post_cost
            posts.append(post_factor * shift.share * hourly)
        if not crew.shifts:
            posts.append(post_factor * crew.post_cost + crew.capital)
    each = [
        *posts,
        *[0.0] * len(space.call_axes),
        *(
            fleet.costs.spare + fleet.costs.annuity(fleet.costs.spare_capital)
            for fleet in shop.fleets
        ),
        *(part.cost or 0.0 for part in shop.parts.values()),
        *[0.0] * len(space.rung_axes + space.trim_axes),
    ]
    peak = [crew.capital if crew.shifts else 0.0 for crew in shop.crews]
    pairs = zip(shop.fleets, space.base.fleets, strict=True)
    return Prices.laid_out(each, peak, [_fleet_prices(space, *pair) for pair in pairs])
