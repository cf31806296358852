"""The commands `solve` and `simulate`.

What only `--try` or a log needs is imported where it is used, so that a plain run starts quickly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fleetplan.engine.measures import Performance
from fleetplan.model.results import flat
from fleetplan.plan.case import Case, check, evaluate
from fleetplan.report.model import Section
from fleetplan.report.performance import performance_overview, performance_section
from fleetplan.study.fleets import FleetCommand


def _vet(cases: Sequence[Case]) -> None:
    check(cases)
    if any("try" in case.given for case in cases):
        from fleetplan.study.tried import ideas_of

        ideas_of(cases)


def _solved(cases: Sequence[Case], thorough: bool) -> Sequence[Performance]:
    if not any(case.fit or "try" in case.given for case in cases):
        return evaluate(cases)
    from fleetplan.study.tried import beside_today

    return beside_today(cases)


def _section(case: Case, result: Performance) -> Section:
    section = performance_section(case, result)
    if hasattr(result, "tried"):
        from fleetplan.report.tried import add_ideas

        add_ideas(section, result, case.costs.currency)
    return section


def _overview(results: Sequence[Performance]) -> Section:
    section = performance_overview(results)
    if any(hasattr(result, "tried") for result in results):
        from fleetplan.report.tried import add_ideas_of_fleets

        add_ideas_of_fleets(section, results)
    return section


def _rows(result: Performance) -> list[dict[str, Any]]:
    if not (ideas := getattr(result, "tried", ())):
        return [flat(result)]
    rows = ({"tried": idea.name} | flat(replace(idea, inputs={})) for idea in ideas)
    return [{"tried": "today"} | flat(result), *rows]


solve = FleetCommand[Performance](
    name="solve",
    title="Fleet performance",
    vet=_vet,
    work=_solved,
    section=_section,
    overview=_overview,
    rows=_rows,
    spares=lambda result: result.spares,
)
simulate = replace(
    solve, name="simulate", vet=check, work=lambda cases, thorough: evaluate(cases, simulate=True)
)
