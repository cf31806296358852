"""From a fleet's stoppages to its fitted rates, and the check of its model against them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fleetplan.estimate import assumptions, estimates, gate, patterns, ranges
from fleetplan.estimate.as_logged import LoggedFleet, per_call, shop_of
from fleetplan.estimate.results import Evidence, Fit, Interval, Rates, Trend
from fleetplan.estimate.running import comings_and_goings, hours_worked
from fleetplan.estimate.stoppages import spread_over
from fleetplan.estimate.timeline import Timeline, step_path
from fleetplan.model.errors import refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Sampling
from fleetplan.model.progress import progress
from fleetplan.model.record import HOUR, Stoppages, moment_text
from fleetplan.model.results import Array

_BASES = {
    "repair start": (
        "MTTR runs from the logged start of each repair to its end. Time before it with a post "
        "free, and time after it, hold no post."
    ),
    "posts": (
        "The wait for a post is taken out of MTTR: with today's posts, first come, first served "
        "fixes when each repair began."
    ),
    "queue statistics": (
        "Stops overtake each other, so part of a stop holds no post. MTTR is the value with which "
        "a simulation of the log's failures queues as the log does."
    ),
    "availability": (
        "The wait for a post is taken out: MTTR is the value with which today's posts give the "
        "observed availability."
    ),
}
_WHOLE_DOWNTIME = (
    "All downtime is treated as repair time. If machines waited for a post, this overstates MTTR "
    "and buys too many posts: give today's --posts to take the queue out."
)


class _Estimates:
    """Rates for any grouping of the failures."""

    def __init__(self, logged: LoggedFleet) -> None:
        self.line = line = logged.line
        self.stops, split = line.failures, logged.split
        self.repair = logged.inside(split.repair)[line.is_failure]
        self.everyone, self.dispersion = np.zeros(len(self.repair), dtype=int), 1.0
        self.inferred = split.basis == "queue statistics"
        between, shape = logged.uptimes[0], logged.uptime_shape
        if shape and shape.exponential_rejected:
            self.dispersion = max(1.0, float(between.var() / between.mean() ** 2))
        # Stops that begin together tell little more than one. A machine's own are not affected.
        self.joint_dispersion = max(self.dispersion, logged.bursts.together if logged.bursts else 1)

    def weights(self, group: Array, groups: int, hours: Array) -> Array:
        times, stop = per_call(self.stops, hours, self.line.log.daily)
        return estimates.mean_weights(group[stop], times, groups)

    def part_weights(self, group: Array, groups: int, hours: Array) -> Array:
        """For a part of each stop. Inferred parts vary less than the exponential times would."""
        most = np.bincount(group, self.stops.failures, groups) if self.inferred else np.inf
        return np.asarray(np.minimum(self.weights(group, groups, hours), most))

    def rates(
        self, names: Sequence[str], group: Array, running: Array, dispersion: float
    ) -> list[Rates]:
        stops, size = self.stops, len(names)
        failures, downtime = (
            np.bincount(group, each, size) for each in (stops.failures, stops.inside)
        )
        with np.errstate(all="ignore"):
            mttr = np.bincount(group, self.repair, size) / failures
        weights = failures / dispersion, self.part_weights(group, size, self.repair)
        return estimates.rates_of(names, failures, running, downtime, mttr, weights, dispersion)


def _trend(line: Timeline, running: float) -> Trend | None:
    stops, hours = line.failures, line.log.hours
    if line.log.daily:
        middle = stops.down + line.log.period / HOUR / 2
        return assumptions.trend_of(middle * running / hours, running, stops.failures)
    moments, down = step_path(line.every.down, line.every.up, hours)
    clock = np.append(0, np.cumsum(line.open_hours(moments[:-1], moments[1:]) * (line.size - down)))
    return assumptions.trend_of(
        np.interp(stops.down[stops.failures > 0], moments, clock), clock[-1]
    )


def _row_counts(line: Timeline) -> dict[str, int]:
    log, stops = line.log.only(~line.log.planned), line.failures
    used = len(stops.rows) if log.daily else len(stops.down)
    inside = (log.down >= log.start) & (log.down < log.end)
    idle = int(np.sum(inside & (log.up == log.down))) if log.daily else 0
    counts = {"used": used, "merged": len(stops.rows) - used, "no downtime": idle}
    counts["outside the window"] = len(log.down) - len(stops.rows) - idle
    for name, count in log.left_out.items():
        counts[name] = counts.get(name, 0) + count
    counts |= {"planned work": int(line.log.planned.sum()), "set aside": len(log.set_aside)}
    return {"read": sum(counts.values())} | counts


def _longest(line: Timeline, hours: Array) -> str | None:
    """The three stops that take the most `hours`, if those decide the total."""
    top, stops, log = np.argsort(-hours)[:3], line.failures, line.log
    if len(hours) < 20 or hours[top].sum() < 0.3 * hours.sum():
        return None
    names = ", ".join(
        f"'{log.machine_names[stops.machine[i]]}' on "
        f"{moment_text(log.start + round(stops.down[i] * HOUR))[:10]} ({stops.inside[i]:,.0f} h)"
        for i in top
    )
    share = hours[top].sum() / hours.sum()
    return f"A few stops decide the mean times: {names} make {share:.0%} of the downtime."


def _warnings(logged: LoggedFleet, crew_hours: str | None) -> Iterator[str]:
    line, split, failures = logged.line, logged.split, logged.line.failures.failures.sum()
    yield from line.log.warnings
    if split.basis == "downtime" and failures:
        yield _WHOLE_DOWNTIME
    if split.basis == "repair start" and (unknown := int(np.sum(~split.timed))):
        yield f"{unknown:,} stops have no start of repair; MTTR rests on the others."
    if line.kpm(line.known) < 0.5 and failures > 5:
        yield (
            "By this reading the machines are down more than half the time. If some rows are "
            "running periods, or the durations are not hours, check with `fleetplan inspect`."
        )
    if failures < 2:
        yield "There are too few failures for more than bounds, and no shape is fitted."
    if line.log.clocked and not line.operating and (hours := patterns.operating_hours_shown(line)):
        yield (
            f"Machines fail only in the hours {hours}. If they work only then, add --operating "
            f'"{hours}": until then, downtime is paid round the clock.'
        )
    if crew_hours:
        yield (
            f"Repairs end only in the hours {crew_hours}. If the crew works only then, "
            f'add --shift "{crew_hours}".'
        )
    yield from comings_and_goings(line.log, line.known, line.likely)


def _wider(interval: Interval, mttr: float | None, factors: Array) -> Interval:
    """With the doubt about how much of a stop is repair, where that was estimated."""
    low, high = interval
    if not (mttr and low and high):
        return interval
    spans = np.hypot(np.log([low / mttr, high / mttr]), np.log(factors[[2, 97]]))
    return float(mttr * np.exp(-spans[0])), float(mttr * np.exp(spans[1]))


def _fit(logged: LoggedFleet, crew_hours: str | None) -> Fit:
    line, split, log, stops = logged.line, logged.split, logged.line.log, logged.line.failures
    each_running, found = line.running(line.known), _Estimates(logged)
    running, named = float(each_running.sum()), len(log.machine_names)
    joint = found.joint_dispersion
    (fleet,) = found.rates([log.name], found.everyone, np.array([running]), joint)
    machines = found.rates(
        log.machine_names, stops.machine, np.maximum(each_running[:named], 0), found.dispersion
    )
    causes = found.rates(
        log.cause_names, stops.cause, np.full(len(log.cause_names), running), joint
    )
    causes = sorted((c for c in causes if c.downtime_h or c.failures), key=lambda c: -c.downtime_h)
    # A fleet that grows only looks like one that wears.
    trend = None if np.ptp(line.likely.last - line.likely.first) else _trend(line, running)
    alike = assumptions.p_alike(np.bincount(stops.machine, stops.failures, line.size), each_running)
    machines, alike = ([], None) if log.anonymous else (machines, alike)
    times, failures = np.concatenate(logged.repair_times(line.is_failure)), fleet.failures
    cv = float(times.std() / times.mean()) if len(times) > 1 and times.any() else None
    mean_down = fleet.downtime_h / failures if failures else None
    down_weight = float(found.weights(found.everyone, 1, stops.inside)[0]) if failures else 0.0
    intervals = {
        **fleet.intervals,
        "mean_downtime_h": estimates.mean_interval(mean_down or 0, down_weight),
    }
    if found.inferred or logged.setting.delay:
        intervals["mttr_h"] = _wider(intervals["mttr_h"], fleet.mttr_h, split.factors)
    others = logged.inside(split.before + split.after)[line.is_failure]
    other = float(others.sum())
    repair, (shop, staffed) = (
        float(found.repair.sum()),
        shop_of(logged.fleet() if logged.usable else logged.setting),
    )
    mtbf_worked, utilisation = hours_worked(
        log, stops, float(np.sum(line.known.last - line.known.first))
    )
    inside, (jobs, job_of) = (log.down >= log.start) & (log.down < log.end), logged.jobs()
    return Fit(
        **vars(replace(fleet, intervals=intervals)),
        machines=line.size,
        posts=sum(crew.posts for crew in shop.crews) if staffed else None,
        observed_kpm=line.kpm(line.known),
        planned_h=max(0.0, float(line.every.inside.sum() - stops.inside.sum())),
        mtbf_worked_h=mtbf_worked,
        utilisation=utilisation,
        mean_downtime_h=mean_down,
        downtime_split_h={
            "waiting": max(0.0, fleet.downtime_h - repair - other),
            "repair": repair,
            "other": other,
        },
        repair_cv=cv,
        delay_h=other / (failures or 1),
        mttr_basis=split.basis,
        calls=None if log.calls is None else float(log.calls[inside].sum()),
        window_from=moment_text(log.start),
        window_to=moment_text(log.end),
        window_h=log.hours,
        columns=dict(log.columns),
        row_counts=_row_counts(line),
        set_aside=log.set_aside,
        by_machine=tuple(sorted(machines, key=lambda machine: -machine.downtime_h)),
        by_cause=tuple(causes) if "cause" in log.columns else (),
        failures_by_hour=tuple(patterns.failures_by_hour(line).tolist()) if log.clocked else None,
        kpm_by_month=ranges.by_month(line),
        repair_shape=logged.repair_shape,
        uptime_shape=logged.uptime_shape,
        trend=trend,
        p_machines_alike=alike,
        record_check=None,
        agreement=None,
        backtest=ranges.backtest(line),
        decided_by=_longest(line, stops.inside),
        rejected=tuple(
            assumptions.rejected(
                logged.repair_shape, cv, logged.uptime_shape, trend, alike, machines
            )
        ),
        notes=(*filter(None, [_BASES.get(split.basis)]), *logged.notes, *log.notes),
        warnings=tuple(_warnings(logged, crew_hours)),
        evidence=Evidence(
            line=line,
            split=split,
            job_names=tuple(job.name for job in jobs),
            job=job_of,
            weights=(
                failures / joint,
                float(found.part_weights(found.everyone, 1, found.repair)[0]),
            ),
            other_weight=float(found.part_weights(found.everyone, 1, others)[0]),
            drift=ranges.level_ahead(line),
        ),
    )


def fit_log(
    log: Stoppages, setting: Fleet, delay_after: float | None, sampling: Sampling
) -> tuple[Fit, LoggedFleet]:
    """`setting` gives the machines, posts, hours and delay while the log was kept."""
    progress(f"Fitting {len(log.down):,} stoppages")
    if "machine" not in log.columns and setting.size > 1:
        log = spread_over(log, setting.size)
    line = Timeline(log, setting.size, setting.operating_week())
    if line.running(line.known).sum() <= 0:
        raise refuse("By this log the machines never ran. Check the window and --duration-unit.")
    logged = LoggedFleet(line, setting, delay_after, sampling)
    timed = not (log.daily or log.rough_ends)
    crew_hours = patterns.crew_hours_shown(line) if timed and not setting.shifts else None
    fit = _fit(logged, crew_hours)
    if not logged.usable:
        return fit, logged
    model, steady_size = logged.model(), not np.ptp(line.likely.last - line.likely.first)
    check, differs = (None, False) if log.daily else gate.record_check(line, model)
    # How many are down at once hangs on the fleet's size, so that must be steady to compare it.
    differs = differs and timed and steady_size and fit.posts is not None
    found = gate.agreement(
        line, logged.split, model, differs, crew_hours, bool(fit.evidence.drift[1])
    )
    return replace(fit, record_check=check, agreement=found), logged
