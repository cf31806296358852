"""What many simulated runs through one window of time show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fleetplan.engine.steady import half_width
from fleetplan.model.results import Array

_ENOUGH_SHORTAGES = 20


class Span(NamedTuple):
    """A window as an opening stretch, and `repeats` settled stretches of `length` hours each.

    Only one settled stretch is simulated, so the work does not grow with the horizon.
    """

    opening: float
    length: float = 0.0
    repeats: float = 0.0

    def folded(self, times: Array) -> Array:
        """Each time, or the one in the simulated stretch that stands for it."""
        later = self.opening + (times - self.opening) % (self.length or 1)
        return np.where(times <= self.opening, times, later)


def _margin(values: Array) -> float:
    """Of a mean over a part of the runs. One run shows no spread, so it may be wholly off."""
    return float(half_width(values) if len(values) > 1 else 2 * values[0])


def share_of(successes: Array) -> tuple[float, float]:
    """A share of runs, and its 95% margin, which is not 0 even if all runs agree."""
    return float(successes.mean()), min(1, max(_margin(1.0 * successes), 3 / len(successes)))


def percentiles(totals: Array, shares: Mapping[str, float]) -> Iterator[tuple[str, float, float]]:
    """Name, value and margin."""
    for name, share in shares.items():
        reach = 1.96 * math.sqrt(share * (1 - share) / len(totals))
        low, value, high = np.quantile(totals, np.clip([share - reach, share, share + reach], 0, 1))
        yield name, float(value), float(max(high - value, value - low))


class WindowRuns(NamedTuple):
    """One fleet's, with a column for each run. `short` and `lost` have a row for each stretch."""

    span: Span
    required: Array
    short: Array  # operating hours
    lost: Array  # operating hours of the whole fleet
    first_shortage: Array  # infinite if none was seen
    settled: float  # from when the start no longer matters
    watched: float  # how long the runs were followed for a shortage
    curves: Array  # sums over runs of Kpm, of demand met, and of the squares of both

    def totals(self, stretches: Array, mean: float, seed: int) -> Array:
        """Each run's total over the window. Stretches not simulated are drawn from the others."""
        repeats = self.span.repeats
        if not repeats:
            return np.asarray(stretches[0])
        rng = np.random.default_rng(seed)
        draws = min(repeats, 1e15)
        later = np.zeros(len(self.required))
        for level in np.unique(self.required):
            own = self.required == level
            groups = np.array_split(np.sort(stretches[1, own]), min(int(own.sum()), 400))
            values = [g.mean() for g in groups]
            counts = np.array([len(g) for g in groups])
            picks = rng.multinomial(int(draws), counts / counts.sum(), int(own.sum()))
            later[own] = picks @ values * (repeats / draws)
        scale = max(0.0, mean - stretches[0].mean()) / later.mean() if later.any() else 0.0
        return np.asarray(stretches[0] + later * scale)

    def p_no_shortage(self) -> tuple[float, float]:
        span = self.span
        total = 0.0
        spread = 0.0
        for level in np.unique(self.required):
            first = self.first_shortage[self.required == level]
            lasted = first > span.opening
            chance, margin = share_of(lasted)
            if span.repeats and lasted.any() and level:
                again, unsure = share_of(first[lasted] > span.opening + span.length)
                low, high = (np.clip(again + way * unsure, 0, 1) ** span.repeats for way in (-1, 1))
                again **= span.repeats
                chance, margin = (
                    chance * again,
                    margin * again + chance * max(high - again, again - low),
                )
            total += chance * len(first) / len(self.required)
            spread += (margin * len(first) / len(self.required)) ** 2
        return total, math.sqrt(spread)

    def time_to_shortage(self) -> tuple[float, float] | None:
        """The mean with its margin; None if shortages are too rare for the runs to tell.

        A run that saw none goes on at the steady hazard. That is taken only from the settled part
        of the runs, since a bad start makes early shortages far likelier.
        """
        total = spread = 0.0
        for level in np.unique(self.required):
            first = self.first_shortage[self.required == level]
            times = np.minimum(first, self.watched)
            unseen = np.isinf(first)
            unsure = 0.0
            if unseen.any():
                late = int(np.sum(~unseen & (first > self.settled)))
                if late < _ENOUGH_SHORTAGES:
                    return None
                further = np.maximum(times - self.settled, 0).sum() / late
                times = times + further * unseen
                unsure = 1.96 * further * unseen.mean() / math.sqrt(late)
            weight = len(first) / len(self.required)
            total += weight * times.mean()
            spread += weight**2 * (_margin(times) ** 2 + unsure**2)
        return float(total), math.sqrt(spread)
