"""One row a date from a table that is split over places or groups.

The result must have the plain total: all rows of daily counts, or the last date's rows of running
totals. Whatever makes it differ is either reported or refused.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vaxcore.counts.cells import is_number
from vaxcore.counts.files import listed
from vaxcore.counts.headers import Role, is_group, is_level
from vaxcore.counts.layouts import Table
from vaxcore.counts.series import NO_CHANCE, some
from vaxcore.counts.totals import Array, without_totals
from vaxcore.engine.errors import InputError


def _repeats(days: Array, parts: Array) -> Array:
    """The rows whose day and part come again in a later row."""
    return pd.Series(parts * len(days) + days).duplicated(keep="last").to_numpy()


def _are_corrections(days: Array, parts: Array) -> bool:
    """Whether no more than one day in fifty is given twice."""
    repeated, allowed = days[_repeats(days, parts)], max(0.02 * len(set(days)), 1)
    return len(set(repeated)) <= allowed and len(repeated) <= allowed * len(set(parts))


def _tell_apart(days: Array, labels: pd.DataFrame, added: list[str], counted: Array) -> list[str]:
    """The columns that it takes to tell a day's rows apart. Places, ages and sexes come first."""
    keys = [name for name in labels if name in added]
    while left := _repeats(days, parts := _numbered(labels, keys)).sum():
        options, settled = [], _are_corrections(days[counted], parts[counted])
        for name in labels:
            values, finer = labels[name].unique(), _numbered(labels, [*keys, name])
            # A serial number tells rows apart too, but its values do not recur. And rows that
            # are to be added need no key, unless they plainly have one.
            is_key = len(values) <= len(days) / 2 and (not added or _are_corrections(days, finer))
            rest, numeric = _repeats(days, finer).sum(), all(map(is_number, values[-20:]))
            if rest < left and (is_group(name) or is_key and not settled):
                options.append((not is_group(name), numeric, rest, finer.max(), name))
        if not options:
            break
        keys.append(min(options)[-1])
    return keys


def _numbered(labels: pd.DataFrame, keys: list[str]) -> Array:
    return labels.groupby(keys).ngroup().to_numpy() if keys else np.zeros(len(labels), dtype=int)


def _replaced(totals: pd.DataFrame, least: float) -> pd.DataFrame:
    """Where a running total goes missing just as new parts appear that hold as much."""
    gone, held = np.zeros(totals.shape, dtype=bool), np.full(totals.shape[1], np.nan)
    for day, row in enumerate(totals.to_numpy()):
        arrived = row[np.isnan(held) & (row >= least)].sum()
        gone[day] = np.isnan(row) & (held >= least) & (0.9 * held <= arrived)
        held = np.where(np.isnan(row) & ~gone[day], held, row)
    return pd.DataFrame(gone, totals.index, totals.columns)


