"""Every way in which a table could say when a stop began and how long it lasted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.columns import DATED, FEW, MOST, Content, LogColumn, joined, share
from fleetplan.sheets.log.durations import (
    Duration,
    hours_in,
    is_unit_column,
    possible_durations,
    possible_units,
    summed,
)
from fleetplan.sheets.log.hints import MOMENT_HINTS, OF_THE_ORDER, Sense
from fleetplan.sheets.log.layout import LogShape, Roles, unused
from fleetplan.sheets.log.lengths import UNITS, Lengths, dotted_hours, fitting_unit
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.occasions import Occasion, occasions_of
from fleetplan.sheets.log.reading import WORKING, Reading
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.log.words import Word

_STARTS_TRIED = 3  # with each duration
_UNIT_NAMES = {"h": "hours", "min": "minutes", "s": "seconds", "d": "days", "h.mm": "hours.minutes"}


class Proof(Enum):
    """What backs a reading's lengths."""

    DOWNTIME_AGREES = auto()  # end minus start equals a column that is called downtime
    DURATION_AGREES = auto()  # it equals some other column
    CALLED_DOWNTIME = auto()
    IN_ORDER = auto()  # two moments, or the states, follow each other
    CALLED_A_LENGTH = auto()
    BARE_NUMBER = auto()
    NO_LENGTHS = auto()


@dataclass(frozen=True, kw_only=True)
class Timing:
    """One such way. `hours` are the lengths that it gives the rows that are looked at."""

    shape: LogShape
    start: Occasion
    hours: Array
    proof: Proof
    start_hint: float
    length_hint: float = hints.SILENT
    end: Occasion | None = None
    duration: tuple[LogColumn, ...] = ()
    unit: str = ""
    status: LogColumn | None = None
    order: LogColumn | None = None

    @property
    def columns(self) -> set[LogColumn]:
        """Those that give its times."""
        return {*self.start.columns, *(self.end.columns if self.end else ()), *self.duration}

    @property
    def is_void(self) -> bool:
        """Whether it takes the log to give no downtime."""
        return self.shape is LogShape.ORDERS

    @property
    def text(self) -> str:
        """For a question's choice."""
        start = self.start.title
        if self.end:
            return f"{start} to {self.end.title}"
        if self.shape is LogShape.AVAILABLE:
            return f"The hours that are not in {joined(self.duration)}"
        if self.status:
            owner = "order" if self.order else "machine"
            return f"{start} to the {owner}'s next {self.status.title}"
        if not self.duration:
            return f"The log gives no downtime, and {start} is when each failure came"
        unit = self.unit.removeprefix(WORKING)
        name = self.unit.removesuffix(unit) + _UNIT_NAMES.get(unit, unit)
        in_unit = f" in {name}" if name else ""
        return f"{joined(self.duration)}{in_unit}, from {start}"


def _runs_over(hours: Array, lengths: Lengths, unit: str) -> bool:
    """Whether the hours between two moments add up to clearly more than the lengths beside them."""
    typed = lengths.hours(UNITS[unit]) if unit in UNITS else dotted_hours(lengths)
    both = (hours > 0) & (typed > 0)
    return bool(hours[both].sum() > (1 + FEW) * typed[both].sum())


