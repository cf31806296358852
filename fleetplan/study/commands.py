"""The table of commands. Each one's module, with its solvers, is imported when it is asked for."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import Any

from fleetplan.model.given import FleetInput
from fleetplan.sheets.flags import Request
from fleetplan.study.answer import Answer, renderer

_MODULES = {"simulate": "solve", "states": "machine", "tree": "machine", "history": "machine"}


def _command(name: str) -> Any:
    return getattr(import_module(f"fleetplan.study.{_MODULES.get(name, name)}"), name)


def run(name: str, request: Request) -> Answer[Any]:
    """Run the command of that name."""
    answer: Answer[Any] = _command(name)(request)
    return answer


def result(name: str, given: FleetInput, thorough: bool = False) -> Any:
    """The bare result for a fleet that was built in Python."""
    return _command(name).result(given, thorough)


def write_template(path: Path, force: bool) -> None:
    """Write the example workbook. `force` replaces an existing file."""
    renderer("template").write_template(path, force)
