"""A chain over time, by uniformisation. All terms are positive, so stiff chains stay right."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from fleetplan.markov.birth_death import poisson
from fleetplan.markov.chains import Matrix
from fleetplan.model.results import Array

DENSE_STATES = 2100
_CHUNK_TICKS = 2000
_SETTLING_TICKS = 60  # per state: about where a fleet's chain stops changing

Pair = tuple[Array, Array]
"""Where the chain is after a time, and the rewards gained on the way."""


def _stochastic(matrix: Array) -> Array:
    matrix[matrix < 1e-150] = 0.0  # products of such entries are subnormal, and slow
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix


def doubled(operator: Pair) -> Pair:
    """The operator for twice the time."""
    move, gain = operator
    return _stochastic(move @ move), gain + move @ gain


class Repeater:
    """Applies one step many times, and jumps ahead once the law has settled.

    With a `sink` (the last state absorbs) it is the law among the other states that settles, and
    a constant share then leaks at each step.
    """

    def __init__(self, step: Callable[[Array], Pair], sink: bool) -> None:
        self.step = step
        self.sink = sink
        self.settled: tuple[Array, float, Array] | None = None

    def run(self, p: Array, count: float) -> Pair:
        live = slice(None, -1 if self.sink else None)
        shape = np.zeros_like(p)
        mass = float(p[live].sum())
        gained = np.zeros(1)
        shape[live] = p[live] / (mass or 1)
        lost = float(p[-1])
        last_leak = 0.0
        while count > 0 and mass > 1e-290:
            if self.settled and _same(shape, self.settled[0], 1e-9):
                (shape, leak, gain) = self.settled
                steps = count
            else:
                after, gain = self.step(shape)
                leak = float(after[-1]) if self.sink else 0.0
                steps = 1
                after[-1] -= leak
                after /= after.sum() or 1
                if _same(after, shape, 1e-11) and abs(leak - last_leak) <= 1e-9 * leak:
                    self.settled = after, leak, gain
                shape = after
                last_leak = leak
            decay = steps * math.log1p(-leak) if leak < 1 else -math.inf
            gained = gained + gain * (mass * (-math.expm1(decay) / leak if leak else steps))
            lost -= mass * math.expm1(decay)
            mass *= math.exp(decay)
            count -= steps
        end = shape * mass
        if self.sink:
            end[-1] = lost
        return end, gained


def _same(p: Array, q: Array, tolerance: float) -> bool:
    return bool(np.all(np.abs(p - q) <= tolerance * p + 1e-18))


class Evolution:
    """A chain with constant `rates`, which gains `rewards[state]` per unit of time.

    Without rewards, the gain is the time in each state. With `settles`, the caller knows that the
    chain has no slow corner, so a long time costs no more than the time to settle.
    """

    def __init__(
        self, rates: Matrix, rewards: Array | None = None, sink: bool = False, settles: bool = False
    ) -> None:
        self.size: int = rates.shape[0]
        self.rewards = rewards
        self.sink = sink
        self.settles = settles
        if self.size <= 64 and sparse.issparse(rates):
            rates = rates.toarray()
        exits = rates.sum(axis=1)
        self.pace = 1.02 * float(exits.max()) or 1.0
        stay = 1 - exits / self.pace
        if sparse.issparse(rates):
            self.jump = sparse.csr_array(rates / self.pace + sparse.diags_array(stay))
        else:
            self.jump = rates / self.pace + np.diag(stay)
        self._operators: dict[float, Pair] = {}
        self._repeaters: dict[float, Repeater] = {}

    def tick_seconds(self, time: float) -> float:
        """Roughly what it costs to carry one law forward tick by tick."""
        ticks = self.pace * time
        return float((ticks + 9 * math.sqrt(ticks) + 12) * (6e-6 + 1.5e-9 * self.jump.size))

    def operator(self, time: float) -> Pair:
        """exp(Q time) and the rewards from each state, by a short series and then squaring."""
        if time not in self._operators:
            squarings = max(1, math.ceil(math.log2(self.pace * time)))
            weights = poisson(math.ldexp(self.pace * time, -squarings), 0, 20)
            stays = np.cumsum(weights[:0:-1])[::-1] / self.pace
            rewards = np.eye(self.size) if self.rewards is None else self.rewards
            move = np.eye(self.size) * weights[-1]
            gain = np.zeros(rewards.shape)
            for weight, stay in zip(weights[-2::-1], stays[::-1], strict=True):
                move = self.jump @ move
                move.flat[:: self.size + 1] += weight
                gain = self.jump @ gain + stay * rewards
            operator = _stochastic(move), gain
            for _ in range(squarings):
                operator = doubled(operator)
            if len(self._operators) * self.size**2 > 2e7:
                self._operators.clear()
            self._operators[time] = operator
        return self._operators[time]

    def advance(self, p: Array, time: float, uses: int = 1) -> Pair:
        """Carry the law `p` forward. `uses` is how often this length of time will be asked for."""
        if time in self._operators or self._prefers_dense(time, uses):
            move, gain = self.operator(time)
            return p @ move, p @ gain
        chunks = math.ceil(self.pace * time / _CHUNK_TICKS)
        if time not in self._repeaters:
            self._repeaters[time] = Repeater(self._ticker(time / chunks), self.sink)
        return self._repeaters[time].run(p, chunks)

    def _prefers_dense(self, time: float, uses: int) -> bool:
        dense = (math.log2(self.pace * time + 2) + 3) * (5e-11 * self.size**3 + 3e-5)
        ticking = uses * self.tick_seconds(time)
        if self.settles:
            ticking = min(ticking, self.tick_seconds(_SETTLING_TICKS * self.size / self.pace))
        return self.size <= 64 or (self.size <= DENSE_STATES and dense < ticking)

    def _ticker(self, time: float) -> Callable[[Array], Pair]:
        ticks = self.pace * time
        weights = poisson(ticks, 0, int(ticks + 9 * math.sqrt(ticks) + 16))
        stays = np.append(np.cumsum(weights[:0:-1])[::-1], 0.0) / self.pace
        both = np.stack([weights, stays])
        forward = sparse.csr_array(self.jump.T)

        def step(p: Array) -> Pair:
            sums = np.zeros((2, self.size))
            laws = np.empty((32, self.size))
            for start in range(0, len(weights), 32):
                block = both[:, start : start + 32]
                p = np.where(p < 1e-200, 0.0, p)
                for row in range(block.shape[1]):
                    laws[row] = p
                    p = forward @ p
                sums += block @ laws[: block.shape[1]]
            return sums[0], sums[1] if self.rewards is None else sums[1] @ self.rewards

        return step

    def path(self, p: Array, times: Array) -> Pair:
        """The law at each of `times`, which start at 0, and the rewards gained by the last."""
        laws = np.empty((len(times), self.size))
        gained = np.zeros(1)
        laws[0] = p
        spacing = float(times[1])
        for row, gap in enumerate(np.diff(times).tolist(), 1):
            even = math.isclose(gap, spacing, rel_tol=1e-9)
            laws[row], gain = self.advance(laws[row - 1], spacing if even else gap, len(times))
            gained = gained + gain
        return laws, gained
