"""Leave out the parts of a table that would count twice, and say where that is in doubt.

A part is taken for a total only on evidence that neither chance nor equal groups could give.
Take a nation, its states North and South, and their counties:

1. North is exactly the sum of its counties, so North goes. Exact totals go first, since their
   parts lose nothing. The parts are sought by their labels, and then by their numbers.
2. If the nation is a total of all that, it alone stays, and the work is done.
3. South has a few cases more than its counties, so South stays and they go. Small families come
   first, so that the nation is then compared with rows that hold everybody once.
4. Whatever still looks like a total is a suspect.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vaxcore.counts.adding import evidence
from vaxcore.counts.adding.evidence import GRAVE, PROOF, ROUGHLY, Comparison, Profiles
from vaxcore.counts.adding.families import (
    FEW_PARTS,
    families_by_label,
    likeliest_parts,
    smallest_first,
)
from vaxcore.counts.adding.parts import Array
from vaxcore.counts.adding.suspects import Suspect, find_suspects, twin_places

#: A total that is not exact is taken only if its daily counts are this near to its parts'.
_DAILY_MISS = 0.05
#: And only if it holds this share of their cases, at the least.
_LEAST_SIZE = 0.99

#: The labels that mark a total in this table, such as a blank county, each with its column. They
#: are learnt from proven totals, and then vouch for those that are too small to prove.
Marks = set[tuple[str, str]]


@dataclass(frozen=True)
class Verdict:
    is_kept: Array
    suspects: list[Suspect]


def leave_out_totals(profiles: Profiles, keys: list[str]) -> Verdict:
    everything = np.arange(len(profiles.sizes))
    families = families_by_label(profiles)
    is_kept = np.ones(len(everything), dtype=bool)

    # 1. Exact totals go.
    is_kept, marks = _without_exact_totals(profiles, families, is_kept, set())
    families = smallest_first(families + _families_by_numbers(profiles, everything[is_kept]))
    is_kept, marks = _without_exact_totals(profiles, families, is_kept, marks)

    # 2. A total of everything settles the matter, whatever the other rows are.
    grand_total = _exact_grand_total(profiles, is_kept)
    if grand_total is None and len(keys) == 1:
        grand_total = _total_of_several_levels(profiles)
    if grand_total is not None:
        return Verdict(everything == grand_total, [])

    # 3. Inexact totals take the place of their parts.
    is_kept = _with_inexact_totals(profiles, families, is_kept, marks)

    # 4. Suspects.
    twins = twin_places(profiles, is_kept)
    if not is_kept.all():  # Among totals, a twin is that of a region with one district.
        is_kept[[twin.part for twin in twins]] = False
        twins = []
    return Verdict(is_kept, [*find_suspects(profiles, families, is_kept), *twins])


def _is_marked(profiles: Profiles, part: int, others: Array, marks: Marks) -> bool:
    return not marks.isdisjoint(evidence.distinguishing_labels(profiles, part, others).items())


# Exact totals are left out, and their parts stay.


def _without_exact_totals(
    profiles: Profiles, families: list[Array], is_kept: Array, marks: Marks
) -> tuple[Array, Marks]:
    """It goes round until nothing changes, since each total that goes may uncover another."""
    is_kept = is_kept.copy()
    marks = set(marks)
    parts_with = evidence.parts_by_numbers(profiles)
    while True:
        kept_before = is_kept.sum()
        for family in families:
            for total, parts in _exact_sums(profiles, family[is_kept[family]], parts_with):
                if is_kept[total] and _is_exact_total(profiles, total, parts, marks):
                    is_kept[total] = False
                    marks.update(evidence.distinguishing_labels(profiles, total, parts).items())
                    break
        if is_kept.sum() == kept_before:
            return is_kept, marks


def _exact_sums(
    profiles: Profiles, family: Array, parts_with: dict[bytes, list[int]]
) -> Iterator[tuple[int, Array]]:
    """Each part that equals the rest of the family, or that stands outside and equals it all."""
    whole = profiles.daily[family].sum(axis=0)
    if len(family) < 2 or not whole.any():
        return
    halves = parts_with.get((whole / 2).tobytes(), [])
    for part in family[np.isin(family, halves)]:
        yield part, family[family != part]
    outsiders = parts_with.get(whole.tobytes(), [])
    if outsiders and evidence.is_beyond_chance(profiles, outsiders[0]):
        for part in np.setdiff1d(outsiders, family):
            yield part, family


def _is_exact_total(profiles: Profiles, total: int, parts: Array, marks: Marks) -> bool:
    """The numbers match. This asks whether that means anything."""
    if evidence.is_called_total(profiles, total, parts):
        return True
    if _is_marked(profiles, total, parts, marks):
        return True
    if not evidence.is_beyond_chance(profiles, total):
        return False
    if evidence.are_multiples(profiles, parts):
        return evidence.has_broader_label(profiles, total, parts)
    return True


def _families_by_numbers(profiles: Profiles, parts: Array) -> list[Array]:
    """Where no label says what belongs together, the numbers of a few parts still can."""
    if len(parts) > FEW_PARTS:
        return []
    families = []
    smaller: list[int] = []
    for part in parts[profiles.sizes[parts].argsort(kind="stable")]:
        chosen = likeliest_parts(profiles, part, smaller)
        if len(chosen) > 1 and _may_be_their_sum(profiles, part, chosen):
            families.append(np.append(chosen, part))
        else:
            smaller.append(part)
    return families


def _may_be_their_sum(profiles: Profiles, part: int, others: Array) -> bool:
    if np.array_equal(profiles.daily[others].sum(axis=0), profiles.daily[part]):
        return True
    comparison = evidence.compare(profiles, part, others)
    if comparison is None or comparison.levels > 1 or not comparison.is_close:
        return False
    return evidence.tracking(profiles, part, others).reaches(GRAVE)


def _exact_grand_total(profiles: Profiles, is_kept: Array) -> int | None:
    whole = profiles.daily[is_kept].sum(axis=0)
    for part in np.flatnonzero(~is_kept).tolist():
        is_equal = np.array_equal(profiles.daily[part], whole)
        if is_equal and evidence.is_beyond_chance(profiles, part):
            return part
    return None


# A total that is not exact holds cases that its parts lack. So it stays, and they are left out.


def _total_of_several_levels(profiles: Profiles) -> int | None:
    """One column may hold a nation, its states and their counties, with nothing to say which."""
    largest, others = evidence.largest_and_rest(profiles, np.arange(len(profiles.sizes)))
    comparison = evidence.compare(profiles, largest, others)
    has_every_date = (profiles.has_row[largest] >= profiles.has_row.any(axis=0)).all()
    if comparison is None or comparison.levels == 1 or not has_every_date:
        return None
    return largest if _is_near_total(profiles, largest, others, comparison) else None


def _with_inexact_totals(
    profiles: Profiles, families: list[Array], is_kept: Array, marks: Marks
) -> Array:
    """The parts stay instead if only they have every date."""
    is_kept = is_kept.copy()
    marks = set(marks)
    for family in families * 2:  # The second round has the marks that the first has found.
        members = family[is_kept[family]]
        total = _total_among(profiles, members, marks, tests=len(families))
        if total is None:
            continue
        parts = members[members != total]
        marks.update(evidence.distinguishing_labels(profiles, total, parts).items())
        dates_of_total = profiles.has_row[total]
        dates_of_parts = profiles.has_row[parts].any(axis=0)
        if (dates_of_total >= dates_of_parts).all():
            is_kept[parts] = False
        elif (dates_of_parts >= dates_of_total).all():
            is_kept[total] = False
    return is_kept


def _total_among(profiles: Profiles, members: Array, marks: Marks, tests: int) -> int | None:
    if len(members) < 2:
        return None
    total = evidence.called_total(profiles, members)
    if total is not None:
        return total

    largest, others = evidence.largest_and_rest(profiles, members)
    comparison = evidence.compare(profiles, largest, others)
    if comparison is None or comparison.levels > 1:
        return None
    if comparison.is_close and _is_marked(profiles, largest, others, marks):
        return largest
    if _is_near_total(profiles, largest, others, comparison, tests):
        return largest
    return None


def _is_near_total(
    profiles: Profiles, part: int, others: Array, comparison: Comparison, tests: int = 1
) -> bool:
    # If it is smaller than they are, one of them may lie outside it.
    holds_them = _LEAST_SIZE <= comparison.size <= 1 + ROUGHLY
    if len(others) < 2 or not holds_them or comparison.daily_miss > _DAILY_MISS:
        return False
    return evidence.tracking(profiles, part, others).reaches(PROOF, tests)
