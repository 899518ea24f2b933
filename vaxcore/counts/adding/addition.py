"""Add up one table's parts."""

from dataclasses import dataclass

import numpy as np

from vaxcore.counts.adding import doubts
from vaxcore.counts.adding.grid import Grid, dates_with_a_sum, grid_of, profiles
from vaxcore.counts.adding.kinds import Column
from vaxcore.counts.adding.parts import Array, Parts
from vaxcore.counts.adding.repeats import settle_repeats
from vaxcore.counts.adding.running_totals import Rename, find_renames
from vaxcore.counts.adding.sums import Sum, sum_of_counts, sum_of_totals
from vaxcore.counts.adding.totals import leave_out_totals
from vaxcore.counts.messages import Doubt
from vaxcore.counts.request import CUMULATIVE
from vaxcore.counts.tidy.table import Table


@dataclass(frozen=True)
class Addition:
    table: Table
    parts: Parts
    #: Whether each part is in the sums.
    is_kept: Array
    #: Masks of the table's rows, by the reason for which they are not.
    left_out: dict[str, Array]
    #: One for each column.
    sums: list[Sum]
    doubts: list[Doubt]
    warnings: list[str]

    def description(self) -> str:
        kept = self.is_kept.sum()
        dropped = len(self.is_kept) - kept
        if kept == 1 and not dropped:
            return ""
        if kept == 1:
            description = f"took the total, {self.parts.name(int(self.is_kept.argmax()))}"
        else:
            description = f"summed {kept:,} places or groups by {' and '.join(self.parts.keys)}"
        if dropped:
            description += f", leaving out {dropped:,} that would count twice"
        return description


def add_up(table: Table, parts: Parts, columns: list[Column], added: list[str]) -> Addition:
    """:param added: the columns whose rows the user has said to add."""
    are_totals = all(column.kind == CUMULATIVE for column in columns)
    repeats = settle_repeats(table, parts, are_totals, is_adding=bool(added))
    grids = [grid_of(column, table, parts, repeats.is_used) for column in columns]
    renames = _renames(grids)
    grids = [grid.following(renames) for grid in grids]

    is_kept, doubts_about_parts = _parts_to_keep(grids, parts, added)
    # Daily counts need no names.
    if not any(column.is_leading_total for column in columns):
        renames = []
    renames = [rename for rename in renames if is_kept[rename.old].any()]
    doubts_about_renames = doubts.about_renames(renames, parts, is_adding=bool(added))

    left_out = {
        "repeated rows": ~repeats.is_used,
        "rows that would count twice": repeats.is_used & ~is_kept[parts.of_row],
    }
    sums = _sums(grids, is_kept, parts, renames)
    warnings = [_about_rename(rename, parts) for rename in renames if rename.is_sure]
    warnings += [warning for total in sums for warning in total.warnings]
    return Addition(
        table,
        parts,
        is_kept,
        left_out,
        sums,
        doubts=repeats.doubts + doubts_about_parts + doubts_about_renames,
        warnings=repeats.warnings + warnings,
    )


def _renames(grids: list[Grid]) -> list[Rename]:
    """From the first running totals, since cases show them better than deaths."""
    for grid in grids:
        if grid.column.kind == CUMULATIVE:
            return find_renames(grid.given)
    return []


def _about_rename(rename: Rename, parts: Parts) -> str:
    old = " and ".join(map(parts.name, rename.old))
    new = " and ".join(map(parts.name, rename.new))
    return f"from {rename.day:%Y-%m-%d}, {new} is taken to carry on the total of {old}"


def _parts_to_keep(grids: list[Grid], parts: Parts, added: list[str]) -> tuple[Array, list[Doubt]]:
    if len(parts.names) == 1:
        return np.array([True]), []
    of_parts = profiles(grids, parts)
    verdict = leave_out_totals(of_parts, parts.keys)
    found = doubts.about_columns(parts, of_parts, verdict.is_kept, added)
    for suspect in verdict.suspects:
        found.append(doubts.about_total(suspect, parts, of_parts, verdict.is_kept))
    if not found:
        found = doubts.about_half_in_one_part(parts, of_parts, verdict.is_kept)
    return verdict.is_kept, found


def _sums(grids: list[Grid], is_kept: Array, parts: Parts, renames: list[Rename]) -> list[Sum]:
    dates = dates_with_a_sum(grids)
    grids = [grid.only(is_kept) for grid in grids]
    totals_of = {grid.column.series: grid for grid in grids if grid.column.kind == CUMULATIVE}
    sums = []
    for grid in grids:
        if grid.column.kind == CUMULATIVE:
            sums.append(sum_of_totals(grid, dates, parts, renames))
        else:
            sums.append(sum_of_counts(grid, totals_of.get(grid.column.series), dates))
    return sums
