"""What must be true of a right reading, and how much each of these checks weighs.

A check gives at most 1 where the rows speak for a reading, and at least -1 where they speak against
it. A reading's score is the weighted sum. No check rules a reading out.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto

import numpy as np

from fleetplan.model.record import DAY, HOUR, MINUTE
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.columns import (
    FEW,
    GRADES,
    MOST,
    Content,
    LogColumn,
    determines,
    distinct_count,
    share,
)
from fleetplan.sheets.log.layout import LogShape
from fleetplan.sheets.log.machines import Naming
from fleetplan.sheets.log.occasions import Occasion
from fleetplan.sheets.log.timings import Proof, Timing
from fleetplan.sheets.log.words import says_none


class Check(Enum):
    """The checks, each with what a right reading shows."""

    TIME_HEADERS = auto()  # the headers name a start, and an end or a length
    MACHINE_HEADER = auto()  # the header names a machine
    PROVEN = auto()  # something else in the row backs the length
    IN_ORDER = auto()  # ends come after starts
    FILLED = auto()  # the columns are filled wherever the log has a row
    TIME_OF_DAY = auto()  # starts and ends are more than dates
    BELIEVABLE = auto()  # the lengths and dates are like those of stops
    APART = auto()  # a machine's stops rarely overlap
    REPEATS = auto()  # a machine stops more than once, and there is more than one
    LIKE_NAMES = auto()  # the machines' names are like names
    FINEST = auto()  # they are machines, and no groups of the machines in another column


WEIGHTS = {
    Check.TIME_HEADERS: 2.0,
    Check.MACHINE_HEADER: 3.0,
    Check.PROVEN: 3.0,
    Check.IN_ORDER: 8.0,
    Check.FILLED: 5.0,
    Check.TIME_OF_DAY: 1.5,
    Check.BELIEVABLE: 4.0,
    Check.APART: 1.5,
    Check.REPEATS: 3.0,
    Check.LIKE_NAMES: 3.0,
    Check.FINEST: 2.5,
}
PLAUSIBLE = 2.0
"""A reading this close to the best is plausible: as close as a silent header of a time leaves it
to a plain one."""

_PROOFS = {
    Proof.DOWNTIME_AGREES: 1.0,
    Proof.DURATION_AGREES: 0.6,
    Proof.CALLED_DOWNTIME: 0.4,
    Proof.IN_ORDER: 0.3,
    Proof.CALLED_A_LENGTH: 0.0,
    Proof.BARE_NUMBER: -0.3,
    Proof.NO_LENGTHS: -0.4,
}
_SLIGHT = 0.25  # a check's value for a sign that is weak by itself
_DAY_H = DAY / HOUR
_LONGEST_USUAL_STOP_H = 60 * _DAY_H
_ENOUGH_ROWS = 20  # for a pattern to count half
_ENOUGH_OVERLAPS = 5  # likewise, of those that chance would give
_LONGEST_NAME = 40  # letters
_SHUFFLES = 3

Verdict = Mapping[Check, float]


def score(verdict: Verdict) -> float:
    """The weighted sum. Rounding keeps float noise from breaking ties."""
    return round(sum(WEIGHTS[check] * value for check, value in verdict.items()), 2)


def _shortfall(value: float, enough: float) -> float:
    """0 if there is enough, down to -1 for nothing."""
    return min(0.0, value / enough - 1)


def _unlike_lengths(values: Array) -> float:
    """Ids and meters hardly differ from row to row, and grades take only a few values."""
    values = values[values > 0]
    if len(values) <= GRADES:
        return 0.0
    if np.ptp(values) < values.min() / 2 or np.mean(np.diff(values) > 0) > 1 - FEW:
        return -1.0
    return -_SLIGHT if len(np.unique(values)) <= GRADES else 0.0


def _believable(timing: Timing, occasions: Sequence[Occasion]) -> float:
    moments = [occasion for occasion in (timing.start, timing.end) if occasion and occasion.dated]
    most_days = max(occasion.days for occasion in (*occasions, timing.start))
    stamped = any(0 < occasion.days < (1 - MOST) * most_days for occasion in moments)
    value = -2 * _SLIGHT if stamped else 0.0  # such as the day of an export, or of a purchase
    if timing.shape is LogShape.AVAILABLE:  # the same in every row, it is only the period's length
        available = timing.duration[0].lengths.value
        fixed = len(available) > _ENOUGH_ROWS and len(np.unique(available)) <= GRADES
        return -1.0 if fixed or timing.start.timed else value
    lasted = timing.hours[timing.hours > 0]
    if not len(lasted):
        return value
    wraps = timing.end and not timing.end.dated and np.median(lasted) > _DAY_H / 2
    if wraps or np.median(lasted) > _LONGEST_USUAL_STOP_H:
        return -1.0
    of_the_clock = not timing.end and any(c.content is Content.CLOCK for c in timing.duration)
    if of_the_clock and np.median(lasted) > _DAY_H / 4 and lasted.max() < _DAY_H:
        return -1.0  # times of day
    if timing.proof is Proof.BARE_NUMBER:
        return min(value, _unlike_lengths(lasted))
    fixed = len(lasted) > _ENOUGH_ROWS and len(np.unique(lasted)) <= GRADES
    deadline = timing.end and timing.end.timed and fixed and timing.length_hint <= 0
    return min(value, -_SLIGHT) if deadline else value


def _time_of_day(timing: Timing) -> float:
    """-1 for each of start and end that is only a day. A far-fetched clock time counts a little."""
    value = 0.0
    for occasion in filter(None, (timing.start, timing.end)):
        beside = occasion.columns[-1].index == occasion.columns[0].index + 1
        value -= 1 if not occasion.timed else 0 if occasion.sure or beside else _SLIGHT
    in_days = timing.shape is LogShape.LENGTHS and timing.duration[0].lengths.bare.any()
    return value - (in_days and not (timing.hours % _DAY_H > 0).any())


def _overlaps(codes: Array, timing: Timing) -> int:
    """Stops that begin during the one before of the same code. Repeated rows are no overlap."""
    order = np.lexsort((timing.start.moment, codes))
    start = timing.start.moment[order]
    end = start + timing.hours[order] * HOUR
    same = (np.diff(codes[order]) == 0) & (codes[order][1:] >= 0)
    return int(np.sum(same & (start[1:] < end[:-1] - MINUTE) & (start[1:] > start[:-1])))


def _uncrowded(naming: Naming, timing: Timing) -> float:
    """0 while few stops begin during their machine's last one, and -1 if all do."""
    stops = max(1, int(np.sum(timing.hours > 0)))
    return _shortfall(1 - _overlaps(naming.codes, timing) / stops, MOST)


