"""Many simulated runs through one window of time, from a known start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.runs import Horizon, WindowRuns
from fleetplan.engine.shop import Shop
from fleetplan.engine.simulation import kernel
from fleetplan.engine.simulation.layout import World
from fleetplan.engine.simulation.warm_up import WarmUp, warm_up
from fleetplan.engine.simulation.world import world_of
from fleetplan.engine.steady import kpm_by_down, met_by_down
from fleetplan.model.goals import Sampling
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_JOBS = 4_000_000  # to simulate over all runs, at the usual precision
_USUAL_PRECISION = 0.001
_FEWEST_RUNS = 128
_MOST_RUNS = 5_000_000
_RUN_SPREAD = 0.3  # 1.96 standard deviations of one run's Kpm, for a small fleet over a day
_SHARE_OF_RUNS_FOR_PERCENTILES = 1 / 3

_JOBS_A_STRETCH = 1000  # at least, in the settled stretch that stands for all later ones
_FEWEST_STRETCHES = 4  # in a horizon that is worth folding

# What a run takes beside its jobs, counted in jobs.
_WORK_A_RUN = 4
_WORK_A_TASK = 1 / 2
_WORK_A_LOOK = 1 / 8
_WORK_A_LEG = 1 / 5

_CELLS_A_BATCH = 1_000_000
_FEWEST_IN_A_BATCH = 64


class _Seen(NamedTuple):
    """What all runs saw."""

    hours: Array  # by run, stretch, fleet, and kernel.LOST or kernel.SHORT
    first_shortage: Array  # by run and fleet
    counts: list[Array]  # for each fleet: the runs by look and number down


def _folded(shop: Shop, warm: WarmUp, hours: float) -> Horizon:
    length = max(warm.hours / 2, _JOBS_A_STRETCH / warm.jobs_per_h)
    if shop.weekly:
        length = math.ceil(length / HOURS_A_WEEK) * HOURS_A_WEEK
    repeats, rest = divmod(hours, length)
    if repeats < _FEWEST_STRETCHES:
        return Horizon(hours)
    return Horizon(2 * length + rest, length, repeats - 2)


def _required(fleet: ShopFleet, runs: int, rng: np.random.Generator) -> Array:
    """Each run has one level of demand throughout, in proportion to the shares."""
    shares, levels = np.array(fleet.demand or ((1.0, 0),)).T
    spread = (np.arange(runs) + 0.5) / runs
    return rng.permutation(levels[np.searchsorted(np.cumsum(shares)[:-1], spread)]).astype(int)


def _failed(shop: Shop, down_now: Sequence[Sequence[int]]) -> Array:
    """The machines of the kinds that are down now, by their numbers in the world."""
    machines: list[int] = []
    first = 0
    for fleet, kinds in zip(shop.fleets, down_now, strict=True):
        starts = first + np.cumsum([0, *fleet.column("number")])
        for kind, count in enumerate(np.bincount(np.array(kinds, dtype=int)).tolist()):
            machines += range(starts[kind], starts[kind] + count)
        first += fleet.total
    return np.array(machines, dtype=np.int64)


def _work_beside_jobs(world: World, looks: Array) -> float:
    legs = (len(world.posts) - 1) * float(looks[-1]) / HOURS_A_WEEK
    return _WORK_A_TASK * len(world.tasks) + _WORK_A_LOOK * len(looks) + _WORK_A_LEG * legs


def _watch(shop: Shop, world: World, script: kernel.Script, limits: Array, ends: Array) -> _Seen:
    """All runs, in batches that bound the memory. `ends` are the looks that end the stretches."""
    looks = len(script.times)
    size = max(_FEWEST_IN_A_BATCH, _CELLS_A_BATCH // (looks * len(world.fleets)))
    counts = [np.zeros((looks, fleet.total + 1)) for fleet in shop.fleets]
    hours = []
    first_shortages = []
    for first in range(0, len(limits), size):
        batch = range(first, min(len(limits), first + size))
        saying = f"Simulating the window: {first:,} of {len(limits):,} runs"
        runs = kernel.watch(world, script, batch, saying, limits[first : batch.stop])
        hours.append(np.diff(runs.seen[:, ends], axis=1, prepend=0))
        first_shortages.append(runs.first_shortage)
        for index, by_look in enumerate(counts):
            cells = runs.seen[:, :, index, kernel.DOWN_NOW].astype(int)
            cells += np.arange(looks) * by_look.shape[1]
            by_look += np.bincount(cells.ravel(), minlength=by_look.size).reshape(by_look.shape)
    return _Seen(np.concatenate(hours), np.concatenate(first_shortages), counts)


def run(
    shop: Shop,
    down_now: Sequence[Sequence[int]],
    start: float,
    times: Array,
    sampling: Sampling,
    *,
    everything: bool,
) -> list[WindowRuns]:
    """Each fleet's runs, from hour `start` of the week until the last of `times`.

    With `everything` they also give the curves, and go on to each run's first shortage.
    """
    world = world_of(shop)
    warm = warm_up(shop)
    horizon = _folded(shop, warm, float(times[-1]))
    end = horizon.opening + horizon.length
    points = horizon.folded(times) if everything else times[:0]
    looks, look_of = np.unique([horizon.opening, end, *points], return_inverse=True)

    jobs = _WORK_A_RUN + warm.jobs_per_h * end
    budget = _JOBS * max(1, _USUAL_PRECISION / sampling.precision)
    wanted = (_RUN_SPREAD / sampling.precision) ** 2
    if not everything:
        wanted *= _SHARE_OF_RUNS_FOR_PERCENTILES
    affordable = budget / (jobs + _work_beside_jobs(world, looks))
    runs = int(max(_FEWEST_RUNS, min(wanted, affordable), sampling.failures / jobs))
    runs = min(runs, _MOST_RUNS)

    rng = np.random.default_rng(sampling.seed)
    required = np.column_stack([_required(fleet, runs, rng) for fleet in shop.fleets])
    can_fall_short = required.all(axis=0).any()
    patience = budget / runs / warm.jobs_per_h if everything and can_fall_short else 0.0
    script = kernel.Script(sampling.seed, looks, start, _failed(shop, down_now), patience)
    limits = [fleet.total for fleet in shop.fleets] - required
    seen = _watch(shop, world, script, limits, look_of[:2])

    results = []
    for index, fleet in enumerate(shop.fleets):
        values = np.stack([kpm_by_down(fleet), met_by_down(fleet)])
        sums = np.concatenate([values, values**2]) @ seen.counts[index].T
        results.append(
            WindowRuns(
                horizon=horizon,
                required=required[:, index],
                short=seen.hours[:, :, index, kernel.SHORT].T,
                lost=seen.hours[:, :, index, kernel.LOST].T / fleet.machines,
                first_shortage=seen.first_shortage[:, index],
                settled=min(warm.hours, (end + patience) / 3),
                watched=end + patience,
                curves=sums[:, look_of[2:]],
            )
        )
    return results
