from __future__ import annotations

from fleetplan.engine import forecast as engine
from fleetplan.report.forecast import forecast_overview, forecast_section
from fleetplan.study.fleets import FleetCommand

forecast = FleetCommand[engine.Forecast](
    name="forecast",
    title="Forecast",
    vet=lambda case: engine.checked(case.fleet, case.window),
    work=lambda case, thorough: engine.forecast(
        case.fleet, case.window, case.search.target_kpm, case.sampling
    ),
    section=forecast_section,
    overview=forecast_overview,
)
