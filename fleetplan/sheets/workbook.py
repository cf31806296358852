"""Which of a workbook's sheets is which."""

from __future__ import annotations

from pathlib import Path

from fleetplan.model.errors import nearest, quoted, refuse, suggestion
from fleetplan.model.schema import FLEETS, JOBS, LOG, PARTS, SHEETS, Sheet
from fleetplan.sheets.files.book import Book
from fleetplan.sheets.files.grid import is_blank
from fleetplan.sheets.flags import Request
from fleetplan.sheets.headers import names_in, squeezed
from fleetplan.sheets.rows import Findings, Row
from fleetplan.sheets.tables import is_mostly_known, locate, read_table

_NEAR_SHEET_NAME = 0.8  # difflib's likeness: one slip in five letters
_OWN_USE = names_in("read me, about, notes, help, cover, instructions")
_BY_NAME = {name: sheet for sheet in SHEETS for name in names_in(f"{sheet.name},{sheet.aliases}")}


def sheet_called(book: Book, wanted: str) -> str:
    """The name of the sheet that --sheet means, whatever its case and spaces."""
    for name in book.names:
        if squeezed(name) == squeezed(wanted):
            return name
    hint = suggestion(wanted, book.names) if book.names != [""] else "A CSV has no sheets."
    raise refuse(f"{book.file} has no sheet '{wanted}'. {hint}", "sheet")


class OpenFiles:
    """The files of one run, each opened once."""

    def __init__(self, request: Request, findings: Findings) -> None:
        self.request = request
        self.findings = findings
        self.books: dict[Path, Book] = {}

    def open(self, path: Path, encoding: str | None = None) -> Book:
        """The file's book. `encoding` is for a CSV, where no flag gives one."""
        if path not in self.books:
            book = self.request.opened.get(path)
            if book is None and self.request.sealed:
                raise refuse(
                    "No other file can be read here. Paste the log into a Log sheet.", "log"
                )
            self.books[path] = book or Book(path, self.request.flags.get("encoding") or encoding)
            self.findings.warnings += self.books[path].notes
        return self.books[path]


class InputBook:
    """A file, with the sheets of the schema that it holds."""

    def __init__(self, book: Book, findings: Findings) -> None:
        self.book = book
        self.findings = findings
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

    def take_as_log(self) -> None:
        """Read none of its sheets as fleets, whatever they are called."""
        self.named = {sheet: name for sheet, name in self.named.items() if sheet is LOG}
        self.others = []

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
    def is_reading(self) -> bool:
        """Whether it is a Fleets workbook, and no log on a sheet that happens to bear that name."""
        return FLEETS in self.named and is_mostly_known(self.book.sheet(self.named[FLEETS]), FLEETS)

    @property
    def looks_like_fleets(self) -> bool:
        """Whether it has a sheet of fleets, or of their machines, jobs or model."""
        ours = self.named.keys() - {LOG, PARTS}
        return bool(ours) or any(self._fits(name, alone=False) for name in self.others)

    def _fits(self, name: str, *, alone: bool) -> bool:
        grid = self.book.sheet(name)
        named_as = _BY_NAME.get(squeezed(name))
        if named_as:
            return alone and locate(grid, FLEETS).known > max(1, locate(grid, named_as).known)
        return alone or (name in self.others and locate(grid, FLEETS).known > 1)

    def rows(self, sheet: Sheet) -> list[Row]:
        """The rows of a sheet; none if the file lacks it."""
        if sheet not in self._rows and sheet in self.named:
            self._rows[sheet] = read_table(self.book.sheet(self.named[sheet]), sheet, self.findings)
        return self._rows.get(sheet, [])

    def required_rows(self, sheet: Sheet) -> list[Row]:
        """The rows of a sheet, with a fault if there are none."""
        before = len(self.findings.faults)
        if not self.rows(sheet) and len(self.findings.faults) == before:
            headers = ", ".join(each.header for each in sheet.fields)
            self.findings.add(
                f"It needs a sheet {sheet.name}, with the columns {headers}. Each row is "
                f"{sheet.row_is}.",
                place=self.book.file,
            )
        return self.rows(sheet)

    def _names_a_part(self) -> bool:
        return any("part" in row.values for sheet in (FLEETS, JOBS) for row in self.rows(sheet))

    def account_for_others(self, *, reads_fleets: bool = True) -> None:
        """A sheet that is nearly one of ours is a fault; any other is said to be unread.

        Many workbooks have a list of parts of their own, which is left alone until one is named.
        """
        uses_parts = reads_fleets and self._names_a_part()
        if PARTS in self.named and not uses_parts:
            grid = self.book.sheet(self.named[PARTS])
            if self._has_content(self.named[PARTS]) and not is_mostly_known(grid, PARTS):
                self.others.append(self.named.pop(PARTS))
        expected = [sheet for sheet in SHEETS if uses_parts or sheet is not PARTS]
        missing = [sheet.name for sheet in expected if sheet not in self.named]
        unread = []
        for name in self.others:
            near = nearest(name, missing, _NEAR_SHEET_NAME)
            if near and locate(self.book.sheet(name), _BY_NAME[squeezed(near)]).known > 1:
                self.findings.add(
                    f"'{name}' is no known sheet. Did you mean '{near}'?", place=self.book.file
                )
            elif name:
                unread.append(name)
        if unread:
            self.findings.warnings.append(f"{self.book.file}: sheets not read: {quoted(unread)}.")
