"""One column that may sort rows into kinds: the signs of that, and the ways to sort its values."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import IntEnum

import numpy as np

from fleetplan.model.questions import KindColumn, KindValue, RowKind
from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log.columns import FEW, MOST, Content, determines, distinct_count
from fleetplan.sheets.log.details import names_people
from fleetplan.sheets.log.hints import names_a_length
from fleetplan.sheets.log.kinds import FEW_TYPES, HEADINGS, Sorting
from fleetplan.sheets.log.layout import flag_name
from fleetplan.sheets.log.meanings import Meaning, lists_causes
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.stacked import SHEET_COLUMN
from fleetplan.sheets.log.words import Word, meanings_of

MOST_SILENT_VALUES = 12  # in a column that only may hold kinds
_ROWS_A_VALUE = 3  # at least, on average
_VALUES_TRIED = 3  # the commonest open ones, each alone and each left out
_MOST_FAILURES_A_DAY = 5  # of a machine, on average over the days on which it stops
PLAINLY_NO_FAILURES = {Meaning.PLANNED, Meaning.VOID, Meaning.NO_FAULT}
_NOT_FAILURES = {*PLAINLY_NO_FAILURES, Meaning.UPKEEP, Meaning.RUNNING}
_OF_OTHER_THINGS = {Word.SHIFT, Word.CREW, Word.PLACE, Word.MACHINE, Word.THING, Word.MEASURE}
_OF_OTHER_THINGS |= {Word.DATE, Word.YEAR, Word.SERIAL, Word.COST, Word.FORESEEN}


class KindSign(IntEnum):
    """Why a column may hold kinds, from the weakest sign to the strongest."""

    FEW_VALUES = 1
    WORDS = 2
    HEADER = 3
    ACTED_ON = 4


def _kind(meaning: Meaning) -> RowKind:
    if meaning in (Meaning.PLANNED, Meaning.UPKEEP):
        return RowKind.PLANNED
    return RowKind.IGNORE if meaning in HEADINGS else RowKind.FAILURE


def _look_like_people(values: Sequence[str]) -> bool:
    """Two or three capitalised words, none of them known."""
    names = [v for v in values if re.fullmatch(r"([^\W\d]+\.?,? ){1,2}[^\W\d]+", v) and v.istitle()]
    return sum(not meanings_of(name) for name in names) >= MOST * len(values)


def _hours(spans: RowSpans) -> Array:
    lengths = np.where(np.isfinite(spans.up), spans.up - spans.down, 0)
    return np.asarray(np.nan_to_num(lengths).clip(0) / HOUR)


class KindCandidate:
    """A column, with the rows that its values decide about."""

    def __init__(self, ledger: Ledger, sorting: Sorting, rows: Array, spans: RowSpans) -> None:
        hours = _hours(spans)
        machine = ledger.machine[rows]
        machine_days = distinct_count(machine, spans.down[rows] // DAY)
        stops = distinct_count(machine, spans.down[rows]) if spans.clocked else len(machine)
        self.too_frequent = (
            "machine" in ledger.layout.mapping and stops > _MOST_FAILURES_A_DAY * machine_days
        )
        self.sorting = sorting
        self.column = sorting.column
        self.names = [*self.column.labels[1], ""]
        codes = self.column.labels[0][rows] % len(self.names)
        self.counts = np.bincount(codes, minlength=len(self.names))
        self.hours = np.bincount(codes, hours[rows], len(self.names))
        self.present = [
            c for c in np.argsort(-self.counts, kind="stable").tolist() if self.counts[c]
        ]
        self.of_machines = determines(ledger.machine[rows], codes) and len(self.present) > 1
        logs = np.log1p(60 * hours[rows])
        means = np.bincount(codes, logs, len(self.names)) / np.maximum(self.counts, 1)
        spread = np.var(logs) if len(logs) else 0
        # How far its values tell long stops from short ones, beyond what chance gives.
        explained = np.var(means[codes]) / spread if spread else 0
        self.tells_apart = float(explained - len(self.present) / max(1, len(logs)))

    @property
    def rank(self) -> tuple[bool, bool, bool, float]:
        """Among columns with the same sign: by its words, header, few values, and then stops."""
        readable = self.share_of_rows({Meaning.UNKNOWN}) < 1 / 2
        few = len(self.present) <= MOST_SILENT_VALUES
        return readable, self.column.says(Word.TYPE), few, self.tells_apart

    @property
    def is_filled(self) -> bool:
        """Whether most rows have a value."""
        return bool(2 * self.counts[-1] < self.counts.sum())

    @property
    def is_status(self) -> bool:
        """Whether it says how far an order got, or whether it stopped the machine."""
        return self.sorting.role in ("status", "stopped")

    @property
    def holds_causes(self) -> bool:
        """Of failures. The reasons for stops may be of any kind."""
        return lists_causes(self.column) and not self.column.says(Word.STOPPAGE, Word.EITHER)

    @property
    def all_fail(self) -> bool:
        """Whether a value counts as a failure unless its words say otherwise."""
        foreign = sum(not value.isascii() for value in self.column.values) > len(self.present) / 2
        unread = (
            self.share_of_rows({Meaning.UNKNOWN}) > 1 - FEW
            and len(self.present) <= MOST_SILENT_VALUES
        )
        of_any_stop = (
            self.too_frequent or self.share_of_rows({Meaning.NO_FAULT, Meaning.RUNNING}) > FEW
        )
        of_types = self.column.says(Word.TYPE, Word.STATUS) and len(self.present) <= FEW_TYPES
        return self.holds_causes and not (of_any_stop or (unread and (foreign or of_types)))

    def is_open(self, code: int) -> bool:
        """Whether neither its words nor its header settle a value."""
        meaning = self.sorting.meanings[code]
        if _kind(meaning) is not _kind(self.sorting.taken[code]) or meaning is Meaning.UPKEEP:
            return True
        if meaning is Meaning.STOPPED:
            states = self.column.says(Word.STATUS) or Meaning.RUNNING in self.sorting.taken
            return not states and not self.all_fail
        mostly_blank = not self.names[code] and self.counts[code] > MOST * self.counts.sum()
        return meaning is Meaning.UNKNOWN and not self.all_fail and not mostly_blank

    def share_saying(self, meanings: Collection[Meaning]) -> float:
        """The share of its rows, or of their hours if that is more, with one of these meanings.

        Among the many values of an unnamed column, one long stop with a stray word shows nothing.
        """
        named = self.column.says(Word.TYPE, Word.STATUS, Word.CAUSE, Word.STOPPAGE)
        if len(self.present) > MOST_SILENT_VALUES and not named:
            return self.share_of_rows(meanings)
        codes = [code for code in self.present if self.sorting.meanings[code] in meanings]
        return float(
            max(each[codes].sum() / (each.sum() or 1) for each in (self.counts, self.hours))
        )

    @property
    def sign(self) -> KindSign | None:
        """The strongest sign that it holds kinds."""
        column = self.column
        if any(self.sorting.taken[code] is not Meaning.FAILURE for code in self.present):
            return KindSign.ACTED_ON
        if len(self.present) < 2 or names_people(column) or column.title == SHEET_COLUMN:
            return None
        if names_a_length(column) and not column.says(Word.TYPE, Word.STATUS, Word.CAUSE):
            return None
        named = column.says(Word.TYPE, Word.STATUS, Word.CAUSE, Word.STOPPAGE) and not self.all_fail
        named |= column.is_yes_no and column.says(Word.FAULT) and self.tells_apart > FEW
        if column.says(*_OF_OTHER_THINGS) and (self.of_machines or not named):
            return None
        if named and not self.of_machines and self.is_filled:
            return KindSign.HEADER
        if self.share_saying(_NOT_FAILURES) > FEW and self.share_saying({Meaning.UPKEEP}) < 1 - FEW:
            return KindSign.WORDS
        if self.of_machines or self.all_fail or column.content is not Content.TEXT:
            return None
        few = len(self.present) <= min(MOST_SILENT_VALUES, self.counts.sum() / _ROWS_A_VALUE)
        filled = self.is_filled and len(column.values) > 1
        titled = column.title != f"[{column.letter}]"
        return (
            KindSign.FEW_VALUES
            if few and filled and titled and not _look_like_people(column.values)
            else None
        )

    def guess(self, codes: Sequence[int], *, leading: bool) -> dict[int, RowKind]:
        """What the values likeliest are. Only the `leading` column of kinds is read boldly."""
        meanings = self.sorting.meanings
        taken = {code: _kind(self.sorting.taken[code]) for code in codes}
        failures = [code for code in codes if meanings[code] is Meaning.FAILURE]
        upkeep = [code for code in codes if meanings[code] is Meaning.UPKEEP]
        upkeep = [code for code in upkeep if Word.WORK in meanings_of(self.names[code])]
        if not leading or not (failures or upkeep or self.holds_causes):
            return taken
        by_words = {
            c: _kind(meanings[c]) if taken[c] is RowKind.FAILURE else taken[c] for c in codes
        }
        unknown = [code for code in codes if meanings[code] is Meaning.UNKNOWN and self.names[code]]
        # In a log of every stop of production, `Maintenance` is a repair.
        of_production = by_words | dict.fromkeys(upkeep, RowKind.FAILURE)
        if self.too_frequent and (failures or upkeep):
            others = [
                c for c in codes if c not in (*failures, *upkeep) and by_words[c] is RowKind.FAILURE
            ]
            return of_production | dict.fromkeys(others, RowKind.IGNORE)
        if not self.column.says(Word.TYPE, Word.STATUS, Word.CAUSE, Word.STOPPAGE):
            return taken
        if self.share_of_rows({Meaning.NO_FAULT, Meaning.RUNNING}) > FEW:
            return of_production
        if self.share_of_rows({Meaning.PLANNED}) <= FEW or not (failures or unknown):
            return taken
        # Beside `Corrective` and `Preventive`, a rare third type is seldom a failure.
        rare = self.counts[unknown].sum() < (1 - MOST) * self.counts[failures].sum()
        others = unknown if rare and not self.holds_causes else []
        return by_words | dict.fromkeys(others, RowKind.PLANNED)

    def share_of_rows(self, meanings: Collection[Meaning]) -> float:
        """The share of its rows with one of these meanings."""
        codes = [code for code in self.present if self.sorting.meanings[code] in meanings]
        return float(self.counts[codes].sum() / (self.counts.sum() or 1))

    def kinds(self, codes: Sequence[int], typed: Mapping[int, RowKind]) -> KindColumn:
        """Some of its values, with what they count as."""
        values = (
            KindValue(
                value=self.names[code],
                count=int(self.counts[code]),
                downtime_h=float(self.hours[code]),
                guess=typed.get(code) or _kind(self.sorting.taken[code]),
            )
            for code in codes
        )
        return KindColumn(header=flag_name(self.column), values=tuple(values))

    def answers(self, codes: Sequence[int]) -> Iterator[dict[int, RowKind]]:
        """The guess, what the words say, and then the likeliest other ways to sort the values."""
        meanings = self.sorting.meanings
        guess = {code: _kind(self.sorting.taken[code]) for code in codes}
        by_words = {
            c: _kind(meanings[c]) if guess[c] is RowKind.FAILURE else guess[c] for c in codes
        }
        unsure = [code for code in codes if self.is_open(code) or meanings[code] is Meaning.UNKNOWN]
        unsure = [code for code in unsure if by_words[code] is RowKind.FAILURE]
        upkeep = [code for code in codes if meanings[code] is Meaning.UPKEEP]
        none_unsure = by_words | dict.fromkeys(unsure, RowKind.IGNORE)
        yield guess
        if any(self.sorting.taken[c] is Meaning.RUNNING is not meanings[c] for c in codes):
            every = dict.fromkeys(codes, RowKind.FAILURE)  # another state may be the running one
            yield from (every | {code: RowKind.IGNORE} for code in unsure[:_VALUES_TRIED])
            yield every
        yield by_words
        yield none_unsure
        failures = [code for code in codes if meanings[code] is Meaning.FAILURE]
        if failures:
            others = dict.fromkeys(failures[1:], RowKind.IGNORE)
            yield none_unsure | others | {failures[0]: RowKind.FAILURE}
        yield by_words | dict.fromkeys(upkeep, RowKind.FAILURE)
        yield none_unsure | dict.fromkeys(upkeep, RowKind.FAILURE)
        if upkeep:
            yield dict.fromkeys(codes, RowKind.IGNORE) | dict.fromkeys(upkeep, RowKind.FAILURE)
        for code in unsure[:_VALUES_TRIED]:
            yield none_unsure | {code: RowKind.FAILURE}
            yield by_words | {code: RowKind.IGNORE}
