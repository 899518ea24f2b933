"""The calibrations that ship with the package."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from vaxcore.engine.errors import unknown
from vaxcore.engine.noise import NOISES
from vaxcore.exit_strategies.countries import country, printed_values
from vaxcore.exit_strategies.epidemic import Epidemic
from vaxcore.exit_strategies.model import MODEL

FOLDER = Path(__file__).parent / "results"
#: The sets that know nothing of Tables 2 and 3.
PARAMETER_SETS = ("printed", "recovered", "free")
ALL_SETS = (*PARAMETER_SETS, "reconstructed")


@cache
def result(name: str) -> Any:
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def result_table(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv")


def with_parameters(name: str, parameters: dict[str, Any]) -> Epidemic:
    return Epidemic(
        name, country(name).start, country(name).last_day, printed_values(name) | parameters
    )


def stored_fit(name: str, variant: str) -> Epidemic:
    """Any stored fit of a country, such as "recovered, artefacts kept", or the "printed" values."""
    fits = {"printed": {"parameters": {}}} | result("fits")[name]
    if variant not in fits:
        raise unknown("parameter set", variant, fits)
    return with_parameters(name, fits[variant]["parameters"])


def calibrated(name: str, parameter_set: str = "recovered") -> Epidemic:
    """One of the six countries with one of four sets of parameters.

    "printed" is Table 1. "recovered" fits the counts inside Table 1's rounding, "reconstructed"
    fits the cases, Table 3's peaks and Table 2's a_1 there, and "free" has wide bounds.
    """
    country(name)
    if parameter_set not in ALL_SETS:
        raise unknown("parameter set", parameter_set, ALL_SETS)
    return stored_fit(name, parameter_set)


def resampled(name: str, noise: str = "poisson") -> Epidemic:
    """One of the six countries with the converged refits of a "poisson" or "matched" bootstrap."""
    country(name)
    if noise not in NOISES:
        raise unknown("noise", noise, NOISES)
    refits = result_table(f"bootstrap-{noise}").query("country == @name and converged")
    columns = refits.filter([str(x) for x in MODEL.parameters]).dropna(axis="columns")
    return with_parameters(name, {key: column.to_numpy(float) for key, column in columns.items()})
