"""What happens in a shop, one function for each event."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fleetplan.engine.simulation.compiling import inlined, seldom
from fleetplan.engine.simulation.parts import (
    NEXT,
    PREVIOUS,
    link,
    mixed,
    move,
    quantile,
    set_timer,
    tally_crew,
    tally_fleet,
    uniform,
    unlink,
)
from fleetplan.engine.simulation.world import (
    ARRIVED,
    AT_WORK,
    BINS_AN_E_FOLD,
    CALLED,
    CALLED_OUT,
    CALLING,
    DELAYED,
    DOWN,
    EXPONENTIAL_ROW,
    FOUND_NO_POST,
    PAUSED,
    QUEUED,
    RUNNING,
    SERVING,
    SKIP,
    STANDING_BY,
    WAIT_BINS,
    World,
)
from fleetplan.model.results import Array

_INSTANT = 1e-7  # hours: work that ends with a shift does not wait for the next


@seldom
def _moment_of_wear(edges: Array, paces: Array, clock: Any, number: int, more: float) -> Any:
    """When a fleet that keeps hours will have run `more` hours."""
    leg, last = clock.leg, len(edges) - 2
    if more == np.inf:
        return more
    to_come = paces[number, 1, leg] * (clock.week_start + edges[leg + 1] - clock.now)
    goal = paces[number, 2, leg] - to_come + more
    weeks = math.floor(goal / paces[number, 2, last])
    goal -= weeks * paces[number, 2, last]
    low, high = 0, last
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if paces[number, 2, middle] > goal else (middle + 1, high)
    early = max(0.0, paces[number, 2, low] - goal) / max(paces[number, 1, low], 1e-300)
    return max(clock.now, clock.week_start + weeks * edges[last + 1] + edges[low + 1] - early)


@inlined
def after_running(w: World, number: int, hours: float) -> Any:
    if w.fleets[number].paced:
        return _moment_of_wear(w.edges, w.paces, w.clock[0], number, hours)
    return w.clock[0].now + hours


@inlined
def _wear(w: World, machine: Any) -> Any:
    """The machine's running hours so far. Failures that are given go by the clock instead."""
    if w.clock[0].scripted:
        return w.clock[0].now
    now = w.fleets[machine.fleet].wear
    machine.wear += machine.speed * (now - machine.since)
    machine.since = now
    return machine.wear


@inlined
def _is_scripted(w: World, task: Any) -> bool:
    return bool(w.clock[0].scripted and not w.jobs[task.job].outside)


@inlined
def _time(w: World, task: Any, column: int, mean: float, law: int) -> Any:
    """A task's work or delay: as its line of the script gives it, or else drawn."""
    drawn = mean * quantile(w.laws, law, uniform(task))
    given = _is_scripted(w, task) and not math.isnan(w.script[task.line, column])
    return w.script[task.line, column] if given else drawn


@inlined
def plan_next(w: World, task: Any, wear: float, law: int) -> None:
    """Set when a task next falls due, at a machine that has run `wear` hours."""
    if not _is_scripted(w, task):
        task.due = wear + w.jobs[task.job].gap * quantile(w.laws, law, uniform(task))
        return
    task.line += 1
    while w.clock[0].scripted == SKIP and task.line < task.last and w.script[task.line, 0] < wear:
        task.line += 1
    task.due = w.script[task.line, 0] if task.line < task.last else np.inf


@inlined
def run_on(w: World, number: int) -> None:
    """Set a machine's timer for the first of its jobs to fall due."""
    machine = w.machines[number]
    due, first = np.inf, machine.first
    for index in range(machine.first, machine.last):
        if w.tasks[index].state == RUNNING and w.tasks[index].due < due:
            due, first = w.tasks[index].due, index
    hours = max(0.0, due - _wear(w, machine)) / machine.speed if machine.speed else np.inf
    w.owner[number] = first
    set_timer(w.when, w.who, number, after_running(w, machine.fleet, hours))


@inlined
def _stop(w: World, number: int) -> None:
    """A machine goes down, and a spare takes its place."""
    machine = w.machines[number]
    fleet = w.fleets[machine.fleet]
    _wear(w, machine)
    if machine.state == STANDING_BY:
        unlink(w.links, len(w.tasks) + number)
    elif fleet.down < fleet.spares:
        node = w.links[fleet.pool, NEXT]
        unlink(w.links, node)
        spare = w.machines[node - len(w.tasks)]
        _wear(w, spare)
        spare.state, spare.speed = SERVING, 1.0
        run_on(w, node - len(w.tasks))
    machine.state, machine.speed = DOWN, 0.0
    fleet.down += 1


