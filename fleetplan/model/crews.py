"""Which crews a set of fleets has, and which fleets are one shop by sharing crews or parts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fleetplan.model import limits
from fleetplan.model.errors import Checks, quoted, suggestion
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput, StatedInput
from fleetplan.model.goals import Sampling
from fleetplan.model.numerals import name_key
from fleetplan.model.outline import FleetOutline
from fleetplan.model.parts import PartKey, check_parts, part_keys, parts_of
from fleetplan.model.shop import Part
from fleetplan.model.staffing import CrewInput, CrewKey, crew_key, crew_keys, crew_of

__all__ = [
    "CrewInput",
    "CrewKey",
    "ShopInput",
    "check_shops",
    "crew_key",
    "crew_keys",
    "crews_of",
    "shops_of",
]


def _links(fleet: FleetOutline) -> list[tuple[str, str]]:
    """The named crews and parts, which other fleets may share."""
    crews = [("crew", name) for name, _ in crew_keys(fleet) if name]
    return crews + [("part", name) for name, _ in part_keys(fleet) if name]


def shops_of(fleets: Sequence[FleetOutline]) -> list[list[int]]:
    """The fleets' positions, grouped by the crews and parts that join them."""
    links = [_links(fleet) for fleet in fleets]
    shop_of: dict[tuple[str, str], list[int]] = {}
    shops: dict[int, list[int]] = {}  # by the position of their first fleet
    for index, fleet_links in enumerate(links):
        firsts = {shop_of[link][0] for link in fleet_links if link in shop_of}
        joined = sorted([index, *(member for first in firsts for member in shops.pop(first))])
        shops[joined[0]] = joined
        shop_of |= {link: joined for member in joined for link in links[member]}
    return sorted(shops.values())


def _crew_keys_of(fleets: Sequence[StatedInput]) -> list[CrewKey]:
    return list(dict.fromkeys(key for stated in fleets for key in crew_keys(stated.fleet)))


def _check_crew_names(fleets: Sequence[StatedInput], checks: Checks) -> list[str]:
    """Record names of no known crew, and give warnings of the crews that have no work.

    Crews are those of the Crews sheet; without one, those that fleets and shifts name.
    """
    listed = [crew.name for stated in fleets for crew in stated.fleet.crews]
    on_shifts = [shift.crew for stated in fleets for shift in stated.fleet.shifts if shift.crew]
    of_fleets = [stated.fleet.crew for stated in fleets if stated.fleet.crew]
    names = {name_key(name): name for name in listed or of_fleets + on_shifts}
    for stated in fleets:
        fleet = stated.fleet
        uses = {"crew": fleet.crew}
        uses |= {f"jobs.{index}.crew": job.crew for index, job in enumerate(fleet.jobs)}
        uses |= {f"shifts.{index}.crew": shift.crew for index, shift in enumerate(fleet.shifts)}
        for field, name in uses.items():
            if name and name_key(name) not in names:
                hint = suggestion(name, names.values()) if names else "Add it to a Crews sheet."
                checks.add(f"'{name}' is no known crew. {hint}", field, stated.place_of(field))
    at_work = {name for name, _ in _crew_keys_of(fleets)}
    idle = dict.fromkeys(name for name in listed + on_shifts if name_key(name) not in at_work)
    return [f"The crew '{name}' is not used: no fleet or job names it." for name in idle]


def _free_shifts(crew: CrewInput) -> Iterator[str]:
    """A blank beside other shifts' prices is more likely forgotten than meant as 0."""
    unpriced = [shift.name for shift in crew.shifts if shift.post_cost is None]
    if unpriced and not crew.post_cost and any(shift.post_cost for shift in crew.shifts):
        yield f"Posts on {quoted(unpriced)} count as free. Give their Post cost, or 0 if they are."


