"""Whether `1.200` is twelve hundred: the other numbers of the run say, or the user is asked."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from fleetplan.model.numerals import (
    NUMBER,
    Separators,
    decimal_mark_shown,
    has_two_readings,
    parse_number,
    tidy,
)
from fleetplan.model.schema import NUMERIC, Field
from fleetplan.sheets.files.grid import Cell

Proofs = dict[str, str]
"""For each decimal mark, a value that can only be read with it."""


def _numerals(field: Field, cell: Cell) -> Iterator[str]:
    if field.kind in NUMERIC and isinstance(cell, str):
        yield from (digits.rstrip(".,") for digits in re.findall(NUMBER, tidy(cell)))


def proofs_in(cells: Iterable[tuple[Field, Cell]]) -> Proofs:
    """The decimal marks that the values of one table, or the flags, are shown to use."""
    proofs: Proofs = {}
    for each_field, cell in cells:
        for digits in _numerals(each_field, cell):
            if mark := decimal_mark_shown(digits):
                proofs.setdefault(mark, digits)
    return proofs


def without_doubt(text: str, style: Separators) -> str:
    """The text with each number of two readings written as `style` reads it."""

    def rewritten(match: re.Match[str]) -> str:
        digits = match[0]
        return f"{parse_number(digits, style):g}" if has_two_readings(digits) else digits

    return re.sub(NUMBER, rewritten, tidy(text))


def _is_small(field: Field) -> bool:
    """Whether the field's values never reach a thousand."""
    return field.kind in ("share", "years", "number") and field.key != "hours_per_person"


def _looks_calculated(field: Field, digits: str) -> bool:
    """Whether it reads like a program's `887.264`. Money has no thousandths, and a count none."""
    measured = field.kind in ("duration", "interval", "rate")
    return measured and "." in digits and not digits.endswith("0")


@dataclass
class Marks:
    """What a run's numbers have shown so far. `was_undecided` once a value could not be read."""

    proofs: Proofs = field(default_factory=dict)
    was_undecided: bool = False

    def settle(
        self, field: Field, cell: Cell, nearby: Mapping[str, str], *, point_is_usual: bool
    ) -> tuple[Separators, str]:
        """How to read the cell, and why, if that needs saying. `nearby` proofs count first."""
        doubtful = [digits for digits in _numerals(field, cell) if has_two_readings(digits)]
        if not doubtful or _is_small(field):
            return Separators(point=True, comma=True), ""
        is_calculated = all(_looks_calculated(field, digits) for digits in doubtful)
        proofs = nearby or self.proofs
        if len(proofs) == 1:
            ((mark, example),) = proofs.items()
            style = Separators(point=mark == ".", comma=mark == ",")
            is_plain = mark == "." and is_calculated
            return style, "" if is_plain else f"to agree with {example}"
        if point_is_usual and is_calculated:
            return Separators(point=True), "with a decimal point and no thousands"
        self.was_undecided = True
        return Separators(), ""
