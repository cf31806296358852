"""Stock and intervals, judged on extracts of the shop.

One part among fifty moves a shop's cost by far less than a simulation's margin. So the jobs that
hang together by a part or a service are taken out and solved alone, at the prices that the whole
shop puts on a machine's hour and a post's. The engine and the walk are the same as for the shop.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import add
from typing import NamedTuple

import numpy as np

from fleetplan.engine.fleet import ShopFleet, ShopJob
from fleetplan.engine.shop import Shop, ShopCrew
from fleetplan.engine.steady import Flow, LongRun, met_by_down
from fleetplan.model.laws import EXPONENTIAL
from fleetplan.plan.judge import Judge
from fleetplan.plan.options import CLOSE, Options
from fleetplan.plan.prices import DOWNTIME, REPAIRS, SHORTAGE, Prices
from fleetplan.plan.race import race
from fleetplan.plan.space import Point, Space, placed
from fleetplan.plan.targets import Targets, schedule_goals
from fleetplan.plan.walk import Budget, Walk

_KPM_STEP = 0.05  # availability is rounded to this, so that an extract serves many points
_RUNG_STAKE = 0.02  # the share of an extract's cost that one rung moves, near its optimum

JobKey = tuple[int, str]
"""The position of a fleet, and the name of one of its jobs."""


class Bundle(NamedTuple):
    """Jobs that hang together, and the free axes of their parts and intervals."""

    jobs: frozenset[JobKey]
    axes: tuple[int, ...]


def bundles(space: Space) -> list[Bundle]:
    """Jobs are joined where they use one part, and where one renews another."""
    rungs = {
        (each.fleet, each.job): axis
        for each, axis in zip(space.ladders, space.rung_axes, strict=True)
    }
    joined: list[tuple[set[JobKey], set[int]]] = []
    for index, fleet in enumerate(space.base.fleets):
        for job in fleet.jobs():
            jobs = {(index, name) for name in (job.name, *job.renews)}
            axes = {rungs[index, job.name]} if (index, job.name) in rungs else set()
            if job.part is not None:
                axes.add(space.stock_axes[job.part])
            for other in [each for each in joined if each[0] & jobs or each[1] & axes]:
                joined.remove(other)
                jobs |= other[0]
                axes |= other[1]
            joined.append((jobs, axes))
    free = ((jobs, sorted(axes.intersection(space.free_axes))) for jobs, axes in joined)
    return [Bundle(frozenset(jobs), tuple(axes)) for jobs, axes in free if axes]


class Extract(Options):
    """A bundle's jobs alone, each done at once and in no time, so that only parts are waited for.

    `running` has each fleet's share of calendar time in which a machine runs.
    """

    def __init__(self, whole: Options, bundle: Bundle, running: Sequence[float]) -> None:
        super().__init__(whole.space, whole.base)
        self.bundle = bundle
        self.running = running
        self.fleets = sorted({index for index, _ in bundle.jobs})

    def jobs(self, shop: Shop, index: int) -> list[ShopJob]:
        """The bundle's jobs in one fleet of the whole shop."""
        return [job for job in shop.fleets[index].jobs() if (index, job.name) in self.bundle.jobs]

    def shop_at(self, point: Point) -> Shop:
        """The extract, with the point's stock and intervals."""
        shop = super().shop_at(point)
        used = {job.part for index in self.fleets for job in self.jobs(shop, index)}
        parts = [part for part in range(len(shop.parts)) if part in used]
        fleets = tuple(self._fleet(shop, index, parts) for index in self.fleets)
        crew = ShopCrew(sum(fleet.machines for fleet in fleets))
        return Shop(fleets, (), tuple(shop.parts[part] for part in parts)).staffed([crew])

    def _fleet(self, shop: Shop, index: int, parts: list[int]) -> ShopFleet:
        fleet = shop.fleets[index]
        jobs = tuple(
            job._replace(
                gap=job.gap if job.by_date else job.gap / self.running[index],
                mttr=0.0,
                law=EXPONENTIAL,
                delay=0.0,
                crew=0,
                posts=1,
                part=None if job.part is None else parts.index(job.part),
            )
            for job in self.jobs(shop, index)
        )
        return ShopFleet(
            machines=fleet.machines,
            spares=0,
            posts=fleet.machines,
            week=(),
            kinds=(fleet.mean_kind._replace(mttr=0.0),),
            kind_of=(),
            standby=0.0,
            delay=0.0,
            repair=EXPONENTIAL,
            uptime=EXPONENTIAL,
            demand=(),
            timed=True,
            own_job=False,
            other_jobs=jobs,
        )


