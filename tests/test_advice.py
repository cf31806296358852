"""Advice from the logs of known shops. True costs come from the simulator in known_shops.py."""

import heapq
import json
import shlex
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from known_shops import DOWNTIME_COST, YEAR, KnownShop, week
from pytest import approx
from reference import beside_other_work, birth_death, kpm_of
from scipy import optimize, stats
from support import ROOT, fleet, refusal, run

import fleetplan

CASES = ROOT / "tests" / "cases"
COSTS = "--post-cost 150 --downtime-cost 500"
OPEN_CASES = json.loads((CASES / "open" / "cases.json").read_text("utf-8"))

BUSY = KnownShop(10, 80, 8, posts=1, weeks=104)
IDLE = KnownShop(10, 200, 4, posts=2, weeks=104)
NEAR_TIE = KnownShop(8, 100, 6, posts=1, post_cost=85, weeks=26)


def planned(name, flags=f"-r 1 {COSTS}", code=0):
    return fleet("optimise --log", CASES / f"{name}.csv", flags, code=code)


@cache
def answer_for(shop, *, began=True, **flags):
    flags = {"post_cost": shop.post_cost, "downtime_cost": DOWNTIME_COST} | flags
    return fleetplan.load(log=shop.log(0, began=began), posts=shop.posts, **flags).optimise()


def plan_for(shop, **flags):
    return answer_for(shop, **flags)[0]


def brief_of(answer):
    """The answer, the lines under it, and all the notes."""
    brief = answer.report().shown[0].brief
    notes = [line for lines in brief.notes.values() for line in lines]
    return brief.answer, " ".join(brief.lines), " ".join(notes)


def hours_since_start(log):
    moments = log[["Down", "Began", "Up"]]
    return (moments - log.Down.min()).to_numpy() / pd.Timedelta(hours=1)


def textbook_down(machines, posts, mtbf, mttr):
    return machines * (1 - float(kpm_of(birth_death(machines, posts, mtbf, mttr)[1], machines)))


@pytest.mark.parametrize(
    "case", [case for case in OPEN_CASES if case["kind"] == "advice"], ids=lambda case: case["run"]
)
def test_shops_that_differ_from_what_is_declared(case, monkeypatch):
    monkeypatch.chdir(CASES / "open")
    result = run(case["run"], "--json")
    (plan,) = json.loads(result.stdout)["fleets"]
    for path, right in case["right"].items():
        value = plan
        for key in path.split("."):
            value = value[key]
        low, high = right if isinstance(right, list) else (right, right)
        assert low <= value <= high, path
    assert case.get("never_says", "\0") not in result.stderr
    assert "reached its cap" not in result.stderr
    assert plan["today"]["kpm"] == approx(plan["fit"]["agreement"]["logged_kpm"], abs=1e-6)


def test_jobs_that_take_two_posts():
    plan = planned("open/some_jobs_take_two", "-r 2 --post-cost 100 --downtime-cost 300")
    assert plan["recommended"]["posts"] == 3
    assert plan["fit"]["explanations"][0]["name"] == "jobs that take two posts"


def test_one_post_is_no_plan_for_jobs_that_take_two():
    shop = KnownShop(8, 220, 9.5, posts=2, post_cost=150, weeks=52, takes_two=0.3)
    assert plan_for(shop).recommended.posts == 2


def test_time_before_a_repair_is_not_won_by_posts():
    plan = planned("parts_wait_with_began", f"-r 1 {COSTS} --target-kpm 90%", code=3)
    assert plan["today"]["kpm"] == approx(0.759, abs=0.001)
    assert plan["best_reachable"]["kpm"] <= 0.782


@pytest.mark.parametrize("name", ["parts_wait_unlogged", "three_long_outages"])
def test_downtime_that_holds_no_post_buys_none(name):
    plan = planned(name)
    assert plan["recommended"]["posts"] == 1
    assert plan["today"]["kpm"] == approx(plan["fit"]["observed_kpm"])
    assert sum(plan["fit"]["downtime_split_h"].values()) == approx(plan["fit"]["downtime_h"])


def test_where_posts_are_not_the_answer_the_best_action_is_named():
    plan = planned("parts_wait_unlogged")
    assert plan["best_action"]["kind"] == "other time"
    # 10 machines with MTBF 200 h and MTTR 2 h, whose delay of 12 h is halved.
    saved = 10 * YEAR * (14 / 214 - 8 / 208)
    assert plan["best_action"]["hours_per_year"] == approx(saved, rel=0.2)


