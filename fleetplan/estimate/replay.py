"""The log's own failures and repair times, run again with other posts."""

from __future__ import annotations

import numpy as np

from fleetplan.engine.simulation import scripted
from fleetplan.engine.system import Kind, Shop
from fleetplan.estimate.results import Evidence
from fleetplan.estimate.timeline import step_path
from fleetplan.model.results import Array


def _without_overlap(machine: Array, down: Array, up: Array) -> Array:
    """Each stop's start, moved to the end of the machine's stop before if that is later."""
    order = np.lexsort((down, machine))
    lift = machine[order] * (up.max() + 1)
    latest = np.append(-np.inf, np.maximum.accumulate(up[order] + lift)[:-1]) - lift
    starts = np.empty(len(down))
    starts[order] = np.minimum(np.maximum(down[order], latest), up[order])
    return starts


def replayed_hours(evidence: Evidence, shop: Shop) -> Array:
    """Operating hours with each number of machines down, had the log's fleet had `shop`'s posts."""
    line, split, (fleet,) = evidence.line, evidence.split, shop.fleets
    stops, names = line.jobs, [job.name for job in fleet.jobs()]
    own = stops.down >= 0
    job = np.array([names.index(name) for name in evidence.job_names])[evidence.job]
    failures = scripted.Failures(
        *(each[own] for each in (stops.machine, job, stops.down, split.repair, split.before))
    )
    logged = fleet._replace(machines=line.size, kinds=(Kind(line.size, 1.0, 1.0),))
    (began,), (ended,) = scripted.run(Shop((logged,), shop.crews), failures, line.week_hour)
    down, up = stops.down.copy(), stops.up.copy()
    down[own] = np.where(ended > 0, began, failures.time)
    up[own] = np.where(ended > 0, ended + split.after[own], line.log.hours)
    down, up = down.clip(0), up.clip(0)
    moments, count = step_path(_without_overlap(stops.machine, down, up), up, line.log.hours)
    return np.bincount(count, line.open_hours(moments[:-1], moments[1:]))
