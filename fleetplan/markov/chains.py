"""Stationary laws and absorption in general chains, by elimination that never subtracts.

Chains are given by their off-diagonal rates, or by their jump probabilities.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fleetplan.model.results import Array

Matrix = Any  # a scipy.sparse array or a dense one

_LAZY = 0.1  # the chance to stay at each sweep, so that the jump chain has no period
_MOST_SWEEPS = 50_000
_SWEEPS_A_CHECK = 100
_SETTLED = 1e-12  # the relative change over those sweeps at which they stop
_TINY = 1e-300  # stands for 0


def gth(rates: Array) -> Array:
    """The stationary law of an irreducible chain (Grassmann-Taksar-Heyman). Overwrites `rates`.

    Each step touches only the span of entries that are not zero, so a banded chain costs
    n x bandwidth^2.
    """
    size = len(rates)
    linked = rates != 0
    np.fill_diagonal(linked, True)
    row_starts = linked.argmax(axis=1)
    column_starts = linked.argmax(axis=0)
    exits = np.ones(size)
    for k in range(size - 1, 0, -1):
        left = row_starts[k]
        top = column_starts[k]
        row = rates[k, left:k]
        exits[k] = max(row.sum(), _TINY)
        rates[top:k, left:k] += rates[top:k, k, None] * (row / exits[k])
        np.minimum(row_starts[top:k], left, out=row_starts[top:k])
        np.minimum(column_starts[left:k], top, out=column_starts[left:k])
    p = np.zeros(size)
    p[0] = 1.0
    for k in range(1, size):
        inflow = p[column_starts[k] : k] @ rates[column_starts[k] : k, k]
        if inflow > exits[k]:  # keep the largest entry at 1, so that nothing overflows
            p[:k] *= exits[k] / inflow
        p[k] = inflow / max(inflow, exits[k])
    p /= p.sum()
    return p


def stationary(rates: Matrix) -> Array:
    """The stationary law of an irreducible chain, reordered first to narrow its band."""
    rates = sparse.csr_array(rates)
    order = csgraph.reverse_cuthill_mckee(rates)[::-1]
    p = np.empty(len(order))
    p[order] = gth(rates[order][:, order].toarray())
    return p


def iterate_stationary(rates: Matrix) -> Array | None:
    """The same law for a large sparse chain, by its lazy jump chain; None if it does not settle."""
    exits = rates.sum(axis=1)
    jumps = sparse.csr_array(rates.multiply((1 - _LAZY) / exits[:, None]).T)
    flow = np.full(len(exits), 1 / len(exits))
    for _ in range(_MOST_SWEEPS // _SWEEPS_A_CHECK):
        before = flow
        for _ in range(_SWEEPS_A_CHECK):
            flow = jumps @ flow + _LAZY * flow
        if np.all(np.abs(flow - before) <= _SETTLED * flow + _TINY):
            return np.asarray(flow / exits / (flow / exits).sum())
    return None


def reachable(rates: Matrix, start: int) -> Array:
    """The states that can be reached from `start`, in order."""
    return np.sort(csgraph.breadth_first_order(rates, start, return_predecessors=False))


def closed_classes(rates: Matrix) -> list[Array]:
    """The sets of states that are never left once entered."""
    count, labels = csgraph.connected_components(rates, connection="strong")
    origins, targets = rates.nonzero()
    leaky = set(labels[origins[labels[origins] != labels[targets]]].tolist())
    return [np.flatnonzero(labels == label) for label in range(count) if label not in leaky]


def until_absorbed(rates: Matrix, start: int, ends: Array) -> Array:
    """From `start` until a state in the mask `ends` is entered, which must be certain.

    Gives the mean time in each other state (visits, for jump probabilities), and for each end the
    chance that it is the one entered. The ends restart the chain, so that GTH applies.
    """
    size = len(ends)
    stops = np.flatnonzero(ends)
    restart = sparse.csr_array(
        (np.ones(len(stops)), (stops, np.full(len(stops), start))), shape=(size, size)
    )
    renewed = sparse.csr_array(sparse.diags_array(1.0 - ends) @ rates + restart)
    renewed.eliminate_zeros()
    live = reachable(renewed, start)
    p = np.zeros(size)
    p[live] = stationary(renewed[live][:, live])
    renewals = p[ends].sum()
    return np.asarray(p / renewals) if renewals > _TINY else np.where(p > 0, math.inf, 0.0)
