"""How much a header speaks for a role: from -1 (against it) to 1. It never rules a column out."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from fleetplan.sheets.log.columns import GRADES, Content, LogColumn
from fleetplan.sheets.log.words import Word

PLAIN = 1.0  # the header names the role
LIKELY = 0.6  # it names what usually has the role
FAINT = 0.3  # it names what may have the role
SILENT = 0.0
UNLIKELY = -0.3  # it names something close to the role
AGAINST = -1.0  # it names something else


class Sense(Enum):
    """Which moment of a stop a header names."""

    STOPPED = auto()
    REPORTED = auto()
    BEGUN = auto()
    WORK_BEGUN = auto()
    WORK = auto()
    WORK_ENDED = auto()
    ENDED = auto()
    CLOSED = auto()
    RESTORED = auto()
    EITHER = auto()
    DATED = auto()
    UNRELATED = auto()
    UNKNOWN = auto()


class _MomentHints(NamedTuple):
    as_start: float
    as_end: float


MOMENT_HINTS = {
    Sense.STOPPED: _MomentHints(PLAIN, UNLIKELY),
    Sense.REPORTED: _MomentHints(LIKELY, UNLIKELY),
    Sense.BEGUN: _MomentHints(LIKELY, UNLIKELY),
    Sense.WORK_BEGUN: _MomentHints(FAINT, AGAINST),
    Sense.WORK: _MomentHints(FAINT, FAINT),
    Sense.WORK_ENDED: _MomentHints(UNLIKELY, LIKELY),
    Sense.ENDED: _MomentHints(UNLIKELY, LIKELY),
    Sense.CLOSED: _MomentHints(UNLIKELY, LIKELY),
    Sense.RESTORED: _MomentHints(UNLIKELY, PLAIN),
    Sense.EITHER: _MomentHints(LIKELY, LIKELY),
    Sense.DATED: _MomentHints(FAINT, SILENT),
    Sense.UNRELATED: _MomentHints(AGAINST, AGAINST),
    Sense.UNKNOWN: _MomentHints(SILENT, SILENT),
}
OF_THE_ORDER = {Sense.REPORTED, Sense.WORK_BEGUN, Sense.WORK_ENDED, Sense.CLOSED}
"""Moments of the paperwork or the crew, which give way to those of the machine itself."""


def sense_of(column: LogColumn) -> Sense:
    """The moment that a column's header names."""
    says = column.says
    of_the_stop = says(Word.FAULT, Word.STOPPAGE)
    if says(Word.FORESEEN, Word.JOINED, Word.RETIRED):
        return Sense.UNRELATED
    if says(Word.RESTORED) and not says(Word.BEGIN):
        return Sense.RESTORED
    if says(Word.END, Word.FINISHED) and not says(Word.BEGIN):
        if says(Word.REQUEST):  # a requested end, or the end of a request
            return Sense.UNKNOWN
        if says(Word.WORK):
            return Sense.WORK_ENDED
        if not says(Word.END):
            return Sense.CLOSED
        return Sense.RESTORED if of_the_stop or says(Word.EITHER) else Sense.ENDED
    if says(Word.ARRIVAL) and not of_the_stop:
        return Sense.WORK_BEGUN
    if says(Word.BEGIN) and says(Word.WORK, Word.RESTORED) and not of_the_stop:
        return Sense.WORK_BEGUN
    if says(Word.REPORTED):
        return Sense.REPORTED
    if of_the_stop:
        return Sense.STOPPED
    by_word = {
        Word.BEGIN: Sense.BEGUN,
        Word.EITHER: Sense.EITHER,
        Word.WORK: Sense.WORK,
        Word.DATE: Sense.DATED,
    }
    return next((sense for word, sense in by_word.items() if says(word)), Sense.UNKNOWN)


def names_a_length(column: LogColumn) -> bool:
    """Whether the header has a word or a unit of time."""
    return bool(column.unit) or column.says(Word.DURATION, Word.TIME)


def duration_hint(column: LogColumn) -> float:
    """As hours down. Labour, waiting and running time are other things."""
    says = column.says
    lasts = names_a_length(column)
    if says(Word.MEASURE, Word.COST, Word.FORESEEN, Word.METER, Word.AVAILABLE, Word.PEOPLE):
        return AGAINST
    if says(Word.CODE, Word.CAUSE, Word.TYPE) and not column.unit:
        return AGAINST
    if says(Word.LABOUR, Word.WAIT, Word.HOLD, Word.ARRIVAL):
        return UNLIKELY if lasts or says(Word.LABOUR) else AGAINST
    if says(Word.BEGIN) != says(Word.END) and not says(Word.DURATION):
        return AGAINST
    if not lasts:
        return _hint_without_a_length(column)
    if says(Word.STOPPAGE):
        return PLAIN
    if says(Word.FAULT, Word.EITHER) and not says(Word.WORK):
        names_a_moment = column.content is Content.CLOCK and not says(Word.DURATION)
        return SILENT if names_a_moment else PLAIN
    if says(Word.RUNNING):
        return AGAINST
    if says(Word.DURATION) and not says(Word.WORK):
        return LIKELY
    only_a_length = column.all_known and column.meanings <= {
        Word.TIME,
        Word.TOTAL,
        Word.DATE,
        Word.DAY,
    }
    return FAINT if only_a_length or says(Word.WORK) else SILENT


def _hint_without_a_length(column: LogColumn) -> float:
    """`Delay` over fractions is a length; `Stop` over 0, 1 and 2 is a count."""
    if column.meanings - {Word.TOTAL, Word.STOPPAGE, Word.FAULT, Word.WORK, Word.TRADE}:
        return AGAINST
    values = column.lengths.value
    varied = (values % 1 > 0).any() or np.nanmax(values, initial=0) > GRADES
    if varied and column.says(Word.STOPPAGE):
        return LIKELY
    return FAINT if varied and column.says(Word.FAULT) and column.says(Word.TRADE) else SILENT


def machine_hint(column: LogColumn) -> float:
    """As the machine's name. A machine's type, state or hours are not its name."""
    says = column.says
    about_it = says(Word.TYPE, Word.STATUS, Word.CAUSE, Word.FAULT, Word.STOPPAGE, Word.MEASURE)
    about_it |= says(Word.PERSON, Word.BYSTANDER, Word.COST, Word.METER) or names_a_length(column)
    if says(Word.MACHINE):
        if about_it or says(Word.DETAIL):
            return UNLIKELY
        plain = column.all_known or says(Word.CODE, Word.NAME)
        return PLAIN if plain and not says(Word.TEXT, Word.PLACE) else LIKELY
    if about_it:
        return AGAINST
    if says(Word.THING, Word.FLEET) and says(Word.CODE):
        return PLAIN
    if says(Word.THING, Word.SERIAL, Word.FLEET):
        return LIKELY
    if says(Word.PLACE) or {Word.CODE, Word.NAME, Word.NOT, Word.NO} >= column.meanings > set():
        return FAINT
    if says(Word.DETAIL, Word.TEXT):
        return UNLIKELY
    others = (Word.ORDER, Word.SHIFT, Word.CREW, Word.PEOPLE, Word.DATE, Word.YEAR, Word.CALLS)
    return AGAINST if says(*others, Word.LABOUR, Word.WORK, Word.TRADE) else SILENT
