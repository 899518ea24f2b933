"""Fit the exit-strategies model to a user's counts."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from importlib import import_module
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from vaxcore.counts import Counts
from vaxcore.engine import resampling
from vaxcore.engine.arrays import Array
from vaxcore.engine.calibration import r_squared
from vaxcore.engine.cube import Range
from vaxcore.engine.errors import InputError, unknown
from vaxcore.engine.least_squares import Minimum
from vaxcore.engine.noise import Noise
from vaxcore.engine.parameters import one_number, whole_number
from vaxcore.engine.weeks import weekly_r_squared
from vaxcore.exit_strategies.epidemic import Epidemic
from vaxcore.exit_strategies.model import NEVER
from vaxcore.regional import window
from vaxcore.regional.defaults import DEFAULT_EFFICACY, MOST_RESAMPLES
from vaxcore.regional.diagnostics import implausibilities, misfits
from vaxcore.regional.estimates import Estimate
from vaxcore.regional.fit_json.writing import as_json
from vaxcore.regional.priors import DAYS_TO_ANTIBODIES, chosen_priors
from vaxcore.regional.record import (
    KINDS_OF_NOISE,
    NOISE_AND_PRIORS,
    SERIES,
    Inputs,
    Record,
    Scores,
    Settings,
    Solution,
)
from vaxcore.regional.result import Fit
from vaxcore.regional.search import Region, Sample
from vaxcore.regional.vaccination import checked_efficacy

#: A serosurvey is evidence on the share infected, where otherwise there is only a limit on what is
#: plausible. So a fit that is given one may go this far.
_ALLOWED_BY_A_SEROSURVEY = {"share_infected": (0, 0.9), "infections_per_case": (1, np.inf)}


def fit(
    counts: Counts,
    population: float | None = None,
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    reopen: str | date | None = None,
    r0: Range | None = None,
    infections_per_case: Range | None = None,
    deaths_per_infection: Range | None = None,
    serosurvey: Mapping[Any, float] | None = None,
    efficacy: float = DEFAULT_EFFICACY,
    bootstrap: int = 0,
    noise: str = NOISE_AND_PRIORS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = False,
) -> Fit:
    """Fit the exit-strategies model to a region's counts of COVID-19.

    The model's fixed rates and the default ranges are COVID-19's, and suit no other disease.
    ``vaxcore fit --help`` shows those ranges, which are ``regional.priors.DEFAULT_PRIORS``.
    If workers are lost, the error's `fit` holds the best fit and the resamples that had finished.

    :param counts: from :func:`read_counts`, with cases on at least 28 days.
    :param population: in people; needed unless the file gave one.
    :param start: the first day to fit; by default that of the hundredth case.
    :param end: the last day to fit, and the day from which projections start.
    :param reopen: the day on which contacts, after one fall, began their one rise; or "never". By
        default they follow the data.
    :param r0: a 95% range for R once all restrictions are lifted.
    :param infections_per_case: a 95% range for infections per reported case.
    :param deaths_per_infection: a 95% range for reported deaths per infection. The defaults of
        this range and the one before give way to either range, and to a serosurvey.
    :param serosurvey: dates, each with the share of people who had antibodies from infection.
    :param efficacy: the share of the vaccinated who are protected from infection. It changes how
        many the summary and the report would vaccinate, and not the fit.
    :param bootstrap: how many resamples to refit: at most 100,000, and at least 40 for 95% ranges.
    :param noise: "poisson", as in the paper; "matched" to the residuals; or "assumptions", which is
        matched noise with every assumption drawn anew.
    :param seed: of the random starts and resamples.
    :param executor: where to refit them; by default on all cores of this machine.
    :param progress: whether to show a progress bar on stderr.
    :returns: the best fit with its resamples. A poor fit is returned too; see its `shortcomings`.

    >>> import pandas as pd, vaxcore as vc
    >>> from vaxcore.exit_strategies import calibrated
    >>> us, days = calibrated("US"), range(150)  # Its curves stand in for a file.
    >>> daily = pd.DataFrame(us.run(days), us.dates(days))[["cases", "deaths"]]
    >>> found = vc.fit(vc.Counts("Example", daily, daily), population=329e6)
    >>> found.shortcomings, found.epidemic.last_day
    ([], 149)
    """
    _require_cases(counts)
    population = _checked_population(population, counts)
    efficacy = checked_efficacy(efficacy)
    bootstrap = _checked_bootstrap(bootstrap)
    seed = whole_number("seed", seed)
    if noise not in KINDS_OF_NOISE:
        raise unknown("noise", noise, KINDS_OF_NOISE)

    days = window.fitted_days(counts, start, end)
    inputs = _inputs(counts, days)
    reopening = window.reopening_day(reopen, days.index)
    stated = {
        "r0": r0,
        "infections_per_case": infections_per_case,
        "deaths_per_infection": deaths_per_infection,
    }
    priors = chosen_priors(stated, window.serosurveys(serosurvey, days.index), inputs.totals)
    region = Region(days.to_numpy(float), population, priors, inputs.earlier, reopening)

    best = region.fit(seed)
    settings = _settings(region, days.index[0].date(), bootstrap, noise, seed, efficacy)
    draw = _resampler(noise, region.observed, _curves(region, best)[:, :2])
    label = "Resamples" if progress else None
    meanwhile = partial(_prepare_for_a_report, inputs, settings, region, best)
    try:
        refits = resampling.bootstrap(
            region, best.point, draw, bootstrap, seed, executor, label, meanwhile
        )
    except resampling.WorkersLost as error:
        error.fit = _result(inputs, settings, region, best, error.finished)
        raise
    return _result(inputs, settings, region, best, refits)


def _require_cases(counts: Counts) -> None:
    if not isinstance(counts, Counts):
        raise InputError("counts must come from read_counts")
    if counts.daily["cases"].isna().all():
        raise InputError("there are no counts of cases, and deaths alone cannot be fitted")


def _checked_population(population: float | None, counts: Counts) -> float:
    if population is None:
        population = counts.population
    if population is None:
        raise InputError("the file gives no population; pass --population")
    return one_number("population", population, "positive")


def _checked_bootstrap(bootstrap: int) -> int:
    count = whole_number("bootstrap", bootstrap)
    if count > MOST_RESAMPLES:
        raise InputError(f"bootstrap must be at most {MOST_RESAMPLES:,}, not {count:,}")
    return count


def _inputs(counts: Counts, days: pd.DataFrame) -> Inputs:
    return Inputs(
        name=str(counts.name),
        reading=counts.reading,
        warnings=list(counts.warnings),
        earlier=window.reported_before(counts, days.index[0]),
        cases=days["cases"].to_numpy(float),
        deaths=days["deaths"].to_numpy(float),
    )


def _settings(
    region: Region, start: date, bootstrap: int, noise: str, seed: int, efficacy: float
) -> Settings:
    def dated(day: float) -> date:
        return start + timedelta(days=round(day))

    reopen = None
    if region.reopening is not None and region.reopening != NEVER:
        reopen = dated(region.reopening)
    last_day = len(region.observed) - 1
    surveys = region.priors.serosurveys
    return Settings(
        population=region.population,
        start=start,
        end=dated(last_day),
        reopen=reopen,
        knots=[dated(day) for day in region.mapping.knots],
        assumptions=region.priors.ranges,
        deaths_weight=region.priors.deaths_weight,
        r0_day=last_day,
        serosurveys={dated(survey.day + DAYS_TO_ANTIBODIES): survey.share for survey in surveys},
        bootstrap=bootstrap,
        noise=noise,
        seed=seed,
        efficacy=efficacy,
    )


def _curves(region: Region, minimum: Minimum) -> Array:
    """One row a day, with its cases, its deaths and the uninfected."""
    return region.curves(region.fitted(minimum.point[None]))[..., 0]


def _resampler(
    noise: str, observed: Array, fitted: Array
) -> Callable[[np.random.Generator], Sample]:
    """A function that draws one resample."""
    shifts_priors = noise == NOISE_AND_PRIORS
    source = Noise.named("matched" if shifts_priors else noise, observed, fitted)

    def draw(generator: np.random.Generator) -> Sample:
        counts = source.draw(generator)
        if shifts_priors:
            return Sample(counts, prior_seed=int(generator.integers(2**63)))
        return Sample(counts)

    return draw


def _prepare_for_a_report(
    inputs: Inputs, settings: Settings, region: Region, best: Minimum
) -> None:
    """Load Matplotlib and compile the projections. The first use of each takes about a second."""
    import_module("vaxcore.regional.report")
    best_alone = _solution(inputs, settings, region, best, refits=[]).best
    with suppress(InputError):  # It is no reason to lose the fit.
        best_alone.project()


def _result(
    inputs: Inputs, settings: Settings, region: Region, best: Minimum, refits: list[Minimum]
) -> Fit:
    solution = _solution(inputs, settings, region, best, refits)
    implied = solution.implied(inputs.totals, settings.r0_day)
    record = Record(
        release=version("vaxcore"),
        inputs=inputs,
        settings=settings,
        solution=solution,
        scores=_scores(region, best),
        implied=implied,
        shortcomings=_shortcomings(region, best, settings.start, implied),
    )
    # A new fit is read from its JSON like a stored one, so the two cannot behave differently.
    return Fit(as_json(record))


def _solution(
    inputs: Inputs, settings: Settings, region: Region, best: Minimum, refits: list[Minimum]
) -> Solution:
    converged = [refit.point for refit in refits if refit.converged]
    # Each column has the best fit first, and then the resamples.
    columns = region.fitted(np.array([best.point, *converged]))

    values = region.mapping.fixed | {name: column[0] for name, column in columns.items()}
    epidemic = Epidemic(
        inputs.name,
        settings.start.isoformat(),
        last_day=len(region.observed) - 1,
        parameters={name: float(value) for name, value in values.items()},
        population=settings.population,
    )
    return Solution(epidemic, refits={name: column[1:] for name, column in columns.items()})


def _scores(region: Region, best: Minimum) -> Scores:
    curves = _curves(region, best)
    daily = {}
    weekly = {}
    for column, name in enumerate(SERIES):
        daily[name] = r_squared(region.observed[:, column], curves[:, column])
        weekly[name] = weekly_r_squared(region.observed[:, column], curves[:, column])
    return Scores(best.objective, best.converged, daily, weekly)


def _shortcomings(
    region: Region, best: Minimum, start: date, implied: Mapping[str, Estimate]
) -> list[str]:
    """Every reason to call the best fit poor."""
    reasons = []
    if not best.converged:
        reasons.append("the optimiser did not converge")

    cases, _, uninfected = _curves(region, best).T
    observed = pd.Series(region.observed[:, 0], pd.date_range(start, periods=len(cases)))
    reasons += misfits(observed, cases)

    allowed = dict(region.priors.ranges)
    if region.priors.serosurveys:
        allowed |= _ALLOWED_BY_A_SEROSURVEY
    reasons += implausibilities(implied, allowed)

    best_values = {name: estimate.best for name, estimate in implied.items()}
    share_infected = 1 - uninfected / region.population
    reasons += region.priors.conflicts(best_values, share_infected)
    return reasons
