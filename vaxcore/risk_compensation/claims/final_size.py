from functools import partial

import numpy as np
import sympy as sp

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, equation, holds, identity
from vaxcore.engine.model import Model
from vaxcore.engine.outbreak import final_size, first_integral
from vaxcore.engine.proof import is_identity
from vaxcore.engine.reproduction import linearise, residence_times
from vaxcore.risk_compensation import model as m
from vaxcore.risk_compensation import printed
from vaxcore.risk_compensation.analysis import FIGURE_5, R0, R_ALL_VACCINATED, root, simulated_size

CLAIMS = Claims(__file__, "risk", "Slips on the way")
NOBODY, EVERYBODY = m.one_group(vaccinated=False), m.one_group(vaccinated=True)


def _short(left: str, right: sp.Expr) -> sp.Eq:
    """A formula with R_0 and R_v left as the paper leaves them."""
    R_0, R_v = sp.symbols("R_0 R_v")
    times = {printed.R0 / m.beta: R_0 / m.beta}
    times[printed.Theta_2 / m.beta_v] = R_v / (m.beta_v * (1 - m.eta))
    return equation(left, right.xreplace(times))


def _matrix(system: Model, as_printed: sp.Matrix, mended: sp.Matrix) -> Finding:
    return identity(linearise(system)[1], as_printed, mended)


CLAIMS.add("V1", "−δ_I in row 6, column 4", correction="−δ")(
    partial(_matrix, NOBODY, printed.V_1, printed.V_1.subs(printed.delta_I, m.delta))
)
_V_2 = printed.V_2.subs(m.sigma, m.sigma_v) + sp.diag(0, 0, 0, 0, m.alpha)
CLAIMS.add("V2", "±σ in column 1, and γ_D in column 5", correction="±σ_v, and γ_D + α")(
    partial(_matrix, EVERYBODY, printed.V_2, _V_2)
)


@CLAIMS.add(
    "Y2-start",
    _short("Y_2^0", printed.Y_2_at_start),
    correction=_short("Y_2^0", (1 - m.eta) * printed.Y_2_at_start),
)
def _y2_at_start() -> Finding:
    derived = first_integral(EVERYBODY).intensity.xreplace(EVERYBODY.compartments)
    return identity(derived, printed.Y_2_at_start, (1 - m.eta) * printed.Y_2_at_start)


def _attack_rate_equation(system: Model) -> sp.Expr:
    """The right side of x = ..., from equating the conserved quantity at the start and the end."""
    parts = first_integral(system)
    (group,) = parts.susceptibility
    size, logarithm = system.compartments[group], sp.Dummy()
    at_end = parts.conserved.subs(sp.log(group), sp.log(size) + logarithm).subs(
        dict.fromkeys(system.infected, 0) | {group: size - printed.x * m.N_0}
    )
    gap = (at_end - parts.conserved.xreplace(system.compartments)).subs(sp.log(size), 0)
    return size / m.N_0 * (1 - sp.exp(root(gap, logarithm)))


def final_size_sides(system: Model, as_printed: sp.Expr) -> tuple[sp.Matrix, sp.Matrix]:
    """Put a derived and a published final-size equation in a form that can be compared.

    :param system: from `one_group`.
    :param as_printed: the right side of the published equation.
    :returns: for each, a column of two: the right side with x for its exponential, and the
        exponent.
    """
    sides = []
    for side in (_attack_rate_equation(system), as_printed):
        exponent = sp.Add(*(factor.exp for factor in side.atoms(sp.exp)))
        sides.append(sp.Matrix([side.replace(sp.exp, lambda _: printed.x), exponent]))
    return sides[0], sides[1]


def _add_system(system: Model, Y: str, names: list[str], *formulas: sp.Expr) -> None:
    """The paper takes systems (2) and (5) through the same four steps."""
    intensity, change, conserved, size = formulas
    steps = {
        "One number for all the infected": (
            _short(Y, intensity),
            lambda: identity(first_integral(system).intensity, intensity),
        ),
        "The transfers cancel": (
            _short(Y.replace("Y", "Ydot"), change),
            lambda: identity(system.derivative(intensity), change),
        ),
        "A conserved quantity": (
            _short("C", conserved - intensity + sp.Symbol(Y)),
            lambda: identity(system.derivative(conserved), 0),
        ),
        "From the constant to the equation": (
            _short("x", size),
            lambda: identity(*final_size_sides(system, size)),
        ),
    }
    for name, (section, (formula, check)) in zip(names, steps.items(), strict=True):
        CLAIMS.section = section
        CLAIMS.add(name, formula)(check)


_add_system(
    NOBODY,
    "Y_1",
    ["Y1", "eq-3", "eq-4", "eq-7"],
    *(printed.Y_1, printed.Y_1_change, printed.conserved_4, printed.final_size_7),
)
_add_system(
    EVERYBODY,
    "Y_2",
    ["Y2", "dY2", "eq-6", "eq-8"],
    *(printed.Y_2, printed.Y_2_change, printed.conserved_6, printed.final_size_8),
)
CLAIMS.section = "Why the infection ends"


@CLAIMS.add("y-vanishes", "Y_1(∞) = Y_2(∞) = 0")
def _infection_ends() -> Finding:
    proved = True
    for system, group in ((NOBODY, m.S), (EVERYBODY, m.V)):
        X, times = sp.Matrix(system.infected), residence_times(linearise(system)[1])
        to_come = times * X + times[:, 0] * group
        proved &= is_identity(to_come.applyfunc(system.derivative), -X)
    return holds(proved, "proved")


CLAIMS.section = "Which outbreak is larger"


@CLAIMS.add("Rv-exceeds-R0", "R0 < R_v")
def _useless_vaccine() -> Finding:
    alike = {m.beta_v: m.beta, m.delta_v: m.delta, m.gamma_v: m.gamma, m.gamma_Av: m.gamma}
    excess = m.MODEL.evaluate((R_ALL_VACCINATED - R0).subs(alike), eta=0, q=[0, 1])
    return holds(excess.min() > 0, least=excess.min())


@CLAIMS.add("x1-below-x2", "x_1 < x_2")
def _larger_outbreak() -> Finding:
    x_1, x_2 = (final_size(x, beta=1, beta_v=1, eta=0) / 10_000 for x in (NOBODY, EVERYBODY))
    return holds(x_1 < x_2, x_1=x_1, x_2=x_2)


@CLAIMS.add("x2-zero", "x_2 < x_1, and x_2 = 0 at η = 1")
def _smaller_outbreak() -> Finding:
    """Short of η = 1, where nobody is left to infect and any model would pass."""
    x_1 = final_size(NOBODY, **FIGURE_5)
    x_2 = final_size(EVERYBODY, **FIGURE_5 | {"eta": np.array([0.7, 0.9])})
    return holds(x_1 > x_2[0] > 1 > x_2[1], without=x_1, at_70=x_2[0])


CLAIMS.section = "What deaths do"


@CLAIMS.add("deaths", "an exact equation for the attack rate")
def _with_deaths() -> Finding:
    simulated, relation = simulated_size("whole", v=0), final_size(NOBODY, **FIGURE_5)
    gap = abs(simulated / relation - 1)
    verdict = "reproduced" if gap < 1e-6 else "approximate"
    return holds(gap < ROUGHLY, verdict, simulated=simulated, relation=relation, gap=gap)
