"""A quantity in the best fit, with its range over the resamples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vaxcore.engine.arrays import Array

#: The percentiles that bound a range.
INTERVAL = (2.5, 97.5)
#: With fewer resamples than this, the 2.5% beyond each end of a range is less than one of them.
FEWEST_RESAMPLES = 40


@dataclass(frozen=True)
class Estimate:
    """Its values are numbers, unless `map` has made them dates or words."""

    best: Any
    #: The low and the high end, or None if there are no resamples.
    interval: tuple[Any, Any] | None = None

    def map(self, function: Callable[[Any], Any]) -> "Estimate":
        """The estimate of a function of this quantity. The function must keep their order."""
        if self.interval is None:
            return Estimate(function(self.best))
        low, high = self.interval
        return Estimate(function(self.best), (function(low), function(high)))


def estimate(by_set: ArrayLike) -> Estimate:
    """From a quantity's value in the best fit, followed by its values in any resamples."""
    best, *resampled = np.asarray(by_set, dtype=float).tolist()
    if not resampled:
        return Estimate(best)
    low, high = band(resampled).tolist()
    return Estimate(best, (low, high))


def band(draws: ArrayLike) -> Array:
    """The low and the high end of a range, from numbers or curves along the first axis."""
    return np.asarray(np.percentile(np.asarray(draws), INTERVAL, axis=0))


def flattened(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    """As in JSON: each best value under its name, and each range under that and "_interval"."""
    keys = {name: quantity.best for name, quantity in estimates.items()}
    for name, quantity in estimates.items():
        if quantity.interval is not None:
            keys[f"{name}_interval"] = list(quantity.interval)
    return keys
