"""The steps that run a command: the review, the plan, What if and the forecast."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from markupsafe import Markup, escape

from fleetplan.app import phrases
from fleetplan.app.answers import Answers
from fleetplan.app.fields import CALENDAR, FIELDS, READING
from fleetplan.app.form import Form, flags_of, settings_in, settings_of, words_of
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
_BOTH_COSTS = {"post_cost", "downtime_cost"}
_FIRST_ASKED = {*READING, *CALENDAR, *_OF_THE_CREW, *_BOTH_COSTS, "currency", "fleet"}
_FILTERS = re.compile(r"; --.*\)$")


def _describes_a_fleet(flags: Values) -> bool:
    keys = flags.keys()
    has_rates = "kg" in keys or (keys & schema.UP_KEYS and keys & schema.DOWN_KEYS)
    return bool("machines" in keys and has_rates)


def _is_incomplete(view: str, file: Opened | None, flags: Values) -> bool:
    """Whether the planner is still filling in the form, so that an answer would only mislead."""
    if view == "ideas":
        return "try" not in flags and not (file and file.gives("try"))
    if view == "plan" and file and file.is_log:
        return flags.keys() <= _FIRST_ASKED and not flags.keys() >= _BOTH_COSTS
    return False


def _html_of(part: str, answer: Answer[Any], ideas: Sequence[str]) -> Markup:
    """The brief or the details, in the page's words."""
    report = answer.report()
    report = replace(report, about=_FILTERS.sub(", with your choice of rows)", report.about))
    html = str(getattr(renderer("page"), f"{part}_html")(report))
    for idea in ideas:
        words = escape(phrases.capitalised(phrases.entry("try", idea)))
        for before, after in ((">", "<"), ("&#39;", "&#39;")):
            html = html.replace(f"{before}{escape(idea)}{after}", f"{before}{words}{after}")
    conditions = (each for result in answer for each in getattr(result, "conditions", ()))
    return report_with_controls(html, {each.text: each.flags for each in conditions})


def _fleet_keys(command: str) -> list[str]:
    """The command's fields, but for those that say how to read a log."""
    return [key for key in schema.USES[command] if key in FIELDS and key not in READING]


def _saved_reading(file: Opened, form: Form) -> bytes:
    """The answers, the crew and the costs. A guess is left out, to be asked again."""
    said = Answers(form)
    said.settle(file)
    proved = settings_in(file.inspect(flags_of(said.settings))[0].settled)
    flags = flags_of([*said.settings, *proved, *settings_of(form, _fleet_keys("optimise"))])
    return file.reading_bytes({key: flags[key] for key in flags if key not in _NOT_SAVED})


class _Inputs(NamedTuple):
    """A command's flags, with what the reading of its log leaves open and warns of."""

    flags: Values
    open_questions: int = 0
    log_warnings: Sequence[str] = ()


def _inputs(command: str, file: Opened | None, form: Form) -> _Inputs:
    settings = settings_of(form, _fleet_keys(command))
    if file is None:
        return _Inputs(flags_of(settings))
    if not file.is_log:
        return _Inputs(flags_of([*settings, *settings_of(form, READING)]))
    said = Answers(form)
    said.settle(file)
    return _Inputs(
        flags_of([*settings, *(each for each in said.in_force if each[0] not in CALENDAR)]),
        sum(not each.answered for each in said.asked),
        file.inspect(flags_of(said.in_force)).warnings,
    )


def result(view: str, file: Opened | None, form: Form) -> Step:
    """Run the view's command on the form, and show its brief."""
    command = COMMANDS[view]
    flags, open_questions, log_warnings = _inputs(command, file, form)
    has_fleet = file is not None or _describes_a_fleet(flags)
    if not has_fleet or _is_incomplete(view, file, flags):
        return Step(render("prompt.html", view=view, has_fleet=has_fleet, given=flags.keys()))
    simulates = view != "review" or bool(flags.keys() & _OF_THE_CREW)
    provisional = view == "review" and simulates and compiler.busy and not form.get("patient")
    if provisional:
        flags = {key: value for key, value in flags.items() if key not in _OF_THE_CREW}
    elif simulates and file and file.has_log:
        compiler.wait()
    answer = file.run(command, flags) if file else commands.run(command, Request(None, flags))
    progress("Drawing the charts")
    ideas = flags.get("try", ())
    in_review = log_warnings if view != "review" else ()
    file_name = f"{file.path.name}, " if file else ""
    html = render(
        "result.html",
        view=view,
        brief=_html_of("brief", answer, ideas),
        command=typed(
            ["fleetplan", command, *(file.words(command) if file else ()), *words_of(flags)]
        ),
        provisional=provisional,
        open_questions=open_questions,
        questions=answer.questions,
        is_log=bool(file and file.is_log),
        warnings=[w.removeprefix(file_name) for w in answer.warnings if w not in in_review],
        warnings_in_review=len(in_review),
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
