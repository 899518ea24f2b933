"""Sentences, tables and numbers for the pages of the book."""

import inspect
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

import pandas as pd
import sympy as sp
from IPython.display import Markdown, display

from vaxcore.engine.model import Model


def say(text: str) -> None:
    """Display Markdown. With an f-string, the sentence follows the numbers that it quotes."""
    display(Markdown(inspect.cleandoc(text)))


def declaration(module: ModuleType) -> None:
    """Display the source of a study's `model` module, from after its parameters to its MODEL."""
    source = inspect.getsource(module)
    start = source.index("\n", source.rindex("_declare("))
    end = source.index("\n)\n", source.index("\nMODEL = ")) + 2
    display(Markdown(f"```python\n{source[start:end].strip()}\n```"))


def figures(value: float, digits: int = 3) -> str:
    """A number to a few significant digits, without an exponent unless it is tiny."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 10 ** (digits - 1) else f"{rounded:.{digits}g}"


def table(
    rows: Any, digits: int = 3, formats: Mapping[str, Callable[[Any], str]] | None = None
) -> None:
    """Display a DataFrame, or anything that makes one, without its index. Cells may hold LaTeX."""
    frame = pd.DataFrame(rows)

    def cell(column: str, value: Any) -> str:
        if pd.isna(value):
            return "–"
        if formats and column in formats:
            return formats[column](value)
        text = figures(value, digits) if isinstance(value, float) else str(value)
        return text.replace("<", "&lt;").replace("|", r"\|").replace("*", r"\*").replace("[", r"\[")

    numeric = [pd.api.types.is_numeric_dtype(frame[x]) for x in frame]
    lines = [list(map(str, frame.columns)), ["--:" if right else ":--" for right in numeric]]
    lines += [[cell(*pair) for pair in row.items()] for row in frame.to_dict("records")]
    display(Markdown("\n".join(f"| {' | '.join(line)} |" for line in lines)))


def parameter_table(model: Model) -> None:
    """Display a model's parameters with their defaults."""
    values = model.values()
    rows = [
        (f"${sp.latex(x)}$", about.meaning, float(values[str(x)]))
        for x, about in model.parameters.items()
    ]
    table(pd.DataFrame(rows, columns=["Symbol", "Meaning", "Value"]), digits=6)


def quote(**numbers: Any) -> None:
    """Offer numbers to MyST's ``glue:text`` role, which only the built book can show."""
    for name, value in numbers.items():
        text = figures(value) if isinstance(value, float) else str(value)
        # What myst_nb.glue emits, without the second that importing Sphinx would cost a notebook.
        prefix = "application/papermill.record/"
        display(
            {f"{prefix}text/plain": repr(text)},
            metadata={"scrapbook": {"name": name, "mime_prefix": prefix}},
            raw=True,
        )
