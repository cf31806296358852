"""The columns that may sort rows into kinds, where their words do not say which are failures."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import IntEnum

import numpy as np

from fleetplan.model.errors import quoted
from fleetplan.model.questions import KindColumn, KindValue, RowKind
from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log.columns import FEW, MOST, Content, LogColumn, determines, distinct_count
from fleetplan.sheets.log.details import names_people
from fleetplan.sheets.log.kinds import HEADINGS, Sorting
from fleetplan.sheets.log.layout import Alternative, LogDoubt, Matter, filtered, flag_name, unused
from fleetplan.sheets.log.meanings import Meaning, lists_causes
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.stacked import SHEET_COLUMN
from fleetplan.sheets.log.words import Word, meanings_of

MOST_KIND_QUESTIONS = 2

_MOST_SILENT_VALUES = 12  # in a column that only may hold kinds
_ROWS_A_VALUE = 3  # at least, on average
_VALUES_TRIED = 3  # the commonest open ones, each alone and each left out
_VALUES_NAMED = 5
_MOST_FAILURES_A_DAY = 5  # of a machine, on average over the days on which it stops
_MOST_LISTED = 200
_KIND_OF_FIELD = {
    "exclude": RowKind.IGNORE,
    "planned": RowKind.PLANNED,
    "breakdown": RowKind.FAILURE,
}
_PLAINLY_NO_FAILURES = {Meaning.PLANNED, Meaning.VOID, Meaning.NO_FAULT}
_NOT_FAILURES = {*_PLAINLY_NO_FAILURES, Meaning.UPKEEP, Meaning.RUNNING}
_OF_OTHER_THINGS = {Word.SHIFT, Word.CREW, Word.PLACE, Word.MACHINE, Word.THING, Word.MEASURE}
_OF_OTHER_THINGS |= {Word.DATE, Word.YEAR, Word.SERIAL, Word.COST, Word.FORESEEN}


class _Sign(IntEnum):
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


class _Candidate:
    """A column, with the rows that its values decide about."""

    def __init__(self, ledger: Ledger, sorting: Sorting, rows: Array, spans: RowSpans) -> None:
        hours = _hours(spans)
        days = np.nan_to_num(spans.down[rows] // DAY)
        machine_days = distinct_count(days * (len(ledger.machines) + 1) + ledger.machine[rows])
        self.too_frequent = (
            "machine" in ledger.layout.mapping and rows.sum() > _MOST_FAILURES_A_DAY * machine_days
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
    def rank(self) -> tuple[bool, bool, float]:
        """Among columns with the same sign: by its words, its header, and then its stops."""
        readable = self.share_of_rows({Meaning.UNKNOWN}) < 1 / 2
        return readable, self.column.says(Word.TYPE), self.tells_apart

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
            and len(self.present) <= _MOST_SILENT_VALUES
        )
        of_any_stop = (
            self.too_frequent or self.share_of_rows({Meaning.NO_FAULT, Meaning.RUNNING}) > FEW
        )
        return self.holds_causes and not (of_any_stop or (foreign and unread))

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
        """The share of its rows, or of their hours if that is more, with one of these meanings."""
        codes = [code for code in self.present if self.sorting.meanings[code] in meanings]
        return float(
            max(each[codes].sum() / (each.sum() or 1) for each in (self.counts, self.hours))
        )

    @property
    def sign(self) -> _Sign | None:
        """The strongest sign that it holds kinds."""
        column = self.column
        if any(self.sorting.taken[code] is not Meaning.FAILURE for code in self.present):
            return _Sign.ACTED_ON
        if len(self.present) < 2 or names_people(column) or column.title == SHEET_COLUMN:
            return None
        named = column.says(Word.TYPE, Word.STATUS, Word.CAUSE, Word.STOPPAGE) and not self.all_fail
        if column.says(*_OF_OTHER_THINGS) and (self.of_machines or not named):
            return None
        if named and not self.of_machines and self.is_filled:
            return _Sign.HEADER
        if self.share_saying(_NOT_FAILURES) > FEW and self.share_saying({Meaning.UPKEEP}) < 1 - FEW:
            return _Sign.WORDS
        if self.of_machines or self.all_fail or column.content is not Content.TEXT:
            return None
        few = len(self.present) <= min(_MOST_SILENT_VALUES, self.counts.sum() / _ROWS_A_VALUE)
        filled = self.is_filled and len(column.values) > 1
        titled = column.title != f"[{column.letter}]"
        return (
            _Sign.FEW_VALUES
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
        unsure = [c for c in codes if self.is_open(c) and by_words[c] is RowKind.FAILURE]
        upkeep = [code for code in codes if meanings[code] is Meaning.UPKEEP]
        none_unsure = by_words | dict.fromkeys(unsure, RowKind.IGNORE)
        yield guess
        if any(self.sorting.taken[c] is Meaning.RUNNING is not meanings[c] for c in codes):
            every = dict.fromkeys(codes, RowKind.FAILURE)  # another state may be the running one
            yield from (every | {code: RowKind.IGNORE} for code in unsure[:_VALUES_TRIED])
            yield every
        yield by_words
        yield none_unsure
        yield by_words | dict.fromkeys(upkeep, RowKind.FAILURE)
        yield none_unsure | dict.fromkeys(upkeep, RowKind.FAILURE)
        if upkeep:
            yield dict.fromkeys(codes, RowKind.IGNORE) | dict.fromkeys(upkeep, RowKind.FAILURE)
        for code in unsure[:_VALUES_TRIED]:
            yield none_unsure | {code: RowKind.FAILURE}
            yield by_words | {code: RowKind.IGNORE}


def _text(kinds: Mapping[str, RowKind]) -> str:
    def named(kind: RowKind) -> str:
        return quoted((value or "blank" for value in kinds if kinds[value] is kind), _VALUES_NAMED)

    if not named(RowKind.PLANNED) and not named(RowKind.IGNORE):
        return "All are failures"
    labels = {RowKind.FAILURE: "Failures", RowKind.PLANNED: "planned", RowKind.IGNORE: "neither"}
    return "; ".join(f"{label} {named(kind)}" for kind, label in labels.items() if named(kind))


def _flags(
    column: KindColumn, kinds: Mapping[str, RowKind], *, holds_causes: bool
) -> tuple[str, ...]:
    """Each value by name, so that a new one is asked about. New causes are failures unasked."""
    others = {value: kind for value, kind in kinds.items() if kind is not RowKind.FAILURE}
    if not holds_causes and len(kinds) - len(others) <= _MOST_SILENT_VALUES:
        return column.flags(kinds)
    listed = KindColumn(
        header=column.header, values=tuple(v for v in column.values if v.value in others)
    )
    return "--breakdown", f"{column.header}=*", *listed.flags(others)


def _doubt(candidate: _Candidate, codes: Sequence[int], *, leading: bool) -> LogDoubt:
    taken = candidate.guess(codes, leading=False)
    guess = candidate.guess(codes, leading=leading)
    guess = guess if RowKind.FAILURE in guess.values() else taken
    column = candidate.kinds(codes, guess)
    alternatives: list[Alternative] = []
    for answer in (guess, *candidate.answers(codes)):
        kinds = {candidate.names[code]: kind for code, kind in answer.items()}
        flags = _flags(column, kinds, holds_causes=candidate.all_fail)
        leaves_failures = RowKind.FAILURE in kinds.values() or len(codes) < len(candidate.present)
        if (leaves_failures or not alternatives) and all(
            flags != each.flags for each in alternatives
        ):
            alternatives.append(Alternative(_text(kinds), flags))
    every = dict.fromkeys((each.value for each in column.values), RowKind.FAILURE)
    alternatives.append(
        Alternative(_text(every), _flags(column, every, holds_causes=False), plausible=False)
    )
    text = f"Which values of '{candidate.column.title}' are failures?"
    return LogDoubt(Matter.KINDS, text, tuple(alternatives), column, needs_flags=guess != taken)


def _typed_kinds(ledger: Ledger, column: LogColumn) -> dict[int, RowKind]:
    """What flags say of a column's values, by their codes, with the blank last."""
    kinds: dict[int, RowKind] = {}
    if ledger.reading.where and column in filtered(ledger.table, ledger.reading, ("where",)):
        kept = ledger.values_matching("where", column)
        kinds = dict.fromkeys(np.flatnonzero(~kept).tolist(), RowKind.IGNORE)
    for field, kind in _KIND_OF_FIELD.items():
        kinds = (
            dict.fromkeys(np.flatnonzero(ledger.values_matching(field, column)).tolist(), kind)
            | kinds
        )
    return kinds


