"""Gets ready what the planner will need next, while they are still reading."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module

from fleetplan.app.work import Chore
from fleetplan.model.progress import progress

_COMPILED = ("fleetplan.estimate.loops", "fleetplan.engine.simulation.kernel")
_COMPILING = "; ".join(f"import {name} as module; module.compile_ahead()" for name in _COMPILED)
_IN_ORDER_OF_NEED = (
    "report.render.page",
    "study.optimise",
    "study.opened",
    "study.review",
    "study.inspect",
    "sheets.rate_sources",
    "study.rates",
)
_NICENESS = 5  # enough to give way to the page, and too little to starve on a busy computer
_GLANCE = 0.1  # seconds between two looks at the compiler


class Compiler:
    """Fills the simulator's cache from a process of its own, since a thread would slow the page."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Compile for as long as the block lasts. If that fails, the first plan compiles."""
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _COMPILING],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
            )
            if sys.platform != "win32":
                os.setpriority(os.PRIO_PROCESS, self._process.pid, _NICENESS)
        try:
            yield
        finally:
            if self._process:
                self._process.terminate()
                self._process.wait()

    @property
    def busy(self) -> bool:
        """Whether a simulation would have to wait."""
        return self._process is not None and self._process.poll() is None

    def wait(self) -> None:
        """Return once the simulator is compiled. The work that calls this can be cancelled."""
        while self._process and self.busy:
            progress("Preparing the simulator. After an install, that takes up to half a minute")
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GLANCE)


compiler = Compiler()


def _imported(name: str) -> bool:
    return bool(import_module(f"fleetplan.{name}"))


def _simulator_loaded() -> bool:
    if compiler.busy:
        return False
    for name in _COMPILED:
        import_module(name).compile_ahead()
    return True


def chores() -> list[Chore]:
    """What the worker does while nobody waits for it."""
    return [*(partial(_imported, name) for name in _IN_ORDER_OF_NEED), _simulator_loaded]
