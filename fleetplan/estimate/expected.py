"""What to expect of any form of a shop whose fleets have logs: the record plus the difference.

Each scenario is simulated once, on the same random numbers for every option. The result is an
ordinary `LongRun`, whose spread has a row for each scenario.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.fleet import OtherLoad
from fleetplan.engine.shop import Shop, ShopCrew
from fleetplan.engine.steady import Effort, LongRun, PartFlow, Spread, Steady, half_width
from fleetplan.estimate import anchor, hidden
from fleetplan.estimate.anchor import Today
from fleetplan.estimate.hidden import LoggedPart, Run
from fleetplan.estimate.scenarios import Scenario
from fleetplan.model import limits
from fleetplan.model.goals import Sampling
from fleetplan.model.progress import progress
from fleetplan.model.results import Array

WHY = "each option is the log's own figures plus a simulated difference"
_LOOKS = 3  # screening runs make one scenario; with seasons, one for each level
_LONGEST = 100  # times as long, for a finer --precision
_NEVER_H = 1e15
_AMPLE = 10**6  # parts on a shelf that never runs out
_OPTIONS_KEPT = 100
_THREADS = 2  # laying out a run holds the interpreter, and takes a third of its time
_BRIEFLY = 4  # one scenario in so many


@dataclass(frozen=True, kw_only=True, eq=False)
class FromLog:
    """All that is known of one fleet from its log."""

    part: LoggedPart
    scenarios: Sequence[Scenario]
    seasons: Sequence[float]
    today: Today
    extra_jobs: frozenset[str] = frozenset()  # typed jobs that the record does not hold


class _Look(NamedTuple):
    """One scenario: each fleet's figures, and the results that they were taken from."""

    fleets: list[Run]
    results: list[LongRun]


def _mean(runs: Sequence[Run]) -> Run:
    return Run(*(np.mean(each, axis=0) for each in zip(*runs, strict=True)))


def _rows(runs: Sequence[Run]) -> Run:
    return Run(*map(np.array, zip(*runs, strict=True)))


def _wait_p90(results: Sequence[LongRun], index: int) -> tuple[float, float]:
    percentiles = (result.fleets[index].at_the_posts()[2] for result in results)
    values = np.array([percentile() for percentile in percentiles if percentile] or [0.0])
    return float(np.median(values)), float(half_width(values)) if len(values) > 1 else 0.0


