from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds
from vaxcore.exit_strategies.claims import Observations
from vaxcore.exit_strategies.validation import third_wave_error

CLAIMS = Claims(__file__, "exit", "How close it comes")


@CLAIMS.add("fig-9", "fits very well", needs_data=True, inferred=True)
def _third_wave(observed: Observations) -> Finding:
    error = third_wave_error(observed("US"), 0.23, "reconstructed")
    return holds(error <= ROUGHLY, error=error)


@CLAIMS.add("fig-9-best", "the best of three", needs_data=True, inferred=True)
def _best_of_three(observed: Observations) -> Finding:
    cut, kept, ended = (
        third_wave_error(observed("US"), q, "reconstructed") for q in (0.23, 0.49, 0)
    )
    return holds(cut <= min(kept, ended), cut=cut, kept=kept, ended=ended)
