"""What `fleetplan.load` returns: Python's keywords and DataFrames, as a request."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetplan.model import schema
from fleetplan.model.errors import Checks, label, refuse, suggestion
from fleetplan.sheets.flags import Request
from fleetplan.study import commands
from fleetplan.study.answer import Answer

if TYPE_CHECKING:
    from fleetplan.engine.forecast import Forecast
    from fleetplan.engine.measures import Performance
    from fleetplan.estimate.results import Fit
    from fleetplan.machine.history import History
    from fleetplan.machine.states import StatesResult
    from fleetplan.machine.tree import TreeResult
    from fleetplan.model.inspection import Inspection
    from fleetplan.plan.results import Plan
    from fleetplan.review.results import Review
    from fleetplan.sheets.files.book import Book

_FIELDS = {f.key: f for f in (*schema.SETTINGS.fields, *schema.FLEETS.fields)}
_SPELLINGS = {f.short[1]: f.key for f in _FIELDS.values() if f.short}
_SPELLINGS |= {"from_": "from", "end": "to", "try_": "try", "columns": "column", "shifts": "shift"}


def _repeated(value: Any) -> tuple[str, ...]:
    """A list flag's values. A mapping stands for KEY=VALUE, and may give a key several."""
    if isinstance(value, Mapping):
        return tuple(f"{key}={each}" for key, values in value.items() for each in _repeated(values))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(map(str, value))
    return ("" if value is None else str(value),)


def _is_date(value: Any) -> bool:
    """`start` is a date for a log's window, and a weekday with a time for a forecast."""
    return isinstance(value, date) or bool(re.match(r"\s*\d+(?![\d:])|.*\d{4}", str(value)))


def _single(value: Any) -> Any:
    """A NumPy scalar as Python's own. Python holds no time finer than a microsecond."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{type(value).__name__}[us]")
    return value.item() if isinstance(value, np.generic) else value


def _flags(keywords: Mapping[str, Any]) -> dict[str, Any]:
    checks = Checks()
    flags: dict[str, Any] = {}
    word_of: dict[str, str] = {}
    for word, given in keywords.items():
        value = _single(given)
        key = "from" if word == "start" and _is_date(value) else _SPELLINGS.get(word, word)
        if key not in _FIELDS:
            checks.add(f"There is no keyword '{word}'. {suggestion(word, _FIELDS)}")
        elif value is not None and word_of.setdefault(key, word) != word:
            checks.add(f"The keywords '{word_of[key]}' and '{word}' mean the same. Keep one.")
        elif key == "day_first" and value is False:
            flags["month_first"] = True
        elif value is False and key not in schema.keys_of("Logs") and _FIELDS[key].kind == "yes/no":
            flags[key] = "no"  # so that it overrides a workbook's yes
        elif value is not None:
            flags[key] = _repeated(value) if _FIELDS[key].kind == "list" else value
    checks.finish()
    return flags


def _path(source: Any, name: str, opened: dict[Path, Book]) -> Path:
    """A DataFrame is read now, and gets `name` for a path."""
    if isinstance(source, str | PathLike):
        return Path(source)
    if not hasattr(source, "itertuples"):
        raise refuse(f"Give a path or a pandas DataFrame, not a {type(source).__name__}.")
    from fleetplan.sheets.files.frame import book_of  # pandas is slow to import

    opened[Path(name)] = book_of(source, name)
    return Path(name)


class Study:
    """Each method is the command of its name, and takes further flags as keywords."""

    def __init__(self, source: Any, keywords: Mapping[str, Any]) -> None:
        opened: dict[Path, Book] = {}
        file = None if source is None else _path(source, "DataFrame", opened)
        self._request = self._with(Request(file, {}, opened), keywords)

    @staticmethod
    def _with(request: Request, keywords: Mapping[str, Any]) -> Request:
        flags = _flags(keywords)
        opened = dict(request.opened)
        if "log" in flags:
            flags["log"] = str(_path(flags["log"], "log DataFrame", opened))
        return Request(request.file, {**request.flags, **flags}, opened)

    def __repr__(self) -> str:
        file, flags = self._request[:2]
        given = [repr(str(file))] if file else []
        return f"Study({', '.join(given + [f'{k}={v!r}' for k, v in flags.items()])})"

    def _run(self, command: str, keywords: Mapping[str, Any]) -> Answer[Any]:
        request = self._with(self._request, keywords)
        flags = dict(request.flags)
        if command in (*schema.LOG_COMMANDS, "history") and request.file is None and "log" in flags:
            request = request._replace(file=Path(flags.pop("log")), flags=flags)
        sheet = schema.sheet_of(command)
        if request.file is None and (command in schema.LOG_COMMANDS or sheet is schema.SETTINGS):
            raise refuse(f"`{command}` needs a file. Give it to fleetplan.load.")
        answer = commands.run(command, request)
        known = {field.key for field in (*sheet.fields, schema.ENCODING)}
        if unused := [label(key) for key in flags if key not in known]:
            warning = f"Not used by `{command}`: {', '.join(unused)}."
            return replace(answer, warnings=[warning, *answer.warnings])
        return answer

    def optimise(self, **flags: Any) -> Answer[Plan]:
        """The posts, spares, stock and intervals that cost least and meet the targets."""
        return self._run("optimise", flags)

    def solve(self, **flags: Any) -> Answer[Performance]:
        """How each fleet performs today, beside any ideas in `try_`."""
        return self._run("solve", flags)

    def simulate(self, **flags: Any) -> Answer[Performance]:
        """As `solve`, always by simulation."""
        return self._run("simulate", flags)

    def forecast(self, **flags: Any) -> Answer[Forecast]:
        """How each fleet gets through the next `horizon`."""
        return self._run("forecast", flags)

    def fit(self, **flags: Any) -> Answer[Fit]:
        """MTBF and MTTR from the log."""
        return self._run("fit", flags)

    def review(self, **flags: Any) -> Answer[Review]:
        """Where the log's downtime goes, and what is worth doing about it."""
        return self._run("review", flags)

    def inspect(self, **flags: Any) -> Answer[Inspection]:
        """How the log is read, and what is still open."""
        return self._run("inspect", flags)

    def states(self, **flags: Any) -> Answer[StatesResult]:
        """The state model of one machine."""
        return self._run("states", flags)

    def tree(self, **flags: Any) -> Answer[TreeResult]:
        """The fault tree of one machine."""
        return self._run("tree", flags)

    def history(self, **flags: Any) -> Answer[History]:
        """The operation process in a log of states."""
        return self._run("history", flags)
