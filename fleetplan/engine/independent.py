"""The long run of machines that never wait for each other, whatever their jobs and laws.

Each machine's jobs then come at fixed rates in its running time, so only their mean times matter,
and the number down is a sum of independent machines.
"""

from __future__ import annotations

import numpy as np

from fleetplan.engine import wear
from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.shop import Shop, posts_for_all, posts_needed
from fleetplan.engine.steady import MACHINES_DOWN, Flow, LongRun, Steady
from fleetplan.markov import birth_death, subsets
from fleetplan.model.results import Array

_WHY = "no job waits for a post, so each machine renews itself and only the mean times matter"
_TINY = 1e-300  # the odds of being down, for a machine whose jobs all take no time


def _never_waits(shop: Shop) -> bool:
    if shop.weekly or shop.parts or shop.other_work:
        return False
    if any(fleet.spares or fleet.bursts for fleet in shop.fleets):
        return False
    if any(not job.stops or (job.planned and job.delay) for _, job in shop.jobs()):
        return False
    for crew, staff in enumerate(shop.crews):
        jobs = [job for _, job in shop.jobs() if job.crew == crew]
        if any(job.mttr for job in jobs):
            needed = posts_for_all(shop, crew)
        else:
            needed = posts_needed(shop, crew, call_out=False)
        if staff.posts < needed:
            return False
    return True


def _flows(fleet: ShopFleet) -> Array | None:
    """The figures of one machine, by kind and job."""
    flows = np.zeros((len(fleet.kinds), len(fleet.jobs()), len(Flow)))
    for of_kind, kind in zip(flows, fleet.kinds, strict=True):
        jobs = fleet.jobs(kind)
        if (rates := wear.job_rates(jobs)) is None:
            return None
        running = 1 / (1 + np.dot(rates, [job.mttr + job.delay for job in jobs]))
        for row, job, rate in zip(of_kind, jobs, rates, strict=True):
            row[Flow.PER_H] = running * rate
            row[[Flow.AT_WORK, Flow.IN_HAND]] = running * rate * job.mttr
            row[Flow.DELAYED] = running * rate * job.delay
            row[Flow.RESTARTED] = running * (1 - rate * job.gap) if job.renews else 0.0
    return flows


def _all_busy(shop: Shop, crew: int, flows: list[Array]) -> float:
    """The chance that every machine is in one of the largest jobs that it has for a crew."""
    if shop.crews[crew].posts != posts_for_all(shop, crew):
        return 0.0
    chance = 1.0
    for fleet, by_kind in zip(shop.fleets, flows, strict=True):
        posts = np.array([job.posts * (job.crew == crew) for job in fleet.jobs()])
        if posts.any():
            at_work = by_kind[:, posts == posts.max(), Flow.AT_WORK].sum(axis=1)
            chance *= float(np.prod(at_work ** fleet.column("number")))
    return chance


def solve(shop: Shop) -> LongRun | None:
    """The long run, if no job ever waits and `wear.job_rates` knows how often each comes."""
    if not _never_waits(shop):
        return None
    flows = [by_kind for by_kind in map(_flows, shop.fleets) if by_kind is not None]
    if len(flows) < len(shop.fleets):
        return None
    all_busy = np.array([_all_busy(shop, crew, flows) for crew in range(len(shop.crews))])
    fleets = []
    for fleet, by_kind in zip(shop.fleets, flows, strict=True):
        numbers = fleet.column("number")
        kind_down = by_kind[..., MACHINES_DOWN].sum(axis=(1, 2))
        log_odds = np.log(np.maximum(kind_down / (1 - kind_down), _TINY))
        down = birth_death.from_logs(subsets.log_sums(log_odds, numbers))
        down[numbers[kind_down > 0].sum() + 1 :] = 0.0
        steady = Steady(
            fleet,
            _WHY,
            0,
            down,
            kind_down=kind_down if fleet.mixed else None,
            flows=np.tensordot(numbers, by_kind, 1),
            all_busy=all_busy,
        )
        fleets.append(steady)
    return LongRun(shop, tuple(fleets), zero_margins=True)
