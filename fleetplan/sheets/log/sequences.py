"""Logs whose rows have no end of their own: changes of state or status, and days out of service."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fleetplan.model.record import DAY, HOUR
from fleetplan.model.results import Array
from fleetplan.sheets.log import hints
from fleetplan.sheets.log.columns import FEW, MOST, Content, LogColumn, determines, share
from fleetplan.sheets.log.layout import LogShape
from fleetplan.sheets.log.occasions import Occasion
from fleetplan.sheets.log.table import WHOLE_DAY, LogTable
from fleetplan.sheets.log.timings import Proof, Timing, Timings
from fleetplan.sheets.log.words import Word

_MOST_STATES = 12  # in a column whose words do not show them to be states
_LEAST_RUN_ON = 0.25  # the share of rows that follow their machine's row of the day before


def _in_turn(owner: Array, start: Occasion) -> tuple[Array, Array]:
    """The rows by owner and time, and whether each but the first has the owner of the last."""
    rows = np.flatnonzero((owner >= 0) & ~np.isnan(start.moment))
    rows = rows[np.lexsort((start.moment[rows], owner[rows]))]
    return rows, np.diff(owner[rows]) == 0


def _names_states(column: LogColumn) -> bool:
    """Whether one of its values says that the machine runs, as opposed to others."""
    stopped = column.has_value(Word.STOPPAGE, Word.FAULT, Word.EITHER)
    many = len(column.values) > _MOST_STATES  # among them, any word may turn up
    is_status = column.says(Word.STATUS)
    return column.has_value(Word.RUNNING) and (is_status or (stopped and not many))


def _holds_states(column: LogColumn, machine: Array, start: Occasion) -> bool:
    """Its words say so, or it changes at each of a machine's rows, or those come evenly."""
    if _names_states(column):
        return True
    rows, same = _in_turn(machine, start)
    if share(np.diff(column.codes[rows]) != 0, same) >= 1 - FEW:
        return True
    steps = np.diff(start.moment[rows])
    even = np.abs(np.diff(steps)) <= FEW * steps[1:]
    return column.says(Word.STATUS) and share(even, same[1:] & same[:-1]) >= MOST


def _holds_statuses(status: LogColumn, order: LogColumn, start: Occasion) -> bool:
    """Each order has several rows, its status changes at each, and most begin with one status."""
    rows, same = _in_turn(order.codes, start)
    if 3 * same.sum() < len(rows) or not same.any():
        return False
    firsts = status.codes[rows][np.append(True, ~same)]
    begin_alike = np.bincount(firsts + 1).max() >= MOST * len(firsts)
    return begin_alike and share(np.diff(status.codes[rows]) != 0, same) >= MOST


def _orders(timings: Timings, machine: Array) -> Sequence[LogColumn]:
    """The columns whose values each belong to one machine, and are more than the machines."""
    if "order" in timings.typed:
        return timings.typed["order"]
    return [
        column
        for column in timings.free
        if column.content in (Content.TEXT, Content.NUMBER)
        and column.codes.max() > machine.max()
        and (machine.any() or column.says(Word.ORDER))
        and determines(column.codes, machine)
    ]


def with_changes(timings: Timings, machine: Array, *, history: bool) -> Iterator[Timing]:
    """Each row as a change of its machine's state or its order's status."""
    start = timings.likeliest_starts()[0]
    typed = timings.typed.get("state" if history else "status")
    states = [
        column
        for column in timings.free
        if len(column.values) > 1 and (len(column.values) <= _MOST_STATES or _names_states(column))
    ]
    states = [column for column in states if not determines(machine, column.codes)]
    states = [column for column in states if not hints.names_a_length(column)]
    states.sort(key=lambda column: (not column.says(Word.STATUS), len(column.values)))
    orders = [] if history else _orders(timings, machine)
    for status in states if typed is None else typed:
        order = next((each for each in orders if _holds_statuses(status, each, start)), None)
        forced = typed and timings.typed.get("duration") == ()
        if order or history or forced or (start.timed and _holds_states(status, machine, start)):
            shape = LogShape.STATUSES if order else LogShape.STATES
            spoken = status.says(Word.STATUS) or status.has_value(Word.RUNNING, Word.FINISHED)
            proof = Proof.IN_ORDER if spoken or order else Proof.CALLED_A_LENGTH
            yield replace(timings.without_end(start, shape, proof), status=status, order=order)


def _are_days_out(machine: Array, start: Occasion) -> bool:
    """A machine has one row a day at most, and its rows often come on days that follow.

    If they never miss a day, the log lists every day, and not only those out of service.
    """
    rows, same = _in_turn(machine, start)
    steps = np.diff(start.day[rows])
    run_on = share(steps == DAY, same)
    return share(steps == 0, same) <= FEW and _LEAST_RUN_ON <= run_on < 1


def with_whole_days(timings: Timings, table: LogTable, machine: Array) -> Iterator[Timing]:
    """Each row as a day out of service. `machine` has the rows' codes."""
    start = timings.likeliest_starts()[0]
    whole_day = table.derived(WHOLE_DAY)
    if whole_day and not start.timed and "duration" not in timings.typed:
        runs_on = _are_days_out(machine, start)
        proof = Proof.CALLED_A_LENGTH if runs_on else Proof.NO_LENGTHS
        yield replace(
            timings.without_end(start, LogShape.LENGTHS, proof),
            duration=(whole_day,),
            hours=np.full(len(machine), DAY / HOUR),
            length_hint=hints.SILENT if runs_on else hints.AGAINST,
        )
