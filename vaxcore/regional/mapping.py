"""From the quantities that a search varies to the parameters of the model.

The data or a prior settle these quantities one by one: R at each knot, the share of infections
that is reported, and so on. The parameters themselves are settled only in combination.

The quantities are those of `priors.WEAK_PRIORS`, and these:

    r0              R without restrictions, after an exit on the last day
    reported odds   reported infections to unreported ones, once reporting has improved
    alpha_2         the final death rate
    first cases     the cases a day on the first day

If contacts follow knots, there are also:

    k_0, k_1, ...   R at each knot, with everyone susceptible

If contacts have the paper's shape, there are instead:

    c_b, r_c1       contacts after their fall, as a share of c_0, and the rate of that fall
    c_m, r_c2       the share of the fall that a reopening undoes, and the rate of that rise

So k_i, c_b and c_m differ from the parameters whose names they bear, and which they decide.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from vaxcore.engine.arrays import Array, Values
from vaxcore.engine.formulas import compute
from vaxcore.engine.model import Model
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.knots import knot_names, with_knots
from vaxcore.regional.implied import per_contact, per_contact_after_exit

#: The knots are evenly spaced, and about this many days apart.
KNOT_DAYS = 21
#: Contacts in the last days have not yet shown in the cases, so the last knot comes before them.
UNSEEN_DAYS = 10
#: Per day. The first day's compartments are those of an epidemic that grows no faster than this.
FASTEST_GROWTH = 0.3

#: Per day. It caps what the tails of the priors can give for the early death rate.
_MOST_DEATH_RATE = 0.5
#: A trial point may ask for more infected people on the first day than there are people. They are
#: scaled down to this share of the population.
_MOST_INFECTED_AT_FIRST = 0.99

#: Tracing and diagnosis as formulas in time, while they improve and before any exit.
_TRACING = m.MODEL.expand(m.q).subs(m.T_q, sp.oo)
_DIAGNOSIS = m.MODEL.expand(m.delta_I)
_TRACING_AND_DIAGNOSIS = sp.ImmutableMatrix([_TRACING, _DIAGNOSIS])


@dataclass(frozen=True, eq=False)
class Mapped:
    #: The fitted parameters. The rest stay `Parameterisation.fixed`.
    parameters: dict[str, Array]
    #: R for one contact a day, after an exit on the last day. It is kept since it is slow to
    #: compute, and the prior on "r0" needs it again.
    R_per_contact: Array


@dataclass(frozen=True)
class Parameterisation:
    """The mapping for one region. Quantities and parameters are arrays, with one entry a set."""

    days: int
    population: float
    #: The day of the paper's one rise in contacts, or NEVER. With None they follow knots.
    reopening: float | None
    #: The cases reported before the first day.
    earlier_cases: float
    #: The growth rate of cases in the first weeks.
    first_growth: float
    has_deaths: bool

    @property
    def has_knots(self) -> bool:
        """Whether contacts follow knots, and not the paper's shape."""
        return self.reopening is None

    @cached_property
    def knots(self) -> Array:
        """The days of the knots."""
        if not self.has_knots:
            return np.empty(0)
        last_knot = self.days - 1 - UNSEEN_DAYS
        intervals = round(last_knot / KNOT_DAYS)
        return np.linspace(0, last_knot, intervals + 1)

    @cached_property
    def knot_names(self) -> list[str]:
        return knot_names(len(self.knots))

    @property
    def model(self) -> Model:
        return with_knots(len(self.knots))

    @cached_property
    def fixed(self) -> dict[str, Any]:
        """Every parameter before the fit: the paper's US values, but for the shape of contacts."""
        if self.reopening is None:
            # The knots take the place of the paper's fall and rise.
            spacing = self.knots[1]
            return self.model.values(
                T_s=m.NEVER, T_alpha=m.NEVER, S_q0=0, tau_k=spacing, r_c1=0, r_c2=0
            )
        return self.model.values(T_s=self.reopening, T_alpha=self.reopening, S_q0=0)

    def mapped(self, quantities: Mapping[str, Array]) -> Mapped:
        """The parameters that give these quantities."""
        odds = quantities["reported odds"]
        reported = odds / (1 + odds)

        # A quantity that bears a parameter's name is that parameter, unless replaced below.
        fitted = {name: value for name, value in quantities.items() if name in self.fixed}
        fitted |= self._reporting(quantities, reported)
        fitted |= self._death_rates(quantities)

        # The contacts and the first day depend on the rates above.
        values = self.fixed | fitted
        R_per_contact = per_contact_after_exit(values, day=self.days - 1)
        c_0 = quantities["r0"] / R_per_contact
        if self.has_knots:
            fitted |= self._contacts_at_knots(quantities, values, c_0)
        else:
            fitted |= self._fall_and_rise(quantities, c_0)
        fitted |= self._first_day(quantities, values, reported)
        return Mapped(fitted, R_per_contact)

    def _reporting(self, quantities: Mapping[str, Array], reported: Array) -> dict[str, Array]:
        """The rates of tracing, diagnosis and recovery at which this share is `reported`.

        An infection is reported if it is traced, or else if it has symptoms and is diagnosed:

            reported = traced + (1 − traced) × rho × diagnosed
        """
        traced_odds = quantities["traced odds"]
        traced = reported * traced_odds / (1 + traced_odds)
        # Whoever is reported counts as ill; of the others, the paper's share does.
        rho = reported + (1 - reported) * self.fixed["rho"]
        diagnosed = (reported - traced) / ((1 - traced) * rho)

        # Diagnosis and recovery share out the one rate at which people leave I.
        leaving_rate = quantities["leaving rate"]
        diagnosis_rate = leaving_rate * diagnosed
        early_reporting = quantities["early reporting"]
        return {
            "rho": rho,
            "gamma_A": leaving_rate,
            "gamma_I": leaving_rate - diagnosis_rate,
            "q_0": traced * early_reporting,
            "q_b": traced,
            "r_q": quantities["r_delta"],
            "delta_I0": diagnosis_rate * early_reporting,
            "delta_Ib": diagnosis_rate,
        }

    def _death_rates(self, quantities: Mapping[str, Array]) -> dict[str, Array]:
        """The death rate at first and in the end."""
        if self.has_deaths:
            final = quantities["alpha_2"]
        else:
            final = np.zeros_like(quantities["alpha_2"])
        # While fewer infections are reported, more of the reported ones are fatal.
        early = final * quantities["early deaths"] / quantities["early reporting"]

        rates = {"alpha_1": np.minimum(early, _MOST_DEATH_RATE), "alpha_2": final}
        if self.has_knots:
            # With no reopening to date a jump, the death rate drifts as reporting improves.
            rates["r_alpha"] = quantities["r_delta"]
        return rates

    def _contacts_at_knots(
        self, quantities: Mapping[str, Array], values: Values, c_0: Array
    ) -> dict[str, Array]:
        """R is proportional to contacts, so a knot's share of c_0 is its R over the R at c_0."""
        # Each of these has one row a knot, and one column a set.
        rates = compute(_TRACING_AND_DIAGNOSIS, {**values, "t": self.knots[:, None]})
        q = rates[..., 0, 0]
        delta_I = rates[..., 1, 0]
        R_at_c_0 = c_0 * per_contact(values, q=q, delta_I=delta_I)
        R = np.array([quantities[knot] for knot in self.knot_names])

        shares_of_c_0 = dict(zip(self.knot_names, R / R_at_c_0, strict=True))
        return {"c_0": c_0, "c_b": c_0, "c_m": c_0} | shares_of_c_0

    def _fall_and_rise(self, quantities: Mapping[str, Array], c_0: Array) -> dict[str, Array]:
        """The paper's three levels of contacts, with c_b ≤ c_m ≤ c_0."""
        after_fall = quantities["c_b"]
        if self.reopening == m.NEVER:
            after_rise = after_fall
        else:
            after_rise = after_fall + (1 - after_fall) * quantities["c_m"]
        return {"c_0": c_0, "c_b": c_0 * after_fall, "c_m": c_0 * after_rise}

    def _first_day(
        self, quantities: Mapping[str, Array], values: Values, reported: Array
    ) -> dict[str, Array]:
        """Every compartment on the first day, such that they add up to the population."""
        growth = np.clip(self.first_growth, 0, FASTEST_GROWTH)
        sizes: dict[str, Any] = _growing_epidemic(quantities, values, growth)
        earlier_infections = self.earlier_cases / reported
        recovered = earlier_infections - sizes["H_0"] - sizes["A_0"]
        sizes["R_0"] = np.maximum(recovered, 0)

        most_infected = _MOST_INFECTED_AT_FIRST * self.population
        scale = np.minimum(1, most_infected / sum(sizes.values()))
        sizes = {name: size * scale for name, size in sizes.items()}
        sizes["S_0"] = self.population - sum(sizes.values())
        return sizes


def _growing_epidemic(
    quantities: Mapping[str, Array], values: Values, growth: float
) -> dict[str, Array]:
    """The infected compartments of an epidemic that has been growing steadily to its first cases.

    A compartment X that grows exponentially has X' = growth × X = inflow − outflow rate × X, so

        X = inflow / (outflow rate + growth).

    Deaths are left out of the outflows.
    """
    sigma = values["sigma"]
    rho = values["rho"]
    q = values["q_0"]
    delta_I = values["delta_I0"]
    delta_q = values["delta_q"]

    # The sizes, and the cases a day, if there were one infection a day.
    E = (1 - q) / (sigma + growth)
    I = sigma * rho * E / (delta_I + values["gamma_I"] + growth)
    A = sigma * (1 - rho) * E / (values["gamma_A"] + growth)
    E_q = q / (delta_q + growth)
    cases = delta_I * I + delta_q * E_q

    first_cases = quantities["first cases"]
    incidence = first_cases / cases
    patients = quantities["first patients"] * first_cases / (values["gamma_H"] + growth)
    return {
        "E_0": incidence * E,
        "I_0": incidence * I,
        "A_0": incidence * A,
        "E_q0": incidence * E_q,
        "H_0": patients,
    }
