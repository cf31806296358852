import json
import math
import random
from fractions import Fraction

import pytest
from pytest import approx
from reference import birth_death, kpm_of
from scipy import stats
from support import CRANES, PRICES, fleet, run, shared

import fleetplan

CORE_PAPER = [
    (1, 0.773681309, 0.671633330), (2, 0.852948417, 0.841716475), (3, 0.859580312, 0.852807091),
    (4, 0.859988437, 0.853321256), (5, 0.86, 0.853332730),
]  # fmt: skip


@pytest.mark.parametrize(("posts", "kpm", "enough"), CORE_PAPER)
def test_core_paper(posts, kpm, enough):
    result = fleet(f"solve -n 5 -m 4 --kg 0.86 -r {posts}")
    assert (result["kpm"], result["p_required"]) == approx((kpm, enough), abs=1e-9)
    assert result["method"] == "exact"
    assert result["mean_wait_h"] is result["repairs_per_h"] is None


@pytest.mark.parametrize(
    ("flags", "kpm"),
    [
        ("-n 5 -r 2 --mtbf 86 --mttr 14 --spares 2 --standby-factor 0.25", 0.975739564),
        ("-n 1000 -r 95 --mtbf 100 --mttr 10", 0.903284398386),
        ("-n 100000 -r 9000 --mtbf 100 --mttr 10", 0.899998525845),
        ("-n 5 -r 1 --kg 86% --mttr 840min", 0.773681309),
        ("-n 5 -r 1 --failure-rate 14/year --repair-rate 86/year", 0.773681309),
        ("-n 5 -r 99 --mtbf '3d 14h' --mttr 14:00", 0.86),
    ],
)
def test_kpm(flags, kpm):
    assert fleet("solve", flags)["kpm"] == approx(kpm, abs=1e-9)


@pytest.mark.parametrize(
    ("kg", "row"),
    [
        (0.87, [0.7950, 0.8643, 0.8697, 0.8700, 0.87]),
        (0.75, [0.5340, 0.7164, 0.7464, 0.7498, 0.75]),
    ],
)
def test_the_core_papers_other_rows(kg, row):
    options = fleet(f"optimise -n 5 --kg {kg}")["options"]
    assert [option["kpm"] for option in options] == approx(row, abs=5e-5)


def test_a_small_tail_is_right_in_relative_terms():
    chances = fleet("solve -n 10 -r 1 --mtbf 1000 --mttr 1")["state_probabilities"]
    assert chances[-1] == approx(3.59254858e-24, rel=1e-8, abs=0)


