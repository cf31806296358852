"""How long a log's machines were in the fleet, and how much of that they worked."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from fleetplan.model.errors import quoted
from fleetplan.model.record import HOUR, Stoppages, moment_text
from fleetplan.model.results import Array
from fleetplan.model.stops import Stops

_FEWEST_GAPS = 5  # between the fleet's stops, to know what a usual gap is
_BURST_SHARE = 0.01  # of the window: a machine's stops within so short a time are one sign of it
# A long silence passes both this share of the window and so many times the widest gap.
_LONG_SHARE = 0.25
_LONG_GAPS = 2.5
_FALSE_ABSENCE = 0.002  # the chance that a fleet which never changed is said to have
# Silences that are each only `_UNLIKELY` count too, where so many machines have them that
# chance would give as many less than `_FALSE_WAVE` of the time.
_UNLIKELY = 0.1
_WAVE_SHARE = 0.3
_FALSE_WAVE = 0.01
_METER_SLACK_H = 24  # a meter may be read up to a day after its row's date
_MOST_NAMED = 6


class Presence(NamedTuple):
    """For each machine, from when to when it counts, in hours from the window's start."""

    first: Array
    last: Array


def presence_of(log: Stoppages, stops: Stops, size: int) -> Presence:
    """The window, less what lies before `joined` or after `retired`. A stop shows presence too."""
    first = np.zeros(size)
    last = np.full(size, log.hours)
    named = len(log.machine_names)
    if log.joined is not None:
        first[:named] = np.nan_to_num((log.joined - log.start) / HOUR)
        np.minimum.at(first, stops.machine, stops.down)
    if log.retired is not None:
        last[:named] = np.nan_to_num((log.retired - log.start) / HOUR, nan=log.hours)
        np.maximum.at(last, stops.machine, stops.up)
    first = np.clip(first, 0, log.hours)
    return Presence(first, np.clip(last, first, log.hours))


def likely_presence(log: Stoppages, stops: Stops, size: int) -> Presence:
    """Where no column says so: machines whose silence at either end is too long to be chance.

    Each is judged by its own stops alone, since one that seldom fails is silent for long too.
    """
    first, last = presence_of(log, stops, size)
    count = np.bincount(stops.machine, minlength=size)
    seen = count > 0
    gaps = np.maximum(count - 1, 0)
    if log.anonymous or seen.sum() < 2 or gaps.sum() < _FEWEST_GAPS:
        return Presence(first, last)
    widest = np.zeros(size)
    same = np.diff(stops.machine) == 0
    np.maximum.at(widest, stops.machine[1:][same], np.diff(stops.down)[same])
    opens = np.full(size, np.inf)
    np.minimum.at(opens, stops.machine, stops.down)
    closes = np.full(size, -np.inf)
    np.maximum.at(closes, stops.machine, stops.up)
    span = np.where(seen, closes - opens, 0)
    burst_h = max(_BURST_SHARE * log.hours, log.period / HOUR)
    same_burst = same & (np.diff(stops.down // burst_h) == 0)
    bursts = count - np.bincount(stops.machine[1:][same_burst], minlength=size)
    judged = bursts > 1
    earliest = stops.down.min()
    latest = stops.down.max()

    def absent(silence: Array) -> Array:
        """Each silence is unlikely by itself, or together they are far more than chance gives."""
        long = judged & (silence > np.maximum(_LONG_SHARE * log.hours, _LONG_GAPS * widest))
        chance = (1 - np.where(long, silence, 0) / (latest - earliest + burst_h)) ** bursts
        unlikely = np.sum(chance < _UNLIKELY)
        wave = (
            unlikely > _WAVE_SHARE * judged.sum()
            and special.bdtrc(unlikely - 1, judged.sum(), _UNLIKELY) < _FALSE_WAVE
        )
        bar = _UNLIKELY if wave else _FALSE_ABSENCE / seen.sum()
        return np.asarray((chance < bar) & ~long.all())

    mean_gap = span.sum() / gaps.sum()
    one_gap = np.minimum((span + mean_gap) / (gaps + 1), mean_gap)
    if log.joined is None:
        first = np.where(absent(opens - earliest), np.maximum(opens - one_gap, 0), first)
    if log.retired is None:
        last = np.where(absent(latest - closes), np.minimum(closes + one_gap, log.hours), last)
    return Presence(first, last)


def comings_and_goings(log: Stoppages, known: Presence, likely: Presence) -> list[str]:
    """Warnings that name the machines which seem to join or leave within the window."""
    warnings = []
    for column, verb, stated, guessed in (
        ("Joined", "join late", known.first, likely.first),
        ("Retired", "leave early", known.last, likely.last),
    ):
        if len(machines := np.flatnonzero(stated != guessed)):
            when = moment_text(log.start + round(np.median(guessed[machines])) * HOUR).split()[0]
            names = quoted((log.machine_names[machine] for machine in machines), _MOST_NAMED)
            warnings.append(
                f"Machines that seem to {verb}, around {when}: {names}. They count for the whole "
                f"window in MTBF, but not in a plan. Add a column {column}, "
                "or narrow the window with --from and --to."
            )
    return warnings


def hours_worked(log: Stoppages, stops: Stops, present: float) -> tuple[float | None, float | None]:
    """MTBF in hours worked, and the share of the calendar that was worked."""
    inside = (log.down >= log.start) & (log.down < log.end)
    if log.worked is not None:
        worked = float(np.nansum(log.worked[inside]))
        failures = float(stops.failures.sum())
        return (worked / failures if failures else None), worked / present
    if log.meter is None:
        return None, None
    worked = elapsed = failures = 0.0
    for machine in np.unique(log.machine):
        rows = np.flatnonzero(inside & (log.machine == machine) & (log.meter > 0))
        rows = rows[np.argsort(log.down[rows], kind="stable")]
        steps = np.diff(log.meter[rows])
        times = (log.down[rows] - log.start) / HOUR
        # A meter that runs back or faster than the clock was replaced, or mistyped.
        sound = (steps >= 0) & (steps <= np.diff(times) + _METER_SLACK_H)
        its_stops = stops.machine == machine
        so_far = np.append(0, np.cumsum(stops.failures[its_stops]))
        between = np.diff(so_far[np.searchsorted(stops.down[its_stops], times, side="right")])
        worked += steps[sound].sum()
        elapsed += np.diff(times)[sound].sum()
        failures += between[sound].sum()
    return (worked / failures if failures else None), (worked / elapsed if elapsed else None)
