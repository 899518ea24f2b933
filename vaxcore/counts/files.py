"""Rows of cells from a CSV, TSV or xlsx file, whatever saved it."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise, product, tee
from pathlib import Path
from typing import Any

from vaxcore.engine.errors import InputError

SIZE_LIMIT = 500_000_000
_OPENING = 51
# What openpyxl raises at a broken part, or at a style that it does not know.
_DAMAGE = (zipfile.BadZipFile, LookupError, OSError, SyntaxError, TypeError, ValueError)

Row = Sequence[Any]
#: Line numbers with their cells. The first is the header.
Rows = Iterator[tuple[int, Row]]


class Number1904(float):
    """A number from a workbook that counts its days from 1904."""


#: Stands in a cell whose formula was saved without its result.
UNSTORED = "a formula with no stored value"


def read_rows(path: Path, header_tests: Sequence[Callable[[Row, Row], bool]]) -> Rows:
    """The rows from the header on, in the first sheet or with the first delimiter that has one.

    Each test sees a row and the next that is not empty. An earlier test wins over a later one.
    """
    if not path.is_file():
        raise InputError("this is a folder, not a file" if path.is_dir() else "no such file")
    _require_small(path.stat().st_size)
    content = path.read_bytes()
    if not content.strip():
        raise InputError("the file is empty")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or CSV")
    tables = _sheets(content) if content.startswith(b"PK\x03\x04") else _delimited(content)
    openings = []
    for rows in tables:
        opening = list(islice((x for x in rows if any(map(str.strip, map(str, x[1])))), _OPENING))
        openings.append((opening, rows))
    for is_header, (opening, rows) in product(header_tests, openings):
        for i, ((_, row), (_, following)) in enumerate(pairwise([*opening, (0, [])])):
            if is_header(row, following):
                return chain(opening[i:], rows)
    first = max((rows[0][1] for rows, _ in openings if rows), key=len, default=[])
    raise InputError(
        f"found no header above a column of dates; the file starts with {listed(first)}. Name the "
        "columns with --date-column and --cases-column"
    )


def listed(cells: Iterable[Any], most: int = 30) -> str:
    texts = [repr(str(cell).strip()[:40]) for cell in cells if str(cell).strip()]
    return ", ".join(texts[:most]) + (", ..." if len(texts) > most else "")


def _require_small(size: int) -> None:
    if size > SIZE_LIMIT:
        sizes = f"it holds {size / 1e6:,.0f} MB and the limit is {SIZE_LIMIT / 1e6:.0f} MB"
        raise InputError(f"the file is too large: {sizes}; keep only your country's rows")


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if even + odd > len(content[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits and on the headers that we read; only names could differ.
        return "cp1252"
    return "utf-8-sig"


def _delimited(content: bytes) -> Iterator[Rows]:
    encoding = _encoding(content)

    def rows(delimiter: str) -> Rows:
        text = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace", newline="")
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error as error:
            raise InputError(f"line {reader.line_num} is not valid CSV ({error})") from None

    return map(rows, ",;\t|")


def _sheets(content: bytes) -> Iterator[Rows]:
    import openpyxl

    def load(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)

    def cells(book: Any, title: str) -> Any:
        book[title].reset_dimensions()  # Some programs record a wrong extent.
        return book[title].iter_rows()

    def value(cell: Any, formula: Any) -> Any:
        if cell.value is None:
            return UNSTORED if formula.data_type == "f" and cell.data_type != "str" else ""
        is_number = type(cell.value) in (int, float)
        return Number1904(cell.value) if is_number and book.epoch.year == 1904 else cell.value

    def rows(title: str) -> Rows:
        stored = cells(book, title)
        both = (stored, cells(formulas, title)) if formulas else tee(stored)
        try:
            for line, pair in enumerate(zip(*both, strict=True), 1):
                yield line, list(map(value, *pair))
        except _DAMAGE as error:
            raise InputError(f"the sheet {title!r} is damaged ({error})") from None

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        _require_small(sum(part.file_size for part in archive.infolist()))
        sheets = (archive.read(member) for member in archive.namelist() if "worksheets/" in member)
        book = load(data_only=True)
        formulas = any(re.search(rb"<(\w+:)?f[ >/]", x) for x in sheets) and load(data_only=False)
    except InputError:
        raise
    except _DAMAGE as error:
        cause = str(error.__cause__ or error).splitlines()[0]
        raise InputError(f"this is not a readable xlsx file ({cause}); save it as CSV") from None
    visible_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return (rows(sheet.title) for sheet in visible_first)
