"""Which field a header names, and in what unit."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from fleetplan.model.errors import nearest
from fleetplan.model.numerals import tidy
from fleetplan.model.schema import NUMERIC, REMARKS, Field, Sheet
from fleetplan.model.units import NO_UNIT, Unit, parse_unit
from fleetplan.sheets.values import check_unit


def squeezed(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", tidy(text).casefold())


def names_in(aliases: str) -> set[str]:
    """The squeezed names in a list with commas."""
    return {squeezed(alias) for alias in aliases.split(",")} - {""}


_LONGEST_HEADER = 80  # letters
_NEAR_HEADER = 0.74  # difflib's likeness: one slip in four letters
_NEAR_COMMON_WORDS = names_in("part, shape, beta, try")  # Port and Share are no slips of these
REMARK_NAMES = names_in(REMARKS)
TOTAL_WORDS = names_in(
    "total, totals, subtotal, subtotals, grand total, sum, average, разом, всього, підсумок, итог, "
    "итого, всего, summe, gesamt, gesamtergebnis, zwischensumme, ergebnis, suma, soma, totale, "
    "total general, total geral, toplam, razem, 합계, 소계, 合计, 合計"
)


class Header(NamedTuple):
    """`problem` continues "The column 'X' ..." if the header is known but cannot be used."""

    field: Field
    unit: Unit = NO_UNIT
    problem: str = ""


@cache
def _vocabulary(sheet: Sheet) -> dict[str, Field]:
    return {name: f for f in sheet.fields for name in names_in(f"{f.key},{f.aliases}")}


def _with_rest(field: Field, text: str, rest: str, known: dict[str, Field]) -> Header | None:
    """A known name followed by `rest`: a unit, a synonym, or other words that change its sense."""
    bracketed = rest.lstrip()[:1] in "([,"
    parts = [part for part in re.split(r"[()\[\],]", rest) if known.get(squeezed(part)) != field]
    if field.kind not in NUMERIC:
        return Header(field) if bracketed else None
    try:
        written = " ".join(parts).replace("_", " ").rstrip(" :*")
        unit = parse_unit(written, text, is_money=field.is_money)
    except ValueError as error:
        if not bracketed:
            return None
        return Header(field, problem="" if field.kind == "count" else str(error))
    if not bracketed and (field.kind == "count" or (unit == NO_UNIT and any(map(squeezed, parts)))):
        return None
    try:
        check_unit(field.kind, unit)
    except ValueError as error:
        return Header(field, problem=str(error))
    return Header(field, unit)


def recognise(sheet: Sheet, text: str) -> Header | None:
    """The field and unit that a header names, by the longest known name that it starts with."""
    text = tidy(text)
    known = _vocabulary(sheet)
    if len(text) > _LONGEST_HEADER:
        return None
    for word in reversed(list(re.finditer(r"[^\W_]+", text))):
        if field := known.get(squeezed(text[: word.end()])):
            rest = text[word.end() :].strip(" :*.")
            return _with_rest(field, text, rest, known) if rest else Header(field)
    return None


def misspelling_of(sheet: Sheet, text: str) -> Field | None:
    """The field that an unknown header was most likely meant to be."""
    known = _vocabulary(sheet)
    word = squeezed(re.split(r"[(\[,/]", text)[0])
    swapped = next((name for name in known if len(word) > 1 and sorted(name) == sorted(word)), None)
    distinct = [name for name in known if len(name) > 2 and name not in _NEAR_COMMON_WORDS]
    near = swapped or nearest(word, distinct, _NEAR_HEADER)
    return known[near] if near else None
