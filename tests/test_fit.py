import json

import numpy as np
import pytest
from pytest import approx
from reference import birth_death, kpm_of, lognormal, stops
from scipy import stats
from support import WORKBOOKS, at, data, fleet, refusal, run, shared, table, workbook

import fleetplan

HEAD = ["Machine", "Down", "Up"]


def generated(seed, repair, failures, posts=1, began=False):
    rows = stops(np.random.default_rng(seed), 8, posts, 80, repair, failures)
    body = [[f"M{m}", at(down), at(up), *[at(start)] * began] for m, down, start, up in rows]
    return table([HEAD + ["Repair started"] * began, *body]), at(rows[-1][1] + 1e-3)


def exponential(rng):
    return rng.exponential(10)


def test_overlapping_rows_are_one_stop():
    path = table([HEAD, ["A", at(1), at(13)], ["A", at(2), at(12)]])
    fit = fleet("fit", path, "--from 2025-01-01 --to '2025-01-01 16:00'")
    assert (fit["failures"], fit["downtime_h"], fit["mtbf_h"], fit["row_counts"]["merged"]) == (
        1,
        12,
        4,
        1,
    )


def test_machines_that_never_failed_count():
    path = table([HEAD, ["A", at(1000), at(1010)]])
    fit = fleet("fit", path, f"-n 4 --from 2025-01-01 --to '{at(1000.001)}'")
    assert (fit["mtbf_h"], fit["repair_shape"]) == (approx(4000, rel=1e-5), None)
    assert fit["intervals"]["mtbf_h"] == approx(
        8000 / stats.chi2.ppf([0.975, 0.025], [4, 2]), rel=1e-5
    )


def test_no_failure_gives_a_bound_and_no_plan():
    path, window = table([HEAD, ["A", at(2000), at(2010)]]), f"--from 2025-01-01 --to '{at(1000)}'"
    fit = fleet("fit", path, window, "-o fit.xlsx")
    assert (fit["failures"], fit["mtbf_h"]) == (0, None)
    assert fit["intervals"]["mtbf_h"] == [approx(1000 / -np.log(0.025)), None]
    assert "no failure" in refusal("optimise --log", path, window)


def test_the_queue_is_taken_out():
    path, _ = generated(0, exponential, 3000)
    fit = fleet("fit", path, "--posts 1")
    assert fit["mttr_h"] == approx(10, rel=0.05)
    assert fit["mean_downtime_h"] > 2 * fit["mttr_h"]
    assert fit["record_check"]["model"] == approx(fit["record_check"]["logged"], abs=0.03)
    assert "treated as repair time" in run("fit", path).stderr
    logged = fleet("fit", generated(0, exponential, 3000, began=True)[0])
    assert (logged["mttr_basis"], logged["mttr_h"]) == ("repair start", approx(fit["mttr_h"]))


def test_a_log_that_names_no_machine():
    rows = stops(np.random.default_rng(0), 8, 1, 80, exponential, 500)
    path = table([HEAD[1:], *([at(down), at(up)] for _, down, _, up in rows)])
    fit = fleet("fit -n 8 -r 1", path)
    assert (fit["failures"], fit["by_machine"]) == (500, [])
    assert fit["mttr_h"] == approx(np.mean([up - began for _, _, began, up in rows]))
    assert "stops overlap" in refusal("fit -n 2", path)


def test_daily_totals_give_the_mttr_that_reproduces_them():
    rows = [[f"M{m}", at(24 * day).date(), 6, 0.5] for m in range(4) for day in range(30)]
    fit = fleet("fit -r 1", table([["Machine", "Date", "Hours down", "Calls"], *rows]))
    assert (fit["mtbf_h"], fit["calls"]) == (36, 60)
    assert float(kpm_of(birth_death(4, 1, 36, fit["mttr_h"])[1], 4)) == approx(0.75)


def test_the_long_part_of_a_stop_can_count_as_delay():
    path = table([HEAD, ["A", at(0), at(100)], ["A", at(200), at(204)]])
    fit = fleet("fit --delay-after 8h", path)
    assert (fit["mttr_h"], fit["delay_h"]) == (6, 46)


