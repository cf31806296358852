"""Advice from logs of known fleets: it agrees with the record, or says that it cannot."""

import numpy as np
import pytest
from known_logs import Known
from pytest import approx
from reference_shop import hours
from support import ROOT, at, data, fleet, run, table

CASES = ROOT / "tests" / "cases"
COSTS = "--post-cost 150 --downtime-cost 500"


def planned(name, flags=f"-r 1 {COSTS}", code=0):
    return fleet("optimise --log", CASES / f"{name}.csv", flags, code=code)


def test_time_before_a_repair_is_not_won_by_posts():
    plan = planned("parts_wait_with_began", f"-r 1 {COSTS} --target-kpm 90%", code=3)
    assert plan["today"]["kpm"] == approx(0.759, abs=0.01)
    assert plan["best_reachable"]["kpm"] <= 0.782


@pytest.mark.parametrize("name", ["parts_wait_unlogged", "three_long_outages"])
def test_downtime_that_holds_no_post_buys_none(name):
    plan = planned(name)
    assert plan["recommended"]["posts"] == 1
    assert plan["today"]["kpm"] == approx(plan["fit"]["observed_kpm"], abs=0.01)
    assert sum(plan["fit"]["downtime_split_h"].values()) == approx(plan["fit"]["downtime_h"])


def test_machines_that_keep_hours():
    flags = "-r 1 --post-cost 240 --downtime-cost 500"
    result = run("optimise --log", CASES / "two_shift_machines.csv", flags)
    assert "Use 2 posts" in result.stdout
    assert '--operating "Mon-Fri 06:00-22:00"' in result.stderr


def test_a_crew_that_keeps_hours():
    plan, shift = planned("weekday_crew"), '--shift "Mon-Fri 08:00-16:00"'
    assert shift in plan["fit"]["agreement"]["reason"]
    assert not plan["confidence"] and plan["saving_per_year"] is None
    plan = planned("weekday_crew", f"-r 1 {COSTS} {shift}")
    truth = Known(12, plan["fit"]["mtbf_h"], plan["fit"]["mttr_h"], crew=hours(8, 16, days=5))
    assert (truth.mtbf, truth.mttr) == approx((300, 3), rel=0.1)
    saving = (truth.cost(1) - truth.cost(plan["recommended"]["posts"])) * 8760
    assert plan["saving_per_year"] == approx(saving, rel=0.05)


def test_a_given_delay_widens_the_interval():
    low, high = fleet("fit", CASES / "delay_given.csv", "-r 2 --delay 24")["intervals"]["mttr_h"]
    assert low < 4 < high


def test_posts_that_cannot_explain_the_log():
    said = run("optimise --log", CASES / "more_repairs_than_posts.csv", "-r 2", COSTS).stdout
    first = " ".join(said.split())[:400]
    assert "63.6%" in first and "2 posts cannot explain it" in first and "5 posts" in first


def test_replay_at_today_s_posts_gives_the_log_back():
    known = Known(10, 80, 8)
    plan = fleet("optimise --log", known.write(np.random.default_rng(1)), "-r 1", COSTS)
    assert plan["today"]["replayed_kpm"] == approx(plan["fit"]["observed_kpm"], abs=0.002)
    assert plan["recommended"]["posts"] == min(range(1, 6), key=known.cost)


@pytest.mark.parametrize("delay", [0, 12])
def test_a_hidden_delay_is_not_repair(delay):
    path = Known(10, 200, 8, delay=delay).write(np.random.default_rng(0))
    assert fleet("fit", path, "-r 1")["mttr_h"] == approx(8, rel=0.3)


def test_the_range_ahead_holds_the_truth_and_warns_of_a_far_horizon():
    known = Known(10, 200, 6, post_cost=0, weeks=52)
    log = ["forecast --log", known.write(np.random.default_rng(2)), "-r 1"]
    span = data(*log, "--horizon 2184")["fleets"][0]["kpm_range"]
    assert 0.9 < span["p5"] < 1 - known.cost(1) / 500 / 10 < span["p95"] < 0.99
    assert "times as long as the log" in run(*log, "--horizon 5y").stderr


def test_a_busy_post_behind_a_delay_is_not_many_posts():
    path = Known(6, 33, 5.7, delay=12).write(np.random.default_rng(3))
    found = fleet("fit", path, "-r 1")
    assert found["agreement"]["agrees"] and found["mttr_h"] == approx(5.7, rel=0.3)


@pytest.mark.parametrize("stops", [1, 4])
def test_a_few_stops_show_no_hours(stops):
    rows = [["A", at(50 * k + 3), at(50 * k + 4 + 3 * k)] for k in range(stops)]
    path = table([["Machine", "Down", "Up"], *rows])
    assert "only in the hours" not in run("fit", path, "-r 1 -n 2").output


def test_a_rising_rate_is_not_sure_of_the_past_s_best():
    known = Known(12, 110, 4, growth=1.7)
    plan = fleet("optimise --log", known.write(np.random.default_rng(0)), "-r 1", COSTS)
    assert plan["confidence"][str(min(range(1, 5), key=known.cost))] > 0.1


def test_the_interval_on_availability_allows_for_time_that_holds_no_post():
    plan, truth = planned("parts_wait_unlogged"), Known(10, 200, 2, delay=12).kpm(1)
    low, high = plan["intervals"]["kpm"]
    assert low < plan["fit"]["observed_kpm"] < high
    # A sum of Poisson many stops, each an exponential delay and an exponential repair.
    error = np.sqrt((1 + (12**2 + 2**2) / 14**2) / plan["fit"]["failures"])
    assert (high - low) / 2 == approx(1.96 * truth * (1 - truth) * error, rel=0.2)


def test_stops_that_begin_together_tell_less():
    path = Known(20, 400, 3, posts=4, burst=4).write(np.random.default_rng(0))
    fit = fleet("fit", path, "-r 4")
    low, high = fit["intervals"]["mtbf_h"]
    variance = (0.9 + 0.1 * 4**2) / (0.9 + 0.1 * 4)  # of a compound Poisson count, over its mean
    assert np.log(high / low) == approx(2 * 1.96 * np.sqrt(variance / fit["failures"]), rel=0.12)
