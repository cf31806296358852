"""A chain whose rates follow a repeating timetable."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from fleetplan.markov.chains import gth
from fleetplan.markov.transient import (
    DENSE_STATES,
    SECONDS_A_PRODUCT,
    Evolution,
    Pair,
    Repeater,
    doubled,
    followed_by,
)
from fleetplan.model.results import Array

_PRODUCTS_A_TURN = 40  # about how many matrix products the operator of one turn takes
_TURNS_TO_SETTLE = 20  # about how many turns a law is carried tick by tick
_PLAIN_TURNS = 12  # before a stationary law is sought by GMRES
_TOLERANCE = 1e-10  # of a stationary law, over all states
_GMRES_STEPS = 200  # between restarts
_GMRES_RESTARTS = 5
_ALL_ABSORBED = 1e-18  # the chance that is left outside the sink
_FOR_EVER = 1e295  # turns, or rewards
_TIME_DIGITS = 10  # Times are rounded, so that legs of one length share an operator.


class Cycle:
    """Chains that take turns, each for its length of time, for ever."""

    def __init__(self, legs: Sequence[tuple[Evolution, float]]) -> None:
        self.legs = legs
        self.period = round(sum(time for _, time in legs), _TIME_DIGITS - 1)
        self.size = legs[0][0].size
        self.sink = legs[0][0].sink
        self.tick_seconds = sum(evolution.tick_seconds(time) for evolution, time in legs)
        dense_seconds = _PRODUCTS_A_TURN * SECONDS_A_PRODUCT * self.size**3
        self.dense = (
            self.size <= DENSE_STATES and dense_seconds < _TURNS_TO_SETTLE * self.tick_seconds
        )
        self._powers: list[Pair] = []
        self._repeater = Repeater(self._turn, sink=self.sink)

    def _pieces(self, start: float, end: float) -> Iterator[tuple[Evolution, float]]:
        """The legs between two moments of one turn."""
        at = 0.0
        for evolution, time in self.legs:
            if (length := round(min(end, at + time) - max(start, at), _TIME_DIGITS)) > 0:
                yield evolution, length
            at += time

    def _within(self, p: Array, start: float, end: float) -> Pair:
        gained = np.zeros(1)
        for evolution, time in self._pieces(start, end):
            p, gain = evolution.advance(p, time)
            gained = gained + gain
        return p, gained

    def _turn(self, p: Array) -> Pair:
        return self._within(p, 0, self.period)

    def _power(self, exponent: int) -> Pair:
        """The operator for 2^exponent turns."""
        if not self._powers:
            turn: Pair = np.eye(self.size), np.zeros(1)
            for evolution, time in self._pieces(0, self.period):
                turn = followed_by(turn, evolution.operator(time))
            self._powers.append(turn)
        while len(self._powers) <= exponent:
            self._powers.append(doubled(self._powers[-1]))
        return self._powers[exponent]

    def _turns(self, p: Array, count: int) -> Pair:
        if not self.dense:
            return self._repeater.run(p, count)
        gained = np.zeros(1)
        for exponent in range(count.bit_length()):
            if count >> exponent & 1:
                p, gained = followed_by((p, gained), self._power(exponent))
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
            return np.asarray(head + self._repeater.run(p, _FOR_EVER)[1])
        operator = self._power(0)
        while operator[0][:-1, :-1].max() > _ALL_ABSORBED and operator[1].max() < _FOR_EVER:
            operator = doubled(operator)
        return np.asarray(head + p @ operator[1])

    def stationary(self, guess: Array) -> Array:
        """The law at the start of a turn that the next turn starts with again."""
        if self.dense:
            return gth(self._power(0)[0].copy())
        from scipy.sparse.linalg import LinearOperator, gmres

        def residual(p: Array) -> Array:
            # The chains carry laws, so the positive and negative parts go through separately.
            moved = self._turn(np.maximum(p, 0))[0] - self._turn(np.maximum(-p, 0))[0]
            return np.asarray(p - moved + guess * p.sum())

        for _ in range(_PLAIN_TURNS):
            before = guess
            guess = self._turn(guess)[0]
            if np.abs(guess - before).sum() < _TOLERANCE:
                return guess
        system = LinearOperator((self.size, self.size), residual, dtype=float)
        p, _ = gmres(
            system, guess, guess, rtol=_TOLERANCE, restart=_GMRES_STEPS, maxiter=_GMRES_RESTARTS
        )
        p = np.maximum(p, 0)
        return self._turn(p / p.sum())[0]
