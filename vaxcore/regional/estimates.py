"""A quantity in the best fit, with its range over the resamples."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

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


def estimate(best: Any, resampled: Array | None) -> Estimate:
    """From a quantity's value in the best fit, and its values in the resamples if there are any."""
    if resampled is None:
        return Estimate(float(best))
    low, high = np.percentile(resampled, INTERVAL)
    return Estimate(float(best), (float(low), float(high)))


def band(curves: Array) -> Array:
    """The low and the high end on each day, from curves with one row a resample."""
    return np.asarray(np.percentile(curves, INTERVAL, axis=0))


def flattened(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    """As in JSON: each best value under its name, and each range under that and "_interval"."""
    keys = {name: quantity.best for name, quantity in estimates.items()}
    for name, quantity in estimates.items():
        if quantity.interval is not None:
            keys[f"{name}_interval"] = list(quantity.interval)
    return keys
