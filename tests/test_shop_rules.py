"""Single rules of docs/shop.md, and other work. Each test names where its value comes from."""

from typing import NamedTuple

import numpy as np
import pytest
import reference_shop as plain
from pytest import approx
from reference import beside_other_work, birth_death, generator, kpm_of
from scipy import linalg
from support import ROOT, fleet, workbook

import fleetplan
from fleetplan import Crew, Fleet, Job, Machine, Shift
from fleetplan.engine import choose
from fleetplan.engine.fleet import OtherLoad
from fleetplan.engine.resolve import shop_today
from fleetplan.engine.shop import ShopCrew
from fleetplan.engine.simulation import kernel
from fleetplan.engine.simulation.world import world_of
from fleetplan.model.crews import ShopInput
from fleetplan.model.given import FleetInput
from fleetplan.model.goals import Sampling

CASES = ROOT / "tests" / "cases" / "open"
TWELVE = "-n 12 -r 4 --mtbf 100 --mttr 8"
FAR = 1e6  # hours to a second failure


def resolved(**fields):
    return shop_today(ShopInput.of([FleetInput(fleet=Fleet(**fields))]))


class Failure(NamedTuple):
    """The only failure of a machine of its own, at so many hours from Monday 00:00."""

    time: float
    work: float
    posts: int = 1
    priority: int | None = None
    machine_priority: int | None = None


def ends_in_the_kernel(*failures, day, night=None, contractor=False):
    crew = {"call_out_cost": 1} if contractor else {}
    shifts = [
        Shift(start="06:00", end="18:00", posts=day, crew="Shop"),
        Shift(start="18:00", end="06:00", posts=day if night is None else night, crew="Shop"),
    ]
    fleets = [
        Fleet(
            name=f"Fleet {number}",
            groups=[Machine(name="Only", priority=each.machine_priority)],
            jobs=[
                Job(
                    name="Fault",
                    mtbf=FAR,
                    mttr=each.work,
                    cv=0,
                    crew="Shop",
                    posts=each.posts,
                    priority=each.priority,
                )
            ],
            crews=[Crew(name="Shop", **crew)],
            shifts=shifts,
        )
        for number, each in enumerate(failures)
    ]
    world = world_of(shop_today(ShopInput.of([FleetInput(fleet=each) for each in fleets])))
    # A table whose entries are all the same makes each first uptime certain.
    tables = np.outer([each.time / FAR for each in failures], np.ones(world.laws.shape[1]))
    world.jobs["first_law"] = len(world.laws) + np.arange(len(failures))
    world = world._replace(laws=np.vstack([world.laws, tables]))
    runs = kernel.watch(world, kernel.Script(1, np.array([100.0])), range(1), "")
    return runs.seen[0, 0, :, kernel.LOST] + [each.time for each in failures]


def ends_in_the_plain_simulator(*failures, day, night=None, contractor=False):
    fleets = [
        plain.Machines(
            1,
            0,
            plain.ALWAYS,
            [plain.Work(each.work, FAR, cv=0, posts=each.posts, priority=each.priority or np.inf)],
            priorities=[each.machine_priority or np.inf],
        )
        for each in failures
    ]
    posts = plain.hours(6, 18, inside=day, outside=day if night is None else night)
    shop = plain.Shop(np.random.default_rng(1), fleets, {"": posts}, {"": 0} if contractor else {})
    for unit, each in zip(shop.units, failures, strict=True):
        unit.clocks = dict.fromkeys(unit.clocks, each.time)
    hours = shop.run(100)["hours"]
    return (1 - shop.kpm()) * hours + [each.time for each in failures]


@pytest.fixture(params=[ends_in_the_kernel, ends_in_the_plain_simulator])
def ends(request):
    """When one crew has each failure repaired. The expected times are worked out from the rules."""
    return request.param


