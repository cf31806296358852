"""What `review` tells from chance, and what it says is worth doing. The logs' truths are known."""

import csv
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from review_logs import Plant, hours_down_a_year, moment
from support import ROOT, fleet, run, shared, table

import fleetplan

EIGHT = Plant(machines=8, mtbf=80, mttr=10, posts=1, days=3650)
TODAY = hours_down_a_year(8, 1, 80, 10)


def reviewed(plant, seed, **flags):
    return fleetplan.load(plant.write(seed), machines=plant.machines, **plant.window).review(
        **flags
    )[0]


def reviewed_stops(stops, **flags):
    rows = [
        [f"M{machine}", moment(down), moment(up), cause] for machine, down, _, up, cause in stops
    ]
    log = table([["Machine", "Down", "Up", "Cause"], *rows])
    return fleetplan.load(log, **Plant().window).review(**flags)[0]


def action(review, subject):
    return next(each for each in review.actions if subject in (each.subject, each.kind))


def test_like_machines_at_a_steady_rate_seldom_raise_an_alarm():
    reviews = [reviewed(Plant(), seed) for seed in range(20)]
    assert sum(any(each.stands_out for each in review.worst_machines) for review in reviews) <= 2
    assert np.mean([period.unusual for review in reviews for period in review.periods]) <= 0.05
    assert sum(review.repeats.stands_out or bool(review.trend) for review in reviews) <= 2
    five = np.mean(
        [[(m.share, m.share_ahead) for m in r.worst_machines[:5]] for r in reviews], (0, 1)
    )
    assert five[0] > 1.15 / 12
    assert five[1] == pytest.approx(1 / 12, rel=0.08)


def test_a_machine_that_fails_three_times_as_often_is_found_and_valued():
    review = reviewed(Plant(machines=10, bad_machines={3: 3}, days=1460), 1)
    worst, *others = review.worst_machines
    assert (worst.name, worst.stands_out, worst.often, worst.long) == ("M3", True, True, False)
    assert not any(machine.stands_out for machine in others)
    assert worst.share_ahead == pytest.approx(3 / 12, rel=0.12)
    assert sum(machine.share_ahead for machine in review.worst_machines) == pytest.approx(1)
    excess = hours_down_a_year(1, 1, 400 / 3, 4) - hours_down_a_year(1, 1, 400, 4)
    assert action(review, "M3").hours_per_year == pytest.approx(excess, rel=0.2)
    assert action(review, "M3").range[0] < excess < action(review, "M3").range[1]


def test_thirty_failures_at_three_times_the_rate_are_enough_to_be_found():
    reviews = [reviewed(Plant(mtbf=870, bad_machines={0: 3}), seed) for seed in range(10)]
    bad = [each for review in reviews for each in review.worst_machines if each.name == "M0"]
    assert {machine.stands_out for machine in bad if machine.failures >= 30} == {True}


def test_on_real_fleets_the_five_worst_bring_the_share_that_was_promised(monkeypatch, tmp_path):
    """What came is counted from the logs' later months, without fleetplan."""
    monkeypatch.syspath_prepend(ROOT / "tests" / "benchmarks")
    field_trial = import_module("review").field_trial
    with open(shared("field/trials.csv"), newline="") as file:
        trials = [field_trial(trial, tmp_path) for trial in csv.DictReader(file)]
    errors = np.array([promised - came for *_, (promised, came) in filter(None, trials)])
    assert len(errors) == 33
    assert abs(errors.mean()) <= 0.05
    assert abs(errors).mean() <= 0.12


def test_one_long_stop_does_not_make_a_machine_the_worst():
    stops = [stop for stop in Plant().stops(1) if stop[0] != 5 or not 4000 < stop[1] < 5000]
    review = reviewed_stops([*stops, (5, 4100, 4100, 4900, "Hoist")])
    unlucky = next(machine for machine in review.worst_machines if machine.name == "M5")
    assert unlucky.share > 0.4
    assert unlucky.share_ahead < 0.12
    assert not unlucky.stands_out


def test_a_machine_that_has_left_is_expected_to_lose_nothing():
    stops = [stop for stop in Plant(bad_machines={0: 5}).stops(1) if stop[0] or stop[1] < 3000]
    review = reviewed_stops(stops)
    assert (review.worst_machines[-1].name, review.worst_machines[-1].share_ahead) == ("M0", 0)
    assert "'M0'" in review.notes[-1]


