"""A chain over time, by uniformisation. All terms are positive, so stiff chains stay right."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from fleetplan.markov.birth_death import poisson, poisson_reach
from fleetplan.markov.chains import Matrix
from fleetplan.model.results import Array

DENSE_STATES = 2100  # the most for which a whole matrix is kept
_ALWAYS_DENSE_STATES = 64
_MOST_KEPT_ENTRIES = 20_000_000  # over all the operators of one chain
_HEADROOM = 1.02  # of the pace over the fastest rate, so that the chain of ticks has no period
_SERIES_TERMS = 20  # enough for one tick, to the last digit
_CHUNK_TICKS = 2000
_BLOCK_TICKS = 32  # that are summed in one product
_SETTLING_TICKS = 60  # per state: about where a fleet's chain stops changing

# Estimates of seconds, by which the quicker of two exact ways is chosen.
SECONDS_A_PRODUCT = 5e-11  # one multiplication within a dense matrix product
_PRODUCTS_A_SERIES = 3  # dense products that take as long as the series does
_SECONDS_A_MATRIX = 3e-5
_SECONDS_A_TICK = 6e-6
_SECONDS_AN_ENTRY = 1.5e-9  # of a sparse matrix, in one tick

# Smaller numbers count as 0, since their products would be subnormal and slow.
_TINY_ENTRY = 1e-150
_TINY_CHANCE = 1e-200
_TINY_MASS = 1e-290

# Relative differences within which two laws are the same.
_NO_LONGER_CHANGES = 1e-11
_AS_SETTLED = 1e-9
_NEGLIGIBLE = 1e-18

_SAME_TIME = 1e-9  # relative: steps that differ by less share an operator

Pair = tuple[Array, Array]
"""Where the chain is after a time, and the rewards gained on the way."""


def _stochastic(matrix: Array) -> Array:
    matrix[matrix < _TINY_ENTRY] = 0.0
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix


def followed_by(first: Pair, second: Pair) -> Pair:
    """A law or an operator with its rewards, carried on by another operator."""
    move, gain = first
    return move @ second[0], gain + move @ second[1]


def _most_ticks(mean: float) -> float:
    """A count that a Poisson number of this mean is all but sure to stay below."""
    return mean + poisson_reach(mean)


def doubled(operator: Pair) -> Pair:
    """The operator for twice the time."""
    move, gain = followed_by(operator, operator)
    return _stochastic(move), gain


class Repeater:
    """Applies one step many times, and jumps ahead once the law has settled.

    With a `sink` (the last state absorbs) it is the law among the other states that settles, and
    a constant share then leaks at each step.
    """

    def __init__(self, step: Callable[[Array], Pair], *, sink: bool) -> None:
        self.step = step
        self.sink = sink
        self.settled: tuple[Array, float, Array] | None = None

    def run(self, p: Array, count: float) -> Pair:
        """Carry the law `p` through `count` steps."""
        live = slice(None, -1 if self.sink else None)
        shape = np.zeros_like(p)
        mass = float(p[live].sum())
        gained = np.zeros(1)
        shape[live] = p[live] / (mass or 1)
        lost = float(p[-1])
        last_leak = 0.0
        while count > 0 and mass > _TINY_MASS:
            if self.settled and _same(shape, self.settled[0], _AS_SETTLED):
                shape, leak, gain = self.settled
                steps = count
            else:
                after, gain = self.step(shape)
                leak = float(after[-1]) if self.sink else 0.0
                steps = 1
                after[-1] -= leak
                after /= after.sum() or 1
                leaks_steadily = abs(leak - last_leak) <= _AS_SETTLED * leak
                if leaks_steadily and _same(after, shape, _NO_LONGER_CHANGES):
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
    return bool(np.all(np.abs(p - q) <= tolerance * p + _NEGLIGIBLE))


class Evolution:
    """A chain with constant `rates`, which gains `rewards[state]` per unit of time.

    Without rewards, the gain is the time in each state. With `settles`, the caller knows that the
    chain has no slow corner, so a long time costs no more than the time to settle.
    """

    def __init__(
        self,
        rates: Matrix,
        rewards: Array | None = None,
        *,
        sink: bool = False,
        settles: bool = False,
    ) -> None:
        self.size: int = rates.shape[0]
        self.rewards = rewards
        self.sink = sink
        self.settles = settles
        if self.size <= _ALWAYS_DENSE_STATES and sparse.issparse(rates):
            rates = rates.toarray()
        exits = rates.sum(axis=1)
        self.pace = _HEADROOM * float(exits.max()) or 1.0
        stay = 1 - exits / self.pace
        if sparse.issparse(rates):
            self.jump = sparse.csr_array(rates / self.pace + sparse.diags_array(stay))
        else:
            self.jump = rates / self.pace + np.diag(stay)
        self._operators: dict[float, Pair] = {}
        self._repeaters: dict[float, Repeater] = {}

    def tick_seconds(self, time: float) -> float:
        """Roughly what it costs to carry one law forward tick by tick."""
        seconds = _SECONDS_A_TICK + _SECONDS_AN_ENTRY * self.jump.size
        return float(_most_ticks(self.pace * time) * seconds)

    def operator(self, time: float) -> Pair:
        """exp(Q time) and the rewards from each state, by a short series and then squaring."""
        if time not in self._operators:
            squarings = max(1, math.ceil(math.log2(self.pace * time)))
            weights = poisson(math.ldexp(self.pace * time, -squarings), 0, _SERIES_TERMS)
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
            if len(self._operators) * self.size**2 > _MOST_KEPT_ENTRIES:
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
            self._repeaters[time] = Repeater(self._ticker(time / chunks), sink=self.sink)
        return self._repeaters[time].run(p, chunks)

    def _prefers_dense(self, time: float, uses: int) -> bool:
        if self.size <= _ALWAYS_DENSE_STATES:
            return True
        products = math.log2(self.pace * time + 2) + _PRODUCTS_A_SERIES
        dense = products * (SECONDS_A_PRODUCT * self.size**3 + _SECONDS_A_MATRIX)
        ticking = uses * self.tick_seconds(time)
        if self.settles:
            ticking = min(ticking, self.tick_seconds(_SETTLING_TICKS * self.size / self.pace))
        return self.size <= DENSE_STATES and dense < ticking

    def _ticker(self, time: float) -> Callable[[Array], Pair]:
        ticks = self.pace * time
        weights = poisson(ticks, 0, int(_most_ticks(ticks)))
        stays = np.append(np.cumsum(weights[:0:-1])[::-1], 0.0) / self.pace
        both = np.stack([weights, stays])
        forward = sparse.csr_array(self.jump.T)

        def step(p: Array) -> Pair:
            sums = np.zeros((2, self.size))
            laws = np.empty((_BLOCK_TICKS, self.size))
            for start in range(0, len(weights), _BLOCK_TICKS):
                block = both[:, start : start + _BLOCK_TICKS]
                p = np.where(p < _TINY_CHANCE, 0.0, p)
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
            even = math.isclose(gap, spacing, rel_tol=_SAME_TIME)
            laws[row], gain = self.advance(laws[row - 1], spacing if even else gap, len(times))
            gained = gained + gain
        return laws, gained
