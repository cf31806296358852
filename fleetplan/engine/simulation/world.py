"""Lays a shop out in the kernel's arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fleetplan.engine import other_work, wear
from fleetplan.engine.calendar import ShopCalendar, calendar_of
from fleetplan.engine.fleet import ShopFleet, ShopJob
from fleetplan.engine.shop import Shop
from fleetplan.engine.simulation import layout
from fleetplan.engine.simulation.layout import World
from fleetplan.markov.tables import remaining_table, table_of
from fleetplan.model.laws import CONSTANT, EXPONENTIAL, Law, recorded_law
from fleetplan.model.results import Array

_AT_WORK, _PAUSED = range(-2, 0)  # in place of a priority, so that these rings come first


class _Ring(NamedTuple):
    """One of a crew's queues. They sort in the order in which they are served."""

    crew: int
    job_priority: int
    machine_priority: int = 0


class _Laws(dict[tuple[Law, bool], int]):
    """A row of `World.laws` for each law, and for what remains of it when met at random."""

    def row(self, law: Law, *, remaining: bool = False) -> int:
        return self.setdefault((law, remaining and not law.memoryless), len(self))

    def tables(self) -> Array:
        return np.array([(remaining_table if rest else table_of)(law) for law, rest in self])


def _records(dtype: Any, size: int, **fields: Any) -> Array:
    records = np.zeros(size, dtype)
    for name, values in fields.items():
        records[name] = values
    return records


def _starts(sizes: Any) -> Array:
    """Where each of several stretches starts, and last where they all end."""
    return np.append(0, np.cumsum(sizes)).astype(np.int64)


def _ties(jobs: Sequence[ShopJob], job: ShopJob) -> list[int]:
    """The failures that a service renews, or the services whose interval a repair restarts."""
    if job.planned:
        return [at for at, other in enumerate(jobs) if other.name in job.renews and not job.never]
    restarts = (job.name in other.renews and not (other.by_date or other.never) for other in jobs)
    return [at for at, restarted in enumerate(restarts) if restarted]


def _takes_part(shop: Shop, job: ShopJob) -> int:
    """A service whose part is not stocked orders it when due, or it would never begin."""
    if job.part is None:
        return layout.NO_PART
    return layout.WHEN_BEGUN if job.planned and shop.parts[job.part].stock else layout.WHEN_DUE


def _fleet_jobs(shop: Shop, number: int, laws: _Laws, ties: list[int]) -> Array:
    """A row for each of a fleet's kinds of machine and jobs. Adds to `laws` and `ties`."""
    fleet = shop.fleets[number]
    jobs = fleet.jobs()
    gap_laws = [CONSTANT if job.planned else job.uptime for job in jobs]
    tied = [_ties(jobs, job) for job in jobs]
    tie_starts = len(ties) + _starts([len(each) for each in tied])
    ties += [tie for each in tied for tie in each]
    copied = ("gap", "delay", "crew", "posts", "planned", "stops", "by_date")
    row = _records(
        layout.JOB,
        len(jobs),
        **{name: [getattr(job, name) for job in jobs] for name in copied},
        mean=[job.mttr for job in jobs],
        rate=[wear.failure_rate(jobs, job) if job.breakdown else 0 for job in jobs],
        fleet=number,
        outside=not fleet.machines,
        law=[laws.row(job.law) for job in jobs],
        gap_law=[laws.row(law) for law in gap_laws],
        first_law=[laws.row(law, remaining=True) for law in gap_laws],
        shelf=[job.part or 0 for job in jobs],
        takes_part=[_takes_part(shop, job) for job in jobs],
        first_tie=tie_starts[:-1],
        last_tie=tie_starts[1:],
    )
    rows = np.tile(row, (len(fleet.kinds), 1))
    if fleet.own_job:
        rows["rate"][:, 0] *= jobs[0].gap / fleet.column("mtbf")
        rows["gap"][:, 0] = fleet.column("mtbf")
        rows["mean"][:, 0] = fleet.column("mttr")
    if fleet.bursts:
        rows["gap"][:, 0] /= 1 - fleet.bursts.share
    return rows.ravel()


def _machines_and_tasks(shop: Shop) -> tuple[Array, Array]:
    """The machines, spares last in each fleet, and their tasks."""
    first_jobs = []
    rows = 0
    for fleet in shop.fleets:
        numbers = fleet.column("number")
        numbers[-1] += fleet.spares
        first_jobs.append(rows + len(fleet.jobs()) * np.repeat(np.arange(len(numbers)), numbers))
        rows += len(fleet.jobs()) * len(numbers)
    fleet_of = np.repeat(np.arange(len(shop.fleets)), [fleet.total for fleet in shop.fleets])
    counts = np.array([len(fleet.jobs()) for fleet in shop.fleets])[fleet_of]
    starts = _starts(counts)
    machine = np.repeat(np.arange(len(counts)), counts)
    job = np.concatenate(first_jobs)[machine] + np.arange(len(machine)) - starts[machine]
    return (
        _records(layout.MACHINE, len(counts), fleet=fleet_of, first=starts[:-1], last=starts[1:]),
        _records(
            layout.TASK,
            len(machine),
            machine=machine,
            fleet=fleet_of[machine],
            job=job,
            timer=machine,
        ),
    )


