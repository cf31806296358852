"""What a configuration costs."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import numpy as np

from fleetplan.engine.steady import (
    Effort,
    Flow,
    LongRun,
    Steady,
    kpm_by_down,
    met_by_down,
    on_schedule,
)
from fleetplan.engine.system import System
from fleetplan.model.errors import Checks
from fleetplan.model.fleet import NEEDS_TIME_SCALE
from fleetplan.model.given import FleetInput
from fleetplan.model.results import Array
from fleetplan.plan.space import Point, Space

DOWNTIME, SHORTAGE, REPAIRS, CALL_OUTS = range(4)
PARTS = ("downtime", "shortage", "repairs", "call_outs")


def _losses(steady: Steady) -> list[float]:
    """Time out of service by kind; time short; then by job, its rate and the contractors on it."""
    system, by_kind = steady.system, steady.kind_down
    out = [steady.lost() / system.machines] if by_kind is None else by_kind.tolist()
    short = steady.p_shortage() if system.demand else 0.0
    if steady.flows is None:
        return [*out, short, steady.repair_flow()[0], 0.0]
    return [*out, short, *steady.flows[:, Flow.PER_H], *steady.flows[:, Flow.AWAY]]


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
        fleets = result.fleets
        score = cls(
            [steady.kpm() for steady in fleets],
            [steady.p_required() if steady.system.demand else 1.0 for steady in fleets],
            np.array([loss for steady in fleets for loss in _losses(steady)]),
            [crew.posts for crew in result.shop.crews],
            [share for steady in fleets for share in on_schedule(steady)],
        )
        losses, targets = [], []
        for system, own in ((steady.system, steady.spread) for steady in fleets):
            if own is None:
                return score
            met = own.down @ met_by_down(system) if system.demand else np.ones(len(own.down))
            losses += [
                own.kind_down,
                1 - met,
                own.flows[..., Flow.PER_H],
                own.flows[..., Flow.AWAY],
            ]
            targets.append([own.down @ kpm_by_down(system), met])
            effort = own.effort
        return score._replace(
            loss_runs=np.column_stack(losses), target_runs=np.array(targets).T, effort=effort
        )


class Prices(NamedTuple):
    """Money per hour. `part` and `fleet` say what each of `losses` is, and whose."""

    each: tuple[float, ...]  # for one more along each axis of a point
    peak: tuple[float, ...]  # by crew: with shifts, capital buys the most posts on duty at once
    losses: Array
    part: Array
    fleet: Array

    @property
    def any(self) -> bool:
        return any(self.each) or any(self.peak) or bool(self.losses.any())

    def of(self, part: int) -> Array:
        return np.where(self.part == part, self.losses, 0)

    def fixed(self, point: Point) -> float:
        """Posts and spares, less the capital of posts on shifts."""
        return float(sum(map(mul, self.each, point)))

    def total(self, point: Point, score: Score) -> float:
        capital = sum(map(mul, self.peak, score.peaks))
        return float(self.fixed(point) + capital + self.losses @ score.losses)

    def runs(self, score: Score, fleet: int | None = None) -> Array | None:
        """The part of the cost that a simulation estimates, in each of its runs."""
        own = self.losses if fleet is None else np.where(self.fleet == fleet, self.losses, 0)
        return None if score.loss_runs is None else np.asarray(score.loss_runs @ own)

    def times(self, part: int, factor: float) -> Prices:
        return self._replace(losses=np.where(self.part == part, factor * self.losses, self.losses))

    def splits(
        self, space: Space, point: Point, result: LongRun, score: Score
    ) -> list[dict[str, float]]:
        """By fleet. A shared crew's cost is split by the work that each fleet brings."""
        paid, work = self.losses * score.losses, np.zeros((len(result.fleets), len(score.peaks)))
        for index, steady in enumerate(result.fleets):
            jobs = steady.system.jobs()
            rates = score.losses[(self.fleet == index) & (self.part == REPAIRS)].tolist()
            for job, rate in zip(jobs, rates, strict=True):
                work[index, job.crew] += rate * job.mttr * job.posts + 1e-300
        crews = [
            sum(self.each[axis] * point[axis] for axis in axes) + capital * peak
            for axes, capital, peak in zip(space.crew_axes, self.peak, score.peaks, strict=True)
        ]
        parts = np.bincount(self.fleet * len(PARTS) + self.part, paid).reshape(-1, len(PARTS))
        return [
            {
                "posts": posts,
                "spares": self.each[axis] * point[axis],
                **dict(zip(PARTS if space.call_axes else PARTS[:-1], own, strict=False)),
            }
            for axis, (posts, own) in enumerate(
                zip((work / work.sum(axis=0) @ crews).tolist(), parts.tolist(), strict=True),
                space.first_spares,
            )
        ]


def _fleet_prices(space: Space, given: FleetInput, system: System) -> list[list[float]]:
    """By part. Downtime and shortage are paid only in operating hours."""
    fleet, costs, checks = given.fleet, given.costs, Checks()
    if costs.shortage and not system.demand:
        problem = "A shortage cost needs the number of machines required. Give Required (-m)."
        checks.add(problem, "shortage_cost", given.place_of("shortage_cost"))
    if costs.repair and not system.timed:
        checks.add(
            f"A cost per repair {NEEDS_TIME_SCALE}", "repair_cost", given.place_of("repair_cost")
        )
    checks.finish()
    downtime = [0.0 if fleet.groups else costs.downtime * system.machines] * len(system.kinds)
    for group, kind in zip(fleet.groups, system.kind_of, strict=True):
        price = costs.downtime if group.downtime_cost is None else group.downtime_cost
        downtime[kind] += group.count * price
    stated = {job.name: job.cost for job in fleet.all_jobs if job.cost is not None}
    return [
        [price * system.open_share for price in downtime],
        [costs.shortage * system.open_share],
        [stated.get(job.name, 0.0 if job.planned else costs.repair) for job in system.jobs()],
        [job.posts * (space.given.crews[job.crew].call_out_cost or 0.0) for job in system.jobs()],
    ]


def prices_of(space: Space, post_factor: float = 1.0) -> Prices:
    """`post_factor` scales the running cost of posts, on every shift."""
    given, posts = space.given, list[float]()
    for crew in given.crews:
        hourly = (crew.post_cost if s.post_cost is None else s.post_cost for s in crew.shifts)
        on_shifts = [
            post_factor * s.share * cost for s, cost in zip(crew.shifts, hourly, strict=True)
        ]
        posts += on_shifts or [post_factor * crew.post_cost + crew.capital]
    spares = [f.costs.spare + f.costs.annuity(f.costs.spare_capital) for f in given.fleets]
    rows = [
        (price, part, index)
        for index, pair in enumerate(zip(given.fleets, space.base.fleets, strict=True))
        for part, prices in enumerate(_fleet_prices(space, *pair))
        for price in prices
    ]
    losses, parts, fleets = map(np.array, zip(*rows, strict=True))
    peak = tuple(crew.capital if crew.shifts else 0.0 for crew in given.crews)
    return Prices(
        (*posts, *[0.0] * len(space.call_axes), *spares), peak, 1.0 * losses, parts, fleets
    )
