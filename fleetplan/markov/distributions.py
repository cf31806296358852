"""Densities and quantiles of the laws, all scaled to a mean of 1."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from fleetplan.model.laws import Law
from fleetplan.model.results import Array

# A Weibull shape is found by halving this range, which holds every CV that is accepted.
_SHAPES = 0.02, 1e4
_HALVINGS = 64

_FURTHEST_SCORE = 12  # A normal law has under 1e-32 beyond it.


@lru_cache(maxsize=256)
def _weibull(law: Law) -> tuple[float, float]:
    """The shape and scale of a Weibull law. An exponential law is one too."""
    if law.memoryless:
        return 1.0, 1.0
    low, high = _SHAPES
    for _ in range(_HALVINGS):
        shape = math.sqrt(low * high)
        spread = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
        if spread > math.log1p(law.cv**2):
            low = shape
        else:
            high = shape
    return shape, math.exp(-math.lgamma(1 + 1 / shape))


def _sigma(law: Law) -> float:
    """The standard deviation of a lognormal law's logarithm."""
    return math.sqrt(math.log1p(law.cv**2))


def exceeded(law: Law, chances: Array) -> Array:
    """The times that are exceeded with these chances."""
    match law.name:
        case "constant":
            return np.ones(len(chances))
        case "recorded":
            longest_first = np.sort(law.sample)[::-1]
            return np.asarray(longest_first[(chances * len(law.sample)).astype(int)])
        case "lognormal":
            from statistics import NormalDist

            scores = -np.array(list(map(NormalDist().inv_cdf, chances.tolist())))
            return np.asarray(np.exp(_sigma(law) * (scores - _sigma(law) / 2)))
        case "gamma":
            from scipy import special

            return np.asarray(special.gammainccinv(law.cv**-2, chances) * law.cv**2)
    shape, scale = _weibull(law)
    return np.asarray(scale * (-np.log(chances)) ** (1 / shape))


def quantile(law: Law, scores: Array) -> Array:
    """The times at standard normal `scores`, right in both tails. For laws with a density."""
    from scipy import special

    if law.name == "lognormal":
        return np.asarray(np.exp(_sigma(law) * (scores - _sigma(law) / 2)))
    if law.name == "gamma":
        shape = law.cv**-2
        tail = special.ndtr(-np.abs(scores))
        lower = special.gammaincinv(shape, tail)
        upper = special.gammainccinv(shape, tail)
        return np.asarray(np.where(scores < 0, lower, upper) / shape)
    shape, scale = _weibull(law)
    return np.asarray(scale * (-special.log_ndtr(-scores)) ** (1 / shape))


def log_survival(law: Law, t: Array) -> Array:
    """ln P(T > t)."""
    from scipy import special

    with np.errstate(divide="ignore", over="ignore"):
        match law.name:
            case "constant":
                return np.where(t < 1, 0.0, -np.inf)
            case "gamma":
                return np.asarray(np.log(special.gammaincc(law.cv**-2, t / law.cv**2)))
            case "lognormal":
                return np.asarray(special.log_ndtr(-np.log(t) / _sigma(law) - _sigma(law) / 2))
        shape, scale = _weibull(law)
        return np.asarray(-((t / scale) ** shape))


def mean_up_to(law: Law, t: float) -> float:
    """The mean of min(T, t), which is the integral of P(T > x) from 0 to t."""
    from scipy import special

    beyond = t * math.exp(log_survival(law, np.array(t)))
    match law.name:
        case "constant":
            return min(t, 1.0)
        case "gamma":
            return float(special.gammainc(law.cv**-2 + 1, t / law.cv**2)) + beyond
        case "lognormal":
            return float(special.ndtr(math.log(t) / _sigma(law) - _sigma(law) / 2)) + beyond
    shape, _ = _weibull(law)
    return float(special.gammainc(1 / shape + 1, -log_survival(law, np.array(t)))) + beyond


def log_density(law: Law, t: Array) -> Array:
    """ln of the density at t > 0. For laws with a density."""
    if law.name == "gamma":
        shape = law.cv**-2
        return np.asarray(shape * (np.log(shape * t) - t) - np.log(t) - math.lgamma(shape))
    if law.name == "lognormal":
        score = np.log(t) / _sigma(law) + _sigma(law) / 2
        return np.asarray(-(score**2) / 2 - np.log(t * _sigma(law) * math.sqrt(2 * math.pi)))
    shape, scale = _weibull(law)
    return np.asarray(np.log(shape / t) + shape * np.log(t / scale) + log_survival(law, t))


def atoms(law: Law, step: float) -> tuple[Array, Array]:
    """Times and weights that stand for the law in the mean of a smooth function.

    The trapezoid rule on normal scores `step` apart, which converges exponentially.
    """
    if law.name in ("constant", "recorded"):
        times, counts = np.unique(law.sample or (1.0,), return_counts=True)
        return times, counts / counts.sum()
    scores = np.arange(-_FURTHEST_SCORE, _FURTHEST_SCORE, step)
    weights = np.exp(-(scores**2) / 2)
    return quantile(law, scores), weights / weights.sum()
