"""The bounds of each quantity that a search varies, and a first guess within them.

`mapping` says what the quantities mean.
"""

import numpy as np

from vaxcore.engine.cube import Range
from vaxcore.exit_strategies.model import NEVER
from vaxcore.regional.mapping import FASTEST_GROWTH, KNOT_DAYS, Parameterisation
from vaxcore.regional.priors import WEAK_PRIORS, Priors
from vaxcore.regional.totals import Totals
from vaxcore.regional.trend import Trend

#: The bounds of the paper's fall and rise in contacts.
FALL: dict[str, Range] = {"c_b": (0.01, 1), "r_c1": (0.003, 2)}
RISE: dict[str, Range] = {"c_m": (0.003, 1), "r_c2": (0.003, 2)}
#: The bounds of R at a knot, and of the final death rate.
_R_AT_A_KNOT = (0.05, 30)
_DEATH_RATE = (1e-7, 0.2)

#: The first guess has this share of infections reported ...
_GUESSED_REPORTED = 0.2
#: ... or more, if that is needed to leave this many people for each infection.
_PEOPLE_PER_INFECTION = 3
#: The guessed share may then reach 1. Its odds are taken as if at least this share were unreported.
_LEAST_UNREPORTED = 0.1
#: Per day. The death rate is the deaths per case times the rate at which patients leave H.
_GUESSED_RATE_OF_LEAVING_H = 0.05
#: Per day. R at a knot is guessed from a growth rate between this and FASTEST_GROWTH.
_FASTEST_DECLINE = -0.1


def search_bounds(mapping: Parameterisation, priors: Priors, trend: Trend) -> dict[str, Range]:
    """The bounds of every quantity. Their order is that of the axes of the search."""
    bounds = {name: _widened(low, high) for name, (low, high) in WEAK_PRIORS.items()}
    # This one is a share, and its widened range would pass 1.
    bounds["early reporting"] = (0.005, 1)

    r0_low, r0_high = priors.ranges["r0"]
    bounds["r0"] = (r0_low / 3, r0_high * 5)
    bounds["reported odds"] = (1e-4, 20)
    bounds["alpha_2"] = _DEATH_RATE
    bounds["first cases"] = (trend.first_cases / 300, trend.first_cases * 30)

    if mapping.has_knots:
        return bounds | dict.fromkeys(mapping.knot_names, _R_AT_A_KNOT)
    if mapping.reopening == NEVER:
        return bounds | FALL
    return bounds | FALL | RISE


def _widened(low: float, high: float) -> Range:
    """A range that reaches as far again on either side, on the logarithmic scale."""
    return low**2 / high, high**2 / low


def first_guess(
    mapping: Parameterisation, priors: Priors, trend: Trend, totals: Totals
) -> dict[str, float]:
    """Each quantity where the counts suggest, or else in the middle of its prior or its bounds.

    The `totals` are all that had been reported by the last day.
    """
    ranges = FALL | RISE | WEAK_PRIORS | {"r0": priors.ranges["r0"]}
    guess = {name: np.sqrt(low * high) for name, (low, high) in ranges.items()}

    reported = max(_GUESSED_REPORTED, _PEOPLE_PER_INFECTION * totals.cases / mapping.population)
    unreported = max(1 - reported, _LEAST_UNREPORTED)
    guess["reported odds"] = reported / unreported

    lowest_death_rate = _DEATH_RATE[0]
    guess["alpha_2"] = _GUESSED_RATE_OF_LEAVING_H * totals.deaths / totals.cases + lowest_death_rate
    guess["first cases"] = trend.first_cases

    for knot, day in zip(mapping.knot_names, mapping.knots, strict=True):
        weeks_after = slice(int(day), int(day) + KNOT_DAYS)
        growth = np.clip(trend.growth[weeks_after].mean(), _FASTEST_DECLINE, FASTEST_GROWTH)
        guess[knot] = _reproduction_number(growth, mapping.fixed["sigma"], guess["leaving rate"])
    return guess


def _reproduction_number(growth: float, sigma: float, leaving_rate: float) -> float:
    """The R at which an SEIR model grows at this rate, if people leave E and I at the other two."""
    return (1 + growth / sigma) * (1 + growth / leaving_rate)
