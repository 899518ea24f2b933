"""The course of the epidemic over the fitted days, which is what the counts determine."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from vaxcore.engine.arrays import Array
from vaxcore.regional.estimates import Estimate, band
from vaxcore.regional.record import SERIES, Solution

#: Cases go on rising for some days after R_t has fallen below 1, but not by this factor.
CONTRADICTING_RISE = 2
_CURVES = [*SERIES, "R_t"]


@dataclass(frozen=True)
class Contradiction:
    """Days on which the fitted cases rise steeply, although R_t is below 1 throughout.

    The fit has then put the rise down to faster diagnosis of people who were infected earlier,
    often before its first day. Its R_t on those days is no measure of transmission.
    """

    first: date
    last: date
    #: The factor by which the cases rise.
    rise: float


@dataclass(frozen=True, eq=False)
class Course:
    #: The best fit's cases, deaths and R_t, with one row a date.
    curves: pd.DataFrame
    #: The `band` of the resamples for each of those. It is empty if there are none.
    bands: Mapping[str, Array]

    def on_last_day(self, name: str) -> Estimate:
        best = self.curves[name].iloc[-1]
        if name not in self.bands:
            return Estimate(best)
        low, high = self.bands[name][:, -1]
        return Estimate(best, (low, high))

    @property
    def peak(self) -> float:
        """The most cases on one day."""
        return self.curves["cases"].max()

    @property
    def peak_date(self) -> date:
        return self.curves["cases"].idxmax().date()


def course_of(solution: Solution) -> Course:
    days = np.arange(solution.best.last_day + 1)
    by_set = solution.all_sets.run(days)
    best = pd.DataFrame({name: by_set[name][0] for name in _CURVES}, solution.best.dates(days))
    if solution.resample_count == 0:
        return Course(best, bands={})
    return Course(best, bands={name: band(by_set[name][1:]) for name in _CURVES})


def contradictions(curves: pd.DataFrame) -> list[Contradiction]:
    """Those in `Course.curves`: at most one for each spell in which R_t stays below 1."""
    is_below_1 = curves["R_t"] < 1
    # The count of the other days so far is constant within a spell, and so labels it.
    spell = (~is_below_1).cumsum()

    found = []
    for _, cases in curves.loc[is_below_1, "cases"].groupby(spell):
        # One case a day is added, so that a rise from nearly none to nearly none is no rise.
        rise_from_trough = (cases + 1) / (cases.cummin() + 1)
        if rise_from_trough.max() < CONTRADICTING_RISE:
            continue
        crest = rise_from_trough.idxmax()
        trough = cases[:crest].idxmin()
        found.append(Contradiction(trough.date(), crest.date(), cases[crest] / cases[trough]))
    return found
