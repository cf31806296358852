from __future__ import annotations

from dataclasses import replace

from fleetplan.engine.performance import Performance
from fleetplan.model.results import flat
from fleetplan.plan.case import check, evaluate
from fleetplan.report.performance import performance_overview, performance_section
from fleetplan.study.fleets import FleetCommand

solve = FleetCommand[Performance](
    name="solve",
    title="Fleet performance",
    vet=check,
    work=lambda cases, thorough: evaluate(cases),
    section=performance_section,
    overview=performance_overview,
    rows=lambda result: [flat(result)],
    spares=lambda result: result.spares,
)
simulate = replace(solve, name="simulate", work=lambda cases, thorough: evaluate(cases, True))
