"""One row a day from a table that is split over places or groups, with nothing counted twice."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vaxcore.counts.cells import is_number, is_written_date
from vaxcore.counts.files import listed
from vaxcore.counts.headers import is_place, plain
from vaxcore.engine.errors import InputError

Array = NDArray[Any]

_CALLED_TOTAL = {"total", "all", "national"}
#: A part this near to the sum of others, but not equal to it, may or may not be their total.
_NEARLY = 0.03
#: Among more parts than this, such as counties, some that share a name are alike by chance.
_FEW_PARTS = 200


def some(dates: pd.Index) -> str:
    listed = ", ".join(f"{day:%Y-%m-%d}" for day in dates[:5])
    return listed + (f" and {len(dates) - 5} more" if len(dates) > 5 else "")


def _repeats(dates: Array, parts: Array) -> tuple[int, bool]:
    """How many rows repeat a part's date, and whether that is more than a rare correction."""
    repeated = pd.Series(parts * len(dates) + dates).duplicated().to_numpy()
    allowed = np.maximum(0.02 * np.bincount(parts), 1)
    return int(repeated.sum()), bool((np.bincount(parts, repeated) > allowed).any())


def _tell_apart(dates: Array, labels: pd.DataFrame) -> tuple[Array, list[str]]:
    """Each row's part, and the columns that it takes to tell the parts apart."""
    parts, used, most = np.zeros(len(dates), dtype=int), [], 3 * np.bincount(dates).max()
    codes = {header: pd.factorize(labels[header])[0] for header in labels}
    while (left := _repeats(dates, parts))[0]:
        options = []
        for name, code in codes.items():
            finer = pd.factorize(parts * (code.max() + 1) + code)[0]
            # A measurement tells rows apart too, but its values do not come back day after day.
            if finer.max() < most and (left[1] or is_place(name)):
                numeric = all(map(is_number, labels[name].cat.categories[-20:]))
                options.append((_repeats(dates, finer)[0], numeric, finer.max(), name, finer))
        best = min(options, key=lambda option: option[:4], default=None)
        if best is None or best[0] == left[0]:
            break
        *_, name, parts = best
        if is_written_date(labels[name].cat.categories[-1]):
            raise InputError(
                f"each date has a row for each {name}; choose one with --where {name}=..."
            )
        used.append(name)
    if left[1]:
        raise InputError(
            "dates repeat throughout, and no column tells their rows apart. If this is a line "
            "list, count the rows by date first; otherwise choose rows with --where COLUMN=VALUE"
        )
    return parts, used


def _groupings(names: pd.DataFrame) -> Iterator[Array]:
    """Sets of parts that share one label or two, small sets first, and at last all of them."""
    columns = [header for header in names if 1 < names[header].nunique() < len(names)]
    keys = [[a, b] for a in columns for b in columns if a < b] + [[header] for header in columns]
    groups = {tuple(x) for by in keys for x in names.groupby(by).indices.values() if len(x) > 1}
    yield from map(np.array, sorted(groups | {tuple(range(len(names)))}, key=lambda x: (len(x), x)))


def _exact_totals(numbers: Array, groups: list[Array], telling: Array) -> Array:
    """Whether each part is left when those that are exactly a sum of others are dropped."""
    from scipy.optimize import nnls

    sizes = np.abs(numbers).sum(axis=1)
    by_numbers = {numbers[i].tobytes(): i for i in np.flatnonzero(telling)}
    kept, before = ~telling, None
    kept[list(by_numbers.values())] = True
    while kept.sum() != before:
        before = kept.sum()
        for group in (group[kept[group]] for group in groups):
            if len(group) > 1:
                whole = numbers[group].sum(axis=0)
                outside, inside = (by_numbers.get(total.tobytes()) for total in (whole, whole / 2))
                if outside is not None and outside not in group:
                    kept[outside] = False
                elif inside is not None and inside in group:
                    kept[inside] = False
    # Where no label says what belongs together, the numbers of a few parts still can.
    order = [i for i in np.argsort(sizes, kind="stable") if kept[i]]
    for place, part in enumerate(order if len(order) <= _FEW_PARTS else []):
        smaller = numbers[[i for i in order[:place] if kept[i]]]
        if telling[part] and len(smaller):
            chosen = nnls(smaller.T, numbers[part], maxiter=100 * len(smaller))[0].round()
            kept[part] = not (chosen.max() == 1 and (chosen @ smaller == numbers[part]).all())
    return kept


