"""Random subsets whose chance is the product of their members' odds."""

from __future__ import annotations

import numpy as np

from fleetplan.model.results import Array


def log_sums(log_odds: Array, numbers: Array) -> Array:
    """ln of the sum over all subsets of size k of the product of odds, for each k.

    Item kind i has `numbers[i]` copies. These are the elementary symmetric polynomials.
    """
    largest = int(numbers.argmax())
    size = int(numbers[largest])
    sums = np.full(int(numbers.sum()) + 1, -np.inf)
    picks = np.arange(size)
    sums[0] = 0.0
    sums[1 : size + 1] = np.cumsum(np.log((size - picks) / (picks + 1)) + log_odds[largest])
    for odds in np.repeat(np.delete(log_odds, largest), np.delete(numbers, largest)).tolist():
        size += 1
        sums[1 : size + 1] = np.logaddexp(sums[1 : size + 1], sums[:size] + odds)
    return sums


def inclusion(log_odds: Array, sums: Array, size_law: Array) -> Array:
    """The chance that an item of each kind is in the subset, whose size follows `size_law`.

    Given size k it is t(k) (1 - the same at k - 1), with t(k) = odds e(k-1) / e(k). That is run
    upwards while t <= 1 and downwards beyond, so that rounding errors shrink both ways.
    """
    steps = sums[:-1] - sums[1:]
    last = len(sums) - 1
    total = np.zeros(len(log_odds))
    chance = np.zeros(len(log_odds))
    for k in range(1, last):
        log_t = log_odds + steps[k - 1]
        chance = np.exp(np.minimum(log_t, 0)) * (1 - chance)
        total += size_law[k] * chance * (log_t <= 0)
    chance = np.ones(len(log_odds))
    total += size_law[last]
    for k in range(last - 1, 0, -1):
        chance = 1 - chance * np.exp(-np.maximum(log_odds + steps[k], 0))
        total += size_law[k] * chance * (log_odds + steps[k - 1] > 0)
    return np.asarray(np.clip(total, 0, 1))
