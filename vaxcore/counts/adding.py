"""The fourth stage: one number a date for each column, with nobody counted twice."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from vaxcore.counts import doubts, running_totals
from vaxcore.counts.dating import interval_in_days
from vaxcore.counts.evidence import Profiles, profiles_of
from vaxcore.counts.headers import Role
from vaxcore.counts.kinds import Column
from vaxcore.counts.messages import Doubt, MayBeAdded, listed_dates, listed_lines
from vaxcore.counts.parts import Array, Parts, by_date_and_part
from vaxcore.counts.request import CUMULATIVE, DAILY
from vaxcore.counts.running_totals import Rename
from vaxcore.counts.tidy import Table
from vaxcore.counts.totals import leave_out_totals

#: If a place joins within this many dates of the start, the sum is known only from then on.
_OPENING_DATES = 7


@dataclass(frozen=True)
class Sum:
    """One column of the file, added up."""

    column: Column
    #: NaN where it is unknown.
    by_date: pd.Series
    #: What was added: a row a date and a column a part, under its name.
    by_part: pd.DataFrame
    #: The rows that it came from.
    table: Table
    #: Masks of those rows, by the reason for which they are left out.
    left_out: dict[str, Array]
    #: Whatever else the sum has gained or lost, by reason.
    adjustments: dict[str, float] = field(default_factory=dict)
    #: The dates on which a running total rises by a new place's earlier counts.
    jumps: list[pd.Timestamp] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Addition:
    sums: list[Sum]
    #: Whether each part is in the sums.
    is_kept: Array
    #: What was done, in words.
    description: str
    doubts: list[Doubt]
    warnings: list[str]


def add_up(
    table: Table, parts: Parts, columns: list[Column], added: list[str], date_header: str
) -> Addition:
    """:param added: the columns whose rows the user has said to add."""
    are_totals = all(column.kind == CUMULATIVE for column in columns)
    is_used = _rows_to_use(table, parts, are_totals, added, date_header)
    warnings = _about_corrections(table, parts, is_used)
    found = []
    if (parts.is_repeat & is_used).any():
        found = doubts.repeated_rows(table, parts, are_totals)

    frame_of = by_date_and_part(table, parts, is_used)
    renames = _renames(frame_of, columns)
    is_kept = np.ones(len(parts.names), dtype=bool)
    if len(parts.names) > 1:
        profiles = _profiles(frame_of, columns, parts, renames)
        verdict = leave_out_totals(profiles, parts.keys)
        is_kept = verdict.is_kept
        found += doubts.about_columns(parts, profiles, is_kept, added)
        found += [doubts.about_total(suspect, parts, is_kept) for suspect in verdict.suspects]
        if any(column.kind == CUMULATIVE for column in leading(columns)):
            of_kept = [rename for rename in renames if is_kept[rename.old].any()]
            found += doubts.about_renames(of_kept, parts, added)
            warnings += [_about_rename(rename, parts) for rename in of_kept if rename.is_sure]

    dates = _dates_with_a_sum(frame_of, columns)
    left_out = {
        "repeated rows": ~is_used,
        "rows that would count twice": is_used & ~is_kept[parts.of_row],
    }
    names = [parts.name(part) if parts.keys else "" for part in parts.names.index[is_kept]]
    sums = []
    for column in columns:
        frame = frame_of[column.role].loc[:, is_kept]
        unsummed = Sum(column, pd.Series(), frame.set_axis(names, axis=1), table, left_out)
        if column.kind == DAILY:
            totals = frame_of.get(Role(column.series, CUMULATIVE), frame).loc[:, frame.columns]
            sums.append(_sum_of_counts(unsummed, frame, totals, dates))
        else:
            held = running_totals.carried(frame_of[column.role], renames).loc[:, is_kept]
            sums.append(
                _sum_of_totals(unsummed, frame, held, dates, renames, column in leading(columns))
            )
    return Addition(sums, is_kept, _description(parts, is_kept), found, warnings)


def leading(columns: list[Column]) -> list[Column]:
    """The first column of each series. Running totals beside daily counts only fill blanks."""
    first_of: dict[str, Column] = {}
    for column in columns:
        first_of.setdefault(column.series, column)
    return list(first_of.values())


def _rows_to_use(
    table: Table, parts: Parts, are_totals: bool, added: list[str], date_header: str
) -> Array:
    """Of the rows with one date and part: the last if it is a correction, and otherwise all."""
    if parts.are_corrections and (are_totals or not added):
        return ~parts.is_repeat
    if not added:
        lines = listed_lines(table.dates.index[parts.is_repeat])
        cause = f"dates repeat throughout ({lines}), and no column tells their rows apart"
        raise MayBeAdded(cause, parts.keys[0] if parts.keys else date_header)
    return np.ones(len(table.dates), dtype=bool)


def _about_corrections(table: Table, parts: Parts, is_used: Array) -> list[str]:
    if is_used.all():
        return []
    dates = pd.DatetimeIndex(table.dates[~is_used].unique()).sort_values()
    lines = listed_lines(table.dates.index[~is_used])
    held = next(iter(table.counts.values()))[~is_used].sum()
    rule = "the last row is used, unless zero"
    if parts.is_copy[~is_used].all():
        rule = "counted once"
    effect = f"That leaves out {lines}, which hold {held:,.0f}"
    return [f"duplicate dates ({listed_dates(dates)}): {rule}. {effect}"]


def _renames(frame_of: dict[Role, pd.DataFrame], columns: list[Column]) -> list[Rename]:
    """From the first running totals, since cases show them better than deaths."""
    for column in columns:
        if column.kind == CUMULATIVE:
            return running_totals.find_renames(frame_of[column.role])
    return []


def _about_rename(rename: Rename, parts: Parts) -> str:
    old = " and ".join(map(parts.name, rename.old))
    new = " and ".join(map(parts.name, rename.new))
    return f"from {rename.day:%Y-%m-%d}, {new} is taken to carry on the total of {old}"


def _profiles(
    frame_of: dict[Role, pd.DataFrame], columns: list[Column], parts: Parts, renames: list[Rename]
) -> Profiles:
    reported = []
    daily = []
    for column in leading(columns):
        frame = frame_of[column.role]
        if column.kind == DAILY:
            reported.append(frame.fillna(0).to_numpy().T)
            daily.append(reported[-1])
        else:
            reported.append(running_totals.carried(frame, renames).fillna(0).to_numpy().T)
            daily.append(np.diff(reported[-1], prepend=0))
    has_row = _has_row(frame_of, columns).to_numpy().T
    return profiles_of(parts.names, np.stack(reported, axis=1), np.stack(daily, axis=1), has_row)


def _has_row(frame_of: dict[Role, pd.DataFrame], columns: list[Column]) -> pd.DataFrame:
    has_row = frame_of[columns[0].role].notna()
    for column in columns[1:]:
        has_row |= frame_of[column.role].notna()
    return has_row


def _dates_with_a_sum(frame_of: dict[Role, pd.DataFrame], columns: list[Column]) -> pd.Index:
    """A file that leaves out a place's rows with no news leaves out such dates too."""
    has_row = _has_row(frame_of, columns)
    dates = has_row.index
    has_begun = has_row.cummax()
    has_more = has_row[::-1].cummax()[::-1]
    leaves_out_rows = (has_begun & has_more & ~has_row).any(axis=None)
    if has_row.shape[1] == 1 or not leaves_out_rows:
        return dates

    is_zero = has_row.copy()
    for column in columns:
        is_zero &= frame_of[column.role].fillna(0) == 0
    has_totals = any(column.kind == CUMULATIVE for column in leading(columns))
    if is_zero.any(axis=None) and not has_totals:
        return dates  # It writes its zeros, so an absent date is unknown.
    return pd.date_range(dates[0], dates[-1], freq=f"{interval_in_days(dates)}D")


