"""Which columns say when a stop began and how long it lasted.

Every whole reading is scored by what must be true of it: its moments come in order, and a duration
agrees with them. Headers add to the score. Readings that come close and differ are a question.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column, joined
from fleetplan.sheets.log.duration_columns import possible_durations
from fleetplan.sheets.log.events import Event, alike, events_of, share
from fleetplan.sheets.log.lengths import fitting_unit, same_lengths
from fleetplan.sheets.log.reading import Layout, Roles, column_flags

_CLEAR = 2.0  # the lead over any other reading that needs no question
_GIVEN = 9.0


def _as_down(event: Event) -> float:
    if event.sense == "down":
        return 2.0 + event.rank
    if event.sense == "either":
        return 4.0
    return {"began": -0.5, "": 0.0, "up": -2.0, "other": -6.0, "given": _GIVEN}[event.sense]


def _as_up(event: Event) -> float:
    if event.sense == "up":
        return (1.0, 3.0, 5.0, 8.5)[event.rank - 1]
    if event.sense == "down":  # START may be when the machine started again
        return 0.0 if event.rank in (2, 3) else -2.5
    return {"began": -3.0, "either": 4.0, "": 0.0, "other": -6.0, "given": _GIVEN}[event.sense]


@dataclass
class _Timing:
    """A start with its end, its duration, or neither: a row for each change of state."""

    score: float
    down: Event
    up: Event | None = None
    duration: tuple[Column, ...] = ()
    role: str = "duration"  # or `available`, for the hours that are not down

    def says_the_same(self, other: _Timing) -> bool:
        starts = alike(self.down.moment, other.down.moment)
        shares = set(self.down.columns) <= set(other.down.columns) or (
            not self.down.timed and alike(self.down.day, other.down.day)
        )
        if self.up and other.duration and not self.up.timed:  # a count of the days between them
            days = self.up.after(self.down) / HOUR
            return starts and fitting_unit(other.duration[0].lengths, days) == "d"
        if self.up and other.up:
            return starts and alike(self.up.after(self.down), other.up.after(other.down))
        if not (self.duration and other.duration and (starts or shares)):
            return False
        if len(self.duration) + len(other.duration) > 2:
            return self.duration == other.duration
        return self.duration == other.duration or same_lengths(
            self.duration[0].lengths, other.duration[0].lengths
        )


def _in_order(down: Event, up: Event) -> float | None:
    """What the cells say for `up` as the end of `down`; None if they rule it out."""
    gaps = up.after(down)
    known = ~np.isnan(gaps)
    if not up.dated:
        lasted = gaps[gaps > 0]
        if not down.timed or not len(lasted):
            return None
        return -6.0 if np.median(lasted) > 9 * HOUR else 0.0
    same_day = up.day == down.day
    # An end date that is only a copy of the start's leaves a night's stop ending too early.
    gaps = np.where(same_day & (gaps < -11 * HOUR) & (len(up.columns) > 1), gaps + DAY, gaps)
    forwards, backwards = share(gaps > 0, known), share(gaps < 0, known)
    if not forwards:  # all still open, or all ended on their day: only a header can tell
        return 0.0 if up.sense in ("up", "given") and not backwards else None
    if backwards > 0.45 and up.sense != "given":
        return None
    score = -8 * backwards if up.sense in ("up", "given") else -20 * backwards
    if known.sum() > 20 and len(np.unique(gaps[known])) <= 3 and not up.sense:
        score -= 1  # a deadline
    if np.median(gaps[known]) > 60 * DAY:
        score -= 4
    if len(up.columns) > 1 and up.columns[0] is not down.columns[0]:
        score += 3 if share(same_day, known) >= 0.5 and not up.sure else 0.5
    return score


def _may_be_the_call(event: Event, start: Event) -> bool:
    """A moment that always comes before a plain `Start`, which may then be the repair's."""
    if (event.sense, event.rank) not in (("", 0), ("down", 1)) or not (event.timed and event.sure):
        return False
    if (start.sense, start.rank) != ("down", 2):
        return False
    gaps = start.after(event)
    return share((gaps > 0) & (gaps < 7 * DAY), ~np.isnan(gaps)) > 0.8


