"""CSV files, whatever their encoding and delimiter."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from fleetplan.model import limits
from fleetplan.model.errors import refuse
from fleetplan.model.numerals import TYPED, Separators
from fleetplan.sheets.files.grid import Grid, Unreadable, check_extent

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Signs and everyday characters, as bytes. Korean would pass for Chinese, so it is tried first.
_COMMON_LETTERS = {
    "cp949": rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x98][\x40-\xfc]",
    "cp950": rb"[\xa1-\xc6][\x40-\xfe]",
}
# Within a word, what would be a sign or an Icelandic letter in Western text.
_OWN_LETTERS = {
    "cp1250": rb"[a-z][\x9d\x9f\xa3\xb3\xb9\xbf][a-z]",
    "cp1254": rb"[a-z][\xf0\xfd\xfe][a-z]",
}
_ERROR_VALUE = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#+)")


def _is_east_asian(data: bytes, encoding: str) -> bool:
    """Whether all of it can be read so, with nearly all its characters among the common ones."""
    try:
        letters = {c for c in set(data.decode(encoding)) if not c.isascii()}
    except UnicodeError:
        return False
    codes = [letter.encode(encoding, "replace") for letter in letters]
    common = sum(bool(re.fullmatch(_COMMON_LETTERS[encoding], code)) for code in codes)
    return common >= max(6, 0.9 * len(letters))


def _code_page(data: bytes) -> str:
    """Cyrillic words are runs of high bytes, while Latin accents stand among plain letters."""
    if found := next((each for each in _COMMON_LETTERS if _is_east_asian(data, each)), None):
        return found
    head = data[:500_000]
    runs = len(re.findall(rb"[\xc0-\xff](?=[\xb2\xb3\xba\xbf-\xff])", head))
    if runs > len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", head)):
        return "cp1251"
    return next((name for name, own in _OWN_LETTERS.items() if re.search(own, head)), "cp1252")


def _check_not_damaged(data: bytes, first_fault: int, file: str) -> None:
    """UTF-8 with a stray byte would read as nonsense in any code page."""
    text = data[:500_000].decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd"):
        line = data.count(b"\n", 0, first_fault) + 1
        raise refuse(
            f"It is UTF-8, but line {line} has a byte that is not. Retype that line, or name "
            "another encoding with --encoding.",
            place=file,
        )


def decode(data: bytes, file: str, encoding: str | None) -> tuple[str, str | None]:
    """The text, and a note if its encoding had to be guessed."""
    note = None
    head = data[:4096]
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 16:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise
            _check_not_damaged(data, error.start, file)
            encoding = _code_page(data)
            text = data.decode(encoding)
            note = f"{file} was read as {encoding}. If names look wrong, give --encoding."
    except (UnicodeError, LookupError):
        raise refuse(
            f"It is no workbook, and cannot be read as {encoding} text. Save it as .xlsx or as "
            "UTF-8 CSV, or name its encoding with --encoding.",
            place=file,
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x06\x0e-\x19]", text[:4096]) or text.startswith("%PDF"):
        raise refuse("It is neither a workbook nor a CSV. Save it as .xlsx or CSV.", place=file)
    return text, note


def _delimiter(text: str) -> str:
    """The one that cuts the most lines into the same number of fields."""

    def fit(delimiter: str) -> float:
        rows = islice(csv.reader(io.StringIO(text[:100_000], None), delimiter=delimiter), 200)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        ((width, lines),) = widths.most_common(1) or [(0, 0)]
        # Commas also stand in titles and numbers, so three columns by another mark weigh more.
        return lines * (1.5 if delimiter != "," and width > 2 else 1)

    return max("\t;|,", key=fit)


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """A quoted cell may span lines, but not lines that are rows themselves: that quote is stray."""
    lines = io.StringIO(text, None).readlines()
    counts = Counter(line.count(delimiter) for line in lines[:200] if delimiter in line)
    usual = max(counts, key=counts.__getitem__, default=0)

    def reader(own: Iterable[str]) -> Any:
        return csv.reader(own, delimiter=delimiter, skipinitialspace=True)

    rest = reader(lines)
    first = 0
    for row in rest:
        own = lines[first : rest.line_num]
        first = rest.line_num
        filled = [line for line in own if line.strip()] if len(own) > 1 else []
        if not (usual > 1 and filled[1:] and all(x.count(delimiter) >= usual for x in filled)):
            yield row
            continue
        for line in own:
            stray = line.count('"') % 2
            yield line.rstrip("\n").split(delimiter) if stray else next(reader([line]))


def read_csv(text: str, file: str) -> Grid:
    """The delimiter is found from the text, unless a first line `sep=;` declares it."""
    declared = re.match(r'"?sep=(.)"?[ \t]*(?=\r|\n)', text)
    text = text[declared.end() :] if declared else text
    csv.field_size_limit(limits.FILE_BYTES)
    delimiter = declared[1] if declared else _delimiter(text)
    rows: list[list[Any]] = list(islice(_rows(text, delimiter), limits.ROWS + 1))
    if (
        '"' in text
        and rows
        and rows[-1]
        and "\n" in str(rows[-1][-1]).rstrip()
        and text.count('"') % 2
    ):
        raise refuse(
            f'A quotation mark (") in row {len(rows)} is never closed. Close it, or remove it.',
            place=file,
        )
    widest = max(range(len(rows)), key=lambda index: len(rows[index]), default=0)
    width = len(rows[widest]) if rows else 0
    check_extent(file, (len(rows) - 1, 0), (widest, width - 1), sum(map(len, rows)))
    errors = bool(_ERROR_VALUE.search(text))
    for row in rows:
        row += [""] * (width - len(row))
        if errors:
            row[:] = [Unreadable(str(c)) if _ERROR_VALUE.fullmatch(str(c)) else c for c in row]
    return Grid(file, "", rows, TYPED if delimiter == "," else Separators())
