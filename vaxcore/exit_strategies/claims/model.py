import numpy as np
import sympy as sp

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, equation, holds, identity, slip
from vaxcore.engine.proof import is_identity
from vaxcore.exit_strategies import model as m
from vaxcore.exit_strategies.countries import printed_rows, published_table
from vaxcore.exit_strategies.stored import calibrated

CLAIMS = Claims(__file__, "exit", "The model")


@CLAIMS.add("equations", "eight differential equations")
def _equations() -> Finding:
    mixing, silent = m.S * m.I / m.N, m.beta * m.c * m.theta * m.A * m.S / m.N
    printed = [
        -(m.beta * m.c + m.c * m.q * (1 - m.beta)) * mixing - silent + m.lamda * m.S_q - m.v * m.S,
        m.beta * m.c * (1 - m.q) * mixing + silent - m.sigma * m.E,
        m.sigma * m.rho * m.E - (m.delta_I + m.alpha + m.gamma_I) * m.I,
        m.sigma * (1 - m.rho) * m.E - m.gamma_A * m.A,
        (1 - m.beta) * m.c * m.q * mixing - m.lamda * m.S_q,
        m.beta * m.c * m.q * mixing - m.delta_q * m.E_q,
        m.delta_I * m.I + m.delta_q * m.E_q - (m.alpha + m.gamma_H) * m.H,
        m.gamma_I * m.I + m.gamma_A * m.A + m.gamma_H * m.H + m.v * m.S,
    ]
    return identity(sp.Matrix(list(m.MODEL.equations.values())), sp.Matrix(printed))


CLAIMS.section = "Rates that change"
_GARBLED = 1 / (sp.exp(-m.r_delta * m.t) / (m.delta_I0 - m.delta_Ib) + m.delta_Ib)


@CLAIMS.add("diagnosis", sp.Eq(m.delta_I, _GARBLED, evaluate=False), inferred=True)
def _diagnosis() -> Finding:
    return holds(is_identity(_GARBLED.subs(m.t, 0), m.delta_I0))


@CLAIMS.add(
    "contacts-at-start",
    equation("c_Tv", m.approach(m.c_0, m.c_b, m.r_c1, m.T_v)),
    correction="c(T_v), with the rise towards c_m if T_v is after the reopening",
)
def _contacts_at_start() -> Finding:
    row = published_table(2).query("country == 'US' and T_v == 142").iloc[0]
    values = {**calibrated("US", "printed").parameters, "T_c": row["T_v"]}
    steps = m.MODEL.evaluate(m.a_1, **values | {"T_s": [m.NEVER, values["T_s"]]})
    as_printed, mended = abs(steps / row["a_1"] - 1) <= ROUGHLY
    return slip(as_printed, mended, by_formula=steps[0], reopened=steps[1], in_table=row["a_1"])


CLAIMS.section = "What the paper leaves unsaid"


@CLAIMS.add("uk-population", 6604022.0, correction="about 66,040,220")
def _uk_population() -> Finding:
    published = published_table(3).query("country == 'UK' and v == 0")
    sizes = printed_rows("UK").loc["S_0", "mean"] * np.array([1, 10])
    ratios = [
        calibrated("UK").project(cell.strategy, S_0=sizes).peak / cell.peak
        for cell in published.itertuples()
    ]
    error, mended = np.abs(np.array(ratios) - 1).max(axis=0)
    return slip(error <= ROUGHLY, mended <= ROUGHLY, error=error, mended=mended)
