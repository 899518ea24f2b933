"""The model of the teaching note "COVID-19 Vaccination Model", with the values of its Table 3."""

import sympy as sp

from vaxcore.engine.model import Flow, Model
from vaxcore.engine.parameters import ParameterTable

S_u, S_v, E, I_s, I_a, I_h, R, N = sp.symbols("S_u S_v E I_s I_a I_h R N", positive=True)
lamda = sp.Symbol("lamda", positive=True)

_parameters = ParameterTable()
_declare = _parameters.add
Pi = _declare("Pi", 1.2e4, "births and immigrants a day", "positive")
mu = _declare("mu", 1 / (79 * 365), "natural death rate", "positive")
xi_v = _declare("xi_v", 0, "vaccination rate")
epsilon_v = _declare("epsilon_v", 0.95, "efficacy", "fraction")
omega_v = _declare("omega_v", 0, "waning rate")
beta_s = _declare("beta_s", 0.224334, "transmission rate with symptoms")
beta_a = _declare("beta_a", 1.5 * beta_s, "transmission rate without symptoms")
beta_h = _declare("beta_h", 0.5 * beta_s, "transmission rate in hospital or isolation")
sigma = _declare("sigma", 1 / 12, "rate of becoming infectious")
r = _declare("r", 0.8, "fraction of infections without symptoms", "fraction")
phi_s = _declare("phi_s", 1 / 6, "rate of admission or isolation")
gamma_s = _declare("gamma_s", 1 / 10, "recovery rate with symptoms")
gamma_a = _declare("gamma_a", 1 / 5, "recovery rate without symptoms")
gamma_h = _declare("gamma_h", 1 / 8, "recovery rate in hospital")
delta_h = _declare("delta_h", 0.009505, "death rate in hospital")
delta_s = _declare("delta_s", delta_h, "death rate with symptoms (not in the note)")
f_0 = _declare("f_0", 0, "fraction vaccinated on day 0 (not in the note)", "fraction")
E_0 = _declare("E_0", 1000, "exposed on day 0 (not in the note)")

# The book shows the lines from here ...
_compartments = {
    S_u: (1 - f_0) * Pi / mu,
    S_v: f_0 * Pi / mu,
    E: E_0,
    **dict.fromkeys([I_s, I_a, I_h, R], 0),
}

MODEL = Model(
    "Herd immunity",
    compartments=_compartments,
    infected=[E, I_s, I_a, I_h],
    parameters=_parameters,
    flows=[
        Flow(None, S_u, Pi, "birth"),
        Flow(S_u, S_v, xi_v * S_u, "vaccination"),
        Flow(S_v, S_u, omega_v * S_v, "waning"),
        Flow(S_u, E, lamda * S_u, "infection"),
        Flow(S_v, E, (1 - epsilon_v) * lamda * S_v, "breakthrough infection"),
        Flow(E, I_s, (1 - r) * sigma * E, "onset of symptoms"),
        Flow(E, I_a, r * sigma * E, "onset without symptoms"),
        Flow(I_s, I_h, phi_s * I_s, "admission"),
        Flow(I_s, R, gamma_s * I_s, "recovery"),
        Flow(I_a, R, gamma_a * I_a, "recovery"),
        Flow(I_h, R, gamma_h * I_h, "recovery"),
        Flow(I_s, None, delta_s * I_s, "death from disease"),
        Flow(I_h, None, delta_h * I_h, "death from disease"),
        *(Flow(x, None, mu * x, "natural death") for x in _compartments),
    ],
    definitions={N: sum(_compartments), lamda: (beta_s * I_s + beta_a * I_a + beta_h * I_h) / N},
)
# ... to here.
