"""Changes to a shop, each as the cases that it would then have."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fleetplan.model.crews import CrewInput, crew_key, crews_of
from fleetplan.model.fleet import Fleet
from fleetplan.model.shifts import DAYS, MINUTES_A_DAY, MINUTES_A_WEEK, Shift, parse_days, week_of
from fleetplan.plan.case import Case

_SHIFT_MINUTES = 8 * 60
_SHORTEST_SHIFT_MINUTES = 2 * 60


class ShopChange(NamedTuple):
    """`subject` names the crew or shift that it is about."""

    subject: str
    cases: list[Case]


def scaled(fleet: Fleet, mtbf: float, mttr: float, delay: float) -> Fleet:
    """A log's fleet with the MTBF, MTTR and delay of every failure multiplied."""

    def times(of: Any) -> dict[str, Any]:
        return {"mtbf": of.mtbf and of.mtbf * mtbf, "mttr": of.mttr and of.mttr * mttr}

    jobs = [
        job if job.planned else replace(job, **times(job), delay=job.delay * delay)
        for job in fleet.jobs
    ]
    groups = [replace(group, **times(group)) for group in fleet.groups]
    return replace(fleet, **times(fleet), delay=fleet.delay * delay, jobs=jobs, groups=groups)


def with_fleet(cases: Sequence[Case], index: int, fleet: Fleet) -> list[Case]:
    """The shop with one of its fleets replaced."""
    return [replace(case, fleet=fleet) if at == index else case for at, case in enumerate(cases)]


def _with_posts(fleet: Fleet, crew: CrewInput, posts: int) -> Fleet:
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


def one_more_post(cases: Sequence[Case]) -> Iterator[ShopChange]:
    """For each crew, or each of its shifts."""
    crews = crews_of(cases)
    for crew in crews:
        assert crew.today is not None
        name = [crew.name] if len(crews) > 1 else []
        for shift, posts in zip(crew.shifts, crew.today, strict=False):
            changed = _with_shifts(cases, shift, replace(shift, posts=posts + 1))
            yield ShopChange(", ".join([*name, shift.name]), changed)
        if not crew.shifts:
            fleets = [_with_posts(case.fleet, crew, crew.today[0] + 1) for case in cases]
            changed = [replace(case, fleet=new) for case, new in zip(cases, fleets, strict=True)]
            yield ShopChange("".join(name), changed)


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
            hours = {"start": _clock(ends[0]), "end": _clock(ends[0] + later)}
            yield shift, replace(shift, days=_days(days), **hours, posts=1, name="")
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
    crews = crews_of(cases)
    for crew in (crew for crew in crews if crew.shifts):
        for shift, added in _free_shifts(crew):
            subject = f"{crew.name}, {added.name}" if len(crews) > 1 else added.name
            yield ShopChange(subject, _with_shifts(cases, shift, shift, added))
