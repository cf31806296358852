"""Progress and warnings to standard error; results to standard output and to files."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

import click

from fleetplan.model.pasting import typed
from fleetplan.model.progress import listener
from fleetplan.report.formats import counted, listed, visible
from fleetplan.report.layout import first_of, lines_of
from fleetplan.report.render.data import json_text
from fleetplan.study.answer import Answer, renderer

_OUTPUT_FLAGS = {"-o", "--output", "--save"}
_MOST_REMARKS = 40
_SCREEN_LINES = 45  # for a brief with its warnings


@contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, a spinner with the latest word from the work."""
    with ExitStack() as stack:
        status = None
        last = 0.0

        def listen(message: str) -> None:
            nonlocal status, last
            if status and monotonic() < last + 0.05:
                return
            from rich.console import Console
            from rich.text import Text

            text = Text(visible(message))
            last = monotonic()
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
        rest = [word for before, word in pairs if not {before, word} & _OUTPUT_FLAGS]
    return typed(["fleetplan", command or first, *rest, *more])


def say(lines: Iterable[str]) -> None:
    """Print to standard error."""
    for line in lines:
        click.echo(visible(line), err=True)


def _remarks(answer: Answer[Any], *, choices: bool = True) -> list[str]:
    """The open questions, perhaps with the flags of their choices, and then the warnings."""
    questions = (
        "\n  ".join([each.text, *(each.lines() if choices else ())]) for each in answer.questions
    )
    return [
        *(f"Question: {text}" for text in questions),
        *(f"Warning: {warning}" for warning in answer.warnings),
    ]


def _that_fit(answer: Answer[Any], room: int) -> list[str]:
    """The remarks that fit in `room` lines, and a last line on what is left out."""
    remarks = _remarks(answer)
    if not remarks or lines_of(remarks) <= room:
        return remarks
    kept: list[str] = []
    for remark in _remarks(answer, choices=False):
        if lines_of([*kept, remark]) < room:
            kept.append(remark)
    rest = ["the choices"] if answer.questions else []
    rest += [counted(more, "more warning")] if (more := len(remarks) - len(kept)) else []
    return [*kept, f"--full shows {listed(rest)}."]


def _wrote(path: Path, log_rows: int) -> str:
    if log_rows and path.suffix.lower() == ".xlsx":
        return f"Wrote {path}. It includes {log_rows:,} rows of the log."
    return f"Wrote {path}"


def deliver(answer: Answer[Any], outputs: Sequence[Path], *, as_json: bool, full: bool) -> None:
    """Write the files, print the result, and say what there is to warn of."""
    with showing_progress():
        written = [_wrote(path, answer.log_rows) for path in answer.save(*outputs)]
    remarks = _remarks(answer)
    shown = first_of(remarks, _MOST_REMARKS, "warning")
    try:
        if as_json:
            sys.stdout.write(json_text(answer.to_dict(), ascii_only=True))
        elif full:
            renderer("terminal").show_all(answer.report())
        else:
            room = _SCREEN_LINES - lines_of(written)
            taken = renderer("terminal").show_brief(answer.report(), room - lines_of(remarks))
            shown = _that_fit(answer, room - taken)
        sys.stdout.flush()
    finally:  # the warnings must be seen even if a pipe closes early
        say([*shown, *written])