def _standing(event: Event, most: int) -> float:
    """What counts against an event in any role: blanks, and no time of day."""
    blanks = 0.0 if event.timed is False else max(0.0, 0.8 - event.filled / most)
    beside = len(event.columns) > 1 and event.columns[1].index == event.columns[0].index + 1
    return -8 * blanks - (0 if event.timed else 3) + (0.25 if beside else 0)


class _Search:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.roles, self.free = layout, layout.roles, layout.free()
        self.events = events_of(self.free, layout.calendar)
        self.most = max((event.filled for event in self.events), default=1) or 1
        self.durations = possible_durations(self.free)
        hinted = [c for c in self.free if c.kind == "number" and words.AVAILABLE(c.words)]
        self.available = self.roles.get("available", hinted[:1])
        if self.available:  # the hours that those are out of are no hours down
            whole = [each for each in self.durations if words.WHOLE_PERIOD(each[0].words)]
            for each in whole:
                if self.durations[each] < 5:
                    del self.durations[each]
        if "duration" in self.roles:
            self.durations = {self.roles["duration"]: 5.0} if self.roles["duration"] else {}
        ranked = sorted(self.durations, key=lambda each: -self.durations[each])
        self.durations = {each: self.durations[each] for each in ranked[:12]}

    def _given(self, columns: Sequence[Column]) -> Event:
        event = Event.of(columns, self.layout.calendar)
        event.sense = "given"
        return event

    def downs(self) -> list[Event]:
        date, down = self.roles.get("date", ()), self.roles.get("down", ())
        dated = [event for event in self.events if event.dated]
        if down and down[0].is_clock and not date:
            days = {e.columns[0]: _as_down(e) for e in dated if e.sense in ("", "down")}
            starts = [self._given((column, *down)) for column in days]
            for start in starts:
                start.sense, start.rank = "down", 4 + int(days[start.columns[0]])
            return starts
        if down:
            return [self._given((*date, *down))]
        if date:
            clocks = [] if "down" in self.roles else [e for e in self.events if not e.dated]
            calendar = self.layout.calendar
            return [Event.of((*date, *e), calendar) for e in [(), *(c.columns for c in clocks)]]
        return dated

    def ups(self) -> list[Event]:
        if "up" in self.roles:
            return [self._given(self.roles["up"])] if self.roles["up"] else []
        calendar = self.layout.calendar
        unfilled = [c for c in self.free if not c.kind and words.sense_of(c.words)[0] == "up"]
        return self.events or [Event.of([column], calendar) for column in unfilled]

    def _confirming(self, down: Event, up: Event) -> tuple[Column, ...]:
        hours = up.after(down) / HOUR
        used = {*down.columns, *up.columns}
        for columns in self.durations:
            own = columns[0].lengths
            if not used & set(columns) and fitting_unit(own, hours % 24 if not up.dated else hours):
                return columns
        return ()

    def _with_ends(self, down: Event) -> Iterator[_Timing]:
        for up in self.ups():
            shares_date = len(up.columns) > 1 and up.columns[0] is down.columns[0]
            if up.columns[-1] in down.columns or shares_date:
                continue
            if (evidence := _in_order(down, up)) is None:
                if up.sense != "given":
                    continue
                evidence = 0.0
            duration = self._confirming(down, up) if up.timed else ()
            if duration and not words.WORK(duration[0].words):  # that would be the repair's own
                evidence += 3 if self.durations[duration] >= 5 else 1
            hint = _as_up(up) if up.timed or down.timed else min(_as_up(up), 2.0)
            yield _Timing(hint + _standing(up, self.most) + evidence, down, up, duration)

    def _without_ends(self, down: Event, ended: bool) -> Iterator[_Timing]:
        if self.roles.get("up"):
            return
        for columns, hint in self.durations.items():
            if not ended and not set(columns) & set(down.columns):
                yield _Timing(hint, down, None, columns)
        for column in self.available:
            score = _GIVEN if "available" in self.roles else 1.0
            yield _Timing(score, down, None, (column,), "available")
        states = self.roles.get("status") or self.roles.get("state") or self.free
        if down.timed and (states := [c for c in states if 1 < len(c.values) <= 12]):
            spoken = any(
                any(map(words.IS_RUNNING, c.values))
                and (words.STATE(c.words) or any(map(words.IS_DOWN, c.values)))
                for c in states
            )
            yield _Timing(2.5 if spoken and not ended else -5.0, down)

    def timings(self) -> list[_Timing]:
        """The best first. Clock times that a header calls the end outrank any duration."""
        downs, found = self.downs(), []
        pairs = {down: list(self._with_ends(down)) for down in downs}
        timed = [t for own in pairs.values() for t in own if t.up and t.up.timed]
        ended = any(t.score > (1.5 if t.duration else 2) for t in timed)
        for down in downs:
            hint = _as_down(down) + 2.5 * any(_may_be_the_call(down, each) for each in downs)
            for timing in (*pairs[down], *self._without_ends(down, ended)):
                timing.score += hint + _standing(down, self.most)
                found.append(timing)
        return sorted(found, key=lambda timing: -timing.score)

    def roles_of(self, timing: _Timing) -> Roles:
        down, up = timing.down.columns, timing.up
        roles: Roles = {"down": down} if timing.down.timed or up else {"date": down}
        if len(down) > 1 and (not words.sense_of(down[0].words)[0] or "down" in self.roles):
            roles = {"date": down[:1], "down": down[1:]}
        roles["up"] = up.columns if up else ()
        if timing.duration:
            roles[timing.role] = timing.duration
        elif not up:
            roles["duration"] = ()
        return roles

    def between(self, timing: _Timing, guess: bool) -> Roles:
        """The repair's own start and end. Only with `guess` may a column with no hint be one."""
        down, up = timing.down, timing.up
        if up is None or not down.timed or self.layout.history:
            return {}
        whole, used, inner = up.after(down), {*down.columns, *up.columns}, dict[Event, Array]()
        for event in self.events:
            gaps = event.after(down)
            known = ~np.isnan(gaps - whole)
            inside = share((gaps >= 0) & (gaps <= whole + (0 if up.timed else DAY)), known) >= 0.75
            if inside and event.timed and event.sure and event.columns[-1] not in used:
                inner[event] = gaps
        ordered = sorted(inner, key=lambda event: (-event.rank, float(np.nanmean(inner[event]))))
        began = [e for e in ordered if e.sense == "began" or (e.sense, e.rank) == ("down", 2)]
        ended = [e for e in ordered if e.sense == "up"]
        nameless = [e for e in ordered if not e.sense and e.dated and guess]
        began, ended = began or nameless[:1], ended or nameless[1:2]
        return {role: own[0].columns for role, own in (("began", began), ("ended", ended)) if own}


