"""Days on which a fleet did not work, such as a summer shutdown."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable

from fleetplan.model import limits
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.numerals import tidy

_EPOCH = dt.datetime(1970, 1, 1)
_MILLISECOND = dt.timedelta(milliseconds=1)
_DATE = r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]00:00(?::00)?)?"
_DAYS = re.compile(rf"{_DATE}(?: ?(?:\.\.\.?|-|to) ?{_DATE})?")


def _span(text: str) -> tuple[float, float]:
    match = _DAYS.fullmatch(tidy(text))
    if not match:
        raise refuse(
            f"Closed is '{text}', but must be a day like 2025-08-01, or the first and last day "
            "like 2025-08-01..2025-08-21.",
            "closed",
        )
    numbers = [int(number) for number in match.groups() if number]
    try:
        first = dt.datetime(numbers[0], numbers[1], numbers[2])
        last = dt.datetime(numbers[-3], numbers[-2], numbers[-1])
    except ValueError:
        problem = f"Closed is '{text}', but there is no such day. Write year, month and day."
        raise refuse(problem, "closed") from None
    if last < first:
        problem = f"Closed is '{text}', which ends before it starts. Swap the two days."
        raise refuse(problem, "closed")
    return (first - _EPOCH) / _MILLISECOND, (last - _EPOCH + dt.timedelta(days=1)) / _MILLISECOND


def closed_spans(texts: Iterable[str]) -> tuple[tuple[float, float], ...]:
    """The start and end of each closure, in order and apart, in milliseconds since 1970.

    A text is one day, or a first and a last day. Both belong to the closure.
    """
    entries = [entry for text in texts for entry in text.split(",") if entry.strip()]
    if len(entries) > limits.CLOSURES:
        raise refuse(
            f"Closed is given {len(entries):,} times, above the limit of {limits.CLOSURES:,}. "
            "Join days into ranges, and give weekends with --operating.",
            "closed",
        )
    checks = Checks()
    spans = []
    for entry in entries:
        with checks.at():
            spans.append(_span(entry.strip()))
    checks.finish()
    joined: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return tuple(joined)
