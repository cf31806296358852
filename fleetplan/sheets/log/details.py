"""The roles of the columns that give neither a stop's times nor its machine."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.choosing import Chosen
from fleetplan.sheets.log.columns import (
    DATED,
    FEW,
    FEW_VALUES,
    MOST,
    NUMERIC,
    Content,
    LogColumn,
    determines,
    share,
)
from fleetplan.sheets.log.durations import is_unit_column
from fleetplan.sheets.log.layout import LogShape, Reason, Roles, unused
from fleetplan.sheets.log.meanings import status_rank, stopped_rank, type_rank
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.log.words import Word

LONGEST_PAUSE = 7 * DAY  # between two rows of one order

_FEW_CAUSES = 20
_OF_A_STOP = (Word.TYPE, Word.DETAIL, Word.TEXT, Word.THING, Word.STOPPAGE)
_NO_AMOUNTS = (Word.COST, Word.MEASURE, Word.TYPE, Word.PLACE)

Rank = Callable[[LogColumn], float]


def _amount(*words: Word, but: Sequence[Word] = ()) -> Rank:
    """For a column of numbers whose header has one of `words`."""

    def rank(column: LogColumn) -> float:
        others = column.says(*but, *_NO_AMOUNTS)
        return bool(column.content in NUMERIC and column.says(*words) and not others)

    return rank


def _calls_rank(column: LogColumn) -> float:
    if not _amount(Word.CALLS, but=(Word.PLANNED,))(column) or hints.names_a_length(column):
        return 0
    return 2 if column.says(Word.UNPLANNED) else 1


def _worked_rank(column: LogColumn) -> float:
    running = _amount(Word.RUNNING, but=(Word.AVAILABLE, Word.STOPPAGE, Word.METER))(column)
    return running and (hints.names_a_length(column) or column.meanings == {Word.RUNNING})


def _is_cost(column: LogColumn) -> bool:
    """Money for the whole job, as a number or as a text such as `$1,200`."""
    if not column.says(Word.COST) or column.says(Word.FORESEEN, Word.STOPPAGE, Word.THING):
        return False
    if column.says(Word.MEASURE, Word.PLACE, Word.CODE, Word.CREW) or hints.names_a_length(column):
        return False
    amounts = [bool(re.fullmatch(r"\D{0,4}[\d., ]+\D{0,4}", text_of(c))) for c in column.sample]
    spent = sum(bool(re.search("[1-9]", text_of(cell))) for cell in column.looked_at)
    return bool(amounts) and float(np.mean(amounts)) >= MOST and spent > FEW * len(column.looked_at)


def names_people(column: LogColumn) -> bool:
    """Whether its header says that it holds people's names, of repairers or of anyone else."""
    if not column.says(Word.PERSON, Word.PEOPLE, Word.BYSTANDER):
        return False
    about_them = column.says(
        Word.THING,
        Word.DETAIL,
        Word.TEXT,
        Word.TYPE,
        Word.STATUS,
        Word.CAUSE,
        Word.COST,
        Word.TRADE,
    )
    if about_them and not column.meanings <= {Word.PERSON, Word.TRADE}:
        return False
    by_code = (
        column.content is Content.NUMBER and column.says(Word.CODE) and column.says(Word.PERSON)
    )
    return (column.content is Content.TEXT and not column.is_yes_no) or by_code


