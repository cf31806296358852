"""The moments that a table could hold: single columns, and dates with their clock times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from fleetplan.model.record import DAY, HOUR, MINUTE
from fleetplan.model.results import Array
from fleetplan.sheets.log.clocks import is_twelve_hour_clock
from fleetplan.sheets.log.columns import FEW, MOST, Content, LogColumn, joined, share
from fleetplan.sheets.log.hints import MOMENT_HINTS, Sense, sense_of
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.words import Word

_MOST_OF_A_KIND = 12  # columns of dates, of clock times or of moments, and their pairings
_VAGUE = (Sense.UNKNOWN, Sense.DATED)
_OF_A_LENGTH = (Word.STOPPAGE, Word.WORK, Word.WAIT, Word.LABOUR)  # before `time`
_LONGEST_MONTH = 31 * DAY
_LATEST_CLOCK = 2400  # as a bare number without seconds


def _clarity(sense: Sense) -> float:
    return max(map(abs, MOMENT_HINTS[sense]))


@dataclass(frozen=True, eq=False)
class Occasion:
    """`day` and `clock` are NaN where blank. `sure` is false for a pairing that nothing backs."""

    columns: tuple[LogColumn, ...]
    day: Array
    clock: Array
    sense: Sense
    sure: bool = True
    twins: tuple[LogColumn, ...] = ()  # a date and a clock time that say the same

    @classmethod
    def of(cls, columns: Sequence[LogColumn], calendar: Calendar, *, sure: bool = True) -> Occasion:
        """The date of the first column, and the clock time of the last."""
        day = columns[0].moments(calendar).day
        clock = columns[-1].moments(calendar).clock
        senses = [sense_of(column) for column in reversed(columns)]
        sense = Sense.UNRELATED if Sense.UNRELATED in senses else max(senses, key=_clarity)
        return cls(tuple(columns), np.where(np.isfinite(day), day, np.nan), clock, sense, sure)

    @property
    def title(self) -> str:
        """For the user. A column with no header goes by its twins."""
        return joined(self.twins if self.twins and not self.columns[0].header else self.columns)

    @property
    def dated(self) -> bool:
        """Whether it has a date of its own."""
        return not self.columns[0].is_clock

    @property
    def timed(self) -> bool:
        """Whether it has a time of day."""
        return self.columns[-1].content is not Content.DATE

    @cached_property
    def moment(self) -> Array:
        """Date and time together."""
        return np.asarray(self.day + np.nan_to_num(self.clock))

    @cached_property
    def filled(self) -> int:
        """How many rows have it. A date beside clock times may be left out where it repeats."""
        if len(self.columns) > 1 and sense_of(self.columns[0]) not in _VAGUE:
            return int(np.sum(~np.isnan(self.day + self.clock)))
        alone = len(self.columns) == 1 and self.dated
        return int(np.sum(~np.isnan(self.day if alone else self.clock)))

    @cached_property
    def days(self) -> int:
        """On how many different days it falls."""
        return len(np.unique(self.day[~np.isnan(self.day)]))

    @property
    def period_h(self) -> float:
        """The most hours that a row stands for, if rows are dated by day or month; else 0."""
        days = (self.day[~np.isnan(self.day)] // DAY).astype("datetime64[D]")
        monthly = (days == days.astype("datetime64[M]")).all()
        return 0 if self.timed else (_LONGEST_MONTH if monthly else DAY) / HOUR

    def after(self, start: Occasion) -> Array:
        """How long after `start` it comes. A clock time alone is the next such time."""
        if not self.dated:
            half_days = is_twelve_hour_clock(start.clock, self.clock)
            return np.asarray((self.clock - start.clock) % (DAY / 2 if half_days else DAY))
        if not (self.timed and start.timed):
            return np.asarray(self.day - start.day)
        gaps = self.moment - start.moment
        # An end date that is only a copy of the start's leaves a night's stop ending too early.
        copied = (self.day == start.day) & (gaps < -DAY / 2) & (len(self.columns) > 1)
        return np.asarray(gaps + DAY * copied)


def _alike(one: Array, other: Array, slack: float = MINUTE) -> bool:
    """Whether two columns of times say the same, where both say anything."""
    return share(np.abs(one - other) <= slack, ~np.isnan(one - other)) >= 1 - FEW / 2


def _may_be_clock(column: LogColumn) -> bool:
    """Numbers such as 0830 or 0.354 are clock times only under a header like `Start time`."""
    if column.content is not Content.NUMBER:
        if column.content is not Content.CLOCK or column.says(Word.DURATION):
            return False
        hours = column.lengths.value  # under a unit, 0:00 in many a row is no midnight
        return not column.unit or share(hours == 0, ~np.isnan(hours)) <= 1 - MOST
    a_time = column.says(Word.TIME) and not (column.unit or column.says(*_OF_A_LENGTH, Word.CODE))
    named = (a_time and column.all_known) or column.says(Word.BEGIN, Word.END)
    if not named or column.says(Word.MEASURE, Word.DURATION, Word.METER, Word.RUNNING):
        return False
    values = column.lengths.value[column.lengths.value > 0]
    # 3714 is a meter's reading: as a time with seconds it would be one of very few near midnight.
    odd = ((values > _LATEST_CLOCK) & (values < 10_000)) | ((values > 24) & (values % 1 > 0))
    unreadable = Calendar().column(column.sample, clock_only=True).bad
    return bool(len(values) and max(odd.mean(), unreadable.mean()) <= FEW)


def _likeliest(columns: list[LogColumn]) -> list[LogColumn]:
    by_hint = sorted(columns, key=lambda column: -max(MOMENT_HINTS[sense_of(column)]))
    return sorted(by_hint[:_MOST_OF_A_KIND], key=lambda column: column.index)


def _side(column: LogColumn) -> int:
    """1 for a header of a start, -1 for one of an end, and 0 for any other."""
    sense = sense_of(column)
    hints = MOMENT_HINTS[sense]
    return 0 if sense in _VAGUE else int(np.sign(hints.as_start - hints.as_end))


def _belong_together(date: LogColumn, clock: LogColumn) -> bool:
    """By their headers: `Start date` and `Start time`, or `End date` and then `Time`."""
    if sense_of(date) in _VAGUE:
        return False
    if clock.index == date.index + 1 and sense_of(clock) in _VAGUE and clock.says(Word.TIME):
        return True
    return sense_of(date) is sense_of(clock) or _side(date) * _side(clock) > 0


def _pairs(dates: list[LogColumn], clocks: list[LogColumn], calendar: Calendar) -> list[Occasion]:
    """Each clock time with the date that its header names; failing that, with any."""

    def distance(pair: tuple[LogColumn, LogColumn]) -> tuple[bool, bool, int]:
        date, clock = pair
        apart = clock.index - date.index
        return apart != 1, sense_of(date) is not sense_of(clock), abs(apart)

    occasions = []
    taken: set[LogColumn] = set()
    for pair in sorted(product(dates, clocks), key=distance):
        if _belong_together(*pair) and taken.isdisjoint(pair):
            occasions.append(Occasion.of(pair, calendar))
            taken.update(pair)
    dates = [column for column in dates if column not in taken]
    clocks = [column for column in clocks if column not in taken]
    possible = [pair for pair in product(dates, clocks) if _side(pair[0]) * _side(pair[1]) >= 0]
    for pair in sorted(possible, key=distance)[:_MOST_OF_A_KIND]:
        occasions.append(Occasion.of(pair, calendar, sure=len(dates) == 1))
    return occasions + [Occasion.of([column], calendar) for column in (*dates, *clocks)]


def _whole_moments(columns: Sequence[LogColumn], calendar: Calendar) -> list[Occasion]:
    """Of two columns that say the same, the fuller or clearer one."""
    occasions: list[Occasion] = []
    for column in _likeliest([c for c in columns if c.content is Content.MOMENT]):
        occasion = Occasion.of([column], calendar)
        if twin := next(
            (each for each in occasions if _alike(each.moment, occasion.moment, 0)), None
        ):
            occasions.remove(twin)
            occasion = max(
                twin, occasion, key=lambda each: (each.filled, max(MOMENT_HINTS[each.sense]))
            )
        occasions.append(occasion)
    return occasions


def occasions_of(columns: Sequence[LogColumn], calendar: Calendar) -> list[Occasion]:
    """Columns that say the same make one occasion, with the clearest of their headers."""
    dates = _likeliest([column for column in columns if column.content is Content.DATE])
    clocks = _likeliest([column for column in columns if _may_be_clock(column)])
    occasions = _whole_moments(columns, calendar)
    for index, whole in enumerate(occasions):
        time_of_day = whole.moment % DAY
        for clock in [c for c in clocks if _alike(c.moments(calendar).clock, time_of_day)]:
            clocks.remove(clock)
            same_day = [date for date in dates if _alike(date.moments(calendar).day, whole.day)]
            same_day.sort(key=lambda date: abs(date.index - clock.index))
            pair = Occasion.of([*same_day[:1], clock], calendar)
            fuller = pair if same_day and pair.filled > whole.filled else whole
            sense = max(pair.sense, whole.sense, key=_clarity)
            occasions[index] = replace(fuller, sense=sense, twins=pair.columns)
            dates = [date for date in dates if date not in pair.columns]
    # A moment's own date may also be the date of other columns' clock times.
    lenders = [
        occasion.columns[0] for occasion in occasions if len(occasion.columns) == 1 and not dates
    ][:1]
    return occasions + [
        occasion
        for occasion in _pairs(dates or lenders, clocks, calendar)
        if occasion.timed or not any(_alike(occasion.day, other.day) for other in occasions)
        if occasion.columns[-1] not in lenders
    ]
