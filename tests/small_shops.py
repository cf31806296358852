"""Random small shops, and the cheapest plan for each by trying every option that could be it."""

import random
from itertools import product

from fleetplan import Costs, Crew, Fleet, Job, Shift
from fleetplan.engine import choose
from fleetplan.engine.shop import ShopCrew
from fleetplan.model.crews import ShopInput
from fleetplan.model.given import FleetInput
from fleetplan.model.goals import Search
from fleetplan.plan.options import PRECISE
from fleetplan.plan.prices import DOWNTIME, Score
from fleetplan.plan.problem import Problem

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


def problem_of(given):
    return Problem.of(ShopInput.of([given]))


def _least_downtime_cost(problem, spares):
    """A little under that of machines that never wait for a post."""
    space = problem.space
    ample = [ShopCrew(crew.posts) for crew in space.staff(space.high)]
    result = choose.steady(space.base.staffed(ample, spares), space.given.sampling)
    return 0.97 * problem.prices.of(DOWNTIME) @ Score.of(result).losses


def brute_force(problem, to_beat, most_posts=12):
    """The few cheapest of all options whose posts and spares leave room to cost `to_beat`."""
    space, options = problem.space, problem.options
    ranges = [range(a, min(b, most_posts) + 1) for a, b in zip(space.low, space.high, strict=True)]
    points = list(filter(space.holds, product(*ranges)))
    floors = {s: _least_downtime_cost(problem, s) for s in set(map(space.spares, points))}
    kept = []
    for point in sorted(points, key=problem.prices.fixed):
        affordable = problem.prices.fixed(point) + floors[space.spares(point)] <= 1.02 * to_beat
        if affordable and not problem.targets.shortfall(options.score(point), margins=2):
            kept.append(point)
    kept = sorted(kept, key=lambda point: problem.cost(point, 0))[:40]
    kept = [point for point in kept if not problem.targets.shortfall(options.score(point, 2), 1)]
    return sorted(kept, key=lambda point: problem.cost(point, 2))[:4]


def excess(problem, point, rivals):
    """How much dearer `point` is than the cheapest rival that meets the targets, as a share."""
    met = [p for p in rivals if not problem.targets.shortfall(problem.options.score(p, PRECISE))]
    return problem.cost(point, PRECISE) / min(problem.cost(p, PRECISE) for p in [point, *met]) - 1
