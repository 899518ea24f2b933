"""All that is known of a finished fit. `fit_json` says how it is kept in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from vaxcore.engine.arrays import Array
from vaxcore.engine.cube import Range
from vaxcore.engine.noise import NOISES
from vaxcore.exit_strategies.epidemic import Epidemic
from vaxcore.regional.estimates import Estimate, estimate
from vaxcore.regional.implied import implied_by
from vaxcore.regional.totals import Totals

SERIES = ["cases", "deaths"]
#: The resampling that redraws the priors' medians as well as the counts.
NOISE_AND_PRIORS = "assumptions"
KINDS_OF_NOISE = (NOISE_AND_PRIORS, *NOISES)


@dataclass(frozen=True, eq=False)
class Inputs:
    """The counts that were fitted, and where they came from."""

    name: str
    #: One line on what was read from the file.
    reading: str
    #: Whatever was irregular in the file.
    warnings: list[str]
    #: What had been reported before the first day.
    earlier: Totals
    #: One entry a day, with NaN for a day that was left out.
    cases: Array
    deaths: Array

    @property
    def totals(self) -> Totals:
        """What had been reported by the last day."""
        by_series = np.array([self.cases, self.deaths])
        return self.earlier.plus(by_series.T)


@dataclass(frozen=True)
class Settings:
    """What the user chose, or the defaults chose for them."""

    population: float
    start: date
    end: date
    #: The day of the paper's one rise in contacts, if the fit has one.
    reopen: date | None
    knots: list[date]
    #: The 95% range of each prior that was used. The first release had none.
    assumptions: Mapping[str, Range]
    #: As in `Priors`.
    deaths_weight: float
    #: The day of the exit that R without restrictions refers to.
    r0_day: int
    #: The share with antibodies, by the date of the survey.
    serosurveys: Mapping[date, float]
    #: How many resamples were asked for.
    bootstrap: int
    noise: str
    seed: int
    #: Of the vaccine. It bears on how many to vaccinate, and not on the fit.
    efficacy: float


@dataclass(frozen=True)
class Scores:
    """How closely the best fit follows the counts."""

    objective: float
    converged: bool
    #: By series, with None where there is nothing to score.
    daily_r_squared: Mapping[str, float | None]
    weekly_r_squared: Mapping[str, float | None]


@dataclass(frozen=True, eq=False)
class Solution:
    """The parameters that the search found."""

    best: Epidemic
    #: Each fitted parameter, with one entry for each resample whose refit converged.
    refits: Mapping[str, Array] = field(default_factory=dict)

    @property
    def resample_count(self) -> int:
        return max((len(column) for column in self.refits.values()), default=0)

    @property
    def resamples(self) -> Epidemic | None:
        """The refits as one epidemic whose parameters are arrays, or None if there are none."""
        if self.resample_count == 0:
            return None
        return replace(self.best, parameters={**self.best.parameters, **self.refits})

    @property
    def all_sets(self) -> Epidemic:
        """The best fit and then the refits. One run of them all is quicker than a run of each."""
        columns = {}
        for name, value in self.best.parameters.items():
            refitted = self.refits.get(name, np.full(self.resample_count, value))
            columns[name] = np.append(value, refitted)
        return replace(self.best, parameters=columns)

    def implied(self, totals: Totals, r0_day: int) -> dict[str, Estimate]:
        """The quantities of `implied.IMPLIED`, with their ranges."""
        by_set = implied_by(self.all_sets, totals.cases, totals.deaths, r0_day)
        return {name: estimate(values) for name, values in by_set.items()}


@dataclass(frozen=True, eq=False)
class Record:
    """One fit. It has the same parts whichever release made it."""

    #: The version of vaxcore that made it.
    release: str
    inputs: Inputs
    settings: Settings
    solution: Solution
    scores: Scores
    #: What `Solution.implied` gave.
    implied: Mapping[str, Estimate]
    #: Why the fit is poor, if it is.
    shortcomings: list[str]

    @property
    def observed(self) -> pd.DataFrame:
        """The cases and deaths, with one row a date."""
        dates = self.solution.best.dates(range(len(self.inputs.cases)))
        return pd.DataFrame({"cases": self.inputs.cases, "deaths": self.inputs.deaths}, dates)

    @property
    def failed_resamples(self) -> int:
        return self.settings.bootstrap - self.solution.resample_count
