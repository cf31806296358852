"""Resolves what the planner gave into a shop."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

from fleetplan.engine.fleet import NO_PRIORITY, Kind, OtherLoad, ShopFleet, ShopJob
from fleetplan.engine.shop import Shelf, Shop, ShopCrew, posts_for_all
from fleetplan.model.crews import CrewInput, CrewKey, ShopInput, crew_key
from fleetplan.model.errors import Checks, InputError, refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.parts import PartKey, part_key
from fleetplan.model.shop import Job

_ROOM_FOR_OTHER_WORK = 2  # times today's posts, of which that work takes less than all


def _kinds(fleet: Fleet) -> tuple[tuple[Kind, ...], tuple[int, ...]]:
    """The fleet's kinds of machine, in order of priority, and the kind of each of its groups."""
    times = fleet.times()
    if not fleet.groups:
        return (Kind(fleet.size, float(times[0].mtbf), float(times[0].mttr)),), ()
    keys = [
        (group.priority or NO_PRIORITY, float(each.mtbf), float(each.mttr))
        for group, each in zip(fleet.groups, times, strict=True)
    ]
    numbers = Counter[tuple[int, float, float]]()
    for key, group in zip(keys, fleet.groups, strict=True):
        numbers[key] += group.count
    position = {key: index for index, key in enumerate(sorted(numbers))}
    kinds = (Kind(numbers[rank, mtbf, mttr], mtbf, mttr, rank) for rank, mtbf, mttr in position)
    return tuple(kinds), tuple(position[key] for key in keys)


def _demand(fleet: Fleet) -> tuple[tuple[float, int], ...]:
    if not fleet.demand:
        return () if fleet.required is None else ((1.0, fleet.required),)
    shares = sum(level.share for level in fleet.demand)
    return tuple((level.share / shares, level.required) for level in fleet.demand)


def resolved_fleet(
    fleet: Fleet, crews: Sequence[CrewKey] = (), parts: Sequence[PartKey] = ()
) -> ShopFleet:
    """The fleet resolved, with a post for each machine. `crews` and `parts` are its shop's."""
    crew_of = {key: index for index, key in enumerate(crews)}
    shelf_of: dict[PartKey | None, int] = {key: index for index, key in enumerate(parts)}

    def resolved(job: Job) -> ShopJob:
        return ShopJob(
            name=job.name,
            gap=float(job.mtbf or job.interval or job.at_most or math.inf),
            mttr=float(job.mttr),
            law=job.law(),
            delay=float(job.delay),
            crew=crew_of.get(crew_key(fleet, job.crew), 0),
            posts=job.posts,
            planned=job.planned,
            stops=job.stops,
            priority=job.priority or (NO_PRIORITY + 1 if job.planned else NO_PRIORITY),
            uptime=job.uptime_law(),
            part=shelf_of.get(part_key(fleet, job)),
            renews=fleet.renewed_by(job),
            by_date=job.by_date,
        )

    kinds, kind_of = _kinds(fleet)
    return ShopFleet(
        machines=fleet.size,
        spares=fleet.spares,
        posts=fleet.size + fleet.spares,
        week=(),
        kinds=kinds,
        kind_of=kind_of,
        standby=float(fleet.standby_factor),
        delay=float(fleet.delay),
        repair=fleet.repair_law(),
        uptime=fleet.uptime_law(),
        demand=_demand(fleet),
        timed=fleet.times()[0].timed,
        own_job=fleet.own_job,
        crew=crew_of.get(crew_key(fleet), 0),
        other_jobs=tuple(map(resolved, fleet.all_jobs)),
        operating=fleet.operating_week(),
        pace=tuple(fleet.failures_by_hour),
        bursts=fleet.bursts,
        part=shelf_of.get(part_key(fleet)),
    )


def unstaffed(given: ShopInput, spares: Sequence[int] = ()) -> Shop:
    """The shop with posts for all that could ever need one, and with room for its other work."""
    crews = [crew.key for crew in given.crews]
    parts = given.parts
    fleets = tuple(resolved_fleet(stated.fleet, crews, list(parts)) for stated in given.fleets)
    if spares:
        fleets = tuple(f._replace(spares=count) for f, count in zip(fleets, spares, strict=True))
    shelves = (Shelf(p.name, p.stock or 0, float(p.lead_time), p.law()) for p in parts.values())
    shop = Shop(fleets, (), tuple(shelves))
    posts = [posts_for_all(shop, crew) for crew in range(len(crews))]
    other_work = []
    for index, crew in enumerate(given.crews):
        if crew.other_work and crew.today:
            today = ShopCrew.of(crew.today, crew.shifts, None)
            other_work.append(OtherLoad(index, crew.other_work * today.mean_posts))
            posts[index] += _ROOM_FOR_OTHER_WORK * today.posts
    shop = shop.staffed([ShopCrew(count) for count in posts])
    return shop.with_other_work(other_work) if other_work else shop


def check_today(given: ShopInput, shop: Shop) -> None:
    """Refuse a shop in which some job could never get its posts."""
    checks = Checks()
    for stated, fleet in zip(given.fleets, shop.fleets, strict=True):
        fields = {job.name: f"jobs.{index}.posts" for index, job in enumerate(stated.fleet.jobs)}
        for job in fleet.jobs():
            crew = shop.crews[job.crew]
            field = fields.get(job.name, "posts")
            if job.posts > crew.posts and (job.planned or crew.call_out is None):
                checks.add(
                    f"The job '{job.name}' needs {job.posts:,} of the posts at once, but its crew "
                    f"never has more than {crew.posts:,}. Lower the one, or raise the other.",
                    field,
                    stated.place_of(field),
                )
    checks.finish()


def _missing_posts(crew: CrewInput) -> InputError:
    is_named = bool(crew.key[0])
    if crew.shifts and is_named:
        remedy = f"Give Posts (-r) for every shift of '{crew.name}', or let `optimise` find it."
    elif crew.shifts:
        remedy = "Give Posts (-r) for every shift, or let `optimise` find it."
    elif is_named:
        remedy = f"Give Posts (-r) of '{crew.name}', or let `optimise` find it."
    else:
        remedy = "Give Posts (-r), or let `optimise` find it."
    return refuse(f"The number of posts is missing. {remedy}", "posts")


def shop_today(given: ShopInput, more: int = 0) -> Shop:
    """The shop with today's posts, or with `more` on every shift of every crew."""
    crews = []
    for crew in given.crews:
        if crew.today is None:
            raise _missing_posts(crew)
        call_out = None if crew.call_out_cost is None else crew.call_out_time
        posts = [max(0, count + more) for count in crew.today]
        crews.append(ShopCrew.of(posts, crew.shifts, call_out))
    shop = unstaffed(given).staffed(crews)
    check_today(given, shop)
    if shop.overloaded():
        raise refuse("Other work alone would fill all the posts. Give more posts.", "other_work")
    return shop
