"""What a plan is judged by: costs, targets and the accuracy of a simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass

from fleetplan.model import limits
from fleetplan.model.errors import Checks
from fleetplan.model.units import HOURS_A_YEAR

PRICED = ("post", "spare", "downtime", "shortage", "repair")
_LARGEST_SEED = 2**53  # a cell holds whole numbers exactly up to here


@dataclass(frozen=True, kw_only=True)
class Costs:
    """Money per hour for a post, a spare, a machine out of service and a shortage.

    `repair` is per repair. Capital is spread over `life` years as an annuity at `discount_rate`.
    """

    post: float = 0.0
    spare: float = 0.0
    downtime: float = 0.0
    shortage: float = 0.0
    repair: float = 0.0
    post_capital: float = 0.0
    spare_capital: float = 0.0
    life: float | None = None
    discount_rate: float = 0.0
    currency: str = ""

    def __post_init__(self) -> None:
        checks = Checks()
        for name in PRICED:
            checks.number(f"{name}_cost", getattr(self, name))
        for name in ("post_capital", "spare_capital"):
            if checks.number(name, getattr(self, name)) and getattr(self, name) and not self.life:
                checks.add(
                    "Capital needs a Life in years (--life) to be spread over.",
                    name,
                    lacks=("life",),
                )
        checks.number("life", self.life, positive=True)
        checks.share("discount_rate", self.discount_rate, one=False)
        checks.finish()

    def annuity(self, capital: float) -> float:
        """Money per hour that repays `capital`: C i / (1 - (1 + i)^-life) a year."""
        if not capital or not self.life:
            return 0.0
        rate = self.discount_rate
        factor = rate / -math.expm1(-self.life * math.log1p(rate)) if rate else 1 / self.life
        return capital * factor / HOURS_A_YEAR


@dataclass(frozen=True, kw_only=True)
class Search:
    """The targets that a plan must meet, and the range to look in."""

    target_kpm: float | None = None
    target_probability: float | None = None
    min_posts: int | None = None
    max_posts: int | None = None
    max_spares: int | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        checks.share("target_kpm", self.target_kpm, zero=False)
        checks.share("target_probability", self.target_probability, zero=False)
        checks.count(self, "max_spares", 0, limits.IDENTICAL_MACHINES)
        ranged = [checks.count(self, "min_posts", 1), checks.count(self, "max_posts", 1)]
        if all(ranged) and (self.min_posts or 0) > (self.max_posts or 0):
            checks.add(
                f"Min posts is {self.min_posts}, above Max posts ({self.max_posts}). Swap them.",
                "min_posts",
            )
        checks.finish()

    @property
    def has_targets(self) -> bool:
        """Whether a plan has anything to meet."""
        return self.target_kpm is not None or self.target_probability is not None


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """A simulation runs until Kpm's 95% margin is within `precision`, and `failures` are seen."""

    seed: int = 1
    precision: float = 0.001
    failures: int = 0

    def __post_init__(self) -> None:
        checks = Checks()
        checks.count(self, "seed", 0, _LARGEST_SEED)
        checks.share("precision", self.precision, zero=False)
        checks.count(self, "failures", 0, limits.FAILURES_ASKED_FOR)
        checks.finish()


@dataclass(frozen=True, kw_only=True)
class Window:
    """The stretch of time that a forecast looks at. `start` is a day and time: `Fri 14:00`."""

    horizon: float | None = None
    down_now: int = 0
    start: str | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        checks.number("horizon", self.horizon, positive=True)
        checks.count(self, "down_now", 0)
        checks.finish()
