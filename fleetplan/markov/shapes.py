"""Which law a set of times follows: maximum likelihood, with times that were cut short."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from fleetplan.markov.distributions import log_density, log_survival
from fleetplan.model.laws import Law
from fleetplan.model.results import Array

FEWEST = 8  # whole times, from which a law is fitted
SIGNIFICANT = 0.05
_FAMILIES = ("gamma", "lognormal", "weibull")
_BINS = 4000  # into which more distinct times are pooled
_SHORTEST_H = 1e-9  # A shorter time is no time.
_LEAST_CV = 0.002  # below which times count as constant
_MOST_CV = 1e4
_LOG_SCALE_REACH = 20
_FIRST_STEP = 0.2  # of the search, in the logarithms of the scale and the CV
_TOLERANCE = 1e-5  # of that search
_WORST_MISFIT = 1e300  # stands for a likelihood of 0
_FEWEST_TO_TEST = 3  # times
_NULL_DRAWS = 1999
_LARGEST_NULL_SAMPLE = 200  # past which the scaled distance has all but reached its limit law


@dataclass(frozen=True, kw_only=True)
class LawFit:
    """One law fitted by maximum likelihood. The lowest AIC fits best."""

    law: str
    mean_h: float
    cv: float
    aic: float


@dataclass(frozen=True, kw_only=True)
class FittedLaws:
    """The laws fitted to a set of times, best first, and the test of the exponential."""

    fits: tuple[LawFit, ...]
    p_exponential: float
    exponential_rejected: bool


def _grouped(times: Array) -> tuple[Array, Array]:
    """Distinct times with their counts; very many are pooled in narrow bins, at their means."""
    values, counts = np.unique(times, return_counts=True)
    if len(values) <= _BINS:
        return values, counts
    bins = (np.log(times / values[0]) * (_BINS / math.log(values[-1] / values[0]))).astype(int)
    counts = np.bincount(bins)
    return np.bincount(bins, times)[counts > 0] / counts[counts > 0], counts[counts > 0]


def shape_of(whole: Array, cut_short: Array) -> FittedLaws | None:
    """`cut_short` times lasted at least so long. None with too few to tell."""
    from scipy import optimize, special

    whole = whole[whole > _SHORTEST_H]
    cut_short = cut_short[cut_short > _SHORTEST_H]
    if len(whole) < FEWEST:
        return None
    mean = float(whole.sum() + cut_short.sum()) / len(whole)
    cv = whole.std() / whole.mean()
    plain = len(whole) * (math.log(mean) + 1)
    fits = [LawFit(law="exponential", mean_h=mean, cv=1.0, aic=2 * plain + 2)]
    if cv < _LEAST_CV:
        constant = LawFit(law="constant", mean_h=float(whole.mean()), cv=0.0, aic=-math.inf)
        return FittedLaws(fits=(constant, *fits), p_exponential=0.0, exponential_rejected=True)
    times, counts = _grouped(whole)
    bounds, bounded = _grouped(cut_short)

    def misfit(logs: Array, name: str) -> float:
        scale = mean * math.exp(logs[0])
        law = Law(name, math.exp(logs[1]))
        likelihood = counts @ log_density(law, times / scale) - len(whole) * math.log(scale)
        return min(_WORST_MISFIT, -float(likelihood + bounded @ log_survival(law, bounds / scale)))

    limits = [(-_LOG_SCALE_REACH, _LOG_SCALE_REACH), (math.log(_LEAST_CV), math.log(_MOST_CV))]
    start = math.log(cv)
    simplex = {"initial_simplex": [[0, start], [_FIRST_STEP, start], [0, start + _FIRST_STEP]]}
    for name in _FAMILIES:
        with np.errstate(all="ignore"):
            best = optimize.minimize(
                misfit,
                [0, start],
                (name,),
                "Nelder-Mead",
                bounds=limits,
                tol=_TOLERANCE,
                options=simplex,
            )
        scale, spread = np.exp(best.x).tolist()
        fits.append(LawFit(law=name, mean_h=mean * scale, cv=spread, aic=2 * float(best.fun) + 4))
    # The likelihood ratio of the best rival, allowing for its being the best of three.
    ratio = max(0.0, fits[0].aic + 2 - min(fit.aic for fit in fits[1:]))
    p = min(1.0, len(_FAMILIES) * float(special.chdtrc(1, ratio)))
    ranked = tuple(sorted(fits, key=lambda fit: fit.aic))
    return FittedLaws(fits=ranked, p_exponential=p, exponential_rejected=p < SIGNIFICANT)


def _distance(samples: Array) -> Array:
    size = samples.shape[-1]
    cdf = -np.expm1(-np.sort(samples) / samples.mean(axis=-1, keepdims=True))
    gaps = np.abs(cdf - (np.arange(size) + 0.5) / size).max(axis=-1) + 0.5 / size
    return np.asarray(gaps * math.sqrt(size))


@cache
def _null_distances(size: int) -> Array:
    return _distance(np.random.default_rng(0).standard_exponential((_NULL_DRAWS, size)))


def p_exponential_ks(times: Array) -> float | None:
    """Kolmogorov-Smirnov test of an exponential law with the sample's mean (Lilliefors).

    It holds for small samples too, since its null distribution is drawn, with a fixed seed.
    """
    if len(times) < _FEWEST_TO_TEST or not times.any():
        return None
    null = _null_distances(min(len(times), _LARGEST_NULL_SAMPLE))
    return float(1 + np.count_nonzero(null >= _distance(times))) / (_NULL_DRAWS + 1)
