"""The algebra of two proofs: the disease dies out if R_cv < 1, and persists if R_cv > 1.

Each step is a list of statements that sympy can check. The claims check them all, and the book's
appendix of proofs displays them in this order, with the reasoning about limits and integrals that
joins them.

Both proofs follow a Lyapunov function, whose rate of change is −λ times a *margin*. While the
margin stays positive the function falls, and since it is bounded, infection must come to an end.
"""

import sympy as sp

from vaxcore.engine.notation import Definition, Equal, Nonnegative, Notation, Positive, Statement
from vaxcore.engine.reproduction import next_generation, residence_times
from vaxcore.engine.steady import disease_free_state
from vaxcore.herd_immunity import analysis
from vaxcore.herd_immunity import model as m

#: With an imperfect vaccine, elimination is proved for a disease that kills at most this share.
HIGHEST_FATALITY = sp.Rational(3, 10)

NOTATION = Notation(m.MODEL)
#: The steps of each proof, by name. The last two also rest on those of elimination.
ELIMINATION: dict[str, list[Statement]] = {}
PERFECT_VACCINE: dict[str, list[Statement]] = {}
PERSISTENCE: dict[str, list[Statement]] = {}

let = NOTATION.let


def _dot(name: sp.Dummy) -> sp.Dummy:
    """A name for the rate of change along the model's solutions."""
    return let(rf"\dot{{{name.name}}}", m.MODEL.derivative(NOTATION.expand(name)))


# The chance that the disease kills, if nothing else does first: from hospital, from the onset of
# symptoms, and from infection.
p_h = let("p_h", m.delta_h / (m.delta_h + m.gamma_h))
p_s = let("p_s", (m.delta_s + m.phi_s * p_h) / (m.delta_s + m.gamma_s + m.phi_s))
p_0 = let("p_0", (1 - m.r) * p_s)
ELIMINATION["fatality"] = [Definition([p_h, p_s, p_0])]


# Step 1. The first Lyapunov function counts the infections that today's cases have yet to cause.
_, _transfers = next_generation(m.MODEL)
_to_come = sp.Matrix([[0, m.beta_s, m.beta_a, m.beta_h]]) * residence_times(_transfers)
R0 = let("R_0", analysis.R0)
w_s = let("w_s", _to_come[1])
w_a = let("w_a", _to_come[2])
w_h = let("w_h", _to_come[3])
L_1 = let(r"\mathcal{L}_1", R0 * m.E + w_s * m.I_s + w_a * m.I_a + w_h * m.I_h)

psi = let(r"\psi", 1 - m.epsilon_v)  # The share of the risk that the vaccine lets through.
J = let("J", m.lamda * (m.S_u + psi * m.S_v))  # New infections a day.
ELIMINATION["first function"] = [Definition([L_1, psi, J])]

Z_1 = let("Z_1", m.N - R0 * (m.S_u + psi * m.S_v))
L_1_dot = let(r"\dot{\mathcal{L}}_1", _dot(L_1))
ELIMINATION["first margin"] = [
    Definition([Z_1]),
    Equal([L_1_dot, R0 * J - m.lamda * m.N, -m.lamda * Z_1]),
]


# Step 2. A star marks the disease-free state, and d is a shortfall from it. In the long run no
# shortfall is negative.
N_star = let("N^*", m.Pi / m.mu)
f_v = let("f_v", analysis.COVERAGE)
S_u_star = let("S_u^*", (1 - f_v) * N_star)
S_v_star = let("S_v^*", f_v * N_star)
d_u = let("d_u", S_u_star - m.S_u)
d_v = let("d_v", S_v_star - m.S_v)
_no_negative_shortfall = {d_u: (0, sp.oo), d_v: (0, sp.oo)}
ELIMINATION["shortfalls"] = [Definition([N_star, S_u_star, S_v_star, d_u, d_v])]
ELIMINATION["rates of the shortfalls"] = [
    Equal([_dot(d_u), m.lamda * m.S_u + m.omega_v * d_v - (m.mu + m.xi_v) * d_u]),
    Equal([_dot(d_v), psi * m.lamda * m.S_v + m.xi_v * d_u - (m.mu + m.omega_v) * d_v]),
]

# M counts the infected who will die. The remainder n dies away, so N ends above (1 − p_0) N*.
M = let("M", p_0 * m.E + p_s * m.I_s + p_h * m.I_h)
n = let("n", m.N - M - p_0 * (m.S_u + m.S_v) - (1 - p_0) * N_star)
ELIMINATION["population"] = [Definition([M, n]), Equal([_dot(n), -m.mu * n])]


