"""Which columns, alone or added up, could be a stop's hours down."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column
from fleetplan.sheets.log.lengths import same_lengths, split_lengths

Ranked = dict[tuple[Column, ...], float]


def _as_duration(column: Column) -> float | None:
    """How much a column looks like hours down; None if it cannot be."""
    title = column.words
    if column.kind not in ("number", "clock", "length"):
        return None
    if words.NOT_DOWNTIME(title) or words.FORESEEN(title) or words.WORKED(title):
        return None
    if column.kind != "length" and (words.BEGIN(title) or words.END(title)):
        return None
    if words.DOWNTIME(title) and not (words.CALLS(title) and not words.AMOUNT(title)):
        return 5.0
    lasting = words.DURATION(title) or words.unit_in(column.title)
    if lasting or (column.kind != "clock" and words.AMOUNT(title)):
        return 1.0 if words.WORK(title) else 3.0
    if words.WORK(title) and words.AMOUNT(title):
        return 0.5
    if words.FAILURE(title) and not words.CALLS(title) and (column.lengths.value % 1 > 0).any():
        return 3.0
    other = (words.CODE, words.ORDER, words.PEOPLE, words.ABOUT, words.SHIFT, words.PLACE)
    if column.kind == "length":
        return 0.0
    if words.is_known(title) or any(hint(title) for hint in other) or column.is_yes_no:
        return None
    values = column.lengths.value[column.lengths.value > 0]
    if not len(values) or (len(values) > 5 and np.ptp(values) < 0.5 * values.min()):
        return None  # ids and meters hardly differ from row to row
    return -3.0 if column.kind == "clock" and np.median(values) > 6 else -1.5


def _are_parts(columns: Sequence[Column]) -> bool:
    """Whether none repeats another, and none is their total."""
    hours = [np.nan_to_num(c.lengths.hours(words.unit_in(c.title) or 1.0)) for c in columns]
    total = any(np.mean(each >= np.max(hours, axis=0) - 0.05) > 0.95 for each in hours)
    return not (
        total or any(same_lengths(a.lengths, b.lengths) for a, b in permutations(columns, 2))
    )


def _sums(found: Ranked, columns: Sequence[Column]) -> Iterator[tuple[Column, ...]]:
    """Hours by class of breakdown; or the wait, and then the repair."""
    single = [each[0] for each in found if len(each) == 1 and found[each] > 0]
    classes = [c for c in single if words.FAILURE(c.words) and not words.IS_PLANNED(c.words)]
    if 1 < len(classes) <= 6 and _are_parts(classes):
        yield tuple(classes)
    lengths = [c for c in columns if c.kind in ("number", "length") and words.AMOUNT(c.words)]
    waits = [c for c in lengths if words.WAITING(c.words) and c not in single]
    if waits and len(single) == 1 and words.WORK(single[0].words):
        yield waits[0], single[0]


def possible_durations(columns: Sequence[Column]) -> Ranked:
    """Each with how much it looks like one. A sum comes just before its parts."""
    hints = ((column, _as_duration(column)) for column in columns)
    found: Ranked = {(column,): hint for column, hint in hints if hint is not None}
    for one, other in permutations([c for c in columns if words.unit_in(c.title)][:6], 2):
        units = words.unit_in(one.title), words.unit_in(other.title)
        both = (one,) in found and (other,) in found
        if both and units == (1.0, 1 / 60) and split_lengths(one.lengths, other.lengths):
            found[one, other] = max(found.pop((column,)) for column in (one, other))
    sums = list(_sums(found, columns))
    return {own: max(found.get((c,), 0.0) for c in own) + 0.1 for own in sums} | found
