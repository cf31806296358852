"""Random small shops, and the cheapest plan for each by trying every option that could be it."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import chain, product
from typing import NamedTuple

from fleetplan import Costs, Crew, Fleet, Job, Part, Shift
from fleetplan.engine import choose
from fleetplan.engine.shop import ShopCrew
from fleetplan.model.crews import ShopInput
from fleetplan.model.given import FleetInput
from fleetplan.model.goals import Sampling, Search
from fleetplan.plan.moves import moved
from fleetplan.plan.optimiser import optimise
from fleetplan.plan.prices import DOWNTIME, REPAIRS, Score
from fleetplan.plan.problem import Problem

FINAL = 3  # the level at which the finalists are compared: over a million jobs each
ROTAS = (
    [],
    [("daily", "06:00", "18:00"), ("daily", "18:00", "06:00")],
    [("Mon-Fri", "00:00", "24:00"), ("Sat-Sun", "00:00", "24:00")],
    [("Mon-Fri", "06:00", "14:00"), ("Mon-Fri", "14:00", "22:00")],
    [("daily", "06:00", "14:00"), ("daily", "14:00", "22:00"), ("daily", "22:00", "06:00")],
)


def small_shop(seed):
    """Jobs of up to three posts; perhaps shifts, two crews, spares, call-outs and a target."""
    rng = random.Random(seed)
    machines = rng.randint(3, 12)
    rotas = [rng.choice(ROTAS)]
    if rng.random() < 0.5:
        rotas.append(rng.choice([rota for rota in ROTAS if len(rota) + len(rotas[0]) <= 4]))
    crews, shifts, jobs = [], [], []
    for name, rota in zip("AB", rotas, strict=False):
        sizes = [rng.choice([1, 2, 2, 3]) for _ in range(rng.randint(1, 2))]
        for index, size in enumerate(sizes):
            mtbf = rng.choice([80, 150, 300, 600])
            mttr = rng.choice([2, 4, 8, 12])
            cv = rng.choice([None, 0.5])
            jobs.append(
                Job(name=f"{name}{index}", mtbf=mtbf, mttr=mttr, cv=cv, crew=name, posts=size)
            )
        cost = rng.choice([25, 40, 60, 90])
        today = max(sizes) + rng.randint(0, 2)
        contractor = {}
        if rng.random() < 0.35:
            contractor["call_out_cost"] = cost * rng.choice([2, 4, 8])
            contractor["call_out_time"] = rng.choice([1, 4, 12])
        crews.append(Crew(name=name, posts=today, post_cost=cost, **contractor))
        for days, start, end in rota:
            hourly = cost * rng.choice([1, 1.2, 1.6])
            shifts.append(Shift(days=days, start=start, end=end, post_cost=hourly, crew=name))
    downtime = rng.choice([100, 300, 800])
    spare = downtime * rng.choice([0, 0, 0.15, 0.4])
    search = Search(
        target_kpm=rng.choice([None, None, None, 0.8, 0.88]), max_spares=3 if spare else None
    )
    fleet = Fleet(machines=machines, jobs=jobs, crews=crews, crew="A", shifts=shifts)
    return FleetInput(fleet=fleet, costs=Costs(downtime=downtime, spare=spare), search=search)


def stocked_shop(seed):
    """One crew, a failure that wears with a service to time, and a part for it or another."""
    rng = random.Random(f"stocked {seed}")
    has_part, has_service = rng.choice([(True, False), (False, True), (True, True), (True, True)])
    downtime = rng.choice([100, 300])
    life = rng.choice([300, 600, 1200])
    repair = rng.choice([8, 16, 30])
    users = rng.choice([["Wear"], ["Wear", "Service"], ["Chance"], ["Wear", "Chance"]])
    jobs = {
        "Chance": {"mtbf": rng.choice([200, 600]), "mttr": rng.choice([2, 6])},
        "Wear": {"mtbf": life, "mttr": repair, "cost": downtime * rng.choice([0, 20, 80])},
    }
    jobs["Wear"] |= {"posts": rng.choice([1, 1, 2]), "shape": rng.choice([1.5, 2.5, 3.5])}
    if has_service:
        jobs["Service"] = {
            "every": "best",
            "mttr": repair * rng.choice([0.15, 0.5]),
            "cost": downtime * rng.choice([1, 5]),
            "renews": "Wear",
            "at_most": rng.choice([None, None, life / 2, life * 2]),
            "by_date": rng.random() < 0.25,
        }
    parts = []
    if has_part:
        price = downtime * rng.choice([0.01, 0.04, 0.15])
        parts = [Part(name="Kit", lead_time=rng.choice([24, 72, 168]), stock=1, cost=price)]
        for name in jobs.keys() & users:
            jobs[name]["part"] = "Kit"
    rota = rng.choice([ROTAS[0], ROTAS[0], ROTAS[1]])
    fleet = Fleet(
        machines=rng.randint(3, 10),
        posts=2,
        jobs=[Job(name=name, **fields) for name, fields in jobs.items()],
        parts=parts,
        shifts=[Shift(days=days, start=start, end=end) for days, start, end in rota],
    )
    costs = Costs(downtime=downtime, post=rng.choice([25, 60]))
    search = Search(target_kpm=rng.choice([None, None, None, 0.9]))
    return FleetInput(fleet=fleet, costs=costs, search=search)


def problem_of(given):
    return Problem.of(ShopInput.of([given]))


def _floors(problem, point):
    """A little under the point's cost with ample posts; then with ample posts in the other crew."""
    space = problem.space
    prices = problem.prices
    target = space.given.fleets[0].search.target_kpm or 0
    shop = space.shop(space.base, point)
    ample = [ShopCrew(crew.posts) for crew in space.staff(space.high)]
    staffings = [ample]
    if len(ample) == 2:
        staffings += [[shop.crews[0], ample[1]], [ample[0], shop.crews[1]]]
    weights = 0.95 * prices.of(DOWNTIME) + 0.8 * prices.of(REPAIRS)
    for crews in staffings:
        score = _score_of(shop.staffed(crews))
        out_of_reach = score.kpm[0] + 0.01 < target
        yield math.inf if out_of_reach else prices.fixed(point) + weights @ score.losses