def _machine_hour_prices(prices: Prices, result: LongRun) -> Iterator[float]:
    """By fleet: what one more machine down would cost an hour, with its spares and demand."""
    for index, steady in enumerate(result.fleets):
        fleet = steady.fleet
        down = steady.counts().astype(int)
        missed = steady.down[down >= fleet.spares].sum() / fleet.machines
        made_short = steady.down @ -np.diff(met_by_down(fleet), append=0.0)[down]
        downtime = prices.for_fleet(index, DOWNTIME).sum()
        yield float(downtime * missed + prices.for_fleet(index, SHORTAGE).sum() * made_short)


def _waits(result: LongRun) -> list[float]:
    """By crew: the mean hours that a failure is down for want of a post."""
    down = np.zeros(len(result.shop.crews))
    rate = np.zeros(len(result.shop.crews))
    for steady in result.fleets:
        for job, flows in zip(steady.fleet.jobs(), steady.at_the_posts()[0], strict=True):
            if job.stops and not job.planned:
                down[job.crew] += flows[Flow.QUEUED] + flows[Flow.HELD_UP]
                rate[job.crew] += flows[Flow.PER_H]
    return list(np.divide(down, rate, out=np.zeros_like(down), where=rate > 0))


class Tuner:
    """Tunes stock and intervals at the prices that hold at one point of the whole shop.

    `premiums` add to the price of a machine's hour in each fleet.
    """

    def __init__(self, judge: Judge, point: Point, premiums: Sequence[float]) -> None:
        self.judge = judge
        self.point = point
        space = judge.options.space
        prices = judge.prices
        result = judge.options.result(point)
        self.waits = _waits(result)
        self.machine_hour = list(map(add, _machine_hour_prices(prices, result), premiums))
        self.post_hour = [
            (sum(prices.each[axis] for axis in axes) + capital)
            / sum(space.shares[axis] for axis in axes)
            for axes, capital in zip(space.crew_axes, prices.peak, strict=True)
        ]
        self.running = tuple(
            max(1, round(steady.kpm() / _KPM_STEP)) * _KPM_STEP * steady.fleet.open_share
            for steady in result.fleets
        )

    def _job_price(self, index: int, job: ShopJob) -> float:
        """Its own cost, and that of the machine's and the posts' time."""
        names = [each.name for each in self.judge.options.base.fleets[index].jobs()]
        price = self.judge.prices.for_fleet(index, REPAIRS)[names.index(job.name)]
        down = job.mttr if job.planned else job.mttr + job.delay + self.waits[job.crew]
        if job.stops:
            price += down * self.machine_hour[index]
        return float(price + job.mttr * job.posts * self.post_hour[job.crew])

    def _judge_of(self, bundle: Bundle) -> Judge:
        whole = self.judge.options
        extract = Extract(whole, bundle, self.running)
        extract = whole.space.extracts.setdefault(
            (bundle, extract.shop_at(whole.space.top)), extract
        )
        fleets = []
        for index in extract.fleets:
            jobs = extract.jobs(whole.base, index)
            downtime = self.machine_hour[index] * whole.base.fleets[index].machines
            job_prices = [self._job_price(index, job) for job in jobs]
            fleets.append([[downtime], [0.0], job_prices, [0.0] * len(jobs)])
        each = [
            price if axis in bundle.axes else 0.0
            for axis, price in enumerate(self.judge.prices.each)
        ]
        nothing = [0.0] * len(fleets)
        goals = []
        if self.judge.targets.on_schedule and any(
            job.planned for _, job in extract.shop_at(self.point).jobs()
        ):
            goals = schedule_goals(extract.score(whole.space.top))
        return Judge(
            extract, Prices.laid_out(each, [0.0], fleets), Targets(nothing, nothing, goals)
        )

    def tune(self, budget: Budget, held: Sequence[int] = ()) -> tuple[Point, dict[int, float]]:
        """The point with the best stock and intervals, but on the `held` axes.

        Beside it, for each of their axes, the money per hour that hangs on one step.
        """
        space = self.judge.options.space
        tuned = self.point
        stakes = {}
        groups = bundles(space)
        slack = budget.slack * self.judge.rank(self.point).cost / len(groups)
        for bundle in groups:
            judge = self._judge_of(bundle)
            start = placed(space.top, {axis: self.point[axis] for axis in bundle.axes})
            axes = [axis for axis in bundle.axes if axis not in held]
            walk = Walk(judge, start, judge.options.work + budget.extract, axes)
            walk.climb()
            walk.descend()
            best = walk.leader
            before = judge.rank(start)
            if before.cost - walk.cost < slack and not before.shortfall:
                best = start
            elif judge.options.simulated:
                best = race(walk, min(CLOSE, budget.level))
            tuned = placed(tuned, {axis: best[axis] for axis in axes})
            for axis in bundle.axes:
                stakes[axis] = judge.prices.each[axis] or _RUNG_STAKE * walk.cost
        return tuned, stakes
