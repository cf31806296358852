"""The steps of a simulated fleet: one kernel without spares, and one with."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.engine.simulation.clocks import Clocks
from fleetplan.engine.simulation.path import Path, Pieces, mark
from fleetplan.engine.simulation.posts import posts_of
from fleetplan.engine.system import System
from fleetplan.markov.distributions import Sampler
from fleetplan.model.results import Array

_CACHED_EVENTS = 40_000


class Block(NamedTuple):
    """What some steps did. Arrays are steps x lanes."""

    marks: Array
    arrived: Array
    taken: Array  # when the job's turn was decided; rises from step to step
    ahead: Array
    ended: Array
    work: Array
    jobs: Array | None = None  # where not every step is a job


def generator(seed: int, stream: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64([seed, stream]))


class Simulated(ABC):
    """Lanes of one fleet. Machines start part-way through an uptime, so none starts as new."""

    path: Path

    def __init__(self, system: System, offsets: Array, rng: np.random.Generator) -> None:
        self.system, self.offsets, self.rng, self.lanes = system, offsets, rng, len(offsets)
        self.posts = posts_of(system, offsets)
        self.repair, self.uptime = Sampler(system.repair), Sampler(system.uptime)

    def _draws(self, steps: int) -> tuple[Array, Array, Array]:
        """Repair times and uptimes of mean 1, and delays."""
        size, delay = (steps, self.lanes), self.system.delay
        work, uptimes = self.repair.draw(self.rng, size), self.uptime.draw(self.rng, size)
        return work, uptimes, self.rng.exponential(delay, size) if delay else np.zeros(steps)

    @abstractmethod
    def advance(self, steps: int) -> Block: ...

    def pieces(self, block: Block) -> Iterator[tuple[slice, Pieces]]:
        """The block's stretch of the path, a few lanes at a time so that it stays in cache."""
        batch = max(8, _CACHED_EVENTS // len(block.marks))
        for first in range(0, self.lanes, batch):
            lanes = slice(first, first + batch)
            yield lanes, self.path.extend(lanes, block.marks, block.taken[-1])

    def backlog(self) -> Array:
        """Hours already waited by the jobs whose turn has not come."""
        return np.zeros(self.lanes)

    def downtime(self) -> Array:
        """Hours down so far, by lane and kind, for a mixed fleet."""
        return np.zeros((self.lanes, 1))


class Machines(Simulated):
    """No spares. A machine's clock is when it next needs a post."""

    def __init__(
        self, system: System, offsets: Array, rng: np.random.Generator, down_now: Sequence[int]
    ) -> None:
        super().__init__(system, offsets, rng)
        numbers, size = system.column("number"), (self.lanes, system.machines)
        kinds = np.repeat(np.arange(len(numbers)), numbers)
        self.firsts = np.cumsum(numbers) - numbers
        self.failed = self.uptime.remaining(rng, size) * system.column("mtbf")[kinds]
        arrivals = self.failed + rng.exponential(system.delay, size)
        for kind, count in enumerate(np.bincount(np.array(down_now, dtype=int)).tolist()):
            down = slice(self.firsts[kind], self.firsts[kind] + count)
            self.failed[:, down] = arrivals[:, down] = 0.0
        self.clocks = Clocks(arrivals, system.column("priority")[kinds])
        slot_kinds = np.tile(kinds[self.clocks.machine], self.lanes)
        self.mtbf, self.mttr = (system.column(name)[slot_kinds] for name in ("mtbf", "mttr"))
        self.returned, self.running = np.zeros(size), self.failed.copy()
        pending = np.hstack([mark(self.returned, False), mark(self.failed, True)])
        self.path = Path(pending, system.machines, system.machines)

    def advance(self, steps: int) -> Block:
        system, clocks, posts = self.system, self.clocks, self.posts
        work, uptimes, delays = self._draws(steps)
        mixed, prioritised = system.mixed, system.prioritised
        if not mixed:
            work *= system.kinds[0].mttr
            uptimes *= system.kinds[0].mtbf
        times, arrived = np.empty((2 * steps, self.lanes)), np.empty_like(work)
        ended, failed = times[:steps], times[steps:]
        taken = np.empty_like(work) if prioritised else arrived
        ahead = np.empty((steps, posts.levels, self.lanes))
        slots = np.empty(work.shape, dtype=np.intp)
        for step in range(steps):
            slot = clocks.earliest()
            ready, ahead[step] = clocks.flat.take(slot), posts.ahead()
            if prioritised:
                taken[step] = ready = posts.begin(ready, ahead[step])
                slot = clocks.most_urgent(ready)
            arrived[step] = clocks.flat.take(slot) if prioritised else ready
            if mixed:
                slots[step] = slot
                work[step] *= self.mttr.take(slot)
                uptimes[step] *= self.mtbf.take(slot)
            ended[step] = end = posts.finish(ready, ahead[step], work[step])
            posts.add(end)
            failure = np.add(end, uptimes[step], out=failed[step])
            clocks.set(slot, failure + delays[step] if system.delay else failure)
        if mixed:
            self._book(slots, ended, failed, uptimes)
        marks = times.view(np.int64)  # marked in place, as `mark` would
        marks[:steps] &= ~1
        marks[steps:] |= 1
        return Block(marks, arrived, taken, ahead, ended, work)

    def _book(self, slots: Array, ended: Array, failed: Array, uptimes: Array) -> None:
        """Keep each machine's latest uptime and its total, for its availability."""
        rows = np.arange(self.lanes) * self.system.machines
        cells = (self.clocks.machine.take(slots - self.clocks.base) + rows).ravel()
        np.maximum.at(self.returned.reshape(-1), cells, ended.ravel())
        np.maximum.at(self.failed.reshape(-1), cells, failed.ravel())
        np.add.at(self.running.reshape(-1), cells, uptimes.ravel())

    def backlog(self) -> Array:
        return np.asarray(
            np.maximum(self.path.frontier[:, None] - self.clocks.table, 0).sum(axis=1)
        )

    def downtime(self) -> Array:
        if not self.system.mixed:
            return super().downtime()
        now = self.path.frontier[:, None]
        to_come = np.maximum(self.failed, now) - np.maximum(self.returned, now)
        return np.add.reduceat(now - self.running + to_come, self.firsts, axis=1)


class Spares(Simulated):
    """Identical machines in slots: the places in service, then the spares' pool.

    The pool holds the machines that return last. A waiting spare uses up its life at the standby
    factor. A slot whose machine is delayed has no return time yet; its clock is the delay's end.
    """

    def __init__(
        self, system: System, offsets: Array, rng: np.random.Generator, down_now: Sequence[int]
    ) -> None:
        super().__init__(system, offsets, rng)
        size, up = (self.lanes, system.total), system.total - len(down_now)
        in_pool = np.arange(system.total) >= system.machines
        self.returns = np.zeros(size)
        self.life = self.uptime.remaining(rng, size) * system.kinds[0].mtbf
        times = np.where(in_pool, self._standby(self.life), self.life)
        # Machines down now fail at once, the pool first, unless they must skip a delay.
        times[:, up:], self.life[:, up:] = np.where(in_pool[up:], 0.0, 1e-300), 0.0
        self.returns[:, up:] = np.inf if system.delay else 0.0
        self.clocks = Clocks(times, np.zeros(system.total))
        self.rows = np.arange(self.lanes) * system.total
        none = np.zeros(size)
        pending = np.hstack([mark(none, False), mark(none, True)])
        self.path = Path(pending, len(down_now) if system.delay else 0, system.total)

    def _standby(self, life: Array) -> Array:
        return life / self.system.standby if self.system.standby else np.full_like(life, np.inf)

    def advance(self, steps: int) -> Block:
        system, clocks, posts = self.system, self.clocks, self.posts
        work, uptimes, delays = self._draws(steps)
        work *= system.kinds[0].mttr
        uptimes *= system.kinds[0].mtbf
        waits = self._standby(uptimes)
        arrived, ended = np.empty_like(work), np.empty_like(work)
        ahead = np.empty((steps, posts.levels, self.lanes))
        jobs = np.empty(work.shape, dtype=bool)
        returns, life = self.returns.reshape(-1), self.life.reshape(-1)
        to_cell = self.rows - clocks.base
        for step in range(steps):
            slot = clocks.earliest()
            cell = slot + to_cell
            arrived[step] = now = clocks.flat.take(slot)
            ahead[step] = posts.ahead()
            ended[step] = end = posts.finish(now, ahead[step], work[step])
            serving = cell < self.rows + system.machines
            clock = end + np.where(serving, uptimes[step], waits[step])
            place = cell
            if system.delay:
                jobs[step] = job = returns.take(cell) == np.inf
                posts.add(end * job)
                clock = np.where(job, clock, now + delays[step])
                returns[cell] = np.where(job, end, np.inf)
                place = self.returns[:, : system.machines].argmax(axis=1) + self.rows
            else:
                posts.add(end)
                returns[cell] = end
            life[cell] = uptimes[step]
            clocks.set(slot, clock)
            self._swap_in(place, now, to_cell)
        if system.delay:
            marks = mark(np.where(jobs, ended, arrived), ~jobs)
            return Block(marks, arrived, arrived, ahead, ended, work, jobs)
        marks = np.concatenate([mark(ended, False), mark(arrived, True)])
        return Block(marks, arrived, arrived, ahead, ended, work)

    def _swap_in(self, place: Array, now: Array, to_cell: Array) -> None:
        """Give `place` the pool's first machine, where that is back sooner than its own."""
        system, returns, life = self.system, self.returns.reshape(-1), self.life.reshape(-1)
        spare = self.returns[:, system.machines :].argmin(axis=1) + (self.rows + system.machines)
        back, own = returns.take(spare), returns.take(place)
        start = np.maximum(back, now)
        lanes = np.flatnonzero((own > start) & (place < self.rows + system.machines))
        place, spare, start, back, own = (
            np.asarray(a)[lanes] for a in (place, spare, start, back, own)
        )
        shift, own_life = to_cell[lanes], life[place]
        left = np.maximum(life.take(spare) - system.standby * (start - back), 0)
        clock = own + self._standby(own_life)
        if system.delay:
            clock = np.where(own == np.inf, self.clocks.flat.take(place - shift), clock)
        returns[spare], life[spare], returns[place], life[place] = own, own_life, start, left
        self.clocks.set(spare - shift, clock)
        self.clocks.set(place - shift, start + left)


def simulated(
    system: System, offsets: Array, rng: np.random.Generator, down_now: Sequence[int] = ()
) -> Simulated:
    """Lanes that start with machines of the kinds `down_now` waiting for a post."""
    return (Spares if system.spares else Machines)(system, offsets, rng, down_now)
