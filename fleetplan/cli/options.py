"""A command's flags, from the schema."""

from __future__ import annotations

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
    choices = f" One of {', '.join(field.choices)}." if field.choices else ""
    repeatable = " Repeatable." if field.kind == "list" else ""
    return click.Option(
        names,
        multiple=True,
        callback=None if field.kind == "list" else _once,
        metavar=_METAVARS.get(field.kind, "TEXT"),
        help=field.help + choices + repeatable,
        hidden=hidden,
    )


def _params(name: str, file: str) -> list[click.Parameter]:
    """A command takes fleet flags that it does not use, with a warning."""
    sheet = schema.sheet_of(name)
    reworded = {"fleet": _FLEET} | ({"log": _NEW_LOG} if name in schema.LOG_COMMANDS else {})
    fields = [reworded.get(field.key, field) for field in sheet.fields]
    used = [field for field in fields if field.key in schema.USES[name]]
    unused = [field for field in fields if field not in used]
    if sheet is schema.SETTINGS:
        used.append(schema.ENCODING)
        unused = []
    return [
        click.Argument(
            ["file"],
            required=not file.startswith("["),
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
        group_of = {field.key: name for name, fields in schema.GROUPS.items() for field in fields}
        groups: dict[str, list[tuple[str, str]]] = {}
        if self.name == "optimise":
            groups[_COMMON] = []
            group_of |= dict.fromkeys((*schema.COMMON, "outputs"), _COMMON)
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                name = group_of.get(option.name or "", "General")
                groups.setdefault(
                    "General" if name == "Forecast" and self.name != "forecast" else name, []
                ).append(record)
        for name, records in groups.items():
            with formatter.section(name):
                formatter.write_dl(records)


def reporting(name: str, file: str) -> Callable[[Callable[..., Any]], click.Command]:
    """A command that reports. `file` is how its usage line shows the argument."""
    return click.command(name, cls=_Reporting, make_params=partial(_params, name, file))