@inlined
def restore(w: World, number: int) -> None:
    """A machine is back: in service if a place is empty, and else in the pool."""
    machine = w.machines[number]
    fleet = w.fleets[machine.fleet]
    _wear(w, machine)
    fleet.down -= 1
    if fleet.down >= fleet.spares:
        machine.state, machine.speed = SERVING, 1.0
    else:
        machine.state, machine.speed = STANDING_BY, fleet.standby
        link(w.links, len(w.tasks) + number, fleet.pool)


@inlined
def _begin(w: World, index: int) -> None:
    """A post takes the job, or takes it up again."""
    task = w.tasks[index]
    job, now = w.jobs[task.job], w.clock[0].now
    crew, stops_now = w.crews[job.crew], job.planned and job.stops and task.state == QUEUED
    task.waited += now - task.since
    move(w, task, AT_WORK)
    tally_crew(w, crew)
    crew.busy += job.posts
    link(w.links, index, crew.at_work)
    set_timer(w.when, w.who, task.timer, now + task.left)
    if stops_now:
        task.stopped = now
        _stop(w, task.machine)
        set_timer(w.when, w.who, task.machine, np.inf)


@inlined
def _next_in_line(w: World, crew: Any) -> Any:
    """The job whose turn it is, or -1. One that waits for more posts holds up those behind it."""
    last, first = crew.last_queue, w.links[crew.at_work + 1, NEXT]
    while first != crew.at_work + 1:
        if crew.busy + w.jobs[w.tasks[first].job].posts <= crew.on_duty:
            return first
        last = min(last, w.jobs[w.tasks[first].job].queue - 1)
        first = w.links[first, NEXT]
    for head in range(crew.at_work + 2, last + 1):
        index = w.links[head, NEXT]
        while index != head:
            task = w.tasks[index]
            job = w.jobs[task.job]
            if not job.planned or w.machines[task.machine].state != DOWN:
                return index if crew.busy + job.posts <= crew.on_duty else -1
            index = w.links[index, NEXT]
    return -1


@inlined
def _dispatch(w: World, crew: Any) -> None:
    while crew.waiting and crew.busy < crew.on_duty:
        index = _next_in_line(w, crew)
        if index < 0:
            return
        unlink(w.links, index)
        crew.waiting -= 1
        _begin(w, index)


@seldom
def dispatch(w: World, crew: Any) -> None:
    _dispatch(w, crew)


@inlined
def arrive(w: World, index: int) -> None:
    """A job needs its crew: it begins, goes to the contractor, or queues."""
    task = w.tasks[index]
    job = w.jobs[task.job]
    crew = w.crews[job.crew]
    task.left, task.waited = _time(w, task, 1, job.mean, job.law), 0.0
    travel = uniform(task)  # drawn in any case, so that the streams of options stay in step
    w.tally[job.tally + ARRIVED] += 1
    free = crew.busy + job.posts <= crew.on_duty
    if free and not crew.waiting and not job.planned:
        _begin(w, index)
        return
    task.state = QUEUED
    link(w.links, index, job.queue)
    crew.waiting += 1
    set_timer(w.when, w.who, task.timer, np.inf)
    if free:
        dispatch(w, crew)
    if task.state == QUEUED:
        w.tally[job.tally + FOUND_NO_POST] += 1
        if crew.call_out >= 0 and not job.planned and not job.outside:
            unlink(w.links, index)
            crew.waiting -= 1
            w.tally[job.tally + CALLED_OUT] += 1
            task.state = CALLING
            task.waited = crew.call_out * quantile(w.laws, EXPONENTIAL_ROW, travel)
            set_timer(w.when, w.who, task.timer, w.clock[0].now + task.waited)


@inlined
def fall_due(w: World, index: int) -> bool:
    """A failure stops its machine; planned work lets it run on. True if no delay follows."""
    task = w.tasks[index]
    job = w.jobs[task.job]
    move(w, task, DELAYED)
    if job.stops and not job.planned:
        _stop(w, task.machine)
    else:
        run_on(w, task.machine)
    w.owner[task.timer] = index
    task.stopped, delayed = w.clock[0].now, job.delay > 0 or w.clock[0].scripted > 0
    if delayed:
        delay = _time(w, task, 2, job.delay, job.delay_law)
        set_timer(w.when, w.who, task.timer, w.clock[0].now + delay)
    return not delayed


@seldom
def fail_now(w: World, index: int, lag: float) -> None:
    if fall_due(w, index):
        set_timer(w.when, w.who, w.tasks[index].timer, w.clock[0].now + lag)


@seldom
def other_job_comes(w: World, fleet: Any) -> None:
    """A job of other work takes a free place, and random numbers that all options share."""
    uniform(fleet)
    node = w.links[fleet.pool, NEXT]
    if node != fleet.pool:
        index = np.int64(w.machines[node - len(w.tasks)].first)
        w.tasks[index].stream = mixed(fleet.stream)
        fail_now(w, index, 0.0)


