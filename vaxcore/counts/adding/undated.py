"""Rows with no date are in no sum, so the user is told what they hold."""

import numpy as np
import pandas as pd

from vaxcore.counts.adding.addition import Addition
from vaxcore.counts.adding.parts import Array, Parts
from vaxcore.counts.messages import listed_lines
from vaxcore.counts.request import CUMULATIVE
from vaxcore.counts.tidy.table import Table

_NO_PART = -1


def about_undated(undated: Table, addition: Addition) -> list[str]:
    """A warning for each series. The rows of parts that would count twice do not count here."""
    if undated.dates.empty:
        return []
    lines = listed_lines(undated.dates.index)
    part_of_row = _parts_of_rows(undated.labels, addition.parts)
    counts_twice = np.isin(part_of_row, np.flatnonzero(~addition.is_kept))

    warnings = []
    for grid in (total.grid for total in addition.sums if total.grid.column.is_leading):
        held = undated.counts[grid.column.role].to_numpy()
        if grid.column.kind == CUMULATIVE:
            # A row that carries on its place's running total holds only what it adds to it.
            last_totals = grid.held.iloc[-1].reindex(part_of_row).fillna(0).to_numpy()
            held = np.where(held >= last_totals, held - last_totals, held)
        count = f"{np.nansum(held[~counts_twice]):,.0f} {grid.column.series}"
        warnings.append(f"undated rows are left out ({lines}), with {count}")
    return warnings


def _parts_of_rows(labels: pd.DataFrame, parts: Parts) -> Array:
    names = parts.names[parts.keys].to_numpy()
    part_named = {tuple(name): part for part, name in enumerate(names)}
    rows = labels[parts.keys].to_numpy()
    return np.array([part_named.get(tuple(row), _NO_PART) for row in rows])
