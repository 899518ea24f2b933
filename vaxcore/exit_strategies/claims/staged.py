"""What the paper says of its Table 2 is checked on that table, and its fits on our refits."""

from functools import partial

import numpy as np
import pandas as pd

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds, slip
from vaxcore.exit_strategies.claims import entries, most
from vaxcore.exit_strategies.countries import COUNTRIES, published_table
from vaxcore.exit_strategies.tables import STAGE_RATES, impossible_coverages, staged_run, table_2

CLAIMS = Claims(__file__, "exit", "Table 2")


@CLAIMS.add("a1", "18 steps in contacts")
def _steps() -> Finding:
    """On the whole rise, since a cube root would shrink any error to a third."""
    table = table_2().query("strategy == 'es1'")
    return entries(table["our_a_1"] ** 3, table["a_1"] ** 3, 1.5e-4 * table["a_1"] ** 2)


@CLAIMS.add("stage-rates", "108 vaccination rates", inferred=True)
def _stage_rates() -> Finding:
    ours, theirs = (
        pd.Series(table_2()[[prefix + stage for stage in STAGE_RATES]].to_numpy().ravel())
        for prefix in ("our_", "")
    )
    return entries(ours, theirs, 5e-5)


def _coverage(column: str) -> Finding:
    return entries(table_2()[column], table_2()["coverage"], 5e-5)


CLAIMS.add("staged-coverage", "36 coverages", inferred=True)(partial(_coverage, "our_coverage"))
CLAIMS.add("coverage-at-rates", "36 coverages")(partial(_coverage, "coverage_at_their_rates"))


def possible(number: int) -> Finding:
    excess = impossible_coverages(number)
    numbers = {"count": len(excess), "ceiling": excess["ceiling"].max()}
    if number == 3 and len(excess):
        by_rate = excess.groupby("v")["ceiling"].max()
        numbers |= {"ceiling_slow": by_rate.iloc[0], "ceiling_fast": by_rate.iloc[-1]}
    return holds(excess.empty, **numbers)


CLAIMS.add("table-2-possible", "0.4922 for Indonesia, ES1, T_v = 130", correction="at most 0.4862")(
    partial(possible, 2)
)

CLAIMS.section = "The fits"


@CLAIMS.add(
    "which-wave",
    "data before T_s when T_s < T_v, and after it when T_s > T_v",
    correction="data before T_s when T_v < T_s, and after it when T_v > T_s",
)
def _which_wave() -> Finding:
    """Table 2's rates can have been estimated only from days on which they change the curve."""
    seen = []
    for case in (
        published_table(2).query("country in ['UK', 'US'] and strategy == 'es2'").itertuples()
    ):
        rates = tuple(np.array([0, getattr(case, stage)]) for stage in STAGE_RATES)
        without, vaccinated = staged_run(case.country, case.T_v, "es2", rates)["cases"]
        reopening = int(COUNTRIES[case.country].reopening)
        in_first_wave = (abs(vaccinated / without - 1)[:reopening] > 1e-3).any()
        seen.append((case.T_v > reopening, in_first_wave))
    as_printed = all(in_first_wave for late, in_first_wave in seen if late)
    swapped = all(in_first_wave for late, in_first_wave in seen if not late)
    return slip(as_printed, swapped)


@CLAIMS.add("staged-fits", "a very good fit", inferred=True)
def _staged_fits() -> Finding:
    table = table_2()
    return most(table["our_r_squared"] >= (1 - ROUGHLY) * table["r_squared_without_exit"])


CLAIMS.section = "What the paper reads from its table"
_COVERAGES = published_table(2).pivot(
    index=["country", "T_v"], columns="strategy", values="coverage"
)


@CLAIMS.add("front-loaded", "a decreasing trend")
def _front_loaded() -> Finding:
    """The least-squares line through the three rates has the slope (v_3 − v_1)/2."""
    steady = published_table(2).eval("v_1 >= v_2 >= v_3").sum()
    return most(published_table(2).eval("v_1 > v_3"), steady=steady)


@CLAIMS.add("start", "similar coverages", inferred=True)
def _start_hardly_matters() -> Finding:
    by_country = _COVERAGES.loc[["China", "Brazil", "Indonesia"]].groupby("country")
    spans = (by_country.max() - by_country.min()).stack()
    return most(spans < 0.1, widest=100 * spans.max())


@CLAIMS.add("second-wave", "less coverage in the second wave")
def _second_wave_needs_less() -> Finding:
    passed = []
    for name in ("UK", "US"):
        late = _COVERAGES.loc[name].index > COUNTRIES[name].reopening
        passed += list(_COVERAGES.loc[name][late].max() < _COVERAGES.loc[name][~late].min())
    return most(pd.Series(passed))


@CLAIMS.add("es1-less", "less coverage with tracing kept")
def _tracing_helps() -> Finding:
    return most(_COVERAGES.eval("es1 < es2"))


@CLAIMS.add("china-first", "China")
def _china_first() -> Finding:
    ranking = _COVERAGES.groupby("country").mean().idxmax()
    return holds((ranking == "China").all(), highest=", ".join(ranking.unique()))


@CLAIMS.add(
    "small-gap",
    "by less than 0.1",
    correction="by less than 0.1, except for 0.18 in the UK at T_v = 165",
)
def _small_gap() -> Finding:
    gaps = _COVERAGES.loc[["Indonesia", "Russia", "UK"]].eval("es2 - es1")
    name, day = gaps.idxmax()
    return holds(gaps.max() < 0.1, gap=gaps.max(), points=100 * gaps.max(), country=name, day=day)
