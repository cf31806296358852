"""Days on which a fleet did not work, such as a summer shutdown."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable
from contextlib import suppress

from fleetplan.model import limits
from fleetplan.model.errors import Checks, refuse
from fleetplan.model.numerals import tidy

_EPOCH = dt.datetime(1970, 1, 1)
_MILLISECOND = dt.timedelta(milliseconds=1)
_BETWEEN = re.compile(r" ?\.\.\.? ?| to | - |(?<=-\d\d)[-/](?=\d{4})")
_DAY_FORMATS = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d %b %Y", "%d %B %Y")
"""Those with one reading: 01/08/2025 has two."""


def _day(text: str) -> dt.datetime | None:
    without_midnight = re.sub("[ T]00:00(:00)?$", "", text)
    for day_format in _DAY_FORMATS:
        with suppress(ValueError):
            return dt.datetime.strptime(without_midnight, day_format)
    return None


def _span(text: str) -> tuple[float, float]:
    days = [_day(part) for part in _BETWEEN.split(tidy(text), maxsplit=1)]
    first = days[0]
    last = days[-1]
    if first is None or last is None:
        raise refuse(
            f"Closed is '{text}', but must be a day that exists, like 2025-08-01, or a first and "
            "a last day, like 2025-08-01..2025-08-21.",
            "closed",
        )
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
