"""A fleet with its inputs resolved: what the solvers and the search pass around."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetplan.model import limits
from fleetplan.model.errors import refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.laws import Law
from fleetplan.model.results import Array
from fleetplan.model.shifts import MINUTES_A_WEEK, Shift, Week, week_of


class Kind(NamedTuple):
    """Machines that the model cannot tell apart."""

    number: int
    mtbf: float
    mttr: float
    priority: int = 0


class System(NamedTuple):
    """With a `week`, `posts` is the most on duty at once. Untimed, one MTTR is the unit of time."""

    machines: int
    spares: int
    posts: int
    week: Week
    kinds: tuple[Kind, ...]
    kind_of: tuple[int, ...]  # for each of the fleet's groups
    standby: float
    delay: float
    repair: Law
    uptime: Law
    demand: tuple[tuple[float, int], ...]  # (share of time, required)
    timed: bool

    @property
    def total(self) -> int:
        return self.machines + self.spares

    @property
    def mixed(self) -> bool:
        return len(self.kinds) > 1

    @property
    def prioritised(self) -> bool:
        return self.kinds[0].priority != self.kinds[-1].priority

    @property
    def memoryless(self) -> bool:
        return self.repair.memoryless and self.uptime.memoryless

    @property
    def mean_posts(self) -> float:
        if not self.week:
            return self.posts
        return sum(minutes * posts for minutes, posts in self.week) / MINUTES_A_WEEK

    @property
    def kg(self) -> float:
        """The mean over the machines."""
        return sum(k.number * (k.mtbf / (k.mtbf + k.mttr)) for k in self.kinds) / self.machines

    @property
    def mean_kind(self) -> Kind:
        """One kind with the fleet's failure rate and repair work."""
        if not self.mixed:
            return self.kinds[0]
        rate = sum(k.number / k.mtbf for k in self.kinds)
        work = sum(k.number * k.mttr / k.mtbf for k in self.kinds)
        return Kind(self.machines, self.machines / rate, work / rate)

    def column(self, field: str) -> Array:
        """One field of every kind."""
        return np.array([getattr(kind, field) for kind in self.kinds])

    def exposed(self, down: Array) -> Array:
        """Machines that can fail with `down` down; a waiting spare counts as its factor."""
        working = np.minimum(self.total - down, self.machines)
        if self.standby and self.spares:
            return np.asarray(working + self.standby * np.maximum(self.spares - down, 0))
        return np.asarray(working)

    def staffed(self, posts: Sequence[int], shifts: Sequence[Shift] = ()) -> System:
        """The same fleet with these posts: one number, or one for each of `shifts`."""
        if not shifts:
            return self._replace(posts=posts[0], week=())
        week = week_of(shifts, posts)
        return self._replace(posts=max(on for _, on in week), week=week if len(week) > 1 else ())

    def scaled(self, mtbf: float = 1.0, mttr: float = 1.0) -> System:
        """The same fleet with every MTBF and MTTR multiplied."""
        kinds = (k._replace(mtbf=k.mtbf * mtbf, mttr=k.mttr * mttr) for k in self.kinds)
        return self._replace(kinds=tuple(kinds))

    def check_detailed(self, work: str) -> None:
        """Refuse a fleet too large for `work`, which follows every machine."""
        if self.total > limits.DETAILED_MACHINES:
            raise refuse(
                f"The fleet has {self.total:,} machines, above the limit of "
                f"{limits.DETAILED_MACHINES:,} for {work}. Split it into smaller fleets.",
                "machines",
            )


def unstaffed(fleet: Fleet) -> System:
    """The fleet resolved, with a post for each machine until `staffed` says otherwise."""
    times = fleet.times()
    last = max((group.priority or 0 for group in fleet.groups), default=0)
    last += any(group.priority is None for group in fleet.groups)
    keys = [(g.priority or last, t.mtbf, t.mttr) for g, t in zip(fleet.groups, times, strict=False)]
    numbers = dict.fromkeys(sorted(keys), 0) or {(0, times[0].mtbf, times[0].mttr): fleet.size}
    for key, group in zip(keys, fleet.groups, strict=True):
        numbers[key] += group.count
    index = {key: position for position, key in enumerate(numbers)}
    shares = sum(level.share for level in fleet.demand)
    demand = tuple((level.share / shares, level.required) for level in fleet.demand)
    return System(
        machines=fleet.size,
        spares=fleet.spares,
        posts=fleet.size + fleet.spares,
        week=(),
        kinds=tuple(Kind(n, float(a), float(b), rank) for (rank, a, b), n in numbers.items()),
        kind_of=tuple(index[key] for key in keys),
        standby=float(fleet.standby_factor),
        delay=float(fleet.delay),
        repair=fleet.repair_law(),
        uptime=fleet.uptime_law(),
        demand=demand or (() if fleet.required is None else ((1.0, fleet.required),)),
        timed=times[0].timed,
    )


def posts_today(fleet: Fleet) -> tuple[int, ...] | None:
    """Today's posts, as `System.staffed` takes them."""
    if fleet.shifts:
        return fleet.shift_posts
    return None if fleet.posts is None else (fleet.posts,)


def system_of(fleet: Fleet) -> System:
    """The fleet with today's posts."""
    posts = posts_today(fleet)
    if posts is None:
        where = " for every shift" if fleet.shifts else ""
        raise refuse(
            f"The number of posts is missing. Give Posts (-r){where}, or let `optimise` find it.",
            "posts",
        )
    return unstaffed(fleet).staffed(posts, fleet.shifts)
