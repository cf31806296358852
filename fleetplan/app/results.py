"""The steps that run a command: the review, the plan, What if and the forecast."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from markupsafe import Markup, escape

from fleetplan.app import phrases
from fleetplan.app.answers import Answers
from fleetplan.app.fields import CALENDAR, FIELDS, READING
from fleetplan.app.form import Form, flags_of, settings_of, words_of
from fleetplan.app.remedies import report_with_controls
from fleetplan.app.step import Step, render
from fleetplan.app.warming import compiler
from fleetplan.model import schema
from fleetplan.model.given import Values
from fleetplan.model.pasting import typed
from fleetplan.model.progress import progress
from fleetplan.sheets.flags import Request
from fleetplan.study import commands
from fleetplan.study.answer import Answer, renderer

if TYPE_CHECKING:
    from fleetplan.study.opened import Opened

COMMANDS = {"review": "review", "plan": "optimise", "ideas": "solve", "forecast": "forecast"}
"""The command behind each view of the page."""

_OF_THE_CREW = ("posts", "shift", "other_work")
_NOT_SAVED = ("from", "to", "fleet", "by_person")  # they are about this month, or this look at it
_FILTERS = re.compile(r"; --.*\)$")


def _describes_a_fleet(flags: Values) -> bool:
    keys = flags.keys()
    has_rates = "kg" in keys or (keys & schema.UP_KEYS and keys & schema.DOWN_KEYS)
    return bool("machines" in keys and has_rates)


def _asks_too_little(view: str, file: Opened | None, flags: Values) -> bool:
    """Whether the planner has yet to begin, so that a refusal would only scold."""
    if view == "ideas":
        return "try" not in flags and not (file and file.gives("try"))
    if view == "plan" and file and file.is_log:
        return not flags.keys() - {*READING, "currency", "fleet"}
    return False


def _html_of(part: str, answer: Answer[Any], ideas: Sequence[str]) -> Markup:
    """The brief or the details. The page has its own places for questions and warnings."""
    report = answer.report()
    about = _FILTERS.sub(", with your choice of rows)", report.about)
    report = replace(report, about=about, questions=(), warnings=())
    html = str(getattr(renderer("page"), f"{part}_html")(report))
    for idea in ideas:
        words = escape(phrases.capitalised(phrases.entry("try", idea)))
        for before, after in ((">", "<"), ("&#39;", "&#39;")):
            html = html.replace(f"{before}{escape(idea)}{after}", f"{before}{words}{after}")
    conditions = (each for result in answer for each in getattr(result, "conditions", ()))
    return report_with_controls(html, {each.text: each.flags for each in conditions})


def _saved_reading(file: Opened, form: Form) -> bytes:
    """The answers, the crew and the costs. A guess is left out, to be asked again."""
    said = Answers(form)
    said.settle(file)
    keys = [key for key in schema.USES["optimise"] if key in FIELDS and key not in READING]
    flags = flags_of([*said.settings, *settings_of(form, keys)])
    return file.reading_bytes({key: flags[key] for key in flags if key not in _NOT_SAVED})


def result(view: str, file: Opened | None, form: Form) -> Step:
    """Run the view's command on the form, and show its brief."""
    command = COMMANDS[view]
    keys = [key for key in schema.USES[command] if key in FIELDS and key not in READING]
    settings = settings_of(form, keys)
    of_the_log: Sequence[str] = ()
    open_questions = 0
    if file and file.is_log:
        said = Answers(form)
        said.settle(file)
        open_questions = sum(not each.answered for each in said.asked)
        settings += [each for each in said.in_force if each[0] not in CALENDAR]
        of_the_log = file.inspect(flags_of(said.in_force)).warnings if view != "review" else ()
    elif file:
        settings += settings_of(form, READING)
    flags = flags_of(settings)
    has_fleet = file is not None or _describes_a_fleet(flags)
    if not has_fleet or _asks_too_little(view, file, flags):
        return Step(render("prompt.html", view=view, has_fleet=has_fleet))
    simulates = view != "review" or bool(flags.keys() & _OF_THE_CREW)
    provisional = view == "review" and simulates and compiler.busy and not form.get("patient")
    if provisional:
        flags = {key: value for key, value in flags.items() if key not in _OF_THE_CREW}
    elif simulates and file and file.has_log:
        compiler.wait()
    answer = file.run(command, flags) if file else commands.run(command, Request(None, flags))
    progress("Drawing the charts")
    ideas = flags.get("try", ())
    html = render(
        "result.html",
        view=view,
        brief=_html_of("brief", answer, ideas),
        command=typed(["fleetplan", command, *(file.words(command) if file else ())])
        + "".join(f" {typed([word])}" for word in words_of(flags)),
        provisional=provisional,
        open_questions=open_questions,
        questions=answer.questions,
        is_log=bool(file and file.is_log),
        warnings=[warning for warning in answer.warnings if warning not in of_the_log],
        log_warnings=len(of_the_log),
        log_rows=answer.log_rows,
    )
    return Step(
        html,
        facts={"provisional": provisional},
        name=view,
        answer=answer,
        details=lambda: Step(_html_of("details", answer, ideas)),
        saved_reading=partial(_saved_reading, file, form) if file and file.is_log else None,
    )
