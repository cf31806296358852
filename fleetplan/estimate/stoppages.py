"""A record's rows, merged into stops."""

from __future__ import annotations

from dataclasses import replace
from heapq import heapreplace
from typing import NamedTuple

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.record import DAY, HOUR, Stoppages, moment_text
from fleetplan.model.results import Array


class Stops(NamedTuple):
    """The stops that touch the window, by machine and time, in hours from the window's start."""

    machine: Array
    cause: Array
    down: Array
    began: Array
    ended: Array
    up: Array
    failures: Array  # that each stop counts for: 0 if it began before the window
    inside: Array  # its hours down within the window
    rows: Array  # all the log's rows that the stops are made of
    crew: Array


def _merged(log: Stoppages) -> Stops:
    order = np.lexsort((log.down, log.machine))
    machine, down = log.machine[order], log.down[order]
    up = np.minimum(log.up[order], np.maximum(log.end, down) + HOUR)
    # One running maximum serves all machines once each has its own range of ranks.
    ranks = np.unique(np.concatenate([down, up]), return_inverse=True)[1].reshape(2, -1)
    ranks = ranks + machine * (2 * len(down))
    opens = np.ones(len(down), dtype=bool)
    opens[1:] = ranks[0, 1:] > np.maximum.accumulate(ranks[1])[:-1]
    firsts = np.flatnonzero(opens)
    began, up = np.fmin.reduceat(log.began[order], firsts), np.maximum.reduceat(up, firsts)
    down, ended = down[firsts], np.fmax.reduceat(log.ended[order], firsts)
    # Several repairs within one stop held a post for their own times, not for the gaps between.
    work = np.add.reduceat(np.nan_to_num((log.ended - log.began)[order]), firsts)
    ended = np.where(work > 0, np.minimum(ended, began + work), ended)
    kept = (down < log.end) & ((up > log.start) | (down >= log.start))
    down, began, ended, up = ((each[kept] - log.start) / HOUR for each in (down, began, ended, up))
    inside = np.minimum(up, log.hours) - np.maximum(down, 0)
    rows, firsts = order[kept[np.cumsum(opens) - 1]], order[firsts[kept]]
    machine, cause, failures = log.machine[firsts], log.cause[firsts], 1.0 * (down >= 0)
    return Stops(machine, cause, down, began, ended, up, failures, inside, rows, log.crew[firsts])


def _episodes(log: Stoppages) -> Stops:
    """Daily rows as stops. A row with no new call carries on the day before's outage."""
    rows = np.flatnonzero((log.down >= log.start) & (log.down < log.end) & (log.up > log.down))
    rows = rows[np.lexsort((log.down[rows], log.cause[rows], log.machine[rows]))]
    machine, cause, day = log.machine[rows], log.cause[rows], log.down[rows]
    hours = (np.minimum(log.up[rows], np.maximum(log.end, day + log.period)) - day) / HOUR
    follows = np.zeros(len(rows), dtype=bool)
    follows[1:] = (np.diff(machine) == 0) & (np.diff(cause) == 0) & (np.diff(day) <= log.period)
    if log.calls is None and log.period > DAY:
        calls, follows = np.ones(len(rows)), np.zeros(len(rows), dtype=bool)
    elif log.calls is None:
        follows[1:] &= (hours[1:] == 24) | (hours[:-1] == 24)
        calls = 1.0 - follows
    else:
        calls = log.calls[rows]
        follows &= calls < 1
    firsts, episode = np.flatnonzero(~follows), np.cumsum(~follows) - 1
    down, length = (day[firsts] - log.start) / HOUR, np.bincount(episode, hours)
    unknown, failures = np.full(len(firsts), np.nan), np.bincount(episode, calls)
    return Stops(
        machine[firsts],
        cause[firsts],
        down,
        unknown,
        unknown,
        down + length,
        failures,
        length,
        rows,
        log.crew[rows[firsts]],
    )


def spread_over(log: Stoppages, machines: int) -> Stoppages:
    """For a log that names no machine: each row goes to the one that has run longest."""
    running, owner = [(-np.inf, each) for each in range(machines)], np.zeros(len(log.down), int)
    for row in np.argsort(log.down, kind="stable").tolist():
        since, owner[row] = running[0]
        if since > log.down[row] and not log.daily:
            raise refuse(
                f"At {moment_text(log.down[row])} more than {machines:,} stops overlap, and no "
                "column names their machines. Raise Machines, or give --column machine=HEADER.",
                "machines",
            )
        heapreplace(running, (log.up[row], int(owner[row])))
    return replace(log, machine=owner, machine_names=tuple(map(str, range(machines))))


def stops_of(log: Stoppages) -> Stops:
    """The stops of all the log's rows, planned or not."""
    return _episodes(log) if log.daily else _merged(log)
