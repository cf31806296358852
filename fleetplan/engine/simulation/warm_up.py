"""How long a simulated shop takes to forget how it started."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fleetplan.engine import other_work
from fleetplan.engine.fleet import ShopFleet, weekly_mean
from fleetplan.engine.shop import Shop
from fleetplan.markov import birth_death, tables
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_RELAXATIONS = 8  # leave e^-8 of the start, which is below the finest margin that is asked for
_EXPONENTIAL_MEANS = 7  # hold all but one in 1,000 of an exponential time
_FREE_WHEN_FILLED = 0.02  # of the posts: a crew that other work fills is judged as if it had this

# Uptimes that are not exponential are followed for some cycles of each machine.
_LEAST_CYCLES = 3
_LEAST_CV = 0.03
_MOST_SQUARED_CV = 10
_MOST_CYCLES_OF_A_FLEET = 20_000


class WarmUp(NamedTuple):
    """How long to run before counting, and about how many jobs an hour of that takes."""

    hours: float
    jobs_per_h: float


def _queue(size: int, spares: int, rate: float, mttr: float, posts: float) -> WarmUp:
    """The relaxation time of a birth-death model, and twice its time to fill from empty."""

    def births(down: Array) -> Array:
        return np.asarray(np.minimum(size + spares - down, size) * rate / size)

    first, chances = birth_death.stationary(
        lambda down: births(down) * mttr / np.minimum(down + 1, posts), size + spares
    )
    counts = np.arange(first, first + len(chances))
    mean = float(chances @ counts)
    done = float(chances @ births(counts))
    # A diffusion's relaxation time is its variance over the rate of its steps.
    relaxation = float(chances @ (counts - mean) ** 2) / done
    below = np.arange(int(mean))
    deaths = np.minimum(below, posts) / mttr
    filling = birth_death.passage_time(births(below), deaths, 0, len(below))
    return WarmUp(_RELAXATIONS * relaxation + 2 * filling, done)


def _crew(shop: Shop, crew: int) -> WarmUp:
    """Judged from the birth-death model with the crew's loads, and from its laws' tails."""
    staff = shop.crews[crew]
    jobs = [(fleet, job) for fleet, job in shop.jobs() if job.crew == crew and not job.never]
    fleets = {id(fleet): fleet for fleet, _ in jobs}.values()
    size = sum(fleet.machines for fleet in fleets)
    spares = sum(fleet.spares for fleet in fleets)
    rates = np.array([f.machines * f.open_share / (job.gap + job.delay) for f, job in jobs])
    work = np.array([job.mttr * job.posts for _, job in jobs])
    covered = weekly_mean(tuple((minutes, on > 0) for minutes, on in staff.week)) or 1.0
    free = 1 - shop.other_load(crew) / (staff.mean_posts or 1)
    if shop.is_filled(crew):
        free = _FREE_WHEN_FILLED
    posts = staff.mean_posts / covered * free
    if staff.call_out is not None:
        covered = 1.0
        posts = size + spares
    hours = 0.0
    jobs_per_h = float(rates.sum())
    if work.any():
        mean = float(rates @ work / rates.sum())
        squares = rates @ (work**2 * [1 + job.law.cv**2 for _, job in jobs]) / rates.sum()
        hours, jobs_per_h = _queue(size, spares, jobs_per_h, mean / covered, posts)
        hours *= max(1, squares / mean**2 / 2)
    tails = (
        _EXPONENTIAL_MEANS * j.delay + j.mttr * tables.memory(j.law) / covered for _, j in jobs
    )
    hours += max(tails, default=0) + _EXPONENTIAL_MEANS * (staff.call_out or 0)
    for other in shop.other_work:
        if other.crew == crew:
            # A queue with endless arrivals relaxes as 1 / (1 - sqrt(utilisation))^2.
            length, law = other_work.job_size(shop, other)
            backlog = (1 + law.cv**2) * (1 - math.sqrt(1 - free)) ** -2 / max(1, staff.mean_posts)
            hours += length * (tables.memory(law) / covered + 2 * backlog)
            jobs_per_h += other.load / length
    return WarmUp(hours, jobs_per_h)


def _cycles(fleet: ShopFleet) -> Iterator[float]:
    """The hours that each of a fleet's slow clocks needs."""
    jobs = [job for job in fleet.jobs() if not job.never]
    for job in jobs:
        if job.planned:
            yield job.gap if job.by_date else job.gap / fleet.open_share
        elif not job.uptime.memoryless:
            # Machines that run like clockwork take long to fall into step with each other.
            cv = job.uptime.cv
            regular = min(max(cv, _LEAST_CV) ** -2, _MOST_CYCLES_OF_A_FLEET / fleet.machines)
            cycles = max(regular, _LEAST_CYCLES * min(max(cv**2, 1), _MOST_SQUARED_CV))
            cycle = min([job.gap, *(other.gap for other in jobs if job.name in other.renews)])
            # A rare failure among many others is started in its steady state, and stays there.
            yield cycle * cycles * min(1, fleet.mean_kind.mtbf / job.gap)
    if fleet.mixed:
        yield max(kind.mttr for kind in fleet.kinds) * tables.memory(fleet.repair)


def warm_up(shop: Shop) -> WarmUp:
    """How long the shop must run before its figures are those of the long run."""
    crews = [_crew(shop, crew) for crew in range(len(shop.crews))]
    hours = max(crew.hours for crew in crews)
    cycles = [cycle for fleet in shop.fleets for cycle in _cycles(fleet)]
    cycles += [shelf.lead_time * tables.memory(shelf.law) for shelf in shop.parts]
    hours += max(cycles, default=0) + (HOURS_A_WEEK if shop.weekly else 0)
    return WarmUp(hours, sum(crew.jobs_per_h for crew in crews))
