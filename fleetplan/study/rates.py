"""Finds the rates that a fleet does not give: from its log, or from its machine's model."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

from fleetplan.logs.as_logged import fit_log
from fleetplan.machine.source import Source, source_of
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput, MachineInput
from fleetplan.model.record import Stoppages
from fleetplan.model.schema import DOWN_KEYS, RATE_KEYS, UP_KEYS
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


def from_log(given: FleetInput, log: Stoppages, only_fit: bool) -> Case:
    """The fleet's own rates and laws stand; the log gives the rest."""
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
    setting = Fleet(
        name=fleet.name,
        machines=max(named, fleet.size),
        mtbf=1,
        mttr=1,
        posts=fleet.posts,
        shifts=fleet.shifts,
        delay=fleet.delay,
    )
    log = replace(log, name=fleet.name)
    fit, logged = fit_log(log, setting, values.get("delay_after"), given.sampling)
    if only_fit:
        return Case.of(given, fleet=setting, fit=fit)
    if logged is None:
        lacks = "no repair time" if fit.failures else "no failure"
        raise refuse(
            f"The log has {lacks} in its window, so it gives no rates to plan with. `fleetplan "
            "fit` gives bounds.",
            "log",
        )
    taken = _missing(given, logged.mtbf, logged.mttr)
    taken["delay"] = logged.delay
    if not values.keys() & {"repair_distribution", "repair_cv"}:
        taken["repair_times"] = logged.repair_times
    if not values.keys() & {"uptime_distribution", "uptime_cv"}:
        taken |= {"uptime_distribution": logged.uptime_distribution, "uptime_cv": logged.uptime_cv}
    rows = [values, *(row for own in given.lists.values() for row in own)]
    fitted = not any(RATE_KEYS & row.keys() for row in rows)
    return Case.of(given, fleet=replace(fleet, **taken), fit=fit, rates_fitted=fitted)
