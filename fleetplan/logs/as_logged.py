"""The fleet that a log describes, and how well its model matches the record."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from fleetplan.engine import choose
from fleetplan.engine.system import unstaffed
from fleetplan.logs.fitting import fit_rates, system_today
from fleetplan.logs.repairs import matching_mttr
from fleetplan.logs.results import Fit, RecordCheck
from fleetplan.logs.stoppages import Stops, number_down, spread_over, stops_of
from fleetplan.model import limits
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Sampling
from fleetplan.model.record import Stoppages

_MOST_UPTIME_CV = 5.0  # a fitted tail beyond this reaches far past any log's window


def _laws(fit: Fit) -> dict[str, Any]:
    """The laws that the log shows, where it rejects the exponential."""
    laws: dict[str, Any] = {}
    if fit.machines <= limits.DETAILED_MACHINES:
        if fit.repair_shape and fit.repair_shape.exponential_rejected:
            laws["repair_times"] = fit.repair_times
        if fit.uptime_shape and fit.uptime_shape.exponential_rejected:
            best = fit.uptime_shape.fits[0]
            laws |= {"uptime_distribution": best.law, "uptime_cv": min(best.cv, _MOST_UPTIME_CV)}
    return laws


def _fleet(fit: Fit, setting: Fleet, sampling: Sampling) -> Fleet:
    fleet = replace(setting, mtbf=fit.mtbf_h, mttr=fit.mttr_h, delay=fit.delay_h, **_laws(fit))
    today = system_today(fleet)
    if today and fit.mttr_basis == "availability" and fleet.repair_times:
        # Long-tailed repairs queue more, so less of the same downtime is repair.
        share = matching_mttr(today, fit.observed_kpm, sampling)
        return replace(fleet, mttr=share * today.kinds[0].mttr)
    return fleet


def _record_check(log: Stoppages, stops: Stops, fleet: Fleet, sampling: Sampling) -> RecordCheck:
    moments, down = number_down(stops, log.hours)
    logged = np.bincount(down, np.diff(moments), fleet.size + 1)[: fleet.size + 1] / log.hours
    steady = choose.steady(system_today(fleet) or unstaffed(fleet), sampling)
    model = np.zeros(fleet.size + 1)
    model[steady.first : steady.first + len(steady.down)] = steady.down
    last = int(np.flatnonzero((logged > 0) | (model > 1e-6))[-1]) + 1
    return RecordCheck(
        logged=tuple(logged[:last].tolist()),
        model=tuple(model[:last].tolist()),
        model_kpm=steady.kpm(),
        method="simulation" if steady.lanes else "exact",
    )


def fit_log(
    log: Stoppages, setting: Fleet, delay_after: float | None, sampling: Sampling
) -> tuple[Fit, Fleet | None]:
    """The fit, and `setting` with the log's rates and laws if the log has enough to give them."""
    if "machine" not in log.columns and setting.size > 1:
        log = spread_over(log, setting.size)
    stops = stops_of(log)
    fit = fit_rates(log, setting, delay_after, sampling)
    if not fit.mtbf_h or not fit.mttr_h:
        return fit, None
    fleet = _fleet(fit, setting, sampling)
    if not log.daily:
        fit = replace(fit, record_check=_record_check(log, stops, fleet, sampling))
    return fit, fleet
