"""Stock and service intervals, planned with the posts.

Expected values come from the two formulas below, or from an independent chain or simulator where a
test says so.
"""

import json
import math
import random
import re
from bisect import bisect_left
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx
from scipy import integrate, optimize, stats
from stocked_terminal import stocked_terminal
from support import WORKBOOKS, fleet, refusal, run, workbook
from test_brief import height

import fleetplan

TRUCKS = "-n 10 --mtbf 200 --mttr 16 --part-lead-time 100"
TRUCK_COSTS = "--post-cost 40 --part-cost 5 --downtime-cost 100"
BEST = "--service-every best --service-renews"


def shelf(machines, mtbf, lead_time, stock):
    """Machines down and the fill rate, where repairs take no time: a birth-death chain."""
    weights = [1.0]
    running = [machines - max(0, on_order - stock) for on_order in range(machines + stock + 1)]
    for on_order, up in enumerate(running[:-1]):
        weights.append(weights[-1] * up / mtbf * lead_time / (on_order + 1))
    failures = [weight * up for weight, up in zip(weights, running, strict=True)]
    return machines - sum(failures) / sum(weights), sum(failures[:stock]) / sum(failures)


def age_replacement(hours, shape, scale, service, failure):
    """Cost an hour of renewing at that age or on failure (Barlow and Hunter, 1960)."""
    survival = math.exp(-((hours / scale) ** shape))
    life, _ = integrate.quad(lambda age: math.exp(-((age / scale) ** shape)), 0, hours)
    return (service * survival + failure * (1 - survival)) / life


def wearing(shape, scale, service, failure):
    mtbf = scale * math.gamma(1 + 1 / shape)
    return (
        f"optimise -n 1 --mtbf {mtbf} --mttr 0 --uptime-shape {shape} --repair-cost {failure} "
        f"--service-cost {service} --service-time 0 {BEST}"
    )


def answer(*parts):
    """The brief's first paragraph."""
    return run(*parts).stdout.split("\n\n")[1]


@pytest.mark.parametrize(("stock", "kpm"), [(0, 0.631401), (7, 0.908399), (8, 0.914484)])
def test_solve_with_a_stock(stock, kpm):
    """From an independent exact chain, as is the fill rate."""
    result = fleet("solve -r 2", TRUCKS, f"--part-stock {stock}")
    assert (result["kpm"], result["method"]) == (approx(kpm, abs=1e-6), "exact")
    assert result["parts"]["Part"]["stock"] == stock
    if stock == 8:
        assert result["parts"]["Part"]["fill_rate"] == approx(0.926119, abs=1e-6)


def test_posts_and_stock_are_chosen_at_once():
    """From the same chain."""
    plan = fleet("optimise -r 1", TRUCKS, TRUCK_COSTS)
    best = plan["recommended"]
    assert (best["posts"], best["parts"]["Part"]["stock"], plan["proven"]) == (2, 8, True)
    assert best["cost_per_h"] == approx(205.516, abs=1e-3)
    assert best["cost_split_per_h"]["parts"] == 40
    assert all({"parts", "service_every_h"} <= option.keys() for option in plan["options"])
    said = answer("optimise -r 2 --part-stock 7", TRUCKS, TRUCK_COSTS)
    saving = 8760 * (1000 * (0.914484 - 0.908399) - 5)
    assert said.startswith(
        "Keep 2 posts. Stock 8 parts (today 7). Fleet availability (Kpm) rises from 90.8% to "
        f"91.4%, and yearly cost falls by {int(saving // 100) / 10:.1f}".replace("by 9.", "by 9,")
    )
    assert "Keep 8 parts in stock." in answer("optimise -r 2 --part-stock 8", TRUCKS, TRUCK_COSTS)


@pytest.mark.parametrize(
    ("machines", "lead_time", "price", "stock"), [(10, 300, 2, 7), (3, 2000, 10, 8)]
)
def test_stock_alone(machines, lead_time, price, stock):
    """For three machines the usual Poisson formula says 9, since it lets stopped ones fail."""
    flags = (
        f"optimise -n {machines} --mtbf 1000 --mttr 0 --part-lead-time {lead_time} "
        f"--part-cost {price} --downtime-cost 100"
    )
    costs = [price * s + 100 * shelf(machines, 1000, lead_time, s)[0] for s in range(30)]
    down, fill_rate = shelf(machines, 1000, lead_time, stock)
    assert costs.index(min(costs)) == stock
    plan = fleet(flags)
    best = plan["recommended"]
    assert (best["kpm"], best["cost_per_h"]) == approx((1 - down / machines, costs[stock]))
    part = {"stock": stock, "fill_rate": fill_rate, "mean_waiting": down}
    assert {key: best["parts"]["Part"][key] for key in part} == approx(part)
    for option in plan["options"]:
        assert option["cost_per_h"] == approx(costs[option["parts"]["Part"]["stock"]])
    assert not plan["warnings"]
    text = run(flags, "--full").stdout
    assert f"\n\nStock {stock} parts. Fleet availability" in text
    assert f"{fill_rate:.0%} find it on the shelf" in text
    used = (machines - down) / 1000 * 8760
    assert re.search(rf"Part +{stock} +{fill_rate:.2%} +{down:#.4g} +{used:.2f}\n", text)


