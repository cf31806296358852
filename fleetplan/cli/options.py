"""A command's flags, from the schema."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import click

from fleetplan.model import schema

_METAVARS = {
    "count": "N",
    "share": "SHARE",
    "duration": "TIME",
    "interval": "TIME",
    "rate": "RATE",
    "money rate": "COST",
    "money": "SUM",
    "years": "YEARS",
    "number": "X",
    "moment": "DATE",
}
_METAVARS_BY_KEY = {
    **dict.fromkeys(("fleet", "crew", "part", "sheet", "idle", "currency", "encoding"), "NAME"),
    **dict.fromkeys(("repair_distribution", "uptime_distribution"), "LAW"),
    **dict.fromkeys(("shift", "operating"), "HOURS"),
    "log": "FILE",
    "closed": "DATES",
    "try": "IDEA",
    "time_zone": "ZONE",
    "duration_unit": "UNIT",
    "start": "WHEN",
}
_FORM_IN_HELP = re.compile(r"([A-Z]+=[A-Z]+): ")
_GENERAL = "General"
_COMMON = "What most plans need"
_FLEET = schema.FLEET._replace(help="Picks one of a file's fleets, or names the only one.")
_NEW_LOG = schema.Field("log", "text", "The log, where the file is a saved reading.")


def _once(ctx: click.Context, option: click.Parameter, values: tuple[str, ...]) -> str | None:
    """click would keep the last of two values without a word."""
    if len(set(values)) > 1:
        raise click.BadParameter(f"it is given as both {values[0]} and {values[-1]}. Keep one.")
    return values[0] if values else None


def _option(field: schema.Field, *, hidden: bool) -> click.Option:
    names = [*filter(None, [field.short]), field.flag]
    if field.kind == "yes/no":
        return click.Option(names, is_flag=True, help=field.help, hidden=hidden)
    text = field.help
    metavar = _METAVARS_BY_KEY.get(field.key) or _METAVARS.get(field.kind, "TEXT")
    if form := _FORM_IN_HELP.match(text):
        metavar = form[1]
        text = text[form.end()].upper() + text[form.end() + 1 :]
    if field.choices and metavar == "TEXT":
        metavar = "|".join(field.choices)
    elif field.choices:
        text += f" One of {', '.join(field.choices)}."
    return click.Option(
        names,
        multiple=True,
        callback=None if field.kind == "list" else _once,
        metavar=metavar,
        help=f"{text} Repeatable." if field.kind == "list" else text,
        hidden=hidden,
    )


def _sections(command: str) -> dict[str, str]:
    """The heading of each flag in a command's help, in the order of the headings."""
    moved = {"Shifts": "Shop", "Review": _GENERAL}
    if command in schema.LOG_COMMANDS:
        moved |= {"Rates": "Fleet", "Shifts": "Fleet", "Shop": "Fleet", "Search": "Costs"}
    if command != "forecast":
        moved["Forecast"] = _GENERAL
    first = {"forecast": "Forecast"} | dict.fromkeys(schema.LOG_COMMANDS, "Logs")
    groups = sorted(schema.GROUPS, key=lambda group: group != first.get(command))
    sections = {key: moved.get(group, group) for group in groups for key in schema.keys_of(group)}
    common = dict.fromkeys((*schema.COMMON, "outputs") if command == "optimise" else (), _COMMON)
    return common | {"as_json": _GENERAL} | sections | common


def _file_or_log(ctx: click.Context, param: click.Parameter, file: Path | None) -> Path | None:
    """--log may stand for the argument, as it does in the commands that plan."""
    if file is None and not ctx.params.get("log"):
        raise click.MissingParameter(ctx=ctx, param=param)
    return file


def _params(name: str, file: str) -> list[click.Parameter]:
    """A command takes fleet flags that it does not use, with a warning."""
    sheet = schema.sheet_of(name)
    takes_log = name in schema.LOG_COMMANDS
    reworded = {"fleet": _FLEET} | ({"log": _NEW_LOG} if takes_log else {})
    fields = [reworded.get(field.key, field) for field in sheet.fields]
    used = [field for field in fields if field.key in schema.USES[name]]
    unused = [field for field in fields if field not in used]
    if sheet is schema.SETTINGS:
        used.append(schema.ENCODING)
        unused = []
    return [
        click.Argument(
            ["file"],
            required=not (takes_log or file.startswith("[")),
            callback=_file_or_log if takes_log else None,
            metavar=file,
            type=click.Path(path_type=Path, readable=False),
        ),
        click.Option(
            ["-o", "--output", "outputs"],
            multiple=True,
            metavar="PATH",
            type=click.Path(path_type=Path, readable=False),
            help="Write the report: .xlsx, .html, .csv or .json. Repeatable.",
        ),
        click.Option(["--json", "as_json"], is_flag=True, help="Print JSON, and nothing else."),
        click.Option(["--full"], is_flag=True, help="Print the whole report, not only its brief."),
        *(_option(field, hidden=field in unused) for field in (*used, *unused)),
    ]


class _Reporting(click.Command):
    """Its flags are made when it is used, and its help lists them under the schema's groups."""

    def __init__(self, make_params: Callable[[], list[click.Parameter]], **rest: Any) -> None:
        super().__init__(**rest)
        self._make_params = make_params
        self._own_params = self.params
        del self.params

    @cached_property
    def params(self) -> list[click.Parameter]:  # type: ignore[override]
        return [*self._make_params(), *self._own_params]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = _sections(self.name or "")
        records: dict[str, list[tuple[str, str]]] = {heading: [] for heading in sections.values()}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                records[sections.get(option.name or "", _GENERAL)].append(record)
        for heading in filter(records.get, records):
            with formatter.section(heading):
                formatter.write_dl(records[heading])


def reporting(name: str, file: str) -> Callable[[Callable[..., Any]], click.Command]:
    """A command that reports. `file` is how its usage line shows the argument."""
    return click.command(name, cls=_Reporting, make_params=partial(_params, name, file))
