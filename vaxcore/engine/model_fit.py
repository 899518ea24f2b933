"""Fit any declared model to observed series."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from loky import cpu_count

from vaxcore.engine.calibration import Bound, Problem, r_squared
from vaxcore.engine.errors import InputError
from vaxcore.engine.integration import checked_times
from vaxcore.engine.kernel import Solver, as_sets, checked_outputs, simulate_many, timetables
from vaxcore.engine.least_squares import Minimum
from vaxcore.engine.model import Model
from vaxcore.engine.noise import Noise
from vaxcore.engine.parameters import Array, whole_number
from vaxcore.engine.resampling import bootstrap

_STARTS = 12
_MOST_STEPS_PER_DAY = 256


@dataclass(frozen=True, eq=False)
class ModelFit:
    """What :func:`fit_model` found."""

    #: The best value of each fitted parameter.
    values: dict[str, float]
    #: The model at those values, shaped like the observations.
    curves: pd.DataFrame
    #: The share of each series' variation that its curve explains.
    r_squared: dict[str, float | None]
    #: The parameters that ended on a bound, and so were settled by it and not by the data.
    at_bound: list[str]
    #: The values of each resample whose refit converged, one a row.
    resamples: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _AnyProblem(Problem):
    """Here a fitted parameter may move a jump, or be part of another's default."""

    days: Array = NotImplemented

    def curves(self, points: Array) -> Array:
        columns = dict(zip(self._template, self.sets(points).T, strict=True))
        # Rounding may carry a value a hair past its bound, and out of its allowed range.
        fitted = {name: columns[name].clip(x.low, x.high) for name, x in self.bounds.items()}
        sets = as_sets(self.model().values(**self.fixed, **fitted))
        curves = np.empty((len(self.days), len(self.outputs), len(sets)))
        for members, jumps in timetables(self.model(), self.outputs, sets, self.days[-1]):
            solver = Solver(self.model(), self.outputs, self.days, jumps, self.steps_per_day)
            curves[:, :, members] = solver(sets[members])
        return curves


def _agree(rough: Array, fine: Array, tolerance: float) -> Array:
    with np.errstate(all="ignore"):
        return (np.abs(rough - fine).max(axis=0) <= tolerance * np.abs(fine).max(axis=0)).all(
            axis=0
        )


def fit_model(
    model: Model,
    observed: pd.DataFrame,
    bounds: Mapping[str, tuple[float, float]],
    *,
    fixed: Mapping[str, float] | None = None,
    resamples: int = 0,
    noise: str = "matched",
    seed: int = 0,
) -> ModelFit:
    """Fit by least squares from many random starts, with each series weighted by its own spread.

    :param model: any model.
    :param observed: one column a compartment, total or shorthand of that name, with NaN where
        unknown. Its index is the model's days, or dates of which the first is day 0. For new cases
        per day, declare their rate as a shorthand.
    :param bounds: the lowest and highest value of each parameter to fit. To fit an initial size,
        make it a parameter.
    :param fixed: other parameters to change from their defaults.
    :param resamples: how many resampled series to refit. The observations must be counts.
    :param noise: how to resample: "matched" to the residuals, or "poisson".
    :param seed: of the random starts and resamples.
    :returns: the best values, their curves, and the refits.

    >>> from vaxcore import fit_model, herd_immunity, simulate
    >>> model = herd_immunity.MODEL
    >>> observed = simulate(model, range(60), beta_a=0.4)[["I_h"]]
    >>> found = fit_model(model, observed, {"beta_a": (0.1, 1)})
    >>> round(found.values["beta_a"], 3)
    0.4
    """
    problem = _problem(model, pd.DataFrame(observed), bounds, dict(fixed or {}))
    if whole_number("resamples", resamples) and (np.nan_to_num(problem.observed) % 1).any():
        raise InputError("resampling needs counts, and these observations are not whole numbers")
    problem, best, values, curves = _with_enough_steps(problem, bounds, whole_number("seed", seed))
    if not best.converged:
        raise InputError("the fit did not converge; narrow the bounds, or fit fewer parameters")
    daily = len(curves) >= 28 and (np.diff(problem.days) == 1).all()
    source = Noise.named(noise, problem.observed, curves, period=7 if daily else 1)
    with ThreadPoolExecutor(cpu_count()) as threads:
        refits = bootstrap(problem, best.point, source.draw, resamples, seed, threads)
    table = pd.DataFrame(observed)
    return ModelFit(
        values,
        pd.DataFrame(curves, table.index, table.columns),
        dict(zip(map(str, table), map(r_squared, problem.observed.T, curves.T), strict=True)),
        [name for name, x in zip(bounds, best.point, strict=True) if not 1e-6 < x < 1 - 1e-6],
        pd.DataFrame([problem.fitted(x.point) for x in refits if x.converged], columns=[*bounds]),
    )


def _with_enough_steps(
    problem: _AnyProblem, bounds: Mapping[str, tuple[float, float]], seed: int
) -> tuple[_AnyProblem, Minimum, dict[str, float], Array]:
    """The problem with steps fine enough for its best fit, and that fit's values and curves."""
    model, probes = problem.model(), np.random.default_rng(seed).random((48, len(bounds)))
    while problem.steps_per_day <= _MOST_STEPS_PER_DAY:
        finer = replace(problem, steps_per_day=2 * problem.steps_per_day)
        # Steps that suit nearly all of the bounds, lest the search shun a fast, true answer.
        if _agree(problem.curves(probes), finer.curves(probes), 1e-2).mean() >= 0.9:
            best = problem.fit(problem.promising_starts(_STARTS, seed))
            fitted = problem.fitted(best.point).items()
            values = {name: float(np.clip(value, *bounds[name])) for name, value in fitted}
            curves = simulate_many(
                model, problem.days, problem.outputs, **problem.fixed, **values
            ).T
            if _agree(problem.curves(best.point[None])[:, :, 0], curves, 1e-4):
                return problem, best, values, curves
        problem = finer
    raise InputError(f"{model.name} is too stiff or undefined within these bounds")


def _problem(
    model: Model,
    observed: pd.DataFrame,
    bounds: Mapping[str, tuple[float, float]],
    fixed: dict[str, float],
) -> _AnyProblem:
    if not bounds:
        raise InputError("bounds must name at least one parameter to fit")
    for name, pair in bounds.items():
        if name in fixed:
            raise InputError(f"{name} is both fixed and given bounds")
        ends = model.values(**{name: pair})[name]
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise InputError(f"the bounds of {name} must be (low, high), not {pair!r}")
    index = observed.index
    days = (
        (index - index[0]) / pd.Timedelta(days=1) if isinstance(index, pd.DatetimeIndex) else index
    )
    outputs = checked_outputs(model, list(observed.columns))
    try:
        numbers = observed.to_numpy(float)
    except (TypeError, ValueError):
        raise InputError("the observations must be numbers, with NaN where unknown") from None
    for name, series in zip(observed, numbers.T, strict=True):
        if np.isinf(series).any() or r_squared(series, series) is None:
            raise InputError(f"the observations of {name} must be finite and not all the same")
    if np.isfinite(numbers).sum() <= len(bounds):
        raise InputError(f"{len(bounds)} parameters need more than as many observations")
    ranges = {name: Bound(*pair) for name, pair in bounds.items()}
    return _AnyProblem(
        lambda: model,
        tuple(outputs),
        numbers,
        fixed,
        ranges,
        shares=(1.0,) * len(outputs),
        steps_per_day=1,
        days=checked_times(days),
    )
