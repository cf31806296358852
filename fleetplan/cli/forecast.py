from __future__ import annotations

from typing import Any

from fleetplan.cli.fleets import Job, run
from fleetplan.cli.options import reporting
from fleetplan.engine.forecast import Forecast, checked, forecast
from fleetplan.report.forecast import forecast_overview, forecast_section

JOB = Job[Forecast](
    name="forecast",
    title="Forecast",
    vet=lambda case: checked(case.fleet, case.window),
    work=lambda case, few: forecast(case.fleet, case.window, case.search.target_kpm, case.sampling),
    section=forecast_section,
    overview=forecast_overview,
)


@reporting("forecast", "[FILE]")
def command(**given: Any) -> None:
    """Will the fleet get through the next stretch of time?

    \b
    Example:
      fleetplan forecast -n 5 -r 2 -m 4 --mtbf 86 --mttr 14 --horizon 36h --down-now 1
    """
    run(JOB, **given)
