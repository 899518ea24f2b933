"""The first stage: find the header, among a file's sheets, delimiters and lines of title."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, zip_longest
from operator import itemgetter
from typing import Any

import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.cells.dates import is_date, is_worded_date, is_written_date
from vaxcore.counts.cells.numbers import is_number
from vaxcore.counts.files import Lines, PossibleTable, Row
from vaxcore.counts.headers import key
from vaxcore.counts.messages import PLAIN_TABLE, Refusal, listed
from vaxcore.engine.errors import InputError

#: The header is sought among this many rows, and one more shows what stands below the last.
_OPENING_ROWS = 51
#: This many rows show what each column holds.
_SAMPLE_ROWS = 500
#: Fewer dates than this in a row may be a record's own, such as its onset and its report.
_DATES_IN_A_HEADER = 3

#: A table's first rows that are not empty, with their line numbers.
Opening = list[tuple[int, Row]]


@dataclass(frozen=True)
class Sheet:
    """A header, and the rows below it."""

    header_line: int
    #: As the file has them, since a workbook's may be dates.
    header_cells: Row
    headers: list[str]
    #: Each column's first cells that are not blank.
    sample: dict[str, list[Any]]
    #: They can be read only once.
    lines: Lines
    warnings: list[str]


def find_header(tables: list[PossibleTable], named: Iterable[str]) -> Sheet:
    """The row that has the `named` columns, or else the first that looks like a header."""
    openings = [_opening(table.lines) for table in tables]
    candidates = _candidates(tables, openings, named)
    without_rows = []
    for table, opening in candidates:
        if len(opening) == 1:  # A list of contents may end in a line like "Cases, Cases by date".
            without_rows.append(chain(opening, table.lines))
            continue
        titles = [table.title]
        if table.title:  # Only in a workbook is the search worth finishing.
            titles += [other.title for other, lines in candidates if len(lines) > 1]
        return _sheet(chain(opening, table.lines), _about_other_sheets(titles))
    if without_rows:
        return _sheet(without_rows[0], warnings=[])
    raise _no_header(openings)


def _candidates(
    tables: list[PossibleTable], openings: list[Opening], named: Iterable[str]
) -> Iterator[tuple[PossibleTable, Opening]]:
    """Each table that has a header, with its opening from that header on. The surest come first."""
    # Each test sees a row and the next.
    tests: list[Callable[[Row, Row], bool]] = [
        partial(_has_named_columns, {key(name) for name in named}),
        _names_dates_and_counts,
        _stands_above_dates,
    ]
    for is_header in tests:
        for table, opening in zip(tables, openings, strict=True):
            from_header = _from_header(opening, is_header)
            if from_header:
                yield table, from_header


def _from_header(opening: Opening, is_header: Callable[[Row, Row], bool]) -> Opening:
    """The lines from the first header on, or none."""
    rows = [row for _, row in opening]
    for position, (row, below) in enumerate(zip_longest(rows, rows[1:], fillvalue=())):
        if is_header(row, below):
            return opening[position:]
    return []


def _about_other_sheets(titles: list[str]) -> list[str]:
    first, *others = dict.fromkeys(titles)
    if not others:
        return []
    return [
        f"only the sheet {first!r} is read, and not {listed(others, 5)}; to read another, save "
        "it as a file of its own"
    ]


def _opening(lines: Lines) -> Opening:
    filled = ((line, row) for line, row in lines if _texts(row))
    return list(islice(filled, _OPENING_ROWS))


def _texts(row: Row) -> list[str]:
    """The cells that are not blank."""
    texts = (str(cell).strip() for cell in row)
    return [text for text in texts if text]


def _are_words(cells: Row) -> bool:
    return not any(is_number(cell) or is_written_date(cell) for cell in cells)


def _has_named_columns(keys: set[str], row: Row, _below: Row) -> bool:
    texts = _texts(row)
    if not keys or not keys <= {key(text) for text in texts}:
        return False
    # Beside numbers and no header of dates, the name is a row's label.
    return bool(headers.date_columns(texts)) or _are_words(texts)


def _names_dates_and_counts(row: Row, below: Row) -> bool:
    texts = _texts(row)
    if headers.date_columns(texts) and any(map(headers.count_role, texts)):
        return True
    if not any(map(headers.is_place, texts)):
        return False
    # "Mill County" and two dates may be a row of data, but then dates stand under them too.
    under_dates = [under for cell, under in zip(row, below, strict=False) if is_date(cell)]
    return len(under_dates) > 1 and sum(map(is_written_date, under_dates)) < len(under_dates) / 2


def _stands_above_dates(row: Row, below: Row) -> bool:
    """Words above a date, or dates above numbers."""
    dates_below = sum(map(is_written_date, below))
    if sum(map(is_written_date, row)) >= _DATES_IN_A_HEADER:
        return dates_below < 2
    texts = _texts(row)
    if len(texts) < 2 or not _are_words(texts):
        return False
    has_dates_in_numbers = any(headers.is_year(text) or headers.is_week(text) for text in texts)
    return dates_below > 0 or (has_dates_in_numbers and any(map(is_number, _texts(below))))


def _no_header(openings: list[Opening]) -> InputError:
    for line, row in chain(*openings):
        require_bare_dates(line, row)
    first_rows = [opening[0][1] for opening in openings if opening]
    widest = max(first_rows, key=len, default=[])
    return InputError(
        f"found no header above a column of dates; the file starts with {listed(widest)}. If it "
        "has such a column, name it with --date-column, and the counts with --cases-column. "
        f"Otherwise pass {PLAIN_TABLE}"
    )


def require_bare_dates(line: int, row: Row) -> None:
    """Refuse headers like "Cases 02-07", which leave the year or the order to a title."""
    worded = [cell for cell in row if is_worded_date(cell)]
    if len(worded) >= _DATES_IN_A_HEADER:
        raise Refusal(
            f"line {line} has headers that mix words with dates ({listed(worded, 2)}), where each "
            "must be a date alone, with its year, such as 2020-03-31"
        )


def _sheet(lines: Lines, warnings: list[str]) -> Sheet:
    """From lines of which the first is the header."""
    header_line, header_cells = next(lines)
    names = [str(cell).strip() for cell in header_cells]
    while not names[-1]:
        names.pop()

    first_lines = list(islice(lines, _SAMPLE_ROWS))
    sample = {}
    for position, name in enumerate(names):
        cells = [row[position] for _, row in first_lines if position < len(row)]
        sample[name] = [cell for cell in cells if str(cell).strip()]
    if not any(sample.values()):
        raise InputError("there are no rows below the header")
    return Sheet(header_line, header_cells, names, sample, chain(first_lines, lines), warnings)


def read_cells(sheet: Sheet, wanted: Collection[str], day_columns: list[str]) -> pd.DataFrame:
    """The `wanted` columns, indexed by line, without empty rows and repeats of the header."""
    _require_distinct(sheet, wanted, day_columns)
    names = [header for header in dict.fromkeys(sheet.headers) if header in wanted]
    positions = [sheet.headers.index(name) for name in names]
    pick = itemgetter(*positions, 0)  # The spare cell makes it give a tuple even for one column.
    width = len(sheet.headers)

    lines = []
    rows = []
    for line, row in sheet.lines:
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        elif len(row) > width and _texts(row[width:]):
            is_footnote = not day_columns and not any(map(is_written_date, row))
            if not is_footnote:
                raise Refusal(f"line {line} has more cells than the header; quote any commas")
        cells = pick(row)
        is_empty = not "".join(map(str, cells)).strip()
        if not is_empty and row != sheet.header_cells:
            lines.append(line)
            rows.append(cells)
    return pd.DataFrame(rows, index=lines, columns=[*names, None], dtype=object)[names]


def _require_distinct(sheet: Sheet, wanted: Collection[str], day_columns: list[str]) -> None:
    others = [header for header in sheet.headers if header and header not in day_columns]
    occurrences = Counter(map(key, others))
    for header in others:
        if header in wanted and occurrences[key(header)] > 1:
            raise Refusal(f"two columns are headed {header!r}")
