"""What a log shows beyond mean times. Each is used only where chance cannot explain it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from fleetplan.estimate.hours import FEWEST_EVENTS, failure_starts, hours_of_the_week
from fleetplan.model.record import HOUR
from fleetplan.model.results import Array
from fleetplan.model.shop import Bursts
from fleetplan.model.units import HOURS_A_WEEK, HOURS_A_YEAR
from fleetplan.review.timeline import Timeline

_PLAIN = 0.001  # a pattern counts if chance alone would give it less often than this
_WEEK_GRID = (7, 24)
_RATE_CLASSES = 4

_LONGEST_BURST_H = 24.0
_BURST_WIDTH = 0.1  # of a repair: stops that begin within so long are one burst
_WEEKS_MOVED = 4  # only to weeks nearby, so that a fleet that grows does not seem to have bursts
_MOVED_STOPS = 80_000  # over all the trials of moving them
_TRIALS = (4, 20)
_BURST_ERRORS = 4
_BURSTS_MATTER = 0.15  # of the pairs that chance gives
_MOST_IN_BURSTS = 0.9

_SEASON_H = 4 * HOURS_A_WEEK
_FEWEST_SEASONS = 5
_SEASON_LEVELS = 3
_SEASONS_MATTER = 0.12  # a CV of the failure rate below which queues hardly change
_QUIETEST = 0.1  # of the mean failure rate
_TREND_ERRORS = 2.6  # chance passes this 1 time in 100


class RateClass(NamedTuple):
    """Machines that fail alike, `rate` times as often as the mean machine."""

    machines: Array
    rate: float


class Seasons(NamedTuple):
    """Equally common `levels` of the failure rate over a year, against its mean.

    `trend` is the rate at the log's end against its mean, and 1 unless it plainly rose or fell.
    """

    levels: tuple[float, ...] = (1.0,)
    trend: float = 1.0

    @property
    def swing(self) -> bool:
        """Whether some times of the year are plainly busier than others."""
        return len(self.levels) > 1


def _shrunk(counts: Array, exposure: Array) -> Array | None:
    """Each class's rate against the mean, drawn towards 1; None if they do not plainly differ."""
    seen = exposure > 0
    if counts[seen].sum() < FEWEST_EVENTS:
        return None
    expected = exposure[seen] * counts[seen].sum() / exposure.sum()
    squares = float(np.sum((counts[seen] - expected) ** 2 / expected))
    freedom = int(seen.sum()) - 1
    if freedom < 1 or special.chdtrc(freedom, squares) > _PLAIN:
        return None
    prior = expected.sum() / (squares - freedom)
    rates = np.ones(len(counts))
    rates[seen] = (counts[seen] + prior) / (expected + prior)
    return rates


def pace_of(line: Timeline) -> tuple[float, ...]:
    """The failure rate in each hour of the week: a factor for the day times one for the hour."""
    week = int(HOURS_A_WEEK)
    edges = np.arange(-(line.week_hour % 1), line.log.hours + 1).clip(0, line.log.hours)
    down, present = line.down_and_present(edges)
    hours = hours_of_the_week(line, (edges[:-1] + edges[1:]) / 2)
    running = np.bincount(hours, np.maximum(present - down, 0), week).reshape(_WEEK_GRID)
    events = np.unique(failure_starts(line))  # stops that begin together are one event
    counts = np.bincount(hours_of_the_week(line, events), minlength=week).reshape(_WEEK_GRID)
    by_day = _shrunk(counts.sum(axis=1), running.sum(axis=1))
    by_hour = _shrunk(counts.sum(axis=0), running.sum(axis=0))
    if by_day is None and by_hour is None:
        return ()
    pairs = zip((by_day, by_hour), _WEEK_GRID, strict=True)
    factors = (np.ones(size) if rates is None else rates for rates, size in pairs)
    return tuple(np.outer(*factors).ravel().tolist())


def rate_classes(line: Timeline) -> list[RateClass]:
    """The machines of the log's end in a few classes, which together fail as the fleet did."""
    running = np.maximum(line.running(line.likely), 0)
    rates = _shrunk(np.bincount(line.failures.machine, line.failures.failures, line.size), running)
    present = line.likely.last >= line.log.hours
    if rates is None or line.log.anonymous or not present.any():
        return []
    order = np.argsort(-rates, kind="stable")
    order = order[present[order]]
    # Each class brings about the same share of the failures.
    share = (np.cumsum(rates[order]) - rates[order] / 2) / rates[order].sum()
    classes = [order[(share * _RATE_CLASSES).astype(int) == k] for k in range(_RATE_CLASSES)]
    up_share = running / np.maximum(line.open_hours(*line.likely), 1e-9)
    mean = np.average(rates[order], weights=up_share[order] + 1e-9)
    return [RateClass(each, float(rates[each].mean() / mean)) for each in classes if len(each)]


