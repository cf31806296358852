"""Long work says how far it is; whoever called it may listen."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def progress(message: str) -> None:
    """Tell the listener, if there is one. It may raise to cancel the work."""
    if listen := listener.get():
        listen(message)
