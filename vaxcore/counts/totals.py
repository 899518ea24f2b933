"""Find the parts of a table that are totals of other parts, and would count twice."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vaxcore.counts.headers import plain

Array = NDArray[Any]

CALLED_TOTAL = {"total", "all", "national"}
#: A part this near to the sum of others, but not equal to it, may or may not be their total.
_NEARLY = 0.03
#: Among more parts than this, such as counties, some that share a name are alike by chance.
_FEW_PARTS = 200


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
        smaller = [i for i in order[:place] if kept[i]]
        if telling[part] and smaller:
            chosen = nnls(numbers[smaller].T, numbers[part], maxiter=100 * len(smaller))[0].round()
            exact = chosen.max() == 1 and (chosen @ numbers[smaller] == numbers[part]).all()
            kept[part] = not (exact and chosen @ telling[smaller])
    return kept


def without_totals(numbers: Array, names: pd.DataFrame, dated: Array) -> tuple[Array, list[int]]:
    """Which parts to add, and which are in doubt. Each has a row of `numbers`, and of its dates."""
    groups, words, sizes = list(_groupings(names)), names.to_numpy(), np.abs(numbers).sum(axis=1)
    called = names.map(plain).isin(CALLED_TOTAL).to_numpy()
    # Places with few cases agree by chance, and the more often the more places there are.
    bits = np.log2(1 + np.abs(np.diff(numbers))).sum(axis=1)
    telling = bits > 3 * np.log2(len(numbers))
    kept, doubtful = _exact_totals(numbers, groups, telling), []
    # A total of them all settles the matter.
    whole = np.flatnonzero((numbers == numbers[kept].sum(axis=0)).all(axis=1) & telling & ~kept)
    if whole.size:
        return np.arange(len(kept)) == whole[0], []
    # What is left may be a total that is too small to tell, or that does not quite add up.
    for group in (group[kept[group]] for group in groups):
        if len(group) < 2 or not sizes[top := group[np.argmax(sizes[group])]]:
            continue
        rest = numbers[group].sum(axis=0) - numbers[top]
        levels = np.clip(round(np.abs(rest).sum() / sizes[top]), 1, 3)  # Of finer places.
        miss = np.abs(rest / levels - numbers[top]).sum() / sizes[top]
        differ = (words[group] != words[top]).any(axis=0)
        covers = len(group) > 2 and miss < 0.25 and (rest <= numbers[top]).all()
        if (named := called[group][:, differ].all(axis=1)).any():
            # A row called Total is taken if it has every date, and left out if its parts have.
            total, parts = dated[group[named.argmax()]], dated[group[~named]].any(axis=0)
            if (total >= parts).all() or (parts >= total).all():
                kept[group] = named == (total >= parts).all()
            else:
                doubtful.append(group[named.argmax()])
        elif miss == 0 and (telling[top] or not any(words[top][differ])):
            kept[group] = group == top
        elif (miss < _NEARLY or covers) and (len(kept) <= _FEW_PARTS or len(group) == kept.sum()):
            doubtful.append(top)
    return kept, doubtful
