"""A record as the content of fit.json, in today's format."""

import math
from typing import Any

from vaxcore.engine.arrays import Array
from vaxcore.regional.estimates import flattened
from vaxcore.regional.record import Inputs, Record, Settings

FORMAT = 2
FILE_NAME = "fit.json"


def as_json(record: Record) -> dict[str, Any]:
    solution = record.solution
    return {
        "format": FORMAT,
        "vaxcore": record.release,
        "inputs": _inputs(record.inputs),
        "settings": _settings(record.settings),
        "objective": record.scores.objective,
        "converged": record.scores.converged,
        # All of them, so that the file means the same if a default ever changes.
        "parameters": dict(solution.best.parameters),
        "resamples": {
            "failed": record.failed_resamples,
            "parameters": {name: column.tolist() for name, column in solution.refits.items()},
        },
        "seed": record.settings.seed,
        "r_squared": dict(record.scores.daily_r_squared),
        "r_squared_weekly": dict(record.scores.weekly_r_squared),
        "story": flattened(record.implied),
        "poor": bool(record.shortcomings),
        "shortcomings": record.shortcomings,
    }


def _inputs(inputs: Inputs) -> dict[str, Any]:
    return {
        "name": inputs.name,
        "reading": inputs.reading,
        "warnings": inputs.warnings,
        "earlier": [inputs.earlier.cases, inputs.earlier.deaths],
        "cases": _with_nulls(inputs.cases),
        "deaths": _with_nulls(inputs.deaths),
    }


def _with_nulls(counts: Array) -> list[float | None]:
    """JSON has no NaN."""
    return [None if math.isnan(count) else count for count in counts.tolist()]


def _settings(settings: Settings) -> dict[str, Any]:
    return {
        "population": settings.population,
        "start": settings.start.isoformat(),
        "end": settings.end.isoformat(),
        "reopen": None if settings.reopen is None else settings.reopen.isoformat(),
        "knots": [day.isoformat() for day in settings.knots],
        "assumptions": {name: list(ends) for name, ends in settings.assumptions.items()},
        "deaths_weight": settings.deaths_weight,
        "r0_day": settings.r0_day,
        "serosurveys": {day.isoformat(): share for day, share in settings.serosurveys.items()},
        "bootstrap": settings.bootstrap,
        "noise": settings.noise,
        "efficacy": settings.efficacy,
    }
