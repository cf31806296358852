"""Starts the server on 127.0.0.1, and leaves nothing behind."""

from __future__ import annotations

import logging
import secrets
import signal
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import waitress

from fleetplan.app.routes import create_app
from fleetplan.app.uploads import Uploads
from fleetplan.app.warming import chores, compiler
from fleetplan.app.work import Worker
from fleetplan.model import limits
from fleetplan.model.errors import refuse

_HOST = "127.0.0.1"


@contextmanager
def serving(file: Path | None, port: int) -> Iterator[tuple[str, Callable[[], None]]]:
    """The address with its key, and a function that serves until Ctrl-C."""
    if file and not file.is_file():
        raise refuse("There is no such file. Check its name and folder.", place=str(file))
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # a closed window must clear up too
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="fleetplan-", ignore_cleanup_errors=True) as folder:
        uploads = Uploads(Path(folder))
        key = secrets.token_urlsafe(24)
        app = create_app(key, uploads, Worker(chores()), uploads.add(file) if file else None)
        try:
            # waitress refuses a larger body by its stated length, before it reads it.
            server = waitress.create_server(
                app, host=_HOST, port=port, threads=8, max_request_body_size=limits.FILE_BYTES + 1
            )
        except OSError as error:
            problem = f"Port {port} cannot be used ({error.strerror}). Leave it out for a free one."
            raise refuse(problem, place="--port") from None
        app.config["HOST"] = f"{_HOST}:{server.effective_port}"
        with compiler.running():
            yield f"http://{app.config['HOST']}/?key={key}", server.run
