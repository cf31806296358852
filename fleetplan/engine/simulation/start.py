"""How a run starts: posts free, shelves full, and machines part-way through their uptimes."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.simulation import events, machines
from fleetplan.engine.simulation.compiling import pasted
from fleetplan.engine.simulation.layout import (
    DOWN,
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
    exponential,
    mixed,
    uniform,
)
from fleetplan.model.results import Array

_JUST_AFTER = 1e-9  # hours: the machines down now queue behind the other work in hand
_OLDEST = 30  # in MTBFs: no machine starts with more wear than this

# Where these numbers stand in a machine's seed, in bits.
_FLEET_SHIFT = 40
_MACHINE_SHIFT = 10


@pasted
def clear(world: World, start: float) -> None:
    """Empty the shop, at `start` hours into a week."""
    clock = world.clock[0]
    clock.now = clock.recheck = 0
    clock.week_start = -start
    for node in range(len(world.timers)):
        world.timers[node] = NEVER
    for node in range(len(world.links)):
        world.links[node, NEXT] = world.links[node, PREVIOUS] = node
    for number in range(len(world.crews)):
        crew = world.crews[number]
        crew.since = crew.busy = crew.waiting = 0
    for number in range(len(world.shelves)):
        shelf = world.shelves[number]
        shelf.since = shelf.empty = shelf.on_order = shelf.waiting = shelf.services = 0
        shelf.on_hand = shelf.stock
    for number in range(len(world.fleets)):
        fleet = world.fleets[number]
        fleet.since = fleet.clock = fleet.wear = fleet.lost = fleet.short = 0.0
        fleet.first_shortage = np.inf
        fleet.down = fleet.machines + fleet.spares
    clock.leg = 0
    while world.edges[clock.leg + 1] <= start:
        clock.leg += 1
    events.await_leg(world, clock.leg, 0.0)


@pasted
def _age(world: World, machine: Any, service: Any) -> None:
    """Start the failures that a service renews with only the wear since that was last done.

    By running time a failure restarts the interval, so ages at which one came first are redrawn.
    """
    job = world.jobs[service.job]
    oldest = np.inf
    for tie in range(job.first_tie, job.last_tie):
        oldest = min(
            oldest, _OLDEST * world.jobs[world.tasks[machine.first + world.ties[tie]].job].gap
        )
    failed = True
    while failed:
        failed = False
        if job.by_date:
            age = min(oldest, (job.gap - service.due) * world.fleets[job.fleet].open_share)
        else:
            age = min(oldest, job.gap) * uniform(service)
            service.due = job.gap - age
        for tie in range(job.first_tie, job.last_tie):
            task = world.tasks[machine.first + world.ties[tie]]
            task.due = machines.uptime(world, task, world.jobs[task.job].gap_law) - age
            while job.by_date and task.due < 0:
                task.due += machines.uptime(world, task, world.jobs[task.job].gap_law)
            failed |= task.due < 0


@pasted
def _start_machine(world: World, number: int, seed: Any) -> None:
    machine = world.machines[number]
    machine.wear = machine.since = machine.speed = machine.queued = 0
    machine.state = DOWN
    for index in range(machine.first, machine.last):
        task = world.tasks[index]
        task.stream = mixed(seed + np.uint64(index - machine.first))
        task.state = NOT_DUE
        task.due = machines.uptime(world, task, world.jobs[task.job].first_law)
        machines.prepare(world, task, world.jobs[task.job])
    for index in range(machine.first, machine.last):
        task = world.tasks[index]
        job = world.jobs[task.job]
        if job.planned and job.first_tie < job.last_tie:
            _age(world, machine, task)
        if job.by_date:
            await_event(world, INDEX(index), task.due, FALL_DUE)
            task.due = np.inf
    machines.restore(world, number)
    machines.run_on(world, number, 0.0)


@pasted
def _any_failure(world: World, machine: Any) -> Any:
    """One of the failures that stop a machine, by their rates. Their clocks play no part."""
    chosen = machine.first
    rates = 0.0
    for index in range(machine.first, machine.last):
        rate = world.jobs[world.tasks[index].job].rate
        rates += rate
        if uniform(world.tasks[index]) * rates < rate:
            chosen = index
    return INDEX(chosen)


@pasted
def fill(world: World, seed: Any, failed: Array) -> None:
    """Start each machine with random numbers of its own. Those in `failed` have just failed."""
    for number in range(len(world.fleets)):
        fleet = world.fleets[number]
        fleet_seed = seed + np.uint64(number << _FLEET_SHIFT)
        fleet.stream = mixed(mixed(fleet_seed) - np.uint64(1))
        events.await_burst(world, INDEX(number))
        for place in range(fleet.machines + fleet.spares):
            machine_seed = mixed(fleet_seed + np.uint64(place << _MACHINE_SHIFT))
            _start_machine(world, INDEX(fleet.first + place), machine_seed)
        # The jobs of other work in hand are a Poisson number, with its load as the mean.
        load = fleet.load - exponential(world, fleet)
        while load > 0:
            events.other_job_comes(world, fleet)
            load -= exponential(world, fleet)
    for number in failed:
        events.fail_now(world, _any_failure(world, world.machines[number]), _JUST_AFTER)
