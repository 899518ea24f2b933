"""Models (1) and (2) of Tang et al. (2020) as one declaration. Model (1) is v(t) = 0.

Every scenario is a choice of dates: an event that does not happen is dated NEVER.
"""

from functools import cache

import sympy as sp

from vaxcore.engine.effective import on_the_day
from vaxcore.engine.model import Flow, Model, t
from vaxcore.engine.parameters import ParameterTable
from vaxcore.engine.reproduction import spectral_radius

NEVER = 1e6

# People: susceptible, exposed, infectious with and without symptoms, in quarantine (uninfected
# and exposed), diagnosed, and recovered or vaccinated.
S, E, I, A, S_q, E_q, H, R = sp.symbols("S E I A S_q E_q H R", positive=True)
# What changes with time: the population, contacts a day, the share of contacts quarantined,
# and the rates of diagnosis, death and vaccination.
N, c, q, delta_I, alpha, v = sp.symbols("N c q delta_I alpha v", positive=True)
# Reported cases, reported deaths and all infections a day, and two running totals.
cases, deaths, infections, vaccinated, dead = sp.symbols("cases deaths infections vaccinated dead")

_parameters = ParameterTable()
_declare = _parameters.add
# The estimated defaults are Table 1's for the US, as published.
c_0 = _declare("c_0", 14.6, "contacts a day at the start", "positive")
c_b = _declare("c_b", 4.81, "contacts a day under full restrictions", "positive")
r_c1 = _declare("r_c1", 0.05, "rate at which contacts fall")
r_c2 = _declare("r_c2", 1.59, "rate at which contacts rise after reopening")
c_m = _declare("c_m", 11.33, "contacts a day after reopening", "positive")
beta = _declare("beta", 0.08, "chance of transmission per contact", "fraction")
q_0 = _declare("q_0", 0.003, "fraction of contacts quarantined at the start", "fraction")
q_b = _declare("q_b", 0.49, "fraction of contacts quarantined in the end", "fraction")
r_q = _declare("r_q", 0.12, "rate at which tracing improves")
delta_I0 = _declare("delta_I0", 0.01, "diagnosis rate at the start", "positive")
delta_Ib = _declare("delta_Ib", 0.35, "diagnosis rate in the end", "positive")
r_delta = _declare("r_delta", 0.03, "rate at which diagnosis speeds up")
delta_q = _declare("delta_q", 0.18, "diagnosis rate in quarantine")
rho = _declare("rho", 0.6, "fraction of infections with symptoms", "fraction")
gamma_A = _declare("gamma_A", 0.05, "recovery rate without symptoms", "positive")
gamma_I = _declare("gamma_I", 0.12, "recovery rate with symptoms")
gamma_H = _declare("gamma_H", 0.15, "recovery rate after diagnosis")
alpha_1 = _declare("alpha_1", 0.01, "death rate at first")
alpha_2 = _declare("alpha_2", 0.003, "death rate from T_alpha on")
theta = _declare("theta", 0.0232, "relative infectiousness without symptoms", "fraction")
lamda = _declare("lamda", 1 / 14, "rate of release from quarantine")
sigma = _declare("sigma", 1 / 5.2, "rate of becoming infectious", "positive")
_initial = {
    S: _declare("S_0", 328_802_000, "S on day 0"),
    E: _declare("E_0", 6175, "E on day 0"),
    I: _declare("I_0", 7580, "I on day 0"),
    A: _declare("A_0", 1563, "A on day 0"),
    S_q: _declare("S_q0", 4996, "S_q on day 0"),
    E_q: _declare("E_q0", 2687, "E_q on day 0"),
    H: _declare("H_0", 165, "H on day 0"),
    R: _declare("R_0", 7, "R on day 0"),
}
T_s = _declare("T_s", 87, "day of reopening")
T_alpha = _declare("T_alpha", 87, "day on which the death rate changes")
T_c = _declare("T_c", NEVER, "day on which contacts start back to c_0")
tau_c = _declare("tau_c", 0, "days in each stage of that return; 0 is sudden")
T_q = _declare("T_q", NEVER, "day on which tracing is cut to q_x")
q_x = _declare("q_x", 0, "fraction of contacts quarantined from T_q on", "fraction")
T_v = _declare("T_v", NEVER, "day on which vaccination starts")
tau = _declare("tau", 7, "days in each of the three stages of vaccination")
v_1 = _declare("v_1", 0, "vaccination rate in stage 1")
v_2 = _declare("v_2", 0, "vaccination rate in stage 2")
v_3 = _declare("v_3", 0, "vaccination rate in stage 3")

