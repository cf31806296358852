"""Takes the queue out of logged downtime: what is left held a post."""

from __future__ import annotations

from bisect import insort
from typing import NamedTuple

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.simulation.posts import ShiftPosts
from fleetplan.engine.system import System
from fleetplan.logs.stoppages import Stops
from fleetplan.model.errors import refuse
from fleetplan.model.goals import Sampling
from fleetplan.model.record import HOUR, Stoppages
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

_FIRST_MONDAY = 96.0  # hours after the start of 1970


class Repairs(NamedTuple):
    """Hours for each stop; NaN where the log does not say."""

    held: Array  # at a post, in all
    inside: Array  # at a post, within the window
    delayed: Array  # down without needing a post
    basis: str
    misfits: int = 0  # stops that ended before a post could have been free


def _ahead(ready: Array, up: Array, levels: list[int], longest: float) -> Array:
    """For each number of posts and each stop, when first come, first served frees a post."""
    ends, ahead = [-np.inf] * levels[0], np.empty((len(ready), len(levels)))
    order, found = np.lexsort((up, ready)), []
    for start, end in zip(ready[order].tolist(), up[order].tolist(), strict=True):
        found.append([ends[-level] for level in levels])
        insort(ends, min(end, max(start, ends[0]) + longest))
        del ends[0]
    ahead[order] = np.reshape(found, ahead.shape)
    return ahead.T


def _at_post(log: Stoppages, today: System | None, start: Array, end: Array, ahead: Array) -> Array:
    """Hours between two moments in which a post was on duty and free for the stop."""
    end = np.maximum(start, end)
    if today is None or not today.week:
        return np.asarray(end - np.clip(ahead[0], start, end))
    # Whole weeks keep the calendar's times positive.
    weeks = HOURS_A_WEEK * (1 + -start.min(initial=0) // HOURS_A_WEEK)
    offset = (log.start / HOUR - _FIRST_MONDAY) % HOURS_A_WEEK + weeks
    return ShiftPosts(today, np.full(len(start), offset)).hours_on_duty(start, end, ahead)


def from_clock_times(
    log: Stoppages, stops: Stops, today: System | None, delay: float, longest: float
) -> Repairs:
    """By the logged start of each repair; failing that, by today's posts; failing that, in full."""
    logged = ~np.isnan(stops.began)
    ready = np.where(logged, stops.began, np.minimum(stops.down + delay, stops.up))
    levels = sorted({min(on, today.total + 1) for _, on in today.week} - {0}) if today else []
    levels = levels[::-1] or [min(today.posts, today.total) if today else 1]
    ahead = np.full((len(levels), len(ready)), -np.inf)
    if today and not logged.all():
        ahead = np.where(logged, ahead, _ahead(ready, stops.up, levels, longest))
    begin = np.clip(ahead[0], ready, stops.up)
    release = np.minimum(np.fmin(stops.up, stops.ended), begin + longest)
    held = _at_post(log, today, begin, release, ahead)
    inside = _at_post(log, today, np.maximum(begin, 0), np.minimum(release, log.hours), ahead)
    delayed = np.clip(stops.up, 0, log.hours) - np.clip(release, 0, log.hours)
    if logged.any():
        if today is None:
            held, inside = np.where(logged, held, np.nan), np.where(logged, inside, np.nan)
        basis = "repair start"
    else:
        basis = "posts" if today else "downtime"
    return Repairs(held, inside, delayed, basis, int(np.sum((held < 1e-9) & (stops.up > ready))))


def from_daily_totals(stops: Stops, delay: float, longest: float) -> Repairs:
    """Downtime less delay. It still holds the queue, which `matching_mttr` takes out."""
    net = np.maximum(stops.inside - delay * stops.failures, 0)
    held = np.minimum(net, longest * np.maximum(stops.failures, 1))
    return Repairs(held, held, net - held, "downtime")


def matching_mttr(system: System, kpm: float, sampling: Sampling) -> float:
    """The factor on MTTR, at most 1, with which the model's availability is the observed one."""
    from scipy.optimize import brentq

    def gap(factor: float) -> float:
        return choose.steady(system.scaled(mttr=factor), sampling).kpm() - kpm

    first, low = choose.steady(system, sampling), 0.5
    if first.kpm() >= kpm - 1e-13:
        return 1.0
    while gap(low) < 0:
        low /= 4
        if low < 1e-4:
            raise refuse(
                f"With these shifts no repair time gives the logged availability of {kpm:.1%}: "
                "waiting for a shift alone would take more. Check the shifts.",
                "shifts",
            )
    return float(brentq(gap, low, 1.0, xtol=2e-3 * low if first.lanes else 1e-13))
