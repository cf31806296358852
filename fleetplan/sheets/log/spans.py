"""When each row's stop began and ended, from whichever columns the log has."""

from __future__ import annotations

from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.record import DAY, HOUR, MINUTE, moment_text
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import clocks
from fleetplan.sheets.log.columns import FEW, MOST, LogColumn, share
from fleetplan.sheets.log.date_order import date_orders, written_dates
from fleetplan.sheets.log.durations import hours_by_unit_column, hours_in, summed
from fleetplan.sheets.log.layout import Alternative, LogShape, Matter
from fleetplan.sheets.log.lengths import ROUNDING_H
from fleetplan.sheets.log.moments import Calendar, Moments
from fleetplan.sheets.log.reading import WORKING
from fleetplan.sheets.log.roster import (
    NO_DOWNTIME,
    drop_totals_and_titles,
    join_renamed,
    join_spellings,
)
from fleetplan.sheets.log.rows import Ledger, filled_down
from fleetplan.sheets.log.words import Word

TOLERANCE = ROUNDING_H * HOUR  # within which a duration agrees with its clock times

_SECOND = MINUTE / 60
_BY_CALENDAR = Alternative("The calendar day", ("--dated-by", "calendar"))
_BY_SHIFT = Alternative("The day on which its shift began", ("--dated-by", "shift"))


class TypedWindow(NamedTuple):
    """--from and --to as moments; infinite where they are not given."""

    start: float
    end: float


