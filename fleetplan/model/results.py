"""What all results share: their fields are their JSON keys."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pandas import DataFrame

Array = NDArray[Any]

OPTIONAL = {"json": "when set"}
INTERNAL = {"json": "never"}


def optional() -> Any:
    """A field that is left out of the JSON while it is None."""
    return dataclasses.field(default=None, metadata=OPTIONAL)


def internal() -> Any:
    """A field for the other layers, which is no part of the JSON."""
    return dataclasses.field(default=None, metadata=INTERNAL, repr=False, compare=False)


def plain(value: Any) -> Any:
    """A result as JSON data. A figure that is not finite becomes null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    return {
        field.name: plain(getattr(value, field.name))
        for field in dataclasses.fields(value)
        if field.metadata != INTERNAL
        and not (field.metadata == OPTIONAL and getattr(value, field.name) is None)
    }


def flat(result: Any, prefix: str = "") -> dict[str, Any]:
    """A result's single figures as one row. Mappings become `key.name`; lists are left out."""
    if dataclasses.is_dataclass(result):
        fields = dataclasses.fields(result)
        result = {
            f.name: getattr(result, f.name)
            for f in fields
            if not f.metadata or (f.metadata == OPTIONAL and getattr(result, f.name) is not None)
        }
    row: dict[str, Any] = {}
    for key, value in result.items():
        if isinstance(value, Mapping) or (prefix and dataclasses.is_dataclass(value)):
            row |= flat(value, f"{prefix}{key}.")
        elif value is None or isinstance(value, str | int | float):
            row[f"{prefix}{key}"] = plain(value)
    return row


class Result:
    """Base of the frozen results. Its `repr` shows only the fields named in `BRIEF`."""

    BRIEF: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        # A dataclass keeps a class's own repr, but would replace one that is inherited.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        values = ((name, getattr(self, name)) for name in self.BRIEF)
        shown = (f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v!r}" for k, v in values)
        return f"{type(self).__name__}({', '.join([*shown, '...'])})"

    def to_dict(self) -> dict[str, Any]:
        """The result as its command prints it with `--json`."""
        data: dict[str, Any] = plain(self)
        return data

    def rows(self) -> list[dict[str, Any]]:
        """The result's main table."""
        return [flat(self)]

    def to_frame(self) -> DataFrame:
        """The result's main table as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self.rows())
