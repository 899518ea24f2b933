"""Priors on what counts cannot reveal. Each is log-normal, and is given by its 95% range.

A prior enters the least-squares problem as one more residual, its z-score: half the square of a
z-score is the negative logarithm of a normal density, up to a constant.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vaxcore.engine.arrays import Array
from vaxcore.engine.cube import Range
from vaxcore.engine.errors import InputError
from vaxcore.engine.parameters import checked
from vaxcore.regional.defaults import DEFAULT_PRIORS
from vaxcore.regional.implied import IMPLIED
from vaxcore.regional.totals import Totals

#: The priors on what matters less.
WEAK_PRIORS: dict[str, Range] = {
    # The rate at which people stop being infectious. It is the same with symptoms or without,
    # diagnosed or not. Otherwise good reporting would shorten a generation, and a sharp wave
    # would pass for evidence of it.
    "leaving rate": (0.2, 0.5),
    # The recovery rate after diagnosis.
    "gamma_H": (0.04, 0.2),
    # Cases found by tracing, to those found by symptoms.
    "traced odds": (0.05, 1),
    # Tracing and diagnosis on the first day, as a share of their final level.
    "early reporting": (0.03, 0.9),
    # The rate at which they approach that level.
    "r_delta": (0.005, 0.1),
    # Deaths per infection on the first day, as a multiple of their final level.
    "early deaths": (0.7, 2),
    # H(0), as a multiple of what the first cases suggest.
    "first patients": (0.3, 3),
}
#: A serosurvey counts the people who were infected at least this many days before it.
DAYS_TO_ANTIBODIES = 14
#: The standard deviation of the logarithm of a serosurvey's share.
SEROSURVEY_SD = 0.1
#: The standard deviation of the change in log R from one knot to the next. This prior keeps
#: contacts from chasing the noise.
RANDOM_WALK_SD = 0.4
#: With fewer deaths than this, chance rules their number.
FEWEST_DEATHS = 20
#: A fit conflicts with a prior if it ends more than this many standard deviations from its median.
CONFLICT = 3.5

#: Without a serosurvey the prior on infections weighs this much more, or any turn too sharp for
#: the knots would pass for herd immunity.
_INFECTIONS_WEIGHT = 5
#: Every case is an infection, so it is the unreported infections per case that are log-normal.
_OFFSETS = {"infections_per_case": 1}
#: A trial point may fall at or below a prior's offset, where there is no logarithm. It counts as
#: this far above.
_LEAST_ABOVE_OFFSET = 1e-6
#: The middle 95% of a normal distribution spans this many standard deviations.
_WIDTH_IN_SD = 2 * 1.96


@dataclass(frozen=True)
class LogNormal:
    """The distribution of x, where log(x − offset) is normal.

    With arrays for `log_median` and `sd`, it is several distributions at once.
    """

    log_median: Any
    sd: Any
    offset: float = 0

    @classmethod
    def spanning(cls, low: float, high: float, offset: float = 0) -> "LogNormal":
        """The one whose middle 95% runs from `low` to `high`."""
        log_low = math.log(low - offset)
        log_high = math.log(high - offset)
        return cls((log_low + log_high) / 2, (log_high - log_low) / _WIDTH_IN_SD, offset)

    def z_score(self, value: Any) -> Any:
        """How many standard deviations above the median a value lies, on the logarithmic scale."""
        above_offset = np.maximum(value - self.offset, _LEAST_ABOVE_OFFSET)
        return (np.log(above_offset) - self.log_median) / self.sd


def _stacked(ranges: Iterable[Range]) -> LogNormal:
    """The priors with these ranges, one a row. A search scores them far sooner together."""
    priors = [LogNormal.spanning(low, high) for low, high in ranges]
    log_medians = np.array([[prior.log_median] for prior in priors])
    sds = np.array([[prior.sd] for prior in priors])
    return LogNormal(log_medians, sds)


_WEAK_LOG_NORMALS = _stacked(WEAK_PRIORS.values())


@dataclass(frozen=True)
class Serosurvey:
    """The share of the population that had been infected by a day of the model."""

    day: int
    share: float

    def z_score(self, share_infected: Array) -> Any:
        """That of a fit, from its share infected by day. The surveyed share is the median."""
        return np.log(share_infected[self.day] / self.share) / SEROSURVEY_SD


@dataclass(frozen=True)
class Priors:
    """All that a fit is told besides the counts."""

    #: The 95% ranges of implied quantities.
    ranges: Mapping[str, Range]
    serosurveys: Sequence[Serosurvey] = ()
    #: The share of its full precision that the range of deaths per infection has.
    deaths_weight: float = 1.0

    def residuals(
        self,
        quantities: Mapping[str, Array],
        knots: Sequence[str],
        implied: Mapping[str, Array],
        share_infected: Array,
        shifts: Array,
    ) -> Array:
        """The residuals of the priors, with one row a prior and one column a point.

        :param quantities: what the search varies.
        :param knots: the names under which `quantities` holds R at each knot.
        :param implied: what the model implies at those quantities.
        :param share_infected: by day and point.
        :param shifts: how far each prior's median is moved, in standard deviations. Any beyond
            the number of priors are ignored.
        """
        has_prior_on_infections = len(self._pooling_weights) > 0

        z_scores = []
        if has_prior_on_infections:
            z_scores.append(self._pooled_z_score(implied))
        for survey in self.serosurveys:
            z_scores.append(survey.z_score(share_infected))
        z_scores.append(self._z_score("r0", implied))
        weakly_assumed = np.array([quantities[name] for name in WEAK_PRIORS])
        z_scores.extend(_WEAK_LOG_NORMALS.z_score(weakly_assumed))
        log_R = np.log([quantities[knot] for knot in knots])
        z_scores.extend(np.diff(log_R, axis=0) / RANDOM_WALK_SD)

        residuals = np.array(z_scores) - shifts[: len(z_scores), None]
        # The weight comes after the shift, so that resamples still span the prior's whole range.
        if has_prior_on_infections and not self.serosurveys:
            residuals[0] *= _INFECTIONS_WEIGHT
        return residuals

    def conflicts(self, implied: Mapping[str, Any], share_infected: Array) -> list[str]:
        """A sentence for each prior or serosurvey that a fit had to override."""
        reasons = []
        for name, quantity in IMPLIED.items():
            if name not in self.ranges:
                continue
            z_score = self._z_score(name, implied)
            if name == "deaths_per_infection":
                # A z-score grows as the square root of the precision.
                z_score = z_score * math.sqrt(self.deaths_weight)
            if abs(z_score) > CONFLICT:
                value = format(implied[name], quantity.style)
                reasons.append(f"{quantity.wording} {value} is far outside the assumed range")

        for survey in self.serosurveys:
            if abs(survey.z_score(share_infected)) > CONFLICT:
                fitted = share_infected[survey.day]
                reasons.append(
                    f"the fit has {fitted:.1%} infected where a serosurvey has {survey.share:.1%}"
                )
        return reasons

    def _z_score(self, name: str, implied: Mapping[str, Any]) -> Any:
        """The z-score of one implied quantity under its own prior."""
        low, high = self.ranges[name]
        prior = LogNormal.spanning(low, high, offset=_OFFSETS.get(name, 0))
        return prior.z_score(implied[name])

    def _pooled_z_score(self, implied: Mapping[str, Any]) -> Any:
        """The z-score of the number of infections, from the cases and the deaths together."""
        weights = self._pooling_weights
        return sum(weights[name] * self._z_score(name, implied) for name in weights)

    @cached_property
    def _pooling_weights(self) -> dict[str, float]:
        """The weight of each range that bears on the number of infections.

        A z-score already divides by the width of its range. Its weight does so again, which pools
        the ranges by their precision, 1 / width². The squares of the weights add up to 1, so
        that the pooled z-score has a variance of 1 too. The width here leaves out a prior's offset,
        so the pooling is only about by precision.
        """
        weights = {}
        for name, (low, high) in self.ranges.items():
            width = math.log(high / low)
            if name == "infections_per_case":
                weights[name] = 1 / width
            elif name == "deaths_per_infection":
                # Negative, since more infections mean fewer deaths for each.
                weights[name] = -self.deaths_weight / width
        norm = math.hypot(*weights.values())
        return {name: weight / norm for name, weight in weights.items()}


def chosen_priors(
    stated: Mapping[str, Any], surveys: Sequence[Serosurvey], totals: Totals
) -> Priors:
    """The priors to use. The defaults on infections give way to anything that the user knows.

    :param stated: the user's range for each name in DEFAULT_PRIORS, or None.
    :param surveys: as `Priors.serosurveys`.
    :param totals: all that had been reported by the last day.
    """
    given = {name: _checked_range(name, ends) for name, ends in stated.items() if ends is not None}
    if "deaths_per_infection" in given and not totals.deaths:
        raise InputError("deaths_per_infection cannot be used: there are no deaths")

    r0_and_given = {"r0": DEFAULT_PRIORS["r0"]} | given
    if "deaths_per_infection" in given:
        return Priors(r0_and_given, surveys, deaths_weight=1.0)
    if "infections_per_case" in given or surveys:
        return Priors(r0_and_given, surveys, deaths_weight=0.0)

    ranges = DEFAULT_PRIORS | given
    if totals.deaths <= 0:
        del ranges["deaths_per_infection"]
    return Priors(ranges, deaths_weight=_default_deaths_weight(totals.cases, totals.deaths))


def _checked_range(name: str, ends: Any) -> Range:
    """A user's range as two floats, or an error that names it."""
    if name == "deaths_per_infection":
        numbers = checked(name, ends, "fraction")
    else:
        numbers = checked(name, ends, "positive")

    offset = _OFFSETS.get(name, 0)
    is_range = numbers.shape == (2,) and offset < numbers[0] < numbers[1]
    if not is_range:
        raise InputError(f"{name} must be a low and a higher value, above {offset}, not {ends!r}")
    return float(numbers[0]), float(numbers[1])


def _default_deaths_weight(cases: float, deaths: float) -> float:
    """The weight of the default prior on deaths per infection, from 0 to 1.

    With too few deaths the prior fades, since dropping it would make the result jump from one day
    to the next.
    """
    # Both default ranges can hold only if the deaths reach what their low ends give together.
    fewest_infections = cases * DEFAULT_PRIORS["infections_per_case"][0]
    fewest_for_both = fewest_infections * DEFAULT_PRIORS["deaths_per_infection"][0]
    enough_deaths = max(FEWEST_DEATHS, fewest_for_both)
    if deaths >= enough_deaths:
        return 1.0
    return float((deaths / enough_deaths) ** 2)
