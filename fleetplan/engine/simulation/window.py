"""Many simulated runs through one window of time, from a known start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.engine.simulation.fleets import generator, simulated
from fleetplan.engine.simulation.path import Pieces
from fleetplan.engine.simulation.warm_up import warm_up
from fleetplan.engine.steady import kpm_by_down, met_by_down
from fleetplan.engine.system import System
from fleetplan.model.goals import Sampling
from fleetplan.model.progress import progress
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_FAILURES = 3_000_000  # to simulate, over all runs


class Span(NamedTuple):
    """A window as an opening stretch, and `repeats` settled stretches of `length` hours each.

    Only one settled stretch is simulated, so the work does not grow with the horizon.
    """

    opening: float
    length: float = 0.0
    repeats: float = 0.0

    @classmethod
    def of(cls, system: System, horizon: float) -> Span:
        warm = warm_up(system)
        length = max(warm.hours / 2, 1000 / warm.failures_per_h)
        if system.week:
            length = math.ceil(length / HOURS_A_WEEK) * HOURS_A_WEEK
        repeats, rest = divmod(horizon, length)
        return cls(horizon) if repeats < 4 else cls(2 * length + rest, length, repeats - 2)

    def folded(self, times: Array) -> Array:
        """Each time, or the one in the simulated stretch that stands for it."""
        later = self.opening + (times - self.opening) % (self.length or 1)
        return np.where(times <= self.opening, times, later)


class Runs(NamedTuple):
    """One column for each run. `short` and `serving` have a row for each stretch of the span."""

    span: Span
    required: Array
    short: Array  # hours
    serving: Array  # hours of the whole fleet
    first_shortage: Array  # infinite if none was seen
    watched: Array  # how long each run was followed
    curves: Array  # sums over runs of Kpm, of demand met, and of the squares of both


class _Batch:
    def __init__(self, system: System, span: Span, required: Array, times: Array | None) -> None:
        self.ends, self.times = (span.opening, span.opening + span.length), times
        self.limit = (system.total - required)[:, None]
        self.short, self.serving = np.zeros((2, 2, len(required)))
        self.first = np.full(len(required), np.inf)
        both = np.stack([kpm_by_down(system), met_by_down(system)])
        self.values = np.concatenate([both, both**2])
        self.curves = np.zeros((4, 1 if times is None else len(times) + 1))

    def add(self, lanes: slice, pieces: Pieces) -> None:
        edges, down = pieces
        short = (down > self.limit[lanes]) & (edges[:, 1:] > edges[:, :-1])
        onset = np.where(short, edges[:, :-1], np.inf).min(axis=1)
        np.minimum(self.first[lanes], onset, out=self.first[lanes])
        if edges[:, 0].min() > self.ends[1]:
            return
        serving = self.values[0].take(down)
        for row, end in enumerate(self.ends):
            hours = np.diff(np.minimum(edges, end), axis=1)
            self.short[row, lanes] += np.einsum("ij,ij->i", hours, short)
            self.serving[row, lanes] += np.einsum("ij,ij->i", hours, serving)
        if self.times is not None:
            points = np.searchsorted(self.times, edges)
            covers = points[:, 1:] > points[:, :-1]
            opens, closes, size = points[:, :-1][covers], points[:, 1:][covers], len(self.times) + 1
            for curve, values in zip(self.curves, self.values[:, down[covers]], strict=True):
                curve += np.bincount(opens, values, size) - np.bincount(closes, values, size)


def run(
    system: System,
    down_now: Sequence[int],
    start: float,
    times: Array,
    sampling: Sampling,
    everything: bool,
) -> Runs:
    """With `everything`, also the curves, and on past the window to each run's first shortage.

    Each run has one level of demand throughout, in proportion to the shares.
    """
    span, rng = Span.of(system, float(times[-1])), generator(sampling.seed, 3)
    failures = 8 + warm_up(system).failures_per_h * (span.opening + span.length)
    wanted = (0.3 / sampling.precision) ** 2 / (1 if everything else 3)
    budget = _FAILURES * max(1, 0.001 / sampling.precision)
    total = int(
        max(128, min(wanted, budget / (failures + system.total / 4)), sampling.failures / failures)
    )
    total = min(total, 5_000_000)
    shares, levels = np.array(system.demand or ((1.0, 0),)).T
    spread = (np.arange(total) + 0.5) / total
    required = rng.permutation(levels[np.searchsorted(np.cumsum(shares)[:-1], spread)]).astype(int)
    points, back = np.unique(np.maximum(span.folded(times), 1e-200), return_inverse=True)
    steps = int(min(failures / 2 + 4, max(128, system.total)))
    batches, watched = [], list[Array]()
    for part in np.array_split(
        required, math.ceil(total / max(128, min(4096, 200_000 // system.total)))
    ):
        progress(f"Simulating the window: {sum(map(len, watched)):,} of {total:,} runs")
        fleet = simulated(system, np.full(len(part), start), rng, down_now)
        batch = _Batch(system, span, part, points if everything else None)
        patience = (failures + budget / total) / steps if everything and part.all() else 0
        while fleet.path.frontier.min() <= batch.ends[1] or (
            patience > 0 and np.isinf(batch.first).any()
        ):
            for lanes, pieces in fleet.pieces(fleet.advance(steps)):
                batch.add(lanes, pieces)
            patience -= 1
        batches.append(batch)
        watched.append(fleet.path.frontier)
    short, serving = (
        np.hstack([getattr(b, name) for b in batches]) for name in ("short", "serving")
    )
    curves = np.cumsum(sum(batch.curves for batch in batches), axis=1)
    return Runs(
        span,
        required,
        np.diff(short, axis=0, prepend=0),
        np.diff(serving, axis=0, prepend=0),
        np.concatenate([batch.first for batch in batches]),
        np.concatenate(watched),
        curves[:, back] if everything else curves,
    )
