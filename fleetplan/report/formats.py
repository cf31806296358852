"""How each style of number reads, as text and as an Excel format."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Any

from fleetplan.report.model import Figure

COLOURS = ("2B6CB0", "DD7A1F", "2F8F6B", "B8436B", "7A5FB5", "6B7280", "17A2B8", "9C7A1E")
INKS = tuple(f"#{colour}" for colour in COLOURS)
PERCENTAGES = ("percent", "share")
"""The styles of numbers that are shown per hundred: finely, and as a whole number."""
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """Control characters spelt out: a terminal would obey them, and XML forbids them."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def clipped(text: Any, most: int) -> str:
    """The text on one line of at most `most` letters."""
    text = " ".join(visible(str(text)).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _places(value: float, style: str) -> int | None:
    """Decimal places; None for scientific notation. A near certainty is not rounded to one."""
    size = abs(value)
    if style == "percent":
        gap = min(size, abs(1 - size))
        return 2 if not 1e-8 <= gap < 1e-4 else min(6, -math.floor(math.log10(gap)) - 1)
    if style == "share":
        return 0
    if style == "probability":
        return None if 0 < size < 1e-4 else 6
    if style == "hours":
        return 0 if size >= 100 else 2
    if size >= 1e15 or (0 < size < 1e-4 and style != "money"):
        return None
    if style == "money":
        return 0 if size >= 1e4 else 2
    if not size or (style == "count" and value == int(value)):
        return 0
    return max(0, 3 - math.floor(math.log10(size)))


def shown(value: Any, style: str = "number") -> str:
    """A table's cell as text, in one of the styles of a `Column`."""
    if isinstance(value, Figure):
        value, style = value
    if value is None or isinstance(value, str):
        return value or ("" if style == "text" or value == "" else "-")
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "minutes")
    if style in ("text", "given"):
        return f"{value:,.{13 if abs(value) >= 1e7 or 0 < 1 - value < 1e-5 else 7}g}"
    if (places := _places(value, style)) is None:
        return f"{value:.3e}"
    return f"{value:,.{places}{'%' if style in PERCENTAGES else 'f'}}"


def excel_format(value: Any, style: str) -> str:
    """The number format with which Excel shows the same digits as `shown`."""
    if isinstance(value, dt.datetime):
        return "yyyy-mm-dd hh:mm"
    if style in ("text", "given"):
        return "General"
    if (places := _places(value, style)) is None:
        return "0.000E+00"
    decimals = "." + "0" * places if places else ""
    return f"0{decimals}%" if style in PERCENTAGES else f"#,##0{decimals}"


def percent(share: float) -> str:
    """For a sentence: one decimal, unless that would read as none or all."""
    if 0 < share < 1e-6:
        return "under 0.0001%"
    if 0 < 1 - share < 1e-6:
        return "over 99.9999%"
    return f"{share:.1%}" if 0.005 < share < 0.995 or share in (0, 1) else shown(share, "percent")


def share(part: float) -> str:
    """For a sentence: a whole percentage, but never none or all by rounding."""
    if 0 < part < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < part < 1 else f"{part:.0%}"


def money(amount: float, currency: str) -> str:
    """For a sentence: `2.88 million EUR`."""
    for size, word in ((1e9, " billion"), (1e6, " million"), (1, "")):
        if abs(amount) >= size and abs(amount) < 1e12:
            text = f"{amount / size:,.2f}" if word or abs(amount) < 1000 else f"{amount:,.0f}"
            if amount == about(amount) and "." in text:  # it was rounded, so zeros would mislead
                text = text.rstrip("0").rstrip(".")
            text += word
            return f"{text} {currency}".strip()
    return f"{amount:.3g} {currency}".strip()


def about(value: float, digits: int = 2) -> float:
    """The value rounded to so many significant digits."""
    return float(f"{value:.{digits}g}")


def within(value: float, low: float, high: float) -> str:
    """To the place of the second digit of the interval's width."""
    places = 1 - math.floor(math.log10(max(high - low, 1e-6 * abs(value), 1e-9)))
    return f"{round(value, places):,.{max(places, 0)}f}"


def period(hours: float) -> str:
    """For a sentence: `5 weeks`."""
    units = ("year", 8760), ("month", 730), ("week", 168), ("day", 24), ("hour", 1)
    name, size = next((unit for unit in units if hours >= 1.9 * unit[1]), units[-1])
    return counted(round(hours / size), name)


def counted(number: float, noun: str) -> str:
    """`1 post`, `2 posts`"""
    return f"{shown(number, 'count')} {noun}{'' if number == 1 else 's'}"


def listed(parts: Sequence[str]) -> str:
    """`a, b and c`"""
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def hours(value: float) -> str:
    """`14.00 h`"""
    return f"{shown(value)} h"
