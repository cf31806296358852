"""Results for other programs: JSON and CSV."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

from fleetplan.model.results import plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def json_text(data: Any, ascii_only: bool = False) -> str:
    return json.dumps(data, ensure_ascii=ascii_only, allow_nan=False) + "\n"


def _guarded(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.startswith(_FORMULA_STARTS)
        else plain(value)
    )


def csv_bytes(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """UTF-8 with a mark, without which Excel misreads it."""
    headers, text = list({key: None for row in rows for key in row}), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_guarded, headers))
    writer.writerows([_guarded(row.get(key)) for key in headers] for row in rows)
    return text.getvalue().encode("utf-8-sig", "backslashreplace")
