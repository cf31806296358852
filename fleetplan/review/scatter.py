"""Which of a series of periods lie beyond the scatter of the others.

Each is set against all the others by Student's t, on a scale that makes its figure near normal.
The scatter is never taken to be less than chance alone gives.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from fleetplan.model.results import Array

_FALSE_ALARM = 0.015  # for each of two tests, so that under one ordinary period in 30 is marked
_CHANCE_FREEDOM = 2  # degrees of freedom that the floor of chance is worth
_ANSCOMBE = 3 / 8  # with which the root of a Poisson count has a variance of 1/4
_FALSE_TREND = 0.005  # for each of two tests
_FEWEST_FOR_TREND = 7  # with fewer periods, hardly any order is that unlikely


def _of_others(values: Array) -> Array:
    return np.asarray(values.sum() - values)


def _beyond(values: Array, exposure: Array, least_variance: Array | float) -> Array:
    """1 above the others, -1 below, else 0. Variances are for one unit of `exposure`."""
    others = _of_others(exposure)
    mean = _of_others(exposure * values) / others
    freedom = len(values) - 2
    variance = (_of_others(exposure * values**2) - others * mean**2) / freedom
    error = np.sqrt(np.maximum(variance, least_variance) * (1 / exposure + 1 / others))
    bar = special.stdtrit(freedom + _CHANCE_FREEDOM, 1 - _FALSE_ALARM / 2)
    return np.where(np.abs(values - mean) > bar * error, np.sign(values - mean), 0).astype(int)


def odd_counts(counts: Array, exposure: Array) -> Array:
    """For counts of failures in so many machine-hours."""
    return _beyond(2 * np.sqrt((counts + _ANSCOMBE) / exposure), exposure, 1.0)


def odd_sums(sums: Array, squares: Array, exposure: Array) -> Array:
    """For hours down. `squares` are the sums of the squares of each period's stops."""
    # The sum of a Poisson number of stops has the sum of their squares for its variance. Its cube
    # root is near normal (Wilson and Hilferty), with a variance that follows from the slope.
    rate = _of_others(sums) / _of_others(exposure)
    variance = _of_others(squares) / _of_others(exposure)
    slope = np.cbrt(np.where(rate > 0, rate, sums.sum() / exposure.sum())) ** -2 / 3
    return _beyond(np.cbrt(sums / exposure), exposure, variance * slope**2)


def drift(values: Array) -> int:
    """1 if the values rise beyond chance, -1 if they fall, else 0 (Mann and Kendall's test)."""
    count = len(values)
    if count < _FEWEST_FOR_TREND:
        return 0
    score = sum(np.sign(values[at + 1 :] - values[at]).sum() for at in range(count))
    error = np.sqrt(count * (count - 1) * (2 * count + 5) / 18)
    return int(np.sign(score)) if abs(score) > special.ndtri(1 - _FALSE_TREND / 2) * error else 0
