"""Finds the rates that a fleet does not give: from its log, or from its machine's model."""

from __future__ import annotations

import hashlib
import pickle
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from fleetplan.estimate.as_logged import LoggedFleet
from fleetplan.estimate.cautions import NO_DOWNTIME
from fleetplan.estimate.expected import FromLog
from fleetplan.estimate.fitting import fit_log
from fleetplan.estimate.results import Evidence, Fit
from fleetplan.machine.source import Source, source_of
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import MachineInput, StatedInput
from fleetplan.model.goals import Sampling
from fleetplan.model.outline import FleetOutline
from fleetplan.model.record import Stoppages
from fleetplan.model.schema import DOWN_KEYS, MACHINES, RATE_KEYS, UP_KEYS
from fleetplan.plan.case import Case

_FITS_KEPT = 4  # so that the page prices a changed cost without fitting again


@dataclass(frozen=True)
class _Same:
    """A log as a key, which is equal to that of another reading with the same content."""

    log: Stoppages = field(compare=False)
    digest: bytes

    @classmethod
    def of(cls, log: Stoppages) -> _Same:
        return cls(log, hashlib.sha256(pickle.dumps(log)).digest())


def _missing(stated: StatedInput, mtbf: float | None, mttr: float | None) -> dict[str, Any]:
    """Of the two times, those that the fleet does not give itself."""
    times = ("mtbf", mtbf, UP_KEYS), ("mttr", mttr, DOWN_KEYS)
    return {name: value for name, value, keys in times if not keys & stated.given.keys()}


@lru_cache(maxsize=1)
def _solved(machine: MachineInput) -> Source:
    checks = Checks()
    with checks.at(machine.place, machine.places):
        source = source_of(machine.model)
    checks.finish()
    return source


def from_machine(stated: StatedInput, machine: MachineInput) -> Case:
    """The fleet with the mean times of its machine's model."""
    source = _solved(machine)
    fleet = Fleet.of(stated.fleet, **_missing(stated, source.mtbf, source.mttr))
    return Case.of(stated, fleet=fleet, source=source)


def machines_in(stated: StatedInput, log: Stoppages) -> int:
    """How many machines the log is of: those that it names, or the fleet's if those are more."""
    fleet = stated.fleet
    named = len(log.machine_names)
    if named > fleet.size + fleet.spares:
        raise refuse(
            f"Machines is {fleet.size:,}, but the log names {named:,}. Raise it, leave it out, or "
            "pick the fleet's machines with --where.",
            "machines",
        )
    return max(named, fleet.size)


def _while_logged(stated: StatedInput, log: Stoppages, *, shared: bool) -> FleetOutline:
    """A log that has only one of the fleets that share a crew cannot show that crew's queue."""
    fleet = stated.fleet
    outline = FleetOutline(
        name=fleet.name,
        machines=machines_in(stated, log),
        delay=fleet.delay,
        operating=fleet.operating,
        people_per_post=fleet.people_per_post,
    )
    if shared or fleet.posts == 0:
        return outline
    crews = [
        replace(crew, post_cost=None, call_out_cost=None, call_out_time=None)
        for crew in fleet.crews
        if crew.posts != 0
    ]
    shifts = [replace(shift, post_cost=None) for shift in fleet.shifts]
    return replace(
        outline,
        posts=fleet.posts,
        shifts=shifts,
        crew=fleet.crew,
        crews=crews,
        other_work=fleet.other_work,
    )


@lru_cache(maxsize=_FITS_KEPT)
def _fitted(
    same: _Same,
    outline: FleetOutline,
    sampling: Sampling,
    delay_after: float | None,
    *,
    has_no_delay: bool,
) -> tuple[Fit, LoggedFleet]:
    log = replace(same.log, name=outline.name)
    return fit_log(log, outline, sampling, delay_after, has_no_delay=has_no_delay)


def _merged(stated: StatedInput, logged: LoggedFleet, *, fitted: bool) -> Fleet:
    """What the planner gave stands; the log gives the rest."""
    fleet = stated.fleet
    sized = "machines" in stated.given or fleet.groups or fleet.required or fleet.demand
    spared = fleet.spares or stated.costs.spare or stated.costs.spare_capital
    alike = bool(spared or fleet.groups) or not fitted
    shown = logged.fleet(fleet.size if sized else None, alike=alike)
    typed = {job.name for job in fleet.jobs}
    planned = any(job.planned for job in fleet.all_jobs)
    jobs = [job for job in shown.jobs if job.name not in typed and not (job.planned and planned)]
    taken = _missing(stated, shown.mtbf, shown.mttr) | {
        "machines": shown.size,
        "delay": shown.delay,
        "jobs": [*fleet.jobs, *jobs],
        "failures_by_hour": shown.failures_by_hour,
        "bursts": shown.bursts,
        "groups": fleet.groups or shown.groups,
        "people_per_post": shown.people_per_post,
    }
    if logged.setting.trades:
        taken |= {"posts": None, "crews": fleet.crews or shown.crews}
    if not stated.given.keys() & {"repair_distribution", "repair_cv"}:
        taken["repair_times"] = shown.repair_times
    if not fleet.wear_is_stated:
        taken |= {"uptime_distribution": shown.uptime_distribution, "uptime_cv": shown.uptime_cv}
    return Fleet.of(fleet, **taken)


@lru_cache(maxsize=_FITS_KEPT)
def _with_scenarios(evidence: Evidence, typed: frozenset[str], extra: frozenset[str]) -> FromLog:
    assert evidence.from_log is not None and evidence.drawing is not None
    return replace(
        evidence.from_log,
        part=replace(evidence.from_log.part, typed_jobs=typed),
        scenarios=evidence.drawing.scenarios(),
        extra_jobs=extra,
    )


def _to_plan_with(stated: StatedInput, fit: Fit, logged: LoggedFleet) -> FromLog:
    """A typed job is in the record already if it takes the place of one that the log shows."""
    shown = logged.jobs()
    names = {job.name for job in shown}
    planned = any(job.planned for job in shown)
    typed = stated.fleet.all_jobs
    extra = (job.name for job in typed if not (job.name in names or (job.planned and planned)))
    return _with_scenarios(fit.evidence, frozenset(job.name for job in typed), frozenset(extra))


def from_log(stated: StatedInput, log: Stoppages, only_fit: bool, shared: bool) -> Case:
    """The fleet with the fit of its log, and unless `only_fit`, with the rates of that."""
    delay_after = stated.given.get("delay_after")
    checks = Checks()
    checks.number("delay_after", delay_after, positive=True)
    checks.finish()
    outline = _while_logged(stated, log, shared=shared)
    has_no_delay = stated.given.get("delay") == 0
    fit, logged = _fitted(
        _Same.of(log), outline, stated.sampling, delay_after, has_no_delay=has_no_delay
    )
    if only_fit:
        return Case.of(stated, fit=fit)
    if not log.has_downtime:
        raise refuse(f"{NO_DOWNTIME} `fleetplan review` shows what it does give.", "log")
    if not logged.usable:
        lacks = "no repair time" if fit.failures else "no failure"
        raise refuse(
            f"The log has {lacks} in its window, so it gives no rates to plan with. `fleetplan "
            "fit` gives bounds.",
            "log",
        )
    rows = [stated.given, *stated.lists.get(MACHINES, ())]
    fitted = not any(RATE_KEYS & row.keys() for row in rows)
    return Case.of(
        stated,
        fleet=_merged(stated, logged, fitted=fitted),
        fit=fit,
        from_log=_to_plan_with(stated, fit, logged) if fitted else None,
    )