@inlined
def contractor_arrives(w: World, index: int) -> None:
    task = w.tasks[index]
    move(w, task, CALLED)
    set_timer(w.when, w.who, task.timer, w.clock[0].now + task.left)


@inlined
def finish(w: World, index: int) -> None:
    """A job is done: its posts are free, and its machine is back."""
    task = w.tasks[index]
    job, machine = w.jobs[task.job], w.machines[task.machine]
    crew, fleet = w.crews[job.crew], w.fleets[job.fleet]
    if task.state == AT_WORK:
        tally_crew(w, crew)
        crew.busy -= job.posts
        unlink(w.links, index)
    move(w, task, RUNNING)
    if task.waited > _INSTANT and w.clock[0].count_waits and not job.planned:
        place = BINS_AN_E_FOLD * math.log(task.waited / fleet.wait_unit) + WAIT_BINS / 2
        w.tally[fleet.waits + min(max(int(place), 0), WAIT_BINS - 1)] += 1
    if job.stops:
        restore(w, task.machine)
    if _is_scripted(w, task):
        entry = w.clock[0].trace + 2 * task.line
        w.tally[entry], w.tally[entry + 1] = task.stopped, w.clock[0].now
    plan_next(w, task, _wear(w, machine), job.gap_law)
    if task.timer != task.machine:
        set_timer(w.when, w.who, task.timer, np.inf)
    if machine.state != DOWN:
        run_on(w, task.machine)
    _dispatch(w, crew)
    for other in range(machine.first, machine.last):  # planned work may have waited for it
        if w.tasks[other].state == QUEUED and w.jobs[w.tasks[other].job].crew != job.crew:
            dispatch(w, w.crews[w.jobs[w.tasks[other].job].crew])


@inlined
def _pause_last(w: World, crew: Any) -> None:
    """The jobs begun last pause until the posts suffice, and will be the first to go on."""
    index, now = w.links[crew.at_work, PREVIOUS], w.clock[0].now
    while crew.busy > crew.on_duty and index != crew.at_work:
        task, earlier = w.tasks[index], w.links[index, PREVIOUS]
        task.left = w.when[len(w.owner) + task.timer] - now
        if task.left < _INSTANT:
            crew.on_duty += w.jobs[task.job].posts
        else:
            move(w, task, PAUSED)
            unlink(w.links, index)
            link(w.links, index, w.links[crew.at_work + 1, NEXT])
            crew.busy, crew.waiting = crew.busy - w.jobs[task.job].posts, crew.waiting + 1
            set_timer(w.when, w.who, task.timer, np.inf)
        index = earlier


@inlined
def enter_leg(w: World, leg: int) -> None:
    """Shifts change, or operating hours begin or end."""
    clock = w.clock[0]
    if leg == len(w.posts):
        leg, clock.week_start = 0, clock.week_start + w.edges[leg]
    clock.leg = leg
    for number in range(len(w.fleets)):
        fleet = w.fleets[number]
        tally_fleet(w, fleet)
        fleet.open, fleet.pace = w.paces[number, 0, leg], w.paces[number, 1, leg]
    for number in range(len(w.crews)):
        crew = w.crews[number]
        tally_crew(w, crew)
        crew.on_duty = w.posts[leg, number]
        _pause_last(w, crew)
        crew.on_duty = w.posts[leg, number]
        if crew.waiting and crew.busy < crew.on_duty:
            dispatch(w, crew)
    change = clock.week_start + w.edges[leg + 1] if len(w.posts) > 1 else np.inf
    set_timer(w.when, w.who, len(w.owner) - 1, change)


@inlined
def await_burst(w: World, number: int) -> None:
    fleet = w.fleets[number]
    gap = fleet.burst_gap * quantile(w.laws, EXPONENTIAL_ROW, uniform(fleet))
    set_timer(w.when, w.who, fleet.timer, after_running(w, number, gap))


@seldom
def burst(w: World, number: int) -> None:
    """Several machines fail at once; those of them that are down already escape."""
    fleet = w.fleets[number]
    total = fleet.machines + fleet.spares
    if not fleet.machines:
        other_job_comes(w, fleet)
    size = round(fleet.burst_size * quantile(w.laws, fleet.burst_law, uniform(fleet)))
    first = int(total * uniform(fleet))
    for offset in range(min(size, total)):
        machine = w.machines[fleet.first + (first + offset) % total]
        if machine.state == SERVING and w.tasks[machine.first].state == RUNNING:
            fail_now(w, np.int64(machine.first), 0.0)
    await_burst(w, number)
