"""Runs a world: the event loop, and many runs of it on every core."""

from __future__ import annotations

import os
from functools import cache
from threading import Lock, Thread
from typing import Any, NamedTuple

import numpy as np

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
    NOT_DUE,
    PAUSED,
    QUEUED,
    READY,
    World,
)
from fleetplan.engine.simulation.primitives import bits_of, mixed, move, tally_crew, tally_fleet
from fleetplan.engine.simulation.world import world_of
from fleetplan.engine.system import shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput
from fleetplan.model.progress import progress
from fleetplan.model.results import Array

DOWN_NOW, LOST, SHORT = range(3)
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
def _task_event(w: World, kind: int, index: int) -> None:
    task = w.tasks[index]
    job = w.jobs[task.job]
    crew = w.crews[job.crew]
    w.clock[0].now = max(w.clock[0].now, task.at)
    tally_fleet(w, w.fleets[task.fleet])
    tally_crew(w, crew)
    if kind == FINISH:
        events.finish(w, index, job, crew)
    elif kind == CONTRACTOR:
        events.contractor_arrives(w, index)
    else:
        if kind == READY:
            move(w, task, DELAYED)
        elif not events.fall_due(w, index):
            return
        posts.arrive(w, index, job, crew)
    posts.fill_posts(w, crew)
    if task.state == QUEUED:
        posts.find_no_post(w, index, job, crew)


@pasted
def _advance(w: World, until: float, until_short: bool) -> None:
    """Take the events in order up to a time, or until every fleet has had a shortage."""
    clock = w.clock[0]
    mask = clock.event_mask
    last = bits_of(until) | mask
    while not w.halt[0] and not (until_short and clock.never_short == 0):
        if clock.recheck:
            posts.recheck(w)
            continue
        key = w.timers[1]
        if key > last:
            break
        kind = INTEGER(key) & ((1 << KIND_BITS) - 1)
        subject = INDEX((key & mask) >> np.uint64(KIND_BITS))
        if kind >= FINISH:
            _task_event(w, kind, subject)
        elif kind == CALENDAR:
            events.enter_leg(w)
        elif kind == BURST:
            events.burst(w, subject)
        else:
            shelves.deliver(w, subject)
    clock.now = max(clock.now, until)
    for number in range(len(w.fleets)):
        tally_fleet(w, w.fleets[number])


@pasted
def _book(w: World) -> None:
    """Bring all tallies up to now."""
    for index in range(len(w.tasks)):
        task = w.tasks[index]
        if task.state in (QUEUED, PAUSED):
            task.waited += w.clock[0].now - task.since
        if task.state != NOT_DUE:
            move(w, task, task.state)
    for number in range(len(w.crews)):
        tally_crew(w, w.crews[number])
    for number in range(len(w.shelves)):
        shelves.tally_shelf(w, w.shelves[number])


def _run(w: World, script: Script, out: Runs, first: int, lane: int, lanes: int) -> None:
    """Every `lanes`-th run. A run's number and the seed fix all of its random numbers."""
    clock = w.clock[0]
    last = len(script.times) - 1
    clock.watching = out.tally.shape[1] == 0
    for run in range(lane, len(out.seen), lanes):
        if w.halt[0]:
            return
        start.clear(w, script.start)
        clock.never_short = 0
        for number in range(len(w.fleets)):
            fleet = w.fleets[number]
            fleet.limit = out.limits[run, number]
            clock.never_short += fleet.limit < fleet.machines + fleet.spares
        start.fill(w, mixed(mixed(np.uint64(script.seed)) + np.uint64(first + run)), script.failed)
        for look in range(last + 2):
            until = script.times[min(look, last)] + script.patience * (look > last)
            _advance(w, until, look > last)
            for number in range(len(w.fleets)):
                fleet = w.fleets[number]
                out.first_shortage[run, number] = fleet.first_shortage
                if look <= last:
                    out.seen[run, look, number, DOWN_NOW] = fleet.down
                    out.seen[run, look, number, LOST] = fleet.lost
                    out.seen[run, look, number, SHORT] = fleet.short
            if not clock.watching and (look == 0 or look == last):
                _book(w)
                for entry in range(len(w.tally)):
                    out.tally[run, entry] = w.tally[entry]
                    w.tally[entry] = 0.0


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
    fleet = Fleet(machines=1, posts=1, mtbf=1, mttr=1)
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
    announce()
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
