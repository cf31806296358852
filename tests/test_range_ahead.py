"""The range ahead and its backtest, on logs so regular that they can be worked out by hand."""

import numpy as np
import pytest
from pytest import approx
from support import at, fleet, run, table

WEEK = 168
DRIFT = np.exp(0.35 * np.array([1.645, 0, -1.645]))  # at the 5th, 50th and 95th percentiles of Kpm


def weekly(hours, *more):
    """Four machines, of which one stops each week for so many hours; and flags for the window."""
    rows = [
        [f"M{number % 4}", at(WEEK * number + 1), at(WEEK * number + 1 + length)]
        for number, length in enumerate(hours)
    ]
    path = table([["Machine", "Down", "Up"], *rows, *more])
    return path, f"--from '{at(0)}' --to '{at(WEEK * len(hours) + 1e-3)}'"


def down_ahead(span):
    return 1 - np.array([span["p5"], span["p50"], span["p95"]])


def test_like_weeks_leave_only_the_drift():
    result = fleet("forecast -r 4 --horizon 13w --log", *weekly([20] * 52))
    assert down_ahead(result["kpm_range"]) == approx(20 / (4 * WEEK) * DRIFT, rel=0.03)
    assert result["long_run_kpm"] == approx(1 - 20 / (4 * WEEK), abs=2e-4)


def test_a_week_weighs_half_after_thirteen_more():
    result = fleet("forecast -r 4 --horizon 13w --log", *weekly([10] * 91 + [30] * 13))
    assert down_ahead(result["kpm_range"])[1] == approx(20 / (4 * WEEK), rel=0.05)


def test_the_range_moves_with_a_typed_wait_for_parts():
    flags = "--shift 00:00-24:00=4 --horizon 13w --part-lead-time 60"
    result = fleet("forecast", flags, "--log", *weekly([20] * 52))
    # A machine runs for 652 h, and is then down for 20 h and 60 h more.
    assert down_ahead(result["kpm_range"]) == approx(80 * DRIFT / (652 + 80 * DRIFT), rel=0.1)


def test_a_far_horizon_is_warned_of():
    warning = run("forecast -r 4 --horizon 5y --log", *weekly([20] * 52)).stderr
    assert "5 times as long as the log" in warning


def test_the_stop_that_makes_the_range_wide_is_named_and_left_out():
    log = weekly([5] * 52, ["M4", at(46 * WEEK), at(49 * WEEK)])
    result = fleet("forecast -r 5 -n 5 --horizon 4w --log", *log)
    assert result["long_stops"] == "C54"
    assert down_ahead(result["kpm_range"])[0] > 10 * 5 / (5 * WEEK)
    without = down_ahead(result["kpm_range_without_them"])
    assert without == approx(5 / (5 * WEEK) * DRIFT, rel=0.1)
    assert "One stop (C54) makes 66% of the downtime" in fleet("fit", *log)["decided_by"]


@pytest.mark.parametrize(("last", "held"), [(20, True), (80, False), (5, False)])
def test_the_backtest_sees_only_the_log_before_each_trial(last, held):
    test = fleet("fit", *weekly([20] * 52 + [last] * 13))["backtest"]
    trials = test["trials"]
    assert test["horizon_h"] == 13 * WEEK
    assert [trial["start"] for trial in trials] == [str(at(n * WEEK).date()) for n in (39, 52)]
    logged = [1 - hours / (4 * WEEK) for hours in (20, last)]
    assert [trial["logged_kpm"] for trial in trials] == approx(logged)
    assert down_ahead(trials[1]["kpm_range"]) == approx(20 / (4 * WEEK) * DRIFT, rel=0.03)
    assert [trial["held"] for trial in trials] == [True, held]
    assert test["held"] == 1 + held
