from __future__ import annotations

from typing import Any

import click

from fleetplan.cli.fleets import Job, run
from fleetplan.cli.options import reporting
from fleetplan.plan.problem import Problem
from fleetplan.plan.results import Plan
from fleetplan.plan.study import study
from fleetplan.report.plan import plan_overview, plan_section

TARGETS_UNMET = 3
JOB = Job[Plan](
    name="optimise",
    title="Repair plan",
    vet=lambda case: Problem.of(case.fleet, case.costs, case.search, case.sampling),
    work=study,
    section=plan_section,
    overview=plan_overview,
    spares=lambda plan: (plan.recommended or plan.options[-1]).spares,
)


@reporting("optimise", "[FILE]")
def command(**given: Any) -> None:
    """How many posts, and spares, should the fleet have?

    The cheapest option that meets the targets. A flag overrides the file. A bare number is in
    hours or per hour; units such as 90min, 3d, 86% and 350000/year are welcome.

    \b
    Example:
      fleetplan optimise -n 5 -r 1 --mtbf 86 --mttr 14 --post-cost 40 --downtime-cost 500
    """
    if not all(plan.recommended for plan in run(JOB, **given)):
        click.get_current_context().exit(TARGETS_UNMET)
