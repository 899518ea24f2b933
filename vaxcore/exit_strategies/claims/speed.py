"""Figures 4 and 5: China's campaigns of Table 2, at a fraction of their vaccination rates."""

import numpy as np
from numpy.typing import ArrayLike

from vaxcore.engine.arrays import Array
from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds, slip
from vaxcore.exit_strategies.countries import COUNTRIES, published_table
from vaxcore.exit_strategies.tables import scaled_campaign

#: The campaigns' first days: while cases rise, at their peak, and while they fall.
EARLY = 8
AT_PEAK = 13
LATE = 25
CAMPAIGN_DAYS = 3 * COUNTRIES["China"].stage_days
#: Cases that rise no later than this many days after a campaign are not a second wave.
GRACE_DAYS = 3
#: The slowest ratio of the figures, as we infer it, and the published rates themselves.
SLOW_AND_FULL = (0.25, 1)
#: The paper publishes only 1 and 0.5, so what it says of a slow campaign is tried at every ratio.
RATIOS = np.linspace(0.05, 1, 20)

CLAIMS = Claims(__file__, "exit", "Slowing a campaign")


def _run(day: int, exit: str, ratios: ArrayLike) -> dict[str, Array]:
    return scaled_campaign(day, exit, np.array(ratios), parameter_set="joint")


@CLAIMS.add("vrcr", "VRCR = 1 for both", correction="VRCR = 0.5 for half the rates")
def _half_the_rates() -> Finding:
    """Both could bear the same label only if both gave Table 2's coverage."""
    campaigns = published_table(2).set_index(["country", "T_v", "strategy"])
    published = campaigns.loc[("China", LATE, "es1"), "coverage"]
    full, half = scaled_campaign(LATE, "es1", np.array([1, 0.5]))["coverage"][:, -1]
    full_agrees = abs(full / published - 1) < ROUGHLY
    half_agrees = abs(half / published - 1) < ROUGHLY
    return slip(full_agrees and half_agrees, full_agrees, full=full, half=half, table=published)


CLAIMS.section = "With tracing"


def _rise_in_peak_if_slowed(day: int) -> float:
    slow, full = _run(day, "es1", SLOW_AND_FULL)["cases"].max(axis=1)
    return slow / full - 1


@CLAIMS.add("early", "a large effect if early, a limited one if late")
def _speed_matters_only_early() -> Finding:
    early = _rise_in_peak_if_slowed(EARLY)
    late = _rise_in_peak_if_slowed(LATE)
    return holds(early > ROUGHLY > late, early=early, late=late)


@CLAIMS.add("threefold", 3.0)
def _threefold_coverage_changes_little() -> Finding:
    runs = _run(LATE, "es1", SLOW_AND_FULL)
    low, high = runs["coverage"][:, -1]
    cases_if_slow, cases_if_full = runs["cases"].sum(axis=1)
    fewer = 1 - cases_if_full / cases_if_slow
    return holds(fewer < ROUGHLY, low=low, high=high, fewer=fewer)


CLAIMS.section = "Without tracing"


def _second_waves(exit: str, expected: bool) -> Finding:
    """Count the campaigns after which cases rise again, and compare with what is expected."""
    starts = (EARLY, AT_PEAK, LATE)
    count = 0
    for day in starts:
        cases = _run(day, exit, RATIOS)["cases"]
        afterwards = cases[:, day + CAMPAIGN_DAYS + GRACE_DAYS + 1 :]
        rises_again = (np.diff(afterwards) > 0).any(axis=1)
        count += rises_again.sum()
    total = len(starts) * len(RATIOS)
    occurs = count > 0
    return holds(
        occurs == expected, count=count, total=total, slowest=RATIOS[0], fastest=RATIOS[-1]
    )


@CLAIMS.add("slow-es1", "no second wave")
def _no_second_wave_with_tracing() -> Finding:
    return _second_waves("es1", expected=False)


@CLAIMS.add("slow-es2", "a second wave may occur")
def _second_wave_without_tracing() -> Finding:
    return _second_waves("es2", expected=True)


@CLAIMS.add("larger-peak", "a larger peak")
def _second_peak_can_be_larger() -> Finding:
    cases = _run(AT_PEAK, "es2", RATIOS)["cases"]
    first_peak = cases[:, : AT_PEAK + 1].max(axis=1)
    second_peak = cases[:, AT_PEAK + CAMPAIGN_DAYS :].max(axis=1)
    too_slow = RATIOS[second_peak > first_peak]
    return holds(too_slow.size > 0, ratio=too_slow.max(initial=0))
