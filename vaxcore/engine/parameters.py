"""A parameter's default, meaning and allowed range."""

from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral
from typing import Any, Literal

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from vaxcore.engine.errors import InputError, unknown

Array = NDArray[np.float64]
Kind = Literal["nonnegative", "positive", "fraction", "real"]

_RANGES: dict[str, tuple[str, Any]] = {
    "nonnegative": ("zero or more", lambda x: x >= 0),
    "positive": ("more than zero", lambda x: x > 0),
    "fraction": ("between 0 and 1", lambda x: (x >= 0) & (x <= 1)),
    "real": ("a number", np.isfinite),
}


@dataclass(frozen=True)
class Parameter:
    """A parameter of a model.

    :param default: a number, or a formula in parameters declared before this one.
    :param meaning: a few words, for tables and messages.
    :param kind: the allowed range: "nonnegative", "positive", "fraction" or "real" (any sign).
    """

    default: Any
    meaning: str = ""
    kind: Kind = "nonnegative"

    def __post_init__(self) -> None:
        if self.kind not in _RANGES:
            raise unknown("kind of parameter", self.kind, _RANGES)


class ParameterTable(dict[sp.Symbol, Parameter]):
    """Lets a long declaration give each parameter's symbol, default and meaning on one line."""

    def add(self, name: str, default: Any, meaning: str, kind: Kind = "nonnegative") -> sp.Symbol:
        symbol = sp.Symbol(name, positive=True)
        self[symbol] = Parameter(default, meaning, kind)
        return symbol


def half_last_digit(printed: str) -> float:
    """How far a printed number may lie from the one that was rounded to it."""
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def whole_number(name: str, number: Any) -> int:
    if not isinstance(number, Integral) or number < 0:
        raise InputError(f"{name} must be a whole number, zero or more, not {number!r}")
    return int(number)


def checked(name: str, value: ArrayLike, kind: str = "nonnegative", meaning: str = "") -> Array:
    """`value` as an array of floats, or an error that names the parameter."""
    label = f"{name} ({meaning})" if meaning else name
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{label} must be a number, not {value!r}") from None
    wording, allows = _RANGES[kind]
    bad = ~(np.isfinite(numbers) & allows(numbers))
    if bad.any():
        culprit = numbers[bad].flat[0]
        needed = wording if np.isfinite(culprit) else "a finite number"
        raise InputError(f"{label} must be {needed}, not {culprit:g}")
    return numbers
