"""The paper's equations, the formulas for its changing rates, and one entry of its Table 1."""

import numpy as np
import sympy as sp

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, equation, holds, identity, slip
from vaxcore.engine.proof import is_identity
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.countries import published_rows, published_table, published_values
from vaxcore.exit_strategies.stored import calibrated

CLAIMS = Claims(__file__, "exit", "The model")


@CLAIMS.add("equations", "eight differential equations")
def _equations() -> Finding:
    mixing = m.S * m.I / m.N
    # New infections by people without symptoms.
    silent = m.beta * m.c * m.theta * m.A * m.S / m.N
    # The derivatives of S, E, I, A, S_q, E_q, H and R.
    published = [
        -(m.beta * m.c + m.c * m.q * (1 - m.beta)) * mixing - silent + m.lamda * m.S_q - m.v * m.S,
        m.beta * m.c * (1 - m.q) * mixing + silent - m.sigma * m.E,
        m.sigma * m.rho * m.E - (m.delta_I + m.alpha + m.gamma_I) * m.I,
        m.sigma * (1 - m.rho) * m.E - m.gamma_A * m.A,
        (1 - m.beta) * m.c * m.q * mixing - m.lamda * m.S_q,
        m.beta * m.c * m.q * mixing - m.delta_q * m.E_q,
        m.delta_I * m.I + m.delta_q * m.E_q - (m.alpha + m.gamma_H) * m.H,
        m.gamma_I * m.I + m.gamma_A * m.A + m.gamma_H * m.H + m.v * m.S,
    ]
    derived = list(m.MODEL.equations.values())
    return identity(sp.Matrix(derived), sp.Matrix(published))


CLAIMS.notebook = "settings"
CLAIMS.section = "The formulas of the changing rates"
#: The rate of diagnosis as it stands in our copy of the text.
_GARBLED = 1 / (sp.exp(-m.r_delta * m.t) / (m.delta_I0 - m.delta_Ib) + m.delta_Ib)


@CLAIMS.add("diagnosis", sp.Eq(m.delta_I, _GARBLED, evaluate=False))
def _diagnosis_speeds_up() -> Finding:
    """Our reading of the formula must run from the initial rate to the final one."""
    rate = m.MODEL.definitions[m.delta_I]
    at_start = rate.subs(m.t, 0)
    in_the_end = rate.subs(sp.exp(-m.r_delta * m.t), 0)
    return holds(is_identity(at_start, m.delta_I0) and is_identity(in_the_end, m.delta_Ib))


@CLAIMS.add(
    "contacts-at-start",
    equation("c_Tv", m.approach(m.c_0, m.c_b, m.r_c1, m.T_v)),
    correction="c(T_v), with the rise towards c_m if T_v is after the reopening",
)
def _contacts_at_start() -> Finding:
    """The published formula ignores the reopening. Table 2's a_1 shows whether the authors did."""
    campaign = published_table(2).query("country == 'US' and T_v == 142").iloc[0]
    in_table = campaign["a_1"]
    values = published_values("US")
    values["T_c"] = campaign["T_v"]
    reopened = m.MODEL.evaluate(m.a_1, **values)
    values["T_s"] = m.NEVER
    by_formula = m.MODEL.evaluate(m.a_1, **values)

    as_published = abs(by_formula / in_table - 1) <= ROUGHLY
    as_mended = abs(reopened / in_table - 1) <= ROUGHLY
    return slip(
        as_published, as_mended, by_formula=by_formula, reopened=reopened, in_table=in_table
    )


CLAIMS.section = "What the paper leaves unsaid"


@CLAIMS.add("uk-population", 6604022.0, correction="about 66,040,220")
def _uk_population() -> Finding:
    """Table 3's peaks without a vaccine show which population the authors used."""
    published = published_rows("UK").loc["S_0", "mean"]
    populations = [published, 10 * published]
    errors = []
    for cell in published_table(3).query("country == 'UK' and v == 0").itertuples():
        peaks = calibrated("UK").project(cell.strategy, S_0=populations).peak
        errors.append(np.abs(peaks / cell.peak - 1))
    error, mended_error = np.max(errors, axis=0)
    return slip(error <= ROUGHLY, mended_error <= ROUGHLY, error=error, mended=mended_error)
