"""From a fleet's stoppages to its fitted rates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fleetplan.engine.system import System, posts_today, unstaffed
from fleetplan.logs import assumptions, estimates, repairs
from fleetplan.logs.results import Fit, Rates, Trend
from fleetplan.logs.running import comings_and_goings, hours_worked, likely_presence, presence_of
from fleetplan.logs.stoppages import Stops, number_down, stops_of
from fleetplan.markov.shapes import Shape, shape_of
from fleetplan.model.errors import refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Sampling
from fleetplan.model.progress import progress
from fleetplan.model.record import HOUR, Stoppages, moment_text
from fleetplan.model.results import Array

_BASES = {
    "repair start": "MTTR runs from the logged start of each repair to its end.",
    "posts": (
        "The wait for a post is taken out of MTTR: with today's posts, first come, first "
        "served fixes when each repair began."
    ),
    "availability": (
        "The wait for a post is taken out: MTTR is the value with which today's posts "
        "give the observed availability."
    ),
}
_WHOLE_DOWNTIME = (
    "All downtime is treated as repair time. If machines waited for a post, this overstates MTTR "
    "and buys too many posts: give today's --posts to take the queue out."
)


def system_today(fleet: Fleet) -> System | None:
    posts = posts_today(fleet)
    return None if posts is None else unstaffed(fleet).staffed(posts, fleet.shifts)


@dataclass
class _Evidence:
    """The stops with their repair times, and the estimates for any grouping of them."""

    log: Stoppages
    stops: Stops
    repairs: repairs.Repairs
    dispersion: float = 1.0

    def sample(self, hours: Array) -> tuple[Array, Array]:
        """One of `hours` for each failure, and its stop. A daily row's calls share its hours."""
        stops = self.stops
        calls = np.maximum(np.round(stops.failures), 1 if self.log.daily else 0).astype(int)
        stop = np.repeat(np.arange(len(calls)), calls * ~np.isnan(hours))
        return hours[stop] / calls[stop], stop

    def weights(self, group: Array, groups: int, hours: Array) -> Array:
        times, stop = self.sample(hours)
        return estimates.mean_weights(group[stop], times, groups)

    def rates(self, names: Sequence[str], group: Array, running: Array) -> list[Rates]:
        stops, size, known = self.stops, len(names), ~np.isnan(self.repairs.inside)
        failures = np.bincount(group, stops.failures, size)
        held = np.bincount(group[known], self.repairs.inside[known], size)
        with np.errstate(all="ignore"):
            mttr = held / np.bincount(group[known], stops.failures[known], size)
        weights = failures / self.dispersion, self.weights(group, size, self.repairs.inside)
        downtime = np.bincount(group, stops.inside, size)
        return estimates.rates_of(
            names, failures, running, downtime, mttr, weights, self.dispersion
        )

    def uptimes(self) -> tuple[Array, Array]:
        """Between a machine's stops, and after its last. The first, of unknown age, is left out."""
        stops = self.stops
        same = np.diff(stops.machine, append=-1) == 0
        return (np.roll(stops.down, -1) - stops.up)[same], self.log.hours - stops.up[~same]

    def repair_shape(self) -> Shape | None:
        times, stop = self.sample(self.repairs.inside)
        cut = (self.stops.up[stop] > self.log.hours) & (not self.log.daily)
        return shape_of(times[~cut], times[cut])

    def trend(self, machines: int, running: float) -> Trend | None:
        stops, hours = self.stops, self.log.hours
        if self.log.daily:
            return assumptions.trend_of(
                (stops.down + self.log.period / HOUR / 2) * running / hours, running, stops.failures
            )
        moments, down = number_down(stops, hours)
        clock = np.concatenate([[0.0], np.cumsum(np.diff(moments) * (machines - down))])
        return assumptions.trend_of(
            np.interp(stops.down[stops.failures > 0], moments, clock), clock[-1]
        )


def _row_counts(log: Stoppages, stops: Stops, planned: int) -> dict[str, int]:
    used = len(stops.rows) if log.daily else len(stops.down)
    inside = (log.down >= log.start) & (log.down < log.end)
    idle = int(np.sum(inside & (log.up == log.down))) if log.daily else 0
    counts = {"used": used, "merged": len(stops.rows) - used, "no downtime": idle}
    counts["outside the window"] = len(log.down) - len(stops.rows) - idle
    for name, count in log.left_out.items():
        counts[name] = counts.get(name, 0) + count
    counts["planned work"] = planned
    counts["set aside"] = len(log.set_aside)
    return {"read": sum(counts.values())} | counts


def _warnings(evidence: _Evidence, fleet: Rates) -> Iterator[str]:
    log, taken = evidence.log, evidence.repairs
    yield from log.warnings
    if taken.basis == "downtime" and fleet.failures:
        yield _WHOLE_DOWNTIME
    if taken.misfits and taken.basis == "posts":
        yield (
            f"{taken.misfits:,} of {len(taken.held):,} stops ended before one of today's posts "
            "could have been free, so they add no repair time. If that is many, check the posts: "
            "more were at work, or long stops held none (--delay-after)."
        )
    if unknown := int(np.isnan(taken.inside).sum()):
        yield f"{unknown:,} stops have no start of repair; MTTR rests on the others."
    if fleet.downtime_h > 0.5 * log.hours * len(log.machine_names) and fleet.failures > 5:
        yield (
            "By this reading the machines are down more than half the time. If some rows are "
            "running periods, or the durations are not hours, check with `fleetplan inspect`."
        )
    if fleet.failures < 2:
        yield "There are too few failures for more than bounds, and no shape is fitted."


