"""When each row's stop began and ended, from whichever columns the log has."""

from __future__ import annotations

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.record import DAY, HOUR, moment_text
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log.columns import Column
from fleetplan.sheets.log.date_order import date_orders
from fleetplan.sheets.log.durations import hours_of
from fleetplan.sheets.log.events import share
from fleetplan.sheets.log.lengths import Lengths, lengths_of
from fleetplan.sheets.log.moments import Calendar, Moments
from fleetplan.sheets.log.rows import Ledger, filled_down

TOLERANCE = 0.06 * HOUR  # a duration rounded to a tenth of an hour agrees with its clock times


def _offsets(local: Array, zone: ZoneInfo) -> Array:
    """From UTC, for each clock time of the zone."""
    hours, back = np.unique(np.where(np.isfinite(local), local // HOUR, 0), return_inverse=True)
    moments = (dt.datetime(1970, 1, 1) + dt.timedelta(hours=hour) for hour in hours.tolist())
    found = [(zone.utcoffset(moment) or dt.timedelta()).total_seconds() for moment in moments]
    return np.asarray(np.where(np.isfinite(local), 1000 * np.array(found)[back], np.nan))


def _twelve_hours(start: Moments, end: Moments) -> bool:
    """No hour is above 12, and stops that would end before they begin fit in an afternoon."""
    hours = np.concatenate([start.clock, end.clock]) / HOUR
    hours = hours[~np.isnan(hours)]
    same_day = np.isnan(end.day) | (end.day == start.day)
    backwards = same_day & (end.clock < start.clock)
    in_range = len(hours) >= 8 and bool(((hours >= 1) & (hours < 13)).all())
    return in_range and backwards.sum() >= max(2, 0.02 * len(backwards))


class Spans:
    """Moments are in the log's own time zone, and NaN where blank. `up` may be infinite."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.roles = ledger, {r: c for r, c in ledger.layout.roles.items() if c}
        self.faults: list[tuple[Array, Column, str]] = []
        start, end = self._moments("date", "down"), self._moments("up")
        began, ended = self._moments("began"), self._moments("ended")
        self.start_column = self.roles.get("down", self.roles.get("date", ()))[-1]
        ends = [role for role in ("up", "duration", "available") if role in self.roles]
        self.end_column = self.roles[ends[0]][-1] if ends else self.start_column
        self.daily = "up" not in self.roles and not (start.clock > 0).any()
        lengths = [self.numbers(column) for column in self.roles.get("duration", ())]
        given = [*lengths, *(self.numbers(column) for column in self.roles.get("available", ()))]
        timed = ~end.blank | np.any([each.bad | ~np.isnan(each.value) for each in given], axis=0)
        undated = np.isnan(start.day) & np.isnan(start.clock) & ~(start.bad & ~end.blank)
        ledger.drop_furniture(timed | (not ends), undated, start.clock > 0)
        start = self._with_dates(start)
        self.half_days = _twelve_hours(start, end)
        if self.half_days:
            start = start._replace(clock=start.clock + 12 * HOUR * (start.clock < 6 * HOUR))
            ledger.warnings.append(
                "The times are on a 12-hour clock with no AM or PM. A stop was taken to begin "
                "between 06:00 and 18:00, and to end at the next such time."
            )
        self.down = start.day + np.nan_to_num(start.clock)
        self.began, self.ended, self.up = (self._later(each, start) for each in (began, ended, end))
        self._to_one_zone(start, began, ended, end)
        if not ends:
            self.up = self._next_rows()
        self.changes, self.end_dates = not ends, np.isfinite(end.day) & ~(end.clock > 0).any()
        self.hours = self._hours(lengths) if lengths else np.full(len(self.down), np.nan)
        self._settle_ends(np.isnan(end.day), end.day == start.day, bool((start.clock > 0).any()))
        if ledger.reading.duration_unit and not any(each.bare.any() for each in lengths):
            ledger.warnings.append("--duration-unit has no effect: no duration is a bare number.")

    @staticmethod
    def numbers(column: Column) -> Lengths:
        return lengths_of(column.cells, column.separators)

    def _moments(self, *roles: str) -> Moments:
        """The columns of a moment, joined: the last that has a date or a clock time gives it."""
        empty = np.full(len(self.ledger.live), np.nan)
        day, clock, offset, bad = Moments(empty, empty, empty, empty > 0)
        columns = [column for role in roles for column in self.roles.get(role, ())]
        for column in columns:
            part = column.all_moments(self.ledger.layout.calendar)
            if roles[-1] == "down":
                part = part._replace(bad=part.bad | np.isinf(part.day))
                part = part._replace(day=np.where(part.bad, np.nan, part.day))
            if roles[-1] in ("down", "up"):
                unreadable = "is no date or time. Write it like 2025-01-31 06:00."
                self.faults.append((part.bad, column, unreadable))
            if column.is_clock and roles[-1] == "down":
                self.faults.append(
                    (part.blank, column, "is blank, but must say when the stop began.")
                )
            day, clock, offset = (
                np.where(np.isnan(new), old, new)
                for new, old in zip(part[:3], (day, clock, offset), strict=True)
            )
            bad = bad | part.bad
        if len(columns) == 2 and roles[-1] != "down":
            clock = np.where(np.isnan(day) & (clock == 0), np.nan, clock)  # SAP's blank time
            lacking = np.isfinite(day) & np.isnan(clock)
            if roles[-1] == "up":
                self.faults.append((lacking, columns[1], "is blank, though its date is given."))
            day = np.where(lacking, np.nan, day)
        return Moments(day, clock, offset, bad)

    def _with_dates(self, start: Moments) -> Moments:
        """Fill dates down, where the log is in order or plainly leaves repeated dates out."""
        ledger, column = self.ledger, self.roles.get("date", self.roles.get("down", ()))[0]
        unreadable = next(rows for rows, each, _ in self.faults if each is column)
        given = ~np.isnan(start.day) | (unreadable & ledger.live)
        missing = ~given & ledger.live & (self.daily | ~np.isnan(start.clock))
        steps = np.diff(start.day[~np.isnan(start.day)])
        ordered = min(np.sum(steps > 0), np.sum(steps < 0)) <= 0.05 * len(steps)
        if missing.any() and (ordered or missing.sum() >= 0.2 * ledger.live.sum()):
            ledger.tell(missing, column, "a blank date was taken to be the one above.", warn=False)
            start = start._replace(day=np.where(missing, start.day[filled_down(given)], start.day))
        self.faults.append((np.isnan(start.day), column, "gives no date for the stop. Add it."))
        return start

    def _later(self, moment: Moments, start: Moments) -> Array:
        """A clock time without a date is the first such time from the start on."""
        day = np.where(np.isnan(moment.day) & ~np.isnan(moment.clock), start.day, moment.day)
        value = day + np.nan_to_num(moment.clock)
        undated = np.isnan(moment.day) | (self.half_days & (moment.day == start.day))
        behind = np.where(undated & (value < self.down), value - self.down, 0)
        turn = DAY / 2 if self.half_days else DAY
        return np.asarray(np.where(behind < 0, self.down + behind % turn, value))

    def _to_one_zone(self, *moments: Moments) -> None:
        """Times with an offset, or in the zone that was named, go to the commonest offset."""
        times, name = [self.down, self.began, self.ended, self.up], self.ledger.reading.time_zone
        offsets = [np.where(np.isnan(m.day), moments[0].offset, m.offset) for m in moments]
        if name:
            named = (_offsets(each, ZoneInfo(name)) for each in times)
            offsets = [np.where(np.isnan(o), n, o) for o, n in zip(offsets, named, strict=True)]
        zones, counts = np.unique(np.concatenate(offsets), return_counts=True)
        zones, counts = zones[~np.isnan(zones)], counts[~np.isnan(zones)]
        self.zone = float(zones[counts.argmax()]) if len(zones) else 0.0
        if len(zones):
            shown = f"UTC{'-' if self.zone < 0 else '+'}{moment_text(abs(self.zone))[-5:]}"
            self.ledger.notes.append(f"Times are given in {shown}, the log's usual offset.")
        self.down, self.began, self.ended, self.up = (
            each - np.nan_to_num(offset - self.zone)
            for each, offset in zip(times, offsets, strict=True)
        )

    def _next_rows(self) -> Array:
        """With a row for each change, a state lasts until the machine's next row."""
        rows = np.flatnonzero(self.ledger.live & ~np.isnan(self.down))
        rows = rows[np.lexsort((self.down[rows], self.ledger.machine[rows]))]
        up, same = np.full(len(self.down), np.inf), np.diff(self.ledger.machine[rows]) == 0
        up[rows[:-1][same]] = self.down[rows[1:][same]]
        return up

    def _hours(self, lengths: list[Lengths]) -> Array:
        parts, needed = [], np.full(len(self.up), "up" not in self.roles)
        up = np.where(np.isinf(self.up), np.nan, self.up)
        for column, each in zip(self.roles["duration"], lengths, strict=True):
            unreadable = "is no duration. Write it like 1.5, 90min or 1:30."
            self.faults.append((each.bad & needed, column, unreadable))
            self.faults.append(
                ((each.value < 0) & needed, column, "is negative, but must be a duration.")
            )
            parts.append(hours_of(self.ledger, column, each, self.down, up, self.daily))
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def _settle_end_dates(self, by_length: Array, clocked: bool) -> None:
        """An end that is only a date lies where a duration puts it, or halfway through the day."""
        rows = self.end_dates & (self.up + DAY > self.down)
        earliest, latest = np.maximum(self.up, self.down), self.up + DAY
        told = (by_length > earliest) & (by_length <= latest) & (by_length % DAY != self.down % DAY)
        middle = (earliest + latest) / 2
        if not clocked:  # both are dates: two moments of one day lie 8 h apart on average
            middle = np.where(self.up > self.down, self.up, self.down + DAY / 3)
            earliest = np.maximum(self.up - DAY, self.down)
        self.up = np.where(rows, np.where(told, by_length, middle), self.up)
        self.end_dates, self.bounds = rows & ~told, (earliest, latest)

    def _settle_ends(self, undated: Array, same_day: Array, clocked: bool) -> None:
        """The clock times rule. A duration fills in a blank end, and the days of an undated one."""
        by_length = self.down + np.round(self.hours * HOUR)
        self._settle_end_dates(by_length, clocked)
        self.disagree = np.zeros(len(self.down), dtype=bool)
        if "up" in self.roles:
            apart = by_length - np.where(np.isinf(self.up), np.nan, self.up)
            days = np.round(apart / DAY)
            if share(days == 0, same_day & ~np.isnan(days)) >= 0.5:  # a few dates were only copied
                undated = undated | same_day
            longer = undated & (days > 0) & (np.abs(apart - days * DAY) <= HOUR + TOLERANCE)
            self.up = np.where(longer & ~self.end_dates, self.up + days * DAY, self.up)
            # A formula turns a blank end into midnight, which says nothing of the real one.
            midnight = ((by_length + 1000) % DAY <= 2000) & (self.hours > 0) & (self.hours < 24)
            reason = "is blank, and the duration only runs to midnight. Add the end."
            self.faults.append((np.isnan(self.up) & midnight, self.end_column, reason))
            reason = "is before the stop's start. Correct one of the two."
            self.faults.append((self.up < self.down, self.end_column, reason))
            self.disagree = (np.abs(by_length - self.up) > TOLERANCE) & (self.hours != 0)
            self.disagree &= ~self.end_dates
            by_length = np.where(self.hours > 0, by_length, np.nan)
        self.up = np.where(np.isnan(self.up), by_length, self.up)

    def edge(self, cell: object, field: str) -> float | None:
        """--from or --to as a moment in the log's time zone."""
        if cell is None:
            return None
        reading, order = self.ledger.reading, self.ledger.layout.calendar.order
        said = reading.day_first or reading.month_first or reading.year_first
        said = said or any(note.startswith("Dates such as") for note in self.ledger.notes)
        orders = date_orders([[cell]], order if said else None)
        day, clock, offset, _ = Calendar(orders.best).parts(cell)
        if not np.isfinite(day) or len(orders.possible) > 1:
            example = "Write it like 2025-01-31 or 2025-01-31 06:00."
            raise refuse(f"'{text_of(cell)}' is no clear date. {example}", field)
        local = day + np.nan_to_num(clock)
        return float(local - np.nan_to_num(offset - self.zone))

    def window(self) -> tuple[float | None, float | None]:
        reading = self.ledger.reading
        start, end = self.edge(reading.start, "from"), self.edge(reading.end, "to")
        if start is not None and end is not None and start >= end:
            raise refuse("The window must end after it starts. Check --from and --to.", "to")
        return start, end

    def set_faults_aside(self, start: float | None, end: float | None) -> None:
        """A faulty row that plainly lies outside the window is only that."""
        ledger, faulty = self.ledger, np.any([rows for rows, _, _ in self.faults], axis=0)
        before = np.fmax(self.down, self.up) < (-np.inf if start is None else start)
        after = self.down >= (np.inf if end is None else end)
        ledger.leave_out(faulty & (before | after), "outside the window")
        for rows, column, reason in self.faults:
            ledger.set_aside(rows, column, reason)
        if "duration" in self.roles:
            what = "the duration disagrees with the clock times, which were used."
            ledger.tell(self.disagree, self.roles["duration"][0], what)
