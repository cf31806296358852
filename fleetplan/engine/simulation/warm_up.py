"""How long a simulated fleet takes to forget how it started."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.engine import identical
from fleetplan.engine.system import System
from fleetplan.markov import birth_death, distributions
from fleetplan.model.shifts import MINUTES_A_WEEK
from fleetplan.model.units import HOURS_A_WEEK


class WarmUp(NamedTuple):
    hours: float
    failures_per_h: float

    @property
    def failures(self) -> int:
        return int(self.hours * self.failures_per_h) + 16


def warm_up(system: System) -> WarmUp:
    """Judged from the birth-death model with the same loads, and from the laws' tails."""
    kind = system.mean_kind
    covered = sum(minutes for minutes, on in system.week if on) / MINUTES_A_WEEK or 1.0
    mttr, posts = kind.mttr / covered, system.mean_posts / covered
    first, p = identical.down_law(system, mttr / (kind.mtbf + system.delay), posts)
    counts = np.arange(first, first + len(p))
    mean = float(p @ counts)
    rate = float(p @ np.minimum(counts, posts)) / mttr
    # A diffusion's relaxation time is its variance over the rate of its steps.
    relaxation = float(p @ (counts - mean) ** 2) / rate
    below = np.arange(int(mean))
    births = system.exposed(below) / (kind.mtbf + system.delay)
    filling = birth_death.passage_time(births, np.minimum(below, posts) / mttr, 0, len(below))
    slowest = max(k.mttr for k in system.kinds) / covered
    hours = 8 * relaxation * max(1, (1 + system.repair.cv**2) / 2) + 2 * filling + 7 * system.delay
    hours += slowest * distributions.memory(system.repair)
    if system.mixed or not system.uptime.memoryless:
        longest = min(max(k.mtbf for k in system.kinds), 10 * kind.mtbf)
        hours += 3 * longest * min(10, max(1, system.uptime.cv**2))
    return WarmUp(hours + (2 * HOURS_A_WEEK if system.week else 0), rate)
