"""How a run starts: posts free, shelves full, and machines part-way through their uptimes."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.simulation import events, machines
from fleetplan.engine.simulation.compiling import pasted
from fleetplan.engine.simulation.layout import (
    DOWN,
    EXPONENTIAL_ROW,
    FALL_DUE,
    INDEX,
    NOT_DUE,
    World,
)
from fleetplan.engine.simulation.primitives import (
    NEVER,
    NEXT,
    PREVIOUS,
    await_event,
    mixed,
    quantile,
    uniform,
)
from fleetplan.model.results import Array

_JUST_AFTER = 1e-9  # hours: the machines down now queue behind the other work in hand
_OLDEST = 30  # in MTBFs: no machine starts with more wear than this

# Where these numbers stand in a machine's seed, in bits.
_FLEET_SHIFT = 40
_MACHINE_SHIFT = 10


@pasted
def clear(w: World, start: float) -> None:
    """Empty the shop, at `start` hours into a week."""
    clock = w.clock[0]
    clock.now = clock.recheck = 0
    clock.week_start = -start
    for node in range(len(w.timers)):
        w.timers[node] = NEVER
    for node in range(len(w.links)):
        w.links[node, NEXT] = w.links[node, PREVIOUS] = node
    for number in range(len(w.crews)):
        crew = w.crews[number]
        crew.since = crew.busy = crew.waiting = 0
    for number in range(len(w.shelves)):
        shelf = w.shelves[number]
        shelf.since = shelf.on_order = shelf.waiting = shelf.services = 0
        shelf.on_hand = shelf.stock
    for number in range(len(w.fleets)):
        fleet = w.fleets[number]
        fleet.since = fleet.clock = fleet.wear = fleet.lost = fleet.short = 0.0
        fleet.first_shortage = np.inf
        fleet.down = fleet.machines + fleet.spares
    clock.leg = 0
    while w.edges[clock.leg + 1] <= start:
        clock.leg += 1
    events.await_leg(w, clock.leg, 0.0)


@pasted
def _age(w: World, machine: Any, service: Any) -> None:
    """Start the failures that a service renews with only the wear since that was last done.

    By running time a failure restarts the interval, so ages at which one came first are redrawn.
    """
    job = w.jobs[service.job]
    oldest = np.inf
    for tie in range(job.first_tie, job.last_tie):
        oldest = min(oldest, _OLDEST * w.jobs[w.tasks[machine.first + w.ties[tie]].job].gap)
    failed = True
    while failed:
        failed = False
        if job.by_date:
            age = min(oldest, (job.gap - service.due) * w.fleets[job.fleet].open_share)
        else:
            age = min(oldest, job.gap) * uniform(service)
            service.due = job.gap - age
        for tie in range(job.first_tie, job.last_tie):
            task = w.tasks[machine.first + w.ties[tie]]
            task.due = machines.uptime(w, task, w.jobs[task.job].gap_law) - age
            while job.by_date and task.due < 0:
                task.due += machines.uptime(w, task, w.jobs[task.job].gap_law)
            failed |= task.due < 0


@pasted
def _start_machine(w: World, number: int, seed: Any) -> None:
    machine = w.machines[number]
    machine.wear = machine.since = machine.speed = machine.queued = 0
    machine.state = DOWN
    for index in range(machine.first, machine.last):
        task = w.tasks[index]
        task.stream = mixed(seed + np.uint64(index - machine.first))
        task.state = NOT_DUE
        task.line = task.first_line - 1
        task.due = machines.uptime(w, task, w.jobs[task.job].first_law)
        machines.prepare(w, task, w.jobs[task.job])
    for index in range(machine.first, machine.last):
        task = w.tasks[index]
        job = w.jobs[task.job]
        if job.planned and job.first_tie < job.last_tie:
            _age(w, machine, task)
        if job.by_date:
            await_event(w, INDEX(index), task.due, FALL_DUE)
            task.due = np.inf
    machines.restore(w, number)
    machines.run_on(w, number, 0.0)


@pasted
def _any_failure(w: World, machine: Any) -> Any:
    """One of the failures that stop a machine, by their rates. Their clocks play no part."""
    chosen = machine.first
    rates = 0.0
    for index in range(machine.first, machine.last):
        rate = w.jobs[w.tasks[index].job].rate
        rates += rate
        if uniform(w.tasks[index]) * rates < rate:
            chosen = index
    return INDEX(chosen)


@pasted
def fill(w: World, seed: Any, failed: Array) -> None:
    """Start each machine with random numbers of its own. Those in `failed` have just failed."""
    for number in range(len(w.fleets)):
        fleet = w.fleets[number]
        fleet_seed = seed + np.uint64(number << _FLEET_SHIFT)
        fleet.stream = mixed(mixed(fleet_seed) - np.uint64(1))
        events.await_burst(w, INDEX(number))
        for place in range(fleet.machines + fleet.spares):
            machine_seed = mixed(fleet_seed + np.uint64(place << _MACHINE_SHIFT))
            _start_machine(w, INDEX(fleet.first + place), machine_seed)
        # The jobs of other work in hand are a Poisson number, with its load as the mean.
        load = fleet.load - quantile(w.laws, EXPONENTIAL_ROW, uniform(fleet))
        while load > 0:
            events.other_job_comes(w, fleet)
            load -= quantile(w.laws, EXPONENTIAL_ROW, uniform(fleet))
    for number in failed:
        events.fail_now(w, _any_failure(w, w.machines[number]), _JUST_AFTER)
