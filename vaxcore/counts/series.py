"""From a table's columns to one daily series, with a warning for everything irregular."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxcore.engine.errors import InputError

#: Counts this large do not vanish, or match one another, by chance.
NO_CHANCE = 10


@dataclass(frozen=True)
class Series:
    """Counts on the day they were reported, and how many days each one covers."""

    name: str
    counts: pd.Series
    spans: pd.Series
    #: What a running total held on its first day, which is no day's count.
    before: float = 0.0

    def for_fitting(self) -> pd.Series:
        """Negative counts left out, and each count of several days spread evenly over them."""
        counts = self.counts.where(self.counts >= 0)
        daily = counts.to_numpy(copy=True)
        for end in np.flatnonzero(self.spans > 1):
            span = int(self.spans.iloc[end])
            daily[max(end - span + 1, 0) : end + 1] = counts.iloc[end] / span
        return pd.Series(daily, counts.index)


def some(dates: pd.Index) -> str:
    listed = ", ".join(f"{day:%Y-%m-%d}" for day in dates[:5])
    return listed + (f" and {len(dates) - 5} more" if len(dates) > 5 else "")


def guess_kind(name: str, values: pd.Series, expected: str | None, on_its_own: bool) -> str:
    """Whether numbers under a neutral header are "daily" or "cumulative".

    It takes clear evidence to depart from what is `expected`. A column `on_its_own` has a header
    that we cannot read, so it may say either, and nothing is expected of it.
    """
    known = values.dropna().to_numpy()
    steps = np.diff(known)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    falls_far = len(falls) > 1 and falls.sum() > rises.sum() / 2
    if known.min() < 0 or known[-1] < known.max() / 2 or falls_far:
        return "daily"
    if expected == "cumulative" or not known.any():
        return expected or "daily"
    if len(falls) >= max(2, 0.15 * np.count_nonzero(steps)):
        return "daily"
    # A daily count can rise for weeks too, but then its rises do not keep slowing and quickening.
    enough = len(known) >= 28 or on_its_own and len(rises) >= 6
    if enough and len(falls) <= 0.03 * len(steps) and (np.diff(steps) < 0).mean() >= 0.1:
        return "cumulative"
    if expected:
        return expected
    raise InputError(
        f"it is ambiguous whether the {name} are daily or cumulative; pass --daily or "
        f"--cumulative, or --{name}-are for this column alone"
    )


def daily_series(name: str, columns: Mapping[str, pd.Series], warnings: list[str]) -> Series:
    """From a "daily" column, a "cumulative" one, or both."""
    days = next(iter(columns.values())).index
    counts, spans, before = columns.get("daily", pd.Series(np.nan, days)), pd.Series(1.0, days), 0.0
    if "cumulative" in columns:
        totals = columns["cumulative"].dropna()
        if "daily" in columns:  # No report under a total that stands still is no report of zero.
            totals = totals[counts[totals.index].notna() | (totals.diff() != 0) | (totals == 0)]
        plain = counts.sum()
        counts, spans = _filled_from_totals(counts, totals)
        if "daily" in columns and (more := counts.sum() - plain):
            warnings.append(f"{name}: {more:,.0f} are rises of the total on days with no count")
        if np.isnan(counts[totals.index[0]]):
            before = totals.iloc[0] - counts[: totals.index[0]].sum()
            warnings.append(
                f"{name}: the first total, {totals.iloc[0]:,.0f} on {totals.index[0]:%Y-%m-%d}, "
                "is not one day's count, so that day is blank"
            )
    series = Series(name, counts, spans.where(spans > 1, _spans_of_reports(counts)), before)
    warnings += _irregularities(series)
    return series


def _filled_from_totals(daily: pd.Series, totals: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Daily counts with their blanks taken from running totals, and the days each one covers."""
    counts, spans = daily.to_numpy(copy=True), np.ones(len(daily))
    days = daily.index.get_indexer(totals.index)
    if totals.iloc[0] == 0 and np.isnan(counts[days[0]]):
        counts[days[0]] = 0
    for before, day, rise in zip(days, days[1:], np.diff(totals), strict=False):
        # A rise over a gap stands in only where no day inside the gap has a count of its own.
        agrees = np.isnan(counts[day]) or counts[day] == rise
        if agrees and np.isnan(counts[before + 1 : day]).all():
            counts[day], spans[day] = rise, day - before
    return pd.Series(counts, daily.index), pd.Series(spans, daily.index)


def _spans_of_reports(counts: pd.Series) -> pd.Series:
    """The days since the last report, for each in a run of four with empty days between them."""
    numbers, spans = counts.to_numpy(), np.ones(len(counts))
    for zeros_are_reports in (False, True):
        reports = np.flatnonzero(np.isfinite(numbers) & ((numbers != 0) | zeros_are_reports))
        for first in range(len(reports) - 3):
            run = reports[first : first + 4]
            gaps = np.diff(run)
            regular = gaps.min() == gaps.max() >= 7
            meant = zeros_are_reports or regular or numbers[run[1:]].min() >= NO_CHANCE
            steady = (gaps[1:] <= 5 * gaps[:-1]).all() and gaps[0] <= 5 * gaps[1]
            if meant and gaps.min() > 1 and steady:
                spans[run[1:]] = gaps
                spans[run[0]] = gaps[0] if first == 0 else spans[run[0]]
    return pd.Series(spans, counts.index)


def _irregularities(series: Series) -> list[str]:
    counts, spans = series.counts, series.spans
    covered = Series(series.name, counts.abs(), spans).for_fitting()
    largest = f"the largest is {counts.min():,.0f}"
    notes = [
        (counts < 0, f"negative corrections on {{}} ({largest}); a fit leaves these days out"),
        (spans == 7, "weekly reporting on {}; a fit spreads each report over its 7 days"),
        ((spans > 1) & (spans != 7), "gaps end on {}; a fit spreads each count over its gap"),
        (covered.isna() & covered.ffill().notna(), "gaps: no count for {}; a fit leaves them out"),
        (counts % 1 > 0, "the counts of {} are not whole numbers; are they averages or rates?"),
    ]
    return [f"{series.name}: {note.format(some(x.index[x]))}" for x, note in notes if x.any()]
