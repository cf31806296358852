from __future__ import annotations

from fleetplan.model.crews import ShopInput
from fleetplan.plan.advice import advise
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Plan
from fleetplan.report.plan import plan_overview, plan_section
from fleetplan.study.fleets import FleetCommand

optimise = FleetCommand[Plan](
    name="optimise",
    title="Repair plan",
    vet=lambda cases: Problem.of(ShopInput.of(cases)),
    work=advise,
    section=plan_section,
    overview=plan_overview,
    spares=lambda plan: (plan.recommended or plan.options[-1]).spares,
)
