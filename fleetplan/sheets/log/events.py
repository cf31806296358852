"""The moments that a table could hold: single columns, and dates with their clock times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from fleetplan.model.record import DAY
from fleetplan.model.results import Array
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column
from fleetplan.sheets.log.moments import Calendar

_MOST_OF_A_KIND = 12


@dataclass(eq=False)
class Event:
    """`day` and `clock` are NaN where blank. `sure` is false for a pairing that nothing backs."""

    columns: tuple[Column, ...]
    day: Array
    clock: Array
    sense: str
    rank: int
    sure: bool = True

    @classmethod
    def of(cls, columns: Sequence[Column], calendar: Calendar, sure: bool = True) -> Event:
        first, last = (column.moments(calendar) for column in (columns[0], columns[-1]))
        day = np.where(np.isfinite(first.day), first.day, np.nan)
        senses = [words.sense_of(column.words) for column in columns]
        sense, rank = max(senses, key=lambda each: (each[0] == "other", each[1]))
        return cls(tuple(columns), day, last.clock, sense, rank, sure)

    @property
    def dated(self) -> bool:
        return not self.columns[0].is_clock

    @property
    def timed(self) -> bool:
        return self.columns[-1].kind != "date"

    @property
    def moment(self) -> Array:
        return np.asarray(self.day + np.nan_to_num(self.clock))

    @property
    def filled(self) -> int:
        return int(
            np.sum(~np.isnan(self.day if len(self.columns) < 2 and self.dated else self.clock))
        )

    def after(self, start: Event) -> Array:
        """How long after `start` it comes. A clock time alone is the next such time."""
        if not self.dated:
            return np.asarray((self.clock - start.clock) % DAY)
        if not self.timed:
            return np.asarray(self.day - start.day)
        return np.asarray(self.moment - start.moment)


def share(hits: Array, among: Array) -> float:
    return float(hits[among].mean()) if among.any() else 0.0


def alike(one: Array, other: Array, slack: float = 61_000) -> bool:
    """Whether two columns of times say the same, where both say anything."""
    return share(np.abs(one - other) < slack, ~np.isnan(one - other)) >= 0.97


def _is_clock(column: Column) -> bool:
    """Numbers such as 0830 or 0.354 are clock times only under a header like `Start time`."""
    title = column.words
    if column.kind != "number":
        lasting = title == "downtime" or words.DURATION(title)
        return column.kind == "clock" and not lasting
    edge = words.BEGIN(title) or words.END(title) or title in ("time", "uhrzeit", "hora", "auztv")
    if not edge or words.NOT_DOWNTIME(title):
        return False
    values = column.lengths.value[column.lengths.value > 0]
    # 3714 is a meter's reading: as a time with seconds it would be one of very few near midnight.
    odd = ((values > 2400) & (values < 10_000)) | ((values > 24) & (values % 1 > 0))
    unreadable = Calendar().column(column.sample, clock_only=True).bad
    return bool(len(values) and odd.mean() < 0.1 and unreadable.mean() < 0.1)


def _likeliest(columns: list[Column]) -> list[Column]:
    columns.sort(key=lambda column: -words.sense_of(column.words)[1])
    return sorted(columns[:_MOST_OF_A_KIND], key=lambda column: column.index)


def _pairs(dates: list[Column], clocks: list[Column], calendar: Calendar) -> list[Event]:
    """Each clock time with the date that its header names; failing that, with any."""

    def distance(date: Column, clock: Column) -> tuple[bool, int, int]:
        apart = clock.index - date.index
        ranks = words.sense_of(date.words)[1] - words.sense_of(clock.words)[1]
        return apart != 1, abs(ranks), abs(apart)

    def named_alike(date: Column, clock: Column) -> bool:
        sense, own = words.sense_of(date.words)[0], words.sense_of(clock.words)[0]
        beside = clock.index == date.index + 1 and not own and words.TIME(clock.words)
        return bool(sense) and (sense == own or beside)

    events, taken = [], set[Column]()
    for pair in sorted(product(dates, clocks), key=lambda each: distance(*each)):
        if named_alike(*pair) and not taken & set(pair):
            events.append(Event.of(pair, calendar))
            taken |= set(pair)
    dates, clocks = ([c for c in own if c not in taken] for own in (dates, clocks))
    for date, clock in product(dates, clocks):
        senses = {words.sense_of(column.words)[0] for column in (date, clock)} - {""}
        near = len(dates) * len(clocks) <= 12 or 0 < clock.index - date.index <= 2
        if len(senses) < 2 and near:
            events.append(Event.of((date, clock), calendar, sure=len(dates) == 1))
    return events + [Event.of([column], calendar) for column in (*dates, *clocks)]


def events_of(columns: Sequence[Column], calendar: Calendar) -> list[Event]:
    """Columns that say the same make one event, with the best of their hints."""
    dates = _likeliest([column for column in columns if column.kind == "date"])
    clocks = _likeliest([column for column in columns if _is_clock(column)])
    events: list[Event] = []
    for column in _likeliest([column for column in columns if column.kind == "moment"]):
        event = Event.of([column], calendar)
        if twin := next((each for each in events if alike(each.moment, event.moment, 1000)), None):
            events.remove(twin)
            event = max(twin, event, key=lambda each: (each.filled, each.rank))
        events.append(event)
    for index, whole in enumerate(events):
        own = np.where(np.isnan(whole.day), np.nan, np.nan_to_num(whole.clock))
        for clock in [each for each in clocks if alike(each.moments(calendar).clock, own)]:
            clocks.remove(clock)
            same = [each for each in dates if alike(each.moments(calendar).day, whole.day)]
            parts = [*sorted(same, key=lambda each: abs(each.index - clock.index))[:1], clock]
            pair = Event.of(parts, calendar)
            best = pair if same and pair.filled > whole.filled else whole
            hinted = pair if whole.sense in ("", pair.sense) and pair.rank >= whole.rank else whole
            best.sense, best.rank = hinted.sense, hinted.rank
            events[index], dates = best, [each for each in dates if each not in parts]
    # A moment's own date may also be the date of other columns' clock times.
    lone = [e.columns[0] for e in events if len(e.columns) == 1 and clocks and not dates]
    paired = _pairs(dates or lone[:1], clocks, calendar)
    return events + [
        event
        for event in paired
        if event.timed or not any(alike(event.day, other.day) for other in events)
        if event.columns[-1] not in lone
    ]