def test_fewer_failures_save_their_share_of_the_record():
    ideas = "--try mtbf=+100% --try mtbf=+100000%"
    today = fleet("solve -r 1 --log", CASES / "three_long_outages.csv", ideas)
    halved, none = (1 - idea["kpm"] for idea in today["tried"])
    assert halved == approx((1 - today["kpm"]) / 2, rel=0.08)
    assert none == approx(0, abs=2e-4)


def test_other_work_that_alone_would_take_more_than_the_log_shows_is_refused():
    flags = "-r 3 --other-work 60% --shift 06:00-22:00"
    assert "No repair time gives" in refusal("fit", CASES / "year_month_day.csv", flags)


def test_machines_that_keep_hours():
    flags = "-r 1 --post-cost 240 --downtime-cost 500"
    result = run("optimise --log", CASES / "two_shift_machines.csv", flags)
    assert "Use 2 posts" in result.stdout
    assert '--operating "Mon-Fri 06:00-22:00"' in result.stderr


def test_a_crew_that_keeps_hours():
    shift = ["--shift", "Mon-Fri 08:00-16:00"]
    plan = planned("weekday_crew")
    assert plan["conditions"][0]["flags"] == shift
    assert (plan["kept_because"], plan["confidence"]) == ("unexplained", {})
    assert plan["saving_per_year"] is None
    plan = planned("weekday_crew", f"-r 1 {COSTS} {shlex.join(shift)}")
    truth = KnownShop(12, plan["fit"]["mtbf_h"], plan["fit"]["mttr_h"], crew=week(8, 16, days=5))
    assert (truth.mtbf, truth.mttr) == approx((300, 3), rel=0.1)
    posts = plan["recommended"]["posts"]
    gain = 12 * 500 * (truth.kpm(posts) - truth.kpm(1)) - 150 * (posts - 1) * 40 / 168
    assert plan["saving_per_year"] == approx(gain * YEAR, rel=0.15)


def test_posts_that_cannot_explain_the_log():
    said = run("optimise --log", CASES / "more_repairs_than_posts.csv", "-r 2", COSTS).stdout
    said = " ".join(said.split())
    assert "63.6%" in said[:400] and "5 posts" in said[:400]
    assert said.count("2 posts cannot explain it") == 1


def test_parts_of_one_line_are_said_to_be_so_and_can_be_counted_as_one():
    plan = planned("open/parts_of_one_line", f"-r 2 {COSTS}")
    (condition,) = plan["conditions"]
    assert "parts of one line" in condition["text"]
    assert plan["recommended"]["posts"] == 2
    line = fleet("fit", CASES / "open" / "parts_of_one_line.csv", shlex.join(condition["flags"]))
    assert (line["machines"], line["downtime_h"]) == (1, approx(plan["fit"]["downtime_h"]))


def test_today_is_the_record():
    plan = plan_for(BUSY)
    down, began, up = hours_since_start(BUSY.log(0, began=True)).T
    mean_down = (up - down).sum() / plan.fit.window_h
    assert plan.today.kpm == approx(1 - mean_down / 10)
    assert plan.today.cost_per_h == approx(100 + DOWNTIME_COST * mean_down)
    waiting = plan.today.mean_down_split["waiting"]
    assert waiting == approx((began - down).sum() / plan.fit.window_h, rel=0.01)
    assert plan.today.mean_queue == approx(waiting)


def test_the_wait_for_a_typed_part_comes_on_top_of_the_record():
    plan = plan_for(BUSY, part_lead_time=48, part_stock=0, max_posts=2)
    assert plan.today.kpm < plan.fit.observed_kpm
    # With a post always free, a machine is up for 80 h, and down for 48 h and 8 h.
    assert plan.recommended.kpm == approx(80 / (80 + 48 + 8), abs=0.04)
    assert any("on top of the log's stops" in each.text for each in plan.conditions)


def test_typed_spares_and_call_outs_come_on_top_of_the_record():
    study = fleetplan.load(log=IDLE.log(0, began=True), posts=2, other_work=0)
    (fit,) = study.fit()
    (spared,) = study.solve(spares=1)
    textbook = kpm_of(birth_death(10, 2, fit.mtbf_h, fit.mttr_h, spares=1)[1], 10)
    assert 1 - spared.kpm == approx(1 - float(textbook), rel=0.15)
    study = fleetplan.load(log=BUSY.log(0, began=True), posts=1, other_work=0)
    (called,) = study.solve(call_out_cost=50, call_out_time=0.01)
    assert called.kpm == approx(80 / 88, abs=0.015)  # Nothing waits.


