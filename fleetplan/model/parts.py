"""Which part each job uses, and which parts a shop keeps on its shelves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from fleetplan.model import limits
from fleetplan.model.errors import Checks, quoted
from fleetplan.model.given import StatedInput
from fleetplan.model.numerals import name_key
from fleetplan.model.outline import FleetOutline
from fleetplan.model.shop import Job, Part

PartKey = tuple[str, str]
"""A part's name; or for the part of a fleet that gives it no name, that fleet's."""


def _own_key(fleet: FleetOutline) -> PartKey | None:
    if fleet.part:
        return name_key(fleet.part), ""
    return None if fleet.part_lead_time is None else ("", fleet.name)


def part_key(fleet: FleetOutline, job: Job | None = None) -> PartKey | None:
    """The part that a job uses, if any. No `job` means the fleet's own repair.

    In a fleet with no repair of its own, the fleet's part goes to each failure that names none.
    """
    if job is None:
        return _own_key(fleet) if fleet.own_job else None
    if job.part:
        return name_key(job.part), ""
    return None if fleet.own_job or job.planned else _own_key(fleet)


def part_keys(fleet: FleetOutline) -> list[PartKey]:
    """The parts that the fleet's jobs use."""
    keys = (part_key(fleet, job) for job in (None, *fleet.all_jobs))
    return list(dict.fromkeys(key for key in keys if key))


def _described(fleet: FleetOutline) -> Iterator[tuple[PartKey, Part, str]]:
    """Each part that the fleet describes, with the field that does so."""
    for index, part in enumerate(fleet.parts):
        yield (name_key(part.name), ""), part, f"parts.{index}.name"
    if (own_part := fleet.own_part) and (key := _own_key(fleet)):
        yield key, own_part, "part_lead_time"


def parts_of(fleets: Sequence[FleetOutline]) -> dict[PartKey, Part]:
    """The parts that a shop's jobs use, in the order in which they are described."""
    used = {key for fleet in fleets for key in part_keys(fleet)}
    parts: dict[PartKey, Part] = {}
    for fleet in fleets:
        for key, part, _ in _described(fleet):
            if key in used:
                needs_name = not key[0] and len(used) > 1
                parts[key] = replace(part, name=f"{fleet.name} part") if needs_name else part
    return parts


class _Description(NamedTuple):
    part: Part
    place: str


def _descriptions(fleets: Sequence[StatedInput], checks: Checks) -> dict[PartKey, _Description]:
    """Every part that is described. One that is described twice must agree with itself."""
    described: dict[PartKey, _Description] = {}
    for stated in fleets:
        for key, part, field in _described(stated.fleet):
            first = described.setdefault(key, _Description(part, stated.place_of(field))).part
            if first != part and replace(first, name=part.name) != part:
                checks.add(
                    f"The part '{part.name}' has other figures elsewhere. Describe it once, in a "
                    "Parts sheet.",
                    field,
                    stated.place_of(field),
                )
    return described


def _check_names(stated: StatedInput, names: Mapping[str, str], checks: Checks) -> None:
    uses = {"part": stated.fleet.part}
    uses |= {f"jobs.{index}.part": job.part for index, job in enumerate(stated.fleet.jobs)}
    for field, name in uses.items():
        if name and name_key(name) not in names:
            hint = "Give its Lead time in a Parts sheet."
            hint = checks.hint(name, names.values()) if names else hint
            checks.add(f"'{name}' is no known part. {hint}", field, stated.place_of(field))


def check_parts(shops: Sequence[Sequence[StatedInput]], checks: Checks) -> list[str]:
    """Record unknown parts and too many parts, and give a warning of those that no job uses."""
    fleets = [stated for shop in shops for stated in shop]
    described = _descriptions(fleets, checks)
    names = {key[0]: description.part.name for key, description in described.items() if key[0]}
    for stated in fleets:
        _check_names(stated, names, checks)
    used_by_shop = [{key for stated in shop for key in part_keys(stated.fleet)} for shop in shops]
    idle = described.keys() - set().union(*used_by_shop)
    for used in used_by_shop:
        if len(kept := (used | idle) & described.keys()) > limits.PARTS:
            places = [description.place for key, description in described.items() if key in kept]
            checks.add(
                f"The shop has {len(kept):,} parts, above the limit of {limits.PARTS}. Keep those "
                "that stop machines longest.",
                "parts",
                places[limits.PARTS],
            )
    idle_names = [description.part.name for key, description in described.items() if key in idle]
    return (
        [f"Parts that are not used, since no fleet or job names them: {quoted(idle_names)}."]
        if idle_names
        else []
    )
