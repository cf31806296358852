"""The steps that show a file: what it is, and how it is read."""

from __future__ import annotations

import calendar
import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fleetplan.app import answers, phrases
from fleetplan.app.answers import Answers
from fleetplan.app.fields import ROLE_NAMES
from fleetplan.app.form import Form, flags_of, form_values, settings_of
from fleetplan.app.step import Step, refused, render
from fleetplan.model import schema
from fleetplan.model.errors import InputError, refuse
from fleetplan.model.inspection import ColumnReading
from fleetplan.model.questions import RowKind
from fleetplan.report.input_sheets import table_of

if TYPE_CHECKING:
    from fleetplan.review.overview import Overview
    from fleetplan.study.opened import Opened

_MOST_FLEETS = 200  # in the menu of fleets
_MOST_ROWS = 50  # shown of a workbook's sheet


def _described(file: Opened) -> dict[str, Any]:
    if file.is_log:
        return {"kind": "log"}
    try:
        fleets = file.fleets
    except InputError:  # the plan will report it
        return {"kind": "workbook", "fleets": []}
    return {
        "kind": "reading" if file.is_reading else "workbook",
        "hasLog": file.has_log,
        "crews": [
            [name, *(phrases.entry("shift", shift) for shift in shifts)]
            for name, shifts in file.crews().items()
        ],
        "fleets": [
            {"name": fleet.name, "values": form_values(fleet.values)}
            for fleet in fleets[:_MOST_FLEETS]
        ],
        "shared": form_values(
            {
                key: value
                for key, value in fleets[0].values.items()
                if all(fleet.values.get(key) == value for fleet in fleets)
            }
        ),
    }


def opening(files: Sequence[Opened]) -> Step:
    """What each dropped file is: a log, a workbook or a saved reading, with its values."""
    described = [_described(file) for file in files]
    if len(files) > 1 and sorted(each["kind"] for each in described) != ["log", "reading"]:
        raise refuse("Drop one file at a time, or a log together with its saved reading.")
    return Step(facts={"files": described})


def _workbook(file: Opened) -> Step:
    try:
        tables = [table_of(sheet, rows) for sheet, rows in file.sheets().items()]
    except InputError:  # the plan will report it
        tables = []
    return Step(render("workbook.html", tables=tables, most_rows=_MOST_ROWS))


def _unread(file: Opened, form: Form) -> list[ColumnReading]:
    """The columns with their menus as the planner left them, to be put right."""
    chosen = {menu.header: menu.chosen for menu in answers.menus(form)}
    columns = file.columns(flags_of(settings_of(form, ("sheet", "encoding"))))
    return [replace(column, role=chosen.get(column.header)) for column in columns]


def _last_month(logs: Sequence[Overview]) -> str:
    """The end of the log's last month, where the pickers of days open."""
    if not logs:
        return ""
    last = dt.datetime.fromisoformat(max(log.end for log in logs)).date()
    return str(last.replace(day=calendar.monthrange(last.year, last.month)[1]))


def reading(file: Opened, form: Form) -> Step:
    """A log's questions, columns, kinds of row and timeline; or a workbook's sheets."""
    if not file.is_log:
        return _workbook(file)
    step = Step()
    shown: dict[str, Any] = {"asked": (), "suspects": (), "logs": ()}
    try:
        said = Answers(form)
        shown["asked"] = said.asked
        said.settle(file)
        flags = flags_of(said.in_force)
        inspection = file.inspect(flags)[0]
        columns = list(inspection.columns)
        shown = {"asked": said.asked, "suspects": inspection.suspects}
        shown["logs"] = file.overviews(flags)
    except InputError as error:
        step = refused(error)
        columns = _unread(file, form)
    step.html = render(
        "reading.html",
        fault=step.html,
        columns=columns,
        kinds={column.kinds.header: column.kinds for column in columns if column.kinds},
        kind_field=answers.kind_field,
        row_kinds=list(RowKind),
        roles=schema.LOG_ROLES,
        role_names=ROLE_NAMES,
        said=answers.roles_said(form),
        unticked=answers.unticked(form),
        marks={each.position: each.why for each in shown["suspects"]},
        **shown,
    )
    step.facts = {
        "fleets": [log.name for log in shown["logs"][:_MOST_FLEETS]],
        "columns": [[column.header, column.values] for column in columns],
        "latest": _last_month(shown["logs"]),
    }
    return step
