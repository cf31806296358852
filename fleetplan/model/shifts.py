"""Shifts, and the weekly calendar of posts that they add up to."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from fleetplan.model.errors import Checks, InputError, refuse
from fleetplan.model.numerals import tidy
from fleetplan.model.results import Array

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MINUTES_A_DAY = 1440
MINUTES_A_WEEK = 7 * MINUTES_A_DAY
_NOON = MINUTES_A_DAY // 2

CLOCK = r"\d\d?(?::\d\d)?(?: ?[ap]m)?"

Week = tuple[tuple[int, int], ...]
"""Runs of (minutes, posts on duty), from Monday 00:00."""

_DAY_WORDS = (
    "monday mon mo пн понеділок понедельник",
    "tuesday tue tues tu вт вівторок вторник",
    "wednesday wed we ср середа среда",
    "thursday thu thur thurs th чт четвер четверг",
    "friday fri fr пт п'ятниця пятница",
    "saturday sat sa сб субота суббота",
    "sunday sun su нд вс неділя воскресенье",
)
_DAY_OF = {word: day for day, words in enumerate(_DAY_WORDS) for word in words.split()}
_SPANS = {
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
    "будні": "mon-fri",
    "будни": "mon-fri",
}
_SPANS |= dict.fromkeys(("daily", "all", "everyday", "щодня", "ежедневно"), "mon-sun")


def parse_days(text: str) -> tuple[int, ...]:
    """Days from 0 (Monday) in `Mon-Fri`, `Sat,Sun`, `Fri-Mon` or `daily`."""
    words = re.sub(r" ?- ?| to ", "-", tidy(text).casefold().replace("every day", "daily"))
    days: set[int] = set()
    for part in re.split(r"[,;/&+ ]+", words.strip(" ,")):
        ends = [_DAY_OF.get(word.rstrip("."), -1) for word in _SPANS.get(part, part).split("-")]
        if -1 in ends or len(ends) > 2:
            raise refuse(f"Days is '{text}', but must be like Mon-Fri, Sat,Sun or daily.", "days")
        days.update((ends[0] + i) % 7 for i in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))


def parse_clock(text: str, name: str) -> int:
    """Minutes after midnight in `08:00`, `8`, `4 pm` or `24:00`."""
    match = re.fullmatch(r"(\d\d?)(?::([0-5]\d)(?::00)?)? ?([ap]m)?", tidy(str(text)).casefold())
    if match and not (match[3] and int(match[1]) > 12):
        hour = int(match[1]) % 12 + 12 * (match[3] == "pm") if match[3] else int(match[1])
        if (minutes := hour * 60 + int(match[2] or 0)) <= MINUTES_A_DAY:
            return minutes
    raise refuse(f"'{text}' is no time of day. Write it like 08:00, up to 24:00.", name)


def _clock_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def _may_be_afternoon(text: str) -> bool:
    """Whether a time could be off a twelve-hour clock: `4` or `4:30`, but not `04:00` or `4am`."""
    return bool(re.fullmatch(r"[1-9](:\d\d(:00)?)?|1[01]", tidy(text)))


def check_clock_hours(start_text: str, end_text: str, field_name: str) -> None:
    """Ask what `8-4` or `1-5pm` means, where a missing pm would make the hours far shorter."""
    start = parse_clock(start_text, field_name)
    end = parse_clock(end_text, field_name)
    if _may_be_afternoon(end_text) and end <= start < min(end + _NOON, _NOON + 60):
        shorter = f"{_clock_text(start)}-{_clock_text(end + _NOON)}"
    elif _may_be_afternoon(start_text) and "pm" in end_text.lower() and start + _NOON < end:
        shorter = f"{_clock_text(start + _NOON)}-{_clock_text(end)}"
    else:
        return
    hours = ((end - start) % MINUTES_A_DAY or MINUTES_A_DAY) / 60
    raise refuse(
        f"Does {start_text}-{end_text} last {hours - 12:g} hours or {hours:g}? Write {shorter} or "
        f"{_clock_text(start)}-{_clock_text(end)}.",
        field_name,
    )


def parse_hour_of_week(text: str) -> float:
    """Hours after Monday 00:00 in `Fri 14:00`."""
    day, _, clock = tidy(text).partition(" ")
    if day.casefold() not in _DAY_OF:
        raise refuse(f"Start is '{text}', but must be a day and time, like Fri 14:00.", "start")
    return (_DAY_OF[day.casefold()] * 24 + parse_clock(clock or "0", "start") / 60) % 168


def hour_of_week(hours: float) -> str:
    """`Fri 14:00` for 110 hours after Monday 00:00."""
    day, minute = divmod(round(hours * 60) % MINUTES_A_WEEK, MINUTES_A_DAY)
    return f"{DAYS[day]} {_clock_text(minute)}"


@dataclass(frozen=True, kw_only=True)
class Shift:
    """Posts on duty from `start` to `end` on each of `days`.

    A shift that ends at or before its start runs into the next day. `post_cost` is per hour on
    duty; without it, the fleet's post cost applies.
    """

    days: str = "daily"
    start: str
    end: str
    posts: int | None = None
    post_cost: float | None = None
    name: str = ""
    crew: str | None = None
    spans: tuple[tuple[int, int], ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        checks = Checks()
        checks.count(self, "posts", 0)
        checks.number("post_cost", self.post_cost)
        with checks.at():
            days = parse_days(self.days)
        with checks.at():
            start = parse_clock(self.start, "start")
        with checks.at():
            end = parse_clock(self.end, "end")
        checks.finish()
        check_clock_hours(str(self.start), str(self.end), "end")
        length = (end - start) % MINUTES_A_DAY or MINUTES_A_DAY
        object.__setattr__(self, "spans", tuple((d * MINUTES_A_DAY + start, length) for d in days))
        object.__setattr__(self, "name", self.name or f"{self.days} {self.start}-{self.end}")

    @property
    def hours(self) -> float:
        """Its length on each of its days."""
        return self.spans[0][1] / 60

    @property
    def runs_from_morning_past_midnight(self) -> bool:
        """Whether it looks like 8:00 to 4:00 in a sheet, whose cells show no am or pm."""
        start = parse_clock(self.start, "start")
        return 0 < parse_clock(self.end, "end") < start <= _NOON

    @property
    def share(self) -> float:
        """The share of the week that the shift covers."""
        return sum(length for _, length in self.spans) / MINUTES_A_WEEK


@lru_cache(maxsize=256)
def operating_week(texts: tuple[str, ...]) -> Week:
    """1 in the hours that texts such as `Mon-Fri 06:00-22:00` cover; nothing if that is always."""
    spans = []
    for text in texts:
        match = re.fullmatch(rf"(\D*?) *(?:({CLOCK}) *[-–] *({CLOCK}))?", text.strip(), re.I)
        if not match or not any(match.groups()):
            raise refuse(
                f"'{text}' gives no operating hours. Write them like \"Mon-Fri 06:00-22:00\".",
                "operating",
            )
        start = match[2] or "00:00"
        end = match[3] or "24:00"
        try:
            spans.append(Shift(days=match[1] or "daily", start=start, end=end))
        except InputError as error:
            raise refuse(f"'{text}' gives no operating hours. {error}", "operating") from None
        if parse_clock(start, "operating") == parse_clock(end, "operating"):
            problem = (
                f"'{text}' gives no operating hours at all. For a whole day, write 00:00-24:00."
            )
            raise refuse(problem, "operating")
    week = week_of(spans, [1] * len(spans), most=1)
    return week if len(week) > 1 else ()


def week_of(shifts: Sequence[Shift], posts: Sequence[int], most: int | None = None) -> Week:
    """The calendar with `posts` on each shift. Overlapping shifts add up."""
    on_duty = np.zeros(2 * MINUTES_A_WEEK, dtype=np.int64)
    for shift, count in zip(shifts, posts, strict=True):
        for start, length in shift.spans:
            on_duty[start : start + length] += count
    on_duty = np.clip(on_duty[:MINUTES_A_WEEK] + on_duty[MINUTES_A_WEEK:], 0, most)
    starts = np.flatnonzero(np.diff(on_duty, prepend=-1))
    lengths = np.diff(starts, append=MINUTES_A_WEEK)
    return tuple(zip(lengths.tolist(), on_duty[starts].tolist(), strict=True))


def hours_so_far(week: Week, hours: Array) -> Array:
    """The hours of `week` whose level is not 0, from a Monday 00:00 until `hours` later."""
    if not week:
        return hours
    lengths, levels = np.array(week).T
    edges = np.append(0, np.cumsum(lengths)) / 60
    sums = np.append(0, np.cumsum(lengths * (levels > 0))) / 60
    weeks, rest = np.divmod(hours, edges[-1])
    return np.asarray(weeks * sums[-1] + np.interp(rest, edges, sums))
