"""Which part each row belongs to. The *keys* are the columns that tell the parts apart."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vaxcore.counts.cells.numbers import is_number
from vaxcore.counts.headers import is_country, is_group, is_source
from vaxcore.counts.messages import listed
from vaxcore.counts.stray_dates import require_no_year_lost
from vaxcore.counts.tidy.table import Table

Array = NDArray[Any]

#: Dates that come twice are corrections if they are no more than this share of all dates.
_MOST_CORRECTED = 0.02
#: If more of the rows than this are repeats, a year may well begin again, for an unnamed place.
_MOSTLY_SINGLE = 1 / 3


@dataclass(frozen=True)
class Parts:
    keys: list[str]
    #: A row for each part, with the labels that stay the same within every part.
    names: pd.DataFrame
    #: The number of each row's part.
    of_row: Array
    #: Whether a row gives way to another with the same date and part.
    is_repeat: Array
    #: Whether a row is the same as an earlier one, in every cell that was read.
    is_copy: Array
    #: Whether the repeats are so few that they are corrections, and not records to add.
    are_corrections: bool

    def name(self, part: int) -> str:
        return listed(self.names.loc[part, self.keys]) or "the row with a blank name"


@dataclass(frozen=True, order=True)
class _Candidate:
    """A column that could be the next key. The fields are its sort key, and the least is best."""

    is_no_group: bool  # Places, ages and sexes come first,
    is_numeric: bool  # and names before codes.
    repeats_left: int
    parts_made: int
    column: str


def find_parts(table: Table, added: list[str]) -> Parts:
    """:param added: the columns whose rows the user has said to add."""
    days, _ = pd.factorize(table.dates, sort=True)
    numbers = pd.DataFrame(table.counts)
    is_copy = _exact_copies(table, numbers)
    is_set_aside = np.zeros_like(is_copy) if added else is_copy
    is_nonzero = numbers.fillna(0).any(axis=1).to_numpy() & ~is_set_aside

    distinct = ~is_set_aside
    keys = _keys(days[distinct], table.labels[distinct], is_nonzero[distinct], added)
    of_row = _number_parts(table.labels, keys)
    is_repeat = _all_but_last_report(days, of_row, is_nonzero)
    if is_repeat.mean() < _MOSTLY_SINGLE:
        require_no_year_lost(table.dates, of_row)

    by_part = table.labels.groupby(of_row)
    is_constant = by_part.nunique().max() == 1
    names = by_part.first().loc[:, is_constant].astype(object)
    are_corrections = _repeats_are_few(days[is_nonzero], of_row[is_nonzero])
    return Parts(keys, names, of_row, is_repeat, is_copy, are_corrections)


def _exact_copies(table: Table, numbers: pd.DataFrame) -> Array:
    rows = pd.concat([numbers, table.labels, table.dates], axis=1)
    is_copy = rows.duplicated().to_numpy()
    # Rows that are alike three times over are no copies, but records of a case or two.
    if rows[is_copy].duplicated().any():
        return np.zeros_like(is_copy)
    return is_copy


def _all_but_last_report(days: Array, parts: Array, is_nonzero: Array) -> Array:
    """A row of zeros gives way to one with counts, wherever it stands."""
    order = is_nonzero.argsort(kind="stable")
    is_repeat = np.empty(len(days), dtype=bool)
    is_repeat[order] = _comes_again(days[order], parts[order])
    return is_repeat


def _comes_again(days: Array, parts: Array) -> Array:
    """Whether each row's day and part are those of a later row too."""
    return pd.DataFrame({"day": days, "part": parts}).duplicated(keep="last").to_numpy()


def _repeats_are_few(days: Array, parts: Array) -> bool:
    repeated_days = days[_comes_again(days, parts)]
    allowed = max(_MOST_CORRECTED * len(np.unique(days)), 1)
    on_few_days = len(np.unique(repeated_days)) <= allowed
    return on_few_days and len(repeated_days) <= allowed * len(np.unique(parts))


def _number_parts(labels: pd.DataFrame, keys: list[str]) -> Array:
    if not keys:
        return np.zeros(len(labels), dtype=int)
    return labels.groupby(keys, observed=True).ngroup().to_numpy()


def _keys(days: Array, labels: pd.DataFrame, is_nonzero: Array, added: list[str]) -> list[str]:
    """Take one column after another, for as long as one tells more of a day's rows apart."""
    keys = [column for column in labels if column in added]
    while True:
        candidates = _candidates(days, labels, is_nonzero, keys, bool(added))
        if not candidates:
            break
        keys.append(min(candidates).column)
    if keys:
        return keys

    # Places whose rows never share a date are no single series either.
    for column, cells in labels.items():
        is_varied = cells.nunique() > 1 and not _are_numbers(cells)
        if is_group(column) and not is_country(column) and is_varied:
            return [column]
    return []


def _candidates(
    days: Array, labels: pd.DataFrame, is_nonzero: Array, keys: list[str], is_adding: bool
) -> list[_Candidate]:
    parts = _number_parts(labels, keys)
    repeats = _comes_again(days, parts).sum()
    if repeats == 0:
        return []
    only_corrections_left = _repeats_are_few(days[is_nonzero], parts[is_nonzero])

    candidates = []
    for column in labels.columns.drop(keys):
        finer = _number_parts(labels, [*keys, column])
        repeats_left = _comes_again(days, finer).sum()
        if repeats_left == repeats or (only_corrections_left and not is_group(column)):
            continue  # A note beside a correction tells its rows apart, but is no key.
        if not is_group(column) and not is_source(column):
            # Nor is a serial number, whose values do not recur.
            is_serial = labels[column].nunique() > len(labels) / 2
            # Records that are to be added need no key, unless they plainly have one.
            is_needless = is_adding and not _repeats_are_few(days, finer)
            if is_serial or is_needless:
                continue
        is_numeric = _are_numbers(labels[column])
        candidates.append(
            _Candidate(not is_group(column), is_numeric, repeats_left, finer.max(), column)
        )
    return candidates


def _are_numbers(labels: pd.Series) -> bool:
    return all(map(is_number, labels.unique()))
