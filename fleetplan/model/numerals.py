"""Numbers as people type them: `0,86`, `1 200,50`, `1,200.5`, `1e-6`."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

NUMBER = r"[-+]?(?:\d(?:[\d.,']|\s(?=\d{3}))*|[.,]\d+)(?:[eE][-+]?\d+)?"
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "⁄": "/"})


class Separators(NamedTuple):
    """Whether the mark in `1.200` and in `1,200` is a decimal one; None where nothing says."""

    point: bool | None = None
    comma: bool | None = None


TYPED = Separators(point=True)


def tidy(text: str) -> str:
    """Text with one kind of space, minus and digit, and no invisible marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
        text = re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), text)
        text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return " ".join(text.split())


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return tidy(name).casefold()


def has_two_readings(digits: str) -> bool:
    """Whether the one mark in a number may be a decimal or a thousands mark, as in `1.200`."""
    return bool(_TWO_WAYS.fullmatch(digits))


def number_text(value: float) -> str:
    """A number as text that has one reading."""
    text = f"{value:.15g}"
    return f"{text}0" if has_two_readings(text) else text


def _decimal_mark(digits: str, style: Separators) -> str:
    marks = re.findall("[.,]", digits)
    if two_ways := _TWO_WAYS.fullmatch(digits):
        mark = two_ways[1]
        decimal = style.point if mark == "." else style.comma
        if decimal is None:
            thousands = digits.replace(mark, "")
            fraction = float(digits.replace(mark, "."))
            raise ValueError(
                f"its separator is ambiguous: it may mean {thousands} or {fraction:g}. "
                f"Write {thousands} or {number_text(fraction)}"
            )
        return mark if decimal else ""
    return str(marks[-1]) if marks and marks.count(marks[-1]) == 1 else ""


def parse_number(text: str, style: Separators = TYPED) -> float:
    """The value of `text`. A ValueError's message continues "X is 'text', but ..."."""
    if not re.fullmatch(NUMBER, text):
        raise ValueError("must be a number")
    digits, _, exponent = text.lower().partition("e")
    mark = _decimal_mark(digits, Separators(point=True, comma=True) if exponent else style)
    whole, _, part = digits.partition(mark) if mark else (digits, "", "")
    grouped = re.fullmatch(r"[-+]?(\d*|[1-9]\d{0,2}([., '])(\d{2,3}\2)*\d{3})", whole)
    if not grouped or not re.fullmatch(r"\d*", part):
        raise ValueError("must be a number, with its thousands in groups of three")
    return float(f"{re.sub(r'[^-+0-9]', '', whole)}.{part}0e{exponent or 0}")


def decimal_mark_shown(digits: str) -> str:
    """The decimal mark that a number proves: its own, or the one that it does not group by."""
    try:
        parse_number(digits, Separators())
    except ValueError:
        return ""
    if mark := _decimal_mark(digits.lower().partition("e")[0], Separators(point=True, comma=True)):
        return mark
    return "," if "." in digits else "." if "," in digits else ""


def separators_in(texts: Iterable[str], default: Separators) -> Separators:
    """The separators that a table uses, from those of its numbers that have one reading."""
    marks = set()
    for text in texts:
        for digits in re.findall(NUMBER, tidy(text)) if "," in text or "." in text else ():
            if not _TWO_WAYS.fullmatch(digits) and digits[-1].isdigit():
                marks.add(_decimal_mark(digits, default))
    marks.discard("")
    if len(marks) == 1:
        return Separators(point="." in marks, comma="," in marks)
    return Separators() if marks else default
