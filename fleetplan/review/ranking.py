"""Actions in order of their worth, and the order in which to take them."""

from __future__ import annotations

from collections.abc import Iterable

from fleetplan.model.goals import Costs
from fleetplan.review.results import Action, ActionKind

_LIKE_WORTH = 2 / 3  # of a general action's worth: about as much as a log can tell two apart by


def _worth(action: Action, costs: Costs) -> float:
    """In money where that prices all of an action's worth; or else in hours, or in failures."""
    if action.saving_per_year is not None and (costs.downtime or action.hours_per_year is None):
        return action.saving_per_year
    return action.hours_per_year or action.failures_per_year or 0.0


def ranked(actions: Iterable[Action], costs: Costs) -> tuple[Action, ...]:
    """The one that is worth most first."""
    return tuple(sorted(actions, key=lambda action: _worth(action, costs), reverse=True))


def advised(actions: Iterable[Action], costs: Costs, *, has_spares: bool) -> tuple[Action, ...]:
    """Those that pay, with a specific action before a general one of like worth.

    No log shows that a spare could stand in, so it takes a spare or its cost to advise one.
    """
    spare_stands_in = has_spares or costs.spare or costs.spare_capital
    paying = [
        action
        for action in actions
        if (action.saving_per_year or 0) >= 0
        and action.range[1] > 0
        and (spare_stands_in or action.kind != ActionKind.SPARES)
    ]

    def promise(action: Action) -> float:
        return _worth(action, costs) * (1 if action.specific else _LIKE_WORTH)

    return tuple(sorted(paying, key=promise, reverse=True))
