"""What a fit implies beyond its curves: how many were infected, and how fast it would spread."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from vaxcore.engine.arrays import Array
from vaxcore.engine.cube import Range
from vaxcore.engine.formulas import compute
from vaxcore.engine.kernel import simulate_many
from vaxcore.engine.memo import once_per_model
from vaxcore.engine.model import Model
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.epidemic import CURVES, Epidemic
from vaxcore.exit_strategies.knots import model_for


@dataclass(frozen=True)
class Quantity:
    """How an implied quantity is reported and judged."""

    wording: str
    #: The format of its value.
    style: str
    #: What is plausible, unless a user's prior says otherwise.
    plausible: Range

    @property
    def is_share(self) -> bool:
        return self.style.endswith("%")


IMPLIED = {
    "share_infected": Quantity("share ever infected", ".1%", (0, 0.5)),
    "infections_per_case": Quantity("infections per reported case", ".1f", (0.9, 200)),
    "deaths_per_infection": Quantity("deaths per infection", ".2%", (0, 0.05)),
    "r0": Quantity("R without restrictions", ".1f", (1, 8)),
}
#: Deaths lag infections, so they are divided by the infections of this many days earlier.
DAYS_TO_DEATH = 21
#: Those who have never been infected, in quarantine or not.
UNINFECTED = m.S + m.S_q


def per_contact(values: Mapping[str, Any], **rates: Any) -> Array:
    """R for one contact a day, with everyone susceptible.

    By default nobody is traced, and diagnosis and death have their rates of the first day.
    `rates` gives other values for `q`, `delta_I` or `alpha`.
    """
    defaults = {"c": 1.0, "q": 0.0, "delta_I": values["delta_I0"], "alpha": values["alpha_1"]}
    R = compute(CURVES["R_all_susceptible"], {**values, **defaults, **rates})
    return np.asarray(R)


def per_contact_after_exit(values: Mapping[str, Any], day: float) -> Array:
    """R for one contact a day, with everyone susceptible, if tracing stopped on this day.

    No exit undoes faster diagnosis, so diagnosis keeps the rate that it has reached.
    """
    formula = _per_contact_without_tracing(model_for(values))
    R = compute(formula, {**values, "t": np.asarray(day)})
    return np.asarray(R)


@once_per_model
def _per_contact_without_tracing(model: Model) -> sp.Expr:
    """The formula of `per_contact_after_exit`, in the parameters and the time."""
    R = CURVES["R_all_susceptible"].subs({m.c: 1, m.q: 0})
    return model.expand(R)


def implied(
    values: Mapping[str, Any], uninfected: Array, cases: float, deaths: float, R_per_contact: Array
) -> dict[str, Any]:
    """The quantities of IMPLIED at the end of a run. Deaths per infection need some deaths.

    :param values: every parameter of the run.
    :param uninfected: the people never infected, with the days on the first axis.
    :param cases: all that had been reported by the last day.
    :param deaths: likewise.
    :param R_per_contact: from `per_contact_after_exit`, on the day that "r0" refers to.
    """
    population = sum(values[size.name] for size in m.MODEL.compartments.values())
    last_day = len(uninfected) - 1
    infections = population - uninfected[last_day]

    quantities = {
        "share_infected": infections / population,
        "infections_per_case": infections / cases,
    }
    if np.any(deaths):
        earlier_day = max(last_day - DAYS_TO_DEATH, 0)
        earlier_infections = population - uninfected[earlier_day]
        quantities["deaths_per_infection"] = deaths / earlier_infections
    quantities["r0"] = values["c_0"] * R_per_contact
    return quantities


def implied_by(epidemic: Epidemic, cases: float, deaths: float, r0_day: int = 0) -> dict[str, Any]:
    """What is `implied` by an epidemic that had reported so many cases and deaths by its end."""
    days = range(epidemic.last_day + 1)
    [uninfected] = simulate_many(epidemic.model, days, [UNINFECTED], **epidemic.parameters)
    values = epidemic.model.values(**epidemic.parameters)
    days_first = np.moveaxis(uninfected, -1, 0)
    return implied(values, days_first, cases, deaths, per_contact_after_exit(values, r0_day))
