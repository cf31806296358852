"""A fault tree."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from fleetplan.model import limits
from fleetplan.model.errors import Checks, quoted, refuse
from fleetplan.model.rates import check_rates, mean_time


@dataclass(frozen=True, kw_only=True)
class Event:
    """A basic event: a fixed probability, or a failure rate with an optional MTTR."""

    name: str
    probability: float | None = None
    failure_rate: float | None = None
    mtbf: float | None = None
    mttr: float | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        checks.share("probability", self.probability)
        check_rates(checks, self)
        checks.finish()
        if (self.probability is None) == (self.mean_life is None):
            raise refuse(
                f"The event '{self.name}' needs either a Probability, or a Failure rate or MTBF.",
                "probability",
            )
        if self.mttr and not self.mean_life:
            raise refuse(f"The event '{self.name}' has a Probability, so MTTR has no use.", "mttr")

    @property
    def mean_life(self) -> float | None:
        """Mean hours to the event; None for one with a fixed probability."""
        return mean_time(self.mtbf, self.failure_rate, ("mtbf", "failure_rate"))


@dataclass(frozen=True, kw_only=True)
class Gate:
    """It occurs when `needs` of its inputs do. `inputs` are names separated by commas."""

    name: str
    type: str
    inputs: str
    names: tuple[str, ...] = field(init=False)
    needs: int = field(init=False)

    def __post_init__(self) -> None:
        names = tuple(name.strip() for name in self.inputs.split(",") if name.strip())
        word = self.type.strip().casefold()
        vote = re.fullmatch(r"(\d+) ?(?:of|out of|-of-|oo|/|з|из) ?(\d+)", word)
        needs = int(vote[1]) if vote else {"and": len(names), "or": 1}.get(word)
        if len(set(names)) < len(names) or not names:
            raise refuse(f"The gate '{self.name}' must list each of its inputs once.", "inputs")
        if needs is None:
            raise refuse(f"Type is '{self.type}', but must be AND, OR or like 2 of 3.", "type")
        if vote and not 1 <= needs <= int(vote[2]) == len(names):
            raise refuse(
                f"The gate '{self.name}' is '{self.type}', but has {len(names)} inputs. "
                f"Write k of {len(names)}, with k from 1 to {len(names)}.",
                "type",
            )
        object.__setattr__(self, "names", names)
        object.__setattr__(self, "needs", needs)


@dataclass(frozen=True, kw_only=True)
class FaultTree:
    """`upwards` lists each gate after those that feed it, so the top is last."""

    gates: Sequence[Gate]
    events: Sequence[Event]
    upwards: tuple[Gate, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if len(self.events) > limits.EVENTS:
            limit = f"the limit of {limits.EVENTS:,}"
            raise refuse(f"The tree has {len(self.events):,} events, above {limit}.", "events")
        checks = Checks()
        names = set[str]()
        checks.unique("events", [event.name for event in self.events], names)
        checks.unique("gates", [gate.name for gate in self.gates], names)
        known = sorted(names)
        for index, gate in enumerate(self.gates):
            for name in gate.names:
                if name not in names:
                    hint = checks.hint(name, known)
                    checks.add(
                        f"'{name}' is neither a gate nor an event. {hint}", f"gates.{index}.inputs"
                    )
        rows = {gate.name: index for index, gate in enumerate(self.gates)}
        fed = {name for gate in self.gates for name in gate.names}
        tops = [name for name in rows if name not in fed]
        if len(tops) > 1:
            checks.add(
                f"The gates {quoted(tops)} feed no other, but a tree has one top gate. "
                "Join them under one.",
                f"gates.{rows[tops[1]]}.name",
            )
        try:
            order = TopologicalSorter({gate.name: gate.names for gate in self.gates}).static_order()
            upwards = tuple(self.gates[rows[name]] for name in order if name in rows)
        except CycleError as error:
            ring = error.args[1][1:]
            checks.add(
                f"The gates {quoted(ring)} form a cycle. Remove one of its links.",
                f"gates.{rows[ring[0]]}.inputs",
            )
        checks.finish()
        object.__setattr__(self, "upwards", upwards)
