"""Rows of cells from a CSV, TSV or xlsx file, whatever saved it, or from a pandas table."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import tee
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from vaxcore.counts.messages import Refusal
from vaxcore.engine.errors import InputError

Source: TypeAlias = str | PathLike[str] | IO[Any] | pd.DataFrame | pd.Series
Row = Sequence[Any]
#: Rows with their line numbers. They are read as they are needed, since a file may be large.
Lines = Iterator[tuple[int, Row]]

#: In bytes. A file is held in memory whole.
SIZE_LIMIT = 500_000_000
#: Stands in a cell whose formula was saved without its result.
UNSTORED = "a formula with no stored value"

_DELIMITERS = ",;\t|"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >/]")
_NUMERIC_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
#: What openpyxl raises at a broken part, or at a style that it does not know.
_DAMAGE = (zipfile.BadZipFile, LookupError, OSError, SyntaxError, TypeError, ValueError)


class Number1904(float):
    """A number from a workbook that counts its days from 1904."""


@dataclass(frozen=True)
class PossibleTable:
    lines: Lines
    #: Only a workbook's sheets have one.
    title: str = ""


def path_of(source: Source) -> Path | None:
    if isinstance(source, str | PathLike):
        return Path(source)
    return None


def possible_tables(source: Source) -> list[PossibleTable]:
    """Each sheet of a workbook, or a text as each delimiter would split it."""
    if isinstance(source, pd.DataFrame):
        return [PossibleTable(_lines_of_frame(source))]

    content = _content(source)
    if not content.strip():
        raise InputError("the file is empty")
    if content.startswith(_OLD_EXCEL_SIGNATURE):
        raise InputError("this is an old or encrypted Excel file; save it as .xlsx or CSV")
    if content.startswith(_ZIP_SIGNATURE):
        return _sheets(content)
    encoding = _encoding(content)
    return [PossibleTable(_lines_of_text(content, encoding, each)) for each in _DELIMITERS]


def _content(source: Any) -> bytes:
    path = path_of(source)
    if path is not None:
        if path.is_dir():
            raise InputError("this is a folder, not a file")
        if not path.exists():
            raise InputError("no such file")
        _require_small(path.stat().st_size)
        with path.open("rb") as file:
            return _content(file)

    if not hasattr(source, "read"):
        raise InputError(f"pass a file, a DataFrame or a Series, not a {type(source).__name__}")
    content = source.read(SIZE_LIMIT + 1)
    _require_small(len(content))
    if isinstance(content, str):
        return content.encode()
    return content


def _require_small(size: int) -> None:
    if size > SIZE_LIMIT:
        raise InputError(
            f"the file is too large: the limit is {SIZE_LIMIT / 1e6:.0f} MB; keep only your "
            "country's rows"
        )


def _lines_of_frame(frame: pd.DataFrame) -> Lines:
    """As the frame would be saved: the header is line 1, and the index is a column like any."""
    only_numbers_the_rows = frame.index.name is None and frame.index.dtype.kind == "i"
    if not only_numbers_the_rows:
        frame = frame.reset_index(allow_duplicates=True)
    yield 1, list(frame.columns)

    cells = frame.astype(object).where(frame.notna(), "")
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":  # Numbers and dates need no look at each cell.
            cells.isetitem(position, cells.iloc[:, position].map(_as_cell))
    yield from enumerate(cells.itertuples(index=False, name=None), start=2)


def _as_cell(value: Any) -> Any:
    """A list, say, is saved as its text."""
    return value if isinstance(value, Hashable) else str(value)


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"

    # Without a mark, UTF-16 shows by the zero that it puts beside each Latin letter.
    opening = content[:400]
    if opening.count(0) > len(opening) / 4:
        zero_comes_second = opening[1::2].count(0) > opening[::2].count(0)
        return "utf-16-le" if zero_comes_second else "utf-16-be"

    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits and on the headers that we read; only names could differ.
        return "cp1252"
    return "utf-8-sig"


def _lines_of_text(content: bytes, encoding: str, delimiter: str) -> Lines:
    text = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace", newline="")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    last_line = 0
    try:
        for row in reader:
            if reader.line_num > last_line + 1:
                _require_no_rows_in_a_cell(row, last_line + 1, delimiter)
            last_line = reader.line_num
            yield last_line, row
    except csv.Error as error:
        raise Refusal(f"line {reader.line_num} is not valid CSV ({error})") from None


def _require_no_rows_in_a_cell(row: list[str], line: int, delimiter: str) -> None:
    """A note may run over several lines. But after an unclosed quote, so do the next rows."""
    later_lines = [text for cell in row for text in cell.splitlines()[1:]]
    for text in later_lines:
        cells = text.split(delimiter)
        if any(map(_NUMERIC_DATE.fullmatch, cells)) and any(map(str.isdigit, cells)):
            raise Refusal(f"line {line} opens a quote that runs on into the rows below it")


def _sheets(content: bytes) -> list[PossibleTable]:
    """Visible sheets come first."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        _require_small(sum(member.file_size for member in archive.infolist()))
        values = _workbook(content, data_only=True)
        formulas = None
        if _has_formulas(archive):
            formulas = _workbook(content, data_only=False)
    except InputError:
        raise
    except _DAMAGE as error:
        cause = str(error.__cause__ or error).splitlines()[0]
        raise InputError(f"this is not a readable xlsx file ({cause}); save it as CSV") from None

    sheets = sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    titles = [sheet.title for sheet in sheets]
    return [PossibleTable(_lines_of_sheet(values, formulas, title), title) for title in titles]


def _workbook(content: bytes, data_only: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    sheets = [member for member in archive.namelist() if "worksheets/" in member]
    return any(_FORMULA_TAG.search(archive.read(sheet)) for sheet in sheets)


def _lines_of_sheet(values: Any, formulas: Any, title: str) -> Lines:
    """openpyxl gives either a cell's value or its formula, so the two are read side by side."""
    rows = _rows_of_sheet(values[title])
    if formulas is None:
        rows, rows_as_typed = tee(rows)
    else:
        rows_as_typed = _rows_of_sheet(formulas[title])

    counts_from_1904 = values.epoch.year == 1904
    try:
        for line, (row, as_typed) in enumerate(zip(rows, rows_as_typed, strict=True), start=1):
            pairs = zip(row, as_typed, strict=False)
            yield line, [_value(cell, typed, counts_from_1904) for cell, typed in pairs]
    except _DAMAGE as error:
        raise InputError(f"the sheet {title!r} is damaged ({error})") from None


def _rows_of_sheet(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs record a wrong extent.
    return sheet.iter_rows()


def _value(cell: Any, as_typed: Any, counts_from_1904: bool) -> Any:
    if cell.value is None:
        is_unstored = as_typed.data_type == "f" and cell.data_type != "str"
        return UNSTORED if is_unstored else ""
    if counts_from_1904 and type(cell.value) in (int, float):
        return Number1904(cell.value)
    return cell.value


def require_stored(cells: pd.Series) -> None:
    """Refuse a formula that was never calculated. The cells are indexed by their line."""
    is_unstored = cells == UNSTORED
    if is_unstored.any():
        raise InputError(
            f"line {is_unstored.idxmax()} holds {UNSTORED}; open the workbook in a spreadsheet "
            "program and save it again"
        )
