"""What an explanation is: the workings of a shop, some of which are unknown until it is fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from fleetplan.estimate.sample import Sample
from fleetplan.model.results import Array

SHORT_HANDED = 4.0  # a job that lacks its second post, or its trade, takes so many times as long
FURTHEST = 3.0  # normal scores beyond it change no unknown
_MOST_OTHER_JOBS = 6  # for each logged stop; beyond that the other work comes in larger jobs


@dataclass(frozen=True, kw_only=True)
class Workings:
    """How a shop works, against the laws of a `Sample`."""

    size: float = 1.0  # a factor on the repair's law, before any of it goes to the delay
    repair_power: float = 1.0
    delay_share: float = 0.0  # of the delay's law
    delay_power: float = 1.0
    spell_spread: float = 0.0  # the standard deviation of the delays' logarithm between spells
    spell_stops: float = 1.0  # the length of a spell, in mean stops
    other_work: float = 0.0  # of today's post-hours, beyond what the planner gave
    other_size: float = 1.0  # its jobs, against the repairs
    second_trade: float = 0.0  # the share of failures that need it
    takes_two: float = 0.0  # the share of failures that take two posts
    urgent: float = 0.0  # the share of failures that go first
    rounded_down: float = 0.5  # of a step: 0 rounds ends up, and a half to the nearest
    posts: int | None = None  # where they are not today's


class Unknown(NamedTuple):
    """Before the log is seen, all values from `low` to `high` are alike; or all ratios."""

    field: str
    low: float
    high: float
    by_ratio: bool = False

    def at(self, score: float) -> float:
        """The value at a standard normal score."""
        share = float(special.ndtr(score))
        if self.by_ratio:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + (self.high - self.low) * share

    def score(self, value: float) -> float:
        """The standard normal score of a value within its range."""
        if self.by_ratio:
            share = math.log(value / self.low) / math.log(self.high / self.low)
        else:
            share = (value - self.low) / (self.high - self.low)
        return float(special.ndtri(share))


@dataclass(frozen=True)
class Explanation:
    """`prior` is a judgement of how common such shops are. A log of any length outweighs it."""

    name: str
    prior: float
    unknowns: tuple[Unknown, ...]
    posts: int | None = None
    habits: str = ""  # of the crew or of the log, which every explanation of it has

    def has(self, field: str) -> bool:
        """Whether that field of `Workings` is one of its unknowns."""
        return any(unknown.field == field for unknown in self.unknowns)

    def workings(self, scores: Array) -> Workings:
        """With each unknown at its standard normal score."""
        pairs = zip(self.unknowns, scores.tolist(), strict=True)
        values: dict[str, Any] = {unknown.field: unknown.at(score) for unknown, score in pairs}
        return Workings(**values, posts=self.posts)


@dataclass(frozen=True, eq=False)
class Weighed:
    """An explanation with its unknowns: normal scores of this `centre` and `covariance`."""

    explanation: Explanation
    centre: Array
    covariance: Array
    misfit: float = 0.0  # the mean square of the logged signs' distance, in standard errors
    log_chance: float = 0.0  # of the logged signs
    weight: float = 0.0

    @classmethod
    def unfitted(cls, explanation: Explanation) -> Weighed:
        """As it stands before the log is seen."""
        size = len(explanation.unknowns)
        return cls(explanation, np.zeros(size), np.eye(size), weight=explanation.prior)

    @property
    def likeliest(self) -> Workings:
        """The workings with each unknown at its estimate."""
        return self.explanation.workings(self.centre)

    def scores(self, count: int, wider: float = 1.0) -> Array:
        """Draws of the unknowns. Where there are enough, their mean and spread are exact."""
        size = len(self.centre)
        draws = np.random.default_rng(count).standard_normal((size, count)).T
        if count > size + 1:
            draws = np.linalg.qr(np.column_stack([np.ones(count), draws]))[0][:, 1:]
            draws *= math.sqrt(count)
        steps = draws @ np.linalg.cholesky(self.covariance).T
        return np.clip(self.centre + wider * steps, -FURTHEST, FURTHEST)


class MeanHours(NamedTuple):
    """The mean hours of a failure under some workings, and the share of planned hours at a post."""

    repair_h: float
    delay_h: float
    planned_share: float


def times_of(sample: Sample, workings: Workings, *, rerun: bool = True) -> MeanHours:
    """What `workings` come to in hours."""
    delay_h = workings.delay_share * sample.delay.mean_h
    share = workings.size
    # Where the length of an unhindered stop is known, the repair and the delay share it.
    if not sample.split.repair_is_logged and (sample.clocked or not rerun):
        delay_h *= workings.size
        share *= 1 - workings.delay_share
    return MeanHours(
        share * sample.repair.mean_h, delay_h + sample.given_delay.mean_h, min(share, 1.0)
    )


def second_trade_posts(posts: int, share: float) -> int:
    """How many of `posts` go to the trade that has `share` of the work, at most a half."""
    # Small crews need more slack than large ones, which the square roots allow for.
    lean = np.sqrt(share) / (np.sqrt(share) + np.sqrt(1 - share))
    return min(max(1, round(posts * (share + lean) / 2)), posts // 2)


def other_loads(sample: Sample, workings: Workings) -> list[float]:
    """For each crew, the posts that other work keeps busy: as given, else as explained."""
    shares = (workings.other_work if each is None else each for each in sample.setting.other_work)
    return [share * staff.mean_posts for share, staff in zip(shares, sample.staff, strict=True)]


def other_job_h(sample: Sample, workings: Workings) -> float:
    """The mean length of the other work's jobs."""
    down = sample.logged.down
    least = sum(other_loads(sample, workings)) * np.ptp(down) / (_MOST_OTHER_JOBS * len(down))
    return max(workings.other_size * times_of(sample, workings).repair_h, float(least))
