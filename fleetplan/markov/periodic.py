"""A chain whose rates follow a repeating timetable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from fleetplan.markov.chains import gth
from fleetplan.markov.transient import DENSE_STATES, Evolution, Pair, Repeater, doubled
from fleetplan.model.results import Array


class Cycle:
    """Flows that take turns, each for its length of time, for ever."""

    def __init__(self, legs: Sequence[tuple[Evolution, float]]) -> None:
        self.legs = legs
        self.period = round(sum(time for _, time in legs), 9)
        self.size = legs[0][0].size
        self.sink = legs[0][0].sink
        self.tick_seconds = sum(flow.tick_seconds(time) for flow, time in legs)
        dense_seconds = 40 * 5e-11 * self.size**3
        self.dense = self.size <= DENSE_STATES and dense_seconds < 20 * self.tick_seconds
        self._powers: list[Pair] = []
        self._repeater = Repeater(self._turn, self.sink)

    def _pieces(self, start: float, end: float) -> Iterator[tuple[Evolution, float]]:
        """The legs between two moments of one turn."""
        at = 0.0
        for flow, time in self.legs:
            if (length := round(min(end, at + time) - max(start, at), 10)) > 0:
                yield flow, length
            at += time

    def _within(self, p: Array, start: float, end: float) -> Pair:
        gained = np.zeros(1)
        for flow, time in self._pieces(start, end):
            p, gain = flow.advance(p, time)
            gained = gained + gain
        return p, gained

    def _turn(self, p: Array) -> Pair:
        return self._within(p, 0, self.period)

    def _power(self, exponent: int) -> Pair:
        """The operator for 2^exponent turns."""
        if not self._powers:
            move = np.eye(self.size)
            gain = np.zeros(1)
            for flow, time in self._pieces(0, self.period):
                leg = flow.operator(time)
                move, gain = move @ leg[0], gain + move @ leg[1]
            self._powers.append((move, gain))
        while len(self._powers) <= exponent:
            self._powers.append(doubled(self._powers[-1]))
        return self._powers[exponent]

    def _turns(self, p: Array, count: int) -> Pair:
        if not self.dense:
            return self._repeater.run(p, count)
        gained = np.zeros(1)
        for exponent in range(count.bit_length()):
            if count >> exponent & 1:
                move, gain = self._power(exponent)
                p, gained = p @ move, gained + p @ gain
        return p, gained

    def advance(self, p: Array, start: float, time: float) -> Pair:
        """Carry the law `p` forward by `time`, from the moment `start` of the timetable."""
        start %= self.period
        p, head = self._within(p, start, start + time)
        count, rest = divmod(max(0.0, start + time - self.period), self.period)
        p, middle = self._turns(p, int(count))
        p, tail = self._within(p, 0, rest)
        return p, head + middle + tail

    def path(self, p: Array, times: Array, start: float) -> Pair:
        """As `Evolution.path`, with time 0 at the moment `start` of the timetable."""
        laws = [p]
        gained = np.zeros(1)
        for before, after in zip(times[:-1].tolist(), times[1:].tolist(), strict=True):
            p, gain = self.advance(p, start + before, after - before)
            laws.append(p)
            gained = gained + gain
        return np.array(laws), gained

    def until_absorbed(self, p: Array, start: float) -> Array:
        """The rewards gained before the sink is reached; 1e290 or more if that is too far off."""
        p, head = self._within(p, start, self.period)
        if not self.dense:
            return np.asarray(head + self._repeater.run(p, 1e295)[1])
        operator = self._power(0)
        while operator[0][:-1, :-1].max() > 1e-18 and operator[1].max() < 1e295:
            operator = doubled(operator)
        return np.asarray(head + p @ operator[1])

    def stationary(self, guess: Array) -> Array:
        """The law at the start of a turn that the next turn starts with again."""
        if self.dense:
            return gth(self._power(0)[0].copy())
        from scipy.sparse.linalg import LinearOperator, gmres

        def residual(p: Array) -> Array:
            # The flows carry laws, so the positive and negative parts go through separately.
            moved = self._turn(np.maximum(p, 0))[0] - self._turn(np.maximum(-p, 0))[0]
            return np.asarray(p - moved + guess * p.sum())

        for _ in range(12):
            before = guess
            guess = self._turn(guess)[0]
            if np.abs(guess - before).sum() < 1e-10:
                return guess
        system = LinearOperator((self.size, self.size), residual, dtype=float)
        p = np.maximum(gmres(system, guess, guess, rtol=1e-10, restart=200, maxiter=5)[0], 0)
        return self._turn(p / p.sum())[0]
