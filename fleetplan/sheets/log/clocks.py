"""What a clock time means: its zone, its half of the day, its shift's date, and working hours."""

from __future__ import annotations

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np

from fleetplan.model.record import DAY, FIRST_MONDAY, HOUR
from fleetplan.model.results import Array
from fleetplan.model.shifts import Week, operating_week
from fleetplan.sheets.log.columns import FEW
from fleetplan.sheets.log.moments import Moments
from fleetplan.sheets.log.reading import Reading

USUAL_DAY_START = 6 * HOUR
_DAY_STARTS_H = (6, 7, 8, 5, 4)  # at which a working day may begin, the usual first
_ENOUGH_TIMES = 8
_ENOUGH_SIGNS = 2


def zone_offsets(local: Array, zone: ZoneInfo) -> Array:
    """From UTC, for each clock time of the zone."""
    hours, back = np.unique(np.where(np.isfinite(local), local // HOUR, 0), return_inverse=True)
    moments = (dt.datetime(1970, 1, 1) + dt.timedelta(hours=hour) for hour in hours.tolist())
    seconds = [(zone.utcoffset(moment) or dt.timedelta()).total_seconds() for moment in moments]
    return np.asarray(np.where(np.isfinite(local), 1000 * np.array(seconds)[back], np.nan))


def is_twelve_hour_clock(start: Array, end: Array, same_day: Array | None = None) -> bool:
    """Of clock times: no hour is above 12, and some stops would end before they begin."""
    hours = np.concatenate([start, end]) / HOUR
    hours = hours[~np.isnan(hours)]
    backwards = end < start if same_day is None else same_day & (end < start)
    in_range = len(hours) >= _ENOUGH_TIMES and bool(((hours >= 1) & (hours < 13)).all())
    return in_range and backwards.sum() >= max(_ENOUGH_SIGNS, FEW / 2 * len(backwards))


def shift_day_start(start: Moments, end_clock: Array, machine: Array) -> float | None:
    """The time before which rows seem to be dated to the day before, if the rows show one.

    Dating them to the next day then puts more of a machine's rows in order, and makes more of them
    begin as the one above ends.
    """
    rows = np.flatnonzero(~np.isnan(start.day + start.clock))
    rows = rows[np.argsort(machine[rows], kind="stable")]
    same = np.diff(machine[rows]) == 0
    lasts = (end_clock[rows] - start.clock[rows]) % DAY

    def signs(day_start: float) -> int:
        moments = start.day[rows] + start.clock[rows] + DAY * (start.clock[rows] < day_start)
        steps = np.diff(moments)[same]
        in_order = max(np.sum(steps > 0), np.sum(steps < 0))
        return int(in_order + np.sum(steps == lasts[:-1][same]))

    best = max((hour * HOUR for hour in _DAY_STARTS_H), key=signs)
    early = np.sum(start.clock[rows] < best)
    return best if signs(best) - signs(0) >= max(_ENOUGH_SIGNS, FEW * early) else None


def working_week(reading: Reading) -> Week:
    """The hours of --operating, or else of the shifts."""
    shifts = tuple(re.split("[=@]", text)[0] for text in reading.shift)
    return operating_week(reading.operating or shifts)


def after_working_hours(week: Week, start: Array, hours: Array) -> Array:
    """The moment at which so many of the week's working hours have passed since `start`."""
    if not week:
        return np.asarray(start + hours * HOUR)
    minutes, levels = np.array(week).T
    edges = np.append(0, np.cumsum(minutes)) * HOUR / 60
    worked = np.append(0, np.cumsum(minutes * (levels > 0))) * HOUR / 60
    weeks, rest = np.divmod(start - FIRST_MONDAY, edges[-1])
    target = np.interp(rest, edges, worked) + np.round(hours * HOUR)
    further = np.ceil(target / worked[-1]) - 1
    target -= further * worked[-1]
    run = np.clip(np.searchsorted(worked, target) - 1, 0, len(minutes) - 1)
    end = FIRST_MONDAY + (weeks + further) * edges[-1] + edges[run] + target - worked[run]
    return np.asarray(np.maximum(end, start))
