"""The rules of a machine: how it wears, when its jobs fall due, and how spares stand in."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fleetplan.engine.simulation.compiling import inlined, seldom
from fleetplan.engine.simulation.layout import (
    DELAY,
    DOWN,
    FALL_DUE,
    INDEX,
    NOT_DUE,
    PACE,
    SERVING,
    SKIP,
    STANDING_BY,
    TIME,
    WEAR_SO_FAR,
    WORK,
    World,
)
from fleetplan.engine.simulation.primitives import (
    NEXT,
    advance,
    link,
    quantile,
    set_timer,
    uniform,
    unlink,
)
from fleetplan.model.results import Array


@seldom
def _moment_of_wear(edges: Array, paces: Array, clock: Any, number: int, more: float) -> Any:
    """When a fleet that keeps hours will have run `more` hours."""
    if more == np.inf:
        return more
    last = len(edges) - 2
    to_come = paces[number, PACE, clock.leg] * (clock.week_start + edges[clock.leg + 1] - clock.now)
    goal = paces[number, WEAR_SO_FAR, clock.leg] - to_come + more
    weeks = np.floor(goal / paces[number, WEAR_SO_FAR, last])
    goal -= weeks * paces[number, WEAR_SO_FAR, last]
    leg = 0
    while leg < last:
        middle = (leg + last) // 2
        if paces[number, WEAR_SO_FAR, middle] > goal:
            last = middle
        else:
            leg = middle + 1
    early = max(0.0, paces[number, WEAR_SO_FAR, leg] - goal) / max(paces[number, PACE, leg], 1e-300)
    return max(clock.now, clock.week_start + weeks * edges[len(edges) - 1] + edges[leg + 1] - early)


@inlined
def after_running(w: World, number: int, hours: float) -> Any:
    """The time at which the machines of a fleet will have run so many more hours."""
    if w.fleets[number].paced:
        return _moment_of_wear(w.edges, w.paces, w.clock[0], number, hours)
    return w.clock[0].now + hours


@inlined
def wear(w: World, machine: Any) -> Any:
    """The machine's running hours so far. Scripted failures go by the clock instead."""
    fleet = w.fleets[machine.fleet]
    if fleet.scripted:
        return fleet.since
    machine.wear += machine.speed * (fleet.wear - machine.since)
    machine.since = fleet.wear
    return machine.wear


@inlined
def uptime(w: World, task: Any, law: int) -> Any:
    """Draw the running hours until a task falls due."""
    return w.jobs[task.job].gap * quantile(w.laws, law, uniform(task))


@seldom
def _read_line(script: Array, task: Any, scripted: int, now: float) -> None:
    """The script's next line replaces what was drawn for a task."""
    task.line += 1
    while scripted == SKIP and task.line < task.last_line and script[task.line, TIME] < now:
        task.line += 1
    task.due = np.inf
    if task.line < task.last_line:
        task.due = script[task.line, TIME]
        if not math.isnan(script[task.line, WORK]):
            task.left = script[task.line, WORK]
        if not math.isnan(script[task.line, DELAY]):
            task.delay = script[task.line, DELAY]


@inlined
def prepare(w: World, task: Any, job: Any) -> None:
    """Draw all the times of a task's next turn, and the uptime after it.

    No event then waits for its random numbers, and the processor draws them beside other work.
    """
    if job.delay > 0 or job.scripted:
        task.delay = job.delay * quantile(w.laws, job.delay_law, uniform(task))
    task.left = job.mean * quantile(w.laws, job.law, uniform(task))
    advance(task)  # Options without a contractor stay in step with those that draw its travel.
    task.travel = task.stream
    task.uptime = uptime(w, task, job.gap_law)
    if job.scripted:
        _read_line(w.script, task, job.scripted, w.clock[0].now)


@inlined
def run_on(w: World, number: int, worn: float) -> None:
    """Set a machine's timer for the first of its jobs to fall due."""
    machine = w.machines[number]
    first = machine.first
    due = w.tasks[first].due if w.tasks[first].state == NOT_DUE else np.inf
    index = INDEX(first + 1)
    while index < machine.last:
        if w.tasks[index].state == NOT_DUE and w.tasks[index].due < due:
            due = w.tasks[index].due
            first = index
        index = INDEX(index + 1)
    hours = max(0.0, due - worn)
    if machine.speed != 1:
        hours = hours / machine.speed if machine.speed else np.inf
    time = after_running(w, machine.fleet, hours)
    if due < np.inf:
        w.tasks[first].at = time
    set_timer(w, number, time, FALL_DUE, first)


@inlined
def stop(w: World, number: int) -> None:
    """A machine goes down, and a spare takes its place."""
    machine = w.machines[number]
    fleet = w.fleets[machine.fleet]
    wear(w, machine)
    if machine.state == STANDING_BY:
        unlink(w.links, INDEX(len(w.tasks) + number))
    elif fleet.down < fleet.spares:
        node = w.links[fleet.pool, NEXT]
        unlink(w.links, node)
        spare = INDEX(node - len(w.tasks))
        worn = wear(w, w.machines[spare])
        w.machines[spare].state = SERVING
        w.machines[spare].speed = 1.0
        run_on(w, spare, worn)
    machine.state = DOWN
    machine.speed = 0.0
    fleet.down += 1
    w.clock[0].recheck |= machine.queued


@inlined
def restore(w: World, number: int) -> None:
    """A machine is back: in service if a place is empty, and else in the pool.

    Its wear must be up to date.
    """
    machine = w.machines[number]
    fleet = w.fleets[machine.fleet]
    fleet.down -= 1
    if fleet.down >= fleet.spares:
        machine.state = SERVING
        machine.speed = 1.0
    else:
        machine.state = STANDING_BY
        machine.speed = fleet.standby
        link(w.links, INDEX(len(w.tasks) + number), fleet.pool)
    w.clock[0].recheck |= machine.queued