def _crews(shop: Shop, jobs: Array, first_head: int) -> Array:
    """The crews with their rings, whose heads follow `first_head`. Gives each job its queue."""
    queues = [
        _Ring(job.crew, job.priority, kind.priority)
        for fleet in shop.fleets
        for kind in fleet.kinds
        for job in fleet.jobs(kind)
    ]
    crews = range(len(shop.crews))
    rings = {*queues, *(_Ring(crew, state) for crew in crews for state in (_AT_WORK, _PAUSED))}
    head = {ring: node for node, ring in enumerate(sorted(rings), first_head)}
    jobs["queue"] = [head[ring] for ring in queues]
    return _records(
        layout.CREW,
        len(crews),
        call_out=[layout.NO_CONTRACTOR if c.call_out is None else c.call_out for c in shop.crews],
        at_work=[head[_Ring(crew, _AT_WORK)] for crew in crews],
        last_queue=list({ring.crew: node for ring, node in head.items()}.values()),
    )


def _burst_gap(fleet: ShopFleet) -> float:
    """The mean operating hours between bursts of failures, or between jobs of other work."""
    if not fleet.machines:
        return fleet.kinds[0].mtbf
    if not fleet.bursts:
        return math.inf
    failures = fleet.bursts.share * fleet.machines / fleet.mean_kind.mtbf
    return float(np.mean(fleet.bursts.sizes)) * fleet.machines / fleet.total / failures


def _fleets(shop: Shop, laws: _Laws, calendar: ShopCalendar) -> Array:
    fleets = shop.fleets
    copied = ("machines", "spares", "standby", "open_share")
    return _records(
        layout.FLEET,
        len(fleets),
        **{name: [getattr(fleet, name) for fleet in fleets] for name in copied},
        first=_starts([fleet.total for fleet in fleets])[:-1],
        paced=(calendar.pace != 1).any(axis=0),
        burst_gap=[_burst_gap(fleet) for fleet in fleets],
        burst_size=[np.mean(f.bursts.sizes) if f.bursts else 0 for f in fleets],
        burst_law=[laws.row(recorded_law(f.bursts.sizes)) if f.bursts else 0 for f in fleets],
        per_mttr=[1 / (fleet.mean_kind.mttr or 1) for fleet in fleets],
        load=[0 if f.machines else f.kinds[0].mttr / _burst_gap(f) * f.open_share for f in fleets],
    )


def _shelves(shop: Shop, laws: _Laws, uses: Array) -> tuple[Array, Array]:
    """The shelves, and room for their orders. `uses` has a shelf for each task with a part."""
    stocks = np.array([part.stock for part in shop.parts], dtype=np.int64)
    # Orders never exceed the stock and the tasks that wait for a part.
    orders = _starts(stocks + np.bincount(uses, minlength=len(stocks)))
    shelves = _records(
        layout.SHELF,
        len(stocks),
        stock=stocks,
        lead_time=[part.lead_time for part in shop.parts],
        law=[laws.row(part.law) for part in shop.parts],
        first_order=orders[:-1],
    )
    return shelves, np.zeros(orders[-1])


def _number(first: int, *columns: tuple[Array, Any]) -> int:
    """Give each entry of the columns so many places after `first`, and return the next place."""
    for column, sizes in columns:
        starts = first + _starts(np.broadcast_to(sizes, len(column)))
        column[:] = starts[:-1]
        first = int(starts[-1])
    return first


def world_of(shop: Shop) -> World:
    """The shop's world. Its other work comes last among the fleets."""
    shop = other_work.as_fleets(shop)
    calendar = calendar_of(shop)
    laws = _Laws({(EXPONENTIAL, False): layout.EXPONENTIAL_ROW})
    ties: list[int] = []
    jobs = np.concatenate([_fleet_jobs(shop, at, laws, ties) for at in range(len(shop.fleets))])
    machines, tasks = _machines_and_tasks(shop)
    crews = _crews(shop, jobs, len(tasks) + len(machines))
    fleets = _fleets(shop, laws, calendar)
    uses = jobs["shelf"][tasks["job"]][jobs["takes_part"][tasks["job"]] != layout.NO_PART]
    shelves, orders = _shelves(shop, laws, uses)

    nodes = _number(int(crews["last_queue"][-1]) + 1, (fleets["pool"], 1), (shelves["line"], 1))
    beside = ((jobs["planned"] > 0) | (jobs["stops"] == 0))[tasks["job"]]
    tasks["timer"][beside] = len(machines) + np.arange(beside.sum())
    timers = _number(len(machines) + int(beside.sum()), (fleets["timer"], 1), (shelves["timer"], 1))
    tallies = _number(
        0,
        (jobs["tally"], layout.JOB_TALLY),
        (crews["tally"], 1),
        (shelves["tally"], layout.SHELF_TALLY),
        (fleets["tally"], fleets["machines"] + fleets["spares"] + 1),
        (fleets["waits"], layout.WAIT_BINS),
    )
    event_bits = max(len(tasks), len(shelves)).bit_length() + layout.KIND_BITS
    worn = np.cumsum(calendar.pace * np.diff(calendar.edges)[:, None], axis=0)
    paces = np.stack([calendar.open, calendar.pace, worn]).transpose(2, 0, 1)
    return World(
        clock=_records(layout.CLOCK, 1, event_mask=(1 << event_bits) - 1),
        tasks=tasks,
        machines=machines,
        crews=crews,
        fleets=fleets,
        shelves=shelves,
        orders=orders,
        links=np.zeros((nodes, 2), layout.INDEX),
        tally=np.zeros(tallies),
        timers=np.zeros(2 << timers.bit_length(), np.uint64),  # The last is the calendar's.
        jobs=jobs,
        ties=np.array(ties, layout.INDEX),
        laws=laws.tables(),
        edges=calendar.edges,
        posts=np.ascontiguousarray(calendar.posts),
        paces=np.ascontiguousarray(paces),
        halt=np.zeros(1, np.int64),
    )