# Step 3. The first margin is positive in the long run if R_cv < 1 − p_0, or nobody is vaccinated.
R_cv = let("R_{cv}", R0 * (1 - m.epsilon_v * f_v))
_disease_free = disease_free_state(m.MODEL)
# The chapter on the threshold has displayed these.
ELIMINATION["the names are the model's"] = [
    Equal([S_u_star, _disease_free[m.S_u]]),
    Equal([S_v_star, _disease_free[m.S_v]]),
    Equal([R_cv, analysis.R_VACCINATED]),
]
# Signs are far quicker to prove from these two ranges than from the formulas for R0 and f_v.
_always = {R0: (0, sp.oo), f_v: (0, 1)}
ELIMINATION["ranges of the names"] = [Positive(R0), Positive(f_v), Positive(1 - f_v)]

d_S = let("d_S", d_u + d_v)
d_psi = let(r"d_\psi", d_u + psi * d_v)
_constant = N_star * (1 - p_0 - R_cv)
_first_form = N_star * (1 - R_cv) + R0 * d_psi + M + n - p_0 * d_S
_second_form = _constant + R0 * d_psi + M + n + p_0 * (m.S_u + m.S_v)
ELIMINATION["two forms of the margin"] = [
    Definition([d_S, d_psi]),
    Equal([Z_1, _first_form, _second_form], whatever=[R0, p_0, f_v, M]),
]
ELIMINATION["signs well below 1"] = [
    Positive(_constant, given={p_0: (0, 1), R_cv: (0, 1 - p_0)}),
    Nonnegative([R0 * d_psi, M, p_0 * (m.S_u + m.S_v)], given=_always | _no_negative_shortfall),
]
ELIMINATION["nobody vaccinated"] = [Nonnegative([Z_1 - (1 - R0) * m.N], given={R0: (0, 1)})]


# Step 4. Closer to 1, the term −p_0 d_S can make the margin negative. Subtracting p_0 G cancels
# that term, and adding c H outweighs the two harmful terms that G brings in.
S_star = let("S^*", S_u_star + psi * S_v_star)
x_u = let("x_u", d_u / S_u_star)
x_v = let("x_v", d_v / S_v_star)
G = let("G", d_S**2 / (2 * S_star))
H = let("H", (S_u_star * x_u**2 + S_v_star * x_v**2) / 2)
c = let("c", R0 * (1 - p_0 / R_cv))
_corrected = L_1 - p_0 * G + c * H
L_2 = let(r"\mathcal{L}_2", _corrected)
ELIMINATION["second function"] = [Definition([S_star, x_u, x_v, G, H, c, L_2])]

ELIMINATION["rate of d_S"] = [Equal([_dot(d_S), m.lamda * (S_star - d_psi) - m.mu * d_S])]

_G_dot = m.lamda * d_S - m.lamda * d_S * d_psi / S_star - m.mu * d_S**2 / S_star
ELIMINATION["rate of G"] = [Equal([_dot(G), _G_dot])]

# D_2 completes a square, so that what is left of H's decline is a multiple of d_S².
D_1 = let("D_1", m.omega_v * S_v_star * (x_u - x_v) ** 2)
D_2 = let("D_2", m.Pi * f_v * ((3 - f_v) * x_u - (2 - f_v) * x_v) ** 2 / 4)
D_3 = let("D_3", S_u_star * x_u**2 + psi * S_v_star * x_v**2)
_H_dot = m.lamda * (d_psi - D_3) - D_1 - D_2 - m.mu * (1 - f_v / 4) * d_S**2 / N_star
ELIMINATION["rate of H"] = [Definition([D_1, D_2, D_3]), Equal([_dot(H), _H_dot])]

ELIMINATION["largest weight"] = [
    Equal([d_S, N_star - m.S_u - m.S_v]),
    Equal([R_cv, R0 * S_star / N_star]),
]

# The weights p_0 and c are constants, so the three rates that were proved above add up.
_rates = {L_1: -m.lamda * _first_form, G: _G_dot, H: _H_dot}
L_2_dot = let(r"\dot{\mathcal{L}}_2", _corrected.xreplace(_rates))
g = let("g", (R_cv - p_0) * (1 - f_v / 4) - p_0)
_in_margin = [M, p_0 * d_psi * (m.S_u + m.S_v) / S_star, c * D_3]
_losses = [c * D_1, c * D_2, m.mu * g * d_S**2 / S_star]
Z_2 = let("Z_2", N_star * (1 - R_cv) + n + sum(_in_margin))
ELIMINATION["second margin"] = [
    Definition([Z_2, g]),
    Equal([L_2_dot, -m.lamda * Z_2 - sum(_losses)], whatever=[R0, p_0, f_v, M, n, m.lamda]),
]


