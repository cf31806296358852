"""A record's rows, merged into stops."""

from __future__ import annotations

from dataclasses import replace
from heapq import heapreplace
from typing import NamedTuple

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.record import DAY, HOUR, Stoppages, moment_text
from fleetplan.model.results import Array

_WHOLE_DAY_H = DAY / HOUR


class Stops(NamedTuple):
    """The stops that touch the window, by machine and time, in hours from the window's start.

    `rows` and `stop_of_row` have an entry for each row of the log that is part of a stop. The
    other arrays have one for each stop.
    """

    machine: Array
    cause: Array
    down: Array
    began: Array
    ended: Array
    up: Array
    failures: Array  # that each stop counts for: 0 if it began before the window
    inside: Array  # its hours down within the window, less those of closed days
    crew: Array
    first_row: Array
    rows: Array
    stop_of_row: Array

    def total(self, by_row: Array) -> Array:
        """A column of the log, added up for each stop. A blank counts as 0."""
        return np.bincount(self.stop_of_row, np.nan_to_num(by_row[self.rows]), len(self.down))

    def only(self, chosen: Array) -> Stops:
        """The stops for which `chosen` is true."""
        *by_stop, rows, stop_of_row = self
        kept_rows = chosen[stop_of_row]
        renumbered = (np.cumsum(chosen) - 1)[stop_of_row[kept_rows]]
        return Stops._make([*(each[chosen] for each in by_stop), rows[kept_rows], renumbered])

    def followed_by(self, others: Stops) -> Stops:
        """These stops, and then the `others`."""
        others = others._replace(stop_of_row=others.stop_of_row + len(self.down))
        return Stops._make(map(np.concatenate, zip(self, others, strict=True)))


def _opens_a_stop(machine: Array, down: Array, up: Array) -> Array:
    """For rows sorted by machine and time: whether each begins after all before it have ended."""
    # One running maximum serves all machines once each has its own range of ranks.
    ranks = np.unique(np.concatenate([down, up]), return_inverse=True)[1].reshape(2, -1)
    down_rank, up_rank = ranks + machine * (2 * len(down))
    opens = np.ones(len(down), dtype=bool)
    opens[1:] = down_rank[1:] > np.maximum.accumulate(up_rank)[:-1]
    return opens


def _merged(log: Stoppages, rows: Array) -> Stops:
    """Rows of one machine that overlap or touch are one stop. Orders with no downtime are not."""
    rows = rows[np.lexsort((log.down[rows], log.machine[rows]))]
    row_up = np.minimum(log.up[rows], np.maximum(log.end, log.down[rows]) + HOUR)
    opens = _opens_a_stop(log.machine[rows], log.down[rows], row_up) | (not log.has_downtime)
    firsts = np.flatnonzero(opens)
    first_row = rows[firsts]
    began = np.fmin.reduceat(log.began[rows], firsts)
    ended = np.fmax.reduceat(log.ended[rows], firsts)
    # Several repairs within one stop held a post for their own times, not for the gaps between.
    work = np.add.reduceat(np.nan_to_num((log.ended - log.began)[rows]), firsts)
    ended = np.where(work > 0, np.minimum(ended, began + work), ended)
    last_up = np.maximum.reduceat(row_up, firsts)
    closed = log.closed_hours(*np.clip([log.down[first_row], last_up], log.start, log.end))
    down = (log.down[first_row] - log.start) / HOUR
    up = (last_up - log.start) / HOUR
    stops = Stops(
        machine=log.machine[first_row],
        cause=log.cause[first_row],
        down=down,
        began=(began - log.start) / HOUR,
        ended=(ended - log.start) / HOUR,
        up=up,
        failures=(down >= 0).astype(float),
        inside=np.maximum(np.minimum(up, log.hours) - np.maximum(down, 0) - closed, 0),
        crew=log.crew[first_row],
        first_row=first_row,
        rows=rows,
        stop_of_row=np.cumsum(opens) - 1,
    )
    return stops.only((down < log.hours) & ((up > 0) | (down >= 0)))


def _episodes(log: Stoppages, rows: Array) -> Stops:
    """Daily rows as stops. A row with no new call carries on the day before's outage."""
    rows = rows[((log.down >= log.start) & (log.down < log.end) & (log.up > log.down))[rows]]
    rows = rows[np.lexsort((log.down[rows], log.cause[rows], log.machine[rows]))]
    day = log.down[rows]
    hours = (np.minimum(log.up[rows], np.maximum(log.end, day + log.period)) - day) / HOUR
    same_fault = (np.diff(log.machine[rows]) == 0) & (np.diff(log.cause[rows]) == 0)
    follows = np.zeros(len(rows), dtype=bool)
    follows[1:] = same_fault & (np.diff(day) <= log.period)
    if log.calls is not None:
        calls = log.calls[rows]
        follows &= calls < 1
    elif log.period > DAY:
        calls = np.ones(len(rows))
        follows[:] = False
    else:
        follows[1:] &= (hours[1:] == _WHOLE_DAY_H) | (hours[:-1] == _WHOLE_DAY_H)
        calls = 1.0 - follows
    first_row = rows[~follows]
    episode = np.cumsum(~follows) - 1
    down = (log.down[first_row] - log.start) / HOUR
    length = np.bincount(episode, hours)
    unknown = np.full(len(first_row), np.nan)
    return Stops(
        machine=log.machine[first_row],
        cause=log.cause[first_row],
        down=down,
        began=unknown,
        ended=unknown,
        up=down + length,
        failures=np.bincount(episode, calls),
        inside=length,
        crew=log.crew[first_row],
        first_row=first_row,
        rows=rows,
        stop_of_row=episode,
    )


def spread_over(log: Stoppages, machines: int) -> Stoppages:
    """For a log that names no machine: each row goes to the one that has run longest."""
    running = [(-np.inf, machine) for machine in range(machines)]
    owner = np.zeros(len(log.down), int)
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


def stops_of(log: Stoppages, chosen: Array | None = None) -> Stops:
    """The stops of the rows for which `chosen` is true; without it, of all rows."""
    rows = np.arange(len(log.down)) if chosen is None else np.flatnonzero(chosen)
    return _episodes(log, rows) if log.daily else _merged(log, rows)
