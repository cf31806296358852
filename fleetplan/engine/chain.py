"""What the solvers need of a shop's Markov chain, and the simplest such chain."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fleetplan.engine.calendar import calendar_of
from fleetplan.engine.fleet import ShopFleet
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Flow
from fleetplan.markov.chains import Matrix
from fleetplan.markov.transient import Evolution
from fleetplan.model.results import Array


class Leg(NamedTuple):
    """What holds during one stretch of the calendar."""

    posts: tuple[int, ...]  # by crew
    open: tuple[float, ...]  # by fleet


def legs_of(shop: Shop, *, hourly: bool = False) -> list[tuple[Leg, float]]:
    """The week's legs in order, each with its length in hours."""
    calendar = calendar_of(shop, hourly=hourly)
    legs = map(Leg, map(tuple, calendar.posts.tolist()), map(tuple, calendar.open.tolist()))
    return list(zip(legs, np.diff(calendar.edges).round(10).tolist(), strict=True))


class Chain(ABC):
    """`kind_down` has, for each fleet, the machines down by state and kind."""

    kind_down: list[Array]
    start: int = 0
    work: int = 0  # what building it took, in simulated failures

    def __init__(self) -> None:
        self._evolutions: dict[Leg, Evolution] = {}

    @abstractmethod
    def rates(self, leg: Leg) -> Matrix:
        """The rates from each state to each other."""

    @abstractmethod
    def figures(self, leg: Leg) -> tuple[Array, Array]:
        """By state: every job's `Flow`, and whether each crew's posts are all busy."""

    def down(self, fleet: int = 0) -> Array:
        """The number of a fleet's machines that are down, by state."""
        return np.asarray(self.kind_down[fleet].sum(axis=1))

    def evolution(self, leg: Leg) -> Evolution:
        """How the chain moves through time during a leg."""
        if leg not in self._evolutions:
            self._evolutions[leg] = Evolution(self.rates(leg))
        return self._evolutions[leg]


class BirthDeath(Chain):
    """Identical machines with one job and no delay: the state is the number down."""

    def __init__(self, fleet: ShopFleet, start: int = 0) -> None:
        super().__init__()
        self.fleet = fleet
        self.start = start
        self.kind_down = [np.arange(fleet.total + 1)[:, None]]
        self._figures: dict[Leg, tuple[Array, Array]] = {}

    def steps(self, leg: Leg) -> tuple[Array, Array]:
        """The rates of one more and one fewer down."""
        (job,) = self.fleet.jobs()
        births = self.fleet.exposed(self.down()) * leg.open[0] / job.gap
        return births, np.minimum(self.down(), leg.posts[0]) / job.mttr

    def rates(self, leg: Leg) -> Matrix:
        """The rates from each state to its neighbours."""
        births, deaths = self.steps(leg)
        return sparse.diags_array([births[:-1], deaths[1:]], offsets=[1, -1], format="csr")

    def figures(self, leg: Leg) -> tuple[Array, Array]:
        """By state: the job's `Flow`, and whether the posts are all busy."""
        if leg not in self._figures:
            down = self.down()
            births, _ = self.steps(leg)
            full = down >= leg.posts[0]
            working = np.minimum(down, leg.posts[0])
            flows = np.zeros((len(down), 1, len(Flow)))
            flows[:, 0, [Flow.PER_H, Flow.FOUND_NO_POST]] = np.c_[births, births * full]
            flows[:, 0, [Flow.WAITING, Flow.QUEUED]] = (down - working)[:, None]
            flows[:, 0, [Flow.AT_WORK, Flow.IN_HAND]] = working[:, None]
            self._figures[leg] = flows, full[:, None]
        return self._figures[leg]
