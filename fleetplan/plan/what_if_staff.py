"""Changes to a shop's posts and shifts, each as the cases that it would then have."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine.resolve import unstaffed
from fleetplan.model.crews import CrewInput, CrewKey, ShopInput, crew_key, crew_keys, crews_of
from fleetplan.model.days_and_times import DAYS, MINUTES_A_DAY, MINUTES_A_WEEK, parse_days
from fleetplan.model.errors import refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.pay import Salary, hourly
from fleetplan.model.schema import CREWS
from fleetplan.model.shifts import Shift, week_of
from fleetplan.plan.case import Case

_SHIFT_MINUTES = 8 * 60
_SHORTEST_SHIFT_MINUTES = 2 * 60


class ShopChange(NamedTuple):
    """`subject` names the crew or shift that it is about."""

    subject: str
    cases: list[Case]


def paid_by_the_hour(cases: Sequence[Case]) -> list[Case]:
    """The same shop with each salary as today's price an hour, so that more hours cost more."""
    hourly_cost = {crew.key: crew.post_cost for crew in crews_of(cases)}

    def priced(cost: float | None, key: CrewKey) -> Any:
        return hourly_cost.get(key, cost) if isinstance(cost, Salary) else cost

    repriced = []
    for case in cases:
        fleet = case.fleet
        crews = [
            replace(row, post_cost=priced(row.post_cost, crew_key(fleet, row.name)))
            for row in fleet.crews
        ]
        shifts = [
            replace(shift, post_cost=shift.post_cost and hourly(shift.post_cost, [shift]))
            for shift in fleet.shifts
        ]
        costs = replace(case.costs, post=priced(case.costs.post, crew_keys(fleet)[0]))
        repriced.append(
            replace(case, fleet=replace(fleet, crews=crews, shifts=shifts), costs=costs)
        )
    return repriced


def _with_crew_of(fleet: Fleet, crew: CrewInput, posts: int) -> Fleet:
    """A crew's posts may stand in its own row and in its fleets' rows, which must agree."""
    crews = [
        replace(row, posts=posts) if crew_key(fleet, row.name) == crew.key else row
        for row in fleet.crews
    ]
    states_them = fleet.posts is not None and crew_key(fleet) == crew.key
    return replace(fleet, crews=crews, posts=posts if states_them else fleet.posts)


def _with_shifts(cases: Sequence[Case], old: Shift, *new: Shift) -> list[Case]:
    """The shop with `new` shifts wherever the `old` one stands."""

    def shifts(fleet: Fleet) -> list[Shift]:
        return [each for shift in fleet.shifts for each in (new if shift == old else [shift])]

    return [replace(case, fleet=replace(case.fleet, shifts=shifts(case.fleet))) for case in cases]


def _with_crew_posts(cases: Sequence[Case], crew: CrewInput, posts: Sequence[int]) -> list[Case]:
    """The shop with one number of `posts` for the crew, or one for each of its shifts."""
    if not crew.shifts:
        return [replace(case, fleet=_with_crew_of(case.fleet, crew, posts[0])) for case in cases]
    for shift, count in zip(crew.shifts, posts, strict=True):
        cases = _with_shifts(cases, shift, replace(shift, posts=count))
    return list(cases)


def _shared_out(cases: Sequence[Case], total: int) -> list[list[int]]:
    """So many posts among the crews: each next one goes where the posts are busiest."""
    loads = np.array(unstaffed(ShopInput.of(cases)).loads())
    posts = np.array([sum(crew.today or ()) for crew in crews_of(cases)])
    if total < len(posts):
        raise refuse(f"The log has {len(posts)} crews, and each needs a post. Try no fewer.")
    while posts.sum() < total:
        posts[np.argmax(loads / posts)] += 1
    while posts.sum() > total:
        posts[np.argmin(np.where(posts > 1, loads / np.maximum(posts - 1, 1), np.inf))] -= 1
    return [[int(count)] for count in posts]


def with_posts(cases: Sequence[Case], posts: Callable[[int | None], int]) -> list[Case]:
    """The shop with `posts(today's)` on each crew and shift.

    Crews that a log showed share the posts out, since --posts is their total.
    """
    crews = crews_of(cases)
    stated = any(case.lists.get(CREWS) for case in cases) or len(cases) > 1
    if len(crews) > 1 and cases[0].fit and not stated:
        counts = _shared_out(cases, posts(sum(sum(crew.today or ()) for crew in crews)))
    else:
        counts = [
            [posts(count) for count in crew.today or [None] * len(crew.shifts)] for crew in crews
        ]
    for crew, its_posts in zip(crews, counts, strict=True):
        cases = _with_crew_posts(cases, crew, its_posts)
    return list(cases)


def one_more_post(cases: Sequence[Case]) -> Iterator[ShopChange]:
    """For each crew, or each of its shifts."""
    cases = paid_by_the_hour(cases)
    crews = crews_of(cases)
    for crew in crews:
        today = crew.today or ()
        for at in range(len(today)):
            names = [crew.name] if len(crews) > 1 else []
            names += [crew.shifts[at].name] if crew.shifts else []
            posts = [count + (index == at) for index, count in enumerate(today)]
            yield ShopChange(", ".join(names), _with_crew_posts(cases, crew, posts))


def _clock(minutes: int) -> str:
    hour, minute = divmod(minutes % MINUTES_A_DAY, 60)
    return f"{hour:02}:{minute:02}"


def _days(days: Sequence[int]) -> str:
    """`Mon-Fri`, or `Sat,Sun`."""
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{DAYS[days[0]]}-{DAYS[days[-1]]}"
    return ",".join(DAYS[day] for day in days)


def _free_shifts(crew: CrewInput) -> Iterator[tuple[Shift, Shift]]:
    """Shifts in hours that nobody is on duty, each after the one of today's that it adds to.

    One takes over where one of today's ends. Another works the same hours on the days off.
    """
    assert crew.today is not None
    minutes, posts = np.array(week_of(crew.shifts, crew.today)).T
    staffed = np.repeat(posts > 0, minutes)

    def free_minutes(start: int, most: int) -> int:
        ahead = staffed[np.arange(start, start + most) % MINUTES_A_WEEK]
        return int(ahead.argmax()) if ahead.any() else most

    for shift in crew.shifts:
        start, length = shift.spans[0]
        start %= MINUTES_A_DAY
        ends = [begin + length for begin, _ in shift.spans]
        later = min(free_minutes(end, _SHIFT_MINUTES) for end in ends)
        if later >= _SHORTEST_SHIFT_MINUTES:
            days = sorted(end // MINUTES_A_DAY % len(DAYS) for end in ends)
            following = replace(shift, start=_clock(ends[0]), end=_clock(ends[0] + later))
            yield shift, replace(following, days=_days(days), posts=1, name="")
        days_off = [
            day
            for day in range(len(DAYS))
            if day not in parse_days(shift.days)
            and free_minutes(day * MINUTES_A_DAY + start, length) == length
        ]
        if days_off:
            yield shift, replace(shift, days=_days(days_off), posts=1, name="")


def one_more_shift(cases: Sequence[Case]) -> Iterator[ShopChange]:
    """A new shift of one post, for each crew that is not on duty round the clock."""
    cases = paid_by_the_hour(cases)
    crews = crews_of(cases)
    for crew in (crew for crew in crews if crew.shifts):
        for shift, added in _free_shifts(crew):
            subject = f"{crew.name}, {added.name}" if len(crews) > 1 else added.name
            yield ShopChange(subject, _with_shifts(cases, shift, shift, added))
