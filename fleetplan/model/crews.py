"""Which crews a set of fleets has, and which fleets share them.

A crew's figures may stand in its own row or in the rows of its fleets, but must agree.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fleetplan.model import limits
from fleetplan.model.errors import Checks, label, suggestion
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput, StatedInput
from fleetplan.model.goals import Sampling
from fleetplan.model.numerals import name_key
from fleetplan.model.outline import FleetOutline
from fleetplan.model.parts import PartKey, check_part_count, check_parts, part_keys, parts_of
from fleetplan.model.pay import Salary, hourly, paid_shifts, pay_notes
from fleetplan.model.shifts import Shift
from fleetplan.model.shop import Part

UNNAMED = "Crew"
CrewKey = tuple[str, str]
"""A crew's name; or for the crew of a fleet that names none, that fleet's."""


@dataclass(frozen=True, kw_only=True)
class CrewInput:
    """A crew with all that was given for it. `call_out_cost` is None with no contractor."""

    key: CrewKey
    name: str
    posts: int | None
    shifts: tuple[Shift, ...]
    post_cost: float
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
        return {shift.name: n for shift, n in zip(self.shifts, posts, strict=False)} or None


def crew_key(fleet: FleetOutline, name: str | None = None) -> CrewKey:
    name = name or fleet.crew
    return (name_key(name), "") if name else ("", fleet.name)


def crew_keys(fleet: FleetOutline) -> list[CrewKey]:
    """The crews that the fleet's jobs need."""
    names = [job.crew for job in fleet.all_jobs]
    return list(
        dict.fromkeys(crew_key(fleet, n) for n in ([None] if fleet.own_job else []) + names)
    )


def _links(fleet: FleetOutline) -> list[tuple[str, str]]:
    """The named crews and parts, which other fleets may share."""
    crews = [("crew", name) for name, _ in crew_keys(fleet) if name]
    return crews + [("part", name) for name, _ in part_keys(fleet) if name]


def shops_of(fleets: Sequence[FleetOutline]) -> list[list[int]]:
    """The fleets' positions, grouped by the crews and parts that join them."""
    shop_of: dict[tuple[str, str], list[int]] = {}
    shops: dict[int, list[int]] = {}
    for index, fleet in enumerate(fleets):
        met = {shop_of[key][0] for key in _links(fleet) if key in shop_of}
        joined = sorted([index, *(each for first in met for each in shops.pop(first))])
        shops[joined[0]] = joined
        shop_of |= {key: joined for each in joined for key in _links(fleets[each])}
    return sorted(shops.values())


def _check_names(fleets: Sequence[StatedInput], checks: Checks) -> None:
    """Crews are those of the Crews sheet; without one, those that fleets and shifts name."""
    listed = [crew.name for given in fleets for crew in given.fleet.crews]
    said = (name for g in fleets for name in (g.fleet.crew, *(s.crew for s in g.fleet.shifts)))
    others = filter(None, said)
    names = {name_key(name): name for name in listed or others}
    for given in fleets:
        fleet = given.fleet
        named = [("crew", fleet.crew)]
        named += [(f"jobs.{i}.crew", job.crew) for i, job in enumerate(fleet.jobs)]
        named += [(f"shifts.{i}.crew", shift.crew) for i, shift in enumerate(fleet.shifts)]
        for field, name in named:
            if name and name_key(name) not in names:
                hint = suggestion(name, names.values()) if names else "Add it to a Crews sheet."
                checks.add(f"'{name}' is no known crew. {hint}", field, given.place_of(field))


