"""Work runs one piece at a time, off the server's threads. It shows progress, and can stop."""

from __future__ import annotations

import secrets
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any

from fleetplan.model.progress import listener

_KEPT = 200  # pieces of finished work, whose downloads stay valid


class _Cancelled(BaseException):
    """No Exception, so that no reader takes it for a damaged file."""


@dataclass
class Work:
    task: Callable[[], Any]
    said: str = "Waiting for other work"
    cancelled: bool = False
    done: Event = field(default_factory=Event)
    result: Any = None  # stays None if the work was cancelled, or failed

    def _listen(self, message: str) -> None:
        if self.cancelled:
            raise _Cancelled
        self.said = message

    def run(self) -> None:
        listener.set(self._listen)
        try:
            with suppress(_Cancelled):
                self._listen("Working")
                self.result = self.task()
        except Exception as error:  # the server must go on
            traceback.print_exc()
            self.said = f"fleetplan failed ({type(error).__name__}). Its window has the details."
        finally:
            self.done.set()


class Worker:
    """One thread, since neither an open workbook nor matplotlib may be shared between two."""

    def __init__(self) -> None:
        self.works: dict[str, Work] = {}
        self._queue: SimpleQueue[Work] = SimpleQueue()
        Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        while True:
            self._queue.get().run()

    def start(self, task: Callable[[], Any]) -> str:
        token = secrets.token_hex(16)
        self.works[token] = work = Work(task)
        self._queue.put(work)
        for old in list(self.works)[:-_KEPT]:
            self.works.pop(old, None)
        return token
