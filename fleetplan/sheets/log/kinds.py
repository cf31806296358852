"""Which rows of a log are failures, which are planned work, and which are neither."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fleetplan.model.errors import quoted
from fleetplan.model.record import MINUTE
from fleetplan.model.results import Array
from fleetplan.sheets.log.columns import LogColumn
from fleetplan.sheets.log.layout import LogShape, filtered, unused
from fleetplan.sheets.log.meanings import Meaning, meaning_of
from fleetplan.sheets.log.rows import Ledger
from fleetplan.sheets.log.spans import RowSpans
from fleetplan.sheets.log.words import Word

RUNNING_PERIODS = "running periods"
HEADINGS = {
    Meaning.RUNNING: RUNNING_PERIODS,
    Meaning.VOID: "cancelled or rejected",
    Meaning.NO_FAULT: "no fault of the machine",
    Meaning.NO_STOP: "stopped nothing",
}
"""Of the rows that are neither failures nor planned work."""

_VALUES_NAMED = 4
FEW_TYPES = 4  # among so few, a value such as `Service` is taken to be planned


@dataclass(frozen=True)
class Sorting:
    """A column of kinds. The lists are by its codes, with the blank last.

    `taken` is what a value is taken to mean, and FAILURE wherever its words are not acted on.
    """

    column: LogColumn
    meanings: list[Meaning]
    taken: list[Meaning]
    role: str = ""

    @classmethod
    def unread(cls, column: LogColumn) -> Sorting:
        """For a column whose words are not acted on."""
        meanings = meanings_by_code(column)
        return cls(column, meanings, [Meaning.FAILURE] * len(meanings))

    def rows(self, *meanings: Meaning) -> Array:
        """Those whose value is taken to have one of these meanings."""
        return np.asarray(
            np.array([each in meanings for each in self.taken])[self.column.labels[0]]
        )


def meanings_by_code(column: LogColumn, *, as_stopped: bool = False) -> list[Meaning]:
    """What the words of each of a column's values mean, with the blank last."""
    return [meaning_of(column, name, as_stopped=as_stopped) for name in (*column.labels[1], "")]


def _covers_all_time(ledger: Ledger, spans: RowSpans) -> bool:
    """Whether the rows follow each other without a gap, so that some must be running periods."""
    if spans.shape is LogShape.STATES:
        return True
    if spans.daily or spans.shape in (LogShape.STATUSES, LogShape.ORDERS):
        return False
    rows, following = ledger.in_turn(ledger.in_roster & np.isfinite(spans.up), spans.down)
    between = spans.down[following] - spans.down[rows]
    gaps = spans.down[following] - spans.up[rows]
    touching = np.abs(gaps) <= MINUTE
    return bool(len(rows) > 2 and between[touching].sum() > between.sum() / 2)


def _hours_by_code(ledger: Ledger, spans: RowSpans, column: LogColumn) -> Array:
    lengths = np.where(ledger.live & np.isfinite(spans.up - spans.down), spans.up - spans.down, 0)
    codes, names = column.labels
    return np.bincount(codes % (len(names) + 1), lengths, len(names) + 1)


def _sorting(ledger: Ledger, spans: RowSpans, role: str, *, all_time: bool) -> Sorting | None:
    """A role's column, with the meanings that are safe to act on."""
    layout = ledger.layout
    if not (column := layout.one(role)):
        return None
    meanings = meanings_by_code(column, as_stopped=role == "stopped")
    has_failures = Meaning.FAILURE in meanings or Meaning.STOPPED in meanings
    trusted = {Meaning.VOID, Meaning.NO_STOP}
    if role == "type" or (has_failures and "type" not in layout.roles):
        trusted.add(Meaning.PLANNED)  # else `Scheduled` is a stage of an order
        if len(column.values) <= FEW_TYPES:
            trusted.add(Meaning.UPKEEP)
    if has_failures:
        trusted.add(Meaning.NO_FAULT)
    hours = _hours_by_code(ledger, spans, column)
    running = hours[[each is Meaning.RUNNING for each in meanings]].sum()
    # `Operational` may also be the machine's state after the repair.
    if all_time or layout.is_typed(role) or (has_failures and running > hours.sum() / 2):
        trusted.add(Meaning.RUNNING)
    if not column.values:  # free text, whose other words may be about anything
        trusted &= {Meaning.PLANNED}
    taken = [each if each in trusted else Meaning.FAILURE for each in meanings]
    return Sorting(column, meanings, taken, role)


