"""The figures that `solve` and `simulate` report."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.steady import (
    Flow,
    LongRun,
    PartFlow,
    Spread,
    Steady,
    half_width,
    kpm_by_down,
    met_by_down,
    on_schedule,
)
from fleetplan.engine.system import Kind, Shelf, Shop, System
from fleetplan.model.crews import ShopInput
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Sampling
from fleetplan.model.results import Array, Result, internal, optional
from fleetplan.model.units import HOURS_A_YEAR

Posts = Sequence[Sequence[int]]
"""For each of a shop's crews, one number or one for each shift."""


@dataclass(frozen=True, kw_only=True)
class CrewFigures:
    """Of the whole crew, whichever fleets it serves."""

    utilisation: float
    mean_wait_h: float | None
    posts_by_shift: Mapping[str, int] | None
    headcount: int | None
    call_out: bool
    machines_waiting: float
    other_work: float | None = optional()  # its share of the post-hours


@dataclass(frozen=True, kw_only=True)
class JobFigures:
    """`on_schedule` is how much of planned work gets done, against its interval."""

    per_h: float | None
    mean_wait_h: float | None
    mean_down: float
    on_schedule: float | None = optional()


@dataclass(frozen=True, kw_only=True)
class PartFigures:
    """Of the whole shelf, whichever fleets it serves. `mean_waiting` counts jobs."""

    stock: int
    fill_rate: float
    mean_waiting: float
    used_per_h: float


@dataclass(frozen=True, kw_only=True)
class Measures(Result):
    """How one configuration performs in the long run. What needs a time scale may be None."""

    BRIEF = ("name", "posts", "spares", "kpm", "method")

    name: str
    machines: int
    posts: int
    spares: int
    required: int | None
    method: str
    method_reason: str
    kg: float
    kpm: float
    p_required: float | None
    mean_down: float
    mean_queue: float
    mean_wait_h: float | None
    wait_p90_h: float | None
    p_wait: float
    p_all_busy: float
    post_utilisation: float
    repairs_per_h: float | None
    operating_h_per_year: float
    posts_by_crew: Mapping[str, int]
    crews: Mapping[str, CrewFigures]
    jobs: Mapping[str, JobFigures]
    call_out: bool
    call_out_share: float
    headcount: int | None
    mean_down_split: Mapping[str, float]
    parts: Mapping[str, PartFigures] = field(default_factory=dict)
    service_every_h: Mapping[str, float | None] = field(default_factory=dict)
    posts_by_shift: Mapping[str, int] | None = optional()
    availability: Mapping[str, float] | None = optional()
    kpm_from_mean_kg: float | None = optional()
    kpm_by_hour: tuple[float, ...] | None = optional()
    margin: Mapping[str, Any] | None = optional()
    failures_simulated: int | None = optional()
    precision_reached: bool | None = optional()
    steady: Steady = internal()


@dataclass(frozen=True, kw_only=True)
class Performance(Measures):
    """`Measures`, with the chance of each number down and of at least m operational."""

    state_probabilities: tuple[float, ...] = field(repr=False)
    p_at_least: tuple[float, ...] = field(repr=False)
    cost_per_h: float | None = optional()
    cost_split_per_h: Mapping[str, float] | None = optional()

    def rows(self) -> list[dict[str, Any]]:
        last = len(self.p_at_least) - 1
        return [
            {"down": k, "operational": last - k, "probability": p, "p_at_least": at_least}
            for k, (p, at_least) in enumerate(
                zip(self.state_probabilities, reversed(self.p_at_least), strict=True)
            )
        ]


def _per(top: float, bottom: float) -> float:
    return top / bottom if bottom else 0.0


def _by_group(fleet: Fleet, system: System, by_kind: Array) -> dict[str, float]:
    return {g.name: float(by_kind[k]) for g, k in zip(fleet.groups, system.kind_of, strict=True)}


def _kpm_from_mean_kg(result: LongRun, sampling: Sampling) -> float:
    """Kpm of identical machines with the mixed fleet's mean Kg: the core paper's shortcut."""
    (system,) = result.shop.fleets
    mttr = system.mean_kind.mttr
    kind = Kind(system.machines, mttr * system.kg / (1 - system.kg), mttr)
    shop = Shop((system._replace(kinds=(kind,)),), result.shop.crews)
    return choose.steady(shop, replace(sampling, failures=0)).fleets[0].kpm()


