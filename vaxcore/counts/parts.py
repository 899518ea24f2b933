"""One row a date from a table that is split over places or groups.

The result must have the plain total: all rows of daily counts, or the last date's rows of running
totals. Whatever makes it differ is either reported or refused.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from vaxcore.counts.cells import is_number
from vaxcore.counts.files import listed
from vaxcore.counts.headers import Role, is_country, is_group, is_level, plain
from vaxcore.counts.layouts import Table
from vaxcore.counts.series import NO_CHANCE, some
from vaxcore.counts.totals import CALLED_TOTAL, Array, without_totals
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
        for name in labels.columns.drop(keys):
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
    # Places whose rows never share a date are no single series either.
    texts = (x for x in labels if not all(map(is_number, labels[x].unique())) and not is_country(x))
    return keys or [x for x in texts if is_group(x) and labels[x].nunique() > 1][:1]


def _numbered(labels: pd.DataFrame, keys: list[str]) -> Array:
    return labels.groupby(keys).ngroup().to_numpy() if keys else np.zeros(len(labels), dtype=int)


def _renamed(totals: pd.DataFrame, least: float) -> pd.DataFrame:
    """Where a running total is missing just as new parts appear that hold as much."""
    held = totals.ffill()
    arrived = totals[held.shift().isna() & (totals >= least)].iloc[1:].sum(axis=1)
    lately = arrived.rolling(2, min_periods=1).max().reindex(totals.index)  # Names may overlap.
    return totals.isna() & (held >= least) & (0.9 * held).le(lately, axis=0)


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
        repeated = _repeats(days[order], parts[order])[order.argsort()]
        lines = f"lines {listed(rows.index[repeated], 5)}"
        if repeated.any() and _are_corrections(days[counted], parts[counted]):
            rule = "counted once" if spare[repeated].all() else "the last row is used, unless zero"
            fate = "added as asked, with" if added else f"{rule}. That leaves out"
            warnings.append(
                f"duplicate dates ({some(dates[np.unique(days[repeated])])}): {fate} {lines}, "
                f"which hold {rows[repeated].iloc[:, 0].sum():,.0f}"
            )
        elif repeated.any() and not added:
            raise InputError(
                f"dates repeat throughout ({lines}), and no column tells their rows apart; to add "
                f"them all, pass --where '{[*self.keys, 'COLUMN'][0]}=*'"
            )
        used = ~repeated | bool(added)
        sums = rows[used].groupby([dates[days[used]], parts[used]]).sum(min_count=1)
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
        filled = {role: x if kinds[role] == "daily" else x.ffill() for role, x in counts.items()}
        numbers = np.hstack([x.fillna(0).to_numpy().T for x in filled.values()]) + 0.0
        kept, doubtful = without_totals(numbers, self.names, sizes.notna().to_numpy().T)
        self._require_addable(self.names[kept], doubtful)
        if running:
            self._require_lasting(counts[min(running)].loc[:, kept], NO_CHANCE if ragged else 1)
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

    def _require_addable(self, names: pd.DataFrame, doubtful: list[int]) -> None:
        """Ask about every column in which the parts may count the same people."""
        asked = [name for name in names if is_level(name) and (doubtful or not self.added)]
        if doubtful and not self.added and not asked:
            raise InputError(
                f"{self._name(doubtful[0])} is nearly the sum of other rows, and may be their "
                f"total; if so, choose it with --where, and if not, pass --where '{self.keys[0]}=*'"
            )
        # A table by age and again by sex has no row that names both.
        general = names[self.keys].map(plain).isin([*CALLED_TOTAL, ""])
        twice = general.any(axis=1).all() and not general.all().any()
        for name in asked + [x for x in self.keys if twice or not is_group(x)]:
            if name not in self.added and len(values := names[name].unique()) > 1:
                raise InputError(
                    f"a date has a row for each {name} ({listed(values, 4)}), and they may count "
                    f"the same people; choose one with --where {name}=VALUE, or add them with "
                    f"--where '{name}=*'"
                )

    def _require_lasting(self, totals: pd.DataFrame, least: float) -> None:
        if (renamed := _renamed(totals, least)).any(axis=None):
            day, part = renamed.stack().idxmax()
            doubt = (
                f"{self._name(part)} has no total on {day:%Y-%m-%d}, when a new name has "
                "as many. If it was renamed it counts twice, so give it one name in the file"
            )
            if not self.added:
                raise InputError(f"{doubt}; if not, pass --where '{self.keys[0]}=*'")
            self.warnings.append(doubt)
