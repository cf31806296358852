"""A Markov or semi-Markov model of one machine."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from fleetplan.model import limits
from fleetplan.model.errors import SUM_TOLERANCE, Checks, refuse
from fleetplan.model.laws import Law, law_of
from fleetplan.model.rates import mean_time


@dataclass(frozen=True, kw_only=True)
class State:
    """`up` if the machine works in it, `busy` if a repairer does; `cost` is per hour."""

    name: str
    up: bool
    busy: bool = False
    cost: float = 0.0

    def __post_init__(self) -> None:
        checks = Checks()
        checks.number("cost", self.cost)
        checks.finish()


@dataclass(frozen=True, kw_only=True)
class Transition:
    """With a `probability` it is a branch, and its time is that given the branch; else it races."""

    origin: str
    target: str
    rate: float | None = None
    mean_time: float | None = None
    distribution: str | None = None
    cv: float | None = None
    probability: float | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        checks.number("rate", self.rate, positive=bool(self.probability))
        checks.number("mean_time", self.mean_time, positive=self.probability is None)
        checks.share("probability", self.probability)
        if self.rate is None and self.mean_time is None:
            checks.add(f"The transition {self} has no time. Give Rate or Mean time.", "rate")
        with checks.at():
            self.law()
        checks.finish()
        mean_time(self.mean_time, self.rate, ("mean_time", "rate"))

    def __str__(self) -> str:
        return f"from '{self.origin}' to '{self.target}'"

    def law(self) -> Law:
        """The law of its time."""
        return law_of(self.distribution, self.cv)

    @property
    def mean(self) -> float:
        """Its mean time in hours; infinite at a rate of 0."""
        if self.mean_time is not None:
            return self.mean_time
        return 1 / self.rate if self.rate else math.inf

    @property
    def possible(self) -> bool:
        """Whether it can ever be taken."""
        return self.probability != 0 and self.mean < math.inf


@dataclass(frozen=True, kw_only=True)
class StateModel:
    """The first state is the start."""

    states: Sequence[State]
    transitions: Sequence[Transition]

    def __post_init__(self) -> None:
        if len(self.states) > limits.STATES:
            limit = f"the limit of {limits.STATES:,}"
            raise refuse(f"The model has {len(self.states):,} states, above {limit}.", "states")
        checks = Checks()
        names = set[str]()
        checks.unique("states", [state.name for state in self.states], names)
        leaving: dict[str, list[int]] = defaultdict(list)
        for index, move in enumerate(self.transitions):
            leaving[move.origin].append(index)
            for end, name in (("origin", move.origin), ("target", move.target)):
                if name not in names:
                    hint = checks.hint(name, (state.name for state in self.states))
                    checks.add(
                        f"'{name}' is not among the states. {hint}", f"transitions.{index}.{end}"
                    )
        for name, indices in leaving.items():
            self._check_exits(checks, name, indices)
        checks.finish()

    def _check_exits(self, checks: Checks, name: str, indices: list[int]) -> None:
        moves = [self.transitions[index] for index in indices]
        shares = [move.probability for move in moves]
        fixed = sorted(
            move.mean for move in moves if move.law().name == "constant" and move.possible
        )
        if None not in shares:
            total = sum(share or 0 for share in shares)
            if abs(total - 1) > SUM_TOLERANCE:
                checks.add(
                    f"The probabilities of leaving '{name}' add up to {total:.7g}, but must add "
                    "up to 1.",
                    f"transitions.{indices[0]}.probability",
                )
        elif any(share is not None for share in shares):
            checks.add(
                f"The rows leaving '{name}' mix racing and branching. Give a Probability to all "
                "of them, or to none.",
                f"transitions.{indices[shares.index(None)]}.probability",
            )
        elif len(fixed) > 1 and fixed[0] == fixed[1]:
            checks.add(
                f"Two constant times leave '{name}' at the same moment, so neither wins. "
                "Give the rows a Probability each.",
                f"transitions.{indices[0]}.origin",
            )
