"""Reduce every layout to long tables of the chosen rows, with their dates, counts and labels."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.cells import is_number, is_written_date, read_dates
from vaxcore.counts.files import listed, read_rows
from vaxcore.counts.headers import SERIES, count_role, key, plain
from vaxcore.counts.places import choose, same_place
from vaxcore.engine.errors import InputError, unknown

Role = tuple[str, str]
_SAMPLE = 500


@dataclass(frozen=True)
class Request:
    """What the user said about a file."""

    #: The series to look for. The first is what numbers with no header of their own are.
    series: tuple[str, ...]
    country: str | None = None
    #: The country of the file read before, which a file of several countries must match.
    implied_country: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    #: Headers by role: "date", "cases" or "deaths".
    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None


@dataclass
class Table:
    """Rows indexed by their line in the file."""

    dates: pd.Series
    #: The cells of each role, in a column named as the file names it.
    counts: dict[Role, pd.Series]
    #: Gives all the other columns of these rows, which may take another pass over the file.
    labels: Callable[[], pd.DataFrame]
    #: The kind of a count whose header does not say, unless its numbers show otherwise.
    usual_kind: str | None = None


class Sheet:
    """A file's header and the rows that the user chose."""

    def __init__(self, path: Path, request: Request) -> None:
        self.request, self.name = request, request.country
        self.chosen: list[str] = []
        self.warnings: list[str] = []
        named = {key(name) for name in [*request.columns.values(), *request.where]}
        tests = [
            lambda row, _: bool(named) and named <= set(map(key, row)),
            headers.names_counts,
            headers.tops_dates,
        ]
        self._rows = partial(read_rows, path, tests)
        (self.header_line, self._header), *opening = islice(self._rows(), _SAMPLE)
        self.headers = [str(cell).strip() for cell in self._header]
        while not self.headers[-1]:
            self.headers.pop()
        self._sample = {
            header: [row[i] for _, row in opening if i < len(row) and str(row[i]).strip()]
            for i, header in enumerate(self.headers)
        }
        self.days = [] if "date" in request.columns else headers.days(self._header)

    def column(self, name: str) -> str:
        found = [header for header in self.headers if header == name] or [
            header for header in self.headers if key(header) == key(name)
        ]
        if not found:
            raise unknown("column", name, filter(None, self.headers))
        return found[0]

    def read(self, columns: Collection[str], lines: Collection[int] | None = None) -> pd.DataFrame:
        keys = Counter(key(header) for header in self.headers if header and header not in self.days)
        for name in sorted(header for header in columns if keys[key(header)] > 1):
            raise InputError(f"two columns are headed {name!r}")
        places = [
            i for i, x in enumerate(self.headers) if x in columns and self.headers.index(x) == i
        ]
        width, pick, found = len(self.headers), itemgetter(*places, places[0]), {}
        for line, row in islice(self._rows(), 1, None):
            if len(row) > width and any(str(cell).strip() for cell in row[width:]):
                raise InputError(
                    f"line {line} has more cells than the header; is a comma in a number or name "
                    "unquoted?"
                )
            if (lines is None or line in lines) and row != self._header:
                cells = pick(row if len(row) >= width else [*row, *[""] * width])
                if str(cells[0]).strip() or any(str(cell).strip() for cell in cells):
                    found[line] = cells
        names = [self.headers[i] for i in places]
        return pd.DataFrame(found.values(), list(found), [*names, None], dtype=object)[names]

    def tables(self) -> tuple[list[Table], pd.Series | None]:
        """One table, or one for each series where they share a column; and the populations."""
        if not any(self._sample.values()):
            raise InputError("there are no rows below the header")
        date = None if self.days else self._date_column()
        roles, wanted = ({}, self.request.country) if self.days else self._roles(date)
        taken = [*([date] if date else self.days), *roles.values()]
        others = [header for header in dict.fromkeys(self.headers) if header not in taken]
        texts = [
            header
            for header in others
            if headers.is_place(header) or not all(map(is_number, self._sample[header]))
        ]
        where = {self.column(name): value for name, value in self.request.where.items()}
        sizes = [header for header in others if headers.is_population(header)][:1]
        rows = self.read({*taken, *texts, *where, *sizes, *(others if self.days else ())})
        if date:  # A closing row of totals is no day.
            rows = rows[~_text(rows[date]).str.lower().isin(["total", "sum", "grand total"])]
            # From every row, since another place's dates may settle their order.
            usual = "dmy" if key(date) == "daterep" else None
            dates = read_dates(rows[date], self.request.date_order, usual, "week" in key(date))
        rows = self._choose(rows, texts, where, wanted)
        population = rows[sizes[0]] if sizes else None
        if date is None:
            return [self._melted(rows, others)], population

        def labels(lines: pd.Index) -> pd.DataFrame:
            whole = rows if set(others) <= set(rows) else self.read([date, *others], set(lines))
            return whole.loc[lines, others].apply(_text).astype("category")

        return [
            Table(
                dates[lines],
                {role: rows.loc[lines, header] for role, header in columns.items()},
                partial(labels, lines),
            )
            for lines, columns in self._by_series(rows, texts, roles, dates[rows.index])
        ], population

    def _date_column(self) -> str:
        if "date" in self.request.columns:
            return self.column(self.request.columns["date"])
        dated = [
            header
            for header, cells in self._sample.items()
            if cells and all(map(is_written_date, cells[:20]))
        ]
        named = headers.date_columns(self.headers)
        found = [header for header in named if header in dated] or named or dated
        if len(found) != 1:
            problem = f"{listed(found)} all hold dates" if found else self._seen("dates")
            raise InputError(f"{problem}; name the column with --date-column")
        return found[0]

    def _seen(self, role: str) -> str:
        return f"no header is recognised as {role} among {listed(self.headers)}"

    def _roles(self, date: str | None) -> tuple[dict[Role, str], str | None]:
        """The columns of counts, and the place that is still to be chosen among the rows."""
        request, wanted = self.request, self.request.country
        named = {x: self.column(name) for x, name in request.columns.items() if x in request.series}
        free = [header for header in self.headers if header not in (date, *named.values())]
        sought = [header for header in free if (count_role(header) or [None])[0] not in named]
        roles = {
            role: header
            for role, header in headers.count_columns(sought).items()
            if role[0] in ("", *request.series)
        }
        for series, name in named.items():
            roles[series, (count_role(name) or ("", ""))[1]] = name
        own = [header for header in free if wanted and same_place(header, wanted)]
        if own and not any(series for series, _ in roles):  # Each place has a column.
            return {(request.series[0], ""): own[0]}, None
        keys = set(map(key, self.headers))
        if "daterep" in keys or {"confirmed", "recovered", "country"} <= keys:
            kind = "daily" if "daterep" in keys else "cumulative"  # ECDC, or the book's data set.
            roles = {
                (series, own_kind or kind): name
                for (series, own_kind), name in sorted(roles.items())
            }
        return roles, wanted

    def _choose(
        self, rows: pd.DataFrame, texts: list[str], where: Mapping[str, str], wanted: str | None
    ) -> pd.DataFrame:
        for name, value in (condition for condition in where.items() if condition[1] != "*"):
            column = _text(rows[name])
            matches = [cell for cell in column.unique() if cell == value] or [
                cell for cell in column.unique() if plain(cell) == plain(value) != ""
            ]
            if not matches:
                raise unknown(f"value of {name}", value, column.unique())
            rows = rows[column.isin(matches)]
            self.chosen.append(f"{name} is {matches[0]!r}")
        labels = rows[texts].apply(_text)
        countries = [x for x in texts if headers.names_countries(x) and labels[x].any()]
        countries = [] if "*" in map(where.get, countries) else countries
        wanted = wanted or (self.request.implied_country if countries else None)
        if wanted:
            header, spellings, rivals = choose(labels, wanted)
            rows = rows[labels[header].isin(spellings)]
            self.chosen.append(f"{header} is {spellings[0]!r}")
            is_code = spellings[0].isupper() and not headers.names_countries(header)
            self.name = wanted if is_code else spellings[0].replace("_", " ")
            self.warnings += [
                f"{wanted} is also in the column {x}; to take those rows, pass --where {x}={wanted}"
                for x in rivals
            ]
        elif countries:
            names = list(labels[countries[0]].unique())
            if "" in names:
                raise InputError(f"line {labels[countries[0]].eq('').idxmax()} names no country")
            if not all(same_place(name, names[0]) for name in names):
                raise InputError(
                    f"the file holds {len(names)} countries or places ({listed(names, 3)}); choose "
                    "one with --country"
                )
            self.name = names[0].replace("_", " ")
        if rows.empty:
            raise InputError("there are no rows below the header")
        return rows

    def _melted(self, rows: pd.DataFrame, others: list[str]) -> Table:
        cells = pd.Series([self._header[self.headers.index(x)] for x in self.days], dtype=object)
        days = read_dates(
            cells.set_axis([self.header_line] * len(cells)), self.request.date_order, "mdy"
        )
        long = rows[list(dict.fromkeys(self.days))].melt(ignore_index=False)
        counts = long["value"].rename("the columns of dates")
        dates = long["variable"].map(dict(zip(self.days, days, strict=True)))
        labels = rows[others].apply(_text).astype("category")
        return Table(
            dates,
            {(self.request.series[0], ""): counts},
            lambda: labels.loc[long.index],
            "cumulative",
        )

    def _by_series(
        self, rows: pd.DataFrame, texts: list[str], roles: dict[Role, str], dates: pd.Series
    ) -> list[tuple[pd.Index, dict[Role, str]]]:
        """A column with words such as "cases" and "deaths" says what its row's number counts."""
        for name in texts if len({series for series, _ in roles}) == 1 else ():
            column = _text(rows[name])
            said = {
                x: role for x in column.unique() if (role := count_role(x)) and role[0] in SERIES
            }
            if said and (column.nunique() > 1 or not any(series for series, _ in roles)):
                chosen = headers.count_columns(list(said))
                return [
                    (
                        rows.index[column == word],
                        {
                            (series, kind or own_kind): header
                            for (_, own_kind), header in roles.items()
                        },
                    )
                    for (series, kind), word in chosen.items()
                    if series in self.request.series
                ]
        if roles := {role: header for role, header in roles.items() if role[0]}:
            return [(rows.index, roles)]
        series, numbers = (
            self.request.series[0],
            [header for header in self.headers if header not in [*texts, dates.name]],
        )
        if dates.duplicated().mean() > 0.3 and len(numbers) <= 2:
            raise InputError(
                f"this looks like a line list, with a row a person: {self._seen(series)}. Count "
                f"the rows by date first, or name a column of counts with --{series}-column"
            )
        raise InputError(
            f"{self._seen(series)}; name the column with --{series}-column, or with --country if "
            "each place has its own"
        )


def _text(column: pd.Series) -> pd.Series:
    codes, cells = pd.factorize(column)
    return pd.Series(pd.Index([str(x).strip() for x in cells], dtype=object)[codes], column.index)
