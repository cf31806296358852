"""Which doubts are questions: those whose answers give different figures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetplan.model.questions import Choice, Question
from fleetplan.model.record import FIRST_MONDAY, HOUR, Stoppages
from fleetplan.model.shifts import Week, hours_so_far
from fleetplan.model.stops import stops_of
from fleetplan.sheets.log.kind_doubts import MOST_KIND_QUESTIONS
from fleetplan.sheets.log.layout import Alternative, LogDoubt, Matter

MATERIAL = 0.05  # a difference in machines, failures or hours down that is worth a question

_SAME = 0.005  # choices that differ by less are one
_MOST_CHOICES = 7
_SKIP = "--skip-bad-rows"
_WHATEVER_THE_FIGURES = (Matter.DATE_ORDER, Matter.BAD_ROWS)
_HELD_FIXED = (Matter.SHEET, Matter.DATE_ORDER, Matter.TIMING, Matter.MACHINE)


class Attempt(NamedTuple):
    """What a reading gives: its records, and whether too many rows were unusable."""

    logs: Sequence[Stoppages]
    needs_skipping: bool


def _downtime_and_failures(log: Stoppages, operating: Week) -> tuple[float, float]:
    stops = stops_of(log, ~log.planned)
    hours = stops.inside
    if operating and not log.daily:
        opens = (log.start - FIRST_MONDAY) / HOUR
        down, up = (np.clip(each, 0, log.hours) + opens for each in (stops.down, stops.up))
        hours = np.minimum(hours, hours_so_far(operating, up) - hours_so_far(operating, down))
    return float(hours.sum()), float(stops.failures.sum())


def _choice(alternative: Alternative, attempt: Attempt, operating: Week) -> Choice:
    choice = Choice(text=alternative.text, flags=alternative.flags)
    if not attempt.logs:
        return choice
    downtime, failures = np.sum(
        [_downtime_and_failures(log, operating) for log in attempt.logs], axis=0
    )
    return replace(
        choice,
        machines=sum(len(log.machine_names) for log in attempt.logs),
        failures=round(failures),
        downtime_h=float(downtime) if attempt.logs[0].has_downtime else None,
    )


def _differ(one: Choice, other: Choice, by: float) -> bool:
    pairs = (
        (one.machines, other.machines),
        (one.failures, other.failures),
        (one.downtime_h, other.downtime_h),
    )
    return any(abs((a or 0) - (b or 0)) > by * min(a or 0, b or 0) for a, b in pairs)


class Weighing:
    """`read` gives the attempt of the log with further flags. `best` is that of the best guess."""

    def __init__(
        self,
        doubts: Sequence[LogDoubt],
        best: Attempt,
        read: Callable[[Sequence[str]], Attempt],
        operating: Week,
    ) -> None:
        self.doubts = sorted(doubts, key=lambda doubt: doubt.subject.value)
        self.best = best
        self.read = read
        self.operating = operating

    def _tried(self, doubt: LogDoubt, alternative: Alternative) -> Choice:
        """With the best guess at the sheet and its main columns, unless the sheet is in doubt."""
        held = [
            flag
            for other in self.doubts
            if (other.subject in _HELD_FIXED or other.needs_flags) and other is not doubt
            for flag in other.alternatives[0].flags
        ]
        attempt = self.read([*(() if doubt.subject is Matter.SHEET else held), *alternative.flags])
        choice = _choice(alternative, attempt, self.operating)
        if attempt.needs_skipping and not self.best.needs_skipping:
            return replace(choice, flags=(*choice.flags, _SKIP))
        return choice

    def _choices(self, doubt: LogDoubt) -> list[Choice]:
        """Nothing if no plausible one differs from the first. Those that hardly do come last."""
        first, *others = doubt.alternatives
        plausible = [each for each in others if each.plausible]
        if not plausible:
            return []
        choices = [_choice(first, self.best, self.operating)]
        if doubt.subject is Matter.BAD_ROWS:
            return [*choices, Choice(text=others[0].text, flags=others[0].flags)]
        if doubt.subject in _WHATEVER_THE_FIGURES:
            return [*choices, *(self._tried(doubt, each) for each in others)]
        material = False
        for alternative in (*plausible, *(each for each in others if not each.plausible)):
            enough = len(choices) >= _MOST_CHOICES if material else not alternative.plausible
            if enough:
                break
            choice = self._tried(doubt, alternative)
            if choice.failures and all(_differ(choice, each, _SAME) for each in choices):
                material |= _differ(choice, choices[0], MATERIAL)
                choices.append(choice)
        choices[1:] = sorted(choices[1:], key=lambda each: not _differ(each, choices[0], MATERIAL))
        return choices if material else []

    def questions(self, kinds_answered: int) -> list[tuple[Matter, Question]]:
        """`kinds_answered` is the number of columns of kinds that flags have settled."""
        questions = []
        room_for_kinds = MOST_KIND_QUESTIONS - kinds_answered
        for doubt in self.doubts:
            if doubt.kinds and room_for_kinds <= 0:
                continue
            if choices := self._choices(doubt):
                room_for_kinds -= bool(doubt.kinds)
                question = Question(text=doubt.text, choices=tuple(choices), kinds=doubt.kinds)
                questions.append((doubt.subject, question))
        return questions
