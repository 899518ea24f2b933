"""The days that are fitted, and a user's dates as days of the model."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd

from vaxcore.counts import Counts
from vaxcore.engine.errors import InputError
from vaxcore.engine.parameters import one_number
from vaxcore.exit_strategies.model import NEVER
from vaxcore.regional.priors import DAYS_TO_ANTIBODIES, Serosurvey
from vaxcore.regional.totals import Totals

#: An epidemic is under way from this many cases on. Before that, chance and imports rule.
_CASES_UNDER_WAY = 100
#: A small one is under way once it has one in this many of all its cases.
_PARTS_OF_A_SMALL_EPIDEMIC = 100


def fitted_days(counts: Counts, start: str | date | None, end: str | date | None) -> pd.DataFrame:
    """By default, from the day on which the epidemic is under way to the last with a count."""
    daily = counts.daily
    if end:
        last = _checked_day("end", end, daily.index)
    else:
        last = daily["cases"].last_valid_index()
    daily = daily.loc[:last]

    if start:
        first = _checked_day("start", start, daily.index)
    else:
        first = _first_day_under_way(daily["cases"], Totals(*counts.before))
    return daily.loc[first:]


def _first_day_under_way(cases: pd.Series, before: Totals) -> pd.Timestamp:
    """The first day with a count, from the hundredth case on. Those `before` the file count too."""
    so_far = before.cases + cases.fillna(0).cumsum()
    threshold = min(_CASES_UNDER_WAY, so_far.iloc[-1] / _PARTS_OF_A_SMALL_EPIDEMIC)
    is_under_way = (so_far >= threshold) & cases.notna()
    return is_under_way.idxmax()


def reported_before(counts: Counts, day: pd.Timestamp) -> Totals:
    earlier_days = counts.daily[counts.daily.index < day]
    return Totals(*counts.before).plus(earlier_days.to_numpy(float))


def reopening_day(reopen: str | date | None, dates: pd.DatetimeIndex) -> float | None:
    """As `Region.reopening`."""
    if not reopen:
        return None
    if reopen == "never":
        return NEVER
    return (_checked_day("reopen", reopen, dates) - dates[0]).days


def serosurveys(shares: Mapping[Any, Any] | None, dates: pd.DatetimeIndex) -> list[Serosurvey]:
    """From the share with antibodies by date. Each counts the infections of an earlier day."""
    if not shares:
        return []
    if not isinstance(shares, Mapping):
        raise InputError('serosurvey must map dates to shares, such as {"2020-05-04": 0.05}')

    survey_dates = dates + pd.Timedelta(days=DAYS_TO_ANTIBODIES)
    surveys = []
    for when, share in shares.items():
        surveyed_on = _checked_day("the serosurvey's date", when, survey_dates)
        if not 0 < one_number("the serosurvey's share", share, "real") < 1:
            raise InputError(
                f"a serosurvey's share lies between 0 and 1, such as 0.05; not {share}"
            )
        surveys.append(Serosurvey(day=(surveyed_on - survey_dates[0]).days, share=float(share)))
    return surveys


def _checked_day(option: str, value: str | date, dates: pd.DatetimeIndex) -> pd.Timestamp:
    """One of the `dates`, or an error that names the option."""
    try:
        # pandas would guess at a text such as "1/2/21".
        unambiguous = date.fromisoformat(value) if isinstance(value, str) else value
        day = pd.Timestamp(unambiguous).normalize()
    except (TypeError, ValueError):
        raise InputError(f"{option} must be a date such as 2020-03-31, not {value!r}") from None
    if day not in dates:
        raise InputError(
            f"{option}, {day:%Y-%m-%d}, must lie between {dates[0]:%Y-%m-%d} and "
            f"{dates[-1]:%Y-%m-%d}"
        )
    return day
