"""The record in the content of a fit.json. Only this module knows that there are two formats."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from vaxcore.engine.arrays import Array
from vaxcore.engine.cube import Range
from vaxcore.engine.errors import InputError, unknown
from vaxcore.exit_strategies.epidemic import Epidemic
from vaxcore.exit_strategies.knots import knot_names, with_knots
from vaxcore.regional.defaults import DEFAULT_EFFICACY, DEFAULT_PRIORS
from vaxcore.regional.diagnostics import implausibilities, misfits
from vaxcore.regional.estimates import Estimate
from vaxcore.regional.fit_json import consistency
from vaxcore.regional.fit_json.fields import Field
from vaxcore.regional.fit_json.writing import FILE_NAME, FORMAT
from vaxcore.regional.implied import IMPLIED
from vaxcore.regional.record import (
    KINDS_OF_NOISE,
    SERIES,
    Inputs,
    Record,
    Scores,
    Settings,
    Solution,
)
from vaxcore.regional.totals import Totals
from vaxcore.regional.vaccination import checked_efficacy

#: What format 1 means by the keys that it lacks.
_UNSAID_IN_FORMAT_1: dict[str, dict[str, Any]] = {
    "inputs": {"reading": "", "earlier": [0, 0]},
    "settings": {"knots": [], "assumptions": {}, "serosurveys": {}},
}
#: The parameters that format 1 refitted in a resample: always, given deaths, and given a reopening.
_REFITTED_IN_FORMAT_1 = (
    *("c_0", "c_b", "r_c1", "beta", "q_0", "q_b", "r_q", "delta_I0", "delta_Ib", "r_delta"),
    *("delta_q", "rho", "gamma_A", "gamma_I", "E_0", "I_0", "A_0", "S_q0", "E_q0"),
)
_REFITTED_GIVEN_DEATHS = ("alpha_1", "gamma_H", "H_0")
_REFITTED_GIVEN_REOPENING = ("c_m", "r_c2")


@contextmanager
def opened(path: str | PathLike[str]) -> Iterator[Any]:
    """The content of a fit.json, or of the one in a folder. An error within names the file."""
    file = Path(path)
    if file.is_dir():
        file = file / FILE_NAME
    try:
        yield _content_of(file)
    except FileNotFoundError:
        raise InputError(f"{file}: no such file") from None
    except InputError as error:
        raise InputError(f"{file} cannot be read as a fit.json: {error}") from None


def _content_of(file: Path) -> Any:
    try:
        return json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not JSON ({error})") from None


def load_record(path: str | PathLike[str]) -> Record:
    """The record in a file, after every check."""
    with opened(path) as content:
        record = from_json(content)
        consistency.require_story_of_parameters(record)
    return record


def from_json(content: Any) -> Record:
    """The record in some content of any format, or an error that names the key at fault."""
    root = Field(content)
    number = root["format"].whole_number()
    if not 1 <= number <= FORMAT:
        raise InputError(
            f"its format is {number} and this vaxcore reads 1 to {FORMAT}; is an upgrade due?"
        )
    if number == 1:
        root = _with_keys_of_format_2(root)

    inputs = _inputs(root["inputs"])
    settings = _settings(root)
    consistency.require_days(inputs, settings)
    if number == 1:
        solution = _solution_in_format_1(root, inputs, settings)
    else:
        solution = _solution_in_format_2(root, inputs, settings)

    record = Record(
        release=root["vaxcore"].text(),
        inputs=inputs,
        settings=settings,
        solution=solution,
        scores=_scores(root),
        implied=_story(root, inputs, settings, solution),
        shortcomings=_shortcomings(root),
    )
    return _judged_by_todays_rules(record) if number == 1 else record


def _with_keys_of_format_2(root: Field) -> Field:
    content = dict(root.value)
    for part, unsaid in _UNSAID_IN_FORMAT_1.items():
        stated = {name: field.value for name, field in root[part].by_name().items()}
        content[part] = unsaid | stated
    return Field(content)


def _solution_in_format_1(root: Field, inputs: Inputs, settings: Settings) -> Solution:
    """Its population is S(0). It has no story to show that a column of resamples is missing."""
    solution = _solution(root, inputs, settings, population=None)
    consistency.require_population(settings.population, solution, ["S_0"])

    refitted = list(_REFITTED_IN_FORMAT_1)
    if inputs.totals.deaths > 0:
        refitted += _REFITTED_GIVEN_DEATHS
    if settings.reopen is not None:
        refitted += _REFITTED_GIVEN_REOPENING
    consistency.require_refits(solution, refitted)
    return solution


def _solution_in_format_2(root: Field, inputs: Inputs, settings: Settings) -> Solution:
    """Its population is everyone, and it always has a prior on R."""
    if "r0" not in settings.assumptions:
        raise InputError("it lacks settings.assumptions.r0")
    solution = _solution(root, inputs, settings, settings.population)
    consistency.require_population(settings.population, solution, consistency.EVERYONE)
    return solution


def _judged_by_todays_rules(record: Record) -> Record:
    """Format 1 did not look at each wave, or at what a fit implies."""
    observed = record.observed["cases"]
    curve = record.solution.best.run(range(len(observed)))["cases"]
    reasons = [
        *record.shortcomings,
        *misfits(observed, curve),
        *implausibilities(record.implied, allowed={}),
    ]
    without_repeats = list(dict.fromkeys(reasons))
    return replace(record, shortcomings=without_repeats)


def _inputs(field: Field) -> Inputs:
    inputs = Inputs(
        name=field["name"].text(),
        reading=field["reading"].text(),
        warnings=field["warnings"].texts(),
        earlier=Totals(*field["earlier"].pair("real")),
        cases=_counts(field["cases"]),
        deaths=_counts(field["deaths"]),
    )
    if np.nansum(inputs.cases) <= 0:
        raise InputError("inputs.cases holds no counts")
    return inputs


def _counts(field: Field) -> Array:
    """A count may be negative, since a `Counts` made by hand may keep its corrections."""
    return np.array([_number_or(np.nan, day) for day in field.elements()])


def _number_or(if_null: Any, field: Field) -> Any:
    return if_null if field.value is None else field.number("real")


def _settings(root: Field) -> Settings:
    field = root["settings"]
    reopen = field["reopen"]
    assumptions = _assumptions(field["assumptions"])
    # Before a prior on deaths could fade, it had its full weight or none.
    all_or_none = float("deaths_per_infection" in assumptions)
    noise = field["noise"].text()
    if noise not in KINDS_OF_NOISE:
        raise unknown("settings.noise", noise, KINDS_OF_NOISE)
    efficacy = field.get("efficacy", DEFAULT_EFFICACY)

    return Settings(
        population=field["population"].number("positive"),
        start=field["start"].day(),
        end=field["end"].day(),
        reopen=None if reopen.value is None else reopen.day(),
        knots=[knot.day() for knot in field["knots"].elements()],
        assumptions=assumptions,
        deaths_weight=field.get("deaths_weight", all_or_none).number("fraction"),
        r0_day=field.get("r0_day", 0).whole_number(),
        serosurveys=_serosurveys(field["serosurveys"]),
        bootstrap=field["bootstrap"].whole_number(),
        noise=noise,
        seed=root["seed"].whole_number(),
        efficacy=checked_efficacy(efficacy.number(), efficacy.key),
    )


def _assumptions(field: Field) -> dict[str, Range]:
    ranges = {}
    for name, ends in field.by_name().items():
        if name not in DEFAULT_PRIORS:
            raise unknown(f"key in {field.key}", name, DEFAULT_PRIORS)
        ranges[name] = ends.interval("positive")
    return ranges


def _serosurveys(field: Field) -> dict[date, float]:
    surveys = {}
    for written_day, share in field.by_name().items():
        day = Field(written_day, f"a key of {field.key}").day()
        surveys[day] = share.number("fraction")
    return surveys


def _solution(
    root: Field, inputs: Inputs, settings: Settings, population: float | None
) -> Solution:
    """The `population` is that of `Epidemic`."""
    stored = root["parameters"]
    _require_knots(stored, len(settings.knots))
    model = with_knots(len(settings.knots))
    kinds = {str(symbol): parameter.kind for symbol, parameter in model.parameters.items()}

    _require_known(stored, kinds)
    parameters = {name: stored[name].number(kind) for name, kind in kinds.items()}
    last_day = len(inputs.cases) - 1
    best = Epidemic(inputs.name, settings.start.isoformat(), last_day, parameters, population)

    columns = root["resamples"]["parameters"]
    _require_known(columns, kinds)
    refits = {name: column.numbers(kinds[name]) for name, column in columns.by_name().items()}
    consistency.require_equal_columns(refits)

    solution = Solution(best, refits)
    failed = root["resamples"]["failed"].whole_number()
    consistency.require_every_resample(settings, solution, failed)
    consistency.require_reopening(settings, solution)
    return solution


def _require_knots(parameters: Field, count: int) -> None:
    stored = {name for name in parameters.by_name() if name.startswith("k_")}
    unmatched = stored.symmetric_difference(knot_names(count))
    if unmatched:
        raise InputError(
            f"parameters.{min(unmatched)} is missing or spare, given the {count} settings.knots"
        )


def _require_known(parameters: Field, known: Mapping[str, str]) -> None:
    for name in parameters.by_name():
        if name not in known:
            raise unknown(f"key in {parameters.key}", name, known)


def _story(
    root: Field, inputs: Inputs, settings: Settings, solution: Solution
) -> dict[str, Estimate]:
    """The implied quantities as they were stored, or else worked out."""
    if "story" not in root:
        return solution.implied(inputs.totals, settings.r0_day)

    field = root["story"]
    implied = {}
    for name in IMPLIED:
        if name == "deaths_per_infection" and inputs.totals.deaths == 0:
            continue
        interval = None
        if solution.resample_count > 0:
            interval = field[f"{name}_interval"].interval()
        implied[name] = Estimate(field[name].number(), interval)
    return implied


def _scores(root: Field) -> Scores:
    return Scores(
        objective=root["objective"].number(),
        converged=root["converged"].flag(),
        daily_r_squared=_r_squared(root["r_squared"]),
        weekly_r_squared=_r_squared(root["r_squared_weekly"]),
    )


def _r_squared(field: Field) -> dict[str, float | None]:
    return {name: _number_or(None, field[name]) for name in SERIES}


def _shortcomings(root: Field) -> list[str]:
    reasons = root["shortcomings"].texts()
    if root["poor"].flag() != bool(reasons):
        raise InputError("poor must be true if there are shortcomings, and false if there are none")
    return reasons
