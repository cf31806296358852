"""Exact long runs beyond the birth-death chain: ample posts, product form, one post."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from fleetplan.engine import identical
from fleetplan.engine.fleet import Kind, ShopFleet
from fleetplan.engine.steady import Queue, Steady
from fleetplan.markov import birth_death, distributions, single_server, subsets
from fleetplan.model.results import Array

# Between the normal scores at which a repair law is sampled. A larger fleet needs a finer step.
_WIDEST_STEP = 0.04
_STEP_OF_ONE_MACHINE = 0.2
_FINER_ABOVE_CV = 2


@lru_cache(maxsize=8)
def _log_subsets(kinds: tuple[Kind, ...], log_odds: tuple[float, ...]) -> Array:
    return subsets.log_sums(np.array(log_odds), np.array([kind.number for kind in kinds]))


def ample_posts(fleet: ShopFleet) -> Steady:
    """A post for each machine: nothing waits, and only the mean times matter."""
    away = fleet.column("mttr") + fleet.delay
    odds = away / fleet.column("mtbf")
    first = 0
    kind_down = None
    if fleet.mixed:
        down = birth_death.from_logs(_log_subsets(fleet.kinds, tuple(np.log(odds))))
        kind_down = odds / (1 + odds)
    else:
        first, down = identical.down_law(fleet, float(odds[0]), fleet.total)
    all_busy = 0.0
    if fleet.posts == fleet.total and first + len(down) > fleet.total:
        at_post = np.log(fleet.column("mttr") / away)
        in_all = at_post @ fleet.column("number") + at_post[0] * fleet.spares
        all_busy = float(down[-1] * np.exp(in_all))
    why = "with a post for each machine nothing waits, so only the mean times matter"
    return Steady(fleet, why, first, down, lambda: Queue(0.0, 0.0, all_busy), kind_down)


def _log_crowding(size: int, posts: int) -> Array:
    """ln of k! / (the product of min(j, posts) up to k): how much queueing favours k present."""
    return np.cumsum(np.log(np.maximum(np.arange(size + 1) / posts, 1)))


def _log_crowding_with_delay(size: int, posts: int, share: float) -> Array:
    """The same, averaged over the binomial number present when m are down.

    `share` is MTTR / (MTTR + delay). Terms with a queue obey a first-order recurrence in m.
    """
    from scipy import special

    m = np.arange(posts, size + 1)
    scale = special.gammaln(m + 1) + (m - posts) * math.log(share / posts)
    entering = (m - posts) * math.log((1 - share) * posts / share) - special.gammaln(m - posts + 1)
    queued = scale + posts * math.log(share) - math.lgamma(posts + 1)
    queued += np.logaddexp.accumulate(entering)
    with np.errstate(divide="ignore"):
        free = np.log(special.bdtr(posts - 1, m, share))
    return np.concatenate([np.zeros(posts), np.logaddexp(free, queued)])


def product_form(fleet: ShopFleet) -> Steady:
    """Equal exponential repairs, first come first served: any uptimes and delay, no spares."""
    size = fleet.machines
    posts = fleet.posts
    mttr = fleet.kinds[0].mttr
    mtbf = fleet.column("mtbf")
    away = mttr + fleet.delay
    log_odds = np.log(away / mtbf)
    sums = _log_subsets(fleet.kinds, tuple(log_odds))
    crowding = _log_crowding(size, posts)
    delayed = mttr < away
    down = birth_death.from_logs(
        sums + (_log_crowding_with_delay(size, posts, mttr / away) if delayed else crowding)
    )

    def queue() -> Queue:
        log_load = np.log(mttr / (mtbf + fleet.delay))
        present = birth_death.from_logs(_log_subsets(fleet.kinds, tuple(log_load)) + crowding)
        return identical.queue_of(0, present, posts, mttr)

    kind_down = subsets.inclusion(log_odds, sums, down) if fleet.mixed else None
    why = "equal, exponential repair times give a product form, whatever the uptimes and delay"
    return Steady(fleet, why, 0, down, queue, kind_down)


def one_post(fleet: ShopFleet) -> Steady:
    """One post with any repair law, for identical machines with exponential uptimes."""
    kind = fleet.kinds[0]
    counts = np.arange(fleet.total + 1)
    births = fleet.exposed(counts) * (kind.mttr / kind.mtbf)
    step = min(_WIDEST_STEP, _STEP_OF_ONE_MACHINE / math.sqrt(fleet.total))
    step /= max(1.0, fleet.repair.cv / _FINER_ABOVE_CV)
    down = single_server.stationary(births, *distributions.atoms(fleet.repair, step))
    arrivals = down * births
    queue = Queue(
        waiting=float(down[1:] @ counts[:-1]),
        p_wait=float(arrivals[1:].sum() / arrivals.sum()),
        p_all_busy=min(1.0, float(down[1:].sum())),
    )
    why = "with one post, the chain embedded at the ends of repairs holds for any repair law"
    return Steady(fleet, why, 0, down, lambda: queue)
