"""Product forms for shops: one fleet on several crews, or several fleets on one crew.

Both are pieces that would be independent but for a weight on their total: the crews, joined by the
machines left to fail; or the fleets, joined by the crowding at the posts. All weights here are
logarithms.
"""

from __future__ import annotations

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from fleetplan.engine import other_work
from fleetplan.engine.fleet import NO_PRIORITY, ShopFleet
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Flow, LongRun, Steady
from fleetplan.markov import subsets
from fleetplan.markov.birth_death import from_logs
from fleetplan.model.results import Array

_WHY = "exponential repairs that are equal within each crew give a product form"

# What solving takes, in simulated failures.
_WORK_OF_ONE_PIECE = 2500
_WORK_A_MACHINE_ALONE = 2
_WORK_A_MACHINE = 300  # in each of several pieces
_PAIRS_A_FAILURE = 5


class _Crowding(NamedTuple):
    """How much queueing favours each number of the shop's jobs at a crew, against ample posts."""

    in_all: Array
    all_busy: Array  # the part of that weight in which no post is free
    waiting: Array  # that weight times the chance that a given one of those jobs waits


class _CrewQueue(NamedTuple):
    """What one fleet meets at one crew."""

    waiting: float
    p_wait: float
    p_all_busy: float


def _log_factorials(size: int) -> Array:
    return np.append(0, np.cumsum(np.log(np.arange(1, size + 1))))


def _powers(load: float, size: int) -> Array:
    """load^k / k!, for k up to `size`."""
    if not load:
        return np.append(0, np.full(size, -np.inf))
    return np.asarray(np.arange(size + 1) * math.log(load) - _log_factorials(size))


def _crowding(size: int, posts: int, other_load: float) -> _Crowding:
    """The weights for up to `size` jobs, summed over any number j of other jobs beside them.

    With m jobs in all the weight is other_load^j / j!, times m! posts^(posts - m) / posts! once m
    reaches the posts. Its sum over those m obeys a first-order recurrence in the shop's own jobs.
    """
    present = np.arange(size + 1)
    if not other_load:
        in_all = np.cumsum(np.log(np.maximum(present / posts, 1)))
        with np.errstate(divide="ignore"):
            waits = np.log(np.maximum(present - posts, 0) / np.maximum(present, 1))
        return _Crowding(in_all, np.where(present >= posts, in_all, -np.inf), in_all + waits)
    factorials = _log_factorials(max(size, posts))
    free = posts - other_load
    others = _powers(other_load, posts)
    few = present[: posts + 1]
    entering = np.full(size + 1, -np.inf)
    entering[few] = others[posts - few] - factorials[few] + few * math.log(free)
    all_busy = np.logaddexp.accumulate(entering) + factorials[present]
    all_busy += math.log(posts) - (present + 1) * math.log(free)
    with_a_post_free = np.full(size + 1, -np.inf)
    fewer = present[:posts]
    with_a_post_free[fewer] = np.logaddexp.accumulate(others)[posts - 1 - fewer]
    in_all = np.logaddexp(all_busy, with_a_post_free)
    # A given one of k jobs is at work with the chance weight(k - 1) / weight(k).
    at_work = np.exp(np.minimum(-np.diff(in_all, prepend=in_all[0]), 0))
    with np.errstate(divide="ignore"):
        return _Crowding(in_all, all_busy, in_all + np.log1p(-at_work))


def _convolved(one: Array, other: Array) -> Array:
    short, long = sorted((one, other), key=len)
    sums = np.full(len(one) + len(other) - 1, -np.inf)
    for at, weight in enumerate(short.tolist()):
        sums[at : at + len(long)] = np.logaddexp(sums[at : at + len(long)], long + weight)
    return sums


def _beside(pieces: list[Array], index: int, joining: Array) -> Array:
    """The weight of all the other pieces, for each count in this one."""
    size = len(pieces[index])
    if len(pieces) == 1:
        return joining[:size]
    rest = reduce(_convolved, pieces[:index] + pieces[index + 1 :])
    terms = (rest[: len(joining) - k] + joining[k : k + len(rest)] for k in range(size))
    return np.array([np.logaddexp.reduce(each) for each in terms])


def _exposure(fleet: ShopFleet) -> Array:
    """The weight of the ways in which each number of machines can have failed in turn."""
    if fleet.mixed:
        sums = subsets.log_sums(_relative_rates(fleet), fleet.column("number"))
        return np.asarray(sums + _log_factorials(fleet.total))
    return np.append(0, np.cumsum(np.log(fleet.exposed(np.arange(fleet.total)))))


def _relative_rates(fleet: ShopFleet) -> Array:
    return np.asarray(np.log(fleet.mean_kind.mtbf / fleet.column("mtbf")))


def _steady(fleet: ShopFleet, down: Array, queues: list[_CrewQueue]) -> Steady:
    """A fleet's jobs on one crew share that crew's queue by their rates."""
    jobs = fleet.jobs()
    waiting, p_wait, all_busy = np.array(queues).T
    crews = [job.crew for job in jobs]
    exposure = _exposure(fleet)
    rates = np.array([1 / job.gap for job in jobs]) * (down[:-1] @ np.exp(np.diff(exposure)))
    flows = np.zeros((len(jobs), len(Flow)))
    flows[:, Flow.PER_H] = rates
    flows[:, Flow.FOUND_NO_POST] = rates * p_wait[crews]
    shares = rates / np.bincount(crews, rates)[crews]
    flows[:, Flow.WAITING] = flows[:, Flow.QUEUED] = waiting[crews] * shares
    flows[:, Flow.AT_WORK] = flows[:, Flow.IN_HAND] = rates * [job.mttr for job in jobs]
    flows[:, Flow.DELAYED] = rates * [job.delay for job in jobs]
    kind_down = None
    if fleet.mixed:
        sums = exposure - _log_factorials(fleet.total)
        kind_down = subsets.inclusion(_relative_rates(fleet), sums, down)
    return Steady(fleet, _WHY, 0, down, kind_down=kind_down, flows=flows, all_busy=all_busy)


