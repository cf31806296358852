"""Progress and warnings to standard error; results to standard output and to files."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

import click

from fleetplan.model.errors import typed
from fleetplan.model.progress import listener
from fleetplan.report.formats import visible
from fleetplan.report.render.data import json_text
from fleetplan.study.answer import Answer, renderer

_MOST_WARNINGS = 40


@contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, a spinner with the latest word from the work."""
    with ExitStack() as stack:
        status, last = None, 0.0

        def listen(message: str) -> None:
            nonlocal status, last
            if status and monotonic() < last + 0.05:
                return
            from rich.console import Console
            from rich.text import Text

            text, last = Text(visible(message)), monotonic()
            status = status or stack.enter_context(
                Console(stderr=True).status(text, spinner="line")
            )
            status.update(text)

        stack.callback(listener.reset, listener.set(listen if sys.stderr.isatty() else None))
        yield


def command_line(more: Sequence[str], command: str | None = None) -> str:
    """What was typed, with `more`, to be pasted. Another `command` takes no outputs along."""
    first, *rest = click.get_current_context().meta["typed"]
    if command:
        pairs = zip(["", *rest], rest, strict=False)
        rest = [word for before, word in pairs if not {before, word} & {"-o", "--output"}]
    return typed(["fleetplan", command or first, *rest, *more])


def say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(visible(line), err=True)


def _print(answer: Answer[Any], as_json: bool) -> None:
    if as_json:
        sys.stdout.write(json_text(answer.to_dict(), ascii_only=True))
    else:
        renderer("terminal").show(answer.report())
    sys.stdout.flush()


def deliver(answer: Answer[Any], outputs: Sequence[Path], as_json: bool) -> None:
    with showing_progress():
        written = answer.save(*outputs)
    try:
        _print(answer, as_json)
    finally:  # the warnings must be seen even if a pipe closes early
        say(f"Warning: {warning}" for warning in answer.warnings[:_MOST_WARNINGS])
        if len(answer.warnings) > _MOST_WARNINGS:
            say([f"... and {len(answer.warnings) - _MOST_WARNINGS:,} more warnings."])
        for path in written:
            rows = answer.log_rows if path.suffix.lower() == ".xlsx" else 0
            say(
                [
                    f"Wrote {path}. It includes {rows:,} rows of the log."
                    if rows
                    else f"Wrote {path}"
                ]
            )
