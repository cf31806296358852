"""A pandas DataFrame as a sheet. The frame itself is only read."""

from __future__ import annotations

import datetime as dt
import re
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from fleetplan.model.numerals import TYPED
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import Cell, Grid


def _cell(value: Any) -> Cell:
    if pandas.api.types.is_scalar(value) and pandas.isna(value):
        return ""
    if isinstance(value, pandas.Timestamp):
        return value.to_pydatetime(warn=False)
    if isinstance(value, pandas.Timedelta):
        return value.to_pytimedelta()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str | int | float | dt.date | dt.time | dt.timedelta):
        return value
    return float(str(value)) if isinstance(value, Number) else str(value)


def _header(label: Any) -> str:
    """pandas calls a blank header `Unnamed: 3`, and a header of two rows is a tuple."""
    parts = (str(part) for part in (label if isinstance(label, tuple) else [label]))
    return " ".join(part for part in parts if not re.match(r"Unnamed: \d", part))


def book_of(frame: pandas.DataFrame, name: str) -> Book:
    """An index that has a name, or holds moments, is a column like the others."""
    table = frame
    if any(frame.index.names) or isinstance(frame.index, pandas.DatetimeIndex):
        table = frame.reset_index(allow_duplicates=True)
    rows = [[_header(label) for label in table.columns]]
    rows += [list(map(_cell, row)) for row in table.itertuples(index=False, name=None)]
    labels = frame.index.tolist(), table.columns.tolist()
    return Book(Path(name), grid=Grid(name, "", rows, TYPED, labels=labels))