def test_a_service_that_is_tried_is_not_taken_for_logged_work():
    study = fleetplan.load(log=IDLE.log(0, began=True), posts=2)
    (today,) = study.solve(try_="service-every=100, service-time=2")
    # Each running hour brings 4/200 h of repair, and then 2/100 h of service too.
    assert today.kpm - today.tried[0].kpm == approx(1 / 1.02 - 1 / 1.04, rel=0.15)


def test_added_downtime_is_a_loss_even_where_the_model_has_more_than_the_record():
    study = fleetplan.load(log=IDLE.log(0, began=True), shift="Mon-Fri 08:00-16:00=1")
    (today,) = study.solve(try_="delay=40")
    assert today.tried[0].kpm < today.kpm - 0.05


def test_a_handful_of_failures_gives_no_sure_plan():
    plan = planned("year_month_day")
    assert plan["confidence"]["1"] < 0.9
    assert "too few failures" in plan["conditions"][0]["text"]


def test_an_option_is_today_plus_its_difference():
    plan = plan_for(BUSY)
    rates = plan.fit.mtbf_h, plan.fit.mttr_h
    assert plan.recommended.posts == BUSY.best() == 2
    for option in plan.options:
        gain = textbook_down(10, 1, *rates) - textbook_down(10, option.posts, *rates)
        assert 10 * (option.kpm - plan.today.kpm) == approx(gain, rel=0.1)
    saving = (plan.today.cost_per_h - plan.recommended.cost_per_h) * YEAR
    assert plan.saving_per_year == approx(saving)
    left = textbook_down(10, 2, *rates) - textbook_down(10, 10, *rates)
    assert 10 * plan.kpm_gain_from_ample_posts == approx(left, rel=0.15)


def test_the_headline_the_charts_and_the_table_name_one_action():
    answer = answer_for(BUSY)
    assert brief_of(answer)[0].startswith("Use 2 posts (today 1)")
    assert [row["posts"] for row in answer.rows() if row["recommended"]] == [2]
    charts = [chart for chart in answer.report().shown[0].charts if chart.x_label == "Posts"]
    assert len(charts) == 2
    for chart in charts:
        assert [chart.x[at] for at, mark in chart.marks.items() if "plan" in mark.lower()] == ["2"]


def test_the_plan_holds_between_the_downtime_costs_at_which_its_neighbours_break_even():
    plan = plan_for(BUSY)
    down = [textbook_down(10, posts, plan.fit.mtbf_h, plan.fit.mttr_h) for posts in (1, 2, 3)]
    assert plan.downtime_cost_range == approx(-100 / np.diff(down), rel=0.25)


def test_sensitivity_moves_the_plan_s_figures_as_the_textbook_does():
    plan = plan_for(BUSY)
    (row,) = (row for row in plan.sensitivity if row.input == "MTTR")
    lower, higher = (textbook_down(10, 2, plan.fit.mtbf_h, plan.fit.mttr_h * f) for f in (0.8, 1.2))
    assert (row.lower.posts, row.higher.posts) == (2, 2)
    assert 10 * (row.lower.kpm - row.higher.kpm) == approx(higher - lower, rel=0.15)
    assert (row.lower.kpm + row.higher.kpm) / 2 == approx(plan.recommended.kpm, abs=0.003)
    assert "Delay" not in [row.input for row in plan.sensitivity]
    dearer = row.higher.cost_per_year - row.lower.cost_per_year
    assert dearer == approx((higher - lower) * DOWNTIME_COST * YEAR, rel=0.15)


def test_the_intervals_are_as_wide_as_the_log_s_doubt_about_its_rates():
    plan = plan_for(BUSY)
    fit = plan.fit
    # MTTR / MTBF is a ratio of two means of so many exponential times.
    factors = stats.f.ppf([0.025, 0.975], 2 * fit.failures, 2 * fit.failures)
    down = np.array(
        [
            [textbook_down(10, posts, fit.mtbf_h, fit.mttr_h * f) for f in factors]
            for posts in (1, 2)
        ]
    )
    assert np.ptp(plan.intervals["kpm"]) == approx(np.ptp(down[1]) / 10, rel=0.4)
    low, high = plan.intervals["saving_per_year"]
    assert low < plan.saving_per_year < high
    assert high - low == approx(np.ptp(down[0] - down[1]) * DOWNTIME_COST * YEAR, rel=0.45)


