"""Product forms for shops: one fleet on several crews, or several fleets on one crew.

Both are parts that would be independent but for a weight on their total: the crews, joined by the
machines left to fail; or the fleets, joined by the crowding at the posts.
"""

from __future__ import annotations

from functools import reduce

import numpy as np

from fleetplan.engine import identical
from fleetplan.engine.closed_forms import log_crowding
from fleetplan.engine.steady import Flow, LongRun, Steady
from fleetplan.engine.system import Shop, System
from fleetplan.markov.birth_death import from_logs
from fleetplan.model.results import Array

_WHY = "exponential repairs that are equal within each crew give a product form"


def _convolved(one: Array, other: Array) -> Array:
    """All in logarithms, as are the other weights here."""
    short, long = sorted((one, other), key=len)
    sums = np.full(len(one) + len(other) - 1, -np.inf)
    for at, weight in enumerate(short.tolist()):
        sums[at : at + len(long)] = np.logaddexp(sums[at : at + len(long)], long + weight)
    return sums


def _marginal(parts: list[Array], index: int, joining: Array) -> Array:
    own, rest = parts[index], reduce(_convolved, parts[:index] + parts[index + 1 :], np.zeros(1))
    given = [
        np.logaddexp.reduce(rest[: len(joining) - k] + joining[k : k + len(rest)])
        for k in range(len(own))
    ]
    return np.asarray(own + given)


def _powers(load: float, servers: float, size: int) -> Array:
    return np.append(0, np.cumsum(np.log(load / np.minimum(np.arange(1, size + 1), servers))))


def _exposure(fleet: System) -> Array:
    return np.append(0, np.cumsum(np.log(fleet.exposed(np.arange(fleet.total)))))


def _steady(fleet: System, down: Array, waiting: Array, blocked: Array, busy: Array) -> Steady:
    """`waiting` and `blocked` are by crew; a fleet's jobs on one crew share them by rate."""
    jobs = fleet.jobs()
    crews, rates = [job.crew for job in jobs], np.array([1 / job.gap for job in jobs])
    rates *= down @ fleet.exposed(np.arange(len(down)))
    flows = np.zeros((len(jobs), len(Flow)))
    flows[:, Flow.PER_H], flows[:, Flow.FOUND_NO_POST] = rates, rates * blocked[crews]
    shares = rates / np.bincount(crews, rates)[crews]
    flows[:, Flow.WAITING] = flows[:, Flow.QUEUED] = waiting[crews] * shares
    flows[:, Flow.AT_WORK] = flows[:, Flow.IN_HAND] = rates * [job.mttr for job in jobs]
    flows[:, Flow.DELAYED] = rates * [job.delay for job in jobs]
    return Steady(fleet, _WHY, 0, down, flows=flows, all_busy=busy)


def _trades(shop: Shop) -> tuple[Steady, ...]:
    (fleet,), jobs = shop.fleets, shop.fleets[0].jobs()
    loads = np.bincount([job.crew for job in jobs], [job.mttr / job.gap for job in jobs])
    parts = [_powers(load, c.posts, fleet.total) for load, c in zip(loads, shop.crews, strict=True)]
    if delayed := sum(job.delay / job.gap for job in jobs):
        parts.append(_powers(delayed, np.inf, fleet.total))
    joining = _exposure(fleet)
    down = from_logs(reduce(lambda a, b: _convolved(a, b)[: len(a)], parts) + joining)
    queues = [
        identical.queue_of(0, from_logs(_marginal(parts, index, joining)), crew.posts, 1.0)[:3]
        for index, crew in enumerate(shop.crews)
    ]
    return (_steady(fleet, down, *np.array(queues).T),)


def _shared(shop: Shop) -> tuple[Steady, ...]:
    posts, fleets = shop.crews[0].posts, []
    loads = [sum(job.mttr / job.gap for job in fleet.jobs()) for fleet in shop.fleets]
    parts = [
        _powers(x, np.inf, f.total) + _exposure(f) for x, f in zip(loads, shop.fleets, strict=True)
    ]
    joining = log_crowding(sum(fleet.total for fleet in shop.fleets), posts)
    present = np.arange(len(joining))
    full = np.where(present >= posts, joining, -np.inf)
    with np.errstate(divide="ignore"):
        queueing = joining + np.log(np.maximum(present - posts, 0) / np.maximum(present, 1))
    for index, fleet in enumerate(shop.fleets):
        weights = [_marginal(parts, index, each) for each in (joining, full, queueing)]
        down, blocked, waits = np.exp(np.array(weights) - np.logaddexp.reduce(weights[0]))
        counts = np.arange(len(down))
        share = blocked @ fleet.exposed(counts) / (down @ fleet.exposed(counts))
        fleets.append(_steady(fleet, down, *np.array([[waits @ counts], [share], [blocked.sum()]])))
    return tuple(fleets)


def solve(shop: Shop) -> LongRun | None:
    jobs = [job for _, job in shop.jobs()]
    alike = len({(job.crew, job.mttr, job.priority) for job in jobs}) == len(shop.crews)
    simple = all(f.memoryless and not f.mixed for f in shop.fleets) and all(
        j.posts == 1 for j in jobs
    )
    ranks = {fleet.kinds[0].priority for fleet in shop.fleets}
    if shop.weekly or any(crew.call_out is not None for crew in shop.crews):
        return None
    if not (alike and simple and len(ranks) == 1):
        return None
    size = sum(fleet.total for fleet in shop.fleets)
    work = (300 + size // 5) * size * (len(shop.crews) + len(shop.fleets))
    if len(shop.fleets) == 1:
        return LongRun(shop, _trades(shop), work)
    if len(shop.crews) == 1 and not any(job.delay for job in jobs):
        return LongRun(shop, _shared(shop), work)
    return None
