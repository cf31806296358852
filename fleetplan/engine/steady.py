"""What every solver returns: the long run of a shop, fleet by fleet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.shop import Shop
from fleetplan.model.results import Array

Z_95 = 1.96  # standard deviations either side that hold 95% of a normal law
RULE_OF_THREE = 3  # What n trials never showed may still happen 3 times in n, at 95%.
LONG_WAITS = 0.1  # the share of waits above the percentile that is reported
_STUDENT_TERMS = (Z_95, 2.4, 3)  # of the 97.5% point of Student's t, in powers of 1 / freedom
_WORK_OF_A_FORMULA = 2000  # in simulated failures


class Queue(NamedTuple):
    """The long run at the posts."""

    waiting: float
    p_wait: float
    p_all_busy: float
    wait_p90: Callable[[], float] | None = None


class Flow(IntEnum):
    """The columns of a job's figures."""

    PER_H = 0
    FOUND_NO_POST = auto()  # an hour
    CALLED_OUT = auto()  # an hour
    FOUND_NO_PART = auto()  # an hour; only a chain gives it
    RESTARTED = auto()  # running hours an hour, in intervals that a repair cut short
    WAITING = auto()  # the mean number of jobs that wait for a post
    WANTING = auto()  # and for a part
    NOT_BEGUN = auto()  # and for anything before they begin; only a simulation gives it
    AT_WORK = auto()  # at the crew's own posts
    AWAY = auto()  # with the contractor, from the call on
    QUEUED = auto()  # This and the rest are mean numbers of machines down, in operating hours.
    HELD_UP = auto()  # paused, or waiting for the contractor
    IN_HAND = auto()
    DELAYED = auto()
    FOR_PART = auto()


MACHINES_DOWN = slice(Flow.QUEUED, None)  # the columns that add up to a job's downtime


class AtThePosts(NamedTuple):
    """A fleet's long run at its crews."""

    flows: Array  # by job
    all_busy: Array  # by crew
    wait_p90: Callable[[], float] | None  # where the solver can tell


class PartFlow(NamedTuple):
    """The long run of one shelf. Only a simulation of one shop gives the margins."""

    per_h: float
    fill_rate: float  # the share of jobs that find their part on the shelf when they fall due
    waiting: float  # the mean number of jobs that lack it
    fill_rate_margin: float | None = None
    waiting_margin: float | None = None


class Effort(NamedTuple):
    """So many runs, each of `hours` after its warm-up."""

    runs: int
    warm: float
    hours: float


class Spread(NamedTuple):
    """A simulation's independent runs, one row each. Their spread gives the margins."""

    down: Array
    kind_down: Array
    flows: Array
    all_busy: Array
    wait_p90: Callable[[], tuple[float, float]]  # with its margin
    failures: int
    effort: Effort

    @property
    def unseen(self) -> float:
        """The most that the chance of something never seen is likely to be."""
        return RULE_OF_THREE / max(RULE_OF_THREE, self.failures)


