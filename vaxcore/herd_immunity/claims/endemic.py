import sympy as sp

from vaxcore.engine.claims import Claims, Finding, holds
from vaxcore.engine.proof import is_identity
from vaxcore.engine.reproduction import disease_free_state, next_generation, residence_times
from vaxcore.herd_immunity import analysis
from vaxcore.herd_immunity import model as m

CLAIMS = Claims("herd", "A proof of elimination")


def _lyapunov(efficacy: sp.Expr) -> Finding:
    """The three identities on which the chapter's proof rests."""
    V, X = next_generation(m.MODEL)[1], sp.Matrix(m.MODEL.infected)
    infectiousness = sp.Matrix([[0, m.beta_s, m.beta_a, m.beta_h]])
    dying = sp.Matrix([[0, m.delta_s, 0, m.delta_h]]) * residence_times(V.subs(m.mu, 0))
    L = (infectiousness * residence_times(V) * X)[0]
    G = m.N - (dying * X)[0] - dying[0] * (m.S_u + m.S_v)
    exposed = m.S_u + (1 - m.epsilon_v) * m.S_v
    at_rest = exposed.xreplace(disease_free_state(m.MODEL)) * m.mu / m.Pi
    gaps = [
        m.MODEL.derivative(L) - m.lamda * (analysis.R0 * exposed - m.N),
        m.MODEL.derivative(G) - (1 - dying[0]) * m.Pi + m.mu * G,
        analysis.R0 * at_rest - analysis.R_VACCINATED,
    ]
    proved = all(is_identity(m.MODEL.expand(gap).subs(m.epsilon_v, efficacy), 0) for gap in gaps)
    evidence = (
        "proved for R_cv below 1 less the chance that an infection kills, "
        f"which here is R_cv < {m.MODEL.evaluate(1 - dying[0]):.3f}; open from there to 1"
    )
    return holds(proved, evidence, "proved")


CLAIMS.add(
    "elimination",
    "Summary",
    "Above the threshold a perfect vaccine eliminates the disease (we need a margin for deaths)",
    "dies out if R_cv < 1",
)(lambda: _lyapunov(sp.S.One))
CLAIMS.add(
    "control",
    "After (0.3)",
    "Above the threshold an imperfect vaccine controls the disease (we need a margin for deaths)",
    "controlled if R_cv < 1",
)(lambda: _lyapunov(m.epsilon_v))
CLAIMS.section = "The endemic equilibria"


@CLAIMS.add("persistence", "Summary", "Below the threshold the disease persists", "persists")
def _persists() -> Finding:
    coverage = m.MODEL.evaluate(analysis.THRESHOLD, epsilon_v=1) - 0.05
    rate = m.MODEL.evaluate(analysis.RATE_FOR_COVERAGE.subs(analysis.f_v, coverage))
    count = len(analysis.endemic_equilibria(epsilon_v=1, xi_v=rate))
    return holds(count == 1, f"{count} endemic equilibrium at a coverage 0.05 below it")