def check_shops(fleets: Sequence[StatedInput]) -> list[str]:
    """Raise what is wrong with the names of crews and parts, and give what there is to warn of."""
    shops = [[fleets[at] for at in shop] for shop in shops_of([each.fleet for each in fleets])]
    checks = Checks()
    warnings = _check_crew_names(fleets, checks) + check_parts(shops, checks)
    checks.finish()
    for shop in shops:
        if any(stated.fleet.shifts for stated in shop):
            for key in _crew_keys_of(shop):
                crew = crew_of(shop, key, Checks())  # `crews_of` raises its faults
                warnings += [*crew.pay_notes, *_free_shifts(crew)]
    return list(dict.fromkeys(warnings))


def _check_sharing(fleets: Sequence[StatedInput], checks: Checks) -> None:
    """What several fleets must meet to be one shop."""
    size = sum(stated.fleet.size + stated.fleet.spares for stated in fleets)
    checks.limit("The shop", size, "machines", limits.DETAILED_MACHINES, "Split it.")
    for stated in fleets:
        if len({fleets[0].costs.currency, stated.costs.currency} - {""}) > 1:
            problem = "Fleets that share a crew or a part need one currency. Nothing is converted."
            checks.add(problem, "currency", stated.place_of("currency"))
        if isinstance(stated.fleet, Fleet) and not stated.fleet.times()[0].timed:
            problem = "A shared crew needs a time scale, which Kg alone does not give. Add MTTR."
            checks.add(problem, "kg", stated.place_of("kg"))


def crews_of(fleets: Sequence[StatedInput]) -> tuple[CrewInput, ...]:
    """The crews of one shop, each with its figures from wherever they are stated."""
    checks = Checks()
    crews = tuple(crew_of(fleets, key, checks) for key in _crew_keys_of(fleets))
    checks.limit("The shop", len(crews), "crews", limits.CREWS, "Join some.")
    shifts = sum(len(crew.shifts) for crew in crews)
    checks.limit("The shop", shifts, "shifts", limits.SHIFTS, "Join some.")
    if len(fleets) > 1:
        _check_sharing(fleets, checks)
    checks.finish()
    return crews


class ShopInput(NamedTuple):
    """Fleets that are joined by crews or parts, or one fleet by itself."""

    fleets: Sequence[FleetInput]
    crews: tuple[CrewInput, ...]

    @classmethod
    def of(cls, fleets: Sequence[FleetInput]) -> ShopInput:
        """The shop of these fleets, with its crews gathered and checked."""
        return cls(fleets, crews_of(fleets))

    @property
    def parts(self) -> dict[PartKey, Part]:
        """The parts that the shop's jobs use."""
        return parts_of([stated.fleet for stated in self.fleets])

    @property
    def sampling(self) -> Sampling:
        """The first fleet's seed, and the most that any fleet asks for."""
        samplings = [stated.sampling for stated in self.fleets]
        if len(samplings) == 1:
            return samplings[0]
        return Sampling(
            seed=samplings[0].seed,
            precision=min(sampling.precision for sampling in samplings),
            failures=max(sampling.failures for sampling in samplings),
        )

    def alone(self, index: int) -> ShopInput:
        """One of the fleets with crews of its own, whose posts are yet to be found."""
        keys = crew_keys(self.fleets[index].fleet)
        crews = []
        for crew in self.crews:
            shifts = tuple(replace(shift, posts=None) for shift in crew.shifts)
            if crew.key in keys:
                crews.append(replace(crew, posts=None, shifts=shifts, other_work=None))
        return ShopInput([self.fleets[index]], tuple(crews))

    def by_shift(
        self, posts: Sequence[Sequence[int]], crews: Sequence[int]
    ) -> dict[str, int] | None:
        """The posts of some crews, by shift. Among several, a shift bears its crew's name."""
        by_name: dict[str, int] = {}
        for index in crews:
            crew = self.crews[index]
            prefix = f"{crew.name}: " if len(crews) > 1 else ""
            for name, count in (crew.by_shift(posts[index]) or {}).items():
                by_name[prefix + name] = count
        return by_name or None
