"""Write a number with as many digits as a reader needs."""

import numpy as np

from vaxcore.engine.arrays import require_one_set
from vaxcore.engine.errors import InputError

#: Counts up to nine are written as words.
_NUMERALS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def significant_digits(value: float, digits: int = 3) -> str:
    """Round a number for a sentence.

    :param value: the number.
    :param digits: how many significant digits to keep.
    :returns: its text, without an exponent unless it is tiny.
    """
    given = {"value": np.asarray(value), "digits": np.asarray(digits)}
    require_one_set(given, "round one number at a time")
    rounded = float(f"{value:.{digits}g}")
    has_no_decimals = abs(rounded) >= 10 ** (digits - 1)
    if has_no_decimals:
        return f"{rounded:,.0f}"  # 12,300, where the format "g" would give 1.23e+04.
    return f"{rounded:.{digits}g}"


def how_many(count: int, total: int) -> str:
    """Write a count for a sentence, so that it reads naturally whatever its value.

    :param count: how many of the things have some property.
    :param total: how many there are.
    :returns: words such as "19 of the 49", "none of the six", "all 18" or "both".
    """
    require_one_set({"count": np.asarray(count), "total": np.asarray(total)}, "give one count")
    if count not in range(int(total) + 1):
        raise InputError(f"count must be a whole number from 0 to the total, {total}, not {count}")
    if count == 0 and total < 2:
        return "none"
    if total == 2 and count != 1:
        return "both" if count else "neither"
    if count == total:
        return "the one" if total == 1 else f"all {_in_words(total)}"
    if count > 0 and total >= len(_NUMERALS):  # Not "three of the 49".
        return f"{count:,.0f} of the {total:,.0f}"
    return f"{_in_words(count)} of the {_in_words(total)}"


def _in_words(count: int) -> str:
    return _NUMERALS[int(count)] if count < len(_NUMERALS) else f"{count:,.0f}"
