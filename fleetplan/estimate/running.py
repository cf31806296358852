"""How long a log's machines were in the fleet, and how much of that they ran and worked."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from fleetplan.estimate.stoppages import Stops
from fleetplan.model.errors import quoted
from fleetplan.model.record import HOUR, Stoppages, moment_text
from fleetplan.model.results import Array

_PRIOR_GAPS = 3  # how many gaps between a machine's own stops the fleet's mean gap weighs as


class Presence(NamedTuple):
    """For each machine, from when to when it counts, in hours from the window's start."""

    first: Array
    last: Array


def presence_of(log: Stoppages, stops: Stops, size: int) -> Presence:
    """The window, less what lies before `joined` or after `retired`. A stop shows presence too."""
    first, last, named = np.zeros(size), np.full(size, log.hours), len(log.machine_names)
    if log.joined is not None:
        first[:named] = np.nan_to_num((log.joined - log.start) / HOUR)
        np.minimum.at(first, stops.machine, stops.down)
    if log.retired is not None:
        last[:named] = np.nan_to_num((log.retired - log.start) / HOUR, nan=log.hours)
        np.maximum.at(last, stops.machine, stops.up)
    first = np.clip(first, 0, log.hours)
    return Presence(first, np.clip(last, first, log.hours))


def likely_presence(log: Stoppages, stops: Stops, size: int) -> Presence:
    """Where no column says so: machines whose silence at either end is too long to be chance."""
    first, last = presence_of(log, stops, size)
    count = np.bincount(stops.machine, minlength=size)
    widest, same = np.zeros(size), np.diff(stops.machine) == 0
    np.maximum.at(widest, stops.machine[1:][same], np.diff(stops.down)[same])
    opens, closes = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(opens, stops.machine, stops.down)
    np.maximum.at(closes, stops.machine, stops.up)
    seen = count > 0
    gaps, span = np.maximum(count - 1, 0), np.where(seen, closes - opens, 0)
    if log.anonymous or seen.sum() < 2 or gaps.sum() < 5:
        return Presence(first, last)
    mean_gap = span.sum() / gaps.sum()
    usual = span + _PRIOR_GAPS * mean_gap

    def plain(silence: Array) -> Array:
        """Each is unlikely by itself, or together they are far more than chance gives."""
        chance = (usual / (usual + np.where(seen, silence, 0))) ** (gaps + _PRIOR_GAPS)
        long = seen & (silence > np.maximum(0.25 * log.hours, 2.5 * widest))
        unlikely = np.sum(long & (chance < 0.1))
        many = unlikely > 0.3 * seen.sum() and special.bdtrc(unlikely - 1, seen.sum(), 0.1) < 0.01
        return np.asarray(long & (chance < (0.1 if many else 0.002 / seen.sum())) & ~long.all())

    own_gap = np.minimum(usual / (gaps + _PRIOR_GAPS), mean_gap)
    if log.joined is None:
        first = np.where(plain(opens - stops.down.min()), np.maximum(opens - own_gap, 0), first)
    if log.retired is None:
        last = np.where(
            plain(stops.down.max() - closes), np.minimum(closes + own_gap, log.hours), last
        )
    return Presence(first, last)


def comings_and_goings(log: Stoppages, known: Presence, likely: Presence) -> list[str]:
    """Warnings that name the machines."""
    warnings = []
    for role, verb, given, guessed in (
        ("joined", "join late", known.first, likely.first),
        ("retired", "leave early", known.last, likely.last),
    ):
        if len(machines := np.flatnonzero(given != guessed)):
            when = moment_text(log.start + round(np.median(guessed[machines])) * HOUR)[:10]
            warnings.append(
                f"Machines that seem to {verb}, around {when}: "
                f"{quoted((log.machine_names[i] for i in machines), 6)}. They count for the whole "
                f"window in MTBF, but not in a plan. Add a column {role.capitalize()}, "
                "or narrow the window with --from and --to."
            )
    return warnings


def hours_worked(log: Stoppages, stops: Stops, present: float) -> tuple[float | None, float | None]:
    """MTBF in hours worked, and the share of the calendar that was worked."""
    inside = (log.down >= log.start) & (log.down < log.end)
    if log.worked is not None:
        worked, failures = float(np.nansum(log.worked[inside])), float(stops.failures.sum())
        return (worked / failures if failures else None), worked / present
    if log.meter is None:
        return None, None
    worked = elapsed = failures = 0.0
    for machine in np.unique(log.machine):
        rows = np.flatnonzero(inside & (log.machine == machine) & (log.meter > 0))
        rows = rows[np.argsort(log.down[rows], kind="stable")]
        steps, times = np.diff(log.meter[rows]), (log.down[rows] - log.start) / HOUR
        sound = (steps >= 0) & (steps <= np.diff(times) + 24)  # else replaced, or mistyped
        own = stops.machine == machine
        so_far = np.append(0, np.cumsum(stops.failures[own]))
        between = np.diff(so_far[np.searchsorted(stops.down[own], times, side="right")])
        worked, elapsed = worked + steps[sound].sum(), elapsed + np.diff(times)[sound].sum()
        failures += between[sound].sum()
    return (worked / failures if failures else None), (worked / elapsed if elapsed else None)
