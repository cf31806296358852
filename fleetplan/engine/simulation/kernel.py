"""Runs a world: the event loop, and many runs of it on every core."""

from __future__ import annotations

import math
import os
from functools import cache
from threading import Lock, Thread
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine.simulation import events
from fleetplan.engine.simulation.compiling import announce, entry_point, inlined, seldom
from fleetplan.engine.simulation.parts import (
    mixed,
    move,
    tally_crew,
    tally_fleet,
    uniform,
)
from fleetplan.engine.simulation.world import (
    CALENDAR,
    CALLING,
    DELAYED,
    DOWN,
    PAUSED,
    QUEUED,
    RUNNING,
    World,
    world_of,
)
from fleetplan.engine.system import shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput
from fleetplan.model.progress import progress
from fleetplan.model.results import Array

DOWN_NOW, LOST, SHORT = range(3)
_JUST_AFTER = 1e-9  # hours: the machines down now queue behind the other work in hand
_COMPILING = Lock()


class Script(NamedTuple):
    """What each run does. Times are hours from its start, which is `start` hours into a week."""

    seed: int
    times: Array  # at which it looks at the fleets; tallies count from the first to the last
    start: float = 0.0
    failed: Array = np.zeros(0, np.int64)  # machines that have just failed at the start
    patience: float = 0.0  # how long to go on afterwards, for every fleet's first shortage
    count_waits: bool = False


class Runs(NamedTuple):
    """A row for each run."""

    limits: Array  # by fleet: more than so many down is a shortage
    seen: Array  # by time, fleet, and DOWN_NOW, LOST or SHORT; the last two are hours so far
    first_shortage: Array  # by fleet; infinite if none was seen
    tally: Array


@inlined
def _advance(w: World, until: float, until_short: bool) -> None:
    """Take the events in order, up to a time."""
    clock = w.clock[0]
    while w.when[1] <= until and not w.halt[0] and not (until_short and clock.never_short == 0):
        clock.now, index = w.when[1], w.owner[w.who[1]]
        if index == CALENDAR:
            events.enter_leg(w, clock.leg + 1)
        elif index < 0:
            events.burst(w, -2 - index)
        elif w.tasks[index].state == CALLING:
            events.contractor_arrives(w, index)
        elif w.tasks[index].state > DELAYED:
            events.finish(w, index)
        else:
            if w.tasks[index].state == DELAYED:
                move(w, w.tasks[index], DELAYED)
            elif not events.fall_due(w, index):
                continue
            events.arrive(w, index)
    clock.now = until
    for number in range(len(w.fleets)):
        tally_fleet(w, w.fleets[number])


@seldom
def _clear(w: World, start: float) -> None:
    clock = w.clock[0]
    clock.now, clock.week_start, clock.never_short = 0.0, -start, len(w.fleets)
    for node in range(len(w.when)):
        w.when[node], w.who[node] = np.inf, max(0, node - len(w.owner))
    for node in range(len(w.links)):
        w.links[node, 0] = w.links[node, 1] = node
    for number in range(len(w.crews)):
        crew = w.crews[number]
        crew.since, crew.busy, crew.waiting = 0.0, 0, 0
    for number in range(len(w.fleets)):
        fleet = w.fleets[number]
        fleet.since = fleet.clock = fleet.wear = fleet.lost = fleet.short = 0.0
        fleet.first_shortage, fleet.down = np.inf, fleet.machines + fleet.spares
    leg = 0
    while w.edges[leg + 1] <= start:
        leg += 1
    events.enter_leg(w, leg)


@inlined
def _any_failure(w: World, machine: Any) -> int:
    """One of the failures that stop a machine, by their rates. Their clocks play no part."""
    chosen, rates = -1, 0.0
    for index in range(machine.first, machine.last):
        job = w.jobs[w.tasks[index].job]
        if job.stops and not job.planned:
            rates += 1 / job.gap
            if uniform(w.tasks[index]) * rates <= 1 / job.gap:
                chosen = index
    return chosen