@pytest.mark.parametrize("shares", [(0.5, 0.5), (0.8, 0.15, 0.05)])
def test_a_machine_that_is_down_now_keeps_its_other_clocks(shares):
    # Jobs of one length are one job with their rates added: a birth-death chain.
    jobs = [Job(name=f"Fault {at}", mtbf=40 / share, mttr=4) for at, share in enumerate(shares)]
    result = fleetplan.forecast(Fleet(machines=5, posts=2, jobs=jobs), horizon=36, down_now=3)
    moves = linalg.expm(generator(5, 2, 40, 4) * 0.01)
    law = np.eye(6)[3] @ linalg.expm(generator(5, 2, 40, 4) * 0.005)
    kpm = np.mean([kpm_of(law := law @ moves if step else law, 5) for step in range(3600)])
    assert result.mean_kpm == approx(kpm, abs=2 * result.margin["mean_kpm"])


def test_a_paused_repair_goes_on_past_a_larger_paused_job():
    # From an independent simulator.
    assert fleet("solve", CASES / "paused_behind_overhaul.xlsx")["kpm"] == approx(0.8545, abs=0.002)


def test_the_job_that_began_last_pauses(ends):
    assert ends(Failure(16, 5), Failure(17, 2), day=2, night=1) == approx([21, 22])


def test_a_paused_job_is_passed_only_by_one_that_has_begun_or_has_priority(ends):
    # At 18:00 the light repair keeps the night's post. The next may not pass the heavy one.
    begun = Failure(16, 5, posts=2), Failure(17, 3)
    assert ends(*begun, Failure(22, 1), day=3, night=1) == approx([33, 20, 31])
    assert ends(*begun, Failure(22, 1, priority=1), day=3, night=1) == approx([33, 20, 23])


def test_a_job_that_waits_for_more_posts_holds_up_all_but_higher_priorities(ends):
    first = Failure(1, 10), Failure(2, 1, posts=2)
    assert ends(*first, Failure(3, 1), day=2) == approx([11, 12, 13])
    assert ends(*first, Failure(3, 1, priority=1), day=2) == approx([11, 12, 4])


def test_a_job_s_priority_goes_before_its_machine_s(ends):
    failures = (
        Failure(1, 10),
        Failure(2, 1),
        Failure(3, 1, machine_priority=1),
        Failure(4, 1, priority=5),
    )
    assert ends(*failures, day=1) == approx([11, 14, 13, 12])


def test_the_contractor_takes_what_cannot_begin_at_once(ends):
    # One post is free at 2:00, but the job needs two. It stays with the contractor after 4:00.
    failures = Failure(1, 3), Failure(2, 5, posts=2), Failure(3, 1)
    assert ends(*failures, day=2, contractor=True) == approx([4, 7, 4])


def test_the_contractor_works_at_night_but_takes_over_no_paused_job(ends):
    failures = Failure(17, 3), Failure(19, 3)
    assert ends(*failures, day=1, night=0, contractor=True) == approx([32, 22])


def test_the_contractor_is_paid_for_each_post():
    head = ["Job", "MTBF", "MTTR", "Posts"]
    path = workbook(Fleets=[["Fleet", "Machines"], ["F", 1]], Jobs=[head, ["Heavy", 90, 8, 3]])
    result = fleet("solve", path, "-r 0 --call-out-cost 100 --call-out-time 2")
    assert result["cost_per_h"] == approx(3 * 100 * (8 + 2) / (90 + 8 + 2))


def test_nights_within_a_service_are_no_wait_to_start():
    # Due at any hour, half wait for the morning, by 6 h on average. Each then pauses five nights.
    jobs = [Job(name="Overhaul", every=500, mttr=60, delay=200)]
    shifts = [Shift(start="07:00", end="19:00", posts=5)]
    result = fleetplan.solve(Fleet(machines=1, mtbf=1e7, mttr=1, jobs=jobs, shifts=shifts))
    assert result.jobs["Overhaul"].mean_wait_h == approx(3, abs=0.1)


