"""What to expect of machines or causes once chance is taken out, and which differ beyond it."""

from __future__ import annotations

from itertools import product

import numpy as np
from scipy import special

from fleetplan.model.results import Array

BLOCKS = 12
"""The equal parts into which a log is cut, to see how far one tells of the next."""
_BLOCKS_AHEAD = 3  # a forecast is tried on the next quarter of the log
_HALF_LIVES = (np.inf, 6.0, 3.0)  # in blocks: how soon old failures are forgotten
_PRIOR_FAILURES = 2.0 ** np.arange(-2, 11)  # how many failures at the usual rate are added to each
_PLAIN_EXCESS = 3.0  # standard errors, beyond which a count is shrunk by no more than one
_TAIL = 0.025  # the share of stops at either end that count as no longer, or shorter, than the next
_TIERS = 4  # by how often they stop, each with the same number of stops
_FALSE_TIERS = 0.001

# The chances that any one of a fleet of like machines is named, for each of the two reasons.
_FALSELY_OFTEN = 0.04
_FALSELY_LONG = 0.015
_FEWEST_STOPS = 5  # for one of them to be named


def _scaled(exposure: Array, counts: Array) -> Array:
    """The counts to expect if all were alike, at each block's own rate."""
    total = exposure.sum(axis=0)
    return np.asarray(exposure * counts.sum(axis=0) / np.where(total > 0, total, 1))


class Counts:
    """Failures and exposure, with a row for each machine or cause and a column for each block."""

    def __init__(self, counts: Array, exposure: Array) -> None:
        self.counts = counts
        self.expected = _scaled(exposure, counts)
        self.clumping = self._clumping()

    def _clumping(self) -> float:
        """How much more each one's counts vary from block to block than Poisson's would."""
        expected = self.expected.sum(axis=1)
        level = self.counts.sum(axis=1) / np.where(expected > 0, expected, 1)
        fitted = self.expected * level[:, None]
        cells = fitted > 0
        freedom = cells.sum() - cells.any(axis=1).sum() - cells.any(axis=0).sum() + 1
        squares = np.sum((self.counts - fitted)[cells] ** 2 / fitted[cells])
        return max(1.0, float(squares / freedom)) if freedom > 0 else 1.0

    def _rates(self, blocks: int, half_life: float, prior: float) -> Array:
        """Each one's rate against the usual, from the first `blocks` alone."""
        weights = 0.5 ** (np.arange(blocks)[::-1] / half_life)
        weights *= weights.sum() / (weights @ weights)  # so that the counts keep Poisson's variance
        counts = self.counts[:, :blocks] @ weights
        expected = self.expected[:, :blocks] @ weights
        rates = (counts + prior) / (expected + prior)
        # One that differs plainly is not drawn in with the rest (Efron and Morris's limit).
        excess = 2 * (np.sqrt(counts) - np.sqrt(expected)) / np.sqrt(self.clumping)
        plain = (excess > _PLAIN_EXCESS) & (expected > 0)
        least = (counts - np.sqrt(self.clumping * counts))[plain] / expected[plain]
        rates[plain] = np.maximum(rates[plain], least)
        return np.asarray(rates)

    def _score(self, half_life: float, prior: float) -> float:
        """The log-likelihood of who failed next, each time from the blocks before."""
        score = 0.0
        for block in range(_BLOCKS_AHEAD, BLOCKS):
            ahead = slice(block, block + _BLOCKS_AHEAD)
            rates = self._rates(block, half_life, prior)
            counts = self.counts[:, ahead].sum(axis=1)
            if (expected := rates @ self.expected[:, ahead].sum(axis=1)) > 0:
                score += counts @ np.log(rates) - counts.sum() * np.log(expected)
        return score / _BLOCKS_AHEAD / self.clumping

    def rates_ahead(self) -> Array:
        """Against the usual rate. Each way to shrink counts by how well it did within the log."""
        ways = list(product(_HALF_LIVES, _PRIOR_FAILURES))
        weights = special.softmax([self._score(*way) for way in ways])
        rates = np.zeros(len(self.counts))
        for weight, way in zip(weights, ways, strict=True):
            rates += weight * self._rates(BLOCKS, *way)
        return rates

    def often(self) -> Array:
        """Whether each has more failures than the rest can explain."""
        counts = self.counts.sum(axis=1)
        expected = self.expected.sum(axis=1)
        tested = (expected > 0) & (counts >= _FEWEST_STOPS)
        bar = _FALSELY_OFTEN / max(1, np.sum(expected > 0))
        named = np.zeros(len(counts), dtype=bool)
        for _ in range(2):  # the second time without those named, which hide lesser ones
            rest_counts = counts[~named].sum() - counts
            rest_expected = expected[~named].sum() - expected
            open_to_test = tested & ~named & (rest_expected > 1e-9 * expected)
            chance = special.betainc(  # the binomial's upper tail
                counts[open_to_test] / self.clumping,
                rest_counts[open_to_test] / self.clumping + 1,
                (expected[open_to_test] / (expected + rest_expected)[open_to_test]),
            )
            named[open_to_test] = chance < bar
        return np.asarray(named & (counts > expected))


