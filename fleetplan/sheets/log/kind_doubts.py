"""The columns that may sort rows into kinds, where their words do not say which are failures."""

from __future__ import annotations

import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from fleetplan.model.errors import quoted
from fleetplan.model.questions import KindColumn, RowKind
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log.columns import (
    FEW,
    Content,
    LogColumn,
    determines,
)
from fleetplan.sheets.log.details import names_people
from fleetplan.sheets.log.kind_candidates import (
    MOST_SILENT_VALUES,
    PLAINLY_NO_FAILURES,
    KindCandidate,
    KindSign,
)
from fleetplan.sheets.log.kinds import Sorting
from fleetplan.sheets.log.layout import (
    Alternative,
    LogDoubt,
    Matter,
    column_flags,
    filtered,
    flag_name,
    unused,
)
from fleetplan.sheets.log.meanings import Meaning, meaning_of
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.words import Word

MOST_KIND_QUESTIONS = 2

_VALUES_NAMED = 5
_SHORT_LIST = 3  # values
_NOUNS = {RowKind.FAILURE: "failures", RowKind.PLANNED: "planned work", RowKind.IGNORE: "neither"}
_EXAMPLE_LETTERS = 40
_MOST_LISTED = 200  # values, for a page to show
_KIND_OF_FIELD = {
    "exclude": RowKind.IGNORE,
    "planned": RowKind.PLANNED,
    "breakdown": RowKind.FAILURE,
}


def _text(kinds: Mapping[str, RowKind]) -> str:
    """It names the failures or the others, whichever are fewer."""
    values = {
        kind: [value or "blank" for value in kinds if kinds[value] is kind] for kind in RowKind
    }
    failures, planned, neither = (quoted(values[kind], _VALUES_NAMED) for kind in RowKind)
    if not planned and not neither:
        return "All are failures"
    if failures and len(values[RowKind.FAILURE]) <= len(values[RowKind.IGNORE]):
        return f"Only {failures}, with {planned} as planned work" if planned else f"Only {failures}"
    others = [f"{planned} (planned work)" if planned else "", neither]
    return f"{'All but' if failures else 'Not'} {', and '.join(filter(None, others))}"


def _text_beside(kinds: Mapping[str, RowKind], guess: Mapping[str, RowKind]) -> str:
    """Where both sides are long lists, it names only what differs from the best guess."""
    changed = {value: kind for value, kind in kinds.items() if kind is not guess[value]}
    failures = sum(kind is RowKind.FAILURE for kind in kinds.values())
    named = len(kinds) - max(failures, sum(kind is RowKind.IGNORE for kind in kinds.values()))
    if not 0 < len(changed) <= _VALUES_NAMED or named <= max(len(changed), _SHORT_LIST):
        return _text(kinds)
    parts = (
        f"{quoted(values, _VALUES_NAMED)} as {noun}"
        for kind, noun in _NOUNS.items()
        if (values := [value or "blank" for value in changed if changed[value] is kind])
    )
    return f"As the guess, but {' and '.join(parts)}"


def _flags(
    column: KindColumn, kinds: Mapping[str, RowKind], *, holds_causes: bool
) -> tuple[str, ...]:
    """Each value by name, so that a new one is asked about. New causes are failures unasked."""
    others = {value: kind for value, kind in kinds.items() if kind is not RowKind.FAILURE}
    if not holds_causes and len(kinds) - len(others) <= MOST_SILENT_VALUES:
        return column.flags(kinds)
    listed = KindColumn(
        header=column.header, values=tuple(v for v in column.values if v.value in others)
    )
    return "--breakdown", f"{column.header}=*", *listed.flags(others)


def _doubt(candidate: KindCandidate, codes: Sequence[int], *, leading: bool) -> LogDoubt:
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
            guessed = {each.value: each.guess for each in column.values}
            alternatives.append(Alternative(_text_beside(kinds, guessed), flags))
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


def _unanswered(ledger: Ledger, candidate: KindCandidate) -> list[int]:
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
        candidate = KindCandidate(ledger, sorting, ledger.in_roster, spans)
        typed = _typed_kinds(ledger, column)
        ledger.kinds[column] = candidate.kinds(candidate.present, typed)


