from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleetplan.engine import forecast as engine
from fleetplan.estimate.ranges import Series, kpm_range
from fleetplan.model.crews import ShopInput
from fleetplan.model.units import HOURS_A_WEEK
from fleetplan.plan.case import Case
from fleetplan.report.forecast import forecast_overview, forecast_section
from fleetplan.study.fleets import FleetCommand


def _with_log(case: Case, result: engine.Forecast) -> engine.Forecast:
    """The log's own range takes the place of the model's, which knows nothing of drift."""
    if not (case.fit and case.rates_fitted):
        return result
    line, warnings = case.fit.evidence.line, []
    if result.horizon_h > 2 * line.log.hours:
        warnings.append(
            f"The horizon is {result.horizon_h / line.log.hours:,.0f} times as long as the log, "
            "which cannot show how the fleet will change in that time."
        )
    drawn = Series.of(line, line.log.hours, result.horizon_h).draws(result.horizon_h)
    logged, settled = 1 - line.kpm(line.likely), 1 - result.long_run_kpm
    if case.fleet.spares or len(case.fleet.all_jobs) > len(case.fit.evidence.job_names):
        drawn = drawn * settled / logged  # the fleet is no longer the one that was logged
    # Machines that are down now add their hours; a short window may also open at a quiet time.
    short = result.horizon_h < HOURS_A_WEEK or result.down_now
    extra = max(0.0, 1 - result.mean_kpm - settled) if short else 0.0
    return replace(
        result,
        kpm_range=kpm_range(np.minimum(drawn + extra, 1)),
        range_basis="the log's own bursts, long stops and drift, and for its length",
        margin={key: value for key, value in result.margin.items() if key != "kpm_range"},
        warnings=tuple(warnings),
    )


def _work(cases: Sequence[Case], thorough: bool) -> list[engine.Forecast]:
    return list(map(_with_log, cases, engine.forecast(ShopInput.of(cases))))


forecast = FleetCommand[engine.Forecast](
    name="forecast",
    title="Forecast",
    vet=lambda cases: engine.checked(ShopInput.of(cases)),
    work=_work,
    section=forecast_section,
    overview=forecast_overview,
)