@pytest.mark.parametrize("kg", [1e-6, 0.5, 1 - 1e-12])
def test_a_million_machines(kg):
    ample = fleetplan.solve(fleetplan.Fleet(machines=10**6, posts=10**6, kg=kg))
    assert ample.kpm == approx(kg, rel=1e-9)
    down = round(10**6 * (1 - kg))
    assert ample.state_probabilities[down] == approx(
        stats.binom.pmf(10**6 - down, 10**6, kg), rel=1e-7
    )
    starved = fleetplan.solve(fleetplan.Fleet(machines=10**6, posts=1, kg=kg))
    assert min(starved.state_probabilities) >= 0
    assert starved.kpm == approx(min(kg, kg / (1 - kg) / 10**6), rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_against_exact_fractions_and_littles_law(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 40)
    r = rng.randint(1, 12)
    spares = rng.choice([0, 0, 1, 4])
    mtbf = rng.randint(1, 5000)
    mttr = rng.randint(1, 60)
    standby = rng.choice([0, 0.25, 1])
    rates, chances = birth_death(n, r, mtbf, mttr, spares, standby)
    result = fleetplan.solve(
        fleetplan.Fleet(
            machines=n, posts=r, spares=spares, standby_factor=standby, mtbf=mtbf, mttr=mttr
        )
    )
    flow = sum(rate * p for rate, p in zip(rates, chances, strict=True))
    expected = {
        "state_probabilities": tuple(map(float, chances)),
        "p_at_least": tuple(float(sum(chances[: len(chances) - m])) for m in range(len(chances))),
        "kpm": float(kpm_of(chances, n)),
        "repairs_per_h": float(flow),
        "mean_queue": float(sum(p * max(k - r, 0) for k, p in enumerate(chances))),
        "p_wait": float(sum(a * p for a, p in zip(rates[r:], chances[r:], strict=True)) / flow),
        "p_all_busy": float(sum(chances[r:])),
        "post_utilisation": float(flow * mttr / r),
    }
    for key, value in expected.items():
        assert getattr(result, key) == approx(value, rel=1e-10, abs=1e-300), key
    assert result.mean_down == approx(result.repairs_per_h * (result.mean_wait_h + mttr), rel=1e-10)


@pytest.mark.parametrize("posts", [1, 2])
def test_a_tenth_of_failures_wait_longer_than_the_90th_percentile(posts):
    result = fleet("solve", CRANES, f"-r {posts}")
    _, seen = birth_death(4, posts, 86, 14)  # a failure sees the fleet without itself
    waits = [
        stats.gamma.sf(result["wait_p90_h"], k - posts + 1, scale=14 / posts)
        for k in range(posts, 5)
    ]
    assert sum(float(p) * w for p, w in zip(seen[posts:], waits, strict=True)) == approx(0.1)


def test_cost_and_operating_hours():
    result = fleet("solve -r 1", CRANES, PRICES)
    assert result["cost_per_h"] == approx(934.163398, abs=1e-6)
    assert result["operating_h_per_year"] == approx(5 * 8760 * 0.773681309)


def test_the_terminal_shows_every_state_and_the_inputs():
    text = run("solve -r 1 -n 5 -m 4 --mtbf 86 --mttr 840min --full").stdout
    assert "With 1 post, fleet availability (Kpm) is 77.4%." in text
    for p in birth_death(5, 1, 86, 14)[1]:
        assert f"{float(p):.6f}" in text
    assert ["MTTR", "14", "h"] in [line.split() for line in text.splitlines()]


def test_published_queues():
    keys = {
        "L": "mean_down",
        "Lq": "mean_queue",
        "utilisation": "post_utilisation",
        "Wq": "mean_wait_h",
        "availability": "kpm",
        "P_all_busy": "p_all_busy",
        "cost": "cost_per_h",
    }
    cases = {case["id"]: case for case in json.loads(shared("published.json").read_text())}
    checked = 0
    for name in ("rossetti-5-cost", "anderson-kolkmeyer-6", "heizer-printers-5"):
        given = cases[name]["inputs"]
        flags = (
            f"-n {given['machines']} --mtbf {given['mean_up_h']} --mttr {given['mean_repair_h']}"
        )
        flags += (
            f" --post-cost {given.get('cost_per_repairer_h', 1)} --downtime-cost "
            f"{given.get('cost_per_down_machine_h', 1)}"
        )
        options = {str(o["posts"]): o for o in fleet("optimise", flags)["options"]}
        for key, value in cases[name]["recomputed"].items():
            figure, _, posts = key.rpartition("_r")
            if figure in keys:
                assert options[posts][keys[figure]] == approx(value, rel=1e-9, abs=1e-15)
                checked += 1
    for key, value in cases["finite-queuing-table-5"]["recomputed"].items():
        figure, load, posts = key.rsplit("_", 2)
        result = fleet(f"solve -n 5 --kg {float(1 - Fraction(load[1:]))} -r {posts[1:]}")
        assert (1 - result["mean_queue"] / 5 if figure == "F" else result["p_wait"]) == approx(
            value, rel=1e-9
        )
    assert checked == 33


def test_two_machines_by_hand():
    result = fleet("solve -n 2 -r 1 --mtbf 1 --mttr 0.5")
    assert math.isclose(result["kpm"], 0.6)
    assert math.isclose(result["p_wait"], 1 / 3)
