"""Equally likely ways that the fleet may be: draws from the explanations and from their doubt."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from fleetplan.estimate.account import Account
from fleetplan.estimate.patterns import Seasons
from fleetplan.estimate.split import Split
from fleetplan.estimate.workings import MeanHours, Weighed, Workings, other_job_h
from fleetplan.model.results import Array

SCENARIOS = 32
_LEAST_WEIGHT = 3.0  # a long tail can leave less, which would allow means far beyond the log's
_LEAST_REPAIR = 0.02  # of the reported MTTR
_PULLED_IN = (1.0, 0.5)  # of a draw's distance from the estimate
_TREND_KEPT = 0.75  # of a trend's logarithm goes on into the year ahead, give or take
_TREND_DOUBT = 0.5  # so much of it


class Precision(NamedTuple):
    """How many exponential observations each mean is as sure as."""

    failures: float
    repair: float
    other: float
    stop: float


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Against the fleet that `fit` reports. `delay_h` is of a failure, as all its other time."""

    weighed: Weighed
    workings: Workings
    rate: float = 1.0  # a factor on the failure rate
    repair: float = 1.0  # and one on repairs
    planned_share: float = 1.0  # and one on the post-hours of planned work
    delay_h: float
    other_job_h: float | None


def _scores(rng: np.random.Generator, count: int) -> Array:
    """Normal scores that cover their range evenly, in a random order."""
    scores = special.ndtri((np.arange(count) + 0.5) / count)
    return np.asarray(rng.permutation(scores / scores.std()))


def _factor(weight: float, score: float) -> float:
    """On a mean that is as sure as `weight` observations, at a normal score."""
    variance = np.log1p(1 / max(weight, _LEAST_WEIGHT))
    return float(np.exp(np.sqrt(variance) * score - variance / 2))


def _within_the_record(account: Account, weighed: Weighed, scores: Array) -> Workings:
    """The workings at these scores, or nearer to the estimate where the record refutes them.

    The doubt is taken as normal, and so can reach past the load at which a queue runs away.
    """
    for part in _PULLED_IN if len(scores) else ():
        workings = weighed.explanation.workings(weighed.centre + part * (scores - weighed.centre))
        if not account.overruns(workings):
            return workings
    return weighed.likeliest


def draws_of(account: Account, count: int) -> list[tuple[Weighed, Array]]:
    """Each explanation as often as its weight says, with scores drawn for its unknowns."""
    likely = account.likely
    so_far = np.cumsum([each.weight for each in likely])
    picks = np.searchsorted(so_far / so_far[-1], (np.arange(count) + 0.5) / count)
    return [
        (weighed, scores)
        for weighed, times in zip(likely, np.bincount(picks), strict=False)
        for scores in weighed.scores(times)
    ]


@dataclass(frozen=True)
class Drawing:
    """Makes the scenarios of one fleet, whose reported figures are those of `split`."""

    account: Account
    split: Split
    precision: Precision
    seasons: Seasons

    def times(self, weighed: Weighed, workings: Workings, *, quick: bool = False) -> MeanHours:
        """The mean hours of a failure under one explanation."""
        account = self.account
        if weighed is account.main and (account.reads_directly(weighed) or not quick):
            split = self.split
            share = (
                1.0 if account.reads_directly(weighed) else account.times(workings).planned_share
            )
        elif account.reads_directly(weighed):
            split = account.sample.split
            share = 1.0
        else:
            return account.times(workings, reruns=1)
        other_h = max(0.0, account.per_failure(split.before + split.after))
        return MeanHours(account.per_failure(split.repair), other_h, share)

    def _scenario(
        self, weighed: Weighed, workings: Workings, times: MeanHours, rate: float
    ) -> Scenario:
        main = self._reported
        sample = self.account.sample
        return Scenario(
            weighed=weighed,
            workings=workings,
            rate=rate,
            repair=max(times.repair_h / main.repair_h, _LEAST_REPAIR),
            planned_share=times.planned_share / max(main.planned_share, _LEAST_REPAIR),
            delay_h=times.delay_h,
            other_job_h=other_job_h(sample, workings) if workings.other_work else None,
        )

    @cached_property
    def _reported(self) -> MeanHours:
        return self.times(self.account.main, self.account.main.likeliest)

    def likeliest(self) -> Scenario:
        """The main explanation, with no doubt."""
        main = self.account.main
        return self._scenario(main, main.likeliest, self._reported, 1.0)

    def _in_doubt(self, weighed: Weighed, times: MeanHours, score: float) -> MeanHours:
        """With the chance in the log's means, which fitted unknowns have in them already."""
        account = self.account
        precision = self.precision
        delay_h = times.delay_h * _factor(precision.other, score)
        measured = account.sample.repair_is_known or not account.was_rerun
        if not (measured or account.reads_directly(weighed)):
            return times._replace(delay_h=delay_h)
        if account.sample.given_delay.mean_h:  # What it leaves of a stop is no surer than the stop.
            error_h = (times.repair_h + times.delay_h) * (_factor(precision.stop, score) - 1)
            return times._replace(repair_h=times.repair_h + error_h)
        return MeanHours(
            times.repair_h * _factor(precision.repair, score), delay_h, times.planned_share
        )

    def scenarios(self, count: int = SCENARIOS) -> Sequence[Scenario]:
        """In the order of the explanations' weights."""
        rng = np.random.default_rng(0)
        rates, lengths, drifts = (_scores(rng, count) for _ in range(3))
        trend = np.log(self.seasons.trend) * (_TREND_KEPT + _TREND_DOUBT * drifts)
        scenarios = []
        for number, (weighed, scores) in enumerate(draws_of(self.account, count)):
            workings = _within_the_record(self.account, weighed, scores)
            times = self._in_doubt(
                weighed, self.times(weighed, workings, quick=True), lengths[number]
            )
            rate = _factor(self.precision.failures, rates[number]) * float(np.exp(trend[number]))
            scenarios.append(self._scenario(weighed, workings, times, rate))
        return scenarios
