"""Reduce every layout to long tables of the chosen rows, with their dates, counts and labels."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.cells import far_dates, is_number, read_numbers
from vaxcore.counts.files import listed
from vaxcore.counts.headers import Role, key, plain
from vaxcore.counts.places import choose, same_place
from vaxcore.counts.sheet import Sheet, as_text, dates_of_rows
from vaxcore.engine.errors import InputError, unknown

_DATE, _COUNT = "the date of the row", "the columns of dates"


class Request(NamedTuple):
    """What the user said about a file."""

    #: The series to look for. The first is what numbers with no header of their own are.
    series: tuple[str, ...]
    country: str | None
    where: Mapping[str, str]
    #: Headers by role: "date", "cases" or "deaths".
    columns: Mapping[str, str]
    date_order: str | None
    decimal: str | None
    #: The country of the file read before, which a file of several countries must match.
    implied_country: str | None


class Table(NamedTuple):
    """Rows indexed by their line in the file."""

    dates: pd.Series
    #: The numbers of each role, in a column named as the file names it.
    counts: dict[Role, pd.Series]
    labels: pd.DataFrame


class Layout:
    """The rows that the user chose."""

    def __init__(self, path: Path, request: Request, warnings: list[str]) -> None:
        self.request, self.name, self.warnings = request, request.country, warnings
        self.chosen: list[str] = []
        sheet = self.sheet = Sheet(path, [*request.columns.values(), *request.where])
        where = {sheet.column(name): value for name, value in request.where.items()}
        self.added = [name for name, value in where.items() if value == "*"]
        self.wide = bool(sheet.days) and "date" not in request.columns
        dating = sheet.days if self.wide else sheet.date_columns(request.columns.get("date"))
        free = [header for header in sheet.headers if header not in dating]
        self.roles, wanted = self._roles(free)
        free = [header for header in dict.fromkeys(free) if header not in self.roles.values()]
        self.labels = [x for x in free if x in where or x in sheet.texts or headers.is_group(x)]
        sizes = list(filter(headers.is_population, free))[:1]
        rows = sheet.read({*dating, *self.roles.values(), *self.labels, *where, *sizes})
        if self.wide:
            rows = self._choose(rows[rows[dating].ne("").any(axis=1)], where, wanted)
            others = rows.columns.difference(dating)
            rows = rows.melt(others, var_name=_DATE, value_name=_COUNT, ignore_index=False)
            rows[_DATE] = rows[_DATE].map(sheet.dates_of_columns(request.date_order))
            far = far_dates(rows[_DATE])
        else:
            # From every row, since another place's dates may settle their order.
            rows[_DATE] = dates_of_rows(rows[dating], request.date_order)
            far, rows = far_dates(rows[_DATE]), self._choose(rows, where, wanted)
        if len(far := far[far.index.isin(rows.index)]):
            place = "the header" if self.wide else f"line {far.index[0]}"
            raise InputError(f"{place} has {far.iloc[0]:%Y-%m-%d}, far from all the other dates")
        self.rows, self.population = rows, None
        if sizes:
            people = read_numbers(rows[sizes[0]][rows[_DATE].notna()], request.decimal).dropna()
            self.population = float(people.iloc[-1]) if len(people) else None

    def _roles(self, free: list[str]) -> tuple[dict[Role, str], str | None]:
        """The columns of counts, and the place that is still to be chosen among the rows."""
        request, keys = self.request, set(map(key, self.sheet.headers))
        if self.wide:
            return {("", ""): _COUNT}, request.country
        found = headers.count_columns(free, request.columns)
        roles = {role: name for role, name in found.items() if role[0] in ("", *request.series)}
        own = [x for x in free if request.country and same_place(x, request.country)]
        if own and not any(series for series, _ in roles):  # Each place has a column.
            return {(request.series[0], ""): own[0]}, None
        if "daterep" in keys or {"confirmed", "recovered", "country"} <= keys:
            usual = "daily" if "daterep" in keys else "cumulative"  # ECDC, or the book's data set.
            roles = {(series, kind or usual): x for (series, kind), x in sorted(roles.items())}
        return roles, request.country

    def _choose(
        self, rows: pd.DataFrame, where: dict[str, str], wanted: str | None
    ) -> pd.DataFrame:
        rows = rows.assign(**{name: as_text(rows[name]).astype("category") for name in self.labels})
        for name, value in (condition for condition in where.items() if condition[1] != "*"):
            cells = (column := as_text(rows[name])).unique()
            alike = [cell for cell in cells if plain(cell) == plain(value) != ""]
            if not (matches := [value] if value in cells else alike):
                raise unknown(f"value of {name}", value, cells)
            rows = rows[column.isin(matches)]
            self.chosen.append(f"{name} is {matches[0]!r}")
        labels = rows.dropna()[self.labels]
        countries = [x for x in labels if headers.names_countries(x) and labels[x].ne("").any()]
        countries = [] if {*self.added} & {*countries} else countries
        if wanted := wanted or (self.request.implied_country if countries else None):
            header, spellings = choose(labels, wanted, self.warnings)
            rows = rows[rows[header].isin(spellings)]
            self.chosen.append(f"{header} is {spellings[0]!r}")
            is_code = spellings[0].isupper() and not headers.names_countries(header)
            self.name = wanted if is_code else spellings[0].replace("_", " ")
        elif countries:
            if "" in (names := list(labels[countries[0]].unique())):
                raise InputError(f"line {labels[countries[0]].eq('').idxmax()} names no country")
            if not all(same_place(name, names[0]) for name in names):
                raise InputError(
                    f"the file holds {len(names)} countries or places ({listed(names, 3)}); choose "
                    f"one with --country, or add them with --where '{countries[0]}=*'"
                )
            self.name = names[0].replace("_", " ")
        return rows

    def tables(self) -> Iterator[Table]:
        """One table, or one for each series if a column says what its row's number counts."""
        request, rows, sought = self.request, self.rows, {series for series, _ in self.roles}
        for name in self.labels if len(sought) == 1 else ():
            words = list(rows[name][rows[_DATE].notna()].unique())
            said = {x: y for x, y in headers.count_columns(words, request.columns).items() if x[0]}
            if said and name not in self.added and (len(words) > 1 or not any(sought)):
                self._require_named(words)
                for (series, kind), word in said.items():
                    columns = {(series, kind or own): x for (_, own), x in self.roles.items()}
                    if series in request.series:
                        self.chosen.append(f"{name} is {word!r} for {series}")
                        yield self._table(rows[rows[name] == word], columns)
                return
        self._require_named([])
        series = request.series[0]
        named = {role: header for role, header in self.roles.items() if role[0]}
        if not (named or self.wide):
            raise InputError(
                f"{self.sheet.unrecognised(series)}; name the column with --{series}-column, or "
                "with --country if each place has its own. Count a line list's rows by date first"
            )
        yield self._table(rows, named or {(series, ""): _COUNT})

    def _require_named(self, labels: list[str]) -> None:
        for name in self.request.columns.values():
            self.sheet.column(name, labels)

    def _table(self, rows: pd.DataFrame, columns: dict[Role, str]) -> Table:
        undated, rows, decimal = rows[rows[_DATE].isna()], rows.dropna(), self.request.decimal
        for (series, _), name in columns.items() if len(undated) else ():
            held = read_numbers(undated[name][undated[name].map(is_number)], decimal).sum()
            lines = f"lines {listed(undated.index, 5)}"
            self.warnings.append(f"undated rows are left out ({lines}), with {held:,.0f} {series}")
        counts = {role: read_numbers(rows[name], decimal) for role, name in columns.items()}
        return Table(rows[_DATE], {x: y for x, y in counts.items() if y.count()}, rows[self.labels])
