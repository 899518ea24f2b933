"""The fifth stage: one count a day, with a warning for everything irregular."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from vaxcore.counts.adding.running_totals import NO_CHANCE
from vaxcore.counts.messages import listed_dates

#: This many reports in a row, with empty days between them, show an interval of reporting.
_RUN = 4
#: From one report to the next, that interval changes by no more than this factor.
_STEADY = 5
_WEEK = 7


@dataclass(frozen=True)
class Days:
    """One series, with a row for every date."""

    #: On the day on which they were reported. NaN is unknown.
    counts: pd.Series
    #: How many days each count covers, ending on its own.
    spans: pd.Series
    #: What running totals held when they began, which is no day's count.
    before: float = 0.0
    #: What running totals have added to a column of daily counts, by reason.
    adjustments: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def total(self) -> float:
        return self.before + self.counts.sum()

    def for_fitting(self) -> pd.Series:
        """Negative counts are left out, and each count is spread over the days that it covers."""
        return _spread(self.counts.where(self.counts >= 0), self.spans)


@dataclass(frozen=True)
class _Run:
    """Reports in a row, with empty days between them."""

    days: np.ndarray
    gaps: np.ndarray
    #: Whether it opens the series. Then its first report is taken to cover a gap too.
    is_first: bool


def make_days(
    daily: pd.Series | None, totals: pd.Series | None, jumps: Sequence[pd.Timestamp] = ()
) -> Days:
    """From daily counts, from running totals, or from both.

    :param jumps: the dates on which the totals rise by counts that are not that day's.
    """
    given = pd.concat({"daily": daily, "totals": totals}, axis=1, sort=True).asfreq("D")
    given = given.reindex(columns=["daily", "totals"]).astype(float)
    counts = given["daily"]
    known_totals = given["totals"].dropna()
    if daily is not None:
        known_totals = _informative(known_totals, counts)
    counts, spans = _filled_from_totals(counts, known_totals)

    warnings = []
    filled = counts[given["daily"].isna()].sum()
    if daily is not None and filled:
        warnings.append(f"{filled:,.0f} are rises of the total on days with no count")

    before = 0.0
    if len(known_totals) and np.isnan(counts[known_totals.index[0]]):
        first_day = known_totals.index[0]
        before = known_totals[first_day] - counts[:first_day].sum()
        warnings.append(
            f"the first total, {known_totals[first_day]:,.0f} on {first_day:%Y-%m-%d}, is not "
            "one day's count, so that day is blank"
        )
    is_jump = counts.index.isin(jumps)
    before += counts[is_jump].sum()
    counts = counts.mask(is_jump)

    adjustments = {}
    if daily is not None:
        adjustments = {
            "rises of the total on days with no count": filled,
            "the first total": before,
        }
    spans = spans.where(spans > 1, _spans_of_reports(counts))
    return Days(counts, spans, before, adjustments, warnings + _irregularities(counts, spans))


def _informative(totals: pd.Series, daily: pd.Series) -> pd.Series:
    """No report, under a total that stands still, is no report of zero."""
    stands_still = (totals.diff() == 0) & (totals != 0)
    return totals[daily[totals.index].notna() | ~stands_still]


def _filled_from_totals(daily: pd.Series, totals: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Daily counts with their blanks taken from running totals, and the days each one covers."""
    counts = daily.to_numpy(copy=True)
    spans = np.ones(len(daily))
    days = daily.index.get_indexer(totals.index)
    if len(totals) and totals.iloc[0] == 0 and np.isnan(counts[days[0]]):
        counts[days[0]] = 0

    for previous, day, rise in zip(days[:-1], days[1:], np.diff(totals), strict=True):
        agrees = np.isnan(counts[day]) or counts[day] == rise
        # A rise over a gap stands in only where no day inside the gap has a count of its own.
        gap_is_empty = np.isnan(counts[previous + 1 : day]).all()
        if agrees and gap_is_empty:
            counts[day] = rise
            spans[day] = day - previous
    return pd.Series(counts, daily.index), pd.Series(spans, daily.index)


def _spans_of_reports(counts: pd.Series) -> pd.Series:
    """The days since the last report, wherever reports come at an interval."""
    numbers = counts.to_numpy()
    is_given = np.isfinite(numbers)
    with_zeros_between = [
        run for run in _steady_runs(is_given & (numbers != 0)) if not _may_be_chance(run, numbers)
    ]
    with_blanks_between = _steady_runs(is_given)

    spans = np.ones(len(counts))
    # Where both apply, a zero among blanks is a report of none, so that reading comes last.
    for run in [*with_zeros_between, *with_blanks_between]:
        spans[run.days[1:]] = run.gaps
        if run.is_first:
            spans[run.days[0]] = run.gaps[0]
    return pd.Series(spans, counts.index)


def _steady_runs(is_report: np.ndarray) -> list[_Run]:
    reports = np.flatnonzero(is_report)
    runs = []
    for first in range(len(reports) - _RUN + 1):
        days = reports[first : first + _RUN]
        gaps = np.diff(days)
        if _is_steady(gaps):
            runs.append(_Run(days, gaps, is_first=first == 0))
    return runs


def _is_steady(gaps: np.ndarray) -> bool:
    if gaps.min() == 1:
        return False
    grows_slowly = (gaps[1:] <= _STEADY * gaps[:-1]).all()
    return grows_slowly and gaps[0] <= _STEADY * gaps[1]


def _may_be_chance(run: _Run, numbers: np.ndarray) -> bool:
    """A place with few cases has days with none."""
    is_regular = run.gaps.min() == run.gaps.max() >= _WEEK
    return not is_regular and numbers[run.days[1:]].min() < NO_CHANCE


def _spread(counts: pd.Series, spans: pd.Series) -> pd.Series:
    daily = counts.to_numpy(copy=True)
    for end in np.flatnonzero(spans > 1):
        span = int(spans.iloc[end])
        start = max(end - span + 1, 0)
        daily[start : end + 1] = counts.iloc[end] / span
    return pd.Series(daily, counts.index)


def _irregularities(counts: pd.Series, spans: pd.Series) -> list[str]:
    covered = _spread(counts, spans)
    is_missing = covered.isna() & covered.ffill().notna()
    warnings = []

    def warn(is_irregular: pd.Series, what: str, effect: str) -> None:
        if is_irregular.any():
            warnings.append(f"{what} {listed_dates(counts.index[is_irregular])}{effect}")

    largest_fall = f" (the largest is {counts.min():,.0f})"
    warn(counts < 0, "negative corrections on", f"{largest_fall}; a fit leaves these days out")
    warn(spans == _WEEK, "weekly reporting on", "; a fit spreads each over the 7 days up to it")
    warn((spans > 1) & (spans != _WEEK), "gaps end on", "; a fit spreads each count over its gap")
    warn(is_missing, "gaps: no count for", "; a fit leaves them out")
    warn(counts % 1 > 0, "the counts of", " are not whole numbers; are they averages or rates?")
    return warnings
