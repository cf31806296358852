"""The availability to expect ahead, from the log's own weeks.

Whole weeks are resampled, which keeps bursts and long tails. Their weights are drawn too, which
allows for a short log (a Bayesian bootstrap), and halve with each quarter of age. A lognormal
factor then allows for the drift that real fleets show.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetplan.estimate.results import Backtest, Trial
from fleetplan.model.record import HOUR, moment_text
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.review.timeline import Timeline

_DAY_H = 24.0
_QUARTER_H = 13 * HOURS_A_WEEK
_DRIFT = 0.35  # the standard deviation of the level's logarithm, from backtests on real fleets
_FEWEST_WEEKS = 8  # a shorter log is resampled in days
_FEWEST_BLOCKS = 4
_MOST_BLOCKS = 2000
_MOST_DRAWN = 60  # blocks of one draw; a longer horizon adds nothing that the drift does not
_DRAWS = 4000
_OLDEST_H = 8 * _QUARTER_H  # older blocks weigh under 1 in 250
_PERCENTILES = {"p5": 0.05, "p50": 0.5, "p95": 0.95}

_TRIALS = 4
_LOG_OVER_HORIZON = 5
_HISTORY_OVER_HORIZON = 2.5
_FEWEST_FAILURES = 10

_FEW_STOPS = 5
_NARROWER = 0.6  # of the range's width, which the few stops must take it down to
_WIDE = 0.02  # a narrower range of availability helps as it is


class WithoutLongest(NamedTuple):
    """The range without a few stops, which are places among the timeline's `every`."""

    stops: Array
    shares_down: Array


def shares_down_ahead(line: Timeline, end: float, horizon: float) -> Array:
    """Equally likely shares of machine time down in the `horizon` after the log's hour `end`."""
    hours = (
        HOURS_A_WEEK if end >= _FEWEST_WEEKS * HOURS_A_WEEK else min(_DAY_H, end / _FEWEST_BLOCKS)
    )
    hours = max(min(hours, horizon), line.log.period / HOUR, min(end, _OLDEST_H) / _MOST_BLOCKS)
    count = max(1, int(min(end, _OLDEST_H) / hours + 1e-9))
    edges = np.maximum(end - hours * np.arange(count, -1, -1), 0)
    down, present = line.down_and_present(edges)
    if not present.any():
        return np.zeros(_DRAWS)
    shares = down[present > 0] / present[present > 0]
    age = (end - edges[1:])[present > 0]
    rng = np.random.default_rng(0)
    weights = rng.standard_exponential((_DRAWS, len(shares))) * 0.5 ** (age / _QUARTER_H)
    drawn = int(np.clip(round(horizon / hours), 1, _MOST_DRAWN))
    ahead = rng.multinomial(drawn, weights / weights.sum(axis=1, keepdims=True)) @ shares / drawn
    return np.asarray(np.minimum(ahead * rng.lognormal(0, _DRIFT, _DRAWS), 1.0))


def kpm_range(shares_down: Array) -> dict[str, float]:
    """The 5th, 50th and 95th percentiles of availability."""
    return {name: float(np.quantile(1 - shares_down, at)) for name, at in _PERCENTILES.items()}


def _width(shares_down: Array) -> float:
    span = kpm_range(shares_down)
    return span["p95"] - span["p5"]


def without_longest(line: Timeline, horizon: float, shares_down: Array) -> WithoutLongest | None:
    """The fewest stops that make the range much wider than it would be, if a few do."""
    every = line.every
    if _width(shares_down) < _WIDE or len(every.down) < _FEWEST_FAILURES + _FEW_STOPS:
        return None
    age = line.log.hours - np.minimum(every.up, line.log.hours)
    weightiest = np.argsort(-line.lost(every) * 0.5 ** (age / _QUARTER_H))[:_FEW_STOPS]
    for count in range(1, _FEW_STOPS + 1):
        rest = replace(line)
        # The machines were there all the same, so only the stops are taken out.
        vars(rest).update(
            likely=line.likely,
            every=every.only(~np.isin(np.arange(len(every.down)), weightiest[:count])),
        )
        without = shares_down_ahead(rest, line.log.hours, horizon)
        if _width(without) <= _NARROWER * _width(shares_down):
            return WithoutLongest(weightiest[:count], without)
    return None


def _trial(line: Timeline, cut: float, horizon: float) -> Trial:
    down, present = line.down_and_present(np.array([cut, cut + horizon]))
    kpm = 1 - float(down[0] / (present[0] or 1))
    span = kpm_range(shares_down_ahead(line, cut, horizon))
    return Trial(
        start=moment_text(line.log.start + cut * HOUR).split()[0],
        kpm_range=span,
        logged_kpm=kpm,
        held=span["p5"] <= kpm <= span["p95"],
    )


def backtest(line: Timeline) -> Backtest | None:
    """The range for each of the log's last stretches, from the part before it alone."""
    hours = line.log.hours
    in_weeks = hours >= 2 * _LOG_OVER_HORIZON * HOURS_A_WEEK
    step = max(line.log.period / HOUR, HOURS_A_WEEK if in_weeks else _DAY_H)
    horizon = step * (min(_QUARTER_H, hours / _LOG_OVER_HORIZON) // step)
    failures = line.failures
    trials = tuple(
        _trial(line, cut, horizon)
        for cut in (hours - horizon * back for back in range(_TRIALS, 0, -1))
        if 0 < _HISTORY_OVER_HORIZON * horizon <= cut
        and failures.failures[failures.down < cut].sum() >= _FEWEST_FAILURES
    )
    held = sum(trial.held for trial in trials)
    return Backtest(horizon_h=horizon, trials=trials, held=held) if trials else None
