"""The date of each row, from one column or from several."""

import re
from typing import Any

import numpy as np
import pandas as pd

from vaxcore.counts import headers
from vaxcore.counts.cells.dates import US_WEEKS, is_meant_as_date, read_dates, with_weeks_marked
from vaxcore.counts.files import require_stored
from vaxcore.counts.headers import key, plain
from vaxcore.counts.messages import Refusal

_SUMS = {"total", "sum", "grand total"}
#: Cases of unknown date take a few rows. Where more lack one, as under a merged cell, the date
#: of the row above is probably meant.
_MOST_UNDATED = 1 / 3


def dates_of_rows(cells: pd.DataFrame, order: str | None) -> pd.Series:
    """From a layout's date columns. It is NaT for a footnote, a total or cases of unknown date.

    Every row is read, since another place's dates may show whether the day or the month is first.
    """
    header = cells.columns[-1]
    is_weekly = headers.is_week(header)
    written = with_weeks_marked(_in_one_column(cells), is_weekly)

    distinct = written.unique()
    is_dated = written.isin([cell for cell in distinct if is_meant_as_date(cell)])
    is_sum = written.isin([cell for cell in distinct if plain(cell) in _SUMS])
    is_unknown = written.isin([cell for cell in distinct if not re.search(r"\d", str(cell))])
    # Above the first date and below the last stand units and notes, which may say anything.
    is_inside = is_dated.cummax() & is_dated[::-1].cummax()[::-1]
    if not is_dated.any():
        is_inside = ~is_sum
        is_unknown = is_sum
    require_stored(written[is_inside])

    dates = read_dates(written[is_inside & ~is_unknown], order, _convention(header), is_weekly)
    dates = dates.reindex(cells.index)
    _require_no_lost_dates(dates[is_inside & ~is_sum])
    return dates


def _convention(header: str) -> str | None:
    """How a source that is known by this header writes its dates."""
    if key(header) == "daterep":  # The ECDC's.
        return "dmy"
    if "mmwr" in key(header):  # The US CDC's.
        return US_WEEKS
    return None


def _in_one_column(cells: pd.DataFrame) -> pd.Series:
    if cells.shape[1] == 1:
        return cells.iloc[:, 0]
    fields = list(cells.itertuples(index=False, name=None))
    written = {row: _joined(row) for row in set(fields)}
    return pd.Series([written[row] for row in fields], cells.index, dtype=object)


def _joined(fields: tuple[Any, ...]) -> str:
    """A year and a week, or a year, a month and a day, as one date."""
    texts = [str(field).strip().removesuffix(".0") for field in fields]
    if not re.search(r"\d", texts[-1]):  # A total, or an unknown date.
        return next((text for text in texts if plain(text) in _SUMS), "")
    if len(texts) == 2:
        year, week = texts
        return f"{year}-W{week.lstrip('KWkw ')}"
    year, month, day = texts
    if month.isdigit():
        return f"{year}-{month}-{day}"
    return f"{day} {month} {year}"


def _require_no_lost_dates(dates: pd.Series) -> None:
    """Refuse undated rows that do belong to a day."""
    is_undated = dates.isna()
    if not is_undated.any():
        return
    if is_undated.mean() > _MOST_UNDATED:
        raise Refusal(
            f"line {is_undated.idxmax()} has no date, nor have {is_undated.mean():.0%} of the rows"
        )

    before = dates.shift(1)
    after = dates.shift(-1)
    midway = before + (after - before) / 2
    is_one_step = (midway - before).abs() == pd.Timedelta(days=interval_in_days(dates))
    fills_a_gap = is_undated & is_one_step & ~midway.isin(dates.dropna())
    if fills_a_gap.any():
        line = fills_a_gap.idxmax()
        raise Refusal(f"line {line} has no date, where {midway[line]:%Y-%m-%d} is missing")


def interval_in_days(dates: pd.Series | pd.Index) -> int:
    """The longest step that leads to every date: 7 for weekly reports, even if some are missing."""
    distinct = pd.DatetimeIndex(dates.dropna().unique())
    days_from_first = (distinct - distinct.min()).days
    return max(int(np.gcd.reduce(days_from_first)), 1)


def last_days_of_periods(first_days: pd.Series, header: str) -> tuple[pd.Series, list[str]]:
    """A count is dated by the last day that it covers. Also gives a warning, if dates moved."""
    intervals = first_days.drop_duplicates().sort_values().diff()
    usual_interval = intervals.median()
    if not usual_interval >= pd.Timedelta(days=7):
        return first_days, []
    shift = pd.Timedelta(days=usual_interval.days - 1)
    warning = (
        f"{header} gives the first day of a period, so counts are dated {shift.days} days later"
    )
    return first_days + shift, [warning]