def _trades(shop: Shop) -> tuple[Steady, ...]:
    (fleet,) = shop.fleets
    jobs = fleet.jobs()
    size = fleet.total
    loads = np.bincount([job.crew for job in jobs], [job.mttr / job.gap for job in jobs])
    crowdings = [
        _crowding(size, staff.posts, shop.other_load(crew)) for crew, staff in enumerate(shop.crews)
    ]
    pieces = [_powers(x, size) + each.in_all for x, each in zip(loads, crowdings, strict=True)]
    if delayed := sum(job.delay / job.gap for job in jobs):
        pieces.append(_powers(delayed, size))
    joining = _exposure(fleet)
    down = from_logs(reduce(lambda a, b: _convolved(a, b)[: len(a)], pieces) + joining)
    queues = []
    for crew, crowding in enumerate(crowdings):
        beside = _beside(pieces, crew, joining)
        present = from_logs(pieces[crew] + beside)
        met = from_logs(pieces[crew][:-1] + beside[1:])  # An arrival meets one machine fewer.
        all_busy = np.exp(crowding.all_busy - crowding.in_all)
        waiting = np.exp(crowding.waiting - crowding.in_all) * np.arange(size + 1)
        queues.append(_CrewQueue(present @ waiting, met @ all_busy[:-1], present @ all_busy))
    return (_steady(fleet, down, queues),)


def _shared(shop: Shop) -> tuple[Steady, ...]:
    size = sum(fleet.total for fleet in shop.fleets)
    crowding = _crowding(size, shop.crews[0].posts, shop.other_load(0))
    pieces = [
        _powers(sum(job.mttr / job.gap for job in fleet.jobs()), fleet.total) + _exposure(fleet)
        for fleet in shop.fleets
    ]
    fleets = []
    for index, fleet in enumerate(shop.fleets):
        weights = np.array([pieces[index] + _beside(pieces, index, each) for each in crowding])
        down, all_busy, waits = np.exp(weights - np.logaddexp.reduce(weights[0]))
        counts = np.arange(len(down))
        exposed = fleet.exposed(counts)
        queue = _CrewQueue(waits @ counts, all_busy @ exposed / (down @ exposed), all_busy.sum())
        fleets.append(_steady(fleet, down, [queue]))
    return tuple(fleets)


def _is_simple(shop: Shop, fleet: ShopFleet) -> bool:
    """Without spares, a lone fleet with one job may have unlike machines and any uptimes."""
    if len(shop.fleets) == 1 and len(fleet.jobs()) == 1 and not fleet.spares:
        alike = len({kind.mttr for kind in fleet.kinds}) == 1
        return alike and fleet.exponential_repairs
    return fleet.memoryless and not fleet.mixed


def _is_first_come_among_equals(shop: Shop) -> bool:
    """Whether each crew's jobs are alike in length, posts and priority."""
    jobs = [job for _, job in shop.jobs()]
    ranks = {kind.priority for fleet in shop.fleets for kind in fleet.kinds}
    mttrs = {job.crew: job.mttr for job in jobs}
    for other in shop.other_work:
        hours, law = other_work.job_size(shop, other)
        if not (law.memoryless and math.isclose(hours, mttrs[other.crew])):
            return False
        if ranks != {NO_PRIORITY} or any(
            j.priority != NO_PRIORITY for j in jobs if j.crew == other.crew
        ):
            return False
    alike = len({(job.crew, job.mttr, job.priority) for job in jobs}) == len(shop.crews)
    return alike and len(ranks) == 1 and all(job.posts == 1 and job.mttr for job in jobs)


def is_one_piece(shop: Shop) -> bool:
    """Whether there are no pieces to join, so that the work grows only as the machines do."""
    return len(shop.fleets) == len(shop.crews) == 1 and not any(j.delay for _, j in shop.jobs())


def solve(shop: Shop) -> LongRun | None:
    """The long run, if the shop has a product form."""
    if shop.weekly or shop.parts or shop.overloaded():
        return None
    if any(crew.call_out is not None for crew in shop.crews):
        return None
    if not (all(_is_simple(shop, f) for f in shop.fleets) and _is_first_come_among_equals(shop)):
        return None
    size = sum(fleet.total for fleet in shop.fleets)
    work = _WORK_OF_ONE_PIECE + _WORK_A_MACHINE_ALONE * size
    if not is_one_piece(shop):
        pieces = len(shop.crews) + len(shop.fleets)
        work = (_WORK_A_MACHINE + size // _PAIRS_A_FAILURE) * size * pieces
    if len(shop.fleets) == 1:
        return LongRun(shop, _trades(shop), work)
    if len(shop.crews) == 1 and not any(job.delay for _, job in shop.jobs()):
        return LongRun(shop, _shared(shop), work)
    return None
