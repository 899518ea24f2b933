"""Figure 9: the third wave in the US, at three levels of contact tracing."""

from vaxcore.engine.claims import ROUGHLY, Claims, Finding, holds
from vaxcore.exit_strategies.claims.checks import Observations
from vaxcore.exit_strategies.validation import third_wave_error

#: The fractions of contacts that are traced after the exit, on the figure's three curves.
TRACING_KEPT = 0.49
TRACING_CUT = 0.23
TRACING_ENDED = 0

CLAIMS = Claims(__file__, "exit", "How close it comes")


@CLAIMS.add("fig-9", "fits very well", needs_data=True)
def _third_wave(observed: Observations) -> Finding:
    counts = observed("US")
    errors = [third_wave_error(counts, TRACING_CUT, fit) for fit in ("constrained", "joint")]
    return holds(min(errors) <= ROUGHLY, least=min(errors), most=max(errors))


@CLAIMS.add("fig-9-best", "the best of three", needs_data=True)
def _best_of_three(observed: Observations) -> Finding:
    counts = observed("US")
    cut = third_wave_error(counts, TRACING_CUT, "joint")
    kept = third_wave_error(counts, TRACING_KEPT, "joint")
    ended = third_wave_error(counts, TRACING_ENDED, "joint")
    return holds(cut <= min(kept, ended), cut=cut, kept=kept, ended=ended)
