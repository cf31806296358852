"""Independent methods that give the tests their expected values. None imports fleetplan."""

import heapq
from fractions import Fraction

import numpy as np


def birth_death(n, r, mtbf, mttr, spares=0, standby=0):
    """Failure rates and long-run probabilities by number down, in exact fractions."""
    rates = [
        (min(n, n + spares - k) + Fraction(standby) * max(spares - k, 0)) / Fraction(mtbf)
        for k in range(n + spares + 1)
    ]
    weights = [Fraction(1)]
    for k, rate in enumerate(rates[:-1], 1):
        weights.append(weights[-1] * rate * Fraction(mttr) / min(k, r))
    total = sum(weights)
    return rates, [weight / total for weight in weights]


def kpm_of(chances, n):
    return sum(p * min(n, len(chances) - 1 - k) for k, p in enumerate(chances)) / n


def generator(n, r, mtbf, mttr):
    rates = np.diag([(n - k) / mtbf for k in range(n)], 1)
    rates += np.diag([min(k, r) / mttr for k in range(1, n + 1)], -1)
    return rates - np.diag(rates.sum(axis=1))


def stops(rng, n, r, mtbf, repair, failures):
    """(machine, down, began, up) of a fleet that is served first come, first served."""
    running, free, rows = [(rng.exponential(mtbf), i) for i in range(n)], [0.0] * r, []
    heapq.heapify(running)
    for _ in range(failures):
        down, machine = heapq.heappop(running)
        began = max(down, heapq.heappop(free))
        up = began + repair(rng)
        heapq.heappush(free, up)
        heapq.heappush(running, (up + rng.exponential(mtbf), machine))
        rows.append((machine, down, began, up))
    return rows


def lognormal(mean, cv):
    spread = np.log1p(cv**2)
    return lambda rng, size=None: rng.lognormal(np.log(mean) - spread / 2, spread**0.5, size)