@cache
def _score_of(shop):
    simulator = choose.simulator(shop)
    result = choose.exact(shop, 500) or simulator.look(shop, 1, simulator.screening(shop, 0), "")
    return Score.of(result)


def _grid(space):
    """Every option with up to 12 posts a shift, and every third interval from a tenth of a life."""
    ranges = [range(low, high + 1) for low, high in zip(space.low, space.high, strict=True)]
    for axis in chain(*space.crew_axes):
        ranges[axis] = [posts for posts in ranges[axis] if posts <= 12]
    for ladder, rung, trim in zip(space.ladders, space.rung_axes, space.trim_axes, strict=True):
        ranges[rung] = [0, *range(1, min(ladder.usual + 16, len(ladder.rungs)), 3)]
        ranges[trim] = [0]
    return filter(space.holds, product(*ranges))


def brute_force(problem, to_beat):
    """The few cheapest of all options whose floors leave room to cost `to_beat`."""
    space = problem.space

    def cheapest(points, level, margins, count):
        met = []
        for point in points:
            score = Score.of(problem.options.solve(point, level))  # too many to keep
            if not problem.targets.shortfall(score, margins):
                met.append((problem.prices.total(point, score), point))
        return [point for _, point in sorted(met)[:count]]

    affordable = (p for p in _grid(space) if problem.prices.fixed(p) <= to_beat)
    hopeful = [p for p in affordable if all(floor <= to_beat for floor in _floors(problem, p))]
    kept = cheapest(hopeful, 0, 2, 30)
    between = [moved(p, axis, by) for p in kept[:10] for axis in space.rung_axes for by in (-1, 1)]
    kept = cheapest({*kept, *filter(space.holds, between)}, 1, 2, 12)
    return cheapest(kept, 2, 1, 3)


class Trial(NamedTuple):
    """How much dearer the plan is than the best option, and than today, as shares of their cost.

    One that gives up on a target that can be met is infinitely dearer. `misses` is by how much it
    falls short of its targets, or of keeping up with planned work.
    """

    over_best: float
    over_today: float
    misses: float = 0.0


def trial(given):
    """The plan, judged on other random numbers than it was chosen on."""
    (plan,) = optimise(problem_of(given))
    referee = problem_of(replace(given, sampling=Sampling(seed=2)))

    def meets(point):
        return not referee.targets.shortfall(referee.options.score(point, FINAL), margins=-1)

    if plan.recommended is None:
        return Trial(math.inf if meets(referee.space.top) else 0.0, 0.0)
    misses = referee.targets.shortfall(referee.options.score(plan.recommended.point, FINAL), 2)
    cost = referee.cost(plan.recommended.point, FINAL)
    rivals = filter(meets, brute_force(referee, cost))
    least = min((referee.cost(point, FINAL) for point in rivals), default=cost)
    today = plan.today.cost_per_h if plan.today.meets_targets else math.inf
    over_today = plan.recommended.cost_per_h / today - 1
    return Trial(max(0.0, cost / least - 1), max(0.0, over_today), misses)
