"""Numbers in words, with no more digits than their ranges warrant."""

import math
from collections.abc import Callable
from typing import Any

from vaxcore.regional.estimates import Estimate

#: A number that needs more decimals than this is as good as zero.
_MOST_DECIMALS = 4


def rounded(value: float) -> str:
    """Two significant digits, as in "12,000" and "3.0"."""
    number = float(f"{value:.2g}")
    if number == 0:
        return "0"
    power_of_ten = math.floor(math.log10(abs(number)))
    decimals = max(1 - power_of_ten, 0)
    return f"{number:,.{min(decimals, _MOST_DECIMALS)}f}"


def percent(share: float) -> str:
    """A share in per cent, with two significant digits."""
    return f"{rounded(100 * share)}%"


def people(count: float) -> str:
    """A number of people. It is infinite if the whole population would be too few."""
    if math.isinf(count):
        return "more than everyone"
    return rounded(count)


def with_interval(quantity: Estimate, in_words: Callable[[Any], str] = rounded) -> str:
    """The best value, and then the range if there is one that is wider than the rounding."""
    words = quantity.map(in_words)
    if words.interval is None or words.interval == (words.best, words.best):
        return words.best
    low, high = words.interval
    return f"{words.best} ({low} to {high})"
