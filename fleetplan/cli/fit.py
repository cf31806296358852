from __future__ import annotations

from typing import Any, cast

from fleetplan.cli.fleets import Job, run
from fleetplan.cli.options import reporting
from fleetplan.logs.results import Fit
from fleetplan.report.fit import fit_overview, fit_section

JOB = Job[Fit](
    name="fit",
    title="What the log shows",
    work=lambda case, few: cast(Fit, case.fit),
    section=fit_section,
    overview=fit_overview,
)


@reporting("fit", "LOG")
def command(**given: Any) -> None:
    """What do my records say MTBF and MTTR are?

    Today's --posts take the wait for a post out of MTTR; --machines counts those that never
    failed. The roles for --column are machine, fleet, date, down, began, up, duration, cause and
    calls.

    \b
    Example:
      fleetplan fit workbooks/example_log.xlsx --posts 1 --from 2025-01-01
    """
    run(JOB, **given)
