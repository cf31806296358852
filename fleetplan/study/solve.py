"""The commands `solve` and `simulate`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fleetplan.engine.performance import Performance
from fleetplan.model.errors import Checks
from fleetplan.model.progress import progress
from fleetplan.model.results import flat
from fleetplan.plan.case import Case, check, evaluate
from fleetplan.plan.what_if_results import Tried, WithIdeas
from fleetplan.report.inputs import as_data
from fleetplan.report.model import Section
from fleetplan.report.performance import performance_overview, performance_section
from fleetplan.report.tried import add_ideas, add_ideas_of_fleets
from fleetplan.study.fleets import FleetCommand


def _ideas(cases: Sequence[Case]) -> dict[str, list[Case]]:
    """Each `--try` of the shop's fleets, with the cases that it gives."""
    places = {text: case.place_of("try") for case in cases for text in case.given.get("try", ())}
    if not places:
        return {}
    from fleetplan.study.tried import tried_cases  # a plain `solve` starts quicker without it

    checks = Checks()
    ideas = {}
    for text, flag in places.items():
        place = f"{flag} '{text}'"
        with checks.at(place):
            ideas[text] = tried_cases(cases, text, place)
            check(ideas[text])
    checks.finish()
    return ideas


def _vet(cases: Sequence[Case]) -> None:
    check(cases)
    _ideas(cases)


def _solved(cases: Sequence[Case], thorough: bool) -> Sequence[Performance]:
    ideas = _ideas(cases)
    if not (ideas or any(case.fit for case in cases)):
        return evaluate(cases)
    from fleetplan.plan.what_if import Baseline  # a plain `solve` starts quicker without it

    baseline = Baseline(cases)
    if not ideas:
        return baseline.today
    tried: list[list[Tried]] = [[] for _ in cases]
    for text, changed in ideas.items():
        progress(f"Trying {text}")
        for index, difference in enumerate(baseline.of(changed)):
            tried[index].append(Tried.of(text, difference, as_data(changed[index])))
    return [
        WithIdeas(**vars(today), tried=tuple(its_ideas))
        for today, its_ideas in zip(baseline.today, tried, strict=True)
    ]


def _section(case: Case, result: Performance) -> Section:
    section = performance_section(case, result)
    if isinstance(result, WithIdeas):
        add_ideas(section, result, case.costs.currency)
    return section


def _overview(results: Sequence[Performance]) -> Section:
    section = performance_overview(results)
    if with_ideas := [result for result in results if isinstance(result, WithIdeas)]:
        add_ideas_of_fleets(section, with_ideas)
    return section


def _rows(result: Performance) -> list[dict[str, Any]]:
    if not isinstance(result, WithIdeas):
        return [flat(result)]
    ideas = ({"tried": idea.name} | flat(replace(idea, inputs={})) for idea in result.tried)
    return [{"tried": "today"} | flat(result), *ideas]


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
