"""In a terminal, a log's open questions are asked there and then."""

from __future__ import annotations

import sys

import click

from fleetplan.cli.output import command_line, say, showing_progress
from fleetplan.model.questions import KindColumn, Question, RowKind
from fleetplan.report.formats import counted, visible
from fleetplan.sheets.flags import Request

_LATER = 0
_KINDS = {"f": RowKind.FAILURE, "p": RowKind.PLANNED, "n": RowKind.IGNORE}


def _in_a_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def _sorted_by_hand(kinds: KindColumn) -> tuple[str, ...]:
    say(["  f is a failure, p is planned work, and n is neither."])
    letter_of = {kind: letter for letter, kind in _KINDS.items()}
    answers = {}
    for each in kinds.values:
        text = (
            f"  {each.value or '(blank)'}: {counted(each.count, 'row')}, {each.downtime_h:,.0f} h"
        )
        letters = click.Choice(list(_KINDS), case_sensitive=False)
        letter = click.prompt(visible(text), letter_of[each.guess], type=letters, err=True)
        answers[each.value] = _KINDS[letter]
    return kinds.flags(answers)


def _answer(question: Question) -> tuple[str, ...]:
    """The flags of the user's choice; none if they leave it open."""
    options = [
        f"{choice.text}: {choice.figures}" if choice.figures else choice.text
        for choice in question.choices
    ]
    if question.kinds:
        options.append("Let me sort each value")
    lines = (f"  {number}. {option}" for number, option in enumerate(options, 1))
    say(["", question.text, *lines, f"  {_LATER}. I do not know"])
    number = click.prompt("Your answer", 1, type=click.IntRange(_LATER, len(options)), err=True)
    if question.kinds and number == len(options):
        return _sorted_by_hand(question.kinds)
    return () if number == _LATER else question.choices[number - 1].flags


def with_answers(command: str, request: Request) -> Request:
    """The request with the user's answers added. Without a terminal, nothing is asked.

    An answer may change the questions that follow it, so the log is read again after each.
    """
    if not _in_a_terminal() or not (request.file or request.flags.get("log")):
        return request
    # The log reader is slow to import, and most commands have no log.
    from fleetplan.study.inspect import open_questions, with_answer, with_log_opened

    with showing_progress():
        opened = with_log_opened(command, request)
    if opened is None:
        return request
    asked: set[str] = set()
    answers: list[str] = []
    while True:
        with showing_progress():
            questions = [each for each in open_questions(opened) if each.text not in asked]
        if not questions:
            break
        asked.add(questions[0].text)
        flags = _answer(questions[0])
        opened = with_answer(opened, flags)
        answers += flags
    if answers:
        say(["", "Next time, to skip the questions:", f"  {command_line(answers)}", ""])
        click.get_current_context().meta["typed"] += answers
    return opened
