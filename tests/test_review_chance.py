"""What `review` tells from chance, and what it says is worth doing. The logs' truths are known."""

from dataclasses import replace

import numpy as np
import pytest
from review_logs import Plant, hours_down_a_year, moment
from support import fleet, run, table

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
    assert hoist.hours_per_year == pytest.approx(0.2 * yearly, rel=0.06)
    assert hoist.failures_per_year == pytest.approx(0.2 * len(stops) / 10, rel=0.06)
    assert hoist.saving_per_year == pytest.approx(
        100 * hoist.hours_per_year + 7 * hoist.failures_per_year
    )
    assert 0.85 * hoist.hours_per_year < hoist.range[0] < hoist.hours_per_year < hoist.range[1]
    assert action(review, "repair time").hours_per_year == pytest.approx(0.2 * yearly, rel=1e-4)
    assert all("queue is not counted" in each.assumes for each in review.actions)
    assert {each.kind for each in review.actions} == {"cause", "repair time"}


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
    assert review.queue_counted


def test_other_time_is_best_where_stops_wait_for_parts():
    stops = Plant(machines=20, mtbf=2000, mttr=2).stops(1)
    rows = [[f"M{m}", *map(moment, (down, down + 30, up + 30))] for m, down, _, up, _ in stops]
    log = table([["Machine", "Down", "Repair began", "Up"], *rows])
    for posts in ("", "--posts 2"):
        review = fleet("review", log, posts)
        best = next(each for each in review["actions"] if each["kind"] != "spares")
        assert best["kind"] == "other time"
        assert best["hours_per_year"] == pytest.approx(15 * len(stops), rel=0.15)
        assert "Best to do: halve the time for parts" in run("review", log, posts).stdout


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
