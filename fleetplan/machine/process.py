"""A state model as a semi-Markov process: where each state leads, and how long it lasts."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fleetplan.markov import chains, renewal
from fleetplan.model.errors import quoted, refuse
from fleetplan.model.results import Array
from fleetplan.model.state_model import StateModel, Transition


class Process:
    """Arrays are by state, or by edge for the transitions that can happen. State 0 is the start."""

    def __init__(self, model: StateModel) -> None:
        self.names = [state.name for state in model.states]
        self.up = np.array([state.up for state in model.states])
        index = {name: position for position, name in enumerate(self.names)}
        self.edges = [move for move in model.transitions if move.possible]
        self.origins = np.array([index[move.origin] for move in self.edges], dtype=int)
        self.targets = np.array([index[move.target] for move in self.edges], dtype=int)
        self.exits: list[list[int]] = [[] for _ in self.names]
        for edge, origin in enumerate(self.origins.tolist()):
            self.exits[origin].append(edge)
        self.chances = np.zeros(len(self.edges))
        self.stays = np.full(len(index), math.inf)
        for state, exits in enumerate(self.exits):
            if exits:
                self.chances[exits], self.stays[state] = _leaving([self.edges[e] for e in exits])
        self.failing = self.up[self.origins] & ~self.up[self.targets]

    def jumps(self) -> chains.Matrix:
        """The chance that each state is followed by each other."""
        size = len(self.names)
        matrix = sparse.csr_array((self.chances, (self.origins, self.targets)), (size, size))
        matrix.eliminate_zeros()
        return matrix

    def time_to_failure(self) -> float | None:
        """The mean time to the first down state; None unless one is sure to come."""
        if not self.up[0]:
            return 0.0
        stopped = sparse.csr_array(self.jumps().multiply(self.up[:, None]))
        stopped.eliminate_zeros()
        live = chains.reachable(stopped, 0)
        if any(self.up[live[trap]].any() for trap in chains.closed_classes(stopped[live][:, live])):
            return None
        visits = chains.until_absorbed(stopped, 0, ~self.up)
        running = live[self.up[live]]
        mean = float(visits[running] @ self.stays[running])
        return mean if mean < math.inf else None


def _leaving(moves: list[Transition]) -> tuple[Array, float]:
    """The chance of each way out of a state, and the mean stay."""
    means = np.array([move.mean for move in moves])
    if moves[0].probability is not None or len(moves) == 1:
        chances = np.array([move.probability or 1.0 for move in moves])
        return chances / chances.sum(), float(chances @ means / chances.sum())
    if all(move.law().memoryless for move in moves):
        stay = 1 / float((1 / means).sum())
        return stay / means, stay
    wins = renewal.race([(move.mean, move.law()) for move in moves])
    chances = np.array([weights.sum() for _, weights in wins])
    return chances / chances.sum(), float(sum(times @ weights for times, weights in wins))


class StateShares(NamedTuple):
    """The long run from the start state. `classes` are the sets of states that it may end in."""

    shares: Array
    visits: Array  # stays that end, per hour
    classes: list[Array]
    reached: Array


def long_run(jumps: chains.Matrix, stays: Array, names: list[str]) -> StateShares:
    """The long run of a process with these jumps and mean stays, from state 0."""
    live = chains.reachable(jumps, 0)
    classes = [live[members] for members in chains.closed_classes(jumps[live][:, live])]
    shares = np.zeros(len(stays))
    visits = np.zeros(len(stays))
    ends = np.zeros(len(stays), bool)
    ends[np.concatenate(classes)] = True
    entered = chains.until_absorbed(jumps, 0, ends) if len(classes) > 1 else None
    for members in classes:
        chance = 1.0 if entered is None else entered[members].sum()
        if np.isinf(stays[members]).any():
            shares[members] = chance
            continue
        embedded = chains.stationary(jumps[members][:, members])
        cycle = float(embedded @ stays[members])
        if not cycle:
            ring = quoted(names[member] for member in members)
            raise refuse(
                f"No time passes in the states {ring}. Give one of them a Mean time.", "transitions"
            )
        visits[members] = chance * embedded / cycle
        shares[members] = visits[members] * stays[members]
    return StateShares(shares, visits, classes, live)
