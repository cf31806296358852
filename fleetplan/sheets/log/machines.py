"""Which column names the machine.

A machine's stops rarely overlap, a code determines a name, and a row's id repeats no machine.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from fleetplan.model.record import HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column, determines
from fleetplan.sheets.log.events import Event
from fleetplan.sheets.log.reading import Layout

_CLEAR = 1.5
_MOST_CANDIDATES = 16
_QUESTION = "Which column names the machine?"


def _hint(column: Column) -> float | None:
    """None for a column that its header or its kind rules out."""
    title = column.words
    if column.kind not in ("text", "number", "length"):
        return None
    counts = words.AMOUNT(title) or words.DOWNTIME(title) or words.NOT_DOWNTIME(title)
    if words.ABOUT(title) or words.PEOPLE(title) or (counts and column.kind != "text"):
        return None
    if words.MACHINE(title) and not (column.is_yes_no and column.kind == "text"):
        return 4.5 if words.CODE(title) else 4.0
    if words.THING(title):
        return 2.0
    other = (words.ORDER, words.PERSON, words.SHIFT, words.CREW, words.KIND, words.DATE)
    if words.PLACE(title):
        return 0.5
    if words.is_known(title) or any(hint(title) for hint in other) or column.is_yes_no:
        return None
    fractions = column.kind == "number" and any("." in text_of(cell) for cell in column.sample)
    return None if fractions or column.kind == "length" else 0.0


def _spans(layout: Layout) -> tuple[Array, Array]:
    """Each row's start and end, as far as clock times give them."""
    roles, calendar = layout.roles, layout.calendar
    down = Event.of([*roles.get("date", ()), *roles.get("down", ())], calendar)
    lasts = np.full(len(down.day), np.nan)
    if roles.get("up") and (up := Event.of(roles["up"], calendar)).timed:
        lasts = up.after(down)
    elif down.timed and (column := layout.one("duration")):
        lasts = column.lengths.hours(words.unit_in(column.title) or 1 / 60) * HOUR
    return down.moment, down.moment + lasts


def _overlaps(codes: Array, start: Array, end: Array) -> int:
    """Stops that begin during the one before of the same code. Repeated rows are no overlap."""
    order = np.lexsort((start, codes))
    codes, start, end = codes[order], start[order], end[order]
    same = (codes[1:] == codes[:-1]) & (codes[1:] >= 0)
    return int(np.sum(same & (start[1:] < end[:-1] - 60_000) & (start[1:] > start[:-1])))


@dataclass
class _Candidate:
    column: Column
    hint: float
    distinct: int
    overlaps: int
    by_chance: float  # the overlaps if the same values stood in other rows

    @property
    def backed(self) -> bool:
        return self.by_chance >= 5 and self.overlaps <= 0.15 * self.by_chance

    @property
    def contradicted(self) -> bool:
        return self.overlaps >= max(3, 0.5 * self.by_chance)

    @property
    def score(self) -> float:
        column = self.column
        coded = all(re.fullmatch(r"\D{1,12}\d+\w{0,3}", text_of(cell)) for cell in column.sample)
        unique = self.distinct > 0.9 * np.sum(column.codes >= 0) and len(column.codes) > 3
        score = self.hint + 0.5 * coded - 3 * float(np.mean(column.codes < 0) > 0.5)
        score -= 2.5 * (unique or self.distinct == 1)
        return score + (1.0 if self.backed else -1.0 if self.contradicted else 0.0)


def _candidates(layout: Layout) -> list[_Candidate]:
    hints = [(hint, c) for c in layout.free() if (hint := _hint(c)) is not None]
    (start, end), rng, found = _spans(layout), np.random.default_rng(0), []
    for hint, column in sorted(hints, key=lambda each: -each[0])[:_MOST_CANDIDATES]:
        codes = column.codes
        distinct, filled = int(codes.max()) + 1, int(np.sum(codes >= 0))
        if hint < 4 and (distinct > 0.9 * filled > 3 or (distinct < 2 and hint < 2) or not filled):
            continue
        chance = np.mean([_overlaps(rng.permutation(codes), start, end) for _ in range(3)])
        found.append(
            _Candidate(column, hint, distinct, _overlaps(codes, start, end), float(chance))
        )
    return sorted(found, key=lambda each: -each.score)


def _settled(candidates: list[_Candidate]) -> list[_Candidate]:
    """Without those that say the same as a better one, or only group a finer one's machines."""
    kept = list(candidates)
    for one in candidates:
        for other in candidates:
            if one is other or one not in kept or other not in kept:
                continue
            if not determines(one.column.codes, other.column.codes):
                continue
            twins = determines(other.column.codes, one.column.codes)
            repeats = one.distinct < 0.9 * len(one.column.codes)
            finer = (one.hint >= other.hint >= 4 and repeats) or (
                one.hint >= other.hint and other.overlaps > 2 * one.overlaps + 1
            )
            if twins:  # people put the name that they use first
                kept.remove(max(one, other, key=lambda c: (-min(c.hint, 4), c.column.index)))
            elif finer:
                kept.remove(other)
    return kept


def _apart_only_together(layout: Layout, best: _Candidate, other: Column) -> bool:
    """Whether most of the candidate's overlaps are between rows that differ in `other`."""
    codes = best.column.codes
    both = np.where(codes < 0, -1, codes * (other.codes.max() + 2) + other.codes + 1)
    return best.overlaps > 2 * _overlaps(both, *_spans(layout))


def _check_places(layout: Layout, best: _Candidate) -> None:
    """The same id at two sites may be one machine that moves, or two machines."""
    for place in layout.free():
        title = place.words
        if not words.PLACE(title) or words.ABOUT(title) or layout.filters_on(place):
            continue
        if place is best.column or not place.values or determines(best.column.codes, place.codes):
            continue
        if _apart_only_together(layout, best, place):
            text = f"The same '{best.column.title}' is down at two '{place.title}' at once."
            readings = [[place, best.column], [best.column]]
            layout.ask_role("machine", f"{text} Which columns name the machine?", readings)
            return
        layout.warnings.append(
            f"The same '{best.column.title}' appears under more than one '{place.title}'. If "
            f'those are different machines, add --column "machine={place.title}+'
            f'{best.column.title}".'
        )


def add_machine(layout: Layout) -> None:
    if "machine" in layout.roles:
        return
    candidates = _settled(_candidates(layout))
    if layout.history:
        candidates = [each for each in candidates if each.hint >= 2]
    if not candidates:
        return
    best, *others = candidates
    if best.hint >= 2:
        rivals = [each for each in others if each.score > best.score - _CLEAR]
        unsure = False
    else:  # with no header to go by, the stops must rule out every other column
        rivals = [each for each in others if not (best.backed and each.contradicted)]
        unsure = (
            best.contradicted or best.hint > 0 or not (best.backed or best.column.kind == "text")
        )
    if rivals or unsure:
        readings = [[each.column] for each in (best, *rivals[:4])]
        two = [sorted(readings[0] + readings[1], key=lambda c: c.index)] if rivals else []
        together = bool(rivals) and _apart_only_together(layout, best, rivals[0].column)
        layout.ask_role(
            "machine", _QUESTION, [*(two + readings if together else readings + two), []]
        )
        return
    _check_places(layout, best)
    why = (
        "its values repeat, and their stops rarely overlap" if best.backed else "its header says so"
    )
    layout.give("machine", [best.column], why if best.hint or best.backed else "no other could be")
    if not best.hint and not best.backed:
        layout.warnings.append(
            f"'{best.column.title}' was taken to name the machine, since no other column could. "
            "If it does not, add --column machine="
        )
