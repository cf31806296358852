"""What could be done about a log's failures, and what each would save by the record alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fleetplan.model.errors import quoted
from fleetplan.model.goals import Costs
from fleetplan.model.record import NO_CAUSE
from fleetplan.model.results import Array
from fleetplan.review.failures import FEWEST_FAILURES, LoggedFailures
from fleetplan.review.repeats import RepeatedStops
from fleetplan.review.results import Action, ActionKind, Contributor, Range
from fleetplan.review.shrinking import lengths_ahead

FEWEST_OF_A_CAUSE = 5
"""The failures that it takes to rank a cause."""
CATCH_ALL = 0.8
"""A cause with this share of the failures says little of them."""

_HALF = 0.5
_FIFTH = 0.2
_WORST_MACHINES = 5
_LEAST_WORTH = 0.005  # the share of today's loss under which an action is not listed
_MOST_CAUSES = 3
_LETTERS_OF_NAMES = 45  # in an action's text; its subject has them all


class Removed(NamedTuple):
    """Shares of the failures, of their hours of each kind, and of the money spent on them."""

    downtime: float
    failures: float = 0.0
    repair: float = 0.0
    other: float = 0.0
    spend: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Lever:
    """An action, as what it `removes` of the record.

    `doubt` holds equally likely factors on its worth, from resampling the log.
    """

    kind: ActionKind
    subject: str
    text: str
    assumes: str
    specific: bool = True
    removes: Removed
    doubt: Array = field(repr=False)


def range_of(draws: Array) -> Range:
    """The middle 90% of equally likely values."""
    low, high = np.quantile(draws, [0.05, 0.95])
    return float(low), float(high)


def _part(values: Array | None, chosen: Array) -> float:
    """The share of `values` that the `chosen` stops have."""
    return float(values[chosen].sum() / values.sum()) if values is not None and values.any() else 0


def _fewer(record: LoggedFailures, chosen: Array, failures: float, downtime: float) -> Removed:
    """All the shares that go with those two, where what goes is like the `chosen` stops."""
    of_hours = downtime / (_part(record.weights, chosen) or 1)
    of_failures = failures / (_part(record.stops.failures, chosen) or 1)
    return Removed(
        failures=failures,
        downtime=downtime,
        repair=of_hours * _part(record.repair, chosen),
        other=of_hours * _part(record.other, chosen),
        spend=of_failures * _part(record.cost, chosen),
    )


def named_causes(causes: Sequence[Contributor]) -> list[Contributor]:
    """Without the stops that give none."""
    return [cause for cause in causes if cause.name != NO_CAUSE]


def _causes(record: LoggedFailures, causes: Sequence[Contributor]) -> Iterator[Lever]:
    named = named_causes(causes)
    if len(named) < 2:  # one cause for all failures says nothing of them
        return
    recurring = [cause for cause in named if cause.failures >= FEWEST_OF_A_CAUSE]
    for cause in recurring[:_MOST_CAUSES]:
        chosen = record.stops.cause == cause.code
        yield Lever(
            kind=ActionKind.CAUSE,
            subject=cause.name,
            text=f"Halve the {quoted([cause.name])} failures",
            assumes="Half of these failures are prevented, and no others take their place.",
            specific=cause.failures < CATCH_ALL * record.count,
            removes=_fewer(
                record, chosen, _HALF * cause.failure_share_ahead, _HALF * cause.share_ahead
            ),
            doubt=record.doubt(record.stakes * chosen),
        )


def _named(names: Sequence[str]) -> str:
    """`'A', 'B' and 'C'`, or as many as fit and a count of the others."""
    fitting = int(np.sum(np.cumsum([len(name) for name in names]) <= _LETTERS_OF_NAMES))
    if 1 < fitting == len(names):
        return f"{quoted(names[:-1])} and {quoted(names[-1:])}"
    return quoted(names, max(1, fitting))


def _machines(record: LoggedFailures, machines: Sequence[Contributor]) -> Iterator[Lever]:
    standing_out = [machine for machine in machines if machine.stands_out]
    worst = standing_out[:_WORST_MACHINES]
    others = record.line.machines_now - len(standing_out)
    if not worst or others < 1:
        return

    def excess(share: str) -> float:
        usual = (1 - sum(getattr(machine, share) for machine in standing_out)) / others
        return float(sum(max(0.0, getattr(machine, share) - usual) for machine in worst))

    chosen = np.isin(record.stops.machine, [machine.code for machine in worst])
    removes = _fewer(record, chosen, excess("failure_share_ahead"), excess("share_ahead"))
    # What they would still lose at the usual rate is well known, so all the doubt is the excess's.
    their_share = sum(machine.share_ahead for machine in worst)
    doubt = 1 + (record.doubt(record.stakes * chosen) - 1) * their_share / removes.downtime
    names = [machine.name for machine in worst]
    yield Lever(
        kind=ActionKind.MACHINES,
        subject=", ".join(names),
        text=f"Bring {_named(names)} to the usual rate",
        assumes="Those machines can be made as good as the others. One that only works harder, or "
        "is of another kind, cannot.",
        removes=removes,
        doubt=np.maximum(doubt, 0),
    )


def _repeats(record: LoggedFailures, repeats: RepeatedStops | None) -> Iterator[Lever]:
    if not (repeats and repeats.summary.stands_out):
        return
    summary, repeated = repeats
    timed = record.hours > 0
    usual, repeat = lengths_ahead(repeated[timed].astype(int), record.hours[timed], 2, 0.0)
    downtime = summary.excess * repeat / (summary.share * repeat + (1 - summary.share) * usual)
    downtime = min(downtime, _part(record.weights, repeated))
    yield Lever(
        kind=ActionKind.REPEATS,
        subject=f"within {summary.within_h:g} h",
        text="End the excess of repeat failures",
        assumes="The repeats beyond chance come of repairs that did not hold, and are not one "
        "stop that was logged twice.",
        removes=_fewer(record, repeated, summary.excess, downtime),
        doubt=record.doubt(repeated - summary.by_chance * record.stops.failures)
        * record.doubt(record.stakes)
        / record.doubt(record.stops.failures),
    )


def _times(record: LoggedFailures) -> Iterator[Lever]:
    if not (total := record.stops.inside.sum()):
        return
    yield Lever(
        kind=ActionKind.OTHER_TIME,
        subject="parts, travel and idle time",
        text="Halve the time for parts, travel and standing idle",
        assumes="Half of the time that is neither repair nor a wait for a post can go.",
        removes=Removed(downtime=_HALF * record.other.sum() / total, other=_HALF),
        doubt=record.doubt(record.other),
    )
    if record.divided:
        text = "Repair a fifth quicker"
        assumes = "Every repair takes a fifth less time, and holds as well."
    else:
        text = "Make every stop a fifth shorter"
        assumes = "The log does not tell repair from waiting, so the fifth may come from either."
    yield Lever(
        kind=ActionKind.REPAIR_TIME,
        subject="all repairs",
        text=text,
        assumes=assumes,
        specific=False,
        removes=Removed(downtime=_FIFTH * record.repair.sum() / total, repair=_FIFTH),
        doubt=record.doubt(record.repair),
    )


def levers_of(
    record: LoggedFailures,
    machines: Sequence[Contributor],
    causes: Sequence[Contributor],
    repeats: RepeatedStops | None,
) -> list[Lever]:
    """All that the log gives ground for, and that are worth listing."""
    if record.count < FEWEST_FAILURES:
        return []
    levers = [
        *_causes(record, causes),
        *_machines(record, machines),
        *_repeats(record, repeats),
        *_times(record),
    ]
    return [lever for lever in levers if lever.removes.downtime >= _LEAST_WORTH]


def _spend_saved(record: LoggedFailures, lever: Lever) -> float | None:
    """What would go of a year of the log's own costs."""
    if record.cost is None or not record.cost.any():
        return None
    return lever.removes.spend * float(record.cost.sum()) * record.line.to_a_year


def by_the_record(record: LoggedFailures, lever: Lever, costs: Costs) -> Action:
    """The lever's share of a year's downtime, failures and money. No queue shortens with it."""
    failures = lever.removes.failures * record.count * record.line.to_a_year
    hours = lever.removes.downtime * record.hours_a_year if record.hours.any() else None
    spend = _spend_saved(record, lever)
    if costs.repair or (costs.downtime and hours is not None):
        saving: float | None = costs.downtime * (hours or 0.0) + costs.repair * failures
    else:
        saving = spend if hours is None else None
    measure = next(each for each in (hours, saving, failures) if each is not None)
    return Action(
        kind=lever.kind,
        subject=lever.subject,
        text=lever.text,
        assumes=lever.assumes if hours is None else f"{lever.assumes} The queue is not counted.",
        specific=lever.specific,
        hours_per_year=hours,
        range=range_of(measure * lever.doubt),
        failures_per_year=failures,
        spend_per_year=spend,
        saving_per_year=saving,
        saving_range=None if saving is None else range_of(saving * lever.doubt),
    )
