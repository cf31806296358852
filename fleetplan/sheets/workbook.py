"""Which of a workbook's sheets is which."""

from __future__ import annotations

from pathlib import Path

from fleetplan.model.errors import nearest, quoted, refuse, suggestion
from fleetplan.model.schema import FLEETS, LOG, SHEETS, Sheet
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import is_blank
from fleetplan.sheets.flags import Request
from fleetplan.sheets.headers import names_in, squeezed
from fleetplan.sheets.tables import Findings, Row, locate, read_table

_OWN_USE = names_in("read me, about, notes, help, cover, instructions")
_BY_NAME = {name: sheet for sheet in SHEETS for name in names_in(f"{sheet.name},{sheet.aliases}")}


def sheet_called(book: Book, wanted: str) -> str:
    for name in book.names:
        if squeezed(name) == squeezed(wanted):
            return name
    hint = suggestion(wanted, book.names) if book.names != [""] else "A CSV has no sheets."
    raise refuse(f"{book.file} has no sheet '{wanted}'. {hint}", "sheet")


class Shelf:
    """The files of one run, each opened once."""

    def __init__(self, request: Request, found: Findings) -> None:
        self.request, self.found, self.books = request, found, dict[Path, Book]()

    def open(self, path: Path) -> Book:
        if path not in self.books:
            book = self.request.opened.get(path)
            if book is None and self.request.sealed:
                raise refuse(
                    "No other file can be read here. Paste the log into a Log sheet.", "log"
                )
            self.books[path] = book or Book(path, self.request.flags.get("encoding"))
            self.found.warnings += self.books[path].notes
        return self.books[path]


class InputBook:
    """A file, with the sheets of the schema that it holds."""

    def __init__(self, book: Book, found: Findings) -> None:
        self.book, self.found = book, found
        self.named: dict[Sheet, str] = {}
        self.others: list[str] = []
        self._rows: dict[Sheet, list[Row]] = {}
        for name in self.book.names:
            sheet = _BY_NAME.get(squeezed(name))
            if sheet and (sheet not in self.named or squeezed(name) == squeezed(sheet.name)):
                self.others += [self.named[sheet]] if sheet in self.named else []
                self.named[sheet] = name
            elif not name or (
                name not in self.book.result_sheets and squeezed(name) not in _OWN_USE
            ):
                self.others.append(name)

    def _has_content(self, name: str) -> bool:
        return any(not is_blank(cell) for row in self.book.sheet(name).rows for cell in row)

    def find_fleets(self, wanted: str | None) -> None:
        """Without a sheet named Fleets, the only sheet that could be it is."""
        if wanted:
            chosen = sheet_called(self.book, wanted)
            self.others += [name for name in [self.named.get(FLEETS)] if name and name != chosen]
        elif FLEETS in self.named:
            return
        else:
            filled = [name for name in self.book.names if self._has_content(name)]
            if not filled:
                raise refuse(
                    "The file is empty. `fleetplan template` writes one.", place=self.book.file
                )
            fits = [name for name in filled if self._fits(name, alone=len(filled) == 1)]
            if len(fits) > 1:
                raise refuse(
                    f"The sheets {quoted(fits)} could each be the fleets. Name one Fleets, or "
                    f'choose with --sheet "{fits[0]}".',
                    place=self.book.file,
                )
            if not fits:
                if not self.named:
                    raise refuse(
                        f"No sheet is named Fleets, and none of {quoted(filled)} has headers such "
                        "as Machines, Posts and MTBF. `fleetplan template` writes an example.",
                        place=self.book.file,
                    )
                return
            chosen = fits[0]
        self.named = {sheet: name for sheet, name in self.named.items() if name != chosen}
        self.named[FLEETS] = chosen
        self.others = [name for name in self.others if name != chosen]

    def check_is_reading(self) -> None:
        """A file with --log beside it must have fleets. Else two logs were given."""
        if not self.looks_like_fleets:
            raise refuse(
                "With --log, the file must be a Fleets workbook, such as `fleetplan inspect LOG "
                "--save FILE.xlsx` writes. Give one log at a time.",
                place=self.book.file,
            )
        self.find_fleets(None)

    @property
    def looks_like_fleets(self) -> bool:
        ours = self.named.keys() - {LOG}
        return bool(ours) or any(self._fits(name, alone=False) for name in self.others)

    def _fits(self, name: str, alone: bool) -> bool:
        grid, own = self.book.sheet(name), _BY_NAME.get(squeezed(name))
        if own:
            return alone and locate(grid, FLEETS)[0] > max(1, locate(grid, own)[0])
        return alone or (name in self.others and locate(grid, FLEETS)[0] > 1)

    def rows(self, sheet: Sheet) -> list[Row]:
        if sheet not in self._rows and sheet in self.named:
            self._rows[sheet] = read_table(self.book.sheet(self.named[sheet]), sheet, self.found)
        return self._rows.get(sheet, [])

    def required_rows(self, sheet: Sheet) -> list[Row]:
        before = len(self.found.faults)
        if not self.rows(sheet) and len(self.found.faults) == before:
            headers = ", ".join(each.header for each in sheet.fields)
            self.found.add(
                f"It needs a sheet {sheet.name}, with the columns {headers}. Each row is "
                f"{sheet.row_is}.",
                place=self.book.file,
            )
        return self.rows(sheet)

    def account_for_others(self) -> None:
        """A sheet that is nearly one of ours is a fault; any other is said to be unread."""
        missing = [sheet.name for sheet in SHEETS if sheet not in self.named]
        unread = []
        for name in self.others:
            near = nearest(name, missing, 0.8)
            if near and locate(self.book.sheet(name), _BY_NAME[squeezed(near)])[0] > 1:
                self.found.add(
                    f"'{name}' is no known sheet. Did you mean '{near}'?", place=self.book.file
                )
            elif name:
                unread.append(name)
        if unread:
            self.found.warnings.append(f"{self.book.file}: sheets not read: {quoted(unread)}.")
