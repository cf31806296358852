import json

import numpy as np
import pytest
from pytest import approx
from reference import birth_death, kpm_of, lognormal, stops
from scipy import stats
from support import WORKBOOKS, at, data, fleet, refusal, run, shared, table, workbook

import fleetplan

HEAD = ["Machine", "Down", "Up"]
PRICES = "--post-cost 150 --downtime-cost 500"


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
    assert fit["mtbf_h"] == 36
    assert float(kpm_of(birth_death(4, 1, 36, fit["mttr_h"])[1], 4)) == approx(0.75)


def test_the_long_part_of_a_stop_can_count_as_delay():
    path = table([HEAD, ["A", at(0), at(100)], ["A", at(200), at(204)]])
    fit = fleet("fit --delay-after 8h", path)
    assert (fit["mttr_h"], fit["delay_h"]) == (6, 46)


@pytest.mark.parametrize("repair", [exponential, lognormal(10, 2)])
def test_intervals_cover_the_truth(repair, monkeypatch):
    monkeypatch.setattr(
        "fleetplan.estimate.as_logged.shape_of", lambda *times: None
    )  # slow, and not needed
    truth, hits = {"mtbf_h": 80, "mttr_h": 10, "kg": 8 / 9}, []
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


def test_rejected_assumptions_are_said_in_words():
    rows = [["Worn", at(t), at(t + 1)] for t in 2000 * np.linspace(0.02, 1, 60) ** 0.3]
    text = run("fit -n 3 --from 2025-01-01", table([HEAD, *rows])).stdout
    assert all(
        part in text
        for part in ("it is rising", "'Worn' fails most often", "Repair times are not exponential")
    )


def test_confidence_against_drawing_the_rates():
    plan = fleet("optimise -r 1 --log", generated(3, exponential, 25)[0], PRICES)
    fit, rng, best = plan["fit"], np.random.default_rng(0), []
    for _ in range(400):
        mtbf, mttr = (fit[key] * 25 / rng.gamma(25) for key in ("mtbf_h", "mttr_h"))
        costs = [
            150 * r + 4000 * (1 - kpm_of(birth_death(8, r, mtbf, mttr)[1], 8)) for r in (1, 2, 3, 4)
        ]
        best.append(np.argmin(costs) + 1)
    assert sum(plan["confidence"].values()) == approx(1)
    for posts in (1, 2, 3):
        assert plan["confidence"].get(str(posts), 0) == approx(best.count(posts) / 400, abs=0.08)
    low, high = plan["intervals"]["kpm"]
    assert low < plan["recommended"]["kpm"] < high


def test_a_plan_uses_the_spread_that_the_log_shows():
    plan = fleet(
        "optimise -r 1 --max-posts 3 --precision 0.005 --log",
        generated(1, lognormal(10, 3), 600)[0],
        PRICES,
    )
    assert plan["inputs"]["Repair times"].startswith("as recorded")
    assert plan["if_exponential"]["kpm_of_recommended"] > plan["recommended"]["kpm"]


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
    lines = run("fit", path, shifts).stdout.splitlines()
    listed = [line.split()[1:3] for line in lines if line.startswith("Shift:")]
    assert listed == [["Day", "2"], ["Night", "0"]]
