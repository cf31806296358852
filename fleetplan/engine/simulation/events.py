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
    EXPONENTIAL_ROW,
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
def fall_due(w: World, index: int) -> bool:
    """A failure stops its machine; planned work lets it run on. True if it needs its crew now."""
    task = w.tasks[index]
    job = w.jobs[task.job]
    task.state = DELAYED
    task.since = task.stopped = w.clock[0].now
    task.clock = w.fleets[task.fleet].clock
    if job.stops and not job.planned:
        machines.stop(w, task.machine)
    elif not job.by_date:
        machines.run_on(w, task.machine, machines.wear(w, w.machines[task.machine]))
    if job.takes_part and not shelves.ask(w, index):
        return False
    if task.delay > 0:
        await_event(w, index, task.delay, READY)
        return False
    return True


@seldom
def fail_now(w: World, index: int, lag: float) -> None:
    """A task falls due ahead of its clock, and needs its crew no sooner than `lag` from now."""
    tally_fleet(w, w.fleets[w.tasks[index].fleet])
    if fall_due(w, index):
        await_event(w, index, lag, READY)


@pasted
def contractor_arrives(w: World, index: int) -> None:
    """The contractor begins the repair, and works through to its end."""
    move(w, w.tasks[index], CALLED)
    await_event(w, index, w.tasks[index].left, FINISH)


@pasted
def _call_off(w: World, index: int) -> None:
    """A service that is due, but has not begun, is no longer needed."""
    task = w.tasks[index]
    job = w.jobs[task.job]
    if task.state == QUEUED:
        unlink(w.links, index)
        w.crews[job.crew].waiting -= 1
        w.tally[job.tally + ARRIVED] -= 1
        posts.count_planned(w, task, -1)
    if job.takes_part == WHEN_DUE:
        shelf = w.shelves[job.shelf]
        w.tally[shelf.tally + TAKEN] -= 1
        if task.state == WANTS_PART:
            shelves.tally_shelf(w, shelf)
            unlink(w.links, index)
            shelf.waiting -= 1
        else:
            shelves.hand_out(w, shelf)
    move(w, task, NOT_DUE)
    task.delay = job.delay * quantile(w.laws, job.delay_law, uniform(task))
    replay(w.timers, task.timer, NEVER)
    w.clock[0].recheck = 1


@pasted
def _renew(w: World, done: Any, machine: Any) -> None:
    """A service sets the wear of its failures to new. Their repairs restart its interval."""
    for tie in range(done.first_tie, done.last_tie):
        index = INDEX(machine.first + w.ties[tie])
        task = w.tasks[index]
        job = w.jobs[task.job]
        if job.planned and (task.state <= QUEUED or task.state == NOT_DUE):
            w.tally[job.tally + RESTARTED_HOURS] += job.gap - max(0.0, task.due - machine.wear)
            if task.state != NOT_DUE:
                _call_off(w, index)
        if task.state == NOT_DUE:
            task.due = machine.wear + machines.uptime(w, task, job.gap_law)


@pasted
def _count_wait(w: World, fleet: Any, hours: float) -> None:
    place = INTEGER(bits_of(hours * fleet.per_mttr) >> np.uint64(_WAIT_SHIFT)) - _FIRST_WAIT_BIN
    w.tally[np.uint64(fleet.waits + min(max(place, 0), WAIT_BINS - 1))] += 1


@pasted
def finish(w: World, index: int, job: Any, crew: Any) -> None:
    """A job is done: its posts are free, and its machine is back."""
    task = w.tasks[index]
    machine = w.machines[task.machine]
    if task.state == AT_WORK:
        crew.busy -= job.posts
        unlink(w.links, index)
    move(w, task, NOT_DUE)
    if not job.planned:
        _count_wait(w, w.fleets[task.fleet], task.waited)
    worn = machines.wear(w, machine)
    if job.stops:
        machines.restore(w, task.machine)
    if job.scripted:
        entry = w.clock[0].trace + 2 * task.line
        w.tally[entry] = task.stopped
        w.tally[entry + 1] = w.clock[0].now
    if job.by_date:
        await_event(w, index, job.gap, FALL_DUE)
    else:
        task.due = worn + task.uptime
        if task.timer != task.machine:
            replay(w.timers, task.timer, NEVER)
    machines.prepare(w, task, job)
    if job.first_tie < job.last_tie:
        _renew(w, job, machine)
    if machine.state != DOWN:
        machines.run_on(w, task.machine, worn)


@inlined
def await_leg(w: World, leg: int, time: float) -> None:
    """Set the calendar's timer, which is the last, for the start of a leg."""
    w.clock[0].next_leg = leg
    w.clock[0].leg_ends = time
    set_timer(w, INDEX(len(w.timers) // 2 - 1), time, CALENDAR, INDEX(0))


@pasted
def enter_leg(w: World) -> None:
    """Shifts change, or operating hours begin or end."""
    clock = w.clock[0]
    clock.now = max(clock.now, clock.leg_ends)
    leg = clock.next_leg
    if leg == len(w.posts):
        clock.week_start += w.edges[leg]
        leg = 0
    clock.leg = leg
    for number in range(len(w.fleets)):
        fleet = w.fleets[number]
        tally_fleet(w, fleet)
        fleet.open = w.paces[number, IS_OPEN, leg]
        fleet.pace = w.paces[number, PACE, leg]
    for number in range(len(w.crews)):
        posts.change_shift(w, w.crews[number], w.posts[leg, number])
    clock.recheck = 1
    await_leg(w, leg + 1, clock.week_start + w.edges[leg + 1] if len(w.posts) > 1 else np.inf)


@inlined
def await_burst(w: World, number: int) -> None:
    """Set a fleet's timer for its next burst of failures, or for the next job of other work."""
    fleet = w.fleets[number]
    gap = fleet.burst_gap * quantile(w.laws, EXPONENTIAL_ROW, uniform(fleet))
    fleet.burst_at = machines.after_running(w, number, gap)
    set_timer(w, fleet.timer, fleet.burst_at, BURST, number)


@inlined
def other_job_comes(w: World, fleet: Any) -> None:
    """A job of other work takes a free place, and a length that all options share."""
    chance = uniform(fleet)
    node = w.links[fleet.pool, NEXT]
    if node != fleet.pool:
        index = w.machines[node - len(w.tasks)].first
        task = w.tasks[index]
        job = w.jobs[task.job]
        task.left = job.mean * quantile(w.laws, job.law, chance)
        fail_now(w, index, 0.0)


@pasted
def burst(w: World, number: int) -> None:
    """Several machines fail at once; those of them that are down already escape."""
    fleet = w.fleets[number]
    w.clock[0].now = max(w.clock[0].now, fleet.burst_at)
    if fleet.machines:
        total = fleet.machines + fleet.spares
        size = int(fleet.burst_size * quantile(w.laws, fleet.burst_law, uniform(fleet)) + 0.5)
        first = int(total * uniform(fleet))
        for offset in range(min(size, total)):
            machine = w.machines[fleet.first + (first + offset) % total]
            if machine.state == SERVING and w.tasks[machine.first].state == NOT_DUE:
                fail_now(w, machine.first, 0.0)
    else:
        other_job_comes(w, fleet)
    await_burst(w, number)