def _credible(group: Array, values: Array, size: int) -> Array:
    """Each group's mean above the overall one, less the part that is chance (Bühlmann's rule)."""
    count = np.bincount(group, minlength=size)
    groups = int(np.sum(count > 0))
    if not 1 < groups < len(values):
        return np.zeros(size)
    above = np.bincount(group, values - values.mean(), size) / np.maximum(count, 1)
    within = np.sum((values - values.mean() - above[group]) ** 2) / (len(values) - groups)
    between = (count @ above**2 - (groups - 1) * within) / (
        len(values) - count @ count / len(values)
    )
    if between <= 0:
        return np.zeros(size)
    return np.asarray(above * count * between / np.maximum(count * between + within, 1e-300))


def _by_frequency(group: Array, lengths: Array, size: int) -> Array:
    """A factor on each group's stops, where those that stop often plainly have other lengths.

    Long outages tend to fall to machines that seldom stop, which logarithms do not show.
    """
    count = np.bincount(group, minlength=size)
    order = np.argsort(count, kind="stable")
    tier = np.zeros(size, dtype=int)
    tier[order] = (np.cumsum(count[order]) - count[order] / 2) * _TIERS / (len(group) + 1)
    stops = np.bincount(tier[group], minlength=_TIERS)
    above = np.bincount(tier[group], lengths / lengths.mean() - 1, _TIERS) / np.maximum(stops, 1)
    bar = special.chdtri(_TIERS - 1, _FALSE_TIERS) * lengths.var() / lengths.mean() ** 2
    return np.asarray(1 + above[tier]) if stops @ above**2 > bar else np.ones(size)


def lengths_ahead(group: Array, hours: Array, size: int, unlike: float) -> Array:
    """Each group's mean stop against the usual, from stops that are all longer than 0.

    Logarithms keep one long stop from deciding it. Where groups differ in the shape of their
    lengths too, by a variance of `unlike`, the plain mean takes over as the stops grow many.
    """
    if not len(hours):
        return np.ones(size)
    tamed = np.clip(hours, *np.quantile(hours, [_TAIL, 1 - _TAIL], method="nearest"))
    typical = np.exp(_credible(group, np.log(tamed), size))
    typical *= _by_frequency(group, hours / typical[group], size)
    left = hours / typical[group]
    left /= left.mean()
    above = np.bincount(group, left - 1, size)
    count = np.bincount(group, minlength=size)
    return np.asarray(
        typical * (1 + unlike * above / np.maximum(count * unlike + left.var(), 1e-9))
    )


def long_lasting(group: Array, hours: Array, size: int) -> Array:
    """Whether each group's stops are longer than the others', by Wilcoxon's rank sum."""
    count = np.bincount(group, minlength=size)
    tested = (count >= _FEWEST_STOPS) & (len(hours) - count >= _FEWEST_STOPS)
    if not tested.any():
        return tested
    _, value, ties = np.unique(hours, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - ties / 2)[value] - len(hours) / 2
    error = np.sqrt(ranks.var() * count * (len(hours) - count) / (len(hours) - 1))
    bar = -special.ndtri(_FALSELY_LONG / tested.sum())
    longer_on_average = np.bincount(group, hours - hours.mean(), size) > 0
    return np.asarray(tested & longer_on_average & (np.bincount(group, ranks, size) > bar * error))