def check_timing(timing: Timing, occasions: Sequence[Occasion], naming: Naming | None) -> Verdict:
    """`occasions` are all the table's. `naming` is the machine's, once that is known."""
    known = ~np.isnan(timing.hours)
    filled = timing.start.filled
    of_totals = not timing.end and not timing.start.timed and timing.length_hint > 0
    # In totals, the hours down may be left blank wherever there were none.
    if timing.shape in (LogShape.MOMENTS, LogShape.LENGTHS) and not of_totals:
        ends = timing.end.filled if timing.end else 0
        lengths = [np.sum(~np.isnan(column.lengths.value)) for column in timing.duration]
        filled = min(filled, max([ends, *lengths]))
    most = max(occasion.filled for occasion in (*occasions, timing.start)) or 1
    verdict = {
        Check.TIME_HEADERS: timing.start_hint + timing.length_hint,
        Check.PROVEN: _PROOFS[timing.proof],
        Check.IN_ORDER: min(0.0, FEW - share(timing.hours < 0, known)),
        Check.FILLED: _shortfall(filled / most, MOST),
        Check.TIME_OF_DAY: _time_of_day(timing),
        Check.BELIEVABLE: _believable(timing, occasions),
    }
    if naming and naming.columns:
        verdict[Check.APART] = _uncrowded(naming, timing)
    return verdict


def _apart(naming: Naming, timing: Timing) -> float:
    """1 if the stops of a name never overlap, and -1 if they do as often as by chance."""
    random = np.random.default_rng(0)
    shuffled = (random.permutation(naming.codes) for _ in range(_SHUFFLES))
    by_chance = float(np.mean([_overlaps(codes, timing) for codes in shuffled]))
    overlaps = _overlaps(naming.codes, timing)
    return max(-1.0, (by_chance - 2 * overlaps) / (by_chance + _ENOUGH_OVERLAPS))


