"""Which of a log's dates and times are the moments down, began and up."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log import words
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.roles import Roles, duration_of, duration_rank, free, undecided
from fleetplan.sheets.log.table import Column, LogTable

_SAMPLE = 2000


@dataclass(eq=False)
class _Event:
    """One column, or a date with its clock time."""

    columns: tuple[Column, ...]
    sense: str
    rank: int

    @property
    def only_date(self) -> bool:
        return all(column.kind == "date" for column in self.columns)

    def moments(self, calendar: Calendar) -> tuple[Array, Array]:
        first, last = self.columns[0], self.columns[-1]
        clock = calendar.column(last.cells[:_SAMPLE], is_clock(last)).clock
        if is_clock(first):
            return np.full(len(clock), np.nan), clock
        return calendar.column(first.cells[:_SAMPLE]).day, np.nan_to_num(clock)


def is_clock(column: Column) -> bool:
    """Whether a column that has been given a moment's role holds times of day alone."""
    return column.kind in ("clock", "number", "duration")


def _is_event(column: Column) -> bool:
    """Numbers such as 0830 or 0.354 are clock times under a header like `Start time`."""
    if column.kind != "number":
        return column.kind in ("moment", "date", "clock") or not (
            column.kind or not words.sense_of(column.words)[0]
        )
    title = column.words
    edge = words.BEGIN.search(title) or words.END.search(title) or "auzt" in title
    if not (edge or title in ("time", "uhrzeit", "hora")) or words.NOT_DOWNTIME.search(title):
        return False
    return bool(Calendar().column(column.sample, clock_only=True).bad.mean() < 0.1)


def _events(columns: Sequence[Column]) -> list[_Event]:
    events = [_Event((c,), *words.sense_of(c.words)) for c in columns if _is_event(c)]
    dates = [event for event in events if event.only_date]
    clocks = [event for event in events if is_clock(event.columns[0])]

    def distance(date: _Event, clock: _Event) -> tuple[int, ...] | None:
        apart = clock.columns[0].index - date.columns[0].index
        if date.sense == clock.sense != "":
            return apart != 1, abs(date.rank - clock.rank), abs(apart)
        return (
            (0, 9)
            if apart == 1 and not clock.sense and (date.sense or len(clocks) <= len(dates))
            else None
        )

    pairs = [
        (far, date, clock) for date in dates for clock in clocks if (far := distance(date, clock))
    ]
    for _, date, clock in sorted(pairs, key=lambda pair: pair[0]):
        if len(date.columns) == 1 and clock in events:
            date.columns, date.rank = (*date.columns, *clock.columns), max(date.rank, clock.rank)
            events.remove(clock)
    return [event for event in events if event.sense != "foreseen"]


def _follows(later: _Event, earlier: _Event, calendar: Calendar) -> bool:
    """Whether one comes after the other in nearly all rows; for clock times, soon after."""
    (day, clock), (other_day, other_clock) = later.moments(calendar), earlier.moments(calendar)
    gaps = day - other_day + clock - other_clock
    if np.isnan(gaps).all():
        gaps = (clock - other_clock) % DAY
        gaps = gaps[gaps > 0]
        return bool(len(gaps) and np.median(gaps) < 9 * HOUR)
    gaps = gaps[np.abs(gaps) > 0]
    return bool(len(gaps) and np.mean(gaps > 0) >= 0.8)


class _Search:
    """The events that still have no role, and the roles found so far."""

    def __init__(self, table: LogTable, roles: Roles, calendar: Calendar) -> None:
        self.table, self.roles, self.calendar = table, roles, calendar
        self.events = _events(free(table, roles))

    def of(self, sense: str) -> list[_Event]:
        return [event for event in self.events if event.sense == sense]

    def give(self, role: str, events: Sequence[_Event]) -> None:
        """Give the role to the best of `events`, unless it is taken."""
        best = max(((not e.only_date, e.rank) for e in events), default=None)
        top = [event for event in events if (not event.only_date, event.rank) == best]
        if role in self.roles or not top:
            return
        if len({tuple(tuple(c.cells) for c in event.columns) for event in top}) > 1:
            raise undecided(self.table, role, [event.columns for event in top])
        self.roles[role] = top[0].columns
        self.events = [event for event in self.events if event not in top]

    def after_down(self, events: Sequence[_Event]) -> list[_Event]:
        down = _Event(self.roles.get("down", ()), "down", 0)
        timed = [
            event for event in events if down.columns and (down.only_date or not event.only_date)
        ]
        return [event for event in timed if _follows(event, down, self.calendar)]

    def order_pair(self, pair: Sequence[_Event]) -> None:
        """START and STOP may be those of the outage or of the machine, so their times decide."""
        if len(pair) != 2 or "down" in self.roles:
            return
        for first, second in (pair, pair[::-1]):
            if _follows(second, first, self.calendar):
                self.give("down", [first])
                second.sense = "began" if self.of("up") or "up" in self.roles else "up"
                return
        if not (self.of("up") or "up" in self.roles):
            raise undecided(self.table, "down", [event.columns for event in pair])

    def run(self) -> None:
        starts = [event for event in self.of("down") if not event.only_date] or self.of("down")
        ranks, ended = (
            sorted(event.rank for event in starts),
            bool(self.of("up")) or "up" in self.roles,
        )
        if ranks in ([2, 3], [2, 4]) or (ranks == [1, 2] and ended and not self.of("began")):
            self.order_pair(starts)
        unnamed = [event for event in self.of("") if not event.only_date]
        if not starts and not ended and not self.of("began"):
            self.order_pair(unnamed)
        self.give("down", self.of("down"))
        self.give("down", self.of("began") or unnamed)
        self.give("up", self.of("up"))
        self.give("began", self.after_down(self.of("began")) or self.of("began"))


def _is_start_time(column: Column, others: Sequence[Column]) -> bool:
    """`Down time` over clock times may be when a stop began, or how long it lasted."""
    title = column.words
    if column.kind != "clock" or not words.DOWNTIME.search(title) or title == "downtime":
        return False
    if words.DURATION.search(title) or words.unit_in(column.title):
        return False
    senses = {each: words.sense_of(each.words)[0] for each in others}
    timed = {
        senses[each]
        for each in others
        if each.kind in ("clock", "moment") and not duration_rank(each)
    }
    dated = any(
        each.index == column.index - 1 and each.kind == "date" and senses[each] == "down"
        for each in others
    )
    ended = "up" in timed or any(map(duration_rank, others))
    return ended and (dated or not timed & {"down", ""})


def add_times(table: LogTable, roles: Roles, calendar: Calendar) -> None:
    """Give the roles date, down, began, up and duration to the columns that are still free."""
    spare = free(table, roles)
    spare = [c for c in spare if not _is_start_time(c, [each for each in spare if each is not c])]
    if "duration" not in roles and (lasting := duration_of(table, spare, needed=False)):
        roles["duration"] = lasting
    search = _Search(table, roles, calendar)
    search.run()
    if not roles.get("up") and "duration" not in roles:
        roles["duration"] = duration_of(table, free(table, roles), needed=True)
        if not roles["duration"]:
            search.give("up", search.after_down([*search.of(""), *search.of("down")]))
    down = roles.get("down", ())
    if not down or is_clock(down[0]):
        dated = [e for e in search.events if e.columns[0].kind in ("date", "moment")]
        search.give(
            "date", [e for e in dated if not e.sense] or [e for e in dated if e.sense == "down"]
        )