def _stated(fleets: Sequence[StatedInput], key: CrewKey, field: str) -> Iterator[tuple[Any, str]]:
    """A figure of the crew wherever it is stated, with its cell."""
    rows = [
        (getattr(crew, field, None), given.place_of(f"crews.{index}.{field}"))
        for given in fleets
        for index, crew in enumerate(given.fleet.crews)
        if (name_key(crew.name), "") == key
    ]
    rows = [row for row in rows if row[0] is not None]
    yield from rows
    for given in fleets:
        fleet, costs = given.fleet, given.costs
        own = crew_key(fleet) == key
        if own or (
            key in crew_keys(fleet) and not rows and (field != "posts" or not fleet.own_job)
        ):
            capital = costs.annuity(costs.post_capital)
            priced = {"post_cost": costs.post or None, "post_capital": capital or None}
            value = priced[field] if field in priced else getattr(fleet, field)
            if value is not None:
                yield value, given.place_of(field)


def shifts_of(fleets: Sequence[StatedInput], key: CrewKey) -> tuple[Shift, ...]:
    """A shift that names no crew is the fleet's own crew's; if that has no work, all its crews'."""
    shifts: dict[Shift, None] = {}
    for fleet in (given.fleet for given in fleets):
        keys = crew_keys(fleet)
        unnamed = [crew_key(fleet)] if crew_key(fleet) in keys else keys
        for shift in fleet.shifts:
            if key in ([crew_key(fleet, shift.crew)] if shift.crew else unnamed):
                shifts[shift] = None
    return tuple(shifts)


def _priced_by_the_hour(shift: Shift) -> Shift:
    if not isinstance(shift.post_cost, Salary):
        return shift
    return replace(shift, post_cost=hourly(shift.post_cost, [shift]))


def _crew(fleets: Sequence[StatedInput], key: CrewKey, checks: Checks) -> CrewInput:
    named = (
        name
        for fleet in (given.fleet for given in fleets)
        for name in (*(c.name for c in fleet.crews), fleet.crew, *(j.crew for j in fleet.jobs))
        if name and name_key(name) == key[0]
    )
    name = next(named, UNNAMED if len(fleets) == 1 else f"{key[1]} crew")

    def agreed(field: str) -> Any:
        if not (stated := [*_stated(fleets, key, field)]):
            return None
        (first, place), *others = stated
        for value, other in others:
            if abs(value - first) > 1e-9 * abs(first):
                checks.add(
                    f"The crew '{name}' has {label(field)} {value:g} here, but {first:g} "
                    f"{f'at {place}' if place else 'elsewhere'}. Give one crew one figure.",
                    field,
                    other,
                )
        return first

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
    if crew.other_work and crew.today is None:
        checks.add(
            "Other work is a share of today's post-hours, so it needs today's Posts (-r).",
            "other_work",
            next(_stated(fleets, key, "other_work"))[1],
        )
    for field, lacking, message in (
        ("call_out_time", crew.call_out_time, "Call-out time needs a Call-out cost."),
        (
            "posts",
            crew.today == (0,),
            "Posts is 0, but must be 1 or more unless there is a call-out.",
        ),
    ):
        if lacking and crew.call_out_cost is None:
            checks.add(message, field, next(_stated(fleets, key, field), (0, ""))[1])
    checks.unique("shifts", [shift.name for shift in crew.shifts], set())
    return crew


def check_shops(fleets: Sequence[StatedInput]) -> list[str]:
    """Raise what is wrong with the names of crews and parts, and warn of those not in use."""
    checks = Checks()
    _check_names(fleets, checks)
    warnings = check_parts(fleets, checks)
    checks.finish()
    used = {key[0] for given in fleets for key in crew_keys(given.fleet)}
    names = [crew.name for given in fleets for crew in given.fleet.crews]
    names += [shift.crew for given in fleets for shift in given.fleet.shifts if shift.crew]
    idle = dict.fromkeys(name for name in names if name_key(name) not in used)
    warnings += [f"The crew '{name}' is not used: no fleet or job names it." for name in idle]
    return warnings + _pay_notes(fleets)


