"""Turns the tallies of independent runs into a shop's long run."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from fleetplan.engine.fleet import ShopJob
from fleetplan.engine.shop import Shop
from fleetplan.engine.simulation import layout
from fleetplan.engine.simulation.layout import World
from fleetplan.engine.steady import (
    LONG_WAITS,
    MACHINES_DOWN,
    Effort,
    Flow,
    PartFlow,
    Spread,
    Steady,
    half_width,
    kpm_by_down,
)
from fleetplan.model.results import Array

_WAIT_GROUPS = 8  # of runs, whose percentiles give a margin
_COUNTS = {
    Flow.PER_H: layout.ARRIVED,
    Flow.FOUND_NO_POST: layout.FOUND_NO_POST,
    Flow.CALLED_OUT: layout.CALLED_OUT,
    Flow.RESTARTED: layout.RESTARTED_HOURS,
}
_LACKING_A_PART = [layout.WANTS_PART, layout.LACKED_HOURS]


def _states_present(job: ShopJob) -> dict[Flow, list[int]]:
    """The hours in each mean number of jobs. Planned work's wait ends when it begins."""
    waiting = [layout.QUEUED] if job.planned else [layout.QUEUED, layout.PAUSED, layout.CALLING]
    return {
        Flow.WAITING: waiting,
        Flow.WANTING: _LACKING_A_PART,
        Flow.AT_WORK: [layout.AT_WORK],
        Flow.AWAY: [layout.CALLING, layout.CALLED],
        Flow.NOT_BEGUN: [layout.WANTS_PART, layout.DELAYED, layout.QUEUED],
    }


def _states_down(job: ShopJob) -> dict[Flow, list[int]]:
    """The states in each mean number of machines down. Planned work stops one only once begun."""
    begun = {
        Flow.HELD_UP: [layout.PAUSED, layout.CALLING],
        Flow.IN_HAND: [layout.AT_WORK, layout.CALLED],
    }
    before = {
        Flow.QUEUED: [layout.QUEUED],
        Flow.DELAYED: [layout.DELAYED],
        Flow.FOR_PART: [layout.WANTS_PART],
    }
    if not job.stops:
        return {}
    return begun if job.planned else begun | before


def _weights(job: ShopJob, hours: float, open_hours: float) -> Array:
    """The matrix that turns a job's tally into its `Flow`."""
    weights = np.zeros((layout.JOB_TALLY, len(Flow)))
    for flow, entry in _COUNTS.items():
        weights[entry, flow] = 1 / hours
    for flow, states in _states_present(job).items():
        weights[states, flow] = 1 / hours
    weights[layout.LACKED_HOURS, Flow.WAITING] = -1 / hours  # A post would not have helped.
    for flow, states in _states_down(job).items():
        weights[np.add(states, layout.STATES), flow] = 1 / open_hours
    return weights


def _wait_p90(counts: Array, per_hour: float) -> tuple[float, float]:
    """The 90th percentile of waits and its margin, from each run's waits by size."""
    steps = 1 << layout.WAIT_MANTISSA_BITS
    octave, step = np.divmod(np.arange(layout.WAIT_BINS + 1), steps)
    edges = 2.0 ** (octave - layout.WAIT_OCTAVES // 2) * (1 + step / steps) / per_hour

    def percentile(by_run: Array) -> float:
        longer = np.append(0, np.cumsum(by_run.sum(axis=0)[::-1]))
        if longer[-2] <= LONG_WAITS * longer[-1]:  # The first bin has those that did not wait.
            return 0.0
        return float(np.interp(LONG_WAITS * longer[-1], longer, edges[::-1]))

    groups = [percentile(counts[group::_WAIT_GROUPS]) for group in range(_WAIT_GROUPS)]
    value = percentile(counts)
    return value, float(half_width(np.array(groups))) + value / steps / 2


class Tallies:
    """The tallies of a shop's `world`, with a row for each run."""

    def __init__(self, shop: Shop, world: World, tally: Array, effort: Effort) -> None:
        self.shop = shop
        self.world = world
        self.tally = tally
        self.effort = effort
        by_job = tally[:, : len(world.jobs) * layout.JOB_TALLY]
        self.by_job = by_job.reshape(len(tally), len(world.jobs), layout.JOB_TALLY)
        arrived = self.by_job[..., layout.ARRIVED].sum(axis=0)
        self.jobs_done = int(arrived.sum())
        self.failures = int(arrived @ ((world.jobs["planned"] | world.jobs["outside"]) == 0))

    def steady(self, index: int, why: str, by_hour: Callable[[], Array] | None) -> Steady:
        """One fleet's long run."""
        fleet = self.shop.fleets[index]
        record = self.world.fleets[index]
        jobs = fleet.jobs()
        open_hours = self.effort.hours * fleet.open_share
        rows = self.by_job[:, self.world.jobs["fleet"] == index]
        rows = rows.reshape(len(rows), len(fleet.kinds), len(jobs), 1, layout.JOB_TALLY)
        weights = np.array([_weights(job, self.effort.hours, open_hours) for job in jobs])
        by_kind = np.maximum(rows @ weights, 0)[..., 0, :]
        flows = by_kind.sum(axis=1)
        down = self.tally[:, record["tally"] : record["tally"] + fleet.total + 1] / open_hours
        if fleet.mixed:
            kind_down = by_kind[..., MACHINES_DOWN].sum(axis=(2, 3)) / fleet.column("number")
        else:
            kind_down = 1 - down @ kpm_by_down(fleet)[:, None]
        all_busy = self.tally[:, self.world.crews["tally"]] / self.effort.hours
        waits = self.tally[:, record["waits"] : record["waits"] + layout.WAIT_BINS].copy()
        wait_p90 = cache(partial(_wait_p90, waits, float(record["per_mttr"])))
        return Steady(
            fleet,
            why,
            0,
            down.mean(axis=0),
            kind_down=np.clip(kind_down.mean(axis=0), 0, 1),
            by_hour=by_hour,
            flows=flows.mean(axis=0),
            all_busy=all_busy.mean(axis=0),
            spread=Spread(down, kind_down, flows, all_busy, wait_p90, self.failures, self.effort),
        )

    def part(self, shelf: int) -> PartFlow:
        """One shelf's long run. A part that nobody asked for never let anybody down."""
        first = self.world.shelves["tally"][shelf]
        runs = self.tally[:, first : first + layout.SHELF_TALLY] / self.effort.hours
        asked = runs[:, layout.ASKED]
        missed = runs[:, layout.MISSED]
        miss_rate = float(missed.sum() / (asked.sum() or 1))
        users = self.by_job[:, self.world.jobs["shelf"] == shelf]
        waiting = users[..., _LACKING_A_PART].sum(axis=(1, 2)) / self.effort.hours
        return PartFlow(
            per_h=float(runs[:, layout.TAKEN].mean()),
            fill_rate=1 - miss_rate,
            waiting=float(waiting.mean()),
            fill_rate_margin=float(half_width(missed - miss_rate * asked) / (asked.mean() or 1)),
            waiting_margin=float(half_width(waiting)),
        )
