"""Turns a shop's long run into the figures of each of its fleets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetplan.engine import choose, margins
from fleetplan.engine.fleet import Kind
from fleetplan.engine.measures import CrewFigures, JobFigures, PartFigures, Performance
from fleetplan.engine.steady import (
    LONG_WAITS,
    MACHINES_DOWN,
    Flow,
    LongRun,
    half_width,
    on_schedule,
)
from fleetplan.model.crews import ShopInput
from fleetplan.model.goals import Sampling
from fleetplan.model.results import Array
from fleetplan.model.units import HOURS_A_YEAR

Posts = Sequence[Sequence[int]]
"""For each of a shop's crews, one number or one for each shift."""

_ROUNDING = 1e-9  # of a person


@dataclass
class _CrewLoad:
    """What all fleets and other work together bring to a crew."""

    posts_at_work: float
    jobs_per_h: float = 0.0
    jobs_waiting: float = 0.0
    machines_waiting: float = 0.0


def _per(top: float, bottom: float) -> float:
    if bottom:
        return top / bottom
    return math.inf if top else 0.0


def _kpm_from_mean_kg(result: LongRun, sampling: Sampling) -> float:
    """The Kpm that the usual shortcut gives: identical machines with the fleet's mean Kg."""
    (fleet,) = result.shop.fleets
    mttr = fleet.mean_kind.mttr
    kind = Kind(fleet.machines, mttr * fleet.kg / (1 - fleet.kg), mttr)
    shop = result.shop._replace(fleets=(fleet._replace(kinds=(kind,)),))
    return choose.steady(shop, replace(sampling, failures=0)).fleets[0].kpm()


