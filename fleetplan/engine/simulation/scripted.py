"""Runs in which machines fail at given times, as they did in a log."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.engine.shop import Shop
from fleetplan.engine.simulation import kernel, layout
from fleetplan.engine.simulation.world import world_of
from fleetplan.model.laws import EXPONENTIAL, Law
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR

# How long a run goes on after the last failure, so that the queue clears.
_AFTER_SKIPPING = HOURS_A_YEAR / 4
_AFTER_DEFERRING = 2 * HOURS_A_YEAR


class Failures(NamedTuple):
    """Of a shop's only fleet, in hours from the start. Work or a delay that is NaN is drawn."""

    machine: Array
    job: Array
    time: Array
    work: Array
    delay: Array


def _as_scripted(shop: Shop) -> Shop:
    """The shop without all that decides when jobs come, or how long they wait for parts."""
    (fleet,) = shop.fleets
    jobs = tuple(job._replace(part=None, renews=(), by_date=False) for job in fleet.other_jobs)
    fleet = fleet._replace(spares=0, pace=(), bursts=None, part=None, other_jobs=jobs)
    return Shop((fleet,), shop.crews)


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
    task = failures.machine * len(shop.fleets[0].jobs()) + failures.job
    order = np.lexsort((failures.time, task))
    world = world_of(_as_scripted(shop), delay_law)
    lines = np.searchsorted(task[order], np.arange(len(world.tasks) + 1))
    world.tasks["first_line"] = lines[:-1]
    world.tasks["last_line"] = lines[1:]
    world.jobs["scripted"][world.jobs["outside"] == 0] = layout.SKIP if skip else layout.DEFER
    world.fleets["scripted"][0] = True
    world.fleets["paced"][0] = False
    world.clock["trace"] = first = len(world.tally)
    lines = np.column_stack([failures.time, failures.work, failures.delay])[order]
    world = world._replace(
        script=np.ascontiguousarray(lines, dtype=float), tally=np.zeros(first + 2 * len(order))
    )
    end = failures.time.max() + (_AFTER_SKIPPING if skip else _AFTER_DEFERRING)
    script = kernel.Script(1, np.array([0.0, end]), start)
    tally = kernel.tally(world, script, range(runs), "Replaying the log")
    trace = np.empty((runs, len(order), 2))
    trace[:, order] = tally[:, first:].reshape(trace.shape)
    return trace[..., 0], trace[..., 1]
