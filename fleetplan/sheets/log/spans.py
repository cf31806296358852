"""When each row's stop began and ended, from whichever columns the log has."""

from __future__ import annotations

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.record import DAY, HOUR, moment_text
from fleetplan.model.results import Array
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import words
from fleetplan.sheets.log.clocks import is_clock
from fleetplan.sheets.log.lengths import Lengths, lengths_of
from fleetplan.sheets.log.moments import Moments
from fleetplan.sheets.log.rows import Ledger, filled_down
from fleetplan.sheets.log.table import Column

_UNITS = {"hours": 1.0, "minutes": 1 / 60, "days": 24.0, "seconds": 1 / 3600}
_TOLERANCE = (
    0.06 * HOUR
)  # a duration rounded to a tenth of an hour still agrees with its clock times


class Spans:
    """`down`, `began` and `up` in the log's own time zone; `up` is NaN where it is blank."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self.roles = ledger, ledger.layout.roles
        self.faults: list[tuple[Array, Column, str]] = []
        start, began, end = (
            self._moments("date", "down"),
            self._moments("began"),
            self._moments("up"),
        )
        self.start_column = self.roles.get("down", self.roles.get("date", ()))[-1]
        self.end_column = self.roles.get("up", self.roles.get("duration", ()))[-1]
        self.daily = "up" not in self.roles and not (start.clock > 0).any()
        separators = ledger.table.grid.separators
        lengths = [
            lengths_of(column.cells, separators) for column in self.roles.get("duration", ())
        ]
        timed = ~end.blank | np.any(
            [each.bad | (each.value == each.value) for each in lengths], axis=0
        )
        ledger.drop_furniture(timed, np.isnan(start.day) & np.isnan(start.clock), start.clock > 0)
        start = self._with_dates(start)
        ledger.apply_filters()
        self.zone = self._zone(start, began, end)
        self.down = start.day + np.nan_to_num(start.clock) - np.nan_to_num(start.offset - self.zone)
        self.began, self.up = self._later(began, start), self._later(end, start)
        self.hours = self._hours(lengths) if lengths else np.full(len(self.down), np.nan)
        self._settle_ends(np.isnan(end.day))
        if ledger.reading.duration_unit and not any(each.bare.any() for each in lengths):
            ledger.warnings.append("--duration-unit has no effect: no duration is a bare number.")

    def _moments(self, *roles: str) -> Moments:
        """The columns of a moment, joined: the last that has a date or a clock time gives it."""
        empty = np.full(len(self.ledger.live), np.nan)
        day, clock, offset, bad = Moments(empty, empty, empty, empty > 0)
        columns = [column for role in roles for column in self.roles.get(role, ())]
        for column in columns:
            part = self.ledger.layout.calendar.column(column.cells, is_clock(column))
            self.faults.append(
                (part.bad, column, "is no date or time. Write it like 2025-01-31 06:00.")
            )
            if is_clock(column) and roles[-1] == "down":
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
            self.faults.append(
                ((day == day) & np.isnan(clock), columns[1], "is blank, though its date is given.")
            )
        return Moments(day, clock, offset, bad)

    def _with_dates(self, start: Moments) -> Moments:
        """Fill dates down, where the log is in order or plainly leaves repeated dates out."""
        ledger, column = self.ledger, self.roles.get("date", self.roles.get("down", ()))[0]
        unreadable = next(rows for rows, each, _ in self.faults if each is column)
        given = (start.day == start.day) | (unreadable & ledger.live)
        missing = ~given & ledger.live & (self.daily | (start.clock == start.clock))
        steps = np.diff(start.day[start.day == start.day])
        ordered = min(np.sum(steps > 0), np.sum(steps < 0)) <= 0.05 * len(steps)
        if missing.any() and (ordered or missing.sum() >= 0.2 * ledger.live.sum()):
            ledger.tell(missing, column, "a blank date was taken to be the one above.", warn=False)
            start = start._replace(day=np.where(missing, start.day[filled_down(given)], start.day))
        self.faults.append((np.isnan(start.day), column, "gives no date for the stop. Add it."))
        return start

    def _zone(self, *moments: Moments) -> float:
        offsets = np.concatenate([each.offset for each in moments])
        zones, counts = np.unique(offsets[offsets == offsets], return_counts=True)
        if not len(zones):
            return 0.0
        zone = float(zones[counts.argmax()])
        name = f"UTC{'-' if zone < 0 else '+'}{moment_text(abs(zone))[-5:]}"
        self.ledger.notes.append(
            f"Times are in {name}, the log's usual offset; so is any time without one."
        )
        return zone

    def _later(self, moment: Moments, start: Moments) -> Array:
        """A clock time without a date is the first such time from the start on."""
        day = np.where(np.isnan(moment.day) & ~np.isnan(moment.clock), start.day, moment.day)
        offset = np.where(
            np.isnan(moment.offset) & np.isnan(moment.day), start.offset, moment.offset
        )
        value = day + np.nan_to_num(moment.clock) - np.nan_to_num(offset - self.zone)
        behind = np.isnan(moment.day) & (value < self.down)
        return np.asarray(np.where(behind, self.down + (value - self.down) % DAY, value))

    def _looks_like_minutes(self, values: Array) -> bool:
        """As hours, the stops would run into each other; or they are all like 15, 30 and 45."""
        rows = np.flatnonzero(self.ledger.live & (values > 0) & (self.down == self.down))
        rows = rows[np.lexsort((self.down[rows], self.ledger.machine[rows]))]
        gaps, own = np.diff(self.down[rows]) / HOUR, values[rows]
        pairs = (np.diff(self.ledger.machine[rows]) == 0) & (gaps > 0)
        room = np.maximum(gaps[pairs], 24 * self.daily)
        as_hours, as_minutes = (np.sum(own[:-1][pairs] * unit > room + 0.1) for unit in (1, 1 / 60))
        crowded = as_hours >= max(3, 0.15 * pairs.sum(), 3 * as_minutes)
        whole = len(own) >= 20 and (own % 1 == 0).all() and np.median(own) >= 20
        return bool(crowded or (whole and (self.daily or np.mean(own % 5 == 0) > 0.7)))

    def _unit(self, column: Column, lengths: Lengths) -> float | Array:
        ledger, said = self.ledger, self.ledger.reading.duration_unit
        if said:
            return TIME_UNITS[said.casefold()]
        if (unit := words.unit_in(column.title)) or not (lengths.bare & ledger.live).any():
            return unit or 1.0
        if "unit" in self.roles:
            return np.array(
                [TIME_UNITS.get(text_of(c).casefold(), 1.0) for c in self.roles["unit"][0].cells]
            )
        clocked = (self.up - self.down) / HOUR
        both = lengths.bare & (lengths.value > 0) & (clocked > 0)
        if both.any():
            ratio = np.median(clocked[both] / lengths.value[both])
            name = min(_UNITS, key=lambda each: abs(np.log(ratio / _UNITS[each])))
            ledger.notes.append(f"'{column.title}' is in {name}, to judge by the clock times.")
            return _UNITS[name]
        if self._looks_like_minutes(np.where(lengths.bare, lengths.value, np.nan)):
            raise refuse(
                f"'{column.title}' names no unit, and its numbers look too large for hours. "
                "Give --duration-unit min, or --duration-unit h.",
                place=ledger.table.grid.label,
            )
        ledger.warnings.append(
            f"'{column.title}' names no unit, so it was read as hours (--duration-unit)."
        )
        return 1.0

    def _hours(self, lengths: list[Lengths]) -> Array:
        parts = []
        for column, each in zip(self.roles["duration"], lengths, strict=True):
            needed = np.isnan(self.up)
            self.faults.append(
                (each.bad & needed, column, "is no duration. Write it like 1.5, 90min or 1:30.")
            )
            self.faults.append(
                ((each.value < 0) & needed, column, "is negative, but must be a duration.")
            )
            parts.append(each.hours(self._unit(column, each)))
        return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))

    def _settle_ends(self, undated: Array) -> None:
        """The clock times rule. A duration fills in a blank end, and the days of an undated one."""
        by_length = self.down + np.round(self.hours * HOUR)
        if "up" in self.roles:
            days = np.round((by_length - self.up) / DAY)
            longer = (
                undated
                & (days > 0)
                & (np.abs(by_length - self.up - days * DAY) <= HOUR + _TOLERANCE)
            )
            self.up = np.where(longer, self.up + days * DAY, self.up)
            # A formula turns a blank end into midnight, which says nothing of the real one.
            artefact = (
                np.isnan(self.up)
                & (self.hours > 0)
                & ((by_length + 1000) % DAY <= 2000)
                & (self.hours < 24)
            )
            self.faults.append(
                (
                    artefact,
                    self.end_column,
                    "is blank, and the duration only runs to midnight. Add the end.",
                )
            )
            self.faults.append(
                (
                    self.up < self.down,
                    self.end_column,
                    "is before the stop's start. Correct one of the two.",
                )
            )
            self.disagree = (np.abs(by_length - self.up) > _TOLERANCE) & (self.hours != 0)
            by_length = np.where(self.hours > 0, by_length, np.nan)
        else:
            self.disagree = np.zeros(len(self.down), dtype=bool)
        self.up = np.where(np.isnan(self.up), by_length, self.up)

    def edge(self, cell: object, field: str) -> float | None:
        """--from or --to as a moment in the log's time zone."""
        if cell is None:
            return None
        calendar = self.ledger.layout.calendar
        day, clock, offset, _ = calendar.parts(cell)
        if calendar.slashes_day_first is None:
            other = calendar._replace(slashes_day_first=False).parts(cell)[0]
            day = np.nan if abs(other - day) > 0 else day
        if np.isnan(day):
            raise refuse(
                f"'{text_of(cell)}' is no clear date. Write it like 2025-01-31 or 2025-01-31 "
                "06:00.",
                field,
            )
        return float(day + np.nan_to_num(clock) - np.nan_to_num(offset - self.zone))

    def window(self) -> tuple[float | None, float | None]:
        start, end = (
            self.edge(self.ledger.reading.start, "from"),
            self.edge(self.ledger.reading.end, "to"),
        )
        if start is not None and end is not None and start >= end:
            raise refuse("The window must end after it starts. Check --from and --to.", "to")
        return start, end

    def set_faults_aside(self, start: float | None, end: float | None) -> None:
        """A faulty row that plainly lies outside the window is only that."""
        ledger, faulty = self.ledger, np.any([rows for rows, _, _ in self.faults], axis=0)
        before = np.fmax(self.down, self.up) < (-np.inf if start is None else start)
        ledger.leave_out(
            faulty & (before | (self.down >= (np.inf if end is None else end))),
            "outside the window",
        )
        for rows, column, reason in self.faults:
            ledger.set_aside(rows, column, reason)
        if "duration" in self.roles:
            what = "the duration disagrees with the clock times, which were used."
            ledger.tell(self.disagree, self.roles["duration"][0], what)
