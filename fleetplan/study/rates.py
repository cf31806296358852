"""Finds the rates that a fleet does not give: from its log, or from its machine's model."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

from fleetplan.estimate.as_logged import LoggedFleet
from fleetplan.estimate.fitting import fit_log
from fleetplan.machine.source import Source, source_of
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput, MachineInput
from fleetplan.model.record import Stoppages
from fleetplan.model.schema import DOWN_KEYS, MACHINES, RATE_KEYS, UP_KEYS
from fleetplan.plan.case import Case


def _missing(given: FleetInput, mtbf: float | None, mttr: float | None) -> dict[str, Any]:
    """Of the two times, those that the fleet does not give itself."""
    times = ("mtbf", mtbf, UP_KEYS), ("mttr", mttr, DOWN_KEYS)
    return {name: value for name, value, keys in times if not keys & given.given.keys()}


@lru_cache(maxsize=1)
def _solved(machine: MachineInput) -> Source:
    checks = Checks()
    with checks.at(machine.place, machine.places):
        source = source_of(machine.model)
    checks.finish()
    return source


def from_machine(given: FleetInput, machine: MachineInput) -> Case:
    source = _solved(machine)
    fleet = replace(given.fleet, **_missing(given, source.mtbf, source.mttr))
    return Case.of(given, fleet=fleet, source=source)


def _merged(given: FleetInput, logged: LoggedFleet, fitted: bool) -> Fleet:
    """What the user gave stands; the log gives the rest."""
    fleet, values, costs = given.fleet, given.given, given.costs
    sized = "machines" in values or fleet.groups or fleet.required or fleet.demand
    spared = fleet.spares or costs.spare or costs.spare_capital
    shown = logged.fleet(
        fleet.size if sized else None, alike=bool(spared or fleet.groups) or not fitted
    )
    own = {job.name for job in fleet.jobs}
    planned = any(job.planned for job in fleet.all_jobs)
    jobs = [job for job in shown.jobs if job.name not in own and not (job.planned and planned)]
    taken = _missing(given, shown.mtbf, shown.mttr)
    taken |= {"machines": shown.size, "delay": shown.delay, "jobs": [*fleet.jobs, *jobs]}
    taken |= {"failures_by_hour": shown.failures_by_hour, "bursts": shown.bursts}
    taken["groups"] = fleet.groups or shown.groups
    taken["people_per_post"] = fleet.people_per_post or shown.people_per_post
    if logged.trades:
        taken |= {"posts": None, "crews": fleet.crews or shown.crews}
    if not values.keys() & {"repair_distribution", "repair_cv"}:
        taken["repair_times"] = shown.repair_times
    if not values.keys() & {"uptime_distribution", "uptime_cv"}:
        taken |= {"uptime_distribution": shown.uptime_distribution, "uptime_cv": shown.uptime_cv}
    return replace(fleet, **taken)


def from_log(given: FleetInput, log: Stoppages, only_fit: bool, shared: bool) -> Case:
    """A log that has only one of the fleets that share a crew cannot show that crew's queue."""
    fleet, values, named = given.fleet, given.given, len(log.machine_names)
    if named > fleet.size + fleet.spares:
        raise refuse(
            f"Machines is {fleet.size:,}, but the log names {named:,}. Raise it, leave it out, or "
            "pick the fleet's machines with --where.",
            "machines",
        )
    checks = Checks()
    checks.number("delay_after", values.get("delay_after"), positive=True)
    checks.finish()
    staffed = not shared and fleet.posts != 0
    setting = Fleet(
        name=fleet.name,
        machines=max(named, fleet.size),
        mtbf=1,
        mttr=1,
        delay=fleet.delay,
        operating=fleet.operating,
        posts=fleet.posts if staffed else None,
        shifts=fleet.shifts if staffed else (),
        crew=fleet.crew if staffed else None,
        crews=[
            replace(crew, call_out_cost=None, call_out_time=None)
            for crew in fleet.crews
            if staffed and crew.posts != 0
        ],
    )
    log = replace(log, name=fleet.name)
    fit, logged = fit_log(log, setting, values.get("delay_after"), given.sampling)
    if only_fit:
        return Case.of(given, fleet=setting, fit=fit)
    if not logged.usable:
        lacks = "no repair time" if fit.failures else "no failure"
        raise refuse(
            f"The log has {lacks} in its window, so it gives no rates to plan with. `fleetplan "
            "fit` gives bounds.",
            "log",
        )
    rows = [values, *given.lists.get(MACHINES, ())]
    fitted = not any(RATE_KEYS & row.keys() for row in rows)
    return Case.of(given, fleet=_merged(given, logged, fitted), fit=fit, rates_fitted=fitted)
