"""What happens in a shop: one function for each event."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.simulation import machines, posts, shelves
from fleetplan.engine.simulation.compiling import inlined, pasted, seldom
from fleetplan.engine.simulation.layout import (
    ARRIVED,
    AT_WORK,
    BURST,
    CALENDAR,
    CALLED,
    DELAYED,
    DOWN,
    FALL_DUE,
    FINISH,
    INDEX,
    INTEGER,
    IS_OPEN,
    NOT_DUE,
    PACE,
    QUEUED,
    READY,
    RESTARTED_HOURS,
    SERVING,
    TAKEN,
    WAIT_BINS,
    WAIT_MANTISSA_BITS,
    WAIT_OCTAVES,
    WANTS_PART,
    WHEN_DUE,
    World,
)
from fleetplan.engine.simulation.primitives import (
    NEVER,
    NEXT,
    await_event,
    bits_of,
    exponential,
    move,
    quantile,
    replay,
    set_timer,
    tally_fleet,
    uniform,
    unlink,
)

# A float has 52 bits of mantissa, under an exponent that is 1023 for the number 1.
_WAIT_SHIFT = 52 - WAIT_MANTISSA_BITS
_FIRST_WAIT_BIN = (1023 - WAIT_OCTAVES // 2) << WAIT_MANTISSA_BITS


@inlined
def fall_due(world: World, index: int) -> bool:
    """A failure stops its machine; planned work lets it run on. True if it needs its crew now."""
    task = world.tasks[index]
    job = world.jobs[task.job]
    task.state = DELAYED
    task.since = world.clock[0].now
    task.clock = world.fleets[task.fleet].clock
    if job.stops and not job.planned:
        machines.stop(world, task.machine)
    elif not job.by_date:
        machines.run_on(world, task.machine, machines.wear(world, world.machines[task.machine]))
    if job.takes_part and not shelves.ask(world, index):
        return False
    if task.delay > 0:
        await_event(world, index, task.delay, READY)
        return False
    return True


@seldom
def fail_now(world: World, index: int, lag: float) -> None:
    """A task falls due ahead of its clock, and needs its crew no sooner than `lag` from now."""
    tally_fleet(world, world.fleets[world.tasks[index].fleet])
    if fall_due(world, index):
        await_event(world, index, lag, READY)


@pasted
def contractor_arrives(world: World, index: int) -> None:
    """The contractor begins the repair, and works through to its end."""
    move(world, world.tasks[index], CALLED)
    await_event(world, index, world.tasks[index].left, FINISH)


@pasted
def _call_off(world: World, index: int) -> None:
    """A service that is due, but has not begun, is no longer needed."""
    task = world.tasks[index]
    job = world.jobs[task.job]
    if task.state == QUEUED:
        unlink(world.links, index)
        world.crews[job.crew].waiting -= 1
        world.tally[job.tally + ARRIVED] -= 1
        posts.count_planned(world, task, -1)
    if job.takes_part == WHEN_DUE:
        shelf = world.shelves[job.shelf]
        world.tally[shelf.tally + TAKEN] -= 1
        if task.state == WANTS_PART:
            unlink(world.links, index)
            shelf.waiting -= 1
        else:
            shelves.hand_out(world, shelf)
    move(world, task, NOT_DUE)
    task.delay = job.delay * exponential(world, task)
    replay(world.timers, task.timer, NEVER)
    world.clock[0].recheck = 1


@pasted
def _renew(world: World, done: Any, machine: Any) -> None:
    """A service sets the wear of its failures to new. Their repairs restart its interval."""
    for tie in range(done.first_tie, done.last_tie):
        index = INDEX(machine.first + world.ties[tie])
        task = world.tasks[index]
        job = world.jobs[task.job]
        if job.planned and (task.state <= QUEUED or task.state == NOT_DUE):
            world.tally[job.tally + RESTARTED_HOURS] += job.gap - max(0.0, task.due - machine.wear)
            if task.state != NOT_DUE:
                _call_off(world, index)
        if task.state == NOT_DUE:
            task.due = machine.wear + machines.uptime(world, task, job.gap_law)


@pasted
def _count_wait(world: World, fleet: Any, hours: float) -> None:
    place = INTEGER(bits_of(hours * fleet.per_mttr) >> np.uint64(_WAIT_SHIFT)) - _FIRST_WAIT_BIN
    world.tally[np.uint64(fleet.waits + min(max(place, 0), WAIT_BINS - 1))] += 1


@pasted
def finish(world: World, index: int, job: Any, crew: Any) -> None:
    """A job is done: its posts are free, and its machine is back."""
    task = world.tasks[index]
    machine = world.machines[task.machine]
    if task.state == AT_WORK:
        crew.busy -= job.posts
        unlink(world.links, index)
    move(world, task, NOT_DUE)
    if not job.planned:
        _count_wait(world, world.fleets[task.fleet], task.waited)
    worn = machines.wear(world, machine)
    if job.stops:
        machines.restore(world, task.machine)
    if job.by_date:
        await_event(world, index, job.gap, FALL_DUE)
    else:
        task.due = worn + task.uptime
        if task.timer != task.machine:
            replay(world.timers, task.timer, NEVER)
    machines.prepare(world, task, job)
    if job.first_tie < job.last_tie:
        _renew(world, job, machine)
    if machine.state != DOWN:
        machines.run_on(world, task.machine, worn)


@inlined
def await_leg(world: World, leg: int, time: float) -> None:
    """Set the calendar's timer, which is the last, for the start of a leg."""
    world.clock[0].next_leg = leg
    world.clock[0].leg_ends = time
    set_timer(world, INDEX(len(world.timers) // 2 - 1), time, CALENDAR, INDEX(0))


@pasted
def enter_leg(world: World) -> None:
    """Shifts change, or operating hours begin or end."""
    clock = world.clock[0]
    clock.now = max(clock.now, clock.leg_ends)
    leg = clock.next_leg
    if leg == len(world.posts):
        clock.week_start += world.edges[leg]
        leg = 0
    clock.leg = leg
    for number in range(len(world.fleets)):
        fleet = world.fleets[number]
        tally_fleet(world, fleet)
        fleet.open = world.paces[number, IS_OPEN, leg]
        fleet.pace = world.paces[number, PACE, leg]
    for number in range(len(world.crews)):
        posts.change_shift(world, world.crews[number], world.posts[leg, number])
    clock.recheck = 1
    await_leg(
        world, leg + 1, clock.week_start + world.edges[leg + 1] if len(world.posts) > 1 else np.inf
    )


@inlined
def await_burst(world: World, number: int) -> None:
    """Set a fleet's timer for its next burst of failures, or for the next job of other work."""
    fleet = world.fleets[number]
    gap = fleet.burst_gap * exponential(world, fleet)
    fleet.burst_at = machines.after_running(world, number, gap)
    set_timer(world, fleet.timer, fleet.burst_at, BURST, number)


@inlined
def other_job_comes(world: World, fleet: Any) -> None:
    """A job of other work takes a free place, and a length that all options share."""
    chance = uniform(fleet)
    node = world.links[fleet.pool, NEXT]
    if node != fleet.pool:
        index = world.machines[node - len(world.tasks)].first
        task = world.tasks[index]
        job = world.jobs[task.job]
        task.left = job.mean * quantile(world.laws, job.law, chance)
        fail_now(world, index, 0.0)


@pasted
def burst(world: World, number: int) -> None:
    """Several machines fail at once; those of them that are down already escape."""
    fleet = world.fleets[number]
    world.clock[0].now = max(world.clock[0].now, fleet.burst_at)
    if fleet.machines:
        total = fleet.machines + fleet.spares
        size = int(fleet.burst_size * quantile(world.laws, fleet.burst_law, uniform(fleet)) + 0.5)
        first = int(total * uniform(fleet))
        for offset in range(min(size, total)):
            machine = world.machines[fleet.first + (first + offset) % total]
            if machine.state == SERVING and world.tasks[machine.first].state == NOT_DUE:
                fail_now(world, machine.first, 0.0)
    else:
        other_job_comes(world, fleet)
    await_burst(world, number)
