"""Work from outside the shop's fleets, which takes the same posts."""

from __future__ import annotations

import math

import numpy as np

from fleetplan.engine.fleet import NO_PRIORITY, Kind, OtherLoad, ShopFleet
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Flow, LongRun, PartFlow, Steady
from fleetplan.model.laws import EXPONENTIAL, Law
from fleetplan.model.units import HOURS_A_WEEK

_FEWEST_PLACES = 30
_MOST_PLACES = 4000
_LONGEST_JOB = 10  # in means, for an exponential law: one job in 22,000 takes longer


def job_size(shop: Shop, other: OtherLoad) -> tuple[float, Law]:
    """The mean length and the law of the other work's jobs: by default, those of the repairs."""
    jobs = [(fleet, job) for fleet, job in shop.jobs() if job.crew == other.crew and job.mttr]
    jobs = [(fleet, job) for fleet, job in jobs if not job.planned] or jobs
    if not jobs:
        return other.hours or 1.0, other.law or EXPONENTIAL
    rates = np.array([fleet.machines / job.gap for fleet, job in jobs])
    mean = np.average([job.mttr for _, job in jobs], weights=rates if rates.any() else None)
    return other.hours or float(mean), other.law or jobs[rates.argmax()][1].law


def _places(shop: Shop, other: OtherLoad, hours: float, law: Law) -> int:
    """Room for all the jobs that come during a very long wait."""
    staff = shop.crews[other.crew]
    free = staff.mean_posts - shop.other_load(other.crew)
    if shop.is_filled(other.crew):
        return _MOST_PLACES
    jobs = [(fleet, job) for fleet, job in shop.jobs() if job.crew == other.crew]
    backlog = sum(fleet.total * job.mttr * job.posts for fleet, job in jobs)
    longest = max(hours * (1 + law.cv**2), *(job.mttr * (1 + job.law.cv**2) for _, job in jobs))
    wait = (backlog + _LONGEST_JOB * longest * staff.mean_posts / 2) / free
    wait += HOURS_A_WEEK if shop.weekly else 0
    return min(_MOST_PLACES, _FEWEST_PLACES + math.ceil(other.load / hours * wait))


def as_fleets(shop: Shop) -> Shop:
    """The shop as the simulator sees it: after its fleets, one more for each load of other work.

    Such a fleet has no machines in service. Its spares are places for the jobs in the shop, and
    its MTBF is the time between those jobs, in operating hours.
    """
    sources = []
    for fleet in shop.fleets:
        for other in fleet.other_work:
            hours, law = job_size(shop, other)
            source = ShopFleet(
                machines=0,
                spares=_places(shop, other, hours, law),
                posts=0,
                week=(),
                kinds=(Kind(0, hours / other.load * fleet.open_share, hours),),
                kind_of=(),
                standby=0.0,
                delay=0.0,
                repair=law,
                uptime=EXPONENTIAL,
                demand=(),
                timed=fleet.timed,
                crew=other.crew,
                operating=fleet.operating,
            )
            sources.append(source)
    return shop._replace(fleets=(*shop.fleets, *sources))


def standstill(shop: Shop) -> LongRun | None:
    """The long run of an overloaded shop, if every machine ends in a queue that never clears."""
    stuck = {
        crew
        for crew, staff in enumerate(shop.crews)
        if staff.call_out is None and shop.is_filled(crew)
    }
    why = "other work alone fills the posts, so the queue grows without end"
    fleets = []
    for fleet in shop.fleets:
        jobs = fleet.jobs()
        waits = [j.crew in stuck and j.breakdown and j.priority == NO_PRIORITY for j in jobs]
        if not any(waits) or fleet.kinds[0].priority != NO_PRIORITY:
            return None
        flows = np.zeros((len(jobs), len(Flow)))
        flows[waits.index(True), [Flow.WAITING, Flow.QUEUED]] = fleet.total
        steady = Steady(
            fleet,
            why,
            fleet.total,
            np.ones(1),
            kind_down=np.ones(len(fleet.kinds)) if fleet.mixed else None,
            flows=flows,
            all_busy=np.array([float(crew in stuck) for crew in range(len(shop.crews))]),
        )
        fleets.append(steady)
    return LongRun(shop, tuple(fleets), parts=(PartFlow(0.0, 1.0, 0.0),) * len(shop.parts))
