"""The long run by simulation: warm up, then measure until the margin is small enough."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from fleetplan.engine.simulation.fleets import Block, Simulated, generator, simulated
from fleetplan.engine.simulation.path import Pieces
from fleetplan.engine.simulation.warm_up import warm_up
from fleetplan.engine.steady import Lanes, Queue, Steady, half_width, kpm_by_down
from fleetplan.engine.system import System
from fleetplan.model import limits
from fleetplan.model.goals import Sampling
from fleetplan.model.progress import progress
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_KEPT_WAITS = 400_000
_MOST_WARM_UP = 50_000_000  # failures, over all lanes
# Whether posts are free is looked at in one step out of so many. Odd, since with a delay the
# steps alternate between failures and jobs.
_SAMPLED_STEPS = 5


class Tally:
    """Each lane's totals since the warm-up. Its size does not grow with the run."""

    def __init__(self, fleet: Simulated, rng: np.random.Generator) -> None:
        self.fleet, self.rng, self.system = fleet, rng, fleet.system
        self.hours_down = np.zeros((fleet.lanes, fleet.system.total + 1))
        self.jobs, self.work, self.waited, self.seen, self.queued, self.looked, self.full = (
            np.zeros((7, fleet.lanes))
        )
        self.backlog, self.downtime = fleet.backlog(), fleet.downtime()
        self.week = np.zeros((2, int(HOURS_A_WEEK)))
        self.waits: list[Array] = []

    def add(self, block: Block, by_hour: bool) -> None:
        size = self.hours_down.shape[1]
        for lanes, pieces in self.fleet.pieces(block):
            hours = np.diff(pieces.edges, axis=1)
            if by_hour:
                self._add_week(pieces, hours, self.fleet.offsets[lanes, None])
            cells = pieces.down
            cells += np.arange(len(hours))[:, None] * size
            totals = np.bincount(cells.ravel(), hours.ravel(), len(hours) * size)
            self.hours_down[lanes] += totals.reshape(-1, size)
        self._add_jobs(block)

    def _add_week(self, pieces: Pieces, hours: Array, offsets: Array) -> None:
        """Some pieces of the path, each counted at a random moment within it."""
        hours, down = hours[:, ::3], pieces.down[:, ::3]
        moments = pieces.edges[:, :-1:3] + offsets + hours * self.rng.random(hours.shape[1])
        hour = (moments.astype(np.intp) % len(self.week[0])).ravel()
        for row, weights in enumerate((hours * kpm_by_down(self.system).take(down), hours)):
            self.week[row] += np.bincount(hour, weights.ravel(), len(self.week[0]))

    def _add_jobs(self, block: Block) -> None:
        posts, jobs = self.fleet.posts, block.jobs
        waits = block.ended - block.arrived
        waits -= block.work
        waits *= waits > 1e-12 * block.ended[-1]  # rounding, not waiting
        self.jobs += len(waits) if jobs is None else jobs.sum(axis=0)
        self.work += (block.work if jobs is None else block.work * jobs).sum(axis=0)
        self.waited += (waits if jobs is None else waits * jobs).sum(axis=0)
        if len(self.waits) * waits.size < _KEPT_WAITS:
            self.waits.append(waits if jobs is None else np.where(jobs, waits, np.nan))
        some = slice(1, None, _SAMPLED_STEPS)
        taken, ahead = block.taken[some], block.ahead[some]
        queued = posts.blocked(taken, ahead) | (taken > block.arrived[some])
        self.seen += len(taken) if jobs is None else jobs[some].sum(axis=0)
        self.queued += (queued if jobs is None else queued & jobs[some]).sum(axis=0)
        gaps = taken - block.taken[:-1:_SAMPLED_STEPS]
        moments = taken - gaps * self.rng.random(gaps.shape)
        self.looked += gaps.sum(axis=0)
        self.full += (gaps * posts.blocked(moments, ahead)).sum(axis=0)

    def kpm_margin(self) -> float:
        serving = self.hours_down @ kpm_by_down(self.system)
        return float(half_width(_ratio(serving, self.hours_down.sum(axis=1))))


