"""The kernel's building blocks: random numbers, timers, rings and tallies."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.simulation.compiling import inlined
from fleetplan.engine.simulation.layout import EXPONENTIAL_ROW, KIND_BITS, STATES, World
from fleetplan.markov.tables import CELLS, LEVELS, STEP
from fleetplan.model.results import Array

NEXT, PREVIOUS = range(2)  # in `World.links`
INSTANT = 1e-7  # hours: work that ends with a shift does not wait for the next
NEVER = np.uint64(2**63 - 1)  # a timer that is not set


@inlined
def mixed(value: Any) -> Any:
    """The finaliser of SplitMix64."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def advance(owner: Any) -> None:
    """Step a stream on. Each task has its own, so that options share their random numbers."""
    owner.stream += np.uint64(0x9E3779B97F4A7C15)


@inlined
def fraction(bits: Any) -> Any:
    """The uniform number that a place in a stream stands for."""
    return np.int64(mixed(bits) >> np.uint64(11)) * 2.0**-53


@inlined
def uniform(owner: Any) -> Any:
    """The next number of a stream."""
    advance(owner)
    return fraction(owner.stream)


@inlined
def quantile(laws: Array, law: int, chance: float) -> Any:
    """The time of mean 1 that is exceeded with this chance. `markov.tables` explains the layout."""
    tail = 2 * min(chance, 1 - chance)
    level = 0
    while tail < 1 / STEP and level < LEVELS - 1:
        tail *= STEP
        level += 1
    cell = int(tail * CELLS)
    entry = np.uint64((level + LEVELS * (chance > 0.5)) * (CELLS + 1) + cell)
    low = laws[np.uint64(law), entry]
    high = laws[np.uint64(law), entry + np.uint64(1)]
    return low + (tail * CELLS - cell) * (high - low)


@inlined
def exponential(world: World, owner: Any) -> Any:
    """The next number of a stream, as an exponential time of mean 1."""
    return quantile(world.laws, EXPONENTIAL_ROW, uniform(owner))


@inlined
def bits_of(time: float) -> Any:
    """A time's bits, which are in the same order as the times."""
    return np.float64(time).view(np.uint64)


@inlined
def replay(timers: Array, timer: int, key: Any) -> None:
    """Replay a timer's matches up the tournament. The winner at the top is the next event."""
    one = np.uint64(1)
    node = np.uint64(len(timers) >> 1) + np.uint64(timer)
    timers[node] = key
    while node > one:
        key = min(key, timers[node ^ one])
        node >>= one
        timers[node] = key


@inlined
def set_timer(world: World, timer: int, time: float, kind: int, subject: int) -> None:
    """The event replaces the last bits of its time, so that one comparison moves both."""
    event = np.uint64(subject) << np.uint64(KIND_BITS) | np.uint64(kind)
    replay(world.timers, timer, bits_of(time) & ~world.clock[0].event_mask | event)


@inlined
def await_event(world: World, index: int, hours: float, kind: int) -> None:
    """Set a task's timer for so many hours from now."""
    task = world.tasks[index]
    task.at = world.clock[0].now + hours
    set_timer(world, task.timer, task.at, kind, index)


@inlined
def link(links: Array, node: int, before: int) -> None:
    """Put `node` into a ring. Before the ring's head is at its end."""
    behind = links[before, PREVIOUS]
    links[node, NEXT] = before
    links[node, PREVIOUS] = behind
    links[behind, NEXT] = node
    links[before, PREVIOUS] = node


@inlined
def unlink(links: Array, node: int) -> None:
    """Take `node` out of its ring."""
    ahead = links[node, NEXT]
    behind = links[node, PREVIOUS]
    links[behind, NEXT] = ahead
    links[ahead, PREVIOUS] = behind


@inlined
def tally_fleet(world: World, fleet: Any) -> None:
    """Bring the fleet's clocks up to now. Only operating hours count."""
    clock = world.clock[0]
    passed = clock.now - fleet.since
    hours = passed * fleet.open
    world.tally[fleet.tally + fleet.down] += hours
    if clock.watching:
        fleet.lost += hours * max(0, fleet.down - fleet.spares)
        if fleet.down > fleet.limit and hours > 0:
            fleet.short += hours
            if fleet.first_shortage == np.inf:
                fleet.first_shortage = fleet.since
                clock.never_short -= 1
    fleet.clock += hours
    fleet.wear += passed * fleet.pace
    fleet.since = clock.now


@inlined
def tally_crew(world: World, crew: Any) -> None:
    """Book the time since the last change, if all of the crew's posts were busy."""
    now = world.clock[0].now
    world.tally[crew.tally] += (now - crew.since) * (crew.busy >= crew.on_duty)
    crew.since = now


@inlined
def move(world: World, task: Any, state: int) -> None:
    """Book the time that a due task spent in its state, and change that.

    Its fleet's clocks must be up to date.
    """
    job = world.jobs[task.job]
    fleet = world.fleets[task.fleet]
    entry = np.uint64(job.tally + task.state)
    world.tally[entry] += fleet.since - task.since
    world.tally[entry + np.uint64(STATES)] += fleet.clock - task.clock
    task.since = fleet.since
    task.clock = fleet.clock
    task.state = state