def _unanswered(ledger: Ledger, candidate: _Candidate) -> list[int]:
    """The values that no flag names. Without --breakdown, a flag on the column settles them all."""
    typed = _typed_kinds(ledger, candidate.column)
    by_value = candidate.column in filtered(ledger.table, ledger.reading, ("breakdown",))
    if candidate.column in filtered(ledger.table, ledger.reading) and not by_value:
        return []
    return [code for code in candidate.present if code not in typed]


def _list_kinds(ledger: Ledger, sorting: Sorting, spans: RowSpans) -> None:
    """For a page to show: every value of a column, with what it now counts as."""
    column = sorting.column
    if len(sorting.taken) <= _MOST_LISTED and not names_people(column):
        candidate = _Candidate(ledger, sorting, ledger.in_roster, spans)
        typed = _typed_kinds(ledger, column)
        ledger.kinds[column] = candidate.kinds(candidate.present, typed)


def doubt_kinds(
    ledger: Ledger, spans: RowSpans, sortings: Sequence[Sorting], planned: Array
) -> None:
    """Note a doubt for each column whose values may not all be failures, the likeliest first."""
    layout = ledger.layout
    counted = ledger.live & ~planned & ((spans.up > spans.down) | (not spans.daily))
    candidates = []
    for sorting in sortings:
        acted_on = ~sorting.rows(Meaning.FAILURE) & ledger.in_roster
        candidates.append(_Candidate(ledger, sorting, counted | acted_on, spans))
    others = [*layout.roles.get("cause", ()), *unused(ledger.table, layout.roles)]
    if layout.is_typed("type") and not layout.one("type"):
        others = []
    for column in others:
        may_hold_kinds = column.content is Content.TEXT or column.says(Word.TYPE, Word.STATUS)
        if column.values[:1] and may_hold_kinds and all(column is not s.column for s in sortings):
            candidates.append(_Candidate(ledger, Sorting.unread(column), counted, spans))
    signed = [(sign, each) for each in candidates if (sign := each.sign)]
    signed.sort(key=lambda each: (each[0], *each[1].rank), reverse=True)
    answered = filtered(ledger.table, ledger.reading)
    # A log has one column of kinds as a rule. Beside it, only plain words or a status are doubted.
    has_kinds = bool(layout.one("calls") or ledger.reading.planned)
    has_kinds |= any(each.column in answered and not each.is_status for _, each in signed)
    for sign, candidate in signed:
        stands_out = sign is _Sign.ACTED_ON or candidate.column in answered or candidate.is_status
        if has_kinds and not stands_out and candidate.share_saying(_PLAINLY_NO_FAILURES) <= FEW:
            continue
        leading = not has_kinds and not candidate.is_status and candidate.is_filled
        has_kinds |= leading
        codes = _unanswered(ledger, candidate)
        if any(map(candidate.is_open, codes)):
            ledger.doubts.append(_doubt(candidate, codes, leading=leading))
    shown = {
        *layout.roles.get("cause", ()),
        *filtered(ledger.table, ledger.reading, ("planned", "breakdown")),
    }
    shown |= {
        c
        for doubt in ledger.doubts
        if doubt.kinds and (c := ledger.table.named(doubt.kinds.header))
    }
    shown -= {*layout.roles.get("machine", ()), *(sorting.column for sorting in sortings)}
    for sorting in (
        *sortings,
        *(Sorting.unread(c) for c in shown if len(c.labels[1]) < _MOST_LISTED),
    ):
        _list_kinds(ledger, sorting, spans)
