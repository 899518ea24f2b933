"""A peak is judged by the fit that left it out, since the others have seen it."""

from functools import partial

import pandas as pd

from vaxcore.engine.claims import Claims, Finding, holds
from vaxcore.exit_strategies.claims import entries, most
from vaxcore.exit_strategies.claims.staged import possible
from vaxcore.exit_strategies.countries import COUNTRIES, published_table
from vaxcore.exit_strategies.stored import calibrated
from vaxcore.exit_strategies.tables import table_3

CLAIMS = Claims(__file__, "exit", "Three statements about Table 3")


def _peaks(name: str) -> Finding:
    rows = table_3("left out").query("country == @name").dropna(subset="peak")
    worst = rows.loc[rows["factor"].idxmax()]
    quoted = {"predicted": worst["our_peak"], "published": worst["peak"]}
    return entries(rows["our_peak"], rows["peak"], 5e-5 * rows["peak"], **quoted)


for name in COUNTRIES:
    CLAIMS.add(
        f"peaks-{name.lower()}",
        f"{published_table(3).query('country == @name')['peak'].count()} peaks",
        inferred=True,
    )(partial(_peaks, name))

CLAIMS.section = "The rest of the table"


@CLAIMS.add("no-peak", "23 cells", inferred=True)
def _no_peak() -> Finding:
    cells = table_3("reconstructed").query("peak != peak")
    first_day = cells["country"].map(
        {name: calibrated(name, "reconstructed").project().curves["cases"][0] for name in COUNTRIES}
    )
    bump = (cells["our_peak"] / first_day - 1).max()
    brief = (cells["our_peak_day"] <= 3).all() and bump < 0.1
    return holds(brief, rise=bump, day=cells["our_peak_day"].max())


@CLAIMS.add("coverage", "72 numbers")
def _coverage() -> Finding:
    table = table_3("reconstructed")
    return entries(table["our_coverage"], table["coverage"], 5e-5)


CLAIMS.add(
    "table-3-possible",
    "0.1917 (China); 0.1906, 0.2019, 0.1966 and 0.6508 (Indonesia)",
    correction="at most 0.1895 at v = 0.01, and 0.6501 at v = 0.05",
)(partial(possible, 3))

CLAIMS.section = "The projections"


def _by_rate(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.pivot(index=["country", "strategy"], columns="v", values=column)


@CLAIMS.add("fold", "more than 400")
def _fold() -> Finding:
    row = table_3("left out").query("country == 'Indonesia' and strategy == 'es2'").set_index("v")
    printed, ours = (row.loc[0, column] / row.loc[0.2, column] for column in ("peak", "our_peak"))
    without, fastest = row.loc[[0, 0.2], "peak"]
    return holds(printed > 400, without=without, fastest=fastest, published=printed, predicted=ours)


@CLAIMS.add("lower", "lower")
def _lower() -> Finding:
    peaks = _by_rate(table_3("reconstructed"), "our_peak")
    with_a_wave = peaks[_by_rate(published_table(3), "peak")[0].notna()]
    never_higher = (with_a_wave.diff(axis=1).fillna(0) <= 1e-3).all(axis=1)
    return most(never_higher & (with_a_wave[0.2] < with_a_wave[0]))


@CLAIMS.add("earlier", "earlier")
def _earlier() -> Finding:
    days = _by_rate(table_3("reconstructed"), "our_peak_day").loc[["UK", "Indonesia", "Russia"]]
    return most(days[0.2] < days[0])


@CLAIMS.add("exit-gains", "least")
def _exit_gains_more() -> Finding:
    """On the printed table, in the countries for which it has a peak without an exit."""
    peaks = _by_rate(published_table(3), "peak").dropna()
    averted = (peaks[0] - peaks[0.2]).unstack().dropna()
    return most(averted["none"] < averted[["es1", "es2"]].min(axis=1))
