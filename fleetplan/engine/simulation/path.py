"""The number of machines down over time, put together from failures and returns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fleetplan.model.results import Array


def mark(times: Array, failure: Array | bool) -> Array:
    """Times with the last bit set for a failure and clear for a return, so one sort merges both."""
    return np.asarray((times.view(np.int64) & ~1) | failure)


class Pieces(NamedTuple):
    """In each lane (a row), `down[j]` machines are down from `edges[j]` to `edges[j + 1]`."""

    edges: Array
    down: Array


class Path:
    """Keeps the events that lie beyond each lane's frontier: at most two for a machine."""

    def __init__(self, pending: Array, down: int, most: int) -> None:
        self.pending, self.most = pending, most
        self.down = np.full(len(pending), down, dtype=np.int64)
        self.frontier = np.zeros(len(pending))

    def extend(self, lanes: slice, marks: Array, frontier: Array) -> Pieces:
        """The path of `lanes` up to `frontier`, before which all events are now known."""
        kept, rows = self.pending.shape[1], marks[:, lanes].T
        events = np.empty((len(rows), rows.shape[1] + kept + 2), dtype=np.int64)
        events[:, 0], events[:, -1] = 0, np.float64(np.inf).view(np.int64)
        events[:, 1 : kept + 1] = self.pending[lanes]
        events[:, kept + 1 : -1] = rows
        events.sort(axis=1)
        self.pending[lanes] = events[:, -kept - 1 : -1]
        down = (events[:, :-1] & 1) * 2 - 1
        down[:, 0] = self.down[lanes]
        np.cumsum(down, axis=1, out=down)
        self.down[lanes] = down[:, -kept - 1]
        edges = events.view(np.float64)
        np.maximum(edges, self.frontier[lanes, None], out=edges)
        np.minimum(edges, frontier[lanes, None], out=edges)
        self.frontier[lanes] = frontier[lanes]
        # Events at one instant may come in either order, which gives pieces of no length.
        return Pieces(edges, np.clip(down, 0, self.most, out=down))