def test_the_interval_on_availability_allows_for_time_that_holds_no_post():
    plan = planned("parts_wait_unlogged")
    low, high = plan["intervals"]["kpm"]
    truth = 200 / 214
    assert low < plan["fit"]["observed_kpm"] < high
    # A sum of Poisson many stops, each an exponential delay and an exponential repair.
    error = np.sqrt((1 + (12**2 + 2**2) / 14**2) / plan["fit"]["failures"])
    # The doubt about the explanation, and the noise of 32 scenarios, come on top of that.
    assert 0.9 < (high - low) / 2 / (1.96 * truth * (1 - truth) * error) < 1.45


def test_the_replay_against_serving_the_logged_repairs_with_two_posts():
    plan = plan_for(BUSY)
    free = [0.0, 0.0]
    fewer = 0.0
    for down, began, up in hours_since_start(BUSY.log(0, began=True)):
        start = max(down, heapq.heappop(free))
        heapq.heappush(free, start + up - began)
        fewer += began - start
    # A machine that is back sooner can fail sooner, which this plain replay leaves out.
    assert 0.7 * fewer < plan.replay.fewer_hours_down < fewer
    assert plan.replay.picks is None
    assert plan.today.replayed_kpm == approx(plan.fit.observed_kpm)
    gain = plan.recommended.replayed_kpm - plan.today.replayed_kpm
    assert gain * 10 * plan.fit.window_h == approx(plan.replay.fewer_hours_down)


def test_the_chances_and_the_risk_against_drawing_the_rates():
    fit = plan_for(NEAR_TIE, other_work=0).fit
    factors = stats.f.ppf((np.arange(100) + 0.5) / 100, 2 * fit.failures, 2 * fit.failures)
    down = np.array(
        [[textbook_down(8, posts, fit.mtbf_h, fit.mttr_h * f) for f in factors] for posts in (1, 2)]
    )
    # Gains shrink in proportion if the fleet that is fitted is down for longer than the record.
    shrunk = min(1, 8 * (1 - fit.observed_kpm) / np.median(down[0]))
    gain = DOWNTIME_COST * (down[0] - down[1]) * shrunk
    post_cost = np.quantile(gain, 0.25)
    saving = (gain - post_cost) * YEAR
    plan = plan_for(NEAR_TIE, other_work=0, post_cost=post_cost)
    assert plan.confidence == approx({1: 0.25, 2: 0.75}, abs=0.12)
    assert plan.doubt.posts == (1, 2)
    assert plan.doubt.safest_posts == plan.recommended.posts
    assert plan.doubt.risk_of_today_per_year == approx(np.maximum(saving, 0).mean(), rel=0.4)
    assert plan.doubt.limited_by == "the log's length"
    # The lead in standard errors grows with the root of the log's length, up to that of 95%.
    lead = max(stats.norm.ppf(max(plan.confidence.values())), 0.1645)
    assert plan.doubt.more_log_h == approx(((1.645 / lead) ** 2 - 1) * fit.window_h, rel=0.01)


def test_a_change_that_may_well_not_pay_is_not_made():
    dear = plan_for(NEAR_TIE, other_work=0)
    gain = DOWNTIME_COST * 8 * (dear.options[1].kpm - dear.today.kpm)
    plan = plan_for(NEAR_TIE, other_work=0, post_cost=0.98 * gain)
    assert plan.options[1].cost_per_h < plan.today.cost_per_h
    assert (plan.recommended.posts, plan.kept_because) == (1, "unsure")
    assert plan.chance_to_pay == approx(plan.confidence[2])
    assert plan_for(NEAR_TIE, other_work=0, post_cost=0.7 * gain).recommended.posts == 2


def test_a_cut_names_the_other_work_that_would_undo_it():
    answer = answer_for(IDLE)
    plan = answer[0]
    (condition,) = plan.conditions
    assert (plan.recommended.posts, condition.flags) == (1, ("--other-work",))
    assert condition.text in brief_of(answer)[1]

    def saving(share):
        one, two = (beside_other_work(10, posts, 200, 4, 2 * share) for posts in (1, 2))
        return IDLE.post_cost - DOWNTIME_COST * 10 * (two - one)

    named = int(condition.text.split("%")[0].split()[-1]) / 100
    assert named == approx(optimize.brentq(saving, 0.05, 0.45) + 0.025, abs=0.05)
    assert plan_for(IDLE, other_work=0).conditions == ()


