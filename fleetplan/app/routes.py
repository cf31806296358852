"""The addresses of the page."""

from __future__ import annotations

import io
import mimetypes
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file

from fleetplan.app import fields, phrases, reading, results
from fleetplan.app.form import Form
from fleetplan.app.guard import guard
from fleetplan.app.step import Step, refused, render
from fleetplan.app.uploads import EXAMPLE, EXAMPLE_VALUES, Uploads
from fleetplan.app.work import Work, Worker
from fleetplan.model import limits
from fleetplan.model.days_and_times import DAYS
from fleetplan.model.errors import InputError
from fleetplan.study.answer import renderer

_PATIENCE = 0.4  # seconds that a request waits for its work, before it reports progress
_FORM_BYTES = 20 * 10**6


def _step(name: str, uploads: Uploads, form: Form) -> Step:
    try:
        if name == "opening":
            return reading.opening([uploads.opened(token) for token in form.getlist("file")])
        token = form.get("file", "")
        if name == "reading":
            return reading.reading(uploads.opened(token), form)
        return results.result(name, uploads.opened(token) if token else None, form)
    except InputError as error:
        return refused(error)


def _add_files(app: Flask, uploads: Uploads, first: str | None) -> None:
    def described(token: str) -> dict[str, Any]:
        return {"token": token, "name": uploads.name(token)}

    @app.get("/")
    def page() -> str:
        file = first and described(first)
        return render("index.html", fields=fields, limits=limits, days=DAYS, file=file)

    @app.post("/files")
    def upload() -> dict[str, Any]:
        return described(uploads.store(request.args.get("name", ""), request.stream))

    @app.post("/example")
    def example() -> dict[str, Any]:
        return described(uploads.add(Path(EXAMPLE.name), EXAMPLE)) | {"values": EXAMPLE_VALUES}

    @app.get("/example")
    def example_file() -> Response:
        return send_file(EXAMPLE, as_attachment=True)

    @app.post("/entries")
    def entries() -> dict[str, list[str]]:
        """The lines of each list that is posted, in plain words."""
        return {
            name: [phrases.capitalised(phrases.entry(key, line)) for line in text.split("\n")]
            for key in fields.FIELDS
            if (text := request.form.get(name := fields.form_name(key)))
        }


def _add_work(app: Flask, uploads: Uploads, worker: Worker) -> None:
    def work_of(token: str) -> Work:
        return worker.works.get(token) or abort(404, "That is gone. Change a figure to plan again.")

    def step_of(token: str) -> Step:
        step: Step = work_of(token).result or abort(404)
        return step

    def written(name: str, write: Callable[[], bytes]) -> Response:
        writing = work_of(worker.start(write))
        while not worker.wait(writing, _PATIENCE):
            continue
        content = io.BytesIO(writing.result or abort(500, writing.said))
        return send_file(content, as_attachment=True, download_name=name)

    @app.post("/steps/<any(reading, plan):name>")
    @app.post("/steps/<any(opening, review, ideas, forecast):name>")
    def start(name: str) -> dict[str, str]:
        return {"work": worker.start(partial(_step, name, uploads, request.form.copy()))}

    @app.post("/work/<token>/details")
    def start_details(token: str) -> dict[str, str]:
        return {"work": worker.start(step_of(token).details or abort(404))}

    @app.get("/work/<token>")
    def state(token: str) -> dict[str, Any]:
        work = work_of(token)
        if not worker.wait(work, _PATIENCE):
            return {"progress": work.said}
        step = work.result or refused(InputError("Cancelled." if work.cancelled else work.said))
        return {"html": step.html, "errors": step.errors, "ready": step.ready, "facts": step.facts}

    @app.delete("/work/<token>")
    def cancel(token: str) -> dict[str, str]:
        work_of(token).cancelled = True
        return {}

    @app.get("/work/<token>/plan.<any(xlsx, html):ending>")
    def download(token: str, ending: str) -> Response:
        step = step_of(token)
        answer = abort(404) if step.answer is None else step.answer
        return written(f"{step.name}.{ending}", partial(answer.content, f".{ending}"))

    @app.get("/work/<token>/reading.xlsx")
    def saved_reading(token: str) -> Response:
        return written("reading.xlsx", step_of(token).saved_reading or abort(404))

    @app.get("/template.xlsx")
    def template() -> Response:
        return written("fleet.xlsx", lambda: bytes(renderer("template").template_bytes()))


def create_app(key: str, uploads: Uploads, worker: Worker, first: str | None) -> Flask:
    """The page's server. `first` is the token of a file that the page opens with."""
    # Windows' registry may say text/plain, and a browser would then refuse these files.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.config |= {"MAX_FORM_MEMORY_SIZE": _FORM_BYTES, "MAX_CONTENT_LENGTH": limits.FILE_BYTES}
    guard(app, key)
    _add_files(app, uploads, first)
    _add_work(app, uploads, worker)
    return app
