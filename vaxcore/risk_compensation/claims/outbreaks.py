"""Figure 5 is judged on model (1) as printed, whose N leaves out the protected."""

from functools import partial
from itertools import groupby

import numpy as np

from vaxcore.engine.claims import Claims, Finding, holds
from vaxcore.engine.parameters import Array
from vaxcore.risk_compensation.analysis import CRITICAL_EFFICACY, FIGURE_5, simulated_size
from vaxcore.risk_compensation.model import MODEL

CLAIMS = Claims(__file__, "risk", "With the printed population")
_LEVELS = "The paper's: it does not publish the levels of these curves, so we chose our own."


def _sizes(**changes: float) -> Array:
    return simulated_size("printed", v=np.linspace(0, 1, 11), **changes)


def _shape(wanted: str, **changes: float) -> Finding:
    moves = groupby("rises" if step > 0 else "falls" for step in np.diff(_sizes(**changes)))
    shape = ", then ".join(move for move, _ in moves)
    return holds(shape == wanted, evidence=shape)


for name, panel, setting, wanted, changes in (
    ("low-q", "E", "little quarantine (q = 0.1", "falls", {"q": 0.1}),
    ("high-q", "E", "much quarantine (q = 0.6", "rises, then falls", {"q": 0.6}),
    ("low-beta", "D", "few contacts (β = 0.6", "rises, then falls", {"beta": 0.6}),
):
    statement = f"With {setting}, inferred), the final size {wanted} as coverage grows"
    CLAIMS.add(f"fig-5-{name}", wanted, inferred=True)(partial(_shape, wanted, **changes))


@CLAIMS.add("fig-5-low-eta", "larger", inferred=True)
def _weak_vaccine() -> Finding:
    without, *others = _sizes(eta=0.2)
    return holds(
        min(others) > without, evidence=f"from {without:,.0f} to at least {min(others):,.0f}"
    )


CLAIMS.section = "A higher reproduction number and fewer infections"


@CLAIMS.add(
    "attack-rate",
    "the attack rate is also higher",
    correction="the attack rate is higher below a second efficacy; with the protected counted in "
    "N, and extra contacts among the vaccinated, that one is the lower",
)
def _attack_rate() -> Finding:
    critical = MODEL.evaluate(CRITICAL_EFFICACY, **FIGURE_5)
    without, sizes = simulated_size("whole", v=0), [simulated_size(x) for x in ("printed", "whole")]
    evidence = (
        f"at Fig. 5's baseline, η = {FIGURE_5['eta']} is below η* = {critical:.2f}, and infections "
        f"go from {without:,.0f} to {sizes[0]:,.0f} (printed N) or {sizes[1]:,.0f} (whole N)"
    )
    return holds(FIGURE_5["eta"] > critical or max(sizes) > without, evidence=evidence)
