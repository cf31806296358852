"""A plain simulator of a shop, written from docs/shop.md. It does not import fleetplan.

Every clock is a remaining time, and each step runs them all down to the first that ends.
Calendars are lists with one entry for each hour of the week.
"""

from dataclasses import dataclass, field

import numpy as np

ALWAYS = [1] * 168


def hours(first, last, days=7, inside=1, outside=0):
    return [inside if h // 24 < days and first <= h % 24 < last else outside for h in range(168)]


@dataclass
class Work:
    mttr: float
    mtbf: float | None = None
    every: float | None = None
    cv: float = 1
    delay: float = 0
    crew: str = ""
    posts: int = 1
    priority: int = 1


@dataclass(eq=False)
class Task:
    unit: "Unit"
    work: Work
    left: float
    delay: float
    started: bool = False


@dataclass(eq=False)
class Unit:
    fleet: int
    clocks: list
    stop: Task | None = None
    due: list = field(default_factory=list)


def simulate(rng, fleets, crews, length):
    """Kpm of each fleet, given as (machines, spares, operating hours, works)."""

    def uptime(work):
        return work.every or rng.exponential(work.mtbf)

    units = [
        Unit(f, [uptime(w) * (rng.random() if w.every else 1) for w in works])
        for f, (machines, spares, _, works) in enumerate(fleets)
        for _ in range(machines + spares)
    ]
    now, tasks, busy = 0.0, [], []
    worked, opened = np.zeros(len(fleets)), np.zeros(len(fleets))
    while now < length:
        hour = int(now + 1e-9)
        free, kept, blocked = {name: week[hour % 168] for name, week in crews.items()}, [], set()
        waiting = sorted(
            (t for t in tasks if t not in busy and t.delay <= 0), key=lambda t: t.work.priority
        )
        for task in sorted(busy, key=lambda t: t.work.priority) + waiting:
            if task.unit.stop not in (None, task) or task.work.crew in blocked:
                continue
            if task.work.posts <= free[task.work.crew]:
                free[task.work.crew] -= task.work.posts
                kept.append(task)
                task.unit.stop = task
            elif task not in busy:
                blocked.add(task.work.crew)
        busy, running = kept, []
        for f, (machines, _, operating, _) in enumerate(fleets):
            up = [u for u in units if u.fleet == f and not u.stop][:machines]
            running += up * operating[hour % 168]
        delayed = [t for t in tasks if t.delay > 0]
        clocks = [clock for unit in running for clock in unit.clocks]
        step = min([hour + 1 - now, *clocks, *(t.left for t in busy), *(t.delay for t in delayed)])
        now += step
        opened += [step * machines * week[hour % 168] for machines, _, week, _ in fleets]
        for task in delayed:
            task.delay -= step
            if task.delay <= 0:  # it joins the queue now
                tasks.remove(task)
                tasks.append(task)
        for task in list(busy):
            task.left -= step
            if task.left <= 0:
                tasks.remove(task)
                busy.remove(task)
                task.unit.stop = None
                task.unit.clocks[fleets[task.unit.fleet][3].index(task.work)] = uptime(task.work)
        for unit in running:
            worked[unit.fleet] += step
            for index, work in enumerate(fleets[unit.fleet][3]):
                unit.clocks[index] -= step
                if unit.clocks[index] <= 0:
                    unit.clocks[index] = np.inf
                    shape = work.cv and work.cv**-2
                    left = rng.gamma(shape, work.mttr / shape) if shape else work.mttr
                    tasks.append(Task(unit, work, left, rng.exponential(work.delay)))
                    unit.stop = unit.stop if work.every else tasks[-1]
    return worked / opened
