"""The commands: each takes what was typed, calls `study`, and prints what comes back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from threading import Thread
from typing import Any

import click

from fleetplan.cli.asking import with_answers
from fleetplan.cli.options import reporting
from fleetplan.cli.output import command_line, deliver, say, showing_progress
from fleetplan.model.pasting import typed
from fleetplan.report.formats import visible
from fleetplan.report.render.files import check_targets
from fleetplan.sheets.flags import Request
from fleetplan.study import commands
from fleetplan.study.answer import Answer

TARGETS_UNMET = 3
_PATH = click.Path(path_type=Path, readable=False)


def _inputs(file: Path | None, flags: Mapping[str, Any]) -> list[Path]:
    return [Path(path) for path in (file, flags.get("log")) if path]


def _run(
    name: str,
    file: Path | None,
    outputs: Sequence[Path],
    *,
    as_json: bool,
    full: bool,
    **flags: Any,
) -> Answer[Any]:
    check_targets(outputs, _inputs(file, flags))
    request = with_answers(name, Request(file, flags))
    with showing_progress():
        answer = commands.run(name, request)
    deliver(answer, outputs, as_json=as_json, full=full)
    return answer


def _check_extra_output(flag: str, path: Path, given: Mapping[str, Any]) -> None:
    """For a workbook that a flag other than -o asks for."""
    check_targets([path], _inputs(given["file"], given), (".xlsx",))
    if path.resolve() in {output.resolve() for output in given["outputs"]}:
        raise click.UsageError(f"{flag} and -o name the same file. Give each its own.")


@reporting("optimise", "[FILE]")
def optimise(**given: Any) -> None:
    """How many posts, and spares, should the fleet have?

    The cheapest option that meets the targets. A flag overrides the file. A bare number is in
    hours or per hour; units such as 90min, 3d, 86% and 350000/year are welcome.

    \b
    Example:
      fleetplan optimise -n 5 -r 1 --mtbf 86 --mttr 14 --post-cost 40 --downtime-cost 500
    """
    if not all(plan.recommended for plan in _run("optimise", **given)):
        click.get_current_context().exit(TARGETS_UNMET)


@reporting("solve", "[FILE]")
def solve(**given: Any) -> None:
    """How does this one configuration perform?

    Exact where an exact method exists, and simulated otherwise. A flag overrides the file.

    \b
    Example:
      fleetplan solve -n 5 -r 2 -m 4 --mtbf 86 --mttr 14
    """
    _run("solve", **given)


@click.command("template")
@click.argument("file", metavar="FILE.xlsx", type=_PATH)
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def template(file: Path, force: bool) -> None:
    """Write an input workbook, filled with an example.

    \b
    Example:
      fleetplan template fleet.xlsx
    """
    commands.write_template(file, force)
    command = typed(["fleetplan", "optimise", str(file)])
    say([f"Wrote {file}. Put your fleet in its Fleets sheet, then run: {command}"])


@reporting("fit", "LOG")
def fit(**given: Any) -> None:
    """What do my records say MTBF and MTTR are?

    Today's --posts take the wait for a post out of MTTR; --machines counts those that never
    failed. `fleetplan inspect LOG` shows how the columns are read.

    \b
    Example:
      fleetplan fit workbooks/example_log.xlsx --posts 1 --from 2025-01-01
    """
    _run("fit", **given)


@reporting("review", "LOG")
def review(**given: Any) -> None:
    """Where does the downtime go, and what is worth doing?

    It needs only the log. Today's --posts let the queue count, and costs turn hours into money.
    LOG may be a reading that `inspect --save` wrote, with the new export as --log.

    \b
    Example:
      fleetplan review workbooks/example_log.xlsx --downtime-cost 500
    """
    _run("review", **given)


@reporting("inspect", "LOG")
@click.option(
    "--save",
    metavar="FILE.xlsx",
    type=_PATH,
    help="Keep the answers and other flags in a small workbook, for the next export.",
)
def inspect(**given: Any) -> None:
    """How is my log read?

    It shows each column's role and every open question, and fits nothing.

    \b
    Example:
      fleetplan inspect workbooks/example_log.xlsx
    """
    if reading := given["save"]:
        _check_extra_output("--save", reading, given)
    (seen,) = _run("inspect", **given)
    if not given["as_json"]:
        lead = "To fit it on the best guess:" if seen.questions else "To fit it:"
        click.echo(visible(f"\n{lead}\n  {command_line(seen.flags, 'fit')}"))


@reporting("simulate", "[FILE]")
def simulate(**given: Any) -> None:
    """As solve, but always by simulation.

    \b
    Example:
      fleetplan simulate -n 5 -r 2 --mtbf 86 --mttr 14 --precision 0.002
    """
    _run("simulate", **given)


@reporting("forecast", "[FILE]")
def forecast(**given: Any) -> None:
    """Will the fleet get through the next stretch of time?

    \b
    Example:
      fleetplan forecast -n 5 -r 2 -m 4 --mtbf 86 --mttr 14 --horizon 36h --down-now 1
    """
    _run("forecast", **given)


@reporting("states", "FILE")
def states(**given: Any) -> None:
    """Solve a Markov or semi-Markov model of one machine.

    FILE has the sheets States and Transitions. --horizon adds curves over time.

    \b
    Example:
      fleetplan states workbooks/presses.xlsx --horizon 200h --step 10h
    """
    _run("states", **given)


@reporting("tree", "FILE")
@click.option(
    "--write-states",
    metavar="FILE.xlsx",
    type=_PATH,
    help="Write the events that alone fail the top as a workbook for `states`.",
)
def tree(**given: Any) -> None:
    """Solve a fault tree.

    FILE has the sheets Gates and Events. --horizon is the mission time; without it, events are
    repaired and the result is the long run.

    \b
    Example:
      fleetplan tree workbooks/ship_crane_tree.xlsx --horizon 8000h
    """
    if model := given["write_states"]:
        _check_extra_output("--write-states", model, given)
    _run("tree", **given)


@reporting("history", "LOG")
def history(**given: Any) -> None:
    """Identify an operation process from a log of states.

    Each row has a state, a start, and an end or a duration. The roles for --column are state,
    machine, date, down (the start), up (the end) and duration.

    \b
    Example:
      fleetplan history workbooks/shipyard_elevator.xlsx --idle z1 --horizon 30d
    """
    _run("history", **given)


@click.command("app")
@click.argument("file", required=False, metavar="[FILE]", type=_PATH)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="A free one by default.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def app(file: Path | None, port: int, no_browser: bool) -> None:
    """Go from a log or a workbook to a plan, on a page.

    The page is served on this computer alone, until Ctrl-C.

    \b
    Example:
      fleetplan app
    """
    import webbrowser

    from fleetplan.app.server import serving  # Flask is slow to import

    with serving(file, port) as (address, serve):
        click.echo(address)
        say(["Keep this window open while you use the page. Ctrl-C stops it."])
        if not no_browser:
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        serve()


COMMANDS = {
    str(command.name): command
    for command in (
        optimise,
        review,
        app,
        solve,
        template,
        inspect,
        fit,
        simulate,
        forecast,
        states,
        tree,
        history,
    )
}
