"""What `optimise` reports."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fleetplan.engine.measures import Measures
from fleetplan.estimate.results import Fit
from fleetplan.model.results import Result, flat, internal, optional
from fleetplan.plan.space import Point


@dataclass(frozen=True, kw_only=True)
class Option(Measures):
    """One configuration with its cost, which is None where no cost was given."""

    cost_per_h: float | None
    cost_split_per_h: Mapping[str, float] | None
    meets_targets: bool
    shop_cost_split_per_h: Mapping[str, float] | None = optional()
    replayed_kpm: float | None = optional()
    point: Point = internal()


@dataclass(frozen=True, kw_only=True)
class Variation:
    """The best plan under a changed input; all None if none then meets the targets."""

    posts: int | None = None
    spares: int | None = None
    posts_by_shift: Mapping[str, int] | None = optional()
    posts_by_crew: Mapping[str, int] | None = optional()
    call_out: bool | None = optional()
    stock: Mapping[str, int] | None = optional()
    service_every_h: Mapping[str, float | None] | None = optional()
    kpm: float | None = None
    cost_per_year: float | None = None


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """The best plan with one input 20% lower, and 20% higher."""

    input: str
    lower: Variation
    higher: Variation


@dataclass(frozen=True, kw_only=True)
class Improvement:
    """What halving a failure mode, or adding a post, would gain."""

    change: str
    kpm_gain: float
    saving_per_year: float | None


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """The fleets that were planned together, with their cost and saving in all."""

    fleets: tuple[str, ...]
    cost_per_h: float | None
    saving_per_year: float | None


@dataclass(frozen=True, kw_only=True)
class Doubt:
    """The fewest and the most posts that may well be best, and what would settle it."""

    posts: tuple[int, ...]
    risk_of_today_per_year: float | None  # the mean loss against the best, if today's is kept
    safest_posts: int | None  # the recommended posts
    more_log_h: float
    limited_by: str


@dataclass(frozen=True, kw_only=True)
class Replay:
    """The plan on the log's own failures. `picks` is set if another option did better there."""

    fewer_hours_down: float | None
    picks: Option | None


@dataclass(frozen=True, kw_only=True)
class ServiceRange:
    """The intervals at which a service costs within 1% of the plan. None stands for never.

    The saving is against At most, or else against never; None where a simulation cannot see it.
    """

    shortest_h: float | None
    longest_h: float | None
    at_most_h: float | None
    by_date: bool
    saving_per_year: float | None
    mtbf_from_log: bool = internal()  # that of a failure which it renews


@dataclass(frozen=True)
class Condition:
    """What the advice rests on that the inputs cannot show, and the flags that would settle it."""

    text: str
    flags: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """The recommendation. It is None when no option meets the targets.

    `kpm_gain_from_ample_posts` is what a post for every job, on every shift, would add to it.
    `cheaper_but_behind` is the cheapest option seen that fails only to keep up with planned work.
    `stock_chosen` names the shop's parts whose stock was the plan's to choose.
    """

    BRIEF = ("name", "recommended", "saving_per_year")

    name: str
    objective: str
    currency: str
    recommended: Option | None
    today: Option | None
    options: tuple[Option, ...]
    saving_per_year: float | None
    proven: bool
    saving_from_sharing_per_year: float | None = None
    conditions: tuple[Condition, ...] = ()
    missing_cost: str | None = optional()
    kpm_gain_from_ample_posts: float | None = optional()
    cheaper_but_behind: Option | None = optional()
    service_ranges: Mapping[str, ServiceRange] | None = optional()
    stock_chosen: tuple[str, ...] = internal()
    kept_because: str | None = optional()
    chance_to_pay: float | None = optional()
    best_action: Any = optional()
    shop: Sharing | None = optional()
    best_reachable: Option | None = optional()
    limited_by: str | None = optional()
    too_close_to: Option | None = optional()
    downtime_cost_range: tuple[float, float | None] | None = optional()
    sensitivity: tuple[Sensitivity, ...] | None = optional()
    confidence: Mapping[int, float] | None = optional()
    doubt: Doubt | None = optional()
    replay: Replay | None = optional()
    intervals: Mapping[str, tuple[float, float]] | None = optional()
    if_exponential: Mapping[str, Any] | None = optional()
    improvements: tuple[Improvement, ...] | None = optional()
    fit: Fit | None = optional()
    warnings: tuple[str, ...] = ()

    @property
    def contradicted(self) -> bool:
        """Whether the log and the model at today's posts disagree."""
        return bool(self.fit and self.fit.agreement and not self.fit.agreement.agrees)

    def rows(self) -> list[dict[str, Any]]:
        return [
            flat(option)
            | {"recommended": option is self.recommended, "today": option is self.today}
            for option in self.options
        ]
