"""What python-calamine does not tell, found before it loads a sheet.

It tells no formats or hidden rows, and returns error cells and uncalculated formulas as blanks. It
allocates the whole rectangle up to the last cell, which one stray cell can make 17 billion cells.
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

from fleetplan.sheets.files.grid import Span, Unreadable, unit_shown

_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


@dataclass
class Survey:
    """One sheet."""

    last_row: tuple[int, int] = (0, 0)
    last_column: tuple[int, int] = (0, 0)
    cells: int = 0
    unreadable: dict[tuple[int, int], Unreadable] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)  # those that show a unit
    hidden_rows: set[int] = field(default_factory=set)
    formulas: int = 0
    zero_formulas: list[tuple[int, int]] = field(default_factory=list)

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
    targets = _targets(archive, book.casefold())
    parts = {}
    epoch_1904 = False
    for element in ElementTree.fromstring(archive.read(book)).iter():
        attributes = _attributes(element)
        if _local(element.tag) == "sheet":
            parts[attributes["name"]] = targets.get(attributes.get("id", ""), "")
        epoch_1904 |= attributes.get("date1904") in ("1", "true")
    return parts, epoch_1904


_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)[^>]*(?<!/)>(?!</)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row\s([^>]*\bhidden=["'](?:1|true)[^>]*)""")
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


def _with_units(style_formats: list[int], codes: dict[int, str]) -> dict[int, str]:
    """The number format of each style that shows a unit."""
    codes = {9: "0%", 10: "0.00%"} | codes
    formats = (codes.get(number, "") for number in style_formats)
    return {style: code for style, code in enumerate(formats) if unit_shown(code)[0]}


def xlsx_styles(archive: ZipFile) -> dict[int, str]:
    """The number format of each cell style that shows a unit."""
    name = next((n for n in archive.namelist() if n.casefold().endswith("styles.xml")), None)
    codes = {}
    styles = []
    for group in ElementTree.fromstring(archive.read(name)) if name else ():
        if _local(group.tag) == "numFmts":
            codes = {int(each.get("numFmtId", 0)): each.get("formatCode", "") for each in group}
        elif _local(group.tag) == "cellXfs":
            styles = [int(each.get("numFmtId", 0)) for each in group]
    return _with_units(styles, codes)


def _position(attributes: bytes) -> tuple[int, int] | None:
    at = re.search(rb"\br=.([A-Z]+)(\d+)", attributes)
    return (int(at[2]) - 1, _column(at[1])) if at else None