class _Details:
    """Gives roles one by one, each to the best of the columns that are still free."""

    def __init__(self, table: LogTable, typed: Roles, chosen: Chosen) -> None:
        self.table = table
        self.timing = chosen.timing
        self.machine = chosen.naming.codes
        self.roles = {**chosen.roles, **typed}
        self.reasons = chosen.reasons | dict.fromkeys(typed, Reason.TYPED)

    def give_all(
        self, role: str, columns: Sequence[LogColumn], reason: Reason = Reason.HEADER
    ) -> None:
        if columns and role not in self.roles:
            self.roles[role] = tuple(columns)
            self.reasons[role] = reason

    def give(self, role: str, rank: Rank, reason: Reason = Reason.HEADER) -> None:
        if role not in self.roles:
            best = max(self.free, key=rank, default=None)
            self.give_all(role, [best] if best and rank(best) else [], reason)

    @property
    def free(self) -> list[LogColumn]:
        return unused(self.table, self.roles)

    def cause_rank(self, column: LogColumn) -> float:
        """A cause before a symptom, and that before a class. Free text may name people."""
        named = column.content is Content.NUMBER and column.says(Word.CAUSE) and column.all_known
        if (column.content is not Content.TEXT and not named) or column.is_yes_no:
            return 0
        if column.says(Word.PLACE, Word.BYSTANDER) or names_people(column):
            return 0
        rows = int(np.sum(column.codes >= 0))
        if column.codes.max() >= max(_FEW_CAUSES, rows / 2):
            return 0
        filled = 2 * rows > self.timing.start.filled
        if column.says(Word.CAUSE, Word.FAULT):
            clear = column.all_known or column.says(Word.TYPE)
            return 2 + 2 * filled + column.says(Word.CAUSE) + clear / 2
        of_a_stop = column.says(*_OF_A_STOP) or (
            column.meanings == {Word.CODE} and column.all_known
        )
        if not filled or not of_a_stop or column.says(Word.MACHINE):
            return 0
        return 0 if determines(self.machine, column.codes) else 1 + column.says(Word.TYPE) / 2

    def is_meter(self, column: LogColumn) -> bool:
        """It rises for each machine, and no faster than the clock."""
        hours_run = column.says(Word.RUNNING, Word.MACHINE) and column.unit == 1
        if column.content is not Content.NUMBER or not (column.says(Word.METER) or hours_run):
            return False
        values = column.lengths.value
        moment = self.timing.start.moment
        rows = np.flatnonzero((values > 0) & ~np.isnan(moment))
        rows = rows[np.lexsort((moment[rows], self.machine[rows]))]
        same = np.diff(self.machine[rows]) == 0
        steps = np.diff(values[rows])
        possible = (steps >= 0) & (steps * HOUR <= np.diff(moment[rows]) + DAY)
        return share(possible, same) >= MOST and share(steps > 0, same) >= 1 / 2

    def is_order(self, column: LogColumn) -> bool:
        """Rows that share a value are one machine's, at about one time."""
        named = column.says(Word.ORDER) and not column.says(
            Word.TYPE, Word.DETAIL, Word.TEXT, Word.STATUS
        )
        totals = self.timing.shape is LogShape.LENGTHS and not self.timing.start.timed
        silent = totals and not column.meanings and not column.values
        if column.content not in (Content.TEXT, Content.NUMBER) or not (named or silent):
            return False
        rows = np.flatnonzero(column.codes >= 0)
        if column.is_yes_no or len(rows) > FEW_VALUES * (column.codes.max() + 1):
            return False
        rows = rows[np.argsort(column.codes[rows], kind="stable")]
        apart = np.abs(np.diff(self.timing.start.moment[rows]))
        one_stop = (np.diff(self.machine[rows]) == 0) & ~(apart > (LONGEST_PAUSE if named else 0))
        if not named:
            one_stop &= np.diff(self.timing.hours[rows]) == 0
        return share(one_stop, np.diff(column.codes[rows]) == 0) >= MOST

    def is_serial(self, column: LogColumn) -> bool:
        """Each machine has one, and some have the same."""
        if not column.says(Word.SERIAL) or not self.roles.get("machine"):
            return False
        return 0 <= column.codes.max() < self.machine.max() and determines(
            self.machine, column.codes
        )

    def machines_date(self, word: Word) -> Rank:
        return lambda column: (
            column.says(word) and column.content in DATED and determines(self.machine, column.codes)
        )

    def period_rank(self, column: LogColumn) -> float:
        """The least total that holds all the hours available."""
        if not _amount(Word.TOTAL, Word.PLANNED, Word.DATE, but=(Word.CALLS,))(column):
            return 0
        whole = column.lengths.value
        available = self.roles["available"][0].lengths.value
        holds = share(whole + 1 >= available, ~np.isnan(whole - available)) >= MOST
        return 1 / (1 + float(np.nansum(np.abs(whole)))) if holds else 0

    def give_crew_and_money(self) -> None:
        people = [c for c in self.free if names_people(c) and not c.says(Word.BYSTANDER, Word.CREW)]
        named = [column for column in people if column.content is Content.TEXT]
        titles = [re.sub(r"[\d\W]", "", column.title) for column in named]
        same_title = [c for c, title in zip(named, titles, strict=True) if title == titles[0]]
        self.give_all("person", same_title or people[:1])
        costs = [column for column in self.free if _is_cost(column)]
        totals = [c for c in costs if c.says(Word.TOTAL) or c.meanings == {Word.COST}]
        totals.sort(key=lambda column: (not column.says(Word.TOTAL), len(column.title)))
        self.give_all("cost", totals[:1] or costs)
        self.give("labour", _amount(Word.LABOUR, but=(Word.FORESEEN, Word.CODE)))
        self.give("hold", _amount(Word.HOLD, but=(Word.BEGIN, Word.END, Word.CALLS)))
        self.give("people", _amount(Word.PEOPLE))
        self.give(
            "crew", lambda c: c.content is Content.TEXT and bool(c.values) and c.says(Word.CREW)
        )


def with_details(
    table: LogTable, typed: Roles, chosen: Chosen, *, history: bool
) -> tuple[Roles, dict[str, Reason]]:
    """All the roles of a reading, and the reason for each."""
    details = _Details(table, typed, chosen)
    give = details.give
    if duration := details.roles.get("duration"):
        after = duration[0].index + 1
        give("unit", lambda c: is_unit_column(c) * (1 + (c.index == after)), Reason.VALUES)
    if history:
        give("state", lambda c: c.content in (Content.TEXT, Content.NUMBER) and c.says(Word.STATUS))
        give("state", lambda column: column.content is Content.TEXT, Reason.NO_RIVAL)
        return details.roles, details.reasons
    give("stopped", stopped_rank)
    give("status", status_rank, Reason.VALUES)
    give("type", type_rank, Reason.VALUES)
    give("meter", details.is_meter, Reason.VALUES)
    if not chosen.timing.start.timed and chosen.timing.shape in (
        LogShape.LENGTHS,
        LogShape.AVAILABLE,
    ):
        give("calls", _calls_rank)
        give("worked", _worked_rank)
    if details.roles.get("available"):
        give("period", details.period_rank)
    details.give_crew_and_money()
    give("serial", details.is_serial, Reason.VALUES)
    give("joined", details.machines_date(Word.JOINED))
    give("retired", details.machines_date(Word.RETIRED))
    give("cause", details.cause_rank)
    give("order", details.is_order, Reason.VALUES)
    return details.roles, details.reasons
