"""The projections of Table 3.

A peak is judged by the fit that left it out, since the joint fit was fitted to it.
"""

from functools import partial

import numpy as np
import pandas as pd

from vaxcore.engine.claims import (
    ROUGHLY,
    Claims,
    Finding,
    holds,
    holds_in_each,
    holds_on_each_reading,
    slip,
)
from vaxcore.exit_strategies.calibration import window
from vaxcore.exit_strategies.claims.checks import Observations, entries_agree
from vaxcore.exit_strategies.countries import COUNTRIES, published_table
from vaxcore.exit_strategies.model import NEVER
from vaxcore.exit_strategies.stored import calibrated, fit_records
from vaxcore.exit_strategies.tables import COVERAGE_ROUNDING, impossible_coverages, table_3

#: Peaks are published to five significant digits, so rounding moves one by at most this share.
PEAK_ROUNDING = 5e-5
#: A rise in cases is no wave if it is over within this many days, and is below this share.
BRIEF_RISE_DAYS = 3
SMALL_RISE = 0.1
#: Two peaks that differ by fewer cases a day than this are equal but for numerical error.
SAME_PEAK = 1e-3
#: The highest vaccination rate in the table, per day.
FASTEST = 0.2

CLAIMS = Claims(__file__, "exit", "Three statements about Table 3")
CLAIMS.notebook = "peaks"


def _compare_peaks(cells: pd.DataFrame, **numbers: float) -> Finding:
    rounding = PEAK_ROUNDING * cells["peak"]
    return entries_agree(cells["our_peak"], cells["peak"], rounding, **numbers)


def _peaks_matched(parameter_set: str) -> int:
    """Counted as the chapter does, by the larger of the two peaks over the smaller."""
    return int((table_3(parameter_set)["factor"] <= 1 + ROUGHLY).sum())


@CLAIMS.add("peaks", "49 peaks")
def _all_peaks_agree() -> Finding:
    # These fits were given no peak at all.
    independent = [_peaks_matched(x) for x in fit_records("US") if x.startswith("constrained")]
    return _compare_peaks(
        table_3("left out").dropna(subset="peak"),
        fewest=min(independent),
        most=max(independent),
        free=_peaks_matched("free"),
    )


def _peaks_agree(name: str) -> Finding:
    cells = table_3("left out").query("country == @name").dropna(subset="peak")
    worst = cells.loc[cells["factor"].idxmax()]
    return _compare_peaks(cells, predicted=worst["our_peak"], published=worst["peak"])


for name in COUNTRIES:
    peak_count = published_table(3).query("country == @name")["peak"].count()
    register = CLAIMS.add(f"peaks-{name.lower()}", f"{peak_count} peaks")
    register(partial(_peaks_agree, name))

CLAIMS.section = "The rest of the table"


def _cases_on_the_last_fitted_day(name: str) -> float:
    return calibrated(name, "joint").project().curves["cases"][0]


@CLAIMS.add("no-peak", "23 cells")
def _no_wave_where_none_is_published() -> Finding:
    table = table_3("joint")
    cells = table[table["peak"].isna()]
    first_cases = {name: _cases_on_the_last_fitted_day(name) for name in COUNTRIES}
    rises = cells["our_peak"] / cells["country"].map(first_cases) - 1
    largest_rise = rises.max()
    latest_peak = cells["our_peak_day"].max()
    no_wave = latest_peak <= BRIEF_RISE_DAYS and largest_rise < SMALL_RISE
    return holds(no_wave, rise=largest_rise, day=latest_peak)


@CLAIMS.add("us-wave", "another wave", needs_data=True)
def _us_wave_with_tracing(observed: Observations) -> Finding:
    """A wave may rise above the fitted curve, as a published peak does, or above the data."""
    table = published_table(3)
    peaks = table.query("country == 'US' and strategy == 'es1' and v <= 0.01")["peak"]
    last_week = window("US", observed("US"))[-7:, 0]
    reported = np.mean(last_week)
    fitted = _cases_on_the_last_fitted_day("US")
    return holds_on_each_reading(
        (peaks > fitted).all(),
        (peaks > reported).all(),
        lower=peaks.min(),
        higher=peaks.max(),
        fitted=fitted,
        reported=reported,
    )


CLAIMS.section = "What the paper leaves unsaid"
CLAIMS.notebook = "settings"


