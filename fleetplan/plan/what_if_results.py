"""What `solve --try` reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from fleetplan.engine.measures import Performance
from fleetplan.model.results import internal

if TYPE_CHECKING:
    from fleetplan.plan.decision.compare import Difference


@dataclass(frozen=True, kw_only=True)
class Tried(Performance):
    """A fleet under the idea that is its `name`, and what that saves against today.

    Ranges hold the truth 9 times in 10; `range` is of the hours.
    """

    BRIEF = ("name", "kpm", "hours_per_year", "saving_per_year", "method")

    hours_per_year: float
    range: tuple[float, float]
    saving_per_year: float | None
    saving_range: tuple[float, float] | None
    inputs: Mapping[str, Any]
    currency: str = internal()
    works_less: bool = internal()  # it saves by giving up work, which has no price

    @classmethod
    def of(
        cls,
        name: str,
        difference: Difference,
        inputs: Mapping[str, Any],
        currency: str,
        *,
        works_less: bool,
    ) -> Tried:
        """From the idea's difference from today, and its inputs as they were understood."""
        return cls(
            **vars(replace(difference.performance, name=name)),
            hours_per_year=difference.hours_per_year,
            range=difference.hours_range,
            saving_per_year=difference.saving_per_year,
            saving_range=difference.saving_range,
            inputs=inputs,
            currency=currency,
            works_less=works_less,
        )


@dataclass(frozen=True, kw_only=True)
class WithIdeas(Performance):
    """A fleet as it is today, with the ideas that were tried on it, in the order given."""

    tried: tuple[Tried, ...]
    warnings: tuple[str, ...]