class ShopFigures:
    """A shop's long run, as the fields of `Measures` for each of its fleets."""

    def __init__(self, given: ShopInput, posts: Posts, result: LongRun) -> None:
        self.given = given
        self.posts = posts
        self.result = result
        self.shop = result.shop
        self.at_posts = [steady.at_the_posts() for steady in result.fleets]
        self.loads = [_CrewLoad(self.shop.other_load(crew)) for crew in range(len(given.crews))]
        for fleet, at_posts in zip(self.shop.fleets, self.at_posts, strict=True):
            for job, flow in zip(fleet.jobs(), at_posts.flows.tolist(), strict=True):
                load = self.loads[job.crew]
                load.posts_at_work += flow[Flow.AT_WORK] * job.posts
                load.jobs_per_h += flow[Flow.PER_H]
                load.jobs_waiting += flow[Flow.WAITING]
                load.machines_waiting += flow[Flow.QUEUED] + flow[Flow.HELD_UP]

    def _utilisation(self, crews: Sequence[int]) -> float:
        working = sum(self.loads[crew].posts_at_work for crew in crews)
        return min(1.0, _per(working, sum(self.shop.crews[crew].mean_posts for crew in crews)))

    def _crew(self, index: int, *, timed: bool) -> CrewFigures:
        stated = self.given.crews[index]
        crew = self.shop.crews[index]
        load = self.loads[index]
        headcount = None
        if stated.hours_per_person:
            hours = crew.mean_posts * HOURS_A_YEAR * stated.people_per_post
            headcount = math.ceil(hours / stated.hours_per_person - _ROUNDING)
        return CrewFigures(
            utilisation=self._utilisation([index]),
            mean_wait_h=_per(load.jobs_waiting, load.jobs_per_h) if timed else None,
            posts_by_shift=stated.by_shift(self.posts[index]),
            headcount=headcount,
            call_out=crew.call_out is not None,
            machines_waiting=load.machines_waiting,
            other_work=_per(self.shop.other_load(index), crew.mean_posts) or None,
        )

    def _crews(self, index: int) -> dict[str, Any]:
        fleet = self.shop.fleets[index]
        names = {crew: self.given.crews[crew].name for crew in fleet.crews}
        figures = {name: self._crew(crew, timed=fleet.timed) for crew, name in names.items()}
        posts = {name: self.shop.crews[crew].posts for crew, name in names.items()}
        heads = [crew.headcount for crew in figures.values()]
        return {
            "posts": sum(self.shop.crews[crew].posts for crew in names),
            "posts_by_crew": posts,
            "posts_by_shift": self.given.by_shift(self.posts, list(names)),
            "crews": figures,
            "call_out": any(crew.call_out for crew in figures.values()),
            "headcount": None if None in heads else sum(filter(None, heads)),
            "post_utilisation": self._utilisation(list(names)),
            "p_all_busy": float(max(self.at_posts[index].all_busy[crew] for crew in names)),
        }

    def _wait_p90(self, index: int, p_wait: float) -> float | None:
        """On a calendar, a job that found a post free may still wait when it is paused."""
        if p_wait <= LONG_WAITS and not self.shop.weekly:
            return 0.0
        wait_p90 = self.at_posts[index].wait_p90
        return wait_p90() if wait_p90 else None

    def _failures(self, index: int) -> dict[str, Any]:
        fleet = self.shop.fleets[index]
        flows = self.at_posts[index].flows
        planned = np.array([job.planned for job in fleet.jobs()])
        total = flows[~planned].sum(axis=0).tolist()
        rate = total[Flow.PER_H]
        p_wait = min(1.0, _per(total[Flow.FOUND_NO_POST], rate))
        split = {
            "waiting": total[Flow.QUEUED] + total[Flow.HELD_UP],
            "repair": total[Flow.IN_HAND],
            "delay": total[Flow.DELAYED],
            "planned": float(flows[planned, MACHINES_DOWN].sum()),
        }
        if fleet.shelves:
            split["parts"] = total[Flow.FOR_PART]
        return {
            "mean_queue": total[Flow.WAITING],
            "mean_wait_h": _per(total[Flow.WAITING], rate) if fleet.timed else None,
            "wait_p90_h": self._wait_p90(index, p_wait) if fleet.timed else None,
            "p_wait": p_wait,
            "repairs_per_h": rate if fleet.timed else None,
            "call_out_share": _per(total[Flow.CALLED_OUT], rate),
            "mean_down_split": split,
        }

    def _jobs(self, index: int) -> dict[str, JobFigures]:
        fleet = self.shop.fleets[index]
        flows = self.at_posts[index].flows.tolist()
        shares = on_schedule(self.result.fleets[index])
        return {
            job.name: JobFigures(
                per_h=flow[Flow.PER_H] if fleet.timed else None,
                mean_wait_h=_per(flow[Flow.WAITING], flow[Flow.PER_H]) if fleet.timed else None,
                mean_down=sum(flow[MACHINES_DOWN]),
                on_schedule=share if job.planned else None,
                mean_wait_for_part_h=None
                if job.part is None
                else _per(flow[Flow.WANTING], flow[Flow.PER_H]),
            )
            for job, flow, share in zip(fleet.jobs(), flows, shares, strict=True)
        }

    def _parts(self, index: int) -> dict[str, PartFigures]:
        return {
            self.shop.parts[shelf].name: PartFigures(
                stock=self.shop.parts[shelf].stock,
                fill_rate=self.result.parts[shelf].fill_rate,
                mean_waiting=self.result.parts[shelf].waiting,
                used_per_h=self.result.parts[shelf].per_h,
            )
            for shelf in self.shop.fleets[index].shelves
        }

    def _by_group(self, index: int, by_kind: Array) -> dict[str, float]:
        groups = zip(
            self.given.fleets[index].fleet.groups, self.shop.fleets[index].kind_of, strict=True
        )
        return {group.name: float(by_kind[kind]) for group, kind in groups}

    def measures(self, index: int, *, detail: bool) -> dict[str, Any]:
        """One fleet's fields. With `detail`, also those that take more solving."""
        steady = self.result.fleets[index]
        stated = self.given.fleets[index].fleet
        fleet = steady.fleet
        kpm = steady.kpm()
        services = [job for job in fleet.other_jobs if job.planned]
        fields: dict[str, Any] = {
            "name": stated.name,
            "machines": fleet.machines,
            "spares": fleet.spares,
            "required": None if stated.demand else stated.required,
            "method": "simulation" if steady.spread else "exact",
            "method_reason": steady.why,
            "kg": fleet.kg,
            "kpm": kpm,
            "p_required": steady.p_required() if fleet.demand else None,
            "mean_down": float(steady.down @ steady.counts()),
            "operating_h_per_year": kpm * fleet.machines * fleet.open_share * HOURS_A_YEAR,
            "jobs": self._jobs(index),
            "parts": self._parts(index),
            "service_every_h": {job.name: None if job.never else job.gap for job in services},
            "steady": steady,
            **self._crews(index),
            **self._failures(index),
        }
        if stated.groups:
            up = np.array([kpm]) if steady.kind_down is None else 1 - steady.kind_down
            fields["availability"] = self._by_group(index, up)
        if spread := steady.spread:
            fields["margin"] = margin = margins.of_measures(self.result, index, spread)
            if stated.groups:
                margin["availability"] = self._by_group(index, half_width(spread.kind_down))
            is_precise = margin["kpm"] <= self.given.sampling.precision
            is_precise |= self.result.over_scenarios
            fields["failures_simulated"] = spread.failures
            fields["precision_reached"] = self.result.precise and is_precise
        elif self.result.zero_margins:
            fields["margin"] = margin = margins.of_an_exact_result(fleet)
            if stated.groups:
                margin["availability"] = self._by_group(index, np.zeros(len(fleet.kinds)))
            fields["failures_simulated"] = 0
            fields["precision_reached"] = True
        if detail and fleet.mixed and self.shop.plain:
            fields["kpm_from_mean_kg"] = _kpm_from_mean_kg(self.result, self.given.sampling)
        if detail and steady.by_hour:
            fields["kpm_by_hour"] = tuple(steady.by_hour().tolist())
        return fields

    def performance(self, index: int) -> Performance:
        """All of one fleet's figures."""
        fields = self.measures(index, detail=True)
        steady = self.result.fleets[index]
        if steady.spread:
            fields["margin"] |= margins.of_states(steady.spread)
        elif self.result.zero_margins:
            zeros = (0.0,) * (steady.fleet.total + 1)
            fields["margin"] |= {"state_probabilities": zeros, "p_at_least": zeros}
        before = steady.first
        after = steady.fleet.total + 1 - steady.first - len(steady.down)
        at_most_down = np.minimum(np.cumsum(steady.down), 1.0)
        at_most_down[-1] = 1.0
        return Performance(
            **fields,
            state_probabilities=(0.0,) * before + tuple(steady.down.tolist()) + (0.0,) * after,
            p_at_least=(1.0,) * after + tuple(at_most_down[::-1].tolist()) + (0.0,) * before,
        )
