"""Running totals of places that come and go.

A place with no row on a date keeps its last total. That would count it twice if it has only
changed its name. And a place that joins late brings a total that is no day's count.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxcore.counts.adding.parts import Array
from vaxcore.counts.headers import says_unassigned

#: Counts this large do not vanish, or match one another, by chance.
NO_CHANCE = 10
#: A total may be corrected by this share as it passes to a new name.
_CORRECTION = 0.1
#: On that day it may also rise, by this many times its largest rise on any other.
_LARGEST_RISES = 2
#: A file that lists every place each day loses no more than this share of its rows to renaming.
_MOST_RENAMED = 0.1
#: A file lists each place on each date if no more than this share of such rows are absent.
_SELDOM_ABSENT = 0.02
#: A first total is a history if it is this many times the largest of the rises that follow it.
_HISTORY = 5
_RISES_COMPARED = 14
_FEWEST_RISES = 3
#: A history matters if it is this share of all places' rise on that day.
_NOTICEABLE = 0.1


@dataclass(frozen=True)
class Rename:
    """On this day, the totals of the `old` parts pass to the `new`. Places also split and merge."""

    day: pd.Timestamp
    old: list[int]
    new: list[int]
    #: If not, the new parts only hold at least as many, and may be other places.
    is_sure: bool


def with_unassigned_emptied(totals: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    """Cases of unknown place get one in time. Their row then goes, and its total is zero.

    In a file that leaves out rows with no new cases, an absent row says no such thing.
    """
    is_unassigned = names.map(says_unassigned).any(axis=1).to_numpy(dtype=bool)
    if not is_unassigned.any() or is_unassigned.all():
        return totals
    places = totals.loc[:, ~is_unassigned]
    is_absent = places.isna() & places.notna().cummax()
    if is_absent.mean(axis=None) > _SELDOM_ABSENT:
        return totals
    others_have_rows = places.notna().any(axis=1).to_numpy()
    has_gone = totals.isna() & totals.notna().cummax() & np.outer(others_have_rows, is_unassigned)
    return totals.mask(has_gone, 0)


def find_renames(totals: pd.DataFrame) -> list[Rename]:
    """:param totals: a row a date and a column a part, with NaN where a part has no row."""
    numbers = totals.to_numpy()
    is_listed = ~np.isnan(numbers)
    least = 1 if _lists_every_place(is_listed) else NO_CHANCE
    largest_rises = totals.diff().max().fillna(0).to_numpy()

    renames = []
    held = np.nan_to_num(numbers[0])
    for day in range(1, len(numbers)):
        arrived = np.flatnonzero(~is_listed[day - 1] & (held == 0) & (numbers[day] > 0))
        moves = []
        if numbers[day, arrived].sum() >= least:
            later = numbers[day:]
            was_listed = is_listed[day - 1] & (held >= least)
            moves = _moves(later, held, was_listed, arrived, largest_rises)
            renames += [Rename(totals.index[day], old, new, True) for old, new in moves]

            unexplained = [
                int(part) for part in arrived if all(part not in new for _, new in moves)
            ]
            missing = _missing(later, held, unexplained, least)
            missing = [part for part in missing if all(part not in old for old, _ in moves)]
            if missing:
                renames.append(Rename(totals.index[day], missing[:1], unexplained, False))

        held = np.where(is_listed[day], numbers[day], held)
        for old, _ in moves:
            held[old] = 0
    return renames


def _lists_every_place(is_listed: Array) -> bool:
    rows_never_fall = (np.diff(is_listed.sum(axis=1)) >= 0).all()
    departures = (is_listed[:-1] & ~is_listed[1:]).sum()
    return rows_never_fall and departures <= _MOST_RENAMED * is_listed.sum()


def _moves(
    later: Array, held: Array, was_listed: Array, arrived: Array, largest_rises: Array
) -> list[tuple[list[int], list[int]]]:
    """The old and new parts whose totals join up, one to one or else all together.

    :param later: the totals from the day of the arrivals on.
    """
    today = later[0]
    is_listed = ~np.isnan(later)
    is_free = was_listed.copy()
    moves = []
    unmatched = []
    for new in arrived:
        allowance = np.maximum(largest_rises, largest_rises[new])
        has_left = ~is_listed[0] & _carries_on(held, today[new], allowance)
        # Both names may stand for one day, with the same total.
        overlaps = (today == today[new]) & is_listed[1:, new].any()
        candidates = np.flatnonzero(is_free & (has_left | overlaps))
        meets_it_later = (is_listed[1:, candidates] & is_listed[1:, [new]]).any(axis=0)
        candidates = candidates[~meets_it_later]
        if candidates.size:
            old = candidates[np.abs(held[candidates] - today[new]).argmin()]
            is_free[old] = False
            moves.append(([old], [new]))
        else:
            unmatched.append(new)

    gone = np.flatnonzero(is_free & ~is_listed.any(axis=0))
    if gone.size and unmatched:
        allowance = max(largest_rises[gone].sum(), largest_rises[unmatched].sum())
        if _carries_on(held[gone].sum(), today[unmatched].sum(), allowance):
            moves.append((list(gone), unmatched))
    return moves


def _carries_on(old_total: Array, new_total: float, largest_rise: Array | float) -> Array:
    """Whether the new total is the old one, but for a correction and a day's rise."""
    lowest = (1 - _CORRECTION) * old_total
    highest = (1 + _CORRECTION) * old_total + _LARGEST_RISES * largest_rise
    return (lowest <= new_total) & (new_total <= highest)


