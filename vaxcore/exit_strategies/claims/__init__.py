"""The checkable statements of Tang et al. (2020), one module a chapter.

A table is reproduced if every entry agrees to its printed digits, and approximate if every
entry is within the ledger's usual 10%. Fits count as good from an R² of 0.8 in weekly totals.
"""

from collections.abc import Callable
from typing import Any

import pandas as pd

from vaxcore.engine.claims import ROUGHLY, Finding, holds

Observations = Callable[[str], pd.DataFrame]
GOOD_FIT = 0.8


def entries(
    ours: pd.Series, theirs: pd.Series, rounding: float | pd.Series, **numbers: Any
) -> Finding:
    gap = (ours - theirs).abs()
    close = (gap <= rounding) | (gap <= ROUGHLY * theirs.abs())
    verdict = "reproduced" if (gap <= rounding).all() else "approximate"
    return holds(close.all(), verdict, count=close.sum(), total=len(close), **numbers)


def most(passed: pd.Series, **numbers: Any) -> Finding:
    """A general statement is approximate if it holds in nine cases out of ten."""
    verdict = "reproduced" if passed.all() else "approximate"
    enough = passed.mean() >= 1 - ROUGHLY
    return holds(enough, verdict, count=passed.sum(), total=len(passed), **numbers)