class ShopFigures:
    """A shop's long run, as the fields of `Measures` for each of its fleets."""

    def __init__(self, given: ShopInput, posts: Posts, result: LongRun) -> None:
        self.given = given
        self.result = result
        self.posts = posts
        self.at_posts = [steady.at_the_posts() for steady in result.fleets]
        self.jobs = [steady.system.jobs() for steady in result.fleets]
        # By crew: jobs an hour, those waiting, posts at work, and machines down for want of one.
        self.totals = [[0.0] * 4 for _ in given.crews]
        for jobs, (flows, _, _) in zip(self.jobs, self.at_posts, strict=True):
            for job, row in zip(jobs, flows.tolist(), strict=True):
                own = row[Flow.PER_H], row[Flow.WAITING], row[Flow.AT_WORK] * job.posts
                for index, value in enumerate((*own, row[Flow.QUEUED] + row[Flow.HELD_UP])):
                    self.totals[job.crew][index] += value

    def _crew(self, index: int, timed: bool) -> CrewFigures:
        crew = self.given.crews[index]
        staff = self.result.shop.crews[index]
        rate, waiting, working, down = self.totals[index]
        other_load = self.result.shop.other_load(index)
        hours = staff.mean_posts * HOURS_A_YEAR * crew.people_per_post
        return CrewFigures(
            utilisation=min(1.0, _per(working + other_load, staff.mean_posts)),
            mean_wait_h=_per(waiting, rate) if timed else None,
            posts_by_shift=crew.by_shift(self.posts[index]),
            headcount=math.ceil(hours / crew.hours_per_person - 1e-9)
            if crew.hours_per_person
            else None,
            call_out=staff.call_out is not None,
            machines_waiting=down,
            other_work=_per(other_load, staff.mean_posts) or None,
        )

    def _crews(self, index: int) -> dict[str, Any]:
        own = sorted({job.crew for job in self.jobs[index]})
        names = [c.name for c in self.given.crews]
        staff = self.result.shop.crews
        timed = self.result.shop.fleets[index].timed
        crews = {names[crew]: self._crew(crew, timed) for crew in own}
        heads = [crew.headcount for crew in crews.values()]
        working = sum(self.totals[crew][2] + self.result.shop.other_load(crew) for crew in own)
        return {
            "posts": sum(staff[crew].posts for crew in own),
            "posts_by_crew": {names[crew]: staff[crew].posts for crew in own},
            "posts_by_shift": self.given.by_shift(self.posts, own),
            "crews": crews,
            "call_out": any(crew.call_out for crew in crews.values()),
            "headcount": None if None in heads else sum(filter(None, heads)),
            "post_utilisation": min(
                1.0, _per(working, sum(staff[crew].mean_posts for crew in own))
            ),
            "p_all_busy": float(max(self.at_posts[index][1][crew] for crew in own)),
        }

    def _jobs(self, index: int) -> dict[str, Any]:
        system = self.result.shop.fleets[index]
        (flows, _, wait_p90) = self.at_posts[index]
        rows = list(zip(self.jobs[index], flows.tolist(), strict=True))
        timed = system.timed
        failures = [sum(row[flow] for job, row in rows if not job.planned) for flow in Flow]
        rate = failures[Flow.PER_H]
        p_wait = min(1.0, _per(failures[Flow.FOUND_NO_POST], rate))
        p90 = 0.0 if p_wait <= 0.1 and not self.result.shop.weekly else None
        return {
            "mean_queue": failures[Flow.WAITING],
            "mean_wait_h": _per(failures[Flow.WAITING], rate) if timed else None,
            "wait_p90_h": (wait_p90() if wait_p90 and p90 is None else p90) if timed else None,
            "p_wait": p_wait,
            "repairs_per_h": rate if timed else None,
            "call_out_share": _per(failures[Flow.CALLED_OUT], rate),
            "jobs": {
                job.name: JobFigures(
                    per_h=row[Flow.PER_H] if timed else None,
                    mean_wait_h=_per(row[Flow.WAITING], row[Flow.PER_H]) if timed else None,
                    mean_down=sum(row[Flow.QUEUED :]),
                    on_schedule=share if job.planned else None,
                )
                for (job, row), share in zip(
                    rows, on_schedule(self.result.fleets[index]), strict=True
                )
            },
            "mean_down_split": {
                "waiting": failures[Flow.QUEUED] + failures[Flow.HELD_UP],
                "repair": failures[Flow.IN_HAND],
                "delay": failures[Flow.DELAYED],
                "planned": sum((sum(row[Flow.QUEUED :]) for job, row in rows if job.planned), 0.0),
                **({"parts": failures[Flow.FOR_PART]} if self._shelves(index) else {}),
            },
            "service_every_h": {j.name: None if j.never else j.gap for j, _ in rows if j.planned},
            "parts": {
                shelf.name: PartFigures(
                    stock=shelf.stock,
                    fill_rate=flow.fill_rate,
                    mean_waiting=flow.waiting,
                    used_per_h=flow.per_h,
                )
                for shelf, flow in self._shelves(index)
            },
        }

    def _shelves(self, index: int) -> list[tuple[Shelf, PartFlow]]:
        used = sorted({job.part for job in self.jobs[index] if job.part is not None})
        return [(self.result.shop.parts[part], self.result.parts[part]) for part in used]

    def _margins(self, index: int, spread: Spread, fields: Mapping[str, Any]) -> dict[str, Any]:
        steady = self.result.fleets[index]
        jobs = self.jobs[index]
        system = steady.system
        own = sorted({job.crew for job in jobs})
        flows = spread.flows[:, [not job.planned for job in jobs]].sum(axis=1)
        rate = flows[:, Flow.PER_H]
        working = sum(
            each.spread.flows[:, number, Flow.AT_WORK] * job.posts
            for each, theirs in zip(self.result.fleets, self.jobs, strict=True)
            for number, job in enumerate(theirs)
            if each.spread and job.crew in own
        )
        runs = {
            "mean_queue": flows[:, Flow.WAITING],
            "p_all_busy": spread.all_busy[:, max(own, key=self.at_posts[index][1].__getitem__)],
            "post_utilisation": working
            / (sum(self.result.shop.crews[c].mean_posts for c in own) or 1),
            "repairs_per_h": rate,
            "kpm": spread.down @ kpm_by_down(system),
            "mean_down": spread.down @ steady.counts(),
        }
        ratios = {
            "mean_wait_h": Flow.WAITING,
            "p_wait": Flow.FOUND_NO_POST,
            "call_out_share": Flow.CALLED_OUT,
        }
        for key, flow in ratios.items():  # by the delta method
            runs[key] = (flows[:, flow] - (fields[key] or 0) * rate) / (rate.mean() or 1)
        if system.demand:
            runs["p_required"] = spread.down @ met_by_down(system)
        margin: dict[str, Any] = {key: float(half_width(rows)) for key, rows in runs.items()}
        for key in {"kpm", "p_required", "p_wait", "p_all_busy"} & set(margin):
            margin[key] = margin[key] or spread.unseen
        margin["operating_h_per_year"] = (
            margin["kpm"] * system.machines * system.open_share * HOURS_A_YEAR
        )
        margin["wait_p90_h"] = spread.wait_p90()[1]
        if shelves := self._shelves(index):
            margin["parts"] = {
                shelf.name: {
                    "fill_rate": flow.fill_rate_margin,
                    "mean_waiting": flow.waiting_margin,
                }
                for shelf, flow in shelves
            }
        if (fleet := self.given.fleets[index].fleet).groups:
            margin["availability"] = _by_group(fleet, system, half_width(spread.kind_down))
        return {key: value for key, value in margin.items() if system.timed or key[-2:] != "_h"}

    def measures(self, index: int, detail: bool) -> dict[str, Any]:
        """With `detail`, also the fields that take more solving."""
        steady = self.result.fleets[index]
        fleet = self.given.fleets[index].fleet
        sampling = self.given.sampling
        system = steady.system
        kpm = steady.kpm()
        fields: dict[str, Any] = {
            "name": fleet.name,
            "machines": system.machines,
            "spares": system.spares,
            "required": None if fleet.demand else fleet.required,
            "method": "simulation" if steady.spread else "exact",
            "method_reason": steady.why,
            "kg": system.kg,
            "kpm": kpm,
            "p_required": steady.p_required() if system.demand else None,
            "mean_down": float(steady.down @ steady.counts()),
            "operating_h_per_year": kpm * system.machines * system.open_share * HOURS_A_YEAR,
            "steady": steady,
            **self._crews(index),
            **self._jobs(index),
        }
        if fleet.groups:
            up = np.array([kpm]) if steady.kind_down is None else 1 - steady.kind_down
            fields["availability"] = _by_group(fleet, system, up)
        if steady.spread:
            fields["margin"] = self._margins(index, steady.spread, fields)
            fields["failures_simulated"] = steady.spread.failures
            fields["precision_reached"] = (
                self.result.precise and fields["margin"]["kpm"] <= sampling.precision
            )
        if detail and system.mixed and self.result.shop.plain:
            fields["kpm_from_mean_kg"] = _kpm_from_mean_kg(self.result, sampling)
        if detail and steady.by_hour:
            fields["kpm_by_hour"] = tuple(steady.by_hour().tolist())
        return fields

    def performance(self, index: int) -> Performance:
        fields = self.measures(index, detail=True)
        steady = self.result.fleets[index]
        if spread := steady.spread:
            at_least = spread.down.cumsum(axis=1)[:, ::-1]
            for key, rows in ("state_probabilities", spread.down), ("p_at_least", at_least):
                fields["margin"][key] = tuple(np.maximum(half_width(rows), spread.unseen).tolist())
        before = steady.first
        after = steady.system.total + 1 - steady.first - len(steady.down)
        at_most_down = np.minimum(np.cumsum(steady.down), 1.0)
        at_most_down[-1] = 1.0
        return Performance(
            **fields,
            state_probabilities=(0.0,) * before + tuple(steady.down.tolist()) + (0.0,) * after,
            p_at_least=(1.0,) * after + tuple(at_most_down[::-1].tolist()) + (0.0,) * before,
        )
