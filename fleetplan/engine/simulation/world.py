"""A shop laid out as arrays of records, for the kernel.

A *task* is one job on one machine. Each timer in the heap belongs to a task: a machine's own timer
to the task that falls due next or that stopped it, and a further one to each task that may go on
while the machine runs. Queues are rings in `links`, whose nodes are the tasks, then the machines
(in the pool of spares), then one head for each ring.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine import other_work
from fleetplan.engine.calendar import calendar_of
from fleetplan.engine.system import Shop, System
from fleetplan.markov.tables import remaining_table, table_of
from fleetplan.model.laws import CONSTANT, EXPONENTIAL, Law, recorded_law
from fleetplan.model.results import Array

# What a task is doing. A job's tally has the hours in each state, then the operating hours in
# each, then three counts.
RUNNING, DELAYED, QUEUED, AT_WORK, PAUSED, CALLING, CALLED = range(7)
STATES = 7
ARRIVED, FOUND_NO_POST, CALLED_OUT = range(2 * STATES, 2 * STATES + 3)
JOB_TALLY = 2 * STATES + 3
SERVING, STANDING_BY, DOWN = range(3)
CALENDAR = -1  # a timer's owner; a fleet's bursts are -2 - its number
EXPONENTIAL_ROW = 0
DEFER, SKIP = 1, 2  # what becomes of a given failure that finds its machine down
WAIT_BINS, BINS_AN_E_FOLD = 800, 40.0  # waits are counted by their logarithm, around the MTTR


def _record(floats: str, indices: str, integers: str = "", streams: str = "") -> Any:
    """Indices are unsigned, which spares the kernel a check for a negative one at every use."""
    kinds = (floats, "f8"), (indices, INDEX), (integers, "i8"), (streams, "u8")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


INDEX = np.uint32
JOB = _record(
    "gap mean delay",
    "first_law gap_law law delay_law fleet crew queue tally",
    "posts planned stops outside",
)
TASK = _record(
    "due left since clock waited stopped", "job machine timer state", "line first last", "stream"
)
MACHINE = _record("wear since speed", "fleet state", "first last")
CREW = _record("call_out since", "at_work last_queue tally", "on_duty busy waiting")
FLEET = _record(
    "standby since clock wear open pace lost short first_shortage burst_gap burst_size wait_unit "
    "load",
    "first down pool timer burst_law tally waits",
    "machines spares limit paced",
    "stream",
)
CLOCK = _record("now week_start", "", "leg never_short count_waits scripted trace")


class World(NamedTuple):
    """The arrays before `jobs` change as it runs."""

    clock: Array
    tasks: Array
    machines: Array
    crews: Array
    fleets: Array
    links: Array
    tally: Array
    when: Array  # the heap: a tournament over the timers, with the earliest at 1
    who: Array
    owner: Array
    jobs: Array
    laws: Array
    edges: Array
    posts: Array
    paces: Array  # by fleet: whether open, the pace, and the wear so far, for each leg
    script: Array  # where failures are given: each one's time, work and delay
    halt: Array

    def copy(self) -> World:
        return World(*(array.copy() for array in self[:10]), *self[10:])  # type: ignore[call-arg]


def _array(dtype: Any, **fields: Any) -> Array:
    array = np.zeros(max(np.size(values) for values in fields.values()), dtype)
    for name, values in fields.items():
        array[name] = values
    return array


class _Laws(dict[tuple[Law, bool], int]):
    """A row of `World.laws` for each law, and for what remains of it when met at random."""

    def row(self, law: Law, remaining: bool = False) -> int:
        return self.setdefault((law, remaining and not law.memoryless), len(self))

    def tables(self) -> Array:
        return np.array([(remaining_table if rest else table_of)(law) for law, rest in self])


def _jobs(shop: Shop, laws: _Laws, delay_law: Law) -> tuple[Array, list[tuple[int, int, int]]]:
    """A row for each fleet, kind of machine and job; and the queue that each waits in."""
    parts, keys = [], []
    for number, fleet in enumerate(shop.fleets):
        jobs, kinds = fleet.jobs(), len(fleet.kinds)
        gaps = [CONSTANT if job.planned else EXPONENTIAL for job in jobs]
        if fleet.own_job:
            gaps[0] = fleet.uptime
        fields = ("gap", "delay", "crew", "posts", "planned", "stops")
        row = _array(
            JOB,
            **{name: [getattr(job, name) for job in jobs] for name in fields},
            mean=[job.mttr for job in jobs],
            fleet=number,
            outside=not fleet.machines,
            law=[laws.row(job.law) for job in jobs],
            gap_law=[laws.row(law) for law in gaps],
            first_law=[laws.row(law, remaining=True) for law in gaps],
            delay_law=laws.row(delay_law),
        )
        own = np.tile(row, (kinds, 1))
        if fleet.own_job:
            own["gap"][:, 0], own["mean"][:, 0] = fleet.column("mtbf"), fleet.column("mttr")
        if fleet.bursts:
            own["gap"][:, 0] /= 1 - fleet.bursts.share
        parts.append(own.ravel())
        keys += [(j.crew, j.priority, kind.priority) for kind in fleet.kinds for j in jobs]
    rows = np.concatenate(parts)
    rows["tally"] = np.arange(len(rows)) * JOB_TALLY
    return rows, keys


def _machines(shop: Shop) -> tuple[Array, Array]:
    """The machines, spares last in each fleet, and their tasks."""
    fleets, first_rows, counts, rows = [], [], [], 0
    for number, fleet in enumerate(shop.fleets):
        each, numbers = len(fleet.jobs()), fleet.column("number")
        numbers[-1] += fleet.spares
        first_rows.append(rows + each * np.repeat(np.arange(len(numbers)), numbers))
        fleets.append(np.full(fleet.total, number))
        counts.append(np.full(fleet.total, each))
        rows += each * len(numbers)
    count, first_row = np.concatenate(counts), np.concatenate(first_rows)
    last = np.cumsum(count)
    machines = _array(MACHINE, fleet=np.concatenate(fleets), first=last - count, last=last)
    machine = np.repeat(np.arange(len(count)), count)
    job = first_row[machine] + np.arange(len(machine)) - machines["first"][machine]
    return machines, _array(TASK, machine=machine, job=job, timer=machine)


def _burst_gap(fleet: System) -> float:
    if not fleet.machines:
        return fleet.kinds[0].mtbf
    if not fleet.bursts:
        return np.inf
    failures = fleet.bursts.share * fleet.machines / fleet.mean_kind.mtbf
    return float(np.mean(fleet.bursts.sizes)) * fleet.machines / fleet.total / failures


def world_of(shop: Shop, delay_law: Law = EXPONENTIAL) -> World:
    shop = other_work.as_fleets(shop)
    laws, calendar = _Laws({(EXPONENTIAL, False): EXPONENTIAL_ROW}), calendar_of(shop)
    (jobs, keys), (machines, tasks) = _jobs(shop, laws, delay_law), _machines(shop)
    beside = ((jobs["planned"] > 0) | (jobs["stops"] == 0))[tasks["job"]]
    tasks["timer"][beside] = len(machines) + np.arange(beside.sum())
    timers = len(machines) + int(beside.sum())
    # Each crew has a ring of the jobs at work, one of those paused, and then its queues in order.
    rings = sorted({*keys, *((c, own, 0) for c in range(len(shop.crews)) for own in (-2, -1))})
    head = {key: len(tasks) + len(machines) + index for index, key in enumerate(rings)}
    jobs["queue"] = [head[key] for key in keys]
    totals = np.array([fleet.total for fleet in shop.fleets])
    tallies = len(jobs) * JOB_TALLY + len(shop.crews) + np.cumsum([0, *(totals + 1 + WAIT_BINS)])
    crews = _array(
        CREW,
        call_out=[-1 if crew.call_out is None else crew.call_out for crew in shop.crews],
        at_work=[head[crew, -2, 0] for crew in range(len(shop.crews))],
        last_queue=list({key[0]: node for key, node in head.items()}.values()),
        tally=len(jobs) * JOB_TALLY + np.arange(len(shop.crews)),
    )
    bursts = [fleet.bursts for fleet in shop.fleets]
    fleets = _array(
        FLEET,
        **{n: [getattr(f, n) for f in shop.fleets] for n in ("machines", "spares", "standby")},
        first=np.cumsum(totals) - totals,
        paced=(calendar.pace != 1).any(axis=0),
        pool=max(head.values()) + 1 + np.arange(len(totals)),
        timer=timers + np.arange(len(totals)),
        burst_gap=[_burst_gap(fleet) for fleet in shop.fleets],
        burst_size=[np.mean(each.sizes) if each else 0 for each in bursts],
        burst_law=[laws.row(recorded_law(each.sizes)) if each else 0 for each in bursts],
        wait_unit=[fleet.mean_kind.mttr for fleet in shop.fleets],
        load=[
            0 if f.machines else f.kinds[0].mttr / f.kinds[0].mtbf * f.open_share
            for f in shop.fleets
        ],
        tally=tallies[:-1],
        waits=tallies[:-1] + totals + 1,
    )
    size = 1 << (timers + len(totals)).bit_length()
    owner = np.full(size, CALENDAR)
    owner[tasks["timer"]], owner[fleets["timer"]] = (
        np.arange(len(tasks)),
        -2 - np.arange(len(totals)),
    )
    worn = np.cumsum(calendar.pace * np.diff(calendar.edges)[:, None], axis=0)
    return World(
        clock=np.zeros(1, CLOCK),
        tasks=tasks,
        machines=machines,
        crews=crews,
        fleets=fleets,
        links=np.zeros((fleets["pool"][-1] + 1, 2), INDEX),
        tally=np.zeros(tallies[-1]),
        when=np.zeros(2 * size),
        who=np.zeros(2 * size, INDEX),
        owner=owner,
        jobs=jobs,
        laws=laws.tables(),
        edges=calendar.edges,
        posts=np.ascontiguousarray(calendar.posts),
        paces=np.ascontiguousarray(
            np.stack([calendar.open, calendar.pace, worn]).transpose(2, 0, 1)
        ),
        script=np.zeros((0, 3)),
        halt=np.zeros(1, np.int64),
    )
