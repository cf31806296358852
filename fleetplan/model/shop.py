"""Jobs, crews and parts, as the planner describes them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Final, Literal

from fleetplan.model import limits
from fleetplan.model.errors import Checks, label
from fleetplan.model.laws import EXPONENTIAL, Law, law_of, recorded_law, weibull_law

BEST: Final = "best"
Interval = float | Literal["best"]
"""Hours between services, or "best" for `optimise` to choose them."""


def check_interval(
    checks: Checks, every: Interval | None, at_most: float | None, prefix: str = ""
) -> None:
    """Check the interval of planned work, and the longest that is allowed."""
    every_field = f"{prefix}every"
    most_field = f"{prefix}at_most"
    is_limited = checks.number(most_field, at_most, positive=True)
    if every == BEST or not checks.number(every_field, every, positive=True):
        return
    if is_limited and (every or 0) > (at_most or 0):
        checks.add(
            f"{label(every_field)} is {every:g} h, above {label(most_field)} ({at_most:g} h). "
            "Shorten it, or write best.",
            every_field,
        )


@dataclass(frozen=True, kw_only=True)
class Job:
    """A class of failure, with an MTBF; or planned work, due after `every` hours of running.

    It takes `posts` posts of `crew` at once. `times` are recorded lengths, as a fleet's are.
    Each uses one `part`. A failure wears with a Weibull `shape`. Planned work `renews` the
    failures that it names, or "all"; `every` may be "best", up to `at_most`, and counts calendar
    time if `by_date`.
    """

    name: str
    mtbf: float | None = None
    every: Interval | None = None
    mttr: float
    distribution: str | None = None
    cv: float | None = None
    delay: float = 0.0
    crew: str | None = None
    posts: int = 1
    stops: bool = True
    priority: int | None = None
    cost: float | None = None
    part: str | None = None
    shape: float | None = None
    renews: Sequence[str] = ()
    at_most: float | None = None
    by_date: bool = False
    times: Sequence[float] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        is_list = isinstance(self.renews, Iterable) and not isinstance(self.renews, str)
        renews = self.renews if is_list else [self.renews] if self.renews else []
        object.__setattr__(self, "renews", tuple(map(str, renews)))
        checks = Checks()
        checks.number("mtbf", self.mtbf, positive=True)
        check_interval(checks, self.every, self.at_most)
        for name in ("mttr", "delay", "cost"):
            checks.number(name, getattr(self, name))
        checks.count(self, "posts", 1)
        checks.count(self, "priority", 1)
        checks.yes_no("stops", self.stops)
        checks.yes_no("by_date", self.by_date)
        checks.name("crew", self.crew)
        checks.name("part", self.part)
        if (self.mtbf is None) == (self.every is None):
            has = "neither MTBF nor" if self.mtbf is None else "both MTBF and"
            checks.add(
                f"The job '{self.name}' has {has} Every. Give MTBF for a failure, or Every for "
                "planned work.",
                "mtbf" if self.mtbf is None else "every",
                lacks=("every",),
            )
        else:
            self._check_kind(checks)
        with checks.at():
            self.law()
        with checks.at():
            self.uptime_law()
        checks.finish()

    def _check_kind(self, checks: Checks) -> None:
        """Some fields are only for failures, and others only for planned work."""
        if self.planned and self.shape is not None:
            checks.add(
                f"'{self.name}' is planned work, which has no Shape. Give it to the failure that "
                "wears.",
                "shape",
            )
        for name in () if self.planned else ("renews", "at_most", "by_date"):
            if getattr(self, name):
                checks.add(
                    f"'{self.name}' is a failure, and {label(name)} is only for planned work. "
                    "Clear it, or move it to the service.",
                    name,
                )

    @property
    def planned(self) -> bool:
        """Whether it is planned work, and no failure."""
        return self.every is not None

    @property
    def best_interval(self) -> bool:
        """Whether `optimise` is to choose the interval."""
        return self.every == BEST

    @property
    def interval(self) -> float | None:
        """Hours between two of them; None for a failure, and while it is still to be chosen."""
        return None if isinstance(self.every, str) else self.every

    def uptime_law(self) -> Law:
        """The law of the running time to this failure."""
        return EXPONENTIAL if self.shape is None else weibull_law(self.shape, "shape")

    def law(self) -> Law:
        """The law of the time that it holds its posts."""
        if self.times:
            return recorded_law(tuple(self.times))
        usual = self.planned and self.distribution is None and self.cv is None
        return law_of("constant" if usual else self.distribution, self.cv)


@dataclass(frozen=True, kw_only=True)
class Crew:
    """A pool of posts. What it leaves out comes from the fleets that it serves."""

    name: str
    posts: int | None = None
    post_cost: float | None = None
    people_per_post: float | None = None
    call_out_cost: float | None = None
    call_out_time: float | None = None
    other_work: float | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        checks.count(self, "posts", 0)
        checks.number("people_per_post", self.people_per_post, positive=True)
        for name in ("post_cost", "call_out_cost", "call_out_time"):
            checks.number(name, getattr(self, name))
        checks.share("other_work", self.other_work, one=False)
        checks.finish()


@dataclass(frozen=True, kw_only=True)
class Part:
    """A spare part. Each one used is ordered again, and arrives after a mean `lead_time` in hours.

    `stock` is the number on the shelf when none is on order. `cost` is that of one part of stock
    per hour; with it, `optimise` plans the stock.
    """

    name: str
    lead_time: float
    distribution: str | None = None
    cv: float | None = None
    stock: int | None = None
    cost: float | None = None

    def __post_init__(self) -> None:
        checks = Checks()
        if self.lead_time is None:
            checks.add(f"The part '{self.name}' has no Lead time. Give it one.", "lead_time")
        checks.number("lead_time", self.lead_time, positive=True)
        checks.count(self, "stock", 0, limits.STOCK)
        checks.number("cost", self.cost)
        with checks.at():
            self.law()
        checks.finish()

    def law(self) -> Law:
        """The law of its lead times."""
        return law_of(self.distribution, self.cv)


@dataclass(frozen=True)
class Bursts:
    """A `share` of a fleet's failures begin together, in groups of one of `sizes`."""

    share: float
    sizes: tuple[float, ...]

    @property
    def together(self) -> float:
        """The mean size of the group that a failure is in: a count's variance over Poisson's."""
        return 1 + self.share * (sum(size**2 for size in self.sizes) / sum(self.sizes) - 1)
