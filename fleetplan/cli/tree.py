from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from fleetplan.cli.machines import outcome_of
from fleetplan.cli.options import reporting
from fleetplan.cli.output import deliver, showing_progress
from fleetplan.report.render.files import check_targets
from fleetplan.sheets import echo, schema


@reporting("tree", "FILE", schema.SETTINGS)
@click.option(
    "--write-states",
    metavar="FILE.xlsx",
    type=click.Path(path_type=Path, readable=False),
    help="Write the events that alone fail the top as a workbook for `states`.",
)
def command(
    file: Path, outputs: Sequence[Path], as_json: bool, write_states: Path | None, **given: Any
) -> None:
    """Solve a fault tree.

    FILE has the sheets Gates and Events. --horizon is the mission time; without it, events are
    repaired and the result is the long run.

    \b
    Example:
      fleetplan tree workbooks/ship_crane_tree.xlsx --horizon 8000h
    """
    from fleetplan.report.tree import tree_section
    from fleetplan.sheets.runs import Run

    check_targets(outputs, [file])
    check_targets([write_states] if write_states else [], [file], (".xlsx",))
    if write_states and write_states.resolve() in {path.resolve() for path in outputs}:
        raise click.UsageError("--write-states and -o name the same file. Give each its own.")
    with showing_progress():
        run = Run(file, given, "tree")
        result, structure = run.tree()
    extra = {}
    if write_states:
        from fleetplan.report.render.cells import plain_workbook

        with run.placing():
            extra[write_states] = plain_workbook(
                echo.model_sheets(structure.single_event_model(), {})
            )
    outcome = outcome_of(
        "Fault tree",
        result,
        lambda: tree_section(file.stem, result),
        lambda: echo.model_sheets(result.model, run.values),
    )
    deliver(outcome, outputs, as_json, extra)
