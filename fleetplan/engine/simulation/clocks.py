"""Each lane's next event among its machines."""

from __future__ import annotations

import math

import numpy as np

from fleetplan.model.results import Array

_FLAT_UP_TO = 300


class Clocks:
    """One time for each lane and machine. Many machines are searched in two levels, by blocks.

    `ranks` are the machines' priorities, in order. No block mixes two of them.
    """

    def __init__(self, times: Array, ranks: Array) -> None:
        lanes, size = times.shape
        classes = np.split(np.arange(size), np.flatnonzero(np.diff(ranks)) + 1)
        width = size if size <= _FLAT_UP_TO else int(1.5 * math.sqrt(size))
        width = min(width, -(-size // len(classes)))
        blocks = [part[i : i + width] for part in classes for i in range(0, len(part), width)]
        self.width, self.blocks = width, len(blocks)
        self.columns = np.concatenate([i * width + np.arange(len(b)) for i, b in enumerate(blocks)])
        self.machine = np.zeros(self.blocks * width, dtype=np.intp)
        self.machine[self.columns] = np.arange(size)
        self.table = np.full((lanes, self.blocks * width), np.inf)
        self.table[:, self.columns] = times
        self.flat, self.rows = self.table.reshape(-1), self.table.reshape(-1, width)
        self.base = np.arange(lanes) * self.table.shape[1]
        self.block_base = np.arange(lanes) * self.blocks
        self.rank = np.unique(ranks, return_inverse=True)[1][[block[0] for block in blocks]]
        self.head_slots = self.rows.argmin(axis=1) + np.arange(len(self.rows)) * width
        self.heads = self.flat[self.head_slots]

    def earliest(self) -> Array:
        """Each lane's earliest clock, as an index into `flat`."""
        if self.blocks == 1:
            slots: Array = self.table.argmin(axis=1)
            slots += self.base
            return slots
        return self._head(self.heads.reshape(-1, self.blocks))

    def most_urgent(self, by: Array) -> Array:
        """Among the clocks that have struck `by` then, the earliest of the best priority."""
        heads = self.heads.reshape(-1, self.blocks)
        limit = by[:, None]
        return self._head(np.where(heads <= limit, heads + self.rank * (2 * by.max() + 1), np.inf))

    def _head(self, keys: Array) -> Array:
        return np.asarray(self.head_slots.take(keys.argmin(axis=1) + self.block_base))

    def set(self, slots: Array, times: Array) -> None:
        self.flat[slots] = times
        if self.blocks > 1:
            blocks = slots // self.width
            heads = self.rows.take(blocks, axis=0).argmin(axis=1) + blocks * self.width
            self.head_slots[blocks] = heads
            self.heads[blocks] = self.flat.take(heads)
