"""Work runs one piece at a time, off the server's threads. It shows progress, and can stop."""

from __future__ import annotations

import secrets
import time
import traceback
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any

from fleetplan.model.progress import listener

ABANDONED_AFTER = 3.0  # seconds in which nobody has asked for a piece of work
_IDLE_AFTER = 0.3  # seconds; longer than the gap between two steps that follow each other
_KEPT = 200  # pieces of finished work, whose downloads stay valid

Chore = Callable[[], bool]
"""Something to do while nobody waits. It returns False if it cannot be done yet."""


class _Cancelled(BaseException):
    """No Exception, so that no reader takes it for a damaged file."""


@dataclass
class Work:
    """`result` stays None if the work was cancelled or abandoned, or failed."""

    task: Callable[[], Any]
    said: str = "Waiting for other work"
    cancelled: bool = False
    abandoned: bool = False
    asked_at: float = field(default_factory=time.monotonic)
    done: Event = field(default_factory=Event)
    result: Any = None

    def _listen(self, message: str) -> None:
        self.abandoned = time.monotonic() - self.asked_at > ABANDONED_AFTER
        if self.cancelled or self.abandoned:
            raise _Cancelled
        self.said = message

    def run(self) -> None:
        """Do the task, until it ends or nobody wants it any more."""
        listener.set(self._listen)
        try:
            with suppress(_Cancelled):
                self._listen("Working")
                self.result = self.task()
        except Exception as error:  # the server must go on
            traceback.print_exc()
            self.said = f"fleetplan failed ({type(error).__name__}). Its window has the details."
        finally:
            listener.set(None)
            self.done.set()


class Worker:
    """One thread, since neither an open workbook nor matplotlib may be shared between two."""

    def __init__(self, chores: Iterable[Chore] = ()) -> None:
        self.works: dict[str, Work] = {}
        self._queue: SimpleQueue[Work] = SimpleQueue()
        self._chores = deque(chores)
        Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        self._do_chores()
        while True:
            try:
                self._queue.get(timeout=_IDLE_AFTER if self._chores else None).run()
            except Empty:
                self._do_chores()

    def _do_chores(self) -> None:
        while self._chores and self._queue.empty():
            with suppress(Exception):  # the work that needs it will meet the fault, and report it
                if not self._chores[0]():
                    return
            self._chores.popleft()

    def start(self, task: Callable[[], Any]) -> str:
        """Put a task in the queue, and give the token of its work."""
        token = secrets.token_hex(16)
        self.works[token] = work = Work(task)
        self._queue.put(work)
        for old in list(self.works)[:-_KEPT]:
            self.works.pop(old, None)
        return token

    def wait(self, work: Work, seconds: float) -> bool:
        """True once the work is done. Work that was abandoned starts again."""
        work.asked_at = time.monotonic()
        if work.done.wait(seconds) and work.abandoned and not work.cancelled:
            work.abandoned = False
            work.done.clear()
            self._queue.put(work)
        return work.done.is_set()
