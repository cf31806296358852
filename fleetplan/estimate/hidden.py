"""A shop with what a scenario hides in it, and its long run folded back to the shop's own jobs."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetplan.engine.fleet import OtherLoad, ShopFleet, ShopJob
from fleetplan.engine.shop import Shop, ShopCrew
from fleetplan.engine.steady import Flow, LongRun
from fleetplan.estimate.scenarios import Scenario
from fleetplan.estimate.setting import Setting, keeping
from fleetplan.estimate.workings import SHORT_HANDED, second_trade_posts
from fleetplan.model.results import Array

_SECOND = " (second kind)"


class Run(NamedTuple):
    """One fleet in one run, or by rows in several: the fields of the engine's `Spread`."""

    down: Array
    kind_down: Array
    flows: Array
    all_busy: Array


@dataclass(frozen=True, kw_only=True)
class LoggedPart:
    """What of one of a shop's fleets comes from its log."""

    setting: Setting
    delay_h: float  # of a failure, as `fit` reports it
    jobs: Collection[str]  # the names of those that the log shows; a scenario changes no others
    typed_jobs: Collection[str] = ()  # which the planner gave

    def _is_logged(self, job: ShopJob) -> bool:
        return job.name in self.jobs and job.name not in self.typed_jobs

    def _timed(self, fleet: ShopFleet, scenario: Scenario, season: float) -> ShopFleet:
        """With the scenario's rates. Logged planned work was done, so no plan may put it off."""
        rate = scenario.rate * season

        def delay(hours: float) -> float:
            return (
                hours * scenario.delay_h / self.delay_h
                if self.delay_h
                else hours + scenario.delay_h
            )

        def timed(job: ShopJob) -> ShopJob:
            if not job.planned:
                mttr = job.mttr * scenario.repair
                return job._replace(gap=job.gap / rate, mttr=mttr, delay=delay(job.delay))
            mttr = min(job.mttr * scenario.planned_share, job.mttr + job.delay)
            return job._replace(planned=False, mttr=mttr, delay=job.mttr + job.delay - mttr)

        jobs = tuple(timed(job) if self._is_logged(job) else job for job in fleet.other_jobs)
        scaled = fleet.scaled(1 / rate, scenario.repair)
        return scaled._replace(other_jobs=jobs, delay=delay(fleet.delay))

    def planned_jobs(self, fleet: ShopFleet) -> list[int]:
        """The places of the planned work that the log shows."""
        jobs = enumerate(fleet.jobs())
        return [place for place, job in jobs if self._is_logged(job) and job.planned]

    def divided_jobs(self, fleet: ShopFleet, scenario: Scenario) -> list[int]:
        """The places of the jobs of which a share needs a second trade or a second post."""
        if not (scenario.workings.second_trade or scenario.workings.takes_two):
            return []
        jobs = enumerate(fleet.jobs())
        return [place for place, job in jobs if self._is_logged(job) and not job.planned]

    def _divided(self, shop: Shop, index: int, scenario: Scenario, places: Sequence[int]) -> Shop:
        fleet = shop.fleets[index]
        workings = scenario.workings
        share = workings.second_trade or workings.takes_two
        crews = list(shop.crews)
        staff = crews[fleet.crew]
        jobs = list(fleet.jobs())
        seconds = [jobs[place]._replace(name=jobs[place].name + _SECOND) for place in places]
        if staff.posts < 2:
            seconds = [job._replace(mttr=job.mttr * SHORT_HANDED) for job in seconds]
        elif workings.takes_two:
            seconds = [job._replace(posts=2) for job in seconds]
        else:
            posts = second_trade_posts(staff.posts, share)
            seconds = [job._replace(crew=len(crews)) for job in seconds]
            crews[fleet.crew] = staff._replace(posts=staff.posts - posts)
            crews.append(staff._replace(posts=posts))
        for place in places:
            jobs[place] = jobs[place]._replace(gap=jobs[place].gap / (1 - share))
        fleet = fleet._replace(
            kinds=tuple(kind._replace(mtbf=kind.mtbf / (1 - share)) for kind in fleet.kinds),
            other_jobs=(*jobs[fleet.own_job :], *(j._replace(gap=j.gap / share) for j in seconds)),
        )
        return _with_fleet(shop, index, fleet).staffed(crews)

    def crews(self, fleet: ShopFleet) -> set[int]:
        """The crews that do the logged jobs."""
        return {job.crew for job in fleet.jobs() if self._is_logged(job)}

    def _staff(self, staff: ShopCrew, scenario: Scenario) -> ShopCrew:
        if shown := scenario.workings.posts:
            return staff._replace(posts=max(1, staff.posts + shown - (self.setting.posts or 0)))
        kept = self.setting.crew_hours
        return keeping(staff, kept) if kept and not staff.week else staff

    def under(self, shop: Shop, index: int, scenario: Scenario, season: float) -> Shop:
        """The shop with its fleet at `index` as the scenario has it, in one season."""
        fleet = shop.fleets[index]
        crews = [
            self._staff(staff, scenario) if crew in self.crews(fleet) else staff
            for crew, staff in enumerate(shop.crews)
        ]
        shop = _with_fleet(shop, index, self._timed(fleet, scenario, season)).staffed(crews)
        places = self.divided_jobs(fleet, scenario)
        return self._divided(shop, index, scenario, places) if places else shop


def _with_fleet(shop: Shop, index: int, fleet: ShopFleet) -> Shop:
    return shop._replace(fleets=(*shop.fleets[:index], fleet, *shop.fleets[index + 1 :]))


def with_more_work(shop: Shop, loads: Sequence[OtherLoad]) -> Shop:
    """The shop with this other work too."""
    return shop.with_other_work([*shop.other_work, *loads]) if loads else shop


def folded(result: LongRun, index: int, shop: Shop, divided: Sequence[int]) -> Run:
    """One fleet's figures in `result`, for the jobs and crews that it has in `shop`."""
    steady = result.fleets[index]
    fleet = shop.fleets[index]
    down = np.zeros(fleet.total + 1)
    down[steady.first : steady.first + len(steady.down)] = steady.down
    flows, all_busy, _ = steady.at_the_posts()
    count = len(fleet.jobs())
    seconds = flows[count:].copy()
    seconds[:, Flow.AT_WORK] *= [job.posts for job in steady.fleet.jobs()[count:]]
    flows = flows[:count].copy()
    flows[list(divided)] += seconds
    kind_down = steady.kind_down
    if kind_down is None:
        kind_down = np.full(len(fleet.kinds), steady.lost() / fleet.machines)
    return Run(down, kind_down, flows, all_busy[: len(shop.crews)])
