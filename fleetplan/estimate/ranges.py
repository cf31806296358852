"""The availability to expect ahead, from the log's own weeks and how much their level drifts.

Whole weeks are resampled, which keeps bursts and long tails; their weights are drawn too, which
allows for a short log (a Bayesian bootstrap). The level is a random walk. Its pace is estimated
from the log, and sets both how soon old weeks are forgotten and how far the level may move.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.estimate.results import Backtest, Trial
from fleetplan.estimate.timeline import Timeline
from fleetplan.model.record import HOUR, moment_text
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_WEEK

QUARTER = 13 * HOURS_A_WEEK
# The standard deviation of the logarithm of the level's move in a quarter, and its weak prior.
_DRIFTS = np.array([0.0, 0.1, 0.2, 0.3, 0.45, 0.65, 0.9])
_PRIOR = np.array([0.06, 0.1, 0.2, 0.26, 0.22, 0.11, 0.05])
_DRAWS, _MOST_BLOCKS = 4000, 260
_SHARES = {"p5": 0.05, "p50": 0.5, "p95": 0.95}


class Series(NamedTuple):
    """A log in blocks of `hours`, the latest last: the share of machine time down, and events."""

    hours: float
    down: Array
    events: Array

    @classmethod
    def of(cls, line: Timeline, end: float, horizon: float) -> Series:
        """Up to the hour `end`, in weeks; in days if the log or the horizon is short."""
        hours = HOURS_A_WEEK if end >= 8 * HOURS_A_WEEK else min(24.0, end / 4)
        hours = max(min(hours, horizon), line.log.period / HOUR, end / 2000)
        count = max(1, min(int(end / hours + 1e-9), _MOST_BLOCKS if hours >= 24 else 2000))
        edges = np.maximum(end - hours * np.arange(count, -1, -1), 0)
        down, present = line.down_and_present(edges)
        stops = line.failures
        starts, counts = (
            (stops.down, stops.failures) if line.log.daily else (np.unique(stops.down), None)
        )
        events, kept = np.histogram(starts, edges, weights=counts)[0], present > 0
        return cls(
            hours, down[kept] / present[kept], (events * present.max())[kept] / present[kept]
        )

    def drift_chances(self, *series: Array) -> Array:
        """The posterior of `_DRIFTS`, from a Kalman filter on each of `series`."""
        join = max(1, round(2 * HOURS_A_WEEK / self.hours))
        likelihood = np.zeros(len(_DRIFTS))
        for values in series:
            blocks = values[len(values) % join :].reshape(-1, join).mean(axis=1)
            if len(blocks) > 3 and blocks.any():
                # The series share their evidence, and real weeks are neither normal nor
                # independent, so together they count half.
                steps = _DRIFTS**2 * join * self.hours / QUARTER
                likelihood += _filtered(blocks, steps) / (2 * len(series))
        chances = _PRIOR * np.exp(likelihood - likelihood.max())
        return np.asarray(chances / chances.sum())

    def draws(self, horizon: float) -> Array:
        """Equally likely shares of machine time down over the next `horizon` hours."""
        rng, found = np.random.default_rng(0), []
        chances = self.drift_chances(self.events, self.down)
        age = self.hours * np.arange(len(self.down))[::-1] / QUARTER
        blocks = max(1.0, horizon / self.hours)
        drawn, mean = min(round(blocks), 60), self.down.mean()
        # A long stop ties a block to the next, so that blocks tell less than their number says.
        tie = (
            np.corrcoef(self.down[1:], self.down[:-1])[0, 1]
            if len(age) > 8 and self.down[1:].std() * self.down[:-1].std()
            else 0.0
        )
        for drift, count in zip(_DRIFTS, np.round(chances * _DRAWS).astype(int), strict=True):
            memory = 0.5 ** (age * drift / 0.35)
            weights = rng.dirichlet(memory * memory.sum() / (memory @ memory) + 1e-9, count)
            level = weights @ self.down
            ahead = rng.multinomial(drawn, weights) @ self.down / drawn if count else level
            wider = np.sqrt(drawn / blocks * (1 + np.clip(tie, 0, 0.6) * (1 - 1 / drawn)))
            ahead = level * (np.maximum(ahead, 1e-9 * mean) / np.maximum(level, 1e-300)) ** wider
            spread = drift * np.sqrt(0.75 + min(horizon / QUARTER, 12) / 3)
            spread = np.hypot(spread, 0.7 / np.sqrt(len(age)))
            # The level is as likely to add as to take away hours: the factor's mean is 1.
            found.append(ahead * np.exp(spread * rng.standard_normal(count) - spread**2 / 2))
        return np.asarray(np.minimum(np.concatenate(found), 1.0))


def _filtered(values: Array, steps: Array) -> Array:
    """The log-likelihood of each variance of a step, with the noise integrated out."""
    floor = 0.3 * values.mean()
    seen, gain = np.log(values + floor), (values.mean() / (values.mean() + floor)) ** 2
    noise = (seen.var() + 1e-9) * np.geomspace(0.05, 1.6, 16)[:, None]
    level, unsure = np.full((len(noise), len(steps)), seen[0]), noise + 0 * steps
    total = np.zeros_like(level)
    for value in seen[1:]:
        unsure = unsure + gain * steps
        total -= (np.log(unsure + noise) + (value - level) ** 2 / (unsure + noise)) / 2
        level, unsure = (
            level + unsure / (unsure + noise) * (value - level),
            unsure * noise / (unsure + noise),
        )
    return np.asarray(np.logaddexp.reduce(total, axis=0))


def kpm_range(shares_down: Array) -> dict[str, float]:
    return {name: float(np.quantile(1 - shares_down, share)) for name, share in _SHARES.items()}


def _trend_ahead(rates: Array) -> tuple[float, float]:
    """A slow, even trend hides from the filter, but not from a line through all the blocks."""
    if len(rates) < 12:
        return 0.0, 0.0
    (slope, _), spread = np.polyfit(np.linspace(-1, 1, len(rates)), rates, 1, cov=True)
    if slope**2 <= 2.6**2 * spread[0, 0] + 1e-9:  # chance passes this 1 time in 100
        return 0.0, 0.0
    level = float(np.log(max(1 + slope, 0.1)))
    return level, abs(level) / 2


def level_ahead(line: Timeline) -> tuple[float, float]:
    """Where the log plainly drifts: the logarithm of its recent failure rate against its mean,
    and the standard deviation of that over the next year. Both are 0 for a steady log."""
    series = Series.of(line, line.log.hours, np.inf)
    chances = series.drift_chances(series.events)
    if not series.events.any():
        return 0.0, 0.0
    if chances[:2].sum() > 0.5 * _PRIOR[:2].sum():
        return _trend_ahead(series.events / series.events.mean())
    drift = float(chances @ _DRIFTS)
    memory = 0.5 ** (series.hours * np.arange(len(series.events))[::-1] / QUARTER * drift / 0.35)
    recent = max(np.average(series.events, weights=memory) / series.events.mean(), 0.1)
    return float(np.log(recent)), 1.4 * drift


def backtest(line: Timeline) -> Backtest | None:
    """The range for each of the log's last stretches, from the part before it alone."""
    hours, trials = line.log.hours, []
    step = max(line.log.period / HOUR, HOURS_A_WEEK if hours >= 10 * HOURS_A_WEEK else 24.0)
    horizon = step * (min(QUARTER, hours / 5) // step)
    for cut in (hours - horizon * back for back in (4, 3, 2, 1)):
        if (
            horizon
            and cut >= 2.5 * horizon
            and line.failures.failures[line.failures.down < cut].sum() >= 10
        ):
            down, present = line.down_and_present(np.array([cut, cut + horizon]))
            span, kpm = (
                kpm_range(Series.of(line, cut, horizon).draws(horizon)),
                1 - float(down[0] / (present[0] or 1)),
            )
            start = moment_text(line.log.start + cut * HOUR)[:10]
            trials.append(
                Trial(
                    start=start,
                    kpm_range=span,
                    logged_kpm=kpm,
                    held=span["p5"] <= kpm <= span["p95"],
                )
            )
    return (
        Backtest(horizon_h=horizon, trials=tuple(trials), held=sum(t.held for t in trials))
        if trials
        else None
    )


def by_month(line: Timeline) -> dict[str, float]:
    """The logged availability. A month of which under a week is logged is left out."""
    first, last = (
        np.datetime64(int(each), "ms").astype("datetime64[M]")
        for each in (line.log.start, line.log.end)
    )
    months = np.arange(first, last + 2)
    edges = np.clip(
        (months.astype("datetime64[ms]").astype(float) - line.log.start) / HOUR, 0, line.log.hours
    )
    rows = zip(months, np.diff(edges), *line.down_and_present(edges), strict=False)
    return {
        str(month): max(0.0, float(1 - down / present))
        for month, hours, down, present in rows
        if hours >= 168 and present
    }