def survey_xlsx(part: IO[bytes], styles: dict[int, str]) -> Survey:
    """Of one sheet's XML, which is searched and not parsed, for speed."""
    survey = Survey()
    numbers = "|".join(map(str, styles)).encode()
    styled = re.compile(rb"""<(?:\w+:)?c\s([^>]*?\bs=["'](%b)["'][^>]*)""" % numbers)
    for chunk in _chunks(part):
        for attributes, style in styled.findall(chunk) if styles else ():
            if at := _position(attributes):
                survey.formats[at] = styles[int(style)]
        for attributes in _HIDDEN.findall(chunk) if b"hidden=" in chunk else ():
            if number := re.search(rb"\br=.(\d+)", attributes):
                survey.hidden_rows.add(int(number[1]) - 1)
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
            survey.formulas += bool(formula)
            if formula and value == b"0" and (at := _position(attributes)):
                survey.zero_formulas.append(at)
            if (error or uncalculated) and (at := _position(attributes)):
                text = value if error else b"=" + formula[1:].partition(b"<")[0].rstrip(b">")
                cell = Unreadable(html.unescape(text.decode(errors="replace")) or "#N/A")
                survey.unreadable[at] = cell
    return survey


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record of an xlsb part."""
    at = 0
    while at < len(data):
        numbers = []
        for _ in range(2):
            number = shift = 0
            while True:
                number |= (data[at] & 127) << shift
                shift += 7
                at += 1
                if data[at - 1] < 128:
                    break
            numbers.append(number)
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def xlsb_parts(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """As `xlsx_parts`, for a binary workbook."""
    targets = _targets(archive, "xl/workbook.bin")
    parts = {}
    epoch_1904 = False
    for kind, data in _records(archive.read("xl/workbook.bin")):
        if kind == 153:  # BrtWbProp
            epoch_1904 = bool(data[0] & 1)
        elif kind == 156:  # BrtBundleSh: two numbers, then the link's id and the name
            end = 12 + 2 * int.from_bytes(data[8:12], "little")
            link = data[12:end].decode("utf-16-le")
            name = data[end + 4 :].decode("utf-16-le")
            parts[name] = targets.get(link, "")
    return parts, epoch_1904


def xlsb_styles(archive: ZipFile) -> dict[int, str]:
    """As `xlsx_styles`, for a binary workbook."""
    codes = {}
    styles = list[int]()
    if "xl/styles.bin" in archive.namelist():
        for kind, data in _records(archive.read("xl/styles.bin")):
            if kind == 44:  # BrtFmt
                codes[int.from_bytes(data[:2], "little")] = data[6:].decode("utf-16-le")
            elif kind == 617:  # BrtBeginCellXFs
                styles = []
            elif kind == 47:  # BrtXF
                styles.append(int.from_bytes(data[2:4], "little"))
    return _with_units(styles, codes)


def survey_xlsb(part: IO[bytes], styles: dict[int, str]) -> Survey:
    """Of one sheet's records."""
    survey = Survey()
    row = 0
    for kind, data in _records(part.read()):
        number = int.from_bytes(data[:4], "little")
        if kind == 0:  # BrtRowHdr
            row = number
            if data[11] & 16:
                survey.hidden_rows.add(row)
        elif 2 <= kind <= 11:  # the cells that hold a value
            survey.see(row, number)
            if code := styles.get(int.from_bytes(data[4:7], "little")):
                survey.formats[row, number] = code
            if kind in (3, 11):  # BrtCellError, BrtFmlaError
                survey.unreadable[row, number] = Unreadable(_ERROR_CODES.get(data[8], "#N/A"))
        elif kind == 176:  # BrtMergeCell
            top, bottom, left, right = struct.unpack("<4I", data[:16])
            survey.merged.append(((top, left), (bottom, right)))
    return survey


def _ods_format(kind: str | None, text: str) -> str:
    """A cell holds the text that it shows, from which its format's unit can be read."""
    if kind not in ("float", "percentage"):
        return ""
    code = "0%" if kind == "percentage" else '0"{}"'.format(text.lstrip("-+0123456789.,\xa0 "))
    return code if unit_shown(code)[0] else ""


def survey_ods(part: IO[bytes]) -> dict[str, Survey]:
    """Of every sheet in an OpenDocument file, by name."""
    surveys = {}
    survey = Survey()
    row = 0
    for _, element in ElementTree.iterparse(part):
        if _local(element.tag) == "table":
            surveys[_attributes(element).get("name", "")] = survey
            survey = Survey()
            row = 0
        if _local(element.tag) != "table-row":
            continue
        rows = int(_attributes(element).get("number-rows-repeated", 1))
        column = 0
        if _attributes(element).get("visibility") in ("collapse", "filter"):
            survey.hidden_rows.update(range(row, row + min(rows, 10_000)))
        for cell in element:
            has = _attributes(cell)
            columns = int(has.get("number-columns-repeated", 1))
            if code := _ods_format(has.get("value-type"), "".join(cell.itertext())):
                for offset in range(min(rows * columns, 10_000)):
                    survey.formats[row + offset // columns, column + offset % columns] = code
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
    """Of every sheet in an Excel 97 file, by name, and whether dates count from 1904."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, ragged_rows=True, formatting_info=True, logfile=io.StringIO()
    )
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    styles = _with_units([style.format_key for style in book.xf_list], codes)
    surveys = {}
    for sheet in book.sheets():
        survey = surveys[sheet.name] = Survey()
        survey.hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    survey.see(row, column)
                    if sheet.cell_xf_index(row, column) in styles:
                        survey.formats[row, column] = styles[sheet.cell_xf_index(row, column)]
                if kind == xlrd.XL_CELL_ERROR:
                    code = _ERROR_CODES.get(sheet.cell_value(row, column), "#N/A")
                    survey.unreadable[row, column] = Unreadable(code)
    return surveys, bool(book.datemode)
