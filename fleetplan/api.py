"""The Python door: `load` for files and DataFrames, and one function for each command."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from fleetplan.model.errors import quoted, refuse
from fleetplan.model.fleet import Fleet
from fleetplan.model.given import FleetInput
from fleetplan.model.goals import Costs, Sampling, Search, Window
from fleetplan.study import commands
from fleetplan.study.answer import Answer, Each
from fleetplan.study.from_python import Study

if TYPE_CHECKING:
    from pandas import DataFrame

    from fleetplan.engine.forecast import Forecast
    from fleetplan.engine.measures import Performance
    from fleetplan.estimate.results import Fit
    from fleetplan.machine.history import History
    from fleetplan.machine.states import StatesResult
    from fleetplan.machine.tree import TreeResult
    from fleetplan.plan.results import Plan
    from fleetplan.review.results import Review

# The package's first import of its folder `review` would replace its function of that name.
import_module("fleetplan.review")

File = str | PathLike[str]
RowFilter = Mapping[str, str | Sequence[str]] | Sequence[str]
"""Globs by header, or texts of the form HEADER=GLOB."""


def load(source: File | DataFrame | None = None, **flags: Any) -> Study:
    """A workbook, a log or a DataFrame to ask questions of. Any flag is a keyword."""
    return Study(source, flags)


def _given(command: str, fleet: Fleet, costs: Costs | None = None, **goals: Any) -> FleetInput:
    if not isinstance(fleet, Fleet):
        shown = repr(str(fleet)) if isinstance(fleet, str | PathLike) else "frame"
        raise refuse(
            f"`{command}` takes a Fleet. For a file or a DataFrame, use "
            f"fleetplan.load({shown}).{command}()."
        )
    if not isinstance(costs, Costs | None):
        raise refuse(f"`costs` is a {type(costs).__name__}. Give fleetplan.Costs(post=..., ...).")
    stated = FleetInput(fleet=fleet, costs=costs or Costs(), **goals)
    stated.check_intervals(command)
    return stated


def solve(
    fleet: Fleet, costs: Costs | None = None, *, seed: int = 1, precision: float = 0.001
) -> Performance:
    """How the fleet performs with its posts: exactly where that can be done, else by simulation."""
    given = _given("solve", fleet, costs, sampling=Sampling(seed=seed, precision=precision))
    return cast("Performance", commands.result("solve", given))


def simulate(
    fleet: Fleet,
    costs: Costs | None = None,
    *,
    seed: int = 1,
    precision: float = 0.001,
    failures: int = 0,
) -> Performance:
    """As `solve`, always by simulation, over at least `failures` failures."""
    sampling = Sampling(seed=seed, precision=precision, failures=failures)
    given = _given("simulate", fleet, costs, sampling=sampling)
    return cast("Performance", commands.result("simulate", given))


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
    """The cheapest plan that meets the targets; `recommended` is None if none does.

    `sensitivity` adds how the plan moves with each input, and its range of downtime cost.
    """
    search = Search(
        target_kpm=target_kpm,
        target_probability=target_probability,
        min_posts=min_posts,
        max_posts=max_posts,
        max_spares=max_spares,
    )
    sampling = Sampling(seed=seed, precision=precision)
    given = _given("optimise", fleet, costs, search=search, sampling=sampling)
    return cast("Plan", commands.result("optimise", given, thorough=sensitivity))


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
    given = _given(
        "forecast",
        fleet,
        window=Window(horizon=horizon, down_now=down_now, start=start),
        search=Search(target_kpm=target_kpm),
        sampling=Sampling(seed=seed, precision=precision),
    )
    return cast("Forecast", commands.result("forecast", given))


def _only(answer: Answer[Each]) -> Each:
    if len(answer) > 1:
        raise refuse(f"The log holds the fleets {quoted(answer.names)}. Pick one with fleet=.")
    return answer[0]


def fit(
    log: File | DataFrame,
    *,
    machines: int | None = None,
    posts: int | None = None,
    fleet: str | None = None,
    delay: float | str | None = None,
    shift: str | Sequence[str] | None = None,
    operating: str | Sequence[str] | None = None,
    other_work: float | str | None = None,
    delay_after: float | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    from_: str | date | None = None,
    to: str | date | None = None,
    closed: str | date | Sequence[str | date] | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    column: Mapping[str, str] | None = None,
    where: RowFilter | None = None,
    exclude: RowFilter | None = None,
    planned: RowFilter | None = None,
    breakdown: RowFilter | None = None,
    day_first: bool | None = None,
    month_first: bool = False,
    year_first: bool = False,
    time_zone: str | None = None,
    dated_by: str | None = None,
    overnight: str | None = None,
    duration_unit: str | None = None,
    blank_ends: str | None = None,
    long_stops: str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
    seed: int | None = None,
    precision: float | None = None,
) -> Fit:
    """MTBF and MTTR from a log, from `start` up to `end`. `fleet` picks one of a log's several."""
    flags = dict(locals())
    answer = load(flags.pop("log"), **flags).fit()
    return replace(_only(answer), warnings=tuple(answer.warnings))


def review(log: File | DataFrame, **flags: Any) -> Review:
    """What a log shows, and what is worth doing about it. Any flag of `review` is a keyword."""
    answer = load(log, **flags).review()
    return replace(_only(answer), warnings=tuple(answer.warnings))


def states(file: File, *, horizon: float | None = None, step: float | None = None) -> StatesResult:
    """The state model in a workbook's States and Transitions sheets."""
    return load(file).states(horizon=horizon, step=step)[0]


def tree(
    file: File, *, horizon: float | None = None, max_cut_sets: int | None = None
) -> TreeResult:
    """The fault tree in a workbook's Gates and Events sheets."""
    return load(file).tree(horizon=horizon, max_cut_sets=max_cut_sets)[0]


def history(
    log: File | DataFrame,
    *,
    idle: str | None = None,
    horizon: float | None = None,
    needs: Mapping[str, int] | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    from_: str | date | None = None,
    to: str | date | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    column: Mapping[str, str] | None = None,
    where: RowFilter | None = None,
    exclude: RowFilter | None = None,
    day_first: bool | None = None,
    month_first: bool = False,
    year_first: bool = False,
    time_zone: str | None = None,
    duration_unit: str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
) -> History:
    """The operation process in a log of states. `needs` gives the machines needed by state."""
    flags = dict(locals())
    return load(flags.pop("log"), **flags).history()[0]


def template(file: File, *, force: bool = False) -> None:
    """Write an input workbook with an example. `force` replaces an existing file."""
    commands.write_template(Path(file), force)
