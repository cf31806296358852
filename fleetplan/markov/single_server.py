"""One server with any service law and state-dependent arrivals (M(k)/G/1/N)."""

from __future__ import annotations

import math

import numpy as np

from fleetplan.markov.birth_death import poisson
from fleetplan.model.results import Array

_SURE_MEANS = 40  # An exponential time outlasts so many of its means with a chance of 4e-18.
_SURE_PASSAGES = 3  # times the mean passage through all states

# The tails that matter here reach further than a Poisson count usually needs.
_DEVIATIONS_BELOW = 10
_DEVIATIONS_ABOVE = 14
_SLACK_BELOW = 10
_SLACK_ABOVE = 60

_TINY_CHANCE = 1e-200
_LEAST_QUIET = 1e-280  # the chance of a service with no arrival, which is divided by


def _first_row(births: Array, times: Array, weights: Array) -> Array:
    """Mean time in each state during a service that starts in state 1, by uniformisation."""
    size = len(births)
    pace = births[1]
    # After this many ticks the pure-birth chain has surely reached its last state.
    slowest = (math.log(size) + _SURE_MEANS) * pace / births[-2]
    most = int(size + slowest + _SURE_PASSAGES * (pace / births[1:-1]).sum())
    counts = np.zeros(most + 2)
    excess = 0.0
    for mean, weight in zip((pace * times).tolist(), weights.tolist(), strict=True):
        low = max(0, int(mean - _DEVIATIONS_BELOW * math.sqrt(mean) - _SLACK_BELOW))
        if low > most:
            counts[-1] += weight
            excess += weight * (mean - most - 1)
            continue
        high = int(mean + _DEVIATIONS_ABOVE * math.sqrt(mean) + _SLACK_ABOVE)
        ticks = weight * poisson(mean, low, high)
        inside = ticks[: most + 1 - low]
        counts[low : low + len(inside)] += inside
        beyond = ticks[len(inside) :]
        counts[-1] += beyond.sum()
        excess += beyond @ np.arange(len(beyond))
    longer = np.cumsum(counts[:0:-1])[::-1]
    row = np.zeros(size)
    law = np.zeros(size)
    onward = births / pace
    law[1] = 1.0
    for chance in longer[longer > _TINY_CHANCE].tolist():
        row += chance * law
        moved = law * onward
        law *= 1 - onward
        law[1:] += moved[:-1]
    row[-1] += excess
    return np.asarray(row / pace)


def stationary(births: Array, times: Array, weights: Array) -> Array:
    """The long-run law of the number present, for `births` that never rise and end in 0.

    Service takes `times` with `weights`. Crossings of each level balance in the chain embedded at
    departures. Row k + 1 of the time spent per service follows from row k, because that matrix
    commutes with the pure-birth generator. No step subtracts probabilities.
    """
    last = len(births) - 1
    row = _first_row(births, times, weights)
    spent = np.zeros(last + 1)  # time in each state, over the services counted so far
    starts = 1.0  # services that start in state k
    for k in range(1, last):
        spent += starts * row
        if k == 1:
            quiet = weights @ np.exp(-births[1] * times)
            spent[0] = quiet / births[0]
        # Departures that leave k + 1 are the services that start there and see no arrival.
        if k + 1 < last:
            quiet = max(weights @ np.exp(-births[k + 1] * times), _LEAST_QUIET)
            starts = spent[k + 1] * births[k + 1] / quiet
            scale = max(starts, 1.0)
            spent /= scale
            starts /= scale
            row[k + 1 :] = (
                row[k:-1] * births[k:-1] + (births[k] - births[k + 1 :]) * row[k + 1 :]
            ) / births[k]
            row[k] = 0.0
    return np.asarray(spent / spent.sum())