def _evidence(
    log: Stoppages, stops: Stops, setting: Fleet, delay_after: float | None, sampling: Sampling
) -> _Evidence:
    today, longest = system_today(setting), delay_after or math.inf
    if not log.daily:
        return _Evidence(
            log, stops, repairs.from_clock_times(log, stops, today, setting.delay, longest)
        )
    taken, failures = repairs.from_daily_totals(stops, setting.delay, longest), stops.failures.sum()
    running = setting.size * log.hours - stops.inside.sum()
    if today and failures and taken.inside.any() and running > 0:
        kind = today.kinds[0]._replace(mtbf=running / failures, mttr=taken.inside.sum() / failures)
        model = today._replace(kinds=(kind,), delay=today.delay + taken.delayed.sum() / failures)
        share = repairs.matching_mttr(model, running / (setting.size * log.hours), sampling)
        taken = taken._replace(
            held=taken.held * share, inside=taken.inside * share, basis="availability"
        )
    return _Evidence(log, stops, taken)


def fit_rates(
    whole: Stoppages, setting: Fleet, delay_after: float | None, sampling: Sampling
) -> Fit:
    """`setting` gives the machines, posts, shifts and delay while the log was kept."""
    progress(f"Fitting {len(whole.down):,} stoppages")
    log, every = whole.only(~whole.planned), stops_of(whole)
    stops = stops_of(log) if whole.planned.any() else every
    present = presence_of(whole, every, setting.size)
    movers = comings_and_goings(whole, present, likely_presence(whole, every, setting.size))
    each_present = present.last - present.first
    mtbf_worked, utilisation = hours_worked(whole, stops, float(each_present.sum()))
    evidence, size = _evidence(log, stops, setting, delay_after, sampling), setting.size
    named = len(log.machine_names)
    each_running = each_present - np.bincount(every.machine, every.inside, size)
    running, everyone = float(each_running.sum()), np.zeros(len(stops.down), dtype=int)
    if running <= 0:
        raise refuse("By this log the machines never ran. Check the window and --duration-unit.")
    between, after = evidence.uptimes()
    uptime = None if log.daily or log.anonymous else shape_of(between, after)
    if uptime and uptime.exponential_rejected:
        evidence.dispersion = max(1.0, float(between.var() / between.mean() ** 2))
    (fleet,) = evidence.rates([log.name], everyone, np.array([running]))
    machines = evidence.rates(log.machine_names, stops.machine, np.maximum(each_running[:named], 0))
    causes = evidence.rates(log.cause_names, stops.cause, np.full(len(log.cause_names), running))
    causes = sorted((c for c in causes if c.downtime_h or c.failures), key=lambda c: -c.downtime_h)
    repair, trend = evidence.repair_shape(), evidence.trend(size, running)
    if movers or np.ptp(each_present):
        trend = None  # a fleet that grows only looks like one that wears
    alike = assumptions.p_alike(np.bincount(stops.machine, stops.failures, size), each_running)
    machines, alike = ([], None) if log.anonymous else (machines, alike)
    times, failures = evidence.sample(evidence.repairs.inside)[0], fleet.failures
    mean_down = fleet.downtime_h / failures if failures else None
    down_weight = float(evidence.weights(everyone, 1, stops.inside)[0]) if failures else 0.0
    intervals = {"mean_downtime_h": estimates.mean_interval(mean_down or 0, down_weight)}
    today, inside = system_today(setting), (log.down >= log.start) & (log.down < log.end)
    return Fit(
        **vars(replace(fleet, intervals={**fleet.intervals, **intervals})),
        machines=size,
        posts=today.posts if today else None,
        observed_kpm=running / float(each_present.sum()),
        planned_h=max(0.0, float(every.inside.sum() - stops.inside.sum())),
        mtbf_worked_h=mtbf_worked,
        utilisation=utilisation,
        mean_downtime_h=mean_down,
        repair_cv=(
            float(times.std(ddof=1) / times.mean()) if len(times) > 1 and times.any() else None
        ),
        delay_h=setting.delay + float(evidence.repairs.delayed.sum()) / (failures or 1),
        mttr_basis=evidence.repairs.basis,
        calls=None if log.calls is None else float(log.calls[inside].sum()),
        window_from=moment_text(log.start),
        window_to=moment_text(log.end),
        window_h=log.hours,
        columns=dict(log.columns),
        row_counts=_row_counts(log, stops, int(whole.planned.sum())),
        set_aside=log.set_aside,
        by_machine=tuple(sorted(machines, key=lambda machine: -machine.downtime_h)),
        by_cause=tuple(causes) if "cause" in log.columns else (),
        repair_shape=repair,
        uptime_shape=uptime,
        trend=trend,
        p_machines_alike=alike,
        record_check=None,
        rejected=tuple(assumptions.rejected(repair, uptime, trend, alike, machines)),
        notes=(*filter(None, [_BASES.get(evidence.repairs.basis)]), *log.notes),
        warnings=(*_warnings(evidence, fleet), *movers),
        repair_times=tuple(np.sort(times).tolist()),
        weights=(
            failures / evidence.dispersion,
            float(evidence.weights(everyone, 1, evidence.repairs.inside)[0]),
        ),
    )