def test_other_work_that_a_log_cannot_show_holds_a_cut_back():
    shop = KnownShop(20, 400, 4, posts=3, weeks=26)
    plan = plan_for(shop, began=False)
    assert plan.recommended.posts > shop.best() == 1
    assert plan_for(shop, began=False, other_work=0).recommended.posts == 1
    plan = plan_for(replace(shop, posts=2, post_cost=30, weeks=13), began=False)
    assert plan.recommended.posts == 2
    assert "--other-work 0" in plan.conditions[0].text
    assert plan.doubt.limited_by == "other work"


def test_today_s_posts_stay_an_option_when_they_outnumber_the_machines():
    shop = KnownShop(1, 30, 4, posts=2, weeks=52, outside=30, outside_mtbf=100, outside_mttr=4)
    plan = plan_for(replace(shop, post_cost=20))
    assert plan.recommended.posts >= 2


def test_no_chance_above_90_percent_rests_on_an_open_question():
    log = BUSY.log(0, began=True)
    log["Kind"] = np.resize(["Zq", "Zq", "Xw"], len(log))
    study = fleetplan.load(log=log, columns={"type": "Kind"}, posts=1)
    (plan,) = study.optimise(post_cost=100, downtime_cost=DOWNTIME_COST)
    assert plan.fit.questions and plan.recommended.posts == 2
    assert 0.5 < plan.confidence[2] <= plan.chance_to_pay <= 0.9
    assert plan.doubt.limited_by == "the reading"
    assert plan.conditions[0].flags == plan.fit.questions[0].choices[0].flags


def test_totals_cannot_tell_a_queue_from_a_delay():
    shop = KnownShop(20, 100, 2, posts=1, delay=20, weeks=52)
    log = shop.log(0)
    hours = (log.Up - log.Down) / pd.Timedelta(hours=1)
    log = pd.DataFrame({"Machine": log.Machine, "Date": log.Down.dt.date, "Hours down": hours})
    study = fleetplan.load(log=log, posts=1, post_cost=150, downtime_cost=DOWNTIME_COST)
    (plan,) = study.optimise()
    assert plan.recommended.posts == replace(shop, post_cost=150).best() == 1
    assert ("--delay",) in [condition.flags for condition in plan.conditions]
    (plan,) = study.optimise(delay=0)
    assert plan.recommended.posts > 1
    assert ("--delay",) not in [condition.flags for condition in plan.conditions]


def test_a_rising_rate_is_not_sure_of_the_past_s_best():
    shop = KnownShop(12, 70, 4, post_cost=150, growth=2.2)
    answer = answer_for(shop)
    past = replace(shop, growth=1, mtbf=answer[0].fit.mtbf_h)
    assert (past.best(), shop.best()) == (1, 2)
    assert answer[0].confidence[1] < 0.9
    assert "rising" in brief_of(answer)[2]


def test_a_crew_that_grew_is_planned_from_its_present_size():
    shop = replace(BUSY, posts=2, posts_before=1, changed_after=0.5)
    answer = answer_for(shop)
    assert answer[0].recommended.posts == 2
    assert answer[0].today.kpm == approx(shop.kpm(2), abs=0.01)
    assert answer[0].fit.observed_kpm < shop.kpm(2) - 0.02
    assert any("fewer posts before" in warning for warning in answer.warnings)


def test_a_plan_uses_the_spread_that_the_log_shows():
    shop = replace(BUSY, cv=3, mttr=6)
    plan = plan_for(shop, other_work=0, max_posts=1)
    textbook = 1 - textbook_down(10, 1, plan.fit.mtbf_h, plan.fit.mttr_h) / 10
    assert plan.if_exponential == {"posts": 1, "kpm_of_recommended": approx(textbook, abs=0.005)}
    assert plan.recommended.kpm < textbook - 0.02


def test_a_changed_cost_is_priced_without_fitting_or_simulating_again():
    first = plan_for(BUSY, seed=7)
    said = []
    token = fleetplan.model.progress.listener.set(said.append)
    second = plan_for(BUSY, seed=7, post_cost=101)
    fleetplan.model.progress.listener.reset(token)
    assert second.fit is first.fit
    assert not [line for line in said if "explanation" in line]
    assert second.today.cost_per_h == approx(first.today.cost_per_h + 1)
