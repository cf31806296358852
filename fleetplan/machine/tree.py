"""Solves a fault tree: its top event, cut sets and the importance of each event."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fleetplan.machine.diagrams import FALSE, TRUE, CutSets, Functions, TooLarge
from fleetplan.model.errors import Checks, quoted, refuse
from fleetplan.model.fault_tree import Event, FaultTree
from fleetplan.model.results import Result, internal
from fleetplan.model.state_model import State, StateModel, Transition

CUT_SETS = 1000  # that are listed, unless more are asked for
_ROUNDING = 1e-12  # of the top's probability
_FIXED: dict[float | None, int] = {0: FALSE, 1: TRUE}


@dataclass(frozen=True, kw_only=True)
class TreeResult(Result):
    """`probability` is that of failing within the horizon, or without one, of being down."""

    BRIEF = ("top", "probability", "cut_set_count")

    method: str
    top: str
    horizon_h: float | None
    probability: float
    mtbf_h: float | None
    mttr_h: float | None
    cut_sets: tuple[tuple[str, ...], ...]
    cut_set_probabilities: tuple[float, ...]
    cut_set_count: int | None
    importance: Mapping[str, Mapping[str, float | None]]
    warnings: tuple[str, ...]
    model: FaultTree = internal()

    def rows(self) -> list[dict[str, Any]]:
        """A row for each event."""
        return [{"event": name, **figures} for name, figures in self.importance.items()]


def _variable_order(tree: FaultTree) -> tuple[list[Event], dict[str, list[str]]]:
    """Depth first, small inputs before large: that keeps the diagram small and quick to build."""
    events = {event.name: event for event in tree.events}
    inputs = {}
    sizes = dict.fromkeys(events, 1)
    for gate in tree.upwards:
        sizes[gate.name] = sum(sizes[name] for name in gate.names)
        inputs[gate.name] = sorted(gate.names, key=sizes.__getitem__)
    seen = dict[str, None]()
    pending = [tree.upwards[-1].name]
    while pending:
        if (name := pending.pop()) not in seen:
            seen[name] = None
            pending += reversed(inputs.get(name, ()))
    return [events[name] for name in seen if name in events], inputs


class Structure:
    """The tree's top event as a function of `events`, which are those that it uses."""

    def __init__(self, tree: FaultTree, *, fixed: bool = False) -> None:
        """With `fixed`, certain and impossible events are no variables, and so in no cut set."""
        self.tree = tree
        self.functions = Functions()
        self.events, inputs = _variable_order(tree)
        nodes = {e.name: self.functions.node(i, FALSE, TRUE) for i, e in enumerate(self.events)}
        if fixed:
            nodes |= {e.name: _FIXED[e.probability] for e in self.events if e.probability in _FIXED}
        for gate in tree.upwards:
            try:
                below = sorted(
                    (nodes[name] for name in inputs[gate.name]),
                    key=self.functions.variable.__getitem__,
                )
                self.top = nodes[gate.name] = self.functions.at_least(gate.needs, below)
            except TooLarge:
                raise refuse(
                    "The tree is too large to solve exactly: its decision diagram passes the "
                    f"limit at the gate '{gate.name}'. Share fewer events between distant "
                    "branches, or solve its subsystems one by one.",
                    "gates",
                ) from None

    def chances(self, events: Sequence[Event], horizon: float | None) -> list[float]:
        """Each event's chance of failing within the horizon, or without one, of being down."""
        checks = Checks()
        chances = []
        checks.number("horizon", horizon, positive=True)
        checks.finish()
        for event in events:
            life = event.mean_life
            if life is None:
                chances.append(event.probability or 0.0)
            elif horizon:
                chances.append(-math.expm1(-horizon / life))
            elif event.mttr:
                chances.append(event.mttr / (life + event.mttr))
            else:
                checks.add(
                    f"The event '{event.name}' has a rate but no MTTR. Give one for the long run, "
                    "or a mission time with --horizon.",
                    f"events.{self.tree.events.index(event)}.name",
                )
        checks.finish()
        return chances

    def times(self, events: Sequence[Event]) -> tuple[float, float] | None:
        """MTBF and MTTR: the top fails as often as events do while each is critical."""
        down, up, slopes = self.functions.evaluate(self.top, self.chances(events, None))
        cycles = [(event.mean_life or math.inf) + (event.mttr or 0) for event in events]
        frequency = sum(slope / cycle for slope, cycle in zip(slopes, cycles, strict=True))
        return (up / frequency, down / frequency) if frequency else None

    def single_event_model(self) -> StateModel:
        """A working state, and a down state for each event with a rate that alone fails the top."""
        singles = [self.events[index] for index in self.functions.single_causes(self.top)]
        modes = [event for event in singles if event.mean_life]
        if not modes:
            raise refuse(
                "No single event with a failure rate fails the top, so there is no state model."
            )
        start = "Working"
        while any(event.name == start for event in modes):
            start += " (start)"
        moves = [
            Transition(origin=start, target=e.name, rate=1 / (e.mean_life or 1)) for e in modes
        ]
        moves += [
            Transition(origin=e.name, target=start, mean_time=e.mttr) for e in modes if e.mttr
        ]
        down = [State(name=event.name, up=False, busy=bool(event.mttr)) for event in modes]
        return StateModel(states=(State(name=start, up=True), *down), transitions=tuple(moves))


