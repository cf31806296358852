"""The record is today: a simulated fleet is moved by as much as today's misses the record."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.steady import Flow, kpm_by_down
from fleetplan.estimate.hidden import Run
from fleetplan.model.results import Array

_COUNTED = [Flow.PER_H, Flow.FOUND_NO_POST, Flow.CALLED_OUT, Flow.AT_WORK]
_WAITING, _REPAIR, _OTHER, _PLANNED = range(4)
_FAR_ABOVE = 1.5  # times the median downtime: a run with more has its gains scaled down further
_TINY = 1e-12


class Today(NamedTuple):
    """What the record says of the fleet as it now is."""

    kpm: float
    machines: int
    failures_per_h: float  # of one machine, in calendar time
    shares: tuple[float, float, float, float]  # of downtime: waiting, repair, other, planned

    def without_waiting(self) -> Today:
        """As it would have been with a post for every job."""
        waiting, repair, other, planned = self.shares
        rest = 1 - waiting
        shares = 0.0, repair / rest, other / rest, planned / rest
        return self._replace(kpm=1 - (1 - self.kpm) * rest, shares=shares)


def _kinds_of_time(fleet: ShopFleet) -> Array:
    """For each job and flow, which of `Today.shares` it counts to; -1 if it is no downtime."""
    kinds = np.full((len(fleet.jobs()), len(Flow)), -1)
    kinds[:, [Flow.QUEUED, Flow.HELD_UP]] = _WAITING
    kinds[:, Flow.IN_HAND] = _REPAIR
    kinds[:, [Flow.DELAYED, Flow.FOR_PART]] = _OTHER
    kinds[[job.planned for job in fleet.jobs()], Flow.QUEUED :] = _PLANNED
    return kinds


def _without_planned_waits(runs: Run, fleet: ShopFleet) -> tuple[Array, Array]:
    """The flows and the mean number down. A machine runs on while planned work waits its turn."""
    flows = runs.flows.copy()
    planned = [job.planned for job in fleet.jobs()]
    waits = flows[:, planned, Flow.QUEUED].sum(axis=1)
    flows[:, planned, Flow.QUEUED] = 0
    return flows, runs.down @ np.arange(runs.down.shape[1]) - waits


def mean_down(runs: Run, fleet: ShopFleet) -> Array:
    """The mean number of machines down in each run."""
    return _without_planned_waits(runs, fleet)[1]


def _moved(down: Array, target: float) -> Array:
    """The chances of each number down, with the target as their mean.

    All counts shrink by one factor: those of machines down, or else those of machines up.
    """
    counts = np.arange(len(down), dtype=float)
    mean = float(down @ counts)
    total = counts[-1]
    if target <= mean:
        counts *= target / max(mean, _TINY)
    else:
        counts = total - (total - counts) * (total - target) / max(total - mean, _TINY)
    below = np.clip(np.floor(counts), 0, total - 1).astype(int)
    above = np.clip(counts - below, 0, 1)
    size = len(down)
    return np.bincount(below, down * (1 - above), size) + np.bincount(below + 1, down * above, size)


def _split_as_logged(flows: Array, fleet: ShopFleet, factors: Array, down: Array) -> Array:
    """With each kind of downtime times its factor, and waiting as the rest of `down`."""
    kinds = _kinds_of_time(fleet)
    flows = np.where(kinds > _WAITING, flows * factors[kinds], flows)
    others = flows[:, kinds > _WAITING].sum(axis=1).mean()
    waiting = flows[:, kinds == _WAITING].sum(axis=1).mean()
    rest = max(0.0, down.mean() - others) if waiting > _TINY else 0.0
    flows[:, kinds == _WAITING] *= rest / max(waiting, _TINY)
    flows[:, kinds[:, Flow.QUEUED] == _WAITING, Flow.WAITING] *= rest / max(waiting, _TINY)
    flows[:, kinds > _WAITING] *= (down.mean() - rest) / max(others, _TINY)
    return flows


def _without_waiting(flows: Array, fleet: ShopFleet) -> float:
    """The mean number of machines that are down for another reason than the queue."""
    return float(flows[:, _kinds_of_time(fleet) > _WAITING].sum(axis=1).mean())


def _beside_the_record(option: Array, today: Array, record: float, busy: float) -> Array:
    """The machines down in each run of an option, whose stops come to `busy` times today's.

    Where the runs have more downtime than the record, their gains are scaled down to its size, so
    that no saving can exceed what there is to save. One scale for all keeps their doubt. What the
    runs leave of the record shrinks with the stops themselves.
    """
    scale = np.ones(len(today))
    if np.median(option - today) <= 0:
        usual = np.maximum(max(float(np.median(today)), _TINY), today / _FAR_ABOVE)
        scale = np.minimum(1, record / usual)
    left = record - float(np.mean(scale * today))
    down = record + scale * (option - today) + left * (min(busy, 1) - 1)
    possible = np.maximum(down, 0)
    return np.asarray(possible * max(float(down.mean()), 0) / max(float(possible.mean()), _TINY))


def kept_up(runs: Run, fleet: ShopFleet, places: Sequence[int]) -> Run:
    """With the planned jobs at `places` done as often as they are due, as the log has them."""
    running = runs.down @ fleet.exposed(np.arange(fleet.total + 1)) * fleet.open_share
    flows = runs.flows.copy()
    for place in places:
        flows[:, place, Flow.PER_H] = running / fleet.jobs()[place].gap
    return runs._replace(flows=flows)


def anchored(
    runs: Run, fleet: ShopFleet, reference: Run, as_logged: ShopFleet, today: Today
) -> Run:
    """Each run of an option: the record, plus its difference from that run of `as_logged`."""
    flows, option = _without_planned_waits(runs, fleet)
    logged_flows, modelled = _without_planned_waits(reference, as_logged)
    record = (1 - today.kpm) * max(today.machines, as_logged.machines)
    busy = _without_waiting(flows, fleet) / max(_without_waiting(logged_flows, as_logged), _TINY)
    target = np.minimum(_beside_the_record(option, modelled, record, busy), fleet.total)
    down = np.array([_moved(*each) for each in zip(runs.down, target.tolist(), strict=True)])
    lost = (1 - down @ kpm_by_down(fleet)) * fleet.machines
    by_kind = runs.kind_down + _TINY
    kind_down = by_kind * (lost / (by_kind @ fleet.column("number")))[:, None]

    failures = [not job.planned for job in as_logged.jobs()]
    rate = logged_flows[:, failures, Flow.PER_H].sum(axis=1)
    counted = today.failures_per_h * as_logged.machines / np.maximum(rate, _TINY)
    for place in np.flatnonzero([not job.planned for job in fleet.jobs()]):
        flows[:, place, _COUNTED] *= counted[:, None]
    kinds = _kinds_of_time(as_logged)
    hours = np.bincount(kinds[kinds >= 0], logged_flows.mean(axis=0)[kinds >= 0], len(today.shares))
    factors = np.where(hours > _TINY, record * np.array(today.shares) / np.maximum(hours, _TINY), 1)
    return Run(down, kind_down, _split_as_logged(flows, fleet, factors, target), runs.all_busy)
