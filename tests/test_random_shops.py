"""Random combinations of all the shop's inputs, against the plain simulator of docs/shop.md."""

from dataclasses import dataclass, field

import numpy as np
import pytest
import reference_shop as plain
from pytest import approx

from fleetplan import Crew, Fleet, Job, Machine, Part, Shift
from fleetplan.engine import choose
from fleetplan.engine.performance import ShopFigures
from fleetplan.engine.resolve import shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.given import FleetInput
from fleetplan.model.goals import Sampling

BLANK, BLANK_PLANNED = 100, 101  # the places in line of jobs that give no priority
WEEKS, BATCHES = 8, 12
TOO_RARE_TO_SEE = {
    "filled": 0.01,
    "for part": 0.004,
    "lacking": 0.004,
}  # allowed beside five standard errors


@dataclass
class Drawn:
    """One shop, both for fleetplan and for the plain simulator."""

    rng: np.random.Generator
    fleets: list = field(default_factory=list)
    plain_fleets: list = field(default_factory=list)
    works: list = field(default_factory=list)  # by fleet and name
    crews: dict = field(default_factory=dict)
    call_outs: dict = field(default_factory=dict)
    parts: dict = field(default_factory=dict)
    other: list = field(default_factory=list)

    def maybe(self, chance=0.35):
        return bool(self.rng.random() < chance)

    def one_of(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def draw_crews(self):
        day = self.one_of(2, 3)
        self.crews = {"A": [day] * 168, "B": plain.ALWAYS}
        shifts = []
        if self.maybe():
            night = self.one_of(0, 1, 2)
            self.crews["A"] = plain.hours(6, 18, inside=day, outside=night)
            shifts = [
                Shift(start="06:00", end="18:00", posts=day, crew="A"),
                Shift(start="18:00", end="06:00", posts=night, crew="A"),
            ]
        terms = {"posts": None if shifts else day}
        if self.maybe(0.25):
            self.call_outs["A"] = self.one_of(0, 3)
            terms |= {"call_out_cost": 1, "call_out_time": self.call_outs["A"]}
        if self.maybe(0.25):
            terms["other_work"] = 0.3
        for name in "PQ":
            self.parts[name] = plain.Stock(self.one_of(0, 1, 2, 4), 30, self.one_of(1, 1, 0.4))
        return {
            "crews": [Crew(name="A", **terms), Crew(name="B", posts=1)],
            "shifts": shifts,
            "parts": [
                Part(name=name, stock=part.stock, lead_time=part.lead_time, cv=part.cv)
                for name, part in self.parts.items()
            ],
        }

    def draw_work(self, simple, **fixed):
        planned = "every" in fixed
        return plain.Work(
            mttr=self.rng.uniform(2, 7),
            cv=1 if simple else self.one_of(0, 0.5, 1, 1.5) if planned else self.one_of(0.5, 1),
            delay=4 * self.maybe(0.2),
            priority=self.one_of(1, 2) if self.maybe(0.2) else BLANK_PLANNED if planned else BLANK,
            stops=simple or not fixed.pop("may_run_on", False) or not self.maybe(0.25),
            shape=1 if simple or planned else self.one_of(1, 2.5),
            part=self.one_of("P", "Q") if self.maybe() else None,
            **{key: value for key, value in fixed.items() if key != "may_run_on"},
        )

    def draw_works(self, simple):
        works = {"Fault": self.draw_work(simple, mtbf=self.rng.uniform(40, 80), crew="A")}
        if self.maybe():
            works["Trade"] = self.draw_work(simple, mtbf=90, crew="B", may_run_on=True)
        if self.maybe():
            works["Heavy"] = self.draw_work(simple, mtbf=130, crew="A", posts=2)
        failures = list(works.values())
        for name, every, crew, posts in ("Check", 37, "A", 1), ("Overhaul", 83, "AB", 2):
            if not simple and self.maybe(0.5):
                crew = self.one_of(*crew)
                works[name] = self.draw_work(
                    simple,
                    every=every,
                    crew=crew,
                    posts=posts if crew == "A" else 1,
                    may_run_on=True,
                    renews=tuple(work for work in failures if self.maybe(0.6)),
                    by_date=self.maybe(),
                )
        return works

    def draw_fleet(self, shop, simple):
        works = self.draw_works(simple)
        names = {work: name for name, work in works.items()}
        jobs = [
            Job(
                name=name,
                **{key: getattr(work, key) for key in ("mttr", "mtbf", "every", "cv", "delay")},
                **{key: getattr(work, key) for key in ("crew", "posts", "stops", "part")},
                priority=work.priority if work.priority < BLANK else None,
                shape=None if work.shape == 1 else work.shape,
                renews=[names[failure] for failure in work.renews],
                by_date=work.by_date,
            )
            for name, work in works.items()
        ]
        machines = self.one_of(2, 3) if simple else self.one_of(2, 3, 4, 5)
        spares = self.one_of(0, 0, 1, 2)
        standby = 0.5 * self.maybe() if spares else 0
        more = {}
        priorities = [np.inf] * (machines + spares)
        if not spares and self.maybe(0.25):
            priorities[0] = 1
            more["groups"] = [Machine(name="1", priority=1), Machine(name="2", count=machines - 1)]
        operating = plain.ALWAYS
        if self.maybe():
            operating = plain.hours(4, 22, days=6)
            more["operating"] = "Mon-Sat 04:00-22:00"
        name = f"Fleet {len(self.fleets)}"
        sizes = {"machines": machines, "spares": spares, "standby_factor": standby}
        self.fleets.append(Fleet(name=name, jobs=jobs, **sizes, **shop, **more))
        fleet = machines, spares, operating, list(works.values()), standby, priorities
        self.plain_fleets.append(fleet)
        self.works.append(works)

    def draw_other_work(self, share):
        """Its jobs are as long as the crew's repairs, and have the law of the most frequent."""
        rates = {
            work: fleet.machines / work.mtbf
            for fleet, works in zip(self.fleets, self.works, strict=True)
            for work in works.values()
            if work.mtbf and work.crew == "A"
        }
        hours = np.average([work.mttr for work in rates], weights=list(rates.values()))
        gap = hours / (share * np.mean(self.crews["A"])) * np.mean(self.plain_fleets[0][2])
        cv = max(rates, key=rates.get).cv
        self.other.append(plain.Work(hours, gap, cv=cv, crew="A", priority=BLANK))


def drawn(seed):
    """Every third shop has only exponential failures, so that the exact methods meet it too."""
    shop = Drawn(np.random.default_rng(seed))
    terms = shop.draw_crews()
    for _ in range(1 + shop.maybe(0.3)):
        shop.draw_fleet(terms, simple=seed % 3 == 0)
    if share := terms["crews"][0].other_work:
        shop.draw_other_work(share)
    return shop


def figures_of(given, result):
    shop = ShopFigures(given, [crew.today for crew in given.crews], result)
    figures = {}
    for index in range(len(given.fleets)):
        fleet = shop.measures(index, detail=False)
        figures["kpm", index] = fleet["kpm"]
        figures["for part", index] = fleet["mean_down_split"].get("parts", 0)
        figures["called", index] = fleet["call_out_share"] * fleet["repairs_per_h"]
        figures |= {("done", index, name): job.per_h for name, job in fleet["jobs"].items()}
        figures |= {("filled", name): part.fill_rate for name, part in fleet["parts"].items()}
        figures |= {("lacking", name): part.mean_waiting for name, part in fleet["parts"].items()}
    return figures


def plain_figures(shop, weeks):
    """Each figure in batches of one long run, after a batch to warm up."""
    run = plain.Shop(
        shop.rng, shop.plain_fleets, shop.crews, shop.call_outs, shop.parts, shop.other
    )
    run.run(168 * weeks)
    for _ in range(BATCHES):
        sums = run.run(168 * weeks)
        figures = {("filled", p): sums["filled", p] / (sums["asked", p] or 1) for p in shop.parts}
        figures |= {("lacking", p): sums["lacking", p] / sums["hours"] for p in shop.parts}
        for index, works in enumerate(shop.works):
            figures["kpm", index] = run.kpm()[index]
            figures["for part", index] = sums["for part", index] / sums["open", index]
            figures["called", index] = (
                sum(sums["called", w] for w in works.values()) / sums["hours"]
            )
            figures |= {
                ("done", index, n): sums["done", w] / sums["hours"] for n, w in works.items()
            }
        yield figures


@pytest.mark.parametrize("seed", range(18))
def test_random_shops_match_the_plain_simulator_and_the_exact_methods(seed):
    shop = drawn(seed)
    given = ShopInput.of([FleetInput(fleet=fleet) for fleet in shop.fleets])
    today = shop_today(given)
    simulated = figures_of(
        given, choose.simulated(today, Sampling(failures=400_000, precision=0.002))
    )
    batches = list(plain_figures(shop, WEEKS))
    for key, value in simulated.items():
        values = [batch[key] for batch in batches]
        within = 5 * np.std(values, ddof=1) / BATCHES**0.5 + TOO_RARE_TO_SEE.get(key[0], 0.0005)
        assert value == approx(np.mean(values), abs=within), key
    if exact := choose.exact(today, most_states=3000):
        assert figures_of(given, exact) == approx(simulated, rel=0.03, abs=0.002)
