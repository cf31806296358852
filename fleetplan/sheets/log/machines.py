"""Every column, or pair of columns, that could name the machine."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.columns import MOST, Content, LogColumn, determines, joined, labels_of
from fleetplan.sheets.log.words import Word

_MOST_NAMINGS = 16
_PAIRED_WITH = 4  # of the next best columns


@dataclass(frozen=True, eq=False)
class Naming:
    """Columns that together name the machine; with none, all rows are one machine's."""

    columns: tuple[LogColumn, ...]
    codes: Array  # of the rows that are looked at
    hint: float

    @classmethod
    def of(cls, columns: Sequence[LogColumn], rows: int, hint: float) -> Naming:
        """For a table of which so many `rows` are looked at."""
        if len(columns) > 1:
            return cls(tuple(columns), labels_of([c.looked_at for c in columns])[0], hint)
        return cls(tuple(columns), columns[0].codes if columns else np.zeros(rows, int), hint)

    @cached_property
    def count(self) -> int:
        """How many machines it names."""
        return int(self.codes.max(initial=-1)) + 1

    @cached_property
    def filled(self) -> int:
        """How many rows name a machine."""
        return int(np.sum(self.codes >= 0))

    @property
    def is_code(self) -> bool:
        """Whether its header calls it a code or a serial number, which outlasts a name."""
        return any(column.says(Word.CODE, Word.SERIAL) for column in self.columns)

    @property
    def is_void(self) -> bool:
        """Whether it takes the log to name no machine."""
        return not self.columns

    @property
    def text(self) -> str:
        """For a question's choice."""
        return joined(self.columns) or "No column, since all rows are one machine's"


def single_namings(columns: Sequence[LogColumn]) -> list[Naming]:
    """One for each column of texts or numbers. Of two that say the same, the better named."""
    labelled = [c for c in columns if c.content in (Content.TEXT, Content.NUMBER, Content.LENGTH)]
    labelled.sort(key=lambda c: (-hints.machine_hint(c), c.content is not Content.TEXT))
    labelled = sorted(labelled[:_MOST_NAMINGS], key=lambda c: (-hints.machine_hint(c), c.index))
    namings: list[Naming] = []
    for column in labelled:
        if not any(np.array_equal(column.codes, each.codes) for each in namings):
            namings.append(Naming((column,), column.codes, hints.machine_hint(column)))
    return [naming for naming in namings if naming.count]


def paired_namings(ranked: Sequence[Naming], filtered: Collection[LogColumn]) -> Iterator[Naming]:
    """The best column with each other that tells its values apart, such as a site.

    A filter on that other column has already picked one site.
    """
    best, *others = ranked
    # `Press 2` may stand at every site, but hardly `PR-4711`.
    texts = [text_of(cell) for cell in best.columns[0].sample]
    unique = np.mean([bool(re.search(r"\d{3}", text)) for text in texts]) >= MOST
    others = [each for each in others if each.hint >= 0 and each.columns[0] not in filtered]
    for other in sorted(others, key=lambda each: -each.hint)[:_PAIRED_WITH]:
        nested = determines(best.codes, other.codes) or determines(other.codes, best.codes)
        if not nested and other.columns[0].values and other.filled >= MOST * best.filled:
            columns = sorted((*best.columns, *other.columns), key=lambda column: column.index)
            hint = (best.hint if other.hint > 0 and not unique else min(best.hint, 0)) - hints.FAINT
            yield Naming.of(columns, len(best.codes), hint)
