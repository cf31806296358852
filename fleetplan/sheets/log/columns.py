"""The profile of one column of a log: what its cells hold, and what its header's words mean."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import StrEnum
from functools import cached_property
from itertools import islice

import numpy as np

from fleetplan.model.numerals import NUMBER, Separators, tidy
from fleetplan.model.results import Array
from fleetplan.model.units import parse_duration
from fleetplan.sheets.files.grid import Cell, Shown, address, is_blank, text_of
from fleetplan.sheets.log.date_order import WrittenDates, written_dates
from fleetplan.sheets.log.lengths import Lengths, lengths_of
from fleetplan.sheets.log.moments import BLANK, Calendar, Moments
from fleetplan.sheets.log.words import Word, is_all_known, meanings_of, normal, unit_in

MOST = 0.8  # the share of rows that makes a rule, in records that people keep by hand
FEW = 0.05  # the share of rows that may be slips
GRADES = 5  # a number with no more values is a count, a priority or a score
FEW_VALUES = 30  # the most that a status or a type takes

_CELLS_TYPED = 40  # to tell what a column holds
_STRETCHES = 10  # of a long log, on which readings are judged
_STRETCH_ROWS = 200
_LEAST_DATED = 0.3  # a column of dates may hold remarks in most of its cells
_VARIED_HOURS = 6  # distinct ones, before bare numbers are believed to be clock times
_VARIED_MINUTES = 20
_OF_A_MOMENT = (Word.DATE, Word.TIME, Word.BEGIN, Word.END, Word.RESTORED, Word.EITHER)
_OF_AN_EVENT = (Word.FAULT, Word.STOPPAGE, Word.REPORTED, Word.FINISHED)
_OF_NO_MOMENT = (Word.DURATION, Word.CODE, Word.MACHINE, Word.COST, Word.MEASURE, Word.METER)


class Content(StrEnum):
    """What a cell or a column holds."""

    MOMENT = "moment"
    DATE = "date"
    CLOCK = "clock time"
    NUMBER = "number"
    LENGTH = "length"
    TEXT = "text"
    NOTHING = "nothing"


DATED = (Content.DATE, Content.MOMENT)
NUMERIC = (Content.LENGTH, Content.CLOCK, Content.NUMBER)


def content_of(cell: Cell) -> Content:
    """What one cell holds."""
    if isinstance(cell, Shown) and cell.unit.hours:
        return Content.LENGTH
    if isinstance(cell, bool):
        return Content.TEXT
    if isinstance(cell, int | float):
        return Content.NUMBER
    if isinstance(cell, str):
        if re.fullmatch(r"\D{5,}", cell) and cell.casefold() not in ("ongoing", "still down"):
            return Content.TEXT if cell.strip(" -#?") else Content.NOTHING
        if re.fullmatch(NUMBER, tidy(cell).rstrip(" %")) and cell.count(".") < 2:
            return Content.NUMBER
    parts = Calendar().parts(cell)
    if parts is BLANK:
        return Content.NOTHING
    day, clock, _, unreadable = parts
    if not unreadable:
        if np.isnan(day):
            return Content.CLOCK
        return Content.MOMENT if clock > 0 else Content.DATE
    try:
        parse_duration(text_of(cell), Separators(True, True))
    except ValueError:
        return Content.TEXT
    return Content.LENGTH


def _are_numbered_names(cells: Sequence[Cell]) -> bool:
    """`GEN-01` and `GEN-02` are no Januaries: a log has more months than years."""
    matches = [re.fullmatch(r"([^\W\d]+)[ /-](\d+)", text_of(cell)) for cell in cells]
    names = {match[1] for match in matches if match}
    numbers = {match[2] for match in matches if match}
    return 2 * matches.count(None) < len(matches) and len(numbers) > len(names)


class LogColumn:
    """`title` is unique in its table. `header` is the text whose words hint at a role."""

    def __init__(
        self, index: int, title: str, cells: Sequence[Cell], header: str, separators: Separators
    ) -> None:
        self.index = index
        self.title = title
        self.header = header
        self.cells = cells
        self.separators = separators
        self.meanings = meanings_of(header)
        self.all_known = is_all_known(header)
        self.unit = unit_in(title)
        self._moments: dict[tuple[Calendar, int], Moments] = {}

    def says(self, *words: Word) -> bool:
        """Whether the header has a word of any of these meanings."""
        return not self.meanings.isdisjoint(words)

    @property
    def letter(self) -> str:
        """Its letter in the sheet."""
        return address(0, self.index)[:-1]

    @cached_property
    def looked_at(self) -> Sequence[Cell]:
        """The cells that readings are judged on: all, or some stretches of a long log."""
        if len(self.cells) <= _STRETCHES * _STRETCH_ROWS:
            return self.cells
        starts = range(0, len(self.cells) - _STRETCH_ROWS, len(self.cells) // _STRETCHES)
        return [cell for start in starts for cell in self.cells[start : start + _STRETCH_ROWS]]

    @cached_property
    def filled(self) -> int:
        """How many of all its cells hold something."""
        return len(self.cells) - self.cells.count("")

    @cached_property
    def dates(self) -> WrittenDates:
        """What the cells that are looked at show of the order of day and month."""
        return written_dates(self.looked_at)

    @cached_property
    def all_dates(self) -> WrittenDates:
        """As `dates`, for every cell."""
        return self.dates if self.looked_at is self.cells else written_dates(self.cells)

    @cached_property
    def sample(self) -> list[Cell]:
        """A few filled cells, from all over the column."""
        filled = [cell for cell in self.looked_at if cell != ""]
        filled = filled or list(islice((cell for cell in self.cells if cell != ""), _CELLS_TYPED))
        return filled[:: max(1, len(filled) // _CELLS_TYPED)]

    @cached_property
    def content(self) -> Content:
        """What most of its cells hold."""
        counts = Counter(map(content_of, self.sample))
        del counts[Content.NOTHING]
        total = counts.total()
        if not total:
            return Content.NOTHING
        if counts[Content.NUMBER]:
            numbers = counts.pop(Content.NUMBER)
            counts[self._content_of_numbers()] += numbers
        if counts[Content.DATE] and _are_numbered_names(self.sample):
            return Content.TEXT
        if counts[Content.MOMENT] + counts[Content.DATE] >= _LEAST_DATED * total:
            return Content.MOMENT if counts[Content.MOMENT] > FEW * total else Content.DATE
        return (
            max(NUMERIC, key=counts.__getitem__)
            if 2 * counts[Content.TEXT] <= total
            else Content.TEXT
        )

    def _content_of_numbers(self) -> Content:
        """20250131 is a date by itself; 45688 only under the header of a moment."""
        if self.unit or self.says(*_OF_NO_MOMENT):
            return Content.NUMBER
        numbers = [text_of(cell) for cell in self.sample if content_of(cell) is Content.NUMBER]
        spelt = all(re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6})?", number) for number in numbers)
        of_an_event = self.says(*_OF_AN_EVENT) and not self.says(Word.ORDER)
        if (spelt or of_an_event or self.says(*_OF_A_MOMENT)) and (dated := self.as_serials()):
            return dated
        return Content.CLOCK if self._counts_in_sixties() else Content.NUMBER

    def _counts_in_sixties(self) -> bool:
        """Whether bare numbers run like 658, 1823 and 2359: any minute of many hours, never 60."""
        if not all(re.fullmatch(r"\d{1,4}", text_of(cell)) for cell in self.sample):
            return False
        texts = {text for text in map(text_of, set(self.looked_at)) if text.isdecimal()}
        hours, minutes = np.divmod([int(text[:9]) for text in texts], 100)
        varied = len(set(hours)) >= _VARIED_HOURS and len(set(minutes)) >= _VARIED_MINUTES
        return bool(varied and hours.max() <= 24 and 50 <= minutes.max() < 60)

    def as_serials(self) -> Content | None:
        """What its bare numbers are as a spreadsheet's or a computer's dates, if they can be."""
        numbers = [cell for cell in self.sample if content_of(cell) is Content.NUMBER]
        if not numbers or self.unit or self.says(*_OF_NO_MOMENT):
            return None
        moments = Calendar().column(numbers)
        if np.mean(np.isfinite(moments.day) & (moments.day > 0)) < MOST:
            return None
        return Content.MOMENT if (moments.clock > 0).any() else Content.DATE

    @property
    def is_clock(self) -> bool:
        """Whether, given a moment's role, it holds times of day alone."""
        return self.content in NUMERIC

    def _as_moments(self, cells: Sequence[Cell], calendar: Calendar) -> Moments:
        key = calendar, len(cells)
        if key not in self._moments:
            self._moments[key] = calendar.column(cells, clock_only=self.is_clock)
        return self._moments[key]

    def moments(self, calendar: Calendar) -> Moments:
        """The cells that are looked at, as moments."""
        return self._as_moments(self.looked_at, calendar)

    def all_moments(self, calendar: Calendar) -> Moments:
        """Every cell as a moment."""
        return self._as_moments(self.cells, calendar)

    @cached_property
    def lengths(self) -> Lengths:
        """The cells that are looked at, as numbers or lengths."""
        return lengths_of(self.looked_at, self.separators)

    @cached_property
    def all_lengths(self) -> Lengths:
        """Every cell as a number or a length."""
        if self.looked_at is self.cells:
            return self.lengths
        return lengths_of(self.cells, self.separators)

    @cached_property
    def labels(self) -> tuple[Array, list[str]]:
        """A code for each row, and the names that the codes stand for."""
        return labels_of([self.cells])

    @cached_property
    def codes(self) -> Array:
        """As `labels`, for the cells that are looked at."""
        return self.labels[0] if self.looked_at is self.cells else labels_of([self.looked_at])[0]

    @cached_property
    def values(self) -> list[str]:
        """What a column with few values takes, among the cells looked at; else nothing."""
        if self.content not in (Content.TEXT, Content.NUMBER) or len(set(self.sample)) > FEW_VALUES:
            return []
        distinct = {normal(text_of(cell)): text_of(cell) for cell in set(self.looked_at)}
        distinct.pop("", None)
        return sorted(distinct.values()) if len(distinct) <= 2 * FEW_VALUES else []

    def has_value(self, *words: Word) -> bool:
        """Whether one of its few values has a word of any of these meanings."""
        return any(not meanings_of(value).isdisjoint(words) for value in self.values)

    @cached_property
    def is_yes_no(self) -> bool:
        """Whether it holds only marks, such as yes and no, or x and blanks."""
        meanings = [meanings_of(value) for value in self.values]
        marks = [
            Word.YES in each or Word.NO in each for each in meanings if Word.NO_NAME not in each
        ]
        return bool(marks) and all(marks)

    def rows_saying(self, *words: Word) -> Array:
        """The rows whose value has a word of any of these meanings."""
        codes, names = self.labels
        by_code = [not meanings_of(name).isdisjoint(words) for name in (*names, "")]
        return np.asarray(np.array(by_code)[codes])

    @property
    def holds(self) -> str:
        """Its content, in words for the user."""
        if self.is_yes_no:
            return "yes or no"
        if self.content is not Content.TEXT:
            return self.content.value
        return "category" if 0 < len(self.values) < len(self.cells) else "text or id"