@seldom
def _start(w: World, seed: Any, failed: Array) -> None:
    """Machines start part-way through their uptimes, each with random numbers of its own."""
    for number in range(len(w.machines)):
        machine = w.machines[number]
        fleet = w.fleets[machine.fleet]
        own = mixed(seed + np.uint64((machine.fleet << 40) + ((number - fleet.first) << 10)))
        if number == fleet.first:
            fleet.stream = mixed(own - np.uint64(1))
            events.await_burst(w, machine.fleet)
        for index in range(machine.first, machine.last):
            task, job = w.tasks[index], w.jobs[w.tasks[index].job]
            task.stream = mixed(own + np.uint64(index - machine.first))
            task.state, task.since, task.clock = RUNNING, 0.0, 0.0
            task.line = task.first - 1
            events.plan_next(w, task, 0.0, job.first_law)
        machine.wear, machine.since, machine.speed, machine.state = 0.0, 0.0, 0.0, DOWN
        events.restore(w, number)
        events.run_on(w, number)
    for number in range(len(w.fleets)):
        fleet = w.fleets[number]
        in_hand = fleet.load + math.log(uniform(fleet)) if fleet.load else 0.0
        while in_hand > 0:  # a Poisson number, with the load as its mean
            events.other_job_comes(w, fleet)
            in_hand += math.log(uniform(fleet))
    for number in failed:
        events.fail_now(w, _any_failure(w, w.machines[number]), _JUST_AFTER)


@seldom
def _book(w: World) -> None:
    for index in range(len(w.tasks)):
        task = w.tasks[index]
        if task.state in (QUEUED, PAUSED):
            task.waited += w.clock[0].now - task.since
        move(w, task, task.state)
    for number in range(len(w.crews)):
        tally_crew(w, w.crews[number])


def _run(w: World, script: Script, out: Runs, first: int, lane: int, lanes: int) -> None:
    """Every `lanes`-th run. A run's number and the seed fix all of its random numbers."""
    last, w.clock[0].count_waits = len(script.times) - 1, script.count_waits
    for run in range(lane, len(out.seen), lanes):
        if w.halt[0]:
            return
        _clear(w, script.start)
        for number in range(len(w.fleets)):
            fleet = w.fleets[number]
            fleet.limit = out.limits[run, number]
            w.clock[0].never_short -= fleet.limit >= fleet.machines + fleet.spares
        _start(w, mixed(mixed(np.uint64(script.seed)) + np.uint64(first + run)), script.failed)
        for look in range(last + 2):
            _advance(
                w, script.times[min(look, last)] + script.patience * (look > last), look > last
            )
            for number in range(len(w.fleets)):
                fleet = w.fleets[number]
                out.first_shortage[run, number] = fleet.first_shortage
                if look <= last:
                    out.seen[run, look, number, DOWN_NOW] = fleet.down
                    out.seen[run, look, number, LOST] = fleet.lost
                    out.seen[run, look, number, SHORT] = fleet.short
            if out.tally.shape[1] and (look == 0 or look == last):
                _book(w)
                for entry in range(len(w.tally)):
                    out.tally[run, entry], w.tally[entry] = w.tally[entry], 0.0


def _empty_runs(world: World, runs: int, looks: int, tallies: int) -> Runs:
    fleets = len(world.fleets)
    return Runs(
        np.full((runs, fleets), 2**62),
        np.zeros((runs, looks, fleets, 3)),
        np.zeros((runs, fleets)),
        np.zeros((runs, tallies)),
    )


@cache
def _compiled() -> Any:
    fleet = Fleet(machines=1, posts=1, mtbf=1, mttr=1)
    world = world_of(shop_today(ShopInput.of([FleetInput(fleet=fleet)])))
    return entry_point(_run, (world, Script(0, np.zeros(1)), _empty_runs(world, 1, 1, 1), 0, 0, 1))


def compile_ahead() -> None:
    """Compile the simulator, or load it from its cache. Any thread may call this, at any time."""
    with _COMPILING:
        _compiled()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run(
    world: World,
    script: Script,
    runs: range,
    saying: str,
    limits: Array | None = None,
    tallied: bool = True,
) -> Runs:
    """The result does not depend on the number of cores. An interrupt stops it at once."""
    announce()
    size = len(runs)
    out = _empty_runs(world, size, len(script.times), len(world.tally) if tallied else 0)
    if limits is not None:
        out.limits[:, : limits.shape[1]] = limits
    script = script._replace(
        seed=int(script.seed),
        times=np.array(script.times, dtype=float),
        start=float(script.start),
        patience=float(script.patience),
    )
    lanes, errors = min(cores(), size), []

    def work(lane: int) -> None:
        try:
            compile_ahead()
            _compiled()(world.copy(), script, out, runs.start, lane, lanes)
        except BaseException as error:
            errors.append(error)

    threads = [Thread(target=work, args=[lane], daemon=True) for lane in range(lanes)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                progress(saying)
                thread.join(0.1)
    except BaseException:
        world.halt[0] = 1
        raise
    if errors:
        raise errors[0]
    return out
