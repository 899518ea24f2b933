from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds
from vaxcore.exit_strategies.claims import Observations
from vaxcore.exit_strategies.validation import third_wave_error

CLAIMS = Claims(__file__, "exit", "How close it comes")


@CLAIMS.add("fig-9", "fits very well", needs_data=True, inferred=True)
def _third_wave(observed: Observations) -> Finding:
    error = third_wave_error(observed("US"), 0.23, "reconstructed")
    return holds(error <= ROUGHLY, evidence=f"mean weekly error {error:.0%}")


@CLAIMS.add("fig-9-best", "the best of three", needs_data=True, inferred=True)
def _best_of_three(observed: Observations) -> Finding:
    errors = [third_wave_error(observed("US"), q, "reconstructed") for q in (0.23, 0.49, 0)]
    return holds(
        errors[0] == min(errors), evidence="{:.0%}, against {:.0%} and {:.0%}".format(*errors)
    )
