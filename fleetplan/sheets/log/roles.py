"""The roles of the columns that are neither a stop's times nor its machine."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.record import HOUR
from fleetplan.model.units import TIME_UNITS
from fleetplan.sheets.log import words
from fleetplan.sheets.log.columns import Column, determines, labels_of
from fleetplan.sheets.log.events import Event, share
from fleetplan.sheets.log.reading import Layout

_HEADER, _VALUES = "its header says so", "its values say so"


def _give(layout: Layout, role: str, rank: Callable[[Column], float], why: str = _HEADER) -> None:
    """To the free column with the highest rank, if that is above 0."""
    if role not in layout.roles:
        best = max(layout.free(), key=rank, default=None)
        if best and rank(best):
            layout.give(role, [best], why)


def _is_unit(column: Column) -> bool:
    sizes = [TIME_UNITS.get(value, 99) for value in column.values]
    return words.UNIT(column.words) and max(sizes, default=99) <= 24


def _status_rank(column: Column) -> int:
    values, hinted = column.values, words.STATE(column.words)
    if column.is_yes_no:
        return int(words.IS_VOID(column.words) and not words.CALLS(column.words))
    if column.kind != "text" or words.CAUSE(column.words):
        return 0
    up = any(words.IS_RUNNING(value) or words.IS_NO_FAULT(value) for value in values)
    states = up and any(map(words.IS_DOWN, values))
    void, ends = any(map(words.IS_VOID, values)), any(map(words.IS_CLOSED, values))
    known = ends or any(map(words.IS_OPEN, values)) or any(map(words.IS_RUNNING, values))
    if (states and (hinted or len(values) <= 6)) or (void and (hinted or ends or len(values) <= 6)):
        return 2
    return int(hinted and known)


def _type_rank(column: Column) -> int:
    """A column of causes is none: a cause that looks planned is only worth a warning."""
    title, values = column.words, column.values
    if column.is_yes_no:
        return 2 * (words.IS_PLANNED(title) or bool(re.search("unplan|unsched", title)))
    if column.kind != "text" or words.CAUSE(title) or words.SYMPTOM(title) or len(values) > 15:
        return 0
    unplanned = any(map(words.IS_UNPLANNED, values))
    planned = [v for v in values if words.IS_PLANNED(v) and not words.IS_UNPLANNED(v)]
    beside = unplanned and len(values) <= 4 and any(map(words.LOOKS_PLANNED, values))
    return (bool(planned) or beside) * (2 * unplanned + words.KIND(title))


def _is_stopped(column: Column) -> bool:
    title = column.words
    about = words.FAILURE(title) or words.STOP(title) or words.DOWNTIME(title)
    marks = column.is_yes_no and not words.CALLS(title) and not words.AMOUNT(title)
    return about and marks and len(title.split()) <= 4 and not re.search("repeat|recur", title)


def _cause_rank(column: Column) -> int:
    title = column.words
    if column.kind != "text" and not (column.kind == "number" and words.CAUSE(title)):
        return 0
    rank = 3 if words.CAUSE(title) else 2 if words.SYMPTOM(title) else 0
    if words.PLACE(title):
        return 0
    if not rank and (not words.KIND(title) or words.MACHINE(title)):
        return 0
    few = column.codes.max() < max(20, len(column.codes) / 3)
    return rank + 3 * few if rank else int(few)


def _number_with(hint: words.Stems) -> Callable[[Column], float]:
    def rank(column: Column) -> float:
        other = re.search(r"\b(id|code|cost|rate)\b", column.words)
        return column.kind in ("number", "length", "clock") and hint(column.words) and not other

    return rank


class _Evidence:
    """Tests of a column against the machines and the stops' starts."""

    def __init__(self, layout: Layout) -> None:
        roles = layout.roles
        self.calendar = layout.calendar
        self.down = Event.of([*roles.get("date", ()), *roles.get("down", ())], layout.calendar)
        named = [column.looked_at for column in roles.get("machine", ())]
        self.machine = labels_of(named)[0] if named else np.zeros(len(self.down.day), int)
        self.duration = layout.one("duration")

    def is_meter(self, column: Column) -> bool:
        """It rises for each machine, and no faster than the clock."""
        if column.kind != "number" or not words.METER(column.words):
            return False
        values = column.lengths.value
        rows = np.flatnonzero((values > 0) & ~np.isnan(self.down.day))
        rows = rows[np.lexsort((self.down.moment[rows], self.machine[rows]))]
        same, steps = np.diff(self.machine[rows]) == 0, np.diff(values[rows])
        possible = (steps >= 0) & (steps <= np.diff(self.down.moment[rows]) / HOUR + 24)
        return share(possible, same) >= 0.8 and share(steps > 0, same) >= 0.5

    def is_order(self, column: Column) -> bool:
        """Rows that share a value are one machine's, at one time."""
        hinted = words.ORDER(column.words) and not words.KIND(column.words)
        if column.kind not in ("text", "number") or not (hinted or self.duration):
            return False
        if not hinted and (self.down.timed or words.is_known(column.words) or column.values):
            return False
        codes = column.codes
        rows = np.flatnonzero(codes >= 0)
        rows = rows[np.argsort(codes[rows], kind="stable")]
        again = np.diff(codes[rows]) == 0
        apart = np.abs(np.diff(self.down.moment[rows])) / HOUR
        one = (np.diff(self.machine[rows]) == 0) & ~(apart > (7 * 24 if hinted else 0))
        if not hinted and self.duration:
            one &= np.diff(self.duration.lengths.value[rows]) == 0
        return share(one, again) >= 0.9

    def is_state(self, column: Column) -> bool:
        """Its header says so, or it changes at each of a machine's rows, or those come evenly."""
        rows = np.lexsort((self.down.moment, self.machine))
        same, steps = np.diff(self.machine[rows]) == 0, np.diff(self.down.moment[rows])
        changes = share(np.diff(column.codes[rows]) != 0, same) >= 0.8
        even = share(np.abs(np.diff(steps)) <= 0.1 * steps[1:], same[1:] & same[:-1]) >= 0.8
        return (
            changes
            or even
            or words.STATE(column.words)
            or any(map(words.IS_RUNNING, column.values))
        )

    def is_machines_date(self, column: Column) -> bool:
        dated = column.kind in ("date", "moment")
        return dated and determines(self.machine, column.codes)


