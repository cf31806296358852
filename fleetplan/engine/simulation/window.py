"""Many simulated runs through one window of time, from a known start."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fleetplan.engine.runs import Span, WindowRuns
from fleetplan.engine.simulation import kernel, world
from fleetplan.engine.simulation.warm_up import warm_up
from fleetplan.engine.steady import kpm_by_down, met_by_down
from fleetplan.engine.system import Shop, System
from fleetplan.model.goals import Sampling
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_JOBS = 4_000_000  # to simulate, over all runs
_BATCH_CELLS = 1_000_000


def _span(shop: Shop, horizon: float) -> Span:
    warm, rate = warm_up(shop)
    length = max(warm / 2, 1000 / rate)
    if shop.weekly:
        length = math.ceil(length / HOURS_A_WEEK) * HOURS_A_WEEK
    repeats, rest = divmod(horizon, length)
    return Span(horizon) if repeats < 4 else Span(2 * length + rest, length, repeats - 2)


def _required(fleet: System, runs: int, rng: np.random.Generator) -> Array:
    """Each run has one level of demand throughout, in proportion to the shares."""
    shares, levels = np.array(fleet.demand or ((1.0, 0),)).T
    spread = (np.arange(runs) + 0.5) / runs
    return rng.permutation(levels[np.searchsorted(np.cumsum(shares)[:-1], spread)]).astype(int)


def _failed(shop: Shop, down_now: Sequence[Sequence[int]]) -> Array:
    """The machines of the kinds that are down now, by their numbers in the world."""
    machines = list[int]()
    first = 0
    for fleet, kinds in zip(shop.fleets, down_now, strict=True):
        starts = first + np.cumsum([0, *fleet.column("number")])
        for kind, count in enumerate(np.bincount(np.array(kinds, dtype=int)).tolist()):
            machines += range(starts[kind], starts[kind] + count)
        first += fleet.total
    return np.array(machines, dtype=np.int64)


def run(
    shop: Shop,
    down_now: Sequence[Sequence[int]],
    start: float,
    times: Array,
    sampling: Sampling,
    everything: bool,
) -> list[WindowRuns]:
    """With `everything`, also the curves, and on past the window to each run's first shortage."""
    span = _span(shop, float(times[-1]))
    (warm, rate) = warm_up(shop)
    end = span.opening + span.length
    points = span.folded(times) if everything else times[:0]
    looks, back = np.unique([span.opening, end, *points], return_inverse=True)
    jobs = 4 + rate * end
    budget = _JOBS * max(1, 0.001 / sampling.precision)
    wanted = (0.3 / sampling.precision) ** 2 / (1 if everything else 3)
    laid = world.world_of(shop)
    legs = (len(laid.posts) - 1) * end / HOURS_A_WEEK  # each change of the calendar is an event too
    affordable = budget / (jobs + len(laid.machines) / 2 + len(looks) / 8 + legs / 5)
    total = min(int(max(128, min(wanted, affordable), sampling.failures / jobs)), 5_000_000)
    rng = np.random.default_rng(sampling.seed)
    required = np.column_stack([_required(fleet, total, rng) for fleet in shop.fleets])
    limits = [fleet.total for fleet in shop.fleets] - required
    patience = budget / total / rate if everything and required.all(axis=0).any() else 0.0
    script = kernel.Script(sampling.seed, looks, start, _failed(shop, down_now), patience)
    step = max(64, _BATCH_CELLS // (len(looks) * len(shop.fleets)))
    counts = [np.zeros((len(looks), fleet.total + 1)) for fleet in shop.fleets]
    totals = []
    firsts = []
    for first in range(0, total, step):
        batch = range(first, min(total, first + step))
        saying = f"Simulating the window: {first:,} of {total:,} runs"
        runs = kernel.watch(laid, script, batch, saying, limits[first : batch.stop])
        totals.append(np.diff(runs.seen[:, back[:2]], axis=1, prepend=0))
        firsts.append(runs.first_shortage)
        for index, own in enumerate(counts if everything else ()):
            cells = runs.seen[:, :, index, kernel.DOWN_NOW].astype(int)
            cells += np.arange(len(looks)) * own.shape[1]
            own += np.bincount(cells.ravel(), minlength=own.size).reshape(own.shape)
    hours = np.concatenate(totals)
    first_shortage = np.concatenate(firsts)
    results = []
    for index, fleet in enumerate(shop.fleets):
        both = np.stack([kpm_by_down(fleet), met_by_down(fleet)])
        results.append(
            WindowRuns(
                span=span,
                required=required[:, index],
                short=hours[:, :, index, kernel.SHORT].T,
                lost=hours[:, :, index, kernel.LOST].T / fleet.machines,
                first_shortage=first_shortage[:, index],
                settled=min(warm, (end + patience) / 3),
                watched=end + patience,
                curves=(np.concatenate([both, both**2]) @ counts[index].T)[:, back[2:]],
            )
        )
    return results
