"""Laws as tables of quantiles, from which a draw is one look-up whatever the law.

A table has two halves: the times above the median, and those below. In each, a time's *tail* is the
share of that half which lies further out. A half has `CELLS` + 1 times for each of `LEVELS` levels.
Level k spans the tails from 0 to 16^-k, and serves those above 16^-(k + 1). So very long repairs
and very early failures both have their right chances, down to 1e-12.
"""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np

from fleetplan.markov.distributions import exceeded
from fleetplan.model.laws import Law
from fleetplan.model.results import Array

CELLS = 512
LEVELS = 10
STEP = 16
_FORGOTTEN = 0.002  # the share of remaining times that outlast a law's memory


@cache
def _grid() -> tuple[Array, Array]:
    """Each entry's chance of a longer time, and the entries that draws can meet, longest first."""
    tails = np.outer(float(STEP) ** -np.arange(LEVELS), np.arange(CELLS + 1) / CELLS)
    tails[:, 0] = tails[:, 1] / 2
    chances = np.append(tails / 2, 1 - tails / 2)
    met = np.tile(np.arange(CELLS + 1) >= CELLS // STEP, (LEVELS, 1))
    met[-1] = True
    entries = np.flatnonzero([met, met])
    return chances, entries[np.argsort(chances[entries], kind="stable")]


@lru_cache(maxsize=64)
def table_of(law: Law) -> Array:
    """Scaled so that draws, which lie on straight lines between its entries, have a mean of 1."""
    chances, met = _grid()
    times = exceeded(law, chances)
    if law.name == "constant":
        return times
    return np.asarray(times / np.trapezoid(times[met], chances[met]))


@lru_cache(maxsize=64)
def remaining_table(law: Law) -> Array:
    """What is left of a time that is met at a random moment: its density is P(T > t)."""
    chances, met = _grid()
    times = np.append(table_of(law)[met], 0)
    longer = np.append(chances[met], 1)
    beyond = np.append(0, np.cumsum(-np.diff(times) * (longer[1:] + longer[:-1]) / 2))
    return np.asarray(np.interp(chances, beyond / beyond[-1], times))


def memory(law: Law) -> float:
    """How long the law remembers: 99.8% of remaining times are shorter than this."""
    chances, met = _grid()
    return float(np.interp(_FORGOTTEN, chances[met], remaining_table(law)[met]))
