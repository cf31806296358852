"""How often the 95% intervals hold the truth: python tests/benchmarks/calibration.py

It needs the `test` extra, and prints the calibration table of docs/method.md.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import fleetplan

sys.path.append(str(Path(__file__).parents[1]))
from reference import lognormal, stops
from support import at, table

RUNS = 300
TRUTH = {"mtbf_h": 80, "mttr_h": 10, "kg": 8 / 9}


def logs(repair, folder):
    for seed in range(RUNS):
        rows = stops(np.random.default_rng(seed), 8, 1, 80, repair, 300)
        body = ([machine, at(down), at(up)] for machine, down, _, up in rows)
        path = table([["Machine", "Down", "Up"], *body], Path(folder, "log.csv"))
        spans = fleetplan.fit(path, machines=8, posts=1, start=at(0)).intervals
        yield [spans[key][0] <= value <= spans[key][1] for key, value in TRUTH.items()]


def simulations(**more):
    fleet = fleetplan.Fleet(machines=5, required=4, mtbf=86, mttr=14, **more)
    exact = fleetplan.solve(fleet)
    for seed in range(RUNS):
        run = fleetplan.simulate(fleet, seed=seed)
        yield [
            abs(getattr(run, k) - getattr(exact, k)) <= run.margin[k] for k in ("kpm", "p_required")
        ]


def report(name, hits):
    print(
        f"| {name} |",
        ", ".join(f"{share:.1%}" for share in np.mean(list(hits), axis=0)),
        "|",
        flush=True,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        report("MTBF, MTTR, Kg: exponential repair", logs(lambda rng: rng.exponential(10), folder))
        report("MTBF, MTTR, Kg: lognormal repair, CV 2", logs(lognormal(10, 2), folder))
    weekdays = fleetplan.Shift(days="Mon-Fri", start="08:00", end="16:00", posts=2)
    report("Kpm, P(at least 4): one post, gamma repair, CV 2", simulations(posts=1, repair_cv=2))
    report("Kpm, P(at least 4): two posts on weekdays", simulations(shifts=[weekdays]))
