"""What a log does not prove: the questions for its owner, and the cells that look wrong."""

from __future__ import annotations

import glob
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from fleetplan.model.pasting import typed
from fleetplan.model.results import internal, optional


class RowKind(StrEnum):
    """What a row of a log counts as."""

    FAILURE = "failure"
    PLANNED = "planned"
    IGNORE = "ignore"


_FLAG_OF_KIND = {
    RowKind.FAILURE: "--breakdown",
    RowKind.PLANNED: "--planned",
    RowKind.IGNORE: "--exclude",
}


@dataclass(frozen=True, kw_only=True)
class KindValue:
    """One value of a column of kinds: its rows, their hours, and what they are guessed to be."""

    value: str
    count: int
    downtime_h: float
    guess: RowKind


@dataclass(frozen=True, kw_only=True)
class KindColumn:
    """A column that sorts rows into kinds. A blank cell is the value ""."""

    header: str
    values: tuple[KindValue, ...]

    def flags(self, kinds: Mapping[str, RowKind]) -> tuple[str, ...]:
        """The flags that give these values these kinds, and every other value its guess."""
        flags: list[str] = []
        for each in self.values:
            kind = kinds.get(each.value, each.guess)
            flags += [_FLAG_OF_KIND[kind], f"{self.header}={glob.escape(each.value)}"]
        return tuple(flags)


@dataclass(frozen=True, kw_only=True)
class Choice:
    """One answer, with the log's figures if it is taken. They are None if it leaves no record."""

    text: str
    flags: tuple[str, ...]
    machines: int | None = None
    failures: int | None = None
    downtime_h: float | None = None

    @property
    def figures(self) -> str:
        """`6 machines, 40 failures, 106 h down`, or nothing."""
        parts = [
            f"{count:,} {noun}{'' if count == 1 else 's'}"
            for count, noun in ((self.machines, "machine"), (self.failures, "failure"))
            if count is not None
        ]
        if self.downtime_h is not None:
            decimals = 1 if self.downtime_h < 10 else 0
            parts.append(f"{self.downtime_h:,.{decimals}f} h down")
        return ", ".join(parts)


@dataclass(frozen=True, kw_only=True)
class Question:
    """The first choice is the best guess. `kinds` is set where each value can be answered for."""

    text: str
    choices: tuple[Choice, ...]
    kinds: KindColumn | None = optional()

    def lines(self) -> Iterator[str]:
        """A line for each choice, with its figures and its flags."""
        for index, choice in enumerate(self.choices):
            guess = "" if index else " (best guess)"
            figures = f": {choice.figures}" if choice.figures else ""
            flags = f". Add {typed(choice.flags)}" if choice.flags else ""
            yield f"{choice.text}{guess}{figures}{flags}"


@dataclass(frozen=True, kw_only=True)
class Suspect:
    """A cell that looks wrong, and why."""

    cell: str
    why: str
    position: tuple[int, str] = internal()  # the row under the header, and the column's header


def question_lines(questions: Sequence[Question]) -> Iterator[str]:
    """The questions as numbered plain text, each above its choices."""
    for number, question in enumerate(questions, 1):
        yield f"{number}. {question.text}"
        for line in question.lines():
            yield f"     {line}"


def best_guess_flags(questions: Sequence[Question]) -> tuple[str, ...]:
    """The flags that answer every question with its first choice."""
    return tuple(flag for question in questions for flag in question.choices[0].flags)
