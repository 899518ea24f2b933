"""How far a model's curves are from the counts: the errors in the logarithms of weekly totals.

Weeks remove the dip in reporting at weekends, and logarithms make a small wave matter nearly as
much as a large one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vaxcore.engine.arrays import Array
from vaxcore.engine.weeks import weekly_totals

#: The standard deviations of the model's error in the logarithms of a week's cases and deaths.
#: They are those of the largest week, and rise to twice as much for an empty one.
WEEKLY_SD = np.array([0.08, 0.3])
#: The logarithm of a Poisson count n has a variance of about 1 / n. We allow this multiple of it.
_OVERDISPERSION = 2
#: An error beyond about this many standard deviations counts for less than its square.
_OUTLIER = 3


@dataclass(frozen=True, eq=False)
class WeeklyLoss:
    """The counts that curves are compared with. Each array ends in an axis of length 1."""

    #: Which days have counts, by day and series.
    is_known: NDArray[np.bool_]
    #: The totals to be fitted, by week and series.
    targets: Array
    #: One over the standard deviation of the logarithm of each.
    weights: Array

    def residuals(self, curves: Array) -> Array:
        """The residuals by week, series and set, of daily curves by day, series and set."""
        fitted = _totals_plus_one(curves, self.is_known)
        errors = np.log(fitted / self.targets) * self.weights
        return _robust(errors)


def weekly_loss(counts: Array, observed: Array) -> WeeklyLoss:
    """The loss against daily `counts`, which are those `observed` or a resample of them.

    The gaps and the weights are always those of the observations.
    """
    is_known = np.isfinite(observed)[:, :, None]
    targets = _totals_plus_one(counts[:, :, None], is_known)
    observed_totals = _totals_plus_one(observed[:, :, None], is_known)
    return WeeklyLoss(is_known, targets, _weights(observed_totals))


def _totals_plus_one(daily: Array, is_known: NDArray[np.bool_]) -> Array:
    """Weekly totals over the days that have counts. Adding 1 gives an empty week a logarithm."""
    on_known_days = np.where(is_known, daily, 0)
    return weekly_totals(on_known_days) + 1


def _weights(totals: Array) -> Array:
    """Small weeks are less certain, both by chance and since imported cases sustain them."""
    share_of_peak = totals / totals.max(axis=0)
    model_sd = WEEKLY_SD[:, None] * (2 - share_of_peak)
    chance_variance = _OVERDISPERSION / totals
    variance = model_sd**2 + chance_variance
    return variance**-0.5


def _robust(errors: Array) -> Array:
    """Residuals whose squares are e² / √(1 + (e / _OUTLIER)²), for errors e.

    A backlog of reports in one week then costs in proportion to its size, not to the square.
    """
    discount = np.sqrt(1 + (errors / _OUTLIER) ** 2)
    return errors / np.sqrt(discount)
