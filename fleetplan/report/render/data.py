"""Results for other programs: JSON and CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from fleetplan.model.results import plain
from fleetplan.report.formats import visible

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def json_text(data: Any, *, ascii_only: bool = False) -> str:
    """One line of JSON."""
    return json.dumps(data, ensure_ascii=ascii_only, allow_nan=False) + "\n"


def _guarded(value: Any) -> Any:
    """Text that neither a terminal obeys, nor a spreadsheet runs as a formula."""
    if not isinstance(value, str):
        return plain(value)
    return f"'{visible(value)}" if value.startswith(_FORMULA_STARTS) else visible(value)


def csv_bytes(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """UTF-8 with a mark, without which Excel misreads it."""
    headers = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_guarded, headers))
    writer.writerows([_guarded(row.get(key)) for key in headers] for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")
