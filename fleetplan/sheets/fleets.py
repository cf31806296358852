"""An entry's rows to a case: the fleet with its costs and goals."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fleetplan.model.errors import Checks, refuse
from fleetplan.model.fleet import Demand, Fleet, Machine
from fleetplan.model.goals import Costs, Sampling, Search, Window
from fleetplan.model.shifts import Shift
from fleetplan.plan.case import Case
from fleetplan.sheets.builders import build, build_all, currency_of, places_of
from fleetplan.sheets.entries import Entry
from fleetplan.sheets.schema import DEMAND, MACHINES, SHIFTS
from fleetplan.sheets.tables import Findings, Row

if TYPE_CHECKING:
    from fleetplan.logs.results import Fit
    from fleetplan.machine.source import Source

_LISTS: dict[str, tuple[Any, Any]] = {
    "groups": (MACHINES, Machine),
    "shifts": (SHIFTS, Shift),
    "demand": (DEMAND, Demand),
}
_UP, _DOWN = {"mtbf", "failure_rate"}, {"mttr", "repair_rate"}
RATE_KEYS = {"kg", *_UP, *_DOWN}


def has_rates(entry: Entry) -> bool:
    """Whether the fleet's own rates are enough, so that no log or model is needed."""

    def enough(*rows: Row) -> bool:
        keys = {key for row in rows for key in (*row.values, *row.faulty)}
        return "kg" in keys or bool(keys & _UP and keys & _DOWN)

    machines = entry.children.get(MACHINES) or [entry.row]
    return all(enough(entry.row, machine) for machine in machines)


def _lists(entry: Entry, found: Findings) -> tuple[Row, dict[str, Any]]:
    """The fleet's row with the places of its lists, and the lists that could be built."""
    row = replace(entry.row, places=dict(entry.row.places), faulty=set(entry.row.faulty))
    lists = {}
    for name, (sheet, model) in _LISTS.items():
        rows = entry.children.get(sheet, [])
        if sheet is MACHINES:
            rows = [
                replace(r, values={"machine": f"Machine {i}"} | r.values)
                for i, r in enumerate(rows, 1)
            ]
        items = build_all(model, rows, found)
        row.places |= places_of(name, rows, model)
        if items is None:
            row.faulty |= {name, "machines"} if sheet is MACHINES else {name}
        lists[name] = items or []
    seen: set[str] = set()
    for index, shift in enumerate(lists["shifts"]):
        if shift.name in seen and "shift" not in entry.children[SHIFTS][index].values:
            lists["shifts"][index] = replace(shift, name=f"{shift.name} ({index + 1})")
        seen.add(shift.name)
    return row, lists


def _missing(row: Row, mtbf: float | None, mttr: float | None) -> dict[str, Any]:
    """Of the two times, those that the row does not give itself."""
    times = ("mtbf", mtbf, _UP), ("mttr", mttr, _DOWN)
    return {name: value for name, value, keys in times if not keys & row.values.keys()}


def _fitted(entry: Entry, fleet: Fleet, sampling: Sampling, only_fit: bool) -> tuple[Fit, Fleet]:
    """The fleet's own rates and laws stand; the log gives the rest."""
    from fleetplan.logs.as_logged import fit_log

    assert entry.log is not None
    log, values, named = (
        replace(entry.log, name=entry.name),
        entry.row.values,
        len(entry.log.machine_names),
    )
    if named > fleet.size + fleet.spares:
        raise refuse(
            f"Machines is {fleet.size:,}, but the log names {named:,}. Raise it, leave it out, or "
            "pick the fleet's machines with --where.",
            "machines",
        )
    checks = Checks()
    checks.number("delay_after", values.get("delay_after"), positive=True)
    checks.finish()
    kept = {"posts": fleet.posts, "shifts": fleet.shifts, "delay": fleet.delay}
    setting = Fleet(name=fleet.name, machines=max(named, fleet.size), mtbf=1, mttr=1, **kept)  # type: ignore[arg-type]
    fit, logged = fit_log(log, setting, values.get("delay_after"), sampling)
    if only_fit:
        return fit, setting
    if logged is None:
        lacks = "no repair time" if fit.failures else "no failure"
        raise refuse(
            f"The log has {lacks} in its window, so it gives no rates to plan with. `fleetplan "
            "fit` gives bounds.",
            "log",
        )
    taken = _missing(entry.row, logged.mtbf, logged.mttr)
    taken["delay"] = logged.delay
    if not values.keys() & {"repair_distribution", "repair_cv"}:
        taken["repair_times"] = logged.repair_times
    if not values.keys() & {"uptime_distribution", "uptime_cv"}:
        taken |= {"uptime_distribution": logged.uptime_distribution, "uptime_cv": logged.uptime_cv}
    return fit, replace(fleet, **taken)


def case_of(entry: Entry, source: Source | None, only_fit: bool, found: Findings) -> Case | None:
    """None once the faults are recorded."""
    row, extra = _lists(entry, found)
    if entry.log and not only_fit and has_rates(replace(entry, children={})):
        found.add(
            "The rates are given twice, by flags and by the log. Leave out Kg, MTBF or MTTR.",
            place=row.places.get("log", row.place),
        )
        return None
    if entry.log:
        extra |= (
            _missing(row, 1.0, 1.0)
            if not only_fit
            else {"kg": None, "mtbf": 1.0, "mttr": 1.0, "failure_rate": None, "repair_rate": None}
        )
        if "machines" not in row.values and not extra["groups"]:
            extra["machines"] = len(entry.log.machine_names)
    elif source:
        extra |= _missing(row, source.mtbf, source.mttr)
    priced = [row, *entry.children.get(MACHINES, ()), *entry.children.get(SHIFTS, ())]
    currency = currency_of(priced, row.values.get("currency", ""), found)
    fleet = build(Fleet, row, found, name=entry.name, **extra)
    costs = build(Costs, row, found, currency=currency)
    search, sampling, window = (
        build(Search, row, found),
        build(Sampling, row, found),
        build(Window, row, found),
    )
    if not (fleet and costs and search and sampling and window) or row.faulty:
        return None
    fit = None
    if entry.log:
        fit, fleet = _fitted(entry, fleet, sampling, only_fit)
    own_rates = any(RATE_KEYS & each.values.keys() for each in priced)
    return Case(
        fleet=fleet,
        costs=costs,
        search=search,
        sampling=sampling,
        window=window,
        fit=fit,
        rates_fitted=fit is not None and not own_rates,
        source=source,
        place=row.place,
        places=row.places,
    )
