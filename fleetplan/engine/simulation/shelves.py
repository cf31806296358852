"""The rules of a shelf of parts: each one that is taken is ordered again at once."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.simulation.compiling import inlined, pasted, seldom
from fleetplan.engine.simulation.layout import (
    ASKED,
    DELAYED,
    DELIVERY,
    MISSED,
    READY,
    TAKEN,
    WANTS_PART,
    WHEN_DUE,
    World,
)
from fleetplan.engine.simulation.primitives import (
    NEVER,
    NEXT,
    await_event,
    fraction,
    link,
    mixed,
    move,
    quantile,
    replay,
    set_timer,
    tally_fleet,
    unlink,
)
from fleetplan.model.results import Array


@pasted
def _push(heap: Array, top: int, size: int, time: float) -> None:
    """Add a time to the heap of `size` times that starts at `top`."""
    place = size
    while place > 0 and heap[top + (place - 1) // 2] > time:
        heap[top + place] = heap[top + (place - 1) // 2]
        place = (place - 1) // 2
    heap[top + place] = time


@pasted
def _pop(heap: Array, top: int, size: int) -> None:
    """Drop the earliest time, which leaves `size` times."""
    time = heap[top + size]
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[top + child + 1] < heap[top + child]
        if heap[top + child] >= time:
            break
        heap[top + place] = heap[top + child]
        place = child
    heap[top + place] = time


@inlined
def tally_shelf(world: World, shelf: Any) -> None:
    """Count the time since the last change, if the shelf was empty."""
    shelf.empty += (world.clock[0].now - shelf.since) * (shelf.on_hand == 0)
    shelf.since = world.clock[0].now


@inlined
def _await_delivery(world: World, number: int) -> None:
    shelf = world.shelves[number]
    time = world.orders[shelf.first_order] if shelf.on_order else np.inf
    set_timer(world, shelf.timer, time, DELIVERY, number)


@seldom
def take(world: World, index: int) -> bool:
    """A task takes its part, or joins the line for one. True if it has the part."""
    task = world.tasks[index]
    number = world.jobs[task.job].shelf
    shelf = world.shelves[number]
    tally_shelf(world, shelf)
    world.tally[shelf.tally + TAKEN] += 1
    has_part = bool(shelf.on_hand > 0)
    if has_part:
        shelf.on_hand -= 1
        world.clock[0].recheck |= 0 if shelf.on_hand else shelf.services
    else:
        shelf.waiting += 1
        link(world.links, index, shelf.line)
        task.state = WANTS_PART
        replay(world.timers, task.timer, NEVER)
    if shelf.on_hand + shelf.on_order - shelf.waiting < shelf.stock:
        # A number from beside the task's stream leaves that in step, whatever the stock.
        lead_time = shelf.lead_time * quantile(world.laws, shelf.law, fraction(mixed(task.stream)))
        _push(world.orders, shelf.first_order, shelf.on_order, world.clock[0].now + lead_time)
        shelf.on_order += 1
        _await_delivery(world, number)
    return has_part


@inlined
def ask(world: World, index: int) -> bool:
    """A job that uses a part falls due. False if it must first wait in line for that."""
    job = world.jobs[world.tasks[index].job]
    shelf = world.shelves[job.shelf]
    world.tally[shelf.tally + ASKED] += 1
    world.tally[shelf.tally + MISSED] += shelf.on_hand == 0
    return job.takes_part != WHEN_DUE or take(world, index)


@seldom
def hand_out(world: World, shelf: Any) -> None:
    """A part goes to the job that has waited longest, or else on the shelf."""
    tally_shelf(world, shelf)
    if not shelf.waiting:
        world.clock[0].recheck |= 0 if shelf.on_hand else shelf.services
        shelf.on_hand += 1
        return
    index = world.links[shelf.line, NEXT]
    unlink(world.links, index)
    shelf.waiting -= 1
    task = world.tasks[index]
    tally_fleet(world, world.fleets[task.fleet])
    move(world, task, DELAYED)
    await_event(world, index, task.delay, READY)


@pasted
def deliver(world: World, number: int) -> None:
    """The earliest of a shelf's orders arrives."""
    shelf = world.shelves[number]
    world.clock[0].now = max(world.clock[0].now, world.orders[shelf.first_order])
    shelf.on_order -= 1
    _pop(world.orders, shelf.first_order, shelf.on_order)
    _await_delivery(world, number)
    hand_out(world, shelf)
