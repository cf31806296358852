"""Operating hours, jobs, crews and call-outs. The values are from independent Markov chains."""

import itertools

import numpy as np
import pytest
from pytest import approx
from support import WORKBOOKS, data, fleet, refusal, run, workbook

FIVE = "-n 5 --mtbf 86 --mttr 14"
TWELVE = '-n 12 --mtbf 40 --mttr 4 --operating "Mon-Fri 06:00-22:00"'
SERVICES = "--service-every 250 --service-time 8"
SIX = [["Fleet", "Machines"], ["F", 6]]


def trades(mechanics=2, electricians=1, crew="Electricians"):
    return workbook(
        Fleets=SIX,
        Jobs=[["Job", "MTBF", "MTTR", "Crew"], ["M", 70, 8, "Mechanics"], ["E", 160, 5, crew]],
        Crews=[
            ["Crew", "Posts", "Post cost"],
            ["Mechanics", mechanics, 60],
            ["Electricians", electricians, 90],
        ],
    )


def shared_shop(second_cost=60):
    head = ["Fleet", "Machines", "MTBF", "MTTR", "Downtime cost", "Post cost", "Crew"]
    return workbook(
        Fleets=[
            head,
            ["A", 5, 86, 14, 500, 60, "Shop"],
            ["B", 8, 120, 14, 300, second_cost, "Shop"],
        ]
    )


def assert_kpm(found, expected, more=0):
    margin = (found.get("margin") or {}).get("kpm", 0)
    assert found["kpm"] == approx(expected, abs=1e-6 + more + 2 * margin)


@pytest.mark.parametrize("command", ["solve", "simulate"])
@pytest.mark.parametrize(
    ("flags", "kpm", "within"),
    [
        (f"{FIVE} -r 1 --operating 06:00-18:00", 0.895643, 0),
        (f"{TWELVE} -r 1", 0.866426, 0),
        (f"{TWELVE} -r 2", 0.919897, 0),
        (f"{FIVE} -r 5 {SERVICES}", 0.836967, 0),
        (f"{FIVE} -r 1 {SERVICES}", 0.7504, 0.001),
        (f"{FIVE} -r 1 --call-out-cost 240 --call-out-time 2", 0.853701, 0),
    ],
)
def test_one_fleet(command, flags, kpm, within):
    assert_kpm(fleet(command, flags), kpm, within)


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_trades_and_jobs_that_take_several_posts(command):
    assert_kpm(fleet(command, trades()), 0.865062)
    jobs = [["Job", "MTBF", "MTTR", "Posts"], ["Light", 62.5, 2, 1], ["Heavy", 250, 12, 3]]
    assert_kpm(fleet(command, workbook(Fleets=SIX, Jobs=jobs), "-r 4"), 0.909172)


@pytest.mark.parametrize(
    "make",
    [
        lambda: [f"{FIVE} -r 5 -m 4 {SERVICES} --downtime-cost 5"],
        lambda: [
            workbook(Fleets=SIX, Jobs=[["Job", "MTBF", "MTTR"], ["J", 70, 8]]),
            "-r 2 --uptime-cv 0.5",
        ],
    ],
    ids=["services with a post each", "a law of uptime that no job uses"],
)
def test_what_a_release_simulated_keeps_its_margins_now_that_it_is_exact(make):
    exact = fleet("solve", *make())
    simulated = fleet("simulate", *make())
    assert (exact["method"], exact["failures_simulated"]) == ("exact", 0)
    assert exact["precision_reached"] and set(simulated) <= set(exact)
    assert not any(np.any(exact["margin"][key]) for key in simulated["margin"])
    assert exact["wait_p90_h"] == approx(simulated["wait_p90_h"], rel=0.05)
    said = run("solve", *make(), "--full").stdout
    assert "Exact for these inputs" in said and "±" not in said


def test_a_shared_crew():
    plans = data("optimise", shared_shop())["fleets"]
    best = [plan["recommended"] for plan in plans]
    assert [option["posts"] for option in best] == [3, 3]
    assert [option["kpm"] for option in best] == approx([0.849281, 0.886554], abs=1e-6)
    assert sum(option["cost_per_h"] for option in best) == approx(829.067, abs=1e-3)
    assert plans[0]["saving_from_sharing_per_year"] == approx((884.813 - 829.067) * 8760, abs=10)


def test_fleets_with_unlike_repairs_on_one_crew():
    head = ["Fleet", "Machines", "MTBF", "MTTR", "Crew", "Posts"]
    path = workbook(Fleets=[head, ["A", 4, 1, 1, "C", 3], ["B", 2, 1, 0.1, "C", 3]])
    first, second = data("solve", path)["fleets"]
    assert_kpm(first, 1 - 2.0545 / 4, 2e-5)
    assert_kpm(second, 1 - 0.36172 / 2, 5e-6)


def test_a_contractor_is_tried():
    costs = "--post-cost 120 --downtime-cost 500 --call-out-cost 240 --call-out-time 2"
    plan = fleet("optimise", FIVE, costs)
    best = plan["recommended"]
    own = [o for o in plan["options"] if not o["call_out"]]
    assert (best["posts"], best["call_out"], plan["proven"]) == (1, True, True)
    assert best["cost_per_h"] == approx(556.065, abs=1e-3)
    assert min(option["cost_per_h"] for option in own) == approx(607.629, abs=1e-3)


def test_headcount():
    assert fleet("solve", FIVE, "-r 2 --hours-per-person 1850")["headcount"] == 10


def test_the_plan_for_two_crews_matches_brute_force():
    least = min(
        fleet("solve", trades(*posts), "--downtime-cost 900")["cost_per_h"]
        for posts in itertools.product((1, 2, 3, 4), (1, 2))
    )
    best = fleet("optimise", trades(), "--downtime-cost 900")["recommended"]
    assert best["cost_per_h"] == approx(least, rel=0.005)


def test_planned_work_that_cannot_keep_up_is_a_finding():
    said = run("solve -n 30 -r 1 --mtbf 60 --mttr 4 --service-every 50 --service-time 8").stdout
    assert "keep up" in said


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: trades(crew="Electrcians"), ["D3", "Did you mean 'Electricians'"]),
        (lambda: shared_shop(75), ["F3", "60"]),
        (lambda: workbook(Fleets=SIX, Jobs=[["Job", "MTTR"], ["J", 2]]), ["Jobs", "neither"]),
        (
            lambda: workbook(Fleets=SIX, Jobs=[["Job", "MTTR", "MTBF", "Every"], ["J", 2, 9, 9]]),
            ["D2", "both"],
        ),
        (
            lambda: workbook(Fleets=SIX, Jobs=[["Job", "MTTR", "MTBF", "Posts"], ["J", 2, 9, 5]]),
            ["D2", "needs 5"],
        ),
        (
            lambda: workbook(
                Fleets=SIX, Jobs=[["Job", "MTTR", "MTBF"], *([f"J{k}", 2, 900] for k in range(201))]
            ),
            ["200"],
        ),
    ],
)
def test_bad_shops_are_refused_by_cell(make, words):
    said = refusal("solve", make(), "-r 2")
    assert all(word in said for word in words), said


def test_a_shop_s_result_runs_again():
    path = WORKBOOKS / "container_terminal.xlsx"
    first = data("solve", path, "--precision 0.01 -o out.xlsx")["fleets"]
    assert [f["kpm"] for f in data("solve out.xlsx")["fleets"]] == [f["kpm"] for f in first]