class Waits:
    """The 90th percentile of the waits kept; its margin comes from 16 groups of lanes."""

    def __init__(self, blocks: list[Array]) -> None:
        self.blocks = blocks

    @cached_property
    def figures(self) -> tuple[float, float]:
        waits = np.concatenate(self.blocks)
        self.blocks = []
        groups = [np.nanquantile(waits[:, group::16], 0.9) for group in range(16)]
        return float(np.nanquantile(waits, 0.9)), float(half_width(np.array(groups)))


def _ratio(top: Array, bottom: Array) -> Array:
    """Rows with the mean sum(top) / sum(bottom), and the spread of that ratio (delta method)."""
    bottom = bottom if top.ndim == 1 else bottom[:, None]
    ratio = top.sum(axis=0) / bottom.sum()
    return np.asarray(ratio + (top - ratio * bottom) / bottom.mean())


def _summary(tally: Tally, why: str, capped: bool, quick: bool) -> Steady:
    system, fleet, hours = tally.system, tally.fleet, tally.hours_down.sum(axis=1)
    waited = np.maximum(tally.waited + fleet.backlog() - tally.backlog, 0)
    figures = {
        "mean_queue": _ratio(waited, hours),
        "mean_wait_h": _ratio(waited, tally.jobs),
        "p_wait": _ratio(tally.queued, tally.seen),
        "p_all_busy": _ratio(tally.full, tally.looked),
        "post_utilisation": _ratio(tally.work, hours * system.mean_posts),
        "repairs_per_h": _ratio(tally.jobs, hours),
    }
    down = _ratio(tally.hours_down, hours)
    kind_down = 1 - down @ kpm_by_down(system)[:, None]
    if system.mixed:
        kind_down = _ratio((fleet.downtime() - tally.downtime) / system.column("number"), hours)
    means = {key: float(rows.mean()) for key, rows in figures.items()}
    waits, week = Waits([] if quick else tally.waits), tally.week
    queue = Queue(
        means["mean_queue"], means["p_wait"], means["p_all_busy"], lambda: waits.figures[0]
    )
    return Steady(
        system,
        why,
        0,
        tally.hours_down.sum(axis=0) / hours.sum(),
        lambda: queue,
        kind_down=np.clip(kind_down.mean(axis=0), 0, 1),
        repairs=means["repairs_per_h"],
        by_hour=(lambda: week[0] / week[1]) if week[1].all() else None,
        lanes=Lanes(
            down, kind_down, figures, int(tally.jobs.sum()), capped, lambda: waits.figures[1]
        ),
    )


def _lane_count(system: System, quick: bool) -> int:
    """As many as the warm-up allows. Posts and spares do not enter, so options share draws."""
    alone = system._replace(spares=0, posts=system.machines, week=())
    lanes = min(1024, 1_000_000 // warm_up(alone).failures, 300_000 // system.machines)
    return max(48, lanes // 8 if quick else lanes)


def run(system: System, sampling: Sampling, why: str, quick: bool = False) -> Steady:
    """Lanes start at random hours of the week, and are measured between two of their own jobs."""
    lanes, rng = _lane_count(system, quick), generator(sampling.seed, 0)
    fleet = simulated(system, rng.random(lanes) * HOURS_A_WEEK, rng)
    steps = max(128, 32_000 // lanes, 2 * system.machines)
    per_failure = 2 if system.spares and system.delay else 1
    needed = warm_up(system).failures * per_failure // (2 if quick else 1)
    warm = min(needed, _MOST_WARM_UP // lanes)
    for done in range(0, warm, steps):
        progress(f"Simulating: warming up, {done / warm:.0%}")
        for _ in fleet.pieces(fleet.advance(min(steps, warm - done))):
            pass
    # A fresh stream, so that options with different warm-ups are measured on the same draws.
    fleet.rng = generator(sampling.seed, 1)
    tally, blocks = Tally(fleet, generator(sampling.seed, 2)), 0
    most = max(limits.SIMULATED_FAILURES, sampling.failures)
    while True:
        tally.add(fleet.advance(steps), by_hour=bool(system.week) and not quick and blocks < 24)
        blocks += 1
        failures, margin = tally.jobs.sum(), tally.kpm_margin()
        progress(f"Simulating: {failures:,.0f} failures, Kpm within {margin:.2g}")
        enough = blocks * steps >= max(warm, 250) and (quick or failures >= sampling.failures)
        precise = quick or margin <= sampling.precision
        if (enough and precise) or failures >= most:
            return _summary(tally, why, not precise or warm < needed, quick)
