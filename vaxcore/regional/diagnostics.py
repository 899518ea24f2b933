"""Reasons to call a fit poor: it misses the counts, or implies something implausible."""

from collections.abc import Mapping

import pandas as pd

from vaxcore.engine.arrays import Array
from vaxcore.engine.cube import Range
from vaxcore.engine.weeks import weekly_r_squared
from vaxcore.regional.estimates import Estimate
from vaxcore.regional.implied import IMPLIED

#: A fit is poor below this R² of weekly totals.
POOR_R_SQUARED = 0.8
#: It is poor if its last fortnight is off by this factor. That is where projections start, so the
#: standard is stricter than for an earlier wave.
POOR_ENDING = 1.5
POOR_WAVE = 2.0

_ENDING_DAYS = 14
#: A wave, however small, is four weeks that have more cases than any others within four weeks.
_WAVE_DAYS = 28


def implausibilities(implied: Mapping[str, Estimate], allowed: Mapping[str, Range]) -> list[str]:
    """The implied quantities that lie beyond both what is plausible and what is `allowed`."""
    reasons = []
    for name, estimate in implied.items():
        quantity = IMPLIED[name]
        ends = [*quantity.plausible, *allowed.get(name, ())]
        if min(ends) <= estimate.best <= max(ends):
            continue
        if estimate.best > max(ends):
            limit = f"above {max(ends):{quantity.style}}"
        else:
            limit = f"below {min(ends):{quantity.style}}"
        value = format(estimate.best, quantity.style)
        reasons.append(f"the epidemic is not credible: {quantity.wording} {value}, {limit}")
    return reasons


def misfits(observed: pd.Series, fitted: Array) -> list[str]:
    """Where a curve fails to follow the daily cases."""
    reasons = []
    score = weekly_r_squared(observed.to_numpy(), fitted) or 0.0
    if score < POOR_R_SQUARED:
        reasons.append(f"R² of weekly cases is {score:.2f}, below {POOR_R_SQUARED}")

    is_known = observed.notna()
    daily = pd.DataFrame({"data": observed, "fit": fitted})
    ending = daily[is_known].tail(_ENDING_DAYS).sum()
    if not _agree(ending, _ENDING_DAYS, POOR_ENDING):
        reasons.append(_disagreement(ending, f"in its last {_ENDING_DAYS} days"))

    on_known_days = daily.where(is_known, 0, axis=0)
    for last_day, wave in _waves(on_known_days).iterrows():
        if not _agree(wave, _WAVE_DAYS, POOR_WAVE):
            when = f"in the wave of the four weeks to {last_day:%Y-%m-%d}"
            reasons.append(_disagreement(wave, when))
    return reasons


def _waves(daily: pd.DataFrame) -> pd.DataFrame:
    """The totals of the data and of the fit in each wave of the data, by its last day."""
    totals = daily.rolling(_WAVE_DAYS).sum().dropna()
    neighbourhood = totals["data"].rolling(2 * _WAVE_DAYS + 1, center=True, min_periods=1)
    is_crest = totals["data"] == neighbourhood.max()
    # A flat crest is one wave.
    return totals[is_crest].drop_duplicates("data")


def _agree(totals: pd.Series, days: int, factor: float) -> bool:
    # One case a day is added, so that two nearly empty stretches count as agreeing.
    ratio = (totals["fit"] + days) / (totals["data"] + days)
    return bool(1 / factor <= ratio <= factor)


def _disagreement(totals: pd.Series, when: str) -> str:
    return f"the fit has {totals['fit']:,.0f} cases {when}, the data {totals['data']:,.0f}"
