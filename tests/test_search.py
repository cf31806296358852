"""A search that can be trusted, where more posts gain nothing at first, or do harm."""

import pytest
from pytest import approx
from small_shops import small_shop, stocked_shop, trial
from support import CRANES, ROOT, fleet, run

CASES = ROOT / "tests" / "cases" / "open"
DAY_AND_CONTRACTOR = (
    "-n 4 --mtbf 60 --mttr 8 --call-out-time 0.5 --call-out-cost 20 --post-cost 5 "
    "--downtime-cost 100 --shift 08:00-16:00"
)


@pytest.mark.parametrize("name", ["search_two_post_job", "search_two_post_job_at_4_4"])
def test_a_job_that_takes_two_posts(name):
    """An independent simulator gives 532 an hour for 4 and 4 posts, and 797 for 2 and 2."""
    plan = fleet("optimise", CASES / f"{name}.xlsx")
    assert list(plan["recommended"]["posts_by_shift"].values()) == [4, 4]
    assert plan["recommended"]["cost_per_h"] == approx(532, rel=0.01)
    assert plan["saving_per_year"] is None or plan["saving_per_year"] >= 0


def test_a_plan_keeps_up_with_planned_work():
    """Twenty machines bring 20 * (8/100 + 4/500) / 1.088 = 1.6 posts of work."""
    flags = (
        "optimise -n 20 --mtbf 500 --mttr 4 --service-every 100 --service-time 8 --post-cost 50 "
        "--downtime-cost 300"
    )
    plan = fleet(flags)
    assert plan["recommended"]["posts"] == 2
    behind = plan["cheaper_but_behind"]
    assert (behind["posts"], behind["meets_targets"]) == (1, False)
    assert behind["jobs"]["Service"]["on_schedule"] == approx(0.56, abs=0.01)
    assert "Fewer posts would cost less, but would not keep up" in run(flags).stdout


def test_where_more_posts_lower_availability():
    """With no post, the contractor takes every failure at once: Kpm is 60 / (60 + 0.5 + 8)."""
    solved = [fleet("solve", f"{DAY_AND_CONTRACTOR}={posts}") for posts in range(5)]
    assert solved[0]["kpm"] == approx(60 / 68.5)
    assert all(each["kpm"] < 0.87 for each in solved[1:])
    plan = fleet("optimise", f"{DAY_AND_CONTRACTOR}=4", "--target-kpm 0.87")
    assert (plan["recommended"]["posts"], plan["recommended"]["call_out"]) == (0, True)
    plan = fleet("optimise", f"{DAY_AND_CONTRACTOR}=4")
    assert plan["recommended"]["cost_per_h"] == approx(min(each["cost_per_h"] for each in solved))


def test_a_simulated_plan_is_never_proven():
    flags = "--post-cost 40 --downtime-cost 500 --precision 0.01"
    assert fleet("optimise", CRANES, flags)["proven"]
    assert not fleet("optimise", CRANES, flags, "--repair-distribution constant")["proven"]


@pytest.mark.parametrize(
    ("flags", "missing"),
    [("--downtime-cost 500", "post_cost"), ("--post-cost 40", "downtime_cost")],
)
def test_one_side_of_the_costs_gives_no_confidence(flags, missing):
    plan = fleet("optimise -r 1 --log", ROOT / "workbooks" / "example_log.xlsx", flags)
    assert plan["missing_cost"] == missing
    assert not plan.get("confidence")


@pytest.mark.parametrize(
    ("make", "seed"), [(small_shop, 1), (small_shop, 2), (stocked_shop, 1), (stocked_shop, 3)]
)
def test_against_brute_force(make, seed):
    """tests/benchmarks/search.py runs forty of each."""
    result = trial(make(seed))
    assert result.over_best <= 0.02
    assert (result.over_today, result.misses) == (0, 0)