def _pairs(times: Array, scale: float) -> float:
    """Pairs of moments, each weighed by the chance that a repair lasts from one to the other."""
    scaled = np.sort(times) / scale
    return float(np.exp(np.logaddexp.accumulate(scaled)[:-1] - scaled[1:]).sum())


def bursts_of(line: Timeline, mttr: float) -> Bursts | None:
    """Stops that begin closer together than the same stops do when moved to other weeks."""
    weeks = int(line.log.hours // HOURS_A_WEEK)
    span = weeks * HOURS_A_WEEK
    starts = failure_starts(line)
    starts = starts[starts < span]
    if len(starts) < FEWEST_EVENTS or weeks < _WEEKS_MOVED:
        return None
    scale = min(mttr, _LONGEST_BURST_H)
    trials = int(np.clip(_MOVED_STOPS // len(starts), *_TRIALS))
    moves = np.random.default_rng(0).integers(
        -_WEEKS_MOVED, _WEEKS_MOVED + 1, (trials, len(starts))
    )
    by_chance = [_pairs((starts + move * HOURS_A_WEEK) % span, scale) for move in moves]
    parted = 1 - 1 / (2 * _WEEKS_MOVED + 1)  # the other pairs get the same move, and stay together
    excess = (_pairs(starts, scale) - float(np.mean(by_chance))) / parted
    gaps = np.diff(starts, prepend=-np.inf, append=np.inf)
    sizes = np.diff(np.flatnonzero(gaps > _BURST_WIDTH * scale))
    sizes = np.minimum(sizes[sizes > 1], line.size)
    least = max(_BURST_ERRORS * np.std(by_chance), _BURSTS_MATTER * np.mean(by_chance))
    if excess < least or sizes.max(initial=0) < 2:
        return None
    share = excess * sizes.sum() / np.sum(sizes * (sizes - 1) / 2) / len(starts)
    return Bursts(float(min(share, _MOST_IN_BURSTS)), tuple(sizes.astype(float).tolist()))


def _trend(middles: Array, rates: Array, hours: float) -> Array:
    """The straight line through the rates, if it is plain and a yearly wave does no better."""
    flat = np.ones(len(rates))
    across = 2 * middles / hours - 1
    (slope, level), errors = np.polyfit(across, rates, 1, cov=True)
    angle = 2 * np.pi * middles / HOURS_A_YEAR
    wave = np.column_stack([flat, np.sin(angle), np.cos(angle)])
    off_the_wave = rates - wave @ np.linalg.lstsq(wave, rates, rcond=None)[0]
    line = level + slope * across
    if slope**2 <= _TREND_ERRORS**2 * errors[0, 0] or off_the_wave.var() < (rates - line).var():
        return flat
    return np.asarray(np.maximum(line / level, _QUIETEST))


def seasons_of(line: Timeline, dispersion: float) -> Seasons:
    """From the failure rate in blocks of four weeks, whose counts vary `dispersion` times more
    than Poisson's by chance."""
    edges = np.arange(line.log.hours, -1e-9, -max(_SEASON_H, line.log.period / HOUR))[::-1]
    if len(edges) <= _FEWEST_SEASONS:
        return Seasons()
    down, present = line.down_and_present(edges)
    counts = np.histogram(line.dates(line.failures), edges, weights=line.failures.failures)[0]
    ran = present - down > 0
    if ran.sum() < _FEWEST_SEASONS or counts[ran].sum() < FEWEST_EVENTS:
        return Seasons()
    expected = (present - down)[ran] * counts[ran].sum() / (present - down)[ran].sum()
    rates = counts[ran] / expected
    course = _trend(((edges[:-1] + edges[1:]) / 2)[ran], rates, line.log.hours)
    rates = rates / course
    expected = expected * course / dispersion
    squares = float(expected @ (rates - 1) ** 2)
    spread = np.sqrt(max(squares - (len(rates) - 1), 0) / expected.sum())
    if spread < _SEASONS_MATTER or special.chdtrc(len(rates) - 1, squares) > _PLAIN:
        return Seasons(trend=float(course[-1]))
    levels = np.array([part.mean() for part in np.array_split(np.sort(rates), _SEASON_LEVELS)])
    levels = np.maximum(1 + spread * (levels - levels.mean()) / levels.std(), _QUIETEST)
    return Seasons(tuple((levels / levels.mean()).tolist()), float(course[-1]))