def _sum_of_counts(
    unsummed: Sum, counts: pd.DataFrame, totals: pd.DataFrame, dates: pd.Index
) -> Sum:
    """An absent count is zero. But a blank beside a running total leaves its day to the totals."""
    is_left_to_totals = (counts.isna() & totals.notna()).any(axis=1)
    is_known = counts.notna().any(axis=1) & ~is_left_to_totals
    by_date = counts.sum(axis=1)
    adjustments = {"counts on days that are taken from the totals": -by_date[~is_known].sum()}

    warnings = []
    if counts[is_known].isna().any(axis=None):
        warnings.append(f"{unsummed.column.series}: a group with no count is taken as zero")
    by_date = by_date.reindex(dates, fill_value=0).where(is_known.reindex(dates, method="ffill"))
    return replace(unsummed, by_date=by_date, adjustments=adjustments, warnings=warnings)


def _sum_of_totals(
    unsummed: Sum,
    totals: pd.DataFrame,
    held: pd.DataFrame,
    dates: pd.Index,
    renames: list[Rename],
    is_leading: bool,
) -> Sum:
    """:param held: the `totals`, each carried over the dates on which it is absent."""
    series = unsummed.column.series
    is_known = totals.notna().any(axis=1)
    by_date = held.sum(axis=1).reindex(dates).ffill().where(is_known.reindex(dates, method="ffill"))
    if not is_leading or not is_known.any():
        return replace(unsummed, by_date=by_date)

    warnings = []
    last_date = unsummed.table.dates[unsummed.table.counts[unsummed.column.role].notna()].max()
    carried = held.loc[last_date][totals.loc[last_date].isna()].sum()
    if carried:
        warnings.append(
            f"{series}: places with no total on the last date are taken to have no change, and "
            f"add {carried:,.0f} to that date's rows"
        )

    jumps = []
    opening = totals.index[is_known][:_OPENING_DATES]
    for part, day in running_totals.late_histories(held, renames).items():
        name = unsummed.by_part.columns[totals.columns.get_loc(part)]
        joins = (
            f"{series}: {name} has its first total, {held.loc[day, part]:,.0f}, on {day:%Y-%m-%d}"
        )
        if day in opening:
            by_date = by_date.where(by_date.index >= day)
            warnings.append(f"{joins}, so the sum is known only from then on")
        else:
            jumps.append(day)
            warnings.append(
                f"{joins}, so that day is blank, and the days before it lack this place"
            )
    adjustments = {"places with no total on the last date": carried}
    return replace(
        unsummed, by_date=by_date, adjustments=adjustments, jumps=jumps, warnings=warnings
    )


