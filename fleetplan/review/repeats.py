"""Failures that soon follow one of the same machine, against how many would by chance.

By chance, a machine's failures fall anywhere in its running time, at the pace that the whole fleet
had then. So neither a bad machine, nor a bad month, nor a busy time of day makes repeats.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review.failures import LoggedFailures
from fleetplan.review.results import Repeats

FEWEST_FOR_REPEATS = 20
_WINDOWS_H = (168.0, 72.0, 48.0, 24.0, 8.0, 2.0, 0.5)
_DAY_H = 24.0
_MOST_BY_CHANCE = 0.25  # the window is the longest in which chance gives no more than this share
_FAILURES_A_LEVEL = 50  # the fleet's pace is taken as steady over about so many failures
_MOST_LEVELS = 24
_FALSE_ALARM = 0.01


class RepeatedStops(NamedTuple):
    """`repeated` says of each of the timeline's failures whether it is a repeat."""

    summary: Repeats
    repeated: Array


def _paced_clock(record: LoggedFailures, moments: Array) -> Array:
    """A clock that runs as fast as the fleet failed: by hour of the week, and over the months."""
    line = record.line
    starts = record.stops.down[record.stops.failures > 0]
    week = int(HOURS_A_WEEK)
    edges = np.arange(-(line.week_hour % 1), line.log.hours + 1)
    hour_of_week = np.round(edges[:-1] + line.week_hour).astype(int) % week
    counts = np.histogram(starts, edges)[0]
    is_open = line.open_hours(edges[:-1], edges[1:]) > 0
    by_hour = np.bincount(hour_of_week, counts, week).reshape(7, -1)
    pace = np.outer(by_hour.sum(axis=1), by_hour.sum(axis=0)).ravel()[hour_of_week]
    pace *= is_open | (counts > 0)
    present = np.diff(line.so_far(*line.likely, edges))
    open_hours = line.open_hours(edges[:-1], edges[1:])
    machines = np.where(is_open, present / np.where(is_open, open_hours, 1), line.size)
    levels = int(np.clip(len(starts) // _FAILURES_A_LEVEL, 1, _MOST_LEVELS))
    level = np.arange(len(pace)) * levels // len(pace)
    exposure = np.bincount(level, pace * machines)
    pace *= (np.bincount(level, counts) / np.where(exposure > 0, exposure, 1))[level]
    if not line.log.clocked:
        moments = np.floor(moments) + 1  # all of a date's failures come at its midnight
    return np.asarray(np.interp(moments, edges, np.append(0, np.cumsum(pace))))


def repeats_of(record: LoggedFailures) -> RepeatedStops | None:
    """None where the log names no machines, holds only totals, or has too few failures."""
    line = record.line
    stops = record.stops
    if line.log.daily or line.log.anonymous or record.count < FEWEST_FOR_REPEATS:
        return None
    same_machine = np.append(False, np.diff(stops.machine) == 0)
    since = stops.down - np.roll(stops.up, 1)
    # Orders that are raised together are one visit to the workshop, and no repeat.
    visit = ~same_machine | (since > 0)
    visits = np.bincount(stops.machine, visit, line.size)
    first, last = line.likely
    ends = np.minimum(stops.up[:, None] + [0, *_WINDOWS_H], last[stops.machine, None])
    moments = np.concatenate([first, last, stops.down, ends.ravel()])
    clock = np.split(_paced_clock(record, moments), np.cumsum([line.size, line.size, len(since)]))
    joined, left, went_down, after = clock
    after = after.reshape(ends.shape)
    running = left - joined - np.bincount(stops.machine, after[:, 0] - went_down, line.size)
    covered = (after[:, 1:] - after[:, :1]) / np.maximum(running, 1e-300)[stops.machine, None]
    chances = (1 - (1 - covered.clip(0, 1)) ** (visits - 1)[stops.machine, None])[visit]
    by_chance = chances.sum(axis=0) / record.count
    shortest = _WINDOWS_H[-1] if line.log.clocked and not line.log.rough_ends else _DAY_H
    at = next(
        index
        for index, hours in enumerate(_WINDOWS_H)
        if by_chance[index] <= _MOST_BY_CHANCE or hours <= shortest
    )
    repeated = same_machine & visit & (since <= _WINDOWS_H[at] + 1e-9) & (stops.failures > 0)
    share = float(repeated.sum() / record.count)
    # Stops that differ in their chances scatter less than like ones, so this errs on the safe side.
    as_many = special.bdtrc(repeated.sum() - 1, int(record.count), by_chance[at])
    stands_out = bool(as_many < _FALSE_ALARM)
    excess = (share - by_chance[at]) / (1 - min(by_chance[at], _MOST_BY_CHANCE))
    summary = Repeats(
        within_h=_WINDOWS_H[at],
        share=share,
        by_chance=float(by_chance[at]),
        stands_out=stands_out,
        excess=float(excess) if stands_out else 0.0,
    )
    return RepeatedStops(summary, repeated)
