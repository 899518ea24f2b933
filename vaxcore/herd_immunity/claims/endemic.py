"""The note's closing claims, which it does not prove. `proofs.py` holds our proofs."""

from collections.abc import Mapping
from functools import cache

from vaxcore.engine.claims import Claims, Finding, holds
from vaxcore.engine.notation import Notation, Statement
from vaxcore.herd_immunity.model import MODEL
from vaxcore.herd_immunity.proofs import (
    ELIMINATION,
    HIGHEST_FATALITY,
    NOTATION,
    PERFECT_VACCINE,
    PERSISTENCE,
    p_0,
)


def every_step_holds(steps: Mapping[str, list[Statement]], notation: Notation) -> bool:
    try:
        for statements in steps.values():
            for statement in statements:
                statement.check(notation)
    except AssertionError:
        return False
    return True


@cache
def _elimination_is_proved() -> bool:
    return every_step_holds(ELIMINATION, NOTATION)


CLAIMS = Claims(__file__, "herd", "A proof of elimination")
CLAIMS.notebook = "proofs"


@CLAIMS.add("elimination", "dies out if R_cv < 1")
def _elimination() -> Finding:
    return holds(_elimination_is_proved() and every_step_holds(PERFECT_VACCINE, NOTATION), "proved")


@CLAIMS.add("control", "controlled if R_cv < 1")
def _control() -> Finding:
    """For an imperfect vaccine, the note's disease must meet the proof's hypothesis."""
    fatality = float(MODEL.evaluate(NOTATION.expand(p_0)))
    limit = float(HIGHEST_FATALITY)
    is_proved = _elimination_is_proved() and fatality <= limit
    return holds(is_proved, "proved", limit=limit, fatality=fatality)


CLAIMS.section = "A proof of persistence"


@CLAIMS.add("persistence", "persists if R_cv > 1")
def _persistence() -> Finding:
    return holds(_elimination_is_proved() and every_step_holds(PERSISTENCE, NOTATION), "proved")