@CLAIMS.add("coverage-defined", "∫vS dt", correction="∫vS dt / S(0)")
def _coverage_is_a_share() -> Finding:
    table = table_3("joint").query("v > 0")
    susceptible = table["country"].map(lambda name: calibrated(name, "joint").parameters["S_0"])
    as_share = table["our_coverage"] / table["coverage"]
    as_count = as_share * susceptible
    return slip(
        as_printed=np.allclose(as_count, 1, rtol=ROUGHLY),
        as_mended=np.allclose(as_share, 1, rtol=ROUGHLY),
    )


CLAIMS.section = "The rest of the table"
CLAIMS.notebook = "peaks"


@CLAIMS.add("coverage", "72 numbers")
def _coverages_agree() -> Finding:
    table = table_3("joint")
    return entries_agree(table["our_coverage"], table["coverage"], COVERAGE_ROUNDING)


@CLAIMS.add(
    "table-3-possible",
    "0.1917 (China); 0.1906, 0.2019, 0.1966 and 0.6508 (Indonesia)",
    correction="at most 0.1895 at v = 0.01, and 0.6501 at v = 0.05",
)
def _coverages_are_possible() -> Finding:
    impossible = impossible_coverages(3)
    is_possible = ~published_table(3).index.isin(impossible.index)
    numbers = {}
    if not impossible.empty:
        ceiling_by_rate = impossible.groupby("v")["ceiling"].max()
        numbers["ceiling_slow"] = ceiling_by_rate.iloc[0]
        numbers["ceiling_fast"] = ceiling_by_rate.iloc[-1]
    return holds_in_each(is_possible, **numbers)


CLAIMS.section = "All six countries"


@CLAIMS.add(
    "figure-numbers",
    "Figures 6, 7 and 8 show ES1, ES2 and no exit",
    correction="Figures 6 and 7 each show all three exits, for three countries",
)
def _figures_are_as_captioned() -> Finding:
    """The text goes on to point to three curves. Which account of the figures puts them there?"""
    mentions = [("China", "es2", 6), ("US", "es1", 7), ("US", "es2", 7)]
    by_exit = {"es1": 6, "es2": 7}
    by_waves = {name: 6 if about.reopening == NEVER else 7 for name, about in COUNTRIES.items()}
    return slip(
        as_printed=all(by_exit[exit] == figure for _, exit, figure in mentions),
        as_mended=all(by_waves[name] == figure for name, _, figure in mentions),
    )


def _by_rate(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """One column of Table 3, with a row for each country and exit, and a column for each rate."""
    return table.pivot(index=["country", "strategy"], columns="v", values=column)


@CLAIMS.add("fold", "more than 400")
def _indonesias_peak_falls_400_fold() -> Finding:
    table = table_3("left out")
    theirs = _by_rate(table, "peak").loc["Indonesia", "es2"]
    ours = _by_rate(table, "our_peak").loc["Indonesia", "es2"]
    published_fall = theirs[0] / theirs[FASTEST]
    return holds(
        published_fall > 400,
        without=theirs[0],
        fastest=theirs[FASTEST],
        published=published_fall,
        predicted=ours[0] / ours[FASTEST],
    )


@CLAIMS.add("lower", "lower")
def _vaccination_lowers_the_peak() -> Finding:
    """In the scenarios for which the paper has a wave without a vaccine."""
    table = table_3("joint")
    has_a_wave = _by_rate(table, "peak")[0].notna()
    peaks = _by_rate(table, "our_peak")[has_a_wave]
    change_at_next_rate = peaks.diff(axis=1).fillna(0)
    never_higher = (change_at_next_rate <= SAME_PEAK).all(axis=1)
    return holds_in_each(never_higher & (peaks[FASTEST] < peaks[0]))


@CLAIMS.add("earlier", "earlier")
def _vaccination_brings_the_peak_forward() -> Finding:
    days = _by_rate(table_3("joint"), "our_peak_day").loc[["UK", "Indonesia", "Russia"]]
    return holds_in_each(days[FASTEST] < days[0])


@CLAIMS.add("exit-gains", "least")
def _vaccination_gains_least_without_an_exit() -> Finding:
    """On the published table, in the countries for which it has a peak without an exit."""
    peaks = _by_rate(published_table(3), "peak").dropna()
    fall_in_peak = peaks[0] - peaks[FASTEST]
    by_exit = fall_in_peak.unstack().dropna()
    return holds_in_each(by_exit["none"] < by_exit[["es1", "es2"]].min(axis=1))