@dataclass(frozen=True, slots=True)
class Steady:
    """`down[i]` is the chance of `first` + i machines down; other states are negligible.

    A solver of plain fleets gives its `queue`, put off behind a call since a search visits many
    options. The others give `flows` by job, and the time with `all_busy` by crew.
    """

    fleet: ShopFleet
    why: str
    first: int
    down: Array
    queue: Callable[[], Queue] | None = None
    kind_down: Array | None = None  # share of time out of service, for a machine of each kind
    by_hour: Callable[[], Array] | None = None
    flows: Array | None = None
    all_busy: Array | None = None
    spread: Spread | None = None

    def counts(self) -> Array:
        """The numbers of machines down that `down` gives the chances of."""
        return np.arange(self.first, self.first + len(self.down), dtype=float)

    def lost(self) -> float:
        """Mean places in service that stand empty: n (1 - Kpm), without the subtraction."""
        skip = max(0, self.fleet.spares - self.first)
        return float(self.down[skip:] @ (self.counts()[skip:] - self.fleet.spares))

    def kpm(self) -> float:
        """The fleet's availability: the mean share of its places in service that are filled."""
        fleet = self.fleet
        serving = np.minimum(fleet.total - self.counts(), fleet.machines)
        return min(1.0, float(self.down @ serving) / fleet.machines)

    def _cuts(self) -> list[tuple[float, int]]:
        """For each level of demand, its share and where shortage begins in `down`."""
        last = self.fleet.total - self.first
        return [(share, max(0, last - required + 1)) for share, required in self.fleet.demand]

    def p_required(self) -> float:
        """The share of time with as many machines operational as are required."""
        return min(1.0, float(sum(share * self.down[:cut].sum() for share, cut in self._cuts())))

    def p_shortage(self) -> float:
        """The share of time with too few machines: 1 - `p_required`, without the subtraction."""
        return min(1.0, float(sum(share * self.down[cut:].sum() for share, cut in self._cuts())))

    def repair_flow(self) -> tuple[float, float]:
        """A plain fleet's repairs per unit of time, and the mean posts at work on them."""
        fleet = self.fleet
        if self.kind_down is not None and fleet.mixed:
            rates = fleet.column("number") * (1 - self.kind_down) / fleet.column("mtbf")
            return float(rates.sum()), float(rates @ fleet.column("mttr"))
        rate = float(self.down @ fleet.exposed(self.counts())) / fleet.kinds[0].mtbf
        return rate, rate * fleet.kinds[0].mttr

    def at_the_posts(self) -> AtThePosts:
        """The figures of its jobs and crews, whichever solver found them."""
        if self.queue is None:
            assert self.flows is not None and self.all_busy is not None
            spread = self.spread
            wait_p90 = (lambda: spread.wait_p90()[0]) if spread else None
            return AtThePosts(self.flows, self.all_busy, wait_p90)
        queue = self.queue()
        rate, working = self.repair_flow()
        flows = np.zeros((1, len(Flow)))
        flows[0, Flow.PER_H] = rate
        flows[0, Flow.FOUND_NO_POST] = rate * queue.p_wait
        flows[0, Flow.WAITING] = flows[0, Flow.QUEUED] = queue.waiting
        flows[0, Flow.AT_WORK] = flows[0, Flow.IN_HAND] = working
        flows[0, Flow.DELAYED] = rate * self.fleet.delay
        return AtThePosts(flows, np.array([queue.p_all_busy]), queue.wait_p90)


class LongRun(NamedTuple):
    """`work` is what it took to find, counted in simulated failures, so that budgets repeat.

    An exact result has `zero_margins` if an earlier release simulated such shops, since programs
    that were written then may read its margins.
    """

    shop: Shop
    fleets: tuple[Steady, ...]
    work: int = _WORK_OF_A_FORMULA
    precise: bool = True
    parts: tuple[PartFlow, ...] = ()
    zero_margins: bool = False
    over_scenarios: bool = False  # its runs differ in their inputs, which no precision narrows

    @property
    def simulated(self) -> bool:
        """Whether its figures have margins."""
        return self.fleets[0].spread is not None


def on_schedule(steady: Steady) -> list[float]:
    """For each job, the share of its interval's clock in which it is not overdue.

    That is 1 for a failure, and for a service that is never due.
    """
    fleet = steady.fleet
    running = float(steady.down @ fleet.exposed(steady.counts())) * fleet.open_share
    shares = []
    for number, job in enumerate(fleet.jobs()):
        if not job.planned or job.never or steady.flows is None or not running:
            shares.append(1.0)
        elif job.by_date:
            shares.append(1 - float(steady.flows[number, Flow.NOT_BEGUN]) / fleet.total)
        else:
            in_time = steady.flows[number, Flow.PER_H] * job.gap
            shares.append(min(1.0, float(in_time + steady.flows[number, Flow.RESTARTED]) / running))
    return shares


def half_width(runs: Array) -> Any:
    """The 95% margin of a mean over independent runs, which are the rows.

    A lone run shows no spread and gets 0, so whoever asks for just one must find its own margin.
    """
    count = len(runs)
    if count == 1:
        return np.zeros(runs.shape[1:])
    student = sum(term / (count - 1) ** power for power, term in enumerate(_STUDENT_TERMS))
    return student * runs.std(axis=0, ddof=1) / np.sqrt(count)


def met_by_down(fleet: ShopFleet) -> Array:
    """The share of demand that is met, for each number of machines down."""
    up = np.arange(fleet.total, -1, -1)
    return sum((share * (up >= m) for share, m in fleet.demand), np.zeros(len(up)))


def kpm_by_down(fleet: ShopFleet) -> Array:
    """The share of places in service that are filled, for each number of machines down."""
    return np.minimum(np.arange(fleet.total, -1, -1) / fleet.machines, 1.0)