def _without_totals(numbers: Array, names: pd.DataFrame, doubt: Callable[[int], None]) -> Array:
    """Which parts to add up. `numbers` has a row a part, with all its counts on all days."""
    groups, words, sizes = list(_groupings(names)), names.to_numpy(), np.abs(numbers).sum(axis=1)
    # Two places with a case or two may agree by chance.
    telling = np.array([len(np.unique(series)) > 3 for series in numbers])
    kept = _exact_totals(numbers, groups, telling)
    # A total of them all settles the matter, and has no holes where one of its parts has.
    whole = np.flatnonzero((numbers == numbers[kept].sum(axis=0)).all(axis=1) & telling & ~kept)
    if whole.size:
        return np.arange(len(kept)) == whole[0]
    # What is left may be a total that is too small to tell, or that does not quite add up.
    for group in (group[kept[group]] for group in groups):
        if len(group) < 2 or not sizes[top := group[np.argmax(sizes[group])]]:
            continue
        rest = numbers[group].sum(axis=0) - numbers[top]
        levels = max(round(np.abs(rest).sum() / sizes[top]), 1)
        miss = np.abs(rest / levels - numbers[top]).sum() / sizes[top]
        own = words[top][(words[group] != words[top]).any(axis=0)]
        called_total = len(own) and all(plain(label) in _CALLED_TOTAL for label in own)
        covers = len(group) > 2 and miss < 0.25 and (rest <= numbers[top]).all()
        if called_total or miss == 0 and (telling[top] or not any(own)):
            kept[group] = group == top
        elif (miss < _NEARLY or covers) and (len(kept) <= _FEW_PARTS or len(group) == kept.sum()):
            doubt(top)
    return kept


def by_date(
    dates: pd.Series,
    counts: pd.DataFrame,
    labels: Callable[[], pd.DataFrame],
    sum_all: bool,
    warnings: list[str],
) -> tuple[dict[object, pd.DataFrame], str]:
    """Each column of counts with a row a day and a column a part to add, and what was done."""
    dates, counts = dates.reset_index(drop=True), counts.reset_index(drop=True)
    parts, names = np.zeros(len(dates), dtype=int), pd.DataFrame(index=dates.index)
    used: list[str] = []
    if dates.duplicated().any():
        names = labels().reset_index(drop=True)
        same = pd.concat([dates, counts, names], axis=1, ignore_index=True).duplicated()
        if same.any():
            warnings.append(
                f"duplicate dates ({some(pd.DatetimeIndex(dates[same].unique()))}): counted once"
            )
        dates, counts, names = dates[~same], counts[~same], names[~same]
        parts, used = _tell_apart(pd.factorize(dates)[0], names)
    index = pd.MultiIndex.from_arrays([dates, parts])
    if (replaced := index.duplicated(keep="last")).any():
        days = some(pd.DatetimeIndex(dates[replaced].unique()).sort_values())
        warnings.append(f"duplicate dates ({days}): their counts differ, and the last row is used")
    wide = counts.set_axis(index)[~replaced].unstack().sort_index().asfreq("D")
    columns = {series: wide[series] for series in counts}
    if not used:
        return columns, ""
    constant = [
        header
        for header in names
        if len(pd.unique(parts * len(parts) + names[header].cat.codes)) == parts.max() + 1
    ]
    of_part = names[constant].iloc[np.unique(parts, return_index=True)[1]].astype(object)
    of_part = of_part.reset_index(drop=True)
    numbers = np.hstack([column.fillna(0).to_numpy().T for column in columns.values()]) + 0.0

    def doubt(part: int) -> None:
        if not sum_all:
            raise InputError(
                f"{listed(of_part.loc[part, used]) or 'a place with no name'} is nearly the sum of "
                "other rows, and may be their total; if so, take it alone with --country or "
                f"--where, and if not, pass --where '{used[0]}=*' to add it"
            )

    kept = _without_totals(numbers, of_part, doubt)
    done = f"summed {kept.sum():,} places or groups by {' and '.join(used)}"
    if kept.sum() == 1:
        done = f"took the total, {listed(of_part.loc[kept.argmax(), used]) or 'unnamed'}"
    if not kept.all():
        done += f", leaving out {(~kept).sum():,} that would count twice"
    return {series: column.loc[:, kept] for series, column in columns.items()}, done
