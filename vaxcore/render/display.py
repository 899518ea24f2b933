"""Sentences, tables and numbers for the pages of the book."""

import hashlib
import html
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Markdown, display
from IPython.utils.capture import capture_output

from vaxcore.engine.errors import InputError
from vaxcore.engine.model import Model
from vaxcore.render.credits import Credit, credit_column, credits_for
from vaxcore.render.csv_files import export_folder, write_csv
from vaxcore.render.digits import significant_digits
from vaxcore.render.manuscript import PARAMETER_HEADERS, parameter_rows
from vaxcore.render.table_numbers import Cell, table_numbers

#: The comments in a study's `model.py` between which its declaration stands.
_DECLARATION_STARTS = "# The book shows the lines from here ..."
_DECLARATION_ENDS = "# ... to here."
#: In a table's cell, these characters would start a tag, a column, emphasis or a link.
_MARKDOWN_ESCAPES = str.maketrans({"<": "&lt;", "|": r"\|", "*": r"\*", "[": r"\["})
#: myst-nb takes an output whose type starts with this for a value to quote, and hides it.
_GLUE_PREFIX = "application/papermill.record/"
#: Of the digest that names a table's file. Two tables of a book will not share this many.
_DIGEST_LENGTH = 12


def say(text: str) -> None:
    """Display a paragraph. With an f-string, it follows the numbers that it quotes.

    :param text: Markdown, which may be indented.
    """
    display(Markdown(inspect.cleandoc(text)))


@contextmanager
def folded(title: str) -> Iterator[None]:
    """Hide the sentences, tables and formulas that a ``with`` block displays until a click.

    :param title: the plain text to click on.
    :returns: a context manager.
    """
    with capture_output(stdout=False, stderr=False) as captured:
        yield
    texts = [output.data.get("text/markdown") for output in captured.outputs]
    if None in texts:
        raise InputError("only sentences, tables and formulas can be folded")
    opening = f"<details>\n<summary>{html.escape(title, quote=False)}</summary>"
    display(Markdown("\n\n".join([opening, *texts, "</details>"])))


def declaration(module: ModuleType) -> None:
    """Display the source that declares a study's model, without its parameters.

    :param module: the study's `model` module.
    """
    source = inspect.getsource(module)
    from_start = source.split(_DECLARATION_STARTS)[-1]
    marked = from_start.split(_DECLARATION_ENDS)[0]
    display(Markdown(f"```python\n{marked.strip()}\n```"))


def table(
    rows: Any,
    digits: int = 3,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    *,
    credit: str | Sequence[str] = (),
    csv: Any = None,
) -> None:
    """Display a table without its index.

    If VAXCORE_FIGURES names a folder, write it there too, as CSV with its numbers unrounded.

    :param rows: a DataFrame, or anything that makes one. Cells may hold LaTeX, or be a
        :class:`Cell`.
    :param digits: the significant digits of its numbers.
    :param formats: for some columns, a function from a value to its Markdown.
    :param credit: whose numbers it shows, as for :func:`show`.
    :param csv: rows for the file, if they are not those displayed.
    """
    credits = credits_for(credit)
    frame = pd.DataFrame(rows)
    texts = _texts(frame, formats or {}, digits)
    for_the_file = frame if csv is None else pd.DataFrame(csv)
    numbers = table_numbers(for_the_file, dict(zip(frame.columns, texts, strict=True)))
    alignments = [_alignment(cells) for _, cells in frame.items()]
    _offer(_markdown(frame, alignments, texts), numbers, credits)


def table_of_formulas(rows: Sequence[Mapping[str, str]]) -> None:
    """Display cells of LaTeX, unescaped. They hold no numbers, so there is no file."""
    frame = pd.DataFrame(rows)
    texts = _texts(frame, dict.fromkeys(frame.columns, str))
    display(Markdown(_markdown(frame, [":--"] * len(texts), texts)))


def _offer(markdown: str, numbers: pd.DataFrame, credits: Sequence[Credit] = ()) -> None:
    """Display a table above its credits and a comment, which the book makes a link to its file."""
    digest = hashlib.sha256(markdown.encode()).hexdigest()[:_DIGEST_LENGTH]
    file_name = f"table-{digest}.csv"
    folder = export_folder()
    if folder:
        write_csv(numbers.assign(**credit_column(credits)), folder / file_name)

    paragraphs = [markdown]
    if credits:
        lines = "<br>".join(credit.as_markdown() for credit in credits)
        paragraphs.append(f"<small>{lines}</small>")
    paragraphs.append(f"<!-- {file_name} -->")
    display(Markdown("\n\n".join(paragraphs)))


def _texts(
    frame: pd.DataFrame, formats: Mapping[Any, Callable[[Any], str]], digits: int = 3
) -> list[list[str]]:
    """The Markdown of each cell, column by column."""
    return [
        [_cell(value, digits, formats.get(header)) for value in cells.tolist()]
        for header, cells in frame.items()
    ]


def _markdown(frame: pd.DataFrame, alignments: list[str], texts: list[list[str]]) -> str:
    headers = [str(column) for column in frame.columns]
    rows = [list(row) for row in zip(*texts, strict=True)]
    return "\n".join(_table_line(cells) for cells in [headers, alignments, *rows])


def _table_line(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def _alignment(column: pd.Series) -> str:
    """Markdown's mark for numbers on the right, or for text on the left."""
    return "--:" if pd.api.types.is_numeric_dtype(column) else ":--"


def _cell(value: Any, digits: int, own_format: Callable[[Any], str] | None) -> str:
    if isinstance(value, np.generic) and value.dtype.kind == "f":
        value = float(value)  # In a column of mixed types, pandas leaves NumPy's own.
    if np.all(pd.isna(value)):
        return "–"
    if own_format is not None:
        return own_format(value)
    return _as_text(value, digits).translate(_MARKDOWN_ESCAPES)


def _as_text(value: Any, digits: int = 3) -> str:
    if isinstance(value, float):
        return significant_digits(value, digits)
    return str(value)


def parameter_table(model: Model) -> None:
    """Display each parameter's symbol, meaning and default, and any formula that it follows.

    :param model: any model.
    """
    rows = pd.DataFrame(parameter_rows(model.parameters), columns=PARAMETER_HEADERS)
    texts = _texts(rows, formats={"Symbol": str, "Value": str})

    defaults = model.values()
    values = []
    for symbol, parameter in model.parameters.items():
        follows_others = getattr(parameter.default, "free_symbols", None)
        formula = {"formula": str(parameter.default)} if follows_others else {}
        values.append(Cell("", float(defaults[str(symbol)]), **formula))
    numbers = table_numbers(rows.assign(Value=values), shown={})
    _offer(_markdown(rows, [":--", ":--", "--:"], texts), numbers)


def quote(**numbers: Any) -> None:
    """Offer numbers to MyST's ``glue:text`` role, which only the built book can show.

    :param numbers: each under the name by which a page will ask for it.
    """
    # This is what myst_nb.glue displays. Calling it would import Sphinx, which takes a second.
    for name, value in numbers.items():
        display(
            {f"{_GLUE_PREFIX}text/plain": repr(_as_text(value))},
            metadata={"scrapbook": {"name": name, "mime_prefix": _GLUE_PREFIX}},
            raw=True,
        )
