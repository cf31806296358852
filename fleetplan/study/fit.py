from __future__ import annotations

from fleetplan.estimate.results import Fit
from fleetplan.report.fit import fit_overview, fit_section
from fleetplan.study.fleets import FleetCommand

fit = FleetCommand[Fit](
    name="fit",
    title="What the log shows",
    work=lambda cases, thorough: [case.fit for case in cases if case.fit],
    section=fit_section,
    overview=fit_overview,
)
