"""Sets of parts among which one may be the total of the rest. They are called families here."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from vaxcore.counts.adding.evidence import Profiles, extends, is_beyond_chance
from vaxcore.counts.adding.parts import Array

#: Among more parts than this, such as counties, the numbers alone cannot say what belongs together.
FEW_PARTS = 200


def families_by_label(profiles: Profiles) -> list[Array]:
    """The parts that share one label or two, or the start of a code, and at last all of them."""
    labels = pd.DataFrame(profiles.labels)
    shared = [column for column in labels if 1 < labels[column].nunique() < len(labels)]
    found = {tuple(range(len(labels)))}
    for columns in [*combinations(shared, 1), *combinations(shared, 2)]:
        found.update(map(tuple, labels.groupby(list(columns)).indices.values()))
    for column in np.flatnonzero(profiles.is_identifying):
        found.update(_nested_codes(list(labels[column])))
    return smallest_first([np.array(family) for family in found if len(family) > 1])


def smallest_first(families: list[Array]) -> list[Array]:
    """So that a district is settled before its region."""
    return sorted(families, key=lambda family: (len(family), list(family)))


def _nested_codes(codes: list[str]) -> Iterator[tuple[int, ...]]:
    order = sorted(range(len(codes)), key=codes.__getitem__)
    ordered = [codes[part] for part in order]
    for position, code in enumerate(ordered):
        end = bisect_left(ordered, code + chr(0x10FFFF))
        within = [part for part in order[position:end] if extends(code, codes[part])]
        if code and within:
            yield tuple(sorted([order[position], *within]))


def likeliest_parts(profiles: Profiles, part: int, smaller: list[int]) -> Array:
    """Those of the `smaller` parts whose sum comes nearest to this one, by least squares."""
    from scipy.optimize import nnls

    if len(smaller) < 2 or not is_beyond_chance(profiles, part, choices=len(smaller)):
        return np.array([], dtype=int)
    columns = profiles.daily[smaller].reshape(len(smaller), -1).T
    weights, _ = nnls(columns, profiles.daily[part].ravel(), maxiter=100 * len(smaller))
    return np.array(smaller)[weights > 0.5]