class Parts:
    """A table's `counts` by role, each with a row a date and a column a part."""

    def __init__(self, table: Table, added: list[str], warnings: list[str]) -> None:
        self.table, self.added, self.warnings, self.done = table, added, warnings, ""
        rows, (days, dates) = pd.DataFrame(table.counts), pd.factorize(table.dates, sort=True)
        whole = pd.concat([rows, table.labels, table.dates], axis=1)
        # Rows that are alike three times over are no copies, but records of a case or two.
        spare = whole.duplicated().to_numpy() & (not added)
        spare &= not whole[spare].duplicated().any()
        counted = rows.fillna(0).any(axis=1).to_numpy() & ~spare
        self.keys = _tell_apart(days[~spare], table.labels[~spare], added, counted[~spare])
        parts, order = _numbered(table.labels, self.keys), counted.argsort(kind="stable")
        repeated = _repeats(days[order], parts[order])[order.argsort()] & (not added)
        if repeated.any():
            lines = f"lines {listed(rows.index[repeated], 5)}"
            if not _are_corrections(days[counted], parts[counted]):
                raise InputError(
                    f"dates repeat throughout ({lines}), and no column tells their rows apart; to "
                    f"add them all, pass --where '{[*self.keys, 'COLUMN'][0]}=*'"
                )
            rule = "counted once" if spare[repeated].all() else "the last row is used, unless zero"
            warnings.append(
                f"duplicate dates ({some(dates[np.unique(days[repeated])])}): {rule}. That leaves "
                f"out {lines}, which hold {rows[repeated].iloc[:, 0].sum():,.0f}"
            )
        sums = rows[~repeated].groupby([dates[days[~repeated]], parts[~repeated]]).sum(min_count=1)
        self.counts = {role: sums[role].unstack() for role in table.counts}
        by_part = table.labels.groupby(parts)
        self.names = by_part.first().loc[:, by_part.nunique().max() == 1].astype(object)

    def _name(self, part: int) -> str:
        return listed(self.names.loc[part, self.keys]) or "a place with no name"

    def add(self, kinds: Mapping[Role, str]) -> dict[Role, pd.Series]:
        """The sum of each role that has a kind, with nothing counted twice. `done` says how."""
        counts = {role: x for role, x in self.counts.items() if role in kinds}
        if len(self.names) == 1 or not counts:
            return {role: x[0] for role, x in counts.items()}
        sizes = pd.concat(counts.values()).groupby(level=0).sum(min_count=1)
        ragged = (sizes.isna() & sizes.ffill().notna() & sizes.bfill().notna()).any(axis=None)
        # Running totals that no daily column stands beside are the ones that we rely on.
        running = [x for x in counts if kinds[x] != "daily" and (x[0], "daily") not in counts]
        gone = _replaced(counts[running[0]] if running else sizes * 0, NO_CHANCE if ragged else 1)
        filled = {
            role: (x.mask(gone, 0).ffill() if kinds[role] == "cumulative" else x).fillna(0)
            for role, x in counts.items()
        }
        numbers = np.hstack([x.to_numpy().T for x in filled.values()]) + 0.0
        kept, doubtful = without_totals(numbers, self.names)
        self._require_addable(kept, doubtful, gone.loc[:, kept])
        days = sizes.index
        if ragged and (running or not (sizes == 0).any(axis=None)):
            # The file leaves out rows that have no news, so it leaves out such dates too.
            step = np.gcd.reduce((days - days[0]).days)
            days = pd.date_range(days[0], days[-1], freq=f"{step}D")
        sums = {}
        for role, x in counts.items():
            rows, total = x.loc[:, kept], filled[role].loc[:, kept].sum(axis=1)
            known = rows.notna().any(axis=1)
            if kinds[role] == "daily":
                # A blank beside a running total is no zero: that day is left to the totals.
                beside = counts.get((role[0], "cumulative"), x).loc[:, kept]
                known &= ~(rows.isna() & beside.notna()).any(axis=1)
                total = total.reindex(days, fill_value=0)
                if rows[known].isna().any(axis=None):
                    self.warnings.append(f"{role[0]}: a group with no count is taken as zero")
            else:
                total, last = total.reindex(days).ffill(), known[::-1].idxmax()
                if role in running and (carried := total[last] - rows.loc[last].sum()):
                    self.warnings.append(
                        f"{role[0]}: places with no total on the last date are taken to have no "
                        f"change, and add {carried:,.0f} to that date's rows"
                    )
            sums[role] = total.where(known.reindex(days, method="ffill"))
        self.done = f"summed {kept.sum():,} places or groups by {' and '.join(self.keys)}"
        if kept.sum() == 1:
            self.done = f"took the total, {self._name(int(kept.argmax()))}"
        if not kept.all():
            self.done += f", leaving out {(~kept).sum():,} that would count twice"
        return sums

    def _require_addable(self, kept: Array, doubtful: list[int], gone: pd.DataFrame) -> None:
        star, names = f"--where '{self.keys[0]}=*'", self.names[kept]
        if doubtful and not self.added:
            raise InputError(
                f"{self._name(doubtful[0])} is nearly the sum of other rows, and may be their "
                f"total; if so, take it alone with --country or --where, and if not, pass {star}"
            )
        levels = [] if self.added else list(filter(is_level, names))
        for name in levels + [x for x in self.keys if not is_group(x) and x not in self.added]:
            if len(values := names[name].unique()) > 1:
                raise InputError(
                    f"a date has a row for each {name} ({listed(values, 4)}), and they may count "
                    f"the same people; choose one with --where {name}=VALUE, or add them with "
                    f"--where '{name}=*'"
                )
        if gone.any(axis=None):
            day = gone.any(axis=1).idxmax()
            what = f"{self._name(gone.loc[day].idxmax())} has no total on {day:%Y-%m-%d}"
            if not self.added:
                raise InputError(
                    f"{what}, when a new name appears with as many, so its cases may count twice. "
                    f"If it was renamed, pass {star}; if not, give it its missing rows"
                )
            self.warnings.append(f"{what}, and is taken to go on under a new name")