def test_the_chart_shows_cost_against_stock():
    run(
        "optimise -n 10 --mtbf 1000 --mttr 0 --part-lead-time 300 --part-cost 2",
        "--downtime-cost 100 -o a.xlsx",
    )
    drawn = {row[0]: row[1] for row in openpyxl.load_workbook("a.xlsx")["Chart data"].values}
    for label, stock in (("5", 5), ("7 (plan)", 7)):
        assert drawn[label] == approx(8760 * (2 * stock + 100 * shelf(10, 1000, 300, stock)[0]))


def test_solve_says_how_the_stock_serves():
    down, fill_rate = shelf(10, 200, 100, 4)
    text = run("solve -n 10 -r 1 --mtbf 200 --mttr 0 --part-lead-time 100 --part-stock 4").stdout
    assert f"is {1 - down / 10:.1%}" in text
    assert f"With 4 parts in stock, {fill_rate:.0%} of the jobs" in text


def test_waiting_for_parts_is_its_own_share_of_downtime():
    """With no stock and a post for each machine, a stop is 100 h of lead time and 16 of repair."""
    text = run("solve -r 10", TRUCKS).stdout
    assert f"Waiting for parts {100 / 116:.0%}, repair {16 / 116:.0%}" in text


def test_a_part_without_a_cost_keeps_its_stock():
    flags = "optimise --part-stock 3 --post-cost 40 --downtime-cost 100"
    assert {o["parts"]["Part"]["stock"] for o in fleet(flags, TRUCKS)["options"]} == {3}
    assert "tock" not in answer(flags, TRUCKS)
    assert "planned only once it has a Cost" in run(flags, TRUCKS).stderr


def test_free_posts_would_stand_in_for_stock():
    plan = fleet("optimise", TRUCKS, "--part-cost 5 --target-kpm 0.9")
    assert plan["missing_cost"] == "post_cost"


@pytest.mark.parametrize(
    ("wear", "every", "cost", "said"),
    [((2.5, 1000, 1, 5), 493.05, 0.00346204, 490), ((3, 150, 2, 8), 83.12, 0.0368503, 83)],
)
def test_the_best_interval_and_its_range(wear, every, cost, said):
    assert age_replacement(every, *wear) == approx(cost, rel=2e-6)
    plan = fleet(wearing(*wear))
    best = plan["recommended"]
    assert best["service_every_h"]["Service"] == approx(every, abs=0.01)
    assert (best["cost_per_h"], best["method"]) == (approx(cost, rel=2e-6), "exact")
    shortest, longest = (
        optimize.brentq(lambda hours: age_replacement(hours, *wear) - 1.01 * cost, every, end)
        for end in (every / 2, every * 2)
    )
    saving = 8760 * (age_replacement(20 * every, *wear) - cost)
    near = plan["service_ranges"]["Service"]
    assert (near["shortest_h"], near["longest_h"], near["saving_per_year"]) == approx(
        (shortest, longest, saving), rel=1e-3
    )
    step = 10 if every > 100 else 1
    text = answer(wearing(*wear))
    assert text.startswith(f"Service every {said} h of running.")
    assert f"saves {saving:.2f} a year against never" in text
    assert f"from {step * math.ceil(shortest / step)} h to {step * int(longest / step)} h" in text


@pytest.mark.parametrize("wear", [(0.8, 150, 2, 8), (1, 150, 2, 8), (3, 150, 9, 8)])
def test_never_is_an_answer(wear):
    shape, scale, _, failure = wear
    best = fleet(wearing(*wear))["recommended"]
    assert best["service_every_h"] == {"Service": None}
    assert best["cost_per_h"] == approx(failure / scale / math.gamma(1 + 1 / shape))
    assert answer(wearing(*wear)).startswith("Never service.")


