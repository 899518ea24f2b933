"""The numbers behind a displayed table, with one in each cell and nothing rounded."""

import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import sympy as sp

from vaxcore.render.plain_words import without_latex, without_markdown

_PERCENTAGE = re.compile(r"[\d.]+%")
#: No table of ours gives a percentage with more.
_MOST_DECIMALS = 3


class Cell:
    """A cell of a :func:`table` that shows a text, and keeps its numbers for the CSV file.

    :param text: what is displayed.
    :param value: what the file has in its place.
    :param parts: further numbers or words. Each gets a column, named after the cell's and its own.

    >>> from vaxcore.notebook import Cell
    >>> print(Cell("2.7 (2.4 to 3.0)", 2.69, low=2.40, high=2.98))
    2.7 (2.4 to 3.0)
    """

    def __init__(self, text: str, value: Any = None, **parts: Any) -> None:
        self.text = text
        self.value = value
        self.parts = parts

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return repr(self.text)


def table_numbers(frame: pd.DataFrame, shown: Mapping[Any, Sequence[str]]) -> pd.DataFrame:
    """The table for a CSV file. `shown` has the displayed texts of each column."""
    columns = []
    for header, cells in frame.items():
        for part, values in _parts(list(cells)).items():
            words = [without_latex(str(header)), part.replace("_", " ")]
            if _are_shown_as_percentages(values, shown.get(header, [])):
                words.append("as a fraction")
            columns.append(pd.Series(values, name=", ".join(filter(None, words)), dtype=object))
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def _parts(cells: list[Any]) -> dict[str, list[Any]]:
    """The columns that one displayed column holds. That of its plain values is named ""."""
    values = [cell.value if isinstance(cell, Cell) else cell for cell in cells]
    further = [cell.parts if isinstance(cell, Cell) else {} for cell in cells]
    names = dict.fromkeys(name for parts in further for name in parts)

    columns = {}
    if not names or any(value is not None for value in values):
        columns[""] = [_plain(value) for value in values]
    for name in names:
        columns[name] = [_plain(parts.get(name)) for parts in further]
    return columns


def _plain(value: Any) -> Any:
    """A number, a line of text, or None."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if np.all(pd.isna(value)):
        return None
    if isinstance(value, sp.Float | sp.Rational):
        return float(value)
    if isinstance(value, Real):
        return value
    return without_markdown(without_latex(str(value)))


def _are_shown_as_percentages(values: list[Any], texts: Sequence[str]) -> bool:
    """Whether a column's 0.45 is displayed as 45%, and none of its numbers in another way."""
    has_a_match = False
    for value, text in zip(values, texts, strict=False):
        is_a_number = isinstance(value, Real) and not isinstance(value, bool)
        if not is_a_number or not re.search(r"\d", text):
            continue
        percentages = set(_PERCENTAGE.findall(text))
        if not percentages:
            return False
        size = abs(float(value))
        roundings = {f"{size:.{decimals}%}" for decimals in range(_MOST_DECIMALS + 1)}
        # A zero would match in any unit.
        has_a_match |= any(float(match[:-1]) > 0 for match in percentages & roundings)
    return has_a_match
