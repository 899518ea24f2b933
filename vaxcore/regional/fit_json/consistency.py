"""What the keys of a fit.json must agree on. An edit to one of them would give wrong answers."""

import statistics
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta

import numpy as np

from vaxcore.engine.arrays import Array
from vaxcore.engine.errors import InputError
from vaxcore.exit_strategies import model as m
from vaxcore.regional.estimates import flattened
from vaxcore.regional.record import Inputs, Record, Settings, Solution

#: The parameters that hold the size of each compartment on the first day.
EVERYONE = [size.name for size in m.MODEL.compartments.values()]

#: The compartments add up to the population, but for rounding.
_POPULATION_TOLERANCE = 1e-6
#: Well above the errors of any release's solver, and below the two digits that a report shows.
_STORY_TOLERANCE = 1e-3
#: The keys besides the parameters from which each implied quantity is worked out.
_OTHER_SOURCES = {
    "share_infected": [],
    "infections_per_case": ["inputs.cases", "inputs.earlier"],
    "deaths_per_infection": ["inputs.deaths", "inputs.earlier"],
    "r0": ["settings.r0_day"],
}


def require_days(inputs: Inputs, settings: Settings) -> None:
    """Each series has a count for each day, and the day of "r0" is one of them."""
    days = (settings.end - settings.start).days + 1
    for name, counts in {"cases": inputs.cases, "deaths": inputs.deaths}.items():
        if len(counts) != days:
            raise InputError(
                f"inputs.{name} has {len(counts)} days, but there are {days} from settings.start "
                "to settings.end"
            )
    if settings.r0_day >= days:
        raise InputError(f"settings.r0_day, {settings.r0_day}, is after the last day, {days - 1}")


def require_reopening(settings: Settings, solution: Solution) -> None:
    """The date of reopening is the model's day of reopening."""
    if settings.reopen is None:
        expected = m.NEVER
    else:
        expected = (settings.reopen - settings.start) / timedelta(days=1)
    stored = solution.best.parameters["T_s"]
    if stored != expected:
        raise InputError(
            f"parameters.T_s is {stored:,.0f}, but settings.reopen makes it {expected:,.0f}"
        )


def require_population(population: float, solution: Solution, sizes: Sequence[str]) -> None:
    """These `sizes` add up to the population, in the best fit and in each resample."""
    epidemics = {"parameters": solution.best, "resamples.parameters": solution.resamples}
    for key, epidemic in epidemics.items():
        if epidemic is None:
            continue
        people = np.atleast_1d(sum(epidemic.parameters[name] for name in sizes))
        furthest = people[np.abs(people - population).argmax()]
        if abs(furthest - population) > _POPULATION_TOLERANCE * population:
            raise InputError(
                f"settings.population is {population:,.0f}, but {' + '.join(sizes)} in {key} is "
                f"{furthest:,.0f}; for another population, fit the counts again"
            )


def require_equal_columns(refits: Mapping[str, Array]) -> None:
    lengths = {name: len(column) for name, column in refits.items()}
    if not lengths:
        return
    usual = statistics.mode(lengths.values())
    for name, length in lengths.items():
        if length != usual:
            raise InputError(
                f"resamples.parameters.{name} has {length} values, and the others have {usual}"
            )


def require_refits(solution: Solution, names: Iterable[str]) -> None:
    """Without its column, a parameter would have its best value in every resample."""
    if solution.resample_count == 0:
        return
    for name in names:
        if name not in solution.refits:
            raise InputError(f"it lacks resamples.parameters.{name}")


def require_every_resample(settings: Settings, solution: Solution, failed: int) -> None:
    """Each resample either converged or failed."""
    if solution.resample_count + failed != settings.bootstrap:
        raise InputError(
            f"settings.bootstrap is {settings.bootstrap}, but resamples.parameters holds "
            f"{solution.resample_count} and resamples.failed is {failed}"
        )


def require_story_of_parameters(record: Record) -> None:
    """The stored story is what the parameters and the counts imply. This check runs the model."""
    stored = flattened(record.implied)
    derived = flattened(record.solution.implied(record.inputs.totals, record.settings.r0_day))
    for key, value in derived.items():
        if np.allclose(stored[key], value, rtol=_STORY_TOLERANCE, atol=0):
            continue
        name = key.removesuffix("_interval")
        parameters = "parameters" if name == key else "resamples.parameters"
        sources = ", ".join([parameters, *_OTHER_SOURCES[name]])
        raise InputError(
            f"story.{key} is {_in_short(stored[key])}, but works out at {_in_short(value)} from "
            f"{sources}; one of these keys has been changed"
        )


def _in_short(value: float | list[float]) -> str:
    return " to ".join(f"{number:.4g}" for number in np.atleast_1d(value))
