"""Which machines a log has: their spellings and names, rows that name none, and the filters."""

from __future__ import annotations

import re
from enum import StrEnum

import numpy as np

from fleetplan.model.errors import refuse
from fleetplan.model.numerals import tidy
from fleetplan.model.results import Array
from fleetplan.sheets.files.grid import is_blank
from fleetplan.sheets.headers import TOTAL_WORDS
from fleetplan.sheets.log.columns import MOST, Content, LogColumn, content_of, determines
from fleetplan.sheets.log.layout import filtered
from fleetplan.sheets.log.moments import month_named
from fleetplan.sheets.log.rows import Ledger, filled_down
from fleetplan.sheets.log.words import Word, meanings_of, normal

NO_DOWNTIME = "no downtime"
FILTERED_OUT = "filtered out"

_ROLES_OF_A_STOP = ("cause", "status", "type", "stopped", "crew", "order", "person")
_BEYOND_CHANCE = 3  # standard deviations


class _NoStop(StrEnum):
    """The headings of rows that are part of the sheet's dress."""

    TOTAL = "totals"
    TITLE = "titles and remarks"
    PREFILLED = "prefilled and group rows"
    EMPTY = NO_DOWNTIME


def _bare_name(name: str) -> str:
    """Without leading zeros, and without the marks between letters and a number."""
    name = re.sub(r"(?<=[^\W\d_])[ ._#-]+(?=\d)", "", tidy(name).casefold())
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", name)


def _rename(ledger: Ledger, new_code: Array, what: str) -> None:
    """Give each machine its new code. `what` is a sentence with the places {old} and {new}."""
    renamed = np.append(new_code, -1)[ledger.machine]
    changed = renamed != ledger.machine
    if (column := ledger.layout.one("machine")) and changed.any():
        old = ledger.machines[ledger.machine[changed][0]]
        new = ledger.machines[renamed[changed][0]]
        ledger.tell(changed, column, what.format(old=old, new=new))
        ledger.machine = renamed


def join_spellings(ledger: Ledger) -> None:
    """`EX-01`, `EX 1` and `EX01` are one machine, under its commonest spelling."""
    counts = np.bincount(ledger.machine + 1, minlength=len(ledger.machines) + 1)[1:]
    usual: dict[str, int] = {}
    new_code = np.arange(len(counts))
    for code in np.argsort(-counts, kind="stable").tolist():
        new_code[code] = usual.setdefault(_bare_name(ledger.machines[code]), code)
    _rename(
        ledger, new_code, "taken as another spelling of a machine, such as '{old}' for '{new}'."
    )


def join_renamed(ledger: Ledger, down: Array) -> None:
    """Names that share a serial number, one after the other, are one machine under the last."""
    if not ledger.layout.one("serial"):
        return
    serials, texts = ledger.labels("serial", "")
    real = np.array([*(Word.NO_NAME not in meanings_of(t) and t != "0" for t in texts), False])
    rows = np.flatnonzero(real[serials] & (ledger.machine >= 0) & ~np.isnan(down))
    rows = rows[np.lexsort((down[rows], serials[rows]))]
    new_code = np.arange(len(ledger.machines))
    for names in np.split(ledger.machine[rows], np.flatnonzero(np.diff(serials[rows])) + 1):
        if len(names) and np.count_nonzero(np.diff(names)) == len(set(names)) - 1:
            new_code[names] = names[-1]
    _rename(ledger, new_code, "'{old}' has the serial number of '{new}', so they are one machine.")


def _says_total(text: str) -> bool:
    return not TOTAL_WORDS.isdisjoint(normal(text).split())


def _is_only_a_total(text: str, machines: set[str]) -> bool:
    """`Total`, `Total March` or `Crane 1 total`; but `Total station 1` is a machine."""
    rest = [word for word in normal(text).split() if word not in TOTAL_WORDS]
    of_a_period = all(
        word.isdecimal() or month_named(word) or meanings_of(word) & {Word.DATE} for word in rest
    )
    return _says_total(text) and (len(rest) <= 1 or of_a_period or " ".join(rest) in machines)


