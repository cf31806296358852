"""The `fleetplan` command."""

from __future__ import annotations

import gc
import io
import os
import sys
from typing import Any

import click

from fleetplan import __version__
from fleetplan.cli.commands import COMMANDS
from fleetplan.cli.output import command_line
from fleetplan.model.errors import InputError, OutputError, suggestion
from fleetplan.report.formats import visible

NOT_WRITTEN = 1
BAD_INPUT = 2
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # modules and cells live to the end, so collecting is waste


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = "optimise" if cmd_name == "optimize" else cmd_name
        if name not in COMMANDS:
            ctx.fail(f"There is no command '{name}'. {suggestion(name, COMMANDS)}")
        return COMMANDS[name]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["typed"] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            count = len(error.faults)
            head = "Error: " if count == 1 else f"Error: the input has {count:,} faults.\n"
            click.echo(head + visible(str(error)), err=True)
            if flags := next((fault.flags for fault in error.faults if fault.flags), None):
                click.echo(visible(f"That is:\n  {command_line(flags)}"), err=True)
            ctx.exit(NOT_WRITTEN if isinstance(error, OutputError) else BAD_INPUT)
        except OSError as error:
            click.echo(f"Error: the output cannot be written ({error.strerror}).", err=True)
            sys.stdout = None  # else Python tries again at exit, and prints a traceback
            ctx.exit(NOT_WRITTEN)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="fleetplan")
def group() -> None:
    """How many repair posts a fleet needs, what that buys, and how sure it is.

    \b
    Example:
      fleetplan template fleet.xlsx
      fleetplan optimise fleet.xlsx -o plan.xlsx

    Exit codes: 0 done, 1 an output cannot be written, 2 bad input, 3 no option meets the targets.
    """


def _with_home(word: str) -> str:
    """The shells of Windows leave `~` in a path for the program to expand."""
    is_in_home = sys.platform == "win32" and word.startswith(("~/", "~\\"))
    return os.path.expanduser(word) if is_in_home else word


def main() -> None:
    """Run the command that the arguments name."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if sys.stdout is None:
        sys.exit("Error: the output cannot be written (it is closed).")
    try:
        # On Windows, click would take the * in --sheet and --where for a pattern of file names.
        group(list(map(_with_home, sys.argv[1:])), "fleetplan", windows_expand_args=False)
    finally:
        gc.freeze()  # the last collection would only delay the exit
