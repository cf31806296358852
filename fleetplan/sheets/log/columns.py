"""What one column of a log holds, judged from its cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import islice

import numpy as np

from fleetplan.model.numerals import NUMBER, Separators, tidy
from fleetplan.model.results import Array
from fleetplan.model.units import parse_duration
from fleetplan.sheets.files.grid import Cell, Shown, is_blank, text_of
from fleetplan.sheets.log import words
from fleetplan.sheets.log.lengths import Lengths, lengths_of
from fleetplan.sheets.log.moments import BLANK, Calendar, Moments

_SAMPLE = 40
FEW_VALUES = 30  # the most that a status or a type takes


def kind_of(cell: Cell) -> str:
    """`moment`, `date`, `clock`, `number`, `length`, `text`, or nothing for a blank."""
    if isinstance(cell, Shown) and cell.unit.hours:
        return "length"
    if isinstance(cell, bool):
        return "text"
    if isinstance(cell, int | float):
        return "number"
    if isinstance(cell, str):
        if re.fullmatch(r"\D{5,}", cell) and cell.casefold() not in ("ongoing", "still down"):
            return "text" if cell.strip(" -#?") else ""
        if re.fullmatch(NUMBER, tidy(cell).rstrip(" %")) and cell.count(".") < 2:
            return "number"
    day, clock, _, bad = parts = Calendar().parts(cell)
    if parts is BLANK:
        return ""
    if not bad:
        if np.isnan(day):
            return "clock"
        return "moment" if clock > 0 else "date"
    try:
        parse_duration(text_of(cell), Separators(True, True))
    except ValueError:
        return "text"
    return "length"


def _numbered_names(cells: Sequence[Cell]) -> bool:
    """`GEN-01` and `GEN-02` are no Januaries: a log has more months than years."""
    found = [re.fullmatch(r"([^\W\d]+)[ /-](\d+)", text_of(cell)) for cell in cells]
    names, numbers = ({each[part] for each in found if each} for part in (1, 2))
    return 2 * found.count(None) < len(found) and len(numbers) > len(names)


class Column:
    """`title` is unique in its table; `words` is the header as the hints match it."""

    def __init__(
        self, index: int, title: str, cells: Sequence[Cell], header: str, separators: Separators
    ) -> None:
        self.index, self.title, self.cells = index, title, cells
        self.words, self.separators = words.normal(header), separators
        self._moments: dict[Calendar, Moments] = {}
        self._all_moments: dict[Calendar, Moments] = {}

    @cached_property
    def looked_at(self) -> Sequence[Cell]:
        """The cells that readings are judged on: all, or ten stretches of a long log."""
        if len(self.cells) <= 2000:
            return self.cells
        starts = range(0, len(self.cells) - 200, len(self.cells) // 10)
        return [cell for start in starts for cell in self.cells[start : start + 200]]

    @cached_property
    def sample(self) -> list[Cell]:
        filled = [cell for cell in self.looked_at if cell != ""]
        filled = filled or list(islice((cell for cell in self.cells if cell != ""), _SAMPLE))
        return filled[:: max(1, len(filled) // _SAMPLE)]

    @cached_property
    def kind(self) -> str:
        kinds = Counter(filter(None, map(kind_of, self.sample)))
        if kinds["number"] and (dated := self.serial_kind(hinted_only=True)):
            kinds[dated] += kinds.pop("number")
        elif kinds["number"] and self._counts_in_sixties():
            kinds["clock"] += kinds.pop("number")
        total = kinds.total()
        if kinds["date"] and _numbered_names(self.sample):
            return "text"
        if kinds["moment"] + kinds["date"] >= max(1, 0.3 * total):
            return "moment" if kinds["moment"] > 0.05 * total else "date"
        if total and kinds["text"] <= 0.5 * total:
            return max(("length", "clock", "number"), key=kinds.__getitem__)
        return "text" if total else ""

    def _counts_in_sixties(self) -> bool:
        """Whether bare numbers run like 658, 1823 and 2359: any minute of many hours, never 60."""
        texts = set(map(text_of, self.sample))
        if not all(re.fullmatch(r"\d{1,4}", text) for text in texts):
            return False
        if words.MACHINE(self.words) or words.CODE(self.words) or words.DURATION(self.words):
            return False
        texts = {text for text in map(text_of, set(self.looked_at)) if text.isdecimal()}
        hours, minutes = np.divmod([int(text[:9]) for text in texts], 100)
        varied = len(set(hours)) >= 6 and len(set(minutes)) >= 20
        return bool(varied and hours.max() <= 24 and 50 <= minutes.max() < 60)

    def serial_kind(self, hinted_only: bool) -> str:
        """Whether bare numbers are dates. 20250131 tells by itself; 45688 may be anything."""
        numbers = [cell for cell in self.sample if kind_of(cell) == "number"]
        hinted = words.sense_of(self.words)[0] or words.DATE(self.words) or words.TIME(self.words)
        spelt = all(re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6})?", text_of(n)) for n in numbers)
        if not (hinted or spelt or not hinted_only) or re.search("auzt|uhrzeit", self.words):
            return ""
        if words.unit_in(self.title) or words.DURATION(self.words):
            return ""
        parts = np.array([Calendar().parts(cell) for cell in numbers])
        if not len(parts) or np.mean(parts[:, 0] > 0) < 0.8 or words.CODE(self.words):
            return ""
        return "moment" if (parts[:, 1] > 0).any() else "date"

    @property
    def is_clock(self) -> bool:
        """Whether, given a moment's role, it holds times of day alone."""
        return self.kind in ("clock", "number", "length")

    def moments(self, calendar: Calendar) -> Moments:
        if calendar not in self._moments:
            self._moments[calendar] = calendar.column(self.looked_at, self.is_clock)
        return self._moments[calendar]

    def all_moments(self, calendar: Calendar) -> Moments:
        if self.looked_at is self.cells:
            return self.moments(calendar)
        if calendar not in self._all_moments:
            self._all_moments[calendar] = calendar.column(self.cells, self.is_clock)
        return self._all_moments[calendar]

    @cached_property
    def lengths(self) -> Lengths:
        return lengths_of(self.looked_at, self.separators)

    @cached_property
    def labels(self) -> tuple[Array, list[str]]:
        return labels_of([self.cells])

    @cached_property
    def codes(self) -> Array:
        """As `labels`, for the cells looked at."""
        return labels_of([self.looked_at])[0]

    @cached_property
    def values(self) -> list[str]:
        """What a column with few values takes, as the hints match it; else nothing."""
        if self.kind not in ("text", "number") or len(set(self.sample)) > FEW_VALUES:
            return []
        distinct = set(self.cells)
        if len(distinct) > 2 * FEW_VALUES:
            return []
        return sorted({words.normal(text_of(cell)) for cell in distinct} - {""})

    @property
    def is_yes_no(self) -> bool:
        values = [value for value in self.values if value != "null"]
        return bool(values) and all(words.YES(value) or words.NO(value) for value in values)

    def rows_where(self, test: words.Stems) -> Array:
        codes, names = self.labels
        return np.asarray(np.array([test(words.normal(name)) for name in (*names, "")])[codes])

    @property
    def holds(self) -> str:
        """For a reader."""
        if self.is_yes_no:
            return "yes or no"
        if self.kind == "text":
            return (
                "category" if self.values and len(self.values) < len(self.cells) else "text or id"
            )
        return {"clock": "clock time", "": "nothing"}.get(self.kind, self.kind)


def labels_of(columns: Sequence[Sequence[Cell]]) -> tuple[Array, list[str]]:
    """A code for each row, and the names; a blank is -1. Case and spacing tell no names apart."""
    cells = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
    codes, names, code_of = dict[Cell, int](), list[str](), {"": -1}
    for cell in dict.fromkeys(cells):
        parts = cell if isinstance(cell, tuple) else (cell,)
        name = " ".join(text_of(part) for part in parts if not is_blank(part))
        codes[cell] = code_of.setdefault(tidy(name).casefold(), len(names))
        if codes[cell] == len(names):
            names.append(name)
    return np.array([codes[cell] for cell in cells], dtype=int), names


def joined(columns: Sequence[Column]) -> str:
    return "+".join(column.title for column in columns)


def determines(one: Array, other: Array, slack: float = 0.03) -> bool:
    """Whether each code of `one` goes with a single code of `other`, but for a few slips."""
    both = (one >= 0) & (other >= 0)
    pairs = np.unique(one[both] * (other.max(initial=0) + 1) + other[both])
    return len(pairs) <= (1 + slack) * len(np.unique(one[both]))