def _pattern(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def drop_totals_and_titles(ledger: Ledger, timed: Array, undated: Array, clocked: Array) -> None:
    """Totals, titles, and rows that only a formula fills. `timed` rows have a length or an end."""
    table = ledger.table
    roles = ledger.layout.roles
    named = bool(roles.get("machine"))
    names = {normal(name) for name in ledger.machines if not _says_total(name)}
    totals = [code for code, name in enumerate(ledger.machines) if _is_only_a_total(name, names)]
    nameless = (ledger.machine < 0) | (not named)
    doubtful = undated | ~timed | ((nameless | np.isin(ledger.machine, totals)) & ~clocked)
    sound = ~doubtful & (ledger.machine >= 0)
    patterns = {_pattern(ledger.machines[code]) for code in np.unique(ledger.machine[sound])}
    keys = [c.index for role in ("machine", "date", "down") for c in roles.get(role, ())]

    def heading(row: int) -> _NoStop | None:
        cells = {i: c for i, c in enumerate(table.grid.rows[table.lines[row]]) if not is_blank(c)}
        name = "" if nameless[row] else ledger.machines[ledger.machine[row]]
        known = bool(name) and _pattern(name) in patterns
        texts = [c for i, c in cells.items() if isinstance(c, str) and (nameless[row] or i in keys)]
        if any(
            _is_only_a_total(t, names) or (undated[row] and not known and _says_total(t))
            for t in texts
        ):
            return _NoStop.TOTAL
        numbers = (content_of(cell) in (Content.NUMBER, Content.LENGTH) for cell in cells.values())
        if undated[row] and named and not known and all(numbers):
            return _NoStop.TOTAL
        if len(set(cells.values())) == 1 and not clocked[row] and not timed[row]:
            return _NoStop.EMPTY if known else _NoStop.TITLE
        if not undated[row]:
            return None
        if (nameless[row] and named) or (not known and re.search(r"\(\d+\)$", name)):
            return _NoStop.PREFILLED
        return None if timed[row] else _NoStop.EMPTY if known else _NoStop.PREFILLED

    headings = np.full(len(timed), None, dtype=object)
    headings[doubtful] = [heading(row) for row in np.flatnonzero(doubtful).tolist()]
    for each in _NoStop:
        rows = ledger.no_rows()
        rows[doubtful] = headings[doubtful] == each
        ledger.leave_out(rows, each.value)
        ledger.in_roster &= ~rows | (each is _NoStop.EMPTY)
    _fill_machines(ledger)


def _fill_machines(ledger: Ledger) -> None:
    """Names that each stand once, above blanks, are the headings of their blocks."""
    has_name = (ledger.machine >= 0) & ledger.in_roster
    blank = ledger.live & (ledger.machine < 0)
    many = blank.sum() >= (1 - MOST) * ledger.live.sum()
    column = ledger.layout.one("machine")
    if column and many and len(np.unique(ledger.machine[has_name])) == has_name.sum():
        ledger.tell(blank, column, "a blank machine was taken to be the one above.")
        ledger.machine = np.where(blank, ledger.machine[filled_down(has_name)], ledger.machine)


def set_placeholders_aside(ledger: Ledger) -> None:
    """`N/A`, `All` and `M1, M2` are no machines."""
    known = {_bare_name(name) for name in ledger.machines}

    def is_no_machine(name: str) -> bool:
        parts = re.split(r"[,;&+]| and ", name)
        is_a_list = len(parts) > 1 and known.issuperset(map(_bare_name, parts))
        return is_a_list or not normal(name) or Word.NO_NAME in meanings_of(name)

    placeholders = [is_no_machine(name) for name in ledger.machines]
    if (column := ledger.layout.one("machine")) and not all(placeholders):
        rows = np.append(placeholders, False)[ledger.machine]
        reason = "names no one machine. Give each machine that stopped a row."
        ledger.set_aside(rows, column, reason)
        ledger.in_roster &= ~rows


def _picks_machines(ledger: Ledger, column: LogColumn, dropped: Array) -> bool:
    """A filter on a machine's type or site picks machines; one on a cause picks only stops."""
    roles = ledger.layout.roles
    if column in (*roles.get("fleet", ()), *roles.get("machine", ())):
        return True
    of_a_stop = any(column in roles.get(role, ()) for role in _ROLES_OF_A_STOP)
    of_kinds = column in filtered(ledger.table, ledger.reading, ("breakdown",))
    if of_a_stop or of_kinds or column.says(Word.CAUSE, Word.FAULT, Word.SHIFT):
        return False
    rows = ledger.in_roster & (ledger.machine >= 0)
    machine = ledger.machine[rows]
    if column.says(Word.PLACE, Word.MACHINE, Word.THING) or determines(
        machine, column.labels[0][rows]
    ):
        return True
    # Ids repeat; but far more machines are left with no row than chance would leave.
    before = np.bincount(machine, minlength=len(ledger.machines))
    after = np.bincount(machine[~dropped[rows]], minlength=len(ledger.machines))
    chances = dropped[rows].mean() ** before[before > 0]
    by_chance = chances.sum() + _BEYOND_CHANCE * np.sqrt(chances @ (1 - chances))
    return bool(np.sum(after[before > 0] == 0) > round(by_chance))


def apply_filters(ledger: Ledger) -> None:
    """Leave out the rows that --where and --exclude drop, and any machines that go with them."""
    said_before = len(ledger.warnings)
    kept = ledger.matching("where")
    unmatched = ledger.warnings[said_before:]
    dropped = [*((c, ~rows) for c, rows in kept.items()), *ledger.matching("exclude").items()]
    picks_machines = [_picks_machines(ledger, *each) for each in dropped]
    for (_, rows), picks in zip(dropped, picks_machines, strict=True):
        ledger.leave_out(rows, FILTERED_OUT)
        ledger.in_roster &= ~(rows & picks)
    if dropped and not (ledger.in_roster.any() and (ledger.live.any() or not kept)):
        remedy = " ".join(unmatched) or "Check --where and --exclude."
        raise refuse(f"The filters leave no row. {remedy}", place=ledger.table.grid.label)
    of_kinds = filtered(ledger.table, ledger.reading, ("breakdown",))
    of_stops = [c for (c, _), picks in zip(dropped, picks_machines, strict=True) if not picks]
    if of_stops := [column for column in of_stops if column not in of_kinds]:
        idle = np.setdiff1d(ledger.machine[ledger.in_roster], [-1, *ledger.machine[ledger.live]])
        if len(idle):
            both = f"{of_stops[0].title}+{ledger.layout.mapping.get('machine')}"
            ledger.warnings.append(
                f"The filter leaves {len(idle):,} machines with no stop, and they count as running "
                f'all the time. To drop them, add --column "machine={both}".'
            )
