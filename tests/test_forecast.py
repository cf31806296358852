from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from reference import generator
from scipy.linalg import expm
from support import CRANES, WORKBOOKS, data, fleet, refusal, run


@pytest.mark.parametrize(
    ("down", "expected"),
    [
        (0, (0.863359329, 0.606781257, 65.1142857, 162.570843, 3.02892731)),
        (1, (0.850900762, 0.430324752, 47.9142857, 150.819745, 5.43566866)),
    ],
)
def test_a_vessel_call(down, expected):
    r = fleet("forecast -r 2 --horizon 36", CRANES, f"--down-now {down}")
    figures = r["kpm"][-1], r["p_no_shortage"], r["mean_time_to_shortage_h"], r["machine_hours"]
    assert (*figures, r["shortage_h"]["mean"]) == approx(expected, rel=1e-8)
    for key, posts in (("one_post_fewer", 1), ("one_post_more", 3)):
        with_hours = np.zeros((7, 7))
        with_hours[:6, :6] = generator(5, posts, 86, 14)
        with_hours[:6, 6] = range(5, -1, -1)
        assert r[key]["machine_hours"] == approx(expm(36 * with_hours)[down, 6])


def test_two_hundred_machines():
    r = fleet("forecast -n 200 -r 20 -m 170 --mtbf 100 --mttr 10 --horizon 1000 --precision 0.01")
    assert (r["p_no_shortage"], r["mean_time_to_shortage_h"]) == approx(
        (0.00204140497, 185.149933), rel=1e-8
    )
    chances = expm(generator(200, 20, 100, 10) * r["times_h"][3])[0]
    assert r["p_required"][3] == approx(chances[:31].sum(), abs=1e-10)


def test_a_stiff_decade():
    r = fleet("forecast -n 6 -r 2 -m 3 --mtbf 3300 --mttr 6min --horizon 10y --precision 0.01")
    step = total = Fraction(0)
    for k in range(4):
        step = (1 + 10 * min(k, 2) * step) / Fraction(6 - k, 3300)
        total += step
    assert r["mean_time_to_shortage_h"] == approx(float(total), rel=1e-9)
    assert total > 1e15
    assert 1 - r["p_no_shortage"] == approx(87_600 / float(total), rel=1e-3)


def test_percentiles_and_the_contract_against_a_plain_simulation():
    rng = np.random.default_rng(0)
    rates = generator(5, 2, 86, 14)
    short = []
    kpm = []
    for _ in range(5000):
        hours = np.zeros(6)
        k = 1
        left = 36.0
        while left > 0:
            stay = rng.exponential(-1 / rates[k, k])
            hours[k] += min(stay, left)
            left, k = (
                left - stay,
                k + (1 if k < 5 and rng.random() < -rates[k, k + 1] / rates[k, k] else -1),
            )
        short.append(hours[2:].sum())
        kpm.append(hours @ range(5, -1, -1) / 180)
    r = fleet("forecast -r 2 --horizon 36 --down-now 1 --target-kpm 0.85", CRANES)
    assert r["shortage_h"]["p90"] == approx(np.quantile(short, 0.9), abs=1)
    assert r["p_target_kpm"] == approx(np.mean(np.array(kpm) >= 0.85), abs=0.025)
    assert r["margin"]["shortage_h"]["p90"] > 0


def test_a_weekend_with_no_crew():
    r = fleet("forecast --horizon 48 --start 'Sat 00:00' --shift 'Mon-Fri 08:00-16:00=2'", CRANES)
    assert r["kpm"][-1] == approx(np.exp(-48 / 86))


def test_a_start_in_shortage():
    r = fleet("forecast -r 2 --horizon 36 --down-now 2", CRANES)
    assert (r["p_no_shortage"], r["mean_time_to_shortage_h"]) == (0, 0)


def test_every_kind_of_fleet_settles_to_its_long_run():
    path = WORKBOOKS / "real_fleets.xlsx"
    results = data("forecast", path, "--horizon 600 --precision 0.01")["fleets"]
    assert [r["kpm"][-1] for r in results] == approx(
        [0.852948417, 0.794452157, 0.723887571, 0.8239], abs=0.02
    )
    assert [r["method"] for r in results] == ["exact", "exact", "simulation", "exact"]


def test_the_terminal_shows_the_curve():
    assert "Time from now (h)" in run("forecast -r 2 --horizon 36 --full", CRANES).stdout


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--horizon 36", "Add MTBF or MTTR"),
        ("--mttr 14 --horizon 36 --down-now 6", "only 5 machines"),
        ("--mttr 14 --horizon 0", "more than 0"),
        ("--mttr 14", "--horizon"),
    ],
)
def test_bad_input(flags, expected):
    assert expected in refusal("forecast -n 5 -r 1 --kg 0.86", flags)
