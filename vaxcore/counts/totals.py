"""Leave out the parts of a table that would count twice, and say where that is in doubt.

A part is taken for a total only on evidence that neither chance nor equal groups could give.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vaxcore.counts import evidence
from vaxcore.counts.evidence import Comparison, Profiles
from vaxcore.counts.families import FEW_PARTS, families_by_label, likeliest_parts, smallest_first
from vaxcore.counts.headers import is_age_or_sex
from vaxcore.counts.parts import Array

#: A part that misses the others' sum by less than this share is nearly their sum.
_NEARLY = 0.03
#: A total exceeds its parts by the cases of unknown place. They are taken to be fewer than this.
_ROUGHLY = 0.25
#: Nor may its daily counts differ from theirs by more than this, for it to be taken unasked.
_DAILY_MISS = 0.05
#: Tracking is proof if chance would give it as seldom as this, and a grave sign at the second.
_PROOF = 1e-6
_GRAVE = 0.01
#: Over a long series, slight closeness is significant too. Real places reach this much.
_CLOSER_THAN_ANY_PLACE = 1.6
#: A table that holds its people several times has more parts than this for each time.
_PARTS_A_LEVEL = 4

#: Columns with the label that a proven total has there, such as a blank county.
Marks = set[tuple[str, str]]


@dataclass(frozen=True)
class Suspect:
    """A part that may be the total of others, or a copy of one."""

    part: int
    others: Array
    is_grave: bool = False


@dataclass(frozen=True)
class Verdict:
    is_kept: Array
    suspects: list[Suspect]


def leave_out_totals(profiles: Profiles, keys: list[str]) -> Verdict:
    everything = np.arange(len(profiles.sizes))
    if len(keys) == 1:  # Then the column may hold several levels, and nothing says which is which.
        largest, others = _largest_and_rest(profiles, everything)
        if _is_near_total(profiles, largest, others, tests=1) and _has_every_date(
            profiles, largest
        ):
            return Verdict(everything == largest, [])

    families = families_by_label(profiles)
    is_kept, marks = _without_exact_totals(
        profiles, families, np.ones(len(everything), bool), set()
    )
    families = smallest_first(families + _families_by_numbers(profiles, everything[is_kept]))
    is_kept, marks = _without_exact_totals(profiles, families, is_kept, marks)

    grand_total = _exact_grand_total(profiles, is_kept)
    if grand_total is not None:
        return Verdict(everything == grand_total, [])

    is_kept = _with_inexact_totals(profiles, families, is_kept, marks)
    twins = _twin_places(profiles, is_kept)
    if not is_kept.all():  # Among totals, a twin is that of a region with one district.
        is_kept[[twin.part for twin in twins]] = False
        twins = []
    return Verdict(is_kept, [*_suspects(profiles, families, is_kept), *twins])


def _largest_and_rest(profiles: Profiles, parts: Array) -> tuple[int, Array]:
    largest = parts[profiles.sizes[parts].argmax()]
    return largest, parts[parts != largest]


def _has_every_date(profiles: Profiles, part: int) -> bool:
    return bool((profiles.has_row[part] >= profiles.has_row.any(axis=0)).all())


def _is_marked(profiles: Profiles, part: int, others: Array, marks: Marks) -> bool:
    return not marks.isdisjoint(evidence.distinguishing_labels(profiles, part, others).items())


# Exact totals are left out, and their parts stay.


def _without_exact_totals(
    profiles: Profiles, families: list[Array], is_kept: Array, marks: Marks
) -> tuple[Array, Marks]:
    """It goes round until nothing changes, since each total that goes may uncover another."""
    is_kept = is_kept.copy()
    marks = set(marks)
    parts_with = _parts_by_numbers(profiles)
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


def _parts_by_numbers(profiles: Profiles) -> dict[bytes, list[int]]:
    parts_with = defaultdict(list)
    for part, numbers in enumerate(profiles.daily):
        parts_with[numbers.tobytes()].append(part)
    return dict(parts_with)


def _exact_sums(
    profiles: Profiles, family: Array, parts_with: dict[bytes, list[int]]
) -> Iterator[tuple[int, Array]]:
    """Each part that equals the rest of the family, or that stands outside and equals it all."""
    whole = profiles.daily[family].sum(axis=0)
    if len(family) < 2 or not whole.any():
        return
    for part in np.intersect1d(parts_with.get((whole / 2).tobytes(), []), family).astype(int):
        yield part, family[family != part]
    outsiders = parts_with.get(whole.tobytes(), [])
    if outsiders and evidence.is_beyond_chance(profiles, outsiders[0]):
        for part in np.setdiff1d(outsiders, family):
            yield part, family


def _is_exact_total(profiles: Profiles, total: int, parts: Array, marks: Marks) -> bool:
    """The numbers match. This asks whether that means anything."""
    if evidence.is_called_total(profiles, total, parts) or _is_marked(
        profiles, total, parts, marks
    ):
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
        is_sum = len(chosen) > 1 and (
            np.array_equal(profiles.daily[chosen].sum(axis=0), profiles.daily[part])
            or _is_near_total(profiles, part, chosen, tests=len(parts))
        )
        if is_sum:
            families.append(np.append(chosen, part))
        else:
            smaller.append(part)
    return families


def _exact_grand_total(profiles: Profiles, is_kept: Array) -> int | None:
    """A total of everything settles the matter, whatever the other rows are."""
    whole = profiles.daily[is_kept].sum(axis=0)
    for part in np.flatnonzero(~is_kept).tolist():
        if np.array_equal(profiles.daily[part], whole) and evidence.is_beyond_chance(
            profiles, part
        ):
            return part
    return None


# A total that is not exact holds cases that its parts lack. So it stays, and they are left out.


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
    for part in members[profiles.has_total_word[members]]:
        if evidence.is_called_total(profiles, part, members[members != part]):
            return part

    largest, others = _largest_and_rest(profiles, members)
    comparison = evidence.compare(profiles, largest, others)
    if comparison is None or comparison.levels > 1:
        return None
    if _is_close(comparison) and _is_marked(profiles, largest, others, marks):
        return largest
    if _is_near_total(profiles, largest, others, tests):
        return largest
    return None


def _is_close(comparison: Comparison) -> bool:
    could_hold_them = comparison.is_never_less and comparison.miss < _ROUGHLY
    return comparison.miss < _NEARLY or could_hold_them


def _is_near_total(profiles: Profiles, part: int, others: Array, tests: int) -> bool:
    """:param tests: how many parts are tried, each of which gives chance another turn."""
    comparison = evidence.compare(profiles, part, others)
    if comparison is None or len(others) < 2:
        return False
    if comparison.miss > _ROUGHLY or comparison.daily_miss > _DAILY_MISS:
        return False
    return _tracks(profiles, part, others, _PROOF / tests)


def _tracks(profiles: Profiles, part: int, others: Array, chance: float) -> bool:
    tracking = evidence.tracking(profiles, part, others)
    return tracking.closeness > _CLOSER_THAN_ANY_PLACE and tracking.chance < chance


# What is left may still look like a total.


def _twin_places(profiles: Profiles, is_kept: Array) -> list[Suspect]:
    """Two places with the same numbers may be one. Three or more are equal groups."""
    twins = []
    for alike in _parts_by_numbers(profiles).values():
        kept = [part for part in alike if is_kept[part]]
        if len(kept) == 2 and evidence.is_beyond_chance(profiles, kept[0]):
            twin = Suspect(kept[0], np.array(kept[1:]))
            if not _differ_in_age_or_sex(profiles, twin):
                twins.append(twin)
    return twins


def _differ_in_age_or_sex(profiles: Profiles, suspect: Suspect) -> bool:
    columns = evidence.distinguishing_labels(profiles, suspect.part, suspect.others)
    return any(map(is_age_or_sex, columns))


def _suspects(profiles: Profiles, families: list[Array], is_kept: Array) -> list[Suspect]:
    suspects = []
    for family in families:
        members = family[is_kept[family]]
        if len(members) > 1:
            suspects.append(_suspect_among(profiles, members, is_kept.sum(), len(families)))
    found = [suspect for suspect in suspects if suspect is not None]

    # A few cases match by chance, but many such matches add up.
    telling = [suspect for suspect in found if evidence.is_beyond_chance(profiles, suspect.part)]
    at_stake = sum(profiles.sizes[suspect.part] for suspect in found)
    if at_stake < _NEARLY * profiles.sizes[is_kept].sum():
        return telling
    return found


def _suspect_among(profiles: Profiles, members: Array, kept: int, tests: int) -> Suspect | None:
    for part in members[profiles.has_total_word[members]]:
        others = members[members != part]
        if evidence.is_called_total(profiles, part, others):  # Each has dates that the other lacks.
            return Suspect(part, others, is_grave=True)

    suspect = Suspect(*_largest_and_rest(profiles, members))
    comparison = evidence.compare(profiles, suspect.part, suspect.others)
    if comparison is None:
        return None
    is_everything = len(members) == kept
    if len(members) > 2 and _is_grave(profiles, suspect, comparison, is_everything, tests):
        return Suspect(suspect.part, suspect.others, is_grave=True)
    if (is_everything or kept <= FEW_PARTS) and _is_odd(
        profiles, suspect, comparison, is_everything
    ):
        return suspect
    return None


def _is_grave(
    profiles: Profiles, suspect: Suspect, comparison: Comparison, is_everything: bool, tests: int
) -> bool:
    """Whether a place of its own would hardly follow the others so closely."""
    if not _is_close(comparison):
        is_worth_a_test = is_everything or comparison.miss < _ROUGHLY
        return is_worth_a_test and _tracks(profiles, suspect.part, suspect.others, _PROOF / tests)
    if _tracks(profiles, suspect.part, suspect.others, _GRAVE / tests):
        return True
    if is_everything and comparison.levels == 1 and comparison.daily_miss < _NEARLY:
        return evidence.tracking(profiles, suspect.part, suspect.others).closeness > 1
    return False


def _is_odd(
    profiles: Profiles, suspect: Suspect, comparison: Comparison, is_everything: bool
) -> bool:
    """Whether its size alone suggests a total, as that of a large city may."""
    if not _is_close(comparison):
        return False
    if comparison.levels > 1:
        return len(suspect.others) >= _PARTS_A_LEVEL * comparison.levels
    labels = evidence.distinguishing_labels(profiles, suspect.part, suspect.others).values()
    if any(map(evidence.is_general, labels)):
        return len(suspect.others) > 1 or comparison.miss < _NEARLY
    if not is_everything and not evidence.is_beyond_chance(profiles, suspect.part):
        return False
    if len(suspect.others) > 1:
        return True
    is_near_copy = _tracks(profiles, suspect.part, suspect.others, _GRAVE)
    return is_near_copy and not _differ_in_age_or_sex(profiles, suspect)
