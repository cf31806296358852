"""Finds the log among a file's sheets, and lays out its columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import isnan, log10

from fleetplan.model.errors import InputError, quoted, refuse
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import text_of
from fleetplan.sheets.headers import squeezed
from fleetplan.sheets.log.checks import PLAUSIBLE
from fleetplan.sheets.log.choosing import choose
from fleetplan.sheets.log.columns import DATED, GRADES, MOST, Content
from fleetplan.sheets.log.date_order import DateOrders, date_orders
from fleetplan.sheets.log.details import with_details
from fleetplan.sheets.log.hints import PLAIN, machine_hint
from fleetplan.sheets.log.layout import (
    Alternative,
    LogDoubt,
    LogLayout,
    LogShape,
    Matter,
    Reason,
    Roles,
    column_flags,
    typed_roles,
    unused,
)
from fleetplan.sheets.log.moments import Calendar
from fleetplan.sheets.log.reading import Reading
from fleetplan.sheets.log.stacked import ALL_SHEETS, copy_each_other, stacked
from fleetplan.sheets.log.table import LogTable
from fleetplan.sheets.log.words import Word
from fleetplan.sheets.workbook import sheet_called

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MOMENT_ROLES = ("date", "down", "began", "ended", "up")
_LEAST_SHEET = 0.1  # of the best sheet's rows; a shorter one is a summary or a sample
_SWAPPED = (
    "Dates up to the 12th are stored as dates and later ones as text, as when a spreadsheet reads "
    "them in the wrong order. Their day and month were swapped back."
)


def _no_log(place: str, seen: str, *, history: bool) -> InputError:
    subject = "a state" if history else "a machine"
    return refuse(
        f"No log was found. Looked for a row of headers over columns for {subject} and: a down "
        f"and an up time; or a start and a duration; or a date and hours down. {seen} Name the "
        "columns with --column ROLE=HEADER, such as --column down=Date+Start --column up=End.",
        place=place,
    )


def _order_said(table: LogTable, reading: Reading) -> str | None:
    """By a flag, or else by headers such as `Date (dd/mm)`."""
    flags = reading.day_first, reading.month_first, reading.year_first
    said = {order for order, flag in zip(_ORDERS, flags, strict=True) if flag}
    matches = (re.search("dd/mm|mm/dd", title.lower()) for title in table.titles)
    said = said or {"dmy" if match[0] == "dd/mm" else "mdy" for match in matches if match}
    months = [
        column for column in table.columns if column.says(Word.MONTH) and column.content in DATED
    ]
    texts = [text_of(cell) for column in months for cell in column.sample]
    if not said and len(set(texts)) > 1:  # months are dated by their first day
        firsts = {"dmy": r"0?1\D\d\d?\D\d{4}.*", "mdy": r"\d\d?\D0?1\D\d{4}.*"}
        said = {order for order in firsts if all(re.fullmatch(firsts[order], t) for t in texts)}
    return said.pop() if len(said) == 1 else None


def order_flag(order: str) -> str:
    """`--day-first` for `dmy`, and so on."""
    return f"--{_ORDERS[order].replace(' ', '-')}"


def _date_doubts(orders: DateOrders) -> list[LogDoubt]:
    if len(orders.possible) == 1:
        return []
    alternatives = tuple(
        Alternative(_ORDERS[each], (order_flag(each),)) for each in orders.possible
    )
    text = f"In which order are dates such as '{orders.example}' written?"
    return [LogDoubt(Matter.DATE_ORDER, text, alternatives)]


def _state_doubts(table: LogTable, roles: Roles) -> list[LogDoubt]:
    """For a history whose state was taken from the first column of texts."""
    texts = [*roles["state"], *(c for c in unused(table, roles) if c.content is Content.TEXT)]
    alternatives = tuple(Alternative(c.title, column_flags({"state": (c,)})) for c in texts)
    return (
        [LogDoubt(Matter.STATE, "Which column names the state?", alternatives)] if texts[1:] else []
    )


def _fleet_role(table: LogTable, typed: Roles) -> Roles:
    """A column that is plainly called Fleet splits the log, unless it numbers the machines."""
    free = unused(table, typed)
    names_machines = "machine" in typed or any(machine_hint(column) == PLAIN for column in free)
    columns = [
        column
        for column in free
        if column.meanings - {Word.NAME} == {Word.FLEET} and column.all_known and column.sample
        if names_machines or 0 < len(column.values) <= GRADES
    ]
    return {"fleet": (columns[0],)} if columns and "fleet" not in typed else {}


def _lay_out(table: LogTable, reading: Reading, *, history: bool) -> LogLayout:
    label = table.grid.label
    if not table.lines:
        raise _no_log(label, "It has no rows under a header.", history=history)
    typed = typed_roles(table, reading, history=history)
    fleet = {} if history else _fleet_role(table, typed)
    typed = {**typed, **fleet}
    said = _order_said(table, reading)
    orders = date_orders([c.dates for c in table.columns if c.content in DATED], said)
    calendar = Calendar(orders.best, table.grid.epoch_1904, orders.swapped)
    chosen = choose(table, typed, calendar, reading, history=history)
    lists_orders = chosen and chosen.timing.shape is LogShape.ORDERS
    if chosen is None or (lists_orders and history):
        raise _no_log(label, f"The headers are {quoted(table.titles, 12)}.", history=history)
    roles, reasons = with_details(table, typed, chosen, history=history)
    if history and not roles.get("state"):
        raise _no_log(label, "No column names the state.", history=history)
    used = [column for role in _MOMENT_ROLES for column in roles.get(role, ())]
    orders = date_orders([column.all_dates for column in used if not column.is_clock], said)
    doubts = _date_doubts(orders) + chosen.doubts
    if history and reasons["state"] is Reason.NO_RIVAL:
        doubts += _state_doubts(table, roles)
    proven = orders.example and len(orders.possible) == 1
    note = f"Dates such as '{orders.example}' were read {_ORDERS[orders.best]}."
    return LogLayout(
        table=table,
        reading=reading,
        calendar=Calendar(orders.best, table.grid.epoch_1904, orders.swapped),
        dates_are_ordered=bool(said or proven),
        shape=chosen.timing.shape,
        unit=(reading.duration_unit or chosen.timing.unit).casefold(),
        roles=roles,
        reasons=reasons | dict.fromkeys(fleet, Reason.HEADER),
        score=chosen.score + log10(1 + table.dated_rows),
        doubts=tuple(doubts),
        notes=(note,) if proven else (),
        warnings=(*table.warnings, *([_SWAPPED] if orders.swapped else [])),
    )


def _by_header(tables: Sequence[LogTable]) -> list[list[LogTable]]:
    """The sheets that have dates, in groups that have the same headers."""
    groups = defaultdict(list)
    for table in tables:
        if table.dated_rows:
            groups[tuple(table.header) or table.grid.name].append(table)
    return list(groups.values())


def _layouts(tables: Sequence[LogTable], reading: Reading, *, history: bool) -> list[LogLayout]:
    """Of the tables that hold a log, the likeliest first. With none, the longest one's error."""
    layouts = []
    errors: list[tuple[int, InputError]] = []
    for table in tables:
        try:
            layouts.append(_lay_out(table, reading, history=history))
        except InputError as error:
            errors.append((len(table.lines), error))
    if not layouts:
        raise max(errors, key=lambda each: each[0])[1]
    return sorted(layouts, key=lambda layout: -layout.score)


