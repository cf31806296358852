"""Shifts, laws, delays, spares, unlike machines and demand, solved and simulated."""

import numpy as np
import pytest
from pytest import approx
from reference import (
    birth_death,
    kpm_of,
    lognormal,
    over_a_week,
    parts_chain,
    ranked_at_one_post,
    stops,
    takacs_kpm,
)
from scipy import linalg
from support import CRANES, WORKBOOKS, data, fleet, refusal, run, workbook

import fleetplan

UNLIKE = [(60, 20), (60, 20), (90, 10), (120, 6), (200, 4)]


def of_cranes(chances):
    """Kpm, and the chance that at least four of the five are up."""
    return float(kpm_of(chances, 5)), float(sum(chances[:2]))


def with_a_delay():
    # With no stock, the wait for a part is a delay.
    rates, _, kpm = parts_chain(5, 2, 86, 14, lead_time=10, stock=0)
    chances = linalg.null_space(rates.T)[:, 0]
    return np.bincount(np.rint(5 - 5 * kpm).astype(int), chances / chances.sum())


WEEKDAYS = of_cranes(over_a_week(5, 86, 14, [(8, 2), (16, 0)] * 5 + [(48, 0)]))
EXACT = [
    (f"{CRANES} --shift 'Mon-Fri 08:00-16:00=2'", *WEEKDAYS),
    (f"{CRANES} --shift 'Mon-Fri 08:00-16:00=1' --shift 'Mon-Fri 08:00-16:00=1'", *WEEKDAYS),
    (f"{CRANES} --shift 'Wed-Sun 20:00-04:00=2'", *WEEKDAYS),
    (f"{CRANES} -r 1 --repair-distribution constant", takacs_kpm(5, 86, 14, cv=0), None),
    (f"{CRANES} -r 1 --repair-distribution gamma --repair-cv 2", takacs_kpm(5, 86, 14, cv=2), None),
    (f"{CRANES} -r 2 --delay 10", *of_cranes(with_a_delay())),
    # Only the mean matters: of uptimes without spares, and of repairs that never wait.
    (
        f"{CRANES} -r 2 --uptime-distribution weibull --uptime-cv 0.5",
        *of_cranes(birth_death(5, 2, 86, 14)[1]),
    ),
    (
        f"{CRANES} -r 5 --repair-distribution lognormal --repair-cv 2",
        *of_cranes(birth_death(5, 5, 86, 14)[1]),
    ),
    (
        "-n 5 -r 2 --mtbf 86 --mttr 14 --spares 2 --standby-factor 0.25",
        float(kpm_of(birth_death(5, 2, 86, 14, spares=2, standby=0.25)[1], 5)),
        None,
    ),
    (
        f"-n 3 -r 1 --failure-rate 1.5 --mttr {2 / 2.2} --repair-cv {0.5**0.5}",
        takacs_kpm(3, 1 / 1.5, 2 / 2.2, cv=0.5**0.5),
        None,
    ),
]


def agrees(given, kpm, enough=None):
    exact = fleet("solve", given)
    simulated = fleet("simulate", given)
    assert (exact["method"], simulated["method"]) == ("exact", "simulation")
    for key, value in (("kpm", kpm), ("p_required", enough)):
        if value:
            assert exact[key] == approx(value, abs=1e-8)
            assert simulated[key] == approx(value, abs=1.6 * simulated["margin"][key])
    assert simulated["margin"]["kpm"] <= 0.001
    return exact, simulated


@pytest.mark.parametrize(("flags", "kpm", "enough"), EXACT, ids=[each[0] for each in EXACT])
def test_exact_and_simulated(flags, kpm, enough):
    agrees(flags, kpm, enough)


@pytest.mark.parametrize("ranks", [[None] * 5, [2, 2, 2, 1, 1]])
def test_unlike_machines(ranks):
    kpm = ranked_at_one_post(UNLIKE, ranks)
    rows = [
        [f"C{i}", *times, rank] for i, (times, rank) in enumerate(zip(UNLIKE, ranks, strict=True))
    ]
    exact, simulated = agrees(
        workbook(
            Fleets=[["Posts"], [1]], Machines=[["Machine", "MTBF", "MTTR", "Priority"], *rows]
        ),
        kpm,
    )
    assert np.mean(list(exact["availability"].values())) == approx(kpm)
    assert simulated["availability"] == approx(exact["availability"], abs=0.004)


@pytest.mark.parametrize(
    ("posts", "kpm", "plain"), [(1, 0.800573963, 0.794952474), (2, 0.864930829, 0.864280523)]
)
def test_the_core_papers_mixed_fleet(posts, kpm, plain):
    path = workbook(
        Machines=[["Machine", "Kg"], *([f"C{kg}", kg] for kg in (0.8, 0.84, 0.87, 0.9, 0.94))]
    )
    result = fleet("solve", path, f"-r {posts}")
    assert (result["kpm"], result["kpm_from_mean_kg"]) == approx((kpm, plain), abs=1e-9)
    assert "Repair times are taken as equal" in run("solve", path, f"-r {posts} --full").stdout


