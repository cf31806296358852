"""Cells to dates and clock times, in milliseconds since 1970 and since midnight."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from math import inf, nan
from typing import NamedTuple

import numpy as np

from fleetplan.model.numerals import tidy
from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import Cell, elapsed_hours, text_of

Parts = tuple[float, float, float, bool]
BLANK: Parts = nan, nan, nan, False
BAD: Parts = nan, nan, nan, True
FIRST_YEAR = 1905  # an earlier date is how a spreadsheet stores a time from 24:00 on
NOT_YET_YEAR = 2079  # the last of SQL Server's short dates; it and later ones mean "not yet"

_MONTH_STEMS = (
    "jan ene січ янв jän oca gen styc",
    "feb fev лют фев fév şub lute",
    "mar mär mrz бер мар mrt maar",
    "apr abr кві апр avr nis kwie",
    "may mai тра май мая mei mag maj",
    "jun чер июн juin haz giu czer",
    "jul лип июл juil tem lug lipc",
    "aug ago сер авг aoû ağu agu sier",
    "sep set вер сен eyl wrze",
    "oct okt out жов окт eki ott paź",
    "nov лис ноя kas list",
    "dec dez dic гру дек déc ara des grud",
)
_MONTHS = {stem: i + 1 for i, stems in enumerate(_MONTH_STEMS) for stem in stems.split()}
_NOTHING = re.compile(r"[-?#]*|n/?a|na[nt]|null|none|open|ongoing|still down|0+[./-]0+[./-]0+|0{8}")
_CLOCK = re.compile(
    r"(?:(?<![\d.:/])|(?<=\d{4}:))(\d{1,3})[:h]([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?"
    r"(?:([ap])\.? ?m\.?|uhr|hs?)? ?(z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?$"
)
_DOTTED_CLOCK = re.compile(
    r"(^|(?<=\d{2}) )(\d\d?)\.([0-5]\d)(?:\.([0-5]\d)(?:[.,]\d+)?)?( ?[ap]m)?$"
)
NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([./-]) ?(\d\d?) ?\2 ?(\d{4}|\d\d?)(?!\d)")
_WEEKDAY = re.compile(r"^[^\W\d]{2,}\.?,? (?=\d+[./-]|\d+ [^\W\d]|[^\W\d])")
_SPELT_CLOCK = re.compile(r"(\d\d?) ?[時时点시] ?(\d\d?) ?[分분](?: ?(\d\d?) ?[秒초])?$")
_HALF_DAY = re.compile(r"(오전|오후|上午|下午|午前|午後) ?([\d:]+)$")
_RESPELT = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r" ?\(\D+\)", ""),  # a weekday, or the name of a time zone
        (r"^(\d{8})t(\d\d)(\d\d)(\d\d)", r"\1 \2:\3:\4"),
        (r"^(\d{4}-\d\d-\d\d)[-_](?=\d\d[.:])", r"\1 "),
        (r"^(\d+[./-]\d+[./-]\d+\.?),? (?:[-@/]|[a-zà]{1,4}\.?) (?=\d)", r"\1 "),  # at, um, klo
        (r"^(\d+[./-]\d+[./-]\d+) ([0-2]\d)([0-5]\d)(?: ?h(?:rs?)?)?$", r"\1 \2:\3"),
        (r"(:\d\d(?: ?[ap]m)?) (?!gmt)(?:[a-z]{2,3}t|msk|wib)\b(?= \d{4}$|$)", r"\1"),  # est
        (r"^(.*?)(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (\d{4}|\d+[./-]\d+[./-]\d+)$", r"\1\3 \2"),
    )
]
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


def _full_year(year: int) -> int:
    """Two digits are this century's or the last; 114 is a year in Taiwan, and 2568 in Thailand."""
    if year < 100:
        return year + (2000 if year < 70 else 1900)
    if year < 150:
        return year + 1911
    return year - 543 if 2500 <= year <= 2620 else year


