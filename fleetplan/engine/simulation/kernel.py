"""Runs a world: the event loop, and many runs of it on every core."""

from __future__ import annotations

import os
from functools import cache
from threading import Lock, Thread
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine.resolve import shop_today
from fleetplan.engine.simulation import events, posts, shelves, start
from fleetplan.engine.simulation.compiling import announce, entry_point, pasted
from fleetplan.engine.simulation.layout import (
    BURST,
    CALENDAR,
    CONTRACTOR,
    DELAYED,
    FINISH,
    INDEX,
    INTEGER,
    KIND_BITS,
    LACKED_HOURS,
    NOT_DUE,
    PAUSED,
    QUEUED,
    READY,
    WHEN_BEGUN,
    World,
)
from fleetplan.engine.simulation.primitives import bits_of, mixed, move, tally_crew, tally_fleet
from fleetplan.engine.simulation.world import world_of
from fleetplan.model.crews import ShopInput
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput
from fleetplan.model.progress import progress
from fleetplan.model.results import Array

DOWN_NOW, LOST, SHORT = range(3)  # in `Runs.seen`
_NO_LIMIT = 2**62
_SECONDS_BETWEEN_REPORTS = 0.1
_COMPILING = Lock()


class Script(NamedTuple):
    """What each run does. Times are hours from its start, which is `start` hours into a week."""

    seed: int
    times: Array  # at which it looks at the fleets; tallies count from the first to the last
    start: float = 0.0
    failed: Array = np.zeros(0, np.int64)  # machines that have just failed at the start
    patience: float = 0.0  # how long to go on afterwards, for every fleet's first shortage


class Runs(NamedTuple):
    """A row for each run."""

    limits: Array  # by fleet: more than so many down is a shortage
    seen: Array  # by time, fleet, and DOWN_NOW, LOST or SHORT; the last two are hours so far
    first_shortage: Array  # by fleet; infinite if none was seen
    tally: Array


@pasted
def _task_event(world: World, kind: int, index: int) -> None:
    """Take one event of a task, and then give out its crew's posts."""
    task = world.tasks[index]
    job = world.jobs[task.job]
    crew = world.crews[job.crew]
    world.clock[0].now = max(world.clock[0].now, task.at)
    tally_fleet(world, world.fleets[task.fleet])
    tally_crew(world, crew)
    if kind == FINISH:
        events.finish(world, index, job, crew)
    elif kind == CONTRACTOR:
        events.contractor_arrives(world, index)
    else:
        if kind == READY:
            move(world, task, DELAYED)
        elif not events.fall_due(world, index):
            return
        posts.arrive(world, index, job, crew)
    posts.fill_posts(world, crew)
    if task.state == QUEUED:
        posts.find_no_post(world, index, job, crew)


@pasted
def _advance(world: World, until: float, until_short: bool) -> None:
    """Take the events in order up to a time, or until every fleet has had a shortage."""
    clock = world.clock[0]
    mask = clock.event_mask
    last = bits_of(until) | mask
    while not world.halt[0] and not (until_short and clock.never_short == 0):
        if clock.recheck:
            posts.recheck(world)
            continue
        key = world.timers[1]
        if key > last:
            break
        kind = INTEGER(key) & ((1 << KIND_BITS) - 1)
        subject = INDEX((key & mask) >> np.uint64(KIND_BITS))
        if kind >= FINISH:
            _task_event(world, kind, subject)
        elif kind == CALENDAR:
            events.enter_leg(world)
        elif kind == BURST:
            events.burst(world, subject)
        else:
            shelves.deliver(world, subject)
    clock.now = max(clock.now, until)
    for number in range(len(world.fleets)):
        tally_fleet(world, world.fleets[number])


@pasted
def _book(world: World) -> None:
    """Bring all tallies up to now."""
    for number in range(len(world.shelves)):
        shelves.tally_shelf(world, world.shelves[number])
    for index in range(len(world.tasks)):
        task = world.tasks[index]
        if task.state in (QUEUED, PAUSED):
            task.waited += world.clock[0].now - task.since
        job = world.jobs[task.job]
        if task.state == QUEUED and job.takes_part == WHEN_BEGUN:
            world.tally[job.tally + LACKED_HOURS] += world.shelves[job.shelf].empty
        if task.state != NOT_DUE:
            move(world, task, task.state)
    for number in range(len(world.crews)):
        tally_crew(world, world.crews[number])
    for number in range(len(world.shelves)):
        world.shelves[number].empty = 0.0


