"""Jobs and crews, as the planner describes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from fleetplan.model.errors import Checks
from fleetplan.model.laws import Law, law_of, recorded_law


@dataclass(frozen=True, kw_only=True)
class Job:
    """A class of failure, with an MTBF; or planned work, due after `every` hours of running.

    It takes `posts` posts of `crew` at once. `times` are recorded lengths, as a fleet's are.
    """

    name: str
    mtbf: float | None = None
    every: float | None = None
    mttr: float
    distribution: str | None = None
    cv: float | None = None
    delay: float = 0.0
    crew: str | None = None
    posts: int = 1
    stops: bool = True
    priority: int | None = None
    cost: float | None = None
    times: Sequence[float] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        checks = Checks()
        for name in ("mtbf", "every", "mttr"):
            checks.number(name, getattr(self, name), positive=True)
        checks.number("delay", self.delay)
        checks.number("cost", self.cost)
        checks.count(self, "posts", 1)
        checks.count(self, "priority", 1)
        if (self.mtbf is None) == (self.every is None):
            has = "neither MTBF nor" if self.mtbf is None else "both MTBF and"
            checks.add(
                f"The job '{self.name}' has {has} Every. Give MTBF for a failure, or Every for "
                "planned work.",
                "mtbf" if self.mtbf is None else "every",
            )
        with checks.at():
            self.law()
        checks.finish()

    @property
    def planned(self) -> bool:
        return self.every is not None

    def law(self) -> Law:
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


@dataclass(frozen=True)
class Bursts:
    """A `share` of a fleet's failures begin together, in groups of one of `sizes`."""

    share: float
    sizes: tuple[float, ...]

    @property
    def together(self) -> float:
        """The mean size of the group that a failure is in: a count's variance over Poisson's."""
        return 1 + self.share * (sum(size**2 for size in self.sizes) / sum(self.sizes) - 1)
