"""A file's header and rows, and the dates of those rows."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import partial
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.cells import is_meant_as_date, is_number, is_written_date, read_dates
from vaxcore.counts.files import listed, read_rows
from vaxcore.counts.headers import key
from vaxcore.engine.errors import InputError, unknown

_SAMPLE = 500


class Sheet:
    """The header is the row that has the `named` columns, or else the first that looks like one."""

    def __init__(self, path: Path, named: Iterable[str]) -> None:
        has_named = partial(headers.has_named, set(map(key, named)))
        rows = read_rows(path, [has_named, headers.names_counts, headers.tops_dates])
        (self._line, self._header), *opening = islice(rows, _SAMPLE)
        self._rows = chain(opening, rows)
        self.headers = [str(cell).strip() for cell in self._header]
        while not self.headers[-1]:
            self.headers.pop()
        self._sample = sample = {
            header: [row[i] for _, row in opening if i < len(row) and str(row[i]).strip()]
            for i, header in enumerate(self.headers)
        }
        if not any(sample.values()):
            raise InputError("there are no rows below the header")
        self.texts = [x for x, cells in sample.items() if not all(map(is_number, cells))]
        dated = {x: sum(map(is_written_date, cells[:20])) for x, cells in sample.items()}
        self._dated = [x for x, cells in sample.items() if 2 * dated[x] > len(cells[:20])]
        #: The headers that are dates, if the layout is a column a day.
        self.days = [] if headers.date_columns(self._dated) else headers.days(self._header)

    def column(self, name: str, labels: Iterable[str] = ()) -> str:
        """The header, or else the row's label, that a user's name stands for."""
        names = [*self.headers, *labels]
        if not (found := [header for header in names if key(header) == key(name)]):
            raise unknown("column", name, filter(None, names))
        return found[0]

    def unrecognised(self, role: str) -> str:
        return f"no header is recognised as {role} among {listed(self.headers)}"

    def read(self, columns: Collection[str]) -> pd.DataFrame:
        """These columns, indexed by line. A file is read once."""
        keys = Counter(key(header) for header in self.headers if header and header not in self.days)
        for name in sorted(header for header in columns if keys[key(header)] > 1):
            raise InputError(f"two columns are headed {name!r}")
        names = [header for header in dict.fromkeys(self.headers) if header in columns]
        width, pick, found = len(self.headers), itemgetter(*map(self.headers.index, names), 0), {}
        for line, row in self._rows:
            spills = len(row) > width and any(str(cell).strip() for cell in row[width:])
            if spills and (self.days or any(map(is_written_date, row))):  # A footnote may.
                raise InputError(f"line {line} has more cells than the header; quote any commas")
            cells = pick(row if len(row) >= width else [*row, *[""] * width])
            if row != self._header and "".join(map(str, cells)).strip():
                found[line] = cells
        return pd.DataFrame(found.values(), list(found), [*names, None], dtype=object)[names]

    def date_columns(self, name: str | None) -> list[str]:
        """The column of dates; or that of week numbers, and then that of their years."""
        named, dated = headers.date_columns(self.headers), self._dated
        weeks = {header for header in self.headers if re.search(headers.WEEK, key(header))}
        days = [x for x in dated if "update" not in key(x) and len(set(self._sample[x])) > 1]
        found = (
            [x for x in named if x in dated] or (days if weeks & {*named} else []) or named or dated
        )
        if len(found := [self.column(name)] if name else found) != 1:
            problem = f"{listed(found)} all hold dates" if found else self.unrecognised("dates")
            raise InputError(f"{problem}; name the column with --date-column")
        years = [header for header in self.headers if re.search(headers.YEAR, key(header))]
        return found + years[:1] if found[0] in weeks - {*dated} else found

    def dates_of_columns(self, order: str | None) -> dict[str, pd.Timestamp]:
        cells = [self._header[self.headers.index(header)] for header in self.days]
        dates = read_dates(pd.Series(cells, [self._line] * len(cells), object), order, "mdy")
        return dict(zip(self.days, dates, strict=True))


def dates_of_rows(cells: pd.DataFrame, order: str | None) -> pd.Series:
    """From the date columns. Rows of totals are left out, as are undated rows at either end."""
    column, header = cells.iloc[:, 0], key(cells.columns[0])
    column = column[~as_text(column).str.lower().isin(["total", "sum", "grand total"])]
    if cells.shape[1] == 2:
        weeks = as_text(cells.iloc[:, 1]) + "-W" + as_text(column).str.lstrip("KWkw ")
        column = weeks[column.index].str.replace(r"\.0\b", "", regex=True)
    meant = column.index[column.isin(list(filter(is_meant_as_date, column.unique())))]
    column = column.loc[meant[0] : meant[-1]] if len(meant) else column
    usual = "dmy" if header == "daterep" else None
    return read_dates(column, order, usual, bool(re.search(headers.WEEK, header)))


def as_text(column: pd.Series) -> pd.Series:
    codes, cells = pd.factorize(column)
    return pd.Series(pd.Index([str(x).strip() for x in cells], dtype=object)[codes], column.index)
