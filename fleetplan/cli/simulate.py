from __future__ import annotations

from dataclasses import replace
from typing import Any

from fleetplan.cli import solve
from fleetplan.cli.fleets import run
from fleetplan.cli.options import reporting
from fleetplan.plan.case import evaluate


@reporting("simulate", "[FILE]")
def command(**given: Any) -> None:
    """As solve, but always by simulation.

    \b
    Example:
      fleetplan simulate -n 5 -r 2 --mtbf 86 --mttr 14 --precision 0.002
    """
    run(replace(solve.JOB, name="simulate", work=lambda case, few: evaluate(case, True)), **given)
