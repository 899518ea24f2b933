"""Read case and death counts from the files that people have."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from warnings import catch_warnings, filterwarnings

import pandas as pd

from vaxcore.counts.cells import DATE_ORDERS, read_numbers
from vaxcore.counts.headers import SERIES, count_role
from vaxcore.counts.layouts import Request, Sheet
from vaxcore.counts.parts import by_date
from vaxcore.counts.series import Series, daily_series, guess_kind, summed
from vaxcore.engine.errors import InputError, unknown


@dataclass(frozen=True, eq=False)
class Counts:
    """One region's cases and deaths.

    :param name: the region's, or else the file's.
    :param reported: "cases" and "deaths" per day as reported, negative corrections included. It has
        a row for every date, with NaN where unknown.
    :param daily: the same as a fit sees them: without corrections, and with a report of several
        days spread over those days.
    :param warnings: whatever was irregular in the file.
    :param population: from the file's population column, if it has one.
    :param reading: one line on which columns and rows were read, what was summed, and the totals.
    :param before: the cases and deaths that running totals already held on their first day.
    """

    name: str
    reported: pd.DataFrame
    daily: pd.DataFrame
    warnings: tuple[str, ...] = ()
    population: float | None = None
    reading: str = ""
    before: tuple[float, ...] = (0, 0)


@dataclass
class _Reader:
    """Collects the series of one or two files, with all that is to be said about them."""

    kinds: Mapping[str, str | None]
    decimal: str | None
    name: str | None = None
    population: float | None = None
    found: dict[str, Series] = field(default_factory=dict)
    kind_of_cases: str | None = None
    warnings: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)

    def read(self, path: Path, request: Request) -> None:
        sheet = Sheet(path, replace(request, implied_country=self.name))
        tables, population = sheet.tables()
        columns: dict[tuple[str, str], tuple[str, pd.DataFrame]] = {}
        steps = [f"rows where {' and '.join(sheet.chosen)}" if sheet.chosen else "all rows"]
        for table in tables:
            numbers = [read_numbers(x, self.decimal).to_numpy() for x in table.counts.values()]
            counts = pd.DataFrame(dict(enumerate(numbers)))
            parts, done = by_date(
                table.dates, counts, table.labels, "*" in request.where.values(), self.warnings
            )
            steps.append(done)
            for i, (role, cells) in enumerate(table.counts.items()):
                if parts[i].notna().any(axis=None):
                    columns[role] = str(cells.name), parts[i]
            if done:
                population = None
        for series in request.series:
            if present := {kind: x for (name, kind), x in columns.items() if name == series}:
                self._add(series, present, tables[0].usual_kind, series in request.columns)
        if not self.found.keys() & set(request.series):
            raise InputError(f"there are no counts of {request.series[0]}")
        if population is not None and len(sizes := read_numbers(population, self.decimal).dropna()):
            self.population = self.population or float(sizes.iloc[-1])
        self.name = self.name or sheet.name
        self.warnings += sheet.warnings
        self.steps += steps

    def _add(
        self,
        series: str,
        present: dict[str, tuple[str, pd.DataFrame]],
        usual: str | None,
        by_flag: bool,
    ) -> None:
        chosen, told = {kind: x for kind, x in present.items() if kind}, self.kinds.get(series)
        if told and len(chosen) < 2:
            chosen = {told: next(iter((chosen or present).values()))}
        elif not chosen:
            header, parts = present[""]
            alone = by_flag and not count_role(header)
            expected = None if alone else usual or self.kind_of_cases
            kind = guess_kind(series, summed(parts, ""), expected, alone)
            other = "daily" if kind == "cumulative" else "cumulative"
            self.warnings.append(
                f"{series}: taken to be {kind}, as no header says; --{series}-are {other} overrides"
            )
            chosen = {kind: present[""]}
        chosen = dict(sorted(chosen.items(), reverse=True))
        days = pd.concat([x for _, x in chosen.values()], axis=1, sort=True).asfreq("D").index
        sums = {kind: summed(column.reindex(days), kind) for kind, (_, column) in chosen.items()}
        self.found[series] = daily_series(series, sums, self.warnings)
        self.kind_of_cases, (_, parts) = next(iter(chosen.items()))
        if early := int(
            (parts.bfill().isna() & parts.ffill().notna())[parts.notna().any(axis=1)].any().sum()
        ):
            self.warnings.append(
                f"{series}: {early} of the places stop reporting before the others"
            )
        sources = " and ".join(f"{header} ({kind})" for kind, (header, _) in chosen.items())
        self.steps.append(f"{series} from {sources}")


def read_counts(
    path: str | PathLike[str],
    *,
    deaths: str | PathLike[str] | None = None,
    country: str | None = None,
    kind: str | Mapping[str, str | None] | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    date_column: str | None = None,
    cases_column: str | None = None,
    deaths_column: str | None = None,
    where: Mapping[str, object] | None = None,
) -> Counts:
    """Read one region's counts.

    :param path: a CSV, TSV or xlsx file.
    :param deaths: a second file that holds the deaths.
    :param country: which place, by a name or code in any column, or by its own column's header.
    :param kind: "daily" or "cumulative", if the file does not show which. For one column alone, a
        mapping such as ``{"deaths": "cumulative"}``.
    :param date_order: "dmy", "mdy" or "ymd", if the dates do not show which.
    :param decimal: "." or ",", if the numbers do not show which is the decimal mark.
    :param date_column: the header of the dates, if it is not recognised.
    :param cases_column: the same for cases.
    :param deaths_column: the same for deaths.
    :param where: keep only the rows that have these values in these columns. "*" keeps them all,
        and says that they are to be added.
    :returns: daily cases and deaths by date, with what was read and any warnings.

    >>> import pathlib, tempfile, vaxcore as vc
    >>> path = pathlib.Path(tempfile.mkdtemp(), "town.csv")
    >>> _ = path.write_bytes(b"date,total_cases\\n2020-03-01,10\\n2020-03-02,15")
    >>> vc.read_counts(path).daily["cases"].tolist()
    [nan, 5.0]
    """
    kinds = kind if isinstance(kind, Mapping) else dict.fromkeys(SERIES, kind)
    for option, value, allowed in (
        *(("series", series, SERIES) for series in kinds),
        *(("kind", named_kind, ["daily", "cumulative"]) for named_kind in kinds.values()),
        ("date order", date_order, DATE_ORDERS),
        ("decimal mark", decimal, [".", ","]),
    ):
        if value is not None and value not in allowed:
            raise unknown(option, value, allowed)
    named = {"date": date_column, "cases": cases_column, "deaths": deaths_column}
    rows = {name: str(value).strip() for name, value in (where or {}).items()}
    reader = _Reader(kinds, decimal)
    for file, series in [(path, ("cases",)), (deaths, ("deaths",))] if deaths else [(path, SERIES)]:
        columns = {role: x for role, x in named.items() if x and role in ("date", *series)}
        try:
            with catch_warnings():
                filterwarnings("ignore", module="openpyxl")
                reader.read(Path(file), Request(series, country, None, rows, columns, date_order))
        except InputError as error:
            raise InputError(f"{Path(file).name}: {error}") from None
    found, warnings = reader.found, reader.warnings
    for absent in set(SERIES) - found.keys():
        warnings.append(f"found no {absent}; if the file has them, pass --{absent}-column")
    if "deaths" not in found and re.search("^(?!.*case).*death", Path(path).name.lower()):
        warnings.append(f"{Path(path).name} was read as cases; pass a file of deaths with --deaths")

    def frame(columns: dict[str, pd.Series]) -> pd.DataFrame:
        joined = pd.DataFrame(columns).reindex(columns=list(SERIES)).sort_index()
        return joined.asfreq("D").rename_axis("date")

    reported = frame({name: series.counts for name, series in found.items()})
    totals = " and ".join(f"{x.before + x.counts.sum():,.0f} {name}" for name, x in found.items())
    steps = [
        *filter(None, dict.fromkeys(reader.steps)),
        f"{totals} by {reported.index[-1]:%Y-%m-%d}",
    ]
    return Counts(
        reader.name or Path(path).stem,
        reported,
        frame({name: series.for_fitting() for name, series in found.items()}),
        tuple(dict.fromkeys(warnings)),
        reader.population,
        "; ".join(steps),
        tuple(found[series].before if series in found else 0 for series in SERIES),
    )
