"""The paper's derivation of the final size, with nobody vaccinated and with everybody."""

import sympy as sp

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, equation, holds, identity, slip
from vaxcore.engine.final_size import final_size
from vaxcore.engine.linearisation import linearise
from vaxcore.engine.model import Model
from vaxcore.engine.outbreak import first_integral
from vaxcore.engine.proof import is_identity, is_positive
from vaxcore.engine.reproduction import residence_times
from vaxcore.risk_compensation import model as m
from vaxcore.risk_compensation import printed
from vaxcore.risk_compensation.analysis import (
    FIGURE_5,
    R0,
    R_ALL_VACCINATED,
    attack_rate,
    root,
    simulated_final_size,
)

#: The paper's systems (2) and (5).
NOBODY = m.one_group(vaccinated=False)
EVERYBODY = m.one_group(vaccinated=True)
#: The relative error that a simulation may have. A smaller gap is no gap.
_SIMULATION_ERROR = 1e-6


def final_size_sides(system: Model, as_printed: sp.Expr) -> tuple[sp.Matrix, sp.Matrix]:
    """Put a derived and a published final-size equation in a form that can be compared.

    :param system: from `one_group`.
    :param as_printed: the right side of the published equation.
    :returns: for each, a column of two: the right side with x for its exponential, and the
        exponent.
    """
    derived = _final_size_equation(system)
    return _split_at_exponential(derived), _split_at_exponential(as_printed)


def _final_size_equation(system: Model) -> sp.Expr:
    """The right side of the equation for the attack rate x.

    The conserved quantity is the same at the start and at the end, when nobody is infected and
    x N_0 susceptible people have gone. That is a linear equation for log(S(∞) / S(0)).
    """
    integral = first_integral(system)
    (susceptible,) = integral.susceptibility
    initial_size = system.compartments[susceptible]
    log_escaping = sp.Dummy()

    final_state = dict.fromkeys(system.infected, 0)
    final_state[susceptible] = initial_size - printed.x * m.N_0
    at_start = integral.conserved.xreplace(system.compartments)
    at_end = integral.conserved.subs(sp.log(susceptible), sp.log(initial_size) + log_escaping)
    at_end = at_end.subs(final_state)

    # The terms in log S(0) cancel, which sympy would see only after multiplying out.
    change = (at_end - at_start).subs(sp.log(initial_size), 0)
    escaping = sp.exp(root(change, log_escaping))
    return initial_size / m.N_0 * (1 - escaping)


def _split_at_exponential(formula: sp.Expr) -> sp.Matrix:
    """Two rational formulas, which sympy compares far more surely than an exponential."""
    exponent = sp.Add(*(power.exp for power in formula.atoms(sp.exp)))
    outside = formula.replace(sp.exp, lambda _: printed.x)
    return sp.Matrix([outside, exponent])


def _as_published(left: str, right: sp.Expr) -> sp.Eq:
    """An equation in which R_0 and R_v stand as symbols, as they do in the paper."""
    R_0, R_v = sp.symbols("R_0 R_v")
    # sympy merges nested products, so of each number only the sum that it contains can be found.
    infectious_times = {
        printed.R0 / m.beta: R_0 / m.beta,
        printed.Theta_2 / m.beta_v: R_v / (m.beta_v * (1 - m.eta)),
    }
    return equation(left, right.xreplace(infectious_times))


CLAIMS = Claims(__file__, "risk", "Three misprints")
CLAIMS.notebook = "final_size_proofs"


@CLAIMS.add("V1", "−δ_I in row 6, column 4", correction="−δ")
def _first_transfers() -> Finding:
    _, transfers = linearise(NOBODY)
    mended = printed.V_1.subs(printed.delta_I, m.delta)
    return identity(transfers, printed.V_1, mended)


@CLAIMS.add("V2", "±σ in column 1, and γ_D in column 5", correction="±σ_v, and γ_D + α")
def _second_transfers() -> Finding:
    _, transfers = linearise(EVERYBODY)
    mended = printed.V_2.subs(m.sigma, m.sigma_v) + sp.diag(0, 0, 0, 0, m.alpha)
    return identity(transfers, printed.V_2, mended)


_MENDED_START = (1 - m.eta) * printed.Y_2_at_start


@CLAIMS.add(
    "Y2-start",
    _as_published("Y_2^0", printed.Y_2_at_start),
    correction=_as_published("Y_2^0", _MENDED_START),
)
def _second_intensity_at_start() -> Finding:
    derived = first_integral(EVERYBODY).intensity.xreplace(EVERYBODY.compartments)
    return identity(derived, printed.Y_2_at_start, _MENDED_START)


# The paper takes each of its two systems through the same four steps. First, nobody is vaccinated.
CLAIMS.notebook = "final_size"
CLAIMS.section = "One number for all the infected"


@CLAIMS.add("Y1", _as_published("Y_1", printed.Y_1))
def _first_intensity() -> Finding:
    return identity(first_integral(NOBODY).intensity, printed.Y_1)


CLAIMS.notebook = "final_size_proofs"
CLAIMS.section = "The transfers cancel"


@CLAIMS.add("eq-3", _as_published("Ydot_1", printed.Y_1_change))
def _first_change() -> Finding:
    return identity(NOBODY.derivative(printed.Y_1), printed.Y_1_change)


