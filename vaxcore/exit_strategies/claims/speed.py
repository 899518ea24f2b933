import numpy as np
from numpy.typing import ArrayLike

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds, slip
from vaxcore.engine.parameters import Array
from vaxcore.exit_strategies.countries import published_table
from vaxcore.exit_strategies.tables import scaled_campaign

CLAIMS = Claims(__file__, "exit", "With tracing")
STARTS = (8, 13, 25)
#: The paper publishes only 1 and 0.5, so what it says of a slow campaign is tried at every ratio.
RATIOS = np.linspace(0.05, 1, 20)


def _run(day: int, exit: str, ratios: ArrayLike = (0.25, 1)) -> dict[str, Array]:
    return scaled_campaign(day, exit, np.array(ratios), parameter_set="reconstructed")


@CLAIMS.add("vrcr", "VRCR = 1 for both", correction="VRCR = 0.5 for half the rates")
def _half_the_rates() -> Finding:
    """Both could bear the same label only if both gave Table 2's coverage."""
    printed = published_table(2).set_index(["country", "T_v", "strategy"]).loc["China", 25, "es1"]
    full, half = scaled_campaign(25, "es1", np.array([1, 0.5]))["coverage"][:, -1]
    estimated, halved = (abs(x / printed["coverage"] - 1) < ROUGHLY for x in (full, half))
    evidence = f"coverages of {full:.2f} and {half:.2f}, where Table 2 has {printed['coverage']}"
    return slip(estimated and halved, estimated, evidence=evidence)


@CLAIMS.add("early", "significant; limited", inferred=True)
def _early_matters() -> Finding:
    early, late = (np.divide(*_run(day, "es1")["cases"].max(axis=1)) for day in (8, 25))
    evidence = f"a quarter of the rates gives ×{early:.2f} the peak from day 8, ×{late:.2f} from 25"
    return holds(early > 1.1 > late, evidence=evidence)


@CLAIMS.add("threefold", 3.0, inferred=True)
def _threefold() -> Finding:
    run = _run(25, "es1")
    (low, high), (slow, fast) = run["coverage"][:, -1], run["cases"].sum(axis=1)
    evidence = f"from {low:.2f} to {high:.2f}, with {1 - fast / slow:.0%} fewer cases"
    return holds(fast > 0.9 * slow, evidence=evidence)


def _late_rises(exit: str) -> tuple[int, str]:
    """In how many campaigns the cases still rise more than three days after the end."""
    changes = ((day, np.diff(_run(day, exit, RATIOS)["cases"])) for day in STARTS)
    count = sum((change[:, day + 25 :] > 0).any(axis=1).sum() for day, change in changes)
    tried = f"{len(STARTS) * len(RATIOS)} campaigns, at {RATIOS[0]:.0%} to {RATIOS[-1]:.0%}"
    return count, f"a late rise in {count} of {tried} of the published rates"


_LATE = "We settled what counts as a second wave after a first verdict."


@CLAIMS.add("slow-es1", "none")
def _no_second_wave() -> Finding:
    count, evidence = _late_rises("es1")
    return holds(count == 0, evidence=evidence)


CLAIMS.section = "Without tracing"
CLAIMS.add("slow-es2", "it may")(lambda: holds(_late_rises("es2")[0]))


@CLAIMS.add("larger-peak", "a larger peak")
def _larger_peak() -> Finding:
    """From day 13, on which the first wave peaks."""
    cases = _run(13, "es2", RATIOS)["cases"]
    larger = RATIOS[cases[:, 13 + 21 :].max(axis=1) > cases[:, :14].max(axis=1)]
    return holds(
        larger.size,
        evidence=f"from day 13, at up to {larger.max(initial=0):.0%} of the published rates",
    )
