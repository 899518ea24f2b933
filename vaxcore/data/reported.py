"""One country's daily counts, from the running totals in the book's data set.

They are what `read_counts` gives. But the layout of this file is known, so it is read once for
all countries.
"""

from functools import cache
from pathlib import Path

import pandas as pd

from vaxcore.counts.days import make_days
from vaxcore.counts.places import find_place
from vaxcore.data.data_set import data_file

#: Our name for each count, and its header in the file.
_HEADERS = {"cases": "Confirmed", "deaths": "Deaths"}


def observed(country: str) -> pd.DataFrame:
    """Read one country from the book's data set.

    :param country: its name or code.
    :returns: one row a date, with "cases" and "deaths" per day. A negative report is NaN.
    """
    return _daily_counts(data_file(), country).copy()


@cache
def _daily_counts(path: Path, country: str) -> pd.DataFrame:
    totals = _running_totals(path)
    place = find_place(totals[["Country"]], country)
    of_country = totals[totals["Country"].isin(place.spellings)]
    daily = {}
    for name, header in _HEADERS.items():
        daily[name] = make_days(daily=None, totals=of_country[header]).for_fitting()
    return pd.DataFrame(daily)


@cache
def _running_totals(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path)
    dates = pd.DatetimeIndex(table["Date"], name="date").as_unit("s")
    return table.set_axis(dates)