def test_planned_work_that_falls_behind():
    # The one post does a service every 8 h, when the 20 machines would need one every 5 h.
    result = fleet("solve -n 20 -r 1 --mtbf 1e7 --mttr 1 --service-every 100 --service-time 8")
    assert result["jobs"]["Service"]["on_schedule"] == approx(100 / 8 / 19, abs=0.002)


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_other_work_takes_its_turn(command):
    result = fleet(command, TWELVE, "--other-work 50%")
    kpm = beside_other_work(12, 4, 100, 8, load=2)
    assert result["method"] == {"solve": "exact", "simulate": "simulation"}[command]
    assert result["kpm"] == approx(kpm, abs=1e-9 + 2 * result.get("margin", {}).get("kpm", 0))
    assert result["crews"]["Crew"]["other_work"] == 0.5
    assert result["post_utilisation"] == approx(0.5 + 12 * kpm * 8 / 100 / 4, abs=0.002)
    assert result["mean_wait_h"] == approx(100 / kpm - 108, rel=0.03)


def test_at_one_post_other_work_only_slows_repairs():
    kpm = kpm_of(birth_death(5, 1, 86, 20, spares=2)[1], 5)
    result = fleet("solve -n 5 -r 1 --spares 2 --mtbf 86 --mttr 14 --other-work 30%")
    assert result["kpm"] == approx(float(kpm), abs=1e-12)


def test_other_work_beside_a_fleet_too_large_to_simulate():
    # At one post, repairs of 28 h beside 30% of other work are as repairs of 40 h.
    weights = np.cumprod([1, *(np.arange(6000, 0, -1) * 40 / 200_000)])
    kpm = 1 - np.average(np.arange(6001), weights=weights) / 6000
    result = fleet("solve -n 6000 -r 1 --mtbf 200000 --mttr 28 --other-work 30%")
    assert result["kpm"] == approx(float(kpm), abs=1e-9)


def test_other_work_is_the_same_load_under_every_plan():
    plan = fleet("optimise", TWELVE, "--other-work 60% --post-cost 100 --downtime-cost 300")
    costs = {r: 100 * r + 3600 * (1 - beside_other_work(12, r, 100, 8, 2.4)) for r in range(3, 9)}
    assert plan["recommended"]["posts"] == min(costs, key=costs.get)
    assert plan["recommended"]["cost_per_h"] == approx(min(costs.values()))
    assert min(option["posts"] for option in plan["options"]) >= 3


def test_a_forecast_has_the_other_work_too():
    result = fleet("forecast", TWELVE, "--other-work 75% --horizon 3000")
    assert result["kpm"][-1] == approx(beside_other_work(12, 4, 100, 8, 3), abs=0.015)
    assert result["one_post_more"]["mean_kpm"] == approx(
        beside_other_work(12, 5, 100, 8, 3), abs=0.003
    )
    assert result["one_post_fewer"] is None  # The other work would fill those three.


def test_other_jobs_of_another_length():
    # One machine and one post. Its failure meets the mean workload of an M/M/1 queue, by
    # Pollaczek and Khinchine, when it is far too rare to matter itself.
    shop = resolved(machines=1, posts=1, mtbf=2000, mttr=0.01)
    shop = shop.with_other_work([OtherLoad(0, 0.5, hours=20)])
    result = choose.steady(shop, Sampling(failures=20_000))
    assert result.fleets[0].kpm() == approx(2000 / 2020, abs=5e-4)


def test_other_work_never_goes_to_the_contractor():
    # A rare failure finds the post busy for the whole load, and not for Erlang's 0.5 / 1.5.
    result = fleet(
        "solve -n 1 -r 1 --mtbf 200 --mttr 1 --other-work 50% --call-out-cost 1 --failures 5000"
    )
    assert result["call_out_share"] == approx(0.5, abs=0.03)


def test_other_work_comes_in_operating_hours():
    # Short jobs that take 30% of the day keep the post busy for 60% of its twelve open hours.
    result = fleet(
        "solve -n 1 -r 1 --mtbf 10 --mttr 0.05 --operating 06:00-18:00",
        "--other-work 30% --failures 5000",
    )
    assert result["p_wait"] == approx(0.6, abs=0.03)
    assert result["post_utilisation"] == approx(0.3 + 0.05 / 10 / 2, abs=0.001)


def test_posts_that_other_work_fills_end_in_a_standstill():
    shop = resolved(machines=12, posts=4, mtbf=100, mttr=8, other_work=0.5)
    assert choose.exact(shop.staffed([ShopCrew(2)])).fleets[0].kpm() == 0
