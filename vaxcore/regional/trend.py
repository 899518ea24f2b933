"""A rough, smooth curve through the daily cases, which tells a search where to begin."""

from dataclasses import dataclass

import numpy as np

from vaxcore.engine.arrays import Array
from vaxcore.engine.weeks import weekly_totals


@dataclass(frozen=True, eq=False)
class Trend:
    """The curve, with one entry a day."""

    #: The logarithm of the daily cases.
    log_cases: Array
    #: Its slope, which is the growth rate.
    growth: Array

    @property
    def first_cases(self) -> float:
        """The cases a day on the first day."""
        return np.exp(self.log_cases[0])


def trend_of(cases: Array) -> Trend:
    """Interpolate between the weekly means of daily cases, which are NaN where unknown."""
    days = np.arange(len(cases), dtype=float)
    is_known = np.isfinite(cases)
    known_days = weekly_totals(np.where(is_known, 1, 0))
    has_counts = known_days > 0

    def totals(daily: Array) -> Array:
        """Over the days that have counts, for each week that has any."""
        return weekly_totals(np.where(is_known, daily, 0))[has_counts]

    middle_days = totals(days) / known_days[has_counts]
    # Adding 1 gives a week without cases a logarithm.
    mean_cases = (totals(cases) + 1) / known_days[has_counts]
    log_cases = np.log(mean_cases)
    growth = np.gradient(log_cases, middle_days)
    return Trend(
        log_cases=np.interp(days, middle_days, log_cases),
        growth=np.interp(days, middle_days, growth),
    )
