"""The rules of a machine: how it wears, when its jobs fall due, and how spares stand in."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.simulation.compiling import inlined, seldom
from fleetplan.engine.simulation.layout import (
    DOWN,
    FALL_DUE,
    INDEX,
    NOT_DUE,
    PACE,
    SERVING,
    STANDING_BY,
    WEAR_SO_FAR,
    World,
)
from fleetplan.engine.simulation.primitives import (
    NEXT,
    advance,
    exponential,
    link,
    quantile,
    set_timer,
    uniform,
    unlink,
)
from fleetplan.model.results import Array

_STANDSTILL = 1e-300  # stands for a pace of 0, where that divides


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
    pace = max(paces[number, PACE, leg], _STANDSTILL)
    early = max(0.0, paces[number, WEAR_SO_FAR, leg] - goal) / pace
    return max(clock.now, clock.week_start + weeks * edges[len(edges) - 1] + edges[leg + 1] - early)


@inlined
def after_running(world: World, number: int, hours: float) -> Any:
    """The time at which the machines of a fleet will have run so many more hours."""
    if world.fleets[number].paced:
        return _moment_of_wear(world.edges, world.paces, world.clock[0], number, hours)
    return world.clock[0].now + hours


@inlined
def wear(world: World, machine: Any) -> Any:
    """The machine's running hours so far."""
    fleet = world.fleets[machine.fleet]
    machine.wear += machine.speed * (fleet.wear - machine.since)
    machine.since = fleet.wear
    return machine.wear


@inlined
def uptime(world: World, task: Any, law: int) -> Any:
    """Draw the running hours until a task falls due."""
    return world.jobs[task.job].gap * quantile(world.laws, law, uniform(task))


@inlined
def prepare(world: World, task: Any, job: Any) -> None:
    """Draw all the times of a task's next turn, and the uptime after it.

    No event then waits for its random numbers, and the processor draws them beside other work.
    """
    if job.delay > 0:
        task.delay = job.delay * exponential(world, task)
    task.left = job.mean * quantile(world.laws, job.law, uniform(task))
    advance(task)  # Options without a contractor stay in step with those that draw its travel.
    task.travel = task.stream
    task.uptime = uptime(world, task, job.gap_law)


@inlined
def run_on(world: World, number: int, worn: float) -> None:
    """Set a machine's timer for the first of its jobs to fall due."""
    machine = world.machines[number]
    first = machine.first
    due = world.tasks[first].due if world.tasks[first].state == NOT_DUE else np.inf
    index = INDEX(first + 1)
    while index < machine.last:
        if world.tasks[index].state == NOT_DUE and world.tasks[index].due < due:
            due = world.tasks[index].due
            first = index
        index = INDEX(index + 1)
    hours = max(0.0, due - worn)
    if machine.speed != 1:
        hours = hours / machine.speed if machine.speed else np.inf
    time = after_running(world, machine.fleet, hours)
    if due < np.inf:
        world.tasks[first].at = time
    set_timer(world, number, time, FALL_DUE, first)


@inlined
def stop(world: World, number: int) -> None:
    """A machine goes down, and a spare takes its place."""
    machine = world.machines[number]
    fleet = world.fleets[machine.fleet]
    wear(world, machine)
    if machine.state == STANDING_BY:
        unlink(world.links, INDEX(len(world.tasks) + number))
    elif fleet.down < fleet.spares:
        node = world.links[fleet.pool, NEXT]
        unlink(world.links, node)
        spare = INDEX(node - len(world.tasks))
        worn = wear(world, world.machines[spare])
        world.machines[spare].state = SERVING
        world.machines[spare].speed = 1.0
        run_on(world, spare, worn)
    machine.state = DOWN
    machine.speed = 0.0
    fleet.down += 1
    world.clock[0].recheck |= machine.queued


@inlined
def restore(world: World, number: int) -> None:
    """A machine is back: in service if a place is empty, and else in the pool.

    Its wear must be up to date.
    """
    machine = world.machines[number]
    fleet = world.fleets[machine.fleet]
    fleet.down -= 1
    if fleet.down >= fleet.spares:
        machine.state = SERVING
        machine.speed = 1.0
    else:
        machine.state = STANDING_BY
        machine.speed = fleet.standby
        link(world.links, INDEX(len(world.tasks) + number), fleet.pool)
    world.clock[0].recheck |= machine.queued
