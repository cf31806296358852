"""Cells to dates and clock times, in milliseconds since 1970 and since midnight."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from math import nan
from typing import NamedTuple

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.numerals import tidy
from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import Cell, elapsed_hours

Parts = tuple[float, float, float, bool]
BLANK: Parts = nan, nan, nan, False
BAD: Parts = nan, nan, nan, True

_MONTH_STEMS = (
    "jan ene січ янв jän", "feb fev лют фев", "mar mär mrz бер мар", "apr abr кві апр",
    "may mai тра май мая", "jun чер июн", "jul лип июл", "aug ago сер авг", "sep set вер сен",
    "oct okt out жов окт", "nov лис ноя", "dec dez dic гру дек",
)  # fmt: skip
_MONTHS = {stem: i + 1 for i, stems in enumerate(_MONTH_STEMS) for stem in stems.split()}
_NOTHING = re.compile(r"[-?#]*|n/?a|na[nt]|null|none|open|ongoing|still down|0+[./-]0+[./-]0+|0{8}")
_CLOCK = re.compile(
    r"(?:(?<![\d.:/])|(?<=\d{4}:))(\d{1,3})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?"
    r"(?:([ap])\.? ?m\.?|uhr|hs?)? ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?$"
)
_DOTTED_CLOCK = re.compile(r"(^|(?<=\d{2}) )(\d\d?)\.([0-5]\d)(?:\.([0-5]\d))?( ?[ap]m)?$")
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d?)(?!\d)")
_WEEKDAY = re.compile(r"^[^\W\d]{2,}\.?,? (?=\d+[./-]|\d+ [^\W\d]|[^\W\d])")
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Moments(NamedTuple):
    """A column. What a cell does not give is NaN; `clock` may pass 24:00."""

    day: Array
    clock: Array
    offset: Array
    bad: Array

    @property
    def blank(self) -> Array:
        return np.asarray(np.isnan(self.day) & np.isnan(self.clock) & ~self.bad)


def _day(year: int, month: int, day: int) -> float:
    year += 0 if year >= 100 else 2000 if year < 70 else 1900
    if not 1905 <= year <= 2500:
        raise ValueError
    return (dt.date(year, month, day).toordinal() - _EPOCH) * DAY


class Calendar(NamedTuple):
    """How a file writes dates. Unless `day_first` is set, dotted dates are day first."""

    day_first: bool | None = None
    slashes_day_first: bool | None = None
    epoch_1904: bool = False

    def _date(self, text: str) -> float:
        if found := _NUMERIC_DATE.fullmatch(text.rstrip(".")):
            a, b, c = int(found[1]), int(found[3]), int(found[4])
            if len(found[1]) == 4:
                return _day(a, b, c)
            first = self.day_first
            first = (found[2] == "." or self.slashes_day_first) if first is None else first
            return _day(c, b, a) if first or (first is None and b <= 12) else _day(c, a, b)
        if re.fullmatch(r"\d{8}", text):
            return _day(int(text[:4]), int(text[4:6]), int(text[6:]))
        numbers = re.findall(r"\d+", text)
        months = [_MONTHS[w[:3]] for w in re.findall(r"[^\W\d]+", text) if w[:3] in _MONTHS]
        if re.fullmatch(r"\d{4} ?[년年] ?\d+ ?[월月] ?\d+ ?[일日]", text):
            return _day(*map(int, numbers))
        if len(numbers) != 2 or len(months) != 1 or len(text) > 30:
            raise ValueError
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _day(int(year), months[0], int(day))

    def _number(self, value: float, clock_only: bool) -> Parts:
        if 0 <= value < 2 and not (clock_only and value == 1):
            return nan, round(value * 86_400) * 1000.0, nan, False
        if clock_only and value == int(value) and 0 < value <= 240_000:
            digits = f"{int(value):02}0000" if value <= 24 else f"{int(value):04}00"
            digits = digits if value <= 2400 else f"{int(value):06}"
            return self._text(f"{digits[:2]}:{digits[2:4]}:{digits[4:]}", False)
        if 15_000 <= value < 80_000:  # a spreadsheet's serial number
            moment = round((value - (24_107 if self.epoch_1904 else 25_569)) * 86_400) * 1000.0
        elif 19_500_101 <= value < 22_000_000 and value == int(value):
            return self._date(str(int(value))), nan, nan, False
        elif 5e8 <= value < 4e9 or 5e11 <= value < 4e12:  # Unix time
            moment = float(round(value * 1000 if value < 4e9 else value))
        else:
            return BAD
        return moment - moment % DAY, moment % DAY or nan, nan, False

    def _text(self, text: str, clock_only: bool) -> Parts:
        text = tidy(text).casefold()
        if _NOTHING.fullmatch(text):
            return BLANK
        if clock_only and (digits := re.fullmatch(r"(\d\d)(\d\d)(\d\d)?", text)):
            text = ":".join(filter(None, digits.groups()))
        if clock_only or " " in text:
            text = _DOTTED_CLOCK.sub(
                lambda m: f"{m[1]}{m[2]}:{m[3]}:{m[4] or '00'}{m[5] or ''}", text
            )
        if re.fullmatch(r"\d+([.,]\d+)?", text):
            return self._number(float(text.replace(",", ".")), clock_only)
        text = re.sub(r"(?<![\d:])(\d\d?)( ?[ap]m)$", r"\1:00\2", text)
        clock = offset = nan
        if found := _CLOCK.search(text):
            hour, minute, second, half, zone, sign, hours, minutes = found.groups()
            hour = int(hour) % 12 + 12 * (half == "p") if half and int(hour) <= 12 else int(hour)
            seconds = hour * 3600 + int(minute) * 60 + float((second or "0").replace(",", "."))
            clock, text = round(seconds * 1000), text[: found.start()].rstrip(" ,:")
            if sign or zone:
                offset = (int(hours or 0) + int(minutes or 0) / 60) * (
                    -HOUR if sign == "-" else HOUR
                )
        text = _WEEKDAY.sub("", re.sub(r"(?<=\d)t$", "", text))
        if re.fullmatch(r"1899-12-3[01]|3[01][./]12[./]1899|12/3[01]/1899", text):
            text = ""  # how exports write a time that has no date
        if late := re.fullmatch(r"1900-01-(\d\d)|(\d\d?)[./]0?1[./]1900", text):
            return nan, int(late[1] or late[2]) * DAY + (clock if found else 0), nan, False
        return self._date(text) if text else nan, clock, offset, False

    def parts(self, cell: Cell, clock_only: bool = False) -> Parts:
        """Day, clock time, offset from UTC, and whether the cell is unreadable."""
        try:
            if isinstance(cell, str):
                if not (len(cell) >= 16 and cell[4] == cell[7] == "-" and cell[13] == ":"):
                    return self._text(cell, clock_only)
                try:
                    cell = dt.datetime.fromisoformat(cell)
                except ValueError:
                    return self._text(cell, clock_only)
            if isinstance(cell, dt.datetime) and cell.year > 1904:
                seconds = cell.hour * 3600 + cell.minute * 60 + cell.second
                zone = cell.utcoffset()
                offset = nan if zone is None else zone.total_seconds() * 1000
                clock = seconds * 1000.0 + round(cell.microsecond / 1000)
                return (cell.toordinal() - _EPOCH) * DAY, clock, offset, False
            if (hours := elapsed_hours(cell)) is not None:
                days = 0 if not isinstance(cell, dt.date) or cell.year > 1899 else hours // 24
                return (nan, float(round((hours - 24 * days) * HOUR)), nan, hours < 0 and not days)
            if isinstance(cell, dt.date):
                return _day(cell.year, cell.month, cell.day), nan, nan, False
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                return self._number(cell, clock_only)
        except (ValueError, OverflowError):
            pass
        return BAD

    def column(self, cells: Sequence[Cell], clock_only: bool = False) -> Moments:
        known = {cell: self.parts(cell, clock_only) for cell in set(cells)}
        day, clock, offset, bad = np.array([known[c] for c in cells], float).reshape(-1, 4).T
        return Moments(day, clock, offset, bad > 0)


def decided(calendar: Calendar, cells: Iterable[Cell], place: str) -> Calendar:
    """The calendar with day or month first settled, once for the file, by a number above 12."""
    votes, open_date = {True: 0, False: 0}, None
    for text in {c for c in cells if isinstance(c, str) and c[4:5] != "-" and c[2:3] != "."}:
        found = _NUMERIC_DATE.search(text)
        if found and found[2] != "." and len(found[1]) <= 2 and found[4] not in ("1899", "1900"):
            a, b = int(found[1]), int(found[3])
            if min(a, b) <= 12 < max(a, b) <= 31:
                votes[a > b] += 1
            elif a != b and 0 < min(a, b) <= max(a, b) <= 12:
                open_date = min(open_date or found[0], found[0])
    if calendar.day_first is not None or not (open_date or any(votes.values())):
        return calendar
    if min(votes.values()) * 10 >= max(votes.values()):
        why = f"no date tells which '{open_date}' is"
        why = "some dates have the day first and others the month" if votes[True] else why
        raise refuse(f"Day or month first: {why}. Give --day-first or --month-first.", place=place)
    return calendar._replace(slashes_day_first=votes[True] > votes[False])