@pytest.mark.parametrize(
    ("wear", "most"), [((0.8, 150, 2, 8), 365), ((2.5, 1000, 1, 5), 333), ((2.5, 1000, 1, 5), 2)]
)
def test_at_most_holds(wear, most):
    flags = wearing(*wear), f"--service-at-most {most}"
    plan = fleet(*flags)
    assert plan["recommended"]["cost_per_h"] == approx(age_replacement(most, *wear))
    assert max(option["service_every_h"]["Service"] for option in plan["options"]) == most
    assert f"every {most} h of running, the longest allowed." in answer(*flags)


def test_a_rounded_interval_never_passes_at_most():
    """The best is 497.7 h, which two digits would round past the limit."""
    text = answer(wearing(2.5, 1009.5, 1, 5), "--service-at-most 499")
    assert "every 498 h" in text and "to 499 h" in text


def test_posts_and_an_interval_at_once():
    """From an independent simulator, ±0.2: 226.0 at 450 h and 226.7 at 500 h; 361.5 with none."""
    mtbf = 1000 * math.gamma(1.4)
    flags = (
        f"optimise -n 20 --mtbf {mtbf} --uptime-shape 2.5 --mttr 24 --service-time 16 {BEST} "
        "--repair-cost 10000 --service-cost 1000 --downtime-cost 100 --post-cost 50"
    )
    plan = fleet(flags)
    best = plan["recommended"]
    costs = {o["service_every_h"]["Service"]: o for o in plan["options"] if o["posts"] == 1}
    assert best["posts"] == 1
    assert best["cost_per_h"] == approx(
        {450: 226.0, 500: 226.7}[best["service_every_h"]["Service"]],
        abs=0.2 + 1.5 * best["margin"]["cost_per_h"],
    )
    assert costs[None]["cost_per_h"] == approx(361.5, abs=0.2)
    near = plan["service_ranges"]["Service"]
    assert 350 <= near["shortest_h"] <= 450 and 500 <= near["longest_h"] <= 600
    # With one post either way, its price cannot move the interval.
    (row,) = (row for row in plan["sensitivity"] if row["input"] == "Post cost")
    assert row["lower"]["service_every_h"] == row["higher"]["service_every_h"]


def test_an_interval_by_date_is_whole_weeks():
    flags = wearing(3, 6000, 1, 5), "--service-by-date --precision 0.01"
    hours = fleet(*flags)["recommended"]["service_every_h"]["Service"]
    assert hours % 168 == 0 and 2000 < hours < 4000
    assert f"Service every {hours / 168:.0f} weeks." in answer(*flags)


def test_a_target_shortens_the_interval():
    """One machine: Kpm is the running time of a cycle over all of its time."""

    def kpm(hours):
        return 1 / (1 + age_replacement(hours, 2.5, 1000, 1, 50))

    flags = wearing(2.5, 1000, 4, 5).replace("mttr 0", "mttr 50").replace("time 0", "time 1")
    best = fleet(flags, "--max-posts 1 --target-kpm 0.98")["recommended"]
    longest = optimize.brentq(lambda hours: kpm(hours) - 0.98, 300, 2000)
    assert best["service_every_h"]["Service"] == approx(longest, rel=1e-3)


def test_without_costs_the_best_interval_has_the_least_downtime():
    flags = wearing(2.5, 1000, 0, 0).replace("mttr 0", "mttr 50").replace("time 0", "time 10")
    plan = fleet(flags, "--target-kpm 0.9")
    assert plan["recommended"]["service_every_h"]["Service"] == approx(493.05, rel=0.01)
    assert plan["service_ranges"]["Service"]["saving_per_year"] is None
    assert "cost" not in answer(flags, "--target-kpm 0.9")


def test_a_target_is_met_with_the_least_stock():
    """Against marginal analysis: add the part that saves the most waiting for its cost."""
    rng = random.Random(0)
    mtbfs = [rng.choice([1200, 3000, 8400]) for _ in range(12)]
    lead_times = [rng.choice([100, 300, 900]) for _ in mtbfs]
    prices = [rng.choice([0.1, 0.5, 2, 6]) for _ in mtbfs]
    on_order = 12 * 0.94 * np.divide(lead_times, mtbfs)
    stocks = [np.zeros(12, dtype=int)]
    for _ in range(96):
        gains = stats.poisson.sf(stocks[-1], on_order) / prices
        stocks.append(stocks[-1] + (np.arange(12) == gains.argmax()))

    def trucks(stock):
        jobs = [fleetplan.Job(name=f"{i}", mtbf=mtbfs[i], mttr=6, part=f"{i}") for i in range(12)]
        parts = [
            fleetplan.Part(name=f"{i}", lead_time=lead_times[i], cost=prices[i], stock=int(held))
            for i, held in enumerate(stock)
        ]
        return fleetplan.Fleet(machines=12, posts=2, jobs=jobs, parts=parts)

    enough = bisect_left(stocks, 0.94, key=lambda stock: fleetplan.solve(trucks(stock)).kpm)
    plan = fleetplan.optimise(trucks(stocks[0]), target_kpm=0.94, min_posts=2, max_posts=2)
    assert plan.recommended.kpm >= 0.94
    assert plan.recommended.cost_per_h <= 1.02 * stocks[enough] @ prices


