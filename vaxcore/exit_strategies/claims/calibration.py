"""What the paper says of its fits in Figure 1, and of the reported cases themselves."""

from functools import partial

import numpy as np

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds_in_each, holds_on_each_reading
from vaxcore.engine.weeks import weekly_r_squared
from vaxcore.exit_strategies.calibration import window
from vaxcore.exit_strategies.claims.checks import Observations
from vaxcore.exit_strategies.countries import COUNTRIES
from vaxcore.exit_strategies.stored import calibrated
from vaxcore.exit_strategies.validation import weekly

#: A fit counts as good from this R² of its weekly totals. The paper gives no measure of its own.
GOOD_FIT = 0.8
#: In both Russia and the US, the first wave peaks before this day.
FIRST_PEAK_BEFORE = 70

CLAIMS = Claims(__file__, "exit", "The sets compared")
CLAIMS.notebook = "fits"


def _fits_every_country(parameter_set: str, series: str, observed: Observations) -> Finding:
    column = ["cases", "deaths"].index(series)
    scores = {}
    for name, about in COUNTRIES.items():
        reported = window(name, observed(name))[:, column]
        fitted = calibrated(name, parameter_set).run(np.arange(about.days))[series]
        scores[name] = weekly_r_squared(reported, fitted) or 0.0
    worst = min(scores, key=lambda name: scores[name])
    is_good = [score >= GOOD_FIT for score in scores.values()]
    return holds_in_each(is_good, lowest=scores[worst], worst=worst)


@CLAIMS.add("fig-1-printed", "best-fitting curves", needs_data=True)
def _published_values_fit_cases(observed: Observations) -> Finding:
    return _fits_every_country("published", "cases", observed)


@CLAIMS.add("fig-1-recovered", "best-fitting curves", needs_data=True)
def _constrained_fit_fits_cases(observed: Observations) -> Finding:
    return _fits_every_country("constrained", "cases", observed)


@CLAIMS.add("fig-1-deaths", "best-fitting curves", needs_data=True)
def _constrained_fit_fits_deaths(observed: Observations) -> Finding:
    return _fits_every_country("constrained", "deaths", observed)


CLAIMS.section = "Unusual days"


def _reopens_on_the_lowest_day(name: str, observed: Observations) -> Finding:
    """Whether the day of reopening has the fewest cases after the first peak.

    Copies of the data differ in the day to which they assign a report, so the claim may hold of
    the very day, or only of its week.
    """
    cases = window(name, observed(name))[:, 0]
    first_peak = int(np.argmax(cases[:FIRST_PEAK_BEFORE]))
    lowest_day = first_peak + np.nanargmin(cases[first_peak:])
    date = calibrated(name).dates([lowest_day])[0]
    gap = abs(lowest_day - COUNTRIES[name].reopening)
    return holds_on_each_reading(gap == 0, gap <= 3, date=f"{date.day} {date:%B %Y}")


@CLAIMS.add("russia-reopening", "2020-08-25", needs_data=True)
def _russia_reopening(observed: Observations) -> Finding:
    return _reopens_on_the_lowest_day("Russia", observed)


@CLAIMS.add("us-reopening", "2020-05-31", needs_data=True)
def _us_reopening(observed: Observations) -> Finding:
    return _reopens_on_the_lowest_day("US", observed)


CLAIMS.section = "The last weeks"
#: What the paper says of each country's cases at the end of its data. Of Indonesia it says both.
PUBLISHED_TRENDS = [
    ("China", "falling"),
    ("Brazil", "falling"),
    ("US", "falling"),
    ("Russia", "rising"),
    ("UK", "rising"),
    ("Indonesia", "falling"),
    ("Indonesia", "rising"),
]


def _more_or_fewer(change: float) -> str:
    direction = "more" if change >= 0 else "fewer"
    return f"{abs(change):.0%} {direction}"


def _has_trend(name: str, trend: str, observed: Observations) -> Finding:
    """Compare the last fortnight's cases with those two weeks and six weeks earlier.

    Each comparison shows a trend if the change is more than 10%.
    """
    cases = window(name, observed(name))[:, 0]
    last_eight_weeks = weekly(cases, len(cases) - 8 * 7, 8)
    fortnights = last_eight_weeks.reshape(4, 2).sum(axis=1)
    recent = fortnights[3] / fortnights[2] - 1
    longer = fortnights[3] / fortnights[0] - 1
    sign = 1 if trend == "rising" else -1
    return holds_on_each_reading(
        sign * recent > ROUGHLY,
        sign * longer > ROUGHLY,
        recent=_more_or_fewer(recent),
        longer=_more_or_fewer(longer),
    )


for name, trend in PUBLISHED_TRENDS:
    register = CLAIMS.add(f"{name.lower()}-{trend}", trend, needs_data=True)
    register(partial(_has_trend, name, trend))
