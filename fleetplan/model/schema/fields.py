"""What declares a column or flag, and a sheet."""

from __future__ import annotations

from typing import NamedTuple

from fleetplan.model.errors import label

NUMERIC = (
    "count",
    "number",
    "share",
    "duration",
    "interval",
    "years",
    "rate",
    "money rate",
    "money",
)
UNIT_IN_HEADER = {
    "duration": "hours",
    "interval": "hours",
    "years": "years",
    "rate": "per hour",
    "money rate": "per hour",
}


class Field(NamedTuple):
    """`kind` says how `sheets/values.py` reads a value. Commas part the `aliases`."""

    key: str
    kind: str
    help: str
    aliases: str = ""
    short: str = ""
    choices: tuple[str, ...] = ()

    @property
    def header(self) -> str:
        """Its name as a column."""
        return label(self.key)

    @property
    def header_with_unit(self) -> str:
        """The header with the unit of a bare number."""
        unit = UNIT_IN_HEADER.get(self.kind)
        return f"{self.header} ({unit})" if unit else self.header

    @property
    def is_money(self) -> bool:
        """Whether it is a sum, or money per time."""
        return self.kind in ("money", "money rate")

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.key.replace("_", "-")


class Sheet(NamedTuple):
    """A table of a workbook. Every row must fill the columns that it `needs`."""

    name: str
    aliases: str
    row_is: str
    fields: tuple[Field, ...]
    needs: tuple[str, ...] = ()