def _run(world: World, script: Script, out: Runs, first: int, lane: int, lanes: int) -> None:
    """Every `lanes`-th run. A run's number and the seed fix all of its random numbers."""
    clock = world.clock[0]
    last = len(script.times) - 1
    clock.watching = out.tally.shape[1] == 0
    for run in range(lane, len(out.seen), lanes):
        if world.halt[0]:
            return
        start.clear(world, script.start)
        clock.never_short = 0
        for number in range(len(world.fleets)):
            fleet = world.fleets[number]
            fleet.limit = out.limits[run, number]
            clock.never_short += fleet.limit < fleet.machines + fleet.spares
        start.fill(
            world, mixed(mixed(np.uint64(script.seed)) + np.uint64(first + run)), script.failed
        )
        for look in range(last + 2):
            until = script.times[min(look, last)] + script.patience * (look > last)
            _advance(world, until, look > last)
            for number in range(len(world.fleets)):
                fleet = world.fleets[number]
                out.first_shortage[run, number] = fleet.first_shortage
                if look <= last:
                    out.seen[run, look, number, DOWN_NOW] = fleet.down
                    out.seen[run, look, number, LOST] = fleet.lost
                    out.seen[run, look, number, SHORT] = fleet.short
            if not clock.watching and (look == 0 or look == last):
                _book(world)
                for entry in range(len(world.tally)):
                    out.tally[run, entry] = world.tally[entry]
                    world.tally[entry] = 0.0


def _empty_runs(world: World, runs: int, looks: int, tallies: int) -> Runs:
    fleets = len(world.fleets)
    return Runs(
        limits=np.full((runs, fleets), _NO_LIMIT),
        seen=np.zeros((runs, looks, fleets, SHORT + 1)),
        first_shortage=np.zeros((runs, fleets)),
        tally=np.zeros((runs, tallies)),
    )


@cache
def _compiled() -> Any:
    fleet = Fleet(machines=5, posts=1, mtbf=86, mttr=14)  # Any shop has the same types.
    world = world_of(shop_today(ShopInput.of([FleetInput(fleet=fleet)])))
    return entry_point(_run, (world, Script(0, np.zeros(1)), _empty_runs(world, 1, 1, 1), 0, 0, 1))


def compile_ahead() -> None:
    """Compile the simulator, or load it from its cache. Any thread may call this, at any time."""
    with _COMPILING:
        _compiled()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_every_core(world: World, script: Script, out: Runs, first: int, saying: str) -> None:
    """The result does not depend on the number of cores. An interrupt stops it at once."""
    announce(_run)
    lanes = min(_cores(), len(out.seen))
    errors = []
    script = script._replace(
        seed=int(script.seed),
        times=np.array(script.times, dtype=float),
        start=float(script.start),
        patience=float(script.patience),
    )

    def work(lane: int) -> None:
        try:
            compile_ahead()
            _compiled()(world.copy(), script, out, first, lane, lanes)
        except BaseException as error:
            errors.append(error)

    threads = [Thread(target=work, args=[lane], daemon=True) for lane in range(lanes)]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                progress(saying)
                thread.join(_SECONDS_BETWEEN_REPORTS)
    except BaseException:
        world.halt[0] = 1
        raise
    if errors:
        raise errors[0]


def tally(world: World, script: Script, runs: range, saying: str) -> Array:
    """Each run's tallies, from the first of the script's times to the last."""
    out = _empty_runs(world, len(runs), len(script.times), len(world.tally))
    _on_every_core(world, script, out, runs.start, saying)
    return out.tally


def watch(
    world: World, script: Script, runs: range, saying: str, limits: Array | None = None
) -> Runs:
    """What each run sees at the script's times. `limits` are by run and fleet."""
    out = _empty_runs(world, len(runs), len(script.times), 0)
    if limits is not None:
        out.limits[:, : limits.shape[1]] = limits
    _on_every_core(world, script, out, runs.start, saying)
    return out
