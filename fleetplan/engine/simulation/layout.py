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

INDEX: Any = np.uint32
INTEGER: Any = np.int64


def _codes(count: int) -> Any:
    """Numbers from 0. For each plain int, numba would compile a function that takes it again."""
    return np.arange(count, dtype=INDEX)


# What a task is doing. CALLING waits for the contractor, and CALLED is in the contractor's hands.
DELAYED, WANTS_PART, QUEUED, AT_WORK, PAUSED, CALLING, CALLED, NOT_DUE = _codes(8)
STATES = int(NOT_DUE)  # those whose hours are tallied

# A job's tally has the hours in each state, then the operating hours in each, then these.
ARRIVED, FOUND_NO_POST, CALLED_OUT, RESTARTED_HOURS = range(2 * STATES, 2 * STATES + 4)
JOB_TALLY = RESTARTED_HOURS + 1

# A shelf's tally.
ASKED, MISSED, TAKEN, HOURS_WAITED = range(4)
SHELF_TALLY = HOURS_WAITED + 1

# What a machine is doing.
SERVING, STANDING_BY, DOWN = range(3)

# When a job takes its part.
NO_PART, WHEN_DUE, WHEN_BEGUN = range(3)

# What becomes of a scripted failure that finds its machine down.
DEFER = 1
SKIP = 2

# The kinds of event, which a timer carries in its last bits. Those from FINISH on are a task's.
CALENDAR, BURST, DELIVERY, FINISH, FALL_DUE, READY, CONTRACTOR = _codes(7)
KIND_BITS = 3

# Waits are counted by the leading bits of their ratio to the MTTR, which is a cheap logarithm.
WAIT_MANTISSA_BITS = 5
WAIT_OCTAVES = 32  # half of them below the MTTR
WAIT_BINS = WAIT_OCTAVES << WAIT_MANTISSA_BITS

EXPONENTIAL_ROW = INDEX(0)


def _record(*, floats: str, indices: str = "", integers: str = "", bits: str = "") -> Any:
    """Indices are unsigned, which spares the kernel a check for a negative one at every use."""
    kinds = (floats, "f8"), (indices, INDEX), (integers, "i8"), (bits, "u8")
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


JOB = _record(
    floats="gap mean delay rate",
    indices="first_law gap_law law delay_law fleet crew queue tally shelf first_tie last_tie",
    integers="posts planned stops by_date outside takes_part scripted",
)
"""`rate` is of failures that stop a machine. Its ties are a range of `World.ties`."""

TASK = _record(
    floats="due at delay left uptime since clock waited stopped",
    indices="job machine fleet timer state",
    integers="line first_line last_line",
    bits="stream travel",
)
"""`due` is in its machine's running hours, and `at` the time that its timer is set for."""

MACHINE = _record(floats="wear since speed", indices="fleet state first last", integers="queued")
"""`first` and `last` are the range of its tasks, and `queued` counts its planned work in line."""

CREW = _record(
    floats="call_out since", indices="at_work last_queue tally", integers="on_duty busy waiting"
)
"""Its rings are `at_work`, the paused jobs, and then the queues in order of priority."""

FLEET = _record(
    floats="standby since clock wear open pace open_share lost short first_shortage "
    "burst_gap burst_size burst_at per_mttr load",
    indices="first down pool timer burst_law tally waits",
    integers="machines spares limit paced scripted",
    bits="stream",
)
"""`clock` counts operating hours, and `wear` the same at the pace of failures."""

SHELF = _record(
    floats="lead_time since",
    indices="law line timer first_order tally",
    integers="stock on_hand on_order waiting services",
)
"""`waiting` counts the jobs in its `line`, and `services` those that take a part when begun."""

CLOCK = _record(
    floats="now week_start leg_ends",
    integers="leg next_leg never_short watching recheck trace",
    bits="event_mask",
)
"""`recheck` is set when planned work may have become able, or unable, to begin."""


class World(NamedTuple):
    """The arrays before `jobs` change as it runs."""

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
    laws: Array
    edges: Array
    posts: Array
    paces: Array  # by fleet: whether open, the pace, and the wear so far, for each leg
    script: Array  # where failures are given: each one's time, work and delay
    halt: Array

    def copy(self) -> World:
        """A world for another thread, which shares the arrays that never change."""
        changing = self._fields[: self._fields.index("jobs")]
        return self._replace(**{name: getattr(self, name).copy() for name in changing})


IS_OPEN, PACE, WEAR_SO_FAR = range(3)  # in `World.paces`
TIME, WORK, DELAY = range(3)  # in `World.script`
