"""Runs a world: the event loop, and many runs of it on every core."""

from __future__ import annotations

import os
from threading import Thread
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine.simulation import events
from fleetplan.engine.simulation.compiling import announce, entry_point, inlined, seldom
from fleetplan.engine.simulation.parts import (
    mixed,
    move,
    tally_crew,
    tally_fleet,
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
)
from fleetplan.model.progress import progress
from fleetplan.model.results import Array

DOWN_NOW, LOST, SHORT = range(3)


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
    for number in failed:
        first, due = -1, np.inf
        for index in range(w.machines[number].first, w.machines[number].last):
            job = w.jobs[w.tasks[index].job]
            if job.stops and not job.planned and w.tasks[index].due < due:
                first, due = index, w.tasks[index].due
        events.fail_now(w, first)


@seldom
def _book(w: World) -> None:
    for index in range(len(w.tasks)):
        task = w.tasks[index]
        if task.state in (QUEUED, PAUSED):
            task.waited += w.clock[0].now - task.since
        move(w, task, task.state)
    for number in range(len(w.crews)):
        tally_crew(w, w.crews[number])


@entry_point
def _run(w: World, script: Script, out: Runs, first: int, lane: int, lanes: int) -> None:
    """Every `lanes`-th run. A run's number and the seed fix all of its random numbers."""
    last, w.clock[0].count_waits = len(script.times) - 1, script.count_waits
    for run in range(lane, len(out.seen), lanes):
        if w.halt[0]:
            return
        _clear(w, script.start)
        for number in range(len(w.fleets)):
            w.fleets[number].limit = out.limits[run, number]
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
    size, fleets = len(runs), len(world.fleets)
    out = Runs(
        np.full((size, fleets), 2**62) if limits is None else np.ascontiguousarray(limits),
        np.zeros((size, len(script.times), fleets, 3)),
        np.zeros((size, fleets)),
        np.zeros((size, len(world.tally) if tallied else 0)),
    )
    script = script._replace(start=float(script.start), patience=float(script.patience))
    lanes, errors = min(cores(), size), []

    def work(lane: int) -> None:
        try:
            _run(world.copy(), script, out, runs.start, lane, lanes)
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