def test_machines_that_seldom_fail_are_not_taken_to_join_late():
    busy = Plant(machines=2, mtbf=50).stops(1)
    seldom = [(2 + n, 400 * n + 9, 0, 400 * n + 12, "Hoist") for n in range(20)]
    review = reviewed_stops([*busy, *seldom])
    assert review.downtime_h_per_year == pytest.approx(review.downtime_h)
    assert review.kpm == pytest.approx(1 - review.downtime_h / (22 * 8760))


def test_a_year_is_of_the_fleet_as_it_now_is():
    stops = [stop for stop in Plant(mtbf=100).stops(1) if stop[0] < 6 or stop[1] > 4380]
    truth = hours_down_a_year(12, 12, 100, 4)
    assert reviewed_stops(stops).downtime_h_per_year == pytest.approx(truth, rel=0.1)


def test_a_machine_with_a_slight_share_is_found_but_not_made_much_of():
    plant = Plant(machines=600, mtbf=870, bad_machines={0: 4})
    worst = reviewed(plant, 1).worst_machines[0]
    assert (worst.name, worst.stands_out) == ("M0", True)
    assert "No machine matters much. At worst, 'M0' made" in run("review log.csv").stdout


def test_causes_that_come_often_are_told_from_those_that_last_long():
    causes = {"Sensor": 0.6, "Gearbox": 0.1, "Brake": 0.15, "Drive": 0.15}
    review = reviewed(Plant(causes=causes, slow_causes={"Gearbox": 10}, days=1460), 1)
    gearbox, sensor, *rest = review.worst_causes
    assert (gearbox.name, gearbox.often, gearbox.long) == ("Gearbox", False, True)
    assert (sensor.name, sensor.often, sensor.long) == ("Sensor", True, False)
    assert [cause.stands_out for cause in (gearbox, sensor, *rest)] == [True, True, False, False]
    assert gearbox.share_ahead == pytest.approx(1 / 1.9, rel=0.12)
    shown = run("review log.csv --full").stdout
    assert "Causes that come often: 'Sensor'" in shown
    assert "Causes that last long: 'Gearbox'" in shown
    made = f"made {gearbox.share:.0%} of the downtime; expect {gearbox.share_ahead:.0%} ahead"
    assert f"Cause 'Gearbox' {made}" in shown


def test_a_bad_month_and_a_trend_are_marked():
    june = [stop for stop in Plant(mtbf=130).stops(2) if 151 * 24 <= stop[1] < 181 * 24]
    others = [stop for stop in Plant().stops(1) if not 151 * 24 <= stop[1] < 181 * 24]
    review = reviewed_stops([*others, *june])
    assert [period.name for period in review.periods if period.unusual] == ["June 2025"]
    assert "more failures" in review.periods[5].oddities
    rng = np.random.default_rng(1)
    rising = [stop for stop in Plant(mtbf=80).stops(1) if rng.random() < 0.1 + stop[1] / 10_000]
    assert reviewed_stops(rising).trend == "more downtime"


def test_repeats_are_set_against_chance():
    plant = Plant(mtbf=800, repeats=0.3, days=1460)
    review = reviewed(plant, 1)
    back = {}
    gaps = []
    for machine, down, _, up, _ in plant.stops(1):
        gaps.append(down - back.get(machine, -np.inf))
        back[machine] = up
    repeats = review.repeats
    assert repeats.share == pytest.approx(np.mean(np.array(gaps) <= repeats.within_h))
    rate = len(gaps) / (12 * 1460 * 24)
    assert repeats.by_chance == pytest.approx(1 - np.exp(-rate * repeats.within_h), abs=0.015)
    assert (repeats.within_h, repeats.stands_out) == (72, True)  # in a week, chance gives over 25%
    assert repeats.excess == pytest.approx(0.3, abs=0.04)
    truth = 0.3 * review.downtime_h / 4
    assert action(review, "repeats").hours_per_year == pytest.approx(truth, rel=0.25)


def test_a_bad_machine_and_busy_hours_are_no_repeats():
    review = reviewed(Plant(mtbf=200, bad_machines={0: 8}, by_day=True), 1)
    assert review.repeats.share == pytest.approx(review.repeats.by_chance, abs=0.03)
    assert "repeats" not in [each.kind for each in review.actions]


