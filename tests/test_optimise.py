import random
from itertools import product

import pytest
from pytest import approx
from reference import birth_death, kpm_of
from support import CRANES, PRICES, WORKBOOKS, fleet, run

import fleetplan


def brute_force(n, m, mtbf, mttr, costs, spares=(0,), target=0):
    """(cost, posts, spares) of every option that meets the target, the cheapest first."""
    options = []
    for r, s in product(range(1, n + max(spares) + 1), spares):
        rates, chances = birth_death(n, r, mtbf, mttr, s)
        kpm, flow = float(kpm_of(chances, n)), float(sum(map(lambda a, p: a * p, rates, chances)))
        cost = r * costs.get("post", 0) + s * costs.get("spare", 0) + flow * costs.get("repair", 0)
        cost += n * (1 - kpm) * costs["downtime"] + float(
            sum(chances[n + s - m + 1 :])
        ) * costs.get("shortage", 0)
        options += [(cost, r, s)] if kpm >= target else []
    return sorted(options)


def test_the_main_job():
    plan = fleet("optimise", WORKBOOKS / "gantry_cranes.xlsx")
    assert (plan["recommended"]["posts"], plan["today"]["posts"]) == (2, 1)
    assert plan["recommended"]["cost_per_h"] == approx(605.912482, abs=1e-6)
    assert plan["today"]["cost_per_h"] == approx(934.163398, abs=1e-6)
    assert [option["posts"] for option in plan["options"]] == [1, 2, 3, 4, 5]
    assert "state_probabilities" not in plan["recommended"]


def test_the_answer_comes_first():
    _heading, answer, *_ = run("optimize -r 1", CRANES, PRICES).stdout.split("\n\n")
    assert " ".join(answer.split()).startswith(
        "Use 2 posts (today 1). Fleet availability (Kpm) rises from 77.4% to 85.3%, "
        "and yearly cost falls by 2.88 million."
    )


def test_spares_are_planned_once_they_have_a_cost():
    best = fleet(
        "optimise -n 5 --mtbf 86 --mttr 14 --post-cost 40 --downtime-cost 500 --spare-cost 60"
    )["recommended"]
    assert (best["posts"], best["spares"], best["cost_per_h"]) == approx((2, 2, 256.161461))


@pytest.mark.parametrize("seed", range(30))
def test_against_brute_force(seed):
    rng = random.Random(seed)
    n, mtbf, mttr = rng.randint(1, 16), rng.randint(5, 200), rng.randint(1, 40)
    m, target = rng.randint(1, n), rng.choice([None, None, 0.8])
    costs = {name: rng.choice([0, 30, 2000]) for name in ("spare", "shortage", "repair")}
    costs |= {"post": rng.randint(1, 200), "downtime": rng.randint(1, 900)}
    expected = brute_force(n, m, mtbf, mttr, costs, range(5 if costs["spare"] else 1), target or 0)
    machines = fleetplan.Fleet(machines=n, required=m, mtbf=mtbf, mttr=mttr)
    best = fleetplan.optimise(
        machines, fleetplan.Costs(**costs), target_kpm=target, max_spares=4
    ).recommended
    assert (best and (best.cost_per_h, best.posts, best.spares)) == (
        approx(expected[0]) if expected else None
    )


def test_a_large_fleet_shows_the_options_around_its_optimum():
    machines = {"machines": 1000, "mtbf": 100, "mttr": 10}
    costs = fleetplan.Costs(post=40, downtime=500)
    plan = fleetplan.optimise(fleetplan.Fleet(**machines), costs)
    sweep = {
        r: fleetplan.solve(fleetplan.Fleet(posts=r, **machines), costs).cost_per_h
        for r in range(1, 300)
    }
    assert plan.recommended.posts == min(sweep, key=sweep.get)
    assert 5 < len(plan.to_frame()) < 30


def test_capital_is_an_annuity():
    yearly = 100_000 / sum(1.08**-year for year in range(1, 11))
    flags = "--post-capital 100000 --life 10 --discount-rate 8% --downtime-cost 500 -r 1"
    assert fleet("optimise", CRANES, flags)["today"]["cost_split_per_h"]["posts"] == approx(
        yearly / 8760
    )


@pytest.mark.parametrize(
    ("goal", "posts"), [("--target-kpm 0.85", 2), ("--target-probability 85%", 3), ("", 3)]
)
def test_without_costs(goal, posts):
    best = fleet("optimise", CRANES, goal)["recommended"]
    assert (best["posts"], best["cost_per_h"]) == (posts, None)


def test_an_unreachable_target_still_gets_its_report():
    plan = fleet("optimise --target-kpm 0.9 -o plan.xlsx", CRANES, code=3)
    assert plan["recommended"] is None
    assert plan["best_reachable"]["kpm"] == approx(0.86)
    assert "own reliability" in plan["limited_by"]
    assert "--max-posts" in run("optimise --target-kpm 0.85 --max-posts 1", CRANES, code=3).stdout


def test_the_range_of_downtime_cost_ends_where_the_optimum_changes():
    low, high = fleet("optimise", CRANES, "--post-cost 40 --downtime-cost 500")[
        "downtime_cost_range"
    ]
    costs = (low * 0.999, low * 1.001, high * 0.999, high * 1.001)
    assert [brute_force(5, 4, 86, 14, {"post": 40, "downtime": c})[0][1] for c in costs] == [
        1,
        2,
        2,
        3,
    ]


def test_what_matters_most():
    rows = fleet("optimise", CRANES, PRICES)["sensitivity"]
    costs = {"post": 40, "downtime": 500, "shortage": 1000}
    for side, factor in (("lower", 0.8), ("higher", 1.2)):
        expected = {
            "MTBF": brute_force(5, 4, 86 * factor, 14, costs),
            "MTTR": brute_force(5, 4, 86, 14 * factor, costs),
        }
        expected |= {
            f"{k.capitalize()} cost": brute_force(5, 4, 86, 14, costs | {k: v * factor})
            for k, v in costs.items()
        }
        assert {
            row["input"]: (row[side]["cost_per_year"] / 8760, row[side]["posts"]) for row in rows
        } == {name: approx(options[0][:2]) for name, options in expected.items()}
    effects = [abs(row["higher"]["cost_per_year"] - row["lower"]["cost_per_year"]) for row in rows]
    assert effects == sorted(effects, reverse=True)
