"""The arrays of records in which the kernel keeps a shop.

A *task* is one job on one machine. A machine has one timer, for the task that falls due next or
that stopped it. Each task that may go on while its machine runs has a further one. Queues are
rings in `links`, whose nodes are the tasks, then the machines (in the pool of spares), then one
head for each ring.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fleetplan.model.results import Array

REAL: Any = np.float64
INDEX: Any = np.uint32  # Unsigned, which spares a check for a negative index at every use.
INTEGER: Any = np.int64
BITS: Any = np.uint64


def _codes(count: int) -> Any:
    """Numbers from 0. For each plain int, numba would compile a function that takes it again."""
    return np.arange(count, dtype=INDEX)


# What a task is doing. CALLING waits for the contractor, and CALLED is in the contractor's hands.
DELAYED, WANTS_PART, QUEUED, AT_WORK, PAUSED, CALLING, CALLED, NOT_DUE = _codes(8)
STATES = int(NOT_DUE)  # those whose hours are tallied

# A job's tally has the hours in each state, then the operating hours in each, then these.
ARRIVED = 2 * STATES
FOUND_NO_POST = ARRIVED + 1
CALLED_OUT = ARRIVED + 2
RESTARTED_HOURS = ARRIVED + 3  # of intervals that a repair cut short
LACKED_HOURS = ARRIVED + 4  # that a service spent queued while its shelf was empty
JOB_TALLY = LACKED_HOURS + 1

# A shelf's tally.
ASKED, MISSED, TAKEN = range(3)
SHELF_TALLY = TAKEN + 1

# What a machine is doing.
SERVING, STANDING_BY, DOWN = range(3)

# When a job takes its part.
NO_PART, WHEN_DUE, WHEN_BEGUN = range(3)

NO_CONTRACTOR = -1

# The kinds of event, which a timer carries in its last bits. Those from FINISH on are a task's.
CALENDAR, BURST, DELIVERY, FINISH, FALL_DUE, READY, CONTRACTOR = _codes(7)
KIND_BITS = 3

# Waits are counted by the leading bits of their ratio to the MTTR, which is a cheap logarithm.
WAIT_MANTISSA_BITS = 5
WAIT_OCTAVES = 32  # half of them below the MTTR
WAIT_BINS = WAIT_OCTAVES << WAIT_MANTISSA_BITS

EXPONENTIAL_ROW = INDEX(0)  # of `World.laws`


def _record(**fields: Any) -> Any:
    return np.dtype(list(fields.items()), align=True)


JOB = _record(
    gap=REAL,  # its MTBF or its interval
    mean=REAL,  # of its work
    delay=REAL,
    rate=REAL,  # in running hours, if it is a failure that stops its machine
    first_law=INDEX,  # of the gap that a run starts in
    gap_law=INDEX,
    law=INDEX,  # of its work
    fleet=INDEX,
    crew=INDEX,
    queue=INDEX,  # the head of its ring
    tally=INDEX,
    shelf=INDEX,
    first_tie=INDEX,  # with `last_tie`, its range of `World.ties`
    last_tie=INDEX,
    posts=INTEGER,
    planned=INTEGER,
    stops=INTEGER,
    by_date=INTEGER,
    outside=INTEGER,  # whether it is other work
    takes_part=INTEGER,  # NO_PART, WHEN_DUE or WHEN_BEGUN
)

TASK = _record(
    due=REAL,  # in its machine's running hours
    at=REAL,  # the time that its timer is set for
    delay=REAL,  # of its next or present turn
    left=REAL,  # of that turn's work
    uptime=REAL,  # after that turn
    since=REAL,  # the time at which it entered its state
    clock=REAL,  # its fleet's operating hours at that time
    waited=REAL,  # for posts, in this turn
    job=INDEX,
    machine=INDEX,
    fleet=INDEX,
    timer=INDEX,
    state=INDEX,
    stream=BITS,  # of random numbers
    travel=BITS,  # the place in that stream of the contractor's travel time
)

MACHINE = _record(
    wear=REAL,  # its running hours
    since=REAL,  # its fleet's wear when those were counted
    speed=REAL,  # of its wear: 1 in service, the standby factor in the pool, 0 when down
    fleet=INDEX,
    state=INDEX,
    first=INDEX,  # with `last`, its range of tasks
    last=INDEX,
    queued=INTEGER,  # its planned work in line
)

CREW = _record(
    call_out=REAL,  # the contractor's mean travel time, or NO_CONTRACTOR
    since=REAL,  # the time up to which it is tallied
    at_work=INDEX,  # its first ring; then come the paused jobs, and the queues by priority
    last_queue=INDEX,
    tally=INDEX,
    on_duty=INTEGER,  # posts
    busy=INTEGER,  # posts
    waiting=INTEGER,  # jobs, queued or paused
)

FLEET = _record(
    standby=REAL,
    since=REAL,  # the time up to which it is tallied
    clock=REAL,  # operating hours so far
    wear=REAL,  # the same, at the pace of failures
    open=REAL,  # 1 in operating hours
    pace=REAL,
    open_share=REAL,
    lost=REAL,  # operating hours so far in which places in service stood empty, added up
    short=REAL,  # operating hours so far in shortage
    first_shortage=REAL,
    burst_gap=REAL,  # between bursts of failures, or between jobs of other work
    burst_size=REAL,
    burst_at=REAL,  # the time of the next
    per_mttr=REAL,  # the scale of its waits
    load=REAL,  # in posts, if it stands for other work
    first=INDEX,  # of its machines
    down=INDEX,
    pool=INDEX,  # the head of the ring of its waiting spares
    timer=INDEX,
    burst_law=INDEX,
    tally=INDEX,  # of the hours with each number down
    waits=INDEX,  # where the tally counts its waits by size
    machines=INTEGER,
    spares=INTEGER,
    limit=INTEGER,  # More than so many down is a shortage.
    paced=INTEGER,  # whether its pace is ever other than 1
    stream=BITS,
)

SHELF = _record(
    lead_time=REAL,
    empty=REAL,  # hours with no part on hand
    since=REAL,  # the time up to which those are counted
    law=INDEX,
    line=INDEX,  # the head of the ring of the jobs that wait for a part
    timer=INDEX,
    first_order=INDEX,  # in `World.orders`
    tally=INDEX,
    stock=INTEGER,
    on_hand=INTEGER,
    on_order=INTEGER,
    waiting=INTEGER,  # jobs in its line
    services=INTEGER,  # queued at a crew, that take a part when begun
)

CLOCK = _record(
    now=REAL,
    week_start=REAL,
    leg_ends=REAL,
    leg=INTEGER,  # of the calendar
    next_leg=INTEGER,
    never_short=INTEGER,  # fleets that have yet to have a shortage
    watching=INTEGER,  # whether lost hours and shortages are counted
    recheck=INTEGER,  # set when planned work may have become able, or unable, to begin
    event_mask=BITS,  # the bits of a timer that name its event
)


class World(NamedTuple):
    """All that the kernel knows of a shop. The arrays before `jobs` change as it runs."""

    clock: Array
    tasks: Array
    machines: Array
    crews: Array
    fleets: Array
    shelves: Array
    orders: Array  # for each shelf, a heap of the times at which its orders arrive
    links: Array
    tally: Array
    timers: Array  # a tournament, with the earliest at 1
    jobs: Array
    ties: Array  # among a machine's tasks: what a service renews, and what a repair restarts
    laws: Array  # a table of quantiles for each
    edges: Array  # of the calendar's legs
    posts: Array  # on duty, by leg and crew
    paces: Array  # by fleet: whether open, the pace, and the wear so far, for each leg
    halt: Array  # set by Python to stop every thread

    def copy(self) -> World:
        """A world for another thread, which shares the arrays that never change."""
        changing = self._fields[: self._fields.index("jobs")]
        return self._replace(**{name: getattr(self, name).copy() for name in changing})


IS_OPEN, PACE, WEAR_SO_FAR = range(3)  # in `World.paces`