def test_without_posts_actions_are_shares_of_the_record():
    review = reviewed(EIGHT, 1, downtime_cost=100, repair_cost=7)
    stops = EIGHT.stops(1)
    yearly = sum(min(up, 87_600) - down for _, down, _, up, _ in stops) / 10
    hoist = action(review, "Hoist")
    assert hoist.text == "Halve the 'Hoist' failures"
    assert hoist.hours_per_year == pytest.approx(0.2 * yearly, rel=0.06)
    assert hoist.failures_per_year == pytest.approx(0.2 * len(stops) / 10, rel=0.06)
    assert hoist.saving_per_year == pytest.approx(
        100 * hoist.hours_per_year + 7 * hoist.failures_per_year
    )
    assert 0.85 * hoist.hours_per_year < hoist.range[0] < hoist.hours_per_year < hoist.range[1]
    assert action(review, "repair time").hours_per_year == pytest.approx(0.2 * yearly, rel=1e-4)
    assert all("queue is not counted" in each.assumes for each in review.actions)
    assert {each.kind for each in review.actions} == {"cause", "repair time"}


def test_a_range_is_as_wide_as_the_scatter_of_the_stops():
    """The sum of about n exponential stops, at random times, has a CV of sqrt(2 / n)."""
    plant = Plant(machines=40, days=730)
    every_stop = action(reviewed(plant, 1, downtime_cost=10), "repair time")
    width = 2 * 1.645 * np.sqrt(2 / len(plant.stops(1))) * every_stop.hours_per_year
    assert np.ptp(every_stop.range) == pytest.approx(width, rel=0.3)
    assert np.mean(every_stop.range) == pytest.approx(every_stop.hours_per_year, rel=0.01)
    assert every_stop.saving_range == pytest.approx(10 * np.array(every_stop.range))


def test_the_range_of_a_saving_on_orders_has_the_scatter_of_their_costs():
    stops = Plant(machines=40, days=730).stops(1)
    rows = [
        [f"M{m}", moment(down)[:10], cause, round(90 * (up - down))]
        for m, down, _, up, cause in stops
    ]
    review = fleet("review", table([["Machine", "Date", "Cause", "Cost"], *rows]))
    hoist = next(each for each in review["actions"] if each["subject"] == "Hoist")
    width = 2 * 1.645 * np.sqrt(2 / sum("Hoist" in row for row in rows)) * hoist["saving_per_year"]
    assert np.ptp(hoist["range"]) == pytest.approx(width, rel=0.2)


@pytest.mark.parametrize("months", [2, 12])
def test_steady_monthly_totals_give_a_narrow_range(months):
    rng = np.random.default_rng(1)
    rows = [
        [f"M{machine}", f"2025-{month + 1:02}-01", 2, round(rng.uniform(10, 30), 1)]
        for month in range(months)
        for machine in range(48)
    ]
    review = fleet("review", table([["Machine", "Month", "Failures", "Downtime (h)"], *rows]))
    (shorter,) = review["actions"]
    assert shorter["hours_per_year"] == pytest.approx(0.2 * 20 * 48 * 12, rel=0.1)
    assert shorter["range"] == pytest.approx([shorter["hours_per_year"]] * 2, rel=0.08)


@pytest.mark.parametrize(("hoist", "best"), [(0.33, "Hoist"), (0.2, "all repairs")])
def test_a_specific_action_goes_before_a_general_one_of_like_worth(hoist, best):
    causes = {"Hoist": hoist} | dict.fromkeys("ABCDEFGH", (1 - hoist) / 8)
    answer = fleetplan.load(Plant(mtbf=100, causes=causes).write(1)).review()
    review = answer[0]
    assert [each.subject for each in review.actions[:2]] == ["all repairs", "Hoist"]
    assert [each.specific for each in review.actions[:2]] == [False, True]
    assert answer.to_dict()["fleets"][0]["best_action"]["subject"] == best
    assert [row["subject"] for row in answer.rows() if row.get("best")] == [best]
    text = review.best_action.text
    hours, low, high = (
        f"{float(f'{each:.2g}'):,.0f}"
        for each in (review.best_action.hours_per_year, *review.best_action.range)
    )
    shown = run("review log.csv").stdout
    assert f"Best to do: {text[0].lower()}{text[1:]}, which would save about {hours} h" in shown
    assert f"1. {text}: about {hours} h" in shown
    assert f"9 times in 10 it saves {low} to {high} h a year" in shown


