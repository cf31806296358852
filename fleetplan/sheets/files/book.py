"""A file's sheets. Its kind is told by its content, not by its ending."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from fleetplan.model import limits
from fleetplan.model.errors import InputError, refuse
from fleetplan.model.inspection import Inspection
from fleetplan.model.progress import progress
from fleetplan.model.schema import FORMAT_PROPERTY, FORMAT_VERSION, RESULTS_PROPERTY
from fleetplan.sheets.files import markup, survey, text
from fleetplan.sheets.files.grid import Grid, check_extent, shown_as

_ZIP = b"PK"
_OLE = b"\xd0\xcf\x11\xe0"
_PROTECTED = "It is password-protected. Save a copy without the password."
_DAMAGED = "It is damaged, or no workbook. Open it in Excel and save it again as .xlsx."


def _content(path: Path, place: str) -> bytes:
    try:
        if path.stat().st_size <= limits.FILE_BYTES:
            with path.open("rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
            if not data.strip():
                raise refuse("The file is empty. `fleetplan template` writes one.", place=place)
            if len(data) <= limits.FILE_BYTES:
                return data
    except FileNotFoundError:
        raise refuse("There is no such file. Check its name and folder.", place=place) from None
    except OSError as error:
        problem = f"It cannot be read ({error.strerror}). Name a file that you may open."
        raise refuse(problem, place=place) from None
    raise refuse(limits.FILE_TOO_LARGE, place=place)


class Book:
    """`names` lists the sheets; each is loaded when first asked for."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        encoding: str | None = None,
        grid: Grid | None = None,
        stored: Path | None = None,
    ) -> None:
        """`path` is only a name if the file is `stored` elsewhere, or a `grid` is its one sheet."""
        self.path = Path(path)
        self.file = Path(path).name
        self.names = [""]
        self.notes = list[str]()
        self.result_sheets: set[str] = set()
        self.readings: dict[object, Inspection] = {}  # the log reader's latest
        self._grids: dict[str, Grid] = {}
        self._epoch_1904 = False
        if grid:
            self._grids[""] = grid
            return
        progress(f"Reading {self.file}")
        self._data = data = _content(stored or self.path, str(path))
        if data.startswith((_ZIP + b"\x03\x04", _ZIP + b"\x05\x06", _OLE)):
            with self._guard():
                self._open()
            if encoding:
                self.notes.append(f"{self.file} is a workbook, so needs no --encoding.")
        elif self.path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods"):
            raise refuse(_DAMAGED, place=self.file)
        else:
            content, note = text.decode(data, self.file, encoding)
            if markup.is_markup(content):
                grids = markup.read_markup(content, data, self.file)
            else:
                grids = [text.read_csv(content, self.file)]
            self._grids = {grid.name: grid for grid in grids}
            self.names = list(self._grids)
            self.notes += [note] if note else []

    @contextmanager
    def _guard(self) -> Iterator[None]:
        """Broken files fail in many ways, down to a Rust panic, which is no `Exception`."""
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException as error:
            locked = isinstance(error, PasswordError) or "encrypted" in str(error)
            raise refuse(_PROTECTED if locked else _DAMAGED, place=self.file) from None

    def _open(self) -> None:
        self._survey: Callable[[str], survey.Survey]
        surveys: dict[str, survey.Survey] = {}
        if self._data.startswith(_OLE):
            if "EncryptedPackage".encode("utf-16-le") in self._data:
                raise refuse(_PROTECTED, place=self.file)
            surveys, self._epoch_1904 = survey.survey_xls(self._data)
        else:
            surveys = self._open_archive(ZipFile(io.BytesIO(self._data)))
        if surveys:  # these formats are loaded whole, so every sheet must fit
            self._survey = surveys.__getitem__
            for name in surveys:
                self._checked_survey(name)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(self._data))
        self.names = [
            s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet
        ]
        self._hidden = {
            s.name for s in self._book.sheets_metadata if s.visible != SheetVisibleEnum.Visible
        }
        properties = self._book.workbook_properties.custom_properties
        self.result_sheets = set(properties.get(RESULTS_PROPERTY, "").split("/"))
        if float(properties.get(FORMAT_PROPERTY, 1)) > FORMAT_VERSION:
            raise refuse("A newer fleetplan wrote it. Upgrade fleetplan.", place=self.file)

    def _open_archive(self, archive: ZipFile) -> dict[str, survey.Survey]:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            size = f"the limit of {limits.UNPACKED_BYTES // 10**9} GB"
            raise refuse(f"Unpacked, it is larger than {size}. Split it.", place=self.file)
        if "META-INF/manifest.xml" in archive.namelist():
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise refuse(_PROTECTED, place=self.file)
            return survey.survey_ods(archive.open("content.xml"))
        binary = "xl/workbook.bin" in archive.namelist()
        parts, self._epoch_1904 = (survey.xlsb_parts if binary else survey.xlsx_parts)(archive)
        look = survey.survey_xlsb if binary else survey.survey_xlsx
        styles = (survey.xlsb_styles if binary else survey.xlsx_styles)(archive)
        self._survey = lambda name: look(archive.open(parts[name]), styles)
        return {}

    def _checked_survey(self, name: str) -> survey.Survey:
        found = self._survey(name)
        check_extent(f"{self.file}, sheet {name}", found.last_row, found.last_column, found.cells)
        return found

    def sheet(self, name: str) -> Grid:
        if name not in self._grids:
            progress(f"Reading {self.file}, sheet {name}")
            with self._guard():
                self._grids[name] = self._load(name)
        return self._grids[name]

    def _load(self, name: str) -> Grid:
        found = self._checked_survey(name)
        sheet = self._book.get_sheet_by_name(name)
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        if found.unreadable:
            width = max(found.last_column[1] + 1, len(rows[0]) if rows else 0)
            rows += [[] for _ in range(found.last_row[0] + 1 - len(rows))]
            for cells in rows:
                cells += [""] * (width - len(cells))
            for (row, column), cell in found.unreadable.items():
                rows[row][column] = cell
        for (row, column), number_format in found.formats.items():
            if (
                row < len(rows)
                and column < len(rows[row])
                and type(rows[row][column]) in (int, float)
            ):
                rows[row][column] = shown_as(rows[row][column], number_format)
        merged = found.merged or sheet.merged_cell_ranges or []
        grid = Grid(self.file, name, rows, merged=merged, epoch_1904=self._epoch_1904)
        grid.hidden_rows = found.hidden_rows
        if name in self._hidden:
            grid.warnings.append(f"{grid.label} is hidden, but was used.")
        if found.zero_formulas and len(found.zero_formulas) == found.formulas:
            grid.warnings.append(
                f"{grid.place(*found.zero_formulas[0])}: every formula of the sheet is stored as "
                "0, as by a program that does not calculate. If that is wrong, open the file in "
                "Excel and save it again."
            )
        return grid