@CLAIMS.add("eq-4", _as_published("C", printed.conserved_4 - printed.Y_1 + sp.Symbol("Y_1")))
def _first_conserved() -> Finding:
    return identity(NOBODY.derivative(printed.conserved_4), 0)


CLAIMS.notebook = "final_size"
CLAIMS.section = "From the constant to the equation"


@CLAIMS.add("eq-7", _as_published("x", printed.final_size_7))
def _first_final_size() -> Finding:
    derived, published = final_size_sides(NOBODY, printed.final_size_7)
    return identity(derived, published)


# Second, everybody is vaccinated.
CLAIMS.notebook = "final_size_proofs"
CLAIMS.section = "The second derivation"


@CLAIMS.add("Y2", _as_published("Y_2", printed.Y_2))
def _second_intensity() -> Finding:
    return identity(first_integral(EVERYBODY).intensity, printed.Y_2)


@CLAIMS.add("dY2", _as_published("Ydot_2", printed.Y_2_change))
def _second_change() -> Finding:
    return identity(EVERYBODY.derivative(printed.Y_2), printed.Y_2_change)


@CLAIMS.add("eq-6", _as_published("C", printed.conserved_6 - printed.Y_2 + sp.Symbol("Y_2")))
def _second_conserved() -> Finding:
    return identity(EVERYBODY.derivative(printed.conserved_6), 0)


@CLAIMS.add("eq-8", _as_published("x", printed.final_size_8))
def _second_final_size() -> Finding:
    derived, published = final_size_sides(EVERYBODY, printed.final_size_8)
    return identity(derived, published)


CLAIMS.section = "Why the infection ends"


def _infected_days_run_out(system: Model, susceptible: sp.Symbol) -> bool:
    """Whether the days that could still be spent in the infected compartments X fall at the rate X.

    Those days are never negative, so X then has a finite integral, and must tend to zero.
    """
    X = sp.Matrix(system.infected)
    _, transfers = linearise(system)
    days_in = residence_times(transfers)
    # A susceptible person, if infected, would start in the first compartment.
    days_to_come = days_in * X + days_in[:, 0] * susceptible
    return is_identity(days_to_come.applyfunc(system.derivative), -X)


@CLAIMS.add("y-vanishes", "Y_1(∞) = Y_2(∞) = 0")
def _infection_ends() -> Finding:
    is_proved = _infected_days_run_out(NOBODY, m.S) and _infected_days_run_out(EVERYBODY, m.V)
    return holds(is_proved, "proved")


CLAIMS.section = "A useless vaccine"


_ALIKE = {m.eta: 0, m.beta_v: m.beta, m.delta_v: m.delta, m.gamma_v: m.gamma}
#: What a useless vaccine adds to the reproduction number, if both groups have the same rates.
_EXCESS = (R_ALL_VACCINATED - R0).subs(_ALIKE)


@CLAIMS.add("Rv-exceeds-R0", "R0 < R_v")
def _useless_vaccine() -> Finding:
    excess = _EXCESS.subs(m.gamma_Av, m.gamma)
    least = m.MODEL.evaluate(excess, q=[0, 1]).min()
    return holds(least > 0, least=least)


@CLAIMS.add("recovery-condition", "γ_v = γ_Av", correction="γ_A = γ_Av")
def _which_recovery_rates_are_equal() -> Finding:
    """Which condition makes R_0 < R_v follow, whatever the rates?"""
    # A counterexample: no quarantine, and symptoms that last a day.
    as_printed = m.MODEL.evaluate(_EXCESS.subs(m.gamma_Av, m.gamma), q=0, gamma=1) > 0
    as_mended = is_positive(_EXCESS.subs(m.gamma_Av, m.gamma_A), m.FRACTIONS)
    return slip(as_printed, as_mended)


CLAIMS.notebook = "final_size"
CLAIMS.section = "Which outbreak is larger"


@CLAIMS.add("x1-below-x2", "x_1 < x_2")
def _larger_outbreak() -> Finding:
    x_1 = attack_rate(NOBODY, beta=1, beta_v=1, eta=0)
    x_2 = attack_rate(EVERYBODY, beta=1, beta_v=1, eta=0)
    return holds(x_1 < x_2, x_1=x_1, x_2=x_2)


@CLAIMS.add("x2-zero", "x_2 < x_1, and x_2 = 0 at η = 1")
def _smaller_outbreak() -> Finding:
    """The efficacies stop short of 1, where nobody is left to infect and any model would pass."""
    without = final_size(NOBODY, **FIGURE_5)
    at_70, at_90 = final_size(EVERYBODY, **FIGURE_5 | {"eta": [0.7, 0.9]})
    one_person = 1
    return holds(without > at_70 > one_person > at_90, without=without, at_70=at_70)


CLAIMS.notebook = "final_size_proofs"
CLAIMS.section = "The error made by ignoring deaths"


@CLAIMS.add("deaths", "an exact equation for the attack rate")
def _with_deaths() -> Finding:
    simulated = simulated_final_size(m.MODEL, **FIGURE_5 | {"v": 0})
    relation = final_size(NOBODY, **FIGURE_5)
    gap = abs(simulated / relation - 1)
    verdict = "reproduced" if gap < _SIMULATION_ERROR else "approximate"
    return holds(gap < ROUGHLY, verdict, simulated=simulated, relation=relation, gap=gap)
