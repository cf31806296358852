from __future__ import annotations

from pathlib import Path

import click

from fleetplan import api
from fleetplan.cli.output import say


@click.command("template")
@click.argument("file", metavar="FILE.xlsx", type=click.Path(path_type=Path, readable=False))
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def command(file: Path, force: bool) -> None:
    """Write an input workbook, filled with an example.

    \b
    Example:
      fleetplan template fleet.xlsx
    """
    api.template(file, force=force)
    say([f"Wrote {file}. Put your fleet in its Fleets sheet, then run: fleetplan optimise {file}"])