@pytest.mark.parametrize("repair", [exponential, lognormal(10, 2)])
def test_intervals_cover_the_truth(repair, monkeypatch):
    # Fitting laws and weighing explanations are slow, and the intervals need neither here.
    monkeypatch.setattr("fleetplan.estimate.as_logged.shape_of", lambda *times: None)
    monkeypatch.setattr("fleetplan.estimate.account.FEWEST_FAILURES", np.inf)
    monkeypatch.setattr("fleetplan.estimate.ranges.backtest", lambda line: None)
    truth = {"mtbf_h": 80, "mttr_h": 10, "kg": 8 / 9}
    hits = []
    for seed in range(200):
        path, end = generated(seed, repair, 300, posts=2)
        spans = fleetplan.fit(path, posts=2, start=at(0), end=end).intervals
        hits.append([spans[key][0] <= value <= spans[key][1] for key, value in truth.items()])
    assert np.mean(hits, axis=0) == approx([0.95] * 3, abs=0.035)


@pytest.mark.parametrize("name", ["laplace-30", "crow-amsaa-22"])
def test_published_trends(name):
    case = next(c for c in json.loads(shared("published.json").read_text()) if c["id"] == name)
    times = (
        case["inputs"].get("failure_times_time_units")
        or np.cumsum(case["inputs"]["gaps_time_units"]).tolist()
    )
    path = table([HEAD, *(["A", at(time + i), at(time + i + 1)] for i, time in enumerate(times))])
    trend, expected = fleet("fit --from 2025-01-01", path)["trend"], case["recomputed"]
    assert (trend["beta"], trend["scale"]) == approx((expected["beta"], expected["lambda"]))
    key, own = ("laplace_U", "laplace_u") if "laplace_U" in expected else ("mtbf_now", "mtbf_now_h")
    assert trend[own] == approx(expected[key])
    assert trend["p_value"] == approx(2 * stats.norm.sf(abs(trend["laplace_u"])))


def test_rejected_assumptions_are_said_in_words():
    rows = [["Worn", at(t), at(t + 1)] for t in 2000 * np.linspace(0.02, 1, 60) ** 0.3]
    text = run("fit -n 3 --from 2025-01-01", table([HEAD, *rows])).stdout
    assert all(
        part in text
        for part in ("it is rising", "'Worn' fails most often", "Repair times are not exponential")
    )


def test_figures_that_can_be_counted_by_hand():
    rows = [
        ["A", at(10), at(20), "Motor", "Breakdown"],
        ["A", at(740), at(750), "Rope", "Breakdown"],
        ["B", at(1000), at(1040), "Motor", "Breakdown"],
        ["B", at(1200), at(1206), "Service", "Preventive"],
    ]
    path = table([[*HEAD, "Cause", "Type"], *rows])
    fit = fleet("fit", path, "--from 2025-01-01 --to 2025-03-01")
    hours = 2 * 59 * 24
    assert (fit["window_h"], fit["failures"], fit["downtime_h"]) == (59 * 24, 3, 60)
    assert fit["machines"] == 2
    assert (fit["planned_h"], fit["mean_downtime_h"], fit["mttr_h"]) == (6, 20, 20)
    assert fit["observed_kpm"] == approx(1 - 66 / hours)
    assert fit["mtbf_h"] == approx((hours - 66) / 3)
    assert fit["kg"] == approx((hours - 66) / (hours - 6))
    assert fit["repair_cv"] == approx(np.std([10, 10, 40]) / 20)
    assert fit["kpm_by_month"] == approx(
        {"2025-01": 1 - 14 / (2 * 31 * 24), "2025-02": 1 - 52 / (2 * 28 * 24)}
    )
    by_machine = [(row["name"], row["failures"], row["mtbf_h"]) for row in fit["by_machine"]]
    assert by_machine == [("B", 1, 59 * 24 - 46), ("A", 2, (59 * 24 - 20) / 2)]
    by_cause = [(row["name"], row["downtime_h"], row["mttr_h"]) for row in fit["by_cause"]]
    assert fit["by_machine"][1]["kg"] == approx(1 - 20 / (59 * 24))
    span = 2 * (59 * 24 - 20) / stats.chi2.ppf([0.975, 0.025], [6, 4])
    assert fit["by_machine"][1]["intervals"]["mtbf_h"] == approx(span)
    assert by_cause == [("Motor", 50, 25), ("Rope", 10, 10)]
    # The first of January 2025 is a Wednesday, which begins 48 hours into the week.
    busy_hours = sorted((48 + hour) % 168 for hour in (10, 740, 1000))
    assert np.flatnonzero(fit["failures_by_hour"]).tolist() == busy_hours
    assert fit["record_check"]["logged"][:2] == approx([1 - 66 / (59 * 24), 66 / (59 * 24)])
    assert (fit["questions"], fit["labour_h"], fit["people"], fit["cost"]) == ([], None, None, None)


