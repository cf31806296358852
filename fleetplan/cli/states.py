from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fleetplan.cli.machines import outcome_of
from fleetplan.cli.options import reporting
from fleetplan.cli.output import deliver, showing_progress
from fleetplan.report.render.files import check_targets
from fleetplan.sheets import echo, schema


@reporting("states", "FILE", schema.SETTINGS)
def command(file: Path, outputs: Sequence[Path], as_json: bool, **given: Any) -> None:
    """Solve a Markov or semi-Markov model of one machine.

    FILE has the sheets States and Transitions. --horizon adds curves over time.

    \b
    Example:
      fleetplan states workbooks/presses.xlsx --horizon 200h --step 10h
    """
    from fleetplan.report.states import states_section
    from fleetplan.sheets.runs import Run

    check_targets(outputs, [file])
    with showing_progress():
        run = Run(file, given, "states")
        result = run.states()
    outcome = outcome_of(
        "State model",
        result,
        lambda: states_section(file.stem, result),
        lambda: echo.model_sheets(result.model, run.values),
    )
    deliver(outcome, outputs, as_json)
