"""The search for a region's best fit, with no starting values or bounds from the user.

A point of the unit cube stands for quantities within their `bounds`. The `mapping` turns those into
parameters, and the model turns the parameters into curves. The search minimises the squared
residuals of the `loss` and of the `priors` together.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from vaxcore.engine.arrays import Array, Values
from vaxcore.engine.cube import Cube
from vaxcore.engine.errors import InputError
from vaxcore.engine.fitting import FittingProblem, fixed_step_solver
from vaxcore.engine.kernel import Solver, as_sets
from vaxcore.engine.least_squares import Minimum, Residuals, minimise, multistart
from vaxcore.exit_strategies import model as m
from vaxcore.regional.bounds import FALL, RISE, first_guess, search_bounds
from vaxcore.regional.implied import UNINFECTED, implied
from vaxcore.regional.loss import WeeklyLoss, weekly_loss
from vaxcore.regional.mapping import Parameterisation
from vaxcore.regional.priors import Priors
from vaxcore.regional.totals import Totals
from vaxcore.regional.trend import Trend, trend_of

#: A series with counts on fewer days is refused.
FEWEST_DAYS = 28
#: The standard deviation of the logarithm of contacts, where they exceed their level without
#: restrictions. It is small, so as to hold them at or below that level.
_EXCESS_SD = 0.05
#: How many descents are made if contacts have the paper's shape. With knots there is one.
_STARTS = 8
#: When a descent ends; see `least_squares.minimise`.
_MOST_ITERATIONS = 500
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Sample:
    """The data of one fit: the observations, or a resample of them."""

    #: Daily cases and deaths.
    counts: Array
    #: With a seed, the median of every prior is drawn anew.
    prior_seed: int | None = None


@dataclass(frozen=True, eq=False)
class Region(FittingProblem[Sample]):
    """One region's counts and priors, as a least-squares problem on the unit cube."""

    #: One row a day, with its cases and deaths, or NaN where they are unknown.
    observed: Array
    population: float
    priors: Priors
    #: The cases and deaths reported before the first day.
    earlier: Totals
    #: The day of the paper's one rise in contacts, or NEVER. With None they follow knots.
    reopening: float | None = None

    def fit(self, seed: int) -> Minimum:
        """The best fit to the observations."""
        _require_enough(self.observed[:, 0], self.totals.cases, self.population)
        residuals = self.residuals_against(Sample(self.observed))
        starts = self._starts(residuals, seed)
        best = multistart(residuals, starts, _MOST_ITERATIONS, _TOLERANCE)[0]
        if not np.isfinite(best.objective):
            raise InputError("the model cannot follow these counts; is the population right?")
        return best

    def refit(self, sample: Sample, start: Array) -> Minimum:
        """The fit to a resample, by one descent from `start`."""
        return minimise(self.residuals_against(sample), start, _MOST_ITERATIONS, _TOLERANCE)

    def quantities(self, points: Array) -> dict[str, Array]:
        """The quantities that the search varies, with one entry a point."""
        return self._cube.named_values(points)

    def fitted(self, points: Array) -> dict[str, Array]:
        """The fitted parameters of the model, with one entry a point."""
        return self.mapping.mapped(self.quantities(points)).parameters

    def curves(self, fitted: dict[str, Array]) -> Array:
        """Cases, deaths and the uninfected, indexed by day, output and set."""
        values = self.mapping.fixed | fitted
        return self._solver(as_sets(values))

    def residuals_against(self, sample: Sample) -> Residuals:
        """The residual function for a sample, with the weights of the observations."""
        loss = weekly_loss(sample.counts, self.observed)
        shifts = self._prior_shifts(sample.prior_seed)
        return partial(self._residuals, loss, shifts)

    def _residuals(self, loss: WeeklyLoss, shifts: Array, points: Array) -> Array:
        """One column a point: the weekly counts, then the priors, then any excess of contacts."""
        quantities = self.quantities(points)
        mapped = self.mapping.mapped(quantities)
        values = self.mapping.fixed | mapped.parameters
        curves = self.curves(values)
        cases_and_deaths = curves[:, :2]
        uninfected = curves[:, 2]

        totals = self.totals
        derived = implied(values, uninfected, totals.cases, totals.deaths, mapped.R_per_contact)
        share_infected = 1 - uninfected / self.population
        knots = self.mapping.knot_names

        blocks = [
            loss.residuals(cases_and_deaths),
            self.priors.residuals(quantities, knots, derived, share_infected, shifts),
            _excess_contacts(values, knots),
        ]
        return np.vstack([block.reshape(-1, len(points)) for block in blocks])

    def _prior_shifts(self, seed: int | None) -> Array:
        """How far each prior's median is moved, in standard deviations."""
        # Serosurveys apart, there are fewer priors than quantities, so this many are enough.
        count = len(self._cube.ranges) + len(self.priors.serosurveys)
        if seed is None:
            return np.zeros(count)
        return np.random.default_rng(seed).normal(size=count)

    def _starts(self, residuals: Residuals, seed: int) -> Array:
        """The points from which to descend, one a row."""
        guess = first_guess(self.mapping, self.priors, self._trend, self.totals)
        start = self._cube.point(guess)
        if self.mapping.has_knots:
            return start[None]

        # The counts suggest no rates for the paper's fall and rise, so the best of many are tried.
        held = {}
        for name, coordinate in zip(self._cube.ranges, start, strict=True):
            if name not in FALL and name not in RISE:
                held[name] = coordinate
        return self._cube.promising_starts(residuals, _STARTS, seed, held)

    @cached_property
    def totals(self) -> Totals:
        """The cases and deaths reported by the last day, with those before the first."""
        return self.earlier.plus(self.observed)

    @cached_property
    def mapping(self) -> Parameterisation:
        return Parameterisation(
            days=len(self.observed),
            population=self.population,
            reopening=self.reopening,
            earlier_cases=self.earlier.cases,
            first_growth=self._trend.growth[0],
            has_deaths=bool(self.totals.deaths),
        )

    @cached_property
    def _trend(self) -> Trend:
        return trend_of(self.observed[:, 0])

    @cached_property
    def _cube(self) -> Cube:
        return Cube(search_bounds(self.mapping, self.priors, self._trend))

    @cached_property
    def _solver(self) -> Solver:
        days = np.arange(len(self.observed), dtype=float)
        outputs = (m.cases, m.deaths, UNINFECTED)
        return fixed_step_solver(
            self.mapping.model, outputs, days, self.mapping.fixed, steps_per_day=1
        )


def _excess_contacts(values: Values, knots: list[str]) -> Array:
    """A residual for each knot after the first. It is zero unless contacts there exceed c_0."""
    shares_of_c_0 = [values[knot] for knot in knots[1:]]
    excess = np.maximum(np.log(shares_of_c_0), 0)
    return excess / _EXCESS_SD


def _require_enough(daily_cases: Array, total_cases: float, population: float) -> None:
    """Refuse counts that cannot be fitted."""
    known = daily_cases[np.isfinite(daily_cases)]
    if len(known) < FEWEST_DAYS:
        raise InputError(
            f"the series is too short: {len(known)} days with counts, and a fit needs {FEWEST_DAYS}"
        )
    if known.sum() == 0:
        raise InputError("the series is all zero: there are no cases to fit")
    if known.min() == known.max():
        raise InputError(f"every day has {known.max():g} cases: there is no curve to fit")
    if total_cases >= population:
        raise InputError(
            f"the population, {population:,.0f}, must exceed the {total_cases:,.0f} cases"
        )