def _pay_notes(fleets: Sequence[StatedInput]) -> list[str]:
    if not any(stated.fleet.shifts for stated in fleets):
        return []
    notes: list[str] = []
    for positions in shops_of([stated.fleet for stated in fleets]):
        shop = [fleets[position] for position in positions]
        for key in dict.fromkeys(key for stated in shop for key in crew_keys(stated.fleet)):
            notes += _crew(shop, key, Checks()).pay_notes  # `crews_of` raises the faults
    return list(dict.fromkeys(notes))


def crews_of(fleets: Sequence[StatedInput]) -> tuple[CrewInput, ...]:
    """The crews of one shop, each with its figures from wherever they are stated."""
    checks = Checks()
    keys = dict.fromkeys(key for given in fleets for key in crew_keys(given.fleet))
    crews = tuple(_crew(fleets, key, checks) for key in keys)
    check_part_count(fleets, checks)
    size = sum(given.fleet.size + given.fleet.spares for given in fleets)
    if len(crews) > limits.CREWS:
        limit = f"the limit of {limits.CREWS}. Join some"
        checks.add(f"The shop has {len(crews):,} crews, above {limit}.", "crews")
    if (shifts := sum(len(crew.shifts) for crew in crews)) > limits.SHIFTS:
        limit = f"the limit of {limits.SHIFTS}. Join some"
        checks.add(f"There are {shifts:,} shifts, above {limit}.", "shifts")
    if len(fleets) > 1 and size > limits.DETAILED_MACHINES:
        limit = f"the limit of {limits.DETAILED_MACHINES:,}. Split it"
        checks.add(f"The shop has {size:,} machines, above {limit}.", "machines")
    for given in fleets if len(fleets) > 1 else ():
        if len({each.costs.currency for each in (fleets[0], given)} - {""}) > 1:
            problem = "Fleets that share a crew need one currency. Nothing is converted."
            checks.add(problem, "currency", given.place_of("currency"))
        if isinstance(given.fleet, Fleet) and not given.fleet.times()[0].timed:
            problem = "A shared crew needs a time scale, which Kg alone does not give. Add MTTR."
            checks.add(problem, "kg", given.place_of("kg"))
    checks.finish()
    return crews


class ShopInput(NamedTuple):
    """Fleets that are joined by crews, or one fleet by itself."""

    fleets: Sequence[FleetInput]
    crews: tuple[CrewInput, ...]

    @classmethod
    def of(cls, fleets: Sequence[FleetInput]) -> ShopInput:
        return cls(fleets, crews_of(fleets))

    @property
    def parts(self) -> dict[PartKey, Part]:
        """The parts that the shop's jobs use."""
        return parts_of([stated.fleet for stated in self.fleets])

    @property
    def sampling(self) -> Sampling:
        """The first fleet's seed, and the most that any fleet asks for."""
        each = [fleet.sampling for fleet in self.fleets]
        if len(each) == 1:
            return each[0]
        precision, failures = min(s.precision for s in each), max(s.failures for s in each)
        return Sampling(seed=each[0].seed, precision=precision, failures=failures)

    def alone(self, index: int) -> ShopInput:
        """One of the fleets with crews of its own, whose posts are yet to be found."""
        keys, crews = crew_keys(self.fleets[index].fleet), []
        for crew in self.crews:
            shifts = tuple(replace(shift, posts=None) for shift in crew.shifts)
            if crew.key in keys:
                crews.append(replace(crew, posts=None, shifts=shifts, other_work=None))
        return ShopInput([self.fleets[index]], tuple(crews))

    def by_shift(
        self, posts: Sequence[Sequence[int]], crews: Sequence[int]
    ) -> dict[str, int] | None:
        """The posts of some crews, by shift. Among several, a shift bears its crew's name."""
        found: dict[str, int] = {}
        for crew, own in ((self.crews[index], posts[index]) for index in crews):
            prefix = f"{crew.name}: " if len(crews) > 1 else ""
            found |= {prefix + name: n for name, n in (crew.by_shift(own) or {}).items()}
        return found or None
