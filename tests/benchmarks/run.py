"""Speed, as ratios within one run: python tests/benchmarks/run.py [NAME ...]

It needs the `bench` extra and a Unix system, and prints the table of docs/benchmarks.md.
"""

import os

os.environ.update(
    dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
)

import datetime as dt
import random
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl
import peers

import fleetplan
from fleetplan.machine.states import solve_states
from fleetplan.markov.transient import Flow
from fleetplan.model.state_model import State, StateModel, Transition

MAIN = shlex.quote(str(Path(__file__).resolve().parents[2] / "workbooks" / "gantry_cranes.xlsx"))
PRICED = "--mtbf 100 --mttr 10 --post-cost 40 --downtime-cost 500"


def best(work, repeats=5):
    """The shortest time of some runs, and the last one's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def process(line):
    words = shlex.split(line)
    words[0] = str(Path(sys.executable).with_name(words[0]))
    subprocess.run(words, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def megabytes(line):
    """Measured from a small parent, since a child starts with its parent's peak."""
    code = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=-3, "
        "stderr=-3); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = [sys.executable, "-c", code, sys.executable, "-m", *shlex.split(line)]
    return int(subprocess.check_output(words)) / (1e6 if sys.platform == "darwin" else 1e3)


def against(name, ours, other, most, repeats=7):
    """Whole processes in turns. The median pair counts, since a machine's speed drifts."""
    pairs = [
        [best(lambda x=line: process(x), 1)[0] for line in (ours, other)] for _ in range(repeats)
    ]
    mine, theirs = sorted(pairs, key=lambda pair: pair[0] / pair[1])[repeats // 2]
    return (
        name,
        f"{mine / theirs:.2f}× ({mine:.2f} s / {theirs:.2f} s)",
        f"at most {most}×",
        mine <= most * theirs,
    )


def faster(name, ours, theirs, least, unit="s"):
    ratio = theirs / ours if unit == "s" else ours / theirs
    return (
        name,
        f"{ratio:,.{int(ratio < 100)}f}× ({ours:.3g} / {theirs:.3g} {unit})",
        f"at least {least:,}×",
        ratio >= least,
    )


def memory(name, line, most):
    size = megabytes(line)
    return name, f"{size:.0f} MB", f"at most {most:,} MB", size <= most


def workbook(name, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(name)
    return name


def optimum():
    fleet, costs = (
        fleetplan.Fleet(machines=1000, mtbf=100, mttr=10),
        fleetplan.Costs(post=40, downtime=500),
    )
    ours, plan = best(lambda: fleetplan.optimise(fleet, costs), 50)
    theirs, posts = best(lambda: peers.jmarkov_sweep(1000, 100, 10, 40, 500), 1)
    assert posts == plan.recommended.posts
    yield faster("Optimum for 1,000 machines, against a sweep with jmarkov", ours, theirs, 5000)


def start_up():
    def imports(names):
        return f"python -c 'import {names}'"

    yield against(
        "`solve` with flags / importing numpy and click",
        "fleetplan solve -n 5 -r 2 -m 4 --mtbf 86 --mttr 14",
        imports("numpy, click"),
        2,
        15,
    )
    yield against(
        "The main job to a workbook / importing those, pandas and openpyxl",
        f"fleetplan optimise {MAIN} -o plan.xlsx",
        imports("numpy, click, pandas, openpyxl"),
        1.5,
    )
    yield against(
        "The main job to a page / importing pandas and pyplot",
        f"fleetplan optimise {MAIN} -o plan.html",
        imports("pandas, matplotlib.pyplot"),
        2,
    )
    size = Path("plan.html").stat().st_size
    yield "Size of that page", f"{size / 1e3:.0f} kB", "under 1 MB", size < 1e6


def scale():
    yield against(
        "`optimise`, 100,000 machines / 5",
        f"fleetplan optimise -n 100000 {PRICED}",
        f"fleetplan optimise -n 5 {PRICED}",
        3,
    )
    yield memory(
        "`solve --json`, 1,000,000 machines",
        "fleetplan solve -n 1000000 -r 91000 --mtbf 100 --mttr 10 --json",
        300,
    )
    yield memory("`optimise`, 1,000,000 machines", f"fleetplan optimise -n 1000000 {PRICED}", 300)
    lines = []
    for count in (2000, 200):
        rows = [["Fleet", "Machines"], *([f"F{i}", 3 + i % 10] for i in range(count))]
        lines.append(
            f"fleetplan optimise {workbook(f'{count}.xlsx', Fleets=rows)} {PRICED} -o out.xlsx"
        )
    yield against("2,000 fleets / 200, to a workbook", *lines, 12, 3)


def logs():
    def rows(count):
        rng, now = random.Random(1), dt.datetime(2020, 1, 1)
        yield ["Machine", "Down", "Up", "Cause"]
        for _ in range(count):
            now += dt.timedelta(seconds=round(rng.expovariate(1 / 900)))
            yield [
                f"M{rng.randrange(200)}",
                now,
                now + dt.timedelta(seconds=60 + round(rng.expovariate(1 / 9000))),
                f"Cause {rng.randrange(20)}",
            ]

    large, small = (
        f"fleetplan fit {workbook(f'log{n}.xlsx', Log=rows(n))}" for n in (200_000, 20_000)
    )
    read = "python -c \"import pandas; pandas.read_excel('log200000.xlsx', engine='openpyxl')\""
    yield against(
        "`fit`, 200,000 rows / only reading them with pandas and openpyxl", large, read, 0.5, 3
    )
    yield against("`fit`, 200,000 rows / 20,000", large, small, 12, 3)
    yield memory("`fit`, 200,000 rows", large, 1000)


def simulator():
    given = {"mtbf": 100, "mttr": 10, "repair_distribution": "lognormal", "repair_cv": 0.53}
    shifts = [
        fleetplan.Shift(start="06:00", end="18:00", posts=8),
        fleetplan.Shift(start="18:00", end="06:00", posts=4),
    ]
    groups = [fleetplan.Machine(name=str(rank), count=25, priority=rank) for rank in (1, 2)]

    def rate(work, repeats=3):
        seconds, failures = best(work, repeats)
        return failures / seconds / 1e6

    def ours(**more):
        fleet = fleetplan.Fleet(machines=50, posts=6, **given, **more)
        return rate(lambda: fleetplan.simulate(fleet, failures=10**7).failures_simulated)

    unit, plain = "million failures/s", ours()
    simpy, numba = (
        rate(lambda: peers.simpy_failures(300_000)),
        rate(lambda: peers.repyability_failures(20_000, 200)),
    )
    yield faster("Simulator, against SimPy", plain, simpy, 60, unit)
    yield faster("Simulator, against RePyability's numba engine", plain, numba, 3, unit)
    for name, more in (
        ("shifts", {"shifts": shifts}),
        ("spares", {"spares": 3}),
        ("priorities", {"groups": groups}),
    ):
        yield faster(f"With {name}, against the plain SimPy model", ours(**more), simpy, 20, unit)
    line = "fleetplan simulate -n 50 -r 6 --mtbf 100 --mttr 10 --failures"
    short, long = (megabytes(f"{line} {count}") for count in (3 * 10**6, 3 * 10**7))
    yield (
        "Memory, 30 million failures / 3 million",
        f"{long / short:.2f}×",
        "no growth",
        long < 1.1 * short,
    )
    three = "--shift 06:00-14:00@40 --shift 14:00-22:00@50 --shift 22:00-06:00@80"
    seconds, _ = best(
        lambda: process(
            "fleetplan optimise -n 16 --mtbf 22.24 --mttr 1.764 --repair-distribution lognormal "
            f"--repair-cv 3 --downtime-cost 500 {three}"
        ),
        1,
    )
    yield (
        "`optimise`, three shifts, 16 cranes, lognormal repair",
        f"{seconds:.1f} s",
        "under 20 s",
        seconds < 20,
    )


def forecast():
    from scipy import linalg, sparse

    rates, start, times = (
        peers.generator(200, 20, 100, 10),
        np.eye(201)[0],
        np.linspace(0, 1000, 100),
    )
    moves = sparse.csr_array(rates - np.diag(np.diag(rates)))
    ours, chances = best(lambda: Flow(moves, np.zeros((201, 1))).path(start, times)[0], 20)
    theirs, _ = best(lambda: peers.jmarkov_transient(rates, start, times), 3)
    error = max(
        np.abs(row - linalg.expm(rates * t)[0]).max() for t, row in zip(times, chances, strict=True)
    )
    yield faster("200 machines at 100 times, against jmarkov", ours, theirs, 50)
    yield "Their largest error", f"{error:.0e}", "under 1e-10", error < 1e-10
    line = "fleetplan forecast -n 200 -r 20 -m 170 --mtbf 100 --mttr 10 --horizon"
    yield against("`forecast`, 100 years / 1 year", f"{line} 100y", f"{line} 1y", 1.2)
    yield memory(
        "`forecast`, 5,000 machines",
        "fleetplan forecast -n 5000 -r 470 -m 4450 --mtbf 100 --mttr 10 --horizon 1000",
        1000,
    )


def machines():
    rates = peers.generator(1999, 190, 100, 10)
    moves = [
        Transition(origin=str(a), target=str(b), rate=rates[a, b])
        for a, b in np.argwhere(rates > 0)
    ]
    model = StateModel(
        states=[State(name=str(k), up=k < 200) for k in range(2000)], transitions=moves
    )
    system = np.vstack([rates.T[:-1], np.ones(2000)])
    ours, theirs = (
        best(lambda: solve_states(model))[0],
        best(lambda: np.linalg.solve(system, np.eye(1, 2000, 1999)[0]))[0],
    )
    yield (
        "A banded chain of 2,000 states / `numpy.linalg.solve`",
        f"{ours / theirs:.2f}× ({ours:.3f} s / {theirs:.3f} s)",
        "at most 5×",
        ours <= 5 * theirs,
    )
    gates = [["Gate", "Type", "Inputs"], ["Top", "OR", ",".join(f"S{s}" for s in range(25))]]
    for s in range(25):  # 20 events to a subsystem, of which two feed a second gate
        gates.append([f"S{s}", "2 of 4", ",".join(f"G{s}.{g}" for g in range(4))])
        for g in range(4):
            own = [*range(5 * g, 5 * g + 5), *[5 * g - 10] * (g > 1)]
            gates.append([f"G{s}.{g}", "OR", ",".join(f"E{20 * s + e}" for e in own)])
    events = [["Event", "Probability"], *([f"E{e}", 0.001 + e * 1e-6] for e in range(500))]
    large = workbook("large.xlsx", Gates=gates, Events=events)
    small = workbook(
        "small.xlsx", Gates=[gates[0], ["Top", "OR", "E0,E1,E2,E3,E4"]], Events=events[:6]
    )
    yield against("`tree`, 500 events / 5", f"fleetplan tree {large}", f"fleetplan tree {small}", 3)


if __name__ == "__main__":
    benchmarks = {
        f.__name__: f for f in (optimum, start_up, scale, logs, simulator, forecast, machines)
    }
    print("| What | Measured | Goal | Met |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or benchmarks:
            for *cells, met in benchmarks[name]():
                print("|", " | ".join(cells), "|", "yes" if met else "**no**", "|", flush=True)
