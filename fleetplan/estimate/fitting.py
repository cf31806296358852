"""From a fleet's record to all that `fit` reports."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.estimate import assumptions, cautions, gate, hours, patterns, ranges
from fleetplan.estimate.account import account_of, inside
from fleetplan.estimate.anchor import Today
from fleetplan.estimate.as_logged import NO_TIME_H, LoggedFleet, shop_of
from fleetplan.estimate.estimates import Estimator
from fleetplan.estimate.expected import Expectation, FromLog
from fleetplan.estimate.explanations import PLAIN_QUEUE
from fleetplan.estimate.hidden import LoggedPart
from fleetplan.estimate.results import Evidence, Explained, Fit
from fleetplan.estimate.scenarios import Drawing, draws_of
from fleetplan.estimate.setting import setting_of
from fleetplan.estimate.split import Basis
from fleetplan.estimate.workings import times_of
from fleetplan.model import limits
from fleetplan.model.goals import Sampling
from fleetplan.model.outline import FleetOutline
from fleetplan.model.progress import progress
from fleetplan.model.record import Stoppages, moment_text
from fleetplan.review.periods import kpm_by_month
from fleetplan.review.presence import hours_worked
from fleetplan.review.timeline import Timeline, timeline_of

_REPAIR_DRAWS = 400
_CHECK_RUNS = 8  # of the main explanation, for the check against the record


def _row_counts(line: Timeline) -> dict[str, int]:
    log = line.log.only(~line.log.planned)
    stops = line.failures
    used = len(stops.rows) if log.daily else len(stops.down)
    in_window = (log.down >= log.start) & (log.down < log.end)
    idle = int(np.sum(in_window & (log.up == log.down))) if log.daily else 0
    counts = {"used": used, "merged": len(stops.rows) - used, "no downtime": idle}
    counts["outside the window"] = len(log.down) - len(stops.rows) - idle
    for name, count in log.left_out.items():
        counts[name] = counts.get(name, 0) + count
    counts |= {"planned work": int(line.log.planned.sum()), "set aside": len(log.set_aside)}
    return {"read": sum(counts.values())} | counts


def _of_the_record(line: Timeline) -> dict[str, Any]:
    """The fields that need no model."""
    log = line.log
    present = float(np.sum(line.known.last - line.known.first))
    mtbf_worked, utilisation = hours_worked(log, line.failures, present)
    in_window = (log.down >= log.start) & (log.down < log.end)
    return {
        "machines": line.size,
        "observed_kpm": line.kpm(line.known) if log.has_downtime else None,
        "planned_h": max(0.0, float(line.every.inside.sum() - line.failures.inside.sum())),
        "mtbf_worked_h": mtbf_worked,
        "utilisation": utilisation,
        "calls": None if log.calls is None else float(log.calls[in_window].sum()),
        "labour_h": log.total_labour_h,
        "people": log.person_count,
        "cost": log.total_cost,
        "window_from": moment_text(log.start),
        "window_to": moment_text(log.end),
        "window_h": log.hours,
        "columns": dict(log.columns),
        "row_counts": _row_counts(line),
        "set_aside": log.set_aside,
        "questions": log.questions,
        "failures_by_hour": tuple(hours.failures_by_hour(line).tolist()) if log.clocked else None,
        "kpm_by_month": kpm_by_month(line) if log.has_downtime else {},
        "backtest": ranges.backtest(line) if log.has_downtime else None,
        "decided_by": cautions.decided_by(line),
    }


def _downtime_split(logged: LoggedFleet, since: float = -math.inf) -> dict[str, float]:
    line = logged.line
    split = logged.split
    counted = line.is_failure & (line.jobs.down >= since)
    repair = float(inside(line, split.repair)[counted].sum())
    other = float(inside(line, split.before + split.after)[counted].sum())
    other = other if other > NO_TIME_H * counted.sum() else 0.0
    waiting = max(0.0, float(line.jobs.inside[counted].sum()) - repair - other)
    return {"waiting": waiting, "repair": repair, "other": other}


def _today(logged: LoggedFleet) -> Today:
    """The record since the crew has been today's, of the machines while they were in the fleet."""
    line = logged.line
    since = max(0.0, logged.setting.since)
    down, present = line.down_and_present(np.array([since, line.log.hours]))
    kpm = 1 - float(down[0] / present[0]) if since else line.kpm(line.likely)
    every = line.every.inside[line.every.down >= logged.setting.since]
    waiting, repair, other = _downtime_split(logged, logged.setting.since).values()
    planned = max(0.0, float(every.sum()) - waiting - repair - other)
    total = waiting + repair + other + planned
    machine_hours = float(np.sum(line.likely.last - line.likely.first))
    return Today(
        kpm=kpm,
        machines=line.machines_now,
        failures_per_h=float(line.failures.failures.sum()) / machine_hours,
        shares=(waiting / total, repair / total, other / total, planned / total),
    )


def _repair_factors(drawing: Drawing) -> tuple[float, float]:
    """The 95% range of an inferred MTTR over the explanations, against the reported one."""
    account = drawing.account
    sample = account.sample
    if sample.given_delay.mean_h and not account.was_rerun:
        factors = [scenario.repair for scenario in drawing.scenarios(_REPAIR_DRAWS)]
    elif (
        sample.repair_is_known
        or not account.was_rerun
        or (drawing.split.basis is Basis.POSTS and account.main is account.likely[0])
    ):
        return 1.0, 1.0
    else:
        reported = account.per_failure(drawing.split.repair)
        factors = [
            times_of(sample, weighed.explanation.workings(scores)).repair_h / reported
            for weighed, scores in draws_of(account, _REPAIR_DRAWS)
        ]
    low, high = np.quantile(factors, [0.025, 0.975]).tolist()
    return min(max(low, 1e-3), 1.0), max(high, 1.0)


