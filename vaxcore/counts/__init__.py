"""Read case and death counts from the files that people have."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from warnings import catch_warnings, filterwarnings

import pandas as pd

from vaxcore.counts.cells import DATE_ORDERS
from vaxcore.counts.headers import SERIES, Role, count_role
from vaxcore.counts.layouts import Layout, Request
from vaxcore.counts.parts import Parts
from vaxcore.counts.series import Series, daily_series, guess_kind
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
    name: str | None = None
    population: float | None = None
    found: dict[str, Series] = field(default_factory=dict)
    kind_of_cases: str | None = None
    warnings: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)

    def read(self, path: Path, request: Request) -> None:
        layout = Layout(path, request, self.warnings)
        splits = [Parts(x, layout.added, self.warnings) for x in layout.tables() if x.counts]
        kinds: dict[Role, str] = {}
        for series in request.series:
            if present := {role: x for x in splits for role in x.counts if role[0] == series}:
                kinds |= self._kinds(series, present, layout)
        if not kinds:
            raise InputError(f"there are no counts of {request.series[0]}")
        sums = {role: column for parts in splits for role, column in parts.add(kinds).items()}
        for series in dict.fromkeys(name for name, _ in kinds):
            columns = {kinds[role]: x for role, x in sums.items() if role[0] == series}
            days = pd.concat(columns, axis=1, sort=True).asfreq("D")
            self.found[series] = daily_series(series, dict(days.items()), self.warnings)
        if not any(parts.keys for parts in splits):
            self.population = self.population or layout.population
        self.name = self.name or layout.name
        rows = f"rows where {' and '.join(layout.chosen)}" if layout.chosen else "all rows"
        self.steps += [rows, *(parts.done for parts in splits)]

    def _kinds(self, series: str, present: dict[Role, Parts], layout: Layout) -> dict[Role, str]:
        """The columns to read for a series, and whether each is daily or cumulative."""
        names = {role: str(x.table.counts[role].name) for role, x in present.items()}
        kinds = {role: role[1] for role in sorted(present, reverse=True) if role[1]}
        if (told := self.kinds.get(series)) and len(kinds) < 2:
            kinds = {next(iter(kinds or present)): told}
        elif not kinds:
            [(role, parts)] = present.items()
            alone = series in layout.request.columns and not count_role(names[role])
            expected = None if alone else "cumulative" if layout.wide else self.kind_of_cases
            # The largest part, since a sum dips wherever a row is absent.
            largest = parts.counts[role][parts.counts[role].sum().idxmax()]
            kinds = {role: (kind := guess_kind(series, largest, expected, alone))}
            other = "daily" if kind == "cumulative" else "cumulative"
            self.warnings.append(
                f"{series}: taken to be {kind}, as no header says; --{series}-are {other} overrides"
            )
        self.kind_of_cases = next(iter(kinds.values()))
        sources = " and ".join(f"{names[role]} ({kind})" for role, kind in kinds.items())
        self.steps.append(f"{series} from {sources}")
        return kinds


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
    :param cases_column: the same for cases, or the label of their rows.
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
    reader = _Reader(kinds)
    for file, series in [(path, ("cases",)), (deaths, ("deaths",))] if deaths else [(path, SERIES)]:
        columns = {role: x for role, x in named.items() if x and role in ("date", *series)}
        request = Request(series, country, rows, columns, date_order, decimal, reader.name)
        try:
            with catch_warnings():
                filterwarnings("ignore", module="openpyxl")
                reader.read(Path(file), request)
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
    steps = [*reader.steps, f"{totals} by {reported.index[-1]:%Y-%m-%d}"]
    return Counts(
        reader.name or Path(path).stem,
        reported,
        frame({name: series.for_fitting() for name, series in found.items()}),
        tuple(dict.fromkeys(warnings)),
        reader.population,
        "; ".join(filter(None, dict.fromkeys(steps))),
        tuple(found[series].before if series in found else 0 for series in SERIES),
    )
