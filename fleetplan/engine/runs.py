"""What many simulated runs through one window of time show."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fleetplan.engine.steady import RULE_OF_THREE, Z_95, half_width
from fleetplan.model.results import Array

_ENOUGH_SHORTAGES = 20  # to estimate a hazard within about a half
_MOST_DRAWS = 1e15  # of stretches, which must fit an integer
_STRATA = 400  # of the simulated stretches, from which later ones are drawn


class Sampled(NamedTuple):
    """A simulated figure and its 95% margin."""

    value: float
    margin: float


class Horizon(NamedTuple):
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
    """The margin of a mean over some runs. One run shows no spread, so it may be wholly off."""
    return float(half_width(values) if len(values) > 1 else 2 * values[0])


def share_of(successes: Array) -> Sampled:
    """A share of runs. Its margin is not 0 even if all runs agree."""
    margin = max(_margin(1.0 * successes), RULE_OF_THREE / len(successes))
    return Sampled(float(successes.mean()), min(1, margin))


def percentiles(totals: Array, shares: Mapping[str, float]) -> dict[str, Sampled]:
    """The totals below which these shares of the runs lie."""
    figures = {}
    for name, share in shares.items():
        reach = Z_95 * math.sqrt(share * (1 - share) / len(totals))
        low, value, high = np.quantile(totals, np.clip([share - reach, share, share + reach], 0, 1))
        figures[name] = Sampled(float(value), float(max(high - value, value - low)))
    return figures


class WindowRuns(NamedTuple):
    """One fleet's runs, a column each. `short` and `lost` have a row for each stretch."""

    horizon: Horizon
    required: Array
    short: Array  # operating hours
    lost: Array  # operating hours of the whole fleet
    first_shortage: Array  # infinite if none was seen
    settled: float  # from when the start no longer matters
    watched: float  # how long the runs were followed for a shortage
    curves: Array  # sums over runs of Kpm, of demand met, and of the squares of both

    def totals(self, stretches: Array, mean: float, seed: int) -> Array:
        """Each run's total over the window. Stretches not simulated are drawn from the others."""
        opening, settled = stretches
        repeats = self.horizon.repeats
        if not repeats:
            return np.asarray(opening)
        rng = np.random.default_rng(seed)
        draws = min(repeats, _MOST_DRAWS)
        later = np.zeros(len(self.required))
        for level in np.unique(self.required):
            at_level = self.required == level
            runs = int(at_level.sum())
            strata = np.array_split(np.sort(settled[at_level]), min(runs, _STRATA))
            picks = rng.multinomial(int(draws), [len(stratum) / runs for stratum in strata], runs)
            later[at_level] = picks @ [stratum.mean() for stratum in strata] * (repeats / draws)
        scale = max(0.0, mean - opening.mean()) / later.mean() if later.any() else 0.0
        return np.asarray(opening + later * scale)

    def _over_levels(self, figures: list[Sampled]) -> Sampled:
        """The mean of a figure that is given for each level of demand."""
        _, runs = np.unique(self.required, return_counts=True)
        values, margins = np.transpose(figures) * runs / runs.sum()
        return Sampled(float(values.sum()), float(np.linalg.norm(margins)))

    def _p_no_shortage(self, level: int) -> Sampled:
        opening, length, repeats = self.horizon
        first = self.first_shortage[self.required == level]
        lasted = first > opening
        chance, margin = share_of(lasted)
        if not (repeats and lasted.any() and level):
            return Sampled(chance, margin)
        once, unsure = share_of(first[lasted] > opening + length)
        low, again, high = np.clip([once - unsure, once, once + unsure], 0, 1) ** repeats
        return Sampled(chance * again, margin * again + chance * max(high - again, again - low))

    def p_no_shortage(self) -> Sampled:
        """The chance that the whole window passes without a shortage."""
        return self._over_levels([self._p_no_shortage(level) for level in np.unique(self.required)])

    def time_to_shortage(self) -> Sampled | None:
        """The mean time to the first shortage; None if those are too rare for the runs to tell.

        A run that saw none goes on at the steady hazard. That is taken only from the settled part
        of the runs, since a bad start makes early shortages far likelier.
        """
        figures = []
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
                unsure = Z_95 * further * unseen.mean() / math.sqrt(late)
            figures.append(Sampled(times.mean(), math.hypot(_margin(times), unsure)))
        return self._over_levels(figures)
