"""The tidy table, from a sheet with a row for each date, or a column for each date or place."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.cells.dates import is_whole_week, read_dates
from vaxcore.counts.headers import Role, key
from vaxcore.counts.messages import listed
from vaxcore.counts.request import EVERY, Request
from vaxcore.counts.sheet import Sheet, read_cells
from vaxcore.counts.tidy.dating import dates_of_rows, last_days_of_periods
from vaxcore.counts.tidy.layout import Layout, about_other_dates, find_layout, possible_places

#: The label that a row gets from its column, where each place has one.
PLACE = "place"


@dataclass(frozen=True)
class Table:
    """Every column is indexed by the line in the file."""

    #: NaT where a row has none. It is named after a column of the file.
    dates: pd.Series
    labels: pd.DataFrame
    #: Each is named as the file names it. They hold the file's cells until rows are selected,
    #: so that a fault in another country's rows does no harm, and numbers from then on.
    counts: dict[Role, pd.Series]
    population: pd.Series | None = None

    def rows(self, wanted: Any) -> "Table":
        """The rows that a mask or a list of positions picks."""
        wanted = np.asarray(wanted)
        counts = {role: column.iloc[wanted] for role, column in self.counts.items()}
        population = None
        if self.population is not None:
            population = self.population.iloc[wanted]
        return Table(self.dates.iloc[wanted], self.labels.iloc[wanted], counts, population)


@dataclass(frozen=True)
class TidyFile:
    """A table, and what later stages need to know of the sheet that it came from."""

    table: Table
    layout: Layout
    headers: list[str]
    #: The columns that --country '*' would add.
    possible_places: list[str]
    warnings: list[str]


def tidy(sheet: Sheet, request: Request) -> TidyFile:
    layout = find_layout(sheet, request)
    wanted = {
        *layout.date_columns,
        *layout.day_columns,
        *layout.place_columns,
        *layout.count_columns.values(),
        *layout.label_columns,
    }
    if layout.population_column:
        wanted.add(layout.population_column)
    cells = read_cells(sheet, wanted, layout.day_columns)

    if layout.day_columns:
        table = _from_day_columns(cells, sheet, layout, request)
        warnings = [*sheet.warnings, *_about_repeated_days(layout.day_columns)]
        return TidyFile(table, layout, sheet.headers, [], warnings)

    dates = dates_of_rows(cells[layout.date_columns], request.date_order)
    date_header = layout.date_columns[-1]
    warnings = [*sheet.warnings, *about_other_dates(sheet, layout, request)]
    names_whole_weeks = any(map(is_whole_week, sheet.sample[date_header]))
    if headers.is_start_of_period(date_header) and not names_whole_weeks:
        dates, about_the_move = last_days_of_periods(dates, date_header)
        warnings += about_the_move

    table = _labelled_rows(cells, dates.rename(date_header), layout)
    if layout.place_columns:
        table = _from_place_columns(table, cells[layout.place_columns], request)
    undated = [header for header in sheet.headers if header not in layout.date_columns]
    return TidyFile(table, layout, sheet.headers, possible_places(undated, sheet), warnings)


def _labelled_rows(cells: pd.DataFrame, dates: pd.Series, layout: Layout) -> Table:
    labels = {header: _as_labels(cells[header]) for header in layout.label_columns}
    counts = {role: cells[header] for role, header in layout.count_columns.items()}
    population = None
    if layout.population_column:
        population = cells[layout.population_column]
    return Table(dates, pd.DataFrame(labels, index=cells.index), counts, population)


def _as_labels(cells: pd.Series) -> pd.Series:
    """Texts, of which each is stored once."""
    codes, distinct = pd.factorize(cells)
    texts = pd.Categorical([str(cell).strip() for cell in distinct])
    return pd.Series(texts[codes], cells.index)


def _from_day_columns(cells: pd.DataFrame, sheet: Sheet, layout: Layout, request: Request) -> Table:
    days = list(dict.fromkeys(layout.day_columns))
    header_cells = [sheet.header_cells[sheet.headers.index(day)] for day in days]
    on_header_line = pd.Series(header_cells, [sheet.header_line] * len(days), dtype=object)
    # Johns Hopkins, whose layout this is, puts the month first.
    dates = read_dates(on_header_line, request.date_order, usual="mdy")

    cells = cells[cells[days].ne("").any(axis=1)]
    undated = _labelled_rows(cells, pd.Series(pd.NaT, cells.index), layout)
    table = _stacked(undated, cells[days], Role(), "the columns of dates")
    dates = pd.Series(np.tile(dates, len(cells)), table.dates.index, name=days[0])
    return replace(table, dates=dates)


def _about_repeated_days(day_columns: list[str]) -> list[str]:
    repeated = [day for day, count in Counter(day_columns).items() if count > 1]
    if not repeated:
        return []
    return [f"several columns are headed {listed(repeated, 5)}; the first is used"]


def _from_place_columns(rows: Table, cells: pd.DataFrame, request: Request) -> Table:
    role = Role(request.series[0])
    if request.country != EVERY:
        return replace(rows, counts={role: cells.iloc[:, 0]})

    table = _stacked(rows, cells, role, "the columns of places")
    label = PLACE
    while key(label) in map(key, table.labels):
        label += " column"
    places = pd.Categorical(np.tile(cells.columns, len(cells)))
    return replace(table, labels=table.labels.assign(**{label: places}))


def _stacked(rows: Table, cells: pd.DataFrame, role: Role, name: str) -> Table:
    """Each row once for each column of `cells`, with that column's cell as its count."""
    positions = np.repeat(np.arange(len(cells)), cells.shape[1])
    table = rows.rows(positions)
    counts = pd.Series(cells.to_numpy().ravel(), table.dates.index, dtype=object, name=name)
    return replace(table, counts={role: counts})
