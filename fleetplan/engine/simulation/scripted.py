"""Runs in which machines fail at given times, as they did in a log."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.engine.simulation import kernel, world
from fleetplan.engine.system import Shop
from fleetplan.model.laws import EXPONENTIAL, Law
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR


class Failures(NamedTuple):
    """Of a shop's only fleet, in hours from the start. Work or a delay that is NaN is drawn."""

    machine: Array
    job: Array
    time: Array
    work: Array
    delay: Array


def run(
    shop: Shop,
    failures: Failures,
    start: float,
    runs: int = 1,
    skip: bool = False,
    delay_law: Law = EXPONENTIAL,
) -> tuple[Array, Array]:
    """When each stop began and ended, by run; both 0 for one that never came or never ended.

    A failure that finds its machine down comes when that is back; with `skip`, not at all.
    """
    (fleet,) = shop.fleets
    task = failures.machine * len(fleet.jobs()) + failures.job
    order = np.lexsort((failures.time, task))
    steady = fleet._replace(spares=0, operating=(), pace=(), bursts=None)
    laid = world.world_of(Shop((steady,), shop.crews), delay_law)
    edges = np.searchsorted(task[order], np.arange(len(laid.tasks) + 1))
    laid.tasks["first"], laid.tasks["last"] = edges[:-1], edges[1:]
    laid.clock["scripted"] = world.SKIP if skip else world.DEFER
    laid.clock["trace"] = first = len(laid.tally)
    laid = laid._replace(
        script=np.ascontiguousarray(np.column_stack(failures[2:])[order]),
        tally=np.zeros(first + 2 * len(order)),
    )
    times = np.array([0.0, failures.time.max() + (0.25 if skip else 2) * HOURS_A_YEAR])
    tally = kernel.run(laid, kernel.Script(1, times, start), range(runs), "Replaying the log").tally
    trace = np.empty((runs, len(order), 2))
    trace[:, order] = tally[:, first:].reshape(trace.shape)
    return trace[..., 0], trace[..., 1]
