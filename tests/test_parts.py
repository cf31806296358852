"""Parts, and services that renew. Expected values are from tests/reference.py or closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from reference import age_replacement, parts_chain
from scipy import linalg, stats
from support import WORKBOOKS, data, fleet, run, workbook

import fleetplan
from fleetplan import Costs, Fleet, Job, Part
from fleetplan.engine import choose
from fleetplan.engine.resolve import shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.given import FleetInput

TEN = "-n 10 -r 2 --mtbf 200 --mttr 16 --part-lead-time 100"
WEAR = stats.weibull_min(2.5, scale=1000)
WEARING = f"--mtbf {WEAR.mean()} --uptime-shape 2.5 --service-renews"


def within(result, key):
    return 1e-9 + 2 * (result.get("margin") or {}).get(key, 0)


@pytest.mark.parametrize("command", ["solve", "simulate"])
@pytest.mark.parametrize("stock", [0, 7, 8])
def test_a_stock_of_parts(command, stock):
    rates, states, kpm = parts_chain(10, 2, 200, 16, 100, stock)
    p = linalg.null_space(rates.T)[:, 0]
    p /= p.sum()
    on_order = np.array(states)[:, 0]
    waiting = p @ np.maximum(on_order - stock, 0)
    fill_rate = p @ (kpm * (on_order < stock)) / (p @ kpm)
    result = fleet(command, TEN, f"--part-stock {stock}")
    assert result["method"] == {"solve": "exact", "simulate": "simulation"}[command]
    assert result["kpm"] == approx(p @ kpm, abs=within(result, "kpm"))
    part = result["parts"]["Part"]
    margins = {"margin": result.get("margin", {}).get("parts", {}).get("Part")}
    assert part["stock"] == stock
    assert part["fill_rate"] == approx(fill_rate, abs=within(margins, "fill_rate"))
    assert part["mean_waiting"] == approx(waiting, abs=within(margins, "mean_waiting"))
    assert part["used_per_h"] == approx(p @ kpm * 10 / 200, rel=0.01)
    assert result["mean_down_split"]["parts"] == approx(part["mean_waiting"])
    wait = part["mean_waiting"] / result["repairs_per_h"]  # by Little's law
    assert result["jobs"]["Repair"]["mean_wait_for_part_h"] == approx(wait)
    assert sum(result["mean_down_split"].values()) == approx(result["mean_down"])


def test_the_stock_is_paid_for():
    rates, _, kpm = parts_chain(10, 2, 200, 16, 100, 8)
    p = linalg.null_space(rates.T)[:, 0]
    result = fleet("solve", TEN, "--part-stock 8 --post-cost 40 --part-cost 5 --downtime-cost 100")
    assert result["cost_per_h"] == approx(2 * 40 + 8 * 5 + 1000 * (1 - p @ kpm / p.sum()))
    assert result["cost_split_per_h"]["parts"] == 40


def test_a_part_beside_a_log_claims_no_margin_that_nobody_found():
    log = WORKBOOKS / "example_log.xlsx"
    plan = fleet("optimise -r 1 --log", log, "--part-lead-time 48 --part-stock 6 --max-posts 2")
    assert 0 < plan["recommended"]["parts"]["Part"]["fill_rate"] < 1
    assert "parts" not in plan["recommended"]["margin"]


def test_no_stock_is_a_delay():
    delayed = fleet("solve -n 10 -r 2 --mtbf 200 --mttr 16 --delay 100")
    assert fleet("solve", TEN)["kpm"] == approx(delayed["kpm"], abs=1e-12)


@pytest.mark.parametrize("command", ["solve", "simulate"])
@pytest.mark.parametrize(("n", "lead", "stock"), [(3, 2000, 7), (3, 2000, 8), (10, 300, 7)])
def test_with_repair_in_no_time_parts_are_spare_machines_with_ample_posts(command, n, lead, stock):
    on_order = np.arange(n + stock + 1)
    running = np.minimum(n, n + stock - on_order)
    weights = np.cumprod([1, *(running[:-1] * lead / 1000 / on_order[1:])])
    kpm = weights @ running / weights.sum() / n
    part = f"--part-lead-time {lead} --part-stock {stock}"
    result = fleet(command, f"-n {n} -r 1 --mtbf 1000 --mttr 0", part)
    assert result["kpm"] == approx(kpm, abs=within(result, "kpm"))


def test_a_forecast_starts_with_a_full_shelf():
    rates, states, kpm = parts_chain(10, 2, 200, 16, 100, 2)
    at_the_end = linalg.expm(48 * rates)[states.index((3, 2))] @ kpm
    ahead = "--part-stock 2 --down-now 3 --horizon 48"
    exact = fleet("forecast", TEN, ahead)
    assert (exact["method"], exact["kpm"][-1]) == ("exact", approx(at_the_end, abs=1e-9))
    simulated = fleet("forecast", TEN, ahead, "--repair-cv 0.999")
    assert simulated["kpm"][-1] == approx(at_the_end, abs=2 * simulated["margin"]["kpm"][-1])


def test_fleets_that_share_a_part_are_as_one_fleet():
    rates, _, kpm = parts_chain(5, 5, 200, 16, 100, 2)
    p = linalg.null_space(rates.T)[:, 0]
    path = workbook(
        Fleets=[["Fleet", "Machines", "Posts"], ["A", 2, 2], ["B", 3, 3]],
        Jobs=[["Fleet", "Job", "MTBF", "MTTR", "Part"], *([f, "J", 200, 16, "Rope"] for f in "AB")],
        Parts=[["Part", "Lead time", "Stock"], ["Rope", 100, 2]],
    )
    both = data("solve", path)["fleets"]
    assert [each["kpm"] for each in both] == approx([p @ kpm / p.sum()] * 2, abs=1e-9)


@pytest.mark.parametrize(
    ("shape", "scale", "every", "prices"), [(2.5, 1000, 493.05, (5, 1)), (3, 150, 83.12, (8, 2))]
)
def test_age_replacement_in_no_time(shape, scale, every, prices):
    law = stats.weibull_min(shape, scale=scale)
    result = fleet(
        f"solve -n 1 -r 1 --mtbf {law.mean()} --mttr 0 --uptime-shape {shape} --service-renews",
        f"--service-every {every} --service-time 0",
        "--repair-cost {} --service-cost {}".format(*prices),
    )
    assert (result["method"], result["service_every_h"]) == ("exact", {"Service": every})
    assert (result["kpm"], result["mean_down"]) == (1, 0)
    assert result["cost_per_h"] == approx(np.dot(age_replacement(law, every), prices), rel=1e-8)


@pytest.mark.parametrize("command", [fleetplan.solve, fleetplan.simulate])
@pytest.mark.parametrize(
    ("name", "law"),
    [
        ("weibull", WEAR),
        ("gamma", stats.gamma(4, scale=200)),
        ("lognormal", stats.lognorm(0.5, scale=700)),
    ],
)
def test_machines_with_a_post_each_renew_themselves(command, name, law):
    failures, services = age_replacement(law, 500)
    kpm = 1 / (1 + 30 * failures + 16 * services + 5 / 300)
    jobs = [
        Job(name="Fault", mtbf=300, mttr=5),
        Job(name="Overhaul", every=500, mttr=16, renews="Repair"),
    ]
    wear = {"mtbf": law.mean(), "uptime_distribution": name, "uptime_cv": law.std() / law.mean()}
    result = command(Fleet(machines=4, posts=4, required=3, mttr=24, delay=6, jobs=jobs, **wear))
    margin = {"margin": result.margin}
    assert result.method == ("exact" if command is fleetplan.solve else "simulation")
    assert result.kpm == approx(kpm, abs=within(margin, "kpm"))
    assert result.p_required == approx(stats.binom.sf(2, 4, kpm), abs=within(margin, "p_required"))
    assert result.jobs["Overhaul"].per_h == approx(4 * kpm * services, rel=0.01)
    assert result.jobs["Overhaul"].on_schedule == approx(1, abs=0.002)


@pytest.mark.parametrize("shape", [2, 4, 20])
def test_failures_before_a_frequent_service_keep_their_small_chance(shape):
    # One uptime in 5,000 ends before the service.
    law = stats.weibull_min(shape, scale=1000)
    every = law.ppf(1 / 5000)
    jobs = [Job(name="Overhaul", every=every, mttr=0, renews="Repair")]
    wear = {"mtbf": law.mean(), "uptime_shape": shape}
    result = fleetplan.simulate(Fleet(machines=1, posts=1, mttr=0, jobs=jobs, **wear), failures=300)
    assert result.repairs_per_h == approx(age_replacement(law, every)[0], rel=0.2)


@pytest.mark.parametrize(("every", "cost"), [(450, 226.0), (500, 226.7)])
def test_services_take_the_post_that_repairs_need(every, cost):
    # From an independent simulator, to +- 0.2.
    result = fleet(
        f"solve -n 20 -r 1 --mttr 24 --service-every {every} --service-time 16 --precision 0.0001",
        "--repair-cost 10000 --service-cost 1000 --downtime-cost 100 --post-cost 50",
        WEARING,
    )
    assert result["cost_per_h"] == approx(cost, abs=0.2 + within(result, "cost_per_h"))


def test_a_forecast_starts_with_the_wear_since_the_last_service():
    # Unserviced machines would fail nearly three times as often.
    failures, _ = age_replacement(WEAR, 500)
    result = fleet(
        "forecast -n 1 -r 1 -m 1 --mttr 24 --service-every 500 --service-time 0 --horizon 20",
        WEARING,
    )
    margin = within(result, "p_no_shortage")
    assert result["p_no_shortage"] == approx(1 - 20 * failures, abs=margin)


@pytest.mark.parametrize(("flag", "cycle"), [("--service-by-date", 500), ("", 500 * 168 / 40)])
def test_an_interval_counts_running_time_or_the_calendar(flag, cycle):
    result = fleet(
        'solve -n 3 -r 3 --mtbf 1e6 --mttr 1 --operating "Mon-Fri 08:00-16:00"',
        f"--service-every 500 --service-time 0.01 {flag}",
    )
    assert result["jobs"]["Service"]["per_h"] == approx(3 / cycle, rel=0.002)
    assert result["jobs"]["Service"]["on_schedule"] == approx(1, abs=0.002)


def test_a_service_whose_part_is_not_stocked_orders_it_when_due():
    jobs = [Job(name="Rope change", every=300, mttr=10, part="Rope")]
    parts = [Part(name="Rope", lead_time=90, stock=0)]
    result = fleetplan.solve(Fleet(machines=1, posts=1, mtbf=1e9, mttr=1, jobs=jobs, parts=parts))
    assert result.kpm == approx(390 / 400, abs=2e-4)  # It runs on while it waits.
    assert result.jobs["Rope change"].on_schedule == approx(300 / 390, abs=0.003)
    assert result.parts["Rope"].mean_waiting == approx(90 / 400, abs=0.003)
    assert result.mean_down_split["parts"] == 0


def test_a_service_waits_for_its_part_on_the_shelf():
    # One part lasts a lead time of 400 h, so that is how often the service is done.
    jobs = [Job(name="Rope change", every=300, mttr=10, part="Rope", by_date=True)]
    parts = [Part(name="Rope", lead_time=400, distribution="constant", stock=1)]
    result = fleetplan.solve(Fleet(machines=1, posts=1, mtbf=1e9, mttr=1, jobs=jobs, parts=parts))
    assert result.jobs["Rope change"].per_h == approx(1 / 400, rel=0.001)
    assert result.jobs["Rope change"].on_schedule == approx(310 / 400, abs=0.001)
    assert result.parts["Rope"].mean_waiting == approx(90 / 400, abs=0.001)
    assert result.parts["Rope"].fill_rate == 0
    assert result.jobs["Rope change"].mean_wait_for_part_h == approx(90, abs=0.5)
    assert result.jobs["Rope change"].mean_wait_h == approx(0, abs=1e-6)
    assert result.crews["Crew"].mean_wait_h == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("posts", "stock", "remedy"), [(9, 1, "more in stock"), (1, 99, "more posts")]
)
def test_the_remedy_for_late_services_is_what_they_wait_for(posts, stock, remedy):
    path = workbook(
        Fleets=[["Machines", "Posts", "MTBF", "MTTR"], [9, posts, 1000, 1]],
        Jobs=[["Job", "Every", "MTTR", "Part"], ["Rope change", 100, 20, "Rope"]],
        Parts=[["Part", "Lead time", "Stock"], ["Rope", 100, stock]],
    )
    assert remedy in " ".join(run("solve", path).stdout.split())


def test_a_service_that_is_never_due_changes_nothing():
    wear = {"machines": 20, "posts": 1, "mtbf": WEAR.mean(), "mttr": 24, "uptime_shape": 2.5}
    serviced = Fleet(service_every=500, service_time=16, service_renews=True, **wear)
    given = ShopInput.of([FleetInput(fleet=serviced)])
    never = shop_today(given).serviced({(0, "Service"): math.inf})
    # The textbook model, whatever the law of uptime.
    weights = np.cumprod([1] + [(20 - k) * 24 / WEAR.mean() for k in range(20)])
    kpm = 1 - weights @ np.arange(21) / weights.sum() / 20
    assert choose.exact(never).fleets[0].kpm() == approx(kpm, abs=1e-12)
    assert choose.simulated(never, given.sampling).fleets[0].kpm() == approx(kpm, abs=0.002)
    costs = Costs(post=50, downtime=100, repair=10_000)
    cost = 50 + 2000 * (1 - kpm) + 10_000 * 20 * kpm / WEAR.mean()
    assert fleetplan.solve(Fleet(**wear), costs).cost_per_h == approx(cost)
