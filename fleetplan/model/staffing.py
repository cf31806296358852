"""One crew's figures, gathered from its own row and from the rows of the fleets that it serves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fleetplan.model.errors import Checks, label
from fleetplan.model.given import StatedInput
from fleetplan.model.numerals import name_key
from fleetplan.model.outline import FleetOutline
from fleetplan.model.pay import Salary, hourly, paid_shifts, pay_notes
from fleetplan.model.shifts import Shift

UNNAMED = "Crew"
_SAME_FIGURE = 1e-9  # the relative difference that a change of units may leave
CrewKey = tuple[str, str]
"""A crew's name; or for the crew of a fleet that names none, that fleet's."""


@dataclass(frozen=True, kw_only=True)
class CrewInput:
    """A crew with all that was given for it. `call_out_cost` is None with no contractor."""

    key: CrewKey
    name: str
    posts: int | None
    shifts: tuple[Shift, ...]
    post_cost: float  # per hour on duty
    capital: float  # per hour, for one post
    people_per_post: float
    hours_per_person: float | None
    call_out_cost: float | None
    call_out_time: float
    other_work: float | None = None  # a share of today's post-hours; None if nobody said
    pay_notes: tuple[str, ...] = ()  # how prices for a period became prices per hour on duty

    @property
    def today(self) -> tuple[int, ...] | None:
        """Today's posts: one number, or one for each shift."""
        posts = [self.posts if s.posts is None else s.posts for s in self.shifts] or [self.posts]
        return None if None in posts else tuple(count or 0 for count in posts)

    def by_shift(self, posts: Sequence[int]) -> dict[str, int] | None:
        """The posts by the names of the shifts; None for a crew without shifts."""
        return {shift.name: count for shift, count in zip(self.shifts, posts, strict=False)} or None


def crew_key(fleet: FleetOutline, name: str | None = None) -> CrewKey:
    """The crew of that name, or else the fleet's own."""
    name = name or fleet.crew
    return (name_key(name), "") if name else ("", fleet.name)


def crew_keys(fleet: FleetOutline) -> list[CrewKey]:
    """The crews that the fleet's jobs need."""
    keys = [crew_key(fleet)] if fleet.own_job else []
    keys += [crew_key(fleet, job.crew) for job in fleet.all_jobs]
    return list(dict.fromkeys(keys))


def shifts_of(fleets: Sequence[StatedInput], key: CrewKey) -> tuple[Shift, ...]:
    """A shift that names no crew is the fleet's own crew's; if that has no work, all its crews'."""
    shifts: dict[Shift, None] = {}
    for fleet in (stated.fleet for stated in fleets):
        keys = crew_keys(fleet)
        unnamed = [crew_key(fleet)] if crew_key(fleet) in keys else keys
        for shift in fleet.shifts:
            if key in ([crew_key(fleet, shift.crew)] if shift.crew else unnamed):
                shifts[shift] = None
    return tuple(shifts)


class _Mention(NamedTuple):
    value: Any
    place: str


def _fleet_figure(stated: StatedInput, field: str) -> Any:
    if field == "post_cost":
        return stated.costs.post or None
    if field == "post_capital":
        return stated.costs.annuity(stated.costs.post_capital) or None
    return getattr(stated.fleet, field)


def _mentions(fleets: Sequence[StatedInput], key: CrewKey, field: str) -> Iterator[_Mention]:
    """A figure of the crew wherever it is stated.

    A fleet's figure is its own crew's. It also stands in for what its other crews leave blank.
    """
    in_crew_rows = [
        _Mention(getattr(crew, field), stated.place_of(f"crews.{index}.{field}"))
        for stated in fleets
        for index, crew in enumerate(stated.fleet.crews)
        if (name_key(crew.name), "") == key and getattr(crew, field, None) is not None
    ]
    yield from in_crew_rows
    for stated in fleets:
        fleet = stated.fleet
        may_stand_in = not in_crew_rows and (field != "posts" or not fleet.own_job)
        applies = crew_key(fleet) == key or (may_stand_in and key in crew_keys(fleet))
        if applies and (value := _fleet_figure(stated, field)) is not None:
            yield _Mention(value, stated.place_of(field))


def _name(fleets: Sequence[StatedInput], key: CrewKey) -> str:
    for fleet in (stated.fleet for stated in fleets):
        listed = (crew.name for crew in fleet.crews)
        for name in (*listed, fleet.crew, *(job.crew for job in fleet.jobs)):
            if name and name_key(name) == key[0]:
                return name
    return UNNAMED if len(fleets) == 1 else f"{key[1]} crew"


def _priced_by_the_hour(shift: Shift) -> Shift:
    if not isinstance(shift.post_cost, Salary):
        return shift
    return replace(shift, post_cost=hourly(shift.post_cost, [shift]))


def _problems(crew: CrewInput) -> Iterator[tuple[str, str]]:
    """Each field that does not fit the crew's others, with what is wrong."""
    if crew.other_work and crew.today is None:
        yield "other_work", "Other work is a share of today's post-hours. Give today's Posts (-r)."
    if crew.call_out_cost is None and crew.call_out_time:
        yield "call_out_time", "Call-out time needs a Call-out cost."
    if crew.call_out_cost is None and crew.today == (0,):
        yield "posts", "Posts is 0, but must be 1 or more unless there is a call-out."


def crew_of(fleets: Sequence[StatedInput], key: CrewKey, checks: Checks) -> CrewInput:
    """One crew of a shop. A figure that is stated twice must agree; faults go to `checks`."""
    name = _name(fleets, key)

    def agreed(field: str) -> Any:
        mentions = list(_mentions(fleets, key, field))
        if not mentions:
            return None
        first = mentions[0]
        where = f"at {first.place}" if first.place else "elsewhere"
        for other in mentions[1:]:
            if abs(other.value - first.value) > _SAME_FIGURE * abs(first.value):
                checks.add(
                    f"The crew '{name}' has {label(field)} {other.value:g} here, but "
                    f"{first.value:g} {where}. Give one crew one figure.",
                    field,
                    other.place,
                )
        return first.value

    shifts = shifts_of(fleets, key)
    post_cost = agreed("post_cost") or 0.0
    notes = pay_notes(post_cost, paid_shifts(shifts))
    notes += [note for shift in shifts for note in pay_notes(shift.post_cost, [shift])]
    crew = CrewInput(
        key=key,
        name=name,
        posts=agreed("posts"),
        shifts=tuple(map(_priced_by_the_hour, shifts)),
        post_cost=hourly(post_cost, paid_shifts(shifts)),
        pay_notes=tuple(notes),
        capital=agreed("post_capital") or 0.0,
        people_per_post=agreed("people_per_post") or 1.0,
        hours_per_person=agreed("hours_per_person"),
        call_out_cost=agreed("call_out_cost"),
        call_out_time=agreed("call_out_time") or 0.0,
        other_work=agreed("other_work"),
    )
    for field, message in _problems(crew):
        places = (mention.place for mention in _mentions(fleets, key, field))
        checks.add(message, field, next(places, ""))
    checks.unique("shifts", [shift.name for shift in crew.shifts], set())
    return crew
