"""The first lines of a brief: what it is about, and what the log leaves open."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fleetplan.model.fleet import DEFAULT_NAME
from fleetplan.model.given import FleetInput
from fleetplan.report.formats import clipped, counted, listed

if TYPE_CHECKING:
    from fleetplan.model.questions import Choice, Question
    from fleetplan.model.record import Stoppages

_NAMED_FLEETS = 4
_DAYS_SHOWN = 120  # a longer period is given in months
_LONGEST_NAME = 60
_LONGEST_CHOICE = 70
_MOST_FILTERS = 120  # letters


def _day(moment: float) -> dt.date:
    return dt.date(1970, 1, 1) + dt.timedelta(milliseconds=moment)


def _period(logs: Sequence[Stoppages]) -> str:
    start = min(log.start for log in logs)
    end = max(log.end for log in logs)
    first = _day(start)
    last = _day(end - 1)  # the window's end is excluded
    if (last - first).days >= _DAYS_SHOWN:
        return f"{first:%B %Y} to {last:%B %Y}"
    year = "" if first.year == last.year else f" {first.year}"
    return f"{first.day} {first:%B}{year} to {last.day} {last:%B %Y}"


def _named_after(file: Path) -> str:
    words = clipped(file.stem.replace("_", " "), _LONGEST_NAME)
    return words[:1].upper() + words[1:]


def _name(names: Sequence[str], files: Sequence[str]) -> str:
    """A fleet with no name of its own is called after its file."""
    if len(names) > _NAMED_FLEETS:
        return counted(len(names), "fleet")
    if list(names) != [DEFAULT_NAME]:
        return listed(names)
    return _named_after(Path(files[-1])) if files else ""


def about_file(subject: str, file: Path) -> str:
    """`Presses: state model (presses.xlsx)`"""
    return f"{_named_after(file)}: {subject.lower()} ({file.name})"


def about(
    names: Sequence[str], machines: int, logs: Sequence[Stoppages], files: Sequence[Path]
) -> str:
    """`Trams: 40 machines, December 2021 to December 2025 (trams.xlsx)`"""
    sources = list(dict.fromkeys(path.name for path in files))
    name = _name(names, sources)
    text = ", ".join([counted(machines, "machine"), *([_period(logs)] if logs else [])])
    filters = " ".join(dict.fromkeys(each for log in logs for each in log.origin.filters))
    source = "; ".join(filter(None, [", ".join(sources), clipped(filters, _MOST_FILTERS)]))
    text = f"{name}: {text}" if name else f"A fleet of {text}"
    return f"{text} ({source})" if source else text


def open_questions(fleets: Sequence[FleetInput]) -> tuple[Question, ...]:
    """Each question once, however many fleets were read from its log."""
    asked = (question for each in fleets if each.log for question in each.log.questions)
    return tuple({question.text: question for question in asked}.values())


def _with_figures(choice: Choice, rival: Choice) -> str:
    """The choice, with those of its figures that the rival does not share."""
    shared = rival.figures.split(", ")
    figures = ", ".join(each for each in choice.figures.split(", ") if each not in shared)
    text = clipped(choice.text, _LONGEST_CHOICE).rstrip(".")
    return f"{text} ({figures})" if figures else text


def taken_for_now(question: Question) -> str:
    """The question, the answer that the report takes, and what the next answer would give."""
    guess, *others = question.choices
    rival = others[0] if others else guess
    text = f"Open question: {question.text} Taken for now: {_with_figures(guess, rival)}."
    return f"{text} Or: {_with_figures(rival, guess)}." if others else text