def _running_state(ledger: Ledger, spans: RowSpans) -> Sorting | None:
    """In a log of all states with no word for running: the one with the most time for its rows."""
    layout = ledger.layout
    status = layout.roles.get("status", ())
    others = [
        c
        for c in (*layout.roles.get("cause", ()), *unused(ledger.table, layout.roles))
        if c.values[1:]
    ]
    columns = (
        status
        if spans.shape is LogShape.STATES
        else [*status, *layout.roles.get("type", ()), *others]
    )
    left_empty = layout.is_typed("status") and not status
    if not columns or left_empty or filtered(ledger.table, ledger.reading).intersection(columns):
        return None

    def lead(column: LogColumn) -> Array:
        hours = _hours_by_code(ledger, spans, column)
        rows = np.bincount(column.labels[0][ledger.live] % len(hours), minlength=len(hours))
        named = [each is Meaning.RUNNING for each in meanings_by_code(column)]
        return np.asarray(hours / (hours.sum() or 1) - rows / (rows.sum() or 1) + named)

    column = max(columns, key=lambda each: lead(each).max())
    meanings = meanings_by_code(column)
    taken = [Meaning.FAILURE] * len(meanings)
    taken[int(lead(column).argmax())] = Meaning.RUNNING
    return Sorting(column, meanings, taken)


def sortings_of(ledger: Ledger, spans: RowSpans) -> list[Sorting]:
    """The columns whose values are acted on."""
    all_time = _covers_all_time(ledger, spans)
    roles = ("status", "type", "stopped")
    sortings = [s for role in roles if (s := _sorting(ledger, spans, role, all_time=all_time))]
    runs = any(Meaning.RUNNING in sorting.taken for sorting in sortings)
    if all_time and not runs and (running := _running_state(ledger, spans)):
        sortings = [running, *(each for each in sortings if each.column is not running.column)]
    return sortings


def _values(column: LogColumn, rows: Array) -> str:
    codes, names = column.labels
    return quoted(([*names, ""][code] for code in np.unique(codes[rows])), _VALUES_NAMED)


def _warn(ledger: Ledger, sorting: Sorting, rows: Array, what: str) -> None:
    if sorting.role and (rows := rows & ledger.live).any():
        column = sorting.column
        ledger.warn_of(
            np.flatnonzero(rows).tolist(),
            f"{rows.sum():,} rows are {what}: '{column.title}' is {_values(column, rows)}. "
            f"To count them as failures, add --column {sorting.role}=",
        )


def sort_rows(ledger: Ledger, sortings: list[Sorting]) -> Array:
    """Leave out the rows that are neither kind, and give those of planned work.

    What --breakdown or --planned say of a value overrides its words.
    """
    typed_planned = ledger.matching("planned")
    typed_failures = ledger.matching("breakdown")
    planned = np.any([ledger.no_rows(), *typed_planned.values()], axis=0)
    for sorting in sortings:
        by_words = ~ledger.no_rows()
        for typed in (typed_planned, typed_failures):
            by_words &= ~typed.get(sorting.column, ledger.no_rows())
        for meaning, heading in HEADINGS.items():
            if (rows := sorting.rows(meaning) & by_words).any():
                _warn(ledger, sorting, rows, f"no failures ({heading})")
                ledger.leave_out(rows, heading)
        rows = sorting.rows(Meaning.PLANNED, Meaning.UPKEEP) & by_words
        _warn(ledger, sorting, rows, "planned work")
        planned |= rows
    return np.asarray(planned)


def leave_out_requests(ledger: Ledger, spans: RowSpans) -> None:
    """A request that has no end, and that nobody has taken up, is no stop."""
    if (status := ledger.layout.one("status")) and ledger.reading.blank_ends != "down":
        unbooked = status.rows_saying(Word.UNENDED, Word.AT_WORK, Word.WAIT) & (spans.hours == 0)
        rows = (status.rows_saying(Word.REQUEST) | unbooked) & np.isnan(spans.up)
        if (rows & ledger.live).any():
            sorting = Sorting(status, [], [], "status")
            _warn(ledger, sorting, rows, "no failures (open requests)")
            ledger.leave_out(rows, "open requests")
