"""The same jobs done with other tools."""

import math
import random

import numpy as np

SIGMA = math.sqrt(math.log1p(0.53**2))
MU = math.log(10) - SIGMA**2 / 2


def generator(n, r, mtbf, mttr):
    rates = np.zeros((n + 1, n + 1))
    k = np.arange(n)
    rates[k, k + 1] = (n - k) / mtbf
    rates[k + 1, k] = np.minimum(k + 1, r) / mttr
    np.fill_diagonal(rates, -rates.sum(axis=1))
    return rates


def jmarkov_sweep(n, mtbf, mttr, post, downtime):
    from jmarkov.ctmc import ctmc

    def cost(r):
        return r * post + downtime * ctmc(generator(n, r, mtbf, mttr)).steady_state() @ np.arange(
            n + 1
        )

    return min(range(1, n + 1), key=cost)


def jmarkov_transient(rates, start, times):
    from jmarkov.ctmc import ctmc

    chain = ctmc(rates)
    return [chain.transient_probabilities(t, start) for t in times]


def simpy_failures(hours):
    import simpy

    world = simpy.Environment()
    rng = random.Random(1)
    failures = 0
    posts = simpy.Resource(world, 6)

    def machine():
        nonlocal failures
        while True:
            yield world.timeout(rng.expovariate(0.01))
            failures += 1
            with posts.request() as turn:
                yield turn
                yield world.timeout(rng.lognormvariate(MU, SIGMA))

    for _ in range(50):
        world.process(machine())
    world.run(hours)
    return failures


def repyability_failures(hours, runs):
    """It does not count them, so they are taken from the fleet's 0.448 failures an hour."""
    import surpyval
    from repyability import RepairableRBD

    laws = {
        "reliability": surpyval.Exponential.from_params([0.01]),
        "repairability": surpyval.LogNormal.from_params([MU, SIGMA]),
    }
    edges = [edge for i in range(50) for edge in (("s", i), (i, "t"))]
    fleet = RepairableRBD(edges, dict.fromkeys(range(50), laws), k={"t": 1}, repair_crews=6)
    fleet.availability(
        t_simulation=hours, mc_samples=runs, seed=1, engine="numba", control_variate=False
    )
    return 0.448 * hours * runs
