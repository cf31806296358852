"""A machine's model as the source of a fleet's MTBF and MTTR."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetplan.machine.curves import mode_names
from fleetplan.machine.process import Process
from fleetplan.machine.states import solve_states
from fleetplan.machine.tree import Structure
from fleetplan.model.errors import refuse
from fleetplan.model.fault_tree import FaultTree
from fleetplan.model.state_model import StateModel, Transition

RANKED_MODES = 20  # the commonest failure modes, for which halving is tried
Times = tuple[float, float]
"""An MTBF and an MTTR."""


class Source(NamedTuple):
    """`halved` gives the commonest failure modes, each with the times at half its rate."""

    kind: str
    mtbf: float
    mttr: float
    halved: Callable[[], Iterator[tuple[str, Times | None]]]


def _source(
    kind: str, times: Times | None, halved: Callable[[], Iterator[tuple[str, Times | None]]]
) -> Source:
    if times is None or not all(times):
        raise refuse(
            f"The {kind} gives no MTBF and MTTR, since it has no lasting cycle of failure and "
            "repair. Add its repairs, or give the fleet its own MTBF and MTTR."
        )
    return Source(kind, *times, halved)


def _halve(model: StateModel, mode: Transition) -> StateModel:
    """Twice the time to it; for a branch, half its chance, with the rest going to the others."""
    share = mode.probability or 1.0

    def changed(move: Transition) -> Transition:
        if move is mode and share == 1:
            return replace(move, rate=None, mean_time=2 * move.mean)
        if move.origin != mode.origin or share == 1:
            return move
        factor = 0.5 if move is mode else (1 - share / 2) / (1 - share)
        return replace(move, probability=min(1.0, (move.probability or 0) * factor))

    return replace(model, transitions=tuple(map(changed, model.transitions)))


def _from_states(model: StateModel) -> Source:
    def times(variant: StateModel) -> Times | None:
        result = solve_states(variant)
        return (result.mtbf_h, result.mean_downtime_h or 0.0) if result.mtbf_h else None

    def halved() -> Iterator[tuple[str, Times | None]]:
        process = Process(model)
        visits = np.array(list(solve_states(model).visits_per_h.values()))
        flow = visits[process.origins] * process.chances
        modes = mode_names(process)
        for edge in sorted(modes, key=lambda each: -flow[each])[:RANKED_MODES]:
            yield modes[edge], times(_halve(model, process.edges[edge]))

    return _source("state model", times(model), halved)


def _from_tree(tree: FaultTree) -> Source:
    structure = Structure(tree)
    events = structure.events

    def halved() -> Iterator[tuple[str, Times | None]]:
        chances = structure.chances(events, None)
        slopes = structure.functions.evaluate(structure.top, chances).slopes
        for index in np.argsort(-np.multiply(chances, slopes), kind="stable")[:RANKED_MODES]:
            event = events[index]
            if life := event.mean_life:
                better = replace(event, failure_rate=None, mtbf=2 * life)
            else:
                better = replace(event, probability=chances[index] / 2)
            yield event.name, structure.times([better if e is event else e for e in events])

    return _source("fault tree", structure.times(events), halved)


def source_of(model: StateModel | FaultTree) -> Source:
    """The MTBF and MTTR that a machine's model gives."""
    return _from_states(model) if isinstance(model, StateModel) else _from_tree(model)
