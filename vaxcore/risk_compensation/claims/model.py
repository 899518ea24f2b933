import sympy as sp

from vaxcore.engine.claims import Claims, Finding, equation, slip
from vaxcore.engine.proof import is_identity
from vaxcore.engine.reproduction import reproduction_number
from vaxcore.risk_compensation import model as m
from vaxcore.risk_compensation import printed
from vaxcore.risk_compensation.analysis import R0, R0_VACCINATED

CLAIMS = Claims(__file__, "risk", "The reproduction numbers")
CLAIMS.formula("R0", equation("R_0", printed.R0), lambda: R0)
CLAIMS.formula("R0v", equation("R_0^v", printed.R0_v), lambda: R0_VACCINATED)

CLAIMS.section = "What the two rates mean"


@CLAIMS.add(
    "beta-v",
    "β and β_v belong to infectious people without and with vaccination",
    correction="β and β_v belong to susceptible people without and with vaccination",
)
def _whose_rate() -> Finding:
    """Rows are the infected person's group, and columns the infecting person's."""
    fixed, rates = m.with_population("fixed"), sp.Matrix([[m.beta, m.beta_v]] * 2)
    forces = sp.Matrix([-fixed.derivative(group) / group for group in (m.S, m.V)])
    used = m.N_0 * forces.jacobian([m.I, m.I_v])
    return slip(is_identity(used, rates), is_identity(used, rates.T))


CLAIMS.section = "Who is counted"
_SUM = m.with_population("printed").definitions[m.N]


@CLAIMS.add("population", equation("N", _SUM), correction=equation("N", m.MODEL.definitions[m.N]))
def _population() -> Finding:
    readings = (reproduction_number(m.with_population(x)) for x in ("printed", "whole"))
    as_printed, mended = (is_identity(number, printed.R0_v) for number in readings)
    return slip(as_printed, mended)
