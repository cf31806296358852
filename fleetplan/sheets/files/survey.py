"""What python-calamine does not tell, found before it loads a sheet.

It returns error cells and uncalculated formulas as blanks, and it allocates the whole rectangle up
to the last cell, which one stray cell can make 17 billion cells large.
"""

from __future__ import annotations

import html
import io
import posixpath
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree
from zipfile import ZipFile

from fleetplan.sheets.files.grid import Span, Unreadable

_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class Survey:
    """One sheet."""

    last_row: tuple[int, int] = (0, 0)
    last_column: tuple[int, int] = (0, 0)
    cells: int = 0
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)

    def see(self, row: int, column: int, count: int = 1) -> None:
        self.cells += count
        self.last_row = max(self.last_row, (row, column))
        if column > self.last_column[1]:
            self.last_column = row, column


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _targets(archive: ZipFile, part: str) -> dict[str, str]:
    """The parts that `part` refers to, by id."""
    folder, name = posixpath.split(part)
    names = {entry.replace("\\", "/").casefold(): entry for entry in archive.namelist()}
    links = ElementTree.fromstring(
        archive.read(names[posixpath.join(folder, "_rels", f"{name}.rels")])
    )
    paths = {link.attrib["Id"]: posixpath.join(folder, link.attrib["Target"]) for link in links}
    return {
        key: names.get(posixpath.normpath(path).lstrip("/").casefold(), "")
        for key, path in paths.items()
    }


def xlsx_parts(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """Each sheet's part, and whether dates count from 1904."""
    book = next(n for n in archive.namelist() if re.fullmatch(r"(?i)[^/]*/?workbook\d*\.xml", n))
    targets, parts, epoch_1904 = _targets(archive, book.casefold()), {}, False
    for element in ElementTree.fromstring(archive.read(book)).iter():
        attributes = _attributes(element)
        if _local(element.tag) == "sheet":
            parts[attributes["name"]] = targets.get(attributes.get("id", ""), "")
        epoch_1904 |= attributes.get("date1904") in ("1", "true")
    return parts, epoch_1904


_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)[^>]*(?<!/)>(?!</)""")
_SUSPECT = re.compile(
    rb"""<(?:\w+:)?c\s([^>]*)(?<!/)>\s*(?:<(?:\w+:)?f\b[^>]*?(/>|>[^<]*</[\w:]+>))?\s*"""
    rb"""(?:<(?:\w+:)?v\b[^>/]*>([^<]*))?"""
)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _chunks(part: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while data := part.read(1 << 22):
        whole, end, rest = (rest + data).rpartition(b"row>")
        yield whole + end
    yield rest


def survey_xlsx(part: IO[bytes]) -> Survey:
    survey = Survey()
    for chunk in _chunks(part):
        if filled := _FILLED.findall(chunk):
            lowest_of = dict(filled)
            for letters, row in lowest_of.items():
                survey.see(int(row) - 1, _column(letters), 0)
            survey.cells += len(filled)
        if not re.search(rb"""t=["']e["']|[<:]f[ >/]""", chunk):
            continue
        for attributes, formula, value in _SUSPECT.findall(chunk):
            error = re.search(rb"""\bt=["']e["']""", attributes)
            uncalculated = formula and not value and not re.search(rb"(?i)str[\"']", attributes)
            if (error or uncalculated) and (at := re.search(rb"\br=.([A-Z]+)(\d+)", attributes)):
                text = value if error else b"=" + formula[1:].partition(b"<")[0].rstrip(b">")
                cell = Unreadable(html.unescape(text.decode(errors="replace")) or "#N/A")
                survey.unreadable[int(at[2]) - 1, _column(at[1])] = cell
    return survey


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record of an xlsb part."""
    at = 0
    while at < len(data):
        numbers = []
        for _ in range(2):
            number = shift = 0
            while True:
                number, shift, at = number | (data[at] & 127) << shift, shift + 7, at + 1
                if data[at - 1] < 128:
                    break
            numbers.append(number)
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def xlsb_parts(archive: ZipFile) -> tuple[dict[str, str], bool]:
    targets, parts, epoch_1904 = _targets(archive, "xl/workbook.bin"), {}, False
    for kind, data in _records(archive.read("xl/workbook.bin")):
        if kind == 153:  # BrtWbProp
            epoch_1904 = bool(data[0] & 1)
        elif kind == 156:  # BrtBundleSh: two numbers, then the link's id and the name
            end = 12 + 2 * int.from_bytes(data[8:12], "little")
            link, name = data[12:end].decode("utf-16-le"), data[end + 4 :].decode("utf-16-le")
            parts[name] = targets.get(link, "")
    return parts, epoch_1904


def survey_xlsb(part: IO[bytes]) -> Survey:
    survey, row = Survey(), 0
    for kind, data in _records(part.read()):
        number = int.from_bytes(data[:4], "little")
        if kind == 0:  # BrtRowHdr
            row = number
        elif 2 <= kind <= 11:  # the cells that hold a value
            survey.see(row, number)
            if kind in (3, 11):  # BrtCellError, BrtFmlaError
                survey.unreadable[row, number] = Unreadable(_ERROR_CODES.get(data[8], "#N/A"))
        elif kind == 176:  # BrtMergeCell
            top, bottom, left, right = struct.unpack("<4I", data[:16])
            survey.merged.append(((top, left), (bottom, right)))
    return survey


def survey_ods(part: IO[bytes]) -> dict[str, Survey]:
    surveys, survey, row = {}, Survey(), 0
    for _, element in ElementTree.iterparse(part):
        if _local(element.tag) == "table":
            surveys[_attributes(element).get("name", "")], survey, row = survey, Survey(), 0
        if _local(element.tag) != "table-row":
            continue
        rows, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
        for cell in element:
            has = _attributes(cell)
            columns = int(has.get("number-columns-repeated", 1))
            if "value-type" in has or "formula" in has:
                survey.see(row + rows - 1, column + columns - 1, rows * columns)
            if "error" in cell.attrib.values() or (
                "formula" in has and "value-type" not in has and not len(cell)
            ):
                text = "".join(cell.itertext()) or "=" + has.get("formula", "").partition("=")[2]
                for offset in range(min(rows * columns, 10_000)):
                    survey.unreadable[row + offset // columns, column + offset % columns] = (
                        Unreadable(text)
                    )
            down, across = (int(has.get(f"number-{x}-spanned", 1)) for x in ("rows", "columns"))
            if down * across > 1:
                survey.merged.append(((row, column), (row + down - 1, column + across - 1)))
            column += columns
        row += rows
        element.clear()
    return surveys


def survey_xls(data: bytes) -> tuple[dict[str, Survey], bool]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO())
    surveys = {}
    for sheet in book.sheets():
        survey = surveys[sheet.name] = Survey()
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind != xlrd.XL_CELL_EMPTY:
                    survey.see(row, column)
                if kind == xlrd.XL_CELL_ERROR:
                    code = _ERROR_CODES.get(sheet.cell_value(row, column), "#N/A")
                    survey.unreadable[row, column] = Unreadable(code)
    return surveys, bool(book.datemode)
