from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fleetplan.cli.machines import outcome_of
from fleetplan.cli.options import reporting
from fleetplan.cli.output import deliver, showing_progress
from fleetplan.report.render.files import check_targets
from fleetplan.sheets import echo, schema


@reporting("history", "LOG", schema.SETTINGS)
def command(file: Path, outputs: Sequence[Path], as_json: bool, **given: Any) -> None:
    """Identify an operation process from a log of states.

    Each row has a state, a start, and an end or a duration. The roles for --column are state,
    machine, date, down (the start), up (the end) and duration.

    \b
    Example:
      fleetplan history workbooks/shipyard_elevator.xlsx --idle z1 --horizon 30d
    """
    from fleetplan.report.history import history_section
    from fleetplan.sheets.runs import Run

    check_targets(outputs, [file])
    with showing_progress():
        run = Run(file, given, "history")
        result, log = run.history()
    outcome = outcome_of(
        "Operation history",
        result,
        lambda: history_section(file.stem, result, run.values, log.columns, log.row_counts),
        lambda: echo.history_sheets(log, run.values, result.demand),
    )
    deliver(outcome, outputs, as_json)
