"""What the planner said of a log: its columns' roles, its kinds of row, and its questions."""

from __future__ import annotations

import glob
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from fleetplan.app.fields import CALENDAR, READING
from fleetplan.app.form import Form, Setting, flags_of, settings_in, settings_of
from fleetplan.model import schema
from fleetplan.model.questions import Choice, Question, RowKind

if TYPE_CHECKING:
    from fleetplan.study.opened import Opened

_ONE_MOMENT = {"date", "clock time"}  # what two columns hold that can be joined
_KEY_OF_KIND = {RowKind.FAILURE: "breakdown", RowKind.PLANNED: "planned", RowKind.IGNORE: "exclude"}
_MOST_FAILURES_NAMED = 12  # more are given as one star, to keep the command short
_KIND_FIELD = "kind "


class Menu(NamedTuple):
    """The menu above a column: the role that it showed, and the one chosen from it."""

    header: str
    holds: str
    shown: str
    chosen: str


def menus(form: Form) -> list[Menu]:
    """The menu of each column, as it was posted."""
    posted = zip(form.getlist("column"), form.getlist("role"), strict=False)
    return [Menu._make([*json.loads(column), role]) for column, role in posted]


def roles_said(form: Form) -> dict[str, str]:
    """The headers of each role that the planner has touched. The reader finds the others."""
    said = dict[str, str](json.loads(form.get("said") or "{}"))
    columns = menus(form)
    for menu in (each for each in columns if each.chosen != each.shown):
        if menu.shown in schema.LOG_ROLES:
            said[menu.shown] = "+".join(c.header for c in columns if c.chosen == menu.shown)
        if menu.chosen:
            mates = [
                other.header
                for other in columns
                if other.chosen == menu.chosen and {other.holds, menu.holds} == _ONE_MOMENT
            ]
            parts = [*mates[-1:], menu.header]
            said[menu.chosen] = "+".join(parts[::-1] if menu.holds == "date" else parts)
    return said


def unticked(form: Form) -> list[tuple[str, str]]:
    """The header and value of the rows to leave out."""
    ticked = set(form.getlist("tick"))
    return [tuple(json.loads(each)) for each in form.getlist("offered") if each not in ticked]


def kind_field(header: str, value: str) -> str:
    """The name of the radio buttons that give one value its kind."""
    return _KIND_FIELD + json.dumps([header, value])


def _kinds_said(form: Form) -> dict[str, dict[str, RowKind]]:
    kinds: dict[str, dict[str, RowKind]] = {}
    for name, kind in form.items():
        if name.startswith(_KIND_FIELD):
            header, value = json.loads(name.removeprefix(_KIND_FIELD))
            kinds.setdefault(header, {})[value] = RowKind(kind)
    return kinds


def _rule(header: str, value: str) -> str:
    return f"{header}={glob.escape(value)}"


def _kind_rules(header: str, kinds: Mapping[str, RowKind]) -> Iterator[Setting]:
    starred = list(kinds.values()).count(RowKind.FAILURE) > _MOST_FAILURES_NAMED
    if starred:
        yield "breakdown", f"{header}=*"
    for value, kind in kinds.items():
        if not (starred and kind is RowKind.FAILURE):
            yield _KEY_OF_KIND[kind], _rule(header, value)


class Asked(NamedTuple):
    """A question, and the `choice` that was made. Kinds may be `answered` one by one instead."""

    question: Question
    choice: Choice | None
    answered: bool


@dataclass
class Answers:
    """How to read a log. `guesses` stand in for answers without which nothing can be read."""

    form: Form
    settings: list[Setting] = field(default_factory=list)
    guesses: list[Setting] = field(default_factory=list)
    asked: list[Asked] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._kinds = _kinds_said(self.form)
        self._add(settings_of(self.form, (*READING, *CALENDAR)))
        self._add([("column", f"{role}={to}") for role, to in roles_said(self.form).items()])
        self._add([("exclude", _rule(*each)) for each in unticked(self.form)])

    @property
    def in_force(self) -> list[Setting]:
        """All that says how to read the log."""
        return [*self.settings, *self.guesses]

    def _add(self, settings: list[Setting]) -> None:
        """A role can be given only once, so the later word on it counts."""
        roles = tuple(f"{text.partition('=')[0]}=" for key, text in settings if key == "column")
        kept = [s for s in self.settings if not (s[0] == "column" and s[1].startswith(roles))]
        self.settings = kept + settings

    def _add_kinds(self, header: str) -> None:
        kinds = self._kinds.pop(header)
        outdated = {(key, _rule(header, value)) for value in kinds for key in _KEY_OF_KIND.values()}
        self.settings = [each for each in self.settings if each not in outdated]
        self._add(list(_kind_rules(header, kinds)))

    def _take_answer(self, question: Question) -> bool:
        """Note the question and its answer. True if that may change the questions after it."""
        if question.kinds and question.kinds.header in self._kinds:
            self.asked.append(Asked(question, None, answered=True))
            self._add_kinds(question.kinds.header)
            return True
        text = self.form.get(f"answer {question.text}")
        choice = next((each for each in question.choices if each.text == text), None)
        self.asked.append(Asked(question, choice, answered=choice is not None))
        if choice:
            self._add(list(settings_in(choice.flags)))
        return choice is not None and choice is not question.choices[0]

    def _take_answers(self, file: Opened) -> None:
        for question in file.inspect(flags_of(self.settings))[0].questions:
            known = any(question.text == each.question.text for each in self.asked)
            if not known and self._take_answer(question):
                self._take_answers(file)
                return

    def settle(self, file: Opened) -> None:
        """Go through the log's questions in turn, with the answers that the form has."""
        self._take_answers(file)
        for header in list(self._kinds):
            self._add_kinds(header)
        inspection = file.inspect(flags_of(self.settings))[0]
        latest = {question.text: question for question in inspection.questions}
        # An open question's figures follow the answers to the others, which may also settle it.
        asked = {each.question.text: each for each in self.asked}
        self.asked = [
            asked[text]
            if text in asked and asked[text].answered
            else Asked(latest[text], None, answered=False)
            for text in {**asked, **latest}
            if text in latest or asked[text].answered
        ]
        if inspection.needs_answers:
            self.guesses = list(settings_in(inspection.flags))
