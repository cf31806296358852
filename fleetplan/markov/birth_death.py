"""Birth-death chains, without overflow and without subtraction."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fleetplan.model.results import Array

NEGLIGIBLE = 1e-307  # about the smallest float that keeps all its digits
_WHOLE_UP_TO = 2048  # states: a longer chain is taken in chunks, outwards from its mode
_PROBES = 512  # in each round of the search for the mode
_LEAST_CHUNK = 256  # states
_NEGLIGIBLE_DEVIATIONS = 40  # A normal density falls to NEGLIGIBLE within so many.

# A Poisson count lies within so many standard deviations, and so many more, of its mean.
_POISSON_DEVIATIONS = 9
_POISSON_SLACK = 20

_MOST_NEWTON_STEPS = 100
_LAST_NEWTON_STEP = 1e-7  # relative: the error that it leaves is its square


def _find_mode(ratio: Callable[[Array], Array], last: int) -> int:
    low = 0
    high = last
    while high > low:
        probes = np.arange(low, high, max(1, (high - low) // _PROBES), dtype=float)
        rising = int(np.count_nonzero(ratio(probes) > 1))
        low = int(probes[rising - 1]) + 1 if rising else low
        high = int(probes[rising]) if rising < len(probes) else high
    return low


def _tail(factors: Callable[[int, int], Array], length: int, chunk: int) -> Array:
    """Running products of up to `length` factors, taken in chunks until they are negligible."""
    parts = []
    done = 0
    product = 1.0
    while done < length and product >= NEGLIGIBLE:
        parts.append(product * np.cumprod(factors(done, min(length, done + chunk))))
        done = done + len(parts[-1])
        product = parts[-1][-1]
        chunk = max(chunk // 2, done // 2)
    return np.concatenate(parts) if parts else np.empty(0)


def stationary(ratio: Callable[[Array], Array], last: int) -> tuple[int, Array]:
    """The law on 0..`last` with p[k + 1] / p[k] = ratio(k), which must not rise with k.

    Products run outwards from the mode, so none exceeds 1 and each tail keeps its relative
    accuracy. Returns the first state kept and the probabilities from there; the states left out
    are below the smallest float.
    """
    if last <= _WHOLE_UP_TO:
        ratios = ratio(np.arange(last, dtype=float))
        mode = int(np.count_nonzero(ratios > 1))
        below = (1 / ratios[:mode][::-1]).cumprod()
        above = ratios[mode:].cumprod()
    else:
        mode = _find_mode(ratio, last)
        chunk = _LEAST_CHUNK + _NEGLIGIBLE_DEVIATIONS * math.isqrt(min(mode, last - mode))
        top = mode - 1.0
        below = _tail(lambda a, b: 1 / ratio(np.arange(top - a, top - b, -1)), mode, chunk)
        above = _tail(lambda a, b: ratio(np.arange(mode + a, mode + b + 0.0)), last - mode, chunk)
    below = below[::-1]
    above = above[::-1]
    below = below[below.searchsorted(NEGLIGIBLE) :]
    above = above[above.searchsorted(NEGLIGIBLE) :]
    p: Array = np.concatenate((below, (1.0,), above[::-1]))
    p /= p.sum()
    return mode - len(below), p


def from_logs(log_weights: Array) -> Array:
    """Probabilities in proportion to exp(`log_weights`)."""
    p: Array = np.exp(log_weights - log_weights.max())
    p /= p.sum()
    return p


def passage_time(births: Array, deaths: Array, start: int, target: int) -> float:
    """Mean time from `start` up to `target`; infinite past the range of a float."""
    step = total = 0.0
    rates = zip(births[:target].tolist(), deaths.tolist(), strict=False)
    for k, (birth, death) in enumerate(rates):
        step = (1 + death * step) / birth
        total += step if k >= start else 0.0
    return total


def poisson_reach(mean: float) -> float:
    """How far from its mean a Poisson count can lie, but for a chance below 1e-18."""
    return _POISSON_DEVIATIONS * math.sqrt(mean) + _POISSON_SLACK


def poisson(mean: float, low: int, high: int) -> Array:
    """Poisson probabilities of low..high-1, a range that must hold all but a negligible mass."""
    if not mean:
        return np.where(np.arange(low, high) == 0, 1.0, 0.0)
    mode = min(max(int(mean), low), high - 1)
    above = np.cumprod(mean / np.arange(mode + 1, high))
    below = np.cumprod(np.arange(mode, low, -1) / mean)
    p: Array = np.concatenate([below[::-1], [1.0], above])
    p /= p.sum()
    return p


def erlang_mixture_quantile(weights: Array, offset: int, tail: float) -> float:
    """The x with P(W > x) = `tail`, where W is Erlang(offset + j + 1, rate 1) with weights[j].

    The weights may add up to less than 1: W is 0 otherwise.
    """
    beyond = np.cumsum(weights[::-1])[::-1]
    if not len(beyond) or beyond[0] <= tail:
        return 0.0
    x = float(offset + np.count_nonzero(beyond > tail))
    low = 0.0
    high = math.inf
    for _ in range(_MOST_NEWTON_STEPS):
        reach = poisson_reach(x)
        first = max(0, int(x - reach))
        end = int(x + reach)
        ticks = poisson(x, first, end)
        skip = max(0, offset - first)
        rows = slice(max(0, first - offset), max(0, end - offset))
        used = ticks[skip : skip + len(weights[rows])]
        survival = float(ticks[:skip].sum() * beyond[0] + used @ beyond[rows])
        step = math.log(survival / tail) * survival / float(used @ weights[rows])
        if abs(step) <= _LAST_NEWTON_STEP * x:
            return float(x + step)
        if step > 0:
            low = x
        else:
            high = x
        x = x + step if low < x + step < high else (low + high) / 2
    return float(x)
