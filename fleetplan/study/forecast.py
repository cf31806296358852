"""The command `forecast`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine import forecast as engine
from fleetplan.engine.resolve import shop_today
from fleetplan.model.crews import ShopInput
from fleetplan.model.results import Array, optional
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.plan.case import Case, expectation_of
from fleetplan.report.forecast import forecast_overview, forecast_section
from fleetplan.report.formats import counted, percent
from fleetplan.study.fleets import FleetCommand

_FAR = 2  # a horizon of more than so many times the log is warned of
_TINY = 1e-300
_ROUNDS = 4  # of bringing the model to the record
_NEAR = 0.005  # of the downtime
_SLOPES = (0.2, 5.0)  # of the downtime's logarithm on that of the times


@dataclass(frozen=True, kw_only=True)
class LogForecast(engine.Forecast):
    """Where a few stops make the range wide, it names them and gives the range without them."""

    long_stops: str | None = optional()
    kpm_range_without_them: Mapping[str, float] | None = optional()


def _slower(case: Case, factor: float) -> Case:
    """With every logged failure's repair and delay multiplied."""
    fleet = case.fleet
    assert case.from_log is not None
    jobs = [
        job
        if job.planned or job.name in case.from_log.part.typed_jobs
        else replace(job, mttr=job.mttr * factor, delay=job.delay * factor)
        for job in fleet.jobs
    ]
    mttr = fleet.mttr and fleet.mttr * factor
    return replace(case, fleet=replace(fleet, mttr=mttr, delay=fleet.delay * factor, jobs=jobs))


def _as_recorded(cases: Sequence[Case]) -> Sequence[Case]:
    """With stops as long as makes the long run today's: they stand in for what the log hides."""
    if (expected := expectation_of(cases)) is None:
        return cases

    def mean_down(shop_cases: Sequence[Case]) -> Array:
        given = ShopInput.of(shop_cases)
        fleets = choose.steady(shop_today(given), given.sampling).fleets
        return np.log(np.maximum([steady.down @ steady.counts() for steady in fleets], _TINY))

    today = expected.long_run(expected.today).fleets
    target = np.log([steady.down @ steady.counts() for steady in today])
    logged = np.array([case.rates_fitted for case in cases])
    logs = np.zeros(len(cases))
    slope = np.ones(len(cases))
    miss = (mean_down(cases) - target) * logged
    fitted = cases
    for _ in range(_ROUNDS):
        if np.abs(miss).max() < _NEAR:
            break
        step = -miss / slope
        logs += step
        pairs = zip(cases, logs.tolist(), strict=True)
        fitted = [_slower(case, math.exp(log)) if log else case for case, log in pairs]
        before = miss
        miss = (mean_down(fitted) - target) * logged
        slope = np.clip((miss - before) / np.where(step, step, 1), *_SLOPES)
    return fitted


def _with_log(case: Case, result: engine.Forecast, *, adds_to_the_record: bool) -> engine.Forecast:
    """The log's own range takes the place of the model's, which knows nothing of drift."""
    if not (case.fit and case.from_log):
        return result
    from fleetplan.estimate import cautions, ranges  # they need SciPy, as a log's fit does

    line = case.fit.evidence.line
    horizon = result.horizon_h
    settled = 1 - result.long_run_kpm
    changed = case.fleet.spares or adds_to_the_record
    logged = case.from_log.today.kpm
    odds = settled / max(1 - settled, _TINY) * logged / (1 - logged) if changed else 1.0
    # Machines that are down now add their hours; a short window may also open at a quiet time.
    short = horizon < HOURS_A_WEEK or result.down_now
    extra = max(0.0, 1 - result.mean_kpm - settled) if short else 0.0

    def kpm_range(shares_down: Array) -> dict[str, float]:
        """What the planner adds to the log multiplies the odds that a machine is down."""
        moved = odds * shares_down / np.maximum(1 + (odds - 1) * shares_down, _TINY)
        return ranges.kpm_range(np.minimum(moved + extra, 1))

    drawn = ranges.shares_down_ahead(line, line.log.hours, horizon)
    fields: dict[str, Any] = vars(result) | {
        "kpm_range": kpm_range(drawn),
        "range_basis": "the log's own bursts and long stops, for its length, and for drift",
        "margin": {key: value for key, value in result.margin.items() if key != "kpm_range"},
    }
    warnings = list(result.warnings)
    if horizon > _FAR * line.log.hours:
        warnings.append(
            f"The horizon is {horizon / line.log.hours:,.0f} times as long as the log, which "
            "cannot show how the fleet will change in that time."
        )
    if without := ranges.without_longest(line, horizon, drawn):
        names = fields["long_stops"] = cautions.stop_names(line, line.every, without.stops)
        span = fields["kpm_range_without_them"] = kpm_range(without.shares_down)
        warnings.append(
            f"The range is wide because of {counted(len(without.stops), 'stop')} ({names}). With "
            f"none like that, it is {percent(span['p5'])} to {percent(span['p95'])}."
        )
    fields["warnings"] = tuple(warnings)
    return LogForecast(**fields)


def _work(cases: Sequence[Case], thorough: bool) -> list[engine.Forecast]:
    results = engine.forecast(ShopInput.of(_as_recorded(cases)))
    expected = expectation_of(cases)
    adds = expected is not None and expected.adds_to_the_record
    return [_with_log(*pair, adds_to_the_record=adds) for pair in zip(cases, results, strict=True)]


forecast = FleetCommand[engine.Forecast](
    name="forecast",
    title="Forecast",
    vet=lambda cases: engine.checked(ShopInput.of(cases)),
    work=_work,
    section=forecast_section,
    overview=forecast_overview,
)