def test_thousands_of_unlike_machines_are_exact():
    groups = [fleetplan.Machine(name=str(i), mtbf=100 + i * 1e-9, mttr=10) for i in range(1000)]
    result = fleetplan.solve(fleetplan.Fleet(posts=95, groups=groups))
    assert (result.method, result.kpm) == ("exact", approx(0.903284398386, abs=1e-8))


def test_the_example_fleets():
    plans = {
        plan["name"]: plan for plan in data("optimise", WORKBOOKS / "real_fleets.xlsx")["fleets"]
    }
    best = plans["Day and night"]["recommended"]
    assert best["posts_by_shift"] == {"Day": 3, "Night": 1}
    assert (best["cost_per_h"], best["kpm"]) == approx((533.388249, 0.836644700), abs=1e-6)
    assert np.mean(best["kpm_by_hour"]) == approx(best["kpm"], abs=1e-4)
    assert plans["Varying demand"]["today"]["p_required"] == approx(0.970165970, abs=1e-9)


def test_long_tailed_repairs_are_simulated_and_repeat():
    flags = (
        "solve -n 16 -r 2 --mtbf 22.24 --mttr 1.764 --repair-distribution lognormal --repair-cv 3"
    )
    result = fleet(flags)
    assert (result["method"], result["kpm"]) == ("simulation", approx(0.882, abs=0.003))
    assert "lognormal" in result["method_reason"]
    assert fleet(flags) == result != fleet(flags, "--seed 2")


def test_the_simulator_against_a_plain_one():
    rows = np.array(stops(np.random.default_rng(1), 8, 2, 40, lognormal(8, 0.5), 60_000))
    expected = 1 - (rows[:, 3] - rows[:, 1]).sum() / (8 * rows[-1, 1])
    result = fleet(
        "simulate -n 8 -r 2 --mtbf 40 --mttr 8 --repair-distribution lognormal --repair-cv 0.5 "
        "--failures 500000"
    )
    assert result["kpm"] == approx(expected, abs=0.004)
    assert result["wait_p90_h"] == approx(np.quantile(rows[:, 2] - rows[:, 1], 0.9), rel=0.06)
    assert result["failures_simulated"] >= 500_000


def test_margins_cover_the_exact_value():
    cranes = fleetplan.Fleet(machines=5, posts=1, mtbf=86, mttr=14, repair_distribution="constant")
    runs = [fleetplan.simulate(cranes, seed=seed, precision=0.01) for seed in range(60)]
    assert 52 <= sum(abs(r.kpm - 0.803944048) <= r.margin["kpm"] for r in runs) < 60


def test_a_run_says_when_it_stops_at_the_cap(monkeypatch):
    monkeypatch.setattr("fleetplan.model.limits.SIMULATED_FAILURES", 1000)
    assert "reached its cap" in run("simulate -r 1 --precision 1e-6", CRANES).stderr


def test_two_options_too_close_to_tell():
    flags = "-n 3 --mtbf 20 --mttr 10 --repair-distribution constant --downtime-cost 100"
    two, three = (fleet("solve", flags, f"-r {r} --precision 0.0005")["cost_per_h"] for r in (2, 3))
    plan = fleet("optimise", flags, f"--post-cost {two - three}")
    assert {plan["recommended"]["posts"], plan["too_close_to"]["posts"]} == {2, 3}


FLEETS = [["Fleet", "Machines", "MTBF", "MTTR", "Posts"], ["A", 5, 86, 14, 1]]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        (
            {"Shifts": [["Days", "From", "To", "Posts"], ["Mon-Fry", "8:00", "16:00", 1]]},
            "Shifts!A2",
        ),
        ({"Shifts": [["From", "To", "Posts"], ["8:00", "26:00", 1]]}, "Shifts!B2"),
        (
            {"Shifts": [["From", "To", "Posts"], ["8:00", "16:00", 0]]},
            "Shifts!C2: No shift has a post",
        ),
        (
            {"Demand": [["Share", "Required"], [0.5, 1], [0.4, 2]]},
            "Demand!A2: The shares of demand add up to 0.9",
        ),
        ({"Demand": [["Fleet", "Share", "Required"], ["B", 1, 1]]}, "Demand!A2: 'B' is no fleet"),
        ({"Machines": [["Machine", "Count"], ["x", 4]]}, "Fleets!B2: Machines is 5"),
    ],
)
def test_bad_rows(sheets, expected):
    assert expected in refusal("solve", workbook(Fleets=FLEETS, **sheets))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--mttr 14 --shift weekdays", "cannot be read"),
        ("--mttr 14 --repair-distribution constant --repair-cv 2", "--repair-cv"),
        ("--mttr 14 --repair-distribution gamma", "needs a Repair CV"),
        ("--delay 3", "time scale"),
    ],
)
def test_bad_flags(flags, expected):
    assert expected in refusal("solve -n 5 -r 1 --kg 0.86", flags)
