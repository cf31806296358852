"""A file that is read once and asked about many times."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any

from fleetplan.estimate.overview import Overview, overview_of
from fleetplan.model import schema
from fleetplan.model.errors import InputError
from fleetplan.model.inspection import ColumnReading, Inspection
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.flags import Request
from fleetplan.sheets.log.read import unread_columns
from fleetplan.sheets.tables import Findings
from fleetplan.sheets.workbook import InputBook
from fleetplan.study import commands
from fleetplan.study.answer import Answer


class Opened:
    """A file that is `stored` under another name than `path` can name no other file."""

    def __init__(self, path: Path, stored: Path | None) -> None:
        self.path, self.stored = path, stored
        self._book = cache(lambda encoding: Book(path, encoding, stored=stored))
        self._inspected = lru_cache(8)(self._inspect)

    def _request(self, flags: Mapping[str, Any], as_log: bool) -> Request:
        opened, sealed = {self.path: self._book(flags.get("encoding"))}, self.stored is not None
        if as_log:
            return Request(None, {**flags, "log": str(self.path)}, opened, sealed)
        return Request(self.path, flags, opened, sealed)

    def _inspect(self, flags: tuple[tuple[str, Any], ...]) -> Answer[Inspection]:
        return commands.run("inspect", self._request(dict(flags), as_log=False))

    def inspect(self, flags: Mapping[str, Any]) -> Answer[Inspection]:
        return self._inspected(tuple(flags.items()))

    def overviews(self, flags: Mapping[str, Any]) -> list[Overview]:
        return [overview_of(log) for log in self.inspect(flags)[0].logs]

    def columns(self, flags: Mapping[str, Any]) -> tuple[ColumnReading, ...]:
        """With no roles, for a file whose log was not found. Empty if it cannot be opened."""
        try:
            return unread_columns(self._book(flags.get("encoding")), flags.get("sheet"))
        except InputError:
            return ()

    @cached_property
    def is_log(self) -> bool:
        """Any file is, unless it has a Fleets sheet, or looks like fleets and holds no log."""
        inputs = None
        try:
            inputs = InputBook(self._book(None), Findings())
            return schema.FLEETS not in inputs.named and bool(self.inspect({}))
        except InputError:
            return not (inputs and inputs.looks_like_fleets)

    def optimise(self, flags: Mapping[str, Any]) -> Answer[Any]:
        return commands.run("optimise", self._request(flags, self.is_log))