class Timings:
    """The timings that agree with the roles that the user gave."""

    def __init__(self, table: LogTable, typed: Roles, calendar: Calendar, reading: Reading) -> None:
        self.typed = typed
        self.calendar = calendar
        self.reading = reading
        self.free = unused(table, typed)
        self.occasions = occasions_of(self.free, calendar)
        self.durations = possible_durations(self.free, table)
        if "duration" in typed:
            self.durations = [Duration(typed["duration"], hints.PLAIN)] if typed["duration"] else []
        self.starts = self._starts()
        self.ends = self._ends()

    def _starts(self) -> list[Occasion]:
        date = self.typed.get("date", ())
        down = self.typed.get("down", ())
        if down and down[0].is_clock and not date:
            days = [column for column in self.free if column.content in DATED]
            return [Occasion.of((day, *down), self.calendar) for day in days]
        if down:
            return [Occasion.of((*date, *down), self.calendar)]
        if date:
            clocks = [] if "down" in self.typed else [e for e in self.occasions if not e.dated]
            choices = [date, *((*date, *clock.columns) for clock in clocks)]
            return [Occasion.of(columns, self.calendar) for columns in choices]
        dated = [occasion for occasion in self.occasions if occasion.dated]
        if "down" in self.typed:  # left empty, so that only a column of dates can say when
            return [] if "date" in self.typed else [each for each in dated if not each.timed]
        return dated

    def _ends(self) -> list[Occasion]:
        if "up" in self.typed:
            return [Occasion.of(self.typed["up"], self.calendar)] if self.typed["up"] else []
        blank = [Occasion.of([c], self.calendar) for c in self.free if c.content is Content.NOTHING]
        return self.occasions + [
            occasion for occasion in blank if MOMENT_HINTS[occasion.sense].as_end > 0
        ]

    @staticmethod
    def _gives_way(occasion: Occasion, others: Sequence[Occasion], sense: Sense) -> bool:
        """Whether it is a moment of the order, beside as good a one of the machine itself."""
        return occasion.sense in OF_THE_ORDER and any(
            other.sense is sense and other.timed >= occasion.timed
            for other in others
            if other.filled >= MOST * occasion.filled
        )

    def _start_hint(self, start: Occasion) -> float:
        if self._gives_way(start, self.starts, Sense.STOPPED):
            return hints.UNLIKELY
        return MOMENT_HINTS[start.sense].as_start

    def _end_hint(self, end: Occasion) -> float:
        hint = MOMENT_HINTS[end.sense].as_end
        if "up" in self.typed:
            return hints.PLAIN
        return (
            min(hint, hints.UNLIKELY) if self._gives_way(end, self.ends, Sense.RESTORED) else hint
        )

    def _may_end(self, start: Occasion, end: Occasion, gaps: Array) -> bool:
        if "up" in self.typed:
            return True
        shares_date = len(end.columns) > 1 and end.columns[0] is start.columns[0]
        if end.columns[-1] in start.columns or shares_date or not (end.dated or start.timed):
            return False
        if not (gaps > 0).any():  # all still open, or all ended on their day
            return MOMENT_HINTS[end.sense].as_end > 0 and not (gaps < 0).any()
        return bool(np.sum(gaps > 0) > np.sum(gaps < 0))

    def with_ends(self) -> Iterator[Timing]:
        """Each start with every later moment or date."""
        for start in self.starts:
            for end in self.ends:
                gaps = end.after(start)
                if self._may_end(start, end, gaps):
                    yield Timing(
                        shape=LogShape.MOMENTS,
                        start=start,
                        end=end,
                        hours=gaps / HOUR,
                        proof=Proof.IN_ORDER,
                        start_hint=self._start_hint(start),
                        length_hint=self._end_hint(end),
                    )

    def confirmed(self, timing: Timing) -> Timing:
        """With the duration that equals its end minus its start, if there is one."""
        assert timing.end
        for duration in self.durations if timing.end.timed else ():
            of_other_things = duration.hint == hints.AGAINST or duration.columns[0].says(
                Word.LABOUR
            )
            if of_other_things or not timing.columns.isdisjoint(duration.columns):
                continue
            lengths = duration.columns[0].lengths
            if len(duration.columns) > 1 or not timing.end.dated:
                total = summed([hours_in(column, "") for column in duration.columns])
                plain = len(duration.columns) > 1 or not lengths.bare.any()
                days_off = total % (DAY / HOUR) if not timing.end.dated else total
                lengths = lengths._replace(value=days_off, bare=total < 0) if plain else lengths
            if unit := fitting_unit(lengths, timing.hours):
                is_downtime = duration.hint == hints.PLAIN
                proof = Proof.DOWNTIME_AGREES if is_downtime else Proof.DURATION_AGREES
                if duration.columns[0].says(Word.WORK, Word.WAIT) and not is_downtime:
                    proof = Proof.IN_ORDER  # it shows that these are the repair's own moments
                if is_downtime and _runs_over(timing.hours, lengths, unit):
                    proof = Proof.IN_ORDER  # some ends are mistyped, which the duration is not
                named = not lengths.bare.any() or UNITS.get(unit) == duration.columns[0].unit
                unit = "" if named else unit
                if proof is Proof.DOWNTIME_AGREES and timing.length_hint >= hints.SILENT:
                    timing = replace(timing, length_hint=hints.PLAIN)
                return replace(timing, duration=duration.columns, unit=unit, proof=proof)
        return timing

    def _units(self, duration: Duration, clocked: dict[LogColumn, str]) -> list[str]:
        first = duration.columns[0]
        if self.reading.duration_unit:
            return [self.reading.duration_unit.casefold()]
        if first in clocked:
            units = [clocked[first]]
        elif any(map(is_unit_column, self.free)) or (len(duration.columns) > 1 and first.unit):
            units = [""]
        else:
            units = possible_units(first, self.likeliest_starts()[0].period_h)
        if not self.reading.operating and not self.reading.shift:
            return units
        named = next((name for name, size in UNITS.items() if size == first.unit), "h")
        working = [WORKING + (unit or named) for unit in units]
        if first.says(Word.BUSINESS):
            return working
        return units + working[:1] if self.reading.operating and first not in clocked else units

    def likeliest_starts(self) -> list[Occasion]:
        """Those that are tried with each duration."""
        most = max((start.filled for start in self.starts), default=0)

        def rank(start: Occasion) -> tuple[bool, float, bool]:
            hint = self._start_hint(start) + start.timed * hints.LIKELY
            return start.filled >= MOST * most, hint, start.columns[0].all_known

        return sorted(self.starts, key=rank, reverse=True)[:_STARTS_TRIED]

    def without_end(self, start: Occasion, shape: LogShape, proof: Proof) -> Timing:
        """A timing whose lengths are still to be given."""
        hours = np.full(len(start.day), np.nan)
        hint = self._start_hint(start)
        return Timing(shape=shape, start=start, hours=hours, proof=proof, start_hint=hint)

    def with_durations(self, pairs: Sequence[Timing]) -> Iterator[Timing]:
        """A start with each number or length. `pairs` may show a number's unit."""
        clocked = {pair.duration[0]: pair.unit for pair in pairs if pair.duration}
        for duration in self.durations if self.starts else ():
            if duration.hint == hints.PLAIN:
                proof = Proof.CALLED_DOWNTIME
            elif duration.columns[0].says(Word.LABOUR):
                proof = Proof.BARE_NUMBER
            elif (
                duration.hint > 0
                or duration.columns[0].unit
                or duration.columns[0].content is not Content.NUMBER
            ):
                proof = Proof.CALLED_A_LENGTH
            else:
                proof = Proof.BARE_NUMBER
            starts = [s for s in self.likeliest_starts() if not {*s.columns} & {*duration.columns}]
            for unit in self._units(duration, clocked):
                hours = summed([hours_in(column, unit) for column in duration.columns])
                for start in starts:
                    if start.timed or not unit.startswith(WORKING) or self.reading.duration_unit:
                        yield replace(
                            self.without_end(start, LogShape.LENGTHS, proof),
                            duration=duration.columns,
                            unit=unit,
                            hours=hours,
                            length_hint=duration.hint,
                        )

    def with_hours_available(self) -> Iterator[Timing]:
        """A period with each column of hours available, the largest first."""
        columns = [c for c in self.free if c.content is Content.NUMBER and c.says(Word.AVAILABLE)]
        columns.sort(key=lambda column: -np.nansum(column.lengths.value))
        # Hours down need no guess at the hours of the whole period.
        has_downtime = any(each.hint >= hints.LIKELY for each in self.durations)
        hint = hints.FAINT if has_downtime else hints.PLAIN
        proof = Proof.CALLED_A_LENGTH if has_downtime else Proof.CALLED_DOWNTIME
        for column in self.typed.get("available", columns[:1]):
            for start in sorted(self.likeliest_starts(), key=lambda each: each.timed)[:1]:
                timing = self.without_end(start, LogShape.AVAILABLE, proof)
                yield replace(timing, duration=(column,), length_hint=hint)

    def inner_roles(self, timing: Timing, *, guess: bool) -> Roles:
        """The repair's own start and end. Only with `guess` may a silent header be one of them."""
        if timing.end is None or not timing.start.timed:
            return {}
        whole = timing.hours * HOUR + (0 if timing.end.timed else DAY)
        offsets: dict[Occasion, float] = {}
        for occasion in self.occasions:
            gaps = occasion.after(timing.start)
            inside = share((gaps >= 0) & (gaps <= whole), ~np.isnan(gaps - whole)) >= MOST
            if (
                inside
                and occasion.timed
                and occasion.sure
                and occasion.columns[-1] not in timing.columns
            ):
                offsets[occasion] = float(np.nanmean(gaps))
        inner = sorted(offsets, key=lambda occasion: (len(occasion.columns) < 2, offsets[occasion]))
        silent = [e for e in inner if guess and e.dated and e.sense in (Sense.UNKNOWN, Sense.DATED)]
        began = [
            occasion for occasion in inner if occasion.sense in (Sense.WORK_BEGUN, Sense.BEGUN)
        ]
        ended = [
            occasion
            for occasion in inner
            if MOMENT_HINTS[occasion.sense].as_start == hints.UNLIKELY
        ]
        roles = {"began": began or silent[:1], "ended": ended or silent[1:2]}
        return {role: occasions[0].columns for role, occasions in roles.items() if occasions}
