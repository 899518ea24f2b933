"""The paper's simulated outbreaks.

The trends of Figure 5 are judged on model (1) as published, whose N leaves out the protected.
"""

from itertools import groupby
from typing import Any

import numpy as np

from vaxcore.engine.claims import Claims, Finding, holds, holds_on_each_reading
from vaxcore.engine.proof import is_positive
from vaxcore.risk_compensation.analysis import (
    CRITICAL_EFFICACY,
    FIGURE_5,
    R0,
    R0_VACCINATED,
    R_DIFFERENCE,
    simulated_final_size,
)
from vaxcore.risk_compensation.model import FRACTIONS, MODEL, eta, q, with_population

CLAIMS = Claims(__file__, "risk", "With everybody counted")
_COVERAGES = np.linspace(0, 1, 11)
_PERCENTAGE_POINTS = np.linspace(0, 1, 101)


def _final_size(population: str, **changes: Any) -> Any:
    return simulated_final_size(with_population(population), **FIGURE_5 | changes)


@CLAIMS.add("new-outbreak", "an outbreak that could otherwise be prevented")
def _vaccination_starts_an_outbreak() -> Finding:
    """At the baseline, with the transmission rate of the paper's Figures 2 to 4."""
    beta = 0.6
    before, after = (MODEL.evaluate(x, **FIGURE_5 | {"beta": beta}) for x in (R0, R0_VACCINATED))
    without = _final_size("whole", beta=beta, v=0)
    whole = _final_size("whole", beta=beta)
    published = _final_size("printed", beta=beta)
    return holds(
        before < 1 < after and without < min(whole, published),
        before=before,
        after=after,
        without=without,
        whole=whole,
        published=published,
    )


CLAIMS.notebook = "outbreak_details"
CLAIMS.section = "Figure 5 with the published population"


def _has_shape(published: str, **changes: float) -> Finding:
    """Whether the final size rises and falls with coverage as the paper says."""
    sizes = _final_size("printed", v=_COVERAGES, **changes)
    steps = ["rises" if step > 0 else "falls" for step in np.diff(sizes)]
    stretches = [direction for direction, _ in groupby(steps)]
    shape = ", then ".join(stretches)
    return holds(
        shape == published,
        shape=shape,
        first=sizes[0],
        most=sizes.max(),
        most_at=_COVERAGES[sizes.argmax()],
        last=sizes[-1],
    )


@CLAIMS.add("fig-5-low-q", "the final size falls")
def _little_quarantine() -> Finding:
    return _has_shape("falls", q=0.1)


@CLAIMS.add("fig-5-high-q", "the final size rises, then falls")
def _much_quarantine() -> Finding:
    return _has_shape("rises, then falls", q=0.6)


@CLAIMS.add("fig-5-low-beta", "the final size rises, then falls")
def _little_transmission() -> Finding:
    return _has_shape("rises, then falls", beta=0.6)


@CLAIMS.add("fig-5-low-eta", "a larger outbreak")
def _weak_vaccine() -> Finding:
    sizes = _final_size("printed", v=_COVERAGES, eta=0.2)
    without = sizes[0]
    least = sizes[1:].min()
    return holds(least > without, without=without, least=least)


def _adds_infections(quarantine: float) -> bool:
    without, *with_vaccine = _final_size("printed", v=_COVERAGES, q=quarantine)
    return bool(max(with_vaccine) > without)


@CLAIMS.add("non-compliance", "a high level of non-compliance")
def _whose_non_compliance() -> Finding:
    """Nobody is quarantined, or else everybody is but the vaccinated."""
    return holds_on_each_reading(_adds_infections(quarantine=0), _adds_infections(quarantine=1))


CLAIMS.notebook = "outbreaks"
CLAIMS.section = "The reproduction number turns first"


def _turning_efficacy(population: str) -> float:
    """The efficacy at which the vaccine leaves the number of infections unchanged."""
    without = _final_size(population, v=0)
    sizes = _final_size(population, eta=_PERCENTAGE_POINTS)
    # The sizes fall as the efficacy rises, and interp needs them to rise.
    return float(np.interp(-without, -sizes, _PERCENTAGE_POINTS))


@CLAIMS.add(
    "attack-rate",
    "the attack rate is also higher",
    correction="the attack rate is higher below a second efficacy; with the protected counted in "
    "N, and extra contacts among the vaccinated, that one is the lower",
)
def _attack_rate() -> Finding:
    """It may mean that both are higher below some efficacy, or below the critical one."""
    critical = MODEL.evaluate(CRITICAL_EFFICACY, **FIGURE_5)
    whole = _turning_efficacy("whole")
    published = _turning_efficacy("printed")
    below_some = min(critical, whole, published) > 0
    below_the_critical_one = max(whole, published) >= critical
    return holds_on_each_reading(
        below_some, below_the_critical_one, critical=critical, whole=whole, published=published
    )


@CLAIMS.add("tracing-instead", "not as effective as investing in tracing")
def _tracing_does_more() -> Finding:
    """R_d is zero at the critical efficacy, so if it falls with efficacy it is positive below."""
    vaccine_raises_it = is_positive(-R_DIFFERENCE.diff(eta), FRACTIONS)
    tracing_lowers_it = is_positive(-R0.diff(q), FRACTIONS)

    with_tracing = _final_size("whole", v=0, q=_PERCENTAGE_POINTS)
    matching = np.interp(-_final_size("whole"), -with_tracing, _PERCENTAGE_POINTS)
    return holds(vaccine_raises_it and tracing_lowers_it, "proved", matching=matching)
