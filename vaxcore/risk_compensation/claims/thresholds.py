"""The critical quarantine and efficacy, and the paper's Figures 2 to 4."""

import sympy as sp

from vaxcore.engine.claims import (
    Claims,
    Finding,
    compare,
    equation,
    holds,
    holds_in_each,
    identity,
    slip,
)
from vaxcore.engine.proof import is_identity, is_positive
from vaxcore.risk_compensation import model as m
from vaxcore.risk_compensation import printed
from vaxcore.risk_compensation.analysis import (
    CRITICAL_EFFICACY,
    CRITICAL_QUARANTINE,
    R0_VACCINATED,
    R_DIFFERENCE,
    root,
)
from vaxcore.risk_compensation.claims.quarantine import (
    NONE_AND_ALL,
    QUARANTINE_NEEDED,
    add_for_both_rates,
    is_about_or_below,
)
from vaxcore.risk_compensation.model import MODEL

CLAIMS = Claims(__file__, "risk", "The two thresholds in full")
CLAIMS.notebook = "threshold_details"
CLAIMS.formula("Rd", equation("R_d", printed.R_d), lambda: R_DIFFERENCE)


@CLAIMS.add("q-star", equation("q^*", 1 - sp.Symbol("Lambda_1") / sp.Symbol("Theta_1")))
def _critical_quarantine() -> Finding:
    return identity(CRITICAL_QUARANTINE, printed.q_star)


@CLAIMS.add("eta-star", equation("eta^*", 1 - sp.Symbol("Lambda_2") / sp.Symbol("Theta_2")))
def _critical_efficacy() -> Finding:
    return identity(CRITICAL_EFFICACY, printed.eta_star)


CLAIMS.notebook = "thresholds"
CLAIMS.section = "Two thresholds"


@CLAIMS.add(
    "direction",
    "below the critical quarantine rate",
    correction="above the critical quarantine rate",
)
def _direction() -> Finding:
    """Vaccination does harm below the threshold if R_d falls with q, and above it if R_d rises."""
    slope = R_DIFFERENCE.diff(m.q)
    return slip(
        as_printed=is_positive(-slope, m.FRACTIONS),
        as_mended=is_positive(slope, m.FRACTIONS),
    )


CLAIMS.notebook = "threshold_details"
CLAIMS.section = "Three scenarios"


@CLAIMS.add("scenarios", "q* lies between 0 and 1 if 0 < Λ_1 < Θ_1")
def _scenarios() -> Finding:
    """R_d rises with q, from v (Λ_1 − Θ_1) to v Λ_1."""
    steps = [
        is_identity(R_DIFFERENCE.subs(m.q, 0), m.v * (printed.Lambda_1 - printed.Theta_1)),
        is_identity(R_DIFFERENCE.subs(m.q, 1), m.v * printed.Lambda_1),
        is_positive(R_DIFFERENCE.diff(m.q), m.FRACTIONS),
    ]
    return holds(all(steps), "proved")


@CLAIMS.add("eta-exists", "η* lies between 0 and 1 if Λ_2 < Θ_2")
def _efficacy_exists() -> Finding:
    """R_d falls with η, from v (Θ_2 − Λ_2) to −v Λ_2."""
    steps = [
        is_identity(R_DIFFERENCE.subs(m.eta, 0), m.v * (printed.Theta_2 - printed.Lambda_2)),
        is_identity(R_DIFFERENCE.subs(m.eta, 1), -m.v * printed.Lambda_2),
        is_positive(-R_DIFFERENCE.diff(m.eta), m.FRACTIONS),
    ]
    return holds(all(steps), "proved")


@CLAIMS.add("ontario", 0.6)
def _transmission_rate_in_ontario() -> Finding:
    """The paper gives two pairs of daily contacts and a chance of transmission per contact."""
    strict, milder = 4 * 0.146, 8 * 0.08
    round_to_it = [compare(rate, "0.6").verdict == "reproduced" for rate in (strict, milder)]
    return holds_in_each(round_to_it, strict=strict, milder=milder)


