"""How often jobs come in a machine's running time, when services renew its failures.

A service every T hours that renews one failure, and is restarted by its repair, is age
replacement (Barlow and Hunter, 1960). A cycle runs for min(uptime, T), and ends in either job.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fleetplan.engine.fleet import ShopJob
from fleetplan.markov import distributions


def _interval(jobs: Sequence[ShopJob], failure: ShopJob) -> float:
    return min((job.gap for job in jobs if failure.name in job.renews), default=math.inf)


def _cycle_rates(failure: ShopJob, interval: float) -> tuple[float, float]:
    """Failures and services in an hour of running."""
    if interval == math.inf:
        return 1 / failure.gap, 0.0
    age = interval / failure.gap
    log_survival = float(distributions.log_survival(failure.uptime, np.array(age)))
    hours = failure.gap * distributions.mean_up_to(failure.uptime, age)
    return -math.expm1(log_survival) / hours, math.exp(log_survival) / hours


def failure_rate(jobs: Sequence[ShopJob], failure: ShopJob) -> float:
    """How often a failure comes in an hour of running, with its most frequent service on time."""
    return _cycle_rates(failure, _interval(jobs, failure))[0]


def job_rates(jobs: Sequence[ShopJob]) -> list[float] | None:
    """How often each job comes in an hour of running, if every service begins when it is due.

    None unless services count running time, and pair off with the failures that they renew.
    """
    renewed = [name for job in jobs for name in job.renews]
    if len(set(renewed)) < len(renewed) or any(job.by_date or job.renews[1:] for job in jobs):
        return None
    by_name = {job.name: job for job in jobs}
    return [
        _cycle_rates(by_name[job.renews[0]], job.gap)[1] if job.renews else failure_rate(jobs, job)
        for job in jobs
    ]