def _explanations(drawing: Drawing) -> tuple[Explained, ...]:
    account = drawing.account
    stated = [share for share in account.sample.setting.other_work if share is not None]
    total = sum(each.weight for each in account.likely)
    by_name: dict[str, list[tuple[float, ...]]] = {}
    for weighed in account.likely:
        workings = weighed.likeliest
        times = drawing.times(weighed, workings)
        other_work = workings.other_work or max(stated, default=0.0)
        figures = weighed.weight / total, times.repair_h, times.delay_h, other_work
        by_name.setdefault(weighed.explanation.name, []).append(figures)
    habits = account.main.explanation.habits
    rows = []
    for name, bands in by_name.items():
        weights, *columns = np.array(bands).T
        mttr_h, delay_h, other_work = np.average(columns, axis=1, weights=weights).tolist()
        rows.append(
            Explained(
                name=f"{name}, with {habits}" if habits else name,
                weight=float(weights.sum()),
                mttr_h=mttr_h,
                delay_h=delay_h,
                other_work=other_work,
                is_plain=name == PLAIN_QUEUE and not habits,
            )
        )
    return tuple(sorted(rows, key=lambda row: -row.weight))


def _checked(fit: Fit, logged: LoggedFleet, drawing: Drawing, sampling: Sampling) -> Fit:
    """With the fleet that is planned set against the record, under the main explanation."""
    account = logged.account
    today = _today(logged)
    fleet = logged.fleet()
    shop = shop_of(fleet)
    names = frozenset(job.name for job in logged.jobs())
    from_log = FromLog(
        part=LoggedPart(setting=logged.setting, delay_h=fit.delay_h, jobs=names),
        scenarios=[drawing.likeliest()] * _CHECK_RUNS,
        seasons=drawing.seasons.levels,
        today=today,
    )
    evidence = replace(fit.evidence, drawing=drawing, from_log=from_log)
    fit = replace(fit, explanations=_explanations(drawing), evidence=evidence)
    as_given = account.reads_directly(account.main) and not logged.setting.crew_hours
    steady = not drawing.seasons.swing or not account.was_rerun
    if as_given and steady and (result := choose.exact(shop, 0)):
        model = result.fleets[0]
        down = np.append(np.zeros(model.first), model.down)
        kpm = model.kpm()
    elif fleet.size > limits.DETAILED_MACHINES:
        return fit
    else:
        result = None
        open_crews = frozenset(range(len(shop.crews)))
        expectation = Expectation(shop, [from_log], open_crews, sampling)
        down = expectation.modelled(0).down.mean(axis=0)
        kpm = float(expectation.modelled_kpm(0).mean())
    check = gate.record_check(logged.line, down, kpm, exact=result is not None)
    return replace(
        fit,
        record_check=None if logged.line.log.daily else check,
        agreement=gate.agreement(account, today.kpm, kpm),
    )


def fit_log(
    log: Stoppages,
    outline: FleetOutline,
    sampling: Sampling,
    delay_after: float | None,
    *,
    has_no_delay: bool,
) -> tuple[Fit, LoggedFleet]:
    """`outline` gives the machines, posts, hours and delay while the log was kept."""
    progress(f"Fitting {len(log.down):,} stoppages")
    line = timeline_of(log, outline.size, outline.operating_week())
    account = account_of(line, setting_of(line, outline, delay_after, has_no_delay=has_no_delay))
    logged = LoggedFleet(account, sampling)
    estimator = Estimator(logged)
    drawing = None
    seasons = patterns.seasons_of(line, estimator.joint_dispersion)
    if logged.usable:
        drawing = Drawing(account, logged.split, estimator.precision(), seasons)
    fleet = estimator.of_the_fleet(_repair_factors(drawing) if drawing else (1.0, 1.0))
    machines = estimator.by_machine()
    split = _downtime_split(logged)
    times = np.concatenate(logged.repair_times(line.is_failure))
    repair_cv = float(times.std() / times.mean()) if len(times) > 1 and times.any() else None
    trend = assumptions.trend_in(line)
    alike = None if line.log.anonymous else assumptions.p_alike(line)
    shapes = logged.repair_shape, logged.uptime_shape
    fit = Fit(
        **vars(fleet),
        **_of_the_record(line),
        posts=logged.setting.posts,
        mean_downtime_h=fleet.downtime_h / fleet.failures if fleet.mttr_h is not None else None,
        downtime_split_h=split,
        repair_cv=repair_cv,
        delay_h=split["other"] / (fleet.failures or 1),
        mttr_basis=logged.split.basis.value,
        by_machine=machines,
        by_cause=estimator.by_cause(),
        repair_shape=logged.repair_shape,
        uptime_shape=logged.uptime_shape,
        trend=trend,
        p_machines_alike=alike,
        rejected=tuple(assumptions.rejected(*shapes, repair_cv, trend, seasons, alike, machines)),
        notes=tuple(cautions.notes_of(account, logged.split)),
        warnings=tuple(cautions.warnings_of(account, logged.split)),
        evidence=Evidence(line=line, split=logged.split),
    )
    return (_checked(fit, logged, drawing, sampling) if drawing else fit), logged