def test_with_posts_the_queue_counts():
    review = reviewed(EIGHT, 1, posts=1, downtime_cost=100, post_cost=20)
    truths = {
        "Hoist": TODAY - hours_down_a_year(8, 1, 100, 10),
        "repair time": TODAY - hours_down_a_year(8, 1, 80, 8),
        "posts": TODAY - hours_down_a_year(8, 2, 80, 10),
    }
    for subject, truth in truths.items():
        assert action(review, subject).hours_per_year == pytest.approx(truth, rel=0.15)
    post = action(review, "posts")
    assert post.price_per_year == pytest.approx(20 * 8760)
    assert post.saving_per_year == pytest.approx(100 * post.hours_per_year - 20 * 8760, rel=0.01)
    savings = [each.saving_per_year for each in review.actions]
    assert savings == sorted(savings, reverse=True)
    assert all(each.range[0] <= each.hours_per_year <= each.range[1] for each in review.actions)
    assert 0 < action(review, "spares").hours_per_year < 8760
    assert (review.queue_counted, review.posts, post.method) == (True, 1, "simulation")
    assert review.best_action is post
    assert post.saving_range[0] < post.saving_per_year < post.saving_range[1]
    assert np.ptp(post.saving_range) == pytest.approx(100 * np.ptp(post.range), rel=0.05)


def test_posts_that_cannot_explain_the_log_value_nothing_and_say_why():
    stops = Plant(machines=20, mtbf=30, posts=3, days=100).stops(1)
    rows = [[f"M{machine}", *map(moment, times)] for machine, *times, _ in stops]
    log = table([["Machine", "Down", "Repair began", "Up"], *rows])
    review = fleet("review", log, "--posts 1")
    assert not review["queue_counted"]
    assert {each["method"] for each in review["actions"]} == {"record"}
    assert "1 post cannot explain it" in run("review", log, "--posts 1").stdout


def test_other_time_is_best_where_stops_wait_for_parts():
    stops = Plant(machines=20, mtbf=2000, mttr=2).stops(1)
    rows = [[f"M{m}", *map(moment, (down, down + 30, up + 30))] for m, down, _, up, _ in stops]
    log = table([["Machine", "Down", "Repair began", "Up"], *rows])
    for posts in ("", "--posts 2"):
        review = fleet("review", log, posts)
        best = review["best_action"]
        assert best["kind"] == "other time"
        assert best["hours_per_year"] == pytest.approx(15 * len(stops), rel=0.15)
        assert "Best to do: halve the time for parts" in run("review", log, posts).stdout
    flags = "--posts 2 --post-cost 1 --downtime-cost 1"
    plan = fleet("optimise --log", log, flags, "--other-work 0")
    assert plan["best_action"] == fleet("review", log, flags, "--other-work 0")["best_action"]


def test_a_spare_is_advised_only_where_the_planner_says_that_one_can_stand_in():
    log = Plant(machines=20, mtbf=200, posts=4).write(1)
    flags = "--posts 4 --downtime-cost 100"
    review = fleet("review", log, flags)
    # With a post always free, a spare is at work whenever any machine is down.
    any_down = 8760 * (1 - (200 / 204) ** 20)
    assert review["actions"][0]["hours_per_year"] == pytest.approx(any_down, rel=0.15)
    assert review["actions"][0]["kind"] == "spares" != review["best_action"]["kind"]
    spare = fleet("review", log, flags, "--spare-cost 1")["best_action"]
    assert (spare["kind"], spare["price_per_year"]) == ("spares", pytest.approx(8760))


def test_a_crew_with_hours_is_offered_a_shift_at_its_hourly_price():
    plant = Plant(machines=10, mtbf=300, mttr=3, posts=1, shift=(8, 16), days=1095)
    rows = [[f"M{machine}", *map(moment, times)] for machine, *times, _ in plant.stops(1)]
    log = table([["Machine", "Down", "Repair began", "Up"], *rows])
    review = fleet("review", log, "--shift 08:00-16:00=1 --post-cost 29200/year --downtime-cost 50")
    shift = next(each for each in review["actions"] if each["kind"] == "shift")
    assert "16:00-00:00" in shift["subject"]
    assert shift["price_per_year"] == pytest.approx(29200)
    # The truth is from forty years of the plain simulator, with each of the two working days.
    today, longer = (
        replace(plant, shift=hours, days=14_600).hours_down_a_year(2)
        for hours in [(8, 16), (8, 24)]
    )
    assert shift["hours_per_year"] == pytest.approx(today - longer, rel=0.15)
