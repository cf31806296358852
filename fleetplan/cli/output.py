"""Progress and warnings to standard error; results to standard output and to files."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from time import monotonic
from typing import Any

import click

from fleetplan.model.progress import listener, progress
from fleetplan.report.formats import visible
from fleetplan.report.model import Report
from fleetplan.report.render import files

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


@dataclass
class Outcome:
    """Each form is made only if it is asked for."""

    data: Callable[[], Any]
    rows: Callable[[], Sequence[Mapping[str, Any]]]
    report: Callable[[], Report]
    warnings: Sequence[str]


def _content(ending: str, outcome: Outcome) -> bytes:
    if ending == ".xlsx":
        from fleetplan.report.render.workbook import workbook_bytes

        return workbook_bytes(outcome.report())
    if ending == ".html":
        from fleetplan.report.render.page import page_bytes

        return page_bytes(outcome.report())
    from fleetplan.report.render import data

    if ending == ".csv":
        return data.csv_bytes(outcome.rows())
    return data.json_text(outcome.data()).encode(errors="backslashreplace")


def say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(visible(line), err=True)


def _print(outcome: Outcome, as_json: bool) -> None:
    if as_json:
        from fleetplan.report.render.data import json_text

        sys.stdout.write(json_text(outcome.data(), ascii_only=True))
    else:
        from fleetplan.report.render.terminal import show

        show(outcome.report())
    sys.stdout.flush()


def deliver(
    outcome: Outcome,
    outputs: Sequence[Path],
    as_json: bool,
    extra: Mapping[Path, bytes] | None = None,
) -> None:
    outcome.report, contents = cache(outcome.report), dict(extra or {})
    with showing_progress():
        for path in outputs:
            progress(f"Writing {path.name}")
            contents[path] = _content(path.suffix.lower(), outcome)
    files.write_whole(contents)
    try:
        _print(outcome, as_json)
    finally:  # the warnings must be seen even if a pipe closes early
        more = len(outcome.warnings) - _MOST_WARNINGS
        say(f"Warning: {warning}" for warning in outcome.warnings[:_MOST_WARNINGS])
        say([f"... and {more:,} more warnings."] * (more > 0) + [f"Wrote {p}" for p in contents])
