"""The sum of a grid's parts, on each date on which it is known."""

from dataclasses import dataclass, field

import pandas as pd

from vaxcore.counts.adding.grid import Grid
from vaxcore.counts.adding.parts import Parts
from vaxcore.counts.adding.running_totals import Rename, late_histories

#: If a place joins within this many dates of the start, the sum is known only from then on.
_OPENING_DATES = 7


@dataclass(frozen=True)
class Sum:
    #: What was added.
    grid: Grid
    #: NaN where it is unknown.
    by_date: pd.Series
    #: What it has gained or lost against the plain total of those parts, by reason.
    adjustments: dict[str, float] = field(default_factory=dict)
    #: The dates on which a running total rises by a new place's earlier counts.
    jumps: list[pd.Timestamp] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def sum_of_counts(grid: Grid, totals: Grid | None, dates: pd.DatetimeIndex) -> Sum:
    """An absent count is zero. But a blank beside a running total leaves its day to the totals."""
    counts = grid.given
    is_known = counts.notna().any(axis=1)
    if totals is not None:
        is_known &= ~(counts.isna() & totals.given.notna()).any(axis=1)

    warnings = []
    if counts[is_known].isna().any(axis=None):
        warnings.append(f"{grid.column.series}: a group with no count is taken as zero")
    by_date = counts.sum(axis=1)
    adjustments = {"counts on days that are taken from the totals": -by_date[~is_known].sum()}
    by_date = _where_known(by_date.reindex(dates, fill_value=0), is_known)
    return Sum(grid, by_date, adjustments, warnings=warnings)


def sum_of_totals(grid: Grid, dates: pd.DatetimeIndex, parts: Parts, renames: list[Rename]) -> Sum:
    """An absent total has not changed."""
    series = grid.column.series
    is_known = grid.given.notna().any(axis=1)
    by_date = _where_known(grid.held.sum(axis=1).reindex(dates).ffill(), is_known)
    if not grid.column.is_leading or not is_known.any():
        return Sum(grid, by_date)

    warnings = []
    known_dates = is_known.index[is_known]
    is_absent_at_last = grid.given.loc[known_dates[-1]].isna()
    carried = grid.held.loc[known_dates[-1]][is_absent_at_last].sum()
    if carried:
        warnings.append(
            f"{series}: places with no total on the last date are taken to have no change, and "
            f"add {carried:,.0f} to that date's rows"
        )

    jumps = []
    for part, day in late_histories(grid.held, renames).items():
        if day in known_dates[:_OPENING_DATES]:
            by_date = by_date.where(by_date.index >= day)
            effect = "the sum is known only from then on"
        else:
            jumps.append(day)
            effect = "that day is blank, and the days before it lack this place"
        first_total = f"{grid.held.loc[day, part]:,.0f} on {day:%Y-%m-%d}"
        warnings.append(f"{series}: {parts.name(part)} begins with {first_total}, so {effect}")
    return Sum(grid, by_date, {"places with no total on the last date": carried}, jumps, warnings)


def _where_known(by_date: pd.Series, is_known: pd.Series) -> pd.Series:
    """A date that the file leaves out is known if the date before it is."""
    return by_date.where(is_known.reindex(by_date.index, method="ffill"))