def _description(parts: Parts, is_kept: Array) -> str:
    if len(is_kept) == 1:
        return ""
    if is_kept.sum() == 1:
        description = f"took the total, {parts.name(int(is_kept.argmax()))}"
    else:
        description = f"summed {is_kept.sum():,} places or groups by {' and '.join(parts.keys)}"
    if not is_kept.all():
        description += f", leaving out {(~is_kept).sum():,} that would count twice"
    return description


def about_undated(undated: Table, parts: Parts, addition: Addition) -> list[str]:
    """Say how many cases and deaths the rows with no date hold. Totals among them do not count."""
    if undated.dates.empty:
        return []
    part_of_row = np.zeros(len(undated.dates), dtype=int)
    if parts.keys:
        known = pd.MultiIndex.from_frame(parts.names[parts.keys])
        part_of_row = known.get_indexer(
            pd.MultiIndex.from_frame(undated.labels[parts.keys].astype(object))
        )
    is_known = part_of_row >= 0
    counts_twice = is_known & ~addition.is_kept[part_of_row]

    warnings = []
    columns = leading([total.column for total in addition.sums])
    for total in addition.sums:
        if total.column not in columns:
            continue
        held = undated.counts[total.column.role].to_numpy()
        if total.column.kind == CUMULATIVE:  # Then a row holds what it adds to its place's total.
            last_totals = np.zeros(len(addition.is_kept))
            last_totals[addition.is_kept] = total.by_part.ffill().iloc[-1].fillna(0)
            beyond = held - np.where(is_known, last_totals[part_of_row], 0)
            held = np.where(beyond >= 0, beyond, held)
        warnings.append(
            f"undated rows are left out ({listed_lines(undated.dates.index)}), with "
            f"{np.nansum(held[~counts_twice]):,.0f} {total.column.series}"
        )
    return warnings
