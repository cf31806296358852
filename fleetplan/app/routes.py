"""The addresses of the page."""

from __future__ import annotations

import io
from importlib import import_module
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file

from fleetplan.app import form, steps
from fleetplan.app.guard import guard
from fleetplan.app.uploads import EXAMPLE, Uploads
from fleetplan.app.work import Work, Worker
from fleetplan.model import limits
from fleetplan.model.errors import InputError

_NEEDED_SOON = ("study.opened", "study.optimise", "report.render.page")
_PATIENCE = 0.4  # seconds that a request waits for its work, before it reports progress


def create_app(key: str, uploads: Uploads, worker: Worker, first: str | None) -> Flask:
    """`first` is the token of a file that the page opens with."""
    app = Flask(__name__)
    app.config |= {"MAX_FORM_MEMORY_SIZE": 20 * 10**6, "MAX_CONTENT_LENGTH": limits.FILE_BYTES}
    guard(app, key)

    def work_of(token: str) -> Work:
        return worker.works.get(token) or abort(404, "That is gone. Change a figure to plan again.")

    def described(token: str) -> dict[str, str]:
        return {"token": token, "name": uploads.name(token)}

    @app.get("/")
    def page() -> str:
        html = steps.render("index.html", form=form, limits=limits, file=first and described(first))
        worker.start(lambda: [import_module(f"fleetplan.{name}") for name in _NEEDED_SOON])
        return html

    @app.post("/files")
    def upload() -> dict[str, str]:
        return described(uploads.store(request.args.get("name", ""), request.stream))

    @app.post("/example")
    def example() -> dict[str, str]:
        return described(uploads.add(Path(EXAMPLE.name), EXAMPLE))

    @app.get("/example")
    def example_file() -> Response:
        return send_file(EXAMPLE, as_attachment=True)

    @app.post("/steps/<any(reading, plan):name>")
    def start(name: str) -> dict[str, str]:
        posted = request.form.copy()

        def task() -> steps.Step:
            try:
                if name == "reading":
                    return steps.reading(uploads.opened(posted.get("file", "")), posted)
                token = posted.get("file")
                return steps.plan(uploads.opened(token) if token else None, posted)
            except InputError as error:
                return steps.refused(error)

        return {"work": worker.start(task)}

    @app.get("/work/<token>")
    def state(token: str) -> dict[str, Any]:
        work = work_of(token)
        if not work.done.wait(_PATIENCE):
            return {"progress": work.said}
        step = work.result or steps.refused(InputError(work.said))
        return {"html": step.html, "errors": step.errors, "ready": step.ready}

    @app.delete("/work/<token>")
    def cancel(token: str) -> dict[str, str]:
        work_of(token).cancelled = True
        return {}

    @app.get("/work/<token>/plan.<any(xlsx, html):ending>")
    def download(token: str, ending: str) -> Response:
        answer = getattr(work_of(token).result, "answer", None) or abort(404)
        writing = work_of(worker.start(lambda: answer.content(f".{ending}")))
        writing.done.wait()
        content = io.BytesIO(writing.result or abort(500, writing.said))
        return send_file(content, as_attachment=True, download_name=f"plan.{ending}")

    return app
