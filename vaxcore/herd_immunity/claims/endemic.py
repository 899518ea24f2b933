"""The identities and signs behind the chapter's proofs. Its ψ, d_S and d_ψ are e, y and U here."""

from functools import cache

import sympy as sp

from vaxcore.engine.claims import Claims, Finding, holds
from vaxcore.engine.proof import is_identity, is_positive
from vaxcore.engine.reproduction import disease_free_state, next_generation, residence_times
from vaxcore.herd_immunity import analysis
from vaxcore.herd_immunity import model as m

CLAIMS = Claims(__file__, "herd", "A proof of elimination")
HIGHEST_FATALITY = sp.Rational(3, 10)
_V, _X = next_generation(m.MODEL)[1], sp.Matrix(m.MODEL.infected)
_DYING = sp.Matrix([[0, m.delta_s, 0, m.delta_h]]) * residence_times(_V.subs(m.mu, 0))
# The proofs need only the identities of `_balances`, so these can stay plain symbols.
R_0, p_0, f, spare = sp.symbols("R_0 p_0 f spare", positive=True)
e, N_star = 1 - m.epsilon_v, m.Pi / m.mu
S_star, R_cv = N_star * (1 - m.epsilon_v * f), R_0 * (1 - m.epsilon_v * f)
d_u, d_v = (1 - f) * N_star - m.S_u, f * N_star - m.S_v
U, y = d_u + e * d_v, d_u + d_v


@cache
def _balances() -> bool:
    """How L and n change, and that f and R_cv are the model's."""
    L = (sp.Matrix([[0, m.beta_s, m.beta_a, m.beta_h]]) * residence_times(_V) * _X)[0]
    n = m.N - (_DYING * _X)[0] - _DYING[0] * (m.S_u + m.S_v) - (1 - _DYING[0]) * N_star
    gaps = [
        m.MODEL.derivative(L) - m.lamda * (analysis.R0 * (m.S_u + e * m.S_v) - m.N),
        m.MODEL.derivative(n) + m.mu * n,
        *(x.xreplace(disease_free_state(m.MODEL)).subs(f, analysis.COVERAGE) for x in (d_u, d_v)),
        R_cv.subs({R_0: analysis.R0, f: analysis.COVERAGE}) - analysis.R_VACCINATED,
    ]
    return all(is_identity(m.MODEL.expand(gap), 0) for gap in gaps)


def _slope(formula: sp.Expr) -> sp.Expr:
    """Of a formula in the susceptible people, with λ left as a symbol."""
    change = sp.Add(*(formula.diff(x) * m.MODEL.equations[x] for x in (m.S_u, m.S_v)))
    return change.subs(m.xi_v, analysis.RATE_FOR_COVERAGE.subs(analysis.f_v, f))


@cache
def _elimination() -> Finding:
    """`spare` stands for M + n. The proof holds at every efficacy, 1 included."""
    a, b, c = d_u / ((1 - f) * N_star), d_v / (f * N_star), R_0 * (1 - p_0 / R_cv)
    Q = spare + (1 - p_0) * N_star + p_0 * (m.S_u + m.S_v) - R_0 * (m.S_u + e * m.S_v)
    slack = (R_cv - p_0) * (1 - f / 4) - p_0
    first = N_star * (1 - R_cv) + spare + p_0 * U * (m.S_u + m.S_v) / S_star
    losses = [
        m.lamda * (first + c * (a * d_u + e * b * d_v)),
        c * m.omega_v * f * N_star * (a - b) ** 2,
        c * m.Pi * f * ((3 - f) * a - (2 - f) * b) ** 2 / 4,
        m.mu * y**2 * slack / S_star,
    ]
    added = c * (a * d_u + b * d_v) / 2 - p_0 * y**2 / (2 * S_star)
    proved = _balances() and is_identity(m.lamda * Q - _slope(added), sum(losses))
    # Two shares sweep 0 < p_0 < 0.3 and 1 − p_0 < R_cv < 1. Below that, L alone will do.
    fatality, gap = sp.symbols("fatality gap", positive=True)
    region = {R_0: (1 - gap * p_0) / (1 - m.epsilon_v * f)}
    for factor in (c, slack):
        swept = sp.cancel(factor.subs(region).subs(p_0, HIGHEST_FATALITY * fatality))
        proved &= is_positive(swept, [fatality, gap, f, m.epsilon_v])
    here, limit = float(m.MODEL.evaluate(_DYING[0])), float(HIGHEST_FATALITY)
    return holds(proved and here <= limit, "proved", limit=limit, fatality=here)


CLAIMS.add("elimination", "dies out if R_cv < 1")(_elimination)
CLAIMS.add("control", "controlled if R_cv < 1")(_elimination)
CLAIMS.section = "A proof of persistence"


@CLAIMS.add("persistence", "persists if R_cv > 1")
def _persistence() -> Finding:
    floor = m.mu * (1 - 1 / R_cv)
    proved = _balances() and is_identity(_slope(y), m.lamda * (S_star - U) - m.mu * y)
    proved &= is_identity(N_star * (1 - R_cv) + R_0 * S_star * floor / m.mu, 0)
    proved &= is_positive(sp.cancel(floor.subs(R_0, (1 + spare) / (1 - m.epsilon_v * f))))
    return holds(proved, "proved")
