"""Speed, as ratios within one run: python tests/benchmarks/run.py [NAME ...]

It needs the `bench` and `test` extras, Chromium and Unix.
It prints the table of docs/benchmarks.md.
"""

import os

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"))

import compileall
import datetime as dt
import json
import random
import shlex
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import openpyxl
import peers
from kernel import kernel
from page_times import page
from review import speed as review_speed
from search import parts
from timing import (
    ROOT,
    SHARED,
    against,
    best,
    faster,
    megabytes,
    memory,
    process,
    units,
    workbook,
)
from wide_log import wide_log

import fleetplan
from fleetplan.machine.states import solve_states
from fleetplan.markov.transient import Evolution
from fleetplan.model.state_model import State, StateModel, Transition

MAIN = shlex.quote(str(ROOT / "workbooks" / "gantry_cranes.xlsx"))
PRICED = "--mtbf 100 --mttr 10 --post-cost 40 --downtime-cost 500"


def optimum():
    fleet = fleetplan.Fleet(machines=1000, mtbf=100, mttr=10)
    costs = fleetplan.Costs(post=40, downtime=500)
    ours, plan = best(lambda: fleetplan.optimise(fleet, costs), 50)
    theirs, posts = best(lambda: peers.jmarkov_sweep(1000, 100, 10, 40, 500), 1)
    assert posts == plan.recommended.posts
    yield faster("Optimum for 1,000 machines, against a sweep with jmarkov", ours, theirs)


def start_up():
    def imports(names):
        return f"python -c 'import {names}'"

    yield against(
        "`solve` with flags / importing numpy and click",
        "fleetplan solve -n 5 -r 2 -m 4 --mtbf 86 --mttr 14",
        imports("numpy, click"),
        15,
    )
    yield against(
        "The main job to a workbook / importing those, pandas and openpyxl",
        f"fleetplan optimise {MAIN} -o plan.xlsx",
        imports("numpy, click, pandas, openpyxl"),
    )
    yield against(
        "The main job to a page / importing pandas and pyplot",
        f"fleetplan optimise {MAIN} -o plan.html",
        imports("pandas, matplotlib.pyplot"),
    )
    size = Path("plan.html").stat().st_size
    yield "Size of that page", f"{size / 1e3:.0f} kB"


def scale():
    yield against(
        "`optimise`, 100,000 machines / 5",
        f"fleetplan optimise -n 100000 {PRICED}",
        f"fleetplan optimise -n 5 {PRICED}",
    )
    yield memory(
        "`solve --json`, 1,000,000 machines",
        "fleetplan solve -n 1000000 -r 91000 --mtbf 100 --mttr 10 --json",
    )
    yield memory("`optimise`, 1,000,000 machines", f"fleetplan optimise -n 1000000 {PRICED}")
    lines = []
    for count in (2000, 200):
        rows = [["Fleet", "Machines"], *([f"F{i}", 3 + i % 10] for i in range(count))]
        lines.append(
            f"fleetplan optimise {workbook(f'{count}.xlsx', Fleets=rows)} {PRICED} -o out.xlsx"
        )
    yield against("2,000 fleets / 200, to a workbook", *lines, 3)


def logs():
    def rows(count):
        rng = random.Random(1)
        now = dt.datetime(2020, 1, 1)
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
        "`fit`, 200,000 rows / only reading them with pandas and openpyxl", large, read, 3
    )
    yield against("`fit`, 200,000 rows / 20,000", large, small, 3)
    yield memory("`fit`, 200,000 rows", large)


def simulator():
    line = (
        "fleetplan simulate --mtbf 100 --mttr 10 --repair-distribution lognormal --repair-cv 0.53"
    )
    with mock.patch.dict(os.environ, XDG_CACHE_HOME=os.path.abspath("cache")):
        yield units("The first simulation, compiling", f"{line[10:]} -n 5 -r 1", 1)
    process(f"{line} -n 5 -r 1")

    def rate(work, repeats=3):
        seconds, failures = best(work, repeats)
        return failures / seconds / 1e6

    def ours(more):
        whole = f"{line} {more} --failures 60000000 --json"
        return rate(lambda: json.loads(process(whole))["fleets"][0]["failures_simulated"], 2)

    unit = "million failures/s"
    plain = ours("-n 50 -r 6")
    simpy = rate(lambda: peers.simpy_failures(300_000))
    yield faster("Simulator, against SimPy", plain, simpy, unit)
    numba = rate(lambda: peers.repyability_failures(20_000, 200))
    yield faster("Simulator, against RePyability's numba engine", plain, numba, unit)
    groups = [["Machine", "Count", "Priority"], ["A", 25, 1], ["B", 25, 2]]
    ranked = workbook("ranked.xlsx", Fleets=[["Fleet", "Posts"], ["F", 6]], Machines=groups)
    for name, more in (
        ("shifts", "-n 50 --shift 06:00-18:00=8 --shift 18:00-06:00=4"),
        ("spares", "-n 50 -r 6 --spares 3"),
        ("priorities", ranked),
    ):
        yield faster(f"With {name}, against the plain SimPy model", ours(more), simpy, unit)
    short, long = (megabytes(f"{line} -n 50 -r 6 --failures {n}") for n in (3 * 10**6, 3 * 10**7))
    yield "Memory, 30 million failures / 3 million", f"{long / short:.2f}×"


