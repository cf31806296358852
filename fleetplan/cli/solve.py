from __future__ import annotations

from typing import Any

from fleetplan.cli.fleets import Job, run
from fleetplan.cli.options import reporting
from fleetplan.engine.performance import Performance
from fleetplan.model.results import flat
from fleetplan.plan.case import evaluate, todays_prices
from fleetplan.report.performance import performance_overview, performance_section

JOB = Job[Performance](
    name="solve",
    title="Fleet performance",
    vet=todays_prices,
    work=lambda case, few: evaluate(case),
    section=performance_section,
    overview=performance_overview,
    rows=lambda result: [flat(result)],
    spares=lambda result: result.spares,
)


@reporting("solve", "[FILE]")
def command(**given: Any) -> None:
    """How does this one configuration perform?

    Exact where an exact method exists, and simulated otherwise. A flag overrides the file.

    \b
    Example:
      fleetplan solve -n 5 -r 2 -m 4 --mtbf 86 --mttr 14
    """
    run(JOB, **given)
