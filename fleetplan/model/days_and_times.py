"""Days of the week and times of day, as people write them."""

from __future__ import annotations

import re
from typing import NamedTuple

from fleetplan.model.errors import refuse
from fleetplan.model.numerals import tidy

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MINUTES_A_DAY = 1440
MINUTES_A_WEEK = 7 * MINUTES_A_DAY
NOON = MINUTES_A_DAY // 2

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
_DAY_RANGES = {
    **dict.fromkeys(("weekdays", "m-f", "будні", "будни"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends"), "sat-sun"),
    **dict.fromkeys(("daily", "all", "everyday", "щодня", "ежедневно"), "mon-sun"),
}
_NAMED_TIMES = {"noon": "12pm", "midnight": "12am"}
_TIME = re.compile(
    r"""(?P<hour>\d\d?)
    (?: [:h]?(?P<minute>[0-5]\d)(?::00)?
      | \.(?P<quarter>00|15|30|45)  # 8.25 and 7.50 may be decimal hours
    )?
    \ ?(?:h|hrs|uhr|(?P<half>[ap])\.?(?:m\.?)?)?""",
    re.VERBOSE,
)
_ANY_TIME = r"\d[\d:.h]*(?: ?(?:h|hrs|uhr|[ap]\.?(?:m\.?)?))?|noon|midnight"
_HOURS = re.compile(
    rf"(?P<before>\D*?)(?P<start>{_ANY_TIME}) ?(?:-|~|to|until) ?(?P<end>{_ANY_TIME})"
    r"(?P<after>(?:[ ,]\D*)?)",
    re.IGNORECASE,
)
_ALWAYS = re.compile(r"24 ?[/x] ?7", re.IGNORECASE)


def days_in(text: str) -> tuple[int, ...] | None:
    """Days from 0 (Monday) in `Mon-Fri`, `Sat,Sun`, `Fri-Mon` or `daily`; None in other text."""
    words = tidy(str(text)).casefold().replace("every day", "daily")
    words = re.sub(r" ?- ?| to | through ", "-", words).replace(" and ", ",")
    days: set[int] = set()
    for part in re.split(r"[,;/&+ ]+", words.strip(" ,")):
        ends = [word.rstrip(".") for word in _DAY_RANGES.get(part, part).split("-")]
        if len(ends) > 2 or not _DAY_OF.keys() >= set(ends):
            return None
        first = _DAY_OF[ends[0]]
        further = (_DAY_OF[ends[-1]] - first) % len(DAYS)
        days.update((first + step) % len(DAYS) for step in range(further + 1))
    return tuple(sorted(days))


def parse_days(text: str) -> tuple[int, ...]:
    """As `days_in`, but other text is refused."""
    if days := days_in(text):
        return days
    raise refuse(f"Days is '{text}', but must be like Mon-Fri, Sat,Sun or daily.", "days")


class TimeOfDay(NamedTuple):
    """`minutes` after midnight. `has_half` if it says am or pm; `hour_text` is as written."""

    minutes: int
    hour_text: str
    has_half: bool
    has_minutes: bool

    def may_lack_its_half(self, other: TimeOfDay) -> bool:
        """Whether it may be off a twelve-hour clock: `4` or `4:30`, but not `04:00` or `4am`.

        `10:00` is how both clocks write it, so the `other` end of the hours decides.
        """
        if self.has_half or self.hour_text.startswith("0") or self.minutes >= NOON + 60:
            return False
        return len(self.hour_text) == 1 or not self.has_minutes or other.has_half


def parse_time(text: str, field: str) -> TimeOfDay:
    """The time of day in `08:00`, `8`, `0800`, `8.30`, `8h30`, `4 pm` or `24:00`."""
    written = tidy(str(text)).casefold()
    if match := _TIME.fullmatch(_NAMED_TIMES.get(written, written)):
        hour = int(match["hour"])
        minute = match["minute"] or match["quarter"]
        is_on_the_clock = hour <= 12 or not match["half"]
        if match["half"]:
            hour = hour % 12 + (12 if match["half"] == "p" else 0)
        minutes = hour * 60 + int(minute or 0)
        if is_on_the_clock and minutes <= MINUTES_A_DAY:
            return TimeOfDay(minutes, match["hour"], bool(match["half"]), bool(minute))
    raise refuse(f"'{text}' is no time of day. Write it like 08:00, up to 24:00.", field)


def clock_text(minutes: int) -> str:
    """`08:30` for 510 minutes after midnight."""
    return f"{minutes // 60:02}:{minutes % 60:02}"


def minutes_between(start: int, end: int) -> int:
    """An end at or before the start is on the next day."""
    return (end - start) % MINUTES_A_DAY or MINUTES_A_DAY


def check_halves(start_text: str, end_text: str, field: str) -> None:
    """Ask what `8-4` or `2pm-10` means, where a missing am or pm would save twelve hours."""
    start = parse_time(start_text, field)
    end = parse_time(end_text, field)
    hours = minutes_between(start.minutes, end.minutes) / 60
    if hours <= 12:
        return
    if end.may_lack_its_half(start) and (start.has_half or start.minutes < NOON + 60):
        shorter = start.minutes, (end.minutes + NOON) % MINUTES_A_DAY or MINUTES_A_DAY
    elif start.may_lack_its_half(end) and end.has_half:
        shorter = (start.minutes + NOON) % MINUTES_A_DAY, end.minutes
    else:
        return
    raise refuse(
        f"Does {start_text}-{end_text} last {hours - 12:g} hours or {hours:g}? Write "
        f"{'-'.join(map(clock_text, shorter))} or "
        f"{clock_text(start.minutes)}-{clock_text(end.minutes)}.",
        field,
    )


class WeeklyHours(NamedTuple):
    """The parts of `Mon-Fri 08:00-16:00`, as text. `days` is empty if none are named."""

    days: str
    start: str
    end: str


def split_hours(text: str) -> WeeklyHours | None:
    """Days may stand before the hours or after them. None if the text holds no hours."""
    if _ALWAYS.fullmatch(tidy(text)):
        return WeeklyHours("", "00:00", "24:00")
    if not (match := _HOURS.fullmatch(tidy(text))):
        return None
    days = f"{match['before']} {match['after']}".strip(" ,:")
    return WeeklyHours(days, match["start"], match["end"])


def parse_hour_of_week(text: str) -> float:
    """Hours after Monday 00:00 in `Fri 14:00`."""
    day, _, time = tidy(text).partition(" ")
    if day.casefold() not in _DAY_OF:
        raise refuse(f"Start is '{text}', but must be a day and time, like Fri 14:00.", "start")
    minutes = _DAY_OF[day.casefold()] * MINUTES_A_DAY + parse_time(time or "0", "start").minutes
    return minutes % MINUTES_A_WEEK / 60


def hour_of_week(hours: float) -> str:
    """`Fri 14:00` for 110 hours after Monday 00:00."""
    day, minute = divmod(round(hours * 60) % MINUTES_A_WEEK, MINUTES_A_DAY)
    return f"{DAYS[day]} {clock_text(minute)}"
