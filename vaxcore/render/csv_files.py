"""Write the CSV files that the book offers for download."""

import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

#: A spreadsheet runs a text that starts with one of these as a formula ...
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
#: ... unless the whole text is a number.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


def export_folder() -> Path | None:
    """The folder that VAXCORE_FIGURES names, made if need be. None if it names none."""
    name = os.environ.get("VAXCORE_FIGURES")
    if not name:
        return None
    folder = Path(name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write_csv(rows: pd.DataFrame, path: Path, float_format: str | None = None) -> None:
    """Write a table in which no text, and no header, can run as a formula."""
    safe = rows.copy()
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_guarded)
    headers = [_guarded(header) for header in safe.columns]
    safe.to_csv(path, index=False, header=headers, float_format=float_format)


def _guarded(value: Any) -> Any:
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
