"""The Markov chain of a fleet whose times are all exponential."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fleetplan.engine.system import System
from fleetplan.markov.chains import Matrix
from fleetplan.model.results import Array

State = tuple[tuple[int, ...], tuple[int, ...]]
"""How many of each kind are delayed, and the kinds at the posts in the order of service."""


class Chain(NamedTuple):
    """Arrays are by state. `rates` holds one matrix for each number of posts on duty."""

    rates: dict[int, Matrix]
    down: Array
    present: Array  # at a post or waiting for one
    arrivals: Array  # the rate of joining those
    kind_down: Array
    start: int


def _levels(system: System) -> set[int]:
    return {posts for _, posts in system.week} or {system.posts}


def birth_death_rates(system: System, posts: int) -> tuple[Array, Array]:
    """The rates of one more and one fewer down, for identical machines without delay."""
    down, kind = np.arange(system.total + 1), system.kinds[0]
    return system.exposed(down) / kind.mtbf, np.minimum(down, posts) / kind.mttr


def _birth_death(system: System, start: int) -> Chain:
    rates = {}
    for posts in _levels(system):
        births, deaths = birth_death_rates(system, posts)
        rates[posts] = sparse.diags_array([births[:-1], deaths[1:]], offsets=[1, -1], format="csr")
    down = np.arange(system.total + 1)
    return Chain(rates, down, down, births, down[:, None], start)


class _Moves:
    """The transitions of the full chain."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.exposed = system.exposed(np.arange(system.total + 1)).tolist()
        self.priority = [kind.priority for kind in system.kinds]

    def ordered(self, line: tuple[int, ...]) -> tuple[int, ...]:
        """Repairs under way are interchangeable, unless a shift's end may pause the last."""
        posts = self.system.posts
        return line if self.system.week else (*sorted(line[:posts]), *line[posts:])

    def joined(self, line: tuple[int, ...], kind: int) -> tuple[int, ...]:
        begun = min(self.system.posts, len(line))
        place = bisect_right(line, self.priority[kind], begun, key=self.priority.__getitem__)
        return self.ordered((*line[:place], kind, *line[place:]))

    def down(self, state: State) -> list[int]:
        return [delayed + state[1].count(kind) for kind, delayed in enumerate(state[0])]

    def of(self, state: State) -> Iterator[tuple[State, float, int]]:
        """Each next state, its rate, and the posts on duty that the move needs."""
        system, (delayed, line) = self.system, state
        for index, (kind, down) in enumerate(zip(system.kinds, self.down(state), strict=True)):
            running = kind.number - down if system.mixed else self.exposed[down]
            if running and system.delay:
                yield (_changed(delayed, index, 1), line), running / kind.mtbf, 0
            elif running:
                yield (delayed, self.joined(line, index)), running / kind.mtbf, 0
            if delayed[index]:
                after = _changed(delayed, index, -1), self.joined(line, index)
                yield after, delayed[index] / system.delay, 0
        for place, index in enumerate(line[: system.posts]):
            rest = self.ordered(line[:place] + line[place + 1 :])
            yield (delayed, rest), 1 / system.kinds[index].mttr, place + 1


def _changed(counts: tuple[int, ...], index: int, by: int) -> tuple[int, ...]:
    return (*counts[:index], counts[index] + by, *counts[index + 1 :])


def _fewest_states(system: System) -> float:
    """A quick lower bound, in logs: who is down, or the orders of a full queue."""
    numbers = [kind.number + system.spares for kind in system.kinds]
    sets = sum(math.log((n + 1) * (n / 2 + 1 if system.delay else 1)) for n in numbers)
    if system.prioritised:
        return sets
    waiting = sorted(numbers)
    for _ in range(min(system.posts, sum(waiting)) if sets < 20 and system.mixed else 0):
        waiting[waiting.index(max(waiting))] -= 1
    return max(sets, math.lgamma(sum(waiting) + 1) - sum(math.lgamma(n + 1) for n in waiting))


def chain_of(system: System, most_states: int, down_now: Sequence[int] = ()) -> Chain | None:
    """The chain, starting with machines of the kinds `down_now` at the posts.

    None if times are not exponential, or if a mixed or delayed fleet needs over `most_states`.
    """
    if not system.memoryless or (system.week and system.prioritised):
        return None
    if not system.mixed and not system.delay:
        return _birth_death(system, len(down_now))
    if _fewest_states(system) > math.log(most_states):
        return None
    moves = _Moves(system)
    states: list[State] = [((0,) * len(system.kinds), ())]
    index, edges = {states[0]: 0}, []
    for origin, state in enumerate(states):
        for after, rate, needs in moves.of(state):
            if index.setdefault(after, len(states)) == len(states):
                states.append(after)
            edges.append((origin, index[after], rate, needs))
        if len(states) > most_states:
            return None
    origins, targets, speeds, needed = map(np.array, zip(*edges, strict=True))
    rates = {}
    for posts in _levels(system):
        on = needed <= posts
        rates[posts] = sparse.csr_array(
            (speeds[on], (origins[on], targets[on])), (len(states),) * 2
        )
    present = np.array([len(line) for _, line in states])
    arrivals = np.bincount(origins, speeds * (present[targets] > present[origins]), len(states))
    kind_down = np.array([moves.down(state) for state in states])
    start = index[states[0][0], moves.ordered(tuple(sorted(down_now)))]
    return Chain(rates, kind_down.sum(axis=1), present, arrivals, kind_down, start)
