"""Dates that can be read, but cannot be right. Most often the year is mistyped."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vaxcore.counts.messages import Refusal

_DAYS_IN_A_YEAR = 365
#: A gap is long if it holds this many usual intervals.
_LONG_GAP = 10
#: A stray date lies this many days from the others, or further than they span.
_FAR = 90
#: More dates than this after a long gap are a second period of reports.
_MOST_STRAYS = 2
#: Rows are in order if this share of them follow the row before.
_IN_ORDER = 0.9


def require_no_strays(selected: pd.Series, in_the_file: pd.Series) -> None:
    """Judge the `selected` rows' dates by all those in the file. Both are indexed by line."""
    days = in_the_file.dropna().drop_duplicates().sort_values()
    faults = {
        "far from all the other dates": _far_from_the_rest(days),
        "which is a year away from where it fits": _a_year_out(days),
    }
    for fault, strays in faults.items():
        found = selected[selected.isin(strays)]
        if len(found):
            raise Refusal(f"line {found.index[0]} has {found.iloc[0]:%Y-%m-%d}, {fault}")


def _stretches(days: pd.Series, longest_gap: float) -> list[pd.Series]:
    starts_anew = days.diff().dt.days > longest_gap
    return [stretch for _, stretch in days.groupby(starts_anew.cumsum().to_numpy())]


def _far_from_the_rest(days: pd.Series) -> list[pd.Timestamp]:
    gaps = days.diff().dt.days
    span_of_the_rest = gaps.sum() - gaps.max()
    longest_gap = min(_FAR, span_of_the_rest) + _LONG_GAP * gaps.median()
    most = min(_MOST_STRAYS, len(days) // 4)
    short = [stretch for stretch in _stretches(days, longest_gap) if len(stretch) <= most]
    return [day for stretch in short for day in stretch]


def _a_year_out(days: pd.Series) -> list[pd.Timestamp]:
    """A stretch that, moved by a year, would fill a gap or carry the others over New Year."""
    usual_gap = days.diff().dt.days.median()
    stretches = sorted(_stretches(days, _LONG_GAP * usual_gap), key=len)
    for stretch in stretches[:-1]:
        step = pd.Timedelta(days=usual_gap)
        others = set(days) - set(stretch)
        for years in (1, -1):
            moved = stretch + pd.DateOffset(years=years)
            first = moved.iloc[0]
            last = moved.iloc[-1]
            follows = first - step in others
            precedes = last + step in others
            opens_the_year = follows and (first - step).year < first.year
            closes_the_year = precedes and (last + step).year > last.year
            fits = (follows and precedes) or opens_the_year or closes_the_year
            if fits and others.isdisjoint(moved):
                return list(stretch)
    return []


def require_no_year_lost(dates: pd.Series, part_of_row: NDArray[np.intp]) -> None:
    """Refuse a place's rows that are in order, but for a step back of one year."""
    order = np.argsort(part_of_row, kind="stable")
    dates = dates.iloc[order]
    continues_its_part = np.diff(part_of_row[order], prepend=-1) == 0
    steps = dates.diff().dt.days.where(continues_its_part)
    if (steps < 0).sum() > (steps > 0).sum():  # The newest come first.
        steps = -steps
    if (steps >= 0).sum() < _IN_ORDER * steps.count():
        return

    # A year back, and then up to a week on. A leap year, or one of 52 weeks, adds a day.
    goes_back_a_year = (steps + _DAYS_IN_A_YEAR).between(-1, 8)
    # Dates that were sorted as text go a year on and back again, and skip no day.
    only_returns = (steps + steps.shift()).between(0, steps.median())
    is_fault = (goes_back_a_year & ~only_returns).to_numpy()
    if is_fault.any():
        position = is_fault.argmax()
        raise Refusal(
            f"line {dates.index[position]} has {dates.iloc[position]:%Y-%m-%d} straight after "
            f"{dates.iloc[position - 1]:%Y-%m-%d}, so one of the two has the wrong year"
        )
