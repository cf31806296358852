"""How long a simulated shop takes to forget how it started."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fleetplan.engine import other_work
from fleetplan.engine.system import Shop, mean_of
from fleetplan.markov import birth_death, tables
from fleetplan.model.units import HOURS_A_WEEK

_LEAST_FREE = 0.02  # of the posts, beside other work: a fuller crew is judged as if it had this


class WarmUp(NamedTuple):
    hours: float
    jobs_per_h: float


def _crew(shop: Shop, crew: int) -> WarmUp:
    """Judged from the birth-death model with the crew's loads, and from its laws' tails."""
    staff, own = shop.crews[crew], [pair for pair in shop.jobs() if pair[1].crew == crew]
    fleets = [fleet for fleet in shop.fleets if any(each is fleet for each, _ in own)]
    size, spares = sum(f.machines for f in fleets), sum(f.spares for f in fleets)
    rates = np.array([f.machines * f.open_share / (job.gap + job.delay) for f, job in own])
    work = np.array([job.mttr * job.posts for _, job in own])
    covered = mean_of(tuple((minutes, on > 0) for minutes, on in staff.week)) or 1.0
    free = max(1 - shop.other_load(crew) / (staff.mean_posts or 1), _LEAST_FREE)
    posts = staff.mean_posts / covered * free
    if staff.call_out is not None:
        covered, posts = 1.0, size + spares
    each, mttr = rates.sum() / size, float(rates @ work / rates.sum()) / covered

    def births(down: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(size + spares - down, size) * each)

    first, p = birth_death.stationary(
        lambda down: births(down) * mttr / np.minimum(down + 1, posts), size + spares
    )
    counts = np.arange(first, first + len(p))
    mean, rate = float(p @ counts), float(p @ np.minimum(counts, posts)) / mttr
    # A diffusion's relaxation time is its variance over the rate of its steps.
    relaxation = float(p @ (counts - mean) ** 2) / rate
    below = np.arange(int(mean))
    filling = birth_death.passage_time(
        births(below), np.minimum(below, posts) / mttr, 0, len(below)
    )
    squares = rates @ (work**2 * [1 + job.law.cv**2 for _, job in own]) / rates.sum()
    hours = 8 * relaxation * max(1, squares / (mttr * covered) ** 2 / 2) + 2 * filling
    hours += max(7 * job.delay + job.mttr * tables.memory(job.law) / covered for _, job in own)
    for other in shop.other_work:
        if other.crew == crew:
            # A queue with endless arrivals relaxes as 1 / (1 - sqrt(utilisation))^2.
            length, law = other_work.job_size(shop, other)
            backlog = (1 + law.cv**2) * (1 - math.sqrt(1 - free)) ** -2 / max(1, staff.mean_posts)
            hours += length * (tables.memory(law) / covered + 2 * backlog) + 2 * filling / free
            rate += other.load / length
    return WarmUp(hours + 7 * (staff.call_out or 0), rate)


def warm_up(shop: Shop) -> WarmUp:
    crews = [_crew(shop, crew) for crew in range(len(shop.crews))]
    cycles = [job.gap / fleet.open_share for fleet, job in shop.jobs() if job.planned]
    for fleet in shop.fleets:
        if fleet.mixed:
            slowest = max(kind.mttr for kind in fleet.kinds)
            cycles.append(slowest * tables.memory(fleet.repair))
        if not fleet.uptime.memoryless:
            # Machines that run like clockwork take long to fall into step with each other.
            regular = min(1 / max(fleet.uptime.cv, 0.03) ** 2, 20_000 / fleet.machines)
            cycles.append(fleet.mean_kind.mtbf * max(3, regular, 3 * min(10, fleet.uptime.cv**2)))
    hours = max(crew.hours for crew in crews) + max(cycles, default=0)
    hours += HOURS_A_WEEK if shop.weekly else 0
    return WarmUp(hours, sum(crew.jobs_per_h for crew in crews))