def _missing(later: Array, held: Array, arrived: list[int], least: int) -> list[int]:
    """The parts that go, today or tomorrow, and whose totals those that `arrived` could hold."""
    is_listed = ~np.isnan(later)
    arrivals = later[0, arrived]
    could_be_held = (1 - _CORRECTION) * held <= arrivals[arrivals >= least].sum()
    candidates = np.flatnonzero((held >= least) & could_be_held)

    is_beside_them = np.asarray(is_listed[:, arrived].any(axis=1))
    if is_beside_them.sum() > 1:
        is_beside_them[0] = False
    stays = is_listed[:, candidates][is_beside_them].any(axis=0)
    return list(candidates[~stays])


def carried(totals: pd.DataFrame, renames: list[Rename]) -> pd.DataFrame:
    """Each part's total on every date from its first, and zero once it has another name."""
    totals = totals.copy()
    for rename in renames:
        if rename.is_sure:
            totals.loc[rename.day, rename.old] = 0
    return totals.ffill()


def late_histories(held: pd.DataFrame, renames: list[Rename]) -> dict[int, pd.Timestamp]:
    """The parts that join after the first date with many days' counts, and when they do."""
    held = held.dropna(how="all").dropna(how="all", axis=1)
    rises_of_sum = held.sum(axis=1).diff()
    usual_rise = rises_of_sum[rises_of_sum > 0].median()
    renamed = {part for rename in renames if rename.is_sure for part in rename.new}

    found = {}
    first_totals = held.bfill().iloc[0]
    is_late = held.iloc[0].isna() & (first_totals >= NO_CHANCE)
    for part in held.columns[is_late].difference(renamed):
        totals = held[part].dropna()
        day = totals.index[0]
        next_rises = totals.diff().iloc[1 : 1 + _RISES_COMPARED]
        own_rises = next_rises[next_rises > 0]
        # A place with hardly any new cases has no scale of its own.
        scale = (
            own_rises.max() if len(own_rises) >= _FEWEST_RISES else max([usual_rise, *own_rises])
        )
        is_history = totals.iloc[0] > _HISTORY * scale
        if is_history and totals.iloc[0] > _NOTICEABLE * rises_of_sum[day]:
            found[part] = day
    return found