def calendar_day(year: int, month: int, day: int) -> dt.date | None:
    """None if there is no such day. The year may have two digits, or be of another era."""
    try:
        return dt.date(_full_year(year), month, day)
    except ValueError:
        return None


def _day(year: int, month: int, day: int) -> float:
    """A year such as 2099 or 9999 stands for "not yet", and is infinitely far."""
    date = calendar_day(year, month, day)
    if date is None or date.year < FIRST_YEAR:
        raise ValueError
    return inf if date.year >= NOT_YET_YEAR else (date.toordinal() - _EPOCH) * DAY


def numeric_day(first: int, second: int, third: int, order: str) -> float:
    """The day that three numbers give, in an order such as `dmy`."""
    parts = dict(zip(order, (first, second, third), strict=True))
    return _day(parts["y"], parts["m"], parts["d"])


def month_named(text: str) -> int:
    """1 for `Jan` or `enero`; 0 for anything else."""
    word = text.casefold().rstrip(".")
    if not word.isalpha() or len(word) > 10:
        return 0
    return _MONTHS.get(word[:4]) or _MONTHS.get(word[:3], 0)


def _clock_last(text: str) -> str:
    """A moment in any usual spelling, as its date and then a clock time with colons."""
    for pattern, plain in _RESPELT:
        text = pattern.sub(plain, text)
    return text


def _with_leading_zeros(cells: set[Cell]) -> dict[Cell, str]:
    """Among clock times such as 1430, 15 is a quarter past midnight."""
    whole = {cell: int(text_of(cell)) for cell in cells if re.fullmatch(r"\d{1,6}", text_of(cell))}
    numbers = np.array([*whole.values()])
    if np.sum(numbers >= 100) <= len(numbers) / 2:
        return {}
    width = 6 if np.mean(numbers > 2400) > 0.5 else 4
    return {cell: f"{number:0{width}}" for cell, number in whole.items()}


