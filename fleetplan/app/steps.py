"""Steps 2 and 3: what was posted goes to `study`, and what comes back becomes HTML."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fleetplan.app import form as fields
from fleetplan.app.form import Form, flags_of
from fleetplan.model import schema
from fleetplan.model.errors import InputError, typed
from fleetplan.model.inspection import Choice, Question
from fleetplan.model.progress import progress
from fleetplan.report.formats import counted, shown
from fleetplan.report.render.templates import templates
from fleetplan.sheets.flags import Request
from fleetplan.study import commands
from fleetplan.study.answer import Answer, renderer

if TYPE_CHECKING:
    from fleetplan.study.opened import Opened

TEMPLATES = templates("fleetplan.app")
TEMPLATES.globals.update(shown=shown, counted=counted, dumps=json.dumps, roles=schema.LOG_ROLES)


@dataclass
class Step:
    """`errors` stand beside their fields. Without `ready`, the next step need not be tried."""

    html: str
    errors: dict[str, str] = field(default_factory=dict)
    ready: bool = True
    answer: Answer[Any] | None = None


def render(template: str, **values: Any) -> str:
    return TEMPLATES.get_template(template).render(**values)


def refused(error: InputError) -> Step:
    errors, others = fields.placed(error)
    return Step(render("fault.html", fault=others, errors=errors), errors, ready=False)


@dataclass
class _Reading:
    """`words` hold every answer; `inspected` only those that the reader would not guess."""

    words: list[str]
    inspected: Sequence[str] = ()
    asked: list[tuple[Question, Choice]] = field(default_factory=list)

    def settle(self, file: Opened, form: Form) -> None:
        """Another answer than the best guess may change the questions that follow it."""
        self.inspected = list(self.words)
        for question in file.inspect(flags_of(self.words))[0].questions:
            if any(question.text == asked.text for asked, _ in self.asked):
                continue
            given = (c for c in question.choices if c.text == form.get(f"answer {question.text}"))
            choice = next(given, question.choices[0])
            self.asked.append((question, choice))
            self.words += choice.flags
            if choice is not question.choices[0]:
                self.settle(file, form)
                return


def reading(file: Opened, form: Form) -> Step:
    if not file.is_log:
        return Step(render("workbook.html"))
    how, step = _Reading(fields.reading_words(form)), Step("")
    said, found = fields.roles_said(form), dict[str, Any](suspects=(), logs=(), warnings=())
    try:
        how.settle(file, form)
        answer = file.inspect(flags := flags_of(how.inspected))
        columns = answer[0].columns
        found = {"suspects": answer[0].suspects, "logs": file.overviews(flags)}
        found["warnings"] = answer.warnings
    except InputError as error:  # the menus stay as the user left them, to be put right
        step, chosen = refused(error), {header: role for header, *_, role in fields.menus(form)}
        unread = file.columns(flags_of(how.words))
        columns = tuple(replace(each, role=chosen.get(each.header)) for each in unread)
    html = render(
        "reading.html",
        columns=columns,
        asked=how.asked,
        said=said,
        unticked=fields.unticked(form),
        marks={each.position: each.why for each in found["suspects"]},
        **found,
    )
    return replace(step, html=step.html + html)


def plan(file: Opened | None, form: Form) -> Step:
    words, source = fields.words_of(form, (k for k in fields.FIELDS if k not in fields.READING)), []
    if file and file.is_log:
        how = _Reading(fields.reading_words(form))
        how.settle(file, form)
        source = ["--log", str(file.path)]
        if not words:
            return Step(render("fault.html", fault="", errors={}))
        words += how.words
    elif file:
        source, words = [str(file.path)], words + fields.words_of(form, fields.READING)
    elif not words:
        return Step(render("fault.html", fault="", errors={}))
    flags = flags_of(words)
    answer = file.optimise(flags) if file else commands.run("optimise", Request(None, flags))
    progress("Drawing the charts")
    html = render(
        "plan.html",
        report=renderer("page").brief_html(answer.report()),
        command=typed(["fleetplan", "optimise", *source, *words]),
        log_rows=answer.log_rows,
    )
    return Step(html, answer=answer)
