"""The paper's minimum coverages (Figure 8), by its test for a wave and our joint fit."""

from functools import partial

import pandas as pd

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, compare, holds, holds_in_each, slip
from vaxcore.exit_strategies.countries import published_table
from vaxcore.exit_strategies.second_wave import (
    DECLINING,
    PAPERS_READING,
    PUBLISHED_CRITICAL,
    least_coverages,
)

CLAIMS = Claims(__file__, "exit", "The paper's test")


def _minimum_coverage(name: str, exit: str) -> float:
    return float(least_coverages(name, exit, "joint")[PAPERS_READING])


def _matches_published(name: str, exit: str) -> Finding:
    return compare(_minimum_coverage(name, exit), PUBLISHED_CRITICAL[name, exit])


@CLAIMS.add("critical-values", "0.92, 0.19, 0.41, 0.95 and 0.95")
def _all_match_published() -> Finding:
    # A row is a scenario, and a column is a reading of the test.
    ours = pd.DataFrame([least_coverages(*scenario, "joint") for scenario in PUBLISHED_CRITICAL])
    published = [float(digits) for digits in PUBLISHED_CRITICAL.values()]
    matches = (ours.div(published, axis="index") - 1).abs() <= ROUGHLY
    literal = ours[PAPERS_READING]
    return holds_in_each(
        matches[PAPERS_READING],
        lowest=literal.min(),
        highest=literal.max(),
        best=matches.sum().max(),
    )


for (name, exit), published in PUBLISHED_CRITICAL.items():
    register = CLAIMS.add(f"critical-{name.lower()}-{exit}", float(published))
    register(partial(_matches_published, name, exit))


@CLAIMS.add("critical-none", "none")
def _none_needed_without_an_exit() -> Finding:
    return holds_in_each([_minimum_coverage(name, "none") == 0 for name in DECLINING])


@CLAIMS.add("critical-china-es1", "none")
def _none_needed_in_china_with_tracing() -> Finding:
    return holds(_minimum_coverage("China", "es1") == 0)


@CLAIMS.add("critical-ranking", "lowest")
def _china_needs_least() -> Finding:
    china = _minimum_coverage("China", "es2")
    others = min(_minimum_coverage("Brazil", "es2"), _minimum_coverage("US", "es2"))
    return holds(china < others, china=china, others=others)


@CLAIMS.add("critical-tracing", "lower")
def _tracing_helps() -> Finding:
    with_tracing = pd.Series([_minimum_coverage(name, "es1") for name in DECLINING])
    without_tracing = pd.Series([_minimum_coverage(name, "es2") for name in DECLINING])
    return holds_in_each(with_tracing < without_tracing)


@CLAIMS.add("critical-countries", "Indonesia", correction="the US")
def _countries_named() -> Finding:
    """A country's cases are falling if Table 3 gives it no peak when nothing changes."""
    unchanged = published_table(3).query("strategy == 'none' and v == 0")
    declining = set(unchanged.loc[unchanged["peak"].isna(), "country"])
    return slip("Indonesia" in declining, declining == {"China", "Brazil", "US"})
