"""A log's failures with what each one took, which is what every part of a review counts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetplan.model.record import HOUR
from fleetplan.model.results import Array
from fleetplan.model.stops import Stops
from fleetplan.review.timeline import Timeline

FEWEST_FAILURES = 10
"""Fewer show nothing but themselves."""

_RESAMPLED_BLOCKS = 24  # parts of the log, which are kept whole for their bursts and bad months
_FEWEST_BLOCKS = 6  # fewer periods of totals show too little of their own scatter
_DRAWS = 2000


def whole(count: float) -> float:
    """A count as an integer. Only a log of totals can have fractions of a call."""
    count = round(float(count), 9)
    return int(count) if count.is_integer() else count


def ratio(top: float, bottom: float) -> float | None:
    """None where there is nothing to divide by."""
    return float(top / bottom) if bottom > 0 else None


@dataclass
class LoggedFailures:
    """Every array has an entry for each of the timeline's failures.

    `repair` and `other` are the hours within the window that were repair, and that held no post.
    The rest of a stop is waiting. Unless `divided`, nothing tells them apart, and all is repair.
    """

    line: Timeline
    repair: Array
    other: Array
    divided: bool

    @classmethod
    def of(cls, line: Timeline, repair: Array, other: Array, *, divided: bool) -> LoggedFailures:
        """From the hours of repair and of other time in each of the timeline's `jobs`."""
        stops = line.failures
        length = stops.up - stops.down
        in_window = stops.inside / np.where(length > 0, length, 1)
        return cls(
            line, repair[line.is_failure] * in_window, other[line.is_failure] * in_window, divided
        )

    @property
    def stops(self) -> Stops:
        """The stops that were not planned."""
        return self.line.failures

    @property
    def count(self) -> float:
        """How many began in the window."""
        return whole(self.stops.failures.sum())

    @cached_property
    def hours(self) -> Array:
        """Operating hours down."""
        return self.line.lost(self.stops)

    @cached_property
    def has_downtime(self) -> bool:
        """False for a list of orders, which only counts and costs can be taken from."""
        return self.line.log.has_downtime

    @cached_property
    def weights(self) -> Array:
        """What shares are shares of: hours down where there are any, or else failures."""
        return self.hours if self.hours.any() else self.stops.failures

    @property
    def hours_a_year(self) -> float:
        """The downtime of a year, for the fleet as it now is."""
        return float(self.hours.sum()) * self.line.to_a_year

    @cached_property
    def cost(self) -> Array | None:
        """The money spent, on the rows that began in the window."""
        log = self.line.log
        if log.cost is None:
            return None
        return self.stops.total(np.where(log.down >= log.start, log.cost, 0))

    @cached_property
    def stakes(self) -> Array:
        """What actions are valued in: hours down, or else money spent, or else failures."""
        by_cost = not self.hours.any() and self.cost is not None and self.cost.any()
        return np.asarray(self.cost) if by_cost else self.weights

    def blocks(self, count: int) -> Array:
        """Which of `count` equal parts of the window each stop began in."""
        return self._block_at(self.line.dates(self.stops), count)

    def _block_at(self, moments: Array, count: int) -> Array:
        position = moments / self.line.log.hours
        return np.asarray(np.clip(position * count, 0, count - 1), dtype=int)

    def _blocks_to_resample(self) -> tuple[Array, Array]:
        """Each stop's block, and each block's machine-hours. Totals stay with their period."""
        line = self.line
        log = line.log
        periods = round(log.hours * HOUR / log.period) if log.daily else _RESAMPLED_BLOCKS
        if periods < _FEWEST_BLOCKS:
            return np.arange(len(self.hours)) % _RESAMPLED_BLOCKS, np.ones(_RESAMPLED_BLOCKS)
        edges = np.linspace(0, log.hours, periods + 1)
        block = self._block_at((edges[:-1] + edges[1:]) / 2, _RESAMPLED_BLOCKS)
        present = np.diff(line.so_far(*line.likely, edges))
        return block[self.blocks(periods)], np.bincount(block, present, _RESAMPLED_BLOCKS)

    @cached_property
    def _resampling(self) -> tuple[Array, Array]:
        """Each stop's block, and for each draw the blocks' weights, which keep the exposure."""
        block, present = self._blocks_to_resample()
        weights = np.random.default_rng(0).dirichlet(np.ones(_RESAMPLED_BLOCKS), _DRAWS)
        return block, weights * (present.sum() / (weights @ present))[:, None]

    def doubt(self, values: Array) -> Array:
        """Equally likely factors on the sum of `values`, by Rubin's Bayesian bootstrap."""
        block, weights = self._resampling
        totals = np.bincount(block, values, _RESAMPLED_BLOCKS)
        if totals.sum() <= 0:
            return np.ones(_DRAWS)
        return np.asarray(np.maximum(weights @ totals / totals.sum(), 0))
