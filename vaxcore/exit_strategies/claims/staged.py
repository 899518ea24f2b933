"""What the paper says of its Table 2 is checked on that table, and its fits on our refits."""

import numpy as np
import pandas as pd

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds_in_each, slip
from vaxcore.exit_strategies.claims.checks import entries_agree, estimates_agree, holds_in_most
from vaxcore.exit_strategies.countries import COUNTRIES, published_table
from vaxcore.exit_strategies.epidemic import STAGE_RATES
from vaxcore.exit_strategies.tables import (
    COVERAGE_ROUNDING,
    impossible_coverages,
    staged_run,
    table_2,
)

#: Table 2 gives a_1 to four decimals, and no vaccination rate to more.
RATE_ROUNDING = 5e-5
#: If a_1 is off by 5e-5, its cube is off by this times a_1².
CUBE_ROUNDING = 1.5e-4
#: Vaccination shows in the cases if it changes them by more than this share.
VISIBLE_CHANGE = 1e-3
#: Coverages are similar if they differ by less than this. The paper gives no limit.
SIMILAR_COVERAGES = 0.1

CLAIMS = Claims(__file__, "exit", "Table 2")
CLAIMS.notebook = "staged_details"


@CLAIMS.add("a1", "18 steps in contacts")
def _steps_agree() -> Finding:
    """On the whole rise in contacts, a_1³, since a cube root would shrink any error to a third."""
    table = table_2().query("strategy == 'es1'")
    rounding = CUBE_ROUNDING * table["a_1"] ** 2
    return entries_agree(table["our_a_1"] ** 3, table["a_1"] ** 3, rounding)


CLAIMS.section = "How far the paper's table is reproduced"
CLAIMS.notebook = "staged"


@CLAIMS.add("stage-rates", "108 vaccination rates")
def _stage_rates_agree() -> Finding:
    table = table_2()
    ours = pd.concat([table[f"our_{rate}"] for rate in STAGE_RATES], ignore_index=True)
    theirs = pd.concat([table[rate] for rate in STAGE_RATES], ignore_index=True)
    return estimates_agree(ours, theirs, RATE_ROUNDING)


CLAIMS.section = "Table 2"
CLAIMS.notebook = "staged_details"


@CLAIMS.add("staged-coverage", "36 coverages")
def _coverages_agree() -> Finding:
    table = table_2()
    return entries_agree(table["our_coverage"], table["coverage"], COVERAGE_ROUNDING)


@CLAIMS.add("coverage-at-rates", "36 coverages")
def _their_rates_give_their_coverages() -> Finding:
    table = table_2()
    return entries_agree(table["coverage_at_their_rates"], table["coverage"], COVERAGE_ROUNDING)


CLAIMS.section = "One coverage is too high"


@CLAIMS.add("table-2-possible", "0.4922 for Indonesia, ES1, T_v = 130", correction="at most 0.4862")
def _coverages_are_possible() -> Finding:
    impossible = impossible_coverages(2)
    is_possible = ~published_table(2).index.isin(impossible.index)
    return holds_in_each(is_possible, ceiling=impossible["ceiling"].max())


CLAIMS.section = "The fits"


def _shows_in_first_wave(campaign: pd.Series) -> bool:
    """Whether a campaign's published rates change the cases before the reopening."""
    name = campaign["country"]
    # In each stage, no vaccination and then the published rate.
    rates = np.array([[0, campaign[rate]] for rate in STAGE_RATES])
    without, vaccinated = staged_run(name, campaign["T_v"], campaign["strategy"], rates)["cases"]
    change = np.abs(vaccinated / without - 1)
    reopening = int(COUNTRIES[name].reopening)
    return bool((change[:reopening] > VISIBLE_CHANGE).any())


@CLAIMS.add(
    "which-wave",
    "data before T_s when T_s < T_v, and after it when T_s > T_v",
    correction="data before T_s when T_v < T_s, and after it when T_v > T_s",
)
def _which_wave() -> Finding:
    """Table 2's rates can have been estimated only from days on which they change the curve."""
    campaigns = published_table(2).query("country in ['UK', 'US'] and strategy == 'es2'")
    shows_in_first_wave = campaigns.apply(_shows_in_first_wave, axis="columns")
    reopenings = [COUNTRIES[name].reopening for name in campaigns["country"]]
    starts_after_reopening = campaigns["T_v"] > reopenings
    as_published = shows_in_first_wave[starts_after_reopening].all()
    as_corrected = shows_in_first_wave[~starts_after_reopening].all()
    return slip(as_published, as_corrected)


@CLAIMS.add("staged-fits", "a very good fit")
def _campaigns_fit_nearly_as_well_as_restrictions() -> Finding:
    table = table_2()
    return holds_in_each(table["our_r_squared"] >= (1 - ROUGHLY) * table["r_squared_without_exit"])


CLAIMS.section = "What the paper reads from its table"


def _published_coverages() -> pd.DataFrame:
    """Table 2's coverages, with a row for each country and first day, and a column an exit."""
    return published_table(2).pivot(index=["country", "T_v"], columns="strategy", values="coverage")


@CLAIMS.add("front-loaded", "a decreasing trend")
def _rates_fall() -> Finding:
    """The least-squares line through the three rates has the slope (v_3 − v_1)/2."""
    table = published_table(2)
    falls_overall = table.eval("v_1 > v_3")
    never_rises = table.eval("v_1 >= v_2 >= v_3")
    return holds_in_most(falls_overall, steady=never_rises.sum())


@CLAIMS.add("start", "similar coverages")
def _start_hardly_matters() -> Finding:
    by_country = _published_coverages().loc[["China", "Brazil", "Indonesia"]].groupby("country")
    spans = (by_country.max() - by_country.min()).stack()
    return holds_in_most(spans < SIMILAR_COVERAGES, widest=100 * spans.max())


@CLAIMS.add("second-wave", "less coverage in the second wave")
def _second_wave_needs_less() -> Finding:
    needs_less = []
    for name in ("UK", "US"):
        coverages = _published_coverages().loc[name]
        in_second_wave = coverages.index > COUNTRIES[name].reopening
        needs_less.append(coverages[in_second_wave].max() < coverages[~in_second_wave].min())
    return holds_in_each(pd.concat(needs_less))


@CLAIMS.add("es1-less", "less coverage with tracing kept")
def _tracing_helps() -> Finding:
    coverages = _published_coverages()
    return holds_in_each(coverages["es1"] < coverages["es2"])


@CLAIMS.add("china-first", "China")
def _china_needs_most() -> Finding:
    means = _published_coverages().groupby("country").mean()
    highest_by_exit = means.idxmax()
    return holds_in_each(highest_by_exit == "China", highest=", ".join(highest_by_exit.unique()))


@CLAIMS.add(
    "small-gap",
    "by less than 0.1",
    correction="by less than 0.1, except for 0.18 in the UK at T_v = 165",
)
def _tracing_saves_little() -> Finding:
    coverages = _published_coverages().loc[["Indonesia", "Russia", "UK"]]
    gaps = coverages["es2"] - coverages["es1"]
    widest = gaps.max()
    name, day = gaps.idxmax()
    return holds_in_each(gaps < 0.1, gap=widest, points=100 * widest, country=name, day=day)
