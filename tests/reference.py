"""Independent methods that give the tests their expected values. None imports fleetplan."""

import heapq
import math
from fractions import Fraction

import numpy as np
from scipy import integrate, linalg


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


def over_a_week(n, mtbf, mttr, legs):
    """Long-run probabilities by number down, where `legs` are the week's (hours, posts).

    The exponential of a block matrix gives a leg's move and its integral (Van Loan, 1978).
    """
    size = n + 1
    week = np.eye(size)
    spent = np.zeros((size, size))
    for hours, posts in legs:
        block = np.eye(2 * size, k=size)
        block[:size, :size] = generator(n, posts, mtbf, mttr)
        move, integral = np.hsplit(linalg.expm(hours * block)[:size], 2)
        spent += week @ integral
        week = week @ move
    return np.linalg.matrix_power(week, 1000)[0] @ spent / 168


def takacs_kpm(n, mtbf, mttr, cv):
    """Kpm with one post and gamma or constant repairs, by Takács's formula (1957)."""
    loads = np.arange(1, n) * mttr / mtbf
    no_failure = (1 + loads * cv**2) ** -(cv**-2) if cv else np.exp(-loads)
    products = np.cumprod([1, *(1 / no_failure - 1)])
    busy = n * mttr / mtbf * sum(math.comb(n - 1, k) * each for k, each in enumerate(products))
    return busy / (1 + busy) * mtbf / mttr / n


def ranked_at_one_post(times, ranks):
    """Kpm of machines with these (MTBF, MTTR), from the chain over every order of the queue."""
    machines = range(len(times))
    lines = [()]
    moves = []
    for at, line in enumerate(lines):
        onward = [(line[1:], 1 / times[line[0]][1])] if line else []
        for failed in set(machines) - set(line):
            queue = sorted([*line[1:], failed], key=lambda machine: ranks[machine] or 0)
            onward.append(((*line[:1], *queue), 1 / times[failed][0]))
        for after, rate in onward:
            if after not in lines:
                lines.append(after)
            moves.append((at, lines.index(after), rate))
    rates = np.zeros((len(lines), len(lines)))
    for at, after, rate in moves:
        rates[at, after] = rate
    chances = linalg.null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    return 1 - np.average([len(line) for line in lines], weights=chances) / len(times)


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