class RowSpans:
    """Moments are on the log's own clock, and NaN where blank. `up` may be infinite."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.roles = {role: columns for role, columns in ledger.layout.roles.items() if columns}
        self.shape = ledger.layout.shape
        self._faults: list[tuple[Array, LogColumn, str]] = []
        self.start_column = self.roles.get("down", self.roles.get("date", ()))[-1]
        ends = [self.roles[role] for role in ("up", "duration", "available") if role in self.roles]
        self.end_column = ends[0][-1] if ends else self.start_column
        start = self._moments("date", "down")
        end = self._moments("up")
        self._untimed = np.isnan(start.clock) & ~start.bad & end.blank
        self.clocked = bool((start.clock > 0).any())
        self.daily = self.shape in (LogShape.LENGTHS, LogShape.AVAILABLE) and not self.clocked
        join_spellings(ledger)
        undated = np.isnan(start.day) & np.isnan(start.clock) & ~(start.bad & ~end.blank)
        timed = self._has_length(end) if ends else ~undated
        drop_totals_and_titles(ledger, timed, undated, start.clock > 0)
        self.hours = self._hours()
        same_day = np.isnan(end.day) | (end.day == start.day)
        self._half_days = clocks.is_twelve_hour_clock(start.clock, end.clock, same_day)
        start = self._on_calendar_days(self._with_dates(start), end)
        self.down = start.day + np.nan_to_num(start.clock)
        join_renamed(ledger, self.down)
        began = self._moments("began")
        ended = self._moments("ended")
        self.began, self.ended, self.up = (self._later(each, start) for each in (began, ended, end))
        self.zone = 0.0
        self._to_one_clock(start, began, ended, end)
        self.hold = np.full(len(self.down), np.nan)
        self.end_dates = np.isfinite(end.day) & ~(end.clock > 0).any()
        self._settle_ends(np.isnan(end.day), end.day == start.day)

    def _has_length(self, end: Moments) -> Array:
        has_length = ~end.blank
        for column in (*self.roles.get("duration", ()), *self.roles.get("available", ())):
            has_length |= column.all_lengths.bad | ~np.isnan(column.all_lengths.value)
        return np.asarray(has_length)

    def _moments(self, *roles: str) -> Moments:
        """The columns of a moment, joined: the last that has a date or a clock time gives it."""
        blank = np.full(len(self.ledger.live), np.nan)
        day, clock, offset, bad = Moments(blank, blank, blank, self.ledger.no_rows())
        role = roles[-1]
        columns = [column for each in roles for column in self.roles.get(each, ())]
        for column in columns:
            part = column.all_moments(self.ledger.layout.calendar)
            if role == "down":
                part = part._replace(bad=part.bad | np.isinf(part.day))
                part = part._replace(day=np.where(part.bad, np.nan, part.day))
            if role in ("down", "up"):
                reason = "is no date or time. Write it like 2025-01-31 06:00."
                self._faults.append((part.bad, column, reason))
            if column.is_clock and role == "down":
                reason = "is blank, but must say when the stop began."
                self._faults.append((part.blank, column, reason))
            day = np.where(np.isnan(part.day), day, part.day)
            clock = np.where(np.isnan(part.clock), clock, part.clock)
            offset = np.where(np.isnan(part.offset), offset, part.offset)
            bad = bad | part.bad
        if len(columns) == 2 and role != "down":
            clock = np.where(np.isnan(day) & (clock == 0), np.nan, clock)  # SAP's blank time
            lacking = np.isfinite(day) & np.isnan(clock)
            if role == "up":
                self._faults.append((lacking, columns[1], "is blank, though its date is given."))
            day = np.where(lacking, np.nan, day)
        return Moments(day, clock, offset, bad)

    def _with_dates(self, start: Moments) -> Moments:
        """Fill dates down, where the log is in order or plainly leaves repeated dates out."""
        ledger = self.ledger
        column = self.roles.get("date", self.roles.get("down", ()))[0]
        unreadable = next(rows for rows, each, _ in self._faults if each is column)
        has_date = ~np.isnan(start.day) | (unreadable & ledger.live)
        missing = ~has_date & ledger.live & (self.daily | ~np.isnan(start.clock))
        steps = np.diff(start.day[~np.isnan(start.day)])
        ordered = min(np.sum(steps > 0), np.sum(steps < 0)) <= FEW * len(steps)
        if missing.any() and (ordered or missing.sum() >= (1 - MOST) * ledger.live.sum()):
            ledger.tell(missing, column, "a blank date was taken to be the one above.", warn=False)
            above = start.day[filled_down(has_date)]
            start = start._replace(day=np.where(missing, above, start.day))
        self._faults.append((np.isnan(start.day), column, "gives no date for the stop. Add it."))
        return start

    def _on_calendar_days(self, start: Moments, end: Moments) -> Moments:
        """Allow for a 12-hour clock, and for a night shift that is dated to the day before."""
        ledger = self.ledger
        if self._half_days:
            ledger.warnings.append(
                "The times are on a 12-hour clock with no AM or PM. A stop was taken to begin "
                "between 06:00 and 18:00, and to end at the next such time."
            )
            afternoon = start.clock < clocks.USUAL_DAY_START
            return start._replace(clock=start.clock + DAY / 2 * afternoon)
        said = ledger.reading.dated_by
        has_own_days = not self.start_column.is_clock or np.isfinite(end.day).any()
        if said == "calendar" or (has_own_days and not said):
            return start
        end_clock = np.where(
            np.isnan(end.clock), start.clock + np.round(self.hours * HOUR), end.clock
        )
        day_start = clocks.shift_day_start(start, end_clock, ledger.machine)
        if not day_start and not said:
            return start
        if not said:
            text = "Which date does a stop after midnight bear?"
            ledger.doubt(Matter.JOINING, text, _BY_SHIFT, _BY_CALENDAR)
        day_start = day_start or clocks.USUAL_DAY_START
        ledger.notes.append(
            f"A stop that began before {moment_text(day_start)[-5:]} is dated to the day before, "
            "when its shift began (--dated-by)."
        )
        return start._replace(day=start.day + DAY * (start.clock < day_start))

    def _later(self, moment: Moments, start: Moments) -> Array:
        """A clock time without a date is the first such time from the start on."""
        day = np.where(np.isnan(moment.day) & ~np.isnan(moment.clock), start.day, moment.day)
        value = day + np.nan_to_num(moment.clock)
        undated = np.isnan(moment.day) | (self._half_days & (moment.day == start.day))
        behind = np.where(undated & (value < self.down), value - self.down, 0)
        turn = DAY / 2 if self._half_days else DAY
        return np.asarray(np.where(behind < 0, self.down + behind % turn, value))

    def _to_one_clock(self, *moments: Moments) -> None:
        """A start goes by the named zone's clock, or else by the commonest offset, so that it
        meets the shifts. Its other moments follow after the time that really passed."""
        times = [self.down, self.began, self.ended, self.up]
        offsets = [np.where(np.isnan(each.day), moments[0].offset, each.offset) for each in moments]
        name = self.ledger.reading.time_zone
        if name:
            zoned = [clocks.zone_offsets(each, ZoneInfo(name)) for each in times]
            offsets = [np.where(np.isnan(o), z, o) for o, z in zip(offsets, zoned, strict=True)]
        zones, counts = np.unique(offsets[0][~np.isnan(offsets[0])], return_counts=True)
        if not len(zones):
            return
        self.zone = float(zones[counts.argmax()])
        target = zoned[0] if name else self.zone
        usual = f"UTC{'-' if self.zone < 0 else '+'}{moment_text(abs(self.zone))[-5:]}"
        clock = f"the local time of {name}" if name else f"{usual}, the log's usual offset"
        self.ledger.notes.append(f"Times are given in {clock}.")
        self.down, self.began, self.ended, self.up = (
            each - np.nan_to_num(offset - target)
            for each, offset in zip(times, offsets, strict=True)
        )

    def _hours(self) -> Array:
        """What the duration's columns add up to."""
        layout = self.ledger.layout
        columns = self.roles.get("duration", ())
        parts = [np.full(len(self.ledger.live), np.nan)]
        for column in columns:
            lengths = column.all_lengths
            if self.shape is LogShape.LENGTHS:
                reason = "is no duration. Write it like 1.5, 90min or 1:30."
                self._faults.append((lengths.bad, column, reason))
                self._faults.append(
                    (lengths.value < 0, column, "is negative, but must be a duration.")
                )
            units = layout.one("unit")
            if units and not layout.reading.duration_unit and not column.unit:
                parts.append(hours_by_unit_column(lengths, units))
            else:
                parts.append(hours_in(column, layout.unit, every_row=True))
            if column.says(Word.BUSINESS) and not clocks.working_week(layout.reading):
                self.ledger.warnings.append(
                    f"'{column.title}' seems to count only working hours. Add --operating."
                )
        unit = layout.reading.duration_unit
        if unit and WORKING not in unit and not any(c.all_lengths.bare.any() for c in columns):
            self.ledger.warnings.append(
                "--duration-unit has no effect: no duration is a bare number."
            )
        return summed(parts)

    def _settle_end_dates(self, by_length: Array) -> None:
        """An end that is only a date lies where a duration puts it, or halfway through the day."""
        rows = self.end_dates & (self.up + DAY > self.down)
        earliest = np.maximum(self.up, self.down)
        latest = self.up + DAY
        told = (by_length > earliest) & (by_length <= latest) & (by_length % DAY != self.down % DAY)
        middle = (earliest + latest) / 2
        if not self.clocked:  # both are dates: two moments of one day lie 8 h apart on average
            middle = np.where(self.up > self.down, self.up, self.down + DAY / 3)
            earliest = np.maximum(self.up - DAY, self.down)
        self.up = np.where(rows, np.where(told, by_length, middle), self.up)
        self.end_dates = rows & ~told
        self.bounds = earliest, latest

    def _settle_ends(self, undated: Array, same_day: Array) -> None:
        """The clock times rule. A duration fills in a blank end, and the days of an undated one."""
        layout = self.ledger.layout
        by_length = self.down + np.round(self.hours * HOUR)
        if layout.unit.startswith(WORKING) and not self.daily:
            week = clocks.working_week(layout.reading)
            by_length = clocks.after_working_hours(week, self.down, self.hours)
        self._settle_end_dates(by_length)
        self._disagree = self.ledger.no_rows()
        if self.shape is LogShape.MOMENTS:
            apart = by_length - np.where(np.isinf(self.up), np.nan, self.up)
            days = np.round(apart / DAY)
            if share(days == 0, same_day & ~np.isnan(days)) >= 0.5:  # a few dates were only copied
                undated = undated | same_day
            longer = undated & (days > 0) & (np.abs(apart - days * DAY) <= HOUR + TOLERANCE)
            self.up = np.where(longer & ~self.end_dates, self.up + days * DAY, self.up)
            # A formula turns a blank end into midnight, which says nothing of the real one.
            midnight = (by_length + _SECOND) % DAY <= 2 * _SECOND
            midnight &= (self.hours > 0) & (self.hours * HOUR < DAY)
            reason = "is blank, and the duration only runs to midnight. Add the end."
            self._faults.append((np.isnan(self.up) & midnight, self.end_column, reason))
            reason = "is before the stop's start. Correct one of the two."
            self._faults.append((self.up < self.down, self.end_column, reason))
            self._disagree = (np.abs(by_length - self.up) > TOLERANCE) & (self.hours != 0)
            self._disagree &= ~self.end_dates
            by_length = np.where(self.hours > 0, by_length, np.nan)
        self.up = np.where(np.isnan(self.up), by_length, self.up)
        if self.shape is LogShape.ORDERS:
            self.up = self.down.copy()
        elif self.shape in (LogShape.STATES, LogShape.STATUSES):
            self.up = self._next_rows()

    def _next_rows(self) -> Array:
        """With a row for each change, a state lasts until its machine's or order's next row."""
        ledger = self.ledger
        owner = ledger.labels("order", "")[0] if self.shape is LogShape.STATUSES else ledger.machine
        rows = np.flatnonzero(ledger.live & ~np.isnan(self.down))
        rows = rows[np.lexsort((self.down[rows], owner[rows]))]
        same = np.diff(owner[rows]) == 0
        up = np.full(len(self.down), np.inf)
        up[rows[:-1][same]] = self.down[rows[1:][same]]
        return up

    def _edge(self, cell: object, field: str) -> float | None:
        """--from or --to as a moment on the log's clock."""
        if cell is None:
            return None
        layout = self.ledger.layout
        orders = date_orders(
            [written_dates([cell])], layout.calendar.order if layout.dates_are_ordered else None
        )
        day, clock, offset, _ = Calendar(orders.best).parts(cell)
        if not np.isfinite(day) or len(orders.possible) > 1:
            example = "Write it like 2025-01-31 or 2025-01-31 06:00."
            raise refuse(f"'{text_of(cell)}' is no clear date. {example}", field)
        return float(day + np.nan_to_num(clock) - np.nan_to_num(offset - self.zone))

    def window(self) -> TypedWindow:
        """As far as --from and --to give it."""
        start = self._edge(self.ledger.reading.start, "from")
        end = self._edge(self.ledger.reading.end, "to")
        if start is not None and end is not None and start >= end:
            raise refuse("The window must end after it starts. Check --from and --to.", "to")
        return TypedWindow(-np.inf if start is None else start, np.inf if end is None else end)

    def set_faults_aside(self, window: TypedWindow) -> None:
        """A faulty row that plainly lies outside the window is only that."""
        ledger = self.ledger
        faulty = np.any([rows for rows, _, _ in self._faults], axis=0)
        outside = (np.fmax(self.down, self.up) < window.start) | (self.down >= window.end)
        ledger.leave_out(faulty & outside, "outside the window")
        ledger.leave_out(faulty & (self.hours == 0) & self._untimed, NO_DOWNTIME)
        for rows, column, reason in self._faults:
            ledger.set_aside(rows, column, reason)
        if "duration" in self.roles:
            what = "the duration disagrees with the clock times, which were used."
            ledger.tell(self._disagree, self.roles["duration"][0], what)