def _warnings(
    structure: Structure, horizon: float | None, count: int | None, listed: int
) -> Iterator[str]:
    used = {event.name for event in structure.events}
    if unused := [event.name for event in structure.tree.events if event.name not in used]:
        yield f"These events feed no gate, and were not used: {quoted(unused)}."
    if horizon and any(event.mttr for event in structure.events):
        yield "With a horizon, events fail once and stay failed, so their MTTR is not used."
    timed = [event.mean_life is not None for event in structure.events]
    if horizon and not any(timed):
        yield "Every event has a fixed probability, so the horizon has no effect."
    if not horizon and any(timed) and not all(timed):
        yield "Events with a fixed probability count as standing conditions: they start no failure."
    if count is None:
        yield "The cut sets are too many to list. The probability is exact all the same."
    elif count > listed:
        yield (
            f"Only the likeliest {listed:,} of {count:,} cut sets are listed (--max-cut-sets). "
            "The probability is exact all the same."
        )


def _importance(top: float, chance: float, slope: float) -> dict[str, float | None]:
    """The top's probability is a line in each event's, with the slope that Birnbaum names."""
    without = top - chance * slope
    return {
        "probability": chance,
        "birnbaum": slope,
        "fussell_vesely": min(1.0, chance * slope / top) if top else None,
        "risk_achievement_worth": 1 + (1 - chance) * slope / top if top else None,
        "risk_reduction_worth": top / without if without > _ROUNDING * top else None,
    }


def solve_tree(structure: Structure, horizon: float | None, most: int = CUT_SETS) -> TreeResult:
    """The top event's probability, its `most` likeliest cut sets, and each event's importance."""
    events = structure.events
    tree = structure.tree
    chances = structure.chances(events, horizon)
    probability, _, slopes = structure.functions.evaluate(structure.top, chances)
    try:
        varying = structure
        if any(event.probability in _FIXED for event in events):
            varying = Structure(tree, fixed=True)
        sets = CutSets(varying.functions, varying.top)
        count = sets.count()
        listed = list(islice(sets.likeliest_first(chances), most))
    except TooLarge:
        count = None
        listed = []
    row = {event.name: index for index, event in enumerate(tree.events)}
    named = [
        tuple(sorted((events[i].name for i in members), key=row.__getitem__)) for members in listed
    ]
    times = None if horizon else structure.times(events)
    ranked = sorted(zip(events, chances, slopes, strict=True), key=lambda each: -each[1] * each[2])
    return TreeResult(
        method="exact",
        top=tree.upwards[-1].name,
        horizon_h=horizon,
        probability=probability,
        mtbf_h=times[0] if times else None,
        mttr_h=times[1] if times else None,
        cut_sets=tuple(named),
        cut_set_probabilities=tuple(math.prod(chances[i] for i in members) for members in listed),
        cut_set_count=count,
        importance={e.name: _importance(probability, chance, slope) for e, chance, slope in ranked},
        warnings=tuple(_warnings(structure, horizon, count, len(listed))),
        model=tree,
    )