def _repeats(naming: Naming, timing: Timing) -> float:
    if np.bincount(naming.codes[naming.codes >= 0]).max() > (1 - FEW) * naming.filled:
        return 0.0 if naming.hint == hints.PLAIN else -1.0
    stops = naming.filled
    if timing.start.timed:  # rows of one name and one moment are one stop
        rows = (naming.codes >= 0) & ~np.isnan(timing.start.moment)
        stops -= int(rows.sum()) - distinct_count(naming.codes[rows], timing.start.moment[rows])
    repeated = 1 - naming.count / stops
    value = _shortfall(repeated, 1 / 2)
    if naming.hint > 0:  # a large fleet in a short log
        value = _SLIGHT * value + (1 - _SLIGHT) * _shortfall(repeated, 2 * FEW)
    return value * naming.filled / (naming.filled + GRADES)


def _follows(values: Array, hours: Array) -> bool:
    """Whether numbers rise with the stops' lengths, as a measure does and a name does not."""
    both = ~np.isnan(values - hours)
    longer = np.sign(np.diff(hours[both])) * np.sign(np.diff(values[both]))
    return bool(np.count_nonzero(longer) > _ENOUGH_ROWS and share(longer > 0, longer != 0) >= MOST)


def _like_names(column: LogColumn, timing: Timing) -> float:
    texts = [text_of(cell) for cell in column.sample]
    if column.content is not Content.TEXT:
        values = column.lengths.value
        fractions = np.mean(values[~np.isnan(values)] % 1 > 0) if (values >= 0).any() else 1
        lengths = column.content is Content.LENGTH and hints.machine_hint(column) <= 0
        follows = hints.machine_hint(column) < hints.LIKELY and _follows(values, timing.hours)
        mostly_zero = 2 * np.sum(values == 0) > np.sum(values >= 0)
        if fractions > FEW or lengths or follows or mostly_zero:
            return -1.0
        return 0.0 if hints.machine_hint(column) > 0 else -_SLIGHT
    if column.is_yes_no or 2 * sum(map(says_none, texts)) > len(texts):
        return -1.0
    if np.median([len(text) for text in texts]) > _LONGEST_NAME:
        return -_SLIGHT
    numbered = [bool(re.fullmatch(r"\D{1,20}\d[\w./-]*", text)) for text in texts]
    return _SLIGHT if np.mean(numbered) >= MOST else 0.0


def _finest(naming: Naming, timing: Timing, others: Sequence[Naming]) -> float:
    """A finer column counts by its header, or by how much rarer its stops' overlaps are."""

    def weight(finer: Naming) -> float:
        named = finer.hint >= naming.hint and finer.is_code >= naming.is_code
        apart = min(_apart(finer, timing), -_apart(naming, timing)) if finer.hint >= 0 else 0.0
        return max(apart, max(finer.hint, _SLIGHT) if named else 0.0)

    weights = [
        weight(other)
        for other in others
        if (1 + FEW) * naming.count < other.count <= MOST * other.filled
        if determines(other.codes, naming.codes)
    ]
    return -max(weights, default=0.0)


def check_naming(naming: Naming, timing: Timing, others: Sequence[Naming]) -> Verdict:
    """`others` are the single columns that could name the machine."""
    if not naming.columns:
        guessed = timing.proof is Proof.BARE_NUMBER  # so that overlaps show nothing
        apart = 0.0 if guessed else _uncrowded(naming, timing)
        return {Check.REPEATS: -2 * _SLIGHT, Check.APART: apart}
    # A name that stands once, above its machine's rows, leaves the other cells blank.
    heads_blocks = naming.count == naming.filled and naming.hint == hints.PLAIN
    filled = 1.0 if heads_blocks else naming.filled / (timing.start.filled or 1)
    return {
        Check.MACHINE_HEADER: naming.hint,
        Check.FILLED: _shortfall(filled, MOST),
        Check.APART: _apart(naming, timing),
        Check.REPEATS: _repeats(naming, timing),
        Check.LIKE_NAMES: min(_like_names(column, timing) for column in naming.columns),
        Check.FINEST: _finest(naming, timing, others),
    }
