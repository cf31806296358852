"""What a log shows beyond mean times. Each is used only where chance cannot explain it."""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy import special

from fleetplan.estimate.timeline import Timeline
from fleetplan.model.results import Array
from fleetplan.model.shifts import DAYS
from fleetplan.model.shop import Bursts

_RATE_CLASSES = 4

_FEW = 30  # events, which show no pattern


def _week_hours(line: Timeline, times: Array) -> Array:
    return np.asarray(((times + line.week_hour) % 168).astype(int))


def starts_of(line: Timeline) -> Array:
    return np.sort(line.failures.down[line.failures.failures > 0])


def failures_by_hour(line: Timeline) -> Array:
    """How many began in each hour of the week, from Monday 00:00."""
    return np.bincount(_week_hours(line, starts_of(line)), minlength=168)


def _shrunk(counts: Array, exposure: Array) -> Array | None:
    """Each class's rate against the mean, drawn towards 1; None if they do not plainly differ."""
    seen = exposure > 0
    if counts[seen].sum() < _FEW:
        return None
    expected = exposure[seen] * counts[seen].sum() / exposure.sum()
    squares, freedom = float(np.sum((counts[seen] - expected) ** 2 / expected)), int(seen.sum()) - 1
    if freedom < 1 or special.chdtrc(freedom, squares) > 0.001:
        return None
    prior, rates = expected.sum() / (squares - freedom), np.ones(len(counts))
    rates[seen] = (counts[seen] + prior) / (expected + prior)
    return rates


def pace_of(line: Timeline) -> tuple[float, ...]:
    """The failure rate in each hour of the week: a factor for the day times one for the hour."""
    edges = np.arange(-(line.week_hour % 1), line.log.hours + 1).clip(0, line.log.hours)
    down, present = line.down_and_present(edges)
    hours = _week_hours(line, (edges[:-1] + edges[1:]) / 2)
    running = np.bincount(hours, np.maximum(present - down, 0), 168).reshape(7, 24)
    starts = np.unique(starts_of(line))  # stops that begin together are one event
    counts = np.bincount(_week_hours(line, starts), minlength=168).reshape(7, 24)
    days, clock = (_shrunk(counts.sum(axis), running.sum(axis)) for axis in (1, 0))
    if days is None and clock is None:
        return ()
    factors = (np.ones(size) if own is None else own for own, size in ((days, 7), (clock, 24)))
    return tuple(np.outer(*factors).ravel().tolist())


def rate_classes(line: Timeline) -> list[tuple[Array, float]]:
    """Machines in a few classes, each with its failure rate against the fleet's; or none."""
    running = np.maximum(line.running(line.likely), 0)
    rates = _shrunk(np.bincount(line.failures.machine, line.failures.failures, line.size), running)
    if rates is None or line.log.anonymous:
        return []
    order = np.argsort(-rates, kind="stable")
    order = order[line.likely.last[order] >= line.log.hours]
    # Each class brings about the same share of the failures.
    share = (np.cumsum(rates[order]) - rates[order] / 2) / rates[order].sum()
    classes = [order[(share * _RATE_CLASSES).astype(int) == k] for k in range(_RATE_CLASSES)]
    mean = np.average(rates, weights=running)
    return [(own, float(rates[own].mean() / mean)) for own in classes if len(own)]


def _pairs(times: Array, scale: float) -> float:
    """Pairs of moments, each weighed by the chance that a repair lasts from one to the other."""
    scaled = np.sort(times) / scale
    return float(np.exp(np.logaddexp.accumulate(scaled)[:-1] - scaled[1:]).sum())


def bursts_of(line: Timeline, mttr: float) -> Bursts | None:
    """Stops that begin closer together than the same stops do when moved to other weeks."""
    starts, weeks, scale = starts_of(line), int(line.log.hours // 168), min(mttr, 24.0)
    if len(starts) < 30 or weeks < 4:
        return None
    starts, rng = starts[starts < 168 * weeks], np.random.default_rng(0)
    # Only to weeks nearby, so that a fleet that grows is not taken for one with bursts.
    moves = (
        168 * rng.integers(-4, 5, len(starts)) for _ in range(20 if len(starts) < 20_000 else 4)
    )
    by_chance = [_pairs((starts + move) % (168 * weeks), scale) for move in moves]
    # One pair in nine gets the same move, and so stays together.
    excess = (_pairs(starts, scale) - float(np.mean(by_chance))) * 9 / 8
    sizes = np.diff(np.flatnonzero(np.diff(starts, prepend=-np.inf, append=np.inf) > scale / 10))
    sizes = np.minimum(sizes[sizes > 1], line.size)
    if excess < max(4 * np.std(by_chance), 0.15 * np.mean(by_chance)) or sizes.max(initial=0) < 2:
        return None
    share = excess * sizes.sum() / np.sum(sizes * (sizes - 1) / 2) / len(starts)
    return Bursts(float(min(share, 0.9)), tuple(sizes.astype(float).tolist()))


def _hours_kept(counts: Array) -> tuple[str, Array] | None:
    """The fewest days and hours of the day that hold nearly all of `counts`, if that is few."""
    if counts.sum() < _FEW:
        return None
    grid, best = counts.reshape(7, 24), None
    for first, length in product(range(24), range(4, 25)):
        hours = (first + np.arange(length)) % 24
        by_day = np.roll(counts, -first).reshape(7, 24)[:, :length].sum(axis=1)
        days = by_day > 0.15 * by_day.max()
        if by_day[days].sum() >= 0.98 * grid.sum() and (
            best is None or days.sum() * length < best[0]
        ):
            best = days.sum() * length, first, hours, days
    if best is None or best[0] > 0.75 * 168:
        return None
    _, first, hours, days = best
    inside = np.roll(np.outer(days, np.arange(24) < len(hours)).ravel(), first)
    names = [DAYS[day] for day in np.flatnonzero(days)]
    run = len(names) > 2 and np.ptp(np.flatnonzero(days)) == len(names) - 1
    when = "" if days.all() else f"{names[0]}-{names[-1]} " if run else f"{','.join(names)} "
    return f"{when}{first:02}:00-{(first + len(hours) - 1) % 24 + 1:02}:00", inside


def operating_hours_shown(line: Timeline) -> str | None:
    found = _hours_kept(failures_by_hour(line))
    return found[0] if found else None


def crew_hours_shown(line: Timeline) -> str | None:
    """When repairs end, if far fewer end at other times than the stops' lengths would have it."""
    stops = line.failures
    ends = np.fmin(stops.ended, stops.up)
    own = ends < line.log.hours
    # A repair that ends on the hour belongs to the hour before.
    found = _hours_kept(np.bincount(_week_hours(line, ends[own] - 0.005), minlength=168))
    if not found:
        return None
    shuffled = stops.down[own] + np.random.default_rng(0).permutation((ends - stops.down)[own])
    return found[0] if np.mean(~found[1][_week_hours(line, shuffled)]) > 0.15 else None
