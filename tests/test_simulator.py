"""The event kernel and the search, against independent values and a plain simulator."""

import itertools
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from support import fleet, refusal, workbook

import fleetplan
from fleetplan import Costs, Demand, Fleet, Machine, Shift


def test_short_repairs_wait_for_a_post_on_duty():
    found = fleet(
        'solve -n 5 -m 4 --mtbf 86 --mttr 4 --repair-cv 4 --shift "Mon-Fri 08:00-16:00=2"'
    )
    assert (found["kpm"], found["p_required"]) == approx((0.719, 0.629), abs=0.004)


def test_a_bad_start_is_no_steady_hazard():
    found = fleet(
        "forecast -n 8 -r 2 -m 5 --mtbf 400 --mttr 6 --repair-distribution lognormal "
        "--repair-cv 0.5 --horizon 72h --down-now 3"
    )
    margin = found["margin"]["mean_time_to_shortage_h"]
    assert found["mean_time_to_shortage_h"] == approx(408_000, abs=27_000 + margin)


def test_machines_that_just_failed_have_their_delay():
    found = fleet(
        "forecast -n 5 -r 2 -m 4 --mtbf 200 --mttr 4 --delay 72 --down-now 2 --horizon 24"
    )
    assert (found["mean_kpm"], found["shortage_h"]["mean"]) == approx((0.610, 20.19), rel=0.005)


def test_a_long_forecast_with_constant_repairs_nears_the_long_run():
    given = '-n 20 -m 15 --mtbf 100 --mttr 2 --shift "06:00-22:00=2" --repair-distribution constant'
    ahead = fleet("forecast --horizon 26280", given)["mean_kpm"]
    assert ahead == approx(fleet("solve", given)["kpm"], abs=0.002)


def test_a_level_of_demand_so_rare_that_one_run_has_it():
    # All five are needed nearly always, so the first failure is a shortage: after 86 / 5 hours.
    demand = [Demand(share=0.999, required=5), Demand(share=0.001, required=4)]
    given = Fleet(machines=5, posts=2, mtbf=86, mttr=14, repair_cv=0.5, demand=demand)
    found = fleetplan.forecast(given, horizon=24, precision=0.01)
    assert found.p_no_shortage == approx(np.exp(-24 * 5 / 86), abs=0.05)
    assert found.mean_time_to_shortage_h == approx(86 / 5, abs=2)


def test_the_chance_to_wait_with_priorities_and_shifts():
    groups = [Machine(name=str(rank), count=3, priority=rank) for rank in (1, 2)]
    shifts = [
        Shift(start="06:00", end="18:00", posts=3),
        Shift(start="18:00", end="06:00", posts=2),
    ]
    found = fleetplan.simulate(Fleet(mtbf=200, mttr=4, groups=groups, shifts=shifts))
    assert found.p_wait == approx(0.0019, abs=0.0003)


def test_constant_laws():
    laws = "--repair-distribution constant --uptime-distribution constant"
    found = fleet("solve -n 12 -r 2 --mtbf 88.4 --mttr 14", laws)
    assert found["kpm"] == approx(88.4 / 102.4, abs=3e-5)


def test_the_sensitivity_table_has_the_optimum():
    found = fleet(
        'optimise -n 5 -m 3 --mtbf 450 --mttr 30 --shift "06:00-18:00@40" --shift '
        '"18:00-06:00@130" --downtime-cost 50 --target-probability 99%'
    )
    (lower,) = (row["lower"] for row in found["sensitivity"] if row["input"] == "MTTR")
    assert [*lower["posts_by_shift"].values()] == [3, 0]
    assert lower["cost_per_year"] == approx(738_001, abs=1)


def test_the_search_matches_brute_force():
    def shifts(*posts):
        hours = ("06:00", "14:00", 40), ("14:00", "22:00", 60), ("22:00", "06:00", 130)
        return [
            Shift(start=start, end=end, post_cost=cost, posts=count)
            for (start, end, cost), count in zip(hours, posts, strict=True)
        ]

    given = {"machines": 4, "mtbf": 40, "mttr": 6, "repair_cv": 0.5}
    costs = Costs(downtime=300)
    least = min(
        fleetplan.solve(Fleet(shifts=shifts(*posts), **given), costs).cost_per_h
        for posts in itertools.product((1, 2, 3), (0, 1, 2), (0, 1))
    )
    plan = fleetplan.optimise(Fleet(shifts=shifts(None, None, None), **given), costs)
    assert plan.recommended.cost_per_h == approx(least, rel=0.005)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_a_seed_gives_the_same_on_one_core():
    given = "simulate -n 9 -r 2 --mtbf 50 --mttr 8 --repair-cv 2"
    cores = os.sched_getaffinity(0)
    on_all = fleet(given)
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert fleet(given) == on_all
    finally:
        os.sched_setaffinity(0, cores)


def test_exact_answers_never_import_numba():
    code = (
        "import sys, fleetplan; fleetplan.load(n=5, r=1, mtbf=86, mttr=14, post_cost=40, "
        "downtime_cost=500, operating='06:00-18:00').optimise(); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_a_cached_simulator_loads_without_the_compiler():
    fleet("simulate -n 5 -r 1 --mtbf 86 --mttr 14")
    code = (
        "import sys, fleetplan as f; one = f.Fleet(machines=1, posts=1, mtbf=86, mttr=14); "
        "print(round(f.simulate(one).kpm, 2), 'numba.np.linalg' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "0.86 False\n"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_a_run():
    code = (
        "import signal, fleetplan; from fleetplan.model.progress import listener; "
        "signal.signal(2, signal.default_int_handler); "
        "listener.set(lambda said: 'Compil' in said or print(said, flush=True)); "
        "fleetplan.load(n=50, r=6, mtbf=100, mttr=10).simulate(failures=2 * 10**8); print('done')"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        said, errors = process.communicate()
    assert "KeyboardInterrupt" in errors and "done" not in said


def test_curves_have_a_limit():
    states = [["State", "Up"], *([f"S{k}", "yes" if k else "no"] for k in range(500))]
    moves = [["From", "To", "Rate"], *([f"S{k}", f"S{(k + 1) % 500}", 1] for k in range(500))]
    path = workbook(States=states, Transitions=moves)
    assert "2,000,000" in refusal("states", path, "--horizon 5000 --step 1")
