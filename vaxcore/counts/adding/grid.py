"""The parts side by side: for each column of counts, a row a date and a column a part."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from vaxcore.counts.adding.evidence import Profiles, profiles_of
from vaxcore.counts.adding.kinds import Column
from vaxcore.counts.adding.parts import Array, Parts
from vaxcore.counts.adding.running_totals import Rename, carried, with_unassigned_emptied
from vaxcore.counts.request import CUMULATIVE
from vaxcore.counts.tidy.dating import interval_in_days
from vaxcore.counts.tidy.table import Table


@dataclass(frozen=True)
class Grid:
    column: Column
    #: NaN where the file has no number.
    given: pd.DataFrame
    #: The same, but with running totals carried over the dates on which they are absent.
    held: pd.DataFrame

    def only(self, is_kept: Array) -> "Grid":
        return Grid(self.column, self.given.loc[:, is_kept], self.held.loc[:, is_kept])

    def following(self, renames: list[Rename]) -> "Grid":
        if self.column.kind != CUMULATIVE:
            return self
        return replace(self, held=carried(self.given, renames))


def grid_of(column: Column, table: Table, parts: Parts, is_used: Array) -> Grid:
    """:param is_used: whether each of the table's rows counts."""
    numbers = table.counts[column.role][is_used]
    date_and_part = [table.dates.to_numpy()[is_used], parts.of_row[is_used]]
    given = numbers.groupby(date_and_part).sum(min_count=1).unstack()
    if column.kind == CUMULATIVE:
        given = with_unassigned_emptied(given, parts.names[parts.keys])
    return Grid(column, given, held=given)


def profiles(grids: list[Grid], parts: Parts) -> Profiles:
    reported = []
    daily = []
    for grid in grids:
        if not grid.column.is_leading:
            continue
        numbers = grid.held.fillna(0).to_numpy().T
        reported.append(numbers)
        if grid.column.kind == CUMULATIVE:
            daily.append(np.diff(numbers, prepend=0))
        else:
            daily.append(numbers)
    has_row = _has_row(grids).to_numpy().T
    return profiles_of(parts.names, np.stack(reported, axis=1), np.stack(daily, axis=1), has_row)


def _has_row(grids: list[Grid]) -> pd.DataFrame:
    has_row = grids[0].given.notna()
    for grid in grids[1:]:
        has_row |= grid.given.notna()
    return has_row


def dates_with_a_sum(grids: list[Grid]) -> pd.DatetimeIndex:
    """A file that leaves out a place's rows with no new cases leaves out such dates too."""
    has_row = _has_row(grids)
    dates = has_row.index
    has_begun = has_row.cummax()
    has_more = has_row[::-1].cummax()[::-1]
    leaves_out_rows = (has_begun & has_more & ~has_row).any(axis=None)
    if has_row.shape[1] == 1 or not leaves_out_rows:
        return dates

    is_row_of_zeros = has_row.copy()
    for grid in grids:
        is_row_of_zeros &= grid.given.fillna(0) == 0
    are_daily = not any(grid.column.is_leading_total for grid in grids)
    if are_daily and is_row_of_zeros.any(axis=None):
        return dates  # It does write its zeros, so an absent date is unknown.
    return pd.date_range(dates[0], dates[-1], freq=f"{interval_in_days(dates)}D")