def _told(timing: _Timing) -> str:
    start = joined(timing.down.columns)
    if timing.up:
        return f"From '{start}' to '{joined(timing.up.columns)}'"
    if timing.duration:
        return f"From '{start}', for the hours in '{joined(timing.duration)}'"
    return f"From '{start}' to the machine's next row"


def add_times(layout: Layout) -> bool:
    """Give the roles of moments and lengths. False if no reading is possible."""
    search = _Search(layout)
    timings = search.timings()
    if not timings:
        return False
    best = timings[0]
    rivals = [best]
    for timing in timings[1:]:
        close = timing.score > best.score - _CLEAR and len(rivals) < 5
        if close and not any(timing.says_the_same(each) for each in rivals):
            rivals.append(timing)
    hinted = best.up or (best.duration and search.durations.get(best.duration, 0) >= 0)
    changes = not best.up and not best.duration
    asked = len(rivals) > 1 or not (hinted or changes)
    readings = [search.roles_of(each) | search.between(each, asked) for each in rivals]
    if asked:
        open_roles = [{r: c for r, c in own.items() if r not in layout.given} for own in readings]
        choices = zip(map(_told, rivals), map(column_flags, open_roles), strict=True)
        layout.ask("When does a stop begin, and when does it end?", list(choices))
    why = "the moments come in this order" if best.up else "it is the log's only likely one"
    if best.up and best.duration:
        why = "end minus start equals the duration"
    for role, columns in readings[0].items():
        layout.give(role, columns, "the best guess" if asked else why)
    fallback = [c for c, hint in search.durations.items() if hint >= 3 and c[0] in layout.free()]
    fallback = [each for each in fallback if words.unit_in(each[0].title) != 24]
    if best.up and fallback and (search.durations[fallback[0]] >= 5 or len(fallback) == 1):
        layout.give("duration", fallback[0], "its header says so")
    return True
