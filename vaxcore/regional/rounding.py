"""Results in words, with no more digits than their ranges warrant."""

import math
from collections.abc import Mapping
from typing import Any

#: The percentiles that bound a range.
INTERVAL = (2.5, 97.5)
_SHARES = ("share_infected", "deaths_per_infection", "coverage", "critical_coverage")


def rounded(value: float, name: str = "") -> str:
    """Two significant digits, in per cent if `name` is that of a share."""
    number = float(f"{value * (100 if name in _SHARES else 1):.2g}")
    decimals = min(max(1 - math.floor(math.log10(number or 10)), 0), 4)
    return f"{number:,.{decimals}f}" + "%" * (name in _SHARES)


def with_interval(numbers: Mapping[str, Any], name: str) -> str:
    """The value of `name`, and then its range if it has one that is wider than the rounding."""
    best, *ends = (
        x if isinstance(x, str) else rounded(x, name)
        for x in (numbers[name], *numbers.get(f"{name}_interval", ()))
    )
    return f"{best} ({ends[0]} to {ends[1]})" if set(ends) - {best} else best
