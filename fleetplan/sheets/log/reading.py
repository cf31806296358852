"""What the user said about how to read a log."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from fleetplan.model.errors import Checks
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.builders import build
from fleetplan.sheets.rows import Findings, Row

HOURS_DOT_MINUTES = "h.mm"
WORKING = "working "  # before a unit: the duration leaves out the hours outside the calendar
FILTERS = ("where", "exclude", "planned", "breakdown")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The flags that bear on a log, under the schema's keys."""

    sheet: str | None = None
    column: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    planned: tuple[str, ...] = ()
    breakdown: tuple[str, ...] = ()
    start: Any = None
    end: Any = None
    closed: tuple[str, ...] = ()
    day_first: bool = False
    month_first: bool = False
    year_first: bool = False
    time_zone: str | None = None
    duration_unit: str | None = None
    blank_ends: str | None = None
    long_stops: str | None = None
    dated_by: str | None = None
    overnight: str | None = None
    skip_bad_rows: bool = False
    operating: tuple[str, ...] = ()
    shift: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks = Checks()
        if self.day_first + self.month_first + self.year_first > 1:
            place = "month_first" if self.month_first else "year_first"
            checks.add("Day first, Month first and Year first contradict each other.", place)
        unit = (self.duration_unit or "h").casefold().removeprefix(WORKING)
        if unit not in TIME_UNITS and unit != HOURS_DOT_MINUTES:
            checks.add(f"'{unit}' is no unit of time. Use s, min, h, h.mm or d.", "duration_unit")
        if self.blank_ends not in (None, "down", "last", "unknown"):
            problem = f"Blank ends is '{self.blank_ends}', but must be down, last or unknown."
            checks.add(problem, "blank_ends")
        for name in FILTERS:
            for flag in getattr(self, name):
                if "=" not in flag:
                    checks.add(f"'{flag}' must be HEADER=GLOB, such as Crane=STS*.", name)
        try:
            if self.time_zone:
                ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            checks.add(
                f"'{self.time_zone}' is no time zone. Write it like Europe/Berlin.", "time_zone"
            )
        checks.finish()

    def with_flags(self, flags: Sequence[str]) -> Reading:
        """With the flags of a question's choice added, as if they had been typed."""
        return Reading(**values_with(vars(self), flags))


def values_with(values: Mapping[str, Any], flags: Sequence[str]) -> dict[str, Any]:
    """Values by the schema's keys, with flags that bear on a log added to them."""
    merged = dict(values)
    words = iter(flags)
    for flag in words:
        key = flag.removeprefix("--").replace("-", "_")
        default = getattr(Reading, key)
        if isinstance(default, bool):
            merged[key] = True
        elif isinstance(default, tuple):
            merged[key] = tuple(dict.fromkeys((*(merged.get(key) or ()), next(words))))
        else:
            merged[key] = next(words)
    return merged


def reading_of(row: Row, findings: Findings) -> Reading | None:
    """The reading in a row of values, or None once its faults are recorded."""
    return build(Reading, row, findings, start=row.values.get("from"), end=row.values.get("to"))
