"""Which part each job uses, and which parts a shop keeps on its shelves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fleetplan.model import limits
from fleetplan.model.errors import Checks, suggestion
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


def check_parts(fleets: Sequence[StatedInput], checks: Checks) -> list[str]:
    """Record what is wrong with the names of parts, and give warnings of those that no job uses."""
    known: dict[PartKey, Part] = {}
    for stated in fleets:
        for key, part, field in _described(stated.fleet):
            first = known.setdefault(key, part)
            if first is not part and replace(first, name=part.name) != part:
                checks.add(
                    f"The part '{part.name}' has other figures elsewhere. Describe it once, in a "
                    "Parts sheet.",
                    field,
                    stated.place_of(field),
                )
    names = [part.name for key, part in known.items() if key[0]]
    for stated in fleets:
        fleet = stated.fleet
        uses = {"part": fleet.part} | {fleet.job_field(job, "part"): job.part for job in fleet.jobs}
        for field, name in uses.items():
            if name and (name_key(name), "") not in known:
                hint = suggestion(name, names) if names else "Give its Lead time in a Parts sheet."
                checks.add(f"'{name}' is no known part. {hint}", field, stated.place_of(field))
    used = {key for stated in fleets for key in part_keys(stated.fleet)}
    idle = [part.name for key, part in known.items() if key not in used]
    return [f"The part '{name}' is not used: no fleet or job names it." for name in idle]


def check_part_count(fleets: Sequence[StatedInput], checks: Checks) -> None:
    """Record a shop that has more parts than the limit, at the first one too many."""
    keys = list(parts_of([stated.fleet for stated in fleets]))
    if len(keys) > limits.PARTS:
        places = {
            key: stated.place_of(field)
            for stated in fleets
            for key, _, field in _described(stated.fleet)
        }
        checks.add(
            f"The shop has {len(keys):,} parts, above the limit of {limits.PARTS}. Keep those "
            "that stop machines longest.",
            "parts",
            places[keys[limits.PARTS]],
        )
