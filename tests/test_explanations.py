"""Which shop made a log. The logs come from the simulator in known_shops.py."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from known_shops import URGENT_FIRST, KnownShop, week
from pytest import approx
from support import ROOT, fleet

import fleetplan

SHOP = KnownShop(12, 100, 8, posts=2, weeks=78)
OUTSIDE = replace(SHOP, posts=3, outside=40, outside_mtbf=260, outside_mttr=8)
OUTSIDE_SHARE = 40 * 8 / (260 + 8) / 3


def fitted(shop, *, began=False, **flags):
    return fleetplan.load(log=shop.log(0, began=began), **{"posts": shop.posts} | flags).fit()[0]


@pytest.mark.parametrize("began", [False, True])
@pytest.mark.parametrize(
    ("shop", "name", "other_work"),
    [
        (SHOP, "a plain queue", 0),
        (replace(SHOP, posts=1, mttr=5, delay=12), "delays that hold no post", 0),
        (OUTSIDE, "other work", OUTSIDE_SHARE),
        (replace(SHOP, posts=3, second_trade=0.4), "trades that the log does not name", 0),
        (replace(SHOP, takes_two=0.5), "jobs that take two posts", 0),
        (replace(SHOP, posts=1, urgent=0.3, order=URGENT_FIRST), "jobs taken out of turn", 0),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_true_shop_leads(shop, name, other_work, began):
    fit = fitted(shop, began=began)
    weights = [each.weight for each in fit.explanations]
    assert sum(weights) == approx(1)
    assert weights == sorted(weights, reverse=True)
    first = fit.explanations[0]
    assert first.name == name
    assert (first.mttr_h, fit.mttr_h) == approx((shop.mttr, shop.mttr), rel=0.2)
    assert (first.delay_h, fit.delay_h) == approx((shop.delay, shop.delay), abs=1.5)
    assert first.other_work == approx(other_work, abs=0.1)
    assert fit.agreement.agrees
    assert fit.agreement.model_kpm == approx(shop.kpm(shop.posts), abs=0.015)
    assert fit.record_check.model_kpm == fit.agreement.model_kpm
    assert fit.record_check.model == approx(fit.record_check.logged, abs=0.04)


def test_other_work_that_was_given_is_not_sought():
    fit = fitted(OUTSIDE, other_work=OUTSIDE_SHARE)
    assert {each.other_work for each in fit.explanations} == {OUTSIDE_SHARE}
    assert fit.explanations[0].name == "a plain queue"
    assert fit.mttr_h == approx(8, rel=0.1)


def test_other_work_that_cannot_be_seen_keeps_about_its_prior():
    fit = fitted(replace(SHOP, posts=12, mtbf=800))
    # Its odds against none are 0.45 up to 15% of the post-hours, and 0.35 more up to 40%.
    weight = sum(each.weight for each in fit.explanations if each.other_work)
    assert weight == approx(0.8 / 1.8, abs=0.12)
    assert sum(each.weight for each in fit.explanations if not each.other_work) == approx(
        1 - weight
    )


def test_a_busy_post_behind_a_delay_is_not_many_posts():
    fit = fitted(KnownShop(6, 33, 5.7, delay=12))
    assert fit.agreement.agrees and fit.mttr_h == approx(5.7, rel=0.2)


@pytest.mark.parametrize("declared", [1, 3])
def test_a_wrong_count_of_posts_is_not_planned_with(declared):
    fit = fitted(replace(SHOP, mtbf=60), posts=declared, other_work=0, delay=0)
    assert "as if the posts were 2" in fit.agreement.reason


def test_a_given_delay_widens_the_interval():
    path = ROOT / "tests" / "cases" / "delay_given.csv"
    low, high = fleet("fit", path, "-r 2 --delay 24")["intervals"]["mttr_h"]
    assert low < 4 < high < 12


@pytest.mark.parametrize(
    ("changes", "habit"),
    [({"closed_at": (6, 14, 22)}, "ends logged in batches"), ({"rounded_to": 2}, "rounded ends")],
)
def test_late_ends_are_no_repair(changes, habit):
    fit = fitted(replace(SHOP, mttr=4, **changes), began=True)
    assert fit.explanations[0].name == f"a plain queue, with {habit}"
    assert fit.mttr_h == approx(4, rel=0.15)
    assert fit.agreement.agrees


def test_ends_that_follow_the_start_of_a_shift_are_no_batch():
    shop = KnownShop(12, 300, 0.5, cv=0.2, crew=week(8, 16))
    fit = fitted(shop, began=True, shift="08:00-16:00")
    assert fit.explanations[0].name == "a plain queue"
    assert fit.mttr_h == approx(0.5, rel=0.05)
    assert not fit.warnings


def test_a_few_slips_do_not_unseat_the_true_shop():
    log = replace(SHOP, posts=3).log(0, began=True)
    late = log.index[::400]
    log.loc[late, "Began"] += (log.Up - log.Began)[late] / 2
    (fit,) = fleetplan.load(log=log, posts=3).fit()
    assert fit.agreement.agrees
    assert fit.explanations[0].name == "a plain queue"


def test_a_repair_of_months_holds_no_post_if_others_go_on():
    log = replace(SHOP, posts=1, mttr=4).log(0, began=True)
    start = log.Down.iloc[100]
    log.loc[len(log)] = "Crane 99", start, start, start + pd.Timedelta(days=90)
    (fit,) = fleetplan.load(log=log, posts=1).fit()
    assert fit.agreement.agrees
    assert fit.mttr_h == approx(4, rel=0.1)
    assert fit.downtime_split_h["other"] == approx(90 * 24, rel=0.05)


def with_labour(shop, people):
    """The log with the hours booked by so many `people` on each repair, and no start of it."""
    log = shop.log(0, began=True)
    log["Labour hours"] = people * (log.Up - log.Began) / pd.Timedelta(hours=1)
    return log.drop(columns="Began")


def test_labour_and_people_fix_the_repair_time():
    log = with_labour(replace(SHOP, delay=20), people=2).assign(People=2)
    (fit,) = fleetplan.load(log=log, posts=2, columns={"people": "People"}).fit()
    assert fit.mttr_basis == "labour"
    assert fit.mttr_h == approx(log["Labour hours"].mean() / 2, rel=0.01)
    assert fit.labour_h == approx(log["Labour hours"].sum())
    assert fit.delay_h == approx(20, rel=0.1)


def test_labour_that_the_posts_cannot_have_done():
    log = with_labour(replace(SHOP, machines=60, posts=8, weeks=13), people=1)
    (fit,) = fleetplan.load(log=log, posts=2, columns={"labour": "Labour hours"}).fit()
    people = log["Labour hours"].sum() / fit.window_h
    said = re.search(r"labour is ([\d.]+) people round the clock", fit.agreement.reason)
    assert float(said[1]) == approx(people, abs=0.1)


def test_more_names_at_work_at_once_than_posts():
    log = replace(SHOP, posts=4, mtbf=30, weeks=8).log(0, began=True).sort_values("Began")
    free_at = {f"Fitter {number}": log.Down.min() for number in range(4)}
    names = []
    for up in log.Up:
        names.append(min(free_at, key=free_at.get))
        free_at[names[-1]] = up
    log = log.assign(Technician=names, Cost=np.arange(len(log)))
    (fit,) = fleetplan.load(log=log, posts=4).fit()
    assert (fit.people, fit.cost, fit.agreement.agrees) == (4, log.Cost.sum(), True)
    assert fleetplan.estimate.gate.people_at_once(fit.evidence.line) == 4
    (fit,) = fleetplan.load(log=log, posts=6).fit()
    assert "names only 4 people, for 6 posts" in " ".join(fit.warnings)


def test_seasons_are_not_taken_for_a_trend():
    fit = fitted(replace(SHOP, swing=0.8, weeks=104), posts=None)
    # The mean of a sine over the highest third of its period.
    swing = 0.8 * np.sin(np.pi / 3) / (np.pi / 3)
    levels = fit.evidence.drawing.seasons.levels
    assert levels == approx((1 - swing, 1, 1 + swing), abs=0.12)
    assert not any("falling" in line or "rising" in line for line in fit.rejected)


def test_stops_that_begin_together_tell_less():
    fit = fitted(KnownShop(20, 400, 3, posts=4, burst=4), posts=None)
    low, high = fit.intervals["mtbf_h"]
    variance = (0.9 + 0.1 * 4**2) / (0.9 + 0.1 * 4)  # of a compound Poisson count, over its mean
    assert np.log(high / low) == approx(2 * 1.96 * np.sqrt(variance / fit.failures), rel=0.12)