def _doubt_free_text(ledger: Ledger) -> None:
    """Without a column of kinds, a job's description may be all that marks planned work."""
    layout = ledger.layout
    columns = [*layout.roles.get("cause", ()), *unused(ledger.table, layout.roles)]
    texts = [column for column in columns if column.content is Content.TEXT and not column.values]

    def planned_in(column: LogColumn) -> Counter[str]:
        cells = map(text_of, column.looked_at)
        may_be = any(meaning_of(column, text_of(c)) is Meaning.PLANNED for c in column.sample)
        return Counter(t for t in cells if may_be and meaning_of(column, t) is Meaning.PLANNED)

    planned = {column: planned_in(column) for column in texts if not names_people(column)}
    column = max(planned, key=lambda each: planned[each].total(), default=None)
    if column and planned[column].total() > FEW * len(column.looked_at):
        example = textwrap.shorten(planned[column].most_common(1)[0][0], _EXAMPLE_LETTERS)
        ledger.doubt(
            Matter.KINDS,
            f"Some rows of '{column.title}' read like planned work, such as '{example}'. Are they?",
            Alternative("No: all are failures", ("--breakdown", f"{flag_name(column)}=*")),
            Alternative("Yes", column_flags({"type": (column,)})),
        )


def _candidates(
    ledger: Ledger, spans: RowSpans, sortings: Sequence[Sorting], planned: Array
) -> list[tuple[KindSign, KindCandidate]]:
    """The columns with a sign of holding kinds, the likeliest first."""
    layout = ledger.layout
    counted = ledger.live & ~planned & ((spans.up > spans.down) | (not spans.daily))
    candidates = []
    for sorting in sortings:
        acted_on = ~sorting.rows(Meaning.FAILURE) & ledger.in_roster
        if sorting.column.values:
            candidates.append(KindCandidate(ledger, sorting, counted | acted_on, spans))
    others = [*layout.roles.get("cause", ()), *unused(ledger.table, layout.roles)]
    if layout.is_typed("type") and not layout.one("type"):
        others = []
    for column in others:
        may_hold_kinds = column.content is Content.TEXT or column.says(Word.TYPE, Word.STATUS)
        if column.values and may_hold_kinds and all(column is not s.column for s in sortings):
            candidates.append(KindCandidate(ledger, Sorting.unread(column), counted, spans))
    signed = [(sign, each) for each in candidates if (sign := each.sign)]
    return sorted(signed, key=lambda each: (each[0], *each[1].rank), reverse=True)


def _is_covered(ledger: Ledger, column: LogColumn) -> bool:
    """Whether its values follow from a column that is asked about. Yes or no is still simpler."""
    asked = (ledger.table.named(doubt.kinds.header) for doubt in ledger.doubts if doubt.kinds)
    return not column.is_yes_no and any(c and determines(c.codes, column.codes) for c in asked)


def _list_all_kinds(ledger: Ledger, spans: RowSpans, sortings: Sequence[Sorting]) -> None:
    """The columns that are acted on, answered for or asked about, and the causes."""
    roles = ledger.layout.roles
    asked = (ledger.table.named(doubt.kinds.header) for doubt in ledger.doubts if doubt.kinds)
    answered = filtered(ledger.table, ledger.reading, ("planned", "breakdown"))
    others = {*roles.get("cause", ()), *answered, *filter(None, asked)}
    others -= {*roles.get("machine", ()), *(sorting.column for sorting in sortings)}
    unread = [Sorting.unread(column) for column in others if len(column.labels[1]) < _MOST_LISTED]
    for sorting in (*sortings, *unread):
        _list_kinds(ledger, sorting, spans)


def doubt_kinds(
    ledger: Ledger, spans: RowSpans, sortings: Sequence[Sorting], planned: Array
) -> None:
    """Note a doubt for each column whose values may not all be failures, the likeliest first."""
    layout = ledger.layout
    signed = _candidates(ledger, spans, sortings, planned)
    answered = filtered(ledger.table, ledger.reading)
    # A log has one column of kinds as a rule. Beside it, only plain words or a status are doubted.
    has_kinds = bool(layout.one("calls") or ledger.reading.planned)
    has_kinds |= any(each.column in answered and not each.is_status for _, each in signed)
    for sign, candidate in signed:
        acted_on = sign is KindSign.ACTED_ON
        stands_out = acted_on or candidate.column in answered or candidate.is_status
        if has_kinds and not stands_out and candidate.share_saying(PLAINLY_NO_FAILURES) <= FEW:
            continue
        if not stands_out and _is_covered(ledger, candidate.column):
            continue
        leading = not has_kinds and not candidate.is_status and candidate.is_filled
        has_kinds |= leading
        codes = _unanswered(ledger, candidate)
        if any(map(candidate.is_open, codes)):
            ledger.doubts.append(_doubt(candidate, codes, leading=leading))
    if not (has_kinds or "type" in layout.roles or ledger.reading.breakdown):
        _doubt_free_text(ledger)
    _list_all_kinds(ledger, spans, sortings)
