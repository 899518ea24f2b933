"""`read_counts`, and the `Counts` that it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from vaxcore.counts.cells.dates import DATE_ORDERS
from vaxcore.counts.cells.numbers import DECIMAL_MARKS
from vaxcore.counts.files import Source, path_of
from vaxcore.counts.request import CUMULATIVE, DAILY, SERIES, Request
from vaxcore.counts.stages import Reading, read_one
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
    :param before: the cases and deaths that running totals already held when they began, also
        those of a place that joins late.
    """

    name: str
    reported: pd.DataFrame
    daily: pd.DataFrame
    warnings: tuple[str, ...] = ()
    population: float | None = None
    reading: str = ""
    before: tuple[float, ...] = (0, 0)


def read_counts(
    path: Source,
    *,
    deaths: Source | None = None,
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

    :param path: a CSV, TSV or xlsx file, by name or open. Or a pandas DataFrame, which is read as
        the file that it would be saved to, or a Series of cases by date.
    :param deaths: a second file, DataFrame or Series that holds the deaths.
    :param country: which place, by a name or code in any column, or by its own column's header.
        "*" adds them all.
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

    >>> import pandas as pd, vaxcore as vc
    >>> table = pd.DataFrame({"date": ["2020-03-01", "2020-03-02"], "total_cases": [10, 15]})
    >>> vc.read_counts(table).daily["cases"].tolist()
    [nan, 5.0]
    """
    kinds = kind if isinstance(kind, Mapping) else dict.fromkeys(SERIES, kind)
    for series, stated_kind in kinds.items():
        _require_among("series", series, SERIES)
        _require_among("kind", stated_kind, (DAILY, CUMULATIVE))
    _require_among("date order", date_order, DATE_ORDERS)
    _require_among("decimal mark", decimal, DECIMAL_MARKS)
    if not isinstance(country, str | None):
        raise InputError(f"country must be one name, and not {country!r}")
    if where and not isinstance(where, Mapping):
        raise InputError(f"where must be a mapping, such as {{'region': 'North'}}, not {where!r}")

    columns = {"date": date_column, "cases": cases_column, "deaths": deaths_column}
    request = Request(
        series=SERIES,
        country=country,
        where={str(column): str(value).strip() for column, value in (where or {}).items()},
        columns={role: header for role, header in columns.items() if header},
        kinds=kinds,
        date_order=date_order,
        decimal=decimal,
    )
    if deaths is None or (isinstance(deaths, str) and not deaths):
        return _counts([_read(path, request)], path)

    of_cases = _read(path, _only("cases", request))
    request = replace(request, country_of_cases=of_cases.name, kind_of_cases=of_cases.kind)
    return _counts([of_cases, _read(deaths, _only("deaths", request))], path)


def _require_among(option: str, value: str | None, allowed: tuple[str, ...]) -> None:
    if value is not None and value not in allowed:
        raise unknown(option, value, allowed)


def _only(series: str, request: Request) -> Request:
    columns = {role: name for role, name in request.columns.items() if role in ("date", series)}
    return replace(request, series=(series,), columns=columns)


def _read(source: Source, request: Request) -> Reading:
    """An error starts with the file's name, since there may be two."""
    try:
        return read_one(source, request)
    except InputError as error:
        path = path_of(source)
        if path is None:
            raise InputError(str(error)) from None
        raise InputError(f"{path.name}: {error}") from None


def _counts(readings: list[Reading], source: Source) -> Counts:
    days_of = {series: days for reading in readings for series, days in reading.days.items()}
    reported = _side_by_side({series: days.counts for series, days in days_of.items()})
    daily = _side_by_side({series: days.for_fitting() for series, days in days_of.items()})

    totals = " and ".join(f"{days.total:,.0f} {series}" for series, days in days_of.items())
    steps = [step for reading in readings for step in reading.steps]
    steps.append(f"{totals} by {reported.index[-1]:%Y-%m-%d}")

    path = path_of(source)
    warnings = [warning for reading in readings for warning in reading.warnings]
    for series in SERIES:
        if series not in days_of:
            warnings.append(f"found no {series}; if the file has them, pass --{series}-column")
    if path and "deaths" not in days_of and _is_named_for_deaths(path):
        warnings.append(f"{path.name} was read as cases; pass a file of deaths with --deaths")

    names = [reading.name for reading in readings if reading.name]
    names.append(path.stem if path else "counts")
    populations = [reading.population for reading in readings if reading.population]
    return Counts(
        name=names[0],
        reported=reported,
        daily=daily,
        warnings=tuple(dict.fromkeys(warnings)),
        population=populations[0] if populations else None,
        reading="; ".join(step for step in dict.fromkeys(steps) if step),
        before=tuple(days_of[series].before if series in days_of else 0 for series in SERIES),
    )


def _is_named_for_deaths(path: Path) -> bool:
    name = path.name.lower()
    return "death" in name and "case" not in name


def _side_by_side(columns: dict[str, pd.Series]) -> pd.DataFrame:
    joined = pd.DataFrame(columns).reindex(columns=list(SERIES)).sort_index()
    return joined.asfreq("D").rename_axis("date")
