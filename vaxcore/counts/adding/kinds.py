"""Which columns to read, and whether each holds daily counts or running totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxcore.counts.adding.parts import Parts
from vaxcore.counts.headers import Role, count_role
from vaxcore.counts.request import CUMULATIVE, DAILY, Request
from vaxcore.counts.tidy.table import Table
from vaxcore.engine.errors import InputError

#: Numbers are daily if this share of their changes are falls.
_OFTEN = 0.15
#: They may be running totals if no more than this share of their steps are falls.
_HARDLY_EVER = 0.03
#: A running total's rises slow down on at least this share of steps. Smooth growth does not.
_UNEVEN = 0.1
#: A daily count seldom rises for longer than this.
_LONG_RISE = 28
#: Under a header that may well say "cumulative" in another language, this many rises will do.
_SHORT_RISE = 6


@dataclass(frozen=True)
class Column:
    """A column that is to be read."""

    #: What its header says, by which a table knows it.
    role: Role
    header: str
    kind: str
    is_guess: bool = False
    #: Running totals beside daily counts do not lead, but only fill the blanks.
    is_leading: bool = True

    @property
    def series(self) -> str:
        return self.role.series

    @property
    def is_leading_total(self) -> bool:
        return self.is_leading and self.kind == CUMULATIVE


def choose_columns(
    tables: list[Table], parts: list[Parts], request: Request, is_wide: bool
) -> list[Column]:
    """For each series, its daily column, its cumulative one, or both in that order."""
    columns: list[Column] = []
    kind_of_cases = request.kind_of_cases
    for series in request.series:
        header_of = {
            role: str(numbers.name)
            for table in tables
            for role, numbers in table.counts.items()
            if role.series == series
        }
        if not header_of:
            continue
        found = _stated_columns(header_of, request.kinds.get(series))
        if not found:
            [(role, header)] = header_of.items()
            is_unknown_header = series in request.columns and not count_role(header)
            expected = CUMULATIVE if is_wide else kind_of_cases
            kind = _guess(series, _largest_part(role, tables, parts), expected, is_unknown_header)
            found = [Column(role, header, kind, is_guess=True)]
        columns += found
        kind_of_cases = found[0].kind
    if not columns:
        raise InputError(f"there are no counts of {request.series[0]}")
    return columns


def about_kinds(
    columns: list[Column], tables: list[Table], parts: list[Parts], request: Request
) -> list[str]:
    """Warn of each guess, and of a daily header above what look like running totals."""
    warnings = []
    for column in columns:
        series = column.series
        other_kind = CUMULATIVE if column.kind == DAILY else DAILY
        flag = f"--{series}-are {other_kind}"
        if column.is_guess:
            warnings.append(
                f"{series}: taken to be {column.kind}, as no header says; {flag} overrides"
            )
        elif column.kind == DAILY and not request.kinds.get(series):
            numbers = _largest_part(column.role, tables, parts)
            if _rises_like_a_total(numbers, is_unknown_header=False):
                warnings.append(
                    f"{series}: {column.header} is read as daily, but hardly ever falls; if it "
                    f"holds running totals, pass {flag}"
                )
    return warnings


def _stated_columns(header_of: dict[Role, str], told: str | None) -> list[Column]:
    """Those whose kind the header gives. The user's word overrules it, unless there are both."""
    columns: list[Column] = []
    for kind in (DAILY, CUMULATIVE):
        for role, header in header_of.items():
            if role.kind == kind:
                columns.append(Column(role, header, kind, is_leading=not columns))
    if told is None or len(columns) == 2:
        return columns
    role = columns[0].role if columns else next(iter(header_of))
    return [Column(role, header_of[role], told)]


def _largest_part(role: Role, tables: list[Table], all_parts: list[Parts]) -> pd.Series:
    """It shows the kind better than the sum does, which dips wherever a row is absent."""
    position = next(i for i, table in enumerate(tables) if role in table.counts)
    table = tables[position]
    parts = all_parts[position]
    numbers = table.counts[role]
    is_used = parts.of_row == numbers.groupby(parts.of_row).sum().idxmax()
    if parts.are_corrections:
        is_used &= ~parts.is_repeat
    return numbers[is_used].groupby(table.dates.to_numpy()[is_used]).sum(min_count=1).dropna()


def _guess(series: str, numbers: pd.Series, expected: str | None, is_unknown_header: bool) -> str:
    """It takes clear evidence to depart from what is `expected`.

    An unknown header may say either kind, so nothing is expected of its column.
    """
    if is_unknown_header:
        expected = None
    if _cannot_be_totals(numbers):
        return DAILY
    if expected == CUMULATIVE or not numbers.any():
        return expected or DAILY
    if _falls_often(numbers):
        return DAILY
    if _rises_like_a_total(numbers, is_unknown_header):
        return CUMULATIVE
    if expected:
        return expected
    raise InputError(
        f"it is ambiguous whether the {series} are daily or cumulative; pass --daily or "
        f"--cumulative, or --{series}-are for this column alone"
    )


def _cannot_be_totals(numbers: pd.Series) -> bool:
    """No corrections make a running total negative, or take half of it away."""
    steps = np.diff(numbers)
    falls = -steps[steps < 0]
    loses_half_its_rises = len(falls) > 1 and falls.sum() > steps[steps > 0].sum() / 2
    ends_low = numbers.iloc[-1] < numbers.max() / 2
    return numbers.min() < 0 or ends_low or loses_half_its_rises


def _falls_often(numbers: pd.Series) -> bool:
    steps = np.diff(numbers)
    falls = np.count_nonzero(steps < 0)
    return bool(falls > 1 and falls >= _OFTEN * np.count_nonzero(steps))


def _rises_like_a_total(numbers: pd.Series, is_unknown_header: bool) -> bool:
    """A daily count can rise for weeks too, but its rises do not keep slowing and quickening."""
    steps = np.diff(numbers)
    is_long = len(numbers) >= _LONG_RISE
    if is_unknown_header and np.count_nonzero(steps > 0) >= _SHORT_RISE:
        is_long = True
    if not is_long:
        return False
    return bool((steps < 0).mean() <= _HARDLY_EVER and (np.diff(steps) < 0).mean() >= _UNEVEN)
