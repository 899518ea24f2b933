"""Hold a series against what the file's numbers show, and refuse it if they disagree.

It uses none of the stages' rules, so that it can catch what they get wrong.
"""

from math import isclose

import numpy as np
import pandas as pd

from vaxcore.counts.adding.addition import Addition
from vaxcore.counts.adding.parts import Parts
from vaxcore.counts.adding.sums import Sum
from vaxcore.counts.days import Days
from vaxcore.counts.messages import PLAIN_TABLE, Refusal
from vaxcore.counts.request import CUMULATIVE
from vaxcore.engine.errors import InputError

#: Corrections make a running total fall, but not on this share of its changes. It is more than
#: `kinds` asks of a guess, since here a header or the user is overruled.
_OFTEN = 0.2
#: Fewer falls than this, or falls by fewer cases in all, may be corrections in any case.
_FEWEST_FALLS = 3
_SMALLEST_LOSS = 10
#: No correction takes a running total below this share of its peak.
_LOWEST_END = 0.25
#: Below this many cases, one outbreak can make any shape.
_LARGE = 100
#: A place's first count is its history if it is this many times its largest other count,
_TIMES_ITS_OTHER_DAYS = 10
#: of which there are enough to tell,
_FEWEST_OTHER_DAYS = 5
#: and this many times a high day of the whole series.
_TIMES_A_HIGH_DAY = 3
#: A high day is above this share of the days.
_HIGH = 0.9
_TWO_WEEKS = 14


def check(days: Days, source: Sum, addition: Addition) -> str:
    """Check a series against its leading column. Say how its total differs from the plain one."""
    if source.grid.column.kind == CUMULATIVE:
        _require_totals_that_rise(source)
        _require_totals_that_last(source)
    else:
        _require_no_rolling_weeks(source)
    _require_no_history_in_one_day(days, source, addition.parts)
    return _account_for_total(days, source, addition)


def _require_totals_that_rise(source: Sum) -> None:
    steps = source.grid.given.ffill().diff().fillna(0).to_numpy()
    falls = steps[steps < 0]
    changes = np.count_nonzero(steps)
    if len(falls) < max(_FEWEST_FALLS, _OFTEN * changes) or -falls.sum() < _SMALLEST_LOSS:
        return
    column = source.grid.column
    raise InputError(
        f"the numbers in {column.header} are no running totals, since {len(falls):,} of their "
        f"{changes:,} changes are falls. If they are each period's new {column.series}, pass "
        f"--{column.series}-are daily. If they are people ill at the time, they cannot be used; "
        f"pass {PLAIN_TABLE}"
    )


def _require_totals_that_last(source: Sum) -> None:
    totals = source.by_date.dropna()
    if totals.max() >= _LARGE and totals.iloc[-1] < _LOWEST_END * totals.max():
        raise Refusal(
            f"the numbers in {source.grid.column.header} are no running totals, since they reach "
            f"{totals.max():,.0f} on {totals.idxmax():%Y-%m-%d} and end at {totals.iloc[-1]:,.0f}"
        )


def _require_no_rolling_weeks(source: Sum) -> None:
    """A week's count on each day of that week would count everybody seven times."""
    column = source.grid.column
    if "weekly" not in column.header.lower():
        return
    has_count = source.grid.given.asfreq("D") > 0
    if (has_count.rolling(_TWO_WEEKS).sum() == _TWO_WEEKS).any(axis=None):
        raise Refusal(
            f"{column.header} has a count on every day, so its weeks overlap",
            f"if another column has each day's count, name it with --{column.series}-column",
        )


def _require_no_history_in_one_day(days: Days, source: Sum, parts: Parts) -> None:
    """That happens where a zero stands for an unknown total, or a first total for a day's count."""
    totals = source.grid.given.fillna(0).cumsum()
    if source.grid.column.kind == CUMULATIVE:
        totals = source.grid.given.ffill().fillna(0)
    rises = np.diff(totals, axis=0, prepend=0)
    is_from_nothing = rises == totals.to_numpy()

    for row, part in np.argwhere(is_from_nothing & (rises >= _LARGE)):
        day = totals.index[row]
        count = rises[row, part]
        own_days = rises[~is_from_nothing[:, part], part]
        if not _dwarfs(count, own_days[own_days > 0]) or not _stands_out(count, day, days.counts):
            continue
        of_part = f" of {parts.name(totals.columns[part])}" if parts.keys else ""
        raise Refusal(
            f"{day:%Y-%m-%d} would hold all {count:,.0f} {source.grid.column.series}{of_part} up "
            f"to that date, while no other day has over {own_days.max():,.0f}. A total that is "
            "not known must be blank, and so must a first count that holds earlier days"
        )


def _dwarfs(count: float, other_days: np.ndarray) -> bool:
    if len(other_days) < _FEWEST_OTHER_DAYS:
        return False
    return count > _TIMES_ITS_OTHER_DAYS * other_days.max()


def _stands_out(count: float, day: pd.Timestamp, counts: pd.Series) -> bool:
    """Whether the series holds the count on that day, and would be distorted by it."""
    other_days = counts[(counts > 0) & (counts.index != day)]
    high_day = other_days.quantile(_HIGH)
    on_that_day = counts.fillna(0).get(day, 0)
    return min(count, on_that_day) > _TIMES_A_HIGH_DAY * high_day


def _account_for_total(days: Days, source: Sum, addition: Addition) -> str:
    """The plain total is that of all rows of daily counts, or the last date's of running totals."""
    series = source.grid.column.series
    numbers = addition.table.counts[source.grid.column.role]
    if source.grid.column.kind == CUMULATIVE:
        last_date = addition.table.dates[numbers.notna()].max()
        numbers = numbers.where(addition.table.dates == last_date)
    plain_total = numbers.sum()

    items = {reason: -numbers[rows].sum() for reason, rows in addition.left_out.items()}
    items |= source.adjustments | days.adjustments
    accounted_for = plain_total + sum(items.values())
    if not isclose(days.total, accounted_for, rel_tol=1e-9, abs_tol=1e-6):
        raise Refusal(
            f"the days add up to {days.total:,.0f} {series}, where the rows give "
            f"{accounted_for:,.0f}, and we cannot say why"
        )

    terms = [
        f"{'plus' if amount > 0 else 'less'} {abs(amount):,.0f} in {reason}"
        for reason, amount in items.items()
        if amount
    ]
    if not terms:
        return ""
    return f"the plain total is {plain_total:,.0f} {series}, " + ", ".join(terms)