@dataclass(frozen=True)
class Expectation:
    """`today` has today's posts, or one for every job. `logs` is by fleet: None for one without.

    `open_crews` are those whose other work the planner did not give. `more_work` sets it, as a
    share of today's post-hours, for some of them in every scenario.
    """

    today: Shop
    logs: Sequence[FromLog | None]
    open_crews: frozenset[int]
    sampling: Sampling
    more_work: Mapping[int, float] = field(default_factory=dict)
    looks: int = _LOOKS

    @cached_property
    def _logged(self) -> list[tuple[int, FromLog]]:
        return [(index, log) for index, log in enumerate(self.logs) if log]

    @property
    def count(self) -> int:
        """The number of scenarios."""
        return len(self._logged[0][1].scenarios)

    @cached_property
    def _as_logged(self) -> Shop:
        """Today's shop without the jobs, spares, parts and call-outs that the planner adds."""
        fleets = list(self.today.fleets)
        for index, log in self._logged:
            jobs = (
                job._replace(gap=np.inf if job.planned else _NEVER_H)
                if job.name in log.extra_jobs
                else job
                for job in fleets[index].other_jobs
            )
            fleet = fleets[index]
            spares = fleet.spares if log.today.machines > fleet.machines else 0
            fleets[index] = fleet._replace(other_jobs=tuple(jobs), spares=spares)
        crews = [crew._replace(call_out=None) if crew.posts else crew for crew in self.today.crews]
        shop = self.today._replace(fleets=tuple(fleets)).staffed(crews)
        return shop.stocked([_AMPLE] * len(shop.parts))

    @property
    def adds_to_the_record(self) -> bool:
        """Whether today's shop has anything that the planner typed in, and no log holds."""
        return self.today != self._as_logged

    def _other_work(self, number: int) -> list[OtherLoad]:
        loads: dict[int, tuple[float, float | None]] = {}
        for index, log in self._logged:
            scenario = log.scenarios[number]
            for crew in log.part.crews(self.today.fleets[index]) & self.open_crews:
                loads[crew] = scenario.workings.other_work, scenario.other_job_h
        loads |= {crew: (share, None) for crew, share in self.more_work.items()}
        on_duty = self._hiding(self.today, number, 0).crews
        return [
            OtherLoad(crew, share * on_duty[crew].mean_posts, hours)
            for crew, (share, hours) in loads.items()
            if share
        ]

    def _hiding(self, shop: Shop, number: int, season: int) -> Shop:
        for index, log in self._logged:
            level = log.seasons[season % len(log.seasons)]
            shop = log.part.under(shop, index, log.scenarios[number], level)
        return shop

    @cached_property
    def _loads(self) -> list[list[OtherLoad]]:
        return [self._other_work(number) for number in range(self.count)]

    @cached_property
    def _seasons(self) -> int:
        return max(len(log.seasons) for _, log in self._logged)

    @cached_property
    def _effort(self) -> Callable[[int], Effort]:
        """For each scenario, the same for every option."""
        longer = int(np.clip((Sampling().precision / self.sampling.precision) ** 2, 1, _LONGEST))

        def effort(number: int) -> Effort:
            shop = hidden.with_more_work(self._hiding(self.today, number, 0), self._loads[number])
            ample = shop.staffed(
                [ShopCrew(2 * staff.posts + 2, staff.week) for staff in shop.crews]
            )
            short: Effort = choose.simulator(shop).screening(ample, 0)
            looks = max(1, self.looks // self._seasons)
            return Effort(1, short.hours, short.hours * longer * looks)

        return cache(effort)

    def _run(self, shop: Shop, number: int, season: int) -> LongRun:
        shop = hidden.with_more_work(self._hiding(shop, number, season), self._loads[number])
        large = sum(fleet.total for fleet in shop.fleets) > limits.DETAILED_MACHINES
        if (large or choose.is_textbook(shop) or shop.overloaded()) and (
            exact := choose.exact(shop, 0)
        ):
            return exact
        seed = (self.sampling.seed * self.count + number) * _LOOKS + season
        result: LongRun = choose.simulator(shop).look(shop, seed % 2**53, self._effort(number), WHY)
        return result

    def _look(self, shop: Shop, number: int) -> _Look:
        results = [self._run(shop, number, season) for season in range(self._seasons)]
        fleets = []
        for index, log in enumerate(self.logs):
            divided = (
                log.part.divided_jobs(shop.fleets[index], log.scenarios[number]) if log else []
            )
            fleets.append(_mean([hidden.folded(each, index, shop, divided) for each in results]))
        return _Look(fleets, results)

    def _looks(self, shop: Shop) -> list[_Look]:
        """One for each scenario. The simulator frees the interpreter, so two can run at once."""
        looks = [self._look(shop, 0)]  # It may have to compile, which the listener should hear.
        pool = ThreadPoolExecutor(_THREADS)
        try:
            for look in pool.map(partial(self._look, shop), range(1, self.count)):
                progress("Trying an option under each explanation")
                looks.append(look)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return looks

    @cached_property
    def _looked(self) -> Callable[[Shop], list[_Look]]:
        return lru_cache(_OPTIONS_KEPT)(self._looks)

    @cached_property
    def _reference(self) -> list[_Look]:
        return self._looked(self._as_logged)

    def modelled(self, index: int) -> Run:
        """One fleet today, before the record corrects it: a row for each scenario."""
        return _rows([look.fleets[index] for look in self._reference])

    def modelled_kpm(self, index: int) -> Array:
        """The same as the share of machines that are up, in each scenario."""
        fleet = self._as_logged.fleets[index]
        return 1 - anchor.mean_down(self.modelled(index), fleet) / fleet.machines

    def _steady(
        self, shop: Shop, index: int, looks: Sequence[_Look], log: FromLog | None
    ) -> Steady:
        fleet = shop.fleets[index]
        rows = _rows([look.fleets[index] for look in looks])
        if log:
            as_logged = self._as_logged.fleets[index]
            rows = anchor.anchored(rows, fleet, self.modelled(index), as_logged, log.today)
            rows = anchor.kept_up(rows, fleet, log.part.planned_jobs(fleet))
        results = [result for look in looks for result in look.results]
        spreads = [spread for result in results if (spread := result.fleets[index].spread)]
        spread = Spread(
            *rows,
            wait_p90=cache(partial(_wait_p90, results, index)),
            failures=sum(each.failures for each in spreads),
            effort=Effort(len(looks), 0.0, 0.0),
        )
        down, kind_down, flows, all_busy = (each.mean(axis=0) for each in rows)
        return Steady(fleet, WHY, 0, down, None, kind_down, None, flows, all_busy, spread)

    @cached_property
    def briefly(self) -> Expectation:
        """With fewer and shorter runs, for figures that decide nothing."""
        logs = [
            log and replace(log, scenarios=log.scenarios[_BRIEFLY // 2 :: _BRIEFLY])
            for log in self.logs
        ]
        return replace(self, logs=logs, looks=1)

    @cached_property
    def busier(self) -> Callable[[frozenset[int], float], Expectation]:
        """Briefly, with some crews giving such a share of today's post-hours to other work."""

        def busier(crews: frozenset[int], share: float) -> Expectation:
            return replace(self.briefly, more_work=dict.fromkeys(crews, share))

        return cache(busier)

    @property
    def has_other_work(self) -> Array:
        """For each scenario, whether it has other work that the planner did not give."""
        return np.array([bool(loads) for loads in self._loads])

    @cached_property
    def long_run(self) -> Callable[[Shop], LongRun]:
        """Of a shop with today's fleets and crews, but any posts, spares, rates and jobs."""
        return lru_cache(_OPTIONS_KEPT)(partial(self._long_run, self.logs))

    @cached_property
    def uncorrected(self) -> Callable[[Shop], LongRun]:
        """The same before the record corrects it. Its spread has the chance in the record too."""
        return lru_cache(_OPTIONS_KEPT)(partial(self._long_run, [None] * len(self.logs)))

    def _long_run(self, logs: Sequence[FromLog | None], shop: Shop) -> LongRun:
        looks = self._reference if shop == self._as_logged else self._looked(shop)
        results = [result for look in looks for result in look.results]
        fleets = tuple(self._steady(shop, index, looks, log) for index, log in enumerate(logs))
        shelves = zip(*(result.parts for result in results if result.parts), strict=True)
        parts = tuple(
            PartFlow(*np.nanmean([f[:3] for f in flows], axis=0).tolist()) for flows in shelves
        )
        work = sum(result.work for result in results)
        return LongRun(shop, fleets, work, parts=parts, over_scenarios=True)


@lru_cache(maxsize=2)  # so that the page prices a changed cost without simulating again
def expectation(
    today: Shop,
    logs: tuple[FromLog | None, ...],
    open_crews: frozenset[int],
    sampling: Sampling,
    *,
    staffed: bool,
) -> Expectation:
    """Unless `staffed`, `today` has a post for every job, and so none of the record's waiting."""
    if not staffed:
        logs = tuple(log and replace(log, today=log.today.without_waiting()) for log in logs)
    return Expectation(today, logs, open_crews, sampling)
