"""Rows with the same date and part: a correction, or records that are to be added."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from vaxcore.counts.adding.parts import Array, Parts
from vaxcore.counts.messages import Doubt, MayBeAdded, listed_dates, listed_lines
from vaxcore.counts.tidy.table import Table

#: Records vary in number. If this share of dates have as many rows, a column tells them apart.
_REGULAR = 0.9
#: A row is its date's total if it is half of that date's sum, to within this share of it.
_HALF = 0.02
#: Chance seldom gives that to a sum of this many cases, and never on most of so many dates.
_TELLING_SUM = 20
_FEWEST_DATES = 10
_MOST_DATES = 0.75
#: Of so many counts, within a range of a few times their number, two would surely be the same.
_FEWEST_PATIENTS = 30
_SPARSEST_NUMBERING = 3

_UNKNOWN_KEY = "if a column of numbers tells them apart, choose with --where COLUMN=VALUE"


@dataclass(frozen=True)
class Repeats:
    #: Whether each row counts.
    is_used: Array
    doubts: list[Doubt] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def settle_repeats(table: Table, parts: Parts, are_totals: bool, is_adding: bool) -> Repeats:
    """:param is_adding: whether the user has said to add the rows."""
    if not parts.is_repeat.any():
        return Repeats(~parts.is_repeat)
    # One place's running total, given twice, is never to be added.
    if parts.are_corrections and (are_totals or not is_adding):
        return _keep_last_report(table, parts)

    lines = listed_lines(table.dates.index[parts.is_repeat])
    if not is_adding:
        cause = f"dates repeat throughout ({lines}), and no column tells their rows apart"
        raise MayBeAdded(cause, column=parts.keys[0] if parts.keys else str(table.dates.name))
    every_row = np.ones(len(table.dates), dtype=bool)
    return Repeats(every_row, _doubts_about_records(table, parts, are_totals, lines))


def _keep_last_report(table: Table, parts: Parts) -> Repeats:
    repeats = table.rows(parts.is_repeat)
    dates = listed_dates(pd.DatetimeIndex(repeats.dates.unique()).sort_values())
    held = next(iter(repeats.counts.values())).sum()
    rule = "the last row is used, unless zero"
    if parts.is_copy[parts.is_repeat].all():
        rule = "counted once"
    effect = f"That leaves out {listed_lines(repeats.dates.index)}, which hold {held:,.0f}"
    return Repeats(~parts.is_repeat, warnings=[f"duplicate dates ({dates}): {rule}. {effect}"])


def _doubts_about_records(table: Table, parts: Parts, are_totals: bool, lines: str) -> list[Doubt]:
    numbers = next(iter(table.counts.values()))
    by_date = numbers.groupby([table.dates.to_numpy(), parts.of_row]).agg(["size", "sum", "max"])
    if _hold_their_total(by_date):
        cause = f"of the rows that share a date ({lines}), one is the total of the others"
        return [Doubt(cause, _UNKNOWN_KEY, is_grave=True)]

    if _number_the_rows(numbers):
        return [Doubt(f"{numbers.name} seems to number the rows, as in a line list")]

    second_row = f"a date's second row may be a correction of its first ({lines})"
    if parts.are_corrections:
        return [Doubt(second_row)]
    if by_date["size"].max() == 2:
        return [Doubt(second_row, _UNKNOWN_KEY)]
    is_regular = by_date["size"].value_counts(normalize=True).max() >= _REGULAR
    if are_totals or is_regular:
        cause = "the rows that share a date may be reports of the same people"
        return [Doubt(cause, _UNKNOWN_KEY)]
    return []


def _number_the_rows(numbers: pd.Series) -> bool:
    """Patients' numbers all differ, and leave few gaps. Counts do not."""
    if numbers.count() < _FEWEST_PATIENTS or not numbers.dropna().is_unique:
        return False
    return bool(numbers.max() - numbers.min() < _SPARSEST_NUMBERING * numbers.count())


def _hold_their_total(by_date: pd.DataFrame) -> bool:
    telling = by_date[(by_date["size"] > 2) & (by_date["sum"] >= _TELLING_SUM)]
    is_half = (2 * telling["max"] - telling["sum"]).abs() <= _HALF * telling["sum"]
    return len(telling) >= _FEWEST_DATES and is_half.mean() > _MOST_DATES
