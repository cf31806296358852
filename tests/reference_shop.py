"""A plain simulator of a shop, written from "The rules" in docs/shop.md. It imports no fleetplan.

Every clock is a remaining time, and each step runs them all down to the first that ends.
Calendars are lists with one entry for each hour of the week. A low priority number goes first.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

ALWAYS = [1] * 168
NOW = 1e-9  # hours: a clock with less left has run out


def hours(first, last, days=7, inside=1, outside=0):
    return [inside if h // 24 < days and first <= h % 24 < last else outside for h in range(168)]


@dataclass(eq=False)
class Work:
    """A failure, with an MTBF; or planned work. `renews` holds other Works."""

    mttr: float
    mtbf: float | None = None
    every: float | None = None
    cv: float = 1
    delay: float = 0
    crew: str = ""
    posts: int = 1
    priority: int = 1
    stops: bool = True
    shape: float = 1
    part: str | None = None
    renews: tuple = ()
    by_date: bool = False


class Machines(NamedTuple):
    """A fleet. `priorities` has one for each machine, if they differ."""

    number: int
    spares: int
    operating: list
    works: list
    standby: float = 0
    priorities: tuple = ()


class Stock(NamedTuple):
    stock: int
    lead_time: float
    cv: float = 1


@dataclass(eq=False)
class Unit:
    fleet: int
    priority: int
    clocks: dict = field(default_factory=dict)  # by Work, while it is not due
    stop: "Task | None" = None


@dataclass(eq=False)
class Task:
    """Its stage is one of: part, delay, queue, work, paused, travel, contractor."""

    unit: Unit | None
    work: Work
    stage: str = "delay"
    left: float = 0
    has_part: bool = False


class Shop:
    """`call_outs` has a crew's travel time; `other` has Works that come in fleet 0's hours."""

    def __init__(self, rng, fleets, crews, call_outs=None, parts=None, other=()):
        self.rng = rng
        self.fleets = [Machines(*fleet) for fleet in fleets]
        self.crews = crews
        self.call_outs = call_outs or {}
        self.parts = parts or {}
        self.shelf = {name: part.stock for name, part in self.parts.items()}
        self.orders = []  # [hours left, part]
        self.other = {work: self.uptime(work) for work in other}
        self.tasks = []  # in the order in which they reached their stage
        self.units = []  # those in service first, and then in the order in which they came back
        self.now = 0.0
        self.sums = Counter()
        for number, fleet in enumerate(self.fleets):
            for rank in fleet.priorities or [1] * (fleet.number + fleet.spares):
                clocks = {work: self.uptime(work) * rng.random() for work in fleet.works}
                self.units.append(Unit(number, rank, clocks))

    def gamma(self, mean, cv):
        return self.rng.gamma(cv**-2, mean * cv**2) if cv else mean

    def uptime(self, work):
        if work.every:
            return work.every
        return self.rng.weibull(work.shape) * work.mtbf / math.gamma(1 + 1 / work.shape)

    def enter(self, task, stage):
        if task in self.tasks:
            self.tasks.remove(task)
        self.tasks.append(task)
        task.stage = stage

    def having(self, *stages, crew=None):
        return [t for t in self.tasks if t.stage in stages and crew in (None, t.work.crew)]

    # Parts

    def reorder(self, name):
        waiting = sum(task.work.part == name for task in self.having("part"))
        ordered = sum(part == name for _, part in self.orders)
        if self.shelf[name] + ordered - waiting < self.parts[name].stock:
            self.orders.append([self.gamma(self.parts[name].lead_time, self.parts[name].cv), name])

    def take_part(self, task):
        self.shelf[task.work.part] -= 1
        task.has_part = True
        self.reorder(task.work.part)

    def part_comes(self, name):
        waiting = [task for task in self.having("part") if task.work.part == name]
        if waiting:
            waiting[0].has_part = True
            self.start_delay(waiting[0])
        else:
            self.shelf[name] += 1

    # A job's way

    def fall_due(self, unit, work):
        task = Task(unit, work)
        if unit and work.stops and not work.every:
            unit.stop = task
        if work.part:
            self.sums["asked", work.part] += 1
            self.sums["filled", work.part] += self.shelf[work.part] > 0
        if work.part and not (work.every and self.parts[work.part].stock):
            if not self.shelf[work.part]:
                self.enter(task, "part")
                self.reorder(work.part)
                return
            self.take_part(task)
        self.start_delay(task)

    def start_delay(self, task):
        self.enter(task, "delay")
        task.left = self.rng.exponential(task.work.delay)

    def reach_crew(self, task):
        work = task.work
        self.enter(task, "queue")
        task.left = self.gamma(work.mttr, work.cv)
        self.give_out_posts()
        if task.stage == "queue" and work.crew in self.call_outs and task.unit and not work.every:
            self.sums["called", work] += 1
            self.enter(task, "travel")
            task.left = self.rng.exponential(self.call_outs[work.crew])

    def finish(self, task):
        self.tasks.remove(task)
        unit = task.unit
        work = task.work
        self.sums["done", work] += 1
        if unit is None:
            return
        if unit.stop is task:
            unit.stop = None
            self.units.remove(unit)
            self.units.append(unit)
        unit.clocks[work] = self.uptime(work)
        for failure in work.renews:
            if failure in unit.clocks:
                unit.clocks[failure] = self.uptime(failure)
        for service in self.fleets[unit.fleet].works:
            if work in service.renews and not service.by_date:
                self.restart(unit, service)

    def restart(self, unit, service):
        for task in [t for t in self.tasks if t.unit is unit and t.work is service]:
            if task.stage in ("work", "paused"):
                return
            self.tasks.remove(task)
            if task.has_part:
                self.part_comes(service.part)
        unit.clocks[service] = service.every

    # Posts

    def rank(self, task):
        return task.work.priority, task.unit.priority if task.unit else math.inf

    def free_posts(self, crew):
        on_duty = self.crews[crew][int(self.now + NOW) % 168]
        return on_duty - sum(task.work.posts for task in self.having("work", crew=crew))

    def lacks_part(self, task):
        return task.work.part and not task.has_part and not self.shelf[task.work.part]

    def can_begin(self, task):
        return not task.work.every or not (task.unit.stop or self.lacks_part(task))

    def next_in_turn(self, crew):
        free = self.free_posts(crew)
        paused = self.having("paused", crew=crew)[::-1]
        for task in paused:
            if task.work.posts <= free:
                return task
        waiting = [task for task in self.having("queue", crew=crew) if self.can_begin(task)]
        first = min(waiting, key=self.rank, default=None)
        if first and first.work.posts <= free:
            return first if all(self.rank(first) < self.rank(task) for task in paused) else None
        return None

    def give_out_posts(self):
        for crew in self.crews:
            while self.free_posts(crew) < 0:
                self.enter(self.having("work", crew=crew)[-1], "paused")
        while task := next(filter(None, map(self.next_in_turn, self.crews)), None):
            if task.work.every and task.work.part and not task.has_part:
                self.take_part(task)
            if task.work.every and task.work.stops:
                task.unit.stop = task
            self.enter(task, "work")

    # Time

    def speeds(self):
        """How fast each machine wears, and how many of each fleet are in service."""
        hour = int(self.now + NOW) % 168
        speeds = dict.fromkeys(self.units, 0)
        serving = []
        for number, fleet in enumerate(self.fleets):
            up = [unit for unit in self.units if unit.fleet == number and not unit.stop]
            for place, unit in enumerate(up):
                speeds[unit] = fleet.operating[hour] * (place < fleet.number or fleet.standby)
            serving.append(min(len(up), fleet.number))
        return speeds, serving

    def step(self):
        hour = int(self.now + NOW)
        speeds, serving = self.speeds()
        clocks = [
            (unit.clocks, unit, work, speed)
            for unit in self.units
            for work in unit.clocks
            if (speed := 1 if work.by_date else speeds[unit])
        ]
        if self.fleets[0].operating[hour % 168]:
            clocks += [(self.other, None, work, 1) for work in self.other]
        timed = self.having("delay", "work", "travel", "contractor")
        ends = [each[work] / speed for each, _, work, speed in clocks]
        ends += [task.left for task in timed] + [left for left, _ in self.orders]
        step = max(0, min([self.next_change[hour % 168] + hour - self.now, *ends]))
        self.count(step, hour % 168, serving)
        self.now += step
        for each, _, work, speed in clocks:
            each[work] -= step * speed
        for order in self.orders:
            order[0] -= step
        for task in timed:
            task.left -= step
        self.take_events(clocks, timed)

    def take_events(self, clocks, timed):
        for task in timed:
            if task.left < NOW and task.stage in ("work", "contractor"):
                self.finish(task)
        self.give_out_posts()
        for each, unit, work, _ in clocks:
            if each[work] < NOW:
                del each[work]
                self.fall_due(unit, work)
                if unit is None:
                    each[work] = self.uptime(work)
        for order in [order for order in self.orders if order[0] < NOW]:
            self.orders.remove(order)
            self.part_comes(order[1])
        for task in self.having("delay", "travel"):
            if task.left < NOW and task.stage == "delay":
                self.reach_crew(task)
            elif task.left < NOW:
                self.enter(task, "contractor")
                task.left = self.gamma(task.work.mttr, task.work.cv)
        self.give_out_posts()

    def count(self, step, hour, serving):
        self.sums["hours"] += step
        for number, fleet in enumerate(self.fleets):
            self.sums["open", number] += step * fleet.operating[hour]
            self.sums["served", number] += step * fleet.operating[hour] * serving[number]
        for task in self.tasks:
            if task.stage == "part" or (task.stage == "queue" and self.lacks_part(task)):
                self.sums["lacking", task.work.part] += step
            if task.stage == "part" and task.unit.stop is task:
                fleet = task.unit.fleet
                self.sums["for part", fleet] += step * self.fleets[fleet].operating[hour]

    def run(self, length):
        """Go on for so many hours, and give their sums."""
        weeks = [*self.crews.values(), *(fleet.operating for fleet in self.fleets)]
        levels = list(zip(*weeks, strict=True))
        self.next_change = [
            next(n for n in range(1, 169) if (h + n) % 168 == 0 or levels[h + n] != levels[h])
            for h in range(168)
        ]
        self.sums = Counter()
        end = self.now + length
        while self.now < end - NOW:
            self.step()
        return self.sums

    def kpm(self):
        """Each fleet's Kpm over the last run."""
        return np.array(
            [
                self.sums["served", number] / self.sums["open", number] / fleet.number
                for number, fleet in enumerate(self.fleets)
            ]
        )