def _add_changes_status(layout: Layout, evidence: _Evidence) -> None:
    """A row for each change of state needs the column of states."""
    states = [c for c in layout.free() if 1 < len(c.values) <= 12 and evidence.is_state(c)]
    if not states:
        raise refuse(
            f"'{layout.mapping.get('down')}' says when stops begin, but no column reads as their "
            "end or length. Write an end like 2025-01-31 06:00, or a length like 1.5, 90min or "
            "1:30, and name it with --column up=HEADER or --column duration=HEADER.",
            place=layout.table.grid.label,
        )
    states.sort(key=lambda column: (not words.STATE(column.words), len(column.values)))
    if len(states) > 1 and not words.STATE(states[0].words):
        layout.ask_role("status", "Which column holds the state?", [[c] for c in states[:4]])
    layout.give("status", states[:1], "each row is a change of state")


def add_kinds(layout: Layout) -> None:
    """The roles that a column's values give away, before the machine is looked for."""
    _give(layout, "unit", lambda c: bool(layout.roles.get("duration")) and _is_unit(c), _VALUES)
    if layout.history:
        _give(layout, "state", lambda c: c.kind in ("text", "number") and words.STATE(c.words))
        return
    _give(layout, "fleet", lambda c: bool(c.kind) and words.FLEET(c.words))
    _give(layout, "stopped", _is_stopped)
    _give(layout, "status", _status_rank, _VALUES)
    _give(layout, "type", _type_rank, _VALUES)


def add_details(layout: Layout) -> None:
    if layout.history:
        texts = [column for column in layout.free() if column.kind == "text"]
        if "state" not in layout.roles and len(texts) > 1:
            layout.ask_role("state", "Which column names the state?", [[c] for c in texts[:5]])
        layout.give("state", texts[:1], "no other could be")
        return
    evidence, roles = _Evidence(layout), layout.roles
    if not any(roles.get(role) for role in ("up", "duration", "available", "status")):
        _add_changes_status(layout, evidence)
    _give(layout, "meter", evidence.is_meter, "it rises for each machine")
    if not evidence.down.timed and not roles.get("up"):
        _give(layout, "calls", _number_with(words.CALLS))
        _give(layout, "worked", _number_with(words.WORKED))
    if roles.get("available"):
        _give(layout, "period", _number_with(words.WHOLE_PERIOD))
    _give(layout, "people", _number_with(words.PEOPLE))
    _give(layout, "crew", lambda c: c.kind == "text" and bool(c.values) and words.CREW(c.words))
    _give(layout, "joined", lambda c: words.JOINED(c.words) and evidence.is_machines_date(c))
    _give(layout, "retired", lambda c: words.RETIRED(c.words) and evidence.is_machines_date(c))
    _give(layout, "cause", _cause_rank)
    _give(layout, "order", evidence.is_order, "rows that share a value are one machine's stop")