def test_python_plans_them_too():
    trucks = fleetplan.Fleet(machines=10, mtbf=200, mttr=16, part_lead_time=100, part_cost=5)
    best = fleetplan.optimise(trucks, fleetplan.Costs(post=40, downtime=100)).recommended
    assert (best.posts, best.parts["Part"].stock) == (2, 8)


def test_fleets_pay_for_a_shared_part_by_use():
    """Fleets of 6 and 4 on one shelf are a fleet of ten."""
    head = ["Fleet", "Machines", "MTBF", "MTTR", "Part", "Downtime cost"]
    path = workbook(
        Fleets=[head, ["A", 6, 1000, 0, "Kit", 100], ["B", 4, 1000, 0, "Kit", 100]],
        Parts=[["Part", "Lead time", "Cost"], ["Kit", 300, 2]],
    )
    assert answer("optimise", path, "-o plan.json").startswith("Stock 7 of 'Kit'.")
    plans = [plan["recommended"] for plan in json.loads(Path("plan.json").read_bytes())["fleets"]]
    assert [plan["parts"]["Kit"]["stock"] for plan in plans] == [7, 7]
    assert [plan["cost_split_per_h"]["parts"] for plan in plans] == approx([8.4, 5.6], rel=0.02)


def test_a_log_is_no_ground_to_drop_a_service():
    flags = (
        f"optimise -r 1 --post-cost 150 --downtime-cost 500 {BEST} --service-time 40 --log",
        WORKBOOKS / "example_log.xlsx",
    )
    assert "A log cannot give it" in refusal(*flags)
    result = run(*flags, "--uptime-shape 1.5")
    assert "no ground to drop it" in result.stdout and "Never service" not in result.stdout
    assert "Do not drop or lengthen" in result.stderr


@pytest.mark.parametrize(
    ("command", "flags", "words"),
    [
        ("solve", f"{BEST} --service-time 1 --uptime-shape 2", "only `optimise`"),
        ("simulate", f"{BEST} --service-time 1 --uptime-shape 2", "only `optimise`"),
        ("optimise", "--service-every best --service-time 1 --uptime-shape 2", "renews nothing"),
        ("optimise", "--part-stock -1", "--part-stock: Part stock is -1"),
        ("optimise", "--part-stock 1000000000", "--part-stock: Part stock is 1,000,000,000"),
        ("optimise", "--part-cost -1", "--part-cost: Part cost is -1"),
        ("optimise", "--uptime-shape 2.5 --uptime-cv 1", "--uptime-cv: Uptime CV is 1, but"),
    ],
)
def test_bad_input(command, flags, words):
    assert words in refusal(command, "-r 2", TRUCKS, flags)


def test_a_large_shop_with_many_parts():
    """A part moves its cost by far less than the margin, yet gets the stock of the formula."""
    path = stocked_terminal(5, "terminal.xlsx")
    result = run("optimise", path, "--precision 0.01 -o plan.xlsx -o plan.json")
    plans = {each["name"]: each for each in json.loads(Path("plan.json").read_bytes())["fleets"]}
    book = openpyxl.load_workbook(path)
    sizes = {row[0]: (row[1], row[6]) for row in book["Fleets"].values}
    shelves = list(book["Parts"].values)[-3:]
    for job, (part, days, _, price) in zip(list(book["Jobs"].values)[-3:], shelves, strict=True):
        machines, downtime = sizes[job[0]]
        best = plans[job[0]]["recommended"]
        mtbf = job[2] / best["kpm"]
        costs = [
            stock * price / 8760 + downtime * shelf(machines, mtbf, 24 * days, stock)[0]
            for stock in range(30)
        ]
        assert costs[best["parts"][part]["stock"]] == approx(min(costs), rel=0.02)
    assert height(result) <= 45
    assert re.search(r"Do 'Rope change' every [\d,]+ h of running", result.stdout)
    assert "Today is costed at the plan's intervals" in result.stdout
    report = openpyxl.load_workbook("plan.xlsx")
    cells = {value for sheet in report for row in sheet.values for value in row}
    assert {"By part", "Service intervals", "Wheel set"} <= cells | {*report.sheetnames}