def plans():
    cost = "optimise --downtime-cost 500"
    three = f"{cost} --shift 06:00-14:00@40 --shift 14:00-22:00@50 --shift 22:00-06:00@80"
    cranes = "-n 16 --mtbf 22.24 --mttr 1.764 --repair-distribution lognormal --repair-cv 3"
    yield units("Plan: 16 lognormal cranes, three shifts", f"{three} {cranes}")
    spares = "-n 200 --mtbf 200 --mttr 8 --delay 24 --post-cost 40 --spare-cost 60"
    yield units("Plan: 200 machines, a delay, spares", f"{cost} {spares}")
    spares = "-n 60 --mtbf 100 --mttr 8 --repair-cv 2 --spare-cost 60"
    yield units("Plan: 60 machines, CV 2, three shifts, spares", f"{three} {spares}")
    rota = f"optimise '{ROOT / 'tests' / 'cases' / 'weekly_rota.xlsx'}'"
    yield units("Plan: a rota of 21 shifts", rota, 1)
    yield memory("Its memory", f"fleetplan {rota}")
    terminal = ROOT / "workbooks" / "container_terminal.xlsx"
    yield units("Plan: the container terminal", f"optimise '{terminal}'", 1)
    book = openpyxl.load_workbook(terminal)
    for sheet, header in (("Fleets", "Machines"), ("Fleets", "Required"), ("Shifts", "Posts")):
        (column,) = (c for c in book[sheet].columns if c[0].value == header)
        for cell in column[1:]:
            cell.value *= 10
    book.save("ten.xlsx")
    lines = "fleetplan optimise ten.xlsx", f"fleetplan optimise '{terminal}'"
    yield against("Ten times its machines / that", *lines, 1)


def real_logs():
    for title, name, more in (
        ("port", "port_cranes_daily.xlsx", "--where EQUIPT=STS* -r 3"),
        ("steel", "steel_mill_cranes.xlsx", "-r 1"),
        ("subway", "subway_lifts.csv", "-r 15"),
        ("tram", "trams.xlsx", "-r 2"),
        ("truck", "truck_workshop.xlsx", "-r 40"),
        ("car parts", "car_parts_plants.xlsx", "-r 20"),
    ):
        path = SHARED / "logs" / name
        if not path.exists():
            continue
        costs = "--post-cost 40 --downtime-cost 500"
        yield units(f"Plan from the {title} log", f"optimise --log '{path}' {more} {costs}")
        if title in ("port", "tram"):
            yield units("Its forecast, 13 weeks", f"forecast --log '{path}' {more} --horizon 2184")
        if title in ("tram", "car parts"):
            yield units("Its review, with no posts", f"review '{path}'")
            yield units("Its review, with posts", f"review '{path}' {more} {costs}")


def forecast():
    from scipy import linalg, sparse

    rates = peers.generator(200, 20, 100, 10)
    start = np.eye(201)[0]
    times = np.linspace(0, 1000, 100)
    moves = sparse.csr_array(rates - np.diag(np.diag(rates)))
    ours, chances = best(lambda: Evolution(moves, np.zeros((201, 1))).path(start, times)[0], 20)
    theirs, _ = best(lambda: peers.jmarkov_transient(rates, start, times), 3)
    error = max(
        np.abs(row - linalg.expm(rates * t)[0]).max() for t, row in zip(times, chances, strict=True)
    )
    yield faster("200 machines at 100 times, against jmarkov", ours, theirs)
    yield "Their largest error", f"{error:.0e}"
    line = "fleetplan forecast -n 200 -r 20 -m 170 --mtbf 100 --mttr 10 --horizon"
    yield against("`forecast`, 100 years / 1 year", f"{line} 100y", f"{line} 1y")
    yield memory(
        "`forecast`, 5,000 machines",
        "fleetplan forecast -n 5000 -r 470 -m 4450 --mtbf 100 --mttr 10 --horizon 1000",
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
    ours, _ = best(lambda: solve_states(model))
    theirs, _ = best(lambda: np.linalg.solve(system, np.eye(1, 2000, 1999)[0]))
    yield (
        "A banded chain of 2,000 states / `numpy.linalg.solve`",
        f"{ours / theirs:.2f}× ({ours:.3f} s / {theirs:.3f} s)",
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
    yield against("`tree`, 500 events / 5", f"fleetplan tree {large}", f"fleetplan tree {small}")


BENCHMARKS = {
    "optimum": optimum,
    "start_up": start_up,
    "scale": scale,
    "logs": logs,
    "wide_log": wide_log,
    "simulator": simulator,
    "kernel": kernel,
    "plans": plans,
    "parts": parts,
    "real_logs": real_logs,
    "review": review_speed,
    "page": page,
    "forecast": forecast,
    "machines": machines,
}

if __name__ == "__main__":
    compileall.compile_dir(ROOT / "fleetplan", quiet=1)  # an install has its bytecode
    print("| What | Measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or BENCHMARKS:
            for cells in BENCHMARKS[name]():
                print("|", " | ".join(cells), "|", flush=True)
