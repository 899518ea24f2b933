"""Take typed values out of JSON, or refuse them by their key."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from vaxcore.engine.arrays import Array
from vaxcore.engine.errors import InputError
from vaxcore.engine.parameters import checked, one_number

#: An error quotes at most this many characters of a value.
_LONGEST_QUOTE = 40


@dataclass(frozen=True)
class Field:
    """A value, and the path that leads to it, such as "settings.knots[2]"."""

    value: Any
    key: str = ""

    def __contains__(self, name: str) -> bool:
        return name in self._as_dict()

    def __getitem__(self, name: str) -> "Field":
        if name not in self:
            raise InputError(f"it lacks {self._key_of(name)}")
        return self.get(name, None)

    def get(self, name: str, default: Any) -> "Field":
        """A field that may be absent."""
        return Field(self._as_dict().get(name, default), self._key_of(name))

    def by_name(self) -> dict[str, "Field"]:
        """The fields of an object."""
        return {name: self[name] for name in self._as_dict()}

    def elements(self) -> list["Field"]:
        """The fields of a list."""
        return [Field(value, f"{self.key}[{i}]") for i, value in enumerate(self._as_list())]

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.must_be("text")
        return self.value

    def texts(self) -> list[str]:
        return [element.text() for element in self.elements()]

    def flag(self) -> bool:
        if not isinstance(self.value, bool | np.bool_):
            raise self.must_be("true or false")
        return bool(self.value)

    def day(self) -> date:
        with suppress(TypeError, ValueError):
            return date.fromisoformat(self.value)
        raise self.must_be("a date such as 2020-03-31")

    def number(self, kind: str = "nonnegative") -> float:
        """A number of one of the kinds that a `Parameter` can have."""
        if not _is_finite_number(self.value):
            raise self.must_be("a finite number")
        return one_number(self.key, self.value, kind)

    def whole_number(self) -> int:
        if not self.number().is_integer():
            raise self.must_be("a whole number")
        return int(self.value)

    def numbers(self, kind: str = "nonnegative") -> Array:
        values = self._as_list()
        for index, value in enumerate(values):
            if not _is_finite_number(value):
                raise Field(value, f"{self.key}[{index}]").must_be("a finite number")
        return checked(self.key, values, kind)

    def pair(self, kind: str = "nonnegative") -> tuple[float, float]:
        numbers = self.numbers(kind)
        if len(numbers) != 2:
            raise self.must_be("two numbers")
        return float(numbers[0]), float(numbers[1])

    def interval(self, kind: str = "nonnegative") -> tuple[float, float]:
        low, high = self.pair(kind)
        if low > high:
            raise self.must_be("a low and then a high value")
        return low, high

    def must_be(self, needed: str) -> InputError:
        """The error for a value that is not what is `needed`."""
        quote = json.dumps(self.value, default=str)
        if len(quote) > _LONGEST_QUOTE:
            quote = quote[:_LONGEST_QUOTE] + "..."
        return InputError(f"{self.key or 'it'} must be {needed}, not {quote}")

    def _key_of(self, name: str) -> str:
        return f"{self.key}.{name}" if self.key else name

    def _as_dict(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.must_be("an object with keys")
        return self.value

    def _as_list(self) -> list[Any]:
        if not isinstance(self.value, list | tuple | np.ndarray):
            raise self.must_be("a list")
        return list(self.value)


def _is_finite_number(value: Any) -> bool:
    if isinstance(value, bool) or not isinstance(value, int | float | np.integer | np.floating):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:  # An integer that is too large for a float.
        return False
