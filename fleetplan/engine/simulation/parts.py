"""The kernel's small parts: random numbers, the heap of timers, rings, and tallies."""

from __future__ import annotations

from typing import Any

import numpy as np

from fleetplan.engine.simulation.compiling import inlined
from fleetplan.engine.simulation.world import STATES, World
from fleetplan.markov.tables import CELLS, LEVELS, STEP
from fleetplan.model.results import Array

NEXT, PREVIOUS = 0, 1


@inlined
def mixed(value: Any) -> Any:
    """The finaliser of SplitMix64."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def uniform(owner: Any) -> Any:
    """The next number of a task's own stream, so that options share their random numbers."""
    owner.stream += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(mixed(owner.stream) >> np.uint64(11)) * 2.0**-53


@inlined
def quantile(laws: Array, law: int, chance: float) -> Any:
    """The time of mean 1 that is exceeded with this chance."""
    level = 0
    while chance < 1 / STEP and level < LEVELS - 1:
        chance, level = chance * STEP, level + 1
    cell = int(chance * CELLS)
    entry = np.uint64(level * (CELLS + 1) + cell)
    low, high = laws[np.uint64(law), entry], laws[np.uint64(law), entry + np.uint64(1)]
    return low + (chance * CELLS - cell) * (high - low)


@inlined
def set_timer(when: Array, who: Array, timer: int, time: float) -> None:
    """Replay the timer's matches up the tournament; the winner at the top is the next event.

    The winner is found by its index: a branch here would be mispredicted every other time.
    """
    node, one = np.uint64((len(when) >> 1) + timer), np.uint64(1)
    when[node] = time
    while node > one:
        other = when[node ^ one]
        winner = node ^ np.uint64(other < time)
        time = min(other, time)
        node >>= one
        when[node], who[node] = time, who[winner]


@inlined
def link(links: Array, node: int, before: int) -> None:
    """Put `node` into a ring. Before the ring's head is at its end."""
    behind = links[before, PREVIOUS]
    links[node, NEXT], links[node, PREVIOUS] = before, behind
    links[behind, NEXT] = links[before, PREVIOUS] = node


@inlined
def unlink(links: Array, node: int) -> None:
    ahead, behind = links[node, NEXT], links[node, PREVIOUS]
    links[behind, NEXT], links[ahead, PREVIOUS] = ahead, behind


@inlined
def tally_fleet(w: World, fleet: Any) -> None:
    """Bring the fleet's clocks up to now. Only operating hours count."""
    now = w.clock[0].now
    if now == fleet.since:
        return
    hours = (now - fleet.since) * fleet.open
    w.tally[fleet.tally + fleet.down] += hours
    fleet.lost += hours * max(0, fleet.down - fleet.spares)
    if fleet.down > fleet.limit and hours > 0:
        fleet.short += hours
        if fleet.first_shortage == np.inf:
            fleet.first_shortage = fleet.since
            w.clock[0].never_short -= 1
    fleet.clock += hours
    fleet.wear += (now - fleet.since) * fleet.pace
    fleet.since = now


@inlined
def tally_crew(w: World, crew: Any) -> None:
    now = w.clock[0].now
    w.tally[crew.tally] += (now - crew.since) * (crew.busy >= crew.on_duty)
    crew.since = now


@inlined
def move(w: World, task: Any, state: int) -> None:
    """Change what a task is doing, and book the time that it spent on the last thing."""
    job, now = w.jobs[task.job], w.clock[0].now
    fleet = w.fleets[job.fleet]
    tally_fleet(w, fleet)
    w.tally[job.tally + task.state] += now - task.since
    w.tally[job.tally + STATES + task.state] += fleet.clock - task.clock
    task.since, task.clock, task.state = now, fleet.clock, state