def _sheet_alternative(layout: LogLayout, best: LogLayout) -> Alternative:
    """It is plausible if it is nearly as likely a log as the best, and not far shorter."""
    name = layout.table.grid.name
    sizeable = layout.table.dated_rows >= _LEAST_SHEET * best.table.dated_rows
    plausible = sizeable and best.score - layout.score <= PLAUSIBLE
    return Alternative(f"'{name}'", ("--sheet", name), plausible)


def _stops(layout: LogLayout) -> set[tuple[str, float]]:
    """The machine and the day of each row."""
    dated = layout.one("date") or layout.roles["down"][0]
    days = dated.all_moments(layout.calendar).day
    named = layout.one("machine")
    names = map(text_of, named.cells) if named else [""] * len(days)
    return {(name, day) for name, day in zip(names, days.tolist(), strict=True) if not isnan(day)}


def _fullest_first(layouts: Sequence[LogLayout]) -> list[LogLayout]:
    """A sheet that holds the likeliest one's stops and more goes before it."""
    best, *others = layouts
    rivals = [each for each in others if each.table.dated_rows >= best.table.dated_rows]
    rivals = [each for each in rivals if each.shape is best.shape]
    part = _stops(best) if rivals else set()

    def holds_part(layout: LogLayout) -> bool:
        stops = _stops(layout)
        return len(stops) > len(part) and len(stops & part) >= MOST * len(part)

    whole = next(filter(holds_part, rivals), best)
    return [whole, *(each for each in layouts if each is not whole)]


def find_log(book: Book, reading: Reading, preferred: str | None, *, history: bool) -> LogLayout:
    """The sheets that were asked for; else the `preferred` one; else the likeliest."""
    titles = (flag.partition("=")[2] for flag in reading.column)
    named = frozenset(squeezed(title) for each in titles for title in each.split("+"))
    names = [preferred] if preferred else book.names
    if reading.sheet:
        names = book.names if reading.sheet == ALL_SHEETS else [sheet_called(book, reading.sheet)]
    if not names:
        raise _no_log(book.file, "", history=history)
    tables = [LogTable.of(book.sheet(name), named) for name in names]
    groups = _by_header(tables) if len(tables) > 1 else []
    if reading.sheet and groups:
        tables = [stacked(group) if len(group) > 1 else group[0] for group in groups]
    layouts = _fullest_first(_layouts(tables, reading, history=history))
    best = layouts[0]
    alternatives = [] if reading.sheet else [_sheet_alternative(each, best) for each in layouts]
    alike = next((group for group in groups if best.table in group), [])
    if len(alike) > 1:
        text = f"The {len(alike)} with these headers, together"
        if copy_each_other(alike):
            alternatives.append(Alternative(text, ("--sheet", ALL_SHEETS), plausible=False))
        else:
            alternatives.insert(0, Alternative(text, ("--sheet", ALL_SHEETS)))
            best = _lay_out(stacked(alike), reading, history=history)
    if any(each.plausible for each in alternatives[1:]):
        doubt = LogDoubt(Matter.SHEET, "Which sheet is the log?", tuple(alternatives))
        return replace(best, doubts=(doubt, *best.doubts))
    if unread := [
        each.table.grid.name for each in layouts[1:] if each.shape is not LogShape.ORDERS
    ]:
        warning = (
            f"The log is {best.table.grid.label}. These look like logs too, but were not read: "
            f"{quoted(unread)} (--sheet)."
        )
        return replace(best, warnings=(*best.warnings, warning))
    return best
