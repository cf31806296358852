"""One function for each command. Each imports its solver only when it is called."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetplan.model.errors import quoted, refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.goals import Costs, Sampling, Search, Window

if TYPE_CHECKING:
    from datetime import date

    from fleetplan.engine.forecast import Forecast
    from fleetplan.engine.performance import Performance
    from fleetplan.logs.results import Fit
    from fleetplan.machine.history import History
    from fleetplan.machine.states import StatesResult
    from fleetplan.machine.tree import TreeResult
    from fleetplan.plan.results import Plan

File = str | PathLike[str]


def solve(
    fleet: Fleet, costs: Costs | None = None, *, seed: int = 1, precision: float = 0.001
) -> Performance:
    """How the fleet performs with its posts: exactly where that can be done, else by simulation."""
    from fleetplan.plan.case import Case, evaluate

    return evaluate(
        Case(fleet=fleet, costs=costs or Costs(), sampling=Sampling(seed=seed, precision=precision))
    )


def simulate(
    fleet: Fleet,
    costs: Costs | None = None,
    *,
    seed: int = 1,
    precision: float = 0.001,
    failures: int = 0,
) -> Performance:
    """As `solve`, always by simulation, over at least `failures` failures."""
    from fleetplan.plan.case import Case, evaluate

    sampling = Sampling(seed=seed, precision=precision, failures=failures)
    return evaluate(Case(fleet=fleet, costs=costs or Costs(), sampling=sampling), simulate=True)


def optimise(
    fleet: Fleet,
    costs: Costs | None = None,
    *,
    target_kpm: float | None = None,
    target_probability: float | None = None,
    min_posts: int | None = None,
    max_posts: int | None = None,
    max_spares: int | None = None,
    sensitivity: bool = False,
    seed: int = 1,
    precision: float = 0.001,
) -> Plan:
    """The cheapest posts and spares that meet the targets; `recommended` is None if none do.

    `sensitivity` adds how the plan moves with each input, and its range of downtime cost.
    """
    from fleetplan.plan.case import Case
    from fleetplan.plan.study import study

    search = Search(
        target_kpm=target_kpm,
        target_probability=target_probability,
        min_posts=min_posts,
        max_posts=max_posts,
        max_spares=max_spares,
    )
    sampling = Sampling(seed=seed, precision=precision)
    return study(
        Case(fleet=fleet, costs=costs or Costs(), search=search, sampling=sampling), sensitivity
    )


def forecast(
    fleet: Fleet,
    *,
    horizon: float,
    down_now: int = 0,
    start: str | None = None,
    target_kpm: float | None = None,
    seed: int = 1,
    precision: float = 0.001,
) -> Forecast:
    """The next `horizon` hours. With shifts, `start` is when they begin, such as "Fri 14:00"."""
    from fleetplan.engine import forecast as engine

    window, target = (
        Window(horizon=horizon, down_now=down_now, start=start),
        Search(target_kpm=target_kpm),
    )
    return engine.forecast(
        fleet, window, target.target_kpm, Sampling(seed=seed, precision=precision)
    )


def _pairs(pairs: Mapping[str, Any] | None) -> tuple[str, ...]:
    """A mapping as repeated KEY=VALUE flags."""
    lists = {
        key: [value] if isinstance(value, str | int) else value
        for key, value in (pairs or {}).items()
    }
    return tuple(f"{key}={value}" for key, values in lists.items() for value in values)


def _reading(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A function's arguments as the flags of a log."""
    given = {
        **arguments,
        "from": arguments["start"],
        "to": arguments["end"],
        "start": None,
        "log": None,
    }
    given |= {key: _pairs(arguments[key]) for key in ("where", "exclude")}
    return given | {
        "column": _pairs(arguments["columns"]),
        "month_first": arguments["day_first"] is False,
    }


def fit(
    log: File,
    *,
    machines: int | None = None,
    posts: int | None = None,
    fleet: str | None = None,
    delay_after: float | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    exclude: Mapping[str, str | Sequence[str]] | None = None,
    day_first: bool | None = None,
    duration_unit: str | None = None,
    blank_ends: str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
) -> Fit:
    """MTBF and MTTR from a log, from `start` up to `end`. `fleet` picks one of a log's several."""
    given = _reading(locals())
    from fleetplan.sheets.cases import gather

    brief = gather(log, given, "fit")
    fits = [case.fit for case in brief.cases if case.fit]
    if len(fits) > 1:
        raise refuse(
            f"The log holds the fleets {quoted(each.name for each in fits)}. Pick one with fleet=."
        )
    return replace(fits[0], warnings=(*brief.warnings, *fits[0].warnings))


def states(file: File, *, horizon: float | None = None, step: float | None = None) -> StatesResult:
    """The state model in a workbook's States and Transitions sheets."""
    from fleetplan.sheets.runs import Run

    return Run(file, {"horizon": horizon, "step": step}, "states").states()


def tree(
    file: File, *, horizon: float | None = None, max_cut_sets: int | None = None
) -> TreeResult:
    """The fault tree in a workbook's Gates and Events sheets."""
    from fleetplan.sheets.runs import Run

    return Run(file, {"horizon": horizon, "max_cut_sets": max_cut_sets}, "tree").tree()[0]


def history(
    log: File,
    *,
    idle: str | None = None,
    horizon: float | None = None,
    needs: Mapping[str, int] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    where: Mapping[str, str | Sequence[str]] | None = None,
    exclude: Mapping[str, str | Sequence[str]] | None = None,
    day_first: bool | None = None,
    duration_unit: str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
) -> History:
    """The operation process in a log of states. `needs` gives the machines needed by state."""
    given = _reading(locals()) | {"needs": _pairs(needs)}
    from fleetplan.sheets.runs import Run

    return Run(log, given, "history").history()[0]


def template(file: File, *, force: bool = False) -> None:
    """Write an input workbook with an example. `force` replaces an existing file."""
    from fleetplan.sheets.template import write_template

    write_template(Path(file), force)
