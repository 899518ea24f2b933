"""Numbers as people write them. The decimal mark is settled for a column as a whole."""

import re
from functools import cache
from math import isfinite, nan
from typing import Any

import pandas as pd

from vaxcore.counts.files import require_stored
from vaxcore.counts.messages import Refusal
from vaxcore.engine.errors import InputError

DECIMAL_MARKS = (".", ",")
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", ".", ".."}
#: A longer run of digits might not fit in a float.
_MOST_DIGITS = 19


def is_number(cell: Any) -> bool:
    """A blank counts as one."""
    return any(_number(cell, mark) is not None for mark in DECIMAL_MARKS)


def read_numbers(cells: pd.Series, decimal: str | None) -> pd.Series:
    """Numbers from cells that are indexed by their line, with NaN for a blank."""
    distinct = cells.drop_duplicates()
    require_stored(distinct)
    marks = [decimal] if decimal else DECIMAL_MARKS
    readings: list[list[Any]] = [[_number(cell, mark) for cell in distinct] for mark in marks]

    valid = [numbers for numbers in readings if None not in numbers]
    if not valid:
        position = max(numbers.index(None) for numbers in readings)
        raise Refusal(
            f"line {distinct.index[position]}: cannot read {distinct.iloc[position]!r} as a "
            f"number of {cells.name}"
        )

    # Counts are whole numbers if they can be.
    valid = [numbers for numbers in valid if _are_whole(numbers)] or valid
    for cell, one, other in zip(distinct, valid[0], valid[-1], strict=True):
        if abs(one - other) > 0:
            raise InputError(
                f"the numbers are ambiguous: the mark in {cell!r} could be a decimal or a "
                "thousands separator; name the decimal mark with --decimal . or --decimal ,"
            )
    number_of = dict(zip(distinct, valid[0], strict=True))
    return cells.map(number_of).astype(float)


def _are_whole(numbers: list[float]) -> bool:
    return not any(number % 1 > 0 for number in numbers)


def _number(cell: Any, decimal: str) -> float | None:
    """NaN for a blank, and None for what is no number."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return None if abs(cell) == float("inf") else float(cell)
    text = str(cell)
    if text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS:
        return float(text)  # The usual cell, for speed.

    text = " ".join(text.split()).replace("−", "-")
    if text.lower() in _BLANKS:
        return nan
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
        text = "-" + text[1:-1]
    if not _number_pattern(decimal).fullmatch(text):
        return None
    digits = re.sub(_separator(decimal), "", text)
    value = float(digits.replace(decimal, "."))
    return value if isfinite(value) else None


def _separator(decimal: str) -> str:
    """The pattern of what may stand between thousands."""
    other_mark = "," if decimal == "." else "."
    return f"[ '’{other_mark}]"


@cache
def _number_pattern(decimal: str) -> re.Pattern[str]:
    separator = _separator(decimal)
    # Groups of two digits are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:{separator}\d{{2,3}})*{separator}\d{{3}}"
    fraction = rf"[{decimal}]\d*"
    exponent = r"[eE][-+]?\d+"
    return re.compile(rf"[-+]?(?:\d+|{grouped})(?:{fraction})?(?:{exponent})?")