# Step 5. No term pushes the second function upwards. The factor g is at least (3 − 10 p_0) / 4,
# which is what limits the fatality.
_close_to_1 = _always | {p_0: (0, HIGHEST_FATALITY), R_cv: (1 - p_0, 1)}
ELIMINATION["positive factors"] = [
    Positive(c, given=_close_to_1),
    Positive(g, given=_close_to_1),
    Positive(N_star * (1 - R_cv), given=_close_to_1),
]
ELIMINATION["signs outside the margin"] = [Nonnegative(_losses, given=_close_to_1)]
ELIMINATION["signs inside the margin"] = [
    Nonnegative(_in_margin, given=_close_to_1 | _no_negative_shortfall)
]


# A perfect vaccine needs no limit on fatality. The correction K brings in λ (y_v − y_u), which
# takes the susceptible out of the margin, so that it no longer matters how many others have died.
_perfect = {m.epsilon_v: 1}
y_u = let("y_u", m.S_u / S_u_star)
y_v = let("y_v", m.S_v / S_v_star)
_births = m.Pi / S_u_star
_log_ratio = sp.log(y_u) - sp.log(y_v)
K = let("K", y_u - y_v - y_v * _log_ratio + _births * (y_v - sp.log(y_v)) / (m.mu + m.omega_v))
L_3 = let(r"\mathcal{L}_3", L_1 + S_v_star * K)
PERFECT_VACCINE["third function"] = [Definition([y_u, y_v, K, L_3])]

# D_5 is never negative because the logarithm rises. That is the one sign left to the reader.
D_4 = let("D_4", (m.Pi + m.omega_v * m.S_v) * (y_u - y_v) ** 2 / (m.S_u * y_v))
D_5 = let("D_5", (m.mu + m.omega_v) * (y_u - y_v) * _log_ratio)
K_dot = let(r"\dot{K}", NOTATION.expand(_dot(K)).subs(_perfect))
_K_dot = m.lamda * (y_v - y_u) - D_4 - D_5
PERFECT_VACCINE["rate of K"] = [Definition([D_4, D_5]), Equal([K_dot, _K_dot])]

_L_1_dot = -m.lamda * (m.N - R0 * m.S_u)  # That of step 1, with ψ = 0.
L_3_dot = let(r"\dot{\mathcal{L}}_3", _L_1_dot + S_v_star * _K_dot)
_not_susceptible = m.N - m.S_u - m.S_v
Z_3 = let("Z_3", _not_susceptible + y_u * N_star * (1 - R0 * (1 - f_v)))
PERFECT_VACCINE["third margin"] = [
    Definition([Z_3]),
    Equal([L_3_dot, -m.lamda * Z_3 - S_v_star * (D_4 + D_5)], whatever=[R0, f_v, D_4, D_5]),
]
PERFECT_VACCINE["signs"] = [Nonnegative([D_4, _not_susceptible], given=_always)]


# Persistence. If λ stayed below some λ_1 < λ_0, the first margin would end up below Z_max < 0.
# The first function could then never fall, although a bounded function that rises at the rate of λ
# needs the infection to end.
lamda_0 = let(r"\lambda_0", m.mu * (1 - 1 / R_cv))
lamda_1 = sp.Symbol("lambda_1", positive=True)
Z_max = let(r"Z_{\max}", N_star * (1 - R_cv) + R0 * S_star * lamda_1 / m.mu)
_deficit = R_cv * N_star * (lamda_0 - lamda_1) / m.mu
PERSISTENCE["highest margin"] = [
    Definition([lamda_0, Z_max]),
    Equal([-Z_max, _deficit], whatever=[R0, f_v]),
]

d_N = let("d_N", N_star - m.N)
PERSISTENCE["rate of d_N"] = [
    Definition([d_N]),
    Equal([_dot(d_N), m.delta_s * m.I_s + m.delta_h * m.I_h - m.mu * d_N]),
]

_third_form = N_star * (1 - R_cv) + R0 * d_S - R0 * m.epsilon_v * d_v - d_N
PERSISTENCE["third form of the margin"] = [Equal([Z_1, _third_form], whatever=[R0, f_v])]
PERSISTENCE["negative margin"] = [
    Positive(_deficit, given={R_cv: (1, sp.oo), lamda_1: (0, lamda_0)})
]