def test_mtbf_in_hours_worked():
    rows = [[f"M{m}", at(24 * day).date(), 2, 1, 12] for m in range(2) for day in range(30)]
    fit = fleet("fit", table([["Machine", "Date", "Hours down", "Calls", "Hours worked"], *rows]))
    assert (fit["calls"], fit["mtbf_worked_h"], fit["utilisation"]) == approx((60, 12, 0.5))


def test_whether_machines_fail_alike_is_pearson_s_test():
    counts = {"A": 10, "B": 20, "C": 6}
    rows = [[name, at(9 * k), at(9 * k + 1)] for name in counts for k in range(counts[name])]
    fit = fleet("fit", table([HEAD, *rows]), f"--from '{at(0)}' --to '{at(199)}'")
    running = 199 - np.array([*counts.values()])
    expected = stats.chisquare([*counts.values()], 36 * running / running.sum())
    assert fit["p_machines_alike"] == approx(expected.pvalue)


@pytest.mark.parametrize("count", [1, 4, 40])
def test_few_stops_show_no_hours(count):
    rows = [["A", at(49 * k + 3), at(49 * k + 4 + k % 7)] for k in range(count) if k % 24 < 17]
    assert "only in the hours" not in run("fit", table([HEAD, *rows]), "-r 1 -n 2").output


def test_times_that_are_all_the_same_get_no_row_of_zeros():
    rows = [[f"M{k % 4}", at(31 * k), at(31 * k + 0.5)] for k in range(40)]
    assert "MTTR 0.5 h." in run("fit", table([HEAD, *rows])).stdout


def test_the_example_log_gives_its_own_rates_back():
    fit = fleet("fit -r 1", WORKBOOKS / "example_log.xlsx")
    assert (fit["mtbf_h"], fit["mttr_h"]) == approx((80, 10), rel=0.05)


def test_a_log_sheet_with_two_fleets():
    log = [
        ["Fleet", *HEAD],
        ["A", "1", at(0), at(10)],
        ["B", "1", at(50), at(52)],
        ["A", "2", at(90), at(100)],
    ]
    path = workbook(Fleets=[["Fleet", "Machines", "Posts"], ["A", 2, 2], ["B", 1, 1]], Log=log)
    assert [f["kpm"] for f in data("solve", path)["fleets"]] == approx([0.9, 0.98])
    assert [f["failures"] for f in data("fit", table(log))["fleets"]] == [2, 1]
    assert "the log names 2" in refusal("solve -n 1", path)


def test_a_shift_with_no_post_is_listed_with_none():
    path, _ = generated(0, exponential, 30)
    shifts = "--posts 2 --shift 'Day: 06:00-18:00' --shift 'Night: 18:00-06:00=0'"
    lines = run("fit --full", path, shifts).stdout.splitlines()
    listed = [line.split()[1:3] for line in lines if line.startswith("Shift:")]
    assert listed == [["Day", "2"], ["Night", "0"]]
