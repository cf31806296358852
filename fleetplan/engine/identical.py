"""Identical machines with exponential repair: the birth-death model."""

from __future__ import annotations

import numpy as np

from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.steady import LONG_WAITS, Queue, Steady
from fleetplan.markov import birth_death
from fleetplan.model.results import Array


def down_law(fleet: ShopFleet, load: float, posts: float) -> tuple[int, Array]:
    """The law of the number down, where `load` is MTTR / MTBF."""

    def ratio(down: Array) -> Array:
        return np.asarray(fleet.exposed(down) * load / np.minimum(down + 1, posts))

    return birth_death.stationary(ratio, fleet.total)


def queue_of(first: int, present: Array, posts: int, mttr: float) -> Queue:
    """The queue, from the law of the number at the posts, when repairs are alike and exponential.

    Arrivals that find k are as frequent as departures that leave k. One that finds j waiting
    waits for j + 1 completions at the rate of all posts.
    """
    counts = np.arange(first, first + len(present), dtype=float)
    departures = present * np.minimum(counts, posts)
    full = max(0, posts - first)
    over = max(0, posts + 1 - first)
    finds = departures[over:] / departures.sum()
    ahead = first + over - posts - 1
    return Queue(
        waiting=float(present[over:] @ (counts[over:] - posts)),
        p_wait=min(1.0, float(finds.sum())),
        p_all_busy=min(1.0, float(present[full:].sum())),
        wait_p90=lambda: (
            birth_death.erlang_mixture_quantile(finds, ahead, LONG_WAITS) * mttr / posts
        ),
    )


def solve(fleet: ShopFleet) -> Steady:
    """The long run of a textbook fleet."""
    kind = fleet.kinds[0]
    first, down = down_law(fleet, kind.mttr / kind.mtbf, fleet.posts)
    why = "identical machines with exponential repair form a birth-death chain"
    if not fleet.uptime.memoryless:
        why += ", whatever the law of uptime"
    return Steady(fleet, why, first, down, lambda: queue_of(first, down, fleet.posts, kind.mttr))