_EFFICACY_NEEDED = root(R0_VACCINATED - 1, m.eta)
add_for_both_rates(CLAIMS, "quarantine", "0.25", QUARANTINE_NEEDED, v=0)
add_for_both_rates(CLAIMS, "efficacy", "0.70", _EFFICACY_NEEDED, beta_v=1.8, q=0.5)


@CLAIMS.add("both-below-one", 0.25)
def _moderate_quarantine_is_enough() -> Finding:
    """In each of Figure 2's first two panels. The Discussion implies their efficacies."""
    weak, strong = MODEL.evaluate(QUARANTINE_NEEDED, eta=[0.6, 0.9])
    is_enough = [is_about_or_below(needed, "0.25") for needed in (weak, strong)]
    return holds_in_each(is_enough, ours=weak)


def _helps_then_harms(contact_ratio: float, eta: float) -> Finding:
    """Whether there is a critical quarantine, at the transmission rate of Figure 2."""
    beta = 0.6
    rates = {"beta": beta, "beta_v": beta * contact_ratio}
    critical = MODEL.evaluate(CRITICAL_QUARANTINE, **rates, eta=eta)
    # There is one at every efficacy between these two.
    lowest, highest = MODEL.evaluate(CRITICAL_EFFICACY, **rates, q=NONE_AND_ALL)
    return holds(0 < critical < 1, critical=critical, eta=eta, lowest=lowest, highest=highest)


@CLAIMS.add("fig-2a", "helps at low q, harms at high q")
def _figure_2a() -> Finding:
    return _helps_then_harms(contact_ratio=2, eta=0.6)


@CLAIMS.add("fig-2b", "helps at low q, harms at high q")
def _figure_2b() -> Finding:
    return _helps_then_harms(contact_ratio=2, eta=0.9)


@CLAIMS.add("fig-2d", "helps at low q, harms at high q")
def _figure_2d() -> Finding:
    return _helps_then_harms(contact_ratio=3, eta=0.9)


@CLAIMS.add("fig-2c", "harms at every q")
def _always_harms() -> Finding:
    least = MODEL.evaluate(R_DIFFERENCE, beta_v=1.8, q=NONE_AND_ALL).min()
    return holds(least > 0, least=least)


@CLAIMS.add("fig-2e", "helps at every q")
def _always_helps() -> Finding:
    """Full quarantine is the hardest case. It is tried with the same contacts, and with double."""
    same, doubled = MODEL.evaluate(CRITICAL_EFFICACY, beta_v=[0.6, 1.2], q=1)
    return holds(max(same, doubled) < 1, same=same, doubled=doubled)


CLAIMS.section = "The wider picture"


@CLAIMS.add("fig-3", "R_0^v rises with β_v")
def _contacts_raise() -> Finding:
    return holds(is_positive(R0_VACCINATED.diff(m.beta_v), m.FRACTIONS), "proved")


@CLAIMS.add("fig-4", "R_0^v rises with coverage")
def _coverage_raises() -> Finding:
    none, full = MODEL.evaluate(R0_VACCINATED.diff(m.v), beta_v=1.8, q=NONE_AND_ALL)
    # R_0^v is linear in each of the three, so the signs of its slopes place the worst case.
    more_with_contacts = is_positive(R0_VACCINATED.diff(m.beta_v), m.FRACTIONS)
    less_with_efficacy = is_positive(-R0_VACCINATED.diff(m.eta), m.FRACTIONS)
    more_with_coverage = none > 0 and full > 0
    is_worst = more_with_contacts and less_with_efficacy and more_with_coverage
    return holds(is_worst, none=none, full=full)


@CLAIMS.add("fig-4b", "efficacy is critical for R_0^v")
def _efficacy_decides() -> Finding:
    """Whatever the quarantine, a useless vaccine allows an outbreak and a perfect one does not."""
    useless = MODEL.evaluate(R0_VACCINATED, beta_v=1.8, q=NONE_AND_ALL, eta=0).min()
    perfect = MODEL.evaluate(R0_VACCINATED, beta_v=1.8, q=NONE_AND_ALL, eta=1).max()
    return holds(useless > 1 > perfect, useless=useless, perfect=perfect)
