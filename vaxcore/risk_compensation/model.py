"""Model (1) of Tang et al. (2022), with the values of its Table 1."""

from dataclasses import replace
from functools import cache

import numpy as np
import sympy as sp

from vaxcore.engine.errors import InputError, unknown
from vaxcore.engine.ever_infected import EverInfected
from vaxcore.engine.model import Flow, Model
from vaxcore.engine.parameters import ParameterTable

S, L, P, P_Q, I, A, D, R, N = sp.symbols("S L P P_Q I A D R N", positive=True)
V, L_v, P_v, I_v, A_v, W = sp.symbols("V L_v P_v I_v A_v W", positive=True)

_parameters = ParameterTable()
_declare = _parameters.add
# The paper varies the first five. The defaults are its moderate case.
beta = _declare("beta", 0.6, "transmission rate to the unvaccinated")
beta_v = _declare("beta_v", 2 * beta, "transmission rate to the vaccinated")
v = _declare("v", 0.5, "coverage", "fraction")
eta = _declare("eta", 0.6, "efficacy", "fraction")
q = _declare("q", 0.3, "quarantine fraction", "fraction")
theta_1 = _declare("theta_1", 0.0275, "relative infectiousness before symptoms")
theta = _declare("theta", 0.0275, "relative infectiousness without symptoms")
sigma = _declare("sigma", 1 / 3, "rate of becoming infectious", "positive")
sigma_v = _declare("sigma_v", 1 / 3, "rate of becoming infectious, vaccinated", "positive")
rho = _declare("rho", 1 / 2, "rate of leaving the presymptomatic stage", "positive")
xi = _declare("xi", 0.2964, "fraction of infections without symptoms", "fraction")
delta = _declare("delta", 0.1344, "diagnosis rate with symptoms")
delta_Q = _declare("delta_Q", 0.1237, "diagnosis rate in quarantine")
delta_A = _declare("delta_A", 0.1237, "diagnosis rate without symptoms")
delta_v = _declare("delta_v", 0.1344, "diagnosis rate with symptoms, vaccinated")
gamma = _declare("gamma", 0.1957, "recovery rate with symptoms")
gamma_v = _declare("gamma_v", 0.1957, "recovery rate with symptoms, vaccinated")
gamma_Av = _declare("gamma_Av", 0.139, "recovery rate without symptoms, vaccinated", "positive")
gamma_A = _declare("gamma_A", 0.139, "recovery rate without symptoms")
gamma_D = _declare("gamma_D", 0.2, "recovery rate after diagnosis")
alpha = _declare("alpha", 0.008, "death rate after diagnosis")
N_0 = _declare("N_0", 10_000, "population", "positive")
I_0 = _declare("I_0", 0.1, "symptomatic cases on day 0")

# The book shows the lines from here ...
FRACTIONS = [symbol for symbol, parameter in _parameters.items() if parameter.kind == "fraction"]
_compartments = dict.fromkeys([S, L, P, P_Q, I, A, V, L_v, P_v, I_v, A_v, D, R], sp.S.Zero)
_compartments |= {S: (1 - v) * N_0, V: (1 - eta) * v * N_0, I: I_0}
_POPULATIONS = {
    "whole": sum(_compartments) + eta * v * N_0,
    "printed": sum(_compartments),
    "fixed": N_0,
}

MODEL = Model(
    "Risk compensation",
    compartments=_compartments,
    infected=[L, P, P_Q, I, A, L_v, P_v, I_v, A_v, D],
    parameters=_parameters,
    flows=[
        Flow(S, L, beta * W * S / N, "infection"),
        Flow(L, P, sigma * L, "becoming infectious"),
        Flow(P, P_Q, q * rho * P, "quarantine"),
        Flow(P, I, (1 - xi) * (1 - q) * rho * P, "onset of symptoms"),
        Flow(P, A, xi * (1 - q) * rho * P, "onset without symptoms"),
        Flow(P_Q, D, delta_Q * P_Q, "diagnosis"),
        Flow(I, D, delta * I, "diagnosis"),
        Flow(A, D, delta_A * A, "diagnosis"),
        Flow(I, R, gamma * I, "recovery"),
        Flow(A, R, gamma_A * A, "recovery"),
        Flow(V, L_v, beta_v * W * V / N, "infection"),
        Flow(L_v, P_v, sigma_v * L_v, "becoming infectious"),
        Flow(P_v, I_v, (1 - xi) * rho * P_v, "onset of symptoms"),
        Flow(P_v, A_v, xi * rho * P_v, "onset without symptoms"),
        Flow(I_v, D, delta_v * I_v, "diagnosis"),
        Flow(I_v, R, gamma_v * I_v, "recovery"),
        Flow(A_v, R, gamma_Av * A_v, "recovery"),
        Flow(D, R, gamma_D * D, "recovery"),
        Flow(D, None, alpha * D, "death"),
    ],
    definitions={
        N: _POPULATIONS["whole"],
        W: I + I_v + theta * (A + A_v) + theta_1 * (P + P_v),
    },
)
# ... to here.

#: Infection is the only flow of S and V, so this is how far they have fallen since day 0.
EVER_INFECTED = EverInfected(_compartments[S] + _compartments[V] - S - V)


def with_population(population: str) -> Model:
    """Choose who counts in N.

    :param population: "whole", as in ``MODEL``; "printed", which leaves out the people whom the
        vaccine protects; or "fixed", which ignores deaths.
    :returns: the model with that N.
    """
    if not isinstance(population, str) or population not in _POPULATIONS:
        raise unknown("population", population, _POPULATIONS)
    return _with_population(population)


def one_group(vaccinated: bool) -> Model:
    """Reduce the model to one susceptible group, with N fixed.

    :param vaccinated: whether everybody is vaccinated, or nobody.
    :returns: the paper's system (5) or (2).
    """
    if np.ndim(vaccinated) > 0 or vaccinated not in (True, False):
        raise InputError(f"vaccinated must be True or False, not {vaccinated!r}")
    if vaccinated:
        return _without((S, L, P, P_Q, I, A), coverage=1, first_cases=I_v)
    return _without((V, L_v, P_v, I_v, A_v), coverage=0, first_cases=I)


# Each variant is made once, so that what is derived from it is derived once too.
@cache
def _with_population(population: str) -> Model:
    if population == "whole":
        return MODEL
    return replace(MODEL, definitions={**MODEL.definitions, N: _POPULATIONS[population]})


@cache
def _without(absent: tuple[sp.Symbol, ...], coverage: int, first_cases: sp.Symbol) -> Model:
    """The model with N fixed, and without some compartments that are empty at this coverage."""
    fixed = with_population("fixed")
    sizes = {x: size.subs(v, coverage) for x, size in _compartments.items() if x not in absent}
    sizes[first_cases] = I_0
    empty = dict.fromkeys(absent, 0)
    return replace(
        fixed,
        compartments=sizes,
        infected=[compartment for compartment in fixed.infected if compartment not in absent],
        flows=[flow for flow in fixed.flows if flow.source not in absent],
        definitions={name: formula.xreplace(empty) for name, formula in fixed.definitions.items()},
    )
