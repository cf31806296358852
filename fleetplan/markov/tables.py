"""Laws as tables of quantiles, from which a draw is one look-up whatever the law.

A table has `CELLS` + 1 times for each of `LEVELS` levels. Level k spans the chances of a longer
time from 0 to 16^-k, and serves those above 16^-(k + 1); so tails are right down to 1e-12.
"""

from __future__ import annotations

from functools import cache, lru_cache

import numpy as np

from fleetplan.markov.distributions import exceeded
from fleetplan.model.laws import Law
from fleetplan.model.results import Array

CELLS = 1024
LEVELS = 10
STEP = 16
_FORGOTTEN = 0.002  # the share of remaining times that outlast a law's memory


@cache
def _grid() -> tuple[Array, Array]:
    """The chance at each entry, and the entries that draws can meet, from the longest time."""
    chances = np.outer(float(STEP) ** -np.arange(LEVELS), np.arange(CELLS + 1) / CELLS)
    chances[:, 0] = chances[:, 1] / 2
    met = np.tile(np.arange(CELLS + 1) >= CELLS // STEP, (LEVELS, 1))
    met[-1] = True
    entries = np.flatnonzero(met)
    return chances.ravel(), entries[np.argsort(chances.ravel()[entries], kind="stable")]


@lru_cache(maxsize=64)
def table_of(law: Law) -> Array:
    """Scaled so that draws, which lie on straight lines between its entries, have a mean of 1."""
    chances, met = _grid()
    times = exceeded(law, np.minimum(chances, 1 - 1e-9))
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
