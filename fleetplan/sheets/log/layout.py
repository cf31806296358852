"""Finds the log among a file's sheets, and lays out its columns."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from fleetplan.model.errors import InputError, quoted, refuse
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.headers import squeezed
from fleetplan.sheets.log import roles
from fleetplan.sheets.log.date_order import date_orders
from fleetplan.sheets.log.machines import add_machine
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.reading import Layout, Reading
from fleetplan.sheets.log.stacked import ALL_SHEETS, copy_each_other, stacked
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.log.timing import add_times
from fleetplan.sheets.workbook import sheet_called

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOMENT_ROLES = ("date", "down", "began", "ended", "up")


def _no_log(place: str, found: str, history: bool) -> InputError:
    subject = "a state" if history else "a machine"
    return refuse(
        f"No log was found. Looked for a row of headers over columns for {subject} and: a down "
        f"and an up time; or a start and a duration; or a date and hours down. {found} Name the "
        "columns with --column ROLE=HEADER, such as --column down=Date+Start --column up=End.",
        place=place,
    )


def _order_said(layout: Layout) -> str | None:
    reading = layout.reading
    flags = reading.day_first, reading.month_first, reading.year_first
    said = {order for order, flag in zip(_ORDERS, flags, strict=True) if flag}
    found = (re.search("dd/mm|mm/dd", title.lower()) for title in layout.table.titles)
    said = said or {"dmy" if each[0][0] == "d" else "mdy" for each in found if each}
    return said.pop() if len(said) == 1 else None


def _lay_out(table: LogTable, reading: Reading, history: bool) -> Layout:
    if not table.lines:
        raise _no_log(table.grid.label, "It has no rows under a header.", history)
    layout = Layout(table, reading, history)
    said = _order_said(layout)
    dated = [column for column in table.columns if column.kind in ("date", "moment")]
    orders = date_orders([column.looked_at for column in dated], said)
    layout.calendar = Calendar(orders.best, table.grid.epoch_1904, orders.swapped)
    if not add_times(layout):
        raise _no_log(table.grid.label, f"The headers are {quoted(table.titles, 12)}.", history)
    used = [column for role in _MOMENT_ROLES for column in layout.roles.get(role, ())]
    orders = date_orders([column.cells for column in used if not column.is_clock], said)
    layout.calendar = Calendar(orders.best, table.grid.epoch_1904, orders.swapped)
    if len(orders.possible) > 1:
        choices = [
            (_ORDERS[each], [f"--{_ORDERS[each].replace(' ', '-')}"]) for each in orders.possible
        ]
        layout.ask(f"In which order are dates such as '{orders.example}' written?", choices)
    elif orders.example:
        layout.notes.append(f"Dates such as '{orders.example}' were read {_ORDERS[orders.best]}.")
    if orders.swapped:
        layout.warnings.append(
            "Dates up to the 12th are stored as dates and later ones as text, as when a "
            "spreadsheet reads them in the wrong order. Their day and month were swapped back."
        )
    roles.add_kinds(layout)
    add_machine(layout)
    roles.add_details(layout)
    if history and not layout.roles["state"]:
        raise _no_log(table.grid.label, "No column names the state.", history)
    layout.warnings += table.warnings
    return layout


def _laid_out_alike(
    book: Book, names: Sequence[str], named: Collection[str], log: LogTable
) -> list[LogTable]:
    """The sheets that have the log's headers, and dates under them."""
    tables = (LogTable.of(book.sheet(name), named) for name in names)
    return [each for each in tables if log.header and each.header == log.header and each.dated_rows]


def find_log(book: Book, reading: Reading, history: bool, preferred: str | None = None) -> Layout:
    """The sheets that were asked for; else the one that holds a log."""
    flags = (flag.partition("=")[2] for flag in reading.column)
    named = frozenset(squeezed(title) for titles in flags for title in titles.split("+"))
    names = [preferred] if preferred else book.names
    found, misses = dict[str, Layout](), list[tuple[int, InputError]]()
    if reading.sheet:
        names = book.names if reading.sheet == ALL_SHEETS else [sheet_called(book, reading.sheet)]
    for name in names:
        table = LogTable.of(book.sheet(name), named)
        try:
            found[name] = _lay_out(table, reading, history)
        except InputError as error:
            misses.append((len(table.lines), error))
    if not found:
        raise max(misses, key=lambda m: m[0])[1] if misses else _no_log(book.file, "", history)

    def merit(name: str) -> tuple[bool, ...]:
        has = found[name].roles
        ends = has.get("up") or has.get("duration") or has.get("available")
        return bool(ends), bool(has.get("machine")), bool(has.get("down"))

    sizes = {name: found[name].table.dated_rows for name in found}
    best = [name for name in found if 10 * sizes[name] >= max(sizes.values())]
    best = [name for name in best if merit(name) == max(map(merit, best))]
    best.sort(key=lambda name: (len(found[name].questions), -sizes[name]))
    layout = found[best[0]]
    alike = _laid_out_alike(book, names, named, layout.table)
    if len(alike) > 1 and reading.sheet:
        layout, best = _lay_out(stacked(alike), reading, history), [t.grid.name for t in alike]
    elif len(best) > 1 or (len(alike) > 1 and not copy_each_other(alike)):
        choices = [(f"'{name}', {sizes[name]:,} rows", ["--sheet", name]) for name in best]
        if len(alike) > 1:
            together = f"The {len(alike)} with these headers, together", ["--sheet", ALL_SHEETS]
            choices.insert(len(choices) if copy_each_other(alike) else 0, together)
        if choices[0][1][1] == ALL_SHEETS:
            layout = _lay_out(stacked(alike), reading, history)
        layout.ask("Which sheet is the log?", choices)
        layout.questions.insert(0, layout.questions.pop())
        return layout
    if unread := [name for name in found if name not in best]:
        layout.warnings.append(
            f"The log is {layout.table.grid.label}. These look like logs too, but were not "
            f"read: {quoted(unread)} (--sheet)."
        )
    return layout
