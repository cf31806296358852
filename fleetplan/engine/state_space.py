"""The Markov chain of a shop whose times are all exponential."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fleetplan.engine.chain import BirthDeath, Chain, Leg
from fleetplan.engine.moves import PLACES, Rules, classes_of
from fleetplan.engine.shop import Shop
from fleetplan.engine.steady import Flow
from fleetplan.markov.chains import Matrix
from fleetplan.model.results import Array

_WORK_AN_EDGE = 100  # simulated failures that take as long as finding one move


class _Edge(NamedTuple):
    origin: int
    target: int
    rate: float
    row: int
    counts: tuple[Flow, ...]


class _TooManyStates(Exception):
    """The chain outgrew its budget."""


class FullChain(Chain):
    """Every state that the shop can reach during any of `legs`."""

    def __init__(self, shop: Shop, legs: Sequence[Leg], most: int, down_now: Sequence[int]) -> None:
        super().__init__()
        self.shop = shop
        self.rules = Rules(shop)
        self.states = [self.rules.empty]
        self.edges: dict[Leg, list[_Edge]] = {leg: [] for leg in legs}
        index = {self.states[0]: 0}
        downs = []
        for origin, state in enumerate(self.states):
            downs.append(self.rules.down(state))
            for leg, edges in self.edges.items():
                for rate, (after, row, counts) in self.rules.moves(state, downs[-1], leg):
                    target = index.setdefault(after, len(self.states))
                    if target == len(self.states):
                        self.states.append(after)
                    edges.append(_Edge(origin, target, rate, row, counts))
            if len(self.states) > most:
                raise _TooManyStates
        cuts = np.cumsum([len(fleet.kinds) for fleet in shop.fleets])[:-1]
        self.kind_down = np.split(np.array(downs), cuts, axis=1)
        self.work = _WORK_AN_EDGE * sum(map(len, self.edges.values()))
        start = self.rules.empty
        for kind in sorted(down_now):  # The classes of a fleet with one job are its kinds.
            start = self.rules.failed(start, kind, legs[0]).after
        self.start = index[start]

    def rates(self, leg: Leg) -> Matrix:
        """The rates from each state to each other. A repair in no time may change nothing."""
        moves = [edge[:3] for edge in self.edges[leg] if edge.origin != edge.target]
        origins, targets, rates = np.array(moves).reshape(-1, 3).T
        shape = len(self.states), len(self.states)
        return sparse.csr_array((rates, (origins.astype(int), targets.astype(int))), shape)

    def figures(self, leg: Leg) -> tuple[Array, Array]:
        """By state: every job's `Flow`, and whether each crew's posts are all busy."""
        states = self.states
        classes = self.rules.classes
        flows = np.zeros((len(states), classes[-1].row + 1, len(Flow)))
        for edge in self.edges[leg]:
            for flow in edge.counts:
                flows[edge.origin, edge.row, flow] += edge.rate
        busy = np.zeros((len(states), len(self.shop.crews)))
        outside = np.array([state.outside for state in states]).reshape(len(states), -1, PLACES)
        for index, (_, _, row, job, _) in enumerate(classes):
            delayed, calling, called = outside[:, index].T
            lines = [state.lines[job.crew] for state in states]
            begun = (line[: self.rules.begun(line, leg.posts[job.crew])] for line in lines)
            working = np.array([line.count(index) for line in begun])
            waiting = np.array([line.count(index) for line in lines]) - working
            busy[:, job.crew] += working * job.posts
            flows[:, row, Flow.WAITING] += waiting + calling
            flows[:, row, Flow.AT_WORK] += working
            flows[:, row, Flow.AWAY] += calling + called
            flows[:, row, Flow.QUEUED] += waiting
            flows[:, row, Flow.HELD_UP] += calling
            flows[:, row, Flow.IN_HAND] += working + called
            flows[:, row, Flow.DELAYED] += delayed
            if job.part is not None:
                wanting = np.array([state.wanting[job.part].count(index) for state in states])
                flows[:, row, Flow.WANTING] += wanting
                flows[:, row, Flow.FOR_PART] += wanting
        return flows, busy >= leg.posts


def _log_placings(shop: Shop) -> float:
    """The ways to spread each kind of machine over its jobs' places, times those of the shelves."""
    ways = sum(math.log(shelf.stock + 1) for shelf in shop.parts)
    for fleet in shop.fleets:
        places = sum(
            bool(job.mttr) + bool(job.delay) + bool(shop.crews[job.crew].call_out)
            for job in fleet.jobs()
        )
        for kind in fleet.kinds:
            ways += math.log(math.comb(kind.number + fleet.spares + places, places))
    return ways


def _log_orders(shop: Shop, crew: int) -> float:
    """The orders in which a crew's fullest queue can stand."""
    staff = shop.crews[crew]
    classes = [each for each in classes_of(shop) if each.job.crew == crew and each.job.mttr]
    if staff.call_out is not None or len({each.rank for each in classes}) != 1:
        return 0.0
    jobs = Counter(each.group for each in classes)
    numbers = [kind.number for fleet in shop.fleets for kind in fleet.kinds]
    waiting = {group: numbers[group] for group in jobs}
    for _ in range(min(0 if staff.week else staff.posts, sum(waiting.values()))):
        waiting[max(waiting, key=waiting.__getitem__)] -= 1
    each = sum(n * math.log(jobs[group]) - math.lgamma(n + 1) for group, n in waiting.items())
    return math.lgamma(sum(waiting.values()) + 1) + each


def _surely_exceeds(shop: Shop, most_states: int) -> bool:
    """A quick test, by lower bounds on the number of states."""
    most = math.log(most_states)
    if _log_placings(shop) > most:
        return True
    return any(_log_orders(shop, crew) > most for crew in range(len(shop.crews)))


def _is_birth_death(shop: Shop) -> bool:
    job, *others = shop.fleets[0].jobs()
    if others or shop.parts or len(shop.fleets) > 1 or shop.fleets[0].mixed:
        return False
    return job.mttr > 0 and not job.delay and job.posts == 1 and shop.crews[0].call_out is None


_birth_death = lru_cache(maxsize=4)(BirthDeath)  # It serves every staffing that a search tries.


def chain_of(
    shop: Shop, legs: Sequence[Leg], most_states: int, down_now: Sequence[int] = ()
) -> Chain | None:
    """None if the shop has no chain, or if one beyond birth and death needs over `most_states`."""
    if not shop.has_chain:
        return None
    if _is_birth_death(shop):
        return _birth_death(shop.fleets[0]._replace(posts=0, week=()), len(down_now))
    if not most_states or _surely_exceeds(shop, most_states):
        return None
    try:
        return FullChain(shop, list(dict.fromkeys(legs)), most_states, down_now)
    except _TooManyStates:
        return None
