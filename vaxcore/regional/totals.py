"""The cases and deaths that had been reported by some day."""

from dataclasses import dataclass

import numpy as np

from vaxcore.engine.arrays import Array


@dataclass(frozen=True)
class Totals:
    cases: float
    deaths: float

    def plus(self, daily: Array) -> "Totals":
        """The totals after further days: one row a day, with its cases and deaths or NaN."""
        cases, deaths = np.nansum(daily, axis=0)
        return Totals(float(self.cases + cases), float(self.deaths + deaths))