# In the declaration below, c_r is the contacts under restrictions, c_x is their value on the day
# of the exit, and a_1 is the factor of each of the three steps from c_x back to c_0.


# The book shows the lines from here ...
def approach(start: sp.Expr, limit: sp.Expr, rate: sp.Expr, time: sp.Expr) -> sp.Expr:
    return (start - limit) * sp.exp(-rate * time) + limit


def _restricted_contacts(time: sp.Expr) -> sp.Expr:
    at_reopening = approach(c_0, c_b, r_c1, T_s)
    return sp.Piecewise(
        (approach(c_0, c_b, r_c1, time), time < T_s),
        (approach(at_reopening, c_m, r_c2, time - T_s), True),
    )


c_r, c_x, a_1 = sp.symbols("c_r c_x a_1", positive=True)
_traced = c * q * S * I / N

MODEL = Model(
    "Exit strategies",
    compartments=_initial,
    infected=[E, I, A, E_q, H],
    parameters=_parameters,
    flows=[
        Flow(S, E, beta * c * S * ((1 - q) * I + theta * A) / N, "untraced infection"),
        Flow(S, E_q, beta * _traced, "traced infection"),
        Flow(S, S_q, (1 - beta) * _traced, "quarantine of the uninfected"),
        Flow(S_q, S, lamda * S_q, "release"),
        Flow(E, I, sigma * rho * E, "onset of symptoms"),
        Flow(E, A, sigma * (1 - rho) * E, "onset without symptoms"),
        Flow(I, H, delta_I * I, "diagnosis"),
        Flow(E_q, H, delta_q * E_q, "diagnosis in quarantine"),
        Flow(I, R, gamma_I * I, "recovery"),
        Flow(A, R, gamma_A * A, "recovery"),
        Flow(H, R, gamma_H * H, "recovery"),
        Flow(I, None, alpha * I, "undiagnosed death"),
        Flow(H, None, alpha * H, "reported death"),
        Flow(S, R, v * S, "vaccination"),
    ],
    definitions={
        N: sum(_initial),
        c_r: _restricted_contacts(t),
        c_x: _restricted_contacts(T_c),
        a_1: (c_0 / c_x) ** sp.Rational(1, 3),
        c: sp.Piecewise(
            (c_r, t < T_c),
            (a_1 * c_x, t < T_c + tau_c),
            (a_1**2 * c_x, t < T_c + 2 * tau_c),
            (c_0, True),
        ),
        q: sp.Piecewise((approach(q_0, q_b, r_q, t), t < T_q), (q_x, True)),
        delta_I: 1 / approach(1 / delta_I0, 1 / delta_Ib, r_delta, t),
        alpha: sp.Piecewise((alpha_1, t < T_alpha), (alpha_2, True)),
        v: sp.Piecewise(
            (0, t < T_v),
            (v_1, t < T_v + tau),
            (v_2, t < T_v + 2 * tau),
            (v_3, t < T_v + 3 * tau),
            (0, True),
        ),
        cases: delta_I * I + delta_q * E_q,
        deaths: alpha * H,
        infections: beta * c * S * (I + theta * A) / N,
    },
    totals={vaccinated: v * S, dead: alpha * (I + H)},
)
# ... to here.

#: The people vaccinated so far, as a share of those susceptible on day 0.
COVERAGE = vaccinated / _initial[S]


def declaration() -> Model:
    """Return the model. A fit sends its workers this function, so that each uses its own copy.

    :returns: ``MODEL``.
    """
    return MODEL


@cache
def effective_reproduction_number() -> sp.Expr:
    """Derive R_t: the reproduction number with S, N and every rate frozen at today's value.

    :returns: a formula in S, the shorthands and the parameters.
    """
    return spectral_radius(*on_the_day(MODEL))
