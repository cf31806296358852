"""Shifts, and the weekly calendar of posts that they add up to."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from fleetplan.model.errors import Checks, InputError, refuse
from fleetplan.model.numerals import tidy

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MINUTES_A_DAY = 1440
MINUTES_A_WEEK = 7 * MINUTES_A_DAY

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
    found = re.fullmatch(r"(\d\d?)(?::([0-5]\d)(?::00)?)? ?([ap]m)?", tidy(str(text)).casefold())
    if found and not (found[3] and int(found[1]) > 12):
        hour = int(found[1]) % 12 + 12 * (found[3] == "pm") if found[3] else int(found[1])
        if (minutes := hour * 60 + int(found[2] or 0)) <= MINUTES_A_DAY:
            return minutes
    raise refuse(f"'{text}' is no time of day. Write it like 08:00, up to 24:00.", name)


def parse_hour_of_week(text: str) -> float:
    """Hours after Monday 00:00 in `Fri 14:00`."""
    day, _, clock = tidy(text).partition(" ")
    if day.casefold() not in _DAY_OF:
        raise refuse(f"Start is '{text}', but must be a day and time, like Fri 14:00.", "start")
    return (_DAY_OF[day.casefold()] * 24 + parse_clock(clock or "0", "start") / 60) % 168


def hour_of_week(hours: float) -> str:
    """`Fri 14:00` for 110 hours after Monday 00:00."""
    day, minute = divmod(round(hours * 60) % MINUTES_A_WEEK, MINUTES_A_DAY)
    return f"{DAYS[day]} {minute // 60:02}:{minute % 60:02}"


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
        length = (end - start) % MINUTES_A_DAY or MINUTES_A_DAY
        object.__setattr__(self, "spans", tuple((d * MINUTES_A_DAY + start, length) for d in days))
        object.__setattr__(self, "name", self.name or f"{self.days} {self.start}-{self.end}")

    @property
    def share(self) -> float:
        """The share of the week that the shift covers."""
        return sum(length for _, length in self.spans) / MINUTES_A_WEEK


@lru_cache(maxsize=256)
def operating_week(texts: tuple[str, ...]) -> Week:
    """1 in the hours that texts such as `Mon-Fri 06:00-22:00` cover; nothing if that is always."""
    spans = []
    for text in texts:
        found = re.fullmatch(rf"(\D*?) *(?:({CLOCK}) *[-–] *({CLOCK}))?", text.strip(), re.I)
        try:
            if not found or not any(found.groups()):
                raise InputError
            start, end = found[2] or "00:00", found[3] or "24:00"
            spans.append(Shift(days=found[1] or "daily", start=start, end=end))
        except InputError:
            example = 'Write them like "Mon-Fri 06:00-22:00".'
            raise refuse(f"'{text}' gives no operating hours. {example}", "operating") from None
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