class Calendar(NamedTuple):
    """How a file writes dates. `swapped` turns day and month of the dates stored as such."""

    order: str = ""
    epoch_1904: bool = False
    swapped: bool = False

    def _date(self, text: str) -> float:
        if found := NUMERIC_DATE.fullmatch(text.rstrip(".")):
            a = int(found[1])
            b = int(found[3])
            c = int(found[4])
            order = "ymd" if len(found[1]) > 2 else self.order or ("dmy" if b <= 12 else "mdy")
            return numeric_day(a, b, c, order)
        if re.fullmatch(r"\d{8}", text):
            return _day(int(text[:4]), int(text[4:6]), int(text[6:]))
        if month := re.fullmatch(r"(\d{4})[-/](\d\d)|(\d\d?)/(\d{4})", text):
            return _day(int(month[1] or month[4]), int(month[2] or month[3]), 1)
        if week := re.fullmatch(r"(\d{4})-?w(\d\d?)", text):
            return _day(*dt.date.fromisocalendar(int(week[1]), int(week[2]), 1).timetuple()[:3])
        numbers = re.findall(r"\d+", text)
        words = re.findall(r"[^\W\d]+", text)
        months = list(filter(None, map(month_named, words)))
        if re.fullmatch(r"\d{4} ?[년年] ?\d+ ?[월月] ?\d+ ?[일日]", text):
            return _day(*map(int, numbers))
        if months and re.fullmatch(r"[^\W\d]+\.?[ /-]\d{4}|[^\W\d]{3}-\d\d", text):
            return _day(int(numbers[0]), months[0], 1)
        if len(numbers) != 2 or len(months) != 1 or len(text) > 30:
            raise ValueError
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _day(int(year), months[0], int(day))

    def _number(self, value: float, clock_only: bool) -> Parts:
        if 0 <= value < 2 and not (clock_only and value == 1):
            return nan, round(value * 86_400) * 1000.0, nan, False
        if clock_only and value == int(value) and 0 < value <= 240_000:
            six = f"{int(value):02}0000" if value <= 24 else f"{int(value):04}00"
            six = six if value <= 2400 else f"{int(value):06}"
            return self._text(f"{six[:2]}:{six[2:4]}:{six[4:]}", False)
        if clock_only and 2 <= value <= 24 and round(value % 1 * 100, 6) in range(60):
            return self._text(f"{value:.2f}", True)
        if 15_000 <= value < 80_000:  # a spreadsheet's serial number
            moment = round((value - (24_107 if self.epoch_1904 else 25_569)) * 86_400) * 1000.0
        elif digits := re.fullmatch(
            r"((?:19|20|99)\d{6})(?:(\d\d)(\d\d)(\d\d)?)?", f"{value:.15g}"
        ):
            clock = f" {digits[2]}:{digits[3]}:{digits[4] or '00'}" if digits[2] else ""
            return (
                self._text(digits[1] + clock, False)
                if clock
                else (self._date(digits[1]), nan, nan, False)
            )
        elif 5e8 <= value < 4e9 or 5e11 <= value < 4e12:  # Unix time
            moment = float(round(value * 1000 if value < 4e9 else value))
        else:
            return BAD
        if moment > 3.4e12:
            return inf, nan, nan, False
        return moment - moment % DAY, moment % DAY or nan, nan, False

    def _text(self, text: str, clock_only: bool) -> Parts:
        text = tidy(text).casefold()
        if _NOTHING.fullmatch(text):
            return BLANK
        text = _clock_last(text)
        if clock_only and (digits := re.fullmatch(r"(\d\d)(\d\d)(\d\d)?", text)):
            text = ":".join(filter(None, digits.groups()))
        if clock_only or " " in text:
            text = _DOTTED_CLOCK.sub(
                lambda m: f"{m[1]}{m[2]}:{m[3]}:{m[4] or '00'}{m[5] or ''}", text
            )
        if re.fullmatch(r"\d+([.,]\d+)?", text):
            return self._number(float(text.replace(",", ".")), clock_only)
        text = _SPELT_CLOCK.sub(lambda m: f"{m[1]}:{m[2]:0>2}:{m[3] or 0:0>2}", text)
        text = _HALF_DAY.sub(lambda m: f"{m[2]} {'pm' if m[1] in '오후下午午後' else 'am'}", text)
        text = re.sub(r"(?<![\d:])(\d\d?)( ?[ap]m)$", r"\1:00\2", text)
        clock = offset = nan
        if found := _CLOCK.search(text):
            hour, minute, second, half, zone, sign, hours, minutes = found.groups()
            hour = int(hour) % 12 + 12 * (half == "p") if half and int(hour) <= 12 else int(hour)
            seconds = hour * 3600 + int(minute) * 60 + float((second or "0").replace(",", "."))
            clock = round(seconds * 1000)
            text = text[: found.start()].rstrip(" ,:")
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
            if (
                self.swapped
                and isinstance(cell, dt.date)
                and FIRST_YEAR <= cell.year < NOT_YET_YEAR
            ):
                cell = cell.replace(month=cell.day, day=cell.month)
            if isinstance(cell, str):
                if not (len(cell) >= 16 and cell[4] == cell[7] == "-" and cell[13] == ":"):
                    return self._text(cell, clock_only)
                try:
                    cell = dt.datetime.fromisoformat(cell)
                except ValueError:
                    return self._text(cell, clock_only)
            if isinstance(cell, dt.datetime) and cell.year >= FIRST_YEAR:
                seconds = cell.hour * 3600 + cell.minute * 60 + cell.second
                zone = cell.utcoffset()
                offset = nan if zone is None else zone.total_seconds() * 1000
                clock = seconds * 1000.0 + round(cell.microsecond / 1000)
                if cell.year >= NOT_YET_YEAR:
                    return _day(cell.year, cell.month, cell.day), clock, offset, False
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
        spelt = _with_leading_zeros(set(cells)) if clock_only else {}
        known = {cell: self.parts(spelt.get(cell, cell), clock_only) for cell in set(cells)}
        day, clock, offset, bad = np.array([known[c] for c in cells], float).reshape(-1, 4).T
        return Moments(day, clock, offset, bad > 0)