def labels_of(columns: Sequence[Sequence[Cell]]) -> tuple[Array, list[str]]:
    """A code for each row, and the names; a blank is -1. Case and spacing tell no names apart."""
    cells = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
    code_of_cell: dict[Cell, int] = {}
    code_of_name = {"": -1}
    names: list[str] = []
    for cell in dict.fromkeys(cells):
        parts = cell if isinstance(cell, tuple) else (cell,)
        name = " ".join(text_of(part) for part in parts if not is_blank(part))
        code_of_cell[cell] = code_of_name.setdefault(tidy(name).casefold(), len(names))
        if code_of_cell[cell] == len(names):
            names.append(name)
    return np.fromiter(map(code_of_cell.__getitem__, cells), int, len(cells)), names


def joined(columns: Sequence[LogColumn]) -> str:
    """The columns' titles as `A+B`."""
    return "+".join(column.title for column in columns)


def share(hits: Array, among: Array) -> float:
    """Of the rows `among`, those that are `hits`; 0 if there are none."""
    return float(hits[among].mean()) if among.any() else 0.0


def distinct_count(*columns: Array) -> int:
    """How many different rows these columns make. Sorting finds that faster than `np.unique`."""
    order = np.lexsort(columns)
    differs = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    return int(np.count_nonzero(differs)) + bool(len(order))


def determines(one: Array, other: Array) -> bool:
    """Whether each code of `one` goes with a single code of `other`, but for a few slips."""
    both = (one >= 0) & (other >= 0)
    return distinct_count(one[both], other[both]) <= (1 + FEW) * distinct_count(one[both])
