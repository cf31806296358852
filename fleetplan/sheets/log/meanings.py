"""What the values of a column of kinds mean, as far as their words are known."""

from __future__ import annotations

from enum import Enum, auto

from fleetplan.sheets.log.columns import Content, LogColumn
from fleetplan.sheets.log.hints import names_a_length
from fleetplan.sheets.log.words import Word, is_all_known, meanings_of, normal

_MOST_TYPES = 15
_FEW_STATES = 6
_LONGEST_MARK = 4  # words, in the header of a column of yes and no
_LONGEST_STATE = 2  # words
_STAGES = {Word.FINISHED, Word.UNENDED, Word.AT_WORK, Word.REQUEST, Word.REOPENED, Word.WAIT}
_STAGES |= {Word.HOLD, Word.RESTORED}
_MERE_WORDS = {Word.RUNNING, Word.EITHER, Word.BYSTANDER, Word.SHIFT}  # within a sentence
_ONLY_OUTER = {Word.NOT, Word.VOID}  # they speak of a whole sentence only as its first or last word


class Meaning(Enum):
    """Of one value."""

    FAILURE = auto()
    STOPPED = auto()  # the machine was down, for whatever reason
    STAGE = auto()  # of an order, which says nothing of its kind
    PLANNED = auto()
    UPKEEP = auto()  # may be planned
    VOID = auto()
    RUNNING = auto()
    NO_FAULT = auto()
    NO_STOP = auto()
    UNKNOWN = auto()


def _meaning_of_text(value: str) -> Meaning:
    words = meanings_of(value)
    parts = normal(value).split()
    if not is_all_known(value) and len(parts) > _LONGEST_STATE:
        outer = meanings_of(parts[0]) | meanings_of(parts[-1])
        words -= _MERE_WORDS | (_ONLY_OUTER - outer)
    if Word.VOID in words:
        return Meaning.VOID
    if Word.NOT in words and words & {Word.PLANNED, Word.RUNNING}:
        return Meaning.FAILURE
    if Word.NOT in words and words & {Word.FAULT, Word.STOPPAGE, Word.WORK}:
        return Meaning.NO_FAULT
    by_words = (
        ({Word.PLANNED}, Meaning.PLANNED),  # also `Planned corrective`
        ({Word.UNPLANNED}, Meaning.FAILURE),
        ({Word.FAULT}, Meaning.FAILURE),
        ({Word.NO_FAULT}, Meaning.NO_FAULT),
        ({Word.STOPPAGE}, Meaning.STOPPED),
        ({Word.RUNNING}, Meaning.RUNNING),
        (_STAGES, Meaning.STAGE),
        ({Word.TRADE}, Meaning.FAILURE),
        ({Word.UPKEEP}, Meaning.UPKEEP),
        ({Word.WORK}, Meaning.FAILURE),
        ({Word.BYSTANDER, Word.SHIFT}, Meaning.NO_FAULT),
        ({Word.EITHER}, Meaning.STOPPED),
    )
    return next((meaning for each, meaning in by_words if words & each), Meaning.UNKNOWN)


def _meaning_of_mark(column: LogColumn, value: str, *, as_stopped: bool) -> Meaning:
    """Yes or no means what the header says. Where only yes is written, a blank is no."""
    yes = Word.YES in meanings_of(value)
    if not yes and Word.NO not in meanings_of(value) and column.has_value(Word.NO):
        return Meaning.STAGE
    if as_stopped:
        return Meaning.FAILURE if yes else Meaning.NO_STOP
    header = _meaning_of_text(column.title)
    if header in (Meaning.VOID, Meaning.PLANNED):
        return header if yes else Meaning.FAILURE
    if column.says(Word.PLANNED):  # `Not planned`
        return Meaning.FAILURE if yes else Meaning.PLANNED
    if column.says(Word.UNPLANNED):  # what is no emergency may still be a failure
        return Meaning.FAILURE if yes else Meaning.UPKEEP
    return Meaning.UNKNOWN


def meaning_of(column: LogColumn, value: str, *, as_stopped: bool = False) -> Meaning:
    """`as_stopped` is for the column that says whether the machine stopped."""
    if column.is_yes_no or as_stopped:
        return _meaning_of_mark(column, value, as_stopped=as_stopped)
    return _meaning_of_text(value)


def _meanings(column: LogColumn) -> set[Meaning]:
    return {meaning_of(column, value) for value in column.values}


def lists_causes(column: LogColumn) -> bool:
    """Whether its header says that its values are causes, or classes of failure."""
    return column.says(Word.CAUSE, Word.FAULT, Word.DETAIL, Word.TEXT) and not column.is_yes_no


def stopped_rank(column: LogColumn) -> float:
    """For a column of yes and no under a header such as `Breakdown` or `Machine stopped`."""
    if not column.is_yes_no or not column.says(Word.FAULT, Word.STOPPAGE, Word.EITHER):
        return 0
    others = column.says(Word.CALLS, Word.PLANNED, Word.UNPLANNED, Word.VOID, Word.CODE, Word.TYPE)
    words = normal(column.title).split()
    # `Repeat failure` and `Human error` say something else about a failure.
    plain = column.says(Word.STOPPAGE) or all(map(meanings_of, words))
    if others or names_a_length(column) or len(words) > _LONGEST_MARK or not plain:
        return 0
    return column.has_value(Word.YES)


def status_rank(column: LogColumn) -> float:
    """For a column of an order's stages, or of a machine's states."""
    if column.is_yes_no:
        return column.says(Word.VOID) and not column.says(Word.CALLS)
    if column.content is not Content.TEXT or lists_causes(column):
        return 0
    meanings = _meanings(column)
    named = column.says(Word.STATUS)
    if not named and (column.says(Word.TYPE) or len(column.values) > _FEW_STATES):
        return 0
    not_down = meanings & {Meaning.RUNNING, Meaning.NO_FAULT}
    states = bool(not_down and meanings & {Meaning.FAILURE, Meaning.STOPPED})
    if named:
        return 2 + (states or Meaning.VOID in meanings) if meanings - {Meaning.UNKNOWN} else 0
    return Meaning.VOID in meanings or meanings == {Meaning.STAGE}


def type_rank(column: LogColumn) -> float:
    """For a column that tells planned work from failures. A column of causes is none."""
    meanings = _meanings(column)
    if column.is_yes_no:
        return 2 * (column.says(Word.PLANNED, Word.UNPLANNED) and column.has_value(Word.YES))
    if column.content is not Content.TEXT or lists_causes(column):
        return 0
    failures = Meaning.FAILURE in meanings
    others = meanings & {Meaning.PLANNED, Meaning.NO_FAULT}
    if failures and len(column.values) <= _FEW_STATES:
        others |= meanings & {Meaning.UPKEEP}
    if not others or len(column.values) > _MOST_TYPES:
        return 0
    if others == {Meaning.NO_FAULT} and not column.says(Word.TYPE):
        return 0
    says_only_that = meanings == {Meaning.FAILURE, Meaning.PLANNED}
    return (
        2 * (failures + says_only_that) + column.says(Word.TYPE) + (Meaning.PLANNED in meanings) / 2
    )
