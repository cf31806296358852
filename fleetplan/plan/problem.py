"""A shop with its goals, as a search that can be run again with other inputs."""

from __future__ import annotations

from dataclasses import dataclass, replace

from fleetplan.engine.resolve import check_today
from fleetplan.engine.shop import Shop
from fleetplan.model.crews import ShopInput
from fleetplan.model.errors import refuse
from fleetplan.plan.judge import Judge
from fleetplan.plan.options import Options
from fleetplan.plan.prices import DOWNTIME, SHORTAGE, Prices, prices_of
from fleetplan.plan.search import AGAIN, search
from fleetplan.plan.space import Point, Space
from fleetplan.plan.targets import Targets, schedule_goals
from fleetplan.plan.walk import Budget

LITTLE = 0.001  # of Kpm: what all further posts together may add and still count as little
_TOKEN_PRICE = 1e-3  # with no costs, of a spare, a part or a contractor, in posts
_BEYOND_ROUNDING = 1e-12
_WIDE = AGAIN._replace(jumps=AGAIN.walk, slack=0)  # a short search that also crosses ridges


@dataclass(frozen=True)
class Problem:
    """With `keep_up`, a plan must get the planned work done."""

    options: Options
    prices: Prices
    keep_up: bool = True

    @classmethod
    def of(cls, given: ShopInput) -> Problem:
        """The problem that a shop poses, or a refusal if it cannot be planned."""
        space = Space(given).bound()
        for fleet, system in zip(given.fleets, space.base.fleets, strict=True):
            if fleet.search.target_probability and not system.demand:
                raise refuse(
                    "A target probability needs the number of machines required. "
                    "Give Required (-m).",
                    "target_probability",
                    fleet.place_of("target_probability"),
                )
        if today := space.today:
            check_today(given, space.shop(space.base, today))
        return cls(Options(space, space.base), prices_of(space))

    @property
    def space(self) -> Space:
        """The configurations to choose from."""
        return self.options.space

    @property
    def has_targets(self) -> bool:
        """Whether the planner set a target for any fleet."""
        return any(fleet.search.has_targets for fleet in self.space.given.fleets)

    @property
    def objective(self) -> str:
        """What the plan is chosen by."""
        if self.prices.any:
            return "cost"
        return "targets" if self.has_targets else "diminishing returns"

    @property
    def missing_cost(self) -> str | None:
        """`post_cost` or `downtime_cost`, where only the other side of the balance has a price."""
        space = self.space
        prices = self.prices
        free = set(space.free_axes)
        crews = zip(
            space.crew_axes, prices.peak, space.shop(space.base, space.top).loads(), strict=True
        )
        # Where jobs take no time, posts are no choice.
        posts = {
            axis: capital for axes, capital, load in crews if load for axis in free & set(axes)
        }
        held = free & {*space.spare_axes, *space.stock_axes}  # these have a price
        downtime = prices.of(DOWNTIME).any() or prices.of(SHORTAGE).any()
        if downtime or (held and self.has_targets):
            unpriced = not all(prices.each[axis] or capital for axis, capital in posts.items())
            return "post_cost" if unpriced else None
        return "downtime_cost" if prices.any and (posts or held) and not self.has_targets else None

    @property
    def targets(self) -> Targets:
        """The planner's targets, and keeping up with planned work."""
        kpm = []
        chances = []
        for fleet, system in zip(self.space.given.fleets, self.space.base.fleets, strict=True):
            kpm.append(fleet.search.target_kpm or 0.0)
            chance = fleet.search.target_probability or 0.0
            # No fleet always has the machines that it needs, however near rounding may bring it.
            if chance == 1 and any(required for _, required in system.demand):
                chance += _BEYOND_ROUNDING
            chances.append(chance)
        if self.keep_up and any(job.planned for _, job in self.options.base.jobs()):
            return Targets(kpm, chances, schedule_goals(self.options.score(self.space.top)))
        return Targets(kpm, chances)

    def with_shop(self, base: Shop) -> Problem:
        """The same goals for a shop with other rates."""
        return replace(self, options=Options(self.space, base))

    def serviced_at_best(self) -> Problem:
        """The same problem, in which today has the best intervals, since its own are not known."""
        if not self.space.ladders:
            return self
        base = self.options.base
        best = search(self.judge(), self.space.guess(base), _WIDE).nearest
        return replace(self, options=Options(self.space.serviced_as(best), base))

    def near_ceiling(self) -> Judge:
        """The judge that seeks the fewest posts past which more add little."""
        space = self.space
        unmet = self.targets._replace(probability=[0.0] * len(space.base.fleets))
        top = space.top
        if not space.top_is_best:
            perfect = unmet._replace(kpm=[1.0] * len(space.base.fleets))
            top = search(self._fewest(perfect), top, _WIDE).nearest
        ceiling = self.options.score(top).kpm
        return self._fewest(unmet._replace(kpm=[kpm - LITTLE for kpm in ceiling]))

    def _fewest(self, targets: Targets) -> Judge:
        shares = self.space.shares
        each = dict.fromkeys(self.space.spare_axes + self.space.stock_axes, _TOKEN_PRICE)
        each |= dict.fromkeys(self.space.call_axes.values(), _TOKEN_PRICE) | dict(enumerate(shares))
        prices = self.prices._replace(
            each=tuple(each.get(axis, 0.0) for axis in range(len(self.prices.each))),
            peak=(0.0,) * len(self.prices.peak),
            # With no costs, the best interval is that with the least downtime.
            losses=(self.prices.kind == DOWNTIME) * (_TOKEN_PRICE if self.space.ladders else 0.0),
        )
        return Judge(self.options, prices, targets)

    def judge(self) -> Judge:
        """What compares the options by the problem's objective."""
        if self.prices.any:
            return Judge(self.options, self.prices, self.targets)
        return self._fewest(self.targets) if self.has_targets else self.near_ceiling()

    def best_near(
        self, start: Point, origin: Problem | None = None, budget: Budget = AGAIN
    ) -> Point | None:
        """The optimum, from a `start` that was best for `origin` and moves with the load."""
        if origin and origin.options is not self.options:
            space = self.space
            guesses = zip(
                space.guess(self.options.base), space.guess(origin.options.base), strict=True
            )
            values = [value + new - old for value, (new, old) in zip(start, guesses, strict=True)]
            if space.holds(adjusted := space.clipped(values)):
                start = adjusted
        return search(self.judge(), start, budget).best

    def cost(self, point: Point, level: int | None = None) -> float:
        """Money per hour, after a look at that level, or by the closest look so far."""
        options = self.options
        score = options.closest(point) if level is None else options.score(point, level)
        return self.prices.total(point, score)
