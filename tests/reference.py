"""Independent methods that give the tests their expected values. None imports fleetplan."""

import heapq
from fractions import Fraction

import numpy as np
from scipy import integrate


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


def beside_other_work(n, r, mtbf, mttr, load, most=400):
    """Kpm where other jobs of the same length keep `load` posts busy: the plain double sum of the
    mixed product form (Baskett, Chandy, Muntz and Palacios, 1975)."""
    weights = np.zeros((n + 1, most))
    for k in range(n + 1):
        weights[k, 0] = weights[k - 1, 0] * (n - k + 1) * mttr / mtbf / min(k, r) if k else 1
        for j in range(1, most):
            weights[k, j] = weights[k, j - 1] * load / j * (k + j) / min(k + j, r)
    return kpm_of(weights.sum(axis=1) / weights.sum(), n)


def parts_chain(n, r, mtbf, mttr, lead_time, stock):
    """The generator over (parts on order, machines at the crew), those states, and each's Kpm."""
    states = [(m, k) for m in range(stock + n + 1) for k in range(n + 1 - max(0, m - stock))]
    up = np.array([n - k - max(0, m - stock) for m, k in states])
    rates = np.zeros((len(states), len(states)))
    for at, (m, k) in enumerate(states):
        for after, rate in (
            ((m + 1, k + (m < stock)), up[at] / mtbf),
            ((m - 1, k + (m > stock)), m / lead_time),
            ((m, k - 1), min(k, r) / mttr),
        ):
            if rate:
                rates[at, states.index(after)] = rate
    return rates - np.diag(rates.sum(axis=1)), states, up / n


def age_replacement(law, interval):
    """Failures and services in an hour of running, by quadrature. `law` is one of scipy.stats."""
    hours = integrate.quad(law.sf, 0, interval)[0]
    return law.cdf(interval) / hours, law.sf(interval) / hours
